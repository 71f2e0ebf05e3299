"""What an edge list says about its branches beyond their ends: circuits and impedances."""

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from rayobs.errors import InputError, listed, shown
from rayobs.formats import limits
from rayobs.formats.grid import Grid
from rayobs.formats.tables.block import CellBlock
from rayobs.formats.tables.line_columns import is_andes
from rayobs.formats.tables.line_rows import Words
from rayobs.formats.tables.names import bears, squashed
from rayobs.formats.tables.numbers import is_number, read_column, readings
from rayobs.formats.tables.table import Row
from rayobs.kernels.compiled import Floats, Ints
from rayobs.network.electrical import BASE_MVA, Complex, Pi, pi_models
from rayobs.notes import Note

_COUNT_WORDS = {"": 1, "-": 1, "single": 1, "double": 2, "triple": 3}
_IMPEDANCES = ("r", "x", "b", "g", "g_from", "b_from", "g_to", "b_to", "ratio")
_FURTHER = ("shift", "base", "kv")
_OTHER_UNIT = re.compile(
    r"ohm|Ω|ω|%|percent|km|mile|siemens|mho|[\W_][uµμm]?s\b|(?<!100)(?<!100 )mva"
)
_AMPERES = re.compile(r"[(\[] ?k?a ?[)\]]|\bamp|\bka\b| a$(?<!rate a)(?<!rating a)")
# A ratio beyond these is in per cent, or in kilovolts.
_LEAST_RATIO, _MOST_RATIO = 0.2, 5


def circuit_counts(block: CellBlock, column: int, words: Words) -> Ints:
    """A blank is one circuit, and so is a fraction of one."""
    texts, codes = words
    counts = []
    for text in texts:
        count = min(readings(text).values(), default=_COUNT_WORDS.get(text.lower(), -1))
        if not 0 <= count <= limits.MOST_CIRCUITS:
            problem = f"the column {block.name(column)} has {shown(text)}"
            remedy = f"Count up to {limits.MOST_CIRCUITS} circuits there"
            ignoring = f"`ignore={block.names[column]!r}`"
            raise block.table.error(None, f"{problem}. {remedy}, or give {ignoring}.")
        counts.append(max(int(count), count > 0))
    return np.array(counts, np.int64)[codes]


def describe_branches(
    grid: Grid,
    block: CellBlock,
    columns: Mapping[str, int],
    words: Mapping[int, Words],
    bus_kv: Mapping[str, float],
) -> None:
    """`words` has a row for each of the grid's branches."""
    model = {noun: c for noun, c in columns.items() if noun not in ("circuit", "count", "rating")}
    if not model:
        return
    if "rating" in columns:
        grid.ratings = _ratings(grid, block, columns["rating"], words[columns["rating"]])
    try:
        values = _numbers(block, {noun: words[column] for noun, column in model.items()})
    except InputError as error:
        cause = str(error).removeprefix(f"{block.table.where}: ").rstrip(".")
        grid.impedance_problem = _other_unit(block, model) or f"they cannot be read: {cause}"
        return
    grid.impedance_problem = _other_unit(block, model) or _odd_ratios(block, model, values)
    if grid.impedance_problem:
        return
    scale = np.ones(len(grid.branches))
    with np.errstate(all="ignore"):
        if "base" in values:
            scale = np.where(values["base"] > 0, BASE_MVA / values["base"], 1)
        if "kv" in values:
            of_buses = np.array([bus_kv.get(bus, np.nan) for bus in grid.ids])
            scale *= np.nan_to_num(values["kv"] / of_buses[grid.branches[:, 0]], nan=1) ** 2
        grid.models = np.column_stack(Pi(*_models(block, model, values).T).scaled(scale))
    is_tapped = np.nan_to_num(values.get("ratio", np.zeros(len(scale)))) % 1 != 0
    grid.is_transformer = is_tapped | _has_transformers(block)
    names = [block.names[model[noun]] for noun in (*_IMPEDANCES, *_FURTHER) if noun in model]
    base = "each row's base" if "base" in values else "100 MVA"
    each = ", for each circuit" if "count" in columns else ""
    sentence = f"The columns {listed(map(shown, names))} were read as per unit on {base}{each}."
    grid.notes.append(Note("impedance_columns", sentence, columns=names))


def _heading(block: CellBlock, column: int) -> str:
    """A column's name with its unit."""
    return (
        f"{block.names[column]} {block.units.cell(column) if block.units else ''}".lower().strip()
    )


def _other_unit(block: CellBlock, columns: Mapping[str, int]) -> str | None:
    for noun in _IMPEDANCES:
        heading = _heading(block, columns[noun]) if noun in columns else "pu"
        # PyPSA, whose ends are bus0 and bus1, gives ohms without saying so.
        if _OTHER_UNIT.search(heading) or ("bus0" in block.names and "pu" not in heading):
            return f"its column {block.name(columns[noun])} is not in per unit"
    return None


def _odd_ratios(
    block: CellBlock, columns: Mapping[str, int], values: Mapping[str, Floats]
) -> str | None:
    ratios = np.nan_to_num(values.get("ratio", np.ones(1)))
    ratios = ratios[(ratios != 0) & (ratios != 1)]
    are_steps = len(ratios) and not (ratios % 1).any()
    if not (are_steps or ((ratios < _LEAST_RATIO) | (ratios > _MOST_RATIO)).any()):
        return None
    return f"its column {block.name(columns['ratio'])} holds no ratios in per unit, such as 0.975"


def _models(block: CellBlock, columns: Mapping[str, int], values: Mapping[str, Floats]) -> Complex:
    def of(noun: str) -> Floats:
        return np.nan_to_num(values.get(noun, np.zeros(len(values["x"]))))

    b, shift = of("b"), of("shift")
    if "b" in columns and re.search("half|2", block.names[columns["b"]].lower()):
        b = 2 * b
    # In rayobs's own table of branches, `b` is the sum of the two ends.
    if {"bfrom", "bto"} <= set(map(squashed, block.names)):
        b = 0 * b
    if "shift" in columns and (is_andes(block) or "rad" in _heading(block, columns["shift"])):
        shift = np.degrees(shift)
    models = pi_models(of("r"), values["x"], b, of("ratio"), shift)
    pi = Pi(*models.T)
    pi.from_shunt[:] += of("g") / 2 + of("g_from") + 1j * of("b_from")
    pi.to_shunt[:] += of("g") / 2 + of("g_to") + 1j * of("b_to")
    return models


def _ratings(grid: Grid, block: CellBlock, column: int, words: Words) -> Floats | None:
    """In MVA. A word such as `unlimited` gives none."""
    heading, (texts, codes) = _heading(block, column), words
    if not _AMPERES.search(heading):
        unit = BASE_MVA if re.search(r"p\.?u", heading) else 1e-3 if "kva" in heading else 1
        plain = [text if is_number(text) else "" for text in texts]
        with suppress(InputError):
            return unit * _numbers(block, {"rating": (plain, codes)})["rating"]
    sentence = (
        f"The ratings in the column {block.name(column)} are no plain MVA, and were not read."
    )
    grid.notes.append(Note("ratings_unread", sentence, column=block.names[column]))
    return None


def _numbers(block: CellBlock, columns: Mapping[str, Words]) -> dict[str, Floats]:
    """NaN where a cell is blank. The columns share a decimal mark."""
    if block.table.separator != ";":
        # Plain numbers, as large files have them, are quicker.
        with suppress(ValueError):
            return {noun: np.array(w, np.float64)[codes] for noun, (w, codes) in columns.items()}
    texts = list({text: None for words, _ in columns.values() for text in words if text.strip("-")})
    nowhere = Row(0, [])
    value_of = dict(
        zip(texts, read_column(block.table, [(nowhere, t) for t in texts]), strict=True)
    )
    return {
        noun: np.array([value_of.get(text, np.nan) for text in words])[codes]
        for noun, (words, codes) in columns.items()
    }


def _has_transformers(block: CellBlock) -> bool:
    return bears(block.table.title, "network") and not bears(block.table.title, "network", 2)
