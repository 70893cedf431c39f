"""Exact multilayer community search, by branch and bound.

The optimum is a core with one threshold k on a set of layers T and 0 elsewhere. The search grows T
a layer at a time. A branch is first peeled to the least k with which it could still beat the best
value, given the layers left to it, and ends as soon as a query node falls out.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import LimitError, warn
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.multilayer.limits import MAX_CORES
from neocores.algorithms.multilayer.peel import Core, adjacency_of
from neocores.algorithms.multilayer.subgraph import Subgraph, best_layers, layer_weights
from neocores.algorithms.result import require
from neocores.algorithms.runtime.control import Control, Progress

_REMEDY = "Read fewer layers, lower beta, or raise max_cores and timeout."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Community(Subgraph):
    algorithm = "community-search"

    computed: int

    def findings(self) -> dict[str, Any]:
        return super().findings() | {"cores_computed": self.computed}


def community_search(
    graph: MultilayerGraph,
    nodes: Any,
    beta: float = 1,
    *,
    connected: bool = False,
    max_cores: int = MAX_CORES,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
) -> Community:
    """The set around `nodes` with the largest `|T| ** beta * least degree in the layers T`.

    The answer is a core, and need not be connected. `connected=True` keeps the part that reaches
    the query nodes along the chosen layers; if they lie in different parts the result is empty and
    says so. The search is one sequence of bounds, so it uses one thread.

    >>> import pandas as pd
    >>> edges = pd.DataFrame({"source": [1, 1, 2, 3], "target": [2, 3, 3, 4], "layer": "a"})
    >>> found = community_search(MultilayerGraph.from_edges(edges), [1])
    >>> found.nodes, found.value
    ([1, 2, 3], 2.0)
    """
    require(graph, MultilayerGraph)
    query = graph.positions(nodes)
    weights = layer_weights(len(graph.layers), checks.exponent(beta, len(graph.layers)))
    checks.whole("max_cores", max_cores, 1)
    with Control("cores", threads, timeout, progress, remedy=_REMEDY) as control:
        search = _Search(query, weights, control, max_cores)
        search.run(Core(adjacency_of(graph)))
    value, positions, chosen, notes = search.value, search.nodes, search.layers, []
    if not value:
        notes.append(warn("No layer has an edge at every query node, so their value is 0."))
    elif connected:
        positions = _reached(graph, positions, chosen, query[0])
        if not np.isin(query, positions).all():
            value, positions, chosen = 0.0, positions[:0], chosen[:0]
            text = (
                "There is no connected community: the query nodes lie in different parts of the "
                "best core. Search for them one by one, or leave connected=True out."
            )
            notes.append(warn(text))
    return Community(
        graph=graph,
        options={"query": graph.nodes[query].tolist(), "beta": beta, "connected": bool(connected)},
        warnings=notes,
        positions=positions,
        value=value,
        layers=[graph.layers[layer] for layer in chosen],
        computed=control.found,
    )


class _Search:
    def __init__(self, query: Array, weights: Array, control: Control, max_cores: int) -> None:
        self.query, self.weights, self.control, self.max_cores = query, weights, control, max_cores
        self.value, self.nodes, self.layers = 0.0, query, np.empty(0, np.int64)

    def run(self, whole: Core) -> None:
        order = np.argsort(-whole.degrees(self.query).min(axis=1), kind="stable")
        # A stack of (core, its layers, its threshold, the layers that may still join).
        stack: list[tuple[Core, list[int], int, Array]] = [(whole, [], 0, order)]
        while stack:
            core, layers, k, rest = stack.pop()
            reach = core.degrees(self.query).min(axis=1)
            k, rest = self._needed(reach, layers, k, rest)
            if not len(rest):
                continue
            stack.append((core, layers, k, rest[1:]))
            layers = [*layers, int(rest[0])]
            core = core.copy()
            if self._holds(core, layers, k):
                stack.append((core, layers, k, rest[1:]))
                self._climb(core, layers, k, int(reach[layers].min()))

    def _needed(self, reach: Array, layers: list[int], k: int, rest: Array) -> tuple[int, Array]:
        """The least k at which adding layers of `rest` could win, and the layers that allow it."""
        cap = np.minimum(reach[rest], reach[layers].min(initial=2**31))
        weights = self.weights[len(layers) : len(layers) + len(rest)]
        wins = np.flatnonzero(np.sort(cap)[::-1] * weights > self.value)
        if not len(wins):
            return k, rest[:0]
        k = max(k, self._least_k(weights[wins[-1]]))
        return k, rest[cap >= k]

    def _least_k(self, weight: float) -> int:
        k = int(self.value / weight)
        return k if k * weight > self.value else k + 1

    def _holds(self, core: Core, layers: list[int], k: int) -> bool:
        self.control.found += 1
        self.control.check()
        if self.control.found > self.max_cores:
            raise LimitError(f"The search outgrew max_cores={self.max_cores:,}. {_REMEDY}")
        return all(core.require(layer, k).mask[self.query].all() for layer in layers)

    def _climb(self, core: Core, layers: list[int], k: int, cap: int) -> None:
        """Raise the threshold on exactly these layers for as long as that wins."""
        core = core.copy()
        while (k := max(k, self._least_k(self.weights[len(layers) - 1]))) <= cap:
            if not self._holds(core, layers, k):
                return
            self.value, self.layers = best_layers(np.array(core.vector), self.weights)
            self.nodes = core.nodes
            k += 1


def _reached(graph: MultilayerGraph, nodes: Array, layers: Array, start: int) -> Array:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    u, v = np.concatenate([graph.edges(layer) for layer in layers], axis=1)
    inside = np.isin(u, nodes) & np.isin(v, nodes)
    n = len(graph.nodes)
    matrix = coo_array((np.ones(inside.sum()), (u[inside], v[inside])), shape=(n, n))
    _, part = connected_components(matrix, directed=False)
    return np.flatnonzero(part == part[start])
