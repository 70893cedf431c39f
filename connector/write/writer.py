"""Writes, lists, repairs and drops enrichments."""

import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.errors import DatabaseError, InputError, warn
from neocores.algorithms.result import Result
from neocores.connector import catalog
from neocores.connector.bolt import Bolt
from neocores.connector.write import cost
from neocores.connector.write.commit import Commit
from neocores.connector.write.indexes import await_index, sync_index
from neocores.connector.write.lease import Lease
from neocores.connector.write.payload import Payload
from neocores.connector.write.plan import plan_drop, plan_write
from neocores.cypher import quote


@dataclass(frozen=True)
class WriteSummary:
    name: str
    #: "transaction", "batches" or "dry run". Only batches are ever seen half done.
    path: str
    properties: list[str]
    #: The nodes that hold the enrichment; those whose values were set, and those already right.
    nodes: int
    nodes_written: int
    nodes_unchanged: int
    #: Nodes that left the scope and lost their values.
    nodes_cleared: int
    #: The result's nodes that the database does not have, and the first hundred of them.
    nodes_missing: int
    missing: list[Any]
    seconds: float
    warnings: list[str]
    nodes_keyless: int = 0
    values: int = 0
    client_bytes: int = 0
    server_bytes: int = 0

    def summary(self) -> dict[str, Any]:
        return asdict(self)


class Writer:
    """The writing half of `Database`."""

    bolt: Bolt

    def __init__(self, lease_seconds: float) -> None:
        self.lease_seconds = checks.number("lease_seconds", lease_seconds, 0.5)
        self._leases: dict[tuple[int, str], Lease] = {}

    @contextmanager
    def lease(self, name: str, wait: float | None = None) -> Iterator[Lease]:
        """Keep other runs away from an enrichment. By default, wait for twice a lease's life."""
        quote(name)
        slot = (threading.get_ident(), name)
        if slot in self._leases:
            yield self._leases[slot]
            return
        catalog.understood(catalog.entries(self.bolt).get(name))
        wait = 2 * self.lease_seconds if wait is None else checks.number("wait", wait, 0)
        with Lease(self.bolt, name, self.lease_seconds, wait) as self._leases[slot]:
            try:
                yield self._leases[slot]
            finally:
                del self._leases[slot]

    def write(
        self,
        result: Result[Any],
        name: str,
        *,
        label: str | None = None,
        key: str | None = None,
        atomic: bool | None = None,
        allow_empty: bool = False,
        dry_run: bool = False,
        wait: float | None = None,
        properties: str | Iterable[str] | None = None,
    ) -> WriteSummary:
        """Store a result as the enrichment `name`, replacing the one before.

        Only nodes whose values differ are written, in one transaction wherever that fits.
        `atomic=True` fails rather than use batches, and `atomic=False` always uses them. A result
        that is not from this database needs `label` and `key`. `allow_empty` lets a graph without
        edges replace an enrichment. `wait` is how many seconds to wait for another run.
        """
        started = time.perf_counter()
        if not isinstance(result, Result):
            raise InputError(
                f"write takes a result and then a name, not a {type(result).__name__}."
            )
        quote(name)
        payload = Payload(result, name, properties)
        with nullcontext() if dry_run else self.lease(name, wait) as lease:
            plan = plan_write(self.bolt, payload, label, key, allow_empty)
            entry, notes = plan.target.entry, plan.warnings
            path, written, cleared = "dry run", plan.changed, sum(map(len, plan.clears))
            if lease:
                if "dimensions" in plan.before:  # writing to a vector index can fail its build
                    with suppress(DatabaseError):
                        await_index(self.bolt, name)
                commit = Commit(lease)
                path = commit.run(plan, atomic)
                written, cleared = commit.counts["set"], commit.counts["clear"]
                notes += sync_index(self.bolt, name, entry)
        if vanished := plan.changed - written:
            notes.append(
                warn(
                    f"{vanished:,} of the nodes were deleted, or lost their label or key, during the write."
                )
            )
        return WriteSummary(
            name=name,
            path=path,
            properties=payload.properties,
            nodes=entry["nodes"] - vanished,
            nodes_written=written,
            nodes_unchanged=entry["nodes"] - plan.changed,
            nodes_cleared=cleared,
            nodes_missing=len(plan.missing) + vanished,
            missing=plan.missing[:100],
            seconds=round(time.perf_counter() - started, 3),
            warnings=notes,
            nodes_keyless=plan.keyless,
            values=plan.values,
            client_bytes=cost.client_bytes(plan.values + 2 * plan.changed if dry_run else 0),
            server_bytes=plan.server_bytes,
        )

    def drop(self, name: str, *, wait: float | None = None) -> int:
        """Remove an enrichment's properties, index, catalog and runs. Returns the nodes cleared."""
        runs = "MATCH (x:NeocoresRun {job: $name})"
        ever_ran = self.bolt.read(f"{runs} RETURN 1 LIMIT 1", name=name)
        if not ever_ran:
            catalog.existing(self.bolt, name)
        with self.lease(name, wait) as lease:
            commit = Commit(lease)
            if name in catalog.entries(self.bolt):
                plan = plan_drop(self.bolt, name)
                sync_index(self.bolt, name, {})
                commit.run(plan, None)
            commit.delete(runs, 1000)
        return commit.counts["clear"]

    def repair(self, name: str | None = None, *, wait: float | None = None) -> list[str]:
        """Finish the writes that were cut off between batches. Returns their names."""
        if name is not None:
            catalog.existing(self.bolt, name)
        leftovers = self.bolt.value(
            "MATCH (x:NeocoresBatch|NeocoresRoster) WHERE x:NeocoresBatch "
            "OR NOT EXISTS { (:NeocoresEnrichment {name: x.enrichment}) } "
            "RETURN collect(DISTINCT x.enrichment)"
        )
        cut_off = [
            n for n, e in catalog.entries(self.bolt).items() if e["status"] != catalog.COMPLETE
        ]
        repaired = []
        for each in sorted({*leftovers, *cut_off}):
            if name in (None, each):
                with self.lease(each, wait) as lease:
                    entry = catalog.entries(self.bolt).get(each, {})
                    if entry and entry["status"] != catalog.COMPLETE:
                        sync_index(self.bolt, each, Commit(lease).replay(entry).entry)
                        repaired.append(each)
                    else:
                        Commit(lease).tidy(entry)
        return repaired

    def enrichments(self) -> pd.DataFrame:
        """What is stored: a row per enrichment."""
        columns = ["name", "algorithm", "status", "label", "key", "nodes", "updated", "properties"]
        rows = [[entry.get(c) for c in columns] for entry in catalog.entries(self.bolt).values()]
        frame = pd.DataFrame(rows, columns=columns)
        return frame.assign(updated=[t and t.to_native() for t in frame["updated"]])
