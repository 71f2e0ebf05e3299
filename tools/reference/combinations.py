"""The table of options that do not combine, found by asking the options about every pair."""

import re
from collections import defaultdict
from itertools import combinations

from rayobs.errors import InputError
from rayobs.verbs.planning.options import PlaceOptions

_HEADING = [
    "# Options that do not combine",
    "Any two options of `place` and `study` work together, but for these, which are refused by "
    "name. `check` refuses the same among its own. `--scenario` is refused only with "
    "`--directed`.",
]
# A value for each option as the table shows it. Where two clash, the row is the earlier one's.
_SAMPLES: dict[str, dict[str, object]] = {
    "`--directed`": {"directed": True},
    "`--depth` above 1": {"depth": 2},
    "`--channels`": {"channels": 2},
    "`--survive pmu`": {"survive": ["pmu"]},
    "`--redundancy`": {"redundancy": 2},
    "`--method community`": {"method": "community"},
    "`--method greedy`": {"method": "greedy"},
    "`--survive line`": {"survive": ["line"]},
    "`--survive station`": {"survive": ["station"]},
    "`--existing` with wiring": {"existing_wiring": [{"bus": "1", "lines": ["2"]}]},
} | {
    f"`--{name.replace('_', '-')}`": {name: value}
    for name, value in {
        "zero_injection": "iterative",
        "injection_meters": ["1"],
        "flow_meters": [("1", "2")],
        "accuracy": 0.01,
        "voltage_error": 0.002,
        "current_error": 0.002,
        "meter_error": 0.002,
        "inventory": [{"bus": "1"}],
        "existing": ["1"],
        "forbid": ["1"],
        "targets": ["1"],
        "require": ["1"],
        "require_currents": "ties",
        "contingencies": [{"event": "fire", "station": "1"}],
        "substations": "auto",
        "costs": {"1": 2},
        "site_cost": 2,
        "device_cost": 2,
        "channel_cost": 2,
        "device_channels": 2,
        "budget": 2,
        "phases": 2,
        "phase_budgets": [2],
        "gap": 0.01,
        "prefer": "redundancy",
        "alternatives": 2,
        "export": "lp",
        "certificate": "json",
    }.items()
}


def blocks() -> list[str]:
    refused: dict[tuple[str, str], list[str]] = defaultdict(list)
    for first, second in combinations(_SAMPLES, 2):
        try:
            PlaceOptions.checked(_SAMPLES[first] | _SAMPLES[second])
        except InputError as error:
            remedy = re.search(r": use `(\w+)(?:='(\w+)')?`", str(error))
            flag = " ".join(filter(None, remedy.groups())).replace("_", "-") if remedy else ""
            refused[first, f"`--{flag}`" if flag else ""].append(second)
    rows = (
        f"| {option} | {', '.join(others)} | {instead} |"
        for (option, instead), others in refused.items()
    )
    return [
        *_HEADING,
        "\n".join(["| Option | Is refused with | Instead |", "|---|---|---|", *rows]),
    ]
