"""The multilayer graph: one set of nodes, and one set of edges per layer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, distinct, offsets
from neocores.algorithms.errors import InputError, suggest, warn
from neocores.algorithms.graph import Graph, Rows, exact_frame, networkx_edges, rows_of
from neocores.algorithms.runtime.control import Control

#: Kernels address a (layer, node) pair with 32 bits.
MAX_NODE_LAYERS = 2**32 - 1

#: The name of the layer, where the input has no layers.
ONE_LAYER = "edges"

Vector = Sequence[int] | Mapping[Any, int]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MultilayerGraph(Graph):
    """One set of nodes with several kinds of edge, each kind a layer.

    Attributes
    ----------
    layers : list of str
        The names of the layers, in the order that every vector follows.
    bounds : numpy.ndarray
        The edges are sorted by layer: those of layer `l` are at ``bounds[l]:bounds[l + 1]``.
    nodes, source, target, counts, warnings, provenance, names
        As in every `Graph`.
    """

    kind = "multilayer"

    layers: list[str]
    bounds: Array

    @classmethod
    def from_edges(
        cls,
        edges: pd.DataFrame,
        nodes: Iterable[Any] | None = None,
        *,
        layers: Sequence[Any] | None = None,
        on_invalid: str = "error",
    ) -> Self:
        """Build a graph from a table with a row per edge.

        Parameters
        ----------
        edges : pandas.DataFrame
            Has the columns `source`, `target` and `layer`.
        nodes : iterable, optional
            Further nodes, which need not have an edge.
        layers : list, optional
            Keep only these layers, in this order. By default all, sorted, numbers as numbers.
        on_invalid : {"error", "skip"}, default "error"
            What to do with a row that lacks a node or a layer.

        Returns
        -------
        MultilayerGraph
            Direction, repeats and loops are dropped, and counted in its `counts`.

        Raises
        ------
        InputError
            If a column is missing, a row is invalid, or an id is a float too large to be exact.

        Examples
        --------
        >>> edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "layer": "work"})
        >>> MultilayerGraph.from_edges(edges)
        <MultilayerGraph: 2 nodes, 1 edges>
        """
        rows = rows_of(edges, ["layer"], nodes, on_invalid)
        return cls.from_labels(rows, edges["layer"], layers)

    @classmethod
    def from_networkx(cls, graph: Any, *, layer: str = "layer", on_invalid: str = "error") -> Self:
        """Build a graph from NetworkX.

        Parameters
        ----------
        graph : NetworkX graph, or mapping from layer names to such graphs
            A single graph is usually a multigraph, and its edges say which layer they are in.
        layer : str, default "layer"
            The attribute of a single graph's edges that holds the layer.
        on_invalid : {"error", "skip"}, default "error"
            What to do with an edge that lacks the layer.

        Returns
        -------
        MultilayerGraph
            With every node, also those without an edge.

        Raises
        ------
        InputError
            If an edge lacks the layer.
        """
        if not isinstance(graph, Mapping):
            edges = networkx_edges(graph, layer=layer)
            return cls.from_edges(edges, graph.nodes, on_invalid=on_invalid)
        if layer != "layer":
            raise InputError("The keys of the mapping are the layers already: leave layer= out.")
        rows = [(u, v, name) for name, part in graph.items() for u, v in part.edges()]
        edges = exact_frame(rows, ["source", "target", "layer"])
        nodes = [node for part in graph.values() for node in part]
        return cls.from_edges(edges, nodes, layers=list(graph), on_invalid=on_invalid)

    @classmethod
    def from_labels(
        cls, rows: Rows, labels: "pd.Series[Any]", layers: Sequence[Any] | None = None
    ) -> Self:
        """Build a graph from rows whose ends are numbered already. The readers use this.

        Parameters
        ----------
        rows : Rows
            The nodes, and each row's ends as positions among them.
        labels : pandas.Series
            Each row's layer.
        layers : list, optional
            As in `from_edges`.

        Returns
        -------
        MultilayerGraph
        """
        codes, found = pd.factorize(labels)
        names = [layer_name(value) for value in found]
        order = sort_layers(set(names) - {""}) if layers is None else [*map(layer_name, layers)]
        if others := set(names) - {"", *order}:
            absent = [name for name in order if name not in names]
            notes = [warn(f"No edge is in the layer {x!r}. {suggest(x, others)}") for x in absent]
            rows = replace(rows, warnings=[*rows.warnings, *notes])
        number = {name: i for i, name in enumerate(order)} | {"": -1}
        numbers = [*(number.get(name, len(order)) for name in names), -1]
        layer = np.array(numbers, np.min_scalar_type(-len(order) - 1))[codes]
        del codes
        return cls.from_codes(rows, layer, order)

    @classmethod
    def from_codes(cls, rows: Rows, layer: Array, layers: Sequence[str]) -> Self:
        """Build a graph from rows whose ends and layers are numbered. The readers use this.

        Parameters
        ----------
        rows : Rows
            The nodes, and each row's ends as positions among them.
        layer : numpy.ndarray
            Each row's position in `layers`. -1 is missing, and ``len(layers)`` is not wanted.
        layers : list of str
            The names of the layers.

        Returns
        -------
        MultilayerGraph
        """
        n = max(len(rows.nodes), 1)
        if len(set(layers)) < len(layers):
            raise InputError(f"A layer is named twice in {list(layers)}. Name each once.")
        if n * len(layers) > MAX_NODE_LAYERS:
            raise InputError(
                f"{n:,} nodes times {len(layers):,} layers exceeds {MAX_NODE_LAYERS:,}. "
                "Is the layer column the right one? Read fewer layers."
            )
        usable = rows.screen(layer < 0, "layer", lambda row: None)
        low, high, layer = usable.low, usable.high, layer[usable.index]
        counts, notes = dict(usable.counts), usable.warnings
        del usable  # or its arrays outlive their sorted copies
        if (layer[1:] < layer[:-1]).any():
            order = np.argsort(layer.astype(np.min_scalar_type(len(layers))), kind="stable")
            low, high, layer = low[order], high[order], layer[order]
            del order
        cuts = [0, *np.searchsorted(layer, np.arange(len(layers), dtype=layer.dtype), "right")]
        with Control("layers") as control:
            parts = [
                *control.map(_simple, None, ((low[a:b], high[a:b]) for a, b in pairwise(cuts)))
            ]
        source, target = np.concatenate([np.empty((2, 0), np.int32), *parts], axis=1)
        counts |= {"kept": len(source), "merged": int(cuts[-1]) - len(source)}
        if unwanted := int(np.count_nonzero(layer == len(layers))):
            counts["other_layers"] = unwanted
        return cls(
            nodes=rows.nodes,
            source=source,
            target=target,
            layers=list(layers),
            bounds=offsets(np.array([part.shape[1] for part in parts], np.int64)),
            counts=counts,
            warnings=notes,
        )

    def edges(self, layer: int) -> tuple[Array, Array]:
        """The edges of one layer.

        Parameters
        ----------
        layer : int
            The layer's position in `layers`.

        Returns
        -------
        source, target : numpy.ndarray
            The two ends of each edge, as positions in `nodes`.
        """
        part = slice(self.bounds[layer], self.bounds[layer + 1])
        return self.source[part], self.target[part]

    def to_frame(self) -> pd.DataFrame:
        """A row per edge, with the columns `source`, `target` and `layer`."""
        layer = np.repeat(np.array(self.layers, object), np.diff(self.bounds))
        ends = {"source": self.nodes[self.source], "target": self.nodes[self.target]}
        return pd.DataFrame({**ends, "layer": layer})

    def summary(self) -> dict[str, Any]:
        """The numbers of nodes and edges, the `counts` and the layers, as a dict that suits JSON."""
        return super().summary() | {"layers": list(self.layers)}


def _simple(_: None, ends: tuple[Array, Array], signal: Array) -> Array:
    """One layer's distinct pairs, sorted, as two rows."""
    keys = ends[0].astype(np.int64) << 32
    keys |= ends[1]
    keys = distinct(keys)
    return np.stack(((keys >> 32).astype(np.int32), keys.astype(np.int32)))


def vector_of(vector: Vector, layers: Sequence[str]) -> list[int]:
    """One whole number per layer, from a sequence or from a mapping in which 0 is the default."""
    if isinstance(vector, Mapping):
        named = {layer_name(name): k for name, k in vector.items()}
        for name in named.keys() - set(layers):
            raise InputError(f"There is no layer {name!r}. {suggest(name, layers)}")
        vector = [named.get(name, 0) for name in layers]
    if isinstance(vector, str) or not hasattr(vector, "__len__") or len(vector) != len(layers):
        raise InputError(
            f"The vector {vector!r} needs one number for each of the layers {list(layers)}, "
            "or a mapping from layer names to numbers."
        )
    return [checks.whole(f"k for {name!r}", k, 0) for name, k in zip(layers, vector, strict=True)]


def layer_name(value: Any) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def sort_layers(names: Iterable[str]) -> list[str]:
    """Numbers in numeric order, then the other names."""

    def rank(name: str) -> tuple[float, str]:
        value = pd.to_numeric(name, errors="coerce")
        return (np.inf if pd.isna(value) else float(value)), name

    return sorted(names, key=rank)
