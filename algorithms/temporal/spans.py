"""Drives the sweep: cuts the starts into units of work, and turns ranks back into windows."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array, distinct, firsts, joined, offsets, ranges
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.runtime.control import Control
from neocores.algorithms.runtime.jit import leaf, prefetch
from neocores.algorithms.temporal.estimate import warn_if_slow
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.sweep import Runs, Task, sweep_starts


class Spans(NamedTuple):
    """Parallel columns of windows, both ends included, and orders."""

    start: Array
    end: Array
    k: Array

    def take(self, index: Array) -> "Spans":
        return Spans(self.start[index], self.end[index], self.k[index])

    @property
    def lengths(self) -> Array:
        return np.asarray(self.end - self.start + 1)

    @property
    def strengths(self) -> Array:
        """Order times length; as Python integers where that would overflow."""
        lengths = self.lengths
        fits = int(lengths.max(initial=0)) * int(self.k.max(initial=0)) < 2**63
        return np.asarray(self.k * lengths.astype(np.int64 if fits else object))


@dataclass(frozen=True, eq=False)
class Decomposition:
    """What the sweep found. `own` and `blocks` are the kernel's tables, a part per unit of work."""

    nodes: int
    starts: Array
    ends: Array
    maximal: Spans
    sizes: Array
    own: list[Array]
    blocks: list[Array] | None
    #: The value, start, end and k of the densest span-core.
    densest: tuple[float, int, int, int]
    #: The groups, if they were wanted: their span-cores, and their members in no order.
    group_spans: Spans
    groups: Ragged
    warnings: list[str]

    @cached_property
    def node_spans(self) -> tuple[Array, Spans]:
        """Where each node's rows begin, and the rows: by node, then start, then end."""
        bounds = np.zeros(self.nodes + 2, np.int64)
        for part in self.own:
            _count(part, bounds[2:])
        bounds = bounds.cumsum()
        small = max(-self.starts.min(initial=0), self.ends.max(initial=0)) < 2**30
        table = np.empty((bounds[-1], 3), np.int32 if small else np.int64)
        for part in self.own:
            _place(part, self.starts, self.ends, bounds[1:], table)
        return bounds[:-1], Spans(*table.T)

    def listed(self) -> tuple[Spans, Array]:
        """Every span-core and its size, from the blocks in which they are the same."""
        assert self.blocks is not None
        table = np.concatenate([np.empty(0, np.int32), *self.blocks]).reshape(-1, 5)
        rank, previous, end, k, size = table.T
        first, end = self.starts[rank], self.ends[end]
        following = np.append(self.starts[1:], np.iinfo(np.int64).max)[rank]
        low = np.where(previous < 0, first, self.ends[previous] + 1)
        counts = np.minimum(following - 1, end) - first + 1
        block, start = np.repeat(np.arange(len(table)), counts), ranges(first, counts)
        low = np.maximum(low[block], start)
        counts = end[block] - low + 1
        block = np.repeat(block, counts)
        spans = Spans(np.repeat(start, counts), ranges(low, counts), k[block])
        order = np.lexsort(spans[::-1])
        return spans.take(order), size[block][order]


@leaf
def _count(spans: Array, counts: Array) -> None:
    for at in range(0, len(spans), 4):
        counts[np.uint32(spans[at])] += 1


@leaf
def _place(spans: Array, starts: Array, ends: Array, free: Array, table: Array) -> None:
    for at in range(0, len(spans), 4):
        prefetch(free, spans[min(at + 128, len(spans) - 4)])
        prefetch(table, 3 * free[spans[min(at + 64, len(spans) - 4)]])
        node = np.uint32(spans[at])
        row = np.uint64(free[node])
        free[node] += 1
        table[row, 0], table[row, 1] = starts[spans[at + 1]], ends[spans[at + 2]]
        table[row, 2] = spans[at + 3]


def decompose(
    graph: TemporalGraph,
    control: Control,
    wanted: Array | bool = False,
    *,
    maximal: bool = False,
    listing: int = 0,
    beta: float = -1.0,
    groups: bool = False,
) -> Decomposition:
    """Sweep every start. `blocks` is kept only if it has fewer than `listing` rows."""
    runs, load = _runs(graph, wanted)
    warnings = warn_if_slow(graph, int(load[-1]))
    control.expect(len(runs.starts))
    cuts = np.searchsorted(load, np.linspace(0, load[-1], control.shares + 1)[1:-1])
    bounds = np.unique([0, *cuts, len(runs.starts)]).tolist()
    peaks, own, grouped, members, densest = [], [], [], [], np.zeros(4)
    blocks: list[Array] = []
    # `listing` is read when a unit is handed out, so later units stop listing once it is spent.
    tasks = (Task(a, b, bool(maximal), listing, float(beta), groups) for a, b in pairwise(bounds))
    for stop, part in zip(bounds[1:], control.map(sweep_starts, runs, tasks), strict=True):
        peaks.append(part.maximal)
        own.append(part.spans)
        grouped.append(part.groups)
        members.append(part.members)
        listing -= len(part.blocks) // 5
        blocks = [*blocks, part.blocks] if listing > 0 else []
        densest = part.densest if part.densest[0] > densest[0] else densest
        control.found = stop
    (peak_spans, sizes), (group_spans, group_sizes) = _sized(runs, peaks), _sized(runs, grouped)
    value, *ranks = densest.tolist()
    best = (runs.starts[int(ranks[0])], runs.ends[int(ranks[1])], ranks[2]) if value else (0, 0, 0)
    return Decomposition(
        nodes=len(graph.nodes),
        starts=runs.starts,
        ends=runs.ends,
        maximal=peak_spans,
        sizes=sizes,
        own=own,
        blocks=blocks if listing > 0 else None,
        densest=(value, int(best[0]), int(best[1]), int(best[2])),
        group_spans=group_spans,
        groups=Ragged(offsets(group_sizes), joined(members, np.int32)),
        warnings=warnings,
    )


def _sized(runs: Runs, tables: list[Array]) -> tuple[Spans, Array]:
    """The span-cores and sizes in the kernel's flat tables of (start, end, k, size)."""
    start, end, k, size = joined(tables, np.int32).reshape(-1, 4).T
    return Spans(runs.starts[start], runs.ends[end], k), size


def _runs(graph: TemporalGraph, wanted: Array | bool) -> tuple[Runs, Array]:
    """The kernel's input, and the running total of the runs that are live at each start."""
    heads = np.flatnonzero(firsts(graph.start, graph.end))
    sizes = np.diff(heads, append=len(graph.start))
    ends = distinct(graph.end[heads])
    ranks = np.searchsorted(ends, graph.end[heads])
    first = np.append(heads[firsts(graph.start[heads])], len(graph.start))
    starts = graph.start[first[:-1]]
    earliest = np.searchsorted(ends, starts)
    ended = offsets(np.bincount(ranks, sizes).astype(np.int64))
    end = np.repeat(ranks.astype(np.int32), sizes)
    mask = np.full(len(graph.nodes), wanted)
    runs = Runs(
        graph.source, graph.target, end, first, earliest, starts, ends, mask, bool(mask.all())
    )
    return runs, offsets(first[1:] - ended[earliest])


def outermost(spans: Spans, k: int) -> tuple[Array, Array]:
    """The starts and ends, both rising, of the spans of order k or more that no other contains."""
    start, end, _ = spans.take(spans.k >= k)
    order = np.lexsort((-end, start))
    start, end = start[order], end[order]
    keep = firsts(np.maximum.accumulate(end))
    return start[keep], end[keep]


def count_span_cores(maximal: Spans) -> int:
    """How many span-cores lie under the maximal ones, without listing them."""
    total = below = 0
    for k in np.unique(maximal.k).tolist():
        start, end = (column.astype(object) for column in outermost(maximal, k))
        length, overlap = end - start + 1, np.maximum(end[:-1] - start[1:] + 1, 0)
        total += (
            (k - below) * ((length * (length + 1)).sum() - (overlap * (overlap + 1)).sum()) // 2
        )
        below = k
    return int(total)
