"""Computing from Cypher, beside Graph Data Science on the same pattern, and its memory."""

import subprocess
from collections.abc import Iterator
from functools import partial

import psutil

import neocores as nc
from benchmarks.support import networks, servers
from benchmarks.support.harness import Row, best_of, faster
from neocores.local.server import LocalServer

_SIZES = {1_000: (200, 30), 1_000_000: (200_000, 5)}  # relationships: nodes, and rounds
_OURS = """{} WITH neocores.multilayer(a, b, type(r)) AS graph
CALL neocores.stream('multilayer-cores', graph) YIELD node, values
RETURN count(node), max(values.depth)"""
_THEIRS = """{} WITH gds.graph.project('g', a, b, {{relationshipType: type(r)}},
    {{undirectedRelationshipTypes: ['*']}}) AS graph
CALL gds.kcore.stream(graph.graphName) YIELD nodeId, coreValue
RETURN count(gds.util.asNode(nodeId)), max(coreValue)"""
_PATTERN = "MATCH (a:{0})-[r]->(b:{0})"


def _beside_gds(db: nc.Database, label: str, size: int) -> Row:
    ours, theirs = (text.format(_PATTERN.format(label)) for text in (_OURS, _THEIRS))
    drop = partial(db.bolt.read, "CALL gds.graph.drop('g', false) YIELD graphName RETURN 1")
    drop()
    assert db.bolt.value(ours) == db.bolt.value(theirs)
    works = partial(db.bolt.read, ours), partial(db.bolt.read, theirs)
    times = best_of(_SIZES[size][1], *works, before=drop)
    work = f"From a `MATCH` of {size:,} relationships to all multilayer cores, a row per node"
    return faster(work, *times, 1, "GDS's Cypher projection and one k-core")


def _live_heap(server: LocalServer) -> int:
    """The bytes that survive a full collection, which a histogram of the heap begins with."""
    command = ["jcmd", str(server.process.pid), "GC.class_histogram"]
    return int(subprocess.run(command, check=True, capture_output=True).stdout.split()[-1])


def _worker_memory(server: LocalServer) -> int:
    worker: psutil.Process = server.worker.process
    return sum(each.memory_info().rss for each in (worker, *worker.children(recursive=True)))


def _memory(db: nc.Database, server: LocalServer) -> Iterator[Row]:
    sizes = []
    for _ in range(2):  # the first thousand fill Neo4j's own caches, and its list of recent queries
        for _ in range(1000):
            db.bolt.read(_OURS.format(_PATTERN.format("Small")))
        sizes.append((_live_heap(server), _worker_memory(server)))
    for name, before, after in zip(("server's heap", "worker's memory"), *sizes, strict=True):
        measured = f"{before / 1e6:.1f} MB before, {after / 1e6:.1f} MB after"
        yield Row(f"The {name} over 1,000 calls", measured, "within 2%", after <= 1.02 * before)


def rows() -> Iterator[Row]:
    small, large = _SIZES
    nodes = _SIZES[large][0]
    with servers.running(nodes, networks.multilayer(nodes, large)) as server:
        server.start(worker=True)
        with servers.connect(server) as db:
            edges = networks.multilayer(_SIZES[small][0], small).drop(columns="time")
            db.load(edges, "multilayer", "Small")
            yield _beside_gds(db, "Small", small)
            yield from _memory(db, server)
            yield _beside_gds(db, "P", large)
