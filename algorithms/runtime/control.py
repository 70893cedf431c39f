"""Runs independent units of work on threads or on Dask, with progress, a deadline and Ctrl-C.

A unit is `work(shared, unit, signal)`. It always runs off the calling thread, which only waits, in
slices of 50 ms, and so stays free to draw progress, watch the clock and take an interrupt. To stop
a unit it sets the signal that the kernel polls.
"""

import os
import queue
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing
from typing import Any, Self, TypeVar

import numpy as np
from tqdm import tqdm

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import LimitError
from neocores.algorithms.runtime.work import FOUND, STOP, Pool, Work

T = TypeVar("T")

#: True for a bar on standard error, None for one only on a terminal, or a function that is given
#: the count so far.
Progress = bool | Callable[[int], object] | None

_SLICE = 0.05


class _Threads:
    """Daemon threads: unlike an executor's, one that is still compiling cannot delay an exit."""

    def __init__(self, work: Work[Any], shared: Any, size: int) -> None:
        self._size, self.ahead = size, 3 * size - 1
        self._work, self._shared = work, shared
        self._queue: queue.SimpleQueue[tuple[Future[Any], Any] | None] = queue.SimpleQueue()
        self._signals: list[Array] = []
        self._threads: list[threading.Thread] = []

    def _serve(self, signal: Array) -> None:
        while (item := self._queue.get()) and not signal[STOP]:
            future, unit = item
            try:
                future.set_result(self._work(self._shared, unit, signal))
            except BaseException as error:
                future.set_exception(error)

    def submit(self, unit: Any) -> Future[Any]:
        if len(self._threads) < self._size:
            self._signals.append(np.zeros(16, np.int64))  # long enough to own its cache line
            thread = threading.Thread(target=self._serve, args=self._signals[-1:], daemon=True)
            self._threads.append(thread)
            thread.start()
        future: Future[Any] = Future()
        self._queue.put((future, unit))
        return future

    def found(self) -> int:
        return sum(int(signal[FOUND]) for signal in self._signals)

    def close(self) -> None:
        for signal in self._signals:
            signal[STOP] = 1
            self._queue.put(None)
        patience = time.monotonic() + 0.3
        for thread in self._threads:
            thread.join(max(0, patience - time.monotonic()))


def cpu_count() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Control:
    """The `threads=`, `timeout=`, `progress=` and `scheduler=` of one call."""

    def __init__(
        self,
        counted: str,
        threads: int | None = None,
        timeout: float | None = None,
        progress: Progress = False,
        scheduler: Any = None,
        remedy: str = "",
        total: int | None = None,
    ) -> None:
        self.threads = cpu_count() if threads is None else checks.whole("threads", threads, 1)
        self.timeout = None if timeout is None else checks.number("timeout", timeout, 0)
        #: What was found by the units that have been handed back; the algorithm keeps it current.
        self.found = 0
        self._started = time.monotonic()
        self._scheduler, self._remedy = scheduler, remedy
        self._callback = progress if callable(progress) else None
        self._drives = ExitStack()
        self._bar = None
        if progress is True or (progress is None and sys.stderr and sys.stderr.isatty()):
            delay = 0 if progress else 0.5
            self._bar = tqdm(total=total, unit=f" {counted}", leave=bool(progress), delay=delay)

    @property
    def shares(self) -> int:
        """Into how many units to cut work that can be cut anywhere, at a small cost per cut."""
        return 32 if self._scheduler is not None else 1 if self.threads == 1 else 3 * self.threads

    def expect(self, total: int) -> None:
        """Say what the count will reach, so that the bar shows the share done and the time left."""
        if self._bar is not None:
            self._bar.total = total

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *rest: object) -> None:
        self._drives.close()  # a traceback would keep an abandoned map's kernels running
        if self._bar is not None:
            self._bar.n = self.found
            self._bar.close()
        if self._callback and kind is None:
            self._callback(self.found)

    def check(self, running: int = 0) -> None:
        """Show progress, and raise once the time is up."""
        if self._bar is not None:
            self._bar.update(max(0, self.found + running - self._bar.n))
        if self._callback:
            self._callback(self.found + running)
        if self.timeout is not None and time.monotonic() - self._started > self.timeout:
            raise LimitError(
                f"Stopped unfinished at timeout={self.timeout:g} seconds. "
                f"{self._remedy or 'Raise timeout=, or read a smaller graph.'}"
            )

    def map(
        self, work: Work[T], shared: Any, units: Iterable[Any], *, local: bool = False
    ) -> Generator[T]:
        """The results in the order of `units`, which is read only a little ahead.

        Each map sends `shared` to the cluster, so all but an algorithm's main one are `local`.
        """
        if local or self._scheduler is None:
            pool: Pool = _Threads(work, shared, self.threads)
        else:
            from neocores.algorithms.runtime.cluster import Cluster

            pool = Cluster(work, shared, self._scheduler)
        return self._drives.enter_context(closing(self._drive(pool, units)))

    def call(self, work: Work[T], shared: Any, unit: Any = None) -> T:
        """One unit, on this machine."""
        [result] = self._drive(_Threads(work, shared, 1), [unit])
        return result  # type: ignore[no-any-return]

    def _drive(self, pool: Pool, units: Iterable[Any]) -> Generator[Any]:
        pending: deque[Future[Any]] = deque()

        def next_result() -> Any:
            self.check(pool.found())
            while not wait([pending[0]], _SLICE).done:
                self.check(pool.found())
            return pending.popleft().result()

        try:
            self.check()
            for unit in units:
                pending.append(pool.submit(unit))
                if len(pending) >= pool.ahead:
                    yield next_result()
            while pending:
                yield next_result()
        finally:
            pool.close()
