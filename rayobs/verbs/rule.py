"""From rule options, with the user's ids, to the rule that algorithms use."""

import numpy as np

from rayobs.errors import InputError
from rayobs.kernels.compiled import Ints
from rayobs.network import Network
from rayobs.observe.rule import Rule
from rayobs.verbs.rule_options import DirectedOptions, RuleOptions


def make_rule(network: Network, options: RuleOptions) -> Rule:
    if isinstance(options, DirectedOptions) and options.directed:
        if network.arcs is None:
            raise InputError(
                f"`directed`: the edges of {network.name} have no direction. Give an edge list, "
                "or a graph that is declared as directed."
            )
        return Rule(network.graph, options.depth, arcs=network.arcs)
    balanced = np.zeros(network.graph.size, np.bool_)
    if options.zero_injection != "none":
        balanced[network.nodes :] = True
        balanced[zero_injection_buses(network, options)] = True
    metered = np.arange(0)
    if options.injection_meters:
        metered = np.unique(network.positions(options.injection_meters, "`injection_meters`"))
    metered = metered[~balanced[metered]]
    balanced[metered] = True
    propagation = "iterative" if options.zero_injection == "none" else options.zero_injection
    flows = _metered(network, options)
    return Rule(
        network.graph, options.depth, propagation, balanced, flows, injection_meters=metered
    )


def rule_values(options: RuleOptions) -> dict[str, object]:
    """The rule options alone, to hand on to another job."""
    kind = DirectedOptions if isinstance(options, DirectedOptions) else RuleOptions
    return {name: getattr(options, name) for name in kind.model_fields}


def zero_injection_buses(network: Network, options: RuleOptions) -> Ints:
    if options.zero_injection_buses == "all":
        return np.arange(network.nodes)
    if options.zero_injection_buses is not None:
        return network.positions(options.zero_injection_buses, "`zero_injection_buses`")
    if network.zero_injection_mask is None:
        raise InputError(
            f"`zero_injection='{options.zero_injection}'`: {network.name} has no injection data. "
            "Name the buses with `zero_injection_buses=IDS`, or 'all' for power domination."
        )
    # A generator's bus has an injection as soon as the unit starts.
    return np.flatnonzero(network.zero_injection_mask[: network.nodes] & ~network.idle_generators)


def _metered(network: Network, options: RuleOptions) -> Ints:
    if not options.flow_meters:
        return np.empty((0, 2), np.int32)
    ends = (end for pair in options.flow_meters for end in pair)
    lines = network.positions(ends, "`flow_meters`").reshape(-1, 2)
    for is_line, pair in zip(network.graph.joins(*lines.T), options.flow_meters, strict=True):
        if not is_line:
            raise InputError(f"`flow_meters`: no line in service joins {pair[0]} and {pair[1]}.")
    return lines
