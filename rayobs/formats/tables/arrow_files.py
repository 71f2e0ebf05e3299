"""Parquet and Arrow files, measured before they are unpacked.

Compression, dictionaries, runs and views each let a few bytes stand for gigabytes. A table's size
is that of its cells written out, at 8 bytes each and the length of their text.
"""

import struct
from collections.abc import Iterable, Iterator
from itertools import accumulate, chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rayobs.formats import limits
from rayobs.formats.source import Source
from rayobs.kernels.compiled import Floats

# The numbers of fields and of a kind of message, from Arrow's File.fbs and Message.fbs.
_FOOTER_DICTIONARIES, _FOOTER_BATCHES = 2, 3
_MESSAGE_KIND, _MESSAGE_HEADER, _KIND_DICTIONARY, _DICTIONARY_BATCH = 1, 2, 2, 1
_BATCH_NODES, _BATCH_BUFFERS, _BATCH_COMPRESSION = 1, 2, 3


def read_table(source: Source) -> pa.Table:
    content = source.content
    if content.startswith(b"PAR1"):
        from pyarrow import parquet

        file = parquet.ParquetFile(pa.BufferReader(content))
        _hold_to_limit(source, [_stated_size(file.metadata)])
        _hold_to_limit(source, _text_sizes(content, file))
        table = file.read()
    else:
        reader = pa.ipc.open_file(pa.BufferReader(content))
        _hold_to_limit(source, _batch_sizes(content))
        table = reader.read_all()
    table.validate(full=True)
    chunks = chain.from_iterable(column.chunks for column in table.columns)
    _hold_to_limit(source, (_cell_sizes(chunk).sum() for chunk in chunks))
    return table


def _hold_to_limit(source: Source, sizes: Iterable[float]) -> None:
    for size in accumulate(sizes):
        limits.check_unpacked(source.where, size, len(source.content), "save it as CSV")


def _cell_sizes(array: Any) -> Floats:
    """Found without writing the cells out."""
    kind, count = array.type, len(array)
    sizes: Any = 0
    if isinstance(array, pa.ExtensionArray):
        return _cell_sizes(array.storage)
    if isinstance(array, pa.DictionaryArray):
        return _filled(pa.array(_cell_sizes(array.dictionary)).take(array.indices), 8)
    if isinstance(array, pa.RunEndEncodedArray):
        ends = np.minimum(array.run_ends, count)
        return np.repeat(_cell_sizes(array.values)[: len(ends)], np.diff(ends, prepend=0))
    if isinstance(array, pa.StructArray):
        sizes = sum(_cell_sizes(array.field(number)) for number in range(kind.num_fields))
    elif isinstance(array, pa.UnionArray):
        sizes = max(_cell_sizes(array.field(n)).max(initial=0) for n in range(kind.num_fields))
    elif isinstance(array, pa.FixedSizeListArray):
        sizes = _cell_sizes(array.values).sum() / max(count, 1)
    elif pa.types.is_nested(kind):
        before, offsets = np.append(0, _cell_sizes(array.values).cumsum()), array.offsets.to_numpy()
        ends = offsets[:count] + array.sizes.to_numpy() if hasattr(array, "sizes") else offsets[1:]
        sizes = before[ends] - before[offsets[:count]]
    elif kind in (pa.string_view(), pa.binary_view()) and count:
        lengths = np.frombuffer(array.buffers()[1], np.int32)[4 * array.offset :: 4][:count]
        sizes = np.where(array.is_valid(), lengths, 0)
    elif pa.types.is_fixed_size_binary(kind):
        sizes = kind.byte_width
    elif kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary()):
        sizes = _filled(pc.binary_length(array), 0)
    return np.broadcast_to(sizes + 8.0, count)


def _filled(numbers: Any, missing: int) -> Floats:
    return np.asarray(numbers.fill_null(missing), np.float64)


def _chunks(about: Any, column: int) -> list[Any]:
    return [about.row_group(group).column(column) for group in range(about.num_row_groups)]


def _stated_size(about: Any) -> int:
    """Of a Parquet file's pages, or of its values but for their text, whichever is larger."""
    pages = values = 0
    for column in range(about.num_columns):
        chunks = _chunks(about, column)
        pages += sum(chunk.total_uncompressed_size for chunk in chunks)
        count = max(about.num_rows, sum(chunk.num_values for chunk in chunks))
        values += count * max(8, about.schema.column(column).length)
    return max(pages, values)


def _text_sizes(content: bytes, file: Any) -> Iterator[float]:
    """Of the Parquet columns that store a text, or its beginning, once for many values."""
    from pyarrow import parquet

    about, most = file.metadata, limits.most_unpacked(len(content))
    texts = [c for c in range(about.num_columns) if about.schema[c].physical_type == "BYTE_ARRAY"]
    coded = parquet.ParquetReader()
    coded.open(pa.BufferReader(content), metadata=about, read_dictionary=texts)
    for column in texts:
        for group, chunk in enumerate(_chunks(about, column)):
            encodings, longest = " ".join(chunk.encodings), max(1, chunk.total_uncompressed_size)
            if "DICTIONARY" not in encodings and "DELTA_BYTE_ARRAY" not in encodings:
                continue
            if "DELTA" not in encodings:
                batches = coded.read_row_group(group, [column]).to_batches()
            elif about.schema[column].max_repetition_level:
                # One row may hold them all.
                yield chunk.num_values * longest
                continue
            else:
                batches = file.reader.iter_batches(max(1, most // longest), [group], [column])
            yield from (_cell_sizes(batch.column(0)).sum() for batch in batches)


def _batch_sizes(content: bytes) -> Iterator[int]:
    """What each batch of an Arrow file asks for. PyArrow tells that only by taking it."""

    def number(form: str, at: int) -> int:
        return int(struct.unpack_from(form, content, at)[0])

    def target(at: int) -> int:
        return at + number("<I", at)

    def field(table: int, index: int) -> int:
        """Its place, or 0 if the FlatBuffers table lacks it."""
        layout, slot = table - number("<i", table), 4 + 2 * index
        offset = number("<H", layout + slot) if slot < number("<H", layout) else 0
        return offset and table + offset

    def items(table: int, index: int, size: int) -> range:
        if not (place := field(table, index)):
            return range(0)
        first = target(place) + 4
        return range(first, first + size * number("<I", first - 4), size)

    footer = target(len(content) - 10 - number("<i", len(content) - 10))
    for block in chain(items(footer, _FOOTER_DICTIONARIES, 24), items(footer, _FOOTER_BATCHES, 24)):
        start = number("<q", block)
        body = start + number("<i", block + 8)
        message = target(start + (8 if number("<i", start) == -1 else 4))
        batch = target(field(message, _MESSAGE_HEADER))
        if number("B", field(message, _MESSAGE_KIND)) == _KIND_DICTIONARY:
            batch = target(field(batch, _DICTIONARY_BATCH))
        stored = 0
        for buffer in items(batch, _BATCH_BUFFERS, 16):
            length = number("<Q", buffer + 8)
            # A compressed buffer begins with its unpacked length.
            if length and field(batch, _BATCH_COMPRESSION):
                length = max(length, number("<q", body + number("<q", buffer)))
            stored += length
        yield max(stored, sum(8 * number("<Q", node) for node in items(batch, _BATCH_NODES, 16)))
