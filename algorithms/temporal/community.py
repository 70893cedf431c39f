"""Exact temporal community search: a dynamic programme over the spans of the query nodes.

The windows between two places where a query node's span starts or ends are all alike, and no more
than `segments` cuts can fall among them, so the programme runs on that many of each such stretch.
A segment's value falls as it grows; for each order, a sliding maximum gives the best start.
"""

import heapq
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, distinct, mask_of, offsets, ranges
from neocores.algorithms.csr import adjacency, core_numbers
from neocores.algorithms.errors import LimitError
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.runtime.jit import kernel, stopped
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.segments import Segments
from neocores.algorithms.temporal.spans import Spans, decompose, outermost

#: The most entries in the programme's tables.
MAX_TABLE = 200_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SpanCommunity(Segments):
    """The result of `span_community`: a community for each segment of time.

    Attributes
    ----------
    value : int
        The sum of `k` over the segments, which no other way of cutting exceeds.
    spans : Spans
        The arrays `start`, `end` and `k`, with a value per row of `to_frame`.
    groups : Ragged
        The members in each row, as positions in `graph.nodes`.
    """

    algorithm = "span-community"


def span_community(
    graph: TemporalGraph,
    nodes: Any,
    segments: int = 1,
    *,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
    scheduler: Any = None,
) -> SpanCommunity:
    """Who is around some nodes, as time passes.

    Time is cut into consecutive segments. A segment's value is the highest `k` for which all the
    given nodes are in a set whose members each keep k contacts, within the set, throughout it. The
    cuts give the largest sum of values, exactly. Each segment then gets a small such set, grown
    from the given nodes. The sets are parts of span-cores.

    Parameters
    ----------
    graph : TemporalGraph
        From `Database.read_temporal`, `read_temporal` or `TemporalGraph.from_edges`.
    nodes : key or iterable of keys
        The nodes whose community is wanted.
    segments : int, default 1
        Into how many segments to cut; no more than there are windows.
    threads : int, optional
        How many threads compute; by default one per core. The answer does not depend on it.
    timeout : float, optional
        The seconds after which to give up.
    progress : bool, callable or None, default False
        True shows a bar, and None shows one only on a terminal. A function is called with the
        number of starting windows done so far.
    scheduler : str or distributed.Client, optional
        Compute on this Dask cluster.

    Returns
    -------
    SpanCommunity
        A row per segment. Where `k` is 0, the given nodes are alone in it.

    Raises
    ------
    InputError
        If the graph is not temporal, or an option is out of range, or a node is unknown.
    LimitError
        If `timeout` passes, or there are too many segments to search.

    Warns
    -----
    NeocoresWarning
        Before it starts, if the work will take minutes and a larger window would spare them.

    Examples
    --------
    >>> import pandas as pd
    >>> edges = pd.DataFrame({"source": 1, "target": [2, 3], "time": [0, 4], "until": [4, 9]})
    >>> found = span_community(TemporalGraph.from_edges(edges), [1], segments=2)
    >>> found.to_frame()[["start", "end", "k", "nodes"]]
       start  end  k   nodes
    0      0    3  1  (1, 2)
    1      4    8  1  (1, 3)

    References
    ----------
    Galimberti, Barrat, Bonchi, Cattuto and Gullo. Mining (maximal) Span-cores from Temporal
    Networks. CIKM 2018.
    """
    require(graph, TemporalGraph)
    query = graph.positions(nodes)
    checks.whole("segments", segments, 1, graph.windows)
    with Control("starts", threads, timeout, progress, scheduler) as control:
        swept = decompose(graph, control, mask_of(query, len(graph.nodes)))
        bounds, spans = swept.node_spans
        own = [spans.take(np.arange(bounds[v], bounds[v + 1])) for v in query]
        cuts = distinct(np.concatenate(([graph.first, graph.last + 1], spans.start, spans.end + 1)))
        counts = np.minimum(np.diff(cuts), segments)
        top = min(int(mine.k.max(initial=0)) for mine in own)
        if int(counts.sum()) * (segments + 2 * top) > MAX_TABLE:
            raise LimitError(
                f"{segments:,} segments over {graph.windows:,} windows are too many to search. "
                "Use fewer segments, or a larger window=."
            )
        starts = ranges(cuts[:-1], counts)
        ends = np.append(starts[1:] - 1, graph.last)
        earliest = np.zeros((top + 1, len(starts)), np.int64)
        for k in range(1, top + 1):
            for mine in own:
                since, until = outermost(mine, k)
                reach = np.append(since, graph.last + 1)[np.searchsorted(until, ends)]
                earliest[k] = np.maximum(earliest[k], np.searchsorted(starts, reach))
        first = control.call(_cut, earliest, segments)
        last = np.append(first[1:], len(starts)) - 1
        found = Spans(starts[first], ends[last], (earliest[:, last] <= first).sum(axis=0) - 1)
        groups = [_grow(graph, s, e, k, query, control) for s, e, k in zip(*found, strict=True)]
    return SpanCommunity(
        graph=graph,
        options={"query": graph.nodes[query].tolist(), "segments": segments},
        warnings=swept.warnings,
        spans=found,
        groups=Ragged(offsets(np.array([len(group) for group in groups])), np.concatenate(groups)),
        value=int(found.k.sum()),
    )


@kernel
def _cut(earliest: Array, segments: int, signal: Array) -> Array:
    """Each segment's first place. One that ends at e has order k if it starts at `earliest[k, e]`
    or later."""
    orders, places = earliest.shape
    best = np.full(places + 1, -1, np.int64)  # by how many places the segments so far cover
    best[0] = 0
    back = np.zeros((segments, places), np.int32)
    queue = np.empty(places, np.int64)
    for segment in range(segments):
        after = np.full(places + 1, -1, np.int64)
        for k in range(0 if stopped(signal) else orders):
            head = tail = 0
            for e in range(places):
                if best[e] >= 0:
                    while tail > head and best[queue[tail - 1]] < best[e]:
                        tail -= 1
                    queue[tail] = e
                    tail += 1
                while head < tail and queue[head] < earliest[k, e]:
                    head += 1
                if head < tail and best[queue[head]] + k > after[e + 1]:
                    after[e + 1], back[segment, e] = best[queue[head]] + k, queue[head]
        best = after
    first = np.empty(segments, np.int64)
    for segment in range(segments - 1, -1, -1):
        places = first[segment] = back[segment, places - 1]
    return first


def _grow(
    graph: TemporalGraph, start: int, end: int, k: int, query: Array, control: Control
) -> Array:
    """Within the k-core, keep adding the node that helps most members who lack neighbours."""
    if not k:
        return query
    ptr, adj = adjacency(*graph.throughout(start, end), len(graph.nodes))
    core = core_numbers(ptr, adj)
    degree: Counter[int] = Counter()  # neighbours among the members
    helps: Counter[int] = Counter()  # neighbours among the members who have fewer than k
    members: set[int] = set()
    needy: set[int] = set()
    heap: list[tuple[int, int, int]] = []

    def around(v: int) -> list[int]:
        near = adj[ptr[v] : ptr[v + 1]]
        return list(near[core[near] >= k].tolist())

    def rank(v: int) -> tuple[int, int, int]:
        return -helps[v] - min(degree[v], k), -int(core[v]), v

    def add(v: int) -> None:
        members.add(v)
        if degree[v] < k:
            needy.add(v)
        for w in around(v):
            degree[w] += 1
            helps[w] += v in needy
            heapq.heappush(heap, rank(w))
            if w in needy and degree[w] == k:
                needy.remove(w)
                helps.subtract(around(w))

    for v in query.tolist():
        add(v)
    while needy:
        control.check()
        entry = heapq.heappop(heap)
        v = entry[2]
        if v not in members and helps[v]:
            if entry == rank(v):
                add(v)
            else:
                heapq.heappush(heap, rank(v))
    return np.array(sorted(members))
