"""An audit case by case, and what an answer says of each scenario."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from rayobs.errors import listed
from rayobs.jobs.tables import finite_or_null, make_table
from rayobs.kernels.compiled import Mask
from rayobs.network import Network
from rayobs.network.scenarios import cases_of
from rayobs.notes import WARNING, Note
from rayobs.observe.audit.verdict import Audit
from rayobs.views.text import aligned, error_text


class AuditedCase(NamedTuple):
    network: Network
    audit: Audit
    has_node: Mask
    # " in spring", to end a clause with; blank without scenarios.
    naming: str

    @property
    def fon(self) -> float:
        buses = slice(self.network.nodes)
        return float(self.audit.state.observed[buses][self.has_node[buses]].mean())


def networks_of(network: Network) -> list[tuple[Network, str]]:
    """Each case with its `naming`."""
    named = [(case.network, f" in {case.network.name}") for case in cases_of(network)]
    return named or [(network, "")]


def audited_cases(network: Network, audit: Audit) -> list[AuditedCase]:
    """The main one first."""
    nodes = [case.has_node for case in cases_of(network)] or [np.ones(network.graph.size, np.bool_)]
    return [
        AuditedCase(own, own_audit, has_node, naming)
        for (own, naming), own_audit, has_node in zip(
            networks_of(network), audit.cases, nodes, strict=True
        )
    ]


def merged_notes(network: Network, by_case: Sequence[Sequence[Note]]) -> Iterator[Note]:
    """A note names its cases, unless all have it."""
    holders: dict[Note, list[str]] = {}
    for (case, _), notes in zip(networks_of(network), by_case, strict=True):
        for note in dict.fromkeys(notes):
            holders.setdefault(note, []).append(case.name)
    for note, names in holders.items():
        start = WARNING * (note.level == "warning")
        named = f"{start}{listed(names)}: {note.removeprefix(start)}"
        yield note if len(names) == len(by_case) else note.reworded(named, scenarios=names)


def merged_errors(
    cases: Sequence[AuditedCase], by_case: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """From each case's fields about errors, which it may lack, to those of them all."""
    known = [(case, own) for case, own in zip(cases, by_case, strict=True) if own]
    if len(cases) == 1 or not known:
        return dict(by_case[0])

    def severity(fields: Mapping[str, Any]) -> float:
        is_undetermined = fields["worst_error_bus"] and fields["worst_error"] is None
        return np.inf if is_undetermined else fields["worst_error"] or 0

    worst_first = sorted((own for _, own in known), key=severity, reverse=True)
    merged = dict(worst_first[0])
    merged["inaccurate"] = tuple({bus: None for own in worst_first for bus in own["inaccurate"]})
    if merged["beyond_reach"] is not None:
        merged["beyond_reach"] = {
            bus: condition + case.naming
            for case, own in known[::-1]
            for bus, condition in (own["beyond_reach"] or {}).items()
        }
    if "errors_in_failures" in merged:
        found = (
            (bus, entry | {"failure": entry["failure"] + case.naming})
            for case, own in known
            for bus, entry in own["errors_in_failures"].items()
        )
        merged["errors_in_failures"] = dict(sorted(found, key=lambda p: p[1]["error"] or np.inf))
    return merged


def scenario_table(
    cases: Sequence[AuditedCase], errors: Sequence[Mapping[str, Any]]
) -> pa.Table | None:
    """None without scenarios. `errors` has each case's fields about them."""
    if len(cases) == 1:
        return None
    audits = [case.audit for case in cases]
    targets = np.array([audit.requirement.is_target.sum() for audit in audits])
    unobserved = np.array([len(audit.unobserved) for audit in audits])
    vulnerable = targets - unobserved - [audit.safe.sum() for audit in audits]
    past = np.array([len(own["inaccurate"]) if own.get("accuracy_limit") else 0 for own in errors])
    return make_table(
        {
            "scenario": [case.network.name for case in cases],
            "verdict": np.array([audit.passes for audit in audits]) & (past == 0),
            "targets": targets,
            "unobserved": unobserved,
            "vulnerable": vulnerable,
            "worst_error": finite_or_null(
                np.array([own.get("worst_error") for own in errors], float)
            ),
            "worst_error_bus": [own.get("worst_error_bus") or "" for own in errors],
        }
    )


def scenario_lines(table: pa.Table | None) -> Iterator[str]:
    if table is None:
        return
    rows = table.to_pylist()
    columns = {
        "scenario": [row["scenario"] for row in rows],
        "verdict": ["holds" if row["verdict"] else "fails" for row in rows],
        "targets": [f"{row['targets']:,}" for row in rows],
    }
    for name, title in (("unobserved", "unobserved"), ("vulnerable", "lost in a failure")):
        if any(row[name] for row in rows):
            columns[title] = [f"{row[name]:,}" for row in rows]
    if any(row["worst_error"] for row in rows):
        columns["worst error"] = [
            error_text(row["worst_error"]) if row["worst_error_bus"] else "" for row in rows
        ]
    yield aligned([tuple(columns), *zip(*columns.values(), strict=True)], left=2)
