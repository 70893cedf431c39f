"""The pool that sends units of work to a Dask cluster.

The shared input travels in a worker plugin, so each worker receives it once, and so does a worker
that joins or restarts later. Removing the plugin stops the kernels that are still running.
"""

import time
import uuid
from typing import Any

import numpy as np

from neocores.algorithms.arrays import STOP
from neocores.algorithms.control import Work
from neocores.algorithms.errors import InputError

try:
    import distributed
except ImportError as missing:
    raise InputError(
        "scheduler= needs Dask. Install neocores with its extra: pip install '.[dask]'."
    ) from missing


class _Shared(distributed.WorkerPlugin):  # type: ignore[misc]
    def __init__(self, work: Work[Any], shared: Any) -> None:
        self.work, self.shared = work, shared

    def setup(self, worker: Any) -> None:
        self.signal = np.zeros(2, np.int64)

    def teardown(self, worker: Any) -> None:
        self.signal[STOP] = 1


def _run_unit(name: str, unit: Any) -> Any:
    plugin = distributed.get_worker().plugins.get(name)
    if plugin is None:  # a worker that has only just started
        raise distributed.Reschedule
    result = plugin.work(plugin.shared, unit, plugin.signal)
    if plugin.signal[STOP]:  # its worker is closing, so the result is partial
        raise distributed.Reschedule
    return result


class Cluster:
    def __init__(self, work: Work[Any], shared: Any, scheduler: Any) -> None:
        self._owned = isinstance(scheduler, str)
        if not self._owned and not isinstance(scheduler, distributed.Client):
            raise InputError(
                f"scheduler must be an address or a distributed.Client, not {scheduler!r}."
            )
        try:
            self._client = (
                distributed.Client(scheduler, timeout=5, set_as_default=False)
                if self._owned
                else scheduler
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler!r}. Start one with `dask scheduler`, "
                "or leave scheduler= out to compute here."
            ) from error
        self._name = f"neocores-{uuid.uuid4().hex}"
        self._futures: set[Any] = set()
        self._submitted = 0
        self.size = max(2, sum(self._client.nthreads().values()))
        self._client.register_plugin(_Shared(work, shared), name=self._name)

    def submit(self, unit: Any) -> Any:
        self._submitted += 1
        future = self._client.submit(
            _run_unit, self._name, unit, pure=False, priority=-self._submitted
        )
        self._futures.add(future)
        return future

    def ready(self, future: Any, seconds: float) -> bool:
        deadline = time.monotonic() + seconds  # `distributed.wait` would need a default client
        while not future.done():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.002)
        self._futures.discard(future)
        return True

    def found(self) -> int:
        return 0  # a unit's finds are counted when it returns

    def close(self) -> None:
        try:
            self._client.cancel(list(self._futures))
            self._client.unregister_worker_plugin(self._name)
        finally:
            if self._owned:
                self._client.close()
