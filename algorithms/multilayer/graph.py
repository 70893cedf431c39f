"""The multilayer graph: one set of nodes, and one set of edges per layer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, distinct, offsets
from neocores.algorithms.errors import InputError, suggest
from neocores.algorithms.graph import Graph, Rows, networkx_edges, rows_of
from neocores.algorithms.runtime.control import Control

#: Kernels address a (layer, node) pair with 32 bits.
MAX_CELLS = 2**32 - 1

Vector = Sequence[int] | Mapping[Any, int]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MultilayerGraph(Graph):
    """Edges sorted by layer: those of layer l are at `bounds[l]:bounds[l + 1]`."""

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
        """From the columns `source`, `target` and `layer`.

        `nodes` adds nodes that may have no edge. `layers` picks layers and fixes their order;
        without it they are sorted, numbers as numbers.

        >>> edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "layer": "work"})
        >>> MultilayerGraph.from_edges(edges)
        <MultilayerGraph: 2 nodes, 1 edges>
        """
        rows = rows_of(edges, ["layer"], nodes, on_invalid)
        return cls.from_labels(rows, edges["layer"], layers)

    @classmethod
    def from_networkx(cls, graph: Any, *, layer: str = "layer", on_invalid: str = "error") -> Self:
        """From a graph whose edges have the attribute `layer`, or from a dict of graphs by name."""
        if not isinstance(graph, Mapping):
            edges = networkx_edges(graph, layer=layer)
            return cls.from_edges(edges, graph.nodes, on_invalid=on_invalid)
        rows = [(u, v, name) for name, part in graph.items() for u, v in part.edges()]
        edges = pd.DataFrame(rows, columns=["source", "target", "layer"])
        return cls.from_edges(edges, [v for g in graph.values() for v in g], layers=list(graph))

    @classmethod
    def from_labels(
        cls, rows: Rows, labels: "pd.Series[Any]", layers: Sequence[Any] | None = None
    ) -> Self:
        """From mapped rows and each row's layer."""
        codes, found = pd.factorize(labels)
        names = [layer_name(value) for value in found]
        order = sort_layers(set(names) - {""}) if layers is None else [*map(layer_name, layers)]
        number = {name: i for i, name in enumerate(order)} | {"": -1}
        layer = np.array([*(number.get(name, len(order)) for name in names), -1], np.int32)[codes]
        return cls.from_codes(rows, layer, order)

    @classmethod
    def from_codes(cls, rows: Rows, layer: Array, layers: Sequence[str]) -> Self:
        """From each row's layer number: -1 is missing, and `len(layers)` is not wanted."""
        n = max(len(rows.nodes), 1)
        if len(set(layers)) < len(layers):
            raise InputError(f"A layer is named twice in {list(layers)}. Name each once.")
        if n * len(layers) > MAX_CELLS:
            raise InputError(
                f"{n:,} nodes times {len(layers):,} layers exceeds {MAX_CELLS:,}. "
                "Is the layer column the right one? Read fewer layers."
            )
        usable = rows.screen(layer < 0, "layer", lambda row: None)
        low, high, layer = usable.low, usable.high, layer[usable.index]
        if (layer[1:] < layer[:-1]).any():
            order = np.argsort(layer.astype(np.min_scalar_type(len(layers))), kind="stable")
            low, high, layer = low[order], high[order], layer[order]
        cuts = [0, *np.searchsorted(layer, np.arange(len(layers), dtype=layer.dtype), "right")]
        with Control("layers") as control:
            parts = [
                *control.map(_simple, None, ((low[a:b], high[a:b]) for a, b in pairwise(cuts)))
            ]
        source, target = np.concatenate([np.empty((2, 0), np.int32), *parts], axis=1)
        counts = {"kept": len(source), "merged": int(cuts[-1]) - len(source)}
        if unwanted := int(np.count_nonzero(layer == len(layers))):
            counts["other_layers"] = unwanted
        return cls(
            nodes=rows.nodes,
            source=source,
            target=target,
            layers=list(layers),
            bounds=offsets(np.array([part.shape[1] for part in parts], np.int64)),
            counts=usable.counts | counts,
            warnings=usable.warnings,
        )

    def edges(self, layer: int) -> tuple[Array, Array]:
        part = slice(self.bounds[layer], self.bounds[layer + 1])
        return self.source[part], self.target[part]

    def to_frame(self) -> pd.DataFrame:
        layer = np.repeat(np.array(self.layers, object), np.diff(self.bounds))
        ends = {"source": self.nodes[self.source], "target": self.nodes[self.target]}
        return pd.DataFrame({**ends, "layer": layer})

    def summary(self) -> dict[str, Any]:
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
