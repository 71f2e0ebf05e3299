# Written from the options by `make reference`. Do not edit.
# ruff: noqa
# fmt: off
"""The keywords of the verbs as Python callers give them, for type checkers."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypedDict

from rayobs.context import Progress


class Plan(Protocol):
    @property
    def sensors(self) -> Iterable[object]: ...


FilePath = str | os.PathLike[str]
# Ids or rows: a list, a comma-separated text, a file, or those of an earlier result.
IdsLike = Iterable[object] | FilePath | Plan


class ReadKeywords(TypedDict, total=False):
    format: str | None
    bus_data: FilePath | str | None
    columns: Sequence[str] | str | None
    header: bool | str | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: Sequence[str] | str | None
    ignore: Sequence[str] | str | None
    undirected: bool


class RunKeywords(ReadKeywords, total=False):
    executor: Literal["auto", "inline", "ray"]
    workers: int | None
    address: str | None
    out: FilePath | Any | None
    overwrite: bool
    resume: bool
    progress: bool | Callable[[Progress], None]


class StudyKeywords(RunKeywords, total=False):
    realizations: int | None
    target_stderr: float | None
    points: int
    seed: int
    time_limit: float | None
    depth: int
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | Literal["all"] | None
    injection_meters: IdsLike
    flow_meters: IdsLike
    directed: bool | None
    inventory: IdsLike
    forbid: IdsLike
    require: IdsLike
    require_currents: IdsLike | Literal["ties"]
    contingencies: IdsLike
    skip_islanded: bool
    substations: Mapping[Any, Any] | Literal["auto"] | FilePath | None
    costs: Mapping[Any, float] | FilePath | None
    default_cost: float | None
    site_cost: float | None
    device_cost: float | None
    channel_cost: float | None
    device_channels: int | None
    targets: IdsLike | None
    selected_by_case: Mapping[Any, Any] | None
    redundancy: int
    survive: Literal["pmu", "line", "station"] | Iterable[Literal["pmu", "line", "station"]]
    accuracy: float | str | None
    voltage_error: float | str
    current_error: float | str
    meter_error: float | str
    existing: IdsLike
    existing_wiring: Iterable[object]
    channels: int | None
    budget: float | None
    weights: Mapping[Any, float] | FilePath | None
    phases: int | None
    phase_budgets: float | Iterable[float] | str
    gap: float | str | None
    prefer: Literal["redundancy"] | None
    alternatives: int | None
    boundary: Literal["shared", "strict"]
    solver: Literal["auto", "highs", "mip", "cbc", "gurobi"]
    title: str | None
    currency: str | None
    method: Literal["auto", "exact", "community", "greedy"]
    explain: IdsLike
    export: FilePath | None
    certificate: FilePath | None


class MetabolicStudyKeywords(RunKeywords, total=False):
    measurable: IdsLike | None
    unmeasurable: Literal["exchanges", "none"] | IdsLike
    bounds: bool
    medium: Mapping[Any, float] | FilePath | None
    knock_out: IdsLike
    existing: IdsLike
    costs: Mapping[Any, float] | FilePath | None
    default_cost: float | None
    targets: IdsLike | None
    realizations: int | None
    target_stderr: float | None
    points: int
    seed: int
    time_limit: float | None
    title: str | None
    currency: str | None
    candidates: Literal["all", "optimal"] | None
    elimination: Literal["exact", "frozen"]


class PlaceKeywords(RunKeywords, total=False):
    depth: int
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | Literal["all"] | None
    injection_meters: IdsLike
    flow_meters: IdsLike
    directed: bool | None
    inventory: IdsLike
    forbid: IdsLike
    require: IdsLike
    require_currents: IdsLike | Literal["ties"]
    contingencies: IdsLike
    skip_islanded: bool
    substations: Mapping[Any, Any] | Literal["auto"] | FilePath | None
    costs: Mapping[Any, float] | FilePath | None
    default_cost: float | None
    site_cost: float | None
    device_cost: float | None
    channel_cost: float | None
    device_channels: int | None
    targets: IdsLike | None
    selected_by_case: Mapping[Any, Any] | None
    redundancy: int
    survive: Literal["pmu", "line", "station"] | Iterable[Literal["pmu", "line", "station"]]
    accuracy: float | str | None
    voltage_error: float | str
    current_error: float | str
    meter_error: float | str
    time_limit: float | None
    existing: IdsLike
    existing_wiring: Iterable[object]
    channels: int | None
    budget: float | None
    weights: Mapping[Any, float] | FilePath | None
    phases: int | None
    phase_budgets: float | Iterable[float] | str
    gap: float | str | None
    prefer: Literal["redundancy"] | None
    alternatives: int | None
    boundary: Literal["shared", "strict"]
    solver: Literal["auto", "highs", "mip", "cbc", "gurobi"]
    seed: int
    title: str | None
    currency: str | None
    method: Literal["auto", "exact", "community", "greedy"]
    explain: IdsLike
    export: FilePath | None
    certificate: FilePath | None


class CheckKeywords(RunKeywords, total=False):
    depth: int
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | Literal["all"] | None
    injection_meters: IdsLike
    flow_meters: IdsLike
    directed: bool | None
    inventory: IdsLike
    forbid: IdsLike
    require: IdsLike
    require_currents: IdsLike | Literal["ties"]
    contingencies: IdsLike
    skip_islanded: bool
    substations: Mapping[Any, Any] | Literal["auto"] | FilePath | None
    costs: Mapping[Any, float] | FilePath | None
    default_cost: float | None
    site_cost: float | None
    device_cost: float | None
    channel_cost: float | None
    device_channels: int | None
    targets: IdsLike | None
    selected_by_case: Mapping[Any, Any] | None
    redundancy: int
    survive: Literal["pmu", "line", "station"] | Iterable[Literal["pmu", "line", "station"]]
    accuracy: float | str | None
    voltage_error: float | str
    current_error: float | str
    meter_error: float | str
    time_limit: float | None
    open: IdsLike
    down: IdsLike
    down_phasors: Iterable[object]
    measured_lines: Iterable[object] | None
    measured_circuits: Iterable[object] | None
    devices: Iterable[object] | None
    device_sizes: int | Iterable[int] | str | None
    explain: IdsLike


class EstimateKeywords(RunKeywords, total=False):
    open: IdsLike
    down: IdsLike
    down_phasors: Iterable[object]
    signals: IdsLike
    units: Literal["pu", "si"]
    targets: IdsLike | None
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | Literal["all"] | None
    voltage_error: float | str
    current_error: float | str
    substations: Mapping[Any, Any] | Literal["auto"] | FilePath | None
    time_limit: float | None


class VerifyKeywords(RunKeywords, total=False):
    solver: Literal["auto", "highs", "mip", "cbc", "gurobi"]
    time_limit: float | None


class InfoKeywords(RunKeywords, total=False):
    pass


class CurveKeywords(RunKeywords, total=False):
    realizations: int | None
    target_stderr: float | None
    points: int
    seed: int
    time_limit: float | None
    depth: int
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | Literal["all"] | None
    injection_meters: IdsLike
    flow_meters: IdsLike
    directed: bool | None
    measured_lines: Iterable[object] | None
    measured_circuits: Iterable[object] | None
    order: Literal["random", "greedy-fon", "greedy-loc", "degree"] | IdsLike
    candidates: Literal["all", "optimal"] | IdsLike
    existing: IdsLike
    existing_wiring: Iterable[object]
    window: float | Iterable[float] | str | None
    susceptibility: bool


class AttackKeywords(RunKeywords, total=False):
    depth: int
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | Literal["all"] | None
    injection_meters: IdsLike
    flow_meters: IdsLike
    directed: bool | None
    measured_lines: Iterable[object] | None
    measured_circuits: Iterable[object] | None
    sensors: IdsLike | None
    seed: int
    time_limit: float | None
    strategy: Literal["fon", "community", "random"]


class DefendKeywords(RunKeywords, total=False):
    depth: int
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | Literal["all"] | None
    injection_meters: IdsLike
    flow_meters: IdsLike
    sensors: IdsLike | None
    seed: int
    time_limit: float | None


class RewireKeywords(RunKeywords, total=False):
    realizations: int | None
    target_stderr: float | None
    points: int
    seed: int
    time_limit: float | None
    depth: int
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | Literal["all"] | None
    injection_meters: IdsLike
    flow_meters: IdsLike
    sensors: IdsLike | None
    mode: Literal["swap", "move"]
    up_to: float


class EvolveKeywords(RunKeywords, total=False):
    depth: int
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"]
    zero_injection_buses: IdsLike | Literal["all"] | None
    injection_meters: IdsLike
    flow_meters: IdsLike
    sensors: IdsLike | None
    seed: int
    time_limit: float | None


class TheoryKeywords(RunKeywords, total=False):
    depth: int
    phi: float | Iterable[float] | str | None
    points: int
    window: float | Iterable[float] | str | None
    equations: Literal["paper", "exact"]
    realizations: int
    seed: int
    time_limit: float | None


class GenerateKeywords(RunKeywords, total=False):
    seed: int


class EnsembleKeywords(RunKeywords, total=False):
    seed: int
    networks: int
    realizations: int
    depth: int
    points: int
    window: float | Iterable[float] | str | None
    susceptibility: bool
    time_limit: float | None


class ScalingKeywords(RunKeywords, total=False):
    seed: int
    networks: int
    realizations: int
    depth: int
    time_limit: float | None


class ReproduceKeywords(RunKeywords, total=False):
    quick: bool
    seed: int
    time_limit: float | None


class MetabolicInfoKeywords(RunKeywords, total=False):
    measurable: IdsLike | None
    unmeasurable: Literal["exchanges", "none"] | IdsLike
    bounds: bool
    medium: Mapping[Any, float] | FilePath | None
    knock_out: IdsLike


class MetabolicPlaceKeywords(RunKeywords, total=False):
    measurable: IdsLike | None
    unmeasurable: Literal["exchanges", "none"] | IdsLike
    bounds: bool
    medium: Mapping[Any, float] | FilePath | None
    knock_out: IdsLike
    existing: IdsLike
    costs: Mapping[Any, float] | FilePath | None
    default_cost: float | None
    targets: IdsLike | None
    time_limit: float | None


class MetabolicCheckKeywords(RunKeywords, total=False):
    measurable: IdsLike | None
    unmeasurable: Literal["exchanges", "none"] | IdsLike
    bounds: bool
    medium: Mapping[Any, float] | FilePath | None
    knock_out: IdsLike
    values: Mapping[Any, float] | FilePath | None
    errors: Mapping[Any, float | str] | FilePath | None
    tolerance: float
    any_direction: bool
    targets: IdsLike | None


class MetabolicCurveKeywords(RunKeywords, total=False):
    measurable: IdsLike | None
    unmeasurable: Literal["exchanges", "none"] | IdsLike
    bounds: bool
    medium: Mapping[Any, float] | FilePath | None
    knock_out: IdsLike
    realizations: int | None
    target_stderr: float | None
    points: int
    seed: int
    time_limit: float | None
    candidates: Literal["all", "optimal"]
    elimination: Literal["exact", "frozen"]
