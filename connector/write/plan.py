"""Works out, by reading only, what a write must change, and refuses one that would do harm."""

import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.runtime.control import Control
from neocores.connector import catalog
from neocores.connector.bolt import Bolt, TooLargeError
from neocores.connector.catalog import Entry
from neocores.connector.read.relationships import CONNECTIONS
from neocores.connector.read.scope import locate, no_key, read_scope, scan_nodes
from neocores.connector.schema import Schema
from neocores.connector.write.ownership import clearing_steps
from neocores.connector.write.payload import STEP_ROWS, Payload, digest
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
    warnings: list[str] = field(default_factory=list)

    @property
    def server_bytes(self) -> int:
        nodes = self.changed + sum(map(len, self.clears))
        return 300 * nodes * len(self.target.entry.get("properties", "x")) + 16 * self.values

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
    ids, keys, rows, found = _match(schema, label, key, graph.nodes)
    missing = np.delete(graph.nodes, rows).tolist()
    notes = []
    if missing:
        if not len(rows):
            raise InputError(
                f"No node labelled {label!r} has a {key!r} that the result has, such as "
                f"{missing[0]!r}. Nothing was written. Check label= and key=."
            )
        text = f"{len(missing):,} of the result's nodes are not in the database, such as"
        notes.append(warn(f"{text} {missing[:5]}. They were not written."))
    at_ids, at_keys = ids[found], keys[found].tolist()
    entry: Entry = payload.entry() | {"label": label, "key": key, "nodes": len(rows)}
    entry |= {"run": uuid.uuid4().hex, "rosters": [digest(key, at_ids.tolist(), at_keys)]}
    if before.get("layers") and entry.get("layers", before["layers"]) != before["layers"]:
        text = f"The layers of {name!r} change from {before['layers']} to {entry['layers']}"
        notes.append(warn(f"{text}: queries that index its vectors by position must follow."))
    cores = payload.cores(rows, keys[found])
    clock = [entry.get("time_type"), entry.get("timezone")]
    entry["cores_digest"] = digest(clock, [step.rows for step in cores])
    settled = before.get("status") == catalog.COMPLETE
    new_cores = not settled or before.get("cores_digest") != entry["cores_digest"]
    target = Target(name, entry, before.get("properties", []), new_cores)
    plan = WritePlan(target, before, cores=cores * new_cores, missing=missing, warnings=notes)
    alike = all(before.get(k) == entry.get(k) for k in ("properties", "time_type"))
    same_nodes = before.get("rosters") == entry["rosters"] and before.get("label") == label
    if not (alike and same_nodes and len(ids) == len(rows)):
        plan.clears = clearing_steps(schema, before, label, key, payload.properties, at_ids)
    if entry["rosters"][0] not in before.get("rosters", ()):
        plan.roster = [
            *Step("roster", {"ids": at_ids.tolist(), "keys": at_keys}, key).split(STEP_ROWS)
        ]

    def step(_: None, index: Array, signal: Array) -> Step:
        where = {"ids": at_ids[index].tolist(), "keys": [at_keys[i] for i in index.tolist()]}
        return Step("set", where | payload.stored.rows(rows[index]))

    def steps(chosen: Array) -> Iterator[Step]:
        """The next is built on a thread, while the server works on the one before."""
        with Control("steps", 1) as control:
            parts = payload.stored.chunks(rows[chosen])
            yield from control.map(step, None, (chosen[part] for part in parts))

    changed = np.arange(len(rows))
    if alike:
        with Control("nodes", CONNECTIONS) as control:
            masks = control.map(_differing, (bolt, target), steps(changed))
            changed = changed[np.concatenate([np.empty(0, bool), *masks])]
    plan.changes = lambda: steps(changed)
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
    schema.check_property(key, f"(x:{quote(label)})", f"The nodes labelled {label!r}")
    return label, key


def _match(
    schema: Schema, label: str, key: str, nodes: "pd.Index[Any]"
) -> tuple[Array, "pd.Index[Any]", Array, Array]:
    """The label's ids and keys as they are now, and which row of the result is which of them.

    They come in the order of the ids, so that all writers lock nodes in one order.
    """
    ids, keys = scan_nodes(schema.bolt, label, [f"n.{quote(key)}"])
    usable = np.flatnonzero(~keys.duplicated() & keys.notna())
    found = locate(keys[usable], nodes)
    rows = np.flatnonzero(found >= 0)
    found = usable[found[rows]]
    for twice in keys[found[keys.duplicated(keep=False)[found]]].tolist():
        raise InputError(
            f"Several nodes labelled {label!r} have the {key} {twice!r}, so it is no key. "
            "Nothing was written. Mend the data, or pass another key=."
        )
    order = np.argsort(ids[found])
    return ids, keys, rows[order], found[order]


def _differing(shared: tuple[Bolt, Target], step: Step, signal: Array) -> Array:
    bolt, target = shared
    try:
        rows = bolt.transaction(lambda tx: target.differing(tx, step))
    except TooLargeError:
        if len(step) == 1:
            raise
        return np.concatenate(
            [_differing(shared, half, signal) for half in step.split(len(step) // 2)]
        )
    mask = np.zeros(len(step), bool)
    mask[rows] = True
    return mask
