"""The HTTP API, as curl would use it."""

import gzip
import io
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

import httpx
import pyarrow as pa
import pyarrow.parquet as pq
import pydantic
import pytest
from prometheus_client.parser import text_string_to_metric_families
from rayobs_service.schemas import AnyJobRequest

import rayobs
from tests.service.running import TOKEN, wait_for

PATH_OF_FIVE = b"from,to\na,b\nb,c\nc,d\nd,e\n"


def upload(server, content=PATH_OF_FIVE, **query):
    return server.http.post("/v1/inputs", params={"name": "path.csv", **query}, content=content)


def ended(server, kind, inputs, **options):
    accepted = server.http.post(
        "/v1/jobs", json={"kind": kind, "inputs": inputs, "options": options}
    )
    assert accepted.status_code == 202, accepted.text
    return server.http.get(accepted.headers["Location"], params={"wait": 60}).json()


@pytest.fixture
def path_id(server):
    return upload(server).json()["id"]


@pytest.mark.parametrize(
    "header", [None, "Bearer wrong", f"Basic {TOKEN}", "Bearer", b"Bearer \xe9"]
)
def test_every_route_but_health_needs_the_token(server, header):
    paths = {**server.http.get("/openapi.json").json()["paths"], "/openapi.json": ["get"]}
    headers = {"Authorization": header} if header else {}
    with httpx.Client(base_url=server.url, headers=headers, trust_env=False) as stranger:
        statuses = {
            (method, path): stranger.request(method, path).status_code
            for path, methods in paths.items()
            for method in methods
        }
    admitted = {route: status for route, status in statuses.items() if status != 401}
    assert admitted == {("get", "/health"): 200, ("get", "/health/ready"): 200}
    assert len(statuses) > 15


def test_a_result_comes_as_json_arrow_and_parquet(server, path_id):
    job = ended(server, "curve", [path_id], order=["b", "d"], points=3)
    assert (job["state"], job["attempts"], job["inputs"][0]["name"]) == ("succeeded", 1, "path")

    def fetch(form):
        return server.http.get(f"/v1/jobs/{job['id']}/result", params={"format": form})

    table = fetch("json").json()["table"]
    assert table["fon"] == [0, 0.6, 1]
    assert pa.ipc.open_file(fetch("arrow").content).read_all().to_pydict() == table
    assert pq.read_table(io.BytesIO(fetch("parquet").content)).to_pydict() == table
    assert server.http.get(f"/v1/jobs/{job['id']}/description").json()["options"]["points"] == 3


def test_an_upload_is_kept_once_under_the_digest_that_the_client_computes(
    server, path_id, tmp_path
):
    (tmp_path / "path.csv").write_bytes(PATH_OF_FIVE)
    assert path_id == rayobs.load(tmp_path / "path.csv").digest
    assert upload(server, gzip.compress(PATH_OF_FIVE), name="path.csv.gz").json()["id"] == path_id
    assert server.http.post("/v1/cases/case14").json()["id"] == rayobs.load("case14").digest
    assert [item["id"] for item in server.http.get("/v1/inputs").json()].count(path_id) == 1


@pytest.mark.parametrize(
    ("content", "query", "message"),
    [
        (b"", {}, "path.csv is empty"),
        (b"p ds 3 1\n1 9\n", {"name": "grid.gr"}, "grid.gr, line 2"),
        (b"\x80\x04not a stored network", {"stored": True}, "not a rayobs network"),
    ],
)
def test_a_bad_file_is_refused_in_its_senders_terms(server, content, query, message):
    refusal = upload(server, content, **query)
    assert refusal.status_code == 422
    assert message in refusal.json()["error"]["message"]
    assert str(server.data) not in refusal.text
    assert list((server.data / "uploads").iterdir()) == []


def test_no_value_in_a_request_is_read_as_a_path(server, path_id, tmp_path):
    on_server = tmp_path / "order.csv"
    on_server.write_text("b\nd\n")
    as_text = {"kind": "curve", "inputs": [path_id], "options": {"order": str(on_server)}}
    assert server.http.post("/v1/jobs", json=as_text).status_code == 422
    as_id = ended(server, "curve", [path_id], order=[str(on_server)])
    assert (as_id["state"], as_id["error"]["type"]) == ("failed", "InputError")
    for extra in ({"out": str(tmp_path / "x.json")}, {"address": "auto"}):
        for body in (extra, {"options": extra}):
            request = {"kind": "info", "inputs": [path_id], **body}
            assert server.http.post("/v1/jobs", json=request).status_code == 422
    assert upload(server, bus_data=str(tmp_path / "absent.csv")).json()["id"] == path_id
    assert upload(server, name=str(tmp_path / "path.csv")).json()["id"] == path_id
    assert list(tmp_path.iterdir()) == [on_server]


def test_only_a_jobs_listed_files_are_served(server, path_id):
    job = ended(server, "info", [path_id])
    for name in ("%2E%2E", "..%2Fjob.json", "result.parquet"):
        assert server.http.get(f"/v1/jobs/{job['id']}/files/{name}").status_code == 404


@pytest.mark.parametrize("declared", [True, False])
def test_an_upload_past_the_limit_is_refused(server, declared):
    chunks = [b"1,2\n" * 2**18] * 9
    refusal = upload(server, b"".join(chunks) if declared else iter(chunks))
    assert (refusal.status_code, "8 MiB" in refusal.text) == (413, True)


def test_a_table_becomes_the_value_of_an_option(server, path_id):
    query = {"type": "numbers", "input": path_id}
    reply = server.http.post("/v1/tables", params=query, content=b"bus;cost\na;1,5\nb;20\n")
    assert reply.json()["value"] == {"a": 1.5, "b": 20}
    query["option"] = "weights"
    reply = server.http.post("/v1/tables", params=query, content=b"bus,cost,weight\na,1,7\n")
    told = "`weights` read 1 number from table.csv, columns 'bus' and 'weight'."
    table = reply.json()
    (details,) = table.pop("note_details")
    assert table == {"value": {"a": 7}, "implied": {}, "notes": [told]}
    assert (details["code"], details["fields"]["option"]) == ("option_read", "weights")


def test_a_table_of_wired_pmus_settles_further_options(server, path_id):
    query = {"type": "option", "kind": "check", "option": "sensors", "input": path_id}
    table = server.http.post("/v1/tables", params=query, content=b"id,lines\nb,a\n").json()
    assert (table["value"], table["implied"]["measured_lines"]) == (["b"], [["a"]])
    refused = server.http.post("/v1/tables", params={**query, "option": "seed"}, content=b"1\n")
    assert refused.is_client_error and "takes a table" in refused.text


def test_bus_data_makes_a_new_input_whose_buses_can_be_selected(server, path_id):
    buses = b"bus,kv\na,400\nb,400\nc,110\nd,110\ne,220\n"
    route = f"/v1/inputs/{path_id}/bus-data"
    made = server.http.post(route, params={"name": "buses.csv"}, content=buses).json()
    assert made["bus_values"] == {"kv": [110, 220, 400]}
    assert server.http.get(f"/v1/inputs/{path_id}").json()["bus_values"] == {}
    query = {"type": "selection", "input": made["id"]}
    reply = server.http.post("/v1/tables", params=query, content=b"kv >= 220")
    assert reply.json()["value"] == ["a", "b", "e"]


def test_one_key_makes_one_job_however_often_it_arrives(server, path_id):
    def submit(seed):
        body = {"kind": "curve", "inputs": [path_id], "options": {"seed": seed}}
        return server.http.post("/v1/jobs", json=body, headers={"Idempotency-Key": "once"})

    with ThreadPoolExecutor(8) as threads:
        replies = list(threads.map(submit, [1] * 8))
    assert sorted(reply.status_code for reply in replies) == [200] * 7 + [202]
    assert len({reply.json()["id"] for reply in replies}) == 1
    assert submit(2).status_code == 409


def test_deleting_removes_the_files_and_frees_the_input(server):
    input_id = upload(server, b"x,y\n1,2\n2,3\n", name="own.csv", header="yes").json()["id"]
    job_id = ended(server, "info", [input_id])["id"]
    assert server.http.delete(f"/v1/inputs/{input_id}").status_code == 409
    assert server.http.delete(f"/v1/jobs/{job_id}").status_code == 204
    assert server.http.delete(f"/v1/inputs/{input_id}").status_code == 204
    assert server.http.get(f"/v1/jobs/{job_id}").status_code == 404
    assert not [*server.data.rglob(job_id), *server.data.rglob(input_id)]


def test_pages_of_jobs_join_up(server, path_id):
    made = [ended(server, "info", [path_id])["id"] for _ in range(3)]
    first = server.http.get("/v1/jobs", params={"limit": 2}).json()
    second = server.http.get("/v1/jobs", params={"limit": 1, "before": first["next"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == made[::-1]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('{"kind": "nothing"}', "kind must be one of"),
        ('{"kind": "curve", "inputs": ["ID"], "options": {"depth": 0}}', "options.depth (0)"),
        ('{"kind": "curve", "inputs": ["ID"], "options": {"time_limit": NaN}}', "time_limit"),
        ('{"kind": "metabolic info", "inputs": ["ID"]}', "path is a network"),
        ('{"kind": "info", "inputs": []}', "inputs"),
    ],
)
def test_a_bad_job_is_refused_with_the_place_of_the_fault(server, path_id, body, message):
    headers = {"Content-Type": "application/json"}
    refusal = server.http.post("/v1/jobs", content=body.replace("ID", path_id), headers=headers)
    assert refusal.status_code == 422
    assert message in refusal.json()["error"]["message"]


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("check", lambda many: {"sensors": many}),
        ("place", lambda many: {"costs": dict.fromkeys(map(str, many), "dear")}),
        ("place", lambda many: {"flow_meters": [[number, number] for number in many]}),
        ("place", lambda many: dict.fromkeys(map(str, many), 1)),
        ("curve", lambda many: {"order": many}),
    ],
)
def test_the_same_mistake_many_times_over_is_found_once(kind, options):
    """Each error takes a kilobyte, and other requests wait while they are made."""
    requests = pydantic.TypeAdapter(Annotated[AnyJobRequest, pydantic.Field(discriminator="kind")])
    body = {"kind": kind, "inputs": ["0" * 64], "options": options(list(range(5000)))}
    with pytest.raises(pydantic.ValidationError) as refusal:
        requests.validate_python(body)
    assert refusal.value.error_count() <= 3


def test_half_a_character_in_an_id_fails_that_job_alone(server, path_id):
    body = json.dumps({"kind": "curve", "inputs": [path_id], "options": {"order": ["\ud800"]}})
    headers = {"Content-Type": "application/json"}
    location = server.http.post("/v1/jobs", content=body, headers=headers).headers["Location"]
    assert server.http.get(location, params={"wait": 60}).json()["error"]["type"] == "InputError"
    assert server.http.get("/v1/jobs").is_success


def test_metrics_and_logs_tell_of_a_job_and_never_of_the_token(server, path_id):
    job_id = ended(server, "info", [path_id])["id"]
    wait_for(lambda: job_id in [event["job"] for event in server.events("job_ended")])
    families = text_string_to_metric_families(server.http.get("/metrics").text)
    samples = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    listed = server.http.get("/v1/jobs", params={"state": "succeeded", "limit": 1000}).json()
    assert samples["rayobs_jobs", "succeeded"] >= len(listed["jobs"]) - 1 >= 0
    assert samples["rayobs_job_seconds_count", "info", "succeeded"] >= 1
    assert samples["rayobs_request_seconds_count", "submit_job", "202"] >= 1
    assert TOKEN not in server.log.read_text()


def test_a_slow_sender_does_not_hold_up_other_submissions(server, path_id):
    """Submissions take turns, and a turn begins only once the whole request is there."""
    begun, overtaken = threading.Event(), threading.Event()

    def slowly():
        yield b'{"kind": "info", '
        begun.set()
        overtaken.wait(300)
        yield f'"inputs": ["{path_id}"]}}'.encode()

    headers = {"Content-Type": "application/json"}
    with ThreadPoolExecutor(1) as threads:
        slow = threads.submit(server.http.post, "/v1/jobs", content=slowly(), headers=headers)
        begun.wait(300)
        assert ended(server, "info", [path_id])["state"] == "succeeded"
        assert not slow.done()
        overtaken.set()
        assert slow.result().status_code == 202
