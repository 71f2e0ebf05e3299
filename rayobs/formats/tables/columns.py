"""Which column plays which role, by a header's names and the values below them."""

import re
from collections.abc import Sequence

from rayobs.errors import InputError, listed
from rayobs.formats.tables.block import Known, is_id
from rayobs.formats.tables.names import ENDS, ERROR, NUMBER, Role, columns_of, end_columns
from rayobs.formats.tables.numbers import is_number
from rayobs.formats.tables.table import Row, Table


def given_numbers(table: Table, count: int) -> list[int]:
    """The columns that the user counted. Numbers in `columns` are for the network alone."""
    source = table.source
    given = [int(name) for name in source.given_columns if re.fullmatch("[0-9]{1,3}", name)]
    if not given or (source.is_side_table and not source.column):
        return []
    if not len(given) == len({*given} - {0}) == count:
        raise table.error(None, f"count {count} different columns, from 1.")
    return [number - 1 for number in given]


def given_names(table: Table, header: Row) -> list[int]:
    """The columns that the user named."""
    names = [cell.casefold() for cell in header.cells]
    given = (name.casefold() for name in table.source.given_columns)
    found = (n for n in given if n in names and (table.source.column or not n.isdecimal()))
    return list(dict.fromkeys(map(names.index, found)))


def named_columns(table: Table, header: Row, roles: Sequence[Role], known: Known) -> Sequence[int]:
    """A column for each role, by its name or as the only one left; none if this is no header."""
    given, body = given_names(table, header), table.below(header.line)
    if len(given) >= len(roles):
        return given[: len(roles)]
    if roles == ENDS:
        ends = end_columns(header.cells, vague=True) or ()
        if given and given[0] not in ends:
            raise which_columns(table, header, roles)
        return ends
    ignored = {c for c, name in enumerate(header.cells) if name and table.source.ignores(name)}
    names = ["" if column in ignored else name for column, name in enumerate(header.cells)]
    named = [columns_of(names, role) for role in roles]
    for column in given:
        is_for_ids = any(column in tier for tier in named[0]) and not table.source.column
        named[0 if is_for_ids else -1] = [[column]]
    if not any(named) or (not given and any(map(is_number, header.cells[:2]))):
        return ()

    def fits(role: Role, column: int) -> bool:
        cells = (row.cell(column) for row in body)
        if role.kind == "number":
            return any(map(is_number, cells))
        return role.kind == "label" or not known or any(is_id(cell, known) for cell in cells)

    # `flux` names the ids in a list, but beside them their values.
    for_values = {c for tier in columns_of(names, NUMBER) for c in tier if not fits(roles[0], c)}
    if roles[-1].kind == "number":
        named[0] = [rest for tier in named[0] if (rest := [c for c in tier if c not in for_values])]
    # pandas leaves the column of its labels without a name.
    has_labels = bool(body) and not is_number(body[0].cell(0))
    spare = [c for c, name in enumerate(names) if name or (c == 0 and has_labels)]
    spare = [c for c in spare if not columns_of([header.cells[c]], ERROR)]
    columns: list[int] = []
    for number, role in enumerate(roles):
        # A later role keeps the only column that it has.
        barred = {*columns, *(tiers[0][0] for tiers in named[number + 1 :] if len(tiers) == 1)}
        tiers = [free for tier in named[number] if (free := set(tier) - barred)]
        tiers = tiers or [set(spare) - barred]
        found = next(filter(None, ({c for c in t if fits(role, c)} for t in tiers)), tiers[0])
        if not found:
            return ()
        if len({tuple(row.cell(column) for row in body) for column in found}) > 1:
            raise which_columns(table, header, roles)
        columns.append(min(found))
    if named[0] or columns[0] <= columns[-1]:
        return columns
    # A title such as `Costs, in EUR` reads like a header with the id last.
    left, right = (all(is_id(r.cell(c), known) for r in body) for c in (columns[-1], columns[0]))
    if left and right:
        raise which_columns(table, header, roles)
    return () if (left if known else right) else columns


def which_columns(table: Table, header: Row, roles: Sequence[Role]) -> InputError:
    nouns = [role.noun for role in roles]
    problem = f"cannot tell which columns hold the {' and '.join(nouns)}"
    remedy = f"Name them with `columns='{','.join(nouns).upper()}'`."
    return table.error(header, f"{problem} among {listed(header.cells, 30)}. {remedy}")
