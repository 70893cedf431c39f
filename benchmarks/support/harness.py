"""Timing, memory and the rows of the table."""

import math
import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

DATA = Path(os.environ.get("NEOCORES_DATA") or Path(__file__).parents[3] / "shared/data")


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = "" if self.met is None else "yes" if self.met else "**no**"
        return f"| {self.work} | {self.measured} | {self.target} | {verdict} |"


def timed(work: Callable[[], Any]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best_of(
    rounds: int, *works: Callable[[], Any], before: Callable[[], Any] | None = None
) -> list[float]:
    """Each one's best time. They take turns, so that a slow minute hits all alike."""
    best = [math.inf] * len(works)
    for _ in range(rounds):
        for i, work in enumerate(works):
            if before:
                before()
            best[i] = min(best[i], timed(work))
    return best


def twice_at_once(work: Callable[[], Any]) -> None:
    """Two runs that share nothing: the most that a second core can give on this machine."""
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: work(), range(2)))


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 0.1 else f"{value * 1000:.3g} ms"


def faster(work: str, ours: float, baseline: float, target: float, name: str) -> Row:
    measured = f"{seconds(ours)}: {baseline / ours:.3g}x as fast as {name} ({seconds(baseline)})"
    return Row(work, measured, f"at least {target:g}x", baseline / ours >= target)


def within(work: str, ours: float, baseline: float, target: float, name: str) -> Row:
    measured = f"{seconds(ours)}: {ours / baseline:.3g}x the time of {name} ({seconds(baseline)})"
    return Row(work, measured, f"at most {target:g}x", ours / baseline <= target)


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function in a new process, whose peak memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)
