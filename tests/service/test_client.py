"""The client against a real service: the local verbs' results and errors."""

import json
import subprocess
import sys
from functools import reduce

import httpx
import pytest

import rayobs
from rayobs.kinds import job_kinds
from tests.service.running import TOKEN, endless_job

# The arguments and keywords of one small job of each kind.
JOBS = {
    "info": (["case14"], {}),
    "curve": (["case118"], {"realizations": 20, "seed": 3, "zero_injection": "iterative"}),
    "place": (["case118"], {"existing": [1, 2], "costs": {5: 2.5}, "survive": ["pmu"]}),
    "check": (["case14", [2, 6]], {}),
    "estimate": (["case14", "example"], {"down": [(2, 3)]}),
    "verify": (["case14", rayobs.place("case14", certificate="json").certificate], {}),
    "study": (["case14"], {"realizations": 5}),
    "theory": (["poisson:3"], {"phi": [0.1, 0.2]}),
    "generate": ([{2: 0.5, 4: 0.5}, 50], {"seed": 1}),
    "ensemble": (["3:1", 200], {"networks": 2, "realizations": 2}),
    "scaling": (["3:1", [100, 200]], {"networks": 2, "realizations": 2}),
    "attack": (["case14"], {"strategy": "fon"}),
    "defend": (["case14", 1], {}),
    "rewire": (["case14"], {"realizations": 2}),
    "evolve": (["case14", ["case30"]], {}),
    "reproduce": (["figS2"], {"quick": True}),
    "metabolic info": (["example"], {}),
    "metabolic place": (["example"], {"costs": {"GROWTH": 5}}),
    "metabolic check": (["example"], {"values": {"EX_o2": -3}}),
    "metabolic curve": (["example"], {"realizations": 5}),
    "metabolic study": (["example"], {"realizations": 5}),
}


@pytest.mark.parametrize("kind", sorted(job_kinds()))
def test_every_kind_of_job_equals_the_local_result(client, kind):
    arguments, keywords = JOBS[kind]
    local, remote = (
        reduce(getattr, kind.split(), owner)(*arguments, executor="inline", **keywords)
        for owner in (rayobs, client)
    )
    if kind == "generate":
        assert remote.digest == local.digest
    else:
        assert (remote, remote.settings) == (local, local.settings)
        assert remote.note_details == local.note_details


def test_the_wiring_of_a_plan_reaches_the_service(client):
    plan = rayobs.place("case14", channels=1)
    curve = client.curve("case14", candidates=plan, existing=plan.channels[:2], order="greedy-loc")
    assert curve.table["fon"].to_pylist() == pytest.approx([n / 7 for n in range(2, 8)])
    assert client.attack("case14", sensors=plan) == rayobs.attack("case14", sensors=plan)


def test_the_direction_of_arcs_reaches_the_service(client):
    arcs = rayobs.Network.from_edges([(leaf, "hub") for leaf in "abcde"], directed=True)
    assert client.place(arcs).count == 5
    ignoring = client.place(arcs, undirected=True)
    assert (ignoring.count, ignoring.note_details[-1]["code"]) == (1, "direction_ignored")
    with pytest.raises(rayobs.InputError, match="`undirected=True`"):
        client.rewire(arcs)


def test_shares_a_gap_and_a_default_cost_reach_the_service(client):
    options = {
        "zero_injection": "iterative",
        "accuracy": "0.5%",
        "voltage_error": "0.2%",
        "current_error": "0.4%",
        "gap": "1%",
        "costs": {2: 300},
        "default_cost": 200,
    }
    local, remote = rayobs.place("case30", **options), client.place("case30", **options)
    assert (remote, remote.settings) == (local, local.settings)


def test_a_study_takes_the_options_for_reading_and_for_limits(client, tmp_path):
    held = tmp_path / "held.csv"
    held.write_text("bus,far bus,Spare\n2,3,4\n6,11,12\n9,10,14\n")
    options = {"inventory": held, "zero_injection": "iterative", "gap": "1%", "realizations": 2}
    with pytest.raises(rayobs.InputError, match="`ignore='Spare'`"):
        client.study("case14", **options)
    study = client.study("case14", ignore="Spare", **options)
    assert study.parts["placement"].accuracy_limit == 0.01
    assert study == rayobs.study("case14", ignore="Spare", **options)


def test_a_study_serves_the_certificate_and_program_of_its_placement(client):
    job = client.submit("study", "case14", realizations=2, certificate="json", export="lp")
    assert (
        job.result().export == job.file("export.lp") == rayobs.place("case14", export="lp").export
    )
    assert rayobs.verify("case14", job.file("certificate.json")).optimal


def test_files_are_read_and_written_on_the_clients_side(client, tmp_path):
    (tmp_path / "grid.txt").write_text("x|y\na|b\nb|c\n")
    (tmp_path / "order.txt").write_text("b\n")
    options = {"order": tmp_path / "order.txt", "separator": "|", "columns": "x,y", "points": 2}
    client.curve(tmp_path / "grid.txt", out=tmp_path / "curve.json", **options)
    assert json.loads((tmp_path / "curve.json").read_text())["table"]["fon"] == [0, 1]


@pytest.mark.parametrize(
    ("verb", "options", "kind"),
    [
        ("curve", {"depth": 0}, rayobs.InputError),
        ("curve", {"order": ["99"]}, rayobs.InputError),
        ("place", {"forbid": ["7", "8"]}, rayobs.InfeasibleError),
    ],
)
def test_errors_are_those_of_the_local_verb(client, verb, options, kind):
    with pytest.raises(kind) as local:
        getattr(rayobs, verb)("case14", **options)
    with pytest.raises(kind) as remote:
        getattr(client, verb)("case14", **options)
    assert (str(remote.value), vars(remote.value)) == (str(local.value), vars(local.value))


@pytest.mark.parametrize("token", ["", "wrong"])
def test_without_the_token_it_is_refused(server, token):
    with (
        rayobs.Client(server.url, token) as stranger,
        pytest.raises(rayobs.InputError, match="token"),
    ):
        stranger.info("case14")


def test_a_job_is_followed_picked_up_again_cancelled_and_deleted(server, client):
    job = endless_job(client)
    with pytest.raises(TimeoutError, match="still running"):
        job.result(timeout=0.05)
    with server.client() as other:
        assert job.id in [running.id for running in other.jobs("running")]
        other.job(job.id).cancel()
    assert job.status() == "cancelled"
    with pytest.raises(rayobs.ExecutionError, match="cancelled"):
        job.result()
    assert job.result(partial=True).realizations > 1
    job.delete()
    with pytest.raises(rayobs.InputError, match="no job"):
        client.job(job.id)


def test_ctrl_c_gives_the_result_so_far(client):
    def press(progress):
        if progress.done:
            raise KeyboardInterrupt

    curve = client.curve("case14", realizations=10**12, executor="inline", progress=press)
    assert (curve.stopped, curve.realizations > 1) == ("interrupt", True)


def test_a_lost_reply_does_not_run_the_job_twice(client, monkeypatch):
    real, lost = httpx.HTTPTransport.handle_request, []

    def lose_two_replies(transport, request):
        reply = real(transport, request)
        if (request.method, request.url.path) == ("POST", "/v1/jobs") and len(lost) < 2:
            lost.append(reply.read())
            raise httpx.ReadError("connection reset")
        return reply

    before = len(client.jobs())
    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", lose_two_replies)
    assert client.info("case14").nodes == 14
    assert (len(lost), len(client.jobs())) == (2, before + 1)


def test_an_input_that_the_service_has_dropped_is_sent_again(server, client):
    network = rayobs.Network.from_edges([(1, 2)], name="dropped")
    job = client.submit("info", network)
    job.result()
    job.delete()
    assert server.http.delete(f"/v1/inputs/{network.digest}").is_success
    assert client.info(network).nodes == 2


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda client: client.submit("plase", "case14"), "not a kind of job"),
        (lambda client: client.submit("info", "case14", out="x.json"), "takes no out"),
        (lambda client: client.info("case14", address="auto"), "serve --address"),
        (lambda client: client.job("../inputs"), "not a job's id"),
        (lambda client: rayobs.Client("127.0.0.1:8000"), "not a service's URL"),
    ],
)
def test_mistakes_get_one_clear_error(client, mistake, message):
    with pytest.raises(rayobs.InputError, match=message):
        mistake(client)


def test_a_closed_client_and_a_wrong_path_say_what_to_do(server):
    with server.client() as client:
        job = client.submit("info", "case14")
    with pytest.raises(rayobs.InputError, match="client is closed"):
        job.result()
    with (
        rayobs.Client(f"{server.url}/v1", TOKEN) as client,
        pytest.raises(rayobs.InputError, match="no route /v1/v1/inputs"),
    ):
        client.info("case14")


def test_it_imports_no_ray(server):
    script = (
        "import sys, rayobs\n"
        f"client = rayobs.Client({server.url!r}, {TOKEN!r})\n"
        "print(client.place('case14').count, 'ray' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "4 False\n"


def test_bounds_and_errors_travel_with_a_metabolic_job(client):
    values = {"EX_glc": -9.5, "EX_lac": 8, "LDH": 8.4}
    options = {
        "values": values,
        "errors": dict.fromkeys(values, 0.3),
        "medium": {"EX_glc": 10, "EX_o2": 15},
        "knock_out": ["TRES"],
    }
    remote = client.metabolic.check("example", **options)
    assert remote == rayobs.metabolic.check("example", **options)
    assert remote.ranges["EX_o2"][0] == -15 and remote.chi_square_degrees == 1


def test_the_answer_says_what_an_option_read_on_this_side(client, tmp_path):
    sites = tmp_path / "sites.csv"
    sites.write_text("bus,forbidden\n2,yes\n6,no\n")
    job = client.submit("place", "case14", forbid=sites)
    told = "`forbid` read 1 id from sites.csv, column 'bus', where 'forbidden' says yes."
    plan = client.job(job.id).result()
    details = plan.note_details[plan.notes.index(told)]
    assert (details["code"], details["fields"]["option"]) == ("option_read", "forbid")


def test_an_export_is_written_on_the_clients_side_and_served_as_a_file(client, tmp_path):
    expected = rayobs.place("case14", export="lp").export
    client.place("case14", export=tmp_path / "plan.lp")
    job = client.submit("place", "case14", export="lp")
    job.result()
    assert (tmp_path / "plan.lp").read_bytes() == job.file("export.lp") == expected
    with pytest.raises(rayobs.InputError, match="writes no file"):
        client.submit("place", "case14", export=tmp_path / "plan.lp")
