"""Works out, by reading only, what a write must change, and refuses one that would do harm."""

import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, integers, mask_of, offsets
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.runtime.control import Control
from neocores.connector import catalog, memory
from neocores.connector.bolt import Bolt, TooLargeError
from neocores.connector.catalog import Entry
from neocores.connector.read.relationships import CONNECTIONS
from neocores.connector.read.scope import Keyless, locate, no_key, read_scope, scan_nodes
from neocores.connector.schema import Schema
from neocores.connector.times import ENCODING
from neocores.connector.write.ownership import clearing_steps
from neocores.connector.write.payload import STEP_ROWS, Payload, StoredColumns, digest
from neocores.connector.write.statements import Step, Target
from neocores.cypher import quote


@dataclass
class WritePlan:
    target: Target
    before: Entry
    #: The steps on the user's nodes that get new values; made afresh on each call.
    changes: Callable[[], Iterator[Step]] = lambda: iter(())
    #: Steps that take the values off nodes that left the scope.
    clears: list[Step] = field(default_factory=list)
    cores: list[Step] = field(default_factory=list)
    roster: list[Step] = field(default_factory=list)
    changed: int = 0
    values: int = 0
    #: The result's nodes that the database does not have.
    missing: list[Any] = field(default_factory=list)
    #: How many of the result's nodes had no key when they were read.
    keyless: int = 0
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def server_bytes(self) -> int:
        """About how much of the server's memory it needs as one transaction."""
        target, cleared = self.target, sum(map(len, self.clears))
        nodes, values = self.changed + cleared, self.values
        touched = {*target.entry.get("properties", ()), *target.owned}
        properties = self.changed * len(touched) + cleared * len(target.owned)
        for step in self.cores:
            nodes, properties = nodes + len(step), properties + len(step) * len(step.rows)
            cells = chain.from_iterable(step.rows.values())
            values += sum(len(cell) if isinstance(cell, list) else 1 for cell in cells)
        return memory.server_bytes(nodes, properties, values + 2 * sum(map(len, self.roster)))

    def steps(self) -> Iterator[Step]:
        yield from self.changes()
        yield from self.clears
        yield from self.cores


def plan_write(
    bolt: Bolt, payload: Payload, label: str | None, key: str | None, allow_empty: bool
) -> WritePlan:
    name, graph, schema = payload.name, payload.result.graph, Schema(bolt)
    known = catalog.entries(bolt)
    before = catalog.understood(known.pop(name, None)) or {}
    _refuse_shared(name, payload.properties, known)
    if before and not graph.edge_count and not allow_empty:
        raise InputError(
            f"The read found no edges, so writing it would wipe the enrichment {name!r}. Nothing "
            "was changed. If the graph really is empty now, pass allow_empty=True."
        )
    label, key = _place(schema, graph.provenance, label, key)
    keyless = np.zeros(len(graph.nodes), bool)
    if graph.nodes.dtype == object:
        keyless[:] = [isinstance(node, Keyless) for node in graph.nodes]
    labelled, rows, at_ids, keys = _match(schema, label, key, graph.nodes, keyless)
    missing = graph.nodes[~(keyless | mask_of(rows, len(keyless)))].tolist()
    notes = []
    if not len(rows):
        schema.check_property(key, f"(x:{quote(label)})", f"The nodes labelled {label!r}")
    if missing:
        if not len(rows):
            raise InputError(
                f"No node labelled {label!r} has a {key!r} that the result has, such as "
                f"{missing[0]!r}. Nothing was written. Check label= and key=."
            )
        text = f"{len(missing):,} of the result's nodes are not in the database, such as"
        notes.append(warn(f"{text} {missing[:5]}. They were not written."))
    if keyless.any():
        notes.append(
            warn(
                f"The key {key!r} is missing on {keyless.sum():,} of the result's nodes, such as the "
                f"one with the element id {graph.nodes[keyless][0]}. They get no values, and lose any "
                "from an earlier run. Give them a key, and run again."
            )
        )
    at_keys = keys.tolist()
    entry: Entry = payload.entry() | {"label": label, "key": key, "nodes": len(rows)}
    entry |= {"run": uuid.uuid4().hex, "rosters": [digest(key, at_ids.tolist(), at_keys)]}
    if before.get("layers") and entry.get("layers", before["layers"]) != before["layers"]:
        text = f"The layers of {name!r} change from {before['layers']} to {entry['layers']}"
        notes.append(warn(f"{text}: queries that index its vectors by position must follow."))
    cores = payload.cores(rows, keys)
    clock = [entry.get("time_type"), entry.get("timezone"), *[ENCODING] * ("time_type" in entry)]
    entry["cores_digest"] = digest(clock, [step.rows for step in cores])
    settled = before.get("status") == catalog.COMPLETE
    new_cores = not settled or before.get("cores_digest") != entry["cores_digest"]
    target = Target(name, entry, before.get("properties", []), new_cores)
    plan = WritePlan(target, before, cores=cores * new_cores, missing=missing, warnings=notes)
    plan.keyless = int(keyless.sum())
    alike = all(before.get(k) == entry.get(k) for k in ("properties", "time_type"))
    same_nodes = before.get("rosters") == entry["rosters"] and before.get("label") == label
    if not (alike and same_nodes and labelled == len(rows)):
        plan.clears = clearing_steps(schema, before, label, key, payload.properties, at_ids)
    if entry["rosters"][0] not in before.get("rosters", ()):
        plan.roster = [
            *Step("roster", {"ids": at_ids.tolist(), "keys": at_keys}, key).split(STEP_ROWS)
        ]

    nodes = _Matched(payload.stored, rows, at_ids, keys)
    changed = nodes.differing(bolt, target) if alike else np.arange(len(rows))
    plan.changes = lambda: nodes.steps(changed)
    plan.changed, plan.values = len(changed), int(payload.stored.sizes[rows[changed]].sum())
    return plan


def plan_drop(bolt: Bolt, name: str) -> WritePlan:
    before = catalog.existing(bolt, name)
    nobody = np.empty(0, np.int64)
    clears = clearing_steps(Schema(bolt), before, before["label"], before["key"], [], nobody)
    return WritePlan(Target(name, {}, before["properties"], new_cores=True), before, clears=clears)


def _refuse_shared(name: str, properties: list[str], others: dict[str, Entry]) -> None:
    for other, entry in others.items():
        for shared in set(properties) & set(entry.get("properties", ())):
            raise InputError(
                f"The enrichment {name!r} would share the property {shared!r} with the enrichment "
                f"{other!r}. Choose another name."
            )


def _place(schema: Schema, read: Any, label: str | None, key: str | None) -> tuple[str, str]:
    """The label and the key to write by: those given, else those of the read."""
    if not label and not read:
        raise InputError("This result is not from Neo4j: say which nodes it is about with label=.")
    label = schema.label(label or read["label"])
    key = key or (read["key"] if read else read_scope(schema, label, None).key)
    if key is None:
        raise InputError(no_key(label))
    return label, key


def _match(
    schema: Schema, label: str, key: str, nodes: "pd.Index[Any]", keyless: Array
) -> tuple[int, Array, Array, "pd.Index[Any]"]:
    """How many nodes the label has now; and the result's rows among them, with their ids and keys.

    They come in the order of the ids, so that all writers lock nodes in one order.
    """
    ids, keys = scan_nodes(schema, label, [f"n.{quote(key)}"])
    usable = np.flatnonzero(~keys.duplicated() & keys.notna())
    rows = np.flatnonzero(~keyless)
    found = locate(keys[usable], nodes[rows])
    rows, found = rows[found >= 0], usable[found[found >= 0]]
    for twice in keys[found[keys.duplicated(keep=False)[found]]].tolist():
        raise InputError(
            f"Several nodes labelled {label!r} have the {key} {twice!r}, so it is no key. "
            "Nothing was written. Mend the data, or pass another key=."
        )
    order = np.argsort(ids[found])
    return len(ids), rows[order], ids[found[order]], keys[found[order]]


@dataclass(frozen=True)
class _Matched:
    """The nodes to write, in the order of their `ids`, and their `rows` of the result."""

    stored: StoredColumns
    rows: Array
    ids: Array
    keys: "pd.Index[Any]"

    def _chunks(self, index: Array) -> Iterator[Array]:
        return (index[part] for part in self.stored.chunks(self.rows[index]))

    def steps(self, index: Array) -> Iterator[Step]:
        """The next is built on a thread, while the server works on the one before."""
        with Control("steps", 1) as control:
            yield from control.map(_Matched._step, self, self._chunks(index))

    def _step(self, index: Array, signal: Array) -> Step:
        cells, lists = self.stored.shared(self.rows[index])
        columns: dict[str, Any] = {"ids": self.ids[index], "keys": self.keys[index], **cells}
        return Step("set", {name: column.tolist() for name, column in columns.items()}, lists=lists)

    def differing(self, bolt: Bolt, target: Target) -> Array:
        """Those that do not already hold exactly their values."""
        with Control("nodes", CONNECTIONS) as control:
            chunks = self._chunks(np.arange(len(self.ids)))
            ids = [*chain.from_iterable(control.map(self._differing, (bolt, target), chunks))]
        return np.searchsorted(self.ids, np.sort(integers(ids)))

    def _differing(self, shared: tuple[Bolt, Target], index: Array, signal: Array) -> list[int]:
        """Nodes with the same values are one row, since most have the same as many others."""
        bolt, target = shared
        cells, lists = self.stored.shared(self.rows[index])
        kinds = np.zeros(len(index), np.int64)
        for column in cells.values():
            codes = pd.factorize(column, use_na_sentinel=False)[0]
            kinds = pd.factorize(kinds * len(index) + codes)[0]
        order, bounds = np.argsort(kinds, kind="stable"), offsets(np.bincount(kinds))
        rows = {name: column[order[bounds[:-1]]].tolist() for name, column in cells.items()}
        step = Step(
            "set", {"ids": Ragged(bounds, self.ids[index][order]).lists(), **rows}, lists=lists
        )
        try:
            return bolt.transaction(lambda tx: target.differing(tx, step))
        except TooLargeError:
            if len(index) == 1:
                raise
            halves = np.array_split(index, 2)
            return [i for half in halves for i in self._differing(shared, half, signal)]
