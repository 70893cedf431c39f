"""One read from Neo4j: from its options to a graph."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.graph import Graph, Rows
from neocores.algorithms.multilayer.graph import ONE_LAYER, MultilayerGraph
from neocores.algorithms.runtime.control import Progress
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.placing import Timing, place
from neocores.connector.bolt import Bolt
from neocores.connector.options import ReadOptions
from neocores.connector.read.context import Context
from neocores.connector.read.direct import direct_types, read_direct
from neocores.connector.read.implied.agreement import signed_graph
from neocores.connector.read.implied.layers import with_implied_layers, without_light_edges
from neocores.connector.read.implied.meetings import temporal_graph
from neocores.connector.read.implied.paths import read_path
from neocores.connector.read.implied.shared import read_neighbours
from neocores.connector.read.implied.walks import Walks
from neocores.connector.read.implied.weights import weighed
from neocores.connector.read.patterns import parse_pattern, split_property, via_types
from neocores.connector.read.relationships import Edges
from neocores.connector.read.scope import read_names, read_scope
from neocores.connector.read.stretch import Stretch
from neocores.connector.read.user_query import UserQuery
from neocores.connector.read.values import LAYERS, NUMBERS, TIMES, Codec
from neocores.connector.schema import Schema, links

G = TypeVar("G", bound=Graph)
Properties = Sequence[tuple[str, Codec]]


def read_database(bolt: Bolt, options: ReadOptions, progress: Progress) -> Graph:
    """The graph of `options.kind`."""
    graph: Graph = getattr(Read(bolt, options, progress), options.kind)()
    return graph


class Read:
    """Each method reads the direct edges first, which also settles the nodes in scope."""

    context: Context

    def __init__(self, bolt: Bolt, options: ReadOptions, progress: Progress) -> None:
        self.schema, self.options, self.progress = Schema(bolt), options, progress
        self.patterns = [parse_pattern(text) for text in (options.paths or {}).values()]
        self.stretch = Stretch(self.schema, options)
        self.query = None if options.query is None else UserQuery(self.schema, options)
        self.types: list[str] = []

    def multilayer(self) -> MultilayerGraph:
        options, layer = self.options, self.options.layer or self._returned("layer")
        edges, weight = self._direct([(layer, LAYERS)] if layer else [])
        rows = self._rows(edges)
        if layer:
            graph = MultilayerGraph.from_labels(rows, edges.values[0])
        else:
            graph = MultilayerGraph.from_codes(
                rows, edges.kinds, [ONE_LAYER] if self.query else self.types
            )
        if options.min_weight is not None:
            codes = pd.Index(graph.layers).get_indexer(edges.values[0]) if layer else edges.kinds
            graph = without_light_edges(self.context, graph, rows, codes, weight)
        if options.implies:
            graph = with_implied_layers(self.context, graph)
        return self._finished(graph, layer=layer)

    def temporal(self) -> TemporalGraph:
        options, stretch = self.options, self.stretch
        timing = replace(Timing.of(options), since=stretch.since, before=stretch.before)
        time, until = options.time or "time", options.until or self._returned("until")
        properties = [(name, TIMES) for name in (time, until) if name]
        edges, weight = self._direct(self._bare(properties))
        if until is None and self._have_ends():
            self.context.warn(
                "The relationships have a property 'until', which was not used, so each counts only "
                "at its start. If they last, pass until='until'."
            )
        if options.implies or options.least_weight:
            neighbours = read_neighbours(self.context, self._bare(properties))
            paths = self._paths(properties)
            graph = temporal_graph(self.context, timing, edges, weight, neighbours, paths)
        else:
            ends = edges.values[1] if until else None
            placed = place(self._rows(edges), edges.values[0], ends, timing)
            graph = TemporalGraph.of_placed(self.context.scope.keys, placed, until is not None)
        for text in stretch.remarks(graph):
            self.context.warn(text)
        return self._finished(graph, time=time, until=until)

    def signed(self) -> SignedGraph:
        options, positive = self.options, self.options.positive or []
        sign = None if positive or options.negative else options.sign or "sign"
        properties = [(sign, NUMBERS)] if sign else []
        edges, weight = self._direct(self._bare(properties))
        if not sign:
            edges = _signed_by_type(edges, self.types, positive)
        if options.implies or options.least_weight:
            neighbours = read_neighbours(self.context, self._bare(properties))
            if not sign:
                types = [hop.type for hop in neighbours.hops]
                neighbours = replace(
                    neighbours, edges=_signed_by_type(neighbours.edges, types, positive)
                )
            graph = signed_graph(self.context, edges, weight, neighbours, self._paths(properties))
        else:
            graph = SignedGraph.from_ratings(
                self._rows(edges),
                edges.values[0],
                options.conflicts,
                options.weighted,
                signs=options.signs,
                neutral=options.neutral,
            )
        return self._finished(graph, sign=sign, negative=options.negative)

    def _have_ends(self) -> bool:
        """Whether the relationships have an `until`. Beside an index, only a few are looked at."""
        if not self.types or "until" not in self.schema.properties:
            return False
        if self.stretch.indexed:
            return "until" in self.schema.sampled(links(self.types))
        return self.schema.has_property("until", links(self.types))

    def _returned(self, column: str) -> str | None:
        """The name, if the user's query has such a column."""
        return column if self.query and column in self.query.columns else None

    def _bare(self, properties: Properties) -> Properties:
        """Beside a path's `c.time`, other relationships have a `time`."""
        return [(split_property(n)[1] if self.patterns else n, codec) for n, codec in properties]

    def _paths(self, properties: Properties) -> list[Walks]:
        return [read_path(self.context, name, properties) for name in self.options.paths or ()]

    def _rows(self, edges: Edges) -> Rows:
        return Rows(self.context.scope.keys, edges.source, edges.target, self.options.on_invalid)

    def _label(self) -> str:
        """Without `label=`, the one that all paths start and end with."""
        ends = {
            node.label
            for pattern in self.patterns
            for node in (pattern.nodes[0], pattern.nodes[-1])
        }
        return self.schema.label(self.options.label or (ends.pop() if len(ends) == 1 else None))

    def _direct(self, properties: Properties) -> tuple[Edges, Array]:
        """The edges that need no pairing, and their weights. This makes the `context`."""
        schema, options = self.schema, self.options
        weight = (options.weight or self._returned("weight")) if options.min_weight else None
        wanted = [*properties, *([(weight, NUMBERS)] if weight else [])]
        if self.query:
            scope, edges = self.query.read(wanted, self.progress)
            self.context = Context(schema, options, self.progress, self.stretch, scope)
            self._account_for_query(edges, [name for name, _ in wanted])
        else:
            label = self._label()
            self.types = direct_types(schema, options, label, [name for name, _ in properties])
            shared = [
                name for entry in options.via or () for name in via_types(entry, schema.types)
            ]
            schema.count_ahead(label, [*self.types, *shared])
            scope = read_scope(schema, label, options.key)
            self.context = Context(schema, options, self.progress, self.stretch, scope)
            edges = read_direct(self.context, self.types, wanted)
        if weight:
            edges, weights = weighed(self.context, edges)
            return replace(edges, values=edges.values[:-1]), weights
        return edges, np.broadcast_to(1.0, len(edges.source))

    def _account_for_query(self, edges: Edges, used: list[str]) -> None:
        assert self.query
        context = self.context
        if unused := [c for c in self.query.columns if c not in ("source", "target", *used)]:
            hint = " A weight counts only with min_weight=." * ("weight" in unused)
            context.warn(f"query= returns {unused}, which this read does not use.{hint}")
        if edges.strays:
            context.counts["out_of_scope"] += edges.strays
        if not len(edges.source):
            context.warn(
                f"Each of the {edges.strays:,} rows of query= has an end that is not labelled "
                f"{context.scope.label!r}, so there is no edge. Check label=, or leave it out."
                if edges.strays
                else "query= returned no rows, so there is no edge."
            )

    def _finished(self, graph: G, **details: Any) -> G:
        context, scope = self.context, self.context.scope
        provenance: dict[str, Any] = {"label": scope.label, "key": scope.key}
        if self.query is None:
            provenance |= {"types": self.types} | {k: v for k, v in details.items() if v}
            provenance |= {"read": self._repeatable(), "shared": self._shared_labels()}
        counts = dict(graph.counts)
        for reason, rows in context.counts.items():
            counts |= {reason: counts.get(reason, 0) + rows, "rows": counts["rows"] + rows}
        return replace(
            graph,
            counts=counts,
            names=read_names(self.schema, scope, self.options.names or ()),
            provenance={
                name: value
                for name, value in provenance.items()
                if name == "key" or value is not None
            },
            warnings=[*scope.warnings, *context.warnings, *graph.warnings],
        )

    def _repeatable(self) -> str:
        """The options as JSON, with whatever was left to a default or to the clock settled."""
        scope, options = self.context.scope, self.options
        settled = {"label": scope.label, "key": scope.key}
        settled |= {"since": self.stretch.since, "before": self.stretch.before}
        given = options.given() | {k: v for k, v in settled.items() if v is not None}
        if not (options.positive or options.negative):
            given["types"] = self.types
        for name in ("signs", "min_weight"):  # JSON has only text for keys
            if isinstance(table := given.get(name), Mapping):
                given[name] = {str(key): value for key, value in table.items()}
        return json.dumps(given, default=_in_json)

    def _shared_labels(self) -> str | None:
        """As JSON, the label of the neighbours of each entry of `via=` that has just one."""
        schema, label, found = self.schema, self.context.scope.label, {}
        for entry in self.options.via or ():
            labels = {
                schema.far_label(name, forward)
                for name in via_types(entry, schema.types)
                for forward, count in zip((True, False), schema.reach(label, name)[1:], strict=True)
                if count
            }
            if len(labels) == 1 and None not in labels:
                found[entry] = labels.pop()
        return json.dumps(found) if found else None


def _in_json(value: Any) -> Any:
    if isinstance(value, np.number):
        return value.item()
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _signed_by_type(edges: Edges, types: Sequence[str], positive: Sequence[str]) -> Edges:
    signs = np.array([1.0 if name in positive else -1.0 for name in types])
    return replace(edges, values=[signs[edges.kinds]])
