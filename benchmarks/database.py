"""Reading and writing, beside Graph Data Science (GDS) and bare Cypher on the same server."""

import statistics
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from unittest import mock

import neocores as nc
from benchmarks import networks, servers
from benchmarks.harness import DATA, Row, apart, best_of, faster, peak_bytes, seconds, timed, within
from neocores.algorithms.multilayer.peel import Core, adjacency_of
from neocores.connector.read import relationships as edges
from neocores.connector.write import writer
from neocores.connector.write.commit import Commit
from neocores.local.server import LocalServer

TYPES = ["A", "B", "C"]


def run(db: nc.Database, text: str, **parameters: object) -> None:
    db.bolt.write(text, **parameters)


def project(db: nc.Database, properties: list[str]) -> None:
    run(db, "CALL gds.graph.drop('g', false) YIELD graphName RETURN 1")
    types = {name: {"orientation": "UNDIRECTED", "properties": properties} for name in TYPES}
    run(db, "CALL gds.graph.project('g', 'P', $types) YIELD nodeCount RETURN 1", types=types)


def gds_job(db: nc.Database) -> None:
    project(db, [])
    for name in TYPES:
        options = {"relationshipTypes": [name], "writeProperty": f"gds_{name}"}
        run(db, "CALL gds.kcore.write('g', $options) YIELD degeneracy RETURN 1", options=options)


def read(db: nc.Database) -> nc.MultilayerGraph:
    return db.read_multilayer("P", TYPES, key="id", progress=False)


def our_job(db: nc.Database) -> None:
    db.write(nc.multilayer_cores(read(db)), "x")


def clear(db: nc.Database) -> None:
    """So that every timed write adds its properties, and finds none."""
    if len(db.enrichments()):
        db.drop("x")
    names = [f"gds_{name}" for name in TYPES]
    names += [f"bare_{name}" for name in ("depth", "vectors", "coreness", "layer_cores", "cores")]
    run(db, f"MATCH (n:P) REMOVE {', '.join(f'n.{name}' for name in names)}")


def reads(db: nc.Database, size: str, rounds: int) -> Iterator[Row]:
    timed_read = partial(db.read_temporal, "P", TYPES, key="id", window="1h", progress=False)
    ours, theirs = best_of(rounds, partial(read, db), partial(project, db, []))
    yield faster(f"{size}: read three types", ours, theirs, 1, "GDS's projection")
    if size == "1M":
        each = "MATCH (a:P)-[r:A|B|C]->(b:P) RETURN a.id, b.id, type(r)"
        [records] = best_of(
            2, lambda: db.driver.execute_query(each, result_transformer_=lambda r: r.to_df())
        )
        yield faster(f"{size}: the same", ours, records, 40, "a record per edge")
    else:
        for way, limit, value in (
            ("go by ranges of ids", "_SCAN_PARTS", 0),
            ("expand from the nodes", "_SCAN_SHARE", 2),
        ):
            with mock.patch.object(edges, limit, value):
                [forced] = best_of(2, partial(read, db))
            yield Row(f"{size}: the same, made to {way}", seconds(forced))
    ours, theirs = best_of(rounds, timed_read, partial(project, db, ["time"]))
    yield faster(f"{size}: read with a time", ours, theirs, 1.3, "GDS's projection")


def writes(db: nc.Database, size: str, rounds: int) -> Iterator[Row]:
    cores = nc.multilayer_cores(read(db))
    ids = dict(db.cypher("MATCH (n:P) RETURN n.id, id(n)").values.tolist())
    values = cores.node_frame().add_prefix("bare_").to_dict("index")
    rows = [{"id": ids[node], "values": row} for node, row in values.items()]
    bare = "UNWIND $rows AS row MATCH (n) WHERE id(n) = row.id SET n += row.values"
    baseline, first = best_of(
        rounds,
        partial(run, db, bare, rows=rows),
        partial(db.write, cores, "x"),
        before=partial(clear, db),
    )
    yield within(
        f"{size}: write, with every check and the index", first, baseline, 1.25, "a bare `UNWIND`"
    )
    [again] = best_of(rounds, partial(db.write, cores, "x"))
    yield faster(f"{size}: write it again, unchanged", again, first, 3, "the first write")
    if size == "1M":

        def unsafely() -> None:
            with ThreadPoolExecutor(2) as pool:
                batches = (rows[i : i + 10_000] for i in range(0, len(rows), 10_000))
                list(pool.map(lambda batch: run(db, bare, rows=batch), batches))

        [batched] = best_of(rounds, unsafely, before=partial(clear, db))
        yield Row(f"{size}: the bare `UNWIND` in batches on two connections", seconds(batched))


def profile(db: nc.Database) -> dict[str, float]:
    """The seconds of one whole job, by phase."""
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
        our_job(db)
    return spent | {"commit": spent["commit"] - spent["statements"]}


def whole_job(db: nc.Database, size: str, rounds: int) -> Generator[Row, None, float]:
    profiles: list[dict[str, float]] = []
    theirs, ours = best_of(
        rounds,
        partial(gds_job, db),
        lambda: profiles.append(profile(db)),
        before=partial(clear, db),
    )
    yield faster(f"{size}: read, all cores, write", ours, theirs, 1, "GDS's three k-cores")
    best = min(profiles, key=lambda spent: sum(spent.values()))
    yield Row(f"{size}: its profile", ", ".join(f"{k} {seconds(v)}" for k, v in best.items()))
    gds_job(db)
    equal, nodes = db.bolt.value(
        "MATCH (n:P) WITH n.x_layer_cores = [n.gds_A, n.gds_B, n.gds_C] AS same "
        "RETURN [sum(toInteger(same)), count(*)]"
    )
    work = f"{size}: `x_layer_cores` equals GDS's k-core"
    yield Row(work, f"on {equal:,} nodes", "on all", equal == nodes)
    return ours


def _growth(home: str) -> int:
    """The memory that the whole job adds to a client that is ready."""
    nc.multilayer_cores(nc.MultilayerGraph.from_edges(networks.multilayer(100, 1000))).columns()
    with servers.connect(LocalServer(home)) as db:
        clear(db)
        ready = peak_bytes()
        our_job(db)
    return peak_bytes() - ready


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

        def ask(vector: list[int]) -> float:
            return timed(partial(db.query, "in_core", "x", vector=vector))

        maximal = cores.vectors[cores.maximal].tolist()
        median = statistics.median(map(ask, maximal))
        [baseline] = best_of(10, lambda: Core(adjacency_of(graph())).require_all(maximal[2000]).nodes)
        yield faster(
            "sacchcere: `in_core`, median over the maximal vectors",
            median,
            baseline,
            5,
            "reading and peeling",
        )
        median = statistics.median(map(ask, cores.vectors[~cores.maximal][::700].tolist()))
        yield Row("sacchcere: `in_core`, median over 100 other vectors", seconds(median))


def rows() -> Iterator[Row]:
    jobs = []
    for size, count, rounds in (("1M", 10**6, 6), ("10M", 10**7, 2)):
        with (
            servers.running(count // 10, networks.multilayer(count // 10, count)) as server,
            servers.connect(server) as db,
        ):
            yield from reads(db, size, 2 * rounds)
            yield from writes(db, size, rounds)
            jobs.append((yield from whole_job(db, size, rounds)))
            if size == "10M":
                yield within("10M: the whole job", jobs[1], jobs[0], 12, "1M")
                each = apart(_growth, str(server.home)) / count
                yield Row(
                    "10M: the client's peak memory",
                    f"{each:.0f} bytes a relationship",
                    "under 100",
                    each < 100,
                )
    yield from sacchcere()
