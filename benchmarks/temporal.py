"""Span-cores and groups, on a generated network of 100,000 nodes, 2 million contacts and 100 windows."""

import pickle
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import igraph
import numpy as np
import pandas as pd

import neocores as nc
from benchmarks.support import networks
from benchmarks.support.harness import Row, apart, best_of, faster, timed, twice_at_once, within
from neocores.connector.memory import peak_bytes


def igraph_sizes(graph: nc.TemporalGraph) -> int:
    """The baseline: igraph's coreness once per distinct edge set, for sizes alone.

    It is given the runs for free, and sees only the nodes that have an edge at each start.
    Returns how many span-cores there are.
    """
    count = 0
    for start in range(graph.windows):
        live = np.flatnonzero((graph.start <= start) & (graph.end >= start))
        live = live[np.argsort(-graph.end[live])]
        ends, last = graph.end[live], start - 1
        pairs = pd.factorize(np.column_stack((graph.source[live], graph.target[live])).ravel())[0]
        for end in np.unique(ends):
            edges = pairs[: 2 * np.count_nonzero(ends >= end)].reshape(-1, 2)
            sizes = np.bincount(igraph.Graph(edges=edges.tolist()).coreness())[::-1].cumsum()
            count += (len(sizes) - 1) * (end - last)
            last = end
    return count


def with_spans(graph: nc.TemporalGraph, threads: int = 1) -> object:
    return nc.span_cores(graph, threads=threads).found.node_spans


def _fresh_run(path: Path) -> tuple[float, float]:
    """In a process that is ready: the seconds, and the megabytes that graph and result add."""
    with_spans(nc.TemporalGraph.from_edges(networks.temporal(1000, 20_000)))
    ready = peak_bytes()
    with path.open("rb") as file:
        took = timed(partial(with_spans, pickle.load(file)))
    return took, (peak_bytes() - ready) / 1e6


def rows() -> Iterator[Row]:
    small, large = (
        nc.TemporalGraph.from_edges(networks.temporal(scale * 100_000, scale * 2_000_000))
        for scale in (1, 10)
    )
    counts = []
    baseline = min(timed(lambda: counts.append(igraph_sizes(small))) for _ in range(2))
    assert counts[0] == nc.span_cores(small).count
    maximal = partial(nc.span_cores, small, maximal=True, threads=1)
    spans = partial(with_spans, small)
    groups = partial(nc.span_groups, small, threads=1)
    one, two, pair, direct, grouped, tagged = best_of(
        60,
        spans,
        partial(spans, 2),
        partial(twice_at_once, spans),
        maximal,
        groups,
        lambda: groups().columns(),
    )
    yield faster("All span-cores with every node's spans, one thread", one, baseline, 10, "igraph")
    yield faster("Maximal span-cores, one thread", direct, baseline, 25, "igraph")
    yield within("Span groups, one thread", grouped, one, 3, "all span-cores")
    yield within("The same, with their ids on every node", tagged, one, 3, "all span-cores")
    yield faster("Two threads", two, one, 1.6, "one")
    yield Row("Two separate runs at once", f"{2 * one / pair:.3g}x as fast as in turn")
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, "small"), Path(folder, "large")]
        for path, graph in zip(paths, (small, large), strict=True):
            path.write_bytes(pickle.dumps(graph, protocol=5))
        times, peaks = np.min([[apart(_fresh_run, p) for p in paths] for _ in range(7)], axis=0).T
    yield within(
        "Ten times the network, each in a new process", times[1], times[0], 14, "the small one"
    )
    measured = f"{peaks[1]:.0f} MB: {peaks[1] / peaks[0]:.3g}x the small one's ({peaks[0]:.0f} MB)"
    yield Row("Its memory", measured, "at most 11x", peaks[1] <= 11 * peaks[0])
