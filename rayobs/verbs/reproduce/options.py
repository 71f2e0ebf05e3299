"""The options of `reproduce`."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from rayobs.jobs.options import Command, Given, JobOptions, Seed, TimeLimit

ITEMS = (
    "table1",
    "fig2a",
    "fig2b",
    "fig3a",
    "fig3b",
    "fig3c",
    "figS1",
    "figS2",
    "figS3",
    "figS4",
    "figS5",
    "figS6",
)


def _known_items(items: tuple[str, ...]) -> tuple[str, ...]:
    """In the paper's order; "Table I" and "Fig. 2a" are understood, and "fig3" is all its parts."""
    wanted: set[str] = set()
    for item in items:
        plain = re.sub(r"[^a-z0-9]", "", item.lower()).replace("figure", "fig")
        plain = "table1" if plain == "tablei" else plain
        found = [name for name in ITEMS if plain in (name.lower(), name[:-1].lower(), name[3:])]
        if not found:
            raise ValueError(f"{item!r:.40} is not in the paper: choose among {', '.join(ITEMS)}")
        wanted.update(found)
    return tuple(name for name in ITEMS if name in wanted)


class ReproduceOptions(JobOptions):
    kind = "reproduce"
    runner = "rayobs.verbs.reproduce.running:run"
    command = Command(
        "Redo the table and figures of Network Observability Transitions on public data.",
        (
            "rayobs reproduce --quick --out paper",
            "rayobs reproduce fig2a fig3c --out paper",
            "rayobs reproduce --model RECON1.json --out paper",
        ),
        panel="Network science",
        has_input_flag=True,
        positional="items",
        needs_out=True,
    )
    input_type = "model"
    input_count = (0, 1)
    out_suffixes = None

    items: Annotated[
        tuple[str, ...], AfterValidator(_known_items), Given("rayobs.jobs.resolving:words", "ITEM")
    ] = Field((), description=f"Among {', '.join(ITEMS)}. Default: all; figS6 needs `model`.")
    quick: bool = Field(False, description="Use small networks and few realizations.")
    seed: Seed = 0
    time_limit: TimeLimit = None
