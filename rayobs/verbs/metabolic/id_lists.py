"""The options that list more than reactions: genes, or the word `exchanges`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from rayobs.jobs.options import Given

if TYPE_CHECKING:
    from rayobs.jobs.resolving import Resolving

EXCHANGES = "exchanges"


def with_genes(value: Any, resolving: "Resolving") -> tuple[str, ...]:
    from rayobs.jobs.resolving import ids

    known = {*resolving.model.removable} if resolving.model else resolving.known
    return ids(value, replace(resolving, known=known))


def with_exchanges(value: Any, resolving: "Resolving") -> tuple[str, ...]:
    from rayobs.jobs.resolving import ids

    known = {*resolving.model.reactions, EXCHANGES} if resolving.model else resolving.known
    return ids(value, replace(resolving, known=known))


KnockOuts = Annotated[tuple[str, ...], Given(f"{__name__}:with_genes", "IDS")]
Measurable = Annotated[tuple[str, ...] | None, Given(f"{__name__}:with_exchanges", "IDS")]
Unmeasurable = Annotated[
    Literal["exchanges", "none"] | tuple[str, ...],
    Given(f"{__name__}:with_exchanges", "exchanges|none|IDS", (EXCHANGES, "none")),
]
