"""Figs. 2a and S5: the transition in theory and in simulation, at depths 1 and 2."""

from typing import Any

import numpy as np

from rayobs.verbs.reproduce.claims import Claim
from rayobs.verbs.reproduce.setting import Outcome, Setting, columns, stacked
from rayobs.verbs.theory.degrees import degrees_of
from rayobs.verbs.theory.options import EnsembleOptions, TheoryOptions

GRIDS = ("case2383wp", "case6515rte", "case13659pegase", "case_ACTIVSg70k")
GRIDS_DATA = "the degrees of four public grids, standing in for the paper's four"

_MEAN_THREE = {"0": "3:1", "1/3": "2:1,3:4,4:1", "2/3": "2:1,3:1,4:1", "1": "2:1,4:1"}
# Closer than this to the threshold, a finite network rounds the transition off.
_NEAR = 0.02


def depth_one(setting: Setting) -> Outcome:
    nodes = 20_000 if setting.quick else 1_000_000
    blocks = [
        {"network": case, **_compared(setting, case, degrees_of(setting.network(case)), nodes, 1)}
        for case in GRIDS
    ]
    claims = [_agreement(GRIDS_DATA, blocks, setting)]
    claims += [
        Claim(
            f"the degrees of {block['network']}",
            "A small positive threshold",
            "far below 1",
            f"{block['threshold']:.4f} (simulated {block['threshold_simulated']:.4f} "
            f"± {block['threshold_stderr']:.4f})",
            "between 0 and 0.1",
            0 < block["threshold"] < 0.1,
        )
        for block in blocks
    ]
    return stacked(blocks), claims


def depth_two(setting: Setting) -> Outcome:
    nodes = 20_000 if setting.quick else 100_000
    data, blocks = "the paper's four distributions of mean 3", []
    for variance, spec in _MEAN_THREE.items():
        block = _compared(setting, f"variance {variance}", spec, nodes, 2)
        exact = setting.run(
            "theory",
            TheoryOptions,
            degrees=spec,
            depth=2,
            phi=block["fraction"].tolist(),
            equations="exact",
        )
        block |= {"loc_exact": exact.table["loc"].to_numpy(), "threshold_exact": exact.threshold}
        blocks.append({"variance": variance, **block})
    thresholds = [block["threshold"] for block in blocks]
    excess = max((block["loc_theory"] - block["loc_exact"]).max() for block in blocks)
    return stacked(blocks), [
        _agreement(data, blocks, setting),
        Claim(
            data,
            "The threshold falls as the variance rises",
            "shown",
            ", ".join(f"{value:.4f}" for value in thresholds),
            "descending",
            thresholds == sorted(thresholds, reverse=True),
        ),
        Claim(
            data,
            "The depth-2 equations are exact",
            "implied",
            f"LOC too high by up to {excess:.4f}",
            "no difference",
            excess < 1e-9,
            "They treat two kinds of branch as one; `equations='exact'` does not.",
        ),
    ]


def _compared(setting: Setting, stage: str, spec: str, nodes: int, depth: int) -> dict[str, Any]:
    count = 3 if setting.quick else 10
    shared = {"degrees": spec, "depth": depth, "points": 500 * depth + 1}
    simulated = setting.run(
        stage, EnsembleOptions, nodes=nodes, networks=count, realizations=count, **shared
    )
    theory = setting.run("theory", TheoryOptions, **shared)
    return {
        "nodes": nodes,
        **columns(simulated.table, "fraction", "loc", "loc_stderr"),
        "loc_theory": theory.table["loc"].to_numpy(),
        "threshold": theory.threshold,
        "threshold_simulated": simulated.threshold,
        "threshold_stderr": simulated.threshold_stderr,
    }


def _agreement(data: str, blocks: list[dict[str, Any]], setting: Setting) -> Claim:
    gaps = np.concatenate([np.abs(block["loc"] - block["loc_theory"]) for block in blocks])
    distances = np.concatenate([block["fraction"] - block["threshold"] for block in blocks])
    is_near = np.abs(distances) <= _NEAR
    gap = gaps[~is_near].max()
    # A small network's own scatter is larger.
    allowed = 0.025 if setting.quick else 0.005
    return Claim(
        data,
        "Theory matches simulation",
        "shown",
        f"within {gap:.4f} at {blocks[0]['nodes']:,} nodes, away from the transition",
        f"within {allowed}, beyond {_NEAR} from the threshold",
        gap < allowed,
        "The test leaves out the transition itself, which a finite network rounds off: the gap "
        f"there is up to {gaps[is_near].max():.4f}.",
    )
