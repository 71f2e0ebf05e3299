"""The rule, the requirements and the prices of a plan, as sentences."""

from collections.abc import Iterator, Sequence

from rayobs.errors import listed
from rayobs.network import Network
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.rule import zero_injection_buses
from rayobs.views.terms import GRAPH, terms_for
from rayobs.views.text import amount_text, counted


def assumptions(options: PlaceOptions, network: Network, cases: Sequence[str]) -> Iterator[str]:
    if len(cases) > 1:
        yield f"The plan must hold in each of {len(cases):,} cases: {listed(cases, 30)}."
    if options.equipment_option:
        yield from _equipment(options)
    else:
        yield f"A PMU observes its own bus and {_what_is_seen(options)}."
    if options.zero_injection == "none" and terms_for(network, vars(options)) != GRAPH:
        yield "Zero-injection buses are not used."
    elif options.zero_injection != "none":
        buses = zero_injection_buses(network, options)
        used = counted(len(buses), "zero-injection bus", "zero-injection buses")
        yield f"The current balance at {used} is used, by the {options.zero_injection} rule."
    if options.injection_meters:
        metered = counted(len(options.injection_meters), "bus", "buses")
        yield f"Injection meters at {metered} are used."
    if options.flow_meters:
        yield f"Flow meters on {counted(len(options.flow_meters), 'line')} are used."
    if existing := len(options.existing) + len(options.existing_wiring) + len(options.inventory):
        kept = f"existing phasors at {counted(existing, 'bus', 'buses')}"
        kept = kept if options.equipment_option else counted(existing, "existing PMU")
        yield f"The plan builds on {kept}."
    if options.require:
        yield f"The voltage must be measured at {counted(len(options.require), 'bus', 'buses')}."
    if options.require_currents == "ties":
        yield "The current of every tie between a target and another area must be measured."
    elif options.require_currents:
        yield f"The currents of {counted(len(options.require_currents), 'line')} must be measured."
    if options.forbid:
        what = "a new phasor" if options.equipment_option else "a PMU"
        yield f"{counted(len(options.forbid), 'bus', 'buses')} cannot take {what}."
    if options.targets is not None:
        targets = counted(len(options.targets), "target bus", "target buses")
        yield f"Only {targets} must be observed."
    if options.substations and not options.equipment_option:
        yield "One price equips a whole substation."
    if options.weights:
        yield "Buses count by their given weights."
    if options.budget is not None:
        yield f"The budget is {amount_text(options.budget, options.currency)}."
    if options.phase_budgets:
        amounts = "; ".join(
            amount_text(budget, options.currency) for budget in options.phase_budgets
        )
        yield f"The phases may cost {amounts}, and none passes money on to the next."
    yield _failures(options)
    if options.skip_islanded:
        yield "Buses that an outage cuts off need not be observed during it."


def _equipment(options: PlaceOptions) -> Iterator[str]:
    yield (
        "A voltage observes its bus. A current is measured on one circuit, together with the "
        "voltage at that end, and observes the far end. Each takes one channel."
    )
    if options.substations == "auto":
        yield "The stations are the network's own, or else the buses that transformers join."
    else:
        yield "The stations are those given." if options.substations else "Each bus is a station."
    site, device, channel = (
        amount_text(price, options.currency)
        for price in (options.cost_of_unpriced, *options.prices[1:])
    )
    unless = ", unless it has a price of its own" * (options.costs is not None)
    size = counted(options.device_channels, "channel") if options.device_channels else "any size"
    yield (
        f"A site costs {site}{unless}. A device of {size} costs {device}, and a channel {channel}. "
        "A station that has equipment pays no site cost. New phasors go on new devices, or on the "
        "idle channels of those whose size is given."
    )


def _what_is_seen(options: PlaceOptions) -> str:
    if options.channels is not None:
        return f"the far end of at most {counted(options.channels, 'line')}"
    if options.directed:
        return f"every bus that it reaches along at most {counted(options.depth, 'outgoing arc')}"
    if options.depth > 1:
        return f"every bus within {options.depth:,} lines of it"
    return "every bus that a line joins to it"


def _failures(options: PlaceOptions) -> str:
    noun = "device" if options.equipment_option else "PMU"
    lost = counted(options.lost_pmus, noun) if options.lost_pmus > 1 else f"one {noun}"
    losses = [f"any {lost}"] if options.lost_pmus else []
    losses += ["any one line"] if "line" in options.survive else []
    losses += ["any one station"] if "station" in options.survive else []
    if events := len({dict(outage)["event"] for outage in options.contingencies}):
        losses.append(f"the circuits and stations of any one of {counted(events, 'listed event')}")
    if not losses:
        return "The plan is not required to survive a failure."
    return f"The plan must survive the loss of {' or of '.join(losses)}."
