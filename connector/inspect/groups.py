"""Tries surprising groups and cores on a sample, with the layers that add to what is found."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import cast

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.build.options import MEMBERSHIPS, MULTILAYER, BuildOptions
from neocores.algorithms.display.wording import HARDLY_ABOVE_CHANCE
from neocores.algorithms.errors import LimitError
from neocores.algorithms.memberships.holders import Holders
from neocores.algorithms.memberships.score import incidence_of
from neocores.algorithms.memberships.search import search, search_shuffled, shuffled
from neocores.algorithms.memberships.sharing import shared_values
from neocores.algorithms.multilayer.firm import firm_cores
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.multilayer.groups import multilayer_groups
from neocores.algorithms.multilayer.memberships import Memberships
from neocores.algorithms.multilayer.surprising import SurprisingGroups, surprising_groups
from neocores.algorithms.ragged import Ragged
from neocores.connector.inspect.sample import Sample
from neocores.connector.inspect.suggestion import (
    TOP,
    Suggestion,
    first_group,
    found_in,
    listed,
    suggestion,
)
from neocores.connector.inspect.ties import Tie

GROUP_BY = "a GROUP BY would find the same"
CHANCE = "no more than chance"

#: A layer stays if it gives this share of the evidence, for the first groups or for all.
_ADDS = 0.02
#: A small sample is shuffled several times, since luck counts for more in it.
_SHUFFLES, _SHUFFLED_ROWS = 19, 40_000
#: The signal of a search that nothing stops.
_GO_ON = np.zeros(2, np.int64)
#: The most layers, and about the most cores, for which every combination is searched.
_LAYERS, _CORES = 7, 100_000


def try_groups(sample: Sample) -> Suggestion | str:
    """The run of surprising groups, or why there is none."""
    ties = [tie for tie in sample.ties if not _is_category(sample, tie)]
    partitions = {tie: values for tie in ties if (values := _partition(sample, tie)) is not None}
    ties = [tie for tie in ties if not _is_coarser(tie, partitions)]
    if not ties:
        return GROUP_BY
    ties = _without_noise(sample, ties)
    result = surprising_groups(_memberships(sample, ties, named=False))
    if not len(result):
        several = len(ties) > 1 or ties[0].is_edge or sample.has_several(ties[0])
        return CHANCE if several else GROUP_BY
    if not _beyond_chance(result):
        return CHANCE
    if any(_lists_values(result, tie.name) for tie in ties if tie in partitions):
        return GROUP_BY
    if not (kept := _adding(result, ties)):
        return CHANCE
    graph = _memberships(sample, kept, named=True)
    result = replace(result, graph=graph) if kept == ties else surprising_groups(graph)
    if not len(result) or result.shuffled is None:
        return CHANCE
    question = f"Which {sample.label.name} nodes belong together, joined by {listed(kept)}?"
    beyond = max(result.surprise.sum() - result.shuffled.total, result.surprise[0])
    example = first_group(sample, result)
    return suggestion("surprising-groups", sample, kept, {}, question, example, float(beyond))


def _memberships(sample: Sample, ties: Sequence[Tie], named: bool) -> Memberships:
    rows = {tie: sample.rows[tie] for tie in ties}
    return cast(Memberships, sample.graph(rows, BuildOptions(kind=MEMBERSHIPS), named=named))


def _is_category(sample: Sample, tie: Tie) -> bool:
    """Whether there are fewer values than holders of each, as with continents or age groups."""
    rows = sample.rows[tie]
    return not tie.is_edge and rows["value"].nunique() ** 2 <= rows["node"].nunique()


def _is_common(sample: Sample, tie: Tie) -> bool:
    """Whether most nodes share a value or an edge with another."""
    rows = sample.rows[tie]
    sharing = rows["node"][(rows["holders"] > 1) & rows["node"].isin(sample.typical)]
    return 2 * sharing.nunique() > len(sample.typical)


def _partition(sample: Sample, tie: Tie) -> "pd.Series[int] | None":
    """Each node's value, if no node has two and most nodes share theirs."""
    rows = sample.rows[tie].drop_duplicates(["node", "value"])
    if tie.is_edge or not rows["node"].is_unique or not _is_common(sample, tie):
        return None
    return pd.Series(pd.factorize(rows["value"])[0], rows["node"])


def _is_coarser(tie: Tie, partitions: "dict[Tie, pd.Series[int]]") -> bool:
    """Whether its value follows from a finer one, as a country does from a town."""
    for finer in partitions.values() if tie in partitions else ():
        both = pd.DataFrame({"fine": finer, "coarse": partitions[tie]}).dropna()
        both = both[both["fine"].duplicated(False)]
        following = both.groupby(["fine", "coarse"]).size().groupby("fine").max().sum()
        if 2 * partitions[tie].nunique() <= finer.nunique() and following > 0.9 * len(both):
            return True
    return False


def _shuffles(graph: Memberships | MultilayerGraph) -> int:
    return int(np.clip(_SHUFFLED_ROWS // graph.edge_count, 1, _SHUFFLES))


def _without_noise(sample: Sample, ties: list[Tie]) -> list[Tie]:
    """Drop the busiest layers for as long as the search finds as much with them shuffled.

    Products that everyone buys at random would drown the cards that a few share. They would also
    seem to add evidence, since the search picks its groups by them.
    """
    busy = [tie for tie in ties if _is_common(sample, tie) and sample.has_several(tie)]
    for tie in sorted(busy, key=lambda tie: -len(sample.joining(tie)))[: len(ties) - 1]:
        if _matters(_memberships(sample, ties, named=False), tie.name):
            break
        ties = [other for other in ties if other is not tie]
    return ties


def _matters(graph: Memberships, layer: str) -> bool:
    """Whether all groups together lose surprise whenever one layer is shuffled."""
    nodes, random = len(graph.nodes), np.random.default_rng(0)

    def total(layers: Sequence[Holders]) -> float:
        return float(search(incidence_of(layers, nodes), _GO_ON).surprise.sum())

    real = total(graph.holders)
    return all(
        total([shuffled(x, nodes, random) if x.layer == layer else x for x in graph.holders])
        < (1 - _ADDS) * real
        for _ in range(_shuffles(graph))
    )


def _beyond_chance(result: SurprisingGroups) -> bool:
    """Whether all groups together, or the best one, clearly beat those of every shuffle."""
    graph = result.graph
    more = range(1, _shuffles(graph))
    chances = [search_shuffled(graph.holders, len(graph.nodes), seed, _GO_ON) for seed in more]
    chances += [result.shuffled] if result.shuffled else []
    total = max(1, *(chance.total for chance in chances))
    best = max(1, *(chance.levels.max(initial=0) for chance in chances))
    return bool(
        max(result.surprise.sum() / total, result.surprise[0] / best) >= HARDLY_ABOVE_CHANCE
    )


def _lists_values(result: SurprisingGroups, layer: str) -> bool:
    """Whether each of the first groups is just the holders of one value of a layer."""
    evidence = result.evidence(np.arange(min(TOP, len(result))))
    size = evidence.sizes[evidence.group]
    exact = (evidence.members == size) & (evidence.holders == size)
    return bool(
        np.count_nonzero(exact & (evidence.layer == result.graph.layers.index(layer)))
        == len(evidence.sizes)
    )


def _adding(result: SurprisingGroups, ties: Sequence[Tie]) -> list[Tie]:
    """The ties that give the groups above chance more evidence than they would if shuffled.

    A relationship was modelled on purpose, so it also stays if it adds to the first groups of all.
    """
    graph, random = result.graph, np.random.default_rng(0)
    dealt = [shuffled(layer, len(graph.nodes), random) for layer in graph.holders]

    def adding_to(rows: Array) -> set[str]:
        groups = result.groups.take(rows)
        real, chance = (_evidence(x, len(graph.nodes), groups) for x in (graph.holders, dealt))
        return set(compress(graph.layers, real - chance > _ADDS * real.sum()))

    above = np.flatnonzero(~result.like_chance)
    proven = adding_to(above) | adding_to(above[:TOP])
    first = adding_to(np.arange(len(result))[:TOP])
    return [x for x in ties if x.name in proven or (x.name in first and x.option != "same")]


def _evidence(layers: Sequence[Holders], nodes: int, groups: Ragged) -> Array:
    """The sum of the groups' terms in each layer."""
    found = shared_values(layers, incidence_of(layers, nodes), groups, lambda _: [])
    return np.bincount(found.layer, found.surprise, len(layers))


def try_cores(sample: Sample) -> list[Suggestion]:
    """The exact groups of the ties that are edges, between which no hub can stand."""
    ties, label = [tie for tie in sample.ties if tie.is_edge], sample.label
    if not ties:
        return []
    rows = {tie: sample.rows[tie] for tie in ties}
    graph = cast(MultilayerGraph, sample.graph(rows, BuildOptions(kind=MULTILAYER)))
    # There can be a core for each combination of numbers of neighbours.
    cores = math.prod(1 + 2 * sample.pairs(tie) / label.nodes.size for tie in ties[1:])
    if len(ties) <= _LAYERS and cores < _CORES:
        with suppress(LimitError):
            example = first_group(sample, multilayer_groups(graph, max_cores=_CORES // 10))
            question = f"Which {label.name} nodes are most tightly knit by {listed(ties)}?"
            return [suggestion("multilayer-groups", sample, ties, {}, question, example)]
    layers, k, size = firm_cores(graph).to_frame().iloc[-1]
    question = f"Which {label.name} nodes are well connected in many of {len(ties)} types?"
    example = (
        f"{found_in(sample)}: {size:,} nodes, each tied to at least {k:,} of the others in "
        f"{layers} of the types."
    )
    return [suggestion("firm-cores", sample, ties, {}, question, example)]
