"""The nodes in scope: their internal ids, and the user's keys that name them.

An internal id holds only for a moment, since Neo4j reuses it after a delete. It is used to join
edges to nodes and to find a node quickly; identity is always the key.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, integers, joined
from neocores.algorithms.errors import InputError, suggest, warn
from neocores.algorithms.graph import sort_ids
from neocores.connector.bolt import Bolt
from neocores.connector.read.chunks import MAX_GATHERED, Scan, gather
from neocores.connector.schema import Schema
from neocores.cypher import quote

#: Tried in this order when there is no `key=` and no constraint.
USUAL_KEYS = ("id", "uuid", "key", "name")


def scan_nodes(bolt: Bolt, label: str, columns: Sequence[str], where: str = "true") -> list[Any]:
    """The ids of the label's nodes `n`, and an index of values per column, with None for null."""
    scan = Scan(
        f"MATCH (n:{quote(label)}) WHERE {where}",
        ["id(n)", *(f"coalesce({column}, [])" for column in columns)],
        "id(n)",
    )
    ways = 1 + Schema(bolt).count(f"(:{quote(label)})") // MAX_GATHERED
    slices = [
        piece
        for part in scan.cut(ways)
        for piece in gather(bolt, part, lambda ids, *rest: (integers(ids), *map(_packed, rest)))
    ]
    ids = joined([piece[0] for piece in slices])
    values = [_index([piece[i + 1] for piece in slices]) for i in range(len(columns))]
    once = ~pd.Index(ids).duplicated()  # a scan is no snapshot, and may repeat a node
    return [ids[once], *(column[once] for column in values)]


def _packed(values: list[Any]) -> Any:
    kinds = set(map(type, values))
    if kinds == {int}:
        return integers(values)
    return [tuple(x) or None if type(x) is list else x for x in values] if list in kinds else values


def _index(slices: list[Any]) -> "pd.Index[Any]":
    if all(isinstance(piece, np.ndarray) for piece in slices):
        return pd.Index(joined(slices))
    values = list(chain.from_iterable(x if isinstance(x, list) else x.tolist() for x in slices))
    text = set(map(type, values)) == {str}
    return pd.Index(values, dtype="str" if text else object, tupleize_cols=False)


def key_problem(keys: "pd.Index[Any]") -> str | None:
    """Why these values cannot name nodes."""
    if missing := np.count_nonzero(keys.isna()):
        return f"is missing on {missing:,} of the nodes"
    if keys.dtype == object:
        for key in keys:
            if type(key) not in (int, str, float):
                return f"has values such as {key!r}, which are neither numbers nor text"
    if not keys.is_unique:
        return f"is not unique: several nodes have {keys[keys.duplicated()].tolist()[0]!r}"
    return None


def locate(keys: "pd.Index[Any]", wanted: "pd.Index[Any]") -> Array:
    """Where each wanted id is among distinct keys, or -1. A file's 7 also finds the text "7"."""
    found = keys.get_indexer(wanted)
    if keys.dtype != wanted.dtype and (found < 0).any():
        texts = keys.astype(str)
        if texts.is_unique:
            again = texts.get_indexer(wanted.astype(str))
            found = np.where((found < 0) & ~np.isin(again, found), again, found)
    return found


@dataclass(frozen=True, eq=False)
class Scope:
    """Nodes in the order of their keys. Without a `key` they are named by their element ids."""

    label: str
    key: str | None
    ids: Array
    keys: "pd.Index[Any]"
    warnings: Sequence[str] = ()

    @cached_property
    def _lookup(self) -> "Array | pd.Index[Any]":
        top = int(self.ids.max(initial=0))
        if top > 8 * len(self.ids) + 1_000_000:
            return pd.Index(self.ids)
        table = np.full(top + 2, -1, np.int32)
        table[self.ids] = np.arange(len(self.ids))
        return table

    def positions(self, ids: Array) -> Array:
        """Each id's position, or -1 for a node that is out of scope."""
        if isinstance(self._lookup, pd.Index):
            return self._lookup.get_indexer(pd.Index(ids)).astype(np.int32)
        return self._lookup[np.minimum(ids, len(self._lookup) - 1)]


def read_scope(schema: Schema, label: str, key: str | None, only: Array | None = None) -> Scope:
    """The label's nodes, or `only` those with these ids."""
    pattern = f"(x:{quote(label)})"
    if key is not None:
        schema.check_property(key, pattern, f"The nodes labelled {label!r}")
        candidates = [key]
    else:
        usual = [name for name in USUAL_KEYS if name in schema.properties]
        candidates = list(dict.fromkeys(schema.unique_keys(label) + usual))
    for name in (*candidates, None):
        ids, keys = scan_nodes(schema.bolt, label, [f"n.{quote(name)}" if name else "elementId(n)"])
        if only is not None:
            inside = np.isin(ids, only)
            ids, keys = ids[inside], _index([_packed(keys[inside].tolist())])
        problem = key_problem(keys)
        if not problem:
            break
        if key is not None:
            others = suggest("", set(schema.sampled(pattern)) - {key})
            raise InputError(
                f"key={key!r} cannot name the nodes labelled {label!r}: it {problem}. Mend the "
                f"data, or take another property as the key. {others}"
            )
    order = slice(None) if keys.dtype != object and keys.is_monotonic_increasing else sort_ids(keys)
    notes = [] if name else [warn(no_key(label) + " Until then, nodes are named by element id.")]
    return Scope(label, name, ids[order], keys[order], notes)


def no_key(label: str) -> str:
    return (
        f"The nodes labelled {label!r} have no key, and a result cannot be written safely without "
        "one. Pass key= with a unique property, or create a uniqueness constraint."
    )
