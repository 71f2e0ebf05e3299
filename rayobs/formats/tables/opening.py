"""From a file of any table type to the tables that are meant."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from rayobs.errors import InputError, listed
from rayobs.formats.files import ZIP_MAGIC
from rayobs.formats.source import Source
from rayobs.formats.tables.block import Known
from rayobs.formats.tables.delimited import DelimitedTable
from rayobs.formats.tables.header import find_block
from rayobs.formats.tables.names import (
    ENDS,
    Role,
    bears,
    columns_of,
    end_columns,
    is_for_another,
    option_names,
)
from rayobs.formats.tables.square import adjacency_in
from rayobs.formats.tables.table import Table
from rayobs.formats.tables.typed import arrow_file, sheets


def tables_in(source: Source, option: str | None = None) -> Sequence[Table]:
    """The file's one table, or its sheets that hold anything; a hidden one only by its name.

    An empty sheet that bears the option's name stays, lest another be taken in its place.
    """
    if source.content.startswith(b"\xd0\xcf\x11\xe0"):
        problem = "this is an old or encrypted Office file. Save it as a plain .xlsx or as CSV."
        raise source.error(None, problem)
    if not source.content.startswith(ZIP_MAGIC):
        if source.sheet:
            example = f"{source.file_name}##{source.sheet}"
            raise source.error(None, f"it has no sheets. To name a column, write {example}.")
        is_arrow = source.content.startswith((b"PAR1\x15", b"ARROW1\0"))
        return [arrow_file(source) if is_arrow else DelimitedTable(source)]
    every = sheets(source)
    found = [sheet for sheet in every if _is_named(sheet) or not (sheet.is_hidden or source.sheet)]
    if source.sheet and not found:
        raise _unknown_sheet(every)
    if not (
        found := [
            sheet for sheet in found if sheet.head or (option and bears(sheet.title, option, 1))
        ]
    ):
        raise source.error(None, f"the {'sheet' if source.sheet else 'workbook'} is empty.")
    return found


def branch_tables(tables: Sequence[Table]) -> Sequence[Table]:
    """The sheets that the user named, or the one with ends, or one for each kind of branch."""
    if len(tables) == 1:
        return tables
    if tables[0].source.option("sheet") and not any(map(_is_named, tables)):
        raise _unknown_sheet(tables)
    found = _narrowed(
        tables,
        _is_named,
        lambda table: len(table.head) > 1,
        # The settings of ANDES's other models have names such as `v0` and `v1`.
        lambda table: _is_named(table) or (table.title == "Line" and has_andes_branches(table)),
        lambda table: not is_for_another(table.title, "network"),
        lambda table: _has_ends(table) or _is_named(table),
        lambda table: _has_ends(table) or bears(table.title, "network") or adjacency_in(table),
    )
    kinds = columns_of([table.title for table in found], Role("kind", option_names("network")))
    if _is_named(found[0]) or len(found) in (1, len(kinds)):
        return found
    raise _which_sheet(found, "To join lines and transformers, name all, as in `sheet='A,B'`.")


def option_table(source: Source, option: str, roles: Sequence[Role], known: Known) -> Table:
    """The sheet that bears the option's name, or has such a column, or alone fits."""
    tables = tables_in(source, option)
    if len(tables) == 1:
        return tables[0]
    headers, has_ids = {table: table.head[0].cells if table.head else [] for table in tables}, {}
    for table in tables:
        # A sheet that cannot be read may be the one meant, with a slip in it.
        has_ids[table] = 2 * sum(any(c in known for c in r.cells) for r in table.head) > len(
            table.head
        )
        with suppress(InputError):
            block = find_block(table, roles, known)
            headers[table] = block.names
            has_ids[table] = any(block.ids_in(row)[0] in known for row in block.sample)

    def has_own_column(table: Table) -> bool:
        return any(bears(name, option, 1) for name in headers[table])

    def is_network(table: Table) -> bool:
        return bears(table.title, "network") or (roles != ENDS and _has_ends(table))

    found = _narrowed(
        tables,
        # `sheet` serves every file of a command, so it may be meant for another option.
        lambda t: _is_named(t) and not (is_for_another(t.title, option) or is_network(t)),
        lambda t: bears(t.title, option, 1),
        has_own_column,
        lambda t: not is_network(t),
        _is_named,
        lambda t: bears(t.title, option),
        has_ids.__getitem__,
        lambda t: len(roles) > 1 and all(columns_of(headers[t], role) for role in roles),
    )
    if source.option("sheet") and not (
        any(map(_is_named, tables)) or bears(found[0].title, option)
    ):
        raise _unknown_sheet(tables)
    # Costs are listed for all buses, so they are no list of some.
    is_costs = len(roles) == 1 and bears(found[0].title, "costs") and not _is_named(found[0])
    if len(found) > 1 or (is_costs and not has_own_column(found[0])):
        raise _which_sheet(found if found[1:] else tables, f"A sheet named {option} needs neither.")
    return found[0]


def _narrowed(tables: Sequence[Table], *signs: Callable[[Table], object]) -> Sequence[Table]:
    """Each sign in turn keeps the tables that show it, unless none does."""
    for sign in signs:
        tables = list(filter(sign, tables)) or tables
    return tables


def _is_named(table: Table) -> bool:
    return table.source.names_sheet(table.title)


def has_andes_branches(table: Table) -> bool:
    return {"idx", "bus1", "bus2"} <= set(table.head[0].cells if table.head else ())


def _has_ends(table: Table) -> bool:
    return any(end_columns(row.cells, vague=True) for row in table.head[:20])


def _unknown_sheet(tables: Sequence[Table]) -> InputError:
    source, titles = tables[0].source, listed((table.title for table in tables), 30)
    given = f"#{source.sheet}" if source.sheet else "`sheet`"
    return source.error(None, f"{given} names none of its sheets, which are {titles}.")


def _which_sheet(tables: Sequence[Table], more: str) -> InputError:
    problem = f"several sheets may be meant ({listed((table.title for table in tables), 30)})."
    remedy = f"Choose with `sheet`, or as in {tables[0].source.file_name}#SHEET."
    return tables[0].source.error(None, f"{problem} {remedy} {more}")
