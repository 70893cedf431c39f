"""Every node's own vectors, from the lattices of pieces of the graph that cannot affect each other.

The connected parts are such pieces. The one with the most nodes is cut into slices, as for all cores,
and the others are handed out in runs (`parts.py`).

Chance ties often string many rings into one giant part, whose lattice would be the product of theirs.
But such ties are weak. Call a vector *deep* if it exceeds some cap in any layer, and *shallow*
otherwise. A deep vector's core has only nodes whose core number exceeds the cap in some layer. If
those nodes fall apart, their parts are pieces again and give the deep vectors. A walk of the giant
that stops at the cap gives the few shallow ones, and a node keeps those that no deep one of its beats.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array, offsets
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.multilayer.holdings import Holdings, holdings_of, in_core
from neocores.algorithms.multilayer.lattice import Lattice, walk_lattice
from neocores.algorithms.multilayer.limits import WAYS_OUT_OF_GROUPS
from neocores.algorithms.multilayer.parts import connected_parts, induced, walk_parts
from neocores.algorithms.multilayer.peel import layer_cores
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.runtime.control import Control
from neocores.algorithms.runtime.jit import kernel

#: Nodes have fallen apart when their largest part has at most this share of them.
_APART = 0.75


class Piece(NamedTuple):
    #: The piece's node i is `nodes[i]` of the graph that it was cut from.
    nodes: Array
    graph: MultilayerGraph
    #: Parts do not share cores, so a vector can come once for each.
    lattice: Lattice


def walk_pieces(
    graph: MultilayerGraph, parts: Ragged, control: Control, max_cores: int
) -> Iterator[Piece]:
    """The largest of the `parts`, and then all the others."""
    by_size = np.argsort(-parts.counts, kind="stable")
    if len(parts):
        nodes = parts[by_size[0]]
        piece = induced(graph, nodes)
        yield Piece(nodes, piece, _walk_largest(piece, control, max_cores))
    if len(parts) > 1:
        others = parts.take(by_size[1:])
        piece = induced(graph, others.values)
        tops = layer_cores(piece, control).max(axis=0)
        yield Piece(
            others.values, piece, walk_parts(piece, others.bounds, tops, control, max_cores)
        )


def _walk_largest(graph: MultilayerGraph, control: Control, max_cores: int) -> Lattice:
    numbers = layer_cores(graph, control)
    tops, highest = numbers.max(axis=0), numbers.max(axis=1)
    walk = partial(
        walk_lattice, graph, tops, control, max_cores, per_node=True, ways_out=WAYS_OUT_OF_GROUPS
    )
    cap = 1
    while cap < tops.max():
        parts = connected_parts(graph, range(len(tops)), highest > cap, 2)
        if parts.counts.max() <= _APART * len(parts.values):
            pieces = walk_pieces(graph, parts, control, max_cores)
            deep = _joined([_deep_cores(piece, cap) for piece in pieces])
            return _joined([deep, _unbeaten(walk(cap=cap), holdings_of(deep, len(highest)))])
        cap *= 2
    return walk()


def _deep_cores(piece: Piece, cap: int) -> Lattice:
    """The piece's cores beyond the cap, with their nodes numbered as in the graph around it."""
    lattice = piece.lattice
    deep = lattice.vectors.max(axis=1) > cap
    return lattice._replace(
        vectors=lattice.vectors[deep],
        sizes=lattice.sizes[deep],
        maximal=lattice.maximal[deep],
        held=piece.nodes[lattice.held[np.repeat(deep, lattice.held_counts)]],
        held_counts=lattice.held_counts[deep],
    )


def _unbeaten(shallow: Lattice, deep: Holdings) -> Lattice:
    """The shallow cores, which no longer hold the nodes that are in a deep core above them."""
    held = Ragged(offsets(shallow.held_counts), shallow.held)
    vectors = np.ascontiguousarray(shallow.vectors)
    held = held.where(~_in_deep_core(deep, vectors, held.bounds, held.values))
    counts = held.counts
    return shallow._replace(maximal=counts == shallow.sizes, held=held.values, held_counts=counts)


@kernel
def _in_deep_core(deep: Holdings, vectors: Array, bounds: Array, held: Array) -> Array:
    beaten = np.empty(len(held), np.bool_)
    for core in range(len(vectors)):
        for i in range(bounds[core], bounds[core + 1]):
            beaten[i] = in_core(deep, held[i], vectors[core])
    return beaten


def _joined(lattices: list[Lattice]) -> Lattice:
    return Lattice(
        vectors=np.concatenate([each.vectors for each in lattices]),
        sizes=np.concatenate([each.sizes for each in lattices]),
        maximal=np.concatenate([each.maximal for each in lattices]),
        held=np.concatenate([each.held for each in lattices]),
        held_counts=np.concatenate([each.held_counts for each in lattices]),
        computed=sum(each.computed for each in lattices),
    )
