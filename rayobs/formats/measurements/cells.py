"""The numbers, names and times in the cells of a file of frames."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rayobs.errors import shown
from rayobs.formats.files import parsing
from rayobs.formats.tables.numbers import read_column
from rayobs.formats.tables.table import Row, Table
from rayobs.kernels.compiled import Floats, Ints

# What programs and historians write in place of a value.
_MISSING = (
    "|-|--|?|nan|-nan|na|n/a|#n/a|#nv|<na>|nat|null|none|missing|bad|bad input|no data|no sample"
    "|i/o timeout|comm fail|scan off|shutdown|pt created"
)
MISSING = tuple(_MISSING.split("|"))


def numbers_in(cells: pa.Array, table: Table) -> Floats:
    """NaN where a value is missing."""
    if not (pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)):
        cells = _parsed(texts_in(cells, table), table)
    numbers: Floats = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    if np.isinf(numbers).any():
        raise table.error(None, "a value is infinite. Leave a missing one blank.")
    return numbers


def _parsed(texts: pa.Array, table: Table) -> pa.Array:
    given = (table.source.option("decimal") or "").lower()
    if given not in ("comma", ",") or table.separator is None:
        with suppress(pa.ArrowInvalid):
            return texts.cast(pa.float64())
    is_missing = pc.is_in(pc.ascii_lower(texts), pa.array(MISSING))
    texts = pc.if_else(is_missing, None, texts)
    has_point = pc.any(pc.match_substring(texts, ".")).as_py()
    is_comma = given in ("comma", ",") or (not given and table.separator in (";", "\t", "|"))
    with suppress(pa.ArrowInvalid):
        if is_comma and not has_point:
            return pc.replace_substring(texts, ",", ".").cast(pa.float64())
        if given not in ("comma", ","):
            return texts.cast(pa.float64())
    coded = texts.dictionary_encode()
    numbers = read_column(table, [(Row(0, []), text) for text in coded.dictionary.to_pylist()])
    return pa.array(numbers, pa.float64()).take(coded.indices)


def texts_in(cells: pa.Array, table: Table) -> pa.Array:
    with parsing(table.where, "a table"):
        return pc.ascii_trim_whitespace(cells.cast(pa.string()))


def distinct_rows(columns: Sequence[pa.Array], table: Table) -> tuple[list[tuple[str, ...]], Ints]:
    """The different rows of these columns as text, in order of appearance; and which each is."""
    codes, parts = np.zeros(len(columns[0]), np.int64), []
    for column in columns:
        with parsing(table.where, "a table"):
            plain = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
            coded = plain.dictionary_encode("encode")
        indices = coded.indices.to_numpy()
        parts.append((indices, np.array(_labels(coded.dictionary, table), object)))
        if len(coded.dictionary) > 1:
            joint = pa.array(codes * len(coded.dictionary) + indices).dictionary_encode()
            codes = joint.indices.to_numpy().astype(np.int64)
    examples = np.empty(codes.max() + 1, np.int64)
    examples[codes] = np.arange(len(codes))
    return list(zip(*(labels[indices[examples]] for indices, labels in parts), strict=True)), codes


def _labels(cells: pa.Array, table: Table) -> list[str]:
    if pa.types.is_floating(cells.type):
        # Arrow would write a long whole number with an exponent.
        values = cells.to_pylist()
        return ["" if v is None or v != v else repr(v).removesuffix(".0") for v in values]
    return [text or "" for text in texts_in(cells, table).to_pylist()]


def typed_times(times: Sequence[str]) -> pa.Array:
    """Whole numbers, numbers, or else the texts."""
    texts = pa.array(times, pa.string())
    for kind in (pa.int64(), pa.float64()):
        with suppress(pa.ArrowInvalid):
            numbers = pc.replace_substring(texts, ",", ".").cast(kind)
            if pc.all(pc.is_finite(numbers)).as_py():
                return numbers
    return texts


def in_order(times: Sequence[str], table: Table) -> tuple[tuple[str, ...], Ints]:
    """The different times, and the place of each among them.

    Those that are neither numbers nor ISO dates keep the order of the file.
    """
    if any(time.lower() in MISSING for time in times):
        blank = next(time for time in times if time.lower() in MISSING)
        what = f"the time {shown(blank)}" if blank else "no time"
        raise table.error(None, f"a row has {what}. Fill it in or remove the row.")
    keys = typed_times(times)
    for zone in (None, "UTC"):
        if pa.types.is_string(keys.type):
            with suppress(pa.ArrowInvalid):
                keys = keys.cast(pa.timestamp("ns", zone)).cast(pa.int64())
    if pa.types.is_string(keys.type):
        keys = keys.dictionary_encode().indices
    _, firsts, places = np.unique(keys.to_numpy(), return_index=True, return_inverse=True)
    return tuple(times[first] for first in firsts.tolist()), places
