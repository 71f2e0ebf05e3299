"""Finite-size scaling."""

from collections.abc import Iterable
from typing import Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.verbs.keywords import ScalingKeywords
from rayobs.verbs.scaling.options import ScalingOptions
from rayobs.verbs.scaling.result import Scaling

__all__ = ["Scaling", "scaling"]


@verb(ScalingOptions)
def scaling(
    degrees: object, nodes: Iterable[int] | str, **options: Unpack[ScalingKeywords]
) -> Question[Scaling]:
    """The threshold of infinite random networks, from simulations at each size in `nodes`.

    `degrees` is as in `theory`. The peak of the susceptibility is found at each size, and
    extrapolated by finite-size scaling. The result says whether the sizes support that.

    >>> found = scaling("3:1", [1000, 3000, 10_000])
    >>> found.supported, abs(found.threshold - 0.07322) < 2 * found.threshold_stderr
    (True, True)
    """
    return Question([], {"degrees": degrees, "nodes": nodes, **options})
