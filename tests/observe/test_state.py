import random

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from rayobs.observe.state import empty_state, switch
from rayobs.verbs.rule import make_rule
from rayobs.verbs.rule_options import RuleOptions
from tests import oracle


@settings(max_examples=500)
@given(st.integers(0, 10**9))
def test_every_change_of_a_sensor_matches_the_rule_worked_out_afresh(seed):
    case, rng = oracle.random_case(seed, 14), random.Random(seed)
    network = case.network()
    rule = make_rule(network, RuleOptions.checked(case.options()))
    state, nodes = empty_state(rule, rule.neighbourhoods), np.arange(network.nodes)
    sensors, before = set(), set()
    for _ in range(12):
        node = rng.choice(sorted(sensors)) if len(sensors) > 2 else rng.randrange(network.nodes)
        count = switch(state, node)
        sensors ^= {node}
        now = oracle.observed(case, [case.nodes[sensor] for sensor in sensors])
        assert set(network.ids_at(np.flatnonzero(state.observed(nodes)))) == now
        assert sorted(network.ids_at(state.changed[:count])) == sorted(now ^ before)
        before = now
