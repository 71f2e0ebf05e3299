"""Estimating a grid's state from its phasors."""

from typing import Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.verbs.estimate.options import EstimateOptions
from rayobs.verbs.estimate.result import Estimate
from rayobs.verbs.keywords import EstimateKeywords


@verb(EstimateOptions)
def estimate(
    network: object, measurements: object, **options: Unpack[EstimateKeywords]
) -> Question[Estimate]:
    """Every bus's voltage in every frame of phasors, by weighted least squares.

    `measurements` is a file, a data frame, an Arrow table, a dict of columns or rows as dicts. The
    phasor of the largest normalized residual is left out for as long as that is too large to be
    noise. The errors are those that `check` gives for the same phasors.

    >>> state = estimate("case14", "example")
    >>> len(state.frames), state.table.column_names
    (60, ['time', 'id', 'magnitude', 'angle', 'error'])
    """
    return Question([network], {**options, "measurements": measurements})
