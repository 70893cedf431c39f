"""Fingerprints: each node's top order in each of some equal stretches of time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column, require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.runtime.jit import kernel
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.result import TemporalResult
from neocores.algorithms.temporal.spans import decompose

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The most that Neo4j's vector index takes.
MAX_DIMENSIONS = 4096


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fingerprints(TemporalResult):
    """The result of `fingerprints`: a vector per node.

    Attributes
    ----------
    vectors : numpy.ndarray
        A row for each of `graph.nodes`, and a column per stretch of time.
    """

    algorithm = "fingerprints"
    listed = "Each node's fingerprint"

    vectors: Array

    def to_frame(self) -> pd.DataFrame:
        return self.node_frame().reset_index()

    def columns(self) -> dict[str, Column]:
        return {"fingerprint": Ragged.of_matrix(self.vectors)}

    def findings(self) -> dict[str, Any]:
        return {"active_nodes": int(self.vectors.any(axis=1).sum())}

    def catalog_values(self) -> dict[str, Any]:
        return {"dimensions": self.vectors.shape[1]}

    def draw(self, figure: "Figure") -> None:
        from neocores.algorithms.temporal.plots import draw_fingerprints

        draw_fingerprints(figure, self.vectors)


def fingerprints(
    graph: TemporalGraph,
    dimensions: int = 32,
    *,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
    scheduler: Any = None,
) -> Fingerprints:
    """A vector per node that tells when it is in tight company.

    Time is cut into equal stretches. In each, a node gets the highest k of a span-core that
    holds it in one of those windows. Nodes with like vectors keep the same rhythm.

    Parameters
    ----------
    graph : TemporalGraph
        From `Database.read_temporal`, `read_temporal` or `TemporalGraph.from_edges`.
    dimensions : int, default 32
        The number of stretches, up to 4,096. Of T windows, window w is in stretch
        `w * dimensions // T`. With more stretches than windows, a window fills all those that
        start within it.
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
    Fingerprints
        Writing it builds a vector index, for the query `similar_nodes`.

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
    >>> edges = pd.DataFrame({"source": 1, "target": [2, 3], "time": [0, 4], "until": [4, 8]})
    >>> fingerprints(TemporalGraph.from_edges(edges), dimensions=2).node_frame().fingerprint[2]
    [1.0, 0.0]

    References
    ----------
    Galimberti, Barrat, Bonchi, Cattuto and Gullo. Mining (maximal) Span-cores from Temporal
    Networks. CIKM 2018.
    """
    require(graph, TemporalGraph)
    dimensions = checks.whole("dimensions", dimensions, 1, MAX_DIMENSIONS)
    with Control("starts", threads, timeout, progress, scheduler) as control:
        found = decompose(graph, control, True)
    bounds, spans = found.node_spans
    total, stretches = graph.windows, range(dimensions)
    if dimensions <= total:
        first = np.array([graph.first - (-j * total // dimensions) for j in stretches])
        last = np.append(first[1:] - 1, graph.last)
    else:
        first = last = np.array([graph.first + j * total // dimensions for j in stretches])
    low, high = np.searchsorted(last, spans.start), np.searchsorted(first, spans.end, "right")
    vectors = np.zeros((len(graph.nodes), dimensions))
    _fill(vectors, Ragged(bounds, spans.k).owners, low, high, spans.k)
    return Fingerprints(
        graph=graph, options={"dimensions": dimensions}, warnings=found.warnings, vectors=vectors
    )


@kernel
def _fill(vectors: Array, node: Array, low: Array, high: Array, k: Array) -> None:
    for i in range(len(node)):
        for j in range(low[i], high[i]):
            vectors[node[i], j] = max(vectors[node[i], j], k[i])
