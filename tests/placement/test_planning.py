"""What a planner meets: refusals, files that go round, explanations and savings."""

import pytest

import rayobs
from rayobs.observe.audit import verdict

PATH = rayobs.Network.from_edges([(1, 2), (2, 3), (3, 4), (4, 5)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zero_injection": "iterative"}, "`zero_injection_buses=IDS`"),
        ({"depth": 2, "channels": 1}, "`depth` above 1 cannot be combined with `channels`"),
        ({"depth": 2, "injection_meters": [2]}, "cannot be combined with `injection_meters`"),
        ({"channels": 1, "substations": {1: "A"}}, "`channels` cannot be combined"),
        ({"existing": [2], "forbid": [2]}, "`existing` and `forbid` both name 2"),
        ({"flow_meters": [(1, 5)]}, "`flow_meters`"),
        ({"costs": {1: -1}}, "`costs`"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(options, message):
    with pytest.raises(rayobs.InputError, match=message):
        rayobs.place(PATH, **options)


def test_an_infeasible_problem_names_each_bus_and_why():
    with pytest.raises(rayobs.InfeasibleError) as raised:
        rayobs.place(PATH, forbid=[1, 2, 5], survive="line", targets=[1, 4, 5])
    assert raised.value.reasons == {
        "1": "no allowed site sees it",
        "5": "it is unobserved if line 4 - 5 is lost, and no other allowed site can help",
    }


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_channels_come_back_from_a_written_plan(tmp_path, name):
    plan = rayobs.place("case14", channels=1, out=tmp_path / name)
    audit = rayobs.check("case14", tmp_path / name)
    assert (audit.observable, audit.sori) == (True, 2 * plan.count)


def test_the_audit_explains_a_chain_of_equations():
    options = {"zero_injection": "forcing", "zero_injection_buses": "all"}
    chain = rayobs.check(PATH, [1], explain=[4], **options).explanations["4"]
    assert chain[-1] == "4 follows from the current balance at 3, with 3,2."
    assert "2 is seen by PMU 1." in chain


def test_a_high_redundancy_with_zero_injection_ends(monkeypatch):
    monkeypatch.setattr(verdict, "_MOST_SETS", 0)
    options = {"redundancy": 8, "zero_injection": "forcing", "zero_injection_buses": "all"}
    with pytest.raises(rayobs.InfeasibleError):
        rayobs.place("case118", accuracy="none", **options)
    with pytest.raises(rayobs.InputError, match="`redundancy=8`"):
        rayobs.place("case118", budget=50, **options)


def test_a_doubt_about_the_file_comes_with_every_answer(tmp_path):
    path = tmp_path / "lines.csv"
    path.write_text("from,to,status\n1,2,\n2,3,\n")
    (warning,) = rayobs.load(path).warnings
    for result in (rayobs.place(path), rayobs.check(path, [2]), rayobs.info(path)):
        assert str(result).count(warning) == 1
