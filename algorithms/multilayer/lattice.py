"""Drives the tuned walk: orders the layers, hands out slices, and joins what comes back."""

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.multilayer.explosion import refuse_explosion
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.multilayer.limits import MAX_CORES, too_many
from neocores.algorithms.multilayer.peel import cells_of
from neocores.algorithms.multilayer.records import EXTRA, HELD, SIZE, TOP, WalkSettings, merge
from neocores.algorithms.multilayer.walk import walk_slice
from neocores.algorithms.runtime.control import Control

#: The floors of the bands of the maximal search, as shares of the last layer's top.
_BANDS = (0.1, 0.3)


class Lattice(NamedTuple):
    """Distinct cores, in no stated order."""

    vectors: Array
    sizes: Array
    maximal: Array
    #: Core by core, the nodes that have its vector among their own, and how many they are.
    held: Array
    held_counts: Array
    computed: int
    #: Each core's edges per layer, when asked for.
    edges: Array | None = None


def walk_lattice(
    graph: MultilayerGraph,
    tops: Array,
    control: Control,
    max_cores: int,
    *,
    maximal: bool = False,
    per_node: bool = False,
    edges: bool = False,
) -> Lattice:
    """All cores or the maximal ones. `tops` has each layer's own top core number."""
    layers = len(graph.layers)
    order = _order(graph, tops)
    cells = cells_of(graph, order)
    if not maximal:
        refuse_explosion(cells, tops, control, max_cores)
    width = layers + EXTRA + layers * edges
    lines = 2 * max(max_cores, MAX_CORES)
    settings = WalkSettings(
        layers,
        width,
        bool(maximal),
        bool(per_node),
        int(max_cores),
        lines,
        int(tops.max()),
        len(graph.nodes),
    )
    floors = {int(share * tops[order[-1]]) for share in _BANDS} - {0}
    bands = sorted(floors) if maximal and layers > 2 else []
    floor = computed = 0

    def thresholds() -> Iterator[int]:
        first = 0
        while first <= (tops[order[0]] if layers > 1 else 0):
            handed.append(first)
            yield first
            first = max(first + 1, floor)

    handed: list[int] = []
    done: list[tuple[Array, Array]] = []
    records = held = np.empty(0, np.int32)
    seen = np.zeros(len(graph.nodes), bool)
    finished = 0
    with closing(control.map(walk_slice, (cells, settings, bands), thresholds())) as slices:
        for i, part in enumerate(slices):
            if handed[i] < floor:
                continue  # handed out before the jump over it was known
            if not part.complete:
                raise too_many(max_cores, maximal)
            sizes = [[0, 0], [len(records), len(held)], [len(part.records), len(part.held)]]
            marks = np.cumsum(sizes, axis=0)
            records = np.concatenate((records, part.records))
            held = np.concatenate((held, part.held))
            merge(settings, records, held, marks, 0, floor, seen)
            done.append((records[: marks[1, 0]].copy(), held[: marks[1, 1]].copy()))
            records, held = part.records, part.held
            floor = int(records[::width].min()) + 1
            computed += part.computed
            finished += marks[1, 0] // width
            control.found = int(finished + len(records) // width)
            if control.found > max_cores:
                raise too_many(max_cores, maximal)
    done.append((records, held))
    table = np.concatenate([part for part, _ in done]).reshape(-1, width)
    back = np.argsort(order)
    return Lattice(
        vectors=table[:, back],
        sizes=table[:, layers + SIZE],
        maximal=table[:, layers + TOP] > 0,
        held=np.concatenate([part for _, part in done]),
        held_counts=table[:, layers + HELD],
        computed=computed,
        edges=table[:, layers + EXTRA + back] if edges else None,
    )


def _order(graph: MultilayerGraph, tops: Array) -> Array:
    """Shallow layers early, where they cut the graph down; the deepest last, where it is cheapest.

    The first layer's thresholds are the units of work, so it must have enough of them.
    """
    order = np.lexsort((np.diff(graph.bounds), tops)).tolist()
    if len(order) > 2:
        deep = next((i for i, layer in enumerate(order[:-1]) if tops[layer] >= 12), len(order) - 2)
        order.insert(0, order.pop(deep))
    return np.array(order, np.int64)
