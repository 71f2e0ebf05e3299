"""Inputs that were once misread, each with its right answer."""

import json
import shlex

import pytest

from tests.reference import DATA, data_path
from tests.release.outside import command

_LIST = DATA / "misreads" / "expected.json"
NAMES = [*json.loads(_LIST.read_bytes()).keys() - {"_about"}] if _LIST.exists() else ["absent"]


@pytest.mark.parametrize("name", sorted(NAMES))
def test_the_answer_is_right_or_the_refusal_is_allowed(name, monkeypatch, capfd):
    listing = data_path("misreads", "expected.json")
    case = json.loads(listing.read_bytes())[name]
    monkeypatch.chdir(listing.parent)
    status, answer = command(shlex.join(case["args"]))
    if status == 2 and case.get("may_refuse"):
        return
    assert status in ([case["exit"]] if "exit" in case else [0, 1])
    assert case.get("says", "") in json.dumps(answer) + capfd.readouterr().err
    assert case.get("not_in_sensors") not in answer.get("sensors", ())
    for key, value in case["expect"].items():
        if answer[key] is not None or not case.get("may_be_null"):
            assert answer[key] == (pytest.approx(value, 1e-3) if type(value) is float else value)
