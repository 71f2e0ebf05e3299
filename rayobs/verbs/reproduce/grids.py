"""Figs. 3 and S4: orders, evolution, attacks and rewiring on the largest grid."""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np

from rayobs.curves.evolution import grown
from rayobs.verbs.curves.options import CurveOptions
from rayobs.verbs.reproduce.claims import MUCH, NEAR, Claim, explained, spread, untested
from rayobs.verbs.reproduce.setting import Outcome, Setting, columns, stacked
from rayobs.verbs.robustness.options import AttackOptions, EvolveOptions, RewireOptions

# Events of synthetic growth for each node in one stage; two stages modify nearly a tenth.
_GROWTH = 0.021
# The LOC counts as absent below this.
_BROKEN = 0.05


def orders(setting: Setting) -> Outcome:
    grid, blocks = setting.grid, {}
    for candidates, among in (("optimal", setting.sensors(setting.seed)), ("all", "all")):
        for order in ("random", "greedy-loc", "greedy-fon"):
            curve = setting.run(
                f"{order} on {candidates}",
                CurveOptions,
                grid,
                order=order,
                candidates=among,
                points=401,
                realizations=20 if setting.quick else 200,
            )
            values = columns(curve.table, "fraction", "loc", "loc_stderr", "fon", "fon_stderr")
            labels = {"network": grid.name, "candidates": candidates, "order": order}
            blocks[candidates, order] = {**labels, **values}
    return stacked(blocks.values()), _order_claims(setting, blocks["optimal", "random"])


def _order_claims(setting: Setting, random: dict[str, Any]) -> list[Claim]:
    data = setting.grid_data
    whole = random["fraction"][-1]
    loc_rise, fon_rise = (
        np.ptp(np.interp([_BROKEN, 0.5], random[name], random["fraction"])) / whole
        for name in ("loc", "fon")
    )
    bend = np.abs(random["fon"] - random["fraction"] / whole).max()
    claims = [
        Claim(
            data,
            "In random order on the optimal set, LOC rises abruptly",
            "shown",
            f"from {_BROKEN} to 0.5 in {loc_rise:.0%} of the set; FON takes {fon_rise:.0%}",
            f"{MUCH} times as fast as FON",
            MUCH * loc_rise <= fon_rise,
        ),
        Claim(
            data,
            "FON meanwhile grows about linearly",
            "shown",
            f"within {bend:.3f} of a line",
            f"within {NEAR}",
            bend <= NEAR,
        ),
    ]
    for name in ("loc", "fon"):
        chance = np.interp(whole / 10, random["fraction"], random[name])
        greedy = [_after_a_tenth(setting, name, seed) for seed in setting.seeds]
        claims.append(
            Claim(
                data,
                f"Its greedy order makes {name.upper()} grow sharply from the start",
                "shown",
                f"{spread(greedy, '.3f')} with a tenth of the set; {chance:.3f} at random",
                f"{MUCH} times the random order's",
                min(greedy) >= MUCH * chance,
            )
        )
    grid, sensors = setting.grid, setting.sensors(setting.seed)
    seen = np.sort(grid.graph.degrees()[grid.positions(sensors, "sensors")] + 1)
    most = seen[-round(len(seen) / 10) :].sum() / grid.nodes
    reason = f"No order can do much better: the degrees limit any tenth of the set to {most:.3f}."
    return [*claims[:-1], explained(claims[-1], reason)]


def _after_a_tenth(setting: Setting, name: str, seed: int) -> float:
    order = {"order": f"greedy-{name}", "candidates": setting.sensors(seed), "seed": seed}
    curve = setting.run(f"greedy {name}", CurveOptions, setting.grid, **order, points=11)
    return float(curve.table[name][1].as_py())


def evolution(setting: Setting) -> Outcome:
    grid, sensors = setting.grid, setting.sensors(setting.seed)
    later = [
        grown(grid, round(stage * _GROWTH * grid.nodes), setting.seed, f"growth stage {stage}")
        for stage in (1, 2)
    ]
    table = setting.run("versions", EvolveOptions, grid, *later, sensors=sensors).table
    last = table.to_pylist()[-1]
    claim = Claim(
        f"{grid.name} under synthetic growth, standing in for the planned upgrades",
        "With nearly 10% of the nodes modified, LOC and FON do not fall",
        "both above 1",
        "LOC {loc:.3f} and FON {fon:.3f} with {modified_nodes:.1%} modified".format(**last),
        "",
        None,
    )
    return table, [untested(claim, "The outcome follows from the growth that we assume.")]


def attacks(setting: Setting) -> Outcome:
    grid, blocks = setting.grid, []
    # By strategy and seed: the share that is disabled when the LOC breaks, and FON then.
    shares: dict[str, list[float]] = defaultdict(list)
    fons: dict[str, list[float]] = defaultdict(list)
    for seed, strategy in product(setting.seeds, ("random", "fon", "community")):
        options = {"strategy": strategy, "sensors": setting.sensors(seed), "seed": seed}
        table = setting.run(strategy, AttackOptions, grid, **options).table
        values = columns(table, "removed", "fraction", "loc", "fon")
        if seed == setting.seed:
            blocks.append({"network": grid.name, "strategy": strategy, **values})
        row = np.argmax(values["loc"] < _BROKEN)
        shares[strategy].append(values["fraction"][row])
        fons[strategy].append(values["fon"][row])
    found = {
        strategy: f"LOC under {_BROKEN} with {spread(shares[strategy], '.1%')} disabled, "
        f"at FON {spread(fons[strategy], '.2f')}"
        for strategy in shares
    }
    by_fon = Claim(
        setting.grid_data,
        "The FON attack breaks the LOC while FON stays large",
        "shown",
        found["fon"],
        "most nodes still observed",
        min(fons["fon"]) > 0.5,
    )
    reason = (
        "It hides nodes wherever they lie, so the LOC lasts to about the same FON as under random "
        f"losses: {spread(fons['random'], '.2f')}."
    )
    return stacked(blocks), [
        explained(by_fon, reason),
        Claim(
            setting.grid_data,
            "The community attack does so with far fewer sensors",
            "shown",
            found["community"],
            f"{MUCH} times fewer",
            MUCH * max(shares["community"]) <= min(shares["fon"]),
            "The paper gives no order for the cuts; ours takes the best cut first.",
        ),
    ]


def rewiring(setting: Setting) -> Outcome:
    blocks, claims = [], []
    notes = {
        "swap": "The paper does not say how it rewires; this way keeps the degrees.",
        "move": "The other reading of the paper: one end of a line moves.",
    }
    for mode, note in notes.items():
        result = setting.run(
            mode,
            RewireOptions,
            setting.grid,
            sensors=setting.sensors(setting.seed),
            mode=mode,
            up_to=1,
            points=51,
            realizations=2 if setting.quick else 6,
        )
        values = columns(result.table, "fraction", "loc", "loc_stderr", "fon", "fon_stderr")
        limits = {"loc_limit": result.loc_limit, "fon_limit": result.fon_limit}
        blocks.append({"network": setting.grid.name, "mode": mode, **values, **limits})
        loc, fon = (np.interp(0.12, values["fraction"], values[name]) for name in ("loc", "fon"))
        claims.append(
            Claim(
                setting.grid_data,
                f"LOC and FON with 12% of the lines rewired, by {mode}",
                "above 0.95",
                f"{loc:.3f} and {fon:.3f}",
                "both above 0.95",
                min(loc, fon) > 0.95,
                note,
            )
        )
    return stacked(blocks), claims
