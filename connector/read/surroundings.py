"""Finds the nodes around some others, so that only their part of a graph need be read.

This only chooses a scope, which may be larger than needed. What joins two nodes in it is left to
the builder, as in any read.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, integers, pieces
from neocores.algorithms.build.options import MEMBERSHIPS
from neocores.algorithms.errors import InputError
from neocores.connector.options import ReadOptions
from neocores.connector.read.chunks import SLICE
from neocores.connector.read.direct import direct_types
from neocores.connector.read.neighbours import via_legs, via_types
from neocores.connector.read.scope import USUAL_KEYS, by_ids, scan_nodes
from neocores.connector.schema import Schema
from neocores.cypher import any_of, id_of, quote

#: `near=` goes on only through values with at most so many holders.
NEAR_HOLDERS = 100


def key_of(schema: Schema, label: str, key: str | None) -> str:
    """The property by which to look nodes up, chosen without reading them all."""
    if key is not None:
        return key
    known = schema.unique_keys(label) or [
        name for name in USUAL_KEYS if name in schema.sampled(f"(x:{quote(label)})")
    ]
    if not known:
        raise InputError("near= finds its nodes by their key: name that property with key=.")
    return known[0]


def enough_for(
    schema: Schema, options: ReadOptions, keys: Sequence[Any], holders: bool
) -> Array | None:
    """The ids of the nodes whose rows decide the edges among some nodes; None if it takes all."""
    holders = holders or options.max_hub is not None
    open_ended = options.window is not None and options.until and options.horizon is None
    if (
        options.label is None
        or options.key is None
        or open_ended  # an edge without an end lasts as long as the latest of all
        or (options.paths and options.max_hub is not None)
        or (holders and options.normalize)
    ):
        return None
    ids = _look_up(schema, options.label, options.key, keys)[0]
    if options.kind == MEMBERSHIPS:  # a surprise also counts what members share with outsiders
        return None if options.paths else _step(schema, _all_ways(schema, options, None), ids)
    return with_holders(schema, options, ids) if holders else ids


def two_steps(schema: Schema, options: ReadOptions) -> tuple[Array, Array]:
    """The ids of the nodes of `near=`, and of all that lie within two steps of them."""
    label, key = str(options.label), str(options.key)
    wanted = [x.item() if isinstance(x, np.generic) else x for x in options.near or ()]
    if not wanted or not all(isinstance(x, str | int | float) for x in wanted):
        raise InputError(f"near= takes the keys of one node or more, not {options.near!r}.")
    schema.count_ahead(label, via_types(schema, options.via))
    start, found = _look_up(schema, label, key, [form for x in wanted for form in _forms(x)])
    known = set(found.tolist())
    for missing in (x for x in wanted if not known.intersection(_forms(x))):
        schema.check_property(key, f"(x:{quote(label)})", f"The nodes labelled {label!r}")
        raise InputError(
            f"No node labelled {label!r} has the {key} {missing!r}. Check near= and key=."
        )
    ways = _all_ways(schema, options, NEAR_HOLDERS)
    first = _step(schema, ways, start)
    return start, np.union1d(first, _step(schema, ways, np.setdiff1d(first, start)))


def with_holders(schema: Schema, options: ReadOptions, ids: Array) -> Array:
    """Add to some nodes every holder of a value that two of them share."""
    return _step(schema, _ways(schema, options, least=2, most=None), ids)


def count_holders(schema: Schema, label: str, entry: str, ids: Array) -> Array:
    """Count the nodes of a label at each of some neighbours of an entry of `via=`."""
    holder = f"{_links(schema, entry)[1]}(m:{quote(label)})"
    if len(types := via_types(schema, [entry])) == 1:
        total, outgoing, incoming = schema.reach(label, types[0])
        if (outgoing, incoming) == (total, 0):  # then a hub's many holders need not be looked at
            holder = f"<-[:{quote(types[0])}]-(m)"
    query = (
        f"UNWIND $ids AS i OPTIONAL MATCH (v) WHERE {id_of('v')} = i "
        f"RETURN collect(COUNT {{ MATCH (v){holder} RETURN DISTINCT m }})"
    )
    counts = [x for part in pieces(ids, SLICE) for x in schema.bolt.value(query, ids=part.tolist())]
    return integers(counts)


def _forms(key: Any) -> list[Any]:
    """A key, and the same as text or as a number, since a command line has only text."""
    if isinstance(key, str):
        with suppress(ValueError):
            return [key, int(key)] if abs(int(key)) < 2**63 else [key]
        return [key]
    return [key, str(key)]


def _look_up(
    schema: Schema, label: str, key: str, keys: Sequence[Any]
) -> tuple[Array, "pd.Index[Any]"]:
    place = f"n.{quote(key)}"
    ids, found = scan_nodes(schema, label, [place], f"{place} IN $keys", {"keys": list(keys)})
    return ids, found


def _links(schema: Schema, entry: str) -> tuple[str, str]:
    """Cypher for the way from a node to its neighbours through an entry of `via=`, and back."""
    legs = [f"-[:{any_of(types)}]-" for types in via_legs(schema, entry)]
    return "()".join(legs), "()".join(reversed(legs))


def _all_ways(schema: Schema, options: ReadOptions, most: int | None) -> list[str]:
    """Cypher for all nodes `m` that share a value or an edge with one of the list `nodes`."""
    ways, label = _ways(schema, options, least=1, most=most), str(options.label)
    if types := direct_types(schema, options, label, []):
        link = f"-[:{any_of(types)}]-"
        ways.append(f"UNWIND nodes AS n MATCH (n){link}(m:{quote(label)}) RETURN m")
    return ways


def _ways(schema: Schema, options: ReadOptions, least: int, most: int | None) -> list[str]:
    """Cypher for the holders `m` of the values that at least `least` of the list `nodes` have.

    A value with more than `most` holders gives none.
    """
    nodes, ways = f"(m:{quote(str(options.label))})", []
    shared = f"WITH v, count(DISTINCT n) AS members WHERE members >= {least}"
    few = "" if most is None else f" WHERE size(holders) <= {most}"
    result = f"WITH holders{few} UNWIND holders AS m RETURN m"
    for entry in options.via or ():
        (out, back), limit = _links(schema, entry), "" if most is None else f" LIMIT {most + 1}"
        ways.append(
            f"UNWIND nodes AS n MATCH (n){out}(v) {shared} "
            f"WITH COLLECT {{ MATCH (v){back}{nodes} RETURN DISTINCT m{limit} }} AS holders {result}"
        )
    for name in map(quote, options.same or ()):
        ways.append(
            f"UNWIND nodes AS n UNWIND n.{name} AS v {shared} "
            "WITH collect(v) AS values WHERE values <> [] "
            f"MATCH {nodes} UNWIND m.{name} AS v WITH m, v WHERE v IN values "
            f"WITH v, collect(DISTINCT m) AS holders {result}"
        )
    return ways


def _step(schema: Schema, ways: Sequence[str], ids: Array) -> Array:
    """Add to some nodes those that the ways reach from them."""
    if not ways or not len(ids):
        return np.unique(ids)
    query = (
        f"{by_ids('n')} WITH collect(n) AS nodes "
        f"CALL (nodes) {{ {' UNION '.join(ways)} }} RETURN collect({id_of('m')})"
    )
    return np.union1d(ids, integers(schema.bolt.value(query, ids=ids.tolist())))
