"""Transactions with retries, and the driver's errors in our terms."""

import logging
import math
import random
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import AuthError, DriverError, Neo4jError, ServiceUnavailable, SessionExpired

from neocores.algorithms.errors import DatabaseError, InputError, NeocoresError
from neocores.connector import failures
from neocores.connector.failures import Failure

T = TypeVar("T")
Tx = neo4j.Transaction

#: How long a deadlock, a leader change or a lost connection is retried, in seconds.
PATIENCE = 20.0
#: How long to wait for other transactions to give back the memory that all share, in seconds.
CROWD_PATIENCE = 30.0
#: So many members of a cluster may stay silent in one call, however impatient it is.
_SILENT_MEMBERS = 2
#: For how many seconds no login is sent after a wrong password, and after one of a locked user.
#: Neo4j locks a user, for every client, for five seconds after three failed logins.
_AFTER_REFUSAL, _AFTER_LOCK = 60.0, 6.0
#: Begins a query that is sent for its warnings. They are expected, so the driver must not log them.
_PROBE = "/* neocores probe */ EXPLAIN"
logging.getLogger("neo4j.notifications").addFilter(lambda record: _PROBE not in record.getMessage())


class LoginError(InputError):
    """The username or password is wrong. Trying again would lock the user for everyone."""


class TooLargeError(DatabaseError):
    """The transaction outgrew the server's memory. Sending it again would not help: split it."""


class TooLongError(TooLargeError):
    """The transaction outlasted the server's timeout. A part of it may not."""


class ForbiddenError(DatabaseError):
    """The user lacks a privilege."""


class ReadOnlyError(ForbiddenError):
    """A statement that writes was sent in a read transaction."""


class Bolt:
    """One database behind a driver. All its sessions share bookmarks, so they read their writes."""

    def __init__(self, driver: neo4j.Driver, database: str | None, address: str) -> None:
        self.driver, self.database, self.address = driver, database, address
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        #: Until then, others who hold most of the server's memory are not waited for again.
        self.crowded_until = 0.0
        self._logins = _Logins(self)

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

    def once(self, work: Callable[[neo4j.Session], T], *, write: bool = False) -> T:
        """One attempt, which waits neither for a lost server nor for memory that others hold."""
        return self._retry(work, write, 0, waits_for_memory=False)

    def _retry(
        self,
        attempt: Callable[[neo4j.Session], T],
        write: bool,
        patience: float,
        notices: bool = False,
        waits_for_memory: bool = True,
    ) -> T:
        deadline, pause, silent = None, 0.05, 0
        crowd = _Crowd(self, write)
        while True:
            started = time.monotonic()
            try:
                self._logins.admit(write)
                with self.session(write, notices) as session:
                    return attempt(session)
            except (Neo4jError, DriverError) as error:
                self._logins.note(error)
                if limit := failures.shared_limit(error):
                    if not waits_for_memory:
                        raise DatabaseError(
                            f"Other transactions have filled the memory of Neo4j at {self.address}."
                        ) from None
                    if crowd.left(limit, started):
                        continue
                if failures.unanswered(error) and (silent := silent + 1) <= _SILENT_MEMBERS:
                    continue
                deadline = deadline or time.monotonic() + patience
                if not failures.passing(error) or time.monotonic() + pause > deadline:
                    raise self.translate(error) from None
            time.sleep(pause * random.uniform(0.5, 1.5))
            pause = min(2 * pause, 2)

    def reading(self, work: Callable[[neo4j.Session], T]) -> T:
        """Each statement of `work` is a read transaction of its own, which saves two round trips."""
        return self._retry(work, False, PATIENCE)

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.reading(lambda session: _decoded(session.run(query, parameters)))

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transaction(lambda tx: _decoded(tx.run(query, parameters)), write=True)

    def value(self, query: str, /, **parameters: Any) -> Any:
        """The first value that a read returns."""
        return self.read(query, **parameters)[0][0]

    def explain_plan(self, query: str, parameters: Mapping[str, Any]) -> tuple[list[str], bool]:
        """A query's columns, and whether it only reads, without running it."""

        def work(tx: Tx) -> tuple[list[str], bool]:
            result = tx.run(f"EXPLAIN {query}", dict(parameters))
            return list(result.keys()), result.consume().query_type == "r"

        try:
            return self.transaction(work)
        except ReadOnlyError:
            return [], False

    def notices(self, query: str) -> list[str]:
        """The status codes of the warnings that a read would get."""
        summary = self._retry(lambda s: s.run(f"{_PROBE} {query}").consume(), False, PATIENCE, True)
        return [status.gql_status for status in summary.gql_status_objects]

    def translate(self, error: Failure) -> NeocoresError:
        if not isinstance(error, Neo4jError) or failures.unanswered(error):
            return DatabaseError(failures.connection_trouble(error, self.address))
        code, said = failures.code_of(error), failures.message_of(error)
        if failures.locked_out(error):
            return InputError(
                f"Neo4j at {self.address} refused the username or password unseen: failed logins, "
                "by this client or another, have locked the user. Try again in a few seconds."
            )
        if isinstance(error, AuthError):
            return LoginError(
                f"Neo4j at {self.address} refused the username or password. "
                "Set NEO4J_USERNAME and NEO4J_PASSWORD, or pass --env-file."
            )
        if failures.out_of_memory(error):
            return TooLargeError(f"The transaction outgrew the server's memory. It said: {said}")
        if failures.stopped_at_a_lock(error):
            return TooLongError(
                "The transaction was stopped while it waited for another's lock, as happens when "
                "db.transaction.timeout passes. Find the other with SHOW TRANSACTIONS."
            )
        if failures.timed_out(error):
            return TooLongError(
                "The transaction ran longer than the server's db.transaction.timeout allows."
            )
        if code.endswith("DatabaseNotFound"):
            return InputError(
                f"The server has no database {self.database!r}. Check NEO4J_DATABASE."
            )
        if code.endswith("AccessMode"):
            return ReadOnlyError(f"Neo4j refused for lack of a privilege: {said}")
        if ".Security." in code or "ReadOnly" in code:
            return ForbiddenError(f"Neo4j refused for lack of a privilege: {said}")
        if code.startswith("Neo.ClientError.Statement."):
            return InputError(f"Neo4j refused the query: {said}")
        return DatabaseError(f"Neo4j failed ({code}): {said}")


def _decoded(result: neo4j.Result) -> list[neo4j.Record]:
    """A value that the driver could not decode fails only when it is looked at, so look now."""
    records = list(result)
    for record in records:
        record.values()
    return records


class _Logins:
    """Keeps the threads and loops that share a driver from locking its user with a stale password.

    Open connections outlive a change of the password, so it shows only once they are lost.
    """

    def __init__(self, bolt: Bolt) -> None:
        self._bolt, self._turn = bolt, threading.Lock()
        self._lost = False
        self._refusal: tuple[Failure, float] | None = None

    def admit(self, write: bool) -> None:
        """Raise a recent refusal again. After a lost connection, let one thread log in first."""
        self._raise_refusal()
        if not self._lost:
            return
        with self._turn:
            self._raise_refusal()
            if self._lost:
                try:
                    with self._bolt.session(write) as session:
                        session.begin_transaction().close()
                except (Neo4jError, DriverError) as error:
                    self.note(error)
                    raise
                self._lost = False

    def note(self, error: Failure) -> None:
        if failures.locked_out(error):
            self._refuse(error, _AFTER_LOCK)
        elif isinstance(error, AuthError) and not error.is_retryable():
            self._refuse(error, _AFTER_REFUSAL)
        elif isinstance(error, ServiceUnavailable | SessionExpired):
            self._lost = True

    def _refuse(self, error: Failure, seconds: float) -> None:
        self._lost, until = True, time.monotonic() + seconds
        if self._refusal is None or until > self._refusal[1]:
            self._refusal = error, until

    def _raise_refusal(self) -> None:
        if self._refusal and time.monotonic() < self._refusal[1]:
            raise self._bolt.translate(self._refusal[0])


class _Crowd:
    """The other transactions, as one call sees them when the memory that all share has run out.

    The server's error is the same whether they filled it or the call is too large by itself.
    """

    def __init__(self, bolt: Bolt, write: bool) -> None:
        self._bolt, self._write = bolt, write
        self._deadline: float | None = None
        self._doubted = False

    def left(self, limit: float, started: float) -> bool:
        """Wait for the others to make room. False if the attempt begun at `started` is to blame."""
        now, bolt = time.monotonic(), self._bolt
        deadline = self._deadline = self._deadline or now + CROWD_PATIENCE
        waited, pause = False, 0.05
        while (held := self._held()) > limit / 2:
            now = time.monotonic()
            if held < math.inf and (now > deadline or now < bolt.crowded_until):
                bolt.crowded_until = now + CROWD_PATIENCE  # they stay: make do with what they leave
                return False
            if now > deadline:
                raise DatabaseError(
                    f"Other transactions have filled the memory of Neo4j at {bolt.address} for "
                    f"{CROWD_PATIENCE:g} seconds. Find them with SHOW TRANSACTIONS, and try again."
                ) from None
            time.sleep(pause * random.uniform(0.5, 1.5))
            waited, pause = True, min(2 * pause, 0.5)
        if waited:
            return True
        # They may have left just now, and a short attempt is cheap to repeat once.
        again, self._doubted = not self._doubted and now - started < 1, True
        return again

    def _held(self) -> float:
        """The bytes of those that this user may see; infinite if not even asking fits."""
        query = "SHOW TRANSACTIONS YIELD estimatedUsedHeapMemory AS bytes RETURN sum(bytes)"
        try:
            with self._bolt.session(self._write) as session:
                return float(session.run(query).value()[0])
        except (Neo4jError, DriverError) as error:
            return math.inf if failures.shared_limit(error) else 0
