"""Span groups: who stays together, and when."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.groups import Groups, strongest_first, text_hashes
from neocores.algorithms.memberships.evidence import Evidence, joined_sentences
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column, require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.temporal.evidence import evidence_of
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.result import TemporalResult
from neocores.algorithms.temporal.spans import Spans, decompose

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SpanGroups(Groups[TemporalGraph], TemporalResult):
    """The result of `span_groups`: a row per group, by `k` times windows and then by size.

    `to_frame()` has the columns `id`, `start` and `end` (windows, both included), `since` and
    `until` (times, with `until` exclusive), `k`, `windows`, `label`, `size` and `nodes`.

    Attributes
    ----------
    groups : Ragged
        The members of each group, as rising positions in `graph.nodes`.
    spans : Spans
        The arrays `start`, `end` and `k`, with a value per group.
    """

    algorithm = "span-groups"
    when_empty = (
        "No group has min_size={min_size}, min_k={min_k} and min_windows={min_windows}. "
        "Lower them, or take a larger window."
    )

    spans: Spans

    def _describe(self, rows: Array) -> dict[str, Any]:
        spans = self.spans.take(rows)
        return {
            **self.span_frame(spans.start, spans.end),
            "k": spans.k,
            "windows": spans.lengths,
            "label": self._labels(spans),
        }

    def _id_hashes(self) -> list[Array]:
        """Of times, not of window numbers, which all shift when an earlier edge is added."""
        edges = np.concatenate((self.spans.start, self.spans.end + 1))
        windows, index = np.unique(edges, return_inverse=True)
        return np.split(text_hashes(self.graph.clock.texts(windows))[index], 2)

    def core_rows(self) -> dict[str, Column]:
        return {
            **super().core_rows(),
            **self._span_rows(self.spans),
            "label": self._labels(self.spans),
        }

    def catalog_values(self) -> dict[str, Any]:
        return super().catalog_values() | {"population": len(self.graph.nodes)}

    def findings(self) -> dict[str, Any]:
        return super().findings() | {
            "max_k": int(self.spans.k.max(initial=0)),
            "longest": int(self.spans.lengths.max(initial=0)),
        }

    def _sentences(self, rows: int) -> list[str]:
        from neocores.algorithms.temporal.sentences import group_sentences

        sentences = group_sentences(self.graph, *(c[:rows] for c in (*self.spans, self.sizes)))
        if not self.graph.visits:
            return sentences
        evidence = self.evidence(np.arange(len(sentences)))
        nouns = {visits.noun for visits in self.graph.visits}
        noun = nouns.pop() if len(nouns) == 1 else "place"
        return joined_sentences(sentences, evidence.of_values("met at", "there then", noun))

    def evidence(self, rows: Array) -> Evidence:
        spans = self.spans.take(rows)
        return evidence_of(self.graph, self.groups.take(rows), spans.start, spans.end)

    def draw(self, figure: "Figure") -> None:
        from neocores.algorithms.temporal.plots import draw_groups

        draw_groups(figure, self.graph, self.groups, self.spans)


def span_groups(
    graph: TemporalGraph,
    min_k: int = 1,
    min_windows: int = 1,
    min_size: int = 2,
    *,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
    scheduler: Any = None,
) -> SpanGroups:
    """The groups of nodes that stay together for a span of time, the strongest first.

    A group is a connected set of nodes in which each keeps the same `k` contacts or more, among the
    others, in every window of a span. None of them is in such a set for a longer span around this
    one, or with a higher `k` in this span. That is judged for each group by itself, so a strong
    group hides no unrelated one. A node can be in many groups.

    Parameters
    ----------
    graph : TemporalGraph
        From `Database.read_temporal`, `read_temporal` or `TemporalGraph.from_edges`.
    min_k : int, default 1
        List only the groups whose members each keep at least so many contacts.
    min_windows : int, default 1
        List only those that last at least so many windows.
    min_size : int, default 2
        List only those with at least so many members.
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
    SpanGroups
        The groups by `k` times windows, then by size, then by smallest key.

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

    See Also
    --------
    span_cores : The span-cores, of which the groups are connected components.

    Examples
    --------
    Three friends meet from time 0 to 4, and an unrelated pair from 1 to 3.

    >>> import pandas as pd
    >>> edges = pd.DataFrame(
    ...     [("a", "b", 0, 4), ("b", "c", 0, 4), ("a", "c", 0, 4), ("x", "y", 1, 3)],
    ...     columns=["source", "target", "time", "until"],
    ... )
    >>> groups = span_groups(TemporalGraph.from_edges(edges))
    >>> groups.to_frame()[["since", "until", "k", "nodes"]]
       since  until  k      nodes
    0      0      4  2  [a, b, c]
    1      1      3  1     [x, y]

    References
    ----------
    Galimberti, Barrat, Bonchi, Cattuto and Gullo. Mining (maximal) Span-cores from Temporal
    Networks. CIKM 2018.
    """
    require(graph, TemporalGraph)
    least = {"min_k": min_k, "min_windows": min_windows, "min_size": min_size}
    options = {name: checks.whole(name, value, 1) for name, value in least.items()}
    with Control("starts", threads, timeout, progress, scheduler) as control:
        found = decompose(_lasting(graph, min_windows), control, True, groups=True)
    spans, groups = found.group_spans, _rising(found.groups)
    rows = np.flatnonzero(
        (spans.k >= min_k) & (spans.lengths >= min_windows) & (groups.counts >= min_size)
    )
    spans, groups = spans.take(rows), groups.take(rows)
    order = strongest_first(groups, spans.strengths, spans.start, spans.end)
    return SpanGroups(
        graph=graph,
        options=options,
        warnings=found.warnings,
        spans=spans.take(order),
        groups=groups.take(order),
    )


def _lasting(graph: TemporalGraph, windows: int) -> TemporalGraph:
    """Without the runs that are too short to be in any span of so many windows."""
    if windows == 1:
        return graph
    keep = np.flatnonzero(graph.end - graph.start >= windows - 1)
    columns = ("source", "target", "start", "end")
    return replace(graph, **{name: getattr(graph, name)[keep] for name in columns})


def _rising(groups: Ragged) -> Ragged:
    """With each group's members sorted."""
    keys = groups.owners.astype(np.int64) << 32 | groups.values
    keys.sort()
    return Ragged(groups.bounds, keys.astype(np.int32))
