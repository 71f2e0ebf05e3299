"""Every kind of job runs with every option that it offers, and codes each note that it gives."""

import json
import re
import shlex
from pathlib import Path

import pytest

import rayobs
from rayobs.jobs.options import given_form, written_options
from rayobs.kinds import job_kinds
from rayobs.spelling import flag

FILES = {
    "arcs.csv": "from,to,weight\n1,2,5\n2,3,5\n3,4,1\n4,1,2\n4,5,3\n5,5,1\n",
    "costs.csv": "bus,cost\n2,3\n6,2\n",
    "weights.csv": "bus,weight\n3,5\n",
    "spur.csv": "from,to\n6,12\n",
    "lines.csv": "from,to\n1,2\n",
    "inventory.csv": "bus,far bus,circuit\n2,3,1\n",
    "events.csv": "event,from,to\nstorm,7,8\n",
    "export.csv": "time,VM,VA,IM,IA\n0,79000,-5,300,-10\n",
    "signals.csv": "bus,far bus,magnitude,angle\n2,,VM,VA\n2,4,IM,IA\n",
    "prices.csv": "reaction,cost\nGROWTH,5\n",
    "medium.csv": "reaction,uptake\nEX_glc,10\nEX_o2,15\n",
    "rates.csv": "reaction,flux,sd\nGLCt,10,0.5\nLACt,4,0.2\n",
}
QUICK = "realizations=2 points=3 seed=1 time_limit=600"

# Each sample is a source and options that go together. A job takes those that it offers.
ON_NETWORKS = [
    "case14 zero_injection=iterative zero_injection_buses=7 accuracy=1% voltage_error=0.2% "
    "current_error=0.002 costs=costs.csv default_cost=4 existing=2 forbid=1 require=4 gap=1% "
    "phases=2 weights=weights.csv prefer=redundancy alternatives=2 solver=highs method=exact "
    "export=plan.lp certificate=proof.json explain=8 order=degree strategy=fon mode=move up_to=0.3",
    "case14 substations=auto site_cost=60 device_cost=15 channel_cost=2 device_channels=6 "
    "inventory=inventory.csv require_currents=lines.csv contingencies=events.csv skip_islanded "
    "survive=station 'targets=where: degree > 2' phase_budgets=100,100 accuracy=none "
    "title=Plan currency=EUR",
    "case14 injection_meters=4 flow_meters=lines.csv meter_error=1% channels=2 budget=3 "
    "target_stderr=0.5 window=0,0.5 susceptibility open=spur.csv down=4",
    "arcs.csv directed depth=2 redundancy=2 boundary=strict method=community candidates=optimal",
]
ON_MODELS = [
    "example unmeasurable=none bounds medium=medium.csv knock_out=TRES existing=GLCt targets=ATPM "
    "costs=prices.csv default_cost=2 sensors=GLCt,LACt values=rates.csv errors=rates.csv "
    "measurable=exchanges,ATPM any_direction tolerance=0.1 target_stderr=0.5 candidates=all "
    "elimination=frozen title=Plan currency=EUR"
]
ON_DEGREES = [
    "'' degrees=3:1 nodes=100 networks=2 depth=2 equations=exact window=0,0.5 susceptibility"
]
OWN_SAMPLES = {
    "theory": [*ON_DEGREES, "--network=case14 phi=0.1,0.2"],
    "generate": ON_DEGREES,
    "ensemble": ON_DEGREES,
    "scaling": ["'' degrees=3:1 nodes=100,200 networks=2 depth=2"],
    "estimate": [
        "case14 measurements=example open=spur.csv down=6 substations=auto targets=1,2 "
        "zero_injection=iterative zero_injection_buses=7 voltage_error=0.4% current_error=0.004",
        "case30 measurements=export.csv signals=signals.csv units=si",
    ],
    "verify": ["case14 certificate=given.json solver=highs"],
    "reproduce": ["'' items=figS2 quick"],
}
NEEDED = {"check": "sensors=2,4", "defend": "budget=1 sensors=2,4"}
NEEDED |= dict.fromkeys(("attack", "rewire", "evolve"), "sensors=2,4")


def commands(name):
    """The source and options of each different run of this kind of job."""
    kind = job_kinds()[name]
    general = ON_MODELS if kind.input_type == "model" else ON_NETWORKS
    runs = []
    for sample in OWN_SAMPLES.get(name, general):
        source, *settings = shlex.split(f"{sample} {QUICK} {NEEDED.get(name, '')}")
        given = dict(setting.partition("=")[::2] for setting in settings)
        run = source, {option: given[option] for option in given if option in kind.model_fields}
        runs += [] if run in runs else [run]
    return runs


@pytest.mark.parametrize("name", job_kinds())
def test_every_option_has_a_sample(name):
    forms = {option: given_form(item) for option, item in job_kinds()[name].model_fields.items()}
    # Those without a placeholder have no flag: they come with the file of another option.
    offered = {option for option, form in forms.items() if form is None or form.metavar}
    assert offered - {option for _, options in commands(name) for option in options} == set()


@pytest.mark.parametrize(
    ("name", "source", "options"),
    [
        pytest.param(name, *run, id=f"{name}-{number}")
        for name in job_kinds()
        for number, run in enumerate(commands(name))
    ],
)
def test_a_job_runs_with_these_options(run, name, source, options):
    kind = job_kinds()[name]
    for file, text in FILES.items():
        Path(file).write_text(text)
    if name == "verify":
        rayobs.place(source, certificate="given.json")
    out = "result" + (kind.out_suffixes or [""])[0]
    words = [*name.split(), *[source] * max(1, kind.input_count[0]), "--out", out, "--json"]
    for option, value in options.items():
        words += [value] if option == kind.command.positional else [flag(option), value]
    status, printed, errors = run(shlex.join([*filter(None, words), "--executor", "inline"]))

    assert (errors, status in ((0, 1) if name.endswith("check") else (0,))) == ("", True)
    written = [options[option] for option in written_options(kind) if option in options]
    assert all(Path(file).stat().st_size for file in (out, *written))
    answer = json.loads(printed)
    parts = [part for part in answer.values() if isinstance(part, dict) and "settings" in part]
    for result in (answer, *parts):
        notes = zip(result["notes"], result["note_details"], strict=True)
        assert [note for note, details in notes if not is_code(details["code"])] == []


def is_code(code):
    """`text` stands for a sentence that an earlier release stored."""
    return code != "text" and re.fullmatch("[a-z][a-z0-9_]+", code)
