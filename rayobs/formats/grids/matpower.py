"""MATPOWER cases: the .m script, and the matrices that it shares with .mat files."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from rayobs.errors import InputError
from rayobs.formats.building import number
from rayobs.formats.files import line_at
from rayobs.formats.grid import Grid
from rayobs.formats.grids.matlab_script import Script, scan
from rayobs.formats.grids.matpower_code import CaseCode
from rayobs.formats.grids.matpower_columns import CONVERTERS, DATA, HARMLESS, TOPOLOGY, Tables
from rayobs.formats.grids.parts import Parts, matches
from rayobs.formats.remarks import DC_LINKS, OPEN_BRANCHES
from rayobs.formats.source import Source
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.network.electrical import BASE_MVA, pi_models
from rayobs.network.labels import NumberLabels
from rayobs.network.network import Network
from rayobs.notes import Note

REQUIRED = ("bus", "gen", "branch")
_ISOLATED = 4
# The lengths that a row has in no version of the format, unless a value is missing.
_INCOMPLETE = {"bus": range(13), "gen": range(10), "branch": (12,)}


def read_script(source: Source) -> Network:
    script = scan(source)
    prefix = _case_prefix(script)
    tables = {}
    for table, used in TOPOLOGY.items():
        if prefix + table in script.literals:
            further = DATA.get(table, {})
            needed, optional = tuple(used.values()), tuple(further.values())
            values = script.matrix(prefix + table, needed, max(needed) + 1, optional=optional)
            tables[table] = dict(zip((*used, *further), values.T, strict=True))

    def place(table: str, row: int) -> str:
        offset, _ = next(islice(script.rows(prefix + table), row, None))
        return f"{source.where}, line {line_at(source.utf8, offset)}"

    has_names = prefix + "bus_name" in script.literals
    names = script.strings(prefix + "bus_name") if has_names else None
    parts = Parts(source)
    code = CaseCode(script, prefix, tables, parts)
    grid = case_grid(source.name, source.where, tables, names, place)
    if not code.knows_loads:
        tables["bus"]["PD"] = tables["bus"]["PD"] * np.nan
    add_case_data(grid, tables, code.base_mva)
    grid.impedance_problem = code.impedance_problem or grid.impedance_problem
    for variable in script.literals:
        if variable.startswith(prefix) and is_unknown(name := variable.removeprefix(prefix)):
            rows = [list(map(number, [*cells, b""][:2])) for _, cells in script.rows(variable)]
            check_matrix(parts, grid, tables, name, np.array(rows))
    for variable, widths in script.ragged.items():
        name = variable.removeprefix(prefix)
        if cut := widths.intersection(_INCOMPLETE.get(name, ())):
            offset = next(at for at, cells in script.rows(variable) if len(cells) in cut)
            problem = f"this row of {variable} has fewer values than the others, and which is "
            raise source.error_at(offset, f"{problem}missing cannot be told. Complete it.")
        doubt = f"the rows of {variable} differ in length; each was read from the left."
        grid.notes.append(Note.warning("ragged_rows", doubt, table=variable))
    parts.settle(grid)
    return grid.network()


def is_unknown(name: str) -> bool:
    return name not in TOPOLOGY and not matches(HARMLESS, name.partition(".")[0])


def check_matrix(parts: Parts, grid: Grid, tables: Tables, name: str, values: Floats) -> None:
    """Equipment has its buses in the first two columns. It matters if it may join two buses, or
    stand at one that has no injection yet."""
    if not values.size:
        return
    assert grid.injects is not None
    numbers = tables["bus"]["BUS_I"]
    is_table = values.shape[1] > 1 and not np.isnan(values[:, 1]).all()
    buses = [column for column in values.T[:2] if is_table and np.isin(column, numbers).all()]
    joins = len(buses) == 2 and bool((buses[0] != buses[1]).all())
    injects = bool(np.isin(buses, numbers[~grid.injects]).any())
    parts.unknown_table("table", name, names_buses=joins or injects or name == "bus3p")


def case_grid(
    name: str,
    where: str,
    tables: Tables,
    names: Sequence[str] | None,
    place: Callable[[str, int], str],
) -> Grid:
    """The grid of a case's `TOPOLOGY`; `place` says where a row of a table stands."""

    def refuse(table: str, wrong: Mask, values: Floats, problem: str) -> None:
        if wrong.any():
            first = tuple(np.argwhere(wrong)[0])
            raise InputError(f"{place(table, first[0])}: {problem.format(f'{values[first]:.15g}')}")

    for table, columns in tables.items():
        for values in (columns[column] for column in TOPOLOGY[table]):
            problem = f"the {table} table has {{}} for a needed value."
            refuse(table, np.isnan(values), values, problem)
    numbers, kinds, active, reactive = (tables["bus"][column] for column in TOPOLOGY["bus"])
    if not len(numbers):
        raise InputError(f"{where}: the bus table is empty.")
    unfit = (numbers != np.floor(numbers)) | (np.abs(numbers) > 2**53)
    refuse("bus", unfit, numbers, "the bus number {} is not a whole number.")
    # Cases that only sketch a topology leave the type at 0.
    refuse("bus", ~np.isin(kinds, range(5)), kinds, "the bus type {} is not 1, 2, 3 or 4.")
    states = tables["branch"]["BR_STATUS"]
    problem = "the branch status {} is not 0 or 1; a value may be missing from the row."
    refuse("branch", ~np.isin(states, (-1, 0, 1, 2)), states, problem)
    order = np.argsort(numbers, kind="stable")
    ascending = numbers[order]
    repeated = np.zeros(len(numbers), np.bool_)
    repeated[order[1:]] = ascending[1:] == ascending[:-1]
    refuse("bus", repeated, numbers, "bus {} is listed twice.")

    def located(table: str, ends: int) -> tuple[Ints, Mask]:
        """Each row's buses, with -1 for one that is missing, and whether it is in service."""
        rows = np.array([tables[table][column] for column in TOPOLOGY[table]]).T
        buses, states = rows[:, :ends], rows[:, ends:]
        live = np.asarray(np.all(states > 0 if ends == 1 else states != 0, axis=1))
        found = np.searchsorted(ascending, buses.T).T.clip(max=len(order) - 1)
        problem = f"this {table} row is in service at bus {{}}, which the bus table lacks."
        is_missing = ascending[found] != buses
        refuse(table, is_missing & live[:, None], buses, problem)
        return np.where(is_missing, -1, order[found]).astype(np.int32), live

    def in_service(table: str, ends: int) -> Ints:
        if table not in tables:
            return np.empty((0, ends), np.int32)
        positions, live = located(table, ends)
        return positions[live]

    (branches, is_closed), dc_lines = located("branch", 2), in_service("dcline", 2)
    injects = (active != 0) | (reactive != 0)
    for buses in (dc_lines, *(in_service(table, 1) for table in ("gen", "storage", *CONVERTERS))):
        injects[buses] = True
    grid = Grid(name, where, NumberLabels(numbers.astype(np.int64)), branches)
    grid.live, grid.injects, grid.in_service = kinds != _ISOLATED, injects, is_closed
    grid.closed_switches = in_service("switch", 2)
    grid.tally = Counter({OPEN_BRANCHES: 0, DC_LINKS: len(dc_lines)})
    if names is None or len(names) == len(numbers):
        grid.names = names
    else:
        sentence = f"bus_name has {len(names):,} names for {len(numbers):,} buses: ignored."
        grid.notes.append(Note("names_ignored", sentence, names=len(names), buses=len(numbers)))
    return grid


@np.errstate(all="ignore")
def add_case_data(grid: Grid, tables: Tables, base_mva: float) -> None:
    """Give the grid the case's `DATA`."""
    bus, gen, branch = (tables[table] for table in REQUIRED)
    order = np.argsort(bus["BUS_I"], kind="stable")
    at = order[np.searchsorted(bus["BUS_I"][order], gen["GEN_BUS"]).clip(max=len(order) - 1)]
    exists = bus["BUS_I"][at] == gen["GEN_BUS"]
    grid.has_idle_generator = np.zeros(len(order), np.bool_)
    grid.has_idle_generator[at[exists & (gen["GEN_STATUS"] <= 0)]] = True
    kv = np.where(bus["BASE_KV"] > 0, bus["BASE_KV"], np.nan)
    grid.bus_values = {
        "kv": kv,
        "area": bus["BUS_AREA"],
        "zone": bus["ZONE"],
        "generation_mw": np.bincount(at[exists], gen["PMAX"][exists], len(order)),
        "load_mw": bus["PD"],
    }
    r, x, b, grid.ratings, ratio, shift = (branch[column] for column in DATA["branch"])
    from_kv, to_kv = kv[grid.branches].T
    grid.is_transformer = (abs(ratio) > 0) | (abs(from_kv - to_kv) > 0)
    if not 0 < base_mva < np.inf:
        grid.impedance_problem = "the case states no MVA base (baseMVA) that is a positive number"
        return
    factor = BASE_MVA / base_mva
    grid.models = pi_models(r * factor, x * factor, b / factor, ratio, shift)
    grid.shunts = (bus["GS"] + 1j * bus["BS"]).astype(np.complex128) / BASE_MVA


def _case_prefix(script: Script) -> str:
    """`mpc.`, or what the file calls its case; nothing in format version 1."""
    prefixes = [name[:-3] for name in script.literals if name == "bus" or name.endswith(".bus")]
    prefix = "mpc." if "mpc." in prefixes or not prefixes else prefixes[0]
    for table in REQUIRED:
        if prefix + table not in script.literals:
            raise script.source.error(
                line_at(script.text, len(script.text) - 1),
                f"the file ends without a matrix {prefix}{table}. It is cut short, is no MATPOWER "
                "case, or computes its data; rayobs runs no code, so write it out with savecase.",
            )
    return prefix
