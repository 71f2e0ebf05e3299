"""Branches as pi models, and the admittances that follow from them. Per unit on 100 MVA."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rayobs.kernels.compiled import Floats, Ints, Mask, frozen

BASE_MVA = 100.0
# From here on a rating is a file's way to say that there is no limit.
_UNLIMITED_MVA = 9900
Complex = NDArray[np.complex128]


class Pi(NamedTuple):
    """An ideal transformer at the from end, then a series impedance between two shunts.

    The fields are numbers, or arrays with an entry for each branch. An array of *models* has
    these fields as its last axis.
    """

    impedance: Any
    # The voltage at the from bus over that behind the ideal transformer.
    ratio: Any = 1.0
    from_shunt: Any = 0.0
    to_shunt: Any = 0.0
    # What the impedance gains when seen from the to end; only network equivalents have any.
    asymmetry: Any = 0.0

    def scaled(self, factor: Any) -> "Pi":
        """With every impedance multiplied by `factor`, as on another base."""
        impedance, ratio, from_shunt, to_shunt, asymmetry = self
        return Pi(
            impedance * factor, ratio, from_shunt / factor, to_shunt / factor, asymmetry * factor
        )

    def with_to_ratio(self, ratio: Any) -> "Pi":
        """With a second ideal transformer at the to end."""
        return Pi(self.impedance, self.ratio / ratio, *self[2:]).scaled(abs(ratio) ** 2)

    def per_unit(self, from_kv: float, to_kv: float) -> "Pi":
        """From ohms, siemens and a ratio of kilovolts, for buses with these base voltages."""
        impedance, ratio, from_shunt, to_shunt, asymmetry = self
        ohms = to_kv * to_kv / BASE_MVA
        ratio *= to_kv / from_kv
        return Pi(impedance / ohms, ratio, from_shunt * ohms, to_shunt * ohms, asymmetry / ohms)

    def joined(self, other: "Pi") -> "Pi":
        """From this branch's from end to the other's, where their to ends alone meet."""
        middle = self.to_shunt + other.to_shunt
        impedance = self.impedance + other.impedance + self.impedance * other.impedance * middle
        near = other.impedance * middle / impedance if impedance else middle / 2
        far = self.impedance * middle / impedance if impedance else middle / 2
        both = Pi(impedance, self.ratio, self.from_shunt + near, other.from_shunt + far)
        return both.with_to_ratio(other.ratio)

    def open_at(self, end: int) -> Any:
        """The shunt that remains at one end while the other, 0 for from or 1 for to, is open."""
        if end == 0:
            return self.to_shunt + self.from_shunt / (1 + self.impedance * self.from_shunt)
        inner = self.from_shunt + self.to_shunt / (1 + self.impedance * self.to_shunt)
        return inner / abs(self.ratio) ** 2

    def blocks(self) -> Complex:
        """The currents into both ends from their voltages. Zero impedances are left out."""
        is_tie = self.impedance == 0
        forward, backward = (
            np.divide(1, impedance, out=np.zeros_like(impedance), where=~is_tie)
            for impedance in (self.impedance, self.impedance + self.asymmetry)
        )
        entries = (
            (forward + self.from_shunt) / abs(self.ratio) ** 2,
            -forward / self.ratio.conj(),
            -backward / self.ratio,
            backward + self.to_shunt,
        )
        return np.stack(entries, axis=1).reshape(-1, 2, 2)


def turned(ratio: float, degrees: float) -> complex:
    return cmath.rect(ratio, math.radians(degrees))


def tee(from_impedance: complex, to_impedance: complex, shunt: complex, ratio: complex) -> Pi:
    """A transformer whose magnetising branch lies between the two parts of its impedance."""
    return Pi(from_impedance, ratio, 0, shunt).joined(Pi(to_impedance))


def on_own_base(inner: Pi, magnetising: complex, to_ratio: float, base_over_own: float) -> Pi:
    """A transformer in per unit of its own rating, with its magnetising branch at the from end."""
    own = inner._replace(from_shunt=inner.from_shunt + magnetising)
    return own.with_to_ratio(to_ratio).scaled(base_over_own)


def from_magnitude(magnitude: float, real: float) -> complex:
    """An impedance from the figures of a short-circuit test; the sign is the reactance's."""
    return complex(real, math.copysign(math.sqrt(magnitude**2 - real**2), magnitude))


def magnetising(magnitude: float, loss: float) -> complex:
    """An admittance from the figures of a no-load test."""
    return complex(loss, -math.sqrt(max(magnitude**2 - loss**2, 0)))


def star_impedances(
    first_second: complex, second_third: complex, third_first: complex
) -> list[complex]:
    """The impedance of each of three windings, from those between them."""
    half = (first_second + second_third + third_first) / 2
    return [half - second_third, half - third_first, half - first_second]


def pi_models(
    r: ArrayLike, x: ArrayLike, b: ArrayLike = 0.0, ratio: ArrayLike = 1.0, shift: ArrayLike = 0.0
) -> Complex:
    """Models from MATPOWER's columns: total charging, a ratio of 0 for none, and degrees."""
    models = np.zeros((np.size(x), len(Pi._fields)), np.complex128)
    pi = Pi(*models.T)
    pi.impedance.real, pi.impedance.imag = r, x
    pi.from_shunt.imag = pi.to_shunt.imag = np.divide(b, 2)
    pi.ratio.real = np.where(np.equal(ratio, 0), 1, ratio)
    if np.any(shift):
        with np.errstate(invalid="ignore"):
            pi.ratio[:] *= np.exp(1j * np.radians(shift))
    return models


class Electrical(NamedTuple):
    """The linear model of a grid, with a row for each circuit in service."""

    ends: Ints
    # [I_from, I_to] = block @ [V_from, V_to], but for the series current of a tie.
    blocks: Complex
    # Branches of zero impedance, whose ends share one voltage.
    is_tie: Mask
    # For every node of the graph.
    shunts: Complex
    # The rating, or 1 without one; at most what the circuit would carry into a short circuit.
    rated_currents: Floats

    @classmethod
    def from_models(
        cls, ends: Ints, models: Complex, shunts: Complex, ratings: Floats | None = None
    ) -> "Electrical":
        pi = Pi(*models.T)
        rated = np.ones(len(ends))
        if ratings is not None:
            rated = np.where((ratings > 0) & (ratings < _UNLIMITED_MVA), ratings / BASE_MVA, rated)
        with np.errstate(divide="ignore", over="ignore"):
            rated = np.minimum(rated, 1 / abs(pi.impedance))
        return cls(ends, frozen(pi.blocks()), frozen(pi.impedance == 0), shunts, frozen(rated))

    def admittance(self) -> Any:
        from scipy.sparse import csr_array

        nodes = np.arange(len(self.shunts), dtype=np.int32)
        rows = np.concatenate((self.ends[:, [0, 0, 1, 1]].ravel(), nodes))
        columns = np.concatenate((self.ends[:, [0, 1, 0, 1]].ravel(), nodes))
        values = np.concatenate((self.blocks.ravel(), self.shunts))
        matrix = csr_array((values, (rows, columns)), shape=(len(nodes), len(nodes)))
        matrix.eliminate_zeros()
        return matrix
