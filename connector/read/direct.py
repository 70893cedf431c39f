"""The edges that are relationships between two nodes in scope."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neocores.algorithms.build.layers import sort_layers
from neocores.algorithms.build.tables import PASSES, TIME, UNTIL
from neocores.algorithms.errors import InputError
from neocores.connector.options import ReadOptions
from neocores.connector.read.context import Context
from neocores.connector.read.neighbours import via_legs
from neocores.connector.read.relationships import Edges, TypedStep, read_steps
from neocores.connector.read.values import Properties, codecs_of
from neocores.connector.schema import Schema, links, nameable
from neocores.cypher import quote

log = logging.getLogger("neocores")


def direct_types(
    schema: Schema, options: ReadOptions, label: str, properties: Sequence[str]
) -> list[str]:
    """The checked types to read. Some relationship must have the first of the `properties`."""
    types = options.types
    if options.by_type:
        types = [*(options.positive or ()), *(options.negative or ())]
        shared = [name for entry in options.via or () for name in via_legs(schema, entry)[-1]]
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


def read_direct(context: Context, types: Sequence[str], properties: Properties) -> Edges:
    """Read a column per property, and under `where=` one more that says which rows pass.

    The `strays` include the relationships with an end out of scope that were never fetched.
    """
    schema, scope, options = context.schema, context.scope, context.options
    used, time = [name for name in types if name in schema.types], properties.get(TIME)
    timed = [name for name in types if time and not context.is_timeless(name, time, links([name]))]
    for role, name in properties.items():
        if used and (timed or role not in (TIME, UNTIL)):
            owner = f"The relationships {used}"
            schema.check_property(name, links(used), owner, sparse=name == options.until)
    values, steps = [f"r.{quote(name)}" for name in properties.values()], []
    for name in types:
        passes = [context.where.of_relationship(name)] if options.where else []
        step = TypedStep(name, values=values + passes, parameters=context.where.parameters)
        if time and name in timed:
            step = step._replace(indexed=(time, context.stretch.of_relationships(name, time)))
        steps.append(step)
    codecs = codecs_of([*properties, PASSES] if options.where else properties)
    edges = read_steps(schema, scope, steps, scope, codecs, context.progress)
    if context.partial:
        return edges
    strays = 0
    for step, inside in zip(steps, np.bincount(edges.kinds, minlength=len(steps)), strict=True):
        if step.indexed[1] or step.type not in used:
            continue  # the rest of its history was not looked at
        _, outgoing, incoming = schema.reach(scope.label, step.type)
        strays += max(0, outgoing + incoming - 2 * int(inside))
        if not inside:
            context.warn(_leads_elsewhere(schema, scope.label, step.type, outgoing + incoming))
    return replace(edges, strays=max(strays, edges.strays))


def _leads_elsewhere(schema: Schema, label: str, name: str, strays: int) -> str:
    problem = f"{name} joins no two nodes labelled {label!r}, so it gives no edge."
    if not strays:
        return f"{problem} It joins {schema.ends(name)}: check label= and types=."
    return (
        f"{problem} Its {strays:,} relationships at them lead to {schema.leads_to(label, name)}. "
        f"To join those who share such a neighbour, read it with via={[name]} instead of types=."
    )
