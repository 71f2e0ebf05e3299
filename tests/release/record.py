"""Record a release for the tests beside this file: `python -m tests.release.record NAME`, once.

NAME/commands.json   what each of COMMANDS promises
NAME/stored.tar.xz   what the release stored, with expected.json saying what that holds
"""

import json
import shutil
import sqlite3
import sys
import tarfile
import tempfile
from contextlib import chdir, closing, suppress
from pathlib import Path

import rayobs
from tests.cli.tour import TOUR
from tests.formats import samples
from tests.release import outside
from tests.service.running import Server, endless_job

# The tour, every option that adds a key or a column, and every way to end.
COMMANDS = [
    *(f"{name} {arguments}" for name, arguments in TOUR.items() if name != "report"),
    "place case14 --channels 2 --phases 2",
    "place case14 --budget 2",
    "place case14 --method community",
    "place case14 --alternatives 2",
    "place case14 --forbid 7,8",
    "place case14 --depth 0",
    "place absent.csv",
    "check case14 --sensors 2,6,9",
    "check case14 --sensors 2,6,9 --zero-injection iterative --explain 8",
    "curve case14 --order greedy-fon",
    "theory --network case14 --realizations 2",
    "check case14 --sensors 2,6,7,9 --accuracy 0.01 --survive line",
    "place case14 --zero-injection iterative",
    "place case14 --substations auto --site-cost 60000 --channel-cost 2000 --phase-budgets 1e5",
    "metabolic check example --sensors GROWTH",
    "metabolic place example --unmeasurable EX_glc,GLCt,HEX --targets EX_lac",
]
_BUS_DATA = "bus,substation,longitude,latitude\n" + "".join(
    f"{bus},S{bus // 2},{8 + bus / 10},{50 + bus % 3 / 10}\n" for bus in (1, 2, 4, 5)
)
# Circuit 1 of the pair 1-2 is open, bus 3 holds an idle generator, and the ratings are not 100 MVA.
_RATED_CASE = """function mpc = rated
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 1 30 5 0 0 1 1 0 230 1 1.1 0.9;
3 2 0 0 0 0 1 1 0 230 1 1.1 0.9;
4 1 10 2 0 0 1 1 0 69 1 1.1 0.9;
];
mpc.gen = [
1 40 7 60 -60 1 100 1 90 0;
3 0 0 20 -20 1 100 0 30 0;
];
mpc.branch = [
1 2 0.004 0.03 0 900 0 0 0 0 0 -360 360;
1 2 0.006 0.05 0 900 0 0 0 0 1 -360 360;
2 3 0.02 0.2 0 900 0 0 0 0 1 -360 360;
3 4 0.02 0.4 0 900 0 0 1 0 1 -360 360;
];
"""
_ARCS = "graph [ directed 1 " + "".join(f"node [ id {node} ] " for node in range(4))
_ARCS += "".join(f"edge [ source {leaf} target 0 ] " for leaf in range(1, 4)) + "]\n"
_PRICES = {"site_cost": 60_000, "device_cost": 15_000, "channel_cost": 2000, "device_channels": 6}
# Each certificate's network and requirements. Many lean on a default of their day.
_CERTIFIED = {
    "plain": ("case30", {}),
    "topological": ("case118", {"zero_injection": "iterative", "survive": "pmu"}),
    "accurate": ("case30", {"zero_injection": "iterative", "accuracy": 0.002}),
    "equipment": ("case14", {"substations": "auto", "survive": "line", **_PRICES}),
    "cheap-sites": ("case14", {"costs": dict.fromkeys(range(1, 7), 500)}),
    "idle-generator": ("rated.m", {"zero_injection": "iterative"}),
    "fixed-error": ("rated.m", {"zero_injection": "iterative", "accuracy": 0.01}),
    "loose-limit": ("rated.m", {"zero_injection": "iterative", "accuracy": 2}),
    "open-circuit": ("rated.m", {"channels": 1, "survive": "line"}),
    "direction-ignored": ("arcs.gml", {}),
    "directed": ("arcs.gml", {"directed": True}),
}
# The figures are drawn again from what is stored, and would outweigh it a hundred times.
_DRAWN = (".html", ".png", ".pdf", ".svg")


def main():
    target = Path(__file__).with_name(sys.argv[1]).absolute()
    target.mkdir()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        promised = {arguments: outside.promises(arguments) for arguments in COMMANDS}
        (target / "commands.json").write_text(json.dumps(promised, indent=1) + "\n")
        grid = _grid_with_everything()
        Path("stored").mkdir()
        with chdir("stored"):
            expected = _files(grid) | _certificates() | _service(grid)
            Path("expected.json").write_text(json.dumps(expected, indent=1))
        with tarfile.open(target / "stored.tar.xz", "w:xz") as archive:
            archive.add("stored", ".", filter=_without_figures_and_owners)


def _grid_with_everything():
    """It has a star point, parallel circuits, a fused bus, a dropped one, and coordinates."""
    text = samples.raw(
        34,
        bus=["6,'B6',20,4"],
        branch=[samples.raw_branch(34, 4, 5)],
        switching=[f"3,2,'1',0.0001{',0' * 12},1"],
        transformer=[samples.raw_transformer([1, 4, 5])],
    )
    Path("row.raw").write_text(text)
    Path("buses.csv").write_text(_BUS_DATA)
    return rayobs.load("row.raw", bus_data="buses.csv")


def _files(grid):
    rayobs.study("case14", realizations=5, points=5, out="grid-study")
    rayobs.metabolic.study("example", realizations=5, out="flux-study")
    for name in ("plan.json", "plan.csv"):
        plan = rayobs.place("case30", out=name)
        limited = rayobs.place("case30", channels=2, out=f"channels-{name}")
    for name in ("equipment-plan.json", "equipment-plan.xlsx"):
        equipment = rayobs.place("case14", substations="auto", out=name, **_PRICES)
    return {
        "equipment-plan": equipment.sensors,
        "plan": plan.sensors,
        "channels-plan": limited.sensors,
        "network": outside.network_facts(grid),
        "model": outside.model_facts(rayobs.metabolic.load("example")),
    }


def _certificates():
    Path("rated.m").write_text(_RATED_CASE)
    Path("arcs.gml").write_text(_ARCS)
    certified = {}
    for name, (network, options) in _CERTIFIED.items():
        plan = rayobs.place(network, certificate=Path(f"certificate-{name}.json"), **options)
        certified[name] = {"network": network, "cost": plan.cost}
    return {"certificates": certified}


def _service(grid):
    with Server(Path.cwd()) as server, server.client() as client:
        client.place(grid, survive="line")
        client.place("rated.m", zero_injection="iterative")
        client.place("arcs.gml")
        client.check("case14", [2, 6, 9], explain=[8])
        client.study("case14", realizations=5, points=5)
        client.info(grid)
        client.curve("case14", order="greedy-loc")
        client.theory("poisson:3", points=5)
        client.generate("poisson:3", 30)
        client.ensemble("poisson:3", 100, networks=2, realizations=2, points=5)
        client.defend("case14", budget=1)
        client.evolve("case14", "case30")
        client.metabolic.check("example", values={"EX_o2": -3, "RESP": 7, "GROWTH": 0.1})
        client.metabolic.study("example", realizations=5)
        with suppress(rayobs.InfeasibleError):
            client.place("case14", forbid=[7, 8])
        endless = endless_job(client, points=5)
        endless.cancel()
        endless.result(partial=True)
        jobs = [{"details": job.details(), "result": _result(job)} for job in client.jobs()]
        inputs = server.http.get("/v1/inputs").json()
    server.log.unlink()
    for name, source in (("network", grid.name), ("model", "example")):
        (stored,) = (item["id"] for item in inputs if item["name"] == source)
        shutil.copy(server.data / "inputs" / stored, f"{name}.rayobs")
    # Without the room that the store reserves, and without what was deleted there.
    with closing(sqlite3.connect(server.data / "jobs.sqlite")) as store:
        store.execute("VACUUM")
    return {"jobs": jobs, "inputs": inputs}


def _result(job):
    return None if job.status() == "failed" else outside.result_facts(job.result(partial=True))


def _without_figures_and_owners(member):
    member.uid = member.gid = member.mtime = 0
    member.uname = member.gname = ""
    return None if member.name.endswith(_DRAWN) else member


if __name__ == "__main__":
    main()
