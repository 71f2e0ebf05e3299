"""Frames of phasors with seeded noise, and what a second estimator needs to read them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

import rayobs

SIGMA = 0.003


@dataclass
class Phasors:
    """All that PMUs at these buses measure, from the network's public tables alone."""

    network: rayobs.Network
    buses: list

    @cached_property
    def _rows(self):
        """Each one's names, its terms, its deviation, and its branch and side."""
        place = {bus: number for number, bus in enumerate(self.network.ids)}
        measured = {str(bus) for bus in self.buses}
        rows = [((str(b), "", ""), {place[str(b)]: 1}, SIGMA, (-1, 0)) for b in self.buses]
        for number, line in enumerate(self.network.branches.to_pylist()):
            series, half = 1 / complex(line["r"], line["x"]), 0.5j * line["b"]
            tap = line["ratio"] * np.exp(1j * np.radians(line["shift"]))
            ends = line["from"], line["to"]
            sides = (
                ((series + half) / abs(tap) ** 2, -series / tap.conjugate()),
                (-series / tap, series + half),
            )
            mva = line["rating_mva"] or 0
            sigma = SIGMA * min(mva / 100 if 0 < mva < 9900 else 1, abs(series))
            for side in (0, 1):
                if ends[side] in measured:
                    names = ends[side], ends[1 - side], line["circuit"]
                    terms = dict(zip(map(place.get, ends), sides[side], strict=True))
                    rows.append((names, terms, sigma, (number, side)))
        return rows

    @cached_property
    def names(self):
        return [row[0] for row in self._rows]

    @cached_property
    def sigmas(self):
        return np.array([row[2] for row in self._rows])

    @cached_property
    def terminals(self):
        return np.array([row[3] for row in self._rows])

    @cached_property
    def matrix(self):
        from scipy.sparse import csr_array

        entries = [(n, *term) for n, row in enumerate(self._rows) for term in row[1].items()]
        rows, columns, values = zip(*entries, strict=True)
        shape = len(self._rows), self.network.nodes
        return csr_array((values, (rows, columns)), shape, np.complex128)

    def at(self, bus, far=""):
        return next(n for n, name in enumerate(self.names) if name[:2] == (str(bus), str(far)))

    def frames(self, count, seed=0, state=None):
        """A row of noisy values each."""
        rng = np.random.default_rng(seed)
        state = smooth_state(self.network) if state is None else state
        noise = rng.standard_normal((count, 2 * len(self.sigmas))).view(np.complex128)
        return self.matrix @ state + noise * (self.sigmas / np.sqrt(2))

    def table(self, frames, first=0):
        """A row for each phasor and frame."""
        count, size = frames.shape
        each = np.tile(np.arange(size), count)
        names = (pa.array(column).take(each) for column in zip(*self.names, strict=True))
        return pa.table(
            {
                "time": np.arange(first, first + count).repeat(size),
                **dict(zip(("bus", "far bus", "circuit"), names, strict=True)),
                "magnitude": abs(frames).ravel(),
                "angle": np.angle(frames, deg=True).ravel(),
            }
        )

    def estimate(self, frames, **options):
        return rayobs.estimate(self.network, self.table(frames), executor="inline", **options)


def smooth_state(network):
    """Voltages near 1 that drive currents of a likely size. No power flow, but as good a truth."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import spsolve

    place = {bus: number for number, bus in enumerate(network.ids)}
    lines = network.branches.to_pydict()
    ends = [[place[bus] for bus in lines[end]] for end in ("from", "to")]
    links = csr_array((1 / np.hypot(lines["r"], lines["x"]), ends), (network.nodes,) * 2)
    links = links + links.T
    loads = np.random.default_rng(1).normal(0, 0.3, network.nodes)
    angles = spsolve((diags_array(links.sum(axis=0) + 0.1) - links).tocsc(), loads)
    return (1.02 + angles / 20) * np.exp(1j * (angles - 0.2))


def voltages(result):
    """A row for each frame, with NaN where a bus is unobserved."""
    magnitudes, angles = (column(result, name) for name in ("magnitude", "angle"))
    return magnitudes * np.exp(1j * np.radians(angles))


def column(result, name):
    return result.table[name].to_numpy().reshape(len(result.frames), -1)


def named(result, *, left_out=False):
    """The suspects of each time, by their bus, far bus and circuit."""
    found = {}
    for row in result.suspects.to_pylist():
        if row["left_out"] or not left_out:
            found.setdefault(row["time"], set()).add((row["bus"], row["to"], row["circuit"]))
    return found


def power_grid_model(phasors, frames):
    """Its model with these sensors, and its batch of these frames. Every bus has 1 kV.

    A load at each bus keeps it from assuming zero injection.
    """
    from power_grid_model import (
        AngleMeasurementType,
        MeasuredTerminalType,
        PowerGridModel,
        initialize_array,
    )

    lines, nodes, ohms, amperes = (
        phasors.network.branches,
        phasors.network.nodes,
        0.01,
        1e5 / 3**0.5,
    )
    place = {bus: number for number, bus in enumerate(phasors.network.ids)}
    data, used = {}, 0

    def add(kind, count, **values):
        nonlocal used
        data[kind] = initialize_array("input", kind, count)
        for name, value in {"id": np.arange(used, used + count), **values}.items():
            data[kind][name] = value
        used += count

    r, x, b, ratio, shift = (lines[key].to_numpy() for key in ("r", "x", "b", "ratio", "shift"))
    add("node", nodes, u_rated=1000)
    add(
        "generic_branch",
        len(lines),
        from_node=[place[bus] for bus in lines["from"].to_pylist()],
        to_node=[place[bus] for bus in lines["to"].to_pylist()],
        from_status=1,
        to_status=1,
        r1=r * ohms,
        x1=x * ohms,
        g1=0,
        b1=b / ohms,
        k=ratio,
        theta=np.radians(shift),
    )
    add("source", 1, node=0, status=1, u_ref=1)
    add("sym_load", nodes, node=np.arange(nodes), status=1, type=0, p_specified=0, q_specified=0)
    count, (branches, sides) = len(phasors.buses), phasors.terminals.T
    hosts = [place[str(bus)] for bus in phasors.buses]
    add("sym_voltage_sensor", count, measured_object=hosts, u_sigma=1000 * SIGMA)
    terminals = [MeasuredTerminalType.branch_from, MeasuredTerminalType.branch_to]
    # It adds the variance of the angle to that of the magnitude.
    add(
        "sym_current_sensor",
        len(branches) - count,
        measured_object=nodes + branches[count:],
        measured_terminal_type=np.array(terminals)[sides[count:]],
        angle_measurement_type=AngleMeasurementType.global_angle,
        i_sigma=amperes * phasors.sigmas[count:],
        i_angle_sigma=1e-9,
    )
    batch = {
        "sym_voltage_sensor": {
            "u_measured": 1000 * abs(frames[:, :count]),
            "u_angle_measured": np.angle(frames[:, :count]),
        },
        "sym_current_sensor": {
            "i_measured": amperes * abs(frames[:, count:]),
            "i_angle_measured": np.angle(frames[:, count:]),
        },
    }
    for kind, values in batch.items():
        for name, value in values.items():
            data[kind][name] = value[0]
    return PowerGridModel(data), batch


def power_grid_model_voltages(model, batch):
    found = model.calculate_state_estimation(
        update_data=batch, output_component_types={"node": ["u_pu", "u_angle"]}
    )["node"]
    return found["u_pu"] * np.exp(1j * found["u_angle"])
