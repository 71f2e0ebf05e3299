"""Large edge lists through Arrow, with the same result as row by row.

`pyarrow.array` and `to_numpy` would import pandas, so arrays cross over as buffers.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from rayobs.formats.tables.block import CAPTION, CellBlock
from rayobs.formats.tables.delimited import DelimitedTable
from rayobs.formats.tables.typed import ArrowTable
from rayobs.kernels.compiled import Ints
from rayobs.network.labels import NumberLabels, PackedLabels

# Ids that the row-by-row reader would trim, unquote or refuse.
_UNTIDY = r"""^$|^[\s\pZ"'#%]|[\s\pZ]$|\n|\d\s+[#%]|;$"""
_MOST_DIGITS = 9


def read_columns(
    block: CellBlock, columns: Sequence[int]
) -> tuple[Sequence[str], Ints, list[tuple[list[str], Ints]]] | None:
    """The ids, their pairs, and each further column's words; None if rows need tidying."""
    table, arrays = block.table, None
    if isinstance(table, DelimitedTable):
        arrays = _from_text(block, table, columns)
    elif isinstance(table, ArrowTable):
        arrays = [table.arrow.column(column)[block.sample[0].line - 1 :] for column in columns]
        kinds = [array.type for array in arrays]
        # Floating-point ids, unlike other numbers, need tidying.
        is_plain = (
            pa.types.is_integer(kind)
            or kind in (pa.string(), pa.large_string(), *[pa.float64()] * (column > 1))
            for column, kind in enumerate(kinds)
        )
        is_ready = all(is_plain) and not any(array.null_count for array in arrays)
        arrays = [array.cast(pa.string()) for array in arrays] if is_ready else None
    if not arrays or not (encoded := _encode_ends(*arrays[:2])):
        return None
    ids, pairs = encoded
    repeats_header = block.header and not table.is_named and block.names[columns[0]] in ids
    if repeats_header or CAPTION.match(ids[pairs[-1, 0]]):
        return None
    words = [array.combine_chunks().dictionary_encode() for array in arrays[2:]]
    further = [([w.strip() for w in e.dictionary.to_pylist()], _int32(e.indices)) for e in words]
    return (
        None if any(re.search("[#%;]", "".join(w)) for w, _ in further) else (ids, pairs, further)
    )


def _from_text(block: CellBlock, table: DelimitedTable, columns: Sequence[int]) -> list[Any] | None:
    text, first, start = table.source.utf8, block.sample[0], 0
    for _ in range(first.line - 1):
        start = text.index(b"\n", start) + 1
    has_comments = any(m in text and text.find(b"\n" + m, start) >= 0 for m in (b"#", b"%"))
    # Arrow lets a last quote stay open, and holds every row to the length of the first.
    if has_comments or text.count(table.quote.encode(), start) % 2:
        return None
    line = text[start : text.find(b"\n", start)].decode()
    cells = re.sub(f"{table.quote}.*?{table.quote}", "", line).split(table.separator)
    is_aligned = table.separator == " " and line.split(" ") != first.cells
    if is_aligned or len(cells) > len(block.names or first.cells):
        return None
    names = [f"f{column}" for column in columns]
    types = dict.fromkeys(names, pa.string())
    try:
        arrow = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:]),
            pyarrow.csv.ReadOptions(autogenerate_column_names=True),
            pyarrow.csv.ParseOptions(delimiter=table.separator, quote_char=table.quote),
            pyarrow.csv.ConvertOptions(column_types=types, include_columns=names, check_utf8=False),
        )
    except (pa.ArrowException, ValueError):
        return None
    return list(arrow.columns)


def _encode_ends(tails: Any, heads: Any) -> tuple[Sequence[str], Ints] | None:
    """The ids and each row's pair of positions, or None if an id needs more than trimming."""
    rows = len(tails)
    both = pa.concat_arrays([*tails.chunks, *heads.chunks])
    if (numbers := _dense_numbers(both)) is not None:
        return _by_lookup(numbers.reshape(2, -1).T.ravel())
    alternating = np.arange(2 * rows, dtype=np.int32).reshape(2, -1).T.ravel()
    ends = both.take(pa.Array.from_buffers(pa.int32(), 2 * rows, [None, pa.py_buffer(alternating)]))
    encoded = ends.dictionary_encode()
    if _any_match(encoded.dictionary, _UNTIDY):
        encoded = pc.utf8_trim_whitespace(ends).dictionary_encode()
        if _any_match(encoded.dictionary, _UNTIDY):
            return None
    _, offsets, utf8 = encoded.dictionary.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(encoded.dictionary) + 1).copy()
    return PackedLabels(utf8.to_pybytes(), bounds), _int32(encoded.indices).reshape(-1, 2)


def _dense_numbers(texts: Any) -> Ints | None:
    """The ids as numbers, if they are plainly written and few enough to index a table."""
    if not pc.all(pc.ascii_is_decimal(texts)).as_py():
        return None
    lengths = _int32(pc.binary_length(texts))
    if lengths.max() > _MOST_DIGITS:
        return None
    numbers = _int32(texts.cast(pa.int32()))
    digits = len(numbers) + sum(np.count_nonzero(numbers >= 10**n) for n in range(1, _MOST_DIGITS))
    has_leading_zeros = lengths.sum(dtype=np.int64) != digits
    return None if has_leading_zeros or numbers.max() > 4 * len(numbers) else numbers


def _by_lookup(numbers: Ints) -> tuple[Sequence[str], Ints]:
    places = np.arange(len(numbers), dtype=np.int32)
    table = np.full(numbers.max() + 1, len(numbers), np.int32)
    np.minimum.at(table, numbers, places)
    distinct = numbers[table[numbers] == places]
    table[distinct] = places[: len(distinct)]
    return NumberLabels(distinct), table[numbers].reshape(-1, 2)


def _any_match(texts: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def _int32(values: Any) -> Ints:
    return np.frombuffer(values.buffers()[1], np.int32, len(values))
