"""The densest span: the span-core with the best balance of density and length."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from neocores.algorithms import checks
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.temporal.cores import span_core_numbers
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.segments import Segments
from neocores.algorithms.temporal.spans import Spans, decompose


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DensestSpan(Segments):
    """The result of `densest_span`: one span and its nodes, or none if the graph has no edge.

    Attributes
    ----------
    value : float
        Its `edges / nodes * length ** beta`.
    upper_bound : float
        No span and set have a larger value.
    spans : Spans
        The arrays `start`, `end` and `k`, with a value per row of `to_frame`.
    groups : Ragged
        The members in each row, as positions in `graph.nodes`.
    """

    algorithm = "densest-span"

    upper_bound: float

    def findings(self) -> dict[str, Any]:
        return super().findings() | {"upper_bound": self.upper_bound}


def densest_span(
    graph: TemporalGraph,
    beta: float = 1,
    *,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
    scheduler: Any = None,
) -> DensestSpan:
    """The set of nodes and the span with the best balance of density and length.

    It is the span-core with the largest `edges / nodes * length ** beta`, counting the edges
    that last throughout the span. No set in any span scores more than twice as much.

    Parameters
    ----------
    graph : TemporalGraph
        From `Database.read_temporal`, `read_temporal` or `TemporalGraph.from_edges`.
    beta : float, default 1
        How much length counts. With 0, only density does.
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
    DensestSpan
        The span, its `nodes` and its `value`.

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
    >>> import pandas as pd
    >>> edges = pd.DataFrame({"source": [1, 3], "target": [2, 4], "time": 0, "until": [9, 2]})
    >>> best = densest_span(TemporalGraph.from_edges(edges))
    >>> best.nodes, best.value
    ([1, 2], 4.5)

    References
    ----------
    Galimberti, Barrat, Bonchi, Cattuto and Gullo. Mining (maximal) Span-cores from Temporal
    Networks. CIKM 2018.
    """
    require(graph, TemporalGraph)
    exponent = checks.exponent(beta, graph.windows)
    with Control("starts", threads, timeout, progress, scheduler) as control:
        found = decompose(graph, control, beta=exponent)
    value, start, end, k = found.densest
    rows = np.arange(1 if value else 0)
    members = np.flatnonzero(span_core_numbers(graph, start, end) >= max(k, 1))
    bounds = found.maximal.k * found.maximal.lengths.astype(float) ** exponent
    return DensestSpan(
        graph=graph,
        options={"beta": beta},
        warnings=found.warnings,
        spans=Spans(np.array([start]), np.array([end]), np.array([k])).take(rows),
        groups=Ragged.of_matrix(members[None]).take(rows),
        value=value,
        upper_bound=float(bounds.max(initial=0)),
    )
