import pickle

import numpy as np
import pytest

from rayobs import storage
from rayobs.errors import InputError
from rayobs.formats.loading import load_network
from rayobs.network import Network
from rayobs.network.labels import NumberLabels, PackedLabels
from rayobs.network.packing import VERSION
from rayobs.network.stored import pack_network, unpack_network

GRID = Network.from_edges([(1, 2.0), ("2", "007"), (2, 1), (3, 3)], nodes=[9], zero_injection=[2])


def test_ids_are_text_and_lone_nodes_stay():
    assert (GRID.ids, GRID.edges, GRID.islands) == (("9", "1", "2", "007", "3"), 2, 3)
    assert [ends.tolist() for ends in GRID.circuit_ends()] == [[1, 1, 2], [2, 2, 3]]
    assert "007" in GRID.known_ids
    with pytest.raises(InputError, match=r"`sensors`: unknown node '07' \(nearest: 007"):
        GRID.positions(["07"], "`sensors`")


@pytest.mark.parametrize("edges", [["ab"], [(1, 2, 3)], [(1, None)], [(1, float("nan"))], []])
def test_bad_edges(edges):
    with pytest.raises(InputError):
        Network.from_edges(edges)


@pytest.mark.parametrize(
    ("labels", "texts"),
    [
        (NumberLabels(np.array([5, -1, 70])), ("5", "-1", "70")),
        (PackedLabels("aöb70".encode(), np.array([0, 1, 4, 6])), ("a", "öb", "70")),
    ],
)
def test_compact_labels_act_as_a_tuple(labels, texts):
    assert (tuple(labels), labels[-1], labels[1:]) == (texts, texts[-1], texts[1:])
    assert ("70" in labels, "7" in labels, labels.index("70")) == (True, False, 2)
    assert tuple(pickle.loads(pickle.dumps(labels))) == texts


def test_copies_are_the_same_network():
    for copy in (unpack_network(pack_network(GRID)), pickle.loads(pickle.dumps(GRID))):
        assert (copy.digest, copy.zero_injection) == (GRID.digest, ("2",))


@pytest.mark.parametrize(
    "change",
    [{"heads": np.array([2, 2, 5], np.int32)}, {"star_points": 5}, {"dropped": 1}, {"more": 1}],
)
def test_a_stored_network_is_checked(change):
    content = storage.unpack("network", VERSION, pack_network(GRID), oldest=1) | change
    with pytest.raises(InputError, match="damaged"):
        unpack_network(storage.pack("network", VERSION, content))


def test_a_grid_is_stored_with_its_data():
    grid = load_network("case300")
    for copy in (unpack_network(pack_network(grid)), pickle.loads(pickle.dumps(grid))):
        assert (copy.digest, copy.buses, copy.branches) == (grid.digest, grid.buses, grid.branches)
        assert (copy.admittance() != grid.admittance()).nnz == 0


@pytest.mark.parametrize(
    "change",
    [
        {"models": np.zeros((3, 10))},
        {"shunts": None},
        {"stated_circuits": ("",) * 186},
        {"more": 1},
    ],
)
def test_stored_branches_are_checked(change):
    content = storage.unpack("network", VERSION, pack_network(load_network("case118")))
    content["branches"] |= change
    with pytest.raises(InputError, match="damaged"):
        unpack_network(storage.pack("network", VERSION, content))


def test_the_first_stored_version_opens_unchanged_and_says_what_it_lacks():
    content = {
        "name": "old", "labels": ["a", "b"], "tails": np.zeros(2, np.int32),
        "heads": np.ones(2, np.int32), "star_points": 0, "zero_injection": None, "names": None,
        "substations": None, "coordinates": None, "aliases": {}, "notes": (), "dropped": (),
    }  # fmt: skip
    network = unpack_network(packed := storage.pack("network", 1, content))
    assert pack_network(network) == packed
    assert network.branches["circuit"].to_pylist() == ["1", "2"]
    assert network.buses["kv"].null_count == network.branches["x"].null_count == 2
    with pytest.raises(InputError, match=r"no impedances.*stored by rayobs 0\.1\.0"):
        network.admittance()


def test_the_order_of_ends_is_kept():
    copy = unpack_network(pack_network(Network.from_edges([(1, 2), (3, 2)], directed=True)))
    assert (copy.arcs.tolist(), copy.directed) == ([True, False, False, True], True)
