"""Polarized communities and their result."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.result import Column, Result, require
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.signed import search, spectral
from neocores.algorithms.signed.camps import Camps, matrix_of
from neocores.algorithms.signed.graph import SignedGraph

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ("best", "eigensign", "random_eigensign")
MAX_GROUPS = 32


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PolarizedCommunities(Result[SignedGraph]):
    algorithm = "polarized-communities"
    listed = "Members, by camp and score"

    #: Each node's tag: 1, 2, ... by falling size, then by smallest id; 0 is neutral.
    tags: Array
    #: Each node's term of the objective. They add up to the polarity times the members.
    scores: Array
    polarity: float
    #: The largest eigenvalue: no polarity exceeds it.
    upper_bound: float

    @property
    def sizes(self) -> list[int]:
        """The size of group 1, 2, ..."""
        return list(np.bincount(self.tags, minlength=self.options["groups"] + 1)[1:].tolist())

    @cached_property
    def _edges(self) -> Array:
        """Counts by lower tag, higher tag and being negative."""
        graph, states = self.graph, self.options["groups"] + 1
        near = np.flatnonzero(self.tags[graph.source])
        u, v = self.tags[graph.source[near]], self.tags[graph.target[near]]
        cell = (np.minimum(u, v) * states + np.maximum(u, v)) * 2 + (graph.weight[near] < 0)
        return np.bincount(cell, minlength=2 * states**2).reshape(states, states, 2)[1:, 1:]

    @property
    def agreement(self) -> float:
        """The share of the edges among members whose sign fits their groups; 0 without any."""
        inside = np.trace(self._edges)
        fitting = inside[0] + self._edges[..., 1].sum() - inside[1]
        return float(fitting / max(self._edges.sum(), 1))

    def members(self, tag: int) -> list[Any]:
        return self.graph.nodes[np.flatnonzero(self.tags == tag)].tolist()

    def group_frame(self) -> pd.DataFrame:
        """Each group's size, and its positive and negative edges inside and to the other groups."""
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
        """The positive and negative edges between each two groups, and inside each."""
        low, high = np.triu_indices(len(self._edges))
        positive, negative = self._edges[low, high].T
        return pd.DataFrame(
            {"community": low + 1, "other": high + 1, "positive": positive, "negative": negative}
        )

    def to_frame(self) -> pd.DataFrame:
        """Every node: group by group and by falling score, then the neutral ones."""
        order = np.lexsort((-self.scores, self.tags, self.tags == 0))
        return self.node_frame().iloc[order].reset_index()

    def preview(self, rows: int) -> pd.DataFrame:
        members = self.to_frame().query("community > 0")
        return members.groupby("community").head(max(1, rows // self.options["groups"]))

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
    trials: int = 100,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
    scheduler: Any = None,
) -> PolarizedCommunities:
    """Groups that are friendly inside and hostile to each other, among neutral nodes.

    With two groups the polarity is x'Ax / x'x, for x in {-1, 0, 1}; maximising it is NP-hard.
    `balance` makes the smallest group at least that share of the largest. `around` finds the fight
    of the given nodes rather than the graph's strongest. `method` may name one of the paper's two
    roundings; `random_eigensign` keeps the best of `trials`, and its `scale` defaults to the
    eigenvector's L1 norm.

    >>> edges = pd.DataFrame(
    ...     [("a", "b", 1), ("c", "d", 1), ("a", "c", -1), ("b", "d", -1)],
    ...     columns=["source", "target", "sign"],
    ... )
    >>> found = polarized_communities(SignedGraph.from_edges(edges))
    >>> found.members(1), found.members(2), found.polarity
    (['a', 'b'], ['c', 'd'], 2.0)

    Bonchi, Galimberti, Gionis, Ordozgoiti, Ruffo: Discovering Polarized Communities in Signed
    Networks, 2019.
    """
    require(graph, SignedGraph)
    checks.choice("method", method, METHODS)
    groups, seed = checks.whole("groups", groups, 2, MAX_GROUPS), checks.whole("seed", seed, 0)
    balance = checks.number("balance", balance, 0, 1)
    checks.whole("trials", trials, 1)
    if method != "best" and (groups != 2 or balance or around is not None):
        raise InputError(f"{method} takes no groups=, balance= or around=. Use method='best'.")
    if scale is not None and method != "random_eigensign":
        raise InputError("scale= belongs to method='random_eigensign'.")
    options: dict[str, Any] = {"method": method, "groups": groups, "balance": balance, "seed": seed}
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
            options |= {"scale": scale, "trials": trials}
            seeds = ((seed, trial) for trial in range(trials))
            outcomes = control.map(spectral.random_eigensign, (matrix, vector, scale), seeds)
            side = max(outcomes, key=lambda outcome: outcome[0])[1]
    members = np.flatnonzero(side)
    scores = np.zeros(len(side))
    scores[members] = Camps(matrix, groups, side).own_scores(members)
    tags = _tags(side, groups)
    return PolarizedCommunities(
        graph=graph,
        options=options,
        warnings=[warn(text) for text in _remarks(tags, groups, balance, method)],
        tags=tags,
        scores=scores,
        polarity=float(scores.sum() / max(len(members), 1)),
        upper_bound=bound,
    )


def _tags(side: Array, groups: int) -> Array:
    parts = [np.flatnonzero(side == group) for group in range(1, groups + 1)]
    tags = np.zeros(len(side), np.int64)
    for tag, part in enumerate(sorted(parts, key=lambda p: (-len(p), p[:1].tolist())), 1):
        tags[part] = tag
    return tags


def _remarks(tags: Array, groups: int, balance: float, method: str) -> list[str]:
    sizes = np.bincount(tags, minlength=groups + 1)[1:].tolist()
    if not sizes[0]:
        fix = " Try a lower balance= or fewer groups=." if balance else ""
        return [f"No groups with a positive polarity were found: every node is neutral.{fix}"]
    if balance or sizes[-1] >= 0.05 * sizes[0]:
        return []
    empty = f"{sizes.count(0)} of the {groups} groups came out empty. " if 0 in sizes else ""
    fix = "balance=0.5" if method == "best" else "method='best' with balance=0.5"
    return [
        f"{empty}The groups have {', '.join(f'{size:,}' for size in sizes)} nodes: the plain "
        f"objective often prefers one friendly group. For camps of like size, use {fix}."
    ]
