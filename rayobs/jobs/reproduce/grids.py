"""Figs. 3 and S4: orders, evolution, attacks and rewiring on the largest grid."""

import numpy as np

from rayobs.curves.evolution import grown
from rayobs.jobs.options.curve import CurveOptions
from rayobs.jobs.options.robustness import AttackOptions, EvolveOptions, RewireOptions
from rayobs.jobs.reproduce.setting import Claim, Outcome, Setting, columns, stacked

# Events of synthetic growth for each node in one stage; two stages modify nearly a tenth.
_GROWTH = 0.021


def orders(setting: Setting) -> Outcome:
    grid, blocks = setting.grid, {}
    for candidates, among in (("optimal", setting.sensors), ("all", "all")):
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
    random, greedy = blocks["optimal", "random"], blocks["optimal", "greedy-loc"]
    low, high = np.interp([0.05, 0.5], random["loc"], random["fraction"])
    (fon_width,) = np.diff(np.interp([0.05, 0.5], random["fon"], random["fraction"]))
    bend = np.abs(random["fon"] - random["fraction"] / random["fraction"][-1]).max()
    early = [np.interp(0.05, block["fraction"], block["loc"]) for block in (greedy, random)]
    data = setting.grid_data
    return stacked(blocks.values()), [
        Claim(
            data,
            "In random order on the optimal set, LOC rises abruptly",
            "shown",
            f"from 0.05 to 0.5 between fractions {low:.3f} and {high:.3f}",
            high - low < fon_width,
            f"That takes {high - low:.3f} of the nodes, and FON takes {fon_width:.3f}.",
        ),
        Claim(
            data, "FON meanwhile grows about linearly", "shown", f"within {bend:.3f}", bend < 0.1
        ),
        Claim(
            data,
            "A greedy order makes LOC grow from the start",
            "shown",
            f"{early[0]:.3f} at fraction 0.05, against {early[1]:.3f} at random",
            early[0] > max(0.15, early[1]),
        ),
    ]


def evolution(setting: Setting) -> Outcome:
    grid = setting.grid
    later = [
        grown(grid, round(stage * _GROWTH * grid.nodes), setting.seed, f"growth stage {stage}")
        for stage in (1, 2)
    ]
    table = setting.run("versions", EvolveOptions, grid, *later, sensors=setting.sensors).table
    last = table.to_pylist()[-1]
    claim = Claim(
        f"{grid.name} under synthetic growth, standing in for the planned upgrades",
        "With nearly 10% of the nodes modified, LOC and FON do not fall",
        "both above 1",
        "LOC {loc:.3f} and FON {fon:.3f} with {modified_nodes:.1%} modified".format(**last),
        min(last["loc"], last["fon"]) >= 1,
        "This depends on the growth assumed, so it is no test of the paper's data.",
    )
    return table, [claim]


def attacks(setting: Setting) -> Outcome:
    grid, blocks, needed = setting.grid, {}, {}
    for strategy in ("random", "fon", "community"):
        table = setting.run(
            strategy, AttackOptions, grid, strategy=strategy, sensors=setting.sensors
        ).table
        values = columns(table, "removed", "fraction", "loc", "fon")
        blocks[strategy] = {"network": grid.name, "strategy": strategy, **values}
        row = np.argmax(values["loc"] < 0.05)
        needed[strategy] = values["fraction"][row], values["fon"][row]
    found = {
        strategy: f"LOC under 0.05 with {share:.1%} disabled, at FON {fon:.2f}"
        for strategy, (share, fon) in needed.items()
    }
    return stacked(blocks.values()), [
        Claim(
            setting.grid_data,
            "The FON attack breaks the LOC while FON stays large",
            "shown",
            found["fon"],
            needed["fon"][1] > 5 * 0.05,
        ),
        Claim(
            setting.grid_data,
            "The community attack does so with far fewer sensors",
            "shown",
            found["community"],
            2 * needed["community"][0] < needed["fon"][0],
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
            sensors=setting.sensors,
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
                min(loc, fon) > 0.95,
                note,
            )
        )
    return stacked(blocks), claims
