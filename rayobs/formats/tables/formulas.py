"""Text that a spreadsheet would run as a formula, made inert by a leading apostrophe."""

import re

# Apostrophes before the sign are matched too, so that guarding can always be undone.
FORMULA = r"^'*[=+\-@\t\r]"
PLAIN_NUMBER = r"^-[0-9]+(\.[0-9]+)?$"
_FORMULA = re.compile(FORMULA)


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
