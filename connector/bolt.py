"""Transactions with retries, and the driver's errors in our terms."""

import random
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import AuthError, DriverError, Neo4jError

from neocores.algorithms.errors import DatabaseError, InputError, NeocoresError

T = TypeVar("T")
Tx = neo4j.Transaction

#: How long a deadlock, a leader change or a lost connection is retried, in seconds.
PATIENCE = 20.0


class TooLargeError(DatabaseError):
    """The transaction outgrew the server's memory. Sending it again would not help: split it."""


class ForbiddenError(DatabaseError):
    """The user lacks a privilege."""


class Bolt:
    """One database behind a driver. All its sessions share bookmarks, so they read their writes."""

    def __init__(self, driver: neo4j.Driver, database: str | None, address: str) -> None:
        self.driver, self.database, self.address = driver, database, address
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()

    def session(self, write: bool, notices: bool = False) -> neo4j.Session:
        return self.driver.session(
            database=self.database,
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            bookmark_manager=self._bookmarks,
            # id() is deprecated, and twice as fast as elementId(); unknown names we check ourselves.
            notifications_min_severity="WARNING" if notices else "OFF",
        )

    def transaction(
        self, work: Callable[[Tx], T], *, write: bool = False, patience: float = PATIENCE
    ) -> T:
        """Run `work` and commit. It may run again, so it must be idempotent.

        The driver's own retries are not used: they resend a transaction that ran out of memory.
        """

        def commit(session: neo4j.Session) -> T:
            with session.begin_transaction() as tx:
                outcome = work(tx)
                tx.commit()
            return outcome

        return self._retry(commit, write, patience)

    def _retry(
        self,
        attempt: Callable[[neo4j.Session], T],
        write: bool,
        patience: float,
        notices: bool = False,
    ) -> T:
        deadline, pause = None, 0.05
        while True:
            try:
                with self.session(write, notices) as session:
                    return attempt(session)
            except (Neo4jError, DriverError) as error:
                deadline = deadline or time.monotonic() + patience
                if not _passing(error) or time.monotonic() + pause > deadline:
                    raise self.translate(error) from None
            time.sleep(pause * random.uniform(0.5, 1.5))
            pause = min(2 * pause, 2)

    def reading(self, work: Callable[[neo4j.Session], T]) -> T:
        """Each statement of `work` is a read transaction of its own, which saves two round trips."""
        return self._retry(work, False, PATIENCE)

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.reading(lambda session: list(session.run(query, parameters)))

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transaction(lambda tx: list(tx.run(query, parameters)), write=True)

    def value(self, query: str, /, **parameters: Any) -> Any:
        """The first value that a read returns."""
        return self.read(query, **parameters)[0][0]

    def explain_plan(self, query: str, parameters: Mapping[str, Any]) -> tuple[list[str], bool]:
        """A query's columns, and whether it only reads, without running it."""

        def work(tx: Tx) -> tuple[list[str], bool]:
            result = tx.run(f"EXPLAIN {query}", dict(parameters))
            return list(result.keys()), result.consume().query_type == "r"

        return self.transaction(work, write=True)

    def notices(self, query: str) -> list[str]:
        """The status codes of the warnings that a read would get."""
        summary = self._retry(lambda s: s.run(f"EXPLAIN {query}").consume(), False, PATIENCE, True)
        return [status.gql_status for status in summary.gql_status_objects]

    def translate(self, error: Neo4jError | DriverError) -> NeocoresError:
        if not isinstance(error, Neo4jError):
            return DatabaseError(
                f"Cannot reach Neo4j at {self.address} ({type(error).__name__}). Check that it "
                "runs, and that NEO4J_URI has its Bolt address, such as neo4j://host:7687."
            )
        code, said = error.code or "", (error.message or "").strip()
        if isinstance(error, AuthError) or "AuthenticationRateLimit" in code:
            return InputError(
                f"Neo4j at {self.address} refused the username or password. "
                "Set NEO4J_USERNAME and NEO4J_PASSWORD, or pass --env-file."
            )
        if _out_of_memory(error):
            return TooLargeError(f"The transaction outgrew the server's memory. It said: {said}")
        if code.endswith("DatabaseNotFound"):
            return InputError(
                f"The server has no database {self.database!r}. Check NEO4J_DATABASE."
            )
        if ".Security." in code or "ReadOnly" in code or code.endswith("AccessMode"):
            return ForbiddenError(f"Neo4j refused for lack of a privilege: {said}")
        if code.startswith("Neo.ClientError.Statement."):
            return InputError(f"Neo4j refused the query: {said}")
        return DatabaseError(f"Neo4j failed ({code}): {said}")


def _out_of_memory(error: Neo4jError) -> bool:
    code, said = error.code or "", error.message or ""
    return "Memory" in code or ("memory.transaction" in said and "threshold reached" in said)


def _passing(error: Neo4jError | DriverError) -> bool:
    if isinstance(error, neo4j.exceptions.IncompleteCommit):
        return True
    if isinstance(error, Neo4jError):
        if _out_of_memory(error):
            return False
        if (error.code or "").endswith("EntityNotFound"):  # deleted under our hands
            return True
    return error.is_retryable()
