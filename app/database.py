"""`connect`, and the `Database` that it returns."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import neo4j
import pandas as pd

from neocores.connecting import open_connection
from neocores.connector.connection import Connection
from neocores.jobs import runs

if TYPE_CHECKING:
    from neocores.jobs.job import Job


class Database(Connection):
    """One Neo4j database. Get it from `connect`."""

    def run(self, job: "Job | Mapping[str, Any]", *, dry_run: bool = False) -> dict[str, Any]:
        """Read, compute and write one job under its lease, record the run, and return its summary.

        A job comes from `read_jobs`, or is a mapping with a `name` and the keys of a job file. A
        failure is recorded too, and then raised.
        """
        from neocores.jobs.job import Job
        from neocores.jobs.runner import run_job

        return run_job(self, job if isinstance(job, Job) else Job.of(job), dry_run)

    def status(self) -> pd.DataFrame:
        """Each enrichment's age, and the outcome of its last run."""
        return runs.status(self.bolt)


def connect(
    uri: str | neo4j.Driver | None = None,
    auth: Any = None,
    database: str | None = None,
    *,
    env_file: str | os.PathLike[str] | None = None,
    lease_seconds: float | None = None,
) -> Database:
    """Connect by an address or a driver; else by `NEO4J_URI`; else to the running local server.

    `NEO4J_USERNAME`, `NEO4J_PASSWORD` and `NEO4J_DATABASE` fill in what is not given. A dotenv
    `env_file` overrides the environment; if it names another server, it alone counts.
    `lease_seconds` is how long a dead run keeps others waiting.
    """
    return open_connection(Database, uri, auth, database, env_file, lease_seconds)
