"""Lists of positions in two flat arrays, as kernels take them."""

from typing import NamedTuple

import numpy as np

from rayobs.compiled import Array, Ints, frozen, kernel
from rayobs.network import Graph


class Lists(NamedTuple):
    """List `i` is `items[starts[i] : starts[i + 1]]`. Both arrays are read-only and 32-bit."""

    starts: Ints
    items: Ints

    def of(self, key: int) -> Ints:
        return self.items[self.starts[key] : self.starts[key + 1]]

    def keys(self) -> Ints:
        """The list in which each item stands."""
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))

    def entries(self, keys: Ints) -> Ints:
        """Where the items of these lists stand in `items`, one list after another."""
        lengths = self.starts[keys + 1] - self.starts[keys]
        offsets = np.repeat(self.starts[keys] - (np.cumsum(lengths) - lengths), lengths)
        return np.asarray(np.arange(len(offsets)) + offsets)


def as_lists(starts: Ints, items: Ints) -> Lists:
    return Lists(frozen(starts, np.int32), frozen(items, np.int32))


def grouped(keys: Ints, items: Ints, size: int) -> Lists:
    """For each key below `size`, its items in the order given."""
    starts = np.zeros(size + 1, np.int32)
    np.cumsum(np.bincount(keys, minlength=size), out=starts[1:])
    return as_lists(starts, items[np.argsort(keys, kind="stable")])


def distinct(keys: Ints, items: Ints, count: int) -> Lists:
    """For each key below `count`, its items in ascending order, each once."""
    pairs = np.sort(keys.astype(np.int64) << 32 | items)
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return as_lists(np.searchsorted(pairs >> 32, np.arange(count + 1)), pairs & 0xFFFFFFFF)


def balls(graph: Graph, depth: int) -> Lists:
    """For each node, itself and then the nodes within `depth` edges: what a sensor there sees."""
    return as_lists(*_balls(graph.indptr, graph.indices, depth))


@kernel
def grown(array: Array, needed: int) -> Array:
    """The array, or a longer copy of it, with room for `needed` items."""
    if needed <= len(array):
        return array
    longer = np.empty(max(needed, 2 * len(array)), array.dtype)
    for place in range(len(array)):
        longer[place] = array[place]
    return longer


@kernel
def _balls(indptr: Ints, indices: Ints, depth: int) -> tuple[Ints, Ints]:
    size = len(indptr) - 1
    starts = np.zeros(size + 1, np.int32)
    items = np.empty(2 * size + len(indices), np.int32)
    reached_from = np.full(size, -1, np.int32)
    end = 0
    for centre in range(size):
        if end + size > len(items):
            if end + size >= 2**31:
                raise MemoryError("the sensors see over two billion nodes in all")
            items = grown(items, end + size)
        items[end], reached_from[centre] = centre, centre
        first, end = end, end + 1
        for _ in range(depth):
            last = end
            for place in range(first, last):
                for entry in range(indptr[items[place]], indptr[items[place] + 1]):
                    if reached_from[indices[entry]] != centre:
                        reached_from[indices[entry]] = centre
                        items[end] = indices[entry]
                        end += 1
            first = last
            if first == end:
                break
        starts[centre + 1] = end
    return starts, items[:end]
