"""The signed graph's part: two nodes agree on a neighbour by the product of their ratings of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from neocores.algorithms.arrays import Array, split_keys
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.signed.ratings import screen_ratings
from neocores.connector.read.context import Context
from neocores.connector.read.implied import hubs
from neocores.connector.read.implied.products import Pairs, matrix, pairs_of
from neocores.connector.read.implied.shared import Neighbours, Shared, rows_of_all
from neocores.connector.read.implied.walks import Walks
from neocores.connector.read.implied.weights import reaches, warn_if_all_light
from neocores.connector.read.relationships import Edges
from neocores.connector.read.values import NUMBERS


def signed_graph(
    context: Context, direct: Edges, weight: Array, neighbours: Neighbours, paths: Sequence[Walks]
) -> SignedGraph:
    """From the ratings of relationships, neighbours and walks, which add up for each pair."""
    options, n = context.options, max(len(context.scope.ids), 1)
    least = options.least_weight
    listed = [walks.listed(least > 0) for walks in hubs.screened(context, paths)]
    rows, [values], parts = rows_of_all(context, direct, neighbours, listed, NUMBERS)
    usable, rating = screen_ratings(rows, values, options.signs, options.neutral)
    kept = usable.valid & (rows.source != rows.target)

    def pairs_in(part: slice) -> Array:
        ends = rows.source[part][kept[part]], rows.target[part][kept[part]]
        return np.asarray(np.minimum(*ends).astype(np.int64) * n + np.maximum(*ends))

    rated = [(pairs_in(part), rating[part][kept[part]]) for part in (parts[0], *parts[2:])]
    weights = [(rated[0][0], weight[kept[parts[0]]])]
    for (pairs, _), walks, part in zip(rated[1:], listed, parts[2:], strict=True):
        weights.append((pairs, ~pd.Series(walks.walk[kept[part]]).duplicated().to_numpy()))
    voters: list[Shared] = neighbours.layers(kept[parts[1]], rating[parts[1]][kept[parts[1]]])
    for layer in hubs.screened(context, voters):
        rated += [
            (low.astype(np.int64) * n + high, sums) for low, high, sums in _sums(context, layer)
        ]
        if least:
            low, high, common = pairs_of(layer.incidence, layer.incidence)
            weights.append((low.astype(np.int64) * n + high, common))
    pairs, rating = map(np.concatenate, zip(*rated, strict=True))
    if least:
        keys, amounts = map(np.concatenate, zip(*weights, strict=True))
        totals = pd.Series(amounts, dtype=np.float64).groupby(keys).sum()
        heavy = reaches(totals.reindex(pairs).to_numpy(), least)
        warn_if_all_light(context, "the graph", totals.to_numpy(), int(heavy.sum()))
        context.counts["too_light"] += int(np.count_nonzero(~heavy))
        pairs, rating = pairs[heavy], rating[heavy]
    low, high = split_keys(pairs, n)
    counts = usable.counts | {"rows": usable.counts["rows"] - int(kept.sum()) + len(pairs)}
    usable = replace(usable, low=low, high=high, index=slice(None), counts=counts)
    return SignedGraph.of_ratings(
        context.scope.keys, usable, rating, options.conflicts, options.weighted
    )


def _sums(context: Context, layer: Shared) -> list[Pairs]:
    """Each pair's positive products and its negative ones, as two ratings."""
    shape = (layer.nodes, len(layer.things))
    ratings = matrix(layer.member, layer.thing, shape, layer.columns[0])
    ratings.eliminate_zeros()
    up, down = ratings.maximum(0), (-ratings).maximum(0)
    sides, opposite = (sparse.hstack(both, "csr") for both in ((up, down), (down, up)))
    agree, differ = pairs_of(sides, sides), pairs_of(sides, opposite)
    raters = np.bincount(ratings.indices).astype(np.int64)
    products = int((raters * (raters - 1)).sum() // 2)
    context.counts["zeros"] += round(layer.size().walks) - products
    context.counts["merged"] += products - len(agree.low) - len(differ.low)
    return [agree, differ._replace(weight=-differ.weight)]
