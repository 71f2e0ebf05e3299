"""Square matrices, and the Matrix Market format: a non-zero off the diagonal is a line."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from rayobs.formats import limits
from rayobs.formats.building import without_mirrored
from rayobs.formats.files import line_at, parsing
from rayobs.formats.graphs.number_rows import read_node_pairs
from rayobs.formats.grid import Grid
from rayobs.formats.source import Source
from rayobs.kernels.compiled import Array, Ints
from rayobs.network.graph import simple_graph
from rayobs.network.labels import NumberLabels, numbered
from rayobs.network.network import Network
from rayobs.notes import Note

# Collections of networks shorten the banner, or leave it out.
_BANNER = re.compile(
    rb"\s*+(?:%%?MatrixMarket[ \t]++matrix[ \t]++(coordinate|array)[ \t]*+"
    rb"(pattern|real|double|(?:unsigned-)?integer|complex)?[ \t]*+([\w-]*+))?(?:\s++|%[^\n]*+)*+",
    re.IGNORECASE,
)
_SIZES = re.compile(rb"(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?[ \t]*+(?:\n|$)")
_VALUES = {b"pattern": 0, b"complex": 2}


def read(source: Source) -> Network:
    text = source.utf8
    banner = _BANNER.match(text)
    assert banner
    layout, kind, symmetry = (word.lower() for word in banner.groups(b""))
    start, sizes = _sizes(text, banner.end())
    if len(sizes) != (2 if layout == b"array" else 3):
        problem = "expected '%%MatrixMarket matrix coordinate TYPE SYMMETRY', then a line of sizes."
        raise source.error(1, f"{problem} For a bare list of edges, give `format='csv'`.")
    _check_shape(source, tuple(sizes[:2]))
    size, entries = sizes[0], sum(sizes[2:])
    limits.check_counts(f"{source.where}, line {line_at(text, banner.end())}", size, entries)
    first_row = text[start : start + 200].lstrip().partition(b"\n")[0].split()
    values = _VALUES.get(kind, 1) if kind or layout == b"array" else max(0, len(first_row) - 2)
    if layout == b"array":
        pairs = _dense(source, text[start:], symmetry or b"general", size, values)
    else:
        pairs = read_node_pairs(source, start, size, entries, 2 + values, "%")
    return _network(source, numbered(size), pairs, is_half=symmetry not in (b"", b"general"))


def _sizes(text: bytes, start: int) -> tuple[int, list[int]]:
    """Where the entries start, and the sizes; a last comment holds them if its count is right."""
    comment = re.search(rb"%[ \t]*+(\d{1,18}) (\d{1,18}) (\d{1,18})\s*+$", text[:start][-99:])
    if comment:
        first, size, last = map(int, comment.groups())
        entries = text[start:].strip().count(b"\n") + 1
        if (size, entries) in ((first, last), (last, first)):
            return start, [size, size, entries]
    line = _SIZES.match(text, start)
    return (line.end(), [int(size) for size in line.groups() if size]) if line else (start, [])


def is_adjacency(values: Array) -> bool:
    """Whether a square array of numbers has the look of a connectivity or admittance matrix."""
    filled = (values != 0) & np.isfinite(values)
    upper, lower = np.triu(filled, 1), np.tril(filled, -1).T
    # Three rows of an edge list, such as 1 2 3, 2 3 4 and 3 4 5, can be symmetric by chance.
    is_telling = len(values) > 3 or (values != abs(values)).any()
    if any(np.isin(values, (0, one)).all() for one in (1, -1)) or (
        is_telling and np.array_equal(values, values.T)
    ):
        return True
    if np.isin(values, (0, 1, -1)).all():
        # The incidence matrix of a ring is square too.
        return False
    is_sparse = (
        np.array_equal(upper, lower) and not (filled | np.eye(len(values), dtype=bool)).all()
    )
    is_triangle = len(values) > 3 and not (upper.any() and lower.any())
    return bool(is_sparse or is_triangle or not filled.diagonal().any())


def dense_network(source: Source, values: Array, ids: Sequence[str] = ()) -> Network:
    """A matrix from a file, in which infinity, like a blank, means that there is no line."""
    filled, size = (values != 0) & np.isfinite(values), len(values)
    notes = [Note.description("square_matrix", "The file holds a square matrix.")]
    if size > 3 and (filled | np.eye(size, dtype=bool)).all():
        clause = "the matrix joins every pair of nodes. Write 0 where no line is."
        notes.append(Note.warning("complete_matrix", clause))
    return _network(source, ids or numbered(size), np.argwhere(filled), notes=notes)


def crosstab_network(
    source: Source, values: Array, rows: Sequence[str], columns: Sequence[str]
) -> Network:
    """Each non-zero cell joins the label of its row to that of its column."""
    position = {label: node for node, label in enumerate(dict.fromkeys((*rows, *columns)))}
    tails, heads = (np.array([position[label] for label in side]) for side in (rows, columns))
    at_row, at_column = np.nonzero((values != 0) & np.isfinite(values))
    pairs = np.column_stack((tails[at_row], heads[at_column])).astype(np.int32)
    sentence = "Rows and columns have different labels: each non-zero cell joins the two."
    grid = Grid(source.name, source.where, tuple(position), pairs, arcs=pairs)
    grid.notes.append(Note("crosstab", sentence))
    grid.branches = without_mirrored(pairs, grid.notes, directed=True)
    return grid.network()


def from_matrix(source: Source, matrix: Any, first_id: int = 0) -> Network:
    """A SciPy sparse matrix or a NumPy array."""
    _check_shape(source, matrix.shape)
    limits.check_counts(source.where, matrix.shape[0], getattr(matrix, "nnz", 0))
    # SciPy sorts a matrix in place for some questions, so it is asked of a copy.
    own = matrix.tocoo(copy=True) if hasattr(matrix, "tocoo") else matrix
    values = own.data if hasattr(own, "tocoo") else own
    if values.dtype.kind in "fc" and not np.isfinite(values).all():
        raise source.error(None, "the matrix holds NaN or infinity. Write 0 where no line is.")
    return _network(source, numbered(matrix.shape[0], first_id), np.column_stack(own.nonzero()))


def _dense(source: Source, body: bytes, symmetry: bytes, size: int, values: int) -> Ints:
    with parsing(source.where, "a Matrix Market array"):
        cells = np.array(body.split(), np.float64).reshape(-1, values)
    skip = int(symmetry == b"skew-symmetric")
    expected = size * size if symmetry == b"general" else size * (size + 1) // 2 - skip * size
    if len(cells) != expected:
        raise source.error(None, f"the array needs {expected:,} values and has {len(cells):,}.")
    filled = np.flatnonzero(cells.any(axis=1))
    if symmetry == b"general":
        return np.column_stack(np.divmod(filled, size)[::-1])
    return np.column_stack(np.triu_indices(size, skip))[filled]


def _check_shape(source: Source, shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        sizes = " by ".join(f"{size:,}" for size in shape)
        raise source.error(None, f"the matrix is {sizes}, and an adjacency matrix is square.")


def _network(
    source: Source,
    ids: Sequence[str],
    pairs: Ints,
    *,
    is_half: bool = False,
    notes: Sequence[Note] = (),
) -> Network:
    """`pairs` are the row and column of each entry; `is_half`: those of one triangle."""
    size, (tails, heads) = len(ids), pairs.T
    lines = np.column_stack(simple_graph(size, tails, heads, size)[0].edge_ends())
    origin = (
        f"row numbers from {ids[0]}" if isinstance(ids, NumberLabels) and size else "its labels"
    )
    sentence = f"Ids are {origin}; a non-zero entry off the diagonal is a line."
    note = Note.description("matrix_ids", sentence)
    grid = Grid(source.name, source.where, ids, lines, notes=[*notes, note])
    if not is_half and len(np.unique((tails * np.int64(size) + heads)[tails != heads])) < 2 * len(
        lines
    ):
        # One triangle alone may stand for a symmetric matrix.
        grid.arcs, grid.directed = (
            pairs.astype(np.int32),
            bool((tails < heads).any() and (tails > heads).any()),
        )
    return grid.network()
