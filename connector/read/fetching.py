"""One read from Neo4j: fetches the tables that the options name."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.build.layers import ONE_LAYER
from neocores.algorithms.build.options import LAYERED, SIGNED, TEMPORAL
from neocores.algorithms.build.placing import check_timing
from neocores.algorithms.build.tables import (
    LAYER,
    PASSES,
    SIGN,
    TIME,
    TYPE,
    UNTIL,
    WEIGHT,
    Table,
    Tables,
)
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.graph import Graph
from neocores.algorithms.kinds import build_graph
from neocores.algorithms.runtime.control import Progress
from neocores.algorithms.time.times import pinned
from neocores.connector.options import ReadOptions
from neocores.connector.read.context import Context
from neocores.connector.read.direct import direct_types, read_direct
from neocores.connector.read.memberships import read_neighbours, read_same
from neocores.connector.read.neighbours import via_types
from neocores.connector.read.paths import read_path
from neocores.connector.read.patterns import parse_pattern, split_property
from neocores.connector.read.relationships import Edges
from neocores.connector.read.scope import Scope, read_names, read_scope
from neocores.connector.read.stretch import Stretch
from neocores.connector.read.user_query import UserQuery
from neocores.connector.read.values import Properties, signs_by_type
from neocores.connector.read.where import Where
from neocores.connector.schema import Schema, links, nameable


class Read:
    context: Context

    def __init__(
        self, schema: Schema, options: ReadOptions, progress: Progress, only: Array | None = None
    ) -> None:
        """With `only`, just the nodes with those ids are in scope."""
        check_timing(options)
        # A duration such as "90d" is reckoned once, so that the index and the builder agree on it.
        options = replace(options, since=pinned(options.since), before=pinned(options.before))
        self.schema, self.options, self.progress, self.only = schema, options, progress, only
        self.patterns = [parse_pattern(text) for text in (options.paths or {}).values()]
        self.stretch = Stretch(self.schema, options, whole=only is None)
        self.query = None if options.query is None else UserQuery(self.schema, options)
        self.types: list[str] = []

    def graph(self) -> Graph:
        graph = build_graph(self.tables(), self.options)
        return replace(graph, warnings=[*graph.warnings, *map(warn, self.stretch.remarks(graph))])

    def tables(self) -> Tables:
        """The direct edges come first, since a user's query also settles the nodes in scope."""
        options, carried = self.options, self._carried()
        # A path names its time as `variable.property`. Other relationships use the property alone.
        bare = {
            k: split_property(name)[1] if self.patterns else name for k, name in carried.items()
        }
        direct = bare | self._only_direct()
        edges, context = self._direct(direct), self.context
        if options.kind == TEMPORAL and UNTIL not in carried and self._have_ends():
            context.warn(
                "The relationships have a property 'until', which was not used, so each counts only "
                "at its start. If they last, pass until='until'."
            )
        memberships = read_neighbours(context, bare) if options.via else []
        memberships += [read_same(context, name) for name in options.same or ()]
        paths = [read_path(context, name, carried) for name in options.paths or ()]
        types = [ONE_LAYER] if self.query else self.types
        columns: dict[str, Any] = {LAYER: pd.Categorical.from_codes(edges.kinds, pd.Index(types))}
        roles = [*direct, PASSES] if options.where and not self.query else direct
        if context.timed:
            if not any(context.timed.values()):
                raise InputError(
                    f"since= and before= need a time, and none of {list(context.timed)} has a "
                    f"property {carried[TIME]!r}. Name the one that holds it with time=."
                )
            columns[TYPE] = columns[LAYER]
        elif options.narrows and options.kind != TEMPORAL and not self.query:
            raise InputError("since= and before= need a time, and the values of same= have none.")
        if options.by_type:
            columns[SIGN] = signs_by_type(types, options.positive)[edges.kinds]
        return Tables(
            nodes=context.scope.keys,
            edges=Table(
                edges.source, edges.target, columns | dict(zip(roles, edges.values, strict=True))
            ),
            memberships=memberships,
            paths=paths,
            layers=None if LAYER in direct else types,
            unfetched={"out_of_scope": edges.strays} if edges.strays else {},
            passing=context.where.passing(context.scope),
            timeless=[name for name, timed in context.timed.items() if not timed],
            partial=context.partial,
            names=read_names(self.schema, context.scope, options.names or ()),
            provenance=self._provenance(carried | {LAYER: direct.get(LAYER)}),
            warnings=[*context.scope.warnings, *context.warnings],
        )

    def _carried(self) -> dict[str, str]:
        """The properties that every row has, be it of an edge, a membership or a walk."""
        options, named = self.options, dict[str, str | None]()
        if options.kind == TEMPORAL or options.narrows:
            named = {TIME: options.time or TIME, UNTIL: options.until or self._returned(UNTIL)}
        if options.kind == SIGNED and not options.by_type:
            named[SIGN] = options.sign or SIGN
        return {role: name for role, name in named.items() if name}

    def _only_direct(self) -> dict[str, str]:
        options, named = self.options, dict[str, str | None]()
        if options.kind in LAYERED:
            named[LAYER] = options.layer or self._returned(LAYER)
        if options.min_weight:
            named[WEIGHT] = options.weight or self._returned(WEIGHT)
        return {role: name for role, name in named.items() if name}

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

    def _label(self) -> str:
        """Without `label=`, the one that all paths start and end with."""
        ends = {
            node.label
            for pattern in self.patterns
            for node in (pattern.nodes[0], pattern.nodes[-1])
        }
        return self.schema.label(self.options.label or (ends.pop() if len(ends) == 1 else None))

    def _direct(self, properties: Properties) -> Edges:
        """Read the edges that need no projection. This makes the `context`."""
        schema, options = self.schema, self.options
        if self.query:
            scope, edges = self.query.read(properties, self.progress)
            self._settle(scope, [])
            self._remark_on_query(self.query, edges, properties)
            return edges
        label = self._label()
        optional = (WEIGHT,) if options.kind == TEMPORAL else (WEIGHT, TIME, UNTIL)
        needed = [name for role, name in properties.items() if role not in optional]
        self.types = direct_types(schema, options, label, needed)
        shared = via_types(schema, options.via)
        schema.count_ahead(label, [*self.types, *shared])
        for step in (step for pattern in self.patterns for step in pattern.steps):
            shared += step.types or filter(nameable, schema.types)
        self._settle(read_scope(schema, label, options.key, self.only), shared)
        return read_direct(self.context, self.types, properties)

    def _settle(self, scope: Scope, outward: Sequence[str]) -> None:
        """Make the `context`. `outward` are the types of `via=` and `paths=`."""
        where = Where(self.schema, self.options.conditions, scope.label)
        self.context = Context(
            self.schema,
            self.options,
            self.progress,
            self.stretch,
            scope,
            where,
            self.only is not None,
        )
        for text in where.check([*self.types, *outward], outward):
            self.context.warn(text)

    def _remark_on_query(self, query: UserQuery, edges: Edges, used: Properties) -> None:
        context = self.context
        if unused := [c for c in query.columns if c not in ("source", "target", *used.values())]:
            hint = " A weight counts only with min_weight=." if WEIGHT in unused else ""
            context.warn(f"query= returns {unused}, which this read does not use.{hint}")
        if not len(edges.source):
            context.warn(
                f"Each of the {edges.strays:,} rows of query= has an end that is not labelled "
                f"{context.scope.label!r}, so there is no edge. The nodes of a graph have one label. "
                "To join those that share a neighbour, use via= in place of query=."
                if edges.strays
                else "query= returned no rows, so there is no edge."
            )

    def _provenance(self, properties: Mapping[str, str | None]) -> dict[str, Any]:
        scope = self.context.scope
        found: dict[str, Any] = {"label": scope.label, "key": scope.key}
        if self.query is None:
            details: dict[str, Any] = {**properties, "negative": self.options.negative}
            if self.options.kind != TEMPORAL:
                details |= {TIME: None, UNTIL: None}
            shared = self.context.neighbour_labels
            details |= {"read": self._repeatable(), "shared": shared and json.dumps(shared)}
            found |= {"types": self.types} | {name: x for name, x in details.items() if x}
        return found

    def _repeatable(self) -> str:
        """The options as JSON, with whatever was left to a default or to the clock settled."""
        scope, options = self.context.scope, self.options
        settled = {"label": scope.label, "key": scope.key}
        given = options.given() | {k: v for k, v in settled.items() if v is not None}
        if not options.by_type:
            given["types"] = self.types
        for name in ("signs", "min_weight"):  # JSON has only text for keys
            if isinstance(table := given.get(name), Mapping):
                given[name] = {str(key): value for key, value in table.items()}
        return json.dumps(given, default=_in_json)


def _in_json(value: Any) -> Any:
    if isinstance(value, np.number):
        return value.item()
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
