"""Reading and writing, beside Graph Data Science (GDS) and bare Cypher on the same server.

NEOCORES_BENCHMARK_SIZES picks some of `1M,10M,sacchcere`.
"""

import os
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import neocores as nc
from benchmarks.support import networks, servers
from benchmarks.support.harness import DATA, Row, apart, best_of, faster, seconds, timed, within
from neocores.algorithms.multilayer.peel import Core, adjacency_of
from neocores.connector.memory import peak_bytes
from neocores.connector.read import relationships as edges
from neocores.connector.write import writer
from neocores.connector.write.commit import Commit
from neocores.local.server import LocalServer

TYPES = ["A", "B", "C"]
THREE = ["depth", "coreness", "layer_cores"]
#: The relationships, and how many rounds are run.
SIZES = {"1M": (10**6, 4), "10M": (10**7, 1)}

#: The seconds of one job, by phase.
Profile = dict[str, float]


def run(db: nc.Database, text: str, **parameters: object) -> None:
    db.bolt.write(text, **parameters)


def project(db: nc.Database, properties: list[str]) -> None:
    run(db, "CALL gds.graph.drop('g', false) YIELD graphName RETURN 1")
    types = {name: {"orientation": "UNDIRECTED", "properties": properties} for name in TYPES}
    run(db, "CALL gds.graph.project('g', 'P', $types) YIELD nodeCount RETURN 1", types=types)


def gds_job(db: nc.Database, name: str) -> None:
    project(db, [])
    for layer in TYPES:
        options = {"relationshipTypes": [layer], "writeProperty": f"{name}_{layer}"}
        run(db, "CALL gds.kcore.write('g', $options) YIELD degeneracy RETURN 1", options=options)


def read(db: nc.Database) -> nc.MultilayerGraph:
    return db.read_multilayer("P", TYPES, key="id", progress=False)


def our_job(db: nc.Database, name: str, properties: list[str] | None) -> nc.WriteSummary:
    return db.write(nc.multilayer_cores(read(db)), name, properties=properties, atomic=True)


def drop_all(db: nc.Database) -> None:
    for name in db.enrichments()["name"]:
        db.drop(name)


def remove(db: nc.Database, name: str, suffixes: list[str]) -> None:
    run(db, f"MATCH (n:P) REMOVE {', '.join(f'n.{name}_{suffix}' for suffix in suffixes)}")


def reads(db: nc.Database, size: str, rounds: int) -> Iterator[Row]:
    timed_read = partial(db.read_temporal, "P", TYPES, key="id", window="1h", progress=False)
    ours, theirs = best_of(rounds, partial(read, db), partial(project, db, []))
    yield faster(f"{size}: read three types", ours, theirs, 1, "GDS's projection")
    if size == "1M":
        each = "MATCH (a:P)-[r:A|B|C]->(b:P) RETURN a.id, b.id, type(r)"
        [records] = best_of(
            1, lambda: db.driver.execute_query(each, result_transformer_=lambda r: r.to_df())
        )
        yield faster(f"{size}: the same", ours, records, 40, "a record per edge")
    else:
        for way, limit, value in (
            ("go by ranges of ids", "_SCAN_PARTS", 0),
            ("expand from the nodes", "_SCAN_SHARE", 2),
        ):
            with mock.patch.object(edges, limit, value):
                [forced] = best_of(1, partial(read, db))
            yield Row(f"{size}: the same, made to {way}", seconds(forced))
    ours, theirs = best_of(rounds, timed_read, partial(project, db, ["time"]))
    yield faster(f"{size}: read with a time", ours, theirs, 1.3, "GDS's projection")


def writes(db: nc.Database, size: str, rounds: int) -> Iterator[Row]:
    cores = nc.multilayer_cores(read(db))
    ids = dict(db.cypher("MATCH (n:P) RETURN n.id, id(n)").values.tolist())
    frame = cores.node_frame()
    values = frame.add_prefix("bare_").to_dict("index")
    rows = [{"id": ids[node], "values": row} for node, row in values.items()]
    bare = "UNWIND $rows AS row MATCH (n) WHERE id(n) = row.id SET n += row.values"

    def clear() -> None:
        drop_all(db)
        remove(db, "bare", list(frame.columns))

    write = partial(db.write, cores, "x")
    baseline, first = best_of(rounds, partial(run, db, bare, rows=rows), write, before=clear)
    yield within(
        f"{size}: write, with every check and the index", first, baseline, 1.25, "a bare `UNWIND`"
    )
    [again] = best_of(rounds, write)
    yield faster(f"{size}: write it again, unchanged", again, first, 3, "the first write")


def profile(job: Callable[[], Any]) -> Profile:
    phases = {
        "read": (nc.Database, "read_multilayer"),
        "compute": (nc, "multilayer_cores"),
        "checks": (writer, "plan_write"),
        "statements": (Commit, "_at_once"),
        "commit": (Commit, "run"),
        "index": (writer, "sync_index"),
    }
    spent = dict.fromkeys(phases, 0.0)

    def watched(phase: str, function: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object, **options: object) -> object:
            started = time.perf_counter()
            try:
                return function(*arguments, **options)
            finally:
                spent[phase] += time.perf_counter() - started

        return call

    with ExitStack() as patches:
        for phase, (owner, name) in phases.items():
            patches.enter_context(
                mock.patch.object(owner, name, watched(phase, getattr(owner, name)))
            )
        spent["in all"] = timed(job)
    return spent | {"commit": spent["commit"] - spent["statements"]}


@contextmanager
def grown(db: nc.Database, count: int, seed: int) -> Iterator[None]:
    """With a thousandth more relationships, for a while."""
    pairs = np.random.default_rng(seed).integers(count // 10, size=(len(TYPES), count // 3000, 2))
    ends = "UNWIND $pairs AS p MATCH (a), (b) WHERE id(a) = p[0] AND id(b) = p[1]"
    made = []
    for layer, some in zip(TYPES, pairs.tolist(), strict=True):
        query = f"{ends} CREATE (a)-[r:{layer}]->(b) RETURN collect(id(r))"
        made += db.bolt.write(query, pairs=some)[0][0]
    yield
    run(db, "MATCH ()-[r]->() WHERE id(r) IN $made DELETE r", made=made)


def whole_jobs(db: nc.Database, size: str) -> Generator[Row, None, float]:
    """Each side in turn starts from bare nodes, new names and no cached plan, and then runs on two
    further nights. Our writes are one transaction each, and include the index."""
    count, rounds = SIZES[size]
    profiles: dict[str, list[Profile]] = defaultdict(list)

    def first(side: str, job: Callable[[], Any]) -> None:
        run(db, "CALL db.clearQueryCaches()")
        profiles[side].append(profile(job))

    def again(side: str, job: Callable[[], Any]) -> None:
        with ExitStack() as nights:
            for night in range(2):
                nights.enter_context(grown(db, count, night))
                profiles[f"{side} again"].append(profile(job))

    def k_cores(expression: str) -> np.ndarray:
        return np.array(
            db.bolt.value(f"MATCH (n:P) WITH n ORDER BY n.id RETURN collect({expression})")
        )

    # Neither side is timed while it loads its code.
    nc.multilayer_cores(read(db)).columns()
    project(db, [])
    run(db, "CALL gds.kcore.stats('g', {}) YIELD degeneracy RETURN 1")
    for turn in range(rounds):
        drop_all(db)
        gds, three, every = (f"{side}{turn}" for side in ("gds", "three", "every"))
        first("GDS", partial(gds_job, db, gds))
        if not turn:
            expected = k_cores(f"[n.{gds}_A, n.{gds}_B, n.{gds}_C]")
        again("GDS", partial(gds_job, db, gds))
        remove(db, gds, TYPES)
        first("three", partial(our_job, db, three, THREE))
        if not turn:
            same = (k_cores(f"n.{three}_layer_cores") == expected).all(axis=1)
            work = f"{size}: `x_layer_cores` equals GDS's k-core"
            yield Row(work, f"on {same.sum():,} nodes", "on all", bool(same.all()))
        again("three", partial(our_job, db, three, THREE))
        drop_all(db)
        first("every", partial(our_job, db, every, None))
    best = {side: min(runs, key=lambda spent: spent["in all"]) for side, runs in profiles.items()}
    for work, side, baseline, target, name in (
        ("read, all cores, write three properties", "three", "GDS", 1, "GDS's three k-cores"),
        ("the same after 0.1% new relationships", "three again", "GDS again", 1, "GDS's job again"),
        ("read, all cores, write every property", "every", "GDS", 1.6, "GDS's three k-cores"),
    ):
        yield within(
            f"{size}: {work}", best[side]["in all"], best[baseline]["in all"], target, name
        )
        phases = ", ".join(f"{phase} {seconds(spent)}" for phase, spent in best[side].items())
        yield Row(f"{size}: its profile", phases)
    return best["every"]["in all"]


def _memory(home: str, dry_run: bool) -> tuple[int, int]:
    """A client's memory when it is ready; and after the whole job, or as a dry run foretells it."""
    nc.multilayer_cores(nc.MultilayerGraph.from_edges(networks.multilayer(100, 1000))).columns()
    with servers.connect(LocalServer(home)) as db:
        ready = peak_bytes()
        return ready, db.write(nc.multilayer_cores(read(db)), "x", dry_run=dry_run).client_bytes


def memory(server: LocalServer, size: str) -> Iterator[Row]:
    _, foretold = apart(_memory, str(server.home), True)
    ready, peak = apart(_memory, str(server.home), False)
    each = (peak - ready) / SIZES[size][0]
    work = f"{size}: the client's peak memory"
    yield Row(work, f"{each:.0f} bytes a relationship", "under 100", each < 100)
    yield Row(f"{work}, by `--dry-run`", f"{foretold / 2**20:.0f} MiB, for {peak / 2**20:.0f} MiB")


def sacchcere() -> Iterator[Row]:
    with servers.running() as server, servers.connect(server) as db:
        db.load(DATA / "multilayer/sacchcere.txt", "multilayer", progress=False)
        graph = partial(db.read_multilayer, progress=False)
        cores = nc.multilayer_cores(graph())
        written = db.write(cores, "x")
        yield Row(
            "sacchcere: write 2.4 million vectors",
            seconds(written.seconds),
            "one transaction",
            written.path == "transaction",
        )

        sample = cores.vectors[:: len(cores) // 100].tolist()
        asked = (timed(partial(db.query, "in_core", "x", vector=vector)) for vector in sample)
        peeled = (
            timed(lambda vector=vector: Core(adjacency_of(graph())).require_all(vector).nodes)  # type: ignore[misc]
            for vector in sample[::10]
        )
        yield Row(
            "sacchcere: `in_core`, median over an even sample of all vectors",
            f"{seconds(statistics.median(asked))}; reading and peeling takes "
            f"{seconds(statistics.median(peeled))}",
        )


def rows() -> Iterator[Row]:
    wanted = os.environ.get("NEOCORES_BENCHMARK_SIZES", "1M,10M,sacchcere").split(",")
    if unknown := set(wanted) - {*SIZES, "sacchcere"}:
        raise SystemExit(f"NEOCORES_BENCHMARK_SIZES takes 1M, 10M and sacchcere, not {unknown}.")
    jobs = {}
    for size in (size for size in SIZES if size in wanted):
        count, rounds = SIZES[size]
        with (
            servers.running(count // 10, networks.multilayer(count // 10, count)) as server,
            servers.connect(server) as db,
        ):
            yield from reads(db, size, rounds + 1)
            jobs[size] = yield from whole_jobs(db, size)
            yield from writes(db, size, 2) if size == "1M" else memory(server, size)
    if len(jobs) == len(SIZES):
        yield within("10M: the job with every property", jobs["10M"], jobs["1M"], 12, "1M")
    if "sacchcere" in wanted:
        yield from sacchcere()
