"""Pajek .net. A vertex is known by its number; its label becomes its name."""

import re
from array import array
from typing import Any

import numpy as np

from rayobs.errors import shown
from rayobs.formats import limits
from rayobs.formats.building import graph_network, number, unused_notes, without_mirrored
from rayobs.formats.source import Source
from rayobs.network.labels import numbered
from rayobs.network.network import Network
from rayobs.notes import Note

_VERTEX = re.compile(r'\s*+\S++\s*+(?:"([^"]*+)"|(\S++))?\s*+(\S++)?\s*+(\S++)?')
_TITLES = ("*network", "*description")
_LISTS = ("*edgeslist", "*arcslist")
_SECTIONS = ("*vertices", "*edges", "*arcs", "*matrix", *_LISTS)
# A project file goes on with these, each over its own `*Vertices`.
_APPENDICES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.line = 0
        self.size = -1
        # In a two-mode network, the number of vertices of the first mode.
        self.first_mode = 0
        self.sections: list[str] = []
        self.ends = array("i")
        self.vertices: dict[int, tuple[Any, ...]] = {}
        self.matrix_cells = 0

    def vertex(self, cell: str) -> int:
        if not (cell.isdecimal() and len(cell) < 19 and 1 <= int(cell) <= self.size):
            problem = f"{shown(cell)} is not a vertex number from 1 to {self.size:,}."
            raise self.source.error(self.line, problem)
        return int(cell) - 1

    def begin(self, cells: list[str]) -> None:
        section = cells[0].lower()
        self.check_matrix()
        if section not in _SECTIONS or (section == "*vertices") != (self.size < 0):
            problem = f"{shown(cells[0])} is unknown or out of place; a file holds one network."
            raise self.source.error(self.line, problem)
        if section == "*vertices":
            counts = [int(cell) for cell in cells[1:3] if cell.isdecimal() and len(cell) < 30]
            if not counts:
                raise self.source.error(self.line, "*Vertices lacks the number of vertices.")
            self.size, self.first_mode = counts[0], sum(counts[1:])
            where = f"{self.source.where}, line {self.line}"
            limits.check_counts(where, self.size, len(self.source.utf8) // 4)
        self.sections.append(section)
        self.matrix_cells = 0

    def add(self, text: str, cells: list[str]) -> None:
        section = self.sections[-1] if self.sections else ""
        if section == "*vertices":
            quoted, bare, x, y = _VERTEX.match(text).groups()  # type: ignore[union-attr]
            self.vertices[self.vertex(cells[0])] = (quoted or bare, x, y)
        elif section == "*matrix":
            for cell in cells:
                row, column = divmod(self.matrix_cells, max(self.size - self.first_mode, 1))
                self.matrix_cells += 1
                if number(cell) != number(cell) or row >= (self.first_mode or self.size):
                    raise self.source.error(self.line, f"{shown(cell)} does not fit the matrix.")
                if number(cell):
                    self.ends.extend((row, self.first_mode + column))
        elif section in _LISTS:
            for cell in cells[1:]:
                self.ends.extend((self.vertex(cells[0]), self.vertex(cell.lstrip("-"))))
        elif section and len(cells) > 1:
            self.ends.extend(map(self.vertex, cells[:2]))
        else:
            wanted = "two vertex numbers" if section else "*Vertices"
            raise self.source.error(self.line, f"expected {wanted}, found {shown(text)}.")

    def check_matrix(self) -> None:
        cells = (self.first_mode or self.size) * (self.size - self.first_mode)
        if self.sections[-1:] == ["*matrix"] and self.matrix_cells != cells:
            raise self.source.error(self.line, "the matrix is incomplete. The file is cut short.")


def read(source: Source) -> Network:
    reader, undirected, has_weights = _Reader(source), list[int](), False
    for reader.line, text in enumerate(source.text.split("\n"), 1):
        cells = text.split()
        if not cells or cells[0][0] in "%#" or cells[0].lower() in _TITLES:
            continue
        if cells[0].lower() in _APPENDICES:
            break
        if cells[0][0] == "*":
            reader.begin(cells)
        else:
            before = len(reader.ends) // 2
            reader.add(text, cells)
            if reader.sections[-1].startswith("*edges"):
                undirected += range(before, len(reader.ends) // 2)
            has_weights |= reader.sections[-1] in ("*edges", "*arcs") and cells[2:3] not in (
                [],
                ["1"],
                ["1.0"],
            )
    reader.check_matrix()
    if len(reader.sections) < 2:
        raise source.error(reader.line, "the file ends before *Edges or *Arcs. It is cut short.")
    columns, notes = {}, []
    if reader.vertices:
        rows = [reader.vertices.get(vertex, (None,) * 3) for vertex in range(reader.size)]
        columns = dict(zip(("name", "x", "y"), zip(*rows, strict=True), strict=True))
        sentence = "Ids are the vertex numbers; labels are kept as names."
        notes = [Note.description("vertex_ids", sentence)]
    pairs = np.array(reader.ends, np.int32).reshape(-1, 2)
    # A matrix lists an undirected graph from both ends.
    arcs = set(map(tuple, pairs.tolist())) if "*matrix" in reader.sections else set()
    if arcs and (reader.first_mode or all((head, tail) in arcs for tail, head in arcs)):
        pairs, undirected = without_mirrored(pairs, [], directed=True), list(range(len(pairs)))
    notes += unused_notes(["weight"] * has_weights)
    directed, ids = len(undirected) < len(pairs), numbered(reader.size)
    return graph_network(
        source, ids, pairs, columns, directed=directed, undirected=undirected, notes=notes
    )
