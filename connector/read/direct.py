"""The edges that are relationships between two nodes in scope."""

import logging
from collections.abc import Sequence

import numpy as np

from neocores.algorithms.errors import InputError
from neocores.algorithms.multilayer.graph import sort_layers
from neocores.connector.options import ReadOptions
from neocores.connector.read.context import Context
from neocores.connector.read.patterns import via_types
from neocores.connector.read.relationships import Edges, Hop, read_hops
from neocores.connector.read.values import TIMES, Codec
from neocores.connector.schema import Schema, links, nameable
from neocores.cypher import quote

log = logging.getLogger("neocores")


def direct_types(
    schema: Schema, options: ReadOptions, label: str, properties: Sequence[str]
) -> list[str]:
    """The checked types to read. Some relationship must have the first of the `properties`."""
    types = options.types
    if options.positive or options.negative:
        types = [*(options.positive or ()), *(options.negative or ())]
        shared = [name for entry in options.via or () for name in via_types(entry, schema.types)]
        for name in (name for name in shared if name not in types):
            raise InputError(f"via= has {name!r}, so list it in positive= or negative= too.")
        types = [name for name in types if name not in shared]
    elif types is None:
        types = [] if options.implies else _fitting(schema, label, properties[:1])
    if not types and not options.implies:
        raise InputError(
            f"There are no relationship types to read between nodes labelled {label!r}. "
            f"{_outward(schema, label)}`neocores inspect` shows what the database has."
        )
    if len(set(types)) < len(types):
        raise InputError(f"A relationship type is named twice in {types}. Name each once.")
    schema.check_types(types, options.allow_empty)
    return types


def _fitting(schema: Schema, label: str, needed: Sequence[str]) -> list[str]:
    """The types that start and end at the label; of those, the ones that have the property."""
    schema.count_ahead(label, schema.types)
    types = [name for name in sort_layers(schema.types) if all(schema.reach(label, name))]
    for name in needed:
        having = [each for each in types if schema.has_property(name, links([each], label))]
        if having and (lacking := [each for each in types if each not in having]):
            log.info(
                "Reading %s. These have no %r: %s.", ", ".join(having), name, ", ".join(lacking)
            )
        types = having or types
    return types


def _outward(schema: Schema, label: str) -> str:
    leaving = [n for n in filter(nameable, schema.types) if any(schema.reach(label, n)[1:])]
    if not leaving:
        return ""
    return f"Their relationships lead to other nodes: via={leaving} joins those who share one. "


def read_direct(
    context: Context, types: Sequence[str], properties: Sequence[tuple[str, Codec]]
) -> Edges:
    """Whatever is left out because one of its ends is out of scope is counted."""
    schema, scope = context.schema, context.scope
    if used := [name for name in types if name in schema.types]:
        for name, _ in properties:
            owner = f"The relationships {used}"
            schema.check_property(name, links(used), owner, sparse=name == context.options.until)
    values = [f"r.{quote(name)}" for name, _ in properties]
    hops = [Hop(name, values=values) for name in types]
    if properties and properties[0][1] is TIMES:
        time = properties[0][0]
        seeks = [(time, context.stretch.of_relationships(name, time)) for name in types]
        hops = [hop._replace(indexed=indexed) for hop, indexed in zip(hops, seeks, strict=True)]
    edges = read_hops(schema, scope, hops, scope, [c for _, c in properties], context.progress)
    strays = 0
    for hop, inside in zip(hops, np.bincount(edges.kinds, minlength=len(hops)), strict=True):
        if hop.indexed[1] or hop.type not in used:
            continue  # the rest of its history was not looked at
        _, outgoing, incoming = schema.reach(scope.label, hop.type)
        strays += max(0, outgoing + incoming - 2 * int(inside))
        if not inside:
            context.warn(_leads_elsewhere(schema, scope.label, hop.type, outgoing + incoming))
    if strays := max(strays, edges.strays):
        context.counts["out_of_scope"] += strays
    return edges


def _leads_elsewhere(schema: Schema, label: str, name: str, strays: int) -> str:
    problem = f"{name} joins no two nodes labelled {label!r}, so it gives no edge."
    if not strays:
        return f"{problem} It joins {schema.ends(name)}: check label= and types=."
    return (
        f"{problem} Its {strays:,} relationships at them lead to {schema.leads_to(label, name)}. "
        f"To join those who share such a neighbour, read it with via={[name]} instead of types=."
    )
