"""What a study's folder and report say, read without a browser."""

import json
import shlex
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import rayobs
from rayobs.cli.main import build_app
from rayobs.jobs.result_folder import read_result
from rayobs.notes import Note
from rayobs.verbs.study.report.command import reproducing_command
from rayobs.views import layout
from tests.views.reports import card_of, data_of, table_of, text_of
from tests.views.samples import located_network

FEW = {"realizations": 2, "executor": "inline"}


def report_of(network, **options):
    return rayobs.study(network, **FEW, **options).file_content("report.html").decode()


@pytest.mark.system
def test_a_folder_holds_figures_and_a_map_and_gives_its_report_again(tmp_path):
    rayobs.study(located_network(), out=tmp_path, **FEW)
    names = {"curves.png", "curves.svg", "curves.pdf", "placement.geojson", "report.html"}
    assert names <= set(json.loads((tmp_path / "job.json").read_text())["files"])
    first = (tmp_path / "report.html").read_bytes()
    (tmp_path / "report.html").unlink()
    printed = CliRunner().invoke(build_app("report"), ["report", str(tmp_path), "--json"]).stdout
    assert json.loads(printed)["report"] == str(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_bytes() == first
    assert rayobs.report(tmp_path, out=tmp_path / "other.html").read_bytes() == first
    assert "Permission is hereby granted" in text_of(first.decode())
    study = read_result(tmp_path)
    assert study.parts["audit"].network is study.network
    with pytest.raises(rayobs.InputError, match=r"ends in \.html"):
        rayobs.report(tmp_path, out=tmp_path / "summary.json")
    with pytest.raises(rayobs.InputError, match="not a result folder"):
        rayobs.report(tmp_path / "absent")


@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        ({}, ["4 PMUs observe all 14 buses proven optimal", "Zero-injection buses are not used"]),
        ({"zero_injection": "iterative"}, ["3 PMUs", "at 1 zero-injection bus is used"]),
        ({"accuracy": "0.5%", "current_error": 0.002}, ["within 0.005", "to 0.002 per unit"]),
        ({"budget": 1}, ["1 PMU observes 6 of 14 buses", "within the budget of 1 covers more."]),
        ({"budget": 0}, ["0 PMUs observe 0 of 14 buses"]),
        ({"survive": "pmu"}, ["9 PMUs", "loss of any one PMU", "No single PMU's failure hides"]),
        ({"channels": 1, "phases": 2}, ["7 PMUs", "at most 1 line", "Phases"]),
        ({"existing": [1], "costs": {2: 5}}, ["builds on 1 existing PMU", "lower bound on cost"]),
        ({"depth": 2, "targets": [3]}, ["within 2 lines", "Only 1 target bus"]),
    ],
)
def test_the_answer_and_its_assumptions_are_in_words(options, phrases):
    text = text_of(report_of("case14", **options))
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_study_says_which_limit_it_holds_whom_that_excuses_and_which_prices_it_made_up():
    # Bus 8 can be seen only through the current of its one line.
    options = {"forbid": [8], "current_error": "50%", "costs": {2: 3}}
    study = rayobs.study("case14", zero_injection="iterative", **options, **FEW)
    printed = " ".join(str(study).split())
    assert "Without a price 12 sites, taken to cost 1 each" in printed
    assert "Limit on errors 0.01, with 1 bus excused" in printed and "not name" not in printed
    report = study.file_content("report.html").decode()
    assert table_of(data_of(report), "beyond_reach") == [
        {"Bus": "Bus 8 TV (id 8)", "Excused": "while nothing fails"}
    ]
    for phrase in ("excuses 1 bus", "50% of their circuit's rating", "not name cost 1 each: 12"):
        assert text_of(report).count(phrase) == 1


def test_an_excuse_names_the_ends_of_its_line_whatever_their_ids():
    lines = [("a - b", "c"), ("c", "d"), ("d", "e"), ("e", "c")]
    network = replace(rayobs.Network.from_edges(lines), names=("Mill", "Ford", "", ""))
    data = data_of(report_of(network, survive="line", skip_islanded=True))
    assert [tuple(row.values()) for row in table_of(data, "excused")] == [
        ("Mill (id a - b)", "line Mill (id a - b) - Ford (id c) is lost")
    ]


def test_a_plan_without_a_proof_is_never_called_optimal():
    study = rayobs.study("case118", method="greedy", **FEW)
    assert str(study).startswith("case118: 36 PMUs observe all 118 buses, not proven, gap")
    opening = text_of(study.file_content("report.html").decode()).partition("The network")[0]
    assert "not proven" in opening and "optimal" not in opening


def test_each_pmu_has_its_reason():
    data = data_of(report_of(located_network(), existing="c", forbid="a,e"))
    assert [tuple(row.values()) for row in table_of(data, "sensors")] == [
        ("b", 1, "No other sensor sees node a."),
        ("d", 1, "No other sensor sees node e."),
        (
            "c",
            0,
            "Already installed. The requirement is met without it, as long as the others stay.",
        ),
    ]


@pytest.mark.parametrize("edges", [[], [(1, 2)], [(1, 2), (3, 4), (4, 5)]])
def test_tiny_and_broken_up_networks_have_a_report(edges):
    network = rayobs.Network.from_edges(edges, nodes=[0])
    assert len(data_of(report_of(network))["network"]["x"]) == network.nodes


def test_what_reading_the_file_changed_is_reported_once():
    notes = Note("buses_fused", "Fused 2 buses."), Note.warning("open", "a switch is open.")
    text = text_of(report_of(replace(located_network(), notes=notes)))
    assert [text.count(note) for note in notes] == [1, 1]


def test_a_study_that_was_cut_short_says_so():
    text = text_of(report_of("case14", time_limit=1e-9))
    assert "The plan is complete, but the time limit ended some studies" in text
    assert "Cut short" not in text
    unproven = report_of("case118", zero_injection="iterative", time_limit=1e-9)
    assert "Cut short by the time limit" in text_of(unproven)


def test_a_network_too_large_to_draw_keeps_the_rest_of_its_report(monkeypatch):
    monkeypatch.setattr(layout, "MOST_NODES", 10)
    report = report_of("case14")
    assert "too large to draw" in text_of(report)
    assert data_of(report)["network"] is None and len(data_of(report)["charts"]) == 5


@pytest.mark.parametrize(
    "given",
    [
        {"forbid": [2, 6], "survive": "line", "budget": 4.5, "seed": 3},
        {"zero_injection": "group", "accuracy": "none", "current_error": "1%", "gap": "2%"},
    ],
)
def test_the_command_makes_the_same_study_again(monkeypatch, tmp_path, given):
    monkeypatch.chdir(tmp_path)
    study = rayobs.study("case14", **given, **FEW)
    options = study._typed().options
    words = shlex.split(reproducing_command(options, study.network, [study.name]))
    again = []
    monkeypatch.setattr(
        "rayobs.jobs.output.write_result", lambda _, result, *__: again.append(result)
    )
    CliRunner().invoke(build_app("study"), [*words[1:], "--executor", "inline"])
    assert again == [study] and again[0].settings == study.settings
    namesake = replace(study.network, names=None)
    assert reproducing_command(options, namesake, [study.name]).startswith(
        "rayobs study network.rayobs"
    )


def test_a_bus_past_the_limit_in_a_failure_has_both_errors_and_that_failure():
    asked = {"zero_injection": "iterative", "accuracy": "none", "survive": "line"}
    study = rayobs.study("case57", realizations=2, **asked)
    report, audit = study.file_content("report.html").decode(), study.parts["audit"]
    data, bus = data_of(report), audit.worst_error_bus
    failure = audit.errors_in_failures[bus]["failure"]
    assert f"if {failure}; while nothing fails it is" in text_of(report)
    assert card_of(data, bus)["In a failure"] == [f"{audit.worst_error:.4g} if {failure}"]
    assert {row["Bus"] for row in table_of(data, "errors")} >= {*audit.inaccurate}
    shading = data["network"]["shadings"][0]
    assert shading["key_of_node"][study.network.ids.index(bus)] >= len(shading["keys"]) - 2
