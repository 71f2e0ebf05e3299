"""Edge lists: any table with the two ends of a line in each row. Ids are text."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rayobs.errors import listed
from rayobs.formats.building import mirrored_note, unused_notes
from rayobs.formats.grid import Grid
from rayobs.formats.source import Source
from rayobs.formats.tables.block import CellBlock
from rayobs.formats.tables.branch_columns import circuit_counts, describe_branches
from rayobs.formats.tables.edge_list_checks import (
    account_for_comments,
    refuse_false_lines,
    refuse_other_shapes,
    suspicions,
)
from rayobs.formats.tables.header import find_block
from rayobs.formats.tables.line_columns import LineColumns
from rayobs.formats.tables.line_rows import LineRows, Words, read_rows
from rayobs.formats.tables.mirrors import repeated_rows
from rayobs.formats.tables.names import ENDS, flag_word
from rayobs.formats.tables.numbers import whole_number
from rayobs.formats.tables.opening import branch_tables, tables_in
from rayobs.formats.tables.other_sheets import OtherSheets
from rayobs.formats.tables.square import adjacency_in
from rayobs.formats.tables.table import Table
from rayobs.kernels.compiled import Ints, Mask
from rayobs.network.network import Network
from rayobs.notes import Note

_SAYS_DIRECTED = re.compile(rb"(?i)\s*+(?:% ?asym\b|# ?directed\b)")


def read(source: Source) -> Network:
    tables = tables_in(source)
    chosen = branch_tables(tables)
    return from_tables(chosen, [table for table in tables if table not in chosen])


def from_tables(
    tables: Sequence[Table], others: Sequence[Table] = (), doubt: str | None = None
) -> Network:
    """One square matrix, or the branches of all tables together.

    `others` are the workbook's remaining sheets, and `doubt` is a clause about the impedances.
    """
    if len(tables) == 1 and (matrix := adjacency_in(tables[0])):
        return matrix
    sheets = OtherSheets(tables, others)
    grid = _joined([lines_in(table, sheets.bus_kv) for table in tables])
    sheets.complete(grid)
    if grid.models is not None:
        grid.impedance_doubt = grid.impedance_doubt or doubt
    return grid.network()


def lines_in(
    table: Table, bus_kv: Mapping[str, float] | None = None, *, is_two_mode: bool = False
) -> Grid:
    """In a two-mode list, each of the two columns numbers its own nodes."""
    block = find_block(table, ENDS)
    if not block.sample:
        account_for_comments(block, [r for r in table.rows() if r.line > block.above], ())
        raise table.error(block.header, "there are no rows below the header.")
    if not (block.header or table.source.given_columns):
        refuse_other_shapes(block)
    columns = LineColumns.of(block)
    rows = read_rows(block, columns.wanted)
    columns.learn(rows.words)
    notes = [
        *_column_notes(block),
        *rows.notes,
        *account_for_comments(block, rows.comments, rows.ids),
    ]
    if is_two_mode:
        rows = _in_two_modes(rows)
    refuse_false_lines(block, rows.ids, rows.pairs)
    notes += [*block.skipped(), *suspicions(block, rows.ids, rows.pairs)]
    grid = Grid(table.source.name, table.where, rows.ids, rows.pairs, notes=notes)
    is_live, counts = _in_service(columns, rows, notes)
    _set_direction(grid, columns, rows, is_live)
    accounting = columns.account(rows.pairs)
    notes += accounting.notes
    if "x" in columns.by_noun:
        grid.impedance_doubt = accounting.impedance_problem
    else:
        grid.impedance_problem = accounting.impedance_problem
    kept = _rows_of_branches(grid, columns, rows, is_live, counts)
    grid.branches = rows.pairs[kept]
    grid.in_service = None if is_live.all() else is_live[kept]
    words = {column: (texts, codes[kept]) for column, (texts, codes) in rows.words.items()}
    if "circuit" in columns.by_noun:
        texts, codes = words[columns.by_noun["circuit"]]
        texts = [whole_number(text) or str(text) for text in texts]
        grid.circuits = [texts[code] for code in codes.tolist()]
    describe_branches(grid, block, columns.by_noun, words, bus_kv or {})
    return grid


def _column_notes(block: CellBlock) -> list[Note]:
    first, second = map(block.name, block.columns)
    sheet = f" of the {block.table.part}" if block.table.title else ""
    sentence = f"The ends of each line were read from the columns {first} and {second}{sheet}."
    ends = [column + 1 for column in block.columns]
    return [
        Note.description("end_columns", sentence, columns=ends, sheet=block.table.title),
        *unused_notes(name for c, name in enumerate(block.names) if c not in block.columns),
    ]


def _in_two_modes(rows: LineRows) -> LineRows:
    ids = rows.ids
    nodes, pairs = np.unique(rows.pairs + np.array([0, len(ids)], np.int32), return_inverse=True)
    sided = [f"{'LR'[node // len(ids)]}{ids[node % len(ids)]}" for node in nodes.tolist()]
    return rows._replace(ids=sided, pairs=pairs.astype(np.int32))


def _in_service(
    columns: LineColumns, rows: LineRows, notes: list[Note]
) -> tuple[Mask, Ints | None]:
    """For each row, whether it is in service, and its number of circuits if the table gives one."""
    block, is_live = columns.block, np.ones(len(rows.pairs), np.bool_)
    for column, out in columns.take_statuses().items():
        texts, codes = rows.words[column]
        is_live &= np.array([flag_word(text) not in out for text in texts])[codes]
        if not any(texts):
            clause = f"the column {block.name(column)} is blank; every row was read as a line."
            notes.append(Note.warning("blank_status", clause, column=block.names[column]))
    if (column := columns.by_noun.get("count", -1)) < 0:
        return is_live, None
    counts = circuit_counts(block, column, rows.words[column])
    return is_live & (counts > 0), counts.clip(1)


def _set_direction(grid: Grid, columns: LineColumns, rows: LineRows, is_live: Mask) -> None:
    grid.arcs = rows.pairs if is_live.all() else rows.pairs[is_live]
    grid.directed = bool(_SAYS_DIRECTED.match(columns.block.table.source.content))
    if stated := columns.take_direction():
        is_arc = _says(rows.words[stated[0]], stated[1])[is_live]
        grid.directed = bool(is_arc.any())
        both_ways = np.concatenate((grid.arcs, grid.arcs[~is_arc][:, ::-1]))
        grid.arcs = both_ways if grid.directed else None


def _says(words: Words, meanings: Mapping[str, bool]) -> Mask:
    """A blank follows the other rows if they agree, and else is an arc, as in Gephi."""
    texts, codes = words
    said = [meanings.get(flag_word(text)) for text in texts]
    return np.array([any(said) if is_arc is None else is_arc for is_arc in said])[codes]


def _rows_of_branches(
    grid: Grid, columns: LineColumns, rows: LineRows, is_live: Mask, counts: Ints | None
) -> Ints | slice:
    """For each circuit, its row."""
    repeated = repeated_rows(columns, rows, is_live, directed=grid.directed)
    if counts is None and not len(repeated):
        return slice(None)
    grid.notes += [mirrored_note(len(repeated))] if len(repeated) else []
    kept = np.delete(np.arange(len(rows.pairs)), repeated)
    return kept if counts is None else kept.repeat(counts[kept])


def _joined(grids: Sequence[Grid]) -> Grid:
    """The branches of several sheets as one grid."""
    if len(grids) == 1:
        return grids[0]

    def column(name: str, blank: Any) -> Any:
        parts = [(getattr(grid, name), len(grid.branches)) for grid in grids]
        return np.concatenate([np.full(size, blank) if p is None else p for p, size in parts])

    position: dict[str, int] = {}
    ends, arcs = [], []
    for grid in grids:
        nodes = np.array([position.setdefault(i, len(position)) for i in grid.ids], np.int32)
        ends.append(nodes[grid.branches])
        arcs += [ends[-1], ends[-1][:, ::-1]] if grid.arcs is None else [nodes[grid.arcs]]
    whole = Grid(grids[0].name, grids[0].where, tuple(position), np.concatenate(ends))
    whole.arcs, whole.directed = np.concatenate(arcs), any(grid.directed for grid in grids)
    whole.notes = [note for grid in grids for note in grid.notes]
    whole.tally = sum((grid.tally for grid in grids), Counter())
    if any(grid.circuits for grid in grids):
        whole.circuits = column("circuits", "").tolist()
    whole.is_transformer = column("is_transformer", False)
    whole.in_service, whole.ratings = column("in_service", True), column("ratings", np.nan)
    whole.impedance_doubt = next(filter(None, (grid.impedance_doubt for grid in grids)), None)
    lacking = [grid for grid in grids if grid.models is None]
    if not lacking:
        whole.models = column("models", 0)
    elif len(lacking) < len(grids) or lacking[0].impedance_problem:
        sheets = listed(grid.where.rpartition(", ")[2] for grid in lacking)
        whole.impedance_problem = lacking[0].impedance_problem or f"its {sheets} has no impedances"
    return whole
