"""The peeling kernel that every multilayer algorithm shares.

A *node-layer* is one node in one layer, numbered `layer * n + node`. A node's adjacency list holds
the node-layers of its neighbours, layer by layer, so removing it is one loop with no branch.
`slack[node_layer]` is the degree less the layer's current threshold; a node goes when any slack of
its turns negative. A removed node's slacks are set far above any degree, so minima need no mask.
"""

from typing import NamedTuple

import numpy as np

from neocores.algorithms import csr
from neocores.algorithms.arrays import Array
from neocores.algorithms.csr import CACHED, announce_filling, announce_neighbours, row_starts
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.runtime.control import Control
from neocores.algorithms.runtime.jit import kernel, leaf, prefetch

GONE = 1 << 30
#: Every slack of a node that is still there lies below this, and of a removed one above.
LIVE = 1 << 29
#: In a graph that outgrows the processor's cache, nodes are removed in blocks of this many.
_BLOCK = 8


class Adjacency(NamedTuple):
    """Node v's neighbours are the node-layers `adj[ptr[v]:ptr[v + 1]]`."""

    ptr: Array
    adj: Array
    #: Of each node-layer.
    degree: Array


class Peeling(NamedTuple):
    """A graph in the course of being peeled. `ids` has each node's position in the whole graph."""

    ptr: Array
    adj: Array
    slack: Array
    ids: Array


def adjacency_of(graph: MultilayerGraph, order: Array | None = None) -> Adjacency:
    """The graph for the kernels, with its layers renumbered to come in `order`."""
    order = np.arange(len(graph.layers)) if order is None else order
    return Adjacency(*_build(graph.source, graph.target, graph.bounds, order, len(graph.nodes)))


def layer_cores(graph: MultilayerGraph, control: Control) -> Array:
    """Each node's ordinary k-core number in each layer, as nodes by layers."""
    cores = np.zeros((len(graph.nodes), len(graph.layers)), np.int32, order="F")
    for i, column in enumerate(control.map(_one_layer, graph, range(cores.shape[1]), local=True)):
        cores[:, i] = column
    return cores


def _one_layer(graph: MultilayerGraph, layer: int, signal: Array) -> Array:
    return csr.core_numbers(*csr.adjacency(*graph.edges(layer), len(graph.nodes)))


@kernel
def _build(
    source: Array, target: Array, bounds: Array, order: Array, n: int
) -> tuple[Array, Array, Array]:
    degree = np.zeros(len(order) * n, np.int32)
    ptr = row_starts(source, target, n)
    adj = np.empty(2 * len(source), np.uint32)
    for layer in range(len(order)):
        for i in range(bounds[order[layer]], bounds[order[layer] + 1]):
            announce_filling(ptr, adj, target, i)
            for u, v in ((source[i], target[i]), (target[i], source[i])):
                adj[ptr[u + 1]] = layer * n + v
                ptr[u + 1] += 1
                degree[layer * n + u] += 1
    return ptr[: n + 1], adj, degree


@leaf
def _announce(ptr: Array, adj: Array, slack: Array, coming: Array) -> None:
    """Start loading what the next three blocks of nodes need: each stage tells the next's address."""
    for j in range(_BLOCK):
        prefetch(ptr, coming[2 * _BLOCK + j])
        prefetch(adj, ptr[coming[_BLOCK + j]])
        announce_neighbours(ptr, adj, slack, coming[j])


@leaf
def tighten(
    ptr: Array, adj: Array, slack: Array, layer: int, by: int, left: int, queue: Array, gone: Array
) -> int:
    """Raise one layer's threshold and peel. Returns how many of the `left` nodes remain.

    The removed nodes are put in `gone[remaining:left]`. `queue` is scratch, one longer than `slack`.
    """
    n = len(ptr) - 1
    row = slack[layer * n : (layer + 1) * n]
    tail = np.uint64(0)
    for v in range(n):
        row[v] -= by
        queue[tail] = layer * n + v
        tail += np.uint64(row[v] < 0)
    while tail:
        before = left
        for node_layer in queue[:tail]:
            if slack[node_layer] < LIVE:
                v = node_layer % np.uint32(n)
                left -= 1
                gone[left] = v
                for other in range(v, len(slack), n):
                    slack[np.uint64(other)] = GONE
        if not left:
            break  # a collapse ends with its densest nodes, whose edges need no visit
        tail = np.uint64(0)
        block = _BLOCK if len(slack) > CACHED else n
        for at in range(left, before, block):
            if at + 3 * block <= before:
                _announce(ptr, adj, slack, gone[at:])
            for v in gone[at : min(at + block, before)]:
                for i in range(np.uint64(ptr[v]), np.uint64(ptr[v + 1])):
                    node_layer = adj[i]
                    value = slack[node_layer]
                    slack[node_layer] = value - 1
                    if value == 0:
                        queue[tail] = node_layer
                        tail += np.uint64(1)
    return left


@leaf
def least(slack: Array, n: int, layer: int) -> int:
    """The smallest slack in a layer."""
    row = slack[layer * n : (layer + 1) * n]
    smallest = np.int32(GONE)
    for v in range(n):
        smallest = min(smallest, row[v])
    return int(smallest)


@kernel
def compact(graph: Peeling, left: int) -> Peeling:
    """The graph of only the `left` nodes that remain, renumbered in their order."""
    ptr, adj, slack, ids = graph
    n = len(ptr) - 1
    kept = np.empty(left, np.uint32)
    count = room = 0
    for v in range(n):
        if slack[v] < LIVE:
            kept[count] = v
            count += 1
            room += ptr[v + 1] - ptr[v]
    renamed = np.zeros(len(slack), np.uint32)  # the new node-layer plus one, or 0
    new_slack = np.empty(len(slack) // n * left, np.int32)
    for layer in range(len(slack) // n):
        for j in range(left):
            renamed[layer * n + kept[j]] = layer * left + j + 1
            new_slack[layer * left + j] = slack[layer * n + kept[j]]
    new_ids = np.empty(left, np.int32)
    new_ptr = np.zeros(left + 1, np.int64)
    new_adj = np.empty(room + 1, np.uint32)
    end = np.uint64(0)
    for j in range(left):
        if len(slack) > CACHED and j + _BLOCK < left:
            announce_neighbours(ptr, adj, renamed, kept[j + _BLOCK])
        for i in range(np.uint64(ptr[kept[j]]), np.uint64(ptr[kept[j] + 1])):
            node_layer = renamed[adj[i]]
            new_adj[end] = node_layer - np.uint32(1)
            end += np.uint64(node_layer != 0)
        new_ptr[j + 1], new_ids[j] = end, ids[kept[j]]
    return Peeling(new_ptr, new_adj, new_slack, new_ids)


@kernel
def degrees_within(ptr: Array, adj: Array, node_layers: int, nodes: Array) -> Array:
    """For every node-layer, how many of `nodes` are its neighbours."""
    degree = np.zeros(node_layers, np.int32)
    for v in nodes:
        for node_layer in adj[ptr[v] : ptr[v + 1]]:
            degree[node_layer] += 1
    return degree


class Core:
    """A core that can be peeled further, for the algorithms that are driven from Python."""

    def __init__(self, adjacency: Adjacency, nodes: Array | None = None) -> None:
        """The subgraph on `nodes`, or the whole graph, with every threshold at 0."""
        self.adjacency = adjacency
        self.n = n = len(adjacency.ptr) - 1
        self.size = n if nodes is None else len(nodes)
        self.floor = np.zeros(len(adjacency.degree) // max(n, 1), np.int64)
        if nodes is None:
            self.slack = adjacency.degree.copy()
        else:
            inside = degrees_within(
                adjacency.ptr, adjacency.adj, len(adjacency.degree), nodes
            ).reshape(-1, n)
            self.slack = np.full(len(adjacency.degree), GONE, np.int32)
            self.slack.reshape(-1, n)[:, nodes] = inside[:, nodes]

    def copy(self) -> "Core":
        twin = object.__new__(Core)
        twin.adjacency, twin.n, twin.size = self.adjacency, self.n, self.size
        twin.floor, twin.slack = self.floor.copy(), self.slack.copy()
        return twin

    def require(self, layer: int, k: int) -> "Core":
        """Peel until every node has `k` neighbours in `layer`."""
        if self.size and (by := min(int(k), self.n) - int(self.floor[layer])) > 0:
            queue, gone = np.empty(len(self.slack) + 1, np.uint32), np.empty(self.n, np.uint32)
            ptr, adj, _ = self.adjacency
            self.size = tighten(ptr, adj, self.slack, int(layer), by, self.size, queue, gone)
            self.floor[layer] += by
        return self

    def require_all(self, vector: "Array | tuple[int, ...] | list[int]") -> "Core":
        for layer, k in enumerate(vector):
            self.require(layer, k)
        return self

    @property
    def mask(self) -> Array:
        return self.slack[: self.n] < LIVE if len(self.slack) else np.ones(self.n, bool)

    @property
    def nodes(self) -> Array:
        return np.flatnonzero(self.mask)

    def degrees(self, nodes: Array) -> Array:
        """Layers by `nodes`, which must be in the core."""
        degrees: Array = self.slack.reshape(-1, self.n)[:, nodes] + self.floor[:, None]
        return degrees

    @property
    def vector(self) -> tuple[int, ...]:
        """The coreness vector: the least degree in each layer."""
        return tuple((self.slack.reshape(-1, self.n).min(axis=1) + self.floor).tolist())
