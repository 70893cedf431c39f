"""A span group in words."""

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.display.cells import time_texts
from neocores.algorithms.display.wording import counted, node_noun, of_the_others
from neocores.algorithms.temporal.graph import TemporalGraph


def span_texts(graph: TemporalGraph, start: Array, end: Array) -> list[list[str]]:
    """When each span starts, and its exclusive end."""
    times = graph.clock.native(np.column_stack((start, end + 1)).ravel()).tolist()
    return [time_texts(times[i : i + 2]) for i in range(0, len(times), 2)]


def group_sentences(
    graph: TemporalGraph, start: Array, end: Array, k: Array, sizes: Array
) -> list[str]:
    noun, window = node_noun(graph), graph.clock.window
    lengths = (end - start + 1).tolist()
    rows = zip(sizes.tolist(), k.tolist(), lengths, span_texts(graph, start, end), strict=True)
    return [
        f"{counted(size, noun)}, each in contact with {of_the_others(order, size)} in "
        + ("one window" if length == 1 else f"all {length:,} windows")
        + (f" of {window}" if window != 1 else "")
        + f" from {since} until {_without_day(until, since)}."
        for size, order, length, (since, until) in rows
    ]


def _without_day(until: str, since: str) -> str:
    day, _, clock = until.partition(" ")
    return clock if clock and since.startswith(day) else until
