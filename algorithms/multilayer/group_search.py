"""Reads the groups off a lattice whose cores list the nodes that they hold.

A core *holds* the nodes that have its vector k among their own. A group is a connected part of the
core that is held whole. So the search spreads through the held nodes only, along the layers where k
is positive, and refuses what it has reached if that touches a node that is in the core but not held.

Most sets are refused at their first node, which has too few held neighbours and so must have such a
neighbour. Only a set that stands by itself needs the slow test of its neighbours' own vectors. A
maximal core holds all its nodes, and needs neither test. The cost is at most one pass over the edges
of each held node, for each of its own vectors.
"""

from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.multilayer.holdings import Holdings, holdings_of, in_core
from neocores.algorithms.multilayer.lattice import Lattice
from neocores.algorithms.multilayer.peel import Adjacency
from neocores.algorithms.runtime.control import Control
from neocores.algorithms.runtime.jit import grown, int64, kernel, leaf, stopped

#: What a node is to the search in one core: not held; held and not yet reached; in the set that is
#: spreading; or in an earlier set. Spreading can meet an earlier set only if that was refused.
_UNHELD, _WAITING, _REACHED, _EARLIER = 0, 1, 2, 3


class Found(NamedTuple):
    """Groups in no stated order, and their members end to end, in none either."""

    vectors: Array
    sizes: Array
    members: Array


def search_groups(adjacency: Adjacency, lattice: Lattice, min_size: int, control: Control) -> Found:
    cores = holdings_of(lattice, len(adjacency.ptr) - 1)
    wanted = np.flatnonzero((lattice.held_counts >= min_size) & cores.vectors.any(axis=1))
    units = np.array_split(wanted, control.shares)
    found = list(control.map(_unit, (adjacency, cores, min_size), units, local=True))
    rows, sizes, members = map(np.concatenate, zip(*found, strict=True))
    return Found(cores.vectors[rows], sizes, members)


def _unit(
    shared: tuple[Adjacency, Holdings, int], wanted: Array, signal: Array
) -> tuple[Array, Array, Array]:
    return _search(*shared, wanted, signal)


@kernel
def _search(
    adjacency: Adjacency, cores: Holdings, min_size: int, wanted: Array, signal: Array
) -> tuple[Array, Array, Array]:
    """The core and the size of each group in the `wanted` cores, and all their members."""
    n = len(adjacency.ptr) - 1
    state = np.zeros(n, np.uint8)
    outside_of = np.full(n, -1, np.int32)  # the last core that a node was found not to be in
    rows, sizes, members = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int32)
    count = end = int64(0)
    for core in wanted:
        if stopped(signal):
            break
        held = cores.held[cores.held_bounds[core] : cores.held_bounds[core + 1]]
        waiting = len(held)
        rows, sizes = grown(rows, count + waiting), grown(sizes, count + waiting)
        members = grown(members, end + waiting)
        for v in held:
            state[v] = _WAITING
        for v in held:
            if state[v] != _WAITING:
                continue
            members[end], state[v] = v, _REACHED
            size, stands = _spread(adjacency, cores, core, state, members[end:], waiting)
            reached = members[end : end + size]
            if (
                stands
                and size >= min_size
                and not _touches_core(adjacency, cores, core, state, reached, outside_of)
            ):
                rows[count], sizes[count] = core, size
                count += 1
                end += size
            for w in reached:
                state[w] = _EARLIER
            waiting -= size
        for v in held:
            state[v] = _UNHELD
    return rows[:count], sizes[:count], members[:end]


@leaf
def _spread(
    adjacency: Adjacency, cores: Holdings, core: int, state: Array, queue: Array, waiting: int
) -> tuple[int, bool]:
    """Breadth first from `queue[0]`. Returns how many it reached, and whether they stand alone."""
    ptr, adj, degree = adjacency
    n, vector = len(ptr) - 1, cores.vectors[core]
    head, tail = 0, 1
    while head < tail and not (cores.maximal[core] and tail == waiting):
        v = queue[head]
        head += 1
        end = ptr[v]
        for layer in range(len(vector)):
            start, end = end, end + degree[layer * n + v]
            if not vector[layer]:
                continue
            held = 0
            for node_layer in adj[start:end]:
                w = np.uint64(node_layer - layer * n)
                if state[w] == _EARLIER:
                    return tail, False
                if state[w] == _WAITING:
                    queue[tail], state[w] = w, _REACHED
                    tail += 1
                held += state[w] == _REACHED
            if held < vector[layer]:
                return tail, False
    return tail, True


@leaf
def _touches_core(
    adjacency: Adjacency, cores: Holdings, core: int, state: Array, nodes: Array, outside_of: Array
) -> bool:
    """Whether one of `nodes` has a neighbour that is in the core, and is not held by it."""
    if cores.maximal[core]:
        return False
    ptr, adj, _ = adjacency
    n, vector = np.uint32(len(ptr) - 1), cores.vectors[core]
    for v in nodes:
        for node_layer in adj[ptr[v] : ptr[v + 1]]:
            layer, w = node_layer // n, node_layer % n
            if vector[layer] and state[w] == _UNHELD and outside_of[w] != core:
                if in_core(cores, w, vector):
                    return True
                outside_of[w] = core
    return False
