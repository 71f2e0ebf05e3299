"""MATPOWER cases in MATLAB's binary .mat files."""

from typing import Any

import numpy as np

from rayobs.formats.files import parsing
from rayobs.formats.grids.matpower import (
    REQUIRED,
    add_case_data,
    case_grid,
    check_matrix,
    is_unknown,
)
from rayobs.formats.grids.matpower_columns import DATA, TOPOLOGY
from rayobs.formats.grids.parts import Parts
from rayobs.formats.hdf5 import open_hdf5, stored_array, stored_item
from rayobs.formats.matlab_binary import read_variables
from rayobs.formats.source import Source
from rayobs.network.network import Network

_KIND = "a MATPOWER .mat file"


def read(source: Source) -> Network:
    is_hdf5 = source.content.startswith(b"MATLAB 7.3")
    with parsing(source.where, _KIND):
        case = _hdf5_case(source) if is_hdf5 else _case(source)
        tables = {}
        for table, needed in TOPOLOGY.items():
            if table in case:
                values = np.atleast_2d(np.real(case[table])).astype(np.float64)
                rows, width, last = len(values), values.shape[1], max(needed.values())
                if not values.size:
                    rows = width = 0
                elif width <= last:
                    raise source.error(None, f"{table} has {width} columns and needs {last + 1}.")
                tables[table] = {
                    name: values[:, column] if column < width else np.full(rows, np.nan)
                    for name, column in (needed | DATA.get(table, {})).items()
                }
        base = np.ravel(case.get("baseMVA", ()))
        names = None
        if "bus_name" in case:
            names = ["".join(map(str, np.ravel(n))).strip() for n in np.ravel(case["bus_name"])]

    def place(table: str, row: int) -> str:
        return f"{source.where}, {table} row {row + 1}"

    grid = case_grid(source.name, source.where, tables, names, place)
    is_number = base.size == 1 and base.dtype.kind in "iuf"
    add_case_data(grid, tables, float(base[0]) if is_number else np.nan)
    parts = Parts(source)
    for name, values in case.items():
        if is_unknown(name) and isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
            check_matrix(parts, grid, tables, name, np.atleast_2d(values).astype(np.float64))
    parts.settle(grid)
    return grid.network()


def _case(source: Source) -> dict[str, Any]:
    variables = read_variables(source)
    structs = {
        name: {field: value[field].flat[0] for field in value.dtype.names}
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1
    }
    case: dict[str, Any] = _only_case(source, {"": variables, **structs})
    return case


def _hdf5_case(source: Source) -> dict[str, Any]:
    with open_hdf5(source, _KIND) as file:
        items = {name: stored_item(source, file, name) for name in file}
        case = _only_case(
            source, {"": file, **{n: i for n, i in items.items() if hasattr(i, "keys")}}
        )
        wanted = [name for name in case if name in (*TOPOLOGY, "baseMVA") or is_unknown(name)]
        arrays = {
            name: stored_array(source, case, name)
            for name in wanted
            if not hasattr(stored_item(source, case, name), "keys")
        }
        # MATLAB stores columns first, and an empty matrix as its shape.
        return {table: values.T if values.ndim == 2 else [] for table, values in arrays.items()}


def _only_case(source: Source, candidates: dict[str, Any]) -> Any:
    cases = {n: case for n, case in candidates.items() if all(table in case for table in REQUIRED)}
    if len(cases) == 1 or "mpc" in cases:
        return cases.get("mpc", next(iter(cases.values())))
    found = f"several cases ({', '.join(cases)})" if cases else "no struct with bus, gen and branch"
    raise source.error(None, f"it holds {found}. Write one case with MATPOWER's savecase.")
