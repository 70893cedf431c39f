"""The edges of each layer: those that were given, and those that a projection or a path implies."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array, distinct, joined, split_keys
from neocores.algorithms.build import hubs
from neocores.algorithms.build.layers import least_weights, number_layers
from neocores.algorithms.build.paths import Walks
from neocores.algorithms.build.products import Matrix, above_diagonal, in_blocks
from neocores.algorithms.build.projection import Projection
from neocores.algorithms.build.rows import Rows, Tally
from neocores.algorithms.build.tables import LAYER, Tables, picked
from neocores.algorithms.build.weights import reaches, warn_if_all_light, weights_of, with_weights
from neocores.algorithms.runtime.control import Control


class Edges(NamedTuple):
    """Distinct pairs of nodes in order, the lower one first."""

    source: Array
    target: Array
    #: Each one's weight, if that was asked for.
    weight: Array | None = None


def direct_edges(
    tally: Tally, tables: Tables, weighed: bool = False
) -> tuple[dict[str, Edges], dict[str, float]]:
    """Give the edges of each layer of `tables.edges`, and the `min_weight` of all the layers."""
    options, edges = tally.options, with_weights(tally, tables.edges)
    wanted = tables.layers if options.layers is None else options.layers
    names, layer = number_layers(tally, edges.columns[LAYER], wanted)
    implied = [each.name for each in tables.memberships] + [path.name for path in tables.paths]
    least, rows = least_weights(tally, names, implied), Rows(tally, edges)
    tally.count("rows", len(rows))
    keep = rows.without_loops(rows.valid(layer < 0, "layer", lambda row: None))
    columns = [layer, edges.source, edges.target]
    if weighed or options.min_weight is not None:
        columns.append(weights_of(edges))
    layer, *columns = (picked(column, keep) for column in columns)
    if (layer[1:] < layer[:-1]).any():
        order = np.argsort(layer.astype(np.min_scalar_type(len(names))), kind="stable")
        layer, *columns = (column[order] for column in (layer, *columns))
        del order
    cuts = [0, *np.searchsorted(layer, np.arange(len(names), dtype=layer.dtype), "right")]
    if unwanted := len(layer) - cuts[-1]:
        tally.count("other_layers", unwanted)
    with Control("layers") as control:
        parts = ([column[a:b] for column in columns] for a, b in pairwise(cuts))
        merged = dict(zip(names, control.map(_merge, None, parts), strict=True))
    found, light = {}, 0
    for name, (each, repeats) in merged.items():
        found[name], keep = heavy_edges(tally, name, each, least[name])
        light += 0 if repeats is None else int(repeats[~keep].sum())
    kept = sum(len(each.source) for each in found.values())
    tally.count("kept", kept)
    tally.count("merged", cuts[-1] - light - kept)
    if options.min_weight is not None:
        tally.count("too_light", light)
    return found, least


def _merge(_: None, columns: Sequence[Array], signal: Array) -> tuple[Edges, Array | None]:
    """Merge the repeats in one layer. With weights, also count the rows of each edge."""
    source, target, *weights = columns
    keys = np.minimum(source, target, dtype=np.int64)
    keys <<= 32
    keys |= np.maximum(source, target)
    weight = repeats = None
    if weights:
        keys, edge, repeats = np.unique(keys, return_inverse=True, return_counts=True)
        weight = np.bincount(edge, weights[0], len(keys))
    else:
        keys = distinct(keys)
    return Edges((keys >> 32).astype(np.int32), keys.astype(np.int32), weight), repeats


def heavy_edges(tally: Tally, name: str, edges: Edges, least: float) -> tuple[Edges, Array]:
    """Keep the edges of a layer that weigh enough, and mark which those were."""
    if edges.weight is None:
        return edges, np.broadcast_to(True, len(edges.source))
    keep = reaches(edges.weight, least)
    warn_if_all_light(tally, repr(name), edges.weight, int(keep.sum()))
    return Edges(edges.source[keep], edges.target[keep], edges.weight[keep]), keep


def implied_edges(
    tally: Tally,
    layers: Sequence[Projection | Walks],
    least: Mapping[str, float],
    weighed: bool = False,
) -> dict[str, list[Edges]]:
    """Give each layer's edges in blocks. All layers are measured before the first is projected."""
    layers = hubs.screened(tally, layers, [least[layer.name] > 1 for layer in layers])
    return {x.name: _project(tally, x, least[x.name], layers, weighed) for x in layers}


def _project(
    tally: Tally,
    layer: Projection | Walks,
    least: float,
    layers: Sequence[Projection | Walks],
    weighed: bool,
) -> list[Edges]:
    def take(first: int, products: list[Matrix]) -> tuple[Edges, int, int, float]:
        block = products[0] if len(products) == 1 else products[0] + products[1] - products[2]
        low, high, weight = above_diagonal(first, block)
        keep = reaches(weight, least) if least > 1 else slice(None)
        keys = low[keep].astype(np.int64) * tally.n + high[keep]
        weights = None
        if weighed:
            order = np.argsort(keys)
            keys, weights = keys[order], weight[keep][order]
        else:
            keys.sort()
        low, high = split_keys(keys, tally.n)
        edges = Edges(low.astype(np.int32), high.astype(np.int32), weights)
        return edges, int(weight.sum()), int(weight[keep].sum()), weight.max(initial=0)

    blocks, pairs, heaviest = [], 0, 0.0
    for edges, walks, heavy, top in in_blocks(layer.chains, take, upper=True):
        blocks.append(edges)
        pairs, heaviest = pairs + len(edges.source), max(heaviest, top)
        tally.add("kept", len(edges.source))
        tally.add("merged", heavy - len(edges.source))
        if walks > heavy:
            tally.add("too_light", walks - heavy)
        if pairs > hubs.MAX_PAIRS:
            raise hubs.too_many(layer, "has too many pairs even with min_weight=", layers)
    if not heaviest and layer.size().walks:  # every walk leads back to where it starts
        tally.warn(f"{layer.name!r} gives no edge. {layer.why_empty()}")
    warn_if_all_light(tally, repr(layer.name), np.array([heaviest]), pairs)
    return blocks


def end_to_end(blocks: Sequence[Edges]) -> Edges:
    """Join blocks of edges, with their weights if all have them."""
    weights = [block.weight for block in blocks if block.weight is not None]
    return Edges(
        joined([block.source for block in blocks], np.int32),
        joined([block.target for block in blocks], np.int32),
        joined(weights, np.float64) if len(weights) == len(blocks) else None,
    )
