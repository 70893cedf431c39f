"""Multilayer groups on generated clients, among whom rings are planted."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import neocores as nc
from benchmarks.support.harness import Row, best_of, within

LAYERS = ["phone", "email", "address", "device", "card"]
#: A client's mean number of chance ties. Below 1 they make tiny parts, and above it a giant one.
CHANCE_TIES = {"in tiny parts": 0.5, "most in one giant part": 2.5}


def clients(count: int, ties: float, seed: int = 0) -> tuple[nc.MultilayerGraph, list[list[int]]]:
    """A graph with a ring of 3 to 15 per hundred clients, and the rings.

    A ring is a clique in two to five layers, and has some of its pairs in the others. A chance tie
    joins any two clients who are not both in rings, for that could make two rings one group.
    """
    random = np.random.default_rng(seed)
    sizes = random.integers(3, 16, count // 100)
    members = random.permutation(count)[: sizes.sum()]
    rings = np.split(members, sizes.cumsum()[:-1])
    rows = []
    for ring in rings:
        shares = random.choice([0, 0.3, 0.6], len(LAYERS))
        shares[random.permutation(len(LAYERS))[: random.integers(2, len(LAYERS) + 1)]] = 1
        u, v = np.triu_indices(len(ring), 1)
        pair, layer = np.nonzero(random.random((len(u), len(LAYERS))) < shares)
        rows.append(np.column_stack((ring[u[pair]], ring[v[pair]], layer)))
    chance = random.integers([count, count, len(LAYERS)], size=(int(count * ties / 2), 3))
    rows.append(chance[~np.isin(chance[:, :2], members).all(axis=1)])
    source, target, layer = np.concatenate(rows).T
    names = pd.Categorical.from_codes(layer, pd.Index(LAYERS))
    edges = pd.DataFrame({"source": source, "target": target, "layer": names})
    graph = nc.MultilayerGraph.from_edges(edges, pd.RangeIndex(count), layers=LAYERS)
    return graph, [sorted(ring.tolist()) for ring in rings]


def rows(count: int = 1_000_000) -> Iterator[Row]:
    for shape, ties in CHANCE_TIES.items():
        (small, _), (large, rings) = clients(count // 10, ties), clients(count, ties)
        found = set(map(tuple, nc.multilayer_groups(large).to_frame()["nodes"]))
        exact = sum(tuple(ring) in found for ring in rings)
        yield Row(
            f"Rings among {count:,} clients, {shape}",
            f"{exact:,} of {len(rings):,} recovered exactly, among {len(found):,} sets",
            "all",
            exact == len(rings),
        )
        tenth, whole = best_of(
            3, *(partial(nc.multilayer_groups, graph, threads=1) for graph in (small, large))
        )
        yield within("Their groups, one thread", whole, tenth, 14, "a tenth of the graph")
