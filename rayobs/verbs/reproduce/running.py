"""The runner of `reproduce`."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa

from rayobs.context import Context
from rayobs.errors import InputError
from rayobs.jobs.tables import make_table
from rayobs.notes import Note
from rayobs.verbs.reproduce import bounds, fluxes, grids, placements, transitions
from rayobs.verbs.reproduce.claims import Claim
from rayobs.verbs.reproduce.options import ITEMS, ReproduceOptions
from rayobs.verbs.reproduce.result import Reproduction
from rayobs.verbs.reproduce.setting import CutShort, Outcome, Setting

_MAKERS: dict[str, Callable[[Setting], Outcome]] = {
    "table1": placements.placements,
    "fig2a": transitions.depth_one,
    "fig2b": bounds.threshold_map,
    "fig3a": grids.orders,
    "fig3b": grids.evolution,
    "fig3c": grids.attacks,
    "figS1": bounds.construction,
    "figS2": bounds.upper_bound,
    "figS3": bounds.power_laws,
    "figS4": grids.rewiring,
    "figS5": transitions.depth_two,
    "figS6": fluxes.metabolism,
}
_NEEDS_MODEL = "figS6 needs a metabolic model: add `model` with Recon 1, such as BiGG's RECON1."


def run(context: Context, options: ReproduceOptions, model: Any = None) -> Reproduction:
    items, notes = list(options.items or ITEMS), []
    if model is None and "figS6" in items:
        if options.items == ("figS6",):
            raise InputError(_NEEDS_MODEL)
        items.remove("figS6")
        notes.append(Note("item_needs_model", _NEEDS_MODEL, item="figS6"))
    setting = Setting(context, options.quick, options.seed, model)
    tables, stopped = {}, None
    claims: list[tuple[str, Claim]] = []
    for item in items:
        setting.context = context.part(item)
        try:
            if context.should_stop():
                raise CutShort
            tables[item], found = _MAKERS[item](setting)
        except CutShort:
            stopped = context.stopped()
            left = items[len(tables) :]
            notes.append(Note("items_not_done", f"Not done: {', '.join(left)}.", items=left))
            break
        claims += [(item, claim) for claim in found]
    comparison: dict[str, Any] = {
        "item": [item for item, _ in claims],
        **{name: [getattr(claim, name) for _, claim in claims] for name in Claim._fields},
    }
    verdicts = [None if agrees is None else bool(agrees) for agrees in comparison["agrees"]]
    comparison["agrees"] = pa.array(verdicts, pa.bool_())
    return Reproduction(
        items=tuple(tables),
        quick=options.quick,
        table=make_table(comparison),
        tables=tables,
        stopped=stopped,
        notes=tuple(notes),
    )
