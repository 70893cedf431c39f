"""The promise about writes, with processes and servers that really die."""

import multiprocessing
import os
import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import chain, repeat

import neo4j
import numpy as np
import pytest

import neocores as nc
from neocores.connector import bolt
from neocores.connector.write import payload
from neocores.connector.write.commit import Commit
from neocores.local.server import LocalServer
from tests.database.proxies import Proxy
from tests.support import (
    SETTINGS,
    VERSION,
    connect,
    edges,
    one,
    stored,
    until,
    values_of,
    wipe,
    write,
)

pytestmark = [pytest.mark.slow, pytest.mark.database]
NODES = 600


def version(number):
    """Cores of cliques of 2, 3 or 4: each differs from the others on every node."""
    size = 2 + number % 3
    rows = [(u, v, "A") for u in range(NODES) for v in range(u - u % size, u)]
    return nc.multilayer_cores(nc.MultilayerGraph.from_edges(edges(rows, "layer")))


@contextmanager
def at_call(number, act):
    """Call `act` just before or after one statement or commit of this thread. Yields the count."""
    calls, thread = [0], threading.current_thread()

    def tick():
        calls[0] += threading.current_thread() is thread
        if calls[0] == number and threading.current_thread() is thread:
            act()

    def watched(method):
        def call(*arguments, **options):
            tick()
            outcome = method(*arguments, **options)
            tick()
            return outcome

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(payload, "STEP_ROWS", 30)
        patch.setattr(payload, "STEP_VALUES", 300)
        for name in ("run", "commit"):
            patch.setattr(neo4j.Transaction, name, watched(getattr(neo4j.Transaction, name)))
        yield calls


def doomed(server, result, atomic, point):
    with (
        connect(server, lease_seconds=0.5) as db,
        at_call(point, lambda: os.kill(os.getpid(), signal.SIGKILL)),
    ):
        db.write(result, "x", label="Node", atomic=atomic, wait=30)


def check_promise(db, old, new):
    """Returns what the failure left: "old", "new" or "incomplete"."""
    if db.enrichments()["status"][0] != "complete":
        with pytest.raises(nc.IncompleteError, match="neocores repair"):
            db.query("in_core", "x", vector={"A": 1})
        return "incomplete"
    found = stored(db, "x")
    assert found in (values_of(old), values_of(new))
    left = old if found == values_of(old) else new
    assert db.query("maximal_cores", "x")["depth"].tolist() == left.to_frame()["depth"].tolist()
    return "old" if left is old else "new"


def prepare(db, atomic):
    """Write version 0. Returns how many points of failure a write has."""
    write(db, "UNWIND range(0, $n - 1) AS i CREATE (:Node {id: i})", n=NODES)
    db.write(version(2), "x", label="Node")
    with at_call(0, None) as calls:
        db.write(version(0), "x", label="Node", atomic=atomic)
    return calls[0]


@pytest.mark.parametrize("atomic", [True, False], ids=["transaction", "batches"])
def test_kill_9_at_twenty_points(db, server, atomic):
    points = prepare(db, atomic)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [__name__, "neocores.database", "neocores.algorithms.multilayer.cores"]
    )
    seen, stride = set(), (points - 1) / 20
    for turn in range(20):
        point = 1 + int((turn + random.Random(turn).random()) * stride)
        old, new = version(turn), version(turn + 1)
        child = context.Process(target=doomed, args=(LocalServer(server.home), new, atomic, point))
        child.start()
        child.join()
        assert child.exitcode == -signal.SIGKILL
        with db.lease("x"):  # which also waits for a commit that was already on its way
            seen.add(left := check_promise(db, old, new))
        if left == "incomplete" and turn % 2:
            assert db.repair() == ["x"]
        else:
            db.write(new, "x", label="Node", atomic=atomic)
        assert check_promise(db, old, new) == "new"
        assert one(db, "MATCH (x:NeocoresBatch|NeocoresLease) RETURN count(x)") == 0
    assert seen >= {"old", "new"} if atomic else seen >= {"old", "incomplete"}
    assert not (atomic and "incomplete" in seen)


@pytest.mark.parametrize("atomic", [True, False], ids=["transaction", "batches"])
def test_the_server_is_killed_mid_write(db, server, atomic, monkeypatch):
    points = prepare(db, atomic)
    monkeypatch.setitem(type(db.bolt).transaction.__kwdefaults__, "patience", 1)

    def kill():
        server.process.kill()
        until(lambda: not server.process)

    try:
        with (
            connect(server, lease_seconds=1) as victim,
            at_call(int(0.7 * points), kill),
            pytest.raises(nc.DatabaseError, match="Cannot reach"),
        ):
            victim.write(version(1), "x", label="Node", atomic=atomic)
    finally:
        monkeypatch.undo()
        server.stop()
        server.start(settings=server.settings)
    assert check_promise(db, version(0), version(1)) == ("old" if atomic else "incomplete")
    db.write(version(1), "x", label="Node")
    assert check_promise(db, version(0), version(1)) == "new"


def test_runs_at_once_never_mix_and_the_application_loses_nothing(db, server, monkeypatch):
    prepare(db, None)
    monkeypatch.setattr(payload, "STEP_VALUES", 1000)
    monkeypatch.setattr(payload, "STEP_ROWS", 100)
    done = threading.Event()

    def application():
        count = 0
        while not done.is_set():
            db.bolt.write(
                "MATCH (n:Node) WHERE n.id % 50 = 0 WITH n ORDER BY n.id DESC "
                "SET n.visits = coalesce(n.visits, 0) + 1"
            )
            count += 1
        return count

    def run(name, number, atomic):
        with connect(server) as own:
            own.write(version(number), name, label="Node", atomic=atomic)

    with ThreadPoolExecutor(5) as pool:
        visits = pool.submit(application)
        try:
            for atomic in (False, None):
                jobs = [("x", 1), ("x", 2), ("y", 0 if atomic is None else 1), ("z", 2)]
                for future in [pool.submit(run, *job, atomic) for job in jobs]:
                    future.result()
                assert check_promise(db, version(1), version(2)) != "incomplete"
                assert [stored(db, name) for name, _ in jobs[2:]] == [
                    values_of(version(n)) for _, n in jobs[2:]
                ]
        finally:
            done.set()
    assert one(db, "MATCH (n:Node) RETURN collect(n.visits)") == [visits.result()] * (NODES // 50)


@pytest.fixture(scope="module")
def small_server(tmp_path_factory):
    local = LocalServer(tmp_path_factory.mktemp("small"))
    limits = {
        "server.memory.heap.max_size": "1g",
        "db.memory.transaction.max": "10m",
        "dbms.memory.transaction.total.max": "48m",
        "db.transaction.monitor.check.interval": "50ms",
    }
    local.start(0, VERSION, limits | SETTINGS)
    yield local
    local.stop()


@pytest.fixture
def small(small_server):
    with connect(small_server) as db:
        wipe(db)
        yield db


@contextmanager
def crowd(db, nodes, seconds, room=False):
    """Other transactions, which make so many nodes each until the memory is full, and then idle.

    With `room`, the first of them ends again.
    """
    held, first = ExitStack(), ExitStack()
    with first, pytest.raises(neo4j.exceptions.TransientError, match="transaction.total.max"):
        for stack, n in chain([(first, 1)] * room, repeat((held, nodes))):
            tx = stack.enter_context(db.driver.session()).begin_transaction()
            tx.run("UNWIND range(1, $n) AS i CREATE (:Other {id: i})", n=n).consume()
    timer = threading.Timer(seconds, held.close)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        held.close()


def test_memory_that_others_have_filled_is_waited_for(small, small_server, monkeypatch):
    write(small, "UNWIND range(0, $n - 1) AS i CREATE (:Node {id: i})", n=NODES)
    small.write(version(0), "x", label="Node")
    with crowd(small, 1, 1), connect(small_server) as db:
        assert db.enrichments()["status"].tolist() == ["complete"]
    for number, atomic in ((1, True), (2, False)):
        run, stack = Commit.run, ExitStack()
        with stack, monkeypatch.context() as patch:
            patch.setattr(
                Commit,
                "run",
                lambda *a, run=run, stack=stack: stack.enter_context(crowd(small, 1, 3)) or run(*a),
            )
            small.write(version(number), "x", label="Node", atomic=atomic)
        assert check_promise(small, version(number - 1), version(number)) == "new"
    monkeypatch.setattr(bolt, "CROWD_PATIENCE", 0.5)
    with crowd(small, 1, 60), pytest.raises(nc.DatabaseError, match="Other transactions have"):
        small.enrichments()


def test_what_fits_an_idle_server_is_not_split_on_a_crowded_one(small, monkeypatch):
    """These leave room for a small transaction, so only their size shows that they are to blame."""
    query = "UNWIND range(1, 200000) AS i RETURN size(collect(i))"
    with crowd(small, 3000, 2, room=True):
        assert one(small, query) == 200_000
    monkeypatch.setattr(bolt, "CROWD_PATIENCE", 0.5)
    with crowd(small, 3000, 60, room=True), pytest.raises(bolt.TooLargeError):
        one(small, query)


def test_transactions_that_time_out_are_split(small, small_server, monkeypatch):
    """The link is slow, so that size decides. The timeout is set by the client, once the server has
    planned the statements; it is enforced as `db.transaction.timeout` is."""
    n = 4000
    ring = edges([(i, (i + 1) % n, "A") for i in range(n)], "layer")
    small.load(ring, "multilayer")
    result = nc.firm_cores(small.read_multilayer())
    small.write(result, "x", atomic=False)
    small.drop("x")
    begin = neo4j.Session.begin_transaction
    with Proxy(small_server) as proxy:
        db = nc.connect(f"bolt://{proxy.address}", (small_server.username, small_server.password))
        with db, monkeypatch.context() as patch:
            patch.setattr(neo4j.Session, "begin_transaction", lambda s: begin(s, timeout=1))
            proxy.rate = 20_000
            assert db.read_multilayer().to_frame().equals(result.graph.to_frame())
            proxy.rate = 40_000
            with pytest.raises(nc.DatabaseError, match="more time.*db.transaction.timeout"):
                db.write(result, "x", atomic=True)
            assert db.write(result, "x").path == "batches"
    assert stored(small, "x") == values_of(result)


def test_the_estimate_of_the_servers_memory_is_right_within_a_half(small):
    create = "CALL (i) { CREATE (:Node {id: i}) } IN TRANSACTIONS"
    write(small, f"UNWIND range(0, 8499) AS i {create}")

    def attempt(n):
        ring = edges([(i, (i + 1) % n, "A") for i in range(n)], "layer")
        result = nc.multilayer_cores(nc.MultilayerGraph.from_edges(ring))
        options = {"label": "Node", "properties": ["coreness", "layer_cores"]}
        share = small.write(result, f"x{n}", dry_run=True, **options).server_bytes / (10 * 2**20)
        return round(share, 1), small.write(result, f"x{n}", **options).path

    assert [attempt(3300), attempt(8500)] == [(0.7, "transaction"), (1.5, "batches")]


def test_ten_mebibytes_of_transaction_memory(small, monkeypatch):
    db = small
    n, batches = 50_000, "IN TRANSACTIONS OF 2000 ROWS"
    ring = edges([(i, (i + 1) % n, "RING") for i in range(n)], "layer")
    assert db.load(ring, "multilayer").relationships_created == n
    pairs = db.read_multilayer().to_frame().assign(layer=lambda f: f.index % 50)
    result = nc.firm_cores(nc.MultilayerGraph.from_edges(pairs))
    assert result.firm.shape == (n, 50)
    with pytest.raises(nc.DatabaseError, match="atomic=True"):
        db.write(result, "x", label="Node", atomic=True)
    assert one(db, "MATCH (n) WHERE NOT n:Node OR n.x_firm IS NOT NULL RETURN count(n)") == 0
    assert db.write(result, "x", label="Node").path == "batches"
    right = "n.x_firm = $firm AND n.x_depth = 2"
    assert one(db, f"MATCH (n:Node) WHERE {right} RETURN count(n)", firm=[1, 1] + [0] * 48) == n
    assert db.write(result, "x", label="Node").nodes_written == 0
    assert db.drop("x") == n
    hub = "MATCH (a:Node {id: 0}) MATCH (b:Node) UNWIND range(1, 4) AS t"
    write(db, f"{hub} CALL (a, b, t) {{ CREATE (a)-[:MET {{time: t}}]->(b) }} {batches}")
    with pytest.raises(nc.DatabaseError, match="memory"):
        db.cypher("MATCH (a)-[r:MET]->(b) RETURN collect(id(a) + id(b)), collect(r.time)")
    query = "MATCH (a)-[r:MET]->(b) RETURN a AS source, b AS target, r.time AS time"
    graphs = [db.read_temporal(types="MET"), db.read_temporal(query=query)]
    monkeypatch.setattr("neocores.connector.read.relationships._SCAN_PARTS", 0)
    monkeypatch.setattr("neocores.connector.read.relationships._CHUNK_EDGES", 4 * n)
    for graph in (*graphs, db.read_temporal(types="MET")):
        assert np.array_equal(graph.target, np.arange(1, n))
        assert graph.edge_count == 4 * (n - 1)
