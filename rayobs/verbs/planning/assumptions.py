"""The rule, the requirements and the prices of a plan, as sentences."""

from collections.abc import Iterator

from rayobs.network import Network
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.rule import zero_injection_buses
from rayobs.views.terms import GRID, terms_for
from rayobs.views.text import counted, number


def assumptions(options: PlaceOptions, network: Network) -> Iterator[str]:
    if options.equipment_option:
        yield from _equipment(options)
    else:
        yield f"A PMU observes its own bus and {_what_is_seen(options)}."
    if options.zero_injection == "none" and terms_for(network, vars(options)) == GRID:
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
        yield f"The plan builds on {counted(existing, 'existing PMU')}."
    if options.require:
        yield f"The voltage must be measured at {counted(len(options.require), 'bus', 'buses')}."
    if options.require_currents == "ties":
        yield "The current of every tie between a target and another area must be measured."
    elif options.require_currents:
        yield f"The currents of {counted(len(options.require_currents), 'line')} must be measured."
    if options.forbid:
        yield f"{counted(len(options.forbid), 'bus', 'buses')} cannot take a PMU."
    if options.targets is not None:
        targets = counted(len(options.targets), "target bus", "target buses")
        yield f"Only {targets} must be observed."
    if options.substations and not options.equipment_option:
        yield "One price equips a whole substation."
    if options.weights:
        yield "Buses count by their given weights."
    if options.budget is not None:
        yield f"The budget is {number(options.budget)}."
    if options.phase_budgets:
        amounts = "; ".join(map(number, options.phase_budgets))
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
    site, device, channel = map(number, (options.cost_of_unpriced, *options.prices[1:]))
    listed = ", unless it has a price of its own" * (options.costs is not None)
    size = counted(options.device_channels, "channel") if options.device_channels else "any size"
    yield (
        f"A site costs {site}{listed}. A device of {size} costs {device}, and a channel {channel}. "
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
    losses = [f"any {counted(options.lost_pmus, noun)}"] if options.lost_pmus else []
    losses += ["any one line"] if "line" in options.survive else []
    losses += ["any one station"] if "station" in options.survive else []
    if events := len({dict(outage)["event"] for outage in options.contingencies}):
        losses.append(f"the circuits and stations of any one of {counted(events, 'listed event')}")
    if not losses:
        return "The plan is not required to survive a failure."
    return f"The plan must survive the loss of {' or of '.join(losses)}."
