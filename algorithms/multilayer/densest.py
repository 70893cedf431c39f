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
    """The densest set that was found, and how far from the best it can be.

    Attributes
    ----------
    nodes : list
        The members' keys.
    positions : numpy.ndarray
        Their positions in `graph.nodes`.
    layers : list of str
        The layers that were chosen.
    value : float
        `len(layers) ** beta` times the set's fewest edges per node in one of them.
    upper_bound : float
        No set has a larger value.
    guarantee : float or None
        The value is at least this share of the best. None when no share is promised.
    core_value : float or None
        The value of the best core, which is the paper's answer. None if not all cores were found.
    """

    algorithm = "densest-subgraph"

    upper_bound: float
    guarantee: float | None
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
    """A set of nodes that has many edges per node in many layers.

    The value of a set S and layers T is `len(T) ** beta` times the least of `edges(S) / len(S)` in
    a layer of T. Finding the best is NP-hard. The value found is at least `1 / (2 * L ** beta)` of
    the best for L layers, and the result has an upper bound on the best.

    Parameters
    ----------
    graph : MultilayerGraph
        The graph to search.
    beta : float, default 1
        How much more layers count. At 0 the best single layer is enough.
    all_layers : bool, default False
        Make T all layers. No share of the best value is promised then.
    max_cores : int, default 500,000
        If there are more cores, return the best set found without them, with a warning.
    threads : int, optional
        How many threads to use. The default is one per processor.
    timeout : float, optional
        After this many seconds, return the best set found, with a warning.
    progress : bool, None or callable, default False
        True shows a bar, and None shows one on a terminal. A function is given the count of cores.
    scheduler : str or distributed.Client, optional
        A Dask cluster to compute on.

    Returns
    -------
    DensestSubgraph
        The members, the chosen layers, the value and its bounds.

    Raises
    ------
    InputError
        If an argument is not valid.
    LimitError
        If `timeout` passes before the first sets have been tried.

    Examples
    --------
    >>> import pandas as pd
    >>> edges = pd.DataFrame({"source": [1, 1, 2, 4], "target": [2, 3, 3, 5], "layer": "a"})
    >>> best = densest_subgraph(MultilayerGraph.from_edges(edges))
    >>> best.nodes, best.value
    ([1, 2, 3], 1.0)

    References
    ----------
    Galimberti, Bonchi and Gullo, "Core Decomposition and Densest Subgraph in Multilayer Networks",
    CIKM 2017.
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
            control.found = 0  # it has counted lambdas so far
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
