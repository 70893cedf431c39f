"""The multilayer densest subgraph: the best core or FirmCore, improved by local moves."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, at_least
from neocores.algorithms.errors import LimitError, warn
from neocores.algorithms.multilayer.firm import firm_numbers
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.multilayer.lattice import walk_lattice
from neocores.algorithms.multilayer.limits import MAX_CORES
from neocores.algorithms.multilayer.peel import (
    Adjacency,
    Core,
    adjacency_of,
    degrees_within,
    layer_cores,
)
from neocores.algorithms.multilayer.subgraph import Subgraph, best_layers, layer_weights
from neocores.algorithms.result import require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.runtime.jit import kernel, stopped

#: How many of the best cores, and of the best FirmCores, are improved.
_STARTS = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DensestSubgraph(Subgraph):
    algorithm = "densest-subgraph"

    #: No set has a larger value.
    upper_bound: float
    #: The value is at least this share of the optimum; None when no ratio is promised.
    guarantee: float | None
    #: The paper's answer, the value of the best core; None when the lattice was not finished.
    core_value: float | None

    def findings(self) -> dict[str, Any]:
        return super().findings() | {
            "upper_bound": self.upper_bound,
            "guarantee": self.guarantee,
            "core_value": self.core_value,
        }


def densest_subgraph(
    graph: MultilayerGraph,
    beta: float = 1,
    all_layers: bool = False,
    *,
    max_cores: int = MAX_CORES,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
    scheduler: Any = None,
) -> DensestSubgraph:
    """A set S and layers T with a large `|T| ** beta * min(edges(S) / |S| in each layer of T)`.

    The problem is NP-hard. The value is within `1 / (2 * layers ** beta)` of the optimum, except
    with `all_layers`, which makes T all layers and has no such ratio. When the lattice outgrows
    `max_cores` or `timeout`, the best FirmCore or one-layer core is improved, with a warning.

    >>> import pandas as pd
    >>> edges = pd.DataFrame({"source": [1, 1, 2, 4], "target": [2, 3, 3, 5], "layer": "a"})
    >>> best = densest_subgraph(MultilayerGraph.from_edges(edges))
    >>> best.nodes, best.value
    ([1, 2, 3], 1.0)
    """
    require(graph, MultilayerGraph)
    layers = len(graph.layers)
    weights = layer_weights(layers, checks.exponent(beta, layers), all_layers)
    checks.whole("max_cores", max_cores, 1)
    adjacency, tops = adjacency_of(graph), np.zeros(layers, np.int32)
    value, positions, chosen = 0.0, np.empty(0, np.int64), np.empty(0, np.int64)
    core_value: float | None = 0.0
    notes = []

    def improve(starts: list[Array], control: Control) -> None:
        nonlocal value, positions, chosen
        for found in control.map(_improve, (adjacency, weights), starts, local=True):
            if found[0] > value:
                value, positions, chosen = found

    if graph.edge_count:
        with Control("cores", threads, timeout, progress, scheduler) as control:
            singles = layer_cores(graph, control)
            tops = singles.max(axis=0)
            ranks = np.concatenate(
                (firm_numbers(graph, adjacency, control, local=True), singles), axis=1
            )
            improve(_best_shells(graph, ranks, weights, control), control)
            try:
                found = walk_lattice(graph, tops, control, max_cores, edges=True)
                assert found.edges is not None
                values = _values(found.edges, found.sizes, weights)
                best = np.lexsort((*found.vectors.T, -values))[:_STARTS]
                control.timeout = None  # the lattice is done, and what is left is short
                improve(
                    [Core(adjacency).require_all(k).nodes for k in found.vectors[best]], control
                )
                core_value = float(values.max())
            except LimitError:
                core_value = None
                text = (
                    "The lattice of cores could not be finished within max_cores or timeout. This "
                    "is the best set found, and the paper's guarantee does not apply."
                )
                notes.append(warn(text))
    ratio = None if all_layers or core_value is None else 1 / (2 * max(layers, 1) ** beta)
    bound = best_layers(tops, weights)[0]  # a density never exceeds its layer's top core number
    if ratio and core_value is not None:
        bound = min(bound, core_value / ratio)
    return DensestSubgraph(
        graph=graph,
        options={"beta": beta, "all_layers": bool(all_layers)},
        warnings=notes,
        positions=positions,
        value=value,
        layers=[graph.layers[layer] for layer in chosen],
        upper_bound=bound,
        guarantee=ratio,
        core_value=core_value,
    )


def _values(edges: Array, sizes: Array, weights: Array) -> Array:
    """The value of each set, from its edges per layer."""
    values: Array = (np.sort(edges, axis=1)[:, ::-1] / sizes[:, None] * weights).max(axis=1)
    return values


def _best_shells(
    graph: MultilayerGraph, ranks: Array, weights: Array, control: Control
) -> list[Array]:
    """Each column of `ranks` gives nested sets `rank >= k`: the best set of the best columns."""
    found = []
    for column in ranks.T:
        control.check()
        if column.any():
            rank = np.ascontiguousarray(column)
            edges = _edges_by_rank(graph.source, graph.target, graph.bounds, rank, rank.max())
            sizes = at_least(rank)[::-1]
            values = _values(edges[::-1].cumsum(axis=0), sizes, weights)[::-1]
            found.append((float(values.max()), column, int(values.argmax())))
    found.sort(key=lambda item: -item[0])
    return [np.flatnonzero(column >= k) for _, column, k in found[:_STARTS]]


@kernel
def _edges_by_rank(source: Array, target: Array, bounds: Array, rank: Array, top: int) -> Array:
    edges = np.zeros((top + 1, len(bounds) - 1), np.int64)
    for layer in range(len(bounds) - 1):
        for i in range(bounds[layer], bounds[layer + 1]):
            edges[min(rank[source[i]], rank[target[i]]), layer] += 1
    return edges


def _improve(
    shared: tuple[Adjacency, Array], start: Array, signal: Array
) -> tuple[float, Array, Array]:
    """Move nodes in and out for fixed layers, choose the layers again, and repeat."""
    adjacency, weights = shared
    n = len(adjacency.ptr) - 1
    inside = np.zeros(n, bool)
    inside[start] = True
    degree = degrees_within(adjacency.ptr, adjacency.adj, len(adjacency.degree), start)
    while True:
        edges = degree.reshape(-1, n)[:, inside].sum(axis=1) // 2
        value, chosen = best_layers(edges / inside.sum(), weights)
        if not _move(adjacency.ptr, adjacency.adj, degree, inside, edges[chosen], chosen, signal):
            return value, np.flatnonzero(inside), chosen


@kernel
def _move(
    ptr: Array, adj: Array, degree: Array, inside: Array, edges: Array, layers: Array, signal: Array
) -> int:
    """One sweep of the single moves that raise the least density. Returns how many it made."""
    n = len(inside)
    size = moves = 0
    for v in range(n):
        size += inside[v]
    lowest = edges.min()
    for v in range(n):
        step = -1 if inside[v] else 1
        after = np.int64(2**62)
        for i in range(len(layers)):
            after = min(after, edges[i] + step * degree[layers[i] * n + v])
        if after * size > lowest * (size + step) and not stopped(signal):
            for i in range(len(layers)):
                edges[i] += step * degree[layers[i] * n + v]
            for node_layer in adj[ptr[v] : ptr[v + 1]]:
                degree[node_layer] += step
            inside[v] = not inside[v]
            size += step
            lowest = after
            moves += 1
    return moves
