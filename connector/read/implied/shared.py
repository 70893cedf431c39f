"""`via=` and `same=`: nodes in scope, and the neighbours or values that they have."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.graph import Rows
from neocores.connector.read.context import Context
from neocores.connector.read.implied.hubs import Hubs, Size
from neocores.connector.read.implied.products import Chain, Matrix, matrix
from neocores.connector.read.implied.walks import Listed
from neocores.connector.read.patterns import via_types
from neocores.connector.read.relationships import Edges, Hop, read_hops
from neocores.connector.read.values import TIMES, Codec
from neocores.connector.schema import links, shown
from neocores.cypher import quote


@dataclass(frozen=True, eq=False)
class Shared:
    """Row i says that the node at position `member[i]` has the neighbour or value `thing[i]`."""

    name: str
    nodes: int
    member: Array
    #: Places in `things`, which holds ids of nodes, or values.
    thing: Array
    things: Any
    #: Gives the words for some of `things`.
    naming: Callable[[list[Any]], list[str]]
    #: Gives a sentence for when no two nodes have a thing in common.
    why_empty: Callable[[], str]
    #: Arrays beside `member`: the rows' ratings, or their first and last windows.
    columns: tuple[Array, ...] = ()

    @cached_property
    def incidence(self) -> Matrix:
        """Nodes by things, without the things that only one row has."""
        rows = np.flatnonzero(np.bincount(self.thing)[self.thing] > 1)
        return matrix(self.member[rows], self.thing[rows], (self.nodes, len(self.things)))

    @cached_property
    def _shares(self) -> Array:
        return np.bincount(self.incidence.indices, minlength=len(self.things))

    @property
    def chains(self) -> list[Chain]:
        return [[self.incidence, self.incidence.T.tocsr()]]

    def size(self) -> Size:
        return self.size_among(self.nodes)

    def size_among(self, nodes: int) -> Size:
        """When a row of `incidence` can be joined only to the others of so many."""
        others = self.incidence @ (self._shares - 1.0)
        return Size(others.sum() / 2, np.minimum(others, nodes - 1).sum() / 2)

    def middles(self) -> Hubs:
        codes = np.flatnonzero(self._shares > 1)
        return Hubs(codes, self._shares[codes])

    def without_hubs(self, max_hub: int) -> tuple[Self, Hubs]:
        hub = self._shares > max_hub
        kept = self.where(~hub[self.thing]) if hub.any() else self
        return kept, Hubs(np.flatnonzero(hub), self._shares[hub])

    def where(self, keep: Array) -> Self:
        columns = tuple(column[keep] for column in self.columns)
        return replace(self, member=self.member[keep], thing=self.thing[keep], columns=columns)

    def describe(self, codes: Array) -> list[str]:
        return self.naming(self.things[codes].tolist())


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The relationships of all entries of `via=`, from the nodes in scope."""

    context: Context
    hops: list[Hop]
    #: The entry of each hop.
    entries: Array
    edges: Edges

    def layers(
        self, keep: Array | None = None, *columns: Array, kind: type[Shared] = Shared
    ) -> list[Any]:
        """One per entry, from the rows under `keep`. `columns` have a value for each of those."""
        schema, scope = self.context.schema, self.context.scope
        rows = slice(None) if keep is None else keep
        entry, member = self.entries[self.edges.kinds[rows]], self.edges.source[rows]
        neighbour, layers = self.edges.target[rows], []
        for number, name in enumerate(self.context.options.via or ()):
            own = slice(*np.searchsorted(entry, [number, number + 1]))
            thing, ids = pd.factorize(neighbour[own])
            why = partial(self._why_empty, name, len(thing))
            extra = tuple(column[own] for column in columns)
            naming = schema.describe_nodes
            layers.append(kind(name, len(scope.ids), member[own], thing, ids, naming, why, extra))
        return layers

    def _why_empty(self, entry: str, rows: int) -> str:
        schema, label = self.context.schema, self.context.scope.label
        types = via_types(entry, schema.types)
        if not any(any(schema.reach(label, name)[1:]) for name in types):
            ends = "; ".join(f"{name} joins {schema.ends(name)}" for name in types)
            return f"No node labelled {label!r} has such a relationship: {ends}. Check label=."
        return (
            f"The nodes labelled {label!r} have {rows:,} such relationships, but no two meet at a "
            "neighbour. For relationships between them use types=, and for longer chains paths=."
        )


def read_neighbours(context: Context, properties: Sequence[tuple[str, Codec]]) -> Neighbours:
    """Each relationship of `via=` at a node in scope, once for each of its ends that is."""
    schema, scope, options = context.schema, context.scope, context.options
    hops, entries = [], []
    for number, entry in enumerate(options.via or ()):
        types = via_types(entry, schema.types)
        schema.check_types(types, options.allow_empty)
        for name in types:
            for forward, count in zip(
                (True, False), schema.reach(scope.label, name)[1:], strict=True
            ):
                if count:
                    hops.append(_valued(context, Hop(name, forward), properties))
                    entries.append(number)
    edges = read_hops(schema, scope, hops, None, [c for _, c in properties], context.progress)
    if not all(hop.forward for hop in hops):  # a loop was read in both directions
        backward = np.array([not hop.forward for hop in hops])[edges.kinds]
        edges = edges.where(~backward | (scope.ids[edges.source] != edges.target))
    return Neighbours(context, hops, np.array(entries, np.int64), edges)


def _valued(context: Context, hop: Hop, properties: Sequence[tuple[str, Codec]]) -> Hop:
    """With its values, and with the index that finds its stretch of time if there is one."""
    hop = hop._replace(values=[_value(context, hop, name, c is TIMES) for name, c in properties])
    if not context.stretch.seekable:
        return hop
    time, label = properties[0][0], context.schema.far_label(hop.type, hop.forward)
    if time in context.schema.sampled(links([hop.type])):
        return hop._replace(indexed=(time, context.stretch.of_relationships(hop.type, time)))
    events = None if label is None else context.stretch.nodes(label, time)
    return hop if events is None else hop._replace(start=("b", events))


def _value(context: Context, hop: Hop, name: str, timely: bool) -> str:
    """Cypher for a property of a relationship. A time that it lacks is its neighbour's."""
    schema, owners = context.schema, "r, b" if timely else "r"
    pattern = f"{hop.pattern(a=context.scope.label)} UNWIND [{owners}] AS x"
    whose = f"The relationships {[hop.type]}{' and their neighbours' * timely}"
    schema.check_property(name, pattern, whose, sparse=name == context.options.until)
    own = f"r.{quote(name)}"
    return f"coalesce({own}, b.{quote(name)})" if timely else own


def rows_of_all(
    context: Context, direct: Edges, neighbours: Neighbours, paths: Sequence[Listed], codec: Codec
) -> tuple[Rows, list[Any], list[slice]]:
    """All that carries a time or a sign as one table: its rows, its values, and where each part is.

    A relationship of `via=` leads to one further node, which stands for every neighbour.
    """
    keys, edges = context.scope.keys, neighbours.edges
    parts: list[Edges | Listed] = [
        direct,
        replace(edges, target=np.full(len(edges.source), len(keys), np.int32)),
        *paths,
    ]
    rows = Rows(
        keys.append(pd.Index(["a neighbour"], dtype=object)),
        np.concatenate([part.source for part in parts]),
        np.concatenate([part.target for part in parts]),
        context.options.on_invalid,
    )
    filled = [part for part in parts if len(part.source)]  # an empty part would decide a type
    values = [codec.join([part.values[i] for part in filled]) for i in range(len(direct.values))]
    bounds = np.cumsum([0, *(len(part.source) for part in parts)]).tolist()
    return rows, values, [slice(a, b) for a, b in pairwise(bounds)]


def read_same(context: Context, name: str) -> Shared:
    """Each node's value of a property, or the elements of its list."""
    schema, scope = context.schema, context.scope
    schema.check_property(name, f"(x:{quote(scope.label)})", f"The nodes labelled {scope.label!r}")
    values = scope.values(schema, f"n.{quote(name)}")
    if values.dtype == object and set(map(type, values)) != {str}:
        rows = [(at, x) for at, v in values.items() for x in (v if type(v) is tuple else [v])]
        # To Python, but not to Cypher, true equals 1.
        items = [(item,) if type(item) is bool else item for _, item in rows]
        values = pd.Series(items, [at for at, _ in rows], dtype=object)
    values = values[values.notna() & (values != "")]
    thing, things = pd.factorize(values)

    def naming(found: list[Any]) -> list[str]:
        return [shown(name, value[0] if type(value) is tuple else value) for value in found]

    def why_empty() -> str:
        return f"No two of the {len(values):,} values that these nodes have are equal."

    member = values.index.to_numpy(np.int32)
    return Shared(name, len(scope.ids), member, thing, things, naming, why_empty)
