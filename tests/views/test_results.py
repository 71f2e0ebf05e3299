"""Results on the caller's axes, in pandas, in notebooks and in files."""

import json
import re
import subprocess
import sys
from functools import cache
from html import escape

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import rayobs
from rayobs import metabolic
from rayobs.jobs.driver import call
from rayobs.jobs.stored import pack_result, unpack_result
from rayobs.verbs.theory.options import GenerateOptions
from rayobs.views import layout
from tests.views.samples import MARKUP, located_network, marked_up_network

FEW = {"realizations": 3, "executor": "inline"}


@cache
def grid_study():
    return rayobs.study("case14", **FEW)


MAKERS = {
    "NetworkInfo": lambda: rayobs.info("case14"),
    "Placement": lambda: rayobs.place("case14"),
    "Check": lambda: rayobs.check("case14", [2]),
    "Verification": lambda: rayobs.verify("case14", rayobs.place("case14", certificate="json")),
    "Curve": lambda: rayobs.curve("case14", **FEW),
    "OrderedCurve": lambda: rayobs.curve("case14", order="degree"),
    "Study": lambda: metabolic.study("example", **FEW),
    "EstimationErrors": lambda: grid_study().parts["errors"],
    "AccuracyTradeoff": lambda: grid_study().parts["tradeoff"],
    "CriticalPhasors": lambda: grid_study().parts["critical_phasors"],
    "RequirementCosts": lambda: rayobs.study("case14", survive="line", **FEW).parts[
        "requirement_costs"
    ],
    "Estimate": lambda: rayobs.estimate("case14", "example"),
    "Attack": lambda: rayobs.attack("case14"),
    "Defence": lambda: rayobs.defend("case14", budget=1),
    "Rewiring": lambda: rayobs.rewire("case14", **FEW),
    "Evolution": lambda: rayobs.evolve(marked_up_network(), marked_up_network()),
    "Theory": lambda: rayobs.theory(network="case14", points=5, **FEW),
    "Generated": lambda: call(GenerateOptions, [], {"degrees": "poisson:3", "nodes": 30}),
    "EnsembleCurve": lambda: rayobs.ensemble(degrees="poisson:3", nodes=50, networks=2, **FEW),
    "Scaling": lambda: rayobs.scaling("poisson:3", [50, 100, 200], networks=2, **FEW),
    "MetabolicInfo": lambda: metabolic.info("example"),
    "MetabolicPlacement": lambda: metabolic.place("example"),
    "MetabolicCheck": lambda: metabolic.check("example", []),
    "Reproduction": lambda: rayobs.reproduce("figS2", quick=True),
}
PUBLIC = {name: getattr(rayobs, name) for name in rayobs.__all__ if name[0].isupper()}


@pytest.mark.parametrize(
    "kind", [name for name, kind in PUBLIC.items() if rayobs.Result in kind.__mro__[1:]]
)
def test_every_result_has_a_plot_a_frame_and_a_notebook_view(kind):
    result = MAKERS[kind]()
    assert type(result) is PUBLIC[kind]
    ours, other = Figure().subplots(2)
    settings = dict(matplotlib.rcParams.copy())
    assert result.plot(ours) is ours
    assert ours.has_data() and not other.has_data()
    assert len(result.to_pandas())
    view = result._repr_html_()
    assert escape(str(result).splitlines()[0]) in view and "data:image/png" in view
    assert dict(matplotlib.rcParams.copy()) == settings


def test_a_plot_shows_the_table_with_two_standard_errors_either_way():
    curve = rayobs.curve("case30", **FEW)
    axes, frame = curve.plot(Figure().add_subplot()), curve.to_pandas()
    for line, name in zip(axes.lines, ("loc", "fon", "luc"), strict=True):
        assert line.get_label() == name.upper()
        assert (line.get_xydata() == frame[["fraction", name]].to_numpy()).all()
    row = frame.iloc[3]
    band = axes.collections[0].get_paths()[0].vertices
    assert band[band[:, 0] == row["fraction"], 1].max() == row["loc"] + 2 * row["loc_stderr"]


def test_without_axes_a_plot_gets_a_figure_of_its_own():
    with matplotlib.rc_context({"backend": "agg"}):
        mine = pyplot.figure()
        axes = rayobs.info("case14").plot()
        assert axes.has_data() and not mine.axes
        pyplot.close(mine)
        pyplot.close(axes.figure)


def test_a_stored_plan_still_draws_its_pmus_where_they_are():
    plan = unpack_result(pack_result(rayobs.place(located_network(1000), forbid="a,c,e")))
    [pmus] = [
        item for item in plan.plot(Figure().add_subplot()).collections if item.get_label() == "PMU"
    ]
    assert np.array_equal(pmus.get_offsets(), [[8500, 50500], [9500, 51000]])


def test_names_stay_text_in_figures_and_notebooks():
    for result in (rayobs.info(marked_up_network()), rayobs.place(marked_up_network())):
        # Read as a formula, the name would fail to draw.
        view = result._repr_html_()
        assert escape(MARKUP) in view and MARKUP not in view


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_out_writes_the_figure_that_its_suffix_names(tmp_path, name, start):
    rayobs.curve("case14", out=tmp_path / name, **FEW)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_geojson_has_each_bus_and_line_with_what_is_observed(tmp_path):
    audit = rayobs.check(located_network(), ["a"], out=tmp_path / "map.geojson")
    collection = json.loads((tmp_path / "map.geojson").read_text())
    assert collection == audit.to_geojson()
    features = collection["features"]
    assert features[0] == {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [8, 50]},
        "properties": {
            "kind": "bus", "id": "a", "sensors": 1, "observed": True, "island": 1, "lost_without": 2
        },
    }  # fmt: skip
    assert features[5]["geometry"] == {"type": "LineString", "coordinates": [[8, 50], [8.5, 50.5]]}
    assert [place for place, item in enumerate(features) if item["properties"]["observed"]] == [
        0,
        1,
        5,
    ]
    assert [place for place, item in enumerate(features) if item["geometry"] is None] == [4, 8]


@pytest.mark.parametrize(
    ("network", "name", "message"),
    [
        ("case14", "a.geojson", "case14 has no coordinates"),
        (located_network(1000), "a.geojson", "coordinates that are not degrees"),
        ("case118", "a.png", "case118 is too large to draw"),
    ],
)
def test_a_map_that_cannot_be_made_is_refused_before_any_work(
    monkeypatch, tmp_path, network, name, message
):
    monkeypatch.setattr(layout, "MOST_NODES", 100)
    monkeypatch.setattr("rayobs.verbs.planning.place.run", lambda *_: pytest.fail("the job ran"))
    with pytest.raises(rayobs.InputError, match=message):
        rayobs.place(network, out=tmp_path / name)


@pytest.mark.system
@pytest.mark.parametrize("arguments", [["--help"], ["place", "case118"]])
def test_small_commands_import_no_plotting(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "rayobs", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert not [name for name in ("matplotlib", "plotly", "jinja2") if name in imports]
    # A result words its summary and describes its map with these, which draw nothing.
    assert set(re.findall(r"rayobs\.views\.(\w+)", imports)) <= {"maps", "terms", "text"}


def test_a_curve_of_one_row_is_drawn_as_a_point():
    axes = rayobs.theory("3:1", phi=0.2).plot(Figure().add_subplot())
    assert axes.lines[0].get_marker() == "o"


def test_a_plain_graph_has_sensors_and_nodes_and_a_grid_pmus_and_buses():
    path = [("PMU a", "bus b"), ("bus b", "c")]
    assert str(rayobs.place(path)).splitlines()[::2] == [
        "1 sensor, proven optimal",
        "Sensors at: bus b",
    ]
    audit = str(rayobs.check(path, ["c"], survive="pmu", explain=["bus b"], time_limit=5))
    assert "Node bus b:\n  bus b is seen by sensor c." in audit
    assert not {"PMU", "PMUs", "bus", "buses"} & set(
        re.findall(r"\w+", re.sub("PMU a|bus b", "", audit))
    )
    assert str(rayobs.place(path, channels=2)).startswith("1 PMU")
    assert str(rayobs.place("case14")).startswith("4 PMUs")
