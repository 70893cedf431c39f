"""What to draw of multilayer groups: which members, in which order around a circle, which edges.

A circle keeps every name readable. Its order is that of a depth-first search, in which neighbours
tend to stand side by side. All groups are sketched at once, since a report has thousands.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order

from neocores.algorithms.arrays import Array, mask_of, offsets, ranges
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.ragged import Ragged

#: Of a larger group, the members with the most edges are drawn.
MOST_DRAWN = 40


class Sketch(NamedTuple):
    #: Positions in the graph, in their order around the circle.
    nodes: Array
    #: A row per edge: its layer, and the places of its ends on the circle.
    edges: Array

    @property
    def layer_count(self) -> int:
        """How many layers have an edge."""
        return len(set(self.edges[:, 0].tolist()))


def sketch_groups(graph: MultilayerGraph, groups: Ragged) -> list[Sketch]:
    if not len(groups):
        return []
    drawn = _best_connected(graph, groups)
    layer, u, v = _edges_within(graph, drawn)
    owner = drawn.owners
    order = _circle_order(drawn, u, v)
    place = np.argsort(order) - drawn.bounds[owner]
    edges = np.column_stack((layer, place[u], place[v]))
    by_group = np.split(edges, np.searchsorted(u, drawn.bounds[1:-1]))
    return list(map(Sketch, np.split(drawn.values[order], drawn.bounds[1:-1]), by_group))


def drawn_layers(sketch: Sketch, vector: Array, most: int) -> list[int]:
    """The layers that have edges: those that make the group, and then the fullest others."""
    edges = np.bincount(sketch.edges[:, 0], minlength=len(vector))
    return [int(layer) for layer in np.lexsort((-edges, -vector)) if edges[layer]][:most]


def _best_connected(graph: MultilayerGraph, groups: Ragged) -> Ragged:
    n = len(graph.nodes)
    degree = np.bincount(graph.source, minlength=n) + np.bincount(graph.target, minlength=n)
    rows = [
        np.sort(row[np.argsort(-degree[row], kind="stable")[:MOST_DRAWN]])
        if len(row) > MOST_DRAWN
        else row
        for row in map(groups.__getitem__, range(len(groups)))
    ]
    return Ragged(offsets(np.minimum(groups.counts, MOST_DRAWN)), np.concatenate(rows))


def _edges_within(graph: MultilayerGraph, drawn: Ragged) -> tuple[Array, Array, Array]:
    """Each edge's layer, and its ends as indexes into `drawn.values`; the first of them rises."""
    n, slots = len(graph.nodes), np.arange(len(drawn.values))
    later = drawn.bounds[1:][drawn.owners] - slots - 1
    u, v = np.repeat(slots, later), ranges(slots + 1, later)
    used = mask_of(drawn.values, n)
    near = np.flatnonzero(used[graph.source] & used[graph.target])
    keys = graph.source[near].astype(np.int64) * n + graph.target[near]
    order = np.argsort(keys, kind="stable")
    keys, wanted = keys[order], drawn.values[u].astype(np.int64) * n + drawn.values[v]
    first = np.searchsorted(keys, wanted)
    counts = np.searchsorted(keys, wanted, "right") - first
    layer = np.searchsorted(graph.bounds, near[order[ranges(first, counts)]], "right") - 1
    return layer, np.repeat(u, counts), np.repeat(v, counts)


def _circle_order(drawn: Ragged, u: Array, v: Array) -> Array:
    """One search serves all groups, since each group's first member leads to the next group's."""
    count, heads = len(drawn.values), drawn.bounds[:-1]
    ends = (np.concatenate((u, v, heads[:-1])), np.concatenate((v, u, heads[1:])))
    links = sparse.csr_matrix((np.ones(len(ends[0])), ends), (count, count))
    visited = depth_first_order(links, 0, return_predecessors=False)
    turn = np.full(count, count)
    turn[visited] = np.arange(len(visited))
    return np.lexsort((turn, drawn.owners))
