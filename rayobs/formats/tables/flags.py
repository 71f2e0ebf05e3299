"""The words by which a cell says yes or no, or in or out of service."""

import re

# Spreadsheets write their truth values in the user's language.
TRUE = ("1", "true", "t", "yes", "y", "wahr", "vrai", "verdadero")
FALSE = ("0", "false", "f", "no", "n", "falsch", "faux", "falso")
IN = ("", "on", "in", "closed", "active", "inservice", "online", "enabled")
OUT = ("off", "out", "open", "inactive", "outofservice", "offline", "disabled")
FLAGS = frozenset((*TRUE, *FALSE, *IN, *OUT))


def flag_word(cell: str) -> str:
    """The cell as it would stand in the lists above: `In-Service` and `1.000` do."""
    return re.sub(r"[ _-]|(?<=\d)[.,]0*+$", "", cell.lower())
