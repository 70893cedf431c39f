"""Span groups: who stays together, and when."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.groups import Groups, strongest_first, text_hashes
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column, require
from neocores.algorithms.runtime.control import Control, Progress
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

    def findings(self) -> dict[str, Any]:
        return super().findings() | {
            "max_k": int(self.spans.k.max(initial=0)),
            "longest": int(self.spans.lengths.max(initial=0)),
        }

    def draw(self, figure: "Figure") -> None:
        from neocores.algorithms.temporal.plots import draw_segments

        shown = np.arange(min(len(self), 30))
        draw_segments(figure, self.graph, self.spans.take(shown), self.sizes[shown])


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
    """The groups of nodes that stay together for a span of time, the strongest first."""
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
        graph=graph, options=options, spans=spans.take(order), groups=groups.take(order)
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
