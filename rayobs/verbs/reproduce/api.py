"""The paper's table and figures."""

from collections.abc import Iterable
from typing import Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.verbs.keywords import ReproduceKeywords
from rayobs.verbs.reproduce.options import ReproduceOptions
from rayobs.verbs.reproduce.result import Reproduction


@verb(ReproduceOptions)
def reproduce(
    items: str | Iterable[str] = (), *, model: object = None, **options: Unpack[ReproduceKeywords]
) -> Question[Reproduction]:
    """The paper's table and figures on public data, and its claims beside what this run finds.

    `items` are among table1, fig2a, fig2b, fig3a to fig3c and figS1 to figS6; by default all. The
    last needs a metabolic `model`. With `out`, the tables and figures are written to that folder.

    >>> reproduce("figS2").table["agrees"].to_pylist()
    [True]
    """
    sources = [] if model is None else [model]
    return Question(sources, {"items": items, **options})
