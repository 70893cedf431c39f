"""(k,h)-cores: the k-cores of the pairs that meet in at least h windows."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, at_least, split_keys
from neocores.algorithms.csr import adjacency, core_numbers
from neocores.algorithms.result import Column, require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.result import TemporalResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KHCores(TemporalResult):
    """The result of `kh_cores`: a core for each k, each within the one before.

    Attributes
    ----------
    numbers : numpy.ndarray
        For each of `graph.nodes`, the highest k whose core holds it.
    """

    algorithm = "kh-cores"
    listed = "Cores, by order"
    member_columns = ("k",)
    when_empty = "No pair meets in {h} windows or more. Lower h."

    numbers: Array

    def members(self, k: int) -> list[Any]:
        """The nodes of one core. They need not be connected.

        Parameters
        ----------
        k : int
            How many frequent partners each member has among the members.

        Returns
        -------
        list
            The nodes' keys.
        """
        return self.graph.nodes[self.numbers >= checks.whole("k", k, 0)].tolist()

    def to_frame(self) -> pd.DataFrame:
        """A row per core.

        Returns
        -------
        pandas.DataFrame
            The `size` of the core for each `k`.
        """
        sizes = at_least(self.numbers)[1:]
        return pd.DataFrame({"k": np.arange(1, len(sizes) + 1), "size": sizes})

    def columns(self) -> dict[str, Column]:
        return {"k": self.numbers}

    def findings(self) -> dict[str, Any]:
        return {"max_k": int(self.numbers.max(initial=0))}

    def draw(self, figure: "Figure") -> None:
        from neocores.algorithms.temporal.plots import draw_kh_cores

        draw_kh_cores(figure, self.to_frame(), self.options["h"])


def kh_cores(
    graph: TemporalGraph,
    h: int = 1,
    *,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
) -> KHCores:
    """The tight sets among the pairs that meet often, whenever that is.

    The (k,h)-core is the largest set in which each node has k partners or more that it meets
    in at least `h` windows, in a row or not.

    Parameters
    ----------
    graph : TemporalGraph
        From `Database.read_temporal`, `read_temporal` or `TemporalGraph.from_edges`.
    h : int, default 1
        In how many windows a pair must meet.
    threads : int, optional
        The most threads that may compute. This one pass needs only one.
    timeout : float, optional
        The seconds after which to give up.
    progress : bool, callable or None, default False
        True shows a bar, and None shows one only on a terminal. A function is called with the
        number of nodes done so far.

    Returns
    -------
    KHCores
        The cores for every k.

    Raises
    ------
    InputError
        If the graph is not temporal, or an option is out of range.
    LimitError
        If `timeout` passes.

    Examples
    --------
    >>> edges = pd.DataFrame({"source": [1, 1, 1, 2], "target": [2, 2, 2, 3], "time": [0, 1, 7, 0]})
    >>> kh_cores(TemporalGraph.from_edges(edges), h=3).members(k=1)
    [1, 2]

    References
    ----------
    Wu, Cheng, Lu, Ke, Huang, Yan and Wu. Core Decomposition in Large Temporal Graphs. IEEE Big Data
    2015.
    """
    require(graph, TemporalGraph)
    checks.whole("h", h, 1)
    with Control("nodes", threads, timeout, progress, total=len(graph.nodes)) as control:
        numbers = control.call(_numbers, graph, h)
        control.found = len(numbers)
    return KHCores(graph=graph, options={"h": h}, numbers=numbers)


def _numbers(graph: TemporalGraph, h: int, signal: Array) -> Array:
    met = pd.Series(graph.end - graph.start + 1).groupby(graph.pairs).sum()
    low, high = split_keys(met.index[met >= h].to_numpy(), max(len(graph.nodes), 1))
    return core_numbers(*adjacency(low.astype(np.int32), high.astype(np.int32), len(graph.nodes)))
