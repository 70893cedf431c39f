"""Follows an entry of `via=` from the nodes in scope to their neighbours, a leg at a time."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import distinct, matching, offsets
from neocores.algorithms.build import hubs
from neocores.algorithms.build.tables import (
    PASSES,
    SIGN,
    TIME,
    TYPE,
    UNTIL,
    VALUE_PASSES,
    Table,
    picked,
)
from neocores.algorithms.errors import LimitError
from neocores.connector.read.context import Context
from neocores.connector.read.neighbours import neighbour_label
from neocores.connector.read.relationships import TypedStep, read_steps
from neocores.connector.read.scope import Nodes
from neocores.connector.read.values import Properties, codecs_of, signs_by_type
from neocores.connector.schema import links
from neocores.cypher import quote


def read_legs(
    context: Context,
    near: Nodes,
    legs: Sequence[Sequence[TypedStep]],
    properties: Properties,
    final: bool = True,
) -> list[Table]:
    """Read several legs from the same nodes at once. A row has a position in `near`, and an id.

    A leg is `final` if it ends at the neighbours, and not at events on the way to them.
    """
    options = context.options
    steps = [_valued(context, near, step, properties, final) for leg in legs for step in leg]
    roles = [*properties, PASSES, VALUE_PASSES] if options.where else list(properties)
    edges = read_steps(context.schema, near, steps, None, codecs_of(roles), context.progress)
    if not all(step.forward for step in steps):  # a loop was read in both directions
        backward = np.array([not step.forward for step in steps])[edges.kinds]
        edges = edges.where(~backward | (near.ids[edges.source] != edges.target))
    columns: dict[str, Any] = dict(zip(roles, edges.values, strict=True))
    types = [step.type for step in steps]
    if options.by_type and final:
        columns[SIGN] = signs_by_type(types, options.positive)[edges.kinds]
    if context.timed and TIME in properties:
        columns[TYPE] = pd.Categorical(types)[edges.kinds]
    cuts = np.searchsorted(edges.kinds, offsets(np.array([len(leg) for leg in legs])))
    return [
        Table(edges.source[a:b], edges.target[a:b], {name: x[a:b] for name, x in columns.items()})
        for a, b in pairwise(cuts)
    ]


class _Walks(NamedTuple):
    """How far a chain has been read."""

    #: A row for each walk from the scope; None before the first leg.
    rows: Table | None
    ends: Nodes
    #: The properties that no leg has had so far.
    lacking: Properties


def read_chains(
    context: Context, chains: Mapping[str, Sequence[Sequence[TypedStep]]], properties: Properties
) -> dict[str, Table]:
    """Make a row for each walk of each entry. It has each property from the first leg that has it.

    Legs with which several entries begin are read once.
    """
    begun: dict[str, _Walks] = {}
    found = {}
    for entry, (*legs, last) in chains.items():
        walks = _Walks(None, context.scope, properties)
        for i, leg in enumerate(legs, 1):
            if (way := str(legs[:i])) not in begun:
                own = _carried(context, walks.ends, leg, walks.lacking)
                [table] = read_legs(context, walks.ends, [leg], own, final=False)
                begun[way] = _Walks(
                    _extended(entry, walks, table),
                    Nodes(neighbour_label(context.schema, leg), distinct(table.target.copy())),
                    {role: name for role, name in walks.lacking.items() if role not in own},
                )
            walks = begun[way]
        [table] = read_legs(context, walks.ends, [last], walks.lacking)
        found[entry] = _extended(entry, walks, table)
    return found


def _carried(
    context: Context, near: Nodes, leg: Sequence[TypedStep], properties: Properties
) -> Properties:
    """Those that a leg's relationships or events have. An end goes with its time."""
    found = [
        role
        for role in (TIME, SIGN)
        if role in properties
        and any(context.schema.has_property(properties[role], _owners(near, x, True)) for x in leg)
    ]
    return {x: name for x, name in properties.items() if (TIME if x == UNTIL else x) in found}


def _extended(entry: str, so_far: _Walks, leg: Table) -> Table:
    """Lengthen the walks by each row of a leg that was read from their ends."""
    walks, ends, _ = so_far
    if walks is None:
        return leg
    at, count = ends.positions(walks.target), len(ends.ids)
    if (rows := int(np.bincount(leg.source, minlength=count)[at].sum())) > hubs.MAX_PAIRS:
        raise LimitError(
            f"The entry {entry!r} of via= has {rows:,} walks, and the limit is {hubs.MAX_PAIRS:,}. "
            "Many nodes share something on the way, so end the entry there."
        )
    before, after = matching(at, leg.source, count)
    columns = {name: picked(column, before) for name, column in walks.columns.items()}
    onward = {name: picked(column, after) for name, column in leg.columns.items()}
    if PASSES in columns:
        onward[PASSES] &= columns[PASSES] & columns[VALUE_PASSES]
    return Table(walks.source[before], leg.target[after], columns | onward)


def _valued(
    context: Context, near: Nodes, step: TypedStep, properties: Properties, final: bool
) -> TypedStep:
    """Give a step its values, and the index that finds its stretch of time if there is one."""
    schema, where, time = context.schema, context.where, properties.get(TIME)
    timeless = time and context.is_timeless(step.type, time, _owners(near, step, far=True))
    values = [
        "null"
        if timeless and role in (TIME, UNTIL)
        else _value(context, near, step, name, role, final)
        for role, name in properties.items()
    ]
    if context.options.where:
        values += [where.of_relationship(step.type), where.of_node("b") or "true"]
    step = step._replace(values=values, parameters=where.parameters)
    if not time or timeless or not context.stretch.seekable:
        return step
    if time in schema.sampled(links([step.type])):
        return step._replace(indexed=(time, context.stretch.of_relationships(step.type, time)))
    label = schema.far_label(step.type, step.forward)
    events = None if label is None else context.stretch.nodes(label, time)
    return step if events is None else step._replace(start=("b", events))


def _owners(near: Nodes, step: TypedStep, far: bool) -> str:
    """The pattern of all `x` that may have a step's property: with `far`, its far nodes too."""
    return f"{step.pattern(a=near.label)} UNWIND [{'r, b' if far else 'r'}] AS x"


def _value(
    context: Context, near: Nodes, step: TypedStep, name: str, role: str, final: bool
) -> str:
    """Cypher for a property of a relationship, or else of the node that it leads to.

    A neighbour gives only its time, since all who share it would agree on its sign.
    """
    far, own = role in (TIME, UNTIL) or not final, f"r.{quote(name)}"
    whose = f"The relationships {[step.type]}" + (" and their neighbours" if far else "")
    context.schema.check_property(name, _owners(near, step, far), whose, sparse=role == UNTIL)
    return f"coalesce({own}, b.{quote(name)})" if far else own
