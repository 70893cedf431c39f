"""Anomalies: groups that stay together for too long, and the graph without their contacts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, distinct, ranges
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column, require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.temporal.graph import TemporalGraph, merge_intervals
from neocores.algorithms.temporal.result import TemporalResult
from neocores.algorithms.temporal.spans import decompose

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Anomalies(TemporalResult):
    algorithm = "anomalies"

    long_spans: int
    #: (node, start, end): when each node is flagged.
    flagged: tuple[Array, Array, Array]
    #: The graph without the contacts that have a flagged end.
    cleaned: TemporalGraph

    def to_frame(self) -> pd.DataFrame:
        """A row for each stretch of windows in which a node is flagged."""
        node, start, end = self.flagged
        return pd.DataFrame({"node": self.graph.nodes[node], **self.span_frame(start, end)})

    def window_frame(self) -> pd.DataFrame:
        """Stretches of windows with the same contacts `before` and `left`, and if `flagged`."""
        graphs = (self.graph, self.cleaned)
        cuts = distinct(np.concatenate([x for g in graphs for x in (g.start, g.end + 1)]))
        before, left = (
            np.searchsorted(g.start, cuts[:-1], "right")
            - np.searchsorted(np.sort(g.end), cuts[:-1])
            for g in graphs
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            flagged = before / left > self.options["ratio"]
        spans = self.span_frame(cuts[:-1], cuts[1:] - 1)
        return pd.DataFrame({**spans, "before": before, "left": left, "flagged": flagged})

    def _flagged_windows(self) -> tuple[Array, Array]:
        start, end = self.window_frame().query("flagged")[["start", "end"]].to_numpy(np.int64).T
        return merge_intervals(np.zeros_like(start), start, end)[1:]

    def columns(self) -> dict[str, Column]:
        node, start, end = self.flagged
        rows = Ragged.of_matrix(node[:, None]).transposed(len(self.graph.nodes))
        return {"flagged": rows.counts > 0, **self.span_columns(rows, start, end)}

    def catalog_values(self) -> dict[str, Any]:
        start, end = self._flagged_windows()
        return self.span_columns(Ragged.of_matrix(np.arange(len(start))[None]), start, end)

    def findings(self) -> dict[str, Any]:
        node, start, end = self.flagged
        first, last = self._flagged_windows()
        return {
            "long_spans": self.long_spans,
            "flagged_nodes": len(np.unique(node)),
            "flagged_node_windows": int((end - start + 1).sum()),
            "flagged_windows": int((last - first + 1).sum()),
            "contacts_removed": self.graph.edge_count - self.cleaned.edge_count,
            "contacts_left": self.cleaned.edge_count,
        }

    def draw(self, figure: "Figure") -> None:
        from neocores.algorithms.temporal.plots import draw_anomalies

        draw_anomalies(figure, self.graph, self.window_frame(), self.flagged)


def anomalies(
    graph: TemporalGraph,
    longer_than: int,
    ratio: float = 1.5,
    *,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
    scheduler: Any = None,
) -> Anomalies:
    """Flag the nodes of groups that last more than `longer_than` windows, and clean the graph.

    For each maximal span-core that is so long, the nodes of that span's 1-core are flagged in its
    windows, and their contacts there are removed. A window is flagged when its contacts before
    exceed `ratio` times those left.

    >>> edges = pd.DataFrame({"source": [1, 3], "target": [2, 4], "time": 0, "until": [9, 2]})
    >>> anomalies(TemporalGraph.from_edges(edges), longer_than=5).to_frame().node.tolist()
    [1, 2]
    """
    require(graph, TemporalGraph)
    checks.whole("longer_than", longer_than, 0)
    checks.number("ratio", ratio, 1)
    with Control("starts", threads, timeout, progress, scheduler) as control:
        maximal = decompose(graph, control, maximal=True).maximal
        start, end, _ = maximal.take(maximal.lengths > longer_than)
        # A run flags its ends in the long spans that it contains.
        long = np.flatnonzero(graph.end - graph.start >= longer_than)
        first, last = graph.start[long], graph.end[long]
        parts = [np.empty((3, 0), np.int64)]
        for s, e in zip(start.tolist(), end.tolist(), strict=True):
            control.check()
            runs = long[(first <= s) & (last >= e)]
            nodes = distinct(np.concatenate((graph.source[runs], graph.target[runs])))
            parts.append(np.stack((nodes, np.full(len(nodes), s), np.full(len(nodes), e))))
            if len(parts) > 64:
                parts = [np.stack(merge_intervals(*np.concatenate(parts, axis=1)))]
        flagged = merge_intervals(*np.concatenate(parts, axis=1))
    return Anomalies(
        graph=graph,
        options={"longer_than": longer_than, "ratio": ratio},
        long_spans=len(start),
        flagged=flagged,
        cleaned=_without(graph, *flagged),
    )


def _without(graph: TemporalGraph, node: Array, start: Array, end: Array) -> TemporalGraph:
    """Cut the flagged windows of both ends out of every run."""
    cuts = distinct(np.concatenate((start, end, graph.start, graph.end)))

    def key(owner: Array, window: Array) -> Array:
        return owner.astype(np.int64) * len(cuts) + np.searchsorted(cuts, window)

    # Each run gets a hole just before it and just after it; what is left lies between holes.
    every = np.arange(len(graph.start))
    holes = [(every, graph.start - 1, graph.start - 1), (every, graph.end + 1, graph.end + 1)]
    for ends in (graph.source, graph.target):
        low = np.searchsorted(key(node, end), key(ends, graph.start))
        counts = np.searchsorted(key(node, start), key(ends, graph.end), "right") - low
        hit = ranges(low, counts)
        holes.append((np.repeat(every, counts), start[hit], end[hit]))
    run, first, last = merge_intervals(*np.concatenate(holes, axis=1))
    gap = np.flatnonzero(run[1:] == run[:-1])
    return TemporalGraph.of_runs(
        graph.nodes,
        graph.pairs[run[gap]],
        last[gap] + 1,
        first[gap + 1] - 1,
        clock=graph.clock,
        first=graph.first,
        last=graph.last,
        counts=graph.counts,
        provenance=graph.provenance,
    )
