"""Pieces of the readable text of results."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

SIGNERS = ("Prepared by", "Checked by", "Approved by")


def number(value: float) -> str:
    """A count or cost in full: 22,777 or 12.5, and never a power of ten."""
    if 0 < abs(value) < 1:
        return np.format_float_positional(value, 6, fractional=False, trim="-")
    return f"{value:,.{2 if abs(value) >= 1000 else 6}f}".rstrip("0").rstrip(".")


def money(amount: float) -> float:
    """An amount without the noise of scaling, and as an integer where it is one."""
    rounded = float(f"{amount:.{13 if amount < 1e10 else 15}g}")
    return int(rounded) if rounded.is_integer() else rounded


def around_money(currency: str | None) -> tuple[str, str]:
    """What stands before and after an amount, as in $5 and 5 EUR."""
    if not currency:
        return "", ""
    return ("", f" {currency}") if currency[-1].isalpha() else (currency, "")


def amount_text(amount: float, currency: str | None) -> str:
    return number(amount).join(around_money(currency))


def natural_order(name: str) -> tuple[str | int, ...]:
    """A key that puts Keller 2 before Keller 10."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return tuple(int(part) if place % 2 else part for place, part in enumerate(parts))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def reach(part: int, whole: int, noun: str, plural: str | None = None) -> str:
    """3 of 14 buses, or all 14 buses."""
    if part < whole or not whole:
        return f"{part:,} of {counted(whole, noun, plural)}"
    return f"all {counted(whole, noun, plural)}" if whole > 1 else f"the only {noun}"


def share(fraction: float, decimals: int = 1) -> str:
    """A percentage that is never rounded up to the whole."""
    return "100%" if fraction == 1 else f"{min(fraction, 1 - 0.01 / 10**decimals):.{decimals}%}"


def gap_text(gap: float) -> str:
    """A gap that is never rounded down to none."""
    return f"gap {gap:.2%}" if gap >= 0.00005 else "gap under 0.01%"


def error_text(error: float | None) -> str:
    """An estimation error, per unit."""
    if error is None or math.isinf(error):
        return "an undetermined voltage"
    return f"{error:,.0f}" if error >= 1000 else f"{error:.4g}"


def with_error(value: float, stderr: float | None) -> str:
    """0.0228 ± 0.0004: as far as the error's first digit, or its second after a 1 or 2."""
    if not stderr or not math.isfinite(stderr) or stderr < 1e-6 * abs(value):
        return f"{value:.4g}"
    decimals = max(0, -math.floor(math.log10(stderr / 3)))
    return f"{value:,.{decimals}f} ± {stderr:,.{decimals}f}"


def sentence(phrase: str) -> str:
    return f"{phrase[:1].upper()}{phrase[1:]}."


def aligned(rows: Sequence[Sequence[str]], left: int = 0) -> str:
    """Rows as columns of text; the first `left` are aligned to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if place < left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def excerpt(table: pa.Table, most_rows: int = 11, decimals: int = 4) -> str:
    """Evenly spaced rows of a table, with the first and the last."""
    picked = np.linspace(0, table.num_rows - 1, min(most_rows, table.num_rows)).round().astype(int)
    rows = [
        [cell_text(column[row].as_py(), decimals) for column in table.columns]
        for row in picked.tolist()
    ]
    return aligned([table.column_names, *rows])


def cell_text(value: object, decimals: int = 4) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{decimals}f}"
    return "-" if value is None else f"{value:,}" if type(value) is int else str(value)
