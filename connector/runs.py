"""The catalog's record of runs, live workers, and requests from Cypher."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import pandas as pd

from neocores.connector import catalog
from neocores.connector.bolt import Bolt, Tx
from neocores.connector.lease import NOW

#: How many runs of one job are kept.
KEEP_RUNS = 100
SUCCEEDED, FAILED = "succeeded", "failed"

_ALIVE = f"(w:NeocoresWorker) WHERE w.expires > {NOW}"


def record(bolt: Bolt, values: dict[str, Any], keep: int = KEEP_RUNS) -> None:
    """Store a finished run, which has an `id` and a `job`, and prune the job's oldest."""

    def work(tx: Tx) -> None:
        tx.run(
            "MERGE (r:NeocoresRun {id: $values.id}) SET r += $values, r.finished = datetime()",
            values=values,
        )
        tx.run(
            "MATCH (r:NeocoresRun {job: $job}) WITH r ORDER BY r.started DESC SKIP $keep DELETE r",
            job=values["job"],
            keep=keep,
        )

    bolt.transaction(work, write=True, patience=5)


def live_workers(bolt: Bolt) -> int:
    return int(bolt.value(f"MATCH {_ALIVE} RETURN count(w)"))


def last_starts(bolt: Bolt) -> dict[str, dt.datetime]:
    rows = bolt.read("MATCH (r:NeocoresRun) RETURN r.job, max(r.started)")
    return {job: started.to_native() for job, started in rows}


def status(bolt: Bolt) -> pd.DataFrame:
    """Each enrichment's age by the server's clock, and the outcome of its job's last run."""
    known = catalog.entries(bolt)
    now = bolt.value("RETURN datetime()").to_native()
    last = {
        run["job"]: run
        for [run] in bolt.read(
            "MATCH (r:NeocoresRun) WITH r ORDER BY r.started DESC "
            "WITH r.job AS job, collect(r)[0] AS r RETURN properties(r)"
        )
    }
    rows = []
    for name in sorted({*known, *last}):
        entry, run = known.get(name, {}), last.get(name, {})
        age = (
            round((now - entry["updated"].to_native()).total_seconds(), 1)
            if "updated" in entry
            else None
        )
        started = run["started"].to_native().replace(microsecond=0) if run else None
        rows.append(
            (
                name,
                entry.get("status", "missing"),
                age,
                run.get("status"),
                started,
                run.get("error"),
            )
        )
    return pd.DataFrame(
        rows, columns=["name", "status", "age_seconds", "last_outcome", "last_run", "error"]
    )


class Desk:
    """One worker's presence in the database, and the requests that it takes.

    A request is only a job's name. It is compared with the names in the worker's file.
    """

    def __init__(self, bolt: Bolt, worker: str, jobs: Sequence[str], seconds: float) -> None:
        self._bolt = bolt
        self._common = {"worker": worker, "jobs": list(jobs), "millis": int(1000 * seconds)}

    def _write(self, query: str, **parameters: Any) -> list[Any]:
        values = self._common | parameters
        return self._bolt.transaction(
            lambda tx: tx.run(query, values).values(), write=True, patience=0
        )

    def announce(self) -> None:
        self._write(
            f"MERGE (w:NeocoresWorker {{id: $worker}}) SET w.jobs = $jobs, w.expires = {NOW} + $millis"
        )

    def leave(self) -> None:
        self._write("MATCH (w:NeocoresWorker {id: $worker}) DELETE w")

    def take(self, job: str, run: str) -> bool:
        """Claim the job's open requests for one run. The lock makes the test and the claim one act."""
        claimed = self._write(
            "MATCH (r:NeocoresRequest {job: $job}) WHERE r.status IS NULL SET r.lock = true "
            "REMOVE r.lock WITH r WHERE r.status IS NULL "
            "SET r.status = 'running', r.worker = $worker, r.run = $run RETURN 1",
            job=job,
            run=run,
        )
        return bool(claimed)

    def asked(self) -> set[str]:
        """Which of our jobs have open requests."""
        query = "MATCH (r:NeocoresRequest) WHERE r.status IS NULL AND r.job IN $jobs RETURN r.job"
        return {job for [job] in self._write(query)}

    def answer(self, run: str, values: dict[str, Any]) -> None:
        self._write(
            "MATCH (r:NeocoresRequest {run: $run}) SET r += $values, r.finished = datetime()",
            run=run,
            values=values,
        )

    def close_hopeless(self, keep: int) -> None:
        """Fail the requests that no live worker can answer, and prune old ones and dead workers."""
        self._write(f"MATCH (w:NeocoresWorker) WHERE w.expires < {NOW} - 10 * $millis DELETE w")
        self._write(
            f"MATCH (r:NeocoresRequest) WHERE r.status IS NULL AND NOT EXISTS {{ MATCH {_ALIVE} "
            f"AND r.job IN w.jobs }} SET r.status = '{FAILED}', r.finished = datetime(), r.error = $error",
            error=f"No live worker has this job. This one has {self._common['jobs']}.",
        )
        self._write(
            f"MATCH (r:NeocoresRequest {{status: 'running'}}) WHERE NOT EXISTS {{ MATCH {_ALIVE} "
            f"AND w.id = r.worker }} SET r.status = '{FAILED}', r.finished = datetime(), r.error = $error",
            error="The worker that took this request is gone. See `neocores status`, and ask again.",
        )
        self._write(
            "MATCH (r:NeocoresRequest) WHERE r.finished IS NOT NULL WITH r ORDER BY r.finished DESC "
            "SKIP $keep WITH r WHERE r.finished < datetime() - duration('PT1H') DELETE r",
            keep=keep,
        )
