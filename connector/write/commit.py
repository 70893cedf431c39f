"""Carries a plan out, in one transaction or, through a journal, in batches.

The batched path first stores all its steps in the catalog, then marks the enrichment as being
written, then applies the steps and publishes. Cut off before the mark, it has changed nothing; after
it, `replay` can finish the write from the journal alone. The journal holds names and values, which
are quoted or passed as parameters: nothing in it is ever run.
"""

import json
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from typing import Any

from neocores.algorithms.errors import IncompleteError
from neocores.connector.bolt import TooLargeError, TooLongError, Tx
from neocores.connector.catalog import FORMAT, WRITING, Entry
from neocores.connector.write.lease import Lease
from neocores.connector.write.payload import STEP_ROWS, digest
from neocores.connector.write.plan import WritePlan
from neocores.connector.write.statements import Step, Target

#: Past this estimate of the server's memory one transaction is not tried: it could starve others.
ATOMIC_BYTES = 2**31
_FOUND_AT_ONCE = 50_000

_CORES = "MATCH (x:NeocoresCore {enrichment: $name})"
_JOURNAL = "MATCH (x:NeocoresBatch {enrichment: $name})"
_OLD_ROSTERS = "MATCH (x:NeocoresRoster {enrichment: $name}) WHERE NOT x.digest IN $keep"


class _Pace:
    """How many rows a batch has: halved when one is too large, and doubled after some that fit."""

    _STREAK = 8

    def __init__(self, most: int) -> None:
        self.rows = self._most = most
        self._fitted = 0

    def failed(self, rows: int) -> None:
        self.rows, self._fitted = (rows + 1) // 2, 0

    def succeeded(self) -> None:
        self._fitted += 1
        if self._fitted == self._STREAK:
            self.rows, self._fitted = min(2 * self.rows, self._most), 0


class Commit:
    def __init__(self, lease: Lease) -> None:
        self.lease, self.name = lease, lease.name
        #: The user's nodes that were changed, by action.
        self.counts: Counter[str] = Counter()
        self._paces: dict[str, _Pace] = defaultdict(lambda: _Pace(STEP_ROWS))

    def _fenced(self, work: Callable[[Tx], Any]) -> Any:
        def fenced(tx: Tx) -> Any:
            outcome = work(tx)
            self.lease.fence(tx)
            return outcome

        return self.lease.bolt.transaction(fenced, write=True)

    def run(self, plan: WritePlan, atomic: bool | None) -> str:
        """Returns the path taken. `atomic=None` takes one transaction wherever it fits."""
        if atomic or (atomic is None and plan.server_bytes < ATOMIC_BYTES):
            try:
                self.counts = self._fenced(lambda tx: self._at_once(tx, plan))
                return "transaction"
            except TooLargeError as error:
                if atomic:
                    lacking = "time" if isinstance(error, TooLongError) else "memory"
                    raise type(error)(
                        "The write does not fit one transaction, and atomic=True forbids batches. "
                        f"Nothing was changed. Give a transaction more {lacking}, store less with "
                        f"properties=, or leave atomic out. {error}"
                    ) from None
        self._stage(plan)
        self._finish(plan.target, plan.steps())
        return "batches"

    def _at_once(self, tx: Tx, plan: WritePlan) -> Counter[str]:
        target, counts = plan.target, Counter[str]()
        if target.new_cores and plan.before:
            tx.run(f"{_CORES} DELETE x", name=self.name)
        for steps in (plan.steps(), plan.roster):
            for step in steps:
                counts[step.action] += target.apply(tx, step)
        target.publish(tx)
        for match in (_JOURNAL, _OLD_ROSTERS):
            tx.run(f"{match} DELETE x", name=self.name, keep=target.entry.get("rosters", []))
        return counts

    def _stage(self, plan: WritePlan) -> None:
        target, before = plan.target, plan.before
        journal = digest(target.entry.get("run"), before.get("run"), before.get("journal"))
        create = "CREATE (:NeocoresBatch {enrichment: $name, journal: $journal, part: $part, data: $data})"
        self._apply(target, plan.roster)
        part = 0
        for part, item in enumerate(chain([target], plan.steps())):
            data = zlib.compress(json.dumps(vars(item), separators=(",", ":")).encode(), 1)
            values = {"name": self.name, "journal": journal, "part": part, "data": data}
            self._fenced(lambda tx, values=values: tx.run(create, values).consume())  # type: ignore[misc]
        # Until the write ends, the entry owns what either run may have left on the nodes.
        mark = {"status": WRITING, "format": FORMAT, "journal": journal, "parts": part + 1}
        for name in ("properties", "rosters"):
            if name in before or name in target.entry:
                mark[name] = list(dict.fromkeys(before.get(name, []) + target.entry.get(name, [])))
        if not before:
            mark |= {name: target.entry[name] for name in ("algorithm", "label", "key")}
        query = "MERGE (e:NeocoresEnrichment {name: $name}) SET e += $mark"
        self._fenced(lambda tx: tx.run(query, name=self.name, mark=mark).consume())

    def _apply(self, target: Target, steps: Iterable[Step]) -> None:
        for step in steps:
            self.counts[step.action] += self._apply_step(target, step)

    def _apply_step(self, target: Target, step: Step) -> int:
        sent = 0

        def work(rows: slice, tx: Tx) -> int:
            nonlocal sent
            piece = step[rows]
            if step.action == "cores" and rows.start < sent:  # that attempt may have committed
                self.lease.fence(tx)  # waits until it has
                target.unlist(tx, piece)
            sent = max(sent, rows.stop)
            return target.apply(tx, piece)

        return self._in_batches(self._paces[step.action], len(step), work)

    def _in_batches(self, pace: _Pace, count: int, work: Callable[[slice, Tx], int]) -> int:
        """The sum of `work` over so many rows, each batch in a transaction of its own."""
        start = total = 0
        while start < count:
            rows = slice(start, min(start + pace.rows, count))
            try:
                total += self._fenced(partial(work, rows))
            except TooLargeError:
                if rows.stop - start == 1:
                    raise
                pace.failed(rows.stop - start)
            else:
                pace.succeeded()
                start = rows.stop
        return total

    def _finish(self, target: Target, steps: Iterable[Step]) -> None:
        if target.new_cores:
            self.delete(_CORES, STEP_ROWS)
        self._apply(target, steps)
        self._fenced(target.publish)
        self.tidy(target.entry)

    def delete(self, match: str, size: int, **parameters: Any) -> None:
        """Delete every `x` that matches, at most `size` at a time.

        They are found beforehand, since each search goes through those of all enrichments.
        """
        parameters["name"] = self.name
        find = f"{match} WITH x LIMIT {_FOUND_AT_ONCE} RETURN collect(id(x))"
        delete = f"UNWIND $ids AS i MATCH (x) WHERE id(x) = i WITH DISTINCT x {match} DELETE x"

        def work(rows: slice, tx: Tx) -> int:
            return tx.run(delete, parameters, ids=ids[rows]).consume().counters.nodes_deleted

        pace = _Pace(size)
        while ids := self.lease.bolt.value(find, **parameters):
            self._in_batches(pace, len(ids), work)

    def tidy(self, entry: Entry) -> None:
        """Delete what a write that ended, or never began, has left in the catalog."""
        self.delete(_JOURNAL, 2)
        self.delete(_OLD_ROSTERS, 10, keep=entry.get("rosters", []))

    def replay(self, entry: Entry) -> Target:
        """Finish a batched write that was cut off."""

        def part(number: int) -> dict[str, Any]:
            rows = self.lease.bolt.read(
                f"{_JOURNAL} WHERE x.journal = $journal AND x.part = $part RETURN x.data LIMIT 1",
                name=self.name,
                journal=entry.get("journal"),
                part=number,
            )
            if not rows:
                raise IncompleteError(
                    f"The journal of {self.name!r} is gone, so it cannot be repaired. "
                    "Run its job again, or drop it."
                )
            return dict(json.loads(zlib.decompress(rows[0][0])))

        target = Target(**part(0))
        names = [*target.owned, *target.entry.get("properties", ())]
        if target.name != self.name or not all(name.startswith(f"{self.name}_") for name in names):
            raise IncompleteError(f"The journal of {self.name!r} is damaged. Run its job again.")
        self._finish(target, (Step(**part(number)) for number in range(1, entry["parts"])))
        return target
