"""Where nodes are drawn."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

import rayobs
from rayobs.views.layout import lay_out
from tests.views.samples import located_network


def test_communities_lie_together_and_lines_are_short():
    layout = lay_out(rayobs.load("case1354pegase"))
    nearest = KDTree(layout.points).query(layout.points, 2)[1][:, 1]
    assert (layout.communities[nearest] == layout.communities).mean() > 0.9
    tails, heads = layout.graph.edge_ends()
    lengths = np.linalg.norm(layout.points[tails] - layout.points[heads], axis=1)
    assert lengths.mean() < 0.1 * layout.points.std()


@pytest.mark.parametrize("edges", [[], [(0, 1)], [(0, 1), (0, 2), (0, 3), (4, 5)]])
@pytest.mark.parametrize("nodes", [1, 2, 9])
def test_odd_networks_get_distinct_places_and_the_same_each_time(edges, nodes):
    network = rayobs.Network.from_edges(edges, nodes=range(nodes))
    points = lay_out(network).points
    assert np.isfinite(points).all()
    assert (KDTree(points).query(points, 2)[0][:, 1] > 0.01 * np.ptp(points)).all()
    assert (lay_out(network).points == points).all()


def test_coordinates_are_kept_and_a_bus_without_any_stands_by_its_neighbour():
    network = located_network()
    points = lay_out(network).points
    # A degree of longitude is shorter than one of latitude by the cosine of the latitude.
    assert points[:4] == pytest.approx(network.coordinates[:4] * (0.638, 1), rel=1e-3)
    assert points[4] == pytest.approx(points[3], abs=0.02)


def test_coordinates_that_are_all_the_same_are_not_used():
    assert not lay_out(replace(located_network(), coordinates=np.ones((5, 2)))).has_coordinates
