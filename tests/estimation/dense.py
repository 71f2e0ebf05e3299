"""Seeded random grids, and their errors from the textbook formula in dense arithmetic."""

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

import rayobs

USUAL = (0.003, 0.003)


@dataclass
class Grid:
    """Buses are 0, 1, ...; a branch is (from, to, r, x, b, ratio, shift), and r = x = 0 a tie."""

    size: int
    branches: list
    shunts: list
    zero_injection: list
    # In MVA, for each branch.
    ratings: list | None = None
    idle_generators: list | tuple = ()
    # SCADA meters, good to 2% of a rating: at buses, and at a bus on its line to another.
    injection_meters: list | tuple = ()
    flow_meters: list | tuple = ()

    def network(self, folder):
        """Read from a MATPOWER file, where bus n has the id n + 1."""
        buses = [
            f"{bus + 1} 1 {int(bus not in self.zero_injection)} 0 0 {100 * shunt!r} 1 1 0 1 1 1 1;"
            for bus, shunt in enumerate(self.shunts)
        ]
        ratings = self.ratings or [0] * len(self.branches)
        branches = [
            f"{a + 1} {b + 1} {r!r} {x!r} {charging!r} {mva!r} 0 0 {ratio!r} {shift!r} 1 -360 360;"
            for (a, b, r, x, charging, ratio, shift), mva in zip(
                self.branches, ratings, strict=True
            )
        ]
        idle = [f"{bus + 1} 0 0 0 0 1 100 0 0 0;" for bus in self.idle_generators]
        lines = ["function mpc = grid", "mpc.version = '2';", "mpc.baseMVA = 100;"]
        lines += ["mpc.bus = [", *buses, "];", "mpc.gen = [", "1 0 0 0 0 1 100 1 0 0;", *idle, "];"]
        path = folder / "grid.m"
        path.write_text("\n".join([*lines, "mpc.branch = [", *branches, "];"]))
        return rayobs.load(path)

    def neighbours(self, bus):
        return sorted({a + b - bus for a, b, *_ in self.branches if bus in (a, b)})

    def phasors(self, bus, far_ends=None):
        """Of a PMU: ("V", bus) and (circuit, end)."""
        ends = [
            (circuit, end, branch[1 - end])
            for circuit, branch in enumerate(self.branches)
            for end in (0, 1)
            if branch[end] == bus
        ]
        if far_ends is not None:
            ends = [next(item for item in ends if item[2] == far) for far in far_ends]
        return {("V", bus), *(item[:2] for item in ends)}

    def matrices(self, phasors, balanced, opened=None, sigmas=USUAL):
        """The weighted measurements and the equations. Each branch has a column for its current."""
        width = self.size + len(self.branches)
        unit, currents, equations = np.eye(width, dtype=complex), {}, []
        balances = [1j * shunt * unit[bus] for bus, shunt in enumerate(self.shunts)]
        for circuit, (a, b, r, x, charging, ratio, shift) in enumerate(self.branches):
            series = unit[self.size + circuit]
            if circuit == opened:
                currents[circuit, 0] = currents[circuit, 1] = 0 * series
                equations.append(series)
                continue
            tap = (ratio or 1) * np.exp(1j * math.radians(shift))
            equations.append(unit[a] / tap - unit[b] - complex(r, x) * series)
            currents[circuit, 0] = (series + 0.5j * charging * unit[a] / tap) / tap.conjugate()
            currents[circuit, 1] = 0.5j * charging * unit[b] - series
            balances[a] = balances[a] + currents[circuit, 0]
            balances[b] = balances[b] + currents[circuit, 1]
        measured = [
            unit[key[1]] / sigmas[0]
            if key[0] == "V"
            else currents[key] / self._sigma(key[0], sigmas[1])
            for key in sorted(phasors, key=str)
        ]
        for bus in {*self.injection_meters} - {*balanced}:
            circuits = [key[0] for key in self.phasors(bus) if key[0] != "V"]
            measured.append(balances[bus] / max(self._sigma(c, "2%") for c in circuits))
        for bus, far in self.flow_meters:
            ends = [
                (circuit, branch[:2].index(bus))
                for circuit, branch in enumerate(self.branches)
                if {*branch[:2]} == {bus, far}
            ]
            error = sum(self._sigma(circuit, "2%") for circuit, _ in ends)
            measured.append(sum(currents[end] for end in ends) / error)
        equations += [balances[bus] for bus in balanced]
        return np.reshape(measured, (-1, width)), np.reshape(equations, (-1, width))

    def _sigma(self, circuit, error):
        """Of a current: per unit, or a percentage of the circuit's rated current."""
        if not isinstance(error, str):
            return error
        mva = self.ratings[circuit] if self.ratings else 0
        impedance = math.hypot(*self.branches[circuit][2:4])
        rated = min(mva / 100 if 0 < mva < 9900 else 1, 1 / impedance if impedance else math.inf)
        return float(error.removesuffix("%")) / 100 * rated

    def errors(self, phasors, balanced, opened=None, sigmas=USUAL):
        """Infinite where undetermined."""
        measured, equations = self.matrices(phasors, balanced, opened, sigmas)
        basis = null_space(equations, rcond=1e-12)
        if not len(measured) or not basis.size:
            free, errors = basis, np.zeros(len(basis))
        else:
            _, values, right = np.linalg.svd(measured @ basis)
            rank, modes = int((values > 1e-8).sum()), basis @ right.conj().T
            free, errors = modes[:, rank:], np.linalg.norm(modes[:, :rank] / values[:rank], axis=1)
        return np.where(np.linalg.norm(free, axis=1) > 1e-9, np.inf, errors)[: self.size]

    def trials(self, pmus, redundancy=1, loses_lines=False):
        """The phasors left and the circuit open in each failure. A PMU is (bus, far ends)."""
        wired = [self.phasors(*pmu) for pmu in pmus]
        for kept in itertools.combinations(wired, max(0, len(wired) - redundancy + 1)):
            yield frozenset().union(*kept), None
        for circuit in range(len(self.branches) * loses_lines):
            yield frozenset().union(*wired), circuit

    def worst_errors(self, pmus, balanced, redundancy=1, loses_lines=False, sigmas=USUAL):
        trials = [*self.trials(pmus), *self.trials(pmus, redundancy, loses_lines)]
        return np.max([self.errors(left, balanced, cut, sigmas) for left, cut in trials], axis=0)


def random_grid(seed, most_buses):
    """A connected grid with parallel circuits, transformers, shunts, ties and weak branches."""
    rng = random.Random(seed)
    size = rng.randint(2, most_buses)
    pairs = [(rng.randrange(max(0, bus - 4), bus), bus) for bus in range(1, size)]
    pairs += [tuple(rng.sample(range(size), 2)) for _ in range(rng.randint(0, size // 2))]
    branches = []
    for place, (a, b) in enumerate(pairs):
        x = 10 ** rng.uniform(-2.5, 0.7)
        if place and rng.random() < 0.08:
            branches.append((a, b, 0.0, 0.0, 0.0, 0.0, 0.0))
        elif rng.random() < 0.2:
            branches.append((a, b, 0.0, x, 0.0, rng.uniform(0.9, 1.1), rng.choice((0.0, 10.0))))
        else:
            branches.append((a, b, x * rng.uniform(0, 0.5), x, rng.uniform(0, 0.1), 0.0, 0.0))
    shunts = [rng.uniform(-0.1, 0.1) * (rng.random() < 0.2) for _ in range(size)]
    return Grid(size, branches, shunts, [bus for bus in range(1, size) if rng.random() < 0.4])
