"""Takes calls from the jar's queue, and has warm processes answer them.

Each process has a thread that waits in the jar for a call, under a new ticket each time. One more
thread tells the jar that these tickets are in good hands, and learns which callers have left.
"""

import logging
import math
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection as Pipe
from typing import Any, Self

from neocores.algorithms.errors import DatabaseError, InputError, NeocoresError, describe
from neocores.connector.bolt import Bolt, ForbiddenError
from neocores.jobs.calls.answers import answer
from neocores.jobs.processes import Child, death, end_with_parent
from neocores.local.plugin import plugin_version
from neocores.registry import ALGORITHMS

log = logging.getLogger("neocores")

_BEAT = 0.5
#: Seconds between looks at a server that has no jar, or whose jar we may not use.
_RARELY = 30.0
#: How many processes a call is handed to, if they die before they have taken it.
_HANDOVERS = 3
_TAKEN = "taken"
_ALIVE = "neocores.worker.alive"
_STOPPED = "The neocores worker was stopped during this call. Start it again, and repeat the call."


def _has_jar(bolt: Bolt) -> bool:
    return bool(bolt.read("SHOW FUNCTIONS YIELD name WHERE name = $name RETURN name", name=_ALIVE))


def calls_are_served(bolt: Bolt) -> bool:
    """Whether the server has the jar, and a worker that takes its calls."""
    return _has_jar(bolt) and bool(bolt.value(f"RETURN {_ALIVE}()"))


def _answer_calls(pipe: Pipe) -> None:
    """The life of a warm process. It says that it has taken a call, and then answers it."""
    end_with_parent()
    for algorithm in ALGORITHMS.values():
        algorithm.load()
    with suppress(EOFError, OSError):
        while True:
            request = pipe.recv()
            pipe.send(_TAKEN)
            pipe.send(answer(request))


class _NoJarError(InputError):
    """The server lacks the procedures."""


class _StoppedError(Exception):
    """The call is to be given up, for the reason that this carries."""


class _Queue:
    """The jar's procedures for the worker."""

    def __init__(self, bolt: Bolt) -> None:
        self._bolt, self._version = bolt, plugin_version()
        # A routing driver spreads reads over a cluster's members, and each has a queue of its own.
        self._to_writer = not bolt.address.startswith("bolt")

    def _call(self, procedure: str, patience: float = 0, **arguments: Any) -> list[Any]:
        query = f"CALL neocores.worker.{procedure}({', '.join(f'${name}' for name in arguments)})"
        return self._bolt.transaction(
            lambda tx: [record[0] for record in tx.run(query, arguments)],
            write=self._to_writer,
            patience=patience,
        )

    def beat(self, tickets: list[str]) -> list[str]:
        """Those of the tickets for which no caller waits."""
        try:
            return list(self._call("beat", version=self._version, tickets=tickets)[0])
        except NeocoresError as error:
            if "ProcedureNotFound" in str(error):
                raise _NoJarError(
                    "The server has no neocores jar, or one from before calls from Cypher. "
                    "Run `neocores plugin install NEO4J_HOME`, and restart the server."
                ) from None
            if "different versions" in str(error):
                raise InputError(str(error).rpartition("Exception: ")[2]) from None
            raise

    def next(self, ticket: str) -> dict[str, Any] | None:
        """The next call, if one comes within a moment."""
        return next(iter(self._call("next", 1, version=self._version, ticket=ticket)), None)

    def answer(self, ticket: str, answer: dict[str, Any]) -> None:
        self._call("answer", 3, ticket=ticket, answer=answer)


class _Slot:
    """One warm process, and the call that it has."""

    def __init__(self, queue: _Queue, stopping: threading.Event, timeout: float | None) -> None:
        self._queue, self._stopping, self._timeout = queue, stopping, timeout
        self._child: Child | None = None
        self.ticket = uuid.uuid4().hex
        #: The ticket of the call that is being computed, and the last whose caller has left.
        self.computing: str | None = None
        self.withdrawn: str | None = None

    def serve(self, connected: threading.Event) -> None:
        while not self._stopping.is_set():
            if connected.wait(_BEAT):
                try:
                    self._take_one()
                except Exception as error:
                    if not isinstance(error, DatabaseError):  # the heartbeat tells of an outage
                        log.error("A call from Cypher was not served: %s", describe(error))
                    self._stopping.wait(_BEAT)
        self._discard()

    def _take_one(self) -> None:
        self._warm()
        request = self._queue.next(self.ticket)
        if request is None:
            return
        self.computing = self.ticket
        try:
            outcome = self._compute(request)
            try:
                self._queue.answer(self.ticket, outcome)
            except NeocoresError as error:
                self._queue.answer(self.ticket, {"error": f"The answer was not taken. {error}"})
        finally:
            self.computing, self.ticket = None, uuid.uuid4().hex

    def _warm(self) -> Child:
        if self._child and self._child.pipe.poll():  # an idle process says nothing, so it died
            self._discard()
        self._child = self._child or Child(_answer_calls)
        return self._child

    def _discard(self) -> int | None:
        child, self._child = self._child, None
        return child.end(0) if child else None

    def _compute(self, request: dict[str, Any]) -> dict[str, Any]:
        """A process that is dying looks well for a while. Its call then goes to a new one."""
        deadline = time.monotonic() + (self._timeout or math.inf)
        for _ in range(_HANDOVERS):
            child, taken = self._warm(), False
            try:
                child.pipe.send(request)
                taken = self._receive(child, deadline) == _TAKEN
                return dict(self._receive(child, deadline))
            except _StoppedError as reason:
                self._discard()
                log.info("A call of %s was stopped. %s", request.get("algorithm"), reason)
                return {"error": str(reason)}
            except (EOFError, OSError):
                self._child = None
                failure = f"The worker's process for this call {death(child.end(1))}."
                if taken:
                    break
        log.error("A call of %s failed. %s", request.get("algorithm"), failure)
        return {"error": failure}

    def _receive(self, child: Child, deadline: float) -> Any:
        while not child.pipe.poll(0.05):
            if reason := self._reason_to_stop(deadline):
                raise _StoppedError(reason)
        return child.pipe.recv()

    def _reason_to_stop(self, deadline: float) -> str | None:
        if self.withdrawn == self.ticket:
            return "Its caller has left."
        if time.monotonic() > deadline:
            return f"The call passed the worker's --run-timeout of {self._timeout:g} seconds."
        return _STOPPED if self._stopping.is_set() else None


class CallService:
    """Serves calls from Cypher on threads of its own, for as long as its `with` block lasts.

    If it is `required`, a server without the jar is an error at the start. Otherwise the service
    waits for one.
    """

    def __init__(self, bolt: Bolt, processes: int, timeout: float | None, required: bool) -> None:
        self._queue, self._required = _Queue(bolt), required
        self._stopping, self._connected = threading.Event(), threading.Event()
        self._slots = [_Slot(self._queue, self._stopping, timeout) for _ in range(processes)]
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        if self._required:
            try:
                self._queue.beat([])
            except (_NoJarError, ForbiddenError):
                raise
            except NeocoresError:
                pass  # the heartbeat logs it, and tells callers of a difference in versions
        self._start(self._beat)
        for slot in self._slots:
            self._start(slot.serve, self._connected)
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def _start(self, work: Callable[..., None], *arguments: Any) -> None:
        self._threads.append(threading.Thread(target=work, args=arguments, daemon=True))
        self._threads[-1].start()

    def _beat(self) -> None:
        said, pause = None, 0.0
        while not self._stopping.wait(pause):
            # A ticket that gets its call only after this line is not taken for a withdrawn one.
            computing = [(slot, slot.computing) for slot in self._slots]
            try:
                withdrawn = self._queue.beat([slot.ticket for slot in self._slots])
            except NeocoresError as error:
                self._connected.clear()
                state, level = f"Calls from Cypher are not served. {error}", logging.WARNING
                pause = _RARELY if isinstance(error, _NoJarError | ForbiddenError) else _BEAT
            else:
                self._connected.set()
                state, level, pause = "Serving calls from Cypher.", logging.INFO, _BEAT
                for slot, ticket in computing:
                    if ticket in withdrawn:
                        slot.withdrawn = ticket
            if state != said:
                log.log(level, "%s", said := state)
