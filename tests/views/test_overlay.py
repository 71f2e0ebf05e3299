"""Several results on one pair of axes."""

import pytest
from matplotlib.figure import Figure

import rayobs


@pytest.fixture
def axes():
    """As wide as a journal's column."""
    return Figure(figsize=(3.4, 2.6), layout="constrained").add_subplot()


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_each_result_has_a_colour_and_each_quantity_a_stroke(axes):
    curves = {name: rayobs.curve(name, realizations=3) for name in ("case14", "case30", "case57")}
    axes.plot([0, 1], [0, 1], label="Mine", color="black")
    for name, curve in curves.items():
        assert curve.plot(axes, label=name) is axes
    assert legend_of(axes) == ["Mine", *curves, "LOC", "FON", "LUC"]
    lines = {line.get_label(): line for line in axes.lines}
    assert (len(axes.lines), len({line.get_color() for line in axes.lines})) == (10, 4)
    for name, curve in curves.items():
        assert lines[f"{name}: LOC"].get_ydata().tolist() == curve.table["loc"].to_pylist()
        assert lines[f"{name}: LOC"].get_color() == lines[f"{name}: FON"].get_color()
    axes.figure.draw_without_rendering()
    legend, frame = axes.get_legend().get_window_extent(), axes.get_window_extent()
    assert legend.width * legend.height < frame.width * frame.height / 4


def test_a_second_result_without_a_label_is_told_apart_and_insets_go(axes):
    theory = rayobs.theory("poisson:3")
    assert len(theory.plot(axes).child_axes) == 1
    rayobs.theory("poisson:4").plot(axes)
    assert (axes.child_axes, len(set(legend_of(axes)))) == ([], len(legend_of(axes)))
    assert len({line.get_color() for line in axes.lines}) == 2
    assert axes.get_ylim()[1] < 1.1
    axes.clear()
    assert len(theory.plot(axes).child_axes) == 1


def test_attacks_are_named_by_their_strategies(axes):
    for strategy in ("fon", "random"):
        rayobs.attack("case14", sensors=[2, 6, 7, 9], strategy=strategy).plot(axes)
    assert legend_of(axes) == ["FON attack", "Random", "LOC", "FON"]
