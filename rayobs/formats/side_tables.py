"""Id lists, costs, labels and pairs."""

import csv
import json
from collections.abc import Container
from pathlib import Path

from rayobs.formats.options import ReadOptions
from rayobs.formats.source import Source

_Path = Path | str
_Known = Container[str] | None


def _rows(path: _Path, options: ReadOptions | None) -> list[list[str]]:
    rows = [row for row in csv.reader(Source.open(path, options).text.splitlines()) if row]
    return rows[rows[0][0].lower() in ("id", "bus", "source", "from", "reaction") :]


def read_ids(
    path: _Path, options: ReadOptions | None = None, *, known: _Known = None
) -> tuple[str, ...]:
    text = Source.open(path, options).text
    if text.startswith("{"):
        return tuple(json.loads(text)["sensors"])
    return tuple(row[0] for row in _rows(path, options))


def read_numbers(
    path: _Path, options: ReadOptions | None = None, *, known: _Known = None
) -> dict[str, float]:
    return {row[0]: float(row[1]) for row in _rows(path, options)}


def read_labels(
    path: _Path, options: ReadOptions | None = None, *, known: _Known = None
) -> dict[str, str]:
    return dict(read_pairs(path, options))


def read_pairs(
    path: _Path, options: ReadOptions | None = None, *, known: _Known = None
) -> tuple[tuple[str, str], ...]:
    return tuple((row[0], row[1]) for row in _rows(path, options))
