"""The keywords of the verbs as Python callers give them, for type checkers and `help`.

Defaults, limits and meanings are declared in each subject's `options.py`.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypedDict

from rayobs.context import Progress

FilePath = str | os.PathLike[str]
# A list of ids, a comma-separated text of them, or a file.
IdsLike = Iterable[object] | FilePath


class ReadKeywords(TypedDict, total=False):
    format: str | None
    bus_data: FilePath | None
    columns: str | Sequence[str] | None
    header: str | bool | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    ignore: str | Sequence[str] | None
    undirected: bool


class RunKeywords(ReadKeywords, total=False):
    executor: Literal["auto", "inline", "ray"]
    workers: int | None
    address: str | None
    out: FilePath | None
    overwrite: bool
    resume: bool
    progress: bool | Callable[[Progress], None]


class RuleKeywords(RunKeywords, total=False):
    depth: int
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | None
    injection_meters: IdsLike
    flow_meters: Iterable[tuple[object, object]] | FilePath


class DirectedKeywords(RuleKeywords, total=False):
    directed: bool | None


class SamplingKeywords(RunKeywords, total=False):
    realizations: int | None
    target_stderr: float | None
    points: int
    seed: int
    time_limit: float | None


class SeedKeywords(RunKeywords, total=False):
    seed: int


class TimedKeywords(SeedKeywords, total=False):
    time_limit: float | None
