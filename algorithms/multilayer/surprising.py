"""Surprising groups: the sets of nodes that share far more than chance would have them share.

The score and the search are in `algorithms/memberships/`, which knows no graph.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, mask_of
from neocores.algorithms.display.cells import WIDTH
from neocores.algorithms.display.tables import Table
from neocores.algorithms.display.wording import HARDLY_ABOVE_CHANCE, LIKE_CHANCE, counted, node_noun
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.groups import Groups, strongest_first
from neocores.algorithms.memberships.evidence import Evidence, joined_sentences
from neocores.algorithms.memberships.linkage import MOST_HOLDERS
from neocores.algorithms.memberships.score import TOLERANCE, tally_of
from neocores.algorithms.memberships.search import Chance, search, search_shuffled
from neocores.algorithms.memberships.sharing import least_neighbours, mixing
from neocores.algorithms.multilayer.evidence import evidence_of, incidence, whole_figures
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.multilayer.memberships import Memberships
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.runtime.work import FOUND

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Source = Memberships | MultilayerGraph

#: How many of a group's values a write stores.
_STORED_VALUES = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurprisingGroups(Groups[Source]):
    """The result of `surprising_groups`: groups that do not overlap, the strongest first.

    `to_frame()` has a row per group, with its `id`, `surprise`, `chance`, `mixing`, `vector`, `size`
    and `nodes`. `evidence_frame()` says what the members share.

    Attributes
    ----------
    groups : Ragged
        The members of each group, as rising positions in `graph.nodes`.
    surprise : numpy.ndarray
        How unlikely each group's sharing is, as a natural logarithm. It is positive.
    mixing : numpy.ndarray
        The evidence for each group without the strongest value of each layer.
    vectors : numpy.ndarray
        Groups by layers: how many neighbours each member has in the group, at least.
    shuffled : Chance or None
        What the same search found in shuffled data. None if the graph was read with `near=`.
    times_chance : float or None
        The total surprise over that in shuffled data. Near 1, the groups mean little.
    """

    algorithm = "surprising-groups"
    members_only = True

    surprise: Array
    mixing: Array
    vectors: Array
    shuffled: Chance | None
    times_chance: float | None

    @property
    def chance(self) -> Array:
        """The surprise that each group has to beat: the best of a shuffled group up to twice its size."""
        if self.shuffled is None:
            return np.full(len(self), math.nan)
        return self.shuffled.level(self.sizes)

    @property
    def like_chance(self) -> Array:
        """A mask of the groups that shuffled data would match."""
        return self.surprise <= self.chance + TOLERANCE

    def _describe(self, rows: Array) -> dict[str, Any]:
        return {
            "surprise": self.surprise[rows],
            "chance": self.chance[rows],
            "mixing": self.mixing[rows],
            "vector": pd.Series(map(tuple, self.vectors[rows].tolist()), dtype=object),
        }

    def evidence(self, rows: Array) -> Evidence:
        return evidence_of(self.graph, self.groups.take(rows))

    def _sentences(self, rows: int) -> list[str]:
        evidence, noun = self.evidence(np.arange(min(rows, len(self)))), node_noun(self.graph)
        marks = np.where(self.like_chance[:rows], "Chance could explain this group.", "")
        return joined_sentences(
            [f"{counted(size, noun)}." for size in self.sizes[:rows].tolist()],
            evidence.of_values(),
            evidence.of_edges(),
            marks.tolist(),
        )

    def table(self, rows: int = 20, width: int = WIDTH) -> Table:
        table = super().table(rows, width)
        return replace(table, note=" ".join([*self.warnings, table.note]).strip())

    def why_empty(self) -> str:
        if len(self):
            return ""
        sizes = [layer.sizes for layer in self.graph.holders if len(layer.nodes)]
        if not sizes:
            reason = "No two nodes share a value or an edge."
        elif min(each.min() for each in sizes) > MOST_HOLDERS:
            reason = (
                f"Every value has over {MOST_HOLDERS} holders, and the search starts from rarer "
                "ones. Add a layer of rarer values."
            )
        else:
            around = " around the nodes of near=" if self.shuffled is None else ""
            reason = (
                f"No {self.options['min_size']} nodes or more{around} share enough to be "
                "surprising. One shared value never is, so more layers may help."
            )
        return f"Nothing was found. {reason}"

    @property
    def _whole_surprise(self) -> Array:
        """Rounded up, so that what is stored seldom changes as the graph grows, and is never 0."""
        return np.ceil(self.surprise).astype(np.int64)

    def columns(self) -> dict[str, Column]:
        row = np.zeros(len(self.graph.nodes), np.int64)
        row[self.groups.values] = self.groups.owners + 1
        return {
            "surprise": np.append(0, self._whole_surprise)[row],
            "group": np.append(np.array([""], object), self.ids)[row],
        }

    def core_rows(self) -> dict[str, Column]:
        return {
            "id": self.ids,
            "size": self.sizes,
            "surprise": self._whole_surprise,
            "vector": Ragged.of_matrix(self.vectors),
            "evidence": self.evidence(np.arange(len(self))).texts(_STORED_VALUES),
        }

    def disjoint_groups(self) -> Ragged | None:
        return self.groups

    def catalog_values(self) -> dict[str, Any]:
        if self.shuffled is None:
            return {}
        return whole_figures(self.graph) | {
            "times_chance": self.times_chance,
            "chance_sizes": self.shuffled.sizes.tolist(),
            "chance_levels": self.shuffled.levels.tolist(),
        }

    def findings(self) -> dict[str, Any]:
        above = None if self.shuffled is None else int(np.count_nonzero(~self.like_chance))
        return {"times_chance": self.times_chance, **super().findings(), "above_chance": above}

    def summary(self) -> dict[str, Any]:
        return super().summary() | {"warnings": [*self.warnings, *self.graph.warnings]}

    def draw(self, figure: "Figure") -> None:
        from neocores.algorithms.multilayer.plots import draw_surprise

        draw_surprise(figure, self.sizes, self.surprise, self.chance, self.like_chance)


def surprising_groups(
    graph: Memberships | MultilayerGraph,
    min_size: int = 2,
    order: str = "surprise",
    seed: int = 0,
    *,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
) -> SurprisingGroups:
    """Who belongs together: the groups that share far more than chance would have them share.

    A group's surprise adds up how unlikely it is that so many holders of each value fall inside
    it, less the price of having picked its members. Rare values count most, and one value alone
    never makes a group, so placeholders need no `max_hub`. The score is exact. The search for the
    groups with the largest total is a heuristic. Surprise is no fraud score: a large family is
    surprising too.

    Parameters
    ----------
    graph : Memberships or MultilayerGraph
        Who holds which value. A plain edge is a value with two holders.
    min_size : int, default 2
        Leave out groups with fewer members.
    order : {"surprise", "mixing"}, default "surprise"
        The column that ranks the groups. Mixing leaves out each layer's strongest value, so it
        puts groups that draw on pools of values ahead of households.
    seed : int, default 0
        The seed of the shuffle that gives the chance levels. The groups do not depend on it.
    threads : int, optional
        With two or more, the data and its shuffle are searched side by side. The answer is the same.
    timeout : float, optional
        Stop after this many seconds.
    progress : bool, None or callable, default False
        True shows a bar, and None shows one on a terminal. A function is given the count of steps.

    Returns
    -------
    SurprisingGroups
        The groups by `order`, then by surprise, size and smallest key. If the graph was read with
        `near=`, only those that hold one of those nodes, and without chance levels.

    Raises
    ------
    InputError
        If the graph is of another kind, or an argument is not valid.
    LimitError
        If `timeout` passes.

    Warns
    -----
    NeocoresWarning
        If shuffled data has nearly as much surprise.

    Examples
    --------
    Of 200 clients, 50 gave a placeholder as their phone, and three share a phone and a device.

    >>> import neocores as nc
    >>> clients = pd.DataFrame({"id": range(200), "phone": None, "device": None})
    >>> clients.loc[:49, "phone"] = "000"
    >>> clients.loc[197:, ["phone", "device"]] = "555-0142", "D-17"
    >>> groups = surprising_groups(nc.read_memberships(clients, key="id", same=["phone", "device"]))
    >>> groups.to_frame()[["surprise", "vector", "nodes"]].round(1)
       surprise  vector            nodes
    0       9.9  (2, 2)  [197, 198, 199]
    >>> groups.sentences()
    ['3 nodes. All 3 share the phone 555-0142 (of 3 in all) and the device D-17 (of 3).']

    References
    ----------
    The score is this library's own. For related ones, see Nilforoshan and Shah, "SliceNDice: Mining
    Suspicious Multi-attribute Entity Groups with Multi-view Graphs", DSAA 2019, and Hooi et al.,
    "FRAUDAR: Bounding Graph Fraud in the Face of Camouflage", KDD 2016.
    """
    if not isinstance(graph, Memberships | MultilayerGraph):
        raise InputError(
            f"This needs Memberships or a MultilayerGraph, not a {type(graph).__name__}. Make one "
            "with db.read_memberships(...) or nc.read_memberships(table, key=..., same=[...])."
        )
    options = {
        "min_size": checks.whole("min_size", min_size, 1),
        "order": checks.choice("order", order, ("surprise", "mixing")),
        "seed": checks.whole("seed", seed, 0),
    }
    near = graph.near if isinstance(graph, Memberships) else None
    # The surroundings of some nodes are no sample of the graph, so their shuffle would say nothing.
    seeds = [None, seed] if near is None else [None]
    with Control("steps", threads, timeout, progress) as control:
        outcomes, steps = zip(*control.map(_search, graph, seeds), strict=True)
        control.found = sum(steps)
    (groups, surprise, mixed, vectors), *others = outcomes
    shuffled: Chance | None = others[0] if others else None
    times_chance = None if shuffled is None else float(surprise.sum() / max(shuffled.total, 1))

    listed = groups.counts >= min(min_size, len(graph.nodes) + 1)
    if near is not None:
        listed &= groups.largest(mask_of(near, len(graph.nodes))[groups.values]) > 0
    # Equal scores can differ by a rounding error, which must not decide their order.
    rows = strongest_first(groups, surprise.round(6))
    if order == "mixing":
        rows = rows[np.argsort(-mixed[rows].round(6), kind="stable")]
    rows = rows[listed[rows]]
    return SurprisingGroups(
        graph=graph,
        options=options,
        warnings=[warn(text) for text in _cautions(graph, times_chance if len(rows) else None)],
        groups=groups.take(rows),
        surprise=surprise[rows],
        mixing=mixed[rows],
        vectors=vectors[rows],
        shuffled=shuffled,
        times_chance=times_chance,
    )


def _search(graph: Source, seed: int | None, signal: Array) -> tuple[Any, int]:
    """Search the graph, or with a seed its shuffle. Also returns how many steps that took."""
    before = int(signal[FOUND])
    if seed is None:
        return _described_groups(graph, signal), int(signal[FOUND]) - before
    chance = search_shuffled(graph.holders, len(graph.nodes), seed, signal)
    return chance, int(signal[FOUND]) - before


def _described_groups(graph: Source, signal: Array) -> tuple[Ragged, Array, Array, Array]:
    """The groups with their surprise, mixing and vectors."""
    data = incidence(graph)
    groups, surprise = search(data, signal)
    described = (data, tally_of(data), groups.bounds, groups.values)
    if isinstance(graph, Memberships):
        vectors = least_neighbours(*described, signal)
    else:
        vectors = _least_degrees(graph, groups)
    return groups, surprise, mixing(*described), vectors


def _least_degrees(graph: MultilayerGraph, groups: Ragged) -> Array:
    """By the graph's own edges, so that each group lies in the core of its vector."""
    label = np.full(len(graph.nodes), -1, np.int32)
    label[groups.values] = groups.owners
    vectors = np.zeros((len(groups), len(graph.layers)), np.int64)
    for layer in range(len(graph.layers)):
        source, target = graph.edges(layer)
        inside = label[source] == label[target]
        degree = np.bincount(np.append(source[inside], target[inside]), minlength=len(label))
        vectors[:, layer] = np.minimum.reduceat(degree[groups.values], groups.bounds[:-1])
    return vectors


def _cautions(graph: Source, times_chance: float | None) -> list[str]:
    notes = []
    if times_chance is not None and times_chance < HARDLY_ABOVE_CHANCE:
        notes.append(
            f"{LIKE_CHANCE}: their total surprise is {times_chance:.1f} "
            "times that of shuffled data. Trust only a group that is far above its chance level."
        )
    dropped = graph.counts.get("too_light") or graph.counts.get("through_hubs")
    if dropped and isinstance(graph, MultilayerGraph) and graph.shared:
        notes.append(
            "Surprising groups weigh every shared value, also those that max_hub or min_weight "
            "kept from making edges. Only the groups' vectors follow the edges."
        )
    return notes
