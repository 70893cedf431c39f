"""Queries on stored format 1, which is pinned here as literal Cypher."""

import re
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import neocores as nc
from tests.support import CYPHER, VERSION, cli, cli_json, edges, one, write

ELEVEN, NOON = "2024-01-01T11:00Z", "2024-01-01T13:00+01:00"


@pytest.fixture
def pinned(db):
    write(db, Path(__file__).with_name("format_1.cypher").read_text())
    return db


def rewrite(db):
    results = {
        "social": nc.multilayer_cores(db.read_multilayer("Person", ["WORK", "LUNCH"])),
        "met": nc.span_cores(db.read_temporal("Person", ["MET"], window="1h")),
        "camps": nc.polarized_communities(db.read_signed("Person", ["RATES"])),
    }
    return [db.write(result, name).nodes_written for name, result in results.items()]


def test_the_server_and_the_dialect_are_the_ones_asked_for(db):
    summary = db.driver.execute_query("EXPLAIN RETURN 1").summary
    assert summary.server.agent == f"Neo4j/{VERSION}"
    assert summary.plan["args"]["version"].split()[-1] == (CYPHER or "5")


def test_format_1_answers_the_queries(pinned):
    def rows(query, name, **arguments):
        return pinned.query(query, name=name, **arguments).values.tolist()

    assert rows("in_core", "social", vector={"WORK": 2}) == [["a"], ["b"], ["c"]]
    assert rows("in_core", "social", vector={"LUNCH": 1}) == [["c"], ["d"]]
    assert rows("node_vectors", "social", node="c") == [
        [{"WORK": 2, "LUNCH": 0}, 2],
        [{"WORK": 1, "LUNCH": 1}, 2],
    ]
    assert rows("shared_core", "social", nodes=["a", "d"]) == [[{"WORK": 1, "LUNCH": 0}, 1]]
    assert [row[0] for row in rows("maximal_cores", "social")] == ["2,0", "1,1"]
    assert rows("in_span_core", "met", k=2, since=ELEVEN, until=NOON) == [["a"], ["b"], ["c"]]
    assert rows("in_span_core", "met", k=1, since="2024-01-01T10:59Z", until=NOON) == [["a"], ["b"]]
    assert [row[-1] for row in rows("active_groups", "met", at=ELEVEN)] == [
        ["a", "b", "c"],
        ["a", "b"],
    ]
    assert rows("together", "met", nodes=["a", "d"]) == []
    assert rows("community", "camps", tag=1) == [["a", 2], ["b", 2]]
    assert rows("hostile_edges", "camps") == [["a", "c", 1, 2, -1], ["b", "c", 1, 2, -1]]
    assert rows("deepest_by_camp", "camps", other="social", limit=1) == [
        [1, "a", 2, 2],
        [2, "c", 2, 2],
    ]
    for name in ("social", "met", "camps"):
        assert pinned.drop(name) == 4
    assert one(pinned, "MATCH (n) UNWIND keys(n) AS key RETURN collect(DISTINCT key)") == ["id"]


def test_format_1_is_what_is_written_today(pinned):
    volatile = {"run", "rosters", "digest", "cores_digest", "updated", "upper_bound", "ids", "keys"}
    own = "MATCH (n) WHERE NOT n:Person"
    # Later fields are additions.
    fields = set(one(pinned, f"{own} UNWIND keys(n) AS key RETURN collect(key)"))

    def catalog():
        return sorted(
            repr((labels, sorted((k, k in volatile or values[k]) for k in fields & set(values))))
            for labels, values in pinned.bolt.read(f"{own} RETURN labels(n), properties(n)")
        )

    before = catalog()
    assert rewrite(pinned) == [0, 0, 0]
    assert catalog() == before


def test_a_node_in_two_cores_need_not_be_in_their_meet(db):
    rows = [(0, 1, "A"), (1, 2, "A"), (2, 0, "A"), (0, 3, "B"), (3, 4, "B"), (4, 0, "B")]
    db.load(edges(rows, "layer"), "multilayer")
    db.write(nc.multilayer_cores(db.read_multilayer()), "x")
    assert one(db, "MATCH (n:Node {id: 0}) RETURN n.x_layer_cores") == [2, 2]
    for vector, nodes in (({"A": 2}, [0, 1, 2]), ({"B": 2}, [0, 3, 4]), ({"A": 2, "B": 2}, [])):
        assert db.query("in_core", name="x", vector=vector)["node"].tolist() == nodes


def test_mistakes_are_errors_not_empty_answers(pinned):
    pinned.write(
        nc.multilayer_cores(pinned.read_multilayer("Person", ["WORK"]), maximal=True), "top"
    )
    assert len(pinned.query("core_members", "top", id="2")) == 3
    for query, name, arguments, message in [
        ("in_cor", "social", {}, "Did you mean 'in_core'"),
        ("in_core", "socail", {"vector": {}}, "Did you mean 'social'"),
        ("in_core", "met", {"vector": {}}, "holds span-cores"),
        ("in_core", "social", {"vector": {"LUNCHES": 1}}, "Did you mean 'LUNCH'"),
        ("in_core", "social", {"vector": {"WORK": -1}}, "whole number"),
        ("in_core", "social", {}, "needs vector="),
        ("in_core", "social", {"vectr": {}}, "Did you mean 'vector'"),
        ("in_core", "social", {"vector": {}, "vectr": None}, "Did you mean 'vector'"),
        ("in_core", "social", {"vector": "WORK=1,WORK=2"}, "names a layer twice"),
        ("hostile_edges", "camps", {"types": []}, "types= is empty"),
        ("core_members", "social", {"id": "2,1"}, "has no id '2,1'"),
        ("in_core", "top", {"vector": {"WORK": 1}}, "without maximal=True"),
        ("timeline", "met", {"node": "z"}, "no node whose id is 'z'"),
        ("active_groups", "met", {"at": 5}, "ISO 8601"),
        ("in_span_core", "met", {"k": 1, "since": NOON, "until": ELEVEN}, "Swap"),
        ("community", "camps", {"tag": 3}, "from 0 to 2"),
        ("deepest_by_camp", "camps", {"other": "camps"}, "holds polarized-communities"),
    ]:
        with pytest.raises(nc.InputError, match=message):
            pinned.query(query, name, **arguments)


def test_signs_by_type_and_edges_of_a_file(pinned):
    pinned.write(
        nc.polarized_communities(pinned.read_signed("Person", positive="LUNCH", negative="WORK")),
        "typed",
    )
    assert {tuple(row) for row in pinned.query("hostile_edges", "typed")[["sign"]].values} == {
        (-1,)
    }
    graph = nc.SignedGraph.from_edges(
        edges([("a", "b", 1), ("b", "c", -1), ("a", "c", -1)], "sign")
    )
    pinned.write(nc.polarized_communities(graph), "filed", label="Person")
    with pytest.raises(nc.InputError, match="types="):
        pinned.query("hostile_edges", "filed")
    assert len(pinned.query("hostile_edges", "filed", types="RATES")) == 2


@pytest.mark.parametrize(
    "words",
    [
        ["social", "--vector", "WORK=1,LUNCH=1"],
        ["--name", "social", '--vector={"LUNCH": 1}'],
        ["name=social", "vector=1,1"],
        ["social", "--vector", "{LUNCH: 1}"],
    ],
)
def test_the_query_command(pinned, words):
    assert cli_json("query", "in_core", *words) == [{"node": "c"}, {"node": "d"}]
    assert cli("cypher", cli("query", "in_core", *words, "--show").out).out == "node\nc\nd\n"


@pytest.mark.parametrize(("work", "size"), [(0, 4), (2, 3), (9, 0)])
def test_a_list_of_keys_equals_the_pasted_query_s_rows(pinned, work, size):
    write(pinned, "MATCH (n:Person {id: 'a'}) REMOVE n.id")
    frame = pinned.query("in_core", "social", vector={"WORK": work})
    assert frame.equals(pinned.cypher(pinned.show("in_core", "social", vector={"WORK": work})))
    assert len(frame) == size


@pytest.mark.parametrize(
    "words",
    [["--show"], ["maximal_cores", "x", "--show", "--format", "json"], ["--list", "in_core", "x"]],
)
def test_the_query_command_ignores_nothing(words):
    ran = cli("query", *words)
    assert (ran.code, ran.out) == (2, "")
    assert "--show prints" in ran.err or "leave out x" in ran.err


def test_a_node_whose_key_changed_stays_in_its_core(pinned):
    write(pinned, "MATCH (n:Person {id: 'a'}) SET n.id = 'z'")
    for query, arguments in (("in_core", {"vector": {"WORK": 2}}), ("core_members", {"id": "2,0"})):
        assert pinned.query(query, "social", **arguments)["node"].tolist() == ["b", "c", "z"]


def test_a_path_keeps_its_middle_nodes(pinned):
    write(pinned, "CREATE (:A {i: 1})-[:X]->(:A {i: 2})<-[:Y]-(:A {i: 3})")
    found = pinned.cypher("MATCH p = (a:A {i: 1})--()--() MATCH q = (a) RETURN p, [q]")
    assert found.values.tolist() == [[[{"i": 1}, "X", {"i": 2}, "Y", {"i": 3}], [[{"i": 1}]]]]


def test_a_parameter_in_a_named_zone_keeps_its_instant_and_its_zone(db):
    repeated = datetime(2024, 10, 27, 2, 30, tzinfo=ZoneInfo("Europe/Rome"), fold=1)
    found = db.cypher("RETURN toString($rows[0].at)", {"rows": [{"at": repeated}]})
    assert found.iloc[0, 0] == "2024-10-27T02:30:00+01:00[Europe/Rome]"


def test_a_value_that_the_driver_cannot_decode_is_an_error(db):
    with pytest.raises(nc.DatabaseError, match="cannot decode"):
        db.cypher("RETURN [date({year: 12345})]")


def test_similar_nodes_says_how_to_get_its_index(pinned):
    pinned.write(nc.fingerprints(pinned.read_temporal("Person", ["MET"], window="1h"), 2), "like")
    wanted = pinned.query("similar_nodes", "like", node="a")
    assert wanted["node"].tolist() == ["b", "c"]
    summary = pinned.driver.execute_query(pinned.show("similar_nodes", "like", node="a")).summary
    assert not [s for s in summary.gql_status_objects if s.raw_classification == "DEPRECATION"]
    write(pinned, "DROP INDEX neocores_like")
    with pytest.raises(nc.DatabaseError, match="vector index on like_fingerprint") as error:
        pinned.query("similar_nodes", "like", node="a")
    advice = str(error.value).partition("or run ")[2]
    write(pinned, advice.replace("neocores_like", "the user's own"))
    write(pinned, "CALL db.awaitIndexes()")
    assert pinned.query("similar_nodes", "like", node="a").equals(wanted)


#: By the enrichment: each query with its arguments, and the properties that it cannot do without.
SPANS = {"span_from", "span_until"}
NEEDS = {
    "multilayer-cores": [
        ("in_core", {"vector": {}}, set()),
        ("in_core", {"vector": {"WORK": 1, "LUNCH": 1}}, {"vectors"}),
        ("core_subgraph", {"vector": {"WORK": 1, "LUNCH": 1}}, {"vectors"}),
        ("shared_core", {"nodes": ["c", "d"]}, {"vectors"}),
        ("node_vectors", {"node": "c"}, {"vectors"}),
        ("deepest_nodes", {}, {"coreness"}),
        ("central_but_absent", {"central": "WORK", "absent": "LUNCH"}, {"layer_cores"}),
        ("core_members", {"id": "2,0"}, {"cores"}),
        ("maximal_cores", {}, set()),
    ],
    "span-cores": [
        ("in_span_core", {"k": 2, "since": ELEVEN, "until": NOON}, SPANS | {"span_k"}),
        ("timeline", {"node": "a"}, SPANS | {"span_k"}),
        ("together", {"nodes": ["a", "b"]}, SPANS | {"span_k"}),
        ("active_groups", {"at": ELEVEN}, {"spans"}),
        ("longest_groups", {}, {"spans"}),
        ("densest_groups", {}, {"spans"}),
    ],
    "polarized-communities": [
        ("community", {"tag": 1}, {"score"}),
        ("deepest_by_camp", {"other": "social"}, {"score"}),
        ("camps", {}, set()),
        ("hostile_edges", {}, set()),
    ],
    "multilayer-groups": [("groups", {}, {"groups"}), ("groups_of", {"node": "a"}, {"groups"})],
}


@pytest.mark.parametrize("algorithm", NEEDS)
def test_a_query_names_the_properties_that_it_lacks(pinned, algorithm):
    graph = {
        "multilayer": lambda: pinned.read_multilayer("Person", ["WORK", "LUNCH"]),
        "span": lambda: pinned.read_temporal("Person", ["MET"], window="1h"),
        "polarized": lambda: pinned.read_signed("Person", ["RATES"]),
    }[algorithm.partition("-")[0]]()
    result, asked = getattr(nc, algorithm.replace("-", "_"))(graph), NEEDS[algorithm]
    pinned.write(result, "x")
    whole = [pinned.query(query, "x", **arguments) for query, arguments, _ in asked]
    for stored in {frozenset(needs) for _, _, needs in asked} | {frozenset()}:
        pinned.write(result, "x", properties=sorted(stored))
        for (query, arguments, needs), wanted in zip(asked, whole, strict=True):
            if needs <= stored:
                assert len(wanted) and pinned.query(query, "x", **arguments).equals(wanted), query
                continue
            with pytest.raises(nc.InputError, match="does not store") as error:
                pinned.query(query, "x", **arguments)
            assert set(re.findall(r"\bx_(\w+)", str(error.value))) == needs - stored
            advised = re.findall(r"--properties ([\w,]+)", str(error.value))[0]
            assert set(advised.split(",")) == needs | stored


@pytest.mark.parametrize("stored", ["layer_cores", "vectors"])
def test_the_core_of_one_layer_needs_either_property(pinned, stored):
    cores = nc.multilayer_cores(pinned.read_multilayer("Person", ["WORK", "LUNCH"]))
    pinned.write(cores, "x", properties=[stored])
    assert pinned.query("in_core", "x", vector={"WORK": 2})["node"].tolist() == ["a", "b", "c"]


def test_the_plugin_on_format_1(pinned, plugin):
    def each(call):
        return one(pinned, f"MATCH (n:Person) WITH n ORDER BY n.id RETURN collect({call})")

    assert each("neocores.inCore(n, 'social', {LUNCH: 1})") == [False, False, True, True]
    assert each("size(neocores.spans(n, 'met'))") == [2, 2, 1, 0]
    span = "datetime('2024-01-01T06:00-05:00'), datetime('2024-01-01T13:00+01:00')"
    assert each(f"neocores.inSpanCore(n, 'met', 2, {span})") == [True, True, True, False]
    assert one(pinned, "RETURN neocores.vectors(null, 'social')") is None
    write(pinned, "MATCH (e:NeocoresEnrichment {name: 'camps'}) SET e.status = 'writing'")
    for call, message in [
        ("neocores.inCore(n, 'social', {WROK: 1})", "no layer 'WROK'"),
        ("neocores.vectors(n, 'nope')", "does not exist"),
        ("neocores.vectors(n, 'met')", "holds span-cores"),
        ("neocores.vectors(n, 'camps')", "neocores repair"),
        ("neocores.inSpanCore(n, 'met', 1, 5, 6)", "dates or datetimes"),
    ]:
        with pytest.raises(nc.NeocoresError, match=message):
            each(call)
