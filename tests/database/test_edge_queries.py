"""The queries that return edges give those of the graph that was read, whatever implied them."""

import json

import numpy as np
import pytest

import neocores as nc
from neocores.connector.query import statement
from tests.support import cli_json, connect, wipe, write

NODES = 14
CALLS = "(:P)-[:HAS]->(:Thing)<-[:FROM]-(c:Call)-[:TO]->(:Thing)<-[:HAS]-(:P)"
LAYERED = {
    "via": {"via": ["HAS", "HAS|RATED", "KNOWS"]},
    "hubs": {"via": ["HAS", "KNOWS"], "same": ["tags", "town"], "max_hub": 3},
    "weights": {
        "types": ["KNOWS"],
        "via": ["RATED"],
        "same": ["tags"],
        "weight": "amount",
        "min_weight": {"KNOWS": 0.8, "RATED": 3, "tags": 2},
        "on_invalid": "skip",
    },
    "layer property": {"types": ["KNOWS", "LIKES"], "layer": "kind", "min_weight": 2},
    "paths": {
        "paths": {"calls": CALLS, "it's": "()-[:KNOWS]->()-[]-(:Vip)", "one": "()<-[:LIKES]-()"},
        "min_weight": {"calls": 2, "it's": 2},
    },
    "paths with hubs": {
        "paths": {"calls": CALLS, "far": "()-[:HAS]->()<-[:RATED]-()-[:KNOWS]-()"},
        "max_hub": 6,
    },
}
VOTES = {"Yea": 1, "Nay": -1, "Present": 0}
SIGNED = {
    "votes": {"via": ["RATED"], "sign": "vote", "signs": VOTES, "on_invalid": "skip"},
    "votes with hubs": {
        "via": ["RATED"],
        "sign": "vote",
        "signs": VOTES,
        "on_invalid": "skip",
        "max_hub": 5,
        "conflicts": "negative",
    },
    "stars": {"types": ["KNOWS"], "sign": "stars", "neutral": 3, "weighted": True},
    "numbers as signs": {
        "types": ["KNOWS"],
        "sign": "stars",
        "signs": {1: -1, 2: -1, 3: 0, 4: 1, 5: 2},
    },
    "heavy": {
        "types": ["KNOWS"],
        "via": ["RATED"],
        "sign": "stars",
        "neutral": 3,
        "weight": "amount",
        "min_weight": 2,
        "weighted": True,
        "on_invalid": "skip",
    },
    "by type": {"positive": ["KNOWS", "HAS"], "negative": ["LIKES", "RATED"], "via": ["HAS|RATED"]},
    "events": {"paths": {"calls": CALLS}, "sign": "c.stars", "neutral": 3, "weighted": True},
    "steps": {
        "paths": {"on": "()-[r:KNOWS]->()-[:LIKES]-()"},
        "sign": "r.stars",
        "neutral": 3,
        "min_weight": 2,
        "weighted": True,
    },
}


@pytest.fixture(scope="module")
def db(server):
    """Random, with parallel relationships, loops, missing values and a second label."""
    random = np.random.default_rng(1)

    def pick(*values):
        return values[random.integers(len(values))]

    def link(name, start, end, count, sizes):
        rows = [
            {
                "a": int(random.integers(sizes[0])),
                "b": int(random.integers(sizes[1])),
                "values": {
                    "stars": pick(1, 2, 3, 4, 5),
                    "vote": pick("Yea", "Yea", "Nay", "Nay", "Present", "?"),
                    "amount": pick(0.1, 0.7, 1, 2, None),
                    "kind": pick("x", 1, True),
                },
            }
            for _ in range(count)
        ]
        ends = f"MATCH (a:{start} {{id: row.a}}), (b:{end} {{id: row.b}})"
        create = f"CREATE (a)-[r:{name}]->(b) SET r = row.values"
        write(database, f"UNWIND $rows AS row {ends} {create}", rows=rows)

    with connect(server) as database:
        wipe(database)
        people = [
            {
                "id": i,
                "town": pick("", "a", "b", "c", 1, None),
                "tags": random.integers(8, size=3).tolist(),
            }
            for i in range(NODES)
        ]
        write(database, "UNWIND $rows AS row CREATE (n:P) SET n = row", rows=people)
        write(database, "MATCH (n:P) WHERE n.id % 2 = 0 SET n:Vip")
        write(
            database,
            "UNWIND range(0, 9) AS i CREATE (:Thing {id: i}), (:Call {id: i, stars: i % 5 + 1})",
        )
        link("KNOWS", "P", "P", 50, (NODES, NODES))
        link("LIKES", "P", "P", 40, (NODES, NODES))
        link("HAS", "P", "Thing", 28, (NODES, 10))
        link("RATED", "P", "Thing", 70, (NODES, 10))
        for name in ("FROM", "TO"):
            link(name, "Call", "Thing", 22, (10, 10))
        yield database


def answers(db, query, **arguments):
    """As it runs, and as it is pasted."""
    frames = db.query(query, "x", **arguments), db.cypher(db.show(query, "x", **arguments))
    assert list(frames[0].columns) == list(frames[1].columns)
    return [frame.drop(columns="path", errors="ignore").values.tolist() for frame in frames]


@pytest.mark.parametrize("read", LAYERED)
def test_a_subgraph_has_the_edges_that_were_read(db, monkeypatch, read):
    monkeypatch.setattr(statement, "FEW_MEMBERS", 0)
    graph = db.read_multilayer("P", **LAYERED[read])
    edges = graph.to_frame().astype({"layer": str}).sort_values(["layer", "source", "target"])
    assert set(edges["layer"]) == set(graph.layers)
    cores = nc.multilayer_cores(graph)
    db.write(cores, "x")
    assert answers(db, "core_subgraph", vector={}) == [edges.values.tolist()] * 2
    vector = cores.vectors[cores.maximal][0].tolist()
    members = cores.members(vector)
    inside = edges[edges["source"].isin(members) & edges["target"].isin(members)].values.tolist()
    assert db.query("core_subgraph", "x", vector=vector).values[:, :3].tolist() == inside
    drawn = db.query("core_subgraph", "x", vector=vector, draw=True)
    assert drawn.values[:, :3].tolist() == inside
    assert [[path[0]["id"], path[-1]["id"]] for path in drawn["path"]] == [
        row[:2] for row in inside
    ]


@pytest.mark.parametrize("read", SIGNED)
def test_the_signed_edges_are_those_that_were_read(db, read):
    graph = db.read_signed("P", **SIGNED[read])
    db.write(nc.polarized_communities(graph), "x")
    # Tags of our own give every query rows, whatever the camps are.
    write(db, "MATCH (n:P) SET n.x_community = n.id % 3")
    pairs = [[u, v, u % 3, v % 3, w] for u, v, w in graph.to_frame().itertuples(index=False)]
    both = sorted(pairs + [[v, u, b, a, w] for u, v, a, b, w in pairs])
    bridges = []
    for node in range(0, NODES, 3):
        own = [(b, w > 0) for u, _, _, b, w in both if u == node and b]
        if len({b for b, _ in own}) > 1:
            friends = sum(friendly for _, friendly in own)
            bridges.append([node, [1, 2], friends, len(own) - friends])
    for query, wanted in {
        "hostile_edges": [p for p in both if 0 < p[2] < p[3] and p[4] < 0],
        "dissenting_edges": [p for p in pairs if p[2] and p[3] and (p[2] == p[3]) == (p[4] < 0)],
        "bridging_neutrals": sorted(bridges, key=lambda row: -row[2] - row[3]),
    }.items():
        assert wanted
        assert answers(db, query) == [wanted] * 2, query


def test_a_drawing_shows_what_two_members_share(db, server, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", server.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", server.password)
    write(
        db,
        "CREATE (:Client {id: 1, name: 'Ann', mail: 'm'})-[:HAS_PHONE]->(:Phone {number: '555'})"
        "<-[:HAS_PHONE]-(:Client {id: 2, mail: 'm'})",
    )
    graph = db.read_multilayer("Client", via="HAS_PHONE", same="mail", names="name")
    db.write(nc.multilayer_groups(graph), "ring")
    [group] = cli_json("query", "groups", "ring")
    assert (group["nodes"], group["names"]) == ([1, 2], ["Ann", None])
    edges = cli_json("query", "group_subgraph", "ring", "--id", group["id"], "--draw")
    assert [edge["path"][1:-1] for edge in edges] == [
        ["HAS_PHONE", {"number": "555"}, "HAS_PHONE"],
        ["mail", "m", "mail"],
    ]
    with pytest.raises(nc.InputError, match="leave types= out"):
        db.query("group_subgraph", "ring", id=group["id"], types="HAS_PHONE")
    write(db, "MATCH (n:Phone) DETACH DELETE n")
    with pytest.warns(nc.NeocoresWarning, match="no HAS_PHONE relationships now"):
        assert db.query("group_subgraph", "ring", id=group["id"])["layer"].tolist() == ["mail"]


def test_a_stored_pattern_is_never_pasted(db):
    db.write(nc.multilayer_cores(db.read_multilayer("P", paths={"calls": CALLS})), "x")
    read = json.dumps({"label": "P", "paths": {"calls": f"{CALLS} DETACH DELETE c"}})
    write(db, "MATCH (e:NeocoresEnrichment {name: 'x'}) SET e.read = $read", read=read)
    with pytest.raises(nc.InputError, match="cannot be read"):
        db.show("core_subgraph", "x", vector={})


def test_edges_that_cannot_be_found_again_are_an_error(db):
    def refused(query, message, **arguments):
        for ask in (db.query, db.show):
            with pytest.raises(nc.InputError, match=message):
                ask(query, "x", **arguments)

    shared = "MATCH (a:P)-[r:RATED]->()<-[:RATED]-(b:P) RETURN a AS source, b AS target, "
    db.write(nc.multilayer_cores(db.read_multilayer(query=shared + "r.kind AS layer")), "x")
    refused("core_subgraph", "from a file or a query", vector={})
    refused("core_subgraph", "no RATED relationship joins .* via=", vector={}, types="RATED")
    refused("core_subgraph", "in one of the layers .* layer=", vector={}, types="KNOWS")

    stars = "MATCH (a:P)-[r:KNOWS]->(b:P) RETURN a AS source, b AS target, r.stars - 3 AS sign"
    db.write(nc.polarized_communities(db.read_signed(query=stars)), "x")
    refused("hostile_edges", "has a sign in 'sign'", types="KNOWS")
    with pytest.raises(nc.InputError, match="had such edges"):
        db.query("hostile_edges", "x", types="KNOWS", sign="stars")

    write(db, "MATCH (a:P {id: 0}), (b:P {id: 1}) CREATE (a)-[:MET]->(b)")
    db.write(nc.multilayer_cores(db.read_multilayer("P", ["MET"])), "x")
    write(db, "MATCH ()-[r:MET]->() DELETE r")
    refused("core_subgraph", "no MET relationships now", vector={})
