"""What reading dropped or assumed reaches every answer, with its code and fields."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import rayobs
from rayobs.jobs.result_folder import read_result
from rayobs.notes import Note

RING = [(1, 2), (2, 3), (3, 4), (4, 1)]
DESCRIBED = Note.description("made_by", "Made by hand.")
DROPPED = Note("lines_dropped", "Lines out of service, dropped: 2.", count=2, ids=["a", "b"])
DOUBTED = Note.warning("odd_ids", "the ids look like weights.")


def ring(*notes, name="ring"):
    return replace(rayobs.Network.from_edges(RING, name=name), notes=notes)


@pytest.mark.parametrize(
    "ask",
    [
        rayobs.place,
        lambda network: rayobs.check(network, [1, 3]),
        lambda network: rayobs.curve(network, realizations=1),
        lambda network: rayobs.theory(network, points=2),
    ],
)
def test_an_answer_repeats_all_but_descriptions_with_warnings_first(ask):
    answer = ask(ring(DESCRIBED, DROPPED, DOUBTED))
    assert [note for note in answer.notes if note in (DESCRIBED, DROPPED, DOUBTED)] == [
        DOUBTED,
        DROPPED,
    ]
    details = answer.note_details[answer.notes.index(DROPPED)]
    assert (details["code"], details["fields"]["ids"]) == ("lines_dropped", ("a", "b"))
    assert f"\n{DOUBTED}\n" in str(answer) and f"\nNote: {DROPPED}" in str(answer)


def test_info_gives_every_note_once():
    notes = DESCRIBED, DROPPED, DOUBTED
    printed = json.loads(rayobs.info(ring(*notes)).file_content("info.json"))
    assert printed["notes"] == list(notes)
    assert printed["note_details"][1:] == [
        {"code": "lines_dropped", "level": "note", "fields": {"count": 2, "ids": ["a", "b"]}},
        {"code": "odd_ids", "level": "warning", "fields": {}},
    ]


def test_a_note_that_many_inputs_share_is_given_once():
    years = [ring(DROPPED, name=str(year)) for year in range(2030, 2040)]
    answer = rayobs.evolve(ring(), *years, ring(DOUBTED, name="last"))
    assert answer.notes == (
        "Warning: last: the ids look like weights.",
        f"2030: {DROPPED} Likewise in 2031, 2032, 2033 and 6 more.",
    )
    assert answer.note_details[1]["fields"]["inputs"] == tuple(year.name for year in years)


def test_a_study_stores_the_details_and_its_report_says_each_note_once(tmp_path):
    notes = DESCRIBED, DROPPED, DOUBTED
    study = rayobs.study(ring(*notes), realizations=2, points=3, out=tmp_path)
    stored = read_result(tmp_path)
    assert DROPPED.details in stored.note_details == study.note_details
    assert stored.parts["info"].note_details == tuple(note.details for note in notes)
    report = rayobs.report(tmp_path).read_text("utf-8")
    assert [report.count(note) for note in notes] == [1, 1, 1]


def test_the_command_line_spells_flags_in_the_sentence_and_keeps_the_fields(run):
    Path("costs.csv").write_text("bus,cost\n2,3\n")
    answer = json.loads(run("place case14 --costs costs.csv --json").out)
    codes = [details["code"] for details in answer["note_details"]]
    place = codes.index("option_read")
    assert answer["notes"][place].startswith("--costs read 1 number")
    assert answer["note_details"][place]["fields"]["option"] == "costs"
