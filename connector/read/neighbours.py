"""The neighbours of an entry of `via=`: the steps that reach them, their label and their names.

An entry has one leg, or several as in `PLACED/PAID_WITH`. The neighbours lie at the end of the last.
"""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from neocores.algorithms.arrays import Array, joined, pieces
from neocores.algorithms.errors import InputError
from neocores.connector.read.chunks import SLICE
from neocores.connector.read.patterns import split_legs, split_types
from neocores.connector.read.relationships import CONNECTIONS, TypedStep
from neocores.connector.read.scope import text_of
from neocores.connector.schema import Schema
from neocores.cypher import id_of, quote


def via_legs(schema: Schema, entry: str) -> list[list[str]]:
    """The types of each leg. A slash that is part of a type's name divides nothing."""
    types = split_types(entry, schema.types)
    if all("/" not in name or schema.ever_used(name) for name in types):
        return [types]
    legs = [split_types(leg, schema.types) for leg in split_legs(entry)]
    types = [name for leg in legs for name in leg]
    for twice in (name for name in types if types.count(name) > 1):
        raise InputError(
            f"The entry {entry!r} of via= goes through {twice!r} twice. Give each step its own "
            "types, as in PLACED/PAID_WITH|SHIPPED_TO, or write the walk with paths=."
        )
    return legs


def via_types(schema: Schema, entries: Iterable[str] | None) -> list[str]:
    """The types of all legs of some entries."""
    return [name for entry in entries or () for leg in via_legs(schema, entry) for name in leg]


def via_steps(schema: Schema, label: str, entry: str) -> list[list[TypedStep]]:
    """For each leg, a step per type and per direction in which it may touch the nodes before it."""
    legs: list[list[TypedStep]] = []
    for types in via_legs(schema, entry):
        near = neighbour_label(schema, legs[-1]) if legs else label
        steps = [TypedStep(name, forward) for name in types for forward in (True, False)]
        legs.append([step for step in steps if not near or _starts_at(schema, near, step)])
    return legs


def _starts_at(schema: Schema, label: str, step: TypedStep) -> bool:
    _, outgoing, incoming = schema.reach(label, step.type)
    return bool(outgoing if step.forward else incoming)


def neighbour_label(schema: Schema, steps: Sequence[TypedStep]) -> str | None:
    """The label that all the neighbours have, if there is one."""
    labels = {schema.far_label(step.type, step.forward) for step in steps}
    return labels.pop() if len(labels) == 1 else None


def neighbour_names(schema: Schema, steps: Sequence[TypedStep], ids: Array) -> Array:
    """Name some neighbours by their most telling property, or else by their element id."""
    if not len(ids):
        return np.empty(0, object)
    properties = [
        name for step in steps for name in schema.naming_properties(step.type, step.forward)
    ]
    texts = [text_of(f"n.{quote(name)}") for name in dict.fromkeys(properties)]
    name = f"coalesce({', '.join([*texts, 'elementId(n)'])})"
    query = (
        f"UNWIND $ids AS i OPTIONAL MATCH (n) WHERE {id_of('n')} = i "
        f"RETURN collect(coalesce({name}, 'deleted'))"
    )

    def fetch(part: Array) -> Array:
        return np.array(schema.bolt.value(query, ids=part.tolist()), object)

    if len(ids) <= SLICE:
        return fetch(ids)
    with ThreadPoolExecutor(CONNECTIONS) as pool:
        return joined(list(pool.map(fetch, pieces(ids, SLICE))))
