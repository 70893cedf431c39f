"""Reads the three kinds of graph from Neo4j."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from neocores.algorithms.errors import InputError
from neocores.algorithms.graph import Graph, Rows
from neocores.algorithms.multilayer.graph import MultilayerGraph, sort_layers
from neocores.algorithms.runtime.control import Progress
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.temporal.clock import Clock
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.connector.bolt import Bolt
from neocores.connector.options import ReadOptions
from neocores.connector.read.relationships import Edges, read_types
from neocores.connector.read.scope import read_scope
from neocores.connector.read.user_query import query_columns, read_query
from neocores.connector.read.values import LAYERS, SIGNS, TIMES, Codec
from neocores.connector.schema import Schema
from neocores.cypher import quote

G = TypeVar("G", bound=Graph)


def read_database(bolt: Bolt, options: ReadOptions, progress: Progress) -> Graph:
    """The graph of `options.kind`."""
    graph: Graph = getattr(Read(bolt, options, progress), options.kind)()
    return graph


class Read:
    def __init__(self, bolt: Bolt, options: ReadOptions, progress: Progress) -> None:
        self.bolt, self.options, self.progress = bolt, options, progress
        self.types = options.types

    def multilayer(self) -> MultilayerGraph:
        layer = self.options.layer
        if layer is None and self.options.query is None:
            edges, rows = self._read()
            graph = MultilayerGraph.from_codes(rows, edges.kinds, self.types or [])
        else:
            edges, rows = self._read((layer or "layer", LAYERS))
            graph = MultilayerGraph.from_labels(rows, edges.values[0])
        return self._stamp(graph, edges, layer=layer)

    def temporal(self) -> TemporalGraph:
        options = self.options
        window, time, until = options.window, options.time or "time", options.until
        Clock.of([], 1 if window is None else window, options.timezone, options.time_unit)
        if not until and "until" in self._columns:
            until = "until"
        edges, rows = self._read(*((name, TIMES) for name in (time, until) if name is not None))
        graph = TemporalGraph.from_times(
            rows,
            edges.values[0],
            edges.values[1] if until else None,
            window,
            origin=options.origin,
            horizon=options.horizon,
            timezone=options.timezone,
            time_unit=options.time_unit,
        )
        return self._stamp(graph, edges, time=time, until=until)

    def signed(self) -> SignedGraph:
        options = self.options
        sign, positive, negative = options.sign, options.positive or [], options.negative or []
        if positive or negative:
            self.types = positive + negative
            edges, rows = self._read()
            signs = np.where(edges.kinds < len(positive), 1, -1)
        else:
            sign = sign or "sign"
            edges, rows = self._read((sign, SIGNS))
            signs = edges.values[0]
        graph = SignedGraph.from_ratings(rows, signs, options.conflicts, options.weighted)
        return self._stamp(graph, edges, sign=sign, negative=negative)

    @cached_property
    def _columns(self) -> list[str]:
        """What the user's query returns."""
        query, parameters = self.options.query, self.options.parameters or {}
        return [] if query is None else query_columns(self.bolt, query, parameters)

    def _read(self, *properties: tuple[str, Codec]) -> tuple[Edges, Rows]:
        schema, options = Schema(self.bolt), self.options
        if options.query is not None:
            label = options.label and schema.label(options.label)
            for name in ("source", "target", *(name for name, _ in properties)):
                if name not in self._columns:
                    raise InputError(
                        f"query= returns {self._columns}, but must return a column called {name!r}."
                    )
            parameters = options.parameters or {}
            edges = read_query(
                schema, options.query, parameters, label, options.key, properties, self.progress
            )
        else:
            label = schema.label(options.label)
            self.types = self._types(schema, label, [name for name, _ in properties])
            scope = read_scope(schema, label, options.key)
            edges = read_types(schema, scope, self.types, properties, self.progress)
        return edges, Rows(edges.scope.keys, edges.source, edges.target, options.on_invalid)

    def _types(self, schema: Schema, label: str, properties: list[str]) -> list[str]:
        types = self.types or []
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
        schema.check_types(types, self.options.allow_empty)
        if used := [name for name in types if name in schema.types]:
            for i, name in enumerate(properties):
                schema.check_property(name, _links(used), f"The relationships {used}", sparse=i > 0)
        return types

    def _stamp(self, graph: G, edges: Edges, **details: Any) -> G:
        scope = edges.scope
        provenance: dict[str, Any] = {"label": scope.label, "key": scope.key}
        if self.options.query is None:
            provenance |= {"types": self.types} | {k: v for k, v in details.items() if v}
        return replace(graph, provenance=provenance, warnings=[*scope.warnings, *graph.warnings])


def _links(types: Sequence[str]) -> str:
    return f"()-[x:{'|'.join(map(quote, types))}]->()"
