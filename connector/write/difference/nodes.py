"""Finds the result's nodes in the database again, and those of them whose values differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, integers, offsets
from neocores.algorithms.errors import InputError
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.runtime.control import Control
from neocores.connector.bolt import Bolt, TooLargeError
from neocores.connector.read.relationships import CONNECTIONS
from neocores.connector.read.scope import locate, scan_nodes
from neocores.connector.schema import Schema
from neocores.connector.write.payload import StoredColumns
from neocores.connector.write.statements import Step, Target
from neocores.cypher import literal, quote

#: Stands for a property that a node lacks, since `collect()` would drop a null.
_ABSENT = "\N{SYMBOL FOR NULL}"


class Labelled(NamedTuple):
    """All nodes of the label. A key may be missing, or be there twice."""

    label: str
    key: str
    ids: Array
    keys: "pd.Index[Any]"


def scan_label(schema: Schema, label: str, key: str) -> Labelled:
    return Labelled(label, key, *scan_nodes(schema, label, [f"n.{quote(key)}"]))


class Holdings(NamedTuple):
    """The nodes that have any of the properties `names`. Bit i of a mask is for the i-th name."""

    names: Sequence[str]
    ids: Array
    masks: Array
    #: By name, if they were fetched.
    values: Mapping[str, Array]


def scan_holdings(schema: Schema, label: str, names: Sequence[str]) -> Holdings:
    """Without their values."""
    names = [name for name in dict.fromkeys(names) if name in schema.properties]
    if not names:
        return Holdings(names, np.empty(0, np.int64), np.empty(0, np.int64), {})
    held = _held(names)
    bits = (f"CASE WHEN {test} THEN {1 << i} ELSE 0 END" for i, test in enumerate(held))
    ids, masks = scan_nodes(schema, label, [" + ".join(bits)], " OR ".join(held))
    return Holdings(names, ids, masks.to_numpy(), {})


def fetch_holdings(schema: Schema, label: str, names: Sequence[str], indexed: bool) -> Holdings:
    """With their values. For scalars that costs less than sending the new ones to be compared.

    If `indexed`, only the nodes that have the first property, which its index finds.
    """
    held = _held(names[:1] if indexed else names)
    ids, *columns = scan_nodes(schema, label, _cells(names), " OR ".join(held))
    return _holdings(names, ids, [column.to_numpy() for column in columns])


def completed(schema: Schema, label: str, holdings: Holdings, ids: Array) -> Holdings:
    """With whatever the nodes of `ids` hold, of which the index knows nothing."""
    names, unseen = holdings.names, ids[~np.isin(ids, holdings.ids)]
    held = " OR ".join(_held(names))
    more, *columns = scan_nodes(schema, label, _cells(names), f"({held})", only=unseen)
    if not len(more):
        return holdings
    pairs = zip(holdings.values.values(), columns, strict=True)
    values = [np.concatenate((known, column.to_numpy())) for known, column in pairs]
    return _holdings(names, np.concatenate((holdings.ids, more)), values)


def _held(names: Sequence[str]) -> list[str]:
    return [f"n.{quote(name)} IS NOT NULL" for name in names]


def _cells(names: Sequence[str]) -> list[str]:
    return [f"coalesce(n.{quote(name)}, {literal(_ABSENT)})" for name in names]


def _holdings(names: Sequence[str], ids: Array, columns: Sequence[Array]) -> Holdings:
    masks = np.zeros(len(ids), np.int64)
    for i, column in enumerate(columns):
        masks += np.where(column != _ABSENT, 1 << i, 0) if column.dtype == object else 1 << i
    return Holdings(names, ids, masks, dict(zip(names, columns, strict=True)))


@dataclass(frozen=True, eq=False)
class Matched:
    """The nodes to write, and their `rows` of the result.

    They come in the order of their `ids`, so that all writers lock nodes in one order.
    """

    rows: Array
    ids: Array
    keys: "pd.Index[Any]"


def match(labelled: Labelled, nodes: "pd.Index[Any]", rows: Array) -> Matched:
    """Those of the `rows` of `nodes` that the database has."""
    label, key, ids, keys = labelled
    if keys.is_unique and not keys.hasnans:
        found = locate(keys, nodes[rows])
        rows, found = rows[found >= 0], found[found >= 0]
    else:
        usable = np.flatnonzero(~keys.duplicated() & keys.notna())
        found = locate(keys[usable], nodes[rows])
        rows, found = rows[found >= 0], usable[found[found >= 0]]
        for twice in keys[found[keys.duplicated(keep=False)[found]]].tolist():
            raise InputError(
                f"Several nodes labelled {label!r} have the {key} {twice!r}, so it is no key. "
                "Nothing was written. Mend the data, or pass another key=."
            )
    order = np.argsort(ids[found])
    keys = keys[found[order]]
    if keys.dtype == object and len(set(map(type, keys))) == 1:  # only other nodes' keys were odd
        keys = pd.Index(keys.tolist())
    return Matched(rows[order], ids[found[order]], keys)


@dataclass(frozen=True, eq=False)
class NodeValues:
    """The new values of the matched nodes. An `index` is of places among those nodes."""

    stored: StoredColumns
    nodes: Matched

    def _chunks(self, index: Array) -> Iterator[Array]:
        return (index[part] for part in self.stored.chunks(self.nodes.rows[index]))

    def steps(self, index: Array) -> Iterator[Step]:
        """The next is built on a thread, while the server works on the one before."""
        with Control("steps", 1) as control:
            yield from control.map(NodeValues._step, self, self._chunks(index))

    def _step(self, index: Array, signal: Array) -> Step:
        nodes = self.nodes
        cells, lists = self.stored.shared(nodes.rows[index])
        columns: dict[str, Any] = {"ids": nodes.ids[index], "keys": nodes.keys[index], **cells}
        return Step("set", {name: column.tolist() for name, column in columns.items()}, lists=lists)

    def differing_from(self, holdings: Holdings) -> Array:
        """Those that do not already hold exactly their values, which are all scalars."""
        at = pd.Index(holdings.ids).get_indexer(pd.Index(self.nodes.ids))
        same = at >= 0
        if not same.any():
            return np.arange(len(at))
        for held, column in zip(
            holdings.values.values(), self.stored.columns.values(), strict=True
        ):
            assert not isinstance(column, Ragged)
            same &= held[at] == column[self.nodes.rows]
        return np.flatnonzero(~same)

    def differing(self, bolt: Bolt, target: Target) -> Array:
        """The same for any values, which the server compares."""
        with Control("nodes", CONNECTIONS) as control:
            chunks = self._chunks(np.arange(len(self.nodes.ids)))
            ids = [*chain.from_iterable(control.map(self._differing, (bolt, target), chunks))]
        return np.searchsorted(self.nodes.ids, np.sort(integers(ids)))

    def _differing(self, shared: tuple[Bolt, Target], index: Array, signal: Array) -> list[int]:
        """Nodes with the same values are one row, since most have the same as many others."""
        bolt, target = shared
        cells, lists = self.stored.shared(self.nodes.rows[index])
        kinds = np.zeros(len(index), np.int64)
        for column in cells.values():
            codes = pd.factorize(column, use_na_sentinel=False)[0]
            kinds = pd.factorize(kinds * len(index) + codes)[0]
        order, bounds = np.argsort(kinds, kind="stable"), offsets(np.bincount(kinds))
        rows = {name: column[order[bounds[:-1]]].tolist() for name, column in cells.items()}
        ids = Ragged(bounds, self.nodes.ids[index][order]).lists()
        step = Step("set", {"ids": ids, **rows}, lists=lists)
        try:
            return bolt.transaction(lambda tx: target.differing(tx, step))
        except TooLargeError:
            if len(index) == 1:
                raise
            halves = np.array_split(index, 2)
            return [i for half in halves for i in self._differing(shared, half, signal)]
