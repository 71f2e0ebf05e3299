"""A job that release 0.1.0 accepted asks what it asked then, whatever the defaults are now."""

import json
import sqlite3
from contextlib import closing

import pytest

import rayobs
from rayobs.jobs.job import Job
from rayobs.network.stored import pack_network

# As that release stored them: no limit on errors, and a current's error in per unit.
OPTIONS = {"zero_injection": "iterative", "accuracy": None, "current_error": 0.003}
KEY = {"Idempotency-Key": "of release 0.1.0"}


@pytest.fixture(scope="module")
def request_body(server):
    case = server.http.post("/v1/cases/case57").json()["id"]
    return {"kind": "place", "inputs": [case], "options": OPTIONS}


@pytest.fixture(scope="module")
def earlier(server, request_body):
    """The id of a job whose description is in that release's form."""
    job = server.http.post("/v1/jobs", json=request_body, headers=KEY).json()["id"]
    described = json.dumps({"format_version": 1, **request_body})
    with closing(sqlite3.connect(server.data / "jobs.sqlite")) as store, store:
        store.execute("UPDATE jobs SET request_hash = '' WHERE id = ?", (job,))
        store.execute("UPDATE requests SET description = ? WHERE job = ?", (described, job))
    return job


def test_its_description_asks_for_the_papers_count(server, client, earlier):
    again = server.http.get(f"/v1/jobs/{earlier}/description").json()
    del again["format_version"]
    plan = client.job(server.http.post("/v1/jobs", json=again).json()["id"]).result()
    assert (plan.count, plan.accuracy_limit) == (11, None)
    assert rayobs.place("case57", zero_injection="iterative").accuracy_limit == 0.01


def test_it_runs_so_if_it_was_still_queued(request_body):
    packed = pack_network(rayobs.load("case57"))
    job = Job.from_description({"format_version": 1, **request_body}, lambda _: packed)
    assert (job.options.accuracy, job.options.current_error) == ("none", 0.003)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (OPTIONS, 200),
        ({"zero_injection": "iterative"}, 200),
        ({"zero_injection": "iterative", "accuracy": "1%"}, 409),
        ({**OPTIONS, "time_limit": 5}, 409),
    ],
)
def test_its_key_fits_only_the_same_request(server, request_body, earlier, options, status):
    reply = server.http.post("/v1/jobs", json=request_body | {"options": options}, headers=KEY)
    assert (reply.status_code, reply.json().get("id", earlier)) == (status, earlier)
