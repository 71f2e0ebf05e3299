"""A long table of any origin, as a header and pieces of rows."""

import gzip
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rayobs.errors import InputError, listed
from rayobs.formats import limits
from rayobs.formats.files import ZIP_MAGIC, parsing
from rayobs.formats.options import ReadOptions
from rayobs.formats.source import Source, split_path
from rayobs.formats.tables.delimited import DelimitedTable
from rayobs.formats.tables.names import bears
from rayobs.formats.tables.opening import tables_in
from rayobs.formats.tables.table import Row, Table, table_of_records, usual_width
from rayobs.formats.tables.typed import ArrowTable
from rayobs.urls import Location

# A smaller file is read whole, like any other table.
_SMALL_FILE = 2**22
_FIRST_BYTES, _PIECE_BYTES, _PIECE_CELLS = 2**17, 2**22, 2**19
_FEWEST_ROWS, _LONGEST_LINE = 256, 2**26
_MOST_TITLE_ROWS = 50

# For the numbers of some columns, their cells: one column after another.
Piece = Callable[[Sequence[int]], pa.Array]
# How well cells suit as the header; 0 if not at all.
Rank = Callable[[Sequence[str]], int]


class Pieces(NamedTuple):
    # Its first rows only, if it is long. It words the errors.
    table: Table
    names: list[str]
    pieces: Iterator[Piece]


def pieces_of_file(path: Any, reading: ReadOptions, rank: Rank) -> Pieces:
    file = split_path(path)[0]
    if file.is_file() and (size := _size(file)) > _SMALL_FILE:
        source = Source(str(file), file.name, b"", reading, is_side_table=True)
        with _opened(file) as stream:
            start = stream.read(512)
        if start.startswith(b"PAR1") and file.suffix != ".gz":
            return _of_parquet(source, file)
        if not re.search(b"[\0-\x08]", start):
            return _of_text(source, _chunks(file, _opened(file), size), rank)
    source = replace(Source.open(path, reading), is_side_table=True)
    tables = tables_in(source)
    if isinstance(table := tables[0], ArrowTable):
        return _of_arrow(table, table.arrow.schema, _slices(table.arrow))
    if not source.content.startswith(ZIP_MAGIC):
        return _of_text(source, _chunks(file, io.BytesIO(source.utf8), len(source.utf8)), rank)
    return _of_rows(_sheet(tables, rank), rank)


def pieces_of_value(value: Any, source: Source, rank: Rank) -> Pieces:
    """Of an Arrow table, a data frame, a dict of columns, or rows as dicts."""
    if hasattr(value, "reset_index"):
        is_indexed = any(value.index.names) or value.index.inferred_type == "datetime64"
        value = value.reset_index(drop=not is_indexed).rename(columns=str)
    is_columns = hasattr(value, "columns") or isinstance(value, Mapping)
    try:
        if is_columns:
            arrow = pa.table(value)
            return _of_arrow(Table(source), arrow.schema, _slices(arrow))
    except (pa.ArrowException, TypeError, ValueError):
        # Numbers and text may share a column.
        columns = {name: list(value[name]) for name in value}
        if len({*map(len, columns.values())}) > 1:
            raise source.error(None, "its columns differ in length.") from None
        value = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
    rows = list(value) if isinstance(value, Iterable) else [value]
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        raise source.error(None, "give a file, a table, or rows as dicts.")
    return _of_rows(table_of_records(source, rows), rank)


def _size(file: Location) -> int:
    return file.stat().st_size if isinstance(file, Path) else file.size()


@contextmanager
def _opened(file: Location) -> Iterator[Any]:
    # The inner one keeps a damaged file from passing for a failure of its store.
    with parsing(file, "a table"), file.open("rb") as raw, parsing(file, "a table"):
        if file.suffix == ".gz":
            yield gzip.GzipFile(fileobj=raw)
        else:
            yield raw if isinstance(file, Path) else io.BufferedReader(cast(Any, raw), _PIECE_BYTES)


def _sheet(tables: Sequence[Table], rank: Rank) -> Table:
    signs: list[Callable[[Table], object]] = [
        lambda table: table.source.names_sheet(table.title),
        lambda table: bears(table.title, "measurements") or bears(table.title, "frames"),
        lambda table: any(rank(row.cells) for row in table.head[:_MOST_TITLE_ROWS]),
        lambda table: not bears(table.title, "signals"),
    ]
    for sign in signs:
        tables = list(filter(sign, tables)) or tables
    if len(tables) > 1:
        source, titles = tables[0].source, listed((table.title for table in tables), 30)
        remedy = f"Choose with `sheet`, or as in {source.file_name}#SHEET."
        raise source.error(None, f"several sheets may be meant ({titles}). {remedy}")
    return tables[0]


def _slices(arrow: pa.Table) -> Iterator[pa.RecordBatch]:
    yield from arrow.to_batches(_rows_a_piece(arrow.num_columns))


def _rows_a_piece(width: int) -> int:
    return max(_FEWEST_ROWS, _PIECE_CELLS // max(width, 1))


def _of_parquet(source: Source, file: Location) -> Pieces:
    from pyarrow import parquet

    with _opened(file) as stream:
        about = parquet.ParquetFile(stream)
        schema = about.schema_arrow
    _check_expansion(file, 8 * about.metadata.num_rows * len(schema), _size(file))

    def batches() -> Iterator[pa.RecordBatch]:
        with _opened(file) as stream:
            opened = parquet.ParquetFile(stream, buffer_size=2**16, pre_buffer=False)
            yield from opened.iter_batches(_rows_a_piece(len(schema)), use_threads=False)

    return _of_arrow(Table(source), schema, batches())


def _of_arrow(table: Table, schema: pa.Schema, batches: Iterator[pa.RecordBatch]) -> Pieces:
    def piece(batch: pa.RecordBatch) -> Piece:
        def cells(numbers: Sequence[int]) -> pa.Array:
            columns = [batch.column(number) for number in numbers]
            if len(kinds := {column.type for column in columns}) == 1:
                return pa.concat_arrays(columns)
            are_numbers = all(pa.types.is_floating(k) or pa.types.is_integer(k) for k in kinds)
            with parsing(table.where, "a table"):
                kind = pa.float64() if are_numbers else pa.string()
                return pa.concat_arrays([column.cast(kind, safe=False) for column in columns])

        return cells

    names = [name.strip() for name in schema.names]
    return Pieces(table, names, (piece(batch) for batch in batches if batch.num_rows))


def _header(table: Table, rank: Rank) -> Row:
    if not table.head:
        raise table.error(None, "it holds only comments and blank rows.")
    rows = list(islice(table.rows(), 1 if table.is_named else _MOST_TITLE_ROWS))
    width = usual_width(table.head)
    best = max(rows, key=lambda row: (rank(row.cells), len(row.cells) >= width, not row.is_comment))
    return best._replace(cells=[best.cells[0].lstrip("#% "), *best.cells[1:]])


def _of_rows(table: Table, rank: Rank) -> Pieces:
    header = _header(table, rank)
    return Pieces(table, header.cells, _row_pieces(table, header))


def _row_pieces(table: Table, header: Row, lines_before: int = 0) -> Iterator[Piece]:
    width, cells = len(header.cells), list[str]()
    for row in table.rows():
        is_above = row.line + lines_before <= header.line
        # A row without a digit holds units or a remark.
        if is_above or row.is_comment or row.cells == header.cells or not _has_digit(row):
            continue
        if len(row.cells) > width or table.is_cut_at(row, width):
            cause = "Quote values that hold the separator, such as numbers with a decimal comma."
            cause = cause if len(row.cells) > width else "The file is cut short."
            problem = f"{len(row.cells)} values under a header of {width}: {row}. {cause}"
            raise table.error(row._replace(line=row.line + lines_before), problem)
        cells += chain(row.cells, [""] * (width - len(row.cells)))
        if len(cells) >= _PIECE_CELLS:
            yield _text_piece(pa.array(cells, pa.string()), width)
            cells = []
    if cells:
        yield _text_piece(pa.array(cells, pa.string()), width)


def _has_digit(row: Row) -> bool:
    return any(re.search(r"\d", cell) for cell in row.cells)


def _text_piece(cells: pa.Array, width: int) -> Piece:
    starts = np.arange(0, len(cells), width)
    return lambda numbers: cells.take(np.add.outer(np.array(numbers), starts).ravel())


def _chunks(
    file: Location, opened: AbstractContextManager[IO[bytes]], size: int
) -> Iterator[bytes]:
    """Whole lines. The first chunk is short, since it is read with care."""
    with opened as stream:
        yield stream.read(_FIRST_BYTES) + b"".join(stream.readline(_LONGEST_LINE) for _ in range(3))
        while chunk := stream.read(_PIECE_BYTES):
            _check_expansion(file, stream.tell(), size)
            yield chunk + stream.readline(_LONGEST_LINE)


def _check_expansion(file: Location, unpacked: int, packed: int) -> None:
    if unpacked > limits.MOST_EXPANSION * packed:
        raise InputError(
            f"{file} unpacks to more than {limits.MOST_EXPANSION} times its size, which is past "
            "the limit. If it is sound, save it as plain CSV."
        )


def _of_text(source: Source, chunks: Iterator[bytes], rank: Rank) -> Pieces:
    table = DelimitedTable(replace(source, content=next(chunks)))
    header = _header(table, rank)

    def pieces() -> Iterator[Piece]:
        yield from _row_pieces(table, header)
        lines = table.source.utf8.count(b"\n")
        for chunk in filter(bytes.strip, chunks):
            part = replace(source, content=chunk)
            if (cells := _regular_cells(part, table, header)) is not None:
                yield _text_piece(cells, len(header.cells))
            else:
                yield from _row_pieces(DelimitedTable(part, table.separator), header, lines)
            lines += chunk.count(b"\n")

    return Pieces(table, header.cells, pieces())


def _regular_cells(part: Source, table: DelimitedTable, header: Row) -> pa.Array | None:
    """Row by row, if every line has the header's cells and nothing that needs more care."""
    text = part.content if part.content.isascii() else part.utf8
    if table.separator == " " or b"'" in text:
        return None
    lines = pc.split_pattern(pa.array([text.rstrip(b"\r\n")], pa.string()), "\n").flatten()
    rows = pc.split_pattern(lines, table.separator)
    is_data = pc.match_substring_regex(lines, r"^[^#%\d]*\d")
    is_data = pc.and_not(is_data, pc.starts_with(lines, header.cells[0] or "\n"))
    if not pc.all(
        pc.and_(is_data, pc.equal(pc.list_value_length(rows), len(header.cells)))
    ).as_py():
        return None
    cells = pc.ascii_trim(rows.flatten(), ' \t\r"')
    return None if b'"' in text and pc.any(pc.match_substring(cells, '"')).as_py() else cells
