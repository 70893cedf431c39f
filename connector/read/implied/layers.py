"""The multilayer graph's part: a layer per entry of `via`, `same` and `paths`, and `min_weight`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from neocores.algorithms.arrays import Array, offsets, split_keys
from neocores.algorithms.errors import InputError, suggest
from neocores.algorithms.graph import Rows
from neocores.algorithms.multilayer.graph import MAX_NODE_LAYERS, MultilayerGraph, layer_name
from neocores.connector.read.context import Context
from neocores.connector.read.implied import hubs
from neocores.connector.read.implied.paths import read_path
from neocores.connector.read.implied.products import Matrix, above_diagonal, in_blocks
from neocores.connector.read.implied.shared import Shared, read_neighbours, read_same
from neocores.connector.read.implied.walks import Walks
from neocores.connector.read.implied.weights import reaches, warn_if_all_light


def least_weights(context: Context, direct: Sequence[str]) -> dict[str, float]:
    """Every layer in order, with its `min_weight`; 0 where there is none."""
    given, names = context.options.min_weight, [*direct, *context.options.implied_names]
    for twice in (name for name in names if names.count(name) > 1):
        raise InputError(
            f"Two layers would be called {twice!r}. Name each once; a path can have any name, so "
            "write one of them as a path."
        )
    if not isinstance(given, Mapping):
        return dict.fromkeys(names, given or 0)
    named = {layer_name(name): weight for name, weight in given.items()}
    for name in named.keys() - set(names):
        raise InputError(f"min_weight names no layer with {name!r}. {suggest(name, names)}")
    return {name: named.get(name, 0) for name in names}


def without_light_edges(
    context: Context, graph: MultilayerGraph, rows: Rows, layer: Array, weight: Array
) -> MultilayerGraph:
    """The graph of these rows, whose `layer` is -1 if it has none, less its light edges."""
    n, least = max(len(graph.nodes), 1), least_weights(context, graph.layers)
    of_edge = np.repeat(np.arange(len(graph.layers)), np.diff(graph.bounds))
    low, high = np.minimum(rows.source, rows.target), np.maximum(rows.source, rows.target)
    used = (layer >= 0) & (low >= 0) & (low != high)
    edge = np.searchsorted(
        (of_edge * n + graph.source) * n + graph.target,
        (layer[used].astype(np.int64) * n + low[used]) * n + high[used],
    )
    total = np.bincount(edge, weight[used], len(of_edge))
    keep = reaches(total, np.array(list(least.values()))[of_edge])
    sizes = np.bincount(of_edge[keep], minlength=len(graph.layers))
    for i, name in enumerate(graph.layers):
        warn_if_all_light(
            context, repr(name), total[graph.bounds[i] : graph.bounds[i + 1]], sizes[i]
        )
    light, kept = int(np.count_nonzero(~keep[edge])), int(keep.sum())
    counts = {"kept": kept, "merged": len(edge) - light - kept, "too_light": light}
    return replace(
        graph,
        source=graph.source[keep],
        target=graph.target[keep],
        bounds=offsets(sizes),
        counts={**graph.counts, **counts},
    )


def with_implied_layers(context: Context, graph: MultilayerGraph) -> MultilayerGraph:
    """All are read and counted before the first pair is made."""
    options, least = context.options, least_weights(context, graph.layers)
    if len(graph.nodes) * len(least) > MAX_NODE_LAYERS:
        raise InputError(f"{len(least):,} layers are too many for so many nodes. Read fewer.")
    layers: list[Shared | Walks] = [
        *(read_neighbours(context, []).layers() if options.via else ()),
        *(read_same(context, name) for name in options.same or ()),
        *(read_path(context, name, []) for name in options.paths or ()),
    ]
    layers = hubs.screened(context, layers, [least[layer.name] > 1 for layer in layers])
    sources, targets, sizes = [graph.source], [graph.target], np.diff(graph.bounds).tolist()
    for layer in layers:
        blocks = _edges(context, layer, least[layer.name], layers)
        sources += [source for source, _ in blocks]
        targets += [target for _, target in blocks]
        sizes.append(sum(len(source) for source, _ in blocks))
    return replace(
        graph,
        source=np.concatenate(sources),
        target=np.concatenate(targets),
        layers=list(least),
        bounds=offsets(np.array(sizes, np.int64)),
    )


def _edges(
    context: Context, layer: Shared | Walks, least: float, layers: Sequence[Shared | Walks]
) -> list[tuple[Array, Array]]:
    """A layer's pairs in order, in blocks."""
    n = max(layer.nodes, 1)

    def take(first: int, products: list[Matrix]) -> tuple[Array, Array, int, int, float]:
        block = products[0] if len(products) == 1 else products[0] + products[1] - products[2]
        low, high, weight = above_diagonal(first, block)
        keep = reaches(weight, least) if least > 1 else slice(None)
        low, high = split_keys(np.sort(low[keep].astype(np.int64) * n + high[keep]), n)
        walks = int(weight.sum()), int(weight[keep].sum())
        return low.astype(np.int32), high.astype(np.int32), *walks, weight.max(initial=0)

    blocks, pairs, heaviest = [], 0, 0.0
    for low, high, walks, heavy, top in in_blocks(layer.chains, take, upper=True):
        blocks.append((low, high))
        pairs, heaviest = pairs + len(low), max(heaviest, top)
        context.counts.update(kept=len(low), merged=heavy - len(low))
        if walks > heavy:
            context.counts["too_light"] += walks - heavy
        if pairs > hubs.MAX_PAIRS:
            raise hubs.too_many(layer, "has too many pairs even with min_weight=", layers)
    if not heaviest and layer.size().walks:  # they all lead back to where they start
        context.warn(f"{layer.name!r} gives no edge. {layer.why_empty()}")
    warn_if_all_light(context, repr(layer.name), np.array([heaviest]), pairs)
    return blocks
