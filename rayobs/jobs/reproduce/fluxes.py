"""Fig. S6: observability in a metabolic network."""

import numpy as np

from rayobs.jobs.options.metabolic import MetabolicCurveOptions, MetabolicInfoOptions
from rayobs.jobs.reproduce.setting import Claim, Outcome, Setting, columns, stacked

_RECON_METABOLITES = 2766


def metabolism(setting: Setting) -> Outcome:
    model, blocks = setting.model, []
    info = setting.run("info", MetabolicInfoOptions, model)
    for candidates, elimination in (("optimal", "exact"), ("all", "exact"), ("all", "frozen")):
        labels = {"candidates": candidates, "elimination": elimination}
        curve = setting.run(
            f"{candidates}, {elimination}",
            MetabolicCurveOptions,
            model,
            realizations=10 if setting.quick else 100,
            **labels,
        )
        values = columns(curve.table, "fraction", "loc", "loc_stderr", "fon", "fon_stderr")
        blocks.append({"model": info.name, **labels, **values})
    _, exact, frozen = blocks
    is_recon = info.metabolites == _RECON_METABOLITES
    data = f"{info.name}, {'a release of' if is_recon else 'standing in for'} Recon 1"

    def share(claim: str, paper: float, ours: float, note: str = "") -> Claim:
        return Claim(data, claim, f"{paper:.1%}", f"{ours:.1%}", abs(ours - paper) < 0.005, note)

    gap = np.abs(exact["fon"] - exact["loc"]).max()
    return stacked(blocks), [
        Claim(
            data,
            "Rank, and reactions",
            "2,674 and 3,742",
            f"{info.rank:,} and {info.reactions:,}",
            info.rank == 2674 and abs(info.reactions - 3742) <= 1,
        ),
        share("Measured in an optimal set", 0.285, info.min_measurements / info.reactions),
        share("Determined with no measurement", 0.135, info.determined_unmeasured / info.reactions),
        Claim(data, "LOC and FON hardly differ", "shown", f"by at most {gap:.3f}", gap < 0.03),
        share(
            "Measured at random until all are determined",
            0.362,
            exact["fraction"][-1],
            "Each measurement of an undetermined flux removes one degree of freedom, so exact "
            "elimination always ends at the optimum.",
        ),
        share(
            "The same with a frozen echelon form, in the slowest run",
            0.362,
            frozen["fraction"][-1],
            "Our guess at the source of the paper's figure.",
        ),
    ]
