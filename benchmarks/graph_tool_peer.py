"""Times graph-tool on saved arrays. It comes from conda-forge, so it has a Python of its own."""

import sys
import timeit

import numpy as np
from graph_tool import Graph
from graph_tool.topology import vertex_percolation

saved = np.load(sys.argv[1])
times, steps = saved["times"], int(saved["steps"])
graph = Graph(len(times), directed=False)
graph.add_edge_list(saved["edges"])


def realization():
    observed = np.cumsum(np.bincount(times, minlength=steps))[:steps]
    sizes = vertex_percolation(graph, np.argsort(times.astype(np.uint8), kind="stable"))[0]
    return sizes[observed - 1]


print(min(timeit.repeat(realization, number=1, repeat=7)), realization()[steps // 3])
