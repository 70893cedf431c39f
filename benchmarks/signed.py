"""Polarized communities, on the public data and on 1 million nodes with 10 million edges."""

import json
import time
from collections.abc import Iterator
from functools import partial

from scipy import sparse
from scipy.sparse.linalg import eigsh

import neocores as nc
from benchmarks.support import networks
from benchmarks.support.harness import DATA, Row, apart, best_of, seconds, within
from neocores.connector.memory import peak_bytes


def _large() -> nc.SignedGraph:
    return nc.SignedGraph.from_edges(networks.signed(1_000_000, 10_000_000))


def _peak_of_best() -> int:
    nc.polarized_communities(_large())
    return peak_bytes()


def _seeds(
    work: str, graph: nc.SignedGraph, known: float, limit: float | None, **options: float
) -> Row:
    nc.polarized_communities(graph, **options)
    values, times = [], []
    for seed in range(10):
        started = time.perf_counter()
        values.append(nc.polarized_communities(graph, seed=seed, **options).polarity)
        times.append(time.perf_counter() - started)
    measured = f"{min(values):.4f} at worst, in {seconds(max(times))} at most"
    met = round(min(values), 4) >= round(known, 4) and max(times) <= (limit or max(times))
    return Row(work, measured, f"{known:.4f}" + (f", in {limit:g} s" if limit else ""), met)


def rows() -> Iterator[Row]:
    for name, want in json.loads((DATA / "signed/expected.json").read_text()).items():
        known = want["best_known_polarity"]
        known = known["conflicts=sum"] if isinstance(known, dict) else known
        yield _seeds(
            f"`best` on {name}, seeds 0 to 9", nc.read_signed(DATA / "signed" / name), known, 1
        )
    for name, known in (("bitcoin.txt", 25.27), ("twitterreferendum.txt", 121.6)):
        yield _seeds(
            f"`balance=1` on {name}", nc.read_signed(DATA / "signed" / name), known, None, balance=1
        )
    graph = _large()
    half = sparse.csr_array(
        (graph.weight, (graph.source, graph.target)), shape=(len(graph.nodes),) * 2
    )
    baseline, sweep, best = best_of(
        3,
        partial(eigsh, (half + half.T).tocsr(), k=1, which="LA"),
        partial(nc.polarized_communities, graph, "eigensign"),
        partial(nc.polarized_communities, graph),
    )
    yield within("`eigensign` on 10 million edges", sweep, baseline, 1.5, "`eigsh`")
    yield within("`best` on the same", best, baseline, 4, "`eigsh`")
    peak = apart(_peak_of_best) / 1e6
    yield Row(
        "Its peak memory, generating included", f"{peak:.0f} MB", "under 2,000 MB", peak < 2000
    )
