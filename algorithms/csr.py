"""Kernels for one-layer graphs in compressed sparse rows: transposing, adjacency lists and k-core numbers."""

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.runtime.jit import kernel, leaf, prefetch

#: Up to about this many counters stay in the processor's cache. Past that, kernels load ahead.
CACHED = 1 << 18
#: How many edges, and how many queued nodes, lie between the stages of loading ahead.
_EDGES_AHEAD, _NODES_AHEAD = 16, 4


@kernel
def transpose(bounds: Array, values: Array, order: Array, count: int) -> tuple[Array, Array]:
    """For each value below `count`, the rows that have it, numbered as they come in `order`."""
    starts = np.zeros(count + 2, np.int64)
    for value in values:
        starts[value + 2] += 1
    for value in range(count):
        starts[value + 2] += starts[value + 1]
    rows = np.empty(len(values), np.int32)
    for row in range(len(order)):
        for value in values[bounds[order[row]] : bounds[order[row] + 1]]:
            rows[starts[value + 1]] = row
            starts[value + 1] += 1
    return starts[: count + 1], rows


@kernel
def row_starts(source: Array, target: Array, n: int) -> Array:
    """`ptr[v + 1]` is where v's neighbours start. Advanced while filling, it is where they end."""
    ptr = np.zeros(n + 2, np.int64)
    for i in range(len(source)):
        ptr[source[i] + 2] += 1
        ptr[target[i] + 2] += 1
    for v in range(n):
        ptr[v + 2] += ptr[v + 1]
    return ptr


@leaf
def announce_filling(ptr: Array, adj: Array, target: Array, edge: int) -> None:
    """Start loading the places where the edges after `edge` go. Sources come in order anyway."""
    if len(ptr) > CACHED and edge + 2 * _EDGES_AHEAD < len(target):
        prefetch(ptr, target[edge + 2 * _EDGES_AHEAD] + 1)
        prefetch(adj, ptr[target[edge + _EDGES_AHEAD] + 1])


@leaf
def announce_neighbours(ptr: Array, adj: Array, values: Array, node: int) -> None:
    """Start loading the `values` of a node's neighbours."""
    for i in range(np.uint64(ptr[node]), np.uint64(ptr[node + 1])):
        prefetch(values, adj[i])


@kernel
def adjacency(source: Array, target: Array, n: int) -> tuple[Array, Array]:
    """Both directions of each edge as CSR. A node's neighbours keep the order of the edges."""
    ptr = row_starts(source, target, n)
    adj = np.empty(2 * len(source), np.uint32)
    for i in range(len(source)):
        announce_filling(ptr, adj, target, i)
        u, v = source[i], target[i]
        adj[ptr[u + 1]] = v
        ptr[u + 1] += 1
        adj[ptr[v + 1]] = u
        ptr[v + 1] += 1
    return ptr[: n + 1], adj


@kernel
def core_numbers(ptr: Array, adj: Array) -> Array:
    """Each node's k-core number.

    Level k scans only the nodes that are left, and a node is left for no more levels than its
    degree, so the cost is O(nodes + edges).
    """
    n = len(ptr) - 1
    degree = np.empty(n, np.int32)
    left = np.empty(n, np.uint32)
    queue = np.empty(n + 1, np.uint32)
    core = np.empty(n, np.int32)
    for v in range(n):
        degree[v] = ptr[v + 1] - ptr[v]
        left[v] = v
    k = 0
    while n:
        kept = tail = head = 0
        for i in range(n):
            v = left[i]
            queue[tail] = v
            tail += degree[v] == k
            left[kept] = v
            kept += degree[v] > k
        while head < tail:
            if len(core) > CACHED and head + 3 * _NODES_AHEAD < tail:
                prefetch(ptr, queue[head + 3 * _NODES_AHEAD])
                prefetch(adj, ptr[queue[head + 2 * _NODES_AHEAD]])
                announce_neighbours(ptr, adj, degree, queue[head + _NODES_AHEAD])
            v = queue[head]
            head += 1
            core[v] = k
            for w in adj[ptr[v] : ptr[v + 1]]:
                degree[w] -= 1
                queue[tail] = w
                tail += degree[w] == k
        n = kept
        k += 1
    return core
