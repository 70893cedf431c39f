"""The nodes in scope: their internal ids, and the user's keys that name them.

An internal id holds only for a moment, since Neo4j reuses it after a delete. It is used to join
edges to nodes and to find a node quickly; identity is always the key.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, integers, joined, pieces
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.ids import sort_ids
from neocores.connector.bolt import Bolt
from neocores.connector.failures import refuse_undecoded
from neocores.connector.options import composite_key
from neocores.connector.read.chunks import MAX_GATHERED, SLICE, Scan, gather
from neocores.connector.schema import Schema, nameable
from neocores.cypher import id_of, quote

#: Tried in this order when there is no `key=` and no constraint.
USUAL_KEYS = ("id", "uuid", "key", "name")
#: A property is taken for the key only if more than this share of the nodes have it.
_MOST = 0.5
#: Below this share of a label's nodes, they are looked up by id.
_SEEK_SHARE = 0.2


def scan_nodes(
    schema: Schema,
    label: str,
    columns: Sequence[str],
    where: str = "true",
    parameters: Mapping[str, Any] | None = None,
    only: Array | None = None,
) -> list[Any]:
    """The ids of the label's nodes `n`, and an index of values per column, with None for null.

    With `only`, just the nodes with those ids are looked at.
    """
    node, given = id_of("n"), dict(parameters or {})
    gathered = [node, *(f"coalesce({column}, [])" for column in columns)]
    if only is None:
        whole = Scan(f"MATCH (n:{quote(label)}) WHERE {where}", gathered, node, given)
        scans = list(whole.cut(1 + schema.count(f"(:{quote(label)})") // MAX_GATHERED))
    else:
        match = f"{by_ids('n')} WHERE n:{quote(label)} AND {where}"
        scans = [
            Scan(match, gathered, node, given | {"ids": x.tolist()}) for x in pieces(only, SLICE)
        ]
    slices = [
        piece
        for scan in scans
        for piece in gather(
            schema.bolt, scan, lambda ids, *rest: (integers(ids), *map(_packed, rest))
        )
    ]
    ids = joined([piece[0] for piece in slices])
    values = [_index([piece[i + 1] for piece in slices]) for i in range(len(columns))]
    once = ~pd.Index(ids).duplicated()  # a scan is no snapshot, and may repeat a node
    return [ids[once], *(column[once] for column in values)]


def _packed(values: list[Any]) -> Any:
    kinds = set(map(type, values))
    if kinds == {int}:
        return integers(values)
    if not kinds <= {int, str, float, bool}:
        for value in values:
            refuse_undecoded(value)
    return [tuple(x) or None if type(x) is list else x for x in values] if list in kinds else values


def _index(slices: list[Any]) -> "pd.Index[Any]":
    if all(isinstance(piece, np.ndarray) for piece in slices):
        return pd.Index(joined(slices))
    values = list(chain.from_iterable(x if isinstance(x, list) else x.tolist() for x in slices))
    text = set(map(type, values)) == {str}
    return pd.Index(values, dtype="str" if text else object, tupleize_cols=False)


def key_problem(keys: "pd.Index[Any]") -> str | None:
    """Why the values that are there cannot name nodes."""
    keys = keys.dropna()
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


class Keyless(str):
    """Stands for a node that lacks the key: its element id. Such a node is never written."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Nodes:
    """Some nodes, by their internal ids. All have the `label`, if there is one."""

    label: str | None
    ids: Array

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

    def having(self, bolt: Bolt, label: str) -> "Nodes":
        """Those of them that have a label."""
        query = f"{by_ids('n')} WHERE n:{quote(label)} RETURN collect({id_of('n')})"
        found = [integers(bolt.value(query, ids=part.tolist())) for part in pieces(self.ids, SLICE)]
        return Nodes(label, joined(found))


@dataclass(frozen=True, eq=False)
class Scope(Nodes):
    """Nodes in the order of their keys. Without a `key` they are named by their element ids."""

    label: str
    key: str | None
    keys: "pd.Index[Any]"
    warnings: Sequence[str] = ()

    def values(
        self, schema: Schema, expression: str, parameters: Mapping[str, Any] | None = None
    ) -> "pd.Series[Any]":
        """An expression of each node `n`, by position; nothing for a node where it is null."""
        only, present = _if_few(schema, self.label, self.ids), f"({expression}) IS NOT NULL"
        ids, values = scan_nodes(schema, self.label, [expression], present, parameters, only)
        at = self.positions(ids)
        series: pd.Series[Any] = pd.Series(values[at >= 0], at[at >= 0])
        return series


def by_ids(variable: str, ids: str = "$ids") -> str:
    """Cypher that binds the nodes with some ids. DISTINCT keeps the planner from starting elsewhere."""
    return (
        f"UNWIND {ids} AS i MATCH ({variable}) WHERE {id_of(variable)} = i WITH DISTINCT {variable}"
    )


def _if_few(schema: Schema, label: str, ids: Array | None) -> Array | None:
    """The ids, if it is quicker to look each one up than to scan the label."""
    few = ids is not None and len(ids) < _SEEK_SHARE * schema.count(f"(:{quote(label)})")
    return ids if few else None


def read_scope(schema: Schema, label: str, key: str | None, only: Array | None = None) -> Scope:
    """The label's nodes, or `only` those with these ids."""

    def scan(expression: str, where: str = "true") -> tuple[Array, "pd.Index[Any]"]:
        ids, keys = scan_nodes(
            schema, label, [expression], where, only=_if_few(schema, label, only)
        )
        if only is None:
            return ids, keys
        inside = np.isin(ids, only)
        return ids[inside], _index([_packed(keys[inside].tolist())])

    key, ids, keys = _choose_key(schema, label, key, scan)
    if key is None:
        advice = f"{no_key(label)} {_usable_keys(schema, label)}".strip()
        note = warn(f"{advice} Until then, nodes are named by element id.")
        by_id = sort_ids(keys)
        return Scope(label, ids[by_id], None, keys[by_id], [note])
    lacking = np.asarray(keys.isna())
    if lacking.any():
        ids, keys = ids[~lacking], _index([_packed(keys[~lacking].tolist())])
    order = slice(None) if keys.dtype != object and keys.is_monotonic_increasing else sort_ids(keys)
    if not lacking.any():
        return Scope(label, ids[order], key, keys[order])
    keyless = f"n.{quote(key)} IS NULL OR n.{quote(key)} <> n.{quote(key)}"  # NaN is no key either
    more, elements = scan("elementId(n)", keyless)
    last = np.argsort(more)
    last = last[~np.isin(more[last], ids)]  # a node may have lost its key between the two scans
    named = [*keys[order].tolist(), *map(Keyless, elements[last])]
    note = warn(
        f"The key {key!r} is missing on {len(last):,} of the {len(named):,} nodes labelled "
        f"{label!r}. They count like the others and are named by element id, but no result is "
        f"written to them. To find them: MATCH (n:{quote(label)}) WHERE {keyless} RETURN n"
    )
    ids = np.concatenate((ids[order], more[last]))
    return Scope(label, ids, key, pd.Index(named, dtype=object), [note])


def text_of(value: str) -> str:
    """Cypher for a property as text to show. A list is shown by its first item."""
    return f"toStringOrNull(([] + {value})[0])"


def name_of(properties: Sequence[str]) -> str:
    """Cypher for some properties of `n` as one text with spaces between, which may be empty."""
    parts = [f"coalesce({text_of(f'n.{quote(name)}')} + ' ', '')" for name in properties]
    return f"trim({' + '.join(parts)})" if parts else "''"


def read_names(schema: Schema, scope: Scope, properties: Sequence[str]) -> Array | None:
    """What to show for each node: its values of these properties, with spaces between."""
    if not properties:
        return None
    for name in properties:
        pattern = f"(x:{quote(scope.label)})"
        schema.check_property(name, pattern, f"The nodes labelled {scope.label!r}")
    found = scope.values(schema, f"nullIf({name_of(properties)}, '')")
    names = np.full(len(scope.ids), None, object)
    names[found.index] = found.to_numpy(object)
    return names


def _choose_key(
    schema: Schema,
    label: str,
    key: str | None,
    scan: Callable[[str], tuple[Array, "pd.Index[Any]"]],
) -> tuple[str | None, Array, "pd.Index[Any]"]:
    """The key, and the nodes' ids and keys. A default that every node has beats one that most have."""
    if key is not None:
        nodes, owner = f"(x:{quote(label)})", f"The nodes labelled {label!r}"
        if key not in schema.properties and {*(parts := key.split(","))} <= schema.properties:
            raise InputError(composite_key(label, parts))
        schema.check_property(key, nodes, owner, sparse=True)  # a typo, before the scan
        ids, keys = scan(f"n.{quote(key)}")
        if keys.isna().all():
            schema.check_property(key, nodes, owner)
        if problem := key_problem(keys):
            raise InputError(
                f"key={key!r} cannot name the nodes labelled {label!r}: it {problem}. "
                f"{_usable_keys(schema, label) or _new_key(schema.properties, label)}"
            )
        return key, ids, keys
    usual = [name for name in USUAL_KEYS if name in schema.properties]
    partial = []
    for name in dict.fromkeys(schema.unique_keys(label) + usual):
        ids, keys = scan(f"n.{quote(name)}")
        if not key_problem(keys):
            if not keys.hasnans:
                return name, ids, keys
            if len(keys.dropna()) > _MOST * len(keys):
                partial.append((name, ids, keys))
    return partial[0] if partial else (None, *scan("elementId(n)"))


def _usable_keys(schema: Schema, label: str) -> str:
    """A sentence that offers a property which would serve as the key; or nothing."""
    first = schema.bolt.read(
        f"MATCH (n:{quote(label)}) WITH n LIMIT 1000 UNWIND keys(n) AS key "
        "WITH key, count(*) AS nodes, count(DISTINCT n[key]) AS distinct_values "
        "WHERE nodes = distinct_values RETURN key ORDER BY nodes DESC, key LIMIT 5"
    )
    for [name] in first:
        if nameable(name):
            _, keys = scan_nodes(schema, label, [f"n.{quote(name)}"])
            if not key_problem(keys) and len(keys.dropna()) > _MOST * len(keys):
                return f"Here key={name!r} would serve."
    return ""


def _new_key(taken: Collection[str], label: str) -> str:
    name = next(n for n in chain(["uuid"], map("uuid{}".format, count(2))) if n not in taken)
    return (
        f"To give every node one, run MATCH (n:{quote(label)}) WHERE n.{name} IS NULL "
        f"SET n.{name} = randomUUID() and read with key={name!r}."
    )


def no_key(label: str) -> str:
    return (
        f"The nodes labelled {label!r} have no key, and a result cannot be written safely without "
        f"one. Pass key= to the read, with a property that is unique. {_new_key((), label)}"
    )
