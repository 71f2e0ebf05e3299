"""Proofs and their times beside another version: python -m benchmarks.against_release PYTHON

PYTHON is the interpreter of an installation of 0.1.0. Both sides get that release's defaults.
"""

import json
import subprocess
import sys
import time

import rayobs

ITERATIVE = {"zero_injection": "iterative", "zero_injection_buses": "where: zero_injection"}
MATCHING = ITERATIVE | {"zero_injection": "matching"}
BACKBONE = {"targets": "where: kv >= 230"}
PRICES = {
    "substations": "auto",
    "site_cost": 60_000,
    "device_cost": 15_000,
    "device_channels": 6,
    "channel_cost": 2000,
}
JOBS = {
    "plain, 9241pegase": ("case9241pegase", {}),
    "plain, 13659pegase": ("case13659pegase", {}),
    "plain, 70k": ("case_ACTIVSg70k", {}),
    "depth 2, 70k": ("case_ACTIVSg70k", {"depth": 2}),
    "2 channels, 2383wp": ("case2383wp", {"channels": 2}),
    "survive line, 9241pegase": ("case9241pegase", {"survive": "line"}),
    "iterative, 2383wp": ("case2383wp", ITERATIVE),
    "iterative, 13659pegase": ("case13659pegase", ITERATIVE),
    "iterative, 9241pegase": ("case9241pegase", ITERATIVE),
    "iterative, 2000": ("case_ACTIVSg2000", ITERATIVE),
    "iterative, backbone": ("case_ACTIVSg2000", ITERATIVE | BACKBONE),
    "matching, 2000": ("case_ACTIVSg2000", MATCHING),
    "limit of 0.01, 300": ("case300", ITERATIVE | {"accuracy": 0.01, "current_error": 0.003}),
    "budget of 400, 2383wp": ("case2383wp", {"budget": 400}),
    "equipment, backbone": ("case_ACTIVSg2000", PRICES | BACKBONE),
    "equipment, backbone, line": ("case_ACTIVSg2000", PRICES | BACKBONE | {"survive": "line"}),
    "equipment, 10k": ("case_ACTIVSg10k", PRICES),
    "equipment, 70k": ("case_ACTIVSg70k", PRICES),
}
# The time to a proof varies with the seed, so the mean of several is compared.
SEEDS = range(3)


def outcome(name):
    """The cost, whether every run was proven, and the mean processor time."""
    case, options = JOBS[name]
    if rayobs.__version__ != "0.1.0":
        options = {"accuracy": "none"} | options
    network, seconds, plans = rayobs.load(case), [], []
    # The first run loads or compiles the kernels.
    for seed in (0, *SEEDS):
        begun = time.process_time()
        plans.append(rayobs.place(network, seed=seed, time_limit=30, executor="inline", **options))
        seconds.append(time.process_time() - begun)
    return plans[-1].cost, all(plan.optimal for plan in plans[1:]), sum(seconds[1:]) / len(SEEDS)


def compare(python):
    """The two sides run at once, on a core each."""
    with subprocess.Popen([python, "-P", __file__], stdout=subprocess.PIPE, text=True) as release:
        print("| Job | Cost | Proven | Seconds | Release: proven | Seconds | Ratio |")
        for name in JOBS:
            cost, is_proven, ours = outcome(name)
            their_cost, was_proven, theirs = json.loads(release.stdout.readline())
            assert cost == their_cost or not (is_proven and was_proven)
            cells = name, f"{cost:,}", is_proven, f"{ours:.3f}", was_proven, f"{theirs:.3f}"
            print("|", " | ".join(map(str, cells)), f"| {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        compare(sys.argv[1])
    else:
        for job in JOBS:
            print(json.dumps(outcome(job)), flush=True)
