"""The span-core decomposition and its result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.csr import adjacency, core_numbers
from neocores.algorithms.errors import InputError, LimitError
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column, no_node_values, require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.temporal import analyses
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.result import TemporalResult
from neocores.algorithms.temporal.spans import Decomposition, Spans, count_span_cores, decompose

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The most span-cores that `to_frame` lists.
MAX_LISTED = 5_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SpanCores(TemporalResult):
    """The result of `span_cores`, kept compressed: the maximal ones determine the rest.

    Attributes
    ----------
    count : int
        How many span-cores it stands for.
    per_node : bool
        Whether it has each node's own spans.
    found : Decomposition
        The arrays behind the frames.
    """

    algorithm = "span-cores"
    listed = "Maximal span-cores, by order times length"
    member_columns = ("start", "end", "k")

    found: Decomposition
    per_node: bool

    @cached_property
    def count(self) -> int:
        """How many span-cores the result stands for."""
        maximal = self.found.maximal
        return len(maximal.k) if self.options["maximal"] else count_span_cores(maximal)

    def __len__(self) -> int:
        return self.count

    def members(self, start: int, end: int, k: int) -> list[Any]:
        """The nodes of any span-core. They need not be connected.

        Parameters
        ----------
        start, end : int
            The first and the last window of the span, as in `to_frame`.
        k : int
            How many contacts each member keeps throughout.

        Returns
        -------
        list
            The nodes' keys; empty if the span has no such core.

        Raises
        ------
        InputError
            If `end` is before `start`, or `k` is below 1.
        """
        checks.whole("end", end, checks.whole("start", start, -(2**62)))
        inside = span_core_numbers(self.graph, start, end) >= checks.whole("k", k, 1)
        return self.graph.nodes[inside].tolist()

    def _listed_count(self) -> int:
        return len(self.found.sizes)

    def _frame(self, spans: Spans, sizes: Array) -> pd.DataFrame:
        frame = pd.DataFrame(self.span_frame(spans.start, spans.end))
        frame.insert(2, "k", spans.k)
        frame.insert(3, "size", sizes)
        frame.insert(4, "maximal", self._maximal_rows(spans) >= 0)
        return frame.assign(label=self._labels(spans))

    def _maximal_rows(self, spans: Spans) -> Array:
        """Each span-core's row among the maximal ones, or -1."""
        maximal = self.found.maximal
        rows = np.full(len(spans.k), -1)
        near = np.flatnonzero(np.isin(spans.start, maximal.start) & np.isin(spans.end, maximal.end))
        if len(near):
            index = pd.MultiIndex.from_arrays(maximal)
            rows[near] = index.get_indexer(pd.MultiIndex.from_arrays(spans.take(near)))
        return rows

    def maximal_frame(self) -> pd.DataFrame:
        """The maximal span-cores, which are always few enough to list.

        Returns
        -------
        pandas.DataFrame
            With the columns of `to_frame`.
        """
        return self._frame(self.found.maximal, self.found.sizes)

    def to_frame(self) -> pd.DataFrame:
        """Every span-core; under `maximal=True`, the maximal ones.

        Returns
        -------
        pandas.DataFrame
            `start` and `end` (windows, both included), `k`, `size`, `maximal`, `since` and `until`
            (times, with `until` exclusive), and `label`.

        Raises
        ------
        LimitError
            If there are more than 5 million. `maximal_frame` and `node_frame` still work.
        """
        if self.options["maximal"]:
            return self.maximal_frame()
        if self.count > MAX_LISTED:
            raise LimitError(
                f"There are {self.count:,} span-cores, and at most {MAX_LISTED:,} are listed. Use "
                "maximal=True or maximal_frame(), a larger window=, node_frame() for each node's "
                "spans, or members(start, end, k) for one core."
            )
        return self._frame(*self.found.listed())

    def preview(self, rows: int) -> pd.DataFrame:
        strongest = np.argsort(-self.found.maximal.strengths, kind="stable")[:rows]
        return self.maximal_frame().iloc[strongest]

    def _own(self) -> tuple[Ragged, Spans, Ragged]:
        """Each node's rows, the spans in them, and the maximal span-cores that hold each node."""
        if not self.per_node:
            raise no_node_values()
        bounds, spans = self.found.node_spans
        rows = Ragged(bounds, np.arange(len(spans.k)))
        maximal = self._maximal_rows(spans)
        return rows, spans, Ragged(rows.bounds, maximal).where(maximal >= 0)

    def columns(self) -> dict[str, Column]:
        rows, spans, holding = self._own()
        labels = replace(holding, table=self._labels(self.found.maximal))
        if self.options["maximal"]:
            return {"span_count": labels.counts, "spans": labels}
        return {
            "max_k": rows.largest(spans.k),
            "longest": rows.largest(spans.lengths),
            **self.span_columns(rows, spans.start, spans.end),
            "span_k": Ragged(rows.bounds, spans.k),
            "spans": labels,
        }

    def core_rows(self) -> dict[str, Column]:
        maximal = self.found.maximal
        return {"id": self._labels(maximal), "size": self.found.sizes, **self._span_rows(maximal)}

    def activity(self) -> pd.DataFrame:
        """How tight the tightest set is in every span that has an edge.

        Returns
        -------
        pandas.DataFrame
            A span's `start` and `length` in windows, its highest `k`, and its start as a time,
            `since`.

        Raises
        ------
        LimitError
            If there would be more than 5 million rows.
        """
        frame = analyses.activity(self.found.maximal, MAX_LISTED)
        return frame.assign(since=self.graph.clock.native(frame["start"].to_numpy()))

    def span_lengths(self) -> pd.DataFrame:
        """How long the maximal span-cores last.

        Returns
        -------
        pandas.DataFrame
            The `count` of those of each `length` in windows.
        """
        length, count = np.unique(self.found.maximal.lengths, return_counts=True)
        return pd.DataFrame({"length": length, "count": count})

    def purity(
        self, attribute: "pd.Series[Any] | Mapping[Any, Any]", *, shuffles: int = 20, seed: int = 0
    ) -> pd.DataFrame:
        """Per window, how far its span-cores share one value of an attribute, such as the team.

        Parameters
        ----------
        attribute : pandas.Series or mapping
            A value per node's key, as from `db.attribute(graph, name)`. Nodes without a value are
            left out.
        shuffles : int, default 20
            How often to shuffle the values, to learn what chance would give.
        seed : int, default 0
            The seed of the shuffles.

        Returns
        -------
        pandas.DataFrame
            A row per `window`, which begins at `since`. `purity` is the share of a core's members
            with its commonest value, averaged over the maximal span-cores of two or more windows
            that cover the window. `null` is the same after shuffling, and `cores` counts them.

        Raises
        ------
        InputError
            If no node has a value or one has two, or under `per_node=False`.
        LimitError
            If there would be more than 5 million rows.
        """
        if isinstance(attribute, str):
            raise InputError(f"Pass the values, such as db.attribute(graph, {attribute!r}).")
        members = self._own()[2].transposed(len(self.found.sizes))
        values = analyses.codes_of(pd.Series(attribute), self.graph.nodes)
        checks.whole("shuffles", shuffles, 1)
        checks.whole("seed", seed, 0)
        frame = analyses.purity(self.found.maximal, members, values, shuffles, seed, MAX_LISTED)
        frame.insert(1, "since", self.graph.clock.native(frame["window"].to_numpy()))
        return frame

    def findings(self) -> dict[str, Any]:
        maximal = self.found.maximal
        return {
            "span_cores": self.count,
            "maximal_span_cores": len(maximal.k),
            "max_k": int(maximal.k.max(initial=0)),
            "longest": int(maximal.lengths.max(initial=0)),
        }

    def draw(self, figure: "Figure", purity: pd.DataFrame | None = None) -> None:
        """Draw the timeline, the activity and the span lengths on a figure of your own.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            An empty figure.
        purity : pandas.DataFrame, optional
            What the method `purity` returned, to draw too.
        """
        from neocores.algorithms.temporal.plots import draw_span_cores

        draw_span_cores(figure, self.graph, self.found.maximal, purity)

    def plot(self, attribute: "pd.Series[Any] | None" = None) -> "Figure":
        """A picture of the timeline, the activity and the span lengths.

        Parameters
        ----------
        attribute : pandas.Series, optional
            A value per node, whose `purity` to draw too.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere, call its `savefig`.
        """
        from neocores.algorithms.drawing import picture

        purity = None if attribute is None else self.purity(attribute)
        return picture(lambda figure: self.draw(figure, purity))


def span_core_numbers(graph: TemporalGraph, start: int, end: int) -> Array:
    """Every node's core number in one span's graph."""
    return core_numbers(*adjacency(*graph.throughout(start, end), len(graph.nodes)))


def span_cores(
    graph: TemporalGraph,
    maximal: bool = False,
    *,
    per_node: bool = True,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
    scheduler: Any = None,
) -> SpanCores:
    """All span-cores of a temporal graph, or only the maximal ones.

    A span is a stretch of consecutive windows. Its k-core, a *span-core*, is the largest set
    of nodes that each keep the same k contacts or more, within the set, in every one of those
    windows. It is *maximal* when no other has as high a k over a span that contains its own.

    Parameters
    ----------
    graph : TemporalGraph
        From `Database.read_temporal`, `read_temporal` or `TemporalGraph.from_edges`.
    maximal : bool, default False
        Find only the maximal span-cores, which is quicker.
    per_node : bool, default True
        Also find each node's own spans, which `node_frame`, `purity` and writing need.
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
    SpanCores
        The span-cores, kept compressed however many there are.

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
    span_groups : Who belongs together. One span-core may have several connected components.

    Examples
    --------
    >>> edges = pd.DataFrame(
    ...     [(1, 2, 0), (1, 2, 1), (2, 3, 1), (1, 3, 1)], columns=["source", "target", "time"]
    ... )
    >>> span_cores(TemporalGraph.from_edges(edges), maximal=True).to_frame()
       start  end  k  size  maximal  since  until    label
    0      0    1  1     2     True      0      2  k=1 0/2
    1      1    1  2     3     True      1      2  k=2 1/2

    References
    ----------
    Galimberti, Barrat, Bonchi, Cattuto and Gullo. Mining (maximal) Span-cores from Temporal
    Networks. CIKM 2018.
    """
    require(graph, TemporalGraph)
    listing = 0 if maximal else MAX_LISTED + 1
    with Control("starts", threads, timeout, progress, scheduler) as control:
        found = decompose(graph, control, bool(per_node), maximal=maximal, listing=listing)
    return SpanCores(
        graph=graph,
        options={"maximal": bool(maximal)},
        warnings=found.warnings,
        found=found,
        per_node=per_node,
    )
