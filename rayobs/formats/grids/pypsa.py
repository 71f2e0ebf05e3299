"""PyPSA networks: a folder or zip of CSV files, NetCDF, or the live object."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rayobs.errors import InputError
from rayobs.formats.accounting import Unknown
from rayobs.formats.building import number, text_of
from rayobs.formats.files import parsing
from rayobs.formats.grids.equipment import Equipment
from rayobs.formats.grids.frames import Frame, Row, bus_id, is_non_zero, is_on, is_true, value_of
from rayobs.formats.grids.parts import Parts, matches
from rayobs.formats.grids.pypsa_models import Models
from rayobs.formats.grids.pypsa_parts import (
    HARMLESS,
    USED,
    check_component,
    check_unknown_table,
    is_harmless_table,
    is_known_series,
)
from rayobs.formats.hdf5 import open_hdf5, stored_array
from rayobs.formats.remarks import Remark
from rayobs.formats.source import Source
from rayobs.formats.tables.delimited import DelimitedTable
from rayobs.formats.unread import refuse_hdf5
from rayobs.network.network import Network

_BRANCHES = ("lines", "transformers")
_LINKS = ("links", "processes")
_GENERATORS = ("generators", "storage_units")
_LOAD_PARTS = ("p_set", "q_set")
_COMPONENTS = ("buses", *_BRANCHES, *_LINKS, *_GENERATORS, "stores", "loads")
_READ = (*_COMPONENTS, "shunt_impedances")
_TOPOLOGY = re.compile(r"bus\d*|carrier|active|num_parallel|type|build_year|lifetime")
_ELECTRICAL = re.compile(
    r"[rxgb]|[vsf]_nom|length|model|tap_\w+|phase_shift|[rxc]_per_length|vscr?|pfe|i0"
)
_ELECTRIC = re.compile(r"(?i)|ac|elec\w*")
_NOT_AC = re.compile(r"(?i)\b(?:\w*dc|gas|heat|h2|hydrogen|co2|oil|water|battery)\b")


_NOT_AC_BUSES = Remark("buses_not_ac", "Buses that are not AC, dropped")
_Rows = list[tuple[str, dict[str, Any]]]


class _Content(NamedTuple):
    """A network in any of its forms."""

    # Those of its tables, and of its time series as COMPONENT-ATTRIBUTE.
    names: Collection[str]
    table: Callable[[str], Frame]
    # The largest value of each load's time series, for `p_set` and for `q_set`.
    peaks: list[dict[str, float]]
    periods: Iterable[Any]


def read_files(source: Source, files: Mapping[str, Callable[[], Source]]) -> Network:
    """`files` are by their names without the suffix."""

    def table(name: str) -> Frame:
        if name not in files:
            return Frame()
        if name.partition("-")[0] in _READ or name.endswith("_types"):
            return _csv_frame(files[name]())
        # Another file in the folder need not be a table at all.
        try:
            return _csv_frame(files[name]())
        except InputError:
            return Frame()

    return from_tables(source, files, table)


def from_tables(source: Source, names: Collection[str], tables: Callable[[str], Frame]) -> Network:
    """From the tables of a CSV folder, or from the sheets of a workbook."""
    peaks = []
    for part in _LOAD_PARTS:
        series = tables(f"loads-{part}")
        cells = [list(map(number, column)) for column in series.columns.values()]
        peaks.append(_peaks(series.columns, np.array(cells, ndmin=2).T))
    stated, snapshots = tables("investment_periods"), tables("snapshots")
    periods = snapshots.columns.get("period") or stated.columns.get("period") or stated.index
    return _network(source, _Content(names, tables, peaks, periods))


def read_netcdf(source: Source) -> Network:
    with open_hdf5(source, "PyPSA NetCDF") as file:
        if "buses_i" not in file:
            refuse_hdf5(source, set(file))
            problem = "this HDF5 file is no PyPSA NetCDF; write it with export_to_netcdf."
            raise source.error(None, problem)
        scenarios = len(file["scenario"]) if "scenario" in file else 1

        def values(key: str) -> list[Any]:
            array = stored_array(source, file, key)
            # Text is stored whole, or as a last axis of characters.
            is_spelt = array.dtype == "S1" and array.ndim > 1
            rows = array.reshape(-1, array.shape[-1])
            cells = [b"".join(row) for row in rows] if is_spelt else array.ravel().tolist()
            return [cell.decode() if isinstance(cell, bytes) else cell for cell in cells]

        def table(name: str) -> Frame:
            if "-" in name:
                return Frame((), {"values": values(name.replace("-", "_t_"))})
            if f"{name}_i" not in file:
                return Frame()
            keys = {key.removeprefix(f"{name}_"): key for key in file if key.startswith(f"{name}_")}
            used = {
                column: values(key)
                for column, key in keys.items()
                if _is_wanted(column) and column != "i" and not column.startswith("t_")
            }
            index = values(f"{name}_i")
            if "scenario" not in file:
                return Frame(index, used)
            used = {c: v * scenarios if len(v) == len(index) else v for c, v in used.items()}
            return Frame(index * scenarios, {**used, "scenario": [""] * len(index) * scenarios})

        def peaks(key: str) -> dict[str, float]:
            if key not in file:
                return {}
            loads, series = values(f"{key}_i"), stored_array(source, file, key)
            return _peaks(loads, series.reshape(-1, len(loads) or 1))

        names = [key[:-2].replace("_t_", "-") for key in file if key.endswith("_i")]
        loads = [peaks(f"loads_t_{part}") for part in _LOAD_PARTS]
        periods = values("investment_periods") if "investment_periods" in file else ()
        return _network(source, _Content(names, table, loads, periods))


def from_network(source: Source, network: Any) -> Network:
    def table(name: str) -> Frame:
        # Under the option new_components_api an attribute holds its table as `static`.
        frame = getattr(network, name, None)
        if frame is None:
            return Frame()
        frame = frame if hasattr(frame, "columns") else frame.static
        frame = frame[[column for column in frame.columns if _is_wanted(str(column))]]
        return Frame.from_pandas(frame.reset_index(0) if frame.index.nlevels > 1 else frame)

    with parsing(source.where, "a PyPSA network"):
        dynamic = network.loads_t if hasattr(network.loads, "columns") else network.loads.dynamic
        series = [dynamic[part] for part in _LOAD_PARTS]
        peaks = [_peaks(part.columns.get_level_values(-1), part) for part in series]
        return _network(source, _Content(_READ, table, peaks, network.investment_periods))


def _is_wanted(column: str) -> bool:
    """Whether it is used, or else unknown."""
    return matches(USED, column) or not matches(HARMLESS, column)


def _peaks(loads: Iterable[Any], series: Any) -> dict[str, float]:
    """`series` has a column for each load, which scenarios may repeat."""
    values = np.nan_to_num(np.asarray(series, np.float64))
    lowest, highest = values.min(axis=0, initial=0), values.max(axis=0, initial=0)
    peaks: dict[str, float] = {}
    for load, peak in zip(
        loads, np.where(highest >= -lowest, highest, lowest).tolist(), strict=False
    ):
        peaks[bus_id(load)] = max(peak, peaks.get(bus_id(load), 0.0), key=abs)
    return peaks


def _csv_frame(file: Source) -> Frame:
    table = DelimitedTable(file)
    if table.separator == " ":
        table = DelimitedTable(file, ",")
    if not table.head:
        return Frame()
    header, *rows = table.rows()
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise table.error(row, f"{len(row.cells)} values under {len(header.cells)} names.")
        if table.is_cut_at(row, len(header.cells)):
            raise table.error(row, "the last row is incomplete. The file is cut short.")
    return Frame.from_cells([row.cells for row in (header, *rows)])


def _network(source: Source, content: _Content) -> Network:
    grid, models, peaks = Equipment(source), Models(content.table), content.peaks
    periods = sorted({year for year in map(number, content.periods) if year == year})
    frames = {name: content.table(name) for name in _READ}
    _check_parts(grid.parts, content, frames, has_periods=bool(periods))
    rows = {name: _rows(grid, name, frame) for name, frame in frames.items()}
    others = _other_carriers(rows)
    # PyPSA-Eur's map of the grid has PyPSA's files, but other columns and units, and no injections.
    is_map = any("voltage" in row and "v_nom" not in row for _, row in rows["buses"][:1])
    if is_map:
        grid.impedance_problem = "its buses have no v_nom, so its units are not PyPSA's"
        grid.knows_injections = bool(rows["loads"] or rows["generators"])
        others |= {
            bus: "DC" for bus, row in rows["buses"] if text_of(row.get("dc")) in ("t", "True")
        }
    for bus, row in rows["buses"]:
        if bus not in others:
            kv = value_of(row, "v_nom" if "v_nom" in row else "voltage", 1)
            grid.add_bus(f"buses {bus}", bus, kv=kv)
            grid.coordinates[bus] = number(row.get("x")), number(row.get("y"))
            grid.substations[bus] = bus_id(row.get("substation"))
            grid.areas[bus], grid.zones[bus] = row.get("area", row.get("country")), row.get("zone")
    if others:
        grid.notes.append(_NOT_AC_BUSES.note(len(others), list(others)))
    for name in _COMPONENTS[1:]:
        for key, row in rows[name]:
            place = f"{name} {key}"
            live = is_on(f"{source.where}, {place}", row, "active")
            if live and periods and name != "loads":
                live = _is_built(grid.parts, place, row, periods, is_branch=name in _BRANCHES)
            if name in _LINKS:
                buses = [bus_id(row[c]) for c in row if re.fullmatch(r"bus\d+", c) and row[c]]
                buses = [bus for bus in buses if bus]
            else:
                columns = ("bus0", "bus1") if name in _BRANCHES else ("bus",)
                buses = [bus_id(row.get(column)) for column in columns]
            ends = [bus if live and bus not in others else None for bus in buses]
            if name in _BRANCHES:
                if not all(bus in others for bus in buses):
                    _add_branch(grid, models, name, key, row, ends, is_map=is_map)
            elif name in _LINKS:
                grid.add_converters(place, ends)
            elif name in _GENERATORS:
                grid.add_generator(
                    place, ends[0] or buses[0], value_of(row, "p_nom"), live=bool(ends[0])
                )
            elif name == "stores":
                grid.add_injection(place, ends)
            elif any(
                peak.get(key) or is_non_zero(row.get(part))
                for peak, part in zip(peaks, _LOAD_PARTS, strict=True)
            ):
                grid.add_load(place, ends[0], peaks[0].get(key, value_of(row, "p_set")))
    for _, row in rows["shunt_impedances"]:
        if is_true(row.get("active", True)):
            bus = bus_id(row.get("bus"))
            grid.add_shunt(bus, partial(models.shunt_impedances, row, grid.kv.get(bus, math.nan)))
    return grid.network()


def _check_parts(
    parts: Parts, content: _Content, frames: Mapping[str, Frame], *, has_periods: bool
) -> None:
    series: dict[str, dict[str, Frame]] = defaultdict(dict)
    for name in content.names:
        component, _, attribute = name.partition("-")
        if component in frames and attribute:
            is_known = is_known_series(attribute)
            series[component][attribute] = Frame() if is_known else content.table(name)
        elif not (attribute or name in frames or is_harmless_table(name)):
            check_unknown_table(parts, name, content.table(name))
    for name, frame in frames.items():
        check_component(parts, name, frame, series[name], has_periods=has_periods)


def _is_built(parts: Parts, place: str, row: Row, periods: list[float], *, is_branch: bool) -> bool:
    """Whether it stands in any investment period. A branch must do so in all or in none."""
    first = value_of(row, "build_year")
    stands = [first <= year < first + value_of(row, "lifetime", math.inf) for year in periods]
    if is_branch and any(stands) and not all(stands):
        field = "build_year" if first > periods[0] else "lifetime"
        reason = f"takes {place} out in {periods[stands.index(False)]:g}, but not in every period"
        parts.doubt(Unknown("field", field, reason, "keep one investment period"))
    return any(stands)


def _add_branch(
    grid: Equipment,
    models: Models,
    table: str,
    key: str,
    row: Row,
    ends: list[str | None],
    *,
    is_map: bool,
) -> None:
    # PyPSA heeds `num_parallel` only together with a standard type, and 0 is a line not yet built.
    circuits = value_of(row, "num_parallel", 1) if bus_id(row.get("type")) else 1
    if is_map:
        circuits = value_of(row, "circuits", 1) or 1
    grid.add_branch(
        f"{table} {key}",
        [None, None] if circuits == 0 or None in ends else ends,
        partial(getattr(models, table), row, grid.kv.get(ends[0] or "")),
        buses=[bus_id(row.get(column)) for column in ("bus0", "bus1")],
        ratings=[models.rating(table, row, circuits)],
        circuits=circuits,
        is_transformer=table == "transformers",
        name=key,
    )


def _rows(grid: Equipment, table: str, frame: Frame) -> _Rows:
    """Each component once, if all scenarios have the same grid; a load takes its largest value."""
    if "scenario" not in frame.columns:
        return list(frame.rows())
    merged: dict[str, dict[str, Any]] = {}
    for key, row in frame.rows():
        first = merged.setdefault(key, row)
        for column in (c for c, value in row.items() if text_of(value) != text_of(first[c])):
            differs = f"the scenarios differ in the {column} of {table} {key}"
            if column in _LOAD_PARTS:
                first[column] = max(value_of(first, column), value_of(row, column), key=abs)
            elif _TOPOLOGY.fullmatch(column) and (column != "type" or table in _BRANCHES):
                raise grid.source.error(None, f"{differs}. Give one, from PyPSA's get_scenario.")
            elif _ELECTRICAL.fullmatch(column) and table in (*_BRANCHES, "shunt_impedances"):
                grid.impedance_problem = differs
    return list(merged.items())


def _other_carriers(rows: Mapping[str, _Rows]) -> dict[str, str]:
    """The buses that are not AC. A carrier of unknown name is AC if lines run between its buses."""
    carriers = {bus: bus_id(row.get("carrier")) for bus, row in rows["buses"]}
    wired = {
        carriers.get(bus_id(row.get(end)))
        for name in _BRANCHES
        for _, row in rows[name]
        for end in ("bus0", "bus1")
    }
    possible = {c for c in set(carriers.values()) if not _NOT_AC.search(c.replace("_", " "))}
    alternating = {c for c in possible if _ELECTRIC.fullmatch(c) or c in wired} or possible
    return {bus: carrier for bus, carrier in carriers.items() if carrier not in alternating}
