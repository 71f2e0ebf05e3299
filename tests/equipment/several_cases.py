"""Random jobs on several cases of a tiny grid. The job's own case has all their circuits."""

import random
from dataclasses import dataclass, replace

from tests.equipment.by_hand import Job, random_job


@dataclass
class JointJob(Job):
    # Each case as a job, with the circuits of the whole that it has.
    cases: tuple = ()

    def networks(self):
        return [job.case.network() for job, _ in self.cases]

    def in_case(self, circuits, phasors):
        number = {None: None} | {circuit: n for n, circuit in enumerate(circuits)}
        return frozenset((bus, number[n]) for bus, n in phasors if n in number)

    def safe(self, pmus, gives_up=False):
        phasors = frozenset().union(*pmus)
        voltages, currents = ({item[part] for item in phasors} for part in range(2))
        if self.require - voltages or self.required_currents - currents:
            return None
        safe = set(self.targets)
        for job, circuits in self.cases:
            safe -= job.targets - job.safe([self.in_case(circuits, pmu) for pmu in pmus], gives_up)
        return safe


def random_joint_job(seed, kind, count=None):
    """A case lacks one line or the last bus, and has zero injection at other buses."""
    job, rng = random_job(seed, kind), random.Random(f"cases {seed}")
    if kind == "equipment" and rng.random() < 0.7:
        job.spare = {
            bus: rng.randint(0, 3) for bus, n in sorted(job.inventory, key=str) if n is None
        }
    nodes, edges = job.case.nodes, job.case.edges
    lines = sorted(set(edges))
    cases = [_case(job, nodes, (), rng)]
    for _ in range((count or rng.randint(2, 3)) - 1):
        at_last = [line for line in lines if nodes[-1] in line]
        if len(nodes) > 1 and 4 * len(at_last) <= len(lines) and rng.random() < 0.4:
            cases.append(_case(job, nodes[:-1], at_last, rng))
        else:
            cases.append(_case(job, nodes, rng.sample(lines, len(lines) > 2), rng))
    if len(cases) == 2:
        rng.shuffle(cases)
    return JointJob(**{name: getattr(job, name) for name in Job.__annotations__}, cases=cases)


def _case(job, nodes, lacking, rng):
    circuits = [n for n, edge in enumerate(job.case.edges) if edge not in lacking]
    number, edges = {c: n for n, c in enumerate(circuits)}, [job.case.edges[c] for c in circuits]
    case = replace(
        job.case,
        nodes=nodes,
        edges=tuple(edges),
        buses=frozenset(bus for bus in sorted(job.case.buses & {*nodes}) if rng.random() < 0.8),
        meters=job.case.meters & {*nodes},
        flow=tuple(line for line in job.case.flow if line in edges),
    )
    events = [([number[c] for c in opened if c in number], lost) for opened, lost in job.events]
    own = replace(
        job,
        case=case,
        targets=job.targets & {*nodes},
        inventory=JointJob.in_case(job, circuits, job.inventory),
        events=tuple(events),
        require=frozenset(),
        required_currents=frozenset(),
    )
    return own, circuits
