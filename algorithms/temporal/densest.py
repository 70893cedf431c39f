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
    algorithm = "densest-span"

    #: No span and set have a larger value.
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
    """The span-core with the largest `edges / nodes * length ** beta`.

    It is within a factor of 2 of the best over all spans and sets.

    >>> import pandas as pd
    >>> edges = pd.DataFrame({"source": [1, 3], "target": [2, 4], "time": 0, "until": [9, 2]})
    >>> best = densest_span(TemporalGraph.from_edges(edges))
    >>> best.nodes, best.value
    ([1, 2], 4.5)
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
        spans=Spans(np.array([start]), np.array([end]), np.array([k])).take(rows),
        groups=Ragged.of_matrix(members[None]).take(rows),
        value=value,
        upper_bound=float(bounds.max(initial=0)),
    )
