"""What is read from a store gives the answer of the same file on a disk."""

import gzip
import io
import json
from pathlib import Path

import pytest
import xlsxwriter

import rayobs
from rayobs.formats.grids.cases import standard_case
from tests.service.running import TOKEN, Server

pytestmark = pytest.mark.system
COSTS = "bus,cost\n" + "".join(f"{bus},{1 + bus % 3}\n" for bus in range(1, 15))


@pytest.fixture
def both(store, tmp_path):
    """Put a file on the disk and in the store, and return its two names."""

    def put(name, content):
        content = content.encode() if isinstance(content, str) else content
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
        return str(tmp_path / name), store.write(f"inputs/{name}", content)

    return put


@pytest.mark.parametrize("name", ["a.m", "b.m.gz", "grid, Süd #2 (50%25)+?.m"])
def test_a_network(both, name):
    content = standard_case("case14").read_bytes()
    path, url = both(name, gzip.compress(content) if name.endswith(".gz") else content)
    assert rayobs.load(url).nodes == 14
    assert rayobs.load(url).digest == rayobs.load(path).digest == rayobs.load(Path(url)).digest
    assert rayobs.load(Path(path).as_uri()).digest == rayobs.load(path).digest


def test_a_folder(both, tmp_path):
    both("pypsa/buses.csv", "name\na\nb\nc\n")
    both("pypsa/lines.csv", "name,bus0,bus1\n1,a,b\n2,b,c\n")
    stored = rayobs.load("s3://grids/inputs/pypsa/")
    assert (stored.nodes, stored.digest) == (3, rayobs.load(tmp_path / "pypsa").digest)


def test_tables_plans_and_certificates(both):
    plan = rayobs.place("case14", certificate="json")
    asks = [
        (COSTS, lambda file: rayobs.place("case14", costs=file).sensors),
        ("bus\n2\n6\n", lambda file: rayobs.place("case14", existing=file).sensors),
        (json.dumps(plan.to_dict()), lambda file: rayobs.check("case14", sensors=file).verdict),
        (plan.certificate, lambda file: rayobs.verify("case14", file).verdict),
        ("bus,name\n1,Glen\n", lambda file: rayobs.load("case14", bus_data=file).digest),
        ("1 2\n2 3\n3 1\n3 4\n", lambda file: rayobs.generate(file, 50).digest),
    ]
    for number, (content, ask) in enumerate(asks):
        path, url = both(f"side, {number}", content)
        assert ask(url) and ask(url) == ask(path)


def test_a_sheet_and_a_column(both):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet("Other").write_row(0, 0, ["bus", "cost"])
        sheet = book.add_worksheet("Prices")
        for row, cells in enumerate([("bus", "low", "high"), *((n, 1, 7) for n in range(1, 15))]):
            sheet.write_row(row, 0, cells)
    _, url = both("book.xlsx", file.getvalue())
    for name in (url, f"{url}?region=us-east-1"):
        assert rayobs.place("case14", costs=f"{name}#Prices#high", accuracy="none").cost == 28


def test_a_model(both):
    example = Path(rayobs.__file__).parent / "formats/models/example.yaml"
    path, url = both("model.yaml", example.read_bytes())
    assert rayobs.metabolic.place(url) == rayobs.metabolic.place(path)


def test_a_file_past_the_limit_is_not_fetched(both, monkeypatch):
    _, url = both("large.csv", "1,2\n" * 100)
    monkeypatch.setattr("rayobs.formats.limits.MOST_BYTES", 100)
    monkeypatch.delattr("rayobs.urls.Url.read_bytes")
    with pytest.raises(rayobs.InputError, match="larger than the limit"):
        rayobs.load(url)


def test_the_client_opens_urls_and_the_service_none(both, store, tmp_path):
    """The service has good credentials, so it would succeed if it tried."""
    _, network = both("served.m", standard_case("case14").read_bytes())
    _, costs = both("served.csv", COSTS)
    with Server(tmp_path) as server, rayobs.Client(server.url, TOKEN) as client:
        plan = client.place(network, costs=costs, out="s3://grids/served/plan.json")
        assert plan == rayobs.place(network, costs=costs)
        assert json.loads(store.read("served/plan.json"))["cost"] == plan.cost
        known = client.jobs()[0].details()["inputs"]
        job = {"kind": "place", "inputs": [rayobs.load(network).digest], "options": {}}
        assert known and server.http.post("/v1/jobs", json=job).is_success
        out = "s3://grids/served/other.json"
        for change in (
            {"inputs": [network]},
            {"out": out},
            {"options": {"out": out}},
            {"options": {"costs": costs}},
            {"options": {"certificate": out}},
            {"kind": "theory", "inputs": [], "options": {"degrees": network}},
        ):
            reply = server.http.post("/v1/jobs", json=job | change)
            if reply.is_success:
                with pytest.raises(rayobs.InputError):
                    client.job(reply.json()["id"]).result()
            else:
                assert reply.status_code == 422
        reply = server.http.post("/v1/inputs", params={"name": network}, content=b"nonsense")
        assert reply.status_code == 422
    assert store.names("served") == ["plan.json"]
