"""Polarized communities and their result."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, offsets
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column, Result, require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.signed import cautions, search, spectral
from neocores.algorithms.signed.camps import Camps, matrix_of
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.signed.moves import Matrix

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ("best", "eigensign", "random_eigensign")
MAX_GROUPS = 32
_TRIALS = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PolarizedCommunities(Result[SignedGraph]):
    """The result of `polarized_communities`: each node's camp.

    Attributes
    ----------
    tags : numpy.ndarray
        The camp of each of `graph.nodes`: 1, 2, ... by falling size, then by smallest key. A
        neutral node has 0.
    scores : numpy.ndarray
        What each node's edges add to the polarity. They sum to the polarity times the members.
    polarity : float
        With two camps: twice the fitting less the unfitting edges, per member.
    upper_bound : float
        No camps have a higher polarity. It is the largest eigenvalue of the graph's matrix.
    """

    algorithm = "polarized-communities"
    listed = "Members, by camp and score"
    when_empty = "The search met no camps in which more edges fit than do not."

    tags: Array
    scores: Array
    polarity: float
    upper_bound: float

    @property
    def sizes(self) -> list[int]:
        """The size of camp 1, 2, ..."""
        return list(np.bincount(self.tags, minlength=self.options["groups"] + 1)[1:].tolist())

    @cached_property
    def _edges(self) -> Array:
        """Counts by lower tag, higher tag and being negative."""
        graph, states = self.graph, self.options["groups"] + 1
        near = np.flatnonzero(self.tags[graph.source])
        u, v = self.tags[graph.source[near]], self.tags[graph.target[near]]
        kind = (np.minimum(u, v) * states + np.maximum(u, v)) * 2 + (graph.weight[near] < 0)
        return np.bincount(kind, minlength=2 * states**2).reshape(states, states, 2)[1:, 1:]

    @property
    def agreement(self) -> float:
        """The share of the edges among members whose sign fits their groups; 0 without any."""
        inside = np.trace(self._edges)
        fitting = inside[0] + self._edges[..., 1].sum() - inside[1]
        return float(fitting / max(self._edges.sum(), 1))

    def members(self, tag: int) -> list[Any]:
        """The nodes of one camp.

        Parameters
        ----------
        tag : int
            1 for the largest camp, 2 for the next, and so on; 0 for the neutral nodes.

        Returns
        -------
        list
            The nodes' keys.
        """
        return self.graph.nodes[np.flatnonzero(self.tags == tag)].tolist()

    def disjoint_groups(self) -> Ragged:
        by_camp = np.argsort(self.tags, kind="stable")
        return Ragged(offsets(np.array(self.sizes)), by_camp[np.count_nonzero(self.tags == 0) :])

    def group_frame(self) -> pd.DataFrame:
        """A row per camp: how friendly it is inside, and how hostile to the others.

        Returns
        -------
        pandas.DataFrame
            Its tag `community` and its `size`, and the counts of edges `positive_inside`,
            `negative_inside`, `positive_between` and `negative_between`.
        """
        inside = np.diagonal(self._edges).T
        between = self._edges.sum(axis=0) + self._edges.sum(axis=1) - 2 * inside
        return pd.DataFrame(
            {
                "community": np.arange(1, len(inside) + 1),
                "size": self.sizes,
                "positive_inside": inside[:, 0],
                "negative_inside": inside[:, 1],
                "positive_between": between[:, 0],
                "negative_between": between[:, 1],
            }
        )

    def edge_frame(self) -> pd.DataFrame:
        """The edges between each two camps, and inside each.

        Returns
        -------
        pandas.DataFrame
            The tags `community` and `other`, and the counts `positive` and `negative`.
        """
        low, high = np.triu_indices(len(self._edges))
        positive, negative = self._edges[low, high].T
        return pd.DataFrame(
            {"community": low + 1, "other": high + 1, "positive": positive, "negative": negative}
        )

    def to_frame(self) -> pd.DataFrame:
        """Every node: camp by camp and by falling score, then the neutral ones.

        Returns
        -------
        pandas.DataFrame
            `node`, its tag `community` and its `score`.
        """
        order = np.lexsort((-self.scores, self.tags, self.tags == 0))
        return self.node_frame().iloc[order].reset_index()

    def preview(self, rows: int) -> pd.DataFrame:
        # The camps take turns, so that a small one is shown and leaves its share to the others.
        members = self.to_frame().query("community > 0")
        turns = members.groupby("community").cumcount().to_numpy()
        return members.iloc[np.sort(np.argsort(turns, kind="stable")[:rows])]

    def _listed_count(self) -> int:
        return sum(self.sizes)

    def columns(self) -> dict[str, Column]:
        return {"community": self.tags, "score": self.scores}

    def findings(self) -> dict[str, Any]:
        return {
            "polarity": self.polarity,
            "upper_bound": self.upper_bound,
            "agreement": self.agreement,
            "sizes": self.sizes,
            "communities": self.group_frame().to_dict("records"),
        }

    def catalog_values(self) -> dict[str, Any]:
        groups = self.group_frame().drop(columns=["community", "size"])
        figures = {name: value for name, value in self.findings().items() if name != "communities"}
        return figures | {name: groups[name].tolist() for name in groups.columns}

    def draw(self, figure: "Figure") -> None:
        from neocores.algorithms.signed.plots import draw_communities

        draw_communities(figure, self.graph, self.tags, self.scores)


def polarized_communities(
    graph: SignedGraph,
    method: str = "best",
    groups: int = 2,
    balance: float = 0,
    seed: int = 0,
    *,
    around: Any = None,
    scale: float | None = None,
    trials: int | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
    scheduler: Any = None,
) -> PolarizedCommunities:
    """Camps that are friendly inside and hostile to each other, among neutral nodes.

    An edge *fits* if it is positive inside a camp, or negative between two. The search looks for
    the highest *polarity*: twice the fitting less the unfitting edges, per member. With k
    camps, an edge between two counts 1 / (k - 1) as much. The problem is NP-hard, so only on
    tiny graphs is the answer sure to be the best.

    Parameters
    ----------
    graph : SignedGraph
        From `Database.read_signed`, `read_signed` or `SignedGraph.from_edges`.
    method : {"best", "eigensign", "random_eigensign"}, default "best"
        Our own search, or one of the paper's two roundings of the leading eigenvector. Those two
        take no `groups`, `balance` or `around`.
    groups : int, default 2
        How many camps, up to 32.
    balance : float, default 0
        From 0 to 1: the smallest camp has at least this share of the largest. Without it, one
        friendly camp with a token opponent often scores best.
    seed : int, default 0
        The seed of the search, or of the trials.
    around : key or iterable of keys, optional
        Find the conflict that these nodes are in, rather than the graph's strongest.
    scale : float, optional
        For "random_eigensign", which keeps a node with probability `scale` times the size of its
        entry in the eigenvector. By default, the sum of those sizes.
    trials : int, optional
        For "random_eigensign", which keeps the best of so many; by default 100.
    threads : int, optional
        How many threads compute; by default one per core. The answer does not depend on it.
    timeout : float, optional
        The seconds after which to give up.
    progress : bool, callable or None, default False
        True shows a bar, and None shows one only on a terminal. A function is called with the
        number of restarts or trials done so far.
    scheduler : str or distributed.Client, optional
        Compute on this Dask cluster.

    Returns
    -------
    PolarizedCommunities
        Each node's camp and score, the polarity and a bound on it.

    Raises
    ------
    InputError
        If the graph is not signed, an option is out of range or does not go with `method`, or no
        camps of that `balance` can be built `around` the nodes.
    LimitError
        If `timeout` passes, or the eigenvector cannot be found.

    Warns
    -----
    NeocoresWarning
        If the graph has no negative edge, a camp is tiny, empty or only padding for `balance`, or
        an option has no effect.

    Examples
    --------
    >>> edges = pd.DataFrame(
    ...     [("a", "b", 1), ("c", "d", 1), ("a", "c", -1), ("b", "d", -1)],
    ...     columns=["source", "target", "sign"],
    ... )
    >>> found = polarized_communities(SignedGraph.from_edges(edges))
    >>> found.members(1), found.members(2), found.polarity
    (['a', 'b'], ['c', 'd'], 2.0)

    References
    ----------
    Bonchi, Galimberti, Gionis, Ordozgoiti and Ruffo. Discovering Polarized Communities in Signed
    Networks. CIKM 2019.

    Tzeng, Ordozgoiti and Gionis. Discovering Conflicting Groups in Signed Networks. NeurIPS 2020.
    """
    require(graph, SignedGraph)
    checks.choice("method", method, METHODS)
    groups, seed = checks.whole("groups", groups, 2, MAX_GROUPS), checks.whole("seed", seed, 0)
    balance = checks.number("balance", balance, 0, 1)
    trials = None if trials is None else checks.whole("trials", trials, 1)
    if method != "best" and (groups != 2 or balance or around is not None):
        raise InputError(f"{method} takes no groups=, balance= or around=. Use method='best'.")
    if scale is not None and method != "random_eigensign":
        raise InputError("scale= belongs to method='random_eigensign'.")
    options: dict[str, Any] = {"method": method, "groups": groups, "balance": balance, "seed": seed}
    idle = cautions.of_options(method, around is not None, seed, trials, scheduler)
    notes = [warn(text) for text in (*idle, *cautions.of_graph(graph))]
    anchors = None if around is None else graph.positions(around)
    with Control("restarts", threads, timeout, progress, scheduler) as control:
        matrix = control.call(lambda *_: matrix_of(graph), None)
        bound, vector = control.call(spectral.leading, matrix)
        if anchors is not None:
            options["around"] = graph.nodes[anchors].tolist()
            side = control.call(search.around, (matrix, groups, balance), anchors)
        elif method == "best":
            side = search.best(matrix, vector, groups, balance, seed, control)
        elif method == "eigensign":
            side = spectral.eigensign(matrix, vector)
        else:
            scale = (
                float(np.abs(vector).sum()) if scale is None else checks.number("scale", scale, 0)
            )
            options |= {"scale": scale, "trials": trials or _TRIALS}
            side = _best_trial((matrix, vector, scale), seed, options["trials"], control)
    members = np.flatnonzero(side)
    scores = np.zeros(len(side))
    scores[members] = Camps(matrix, groups, side).own_scores(members)
    tags = _tags(side, groups)
    notes += [warn(text) for text in cautions.of_camps(tags, scores, groups, balance, method)]
    return PolarizedCommunities(
        graph=graph,
        options=options,
        warnings=notes,
        tags=tags,
        scores=scores,
        polarity=float(scores.sum() / max(len(members), 1)),
        upper_bound=bound,
    )


def _best_trial(
    shared: tuple[Matrix, Array, float], seed: int, trials: int, control: Control
) -> Array:
    control.expect(trials)
    record, winner = -np.inf, np.empty(0, np.int8)
    seeds = ((seed, trial) for trial in range(trials))
    for polarity, side in control.map(spectral.random_eigensign, shared, seeds):
        control.found += 1
        if polarity > record:
            record, winner = polarity, side
    return winner


def _tags(side: Array, groups: int) -> Array:
    parts = [np.flatnonzero(side == group) for group in range(1, groups + 1)]
    tags = np.zeros(len(side), np.int64)
    for tag, part in enumerate(sorted(parts, key=lambda p: (-len(p), p[:1].tolist())), 1):
        tags[part] = tag
    return tags
