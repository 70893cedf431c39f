"""Anomalies: groups that stay together for too long, and the graph without their contacts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, distinct, ranges
from neocores.algorithms.build.runs import merge_intervals, run_fields
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column, require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.runtime.jit import grown, kernel, stopped
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.result import TemporalResult
from neocores.algorithms.temporal.spans import Spans, decompose

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Anomalies(TemporalResult):
    """The result of `anomalies`: who is flagged and when, and the graph without them.

    Attributes
    ----------
    long_spans : int
        How many maximal span-cores last too long.
    flagged : tuple of numpy.ndarray
        For each row of `to_frame`: the node's position, and the first and last window.
    cleaned : TemporalGraph
        The graph without the contacts that have a flagged end, ready to compute on.
    """

    algorithm = "anomalies"
    listed = "Flagged nodes, and when"
    when_empty = "No group stays together for more than {longer_than} windows. Lower longer_than."

    long_spans: int
    flagged: tuple[Array, Array, Array]
    cleaned: TemporalGraph

    def to_frame(self) -> pd.DataFrame:
        """A row for each stretch of windows in which a node is flagged.

        Returns
        -------
        pandas.DataFrame
            `node`, the windows `start` and `end`, and the times `since` and `until`.
        """
        node, start, end = self.flagged
        return pd.DataFrame({"node": self.graph.nodes[node], **self.span_frame(start, end)})

    def window_frame(self) -> pd.DataFrame:
        """How many contacts the cleaning leaves, in each stretch of windows that are alike.

        Returns
        -------
        pandas.DataFrame
            `start`, `end`, `since` and `until`; the contacts per window `before` and `left`; and
            whether the windows are `flagged`.
        """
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
            "flagged_node_windows": int((end - start + 1).sum(dtype=object)),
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
    """Flag the nodes that stay together for too long, and remove their contacts.

    Think of sensors that were left in one drawer. For each maximal span-core that lasts too long,
    every node that keeps a contact throughout its span is flagged in those windows.

    Parameters
    ----------
    graph : TemporalGraph
        From `Database.read_temporal`, `read_temporal` or `TemporalGraph.from_edges`.
    longer_than : int
        A span of more windows than this is too long.
    ratio : float, default 1.5
        A window is flagged when it had more than so many times the contacts that are left.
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
    Anomalies
        The flagged nodes and windows, and the `cleaned` graph.

    Raises
    ------
    InputError
        If the graph is not temporal, or an option is out of range.
    LimitError
        If `timeout` passes.

    Warns
    -----
    NeocoresWarning
        Before it starts, if the work will take minutes and a larger window would spare them.

    Examples
    --------
    >>> edges = pd.DataFrame({"source": [1, 3], "target": [2, 4], "time": 0, "until": [9, 2]})
    >>> anomalies(TemporalGraph.from_edges(edges), longer_than=5).to_frame().node.tolist()
    [1, 2]

    References
    ----------
    Galimberti, Barrat, Bonchi, Cattuto and Gullo. Mining (maximal) Span-cores from Temporal
    Networks. CIKM 2018.
    """
    require(graph, TemporalGraph)
    checks.whole("longer_than", longer_than, 0)
    checks.number("ratio", ratio, 1)
    with Control("starts", threads, timeout, progress, scheduler) as control:
        found = decompose(graph, control, maximal=True)
        long = found.maximal.take(found.maximal.lengths > longer_than)
        flagged = control.call(_flagged, graph, long)
    return Anomalies(
        graph=graph,
        options={"longer_than": longer_than, "ratio": ratio},
        warnings=found.warnings,
        long_spans=len(long.k),
        flagged=flagged,
        cleaned=_without(graph, *flagged),
    )


def _flagged(graph: TemporalGraph, long: Spans, signal: Array) -> tuple[Array, Array, Array]:
    """A run flags both its nodes in the long spans that it contains."""
    runs = np.flatnonzero(graph.end - graph.start + 1 >= long.lengths.min(initial=2**62))
    first = np.searchsorted(long.start, graph.start[runs])
    stretches = _covered(first, graph.end[runs], long.start, long.end, signal)
    row, start, end = stretches.reshape(-1, 3).T
    nodes = np.concatenate((graph.source[runs[row]], graph.target[runs[row]]), dtype=np.int64)
    return merge_intervals(nodes, np.tile(start, 2), np.tile(end, 2))


@kernel
def _covered(first: Array, last: Array, start: Array, end: Array, signal: Array) -> Array:
    """Flat (row, start, end): for each row, the union of the spans from number `first[row]` on
    that end by the window `last[row]`. The spans go by start."""
    stretches, count = np.empty(0, np.int64), 0
    for row in range(len(first)):
        begun = count
        for span in range(first[row], len(start)):
            if start[span] > last[row] or stopped(signal):
                break
            if end[span] > last[row]:
                continue
            if count > begun and start[span] <= stretches[count - 1] + 1:
                stretches[count - 1] = max(stretches[count - 1], end[span])
            else:
                stretches = grown(stretches, count + 3)
                stretches[count] = row
                stretches[count + 1], stretches[count + 2] = start[span], end[span]
                count += 3
    return stretches[:count]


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
    runs = run_fields(len(graph.nodes), graph.pairs[run[gap]], last[gap] + 1, first[gap + 1] - 1)
    return TemporalGraph(
        nodes=graph.nodes,
        **runs,
        clock=graph.clock,
        first=graph.first,
        last=graph.last,
        counts=graph.counts,
        provenance=graph.provenance,
    )
