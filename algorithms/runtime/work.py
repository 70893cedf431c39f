"""A unit of work, the signal that it polls, and the pools that can run it."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol, TypeVar

from neocores.algorithms.arrays import Array

#: The places in a signal: the driver sets the first, and the unit counts its finds in the second.
STOP, FOUND = 0, 1

T = TypeVar("T")
#: `work(shared, unit, signal)`.
Work = Callable[[Any, Any, Array], T]


class Pool(Protocol):
    """Somewhere to run the units of one `work` over one `shared` input."""

    #: How many units are handed out before the first result is awaited.
    ahead: int

    def submit(self, unit: Any) -> Future[Any]: ...
    def found(self) -> int: ...
    def close(self) -> None: ...
