import datetime as dt
import socket
from functools import partial

import neo4j
import numpy as np
import pandas as pd
import pytest

import neocores as nc
from neocores.connector.read import chunks
from neocores.connector.read import relationships as reading
from neocores.connector.read import scope as nodes
from tests.support import cli, connect, edges, one, stored, write

TRIANGLE = """CREATE (a:P {id: 1}), (b:P {id: 2}), (c:P {id: 3}),
  (a)-[:R {v: $v[0]}]->(b), (b)-[:R {v: $v[1]}]->(c), (c)-[:R {v: $v[2]}]->(a)"""


def test_repeats_merge_and_a_loop_is_written_with_zeros(db):
    db.load(
        edges([("a", "b", "R"), ("a", "b", "R"), ("b", "a", "R"), ("c", "c", "R")], "layer"),
        "multilayer",
    )
    graph = db.read_multilayer()
    assert (graph.counts["merged"], graph.counts["loops"]) == (2, 1)
    db.write(nc.multilayer_cores(graph), "x")
    found = stored(db, "x")
    assert found["a"] == {
        "vectors": [1],
        "coreness": [1],
        "depth": 1,
        "layer_cores": [1],
        "cores": ["1"],
    }
    assert found["c"] == {
        "vectors": [0],
        "coreness": [0],
        "depth": 0,
        "layer_cores": [0],
        "cores": [],
    }


def test_flipping_any_arrow_changes_nothing(db):
    rows = [(1, 2, "A"), (2, 3, "A"), (3, 1, "A"), (3, 4, "A"), (3, 4, "B")]
    frames = []
    for flipped in range(len(rows) + 1):
        turned = [(v, u, t) if i == flipped else (u, v, t) for i, (u, v, t) in enumerate(rows)]
        db.load(edges(turned, "layer"), "multilayer", f"L{flipped}")
        frames.append(nc.multilayer_cores(db.read_multilayer(f"L{flipped}")).node_frame())
    assert all(frame.equals(frames[0]) for frame in frames)
    assert frames[0]["depth"].tolist() == [2, 2, 2, 2]


def test_one_instant_in_three_zones_is_one_window(db):
    zones = ["2024-03-01T12:00Z", "2024-03-01T13:00+01:00[Europe/Rome]", "2024-03-01T07:00-05:00"]
    write(db, TRIANGLE, v=zones)
    for _ in range(2):
        graph = db.read_temporal("P", time="v", window="1h")
        assert graph.windows == 1
        assert nc.span_cores(graph, True).to_frame()["label"].tolist() == [
            "k=2 2024-03-01T12:00Z/2024-03-01T13:00Z"
        ]
        write(db, "MATCH ()-[r]->() SET r.v = datetime(r.v)")


@pytest.mark.parametrize(
    ("values", "window", "since", "until"),
    [
        ("[10, 12, 19]", 10, "10", "20"),
        ("[0.5, 0.6, 0.7]", 0.25, "0.5", "0.75"),
        ("[3600, 3601.5, 7199]", "1h", "3600.0", "7200.0"),
        (
            "[d IN [4, 5, 10] | date({year: 2024, month: 3, day: d})]",
            "1w",
            "date('2024-03-04')",
            "date('2024-03-11')",
        ),
        (
            "[i IN [1, 2, 3] | date('2024-03-04')]",
            "6h",
            "datetime('2024-03-04T00:00Z')",
            "datetime('2024-03-04T06:00Z')",
        ),
        (
            "[i IN [1, 2, 3] | localdatetime('1960-03-04T10:00:00.5')]",
            "30s",
            "localdatetime('1960-03-04T10:00')",
            "localdatetime('1960-03-04T10:00:30')",
        ),
        (
            "[date('1970-01-01'), localdatetime('1970-01-01T05:00'), 60]",
            "1d",
            "datetime('1970-01-01T00:00Z')",
            "datetime('1970-01-02T00:00Z')",
        ),
        (
            "['1970-01-01', datetime('1970-01-31T05:00Z'), 1.5]",
            "1mo",
            "datetime('1970-01-01T00:00Z')",
            "datetime('1970-02-01T00:00Z')",
        ),
    ],
)
def test_times_come_back_in_the_source_s_own_type(db, values, window, since, until):
    write(db, f"WITH {values} AS v " + TRIANGLE.replace("$v", "v"))
    db.write(nc.span_cores(db.read_temporal("P", "R", time="v", window=window)), "x")
    same = f"n.x_span_from = [{since}] AND n.x_span_until = [{until}] AND n.x_span_k = [2]"
    typed = f"valueType(n.x_span_from[0]) = valueType({since})"
    assert one(db, f"MATCH (n:P) WHERE {same} AND {typed} RETURN count(n)") == 3
    span = db.cypher(f"RETURN {since} AS since, {until} AS until").iloc[0].to_dict()
    assert db.query("in_span_core", "x", k=2, **span)["node"].tolist() == [1, 2, 3]
    assert len(db.cypher(db.show("in_span_core", "x", k=2, **span))) == 3
    assert db.query("in_span_core", "x", k=2, since=span["until"], until=span["until"]).empty


def test_days_in_a_zone_and_edges_that_last(db):
    write(db, TRIANGLE, v=["2024-03-30T23:30Z"] * 3)
    write(db, "MATCH ({id: 1})-[r]->() SET r.end = datetime('2024-04-01T22:00Z')")
    options = {"time": "v", "until": "end", "window": "1d", "timezone": "Europe/Rome"}
    db.write(nc.span_cores(db.read_temporal("P", **options, horizon="2024-04-05")), "x")
    timeline = db.query("timeline", "x", node=3).astype(str).values.tolist()
    assert timeline == [
        ["2024-03-31 00:00:00+01:00", "2024-04-02 00:00:00+02:00", "2"],
        ["2024-03-31 00:00:00+01:00", "2024-04-05 00:00:00+02:00", "1"],
    ]
    since = dt.datetime(2024, 3, 30, 23, tzinfo=dt.UTC)
    assert len(db.query("in_span_core", "x", k=2, since=since, until="2024-04-01T18:00-04:00")) == 3


def test_signs_of_every_kind(db):
    write(db, TRIANGLE + " CREATE (a)-[:R {v: 0}]->(:P {id: 4})", v=[True, "-", -2.5])
    assert db.read_signed("P", sign="v").to_frame().values.tolist() == [
        [1, 2, 1],
        [1, 3, -1],
        [2, 3, -1],
    ]
    write(db, "MATCH (a {id: 1}), (b {id: 2}) CREATE (b)-[:HATES]->(a)")
    graph = db.read_signed("P", positive=["R"], negative=["HATES"], conflicts="negative")
    assert graph.weight.tolist() == [-1, 1, 1, 1]


@pytest.mark.parametrize(
    ("kind", "option", "bad", "example"),
    [
        ("temporal", "time", "soon", "'soon'"),
        ("signed", "sign", "so-so", "'so-so'"),
        ("multilayer", "layer", [1], "no value"),
    ],
)
def test_unreadable_values_are_counted_or_skipped(db, kind, option, bad, example):
    write(db, TRIANGLE, v=[bad, None, 1])
    read = getattr(db, f"read_{kind}")
    with pytest.raises(
        nc.InputError, match=f"2 edges have .* {option}, such as ({example}|no value) between"
    ):
        read("P", **{option: "v"})
    with pytest.warns(nc.NeocoresWarning, match="Skipped|window"):
        graph = read("P", **{option: "v"}, on_invalid="skip")
    assert (graph.edge_count, graph.summary()["skipped"]) == (1, 2)


def test_typos_suggest_the_nearest_name(db):
    write(db, "CREATE (:Person {email: 1})-[:WORKS_WITH {since: 1}]->(:Person {email: 2, time: 3})")
    for options, nearest in [
        ({"label": "Persn"}, "Person"),
        ({"types": ["works_with"]}, "WORKS_WITH"),
        ({"types": ["WORKS_WTH"], "allow_empty": True}, "WORKS_WITH"),
        ({"key": "emial"}, "email"),
        ({"time": "sinse"}, "since"),
        ({"time": "time"}, "since"),
        ({"until": "sincee"}, "since"),
    ]:
        with pytest.raises(nc.InputError, match=f"'{nearest}'"):
            db.read_temporal(**{"label": "Person", "key": "email", "time": "since"} | options)


def test_keys(db):
    write(db, "CREATE (:P {mail: 'a', town: 'x'})-[:R]->(:P {mail: 'b', town: 'x', age: 3})")
    with pytest.raises(nc.InputError, match="is not unique.*key='mail' would serve"):
        db.read_multilayer("P", key="town")
    with pytest.warns(nc.NeocoresWarning, match="is missing on 1"):
        assert db.read_multilayer("P", key="age").edge_count == 1
    with pytest.warns(nc.NeocoresWarning, match="no key"):
        nameless = nc.multilayer_cores(db.read_multilayer("P"))
    with pytest.raises(nc.InputError, match="Pass key="):
        db.write(nameless, "x")
    write(db, "CREATE CONSTRAINT FOR (n:P) REQUIRE n.mail IS UNIQUE")
    graph = db.read_multilayer("P")
    assert graph.nodes.tolist() == ["a", "b"]
    assert db.attribute(graph, "age").to_dict() == {"a": None, "b": 3}


def test_queries_as_the_source(db):
    write(
        db,
        "UNWIND range(1, 5) AS i CREATE (a:Author {id: i}) WITH collect(a) AS a "
        "UNWIND [[2020, 'db', [0, 1, 2]], [2021, 'ml', [0, 1]], [1999, 'db', [2, 3]]] AS row "
        "CREATE (p:Paper {year: row[0], field: row[1]}) WITH a, p, row UNWIND row[2] AS i "
        "WITH a[i] AS author, p CREATE (author)-[:WROTE]->(p)",
    )
    pairs = "MATCH (a)-[:WROTE]->(p)<-[:WROTE]-(b) WHERE p.year >= $year RETURN a AS source, b AS target"
    recent = {"parameters": {"year": 2020}}
    layered = db.read_multilayer(query=f"{pairs}, p.field AS layer;", **recent)
    assert (layered.nodes.tolist(), layered.layers, layered.edge_count) == (
        [1, 2, 3],
        ["db", "ml"],
        4,
    )
    timed = db.read_temporal(
        "Author", query=f"{pairs}, date({{year: p.year}}) AS time // note", window="1y", **recent
    )
    assert (len(timed.nodes), timed.windows, timed.edge_count) == (5, 2, 4)
    lasting = db.read_temporal(query=f"{pairs}, p.year AS time, 2030 AS until", **recent)
    assert lasting.edge_count == 30
    assert db.read_signed(query=f"{pairs}, p.field = 'db' AS sign", **recent).edge_count == 2
    assert db.write(nc.multilayer_cores(layered), "x").nodes == 3
    for query, message in [
        ("MATCH (a)-->(b) RETURN a AS source, b AS target, 1 AS layer", "share no label"),
        ("MATCH (a)-->(b) RETURN a.id AS source, b AS target, 1 AS layer", "must return nodes"),
        (
            "MATCH (a:Author) RETURN a AS source, null AS target, 1 AS layer",
            "5 edges.*source or target",
        ),
        ("MATCH (a)-->(b) SET a.bad = 1 RETURN a AS source, b AS target, 1 AS layer", "only read"),
        ("MATCH (", "refused the query"),
    ]:
        with pytest.raises(nc.InputError, match=message):
            db.read_multilayer(query=query, **recent)
    for end, message in [("null", "3 edges.*source or target"), ("id(p)", "must return nodes")]:
        query = f"MATCH (p:Paper) RETURN p AS source, {end} AS target, 1 AS layer"
        with pytest.raises(nc.InputError, match=message):
            db.read_multilayer("Author", query=query)
    assert one(db, "MATCH (n) RETURN count(n.bad)") == 0


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"MAX_GATHERED": 400, "SLICE": 70},
        {"_SCAN_SHARE": 2, "CHUNK_NODES": 7},
        {"_SCAN_PARTS": 0, "_RANGE_SHARE": 0, "_CHUNK_EDGES": 90},
        {"_PACKABLE": 0},
    ],
    ids=["scan", "parts", "expansion", "ranges", "unpacked"],
)
def test_every_query_shape_reads_the_same_graph(db, monkeypatch, limits):
    rows = edges(np.random.default_rng(0).integers(60, size=(1000, 3)), "time")
    db.load(rows, "temporal", "P")
    write(db, "MATCH (n:P) CREATE (n)-[:CONTACT]->(:Other)-[:CONTACT]->(n)")
    for module in (chunks, reading):
        for name in limits.keys() & vars(module).keys():
            monkeypatch.setattr(module, name, limits[name])
    wanted = nc.TemporalGraph.from_edges(rows)
    query = "MATCH (a)-[r]->(b) RETURN a AS source, b AS target, r.time AS time"
    for graph in (db.read_temporal("P"), db.read_temporal("P", query=query)):
        assert graph.to_frame().equals(wanted.to_frame())
        strays = {"out_of_scope": 120, "rows": 1120}
        assert graph.summary() == wanted.summary() | strays


NANOSECONDS = [1_700_000_000_000_000_001, 1_700_000_000_000_000_001, 1_700_000_000_000_000_002]
EVERY_EDGE = "MATCH (source)-[r]->(target) RETURN source, target, r.v AS v"


def assert_exact_nanoseconds(graph):
    assert graph.to_frame()["time"].tolist() == sorted(NANOSECONDS)


@pytest.mark.filterwarnings("ignore::neocores.NeocoresWarning")
def test_a_part_without_edges_leaves_integer_times_exact(db, monkeypatch):
    write(db, TRIANGLE + " CREATE (:P {id: 4})", v=NANOSECONDS)
    monkeypatch.setattr(reading, "_SCAN_SHARE", 2)
    monkeypatch.setattr(reading, "CHUNK_NODES", 1)
    assert_exact_nanoseconds(db.read_temporal("P", time="v"))


@pytest.mark.filterwarnings("ignore::neocores.NeocoresWarning")
@pytest.mark.parametrize("rows", [1, 100])
@pytest.mark.parametrize("query", [None, EVERY_EDGE], ids=["types", "query"])
def test_edges_out_of_scope_leave_integer_times_exact(db, monkeypatch, rows, query):
    write(db, TRIANGLE + " CREATE (a)-[:R {v: 0.5}]->(:Other)", v=NANOSECONDS)
    monkeypatch.setattr(chunks, "SLICE", rows)
    assert_exact_nanoseconds(db.read_temporal("P", time="v", query=query))


@pytest.mark.parametrize(
    ("kind", "option"), [("multilayer", "layer"), ("signed", "sign"), ("temporal", "time")]
)
@pytest.mark.parametrize("query", [None, EVERY_EDGE], ids=["types", "query"])
@pytest.mark.filterwarnings("ignore::neocores.NeocoresWarning")
def test_a_slice_wholly_out_of_scope_changes_nothing(db, monkeypatch, kind, option, query):
    read = partial(getattr(db, f"read_{kind}"), "P", query=query, **{option: "v"})
    write(db, TRIANGLE, v=[1, -2, 3])
    wanted = read().to_frame()
    write(db, "MATCH (a:P) CREATE (a)-[:R {v: 'junk'}]->(:Other)")
    monkeypatch.setattr(chunks, "SLICE", 1)
    assert read().to_frame().equals(wanted)


def test_a_part_without_nodes_leaves_integer_keys_an_array(db, monkeypatch):
    write(db, TRIANGLE, v=[1, 2, 3])
    monkeypatch.setattr(nodes, "MAX_GATHERED", 1)  # four parts for three nodes
    assert db.read_multilayer("P").nodes.dtype == np.int64


@pytest.fixture
def scans(monkeypatch):
    """The statements that read edges, as they are sent."""
    sent = []

    def recorded(send):
        return lambda bolt, scan, *rest: sent.append(scan) or send(bolt, scan, *rest)

    for name in ("fetch", "gather"):  # the last range may hold a single id, which is gathered
        monkeypatch.setattr(reading, name, recorded(getattr(reading, name)))
    return sent


def test_a_few_nodes_do_not_scan_a_huge_type(db, scans):
    write(db, "UNWIND range(1, 5000) AS i CREATE (:Big)-[:R]->(:Big)")
    write(db, TRIANGLE, v=[1, 2, 3])
    assert db.read_multilayer("P", ["R"]).edge_count == 3

    def hits(plan):
        return plan["dbHits"] + sum(map(hits, plan.get("children", ())))

    [scan] = scans
    profile = db.driver.execute_query(f"PROFILE {scan.query}", scan.parameters).summary.profile
    assert hits(profile) < 100


def test_a_type_too_large_to_scan_goes_by_ranges_if_its_ids_lie_close(db, scans, monkeypatch):
    write(db, "UNWIND range(1, 2000) AS i CREATE (a:P {id: i})-[:R]->(:P {id: -i})-[:S]->(a)")
    first, last = one(db, "MATCH ()-[r:R]->() RETURN [min(id(r)), max(id(r))]")
    share = 2000 / (last - first + 1)  # ids are reused, so earlier tests decide where they lie
    monkeypatch.setattr(reading, "_SCAN_PARTS", 0)
    monkeypatch.setattr(reading, "_CHUNK_EDGES", 100)
    monkeypatch.setattr(reading, "_RANGE_SHARE", 0.99 * share)
    assert db.read_multilayer("P", ["R"]).edge_count == 2000
    ranges = sorted((scan.parameters["first"], scan.parameters["last"]) for scan in scans)
    assert [i for a, b in ranges for i in range(a, b + 1)] == [*range(first, last + 1)]
    plan = db.driver.execute_query(f"EXPLAIN {scans[0].query}", scans[0].parameters).summary.plan
    assert "RelationshipByIdSeek" in str(plan)

    scans.clear()
    monkeypatch.setattr(reading, "_RANGE_SHARE", 1.01 * share)
    assert db.read_multilayer("P", ["R"]).edge_count == 2000
    assert all("nodes" in scan.parameters for scan in scans)


def test_loading_keeps_rows_as_they_are_and_only_once(db):
    when = pd.to_datetime(["2024-01-01T10:00Z", "2024-01-01T10:00Z", None])
    frame = pd.DataFrame(
        {
            "From": ["007", "007", "7"],
            "To": "NA",
            "rating": [2, 2, -1],
            "at": when,
            "note": ["x", "x", None],
        }
    )
    first, again = db.load(frame, "signed"), db.load(frame, "signed")
    assert (first.nodes_created, first.relationships_created) == (3, 3)
    assert (again.nodes_created, again.relationships_created) == (0, 0)
    found = db.cypher("MATCH (a)-[r:RATES]->(b) RETURN a.id, b.id, properties(r) ORDER BY a.id")
    twice = ["007", "NA", {"sign": 2, "at": when[0], "note": "x"}]
    assert found.values.tolist() == [twice, twice, ["7", "NA", {"sign": -1}]]
    assert db.load(pd.concat([frame, frame[:1]]), "signed").relationships_created == 1
    with pytest.raises(nc.InputError, match="unreadable sign"):
        db.load(frame.assign(rating=[1, "?", 1]), "signed", "Fresh")
    assert one(db, "MATCH (n:Fresh) RETURN count(n)") == 0


def test_connecting(db, server, monkeypatch, tmp_path):
    with neo4j.GraphDatabase.driver(server.uri, auth=("neo4j", server.password)) as driver:
        nc.connect(driver).close()
        assert driver.execute_query("RETURN 1").records[0][0] == 1
    with pytest.raises(nc.InputError, match="no database 'nope'"):
        connect(server, database="nope")
    monkeypatch.delenv("NEO4J_URI")
    monkeypatch.delenv("NEO4J_PASSWORD")
    assert "neocores server start" in cli("list").err
    env = tmp_path / "aura.env"
    env.write_text(
        f"# Aura\nNEO4J_URI={server.uri}\nNEO4J_USERNAME=neo4j\nNEO4J_PASSWORD={server.password}\n"
    )
    assert cli("list", "--env-file", env).code == cli("--env-file", env, "list").code == 0
    monkeypatch.setenv("NEOCORES_HOME", str(server.home))
    assert f"using the local server at {server.uri}" in cli("list").err


def test_failures_to_connect_give_one_line_without_the_password(db, server, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for uri, code, message in [
            (server.uri, 2, "refused the username or password"),
            (f"bolt://127.0.0.1:{closed.getsockname()[1]}", 1, "Cannot reach Neo4j"),
            (server.uri.replace("//", "//neo4j:hunter2@"), 2, "must not hold"),
            (server.uri.replace("bolt", "http"), 2, "no Neo4j address"),
        ]:
            monkeypatch.setenv("NEO4J_URI", uri)
            monkeypatch.setenv("NEO4J_PASSWORD", "hunter2")
            ran = cli("list")
            assert (ran.code, ran.err.count("\n")) == (code, 1), ran.err
            assert message in ran.err
            assert "hunter2" not in ran.err
