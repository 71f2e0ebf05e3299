"""A job that release 0.1.0 accepted asks what it asked then, whatever the defaults are now."""

import json
import sqlite3
from contextlib import closing

import pytest

import rayobs

JOB = "0" * 24
# As that release stored them: no limit on errors, and a current's error in per unit.
OPTIONS = {"zero_injection": "iterative", "accuracy": None, "current_error": 0.003}


@pytest.fixture(scope="module")
def earlier(server):
    """The request of such a job, which waits in the queue."""
    case = server.http.post("/v1/cases/case57").json()["id"]
    request = {"kind": "place", "inputs": [case], "options": OPTIONS}
    with closing(sqlite3.connect(server.data / "jobs.sqlite")) as store, store:
        store.execute(
            "INSERT INTO jobs (id, kind, inputs, state, created, idempotency_key, request_hash)"
            " VALUES (?, 'place', ?, 'queued', unixepoch(), 'key', '')",
            (JOB, json.dumps([{"id": case, "name": "case57"}])),
        )
        described = json.dumps({"format_version": 1, **request})
        running = json.dumps({"executor": "auto", "workers": None})
        store.execute("INSERT INTO requests VALUES (?, ?, ?)", (JOB, described, running))
    return request


def test_it_gives_the_papers_count_and_so_does_its_description(server, earlier):
    again = server.http.get(f"/v1/jobs/{JOB}/description").json()
    del again["format_version"]
    repeated = server.http.post("/v1/jobs", json=again).json()["id"]
    with server.client() as client:
        plans = [client.job(job).result() for job in (JOB, repeated)]
    assert [(plan.count, plan.accuracy_limit) for plan in plans] == [(11, None)] * 2
    assert rayobs.place("case57", zero_injection="iterative").accuracy_limit == 0.01


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (OPTIONS, 200),
        ({"zero_injection": "iterative"}, 200),
        ({"zero_injection": "iterative", "accuracy": "1%"}, 409),
        ({**OPTIONS, "time_limit": 5}, 409),
    ],
)
def test_its_idempotency_key_fits_only_the_same_request(server, earlier, options, status):
    body, headers = earlier | {"options": options}, {"Idempotency-Key": "key"}
    assert server.http.post("/v1/jobs", json=body, headers=headers).status_code == status
