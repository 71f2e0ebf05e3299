"""The observability curve of a network."""

from typing import Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.verbs.curves.options import CurveOptions
from rayobs.verbs.curves.result import Curve, OrderedCurve
from rayobs.verbs.keywords import CurveKeywords

__all__ = ["Curve", "OrderedCurve", "curve"]


@verb(CurveOptions)
def curve(network: object, **options: Unpack[CurveKeywords]) -> Question[Curve]:
    """LOC, FON and LUC as sensors are added, averaged over realizations for a random order.

    FON is the fraction of nodes observed. LOC and LUC are the largest connected components of
    the observed and of the unobserved nodes, as fractions of all nodes (Yang, Wang and Motter,
    Phys. Rev. Lett. 109, 258701). One realization takes near-linear time for the whole curve.

    >>> curve("case118", realizations=10, points=3).table["sensors"].to_pylist()
    [0, 59, 118]
    """
    return Question([network], options)
