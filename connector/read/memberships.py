"""`via=` and `same=`: the neighbours and the values that the nodes in scope have."""

from functools import partial

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.build.tables import MembershipTable
from neocores.algorithms.build.values import value_table
from neocores.algorithms.display.wording import counted, words
from neocores.algorithms.ids import number_by_table
from neocores.connector.read.context import Context
from neocores.connector.read.legs import read_chains, read_legs
from neocores.connector.read.neighbours import (
    neighbour_label,
    neighbour_names,
    via_legs,
    via_steps,
    via_types,
)
from neocores.connector.read.values import Properties
from neocores.cypher import quote


def read_neighbours(context: Context, properties: Properties) -> list[MembershipTable]:
    """Read a table per entry of `via=`. A relationship is a row for each of its ends in scope."""
    schema, scope, options = context.schema, context.scope, context.options
    schema.check_types(via_types(schema, options.via), options.allow_empty)
    entries = {entry: via_steps(schema, scope.label, entry) for entry in options.via or ()}
    schema.look_ahead((step.type, step.forward) for legs in entries.values() for step in legs[-1])
    plain = {entry: legs[0] for entry, legs in entries.items() if len(legs) == 1}
    rows = dict(zip(plain, read_legs(context, scope, [*plain.values()], properties), strict=True))
    rows |= read_chains(context, {x: entries[x] for x in entries if x not in plain}, properties)
    tables = []
    for entry, legs in entries.items():
        own = rows[entry]
        value, ids = _numbered(own.target)
        if label := neighbour_label(schema, legs[-1]):
            context.neighbour_labels[entry] = label
        table = MembershipTable(
            own.source,
            value,
            own.columns,
            name=entry,
            values=ids,
            describe=schema.describe_nodes,
            why_empty=partial(_why_empty, context, entry, len(own)),
            noun=words(label) if label else "neighbour",
            label=partial(neighbour_names, schema, legs[-1]),
        )
        tables.append(table)
    return tables


def _numbered(ids: Array) -> tuple[Array, Array]:
    """Each id's number, and the distinct ids. Ids that lie close need no hashing, and come sorted."""
    first, last = (int(ids.min()), int(ids.max())) if len(ids) else (0, 0)
    if last - first > 4 * len(ids):
        return pd.factorize(ids)
    found, [numbers] = number_by_table([ids - first], last - first)
    return numbers, found.to_numpy() + first


def _why_empty(context: Context, entry: str, walks: int) -> str:
    schema, label = context.schema, context.scope.label
    [first, *onward] = via_legs(schema, entry)
    rows = walks if onward else sum(sum(schema.reach(label, name)[1:]) for name in first)
    what = "walk" if onward else "relationship"
    if not rows:
        ends = "; ".join(f"{name} joins {schema.ends(name)}" for name in via_types(schema, [entry]))
        check = "label= and the order of the types" if onward else "label="
        return f"No node labelled {label!r} has such a {what}: {ends}. Check {check}."
    return (
        f"The nodes labelled {label!r} have {counted(rows, f'such {what}')}, but no two meet at a neighbour. "
        "For relationships between them use types=, for what lies further on an entry such as "
        "PLACED/PAID_WITH, and for other chains paths=."
    )


def read_same(context: Context, name: str) -> MembershipTable:
    """Read each node's value of a property, or the elements of its list."""
    schema, scope = context.schema, context.scope
    schema.check_property(name, f"(x:{quote(scope.label)})", f"The nodes labelled {scope.label!r}")
    values = scope.values(schema, f"n.{quote(name)}")
    nodes: Array = values.index.to_numpy(np.int32)
    return value_table(name, nodes, values)
