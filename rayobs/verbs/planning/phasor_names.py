"""How answers and messages name a phasor."""

from collections.abc import Mapping
from typing import Any


def phasor_name(row: Mapping[str, Any]) -> str:
    """
    >>> phasor_name({"bus": "2", "to": "", "circuit": ""})
    'voltage at 2'
    >>> phasor_name({"bus": "2", "to": "5", "circuit": "B"})
    'current 2 - 5 (circuit B)'
    """
    if not row["to"]:
        return f"voltage at {row['bus']}"
    circuit = f" (circuit {row['circuit']})" * (row["circuit"] not in ("", "1"))
    return f"current {row['bus']} - {row['to']}{circuit}"
