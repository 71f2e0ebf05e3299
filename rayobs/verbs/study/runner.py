"""The runner of `study`: the placement, the other methods beside it, and the curves."""

from typing import Any

from rayobs.context import Context
from rayobs.errors import TooLargeError
from rayobs.jobs.driver import run_part
from rayobs.jobs.options import JobOptions, written_options
from rayobs.jobs.result import Result
from rayobs.network import Network
from rayobs.network.communities import LEIDEN_NOTE
from rayobs.network.scenarios import cases_of
from rayobs.notes import Note
from rayobs.placement.community.schedule import STARTS_NOTE
from rayobs.verbs.curves.options import DEFAULT_REALIZATIONS, CurveOptions
from rayobs.verbs.info.options import InfoOptions
from rayobs.verbs.planning.limit import past_limit_warning
from rayobs.verbs.planning.options import CheckOptions, PlaceOptions
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.rule import make_rule, rule_values
from rayobs.verbs.study.accuracy import audit_values, errors_part, tradeoff_part
from rayobs.verbs.study.critical import critical_part
from rayobs.verbs.study.levels import scenario_levels
from rayobs.verbs.study.options import StudyOptions
from rayobs.verbs.study.requirement_costs import requirement_costs_part
from rayobs.verbs.study.result import Study
from rayobs.verbs.study.skipping import skipped
from rayobs.verbs.study.wiring import curve_values

# These only search for plans to compare with, and show the bounds that they reached.
_BESIDE = ("tradeoff", "community", "greedy")


class _OwnPlanOptions(PlaceOptions):
    gives_reasons = True


def run(context: Context, options: StudyOptions, network: Network) -> Study:
    parts: dict[str, Result] = {}
    notes: list[Note] = []

    def values(kind: type[JobOptions], **changes: Any) -> dict[str, Any]:
        """Files such as a certificate are left out: only the study's own placement makes them."""
        names = kind.model_fields.keys() & type(options).model_fields.keys()
        names -= written_options(kind).keys()
        return {**{name: getattr(options, name) for name in names}, **changes}

    def add(name: str, kind: type[JobOptions], share: float, given: dict[str, Any]) -> Any:
        """Run a part with this share of the time that is left."""
        title = name.replace("_", " ")
        if context.should_stop() and share < 1:
            notes.append(skipped(name, "the run was cut short"))
            return None
        part = context.part(seconds=context.remaining() * min(share, 0.6))
        # Some parts report nothing themselves, and the last one's finished bar would stay.
        part.part(title).report(0, None)
        try:
            parts[name] = run_part(part, title, kind.checked(given), network)
        except TooLargeError as error:
            if share == 1:
                raise
            notes.append(skipped(name, error))
        return parts.get(name)

    add("info", InfoOptions, 1, {})
    files = {name: getattr(options, name) for name in written_options(PlaceOptions)}
    plan: Placement = add("placement", _OwnPlanOptions, 1, values(PlaceOptions, **files))
    # The plans that it is compared with need nothing but their figures.
    side = values(PlaceOptions, prefer=None, alternatives=None, phases=None, phase_budgets=())
    side |= {"explain": (), "weights": None if options.budget is None else options.weights}
    audit = add("audit", CheckOptions, 1, audit_values(side, plan))
    if errors := errors_part(network, audit):
        parts["errors"] = errors
    tradeoff = None
    if errors and options.budget is None:
        part = context.share(0.25, "trade-off")
        parts["tradeoff"] = tradeoff = tradeoff_part(part, network, side, plan, errors)
        notes += tradeoff.notes
    part = context.share(0.25, "cost by requirement")
    if costs := requirement_costs_part(part, network, side, plan, tradeoff):
        parts["requirement_costs"] = costs
        notes += costs.notes
    part = context.share(0.25, "critical phasors")
    if critical := critical_part(part, network, side, audit):
        parts["critical_phasors"] = critical
        notes += critical.notes
    warning = []
    if errors and plan.inaccurate is None and options.budget is None and errors.inaccurate:
        warning = [past_limit_warning(errors.inaccurate, errors.worst_error)]
    if not options.equipment_option:
        add("community", PlaceOptions, 0.4, side | {"method": "community"})
    add("greedy", PlaceOptions, 0.3, side | {"method": "greedy"})
    sampling = values(CurveOptions, existing=(), existing_wiring=())
    add("curve_all", CurveOptions, 0.3, sampling)
    add("curve_optimal", CurveOptions, 0.3, sampling | curve_values(plan))
    if plan.channels is not None:
        sentence = (
            "In the rewiring, and the curves over all buses, each bus measures all its lines."
        )
        notes.append(Note("wiring_ignored_in_parts", sentence))
    if cases_of(network):
        sentence = (
            "The curves, the attacks and the map's failures are those of one grid with the buses "
            "and lines of all cases."
        )
        notes.append(Note("scenarios_united", sentence))
    if not context.should_stop():
        from rayobs.verbs.study.science import science_parts

        more, left_out = science_parts(
            context,
            network,
            rule_values(options),
            curve_values(plan),
            seed=options.seed,
            realizations=options.realizations or DEFAULT_REALIZATIONS,
            points=options.points,
        )
        parts |= more
        notes += left_out
    said = dict.fromkeys(note for part in parts.values() for note in part.notes)
    notes += [
        note for note in said if note in (LEIDEN_NOTE, STARTS_NOTE) and note not in plan.notes
    ]
    causes = [context.stopped(), *(parts[name].stopped for name in parts if name not in _BESIDE)]
    return Study(
        name=network.name,
        parts=parts,
        network=network,
        _levels=scenario_levels(network, make_rule(network, options), plan, parts, options.seed),
        _is_as_bought=True,
        date=plan.date,
        notes=(*plan.notes, *warning, *notes),
        stopped=next(filter(None, causes), None),
    )
