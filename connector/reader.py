"""Reads the three kinds of graph from Neo4j."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.control import Progress
from neocores.algorithms.errors import InputError
from neocores.algorithms.graph import Graph, Rows
from neocores.algorithms.multilayer.graph import MultilayerGraph, sort_layers
from neocores.algorithms.signed.graph import CONFLICTS, SignedGraph
from neocores.algorithms.temporal.clock import Clock
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.connector.bolt import Bolt
from neocores.connector.edges import Edges, read_types
from neocores.connector.nodes import locate, read_scope, scan_nodes
from neocores.connector.schema import Schema
from neocores.connector.user_query import query_columns, read_query
from neocores.connector.values import LAYERS, SIGNS, TIMES, Codec
from neocores.cypher import quote

G = TypeVar("G", bound=Graph)
Names = str | Sequence[str] | None


def _listed(names: Names) -> list[str]:
    listed: list[Any] = [names] if isinstance(names, str) else [] if names is None else list(names)
    return [str(name) if type(name) is int else name for name in listed]


@dataclass
class _Source:
    """What every read is given."""

    bolt: Bolt
    label: str | None
    types: Names
    key: str | None
    query: str | None
    parameters: Mapping[str, Any] | None
    on_invalid: str
    allow_empty: bool
    progress: Progress

    @cached_property
    def columns(self) -> list[str]:
        """What the user's query returns."""
        if self.query is None:
            return []
        return query_columns(self.bolt, self.query, self.parameters or {})

    def read(self, *properties: tuple[str, Codec]) -> tuple[Edges, Rows]:
        checks.choice("on_invalid", self.on_invalid, ("error", "skip"))
        schema = Schema(self.bolt)
        if self.query is not None:
            if self.types is not None:
                raise InputError("query= chooses the edges itself: leave types= out.")
            label = self.label and schema.label(self.label)
            for name in ("source", "target", *(name for name, _ in properties)):
                if name not in self.columns:
                    raise InputError(
                        f"query= returns {self.columns}, but must return a column called {name!r}."
                    )
            parameters = self.parameters or {}
            edges = read_query(
                schema, self.query, parameters, label, self.key, properties, self.progress
            )
        elif self.parameters:
            raise InputError("parameters= belongs to query=, which was not given.")
        else:
            label = schema.label(self.label)
            self.types = self._types(schema, label, [name for name, _ in properties])
            scope = read_scope(schema, label, self.key)
            edges = read_types(schema, scope, self.types, properties, self.progress)
        return edges, Rows(edges.scope.keys, edges.source, edges.target, self.on_invalid)

    def _types(self, schema: Schema, label: str, properties: list[str]) -> list[str]:
        types = _listed(self.types)
        if self.types is None:
            types = [name for name in sort_layers(schema.types) if all(schema.reach(label, name))]
            if properties:
                having = [t for t in types if properties[0] in schema.sampled(_links([t]))]
                types = having or types
        if not types:
            raise InputError(
                f"There are no relationship types to read between nodes labelled {label!r}. "
                "Name some with types=; `neocores inspect` shows what the database has."
            )
        if len(set(types)) < len(types):
            raise InputError(f"A relationship type is named twice in {types}. Name each once.")
        schema.check_types(types, self.allow_empty)
        if used := [name for name in types if name in schema.types]:
            for i, name in enumerate(properties):
                schema.check_property(name, _links(used), f"The relationships {used}", sparse=i > 0)
        return types

    def stamp(self, graph: G, edges: Edges, **details: Any) -> G:
        scope = edges.scope
        provenance: dict[str, Any] = {"label": scope.label, "key": scope.key}
        if self.query is None:
            provenance |= {"types": self.types} | {k: v for k, v in details.items() if v}
        return replace(graph, provenance=provenance, warnings=[*scope.warnings, *graph.warnings])


def _links(types: Sequence[str]) -> str:
    return f"()-[x:{'|'.join(map(quote, types))}]->()"


class Reader:
    """The reading half of `Database`.

    Every reader takes the nodes with a `label`, named by the property `key` (by default a
    uniqueness constraint's, else `id`, `uuid`, `key` or `name` if that is unique), and the
    relationships of `types` between them (by default all that fit). Or it takes a read-only `query`
    with its `parameters`, which returns nodes as `source` and `target`. `on_invalid="skip"` drops
    and reports unreadable edges. `allow_empty` accepts a type whose relationships were all deleted.
    """

    bolt: Bolt

    def read_multilayer(
        self,
        label: str | None = None,
        types: Names = None,
        *,
        layer: str | None = None,
        key: str | None = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> MultilayerGraph:
        """A layer per relationship type, or per value of the property `layer`."""
        source = _Source(
            self.bolt, label, types, key, query, parameters, on_invalid, allow_empty, progress
        )
        if layer is None and query is None:
            edges, rows = source.read()
            graph = MultilayerGraph.from_codes(rows, edges.kinds, _listed(source.types))
        else:
            edges, rows = source.read((layer or "layer", LAYERS))
            graph = MultilayerGraph.from_labels(rows, edges.values[0])
        return source.stamp(graph, edges, layer=layer)

    def read_temporal(
        self,
        label: str | None = None,
        types: Names = None,
        *,
        time: str = "time",
        window: float | str | None = None,
        until: str | None = None,
        origin: Any = None,
        horizon: Any = None,
        timezone: str = "UTC",
        time_unit: str = "s",
        key: str | None = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> TemporalGraph:
        """Edges at the property `time`, or lasting from it to `until`, cut into windows."""
        Clock.of([], 1 if window is None else window, timezone, time_unit)  # fail before reading
        source = _Source(
            self.bolt, label, types, key, query, parameters, on_invalid, allow_empty, progress
        )
        if not until and "until" in source.columns:
            until = "until"
        edges, rows = source.read(*((name, TIMES) for name in (time, until) if name is not None))
        graph = TemporalGraph.from_times(
            rows,
            edges.values[0],
            edges.values[1] if until else None,
            window,
            origin=origin,
            horizon=horizon,
            timezone=timezone,
            time_unit=time_unit,
        )
        return source.stamp(graph, edges, time=time, until=until)

    def read_signed(
        self,
        label: str | None = None,
        types: Names = None,
        *,
        sign: str | None = None,
        positive: Names = None,
        negative: Names = None,
        conflicts: str = "sum",
        weighted: bool = False,
        key: str | None = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> SignedGraph:
        """Signs from the property `sign`, or from lists of `positive` and `negative` types."""
        checks.choice("conflicts", conflicts, CONFLICTS)
        positive, negative = _listed(positive), _listed(negative)
        if positive or negative:
            if sign or types or query:
                raise InputError("positive= and negative= replace types=, sign= and query=.")
            types = positive + negative
        source = _Source(
            self.bolt, label, types, key, query, parameters, on_invalid, allow_empty, progress
        )
        if positive or negative:
            edges, rows = source.read()
            signs = np.where(edges.kinds < len(positive), 1, -1)
        else:
            sign = sign or "sign"
            edges, rows = source.read((sign, SIGNS))
            signs = edges.values[0]
        graph = SignedGraph.from_ratings(rows, signs, conflicts, weighted)
        return source.stamp(graph, edges, sign=sign, negative=negative)

    def attribute(
        self, graph: Graph, name: str, *, label: str | None = None, key: str | None = None
    ) -> "pd.Series[Any]":
        """A node property, indexed by the graph's nodes; missing where a node has none."""
        schema = Schema(self.bolt)
        label = schema.label(label or graph.provenance.get("label"))
        schema.check_property(name, f"(x:{quote(label)})", f"The nodes labelled {label!r}")
        scope = read_scope(schema, label, key or graph.provenance.get("key"))
        ids, values = scan_nodes(self.bolt, label, [f"n.{quote(name)}"])
        at = locate(scope.keys, graph.nodes)
        wanted = np.where(at >= 0, scope.ids[at], -1)
        series = pd.Series(values.to_numpy(), ids, name=name).reindex(wanted)
        return series.set_axis(graph.nodes.rename("node"))
