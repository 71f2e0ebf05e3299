"""MATLAB scripts and .mat files that hold no case, but a matrix or tables of branches."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from rayobs.errors import listed, shown
from rayobs.formats.accounting import Unknown, account_for
from rayobs.formats.files import line_at
from rayobs.formats.graphs import matrix
from rayobs.formats.grids.arithmetic import evaluate
from rayobs.formats.grids.matlab_script import Script, scan
from rayobs.formats.hdf5 import open_hdf5, stored_array, stored_item
from rayobs.formats.matlab_binary import read_variables
from rayobs.formats.source import Source
from rayobs.formats.tables.edge_list import from_tables
from rayobs.formats.tables.table import Row, Table
from rayobs.network.ids import as_id
from rayobs.network.network import Network
from rayobs.notes import Note

_LINES = re.compile(r"(?i)line|branch|edge|link|zdata|^br")
_TRANSFORMERS = re.compile(r"(?i)transf|trafo|xfmr")
_NO_BRANCHES = re.compile(r"(?i)bus|gen|load|cost|coord|meas")
# As `(:, 3:4) = line(:, 3:4) / zbase` does, after the name of a table.
_SCALES_VALUES = re.compile(r"\s*+\(\s*+:\s*+,\s*+\[?\s*+[3-9][^=]*+=(?!\s*+[01]?\s*+;?$)")


def read(source: Source) -> Network:
    if source.content.startswith(b"MATLAB "):
        matrices = _stored_matrices(source)
        return _network(source, {name: matrices[name] for name in _choose(source, matrices)})
    script, matrices = scan(source), {}
    for name in script.literals:
        with suppress(ValueError):
            rows = [[_number(cell) for cell in cells] for _, cells in script.rows(name)]
            matrices[name] = np.array(rows, np.complex128)
    unread = [n for n in script.literals if n not in matrices and len(list(script.rows(n))) > 2]
    chosen = {name: matrices[name] for name in _choose(source, matrices, unread)}
    changes = (change for name in chosen for change in _changes_by_code(script, name))
    accounting = account_for(source, changes)
    headers = {name: _names_above(script, name) for name in chosen}
    network = _network(source, chosen, headers, accounting.impedance_problem)
    return replace(network, notes=(*network.notes, *accounting.notes))


def _stored_matrices(source: Source) -> dict[str, Any]:
    """The arrays of numbers in a .mat file, and those in its structs."""
    if source.content.startswith(b"MATLAB 7.3"):
        with open_hdf5(source, "a MATLAB file") as file:
            names = [name for name in file if hasattr(stored_item(source, file, name), "shape")]
            variables: dict[str, Any] = {n: stored_array(source, file, n).T for n in names}
    else:
        variables = read_variables(source)
    for name, value in list(variables.items()):
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            variables |= {f"{name}.{key}": value[key].flat[0] for key in value.dtype.names}
    return {
        name: value
        for name, value in variables.items()
        if getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biufc"
    }


@lru_cache(2**12)
def _number(cell: bytes) -> complex:
    text = cell.decode().lower()
    with suppress(ValueError):
        return complex(re.sub(r"(?<=[\d.])\*?[ij]$", "j", text))
    if (value := evaluate(text)) is None:
        raise ValueError(text)
    return value


def _is_square(values: Any) -> bool:
    size = values.shape[0]
    is_square = size > 2 and values.shape == (size, size)
    return is_square and (hasattr(values, "tocoo") or matrix.is_adjacency(values))


def _has_ends(values: Any) -> bool:
    if hasattr(values, "tocoo") or values.ndim != 2 or values.shape[1] < 2 or not values.size:
        return False
    ends = values[:, :2].astype(np.complex128)
    return bool(np.all(np.isfinite(ends) & (ends == np.floor(ends.real)) & (ends.real >= 0)))


def _choose(source: Source, matrices: Mapping[str, Any], unread: Collection[str] = ()) -> list[str]:
    """The variables that the user named, or the only ones that can describe a network."""
    squares = [name for name, values in matrices.items() if _is_square(values)]
    tables = [name for name in matrices if name not in squares and _has_ends(matrices[name])]
    named = [name for name in (*matrices, *unread) if source.names_sheet(name)]
    if source.sheet and not named:
        raise source.error(None, f"it has no matrix {shown(source.sheet)}, but {listed(matrices)}.")
    if named:
        found = [name for name in named if name in squares + tables]
        if found == named and (len(found) == 1 or not set(found) & set(squares)):
            return found
    else:
        tables = [name for name in tables if len(matrices[name]) > 1 or _TRANSFORMERS.search(name)]
        transformers = list(filter(_TRANSFORMERS.search, tables))
        lines = [name for name in tables if _LINES.search(name) and name not in transformers]
        if len(lines) == 1 >= len(transformers) and not squares:
            return lines + transformers
        # A matrix that could not be read may be the one meant.
        others = [name for name in tables if not (unread or _NO_BRANCHES.search(name))]
        if len(found := squares + lines or others) == 1:
            return found
    if len(found) > 1:
        remedy = f"Choose with `sheet`, or as in {source.file_name}#NAME."
        raise source.error(None, f"several matrices may be the network ({listed(found)}). {remedy}")
    shapes = [f"{name} has rows of unequal length or more than numbers" for name in unread]
    shapes += [f"{n} is {' by '.join(map(str, v.shape))}" for n, v in matrices.items()]
    raise source.error(
        None,
        "it holds no MATPOWER case, square connectivity matrix or table of lines "
        f"({listed(shapes, 5) or 'no matrix is written out'}). rayobs runs no code: save the "
        "matrix itself, or a case with savecase.",
    )


def _changes_by_code(script: Script, name: str) -> Iterator[Unknown]:
    """The later statements that assign to the matrix, and may change its lines or impedances."""
    own = re.escape(name)
    assignment = re.compile(rf"(?<![\w.]){own}\s*+(\([^=]*\))?\s*+=(?!=)(\s*+\[\s*+\d)?")
    # Filling the diagonal or the other triangle, or a change of type, adds no line.
    keeps_lines = re.compile(
        rf"{own}\((\w++),\1\)=.*|{own}=(?:(?:sparse|full|double|logical|abs)\({own}\)"
        rf"|{own}(?:[+|](?:{own}\.?'|(?:sp)?eye\(.*\)))++);?"
    )
    for offset, statement in script.code:
        text = statement[:1000].decode(errors="replace")
        change = assignment.search(text)
        if change and offset > script.literals[name][0] and not text.startswith("function"):
            line = line_at(script.text, offset)
            if change[2] and not change[1]:
                problem = f"{name} is given a second time, and rayobs runs no code to choose."
                raise script.source.error(line, f"{problem} Save the right one to its own file.")
            if not keeps_lines.fullmatch("".join(text[change.start() :].split())):
                is_about_values = bool(_SCALES_VALUES.match(text, change.start() + len(name)))
                reason = f"changes {name} with code"
                remedy = "write the change into the matrix itself"
                yield Unknown("statement", f"line {line}", reason, remedy, is_about_values)


def _names_above(script: Script, name: str) -> list[str]:
    """The names that the comments above a matrix give its columns, on one line or on two."""
    first_row, cells = next(script.rows(name))
    before = script.text[max(0, first_row - 500) : first_row].decode(errors="ignore")
    comments = re.findall(r"%++([^\n]*)\n", before.rpartition("];")[2])
    lines = [text.strip(" \t|").split("|") if "|" in text else text.split() for text in comments]
    fitting = [map(str.strip, words) for words in lines[-3:] if len(words) == len(cells)]
    return [" ".join(words) for words in zip(*fitting, strict=True)]


def _network(
    source: Source,
    matrices: Mapping[str, Any],
    headers: Mapping[str, Sequence[str]] | None = None,
    doubt: str | None = None,
) -> Network:
    first = next(iter(matrices.values()))
    if hasattr(first, "tocoo"):
        network = matrix.from_matrix(source, first, first_id=1)
    elif _is_square(first):
        network = matrix.dense_network(source, first)
    else:
        tables = []
        for name, values in matrices.items():
            # As a comment, the header counts only if it names the ends.
            rows = [Row(0, list(headers[name]), True)] if headers and headers[name] else []
            for line, numbers in enumerate(values.real.tolist(), 1):
                rows.append(Row(line, [as_id(n) if n == n else "" for n in numbers]))
            tables.append(Table(source, name, rows, part="matrix"))
        return from_tables(tables, doubt=doubt)
    note = Note("matrix_chosen", f"The matrix {listed(matrices)} was read.", names=list(matrices))
    return replace(network, notes=(note, *network.notes))
