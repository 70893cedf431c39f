"""`neocores inspect`: everything that it prints runs, and what it puts first is worth running."""

import random
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from neocores.connector.inspect import population
from tests.database.examples import (
    LOADERS,
    _link,
    load_adverse_events,
    load_visits,
)
from tests.database.test_cases import load
from tests.support import cli, cli_json, write


def printed():
    ran = cli("inspect")
    assert ran.code == 0, ran.err
    return ran.out


def prose(text):
    return " ".join(text.split())


def run_all(text=None):
    """Run each printed command. Returns its words and its JSON answer."""
    lines = [line.strip() for line in (text or printed()).splitlines()]
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("neocores ")]
    answers = [cli_json(*words) for words in commands]
    for words, answer in zip(commands, answers, strict=True):
        assert answer["summary"]["edges"] > 0, words
        assert answer["rows"], words
    return list(zip(commands, answers, strict=True))


def assert_first(ran, algorithm, label):
    """No row of its top ten may share half of its members with a higher one."""
    words, answer = ran[0]
    assert words[:3] == [algorithm, "--label", label]
    top = [set(row["nodes"]) for row in answer["rows"][:10]]
    assert len(top) > 1
    for i, group in enumerate(top):
        assert all(2 * len(group & higher) < len(group) for higher in top[:i])


def camps_of(answer):
    rows = answer["rows"]
    return [sorted(row["node"] for row in rows if row["community"] == camp) for camp in (1, 2)]


def create(db, label, type, far, pairs):
    """Relationships between nodes that have an `id`, and are made as they are needed."""
    rows = pd.DataFrame(pairs, columns=["a", "b"])
    ends = []
    for name, ids in ((label, rows["a"]), (far, rows["b"])):
        merge = f"UNWIND $ids AS i MERGE (n:{name} {{id: i}}) RETURN i, id(n)"
        ends.append(ids.map(dict(write(db, merge, ids=ids.unique().tolist()).values)))
    _link(db, type, *ends)


def flag(words, name):
    return words[words.index(name) + 1] if name in words else None


def test_inspect_prints_commands_that_run(db):
    write(
        db,
        "UNWIND range(0, 5) AS i CREATE (n:`My People` {mail: 'm' + i, town: 'x'}) WITH collect(n) AS p "
        "UNWIND range(0, 29) AS i WITH p[i % 6] AS a, p[(i + 1) % 6] AS b, i "
        "CREATE (a)-[:`CALLS,TEXTS` {at: datetime('2024-01-01') + duration({hours: i}), cost: 3}]->(b), "
        "(a)-[:TRUSTS {level: i % 6 - 2, ts: 1700000000000 + i * 60000}]->(b), (a)-[:LIVES_IN]->(:Town)",
    )
    found = cli_json("inspect")
    assert found["labels"][0] == {"name": "My People", "nodes": 6, "key": "mail"}
    assert [(list(t["times"]), t["signs"]) for t in found["types"]] == [
        (["at"], []),
        ([], []),
        (["ts"], ["level"]),
    ]
    assert len(found["commands"]) == 4
    assert {"labels", "types", "commands", "suggestions"} <= found.keys()
    assert {"command", "question", "nodes", "edges"} <= found["suggestions"][0].keys()
    text = printed()
    assert "(My People)->(Town)" in text
    for command in found["commands"]:
        assert command in text
        assert cli(*shlex.split(command)[1:]).code == 0, command


def test_movies(db, data):
    LOADERS["movies"](db, data)
    ran = run_all(text := printed())
    assert_first(ran, "surprising-groups", "Person")
    [(first, answer), *others] = ran
    assert "ACTED_IN" in flag(first, "--via")
    assert answer["rows"][0]["nodes"] == ["Joel Silver", "Lana Wachowski", "Lilly Wachowski"]
    assert "Found: 3 people. All 3 share the movie Ninja Assassin" in prose(text)
    assert "Members: Joel Silver, Lana Wachowski, Lilly Wachowski." in prose(text)
    assert "released" in [flag(words, "--time") for words, _ in others]


def test_accounts(db, data):
    LOADERS["accounts"](db, data)
    ran = run_all()
    assert_first(ran, "surprising-groups", "User")
    assert shlex.join(ran[0][0][3:]) == "--key userId --via USES --same email,phone"


def test_adverse_events(db, data):
    load_adverse_events(db, data)
    ran = run_all()
    assert_first(ran, "surprising-groups", "Case")
    layers = set(flag(ran[0][0], "--via").split(","))
    assert {"IS_PRIMARY_SUSPECT", "HAS_REACTION"} <= layers
    assert not {"FALLS_UNDER", "RESULTED_IN"} & layers


def test_visits(db, data):
    load_visits(db, data)
    ran = run_all(text := printed())
    assert_first(ran, "span-groups", "Person")
    [(words, _)] = ran
    assert (flag(words, "--time"), flag(words, "--until")) == ("starttime", "endtime")
    assert "Person nodes by a shared Place (VISITS): no more than chance." in text


def test_votes(db, data):
    LOADERS["votes"](db, data)
    first, answer = run_all()[0]
    assert first[:3] == ["polarized-communities", "--label", "Legislator"]
    party = dict(db.cypher("MATCH (n:Legislator) RETURN n.id, n.party").values)
    camps = {(row["community"], party[row["node"]]) for row in answer["rows"] if row["community"]}
    assert sorted(name for _, name in camps) == ["Democrat", "Republican"]
    assert cli(*first, "--write", "camps").code == 0
    hostile = db.query("hostile_edges", "camps")
    assert all(party[a] != party[b] for a, b in hostile[["source", "target"]].values)
    assert len(hostile) == db.query("camps", "camps")["negative_between"][0] > 35_000


def test_pole(db, data, tmp_path):
    LOADERS["pole"](db, data)
    ran = run_all()
    assert_first(ran, "surprising-groups", "Person")
    first, second = ran[0][0], ran[1][0]
    assert [flag(first, name) for name in ("--label", "--key", "--names")] == [
        "Person",
        "nhs_no",
        "name,surname",
    ]
    assert "FAMILY_REL" in flag(first, "--types")
    assert "CURRENT_ADDRESS" in flag(first, "--via")
    assert "--same" not in first  # equal names and surnames are chance here
    assert "[:CALLER]" in flag(first, "--path")
    assert (second[0], flag(second, "--time")) == ("span-groups", "e.call_date")
    assert "--dayfirst" in second
    assert not {"PostCode", "Area", "Location"} & {flag(words, "--label") for words, _ in ran}
    assert cli(*first, "--report", tmp_path / "groups.html").code == 0
    assert "Brandon Cook" in (tmp_path / "groups.html").read_text()


def test_stars_come_with_their_midpoint(db):
    write(
        db,
        "UNWIND range(0, 3) AS i CREATE (f:Film {id: i}) WITH collect(f) AS films "
        "UNWIND range(0, 7) AS i CREATE (u:User {id: i}) WITH u, films UNWIND films AS f "
        "CREATE (u)-[:RATED {stars: [1, 5, 2, 4][(u.id + f.id) % 4]}]->(f)",
    )
    [rated] = cli_json("inspect")["types"]
    assert (rated["signs"], rated["scales"]) == ([], {"stars": {"neutral": 3}})
    signed = [words for words, _ in run_all() if "--sign" in words]
    assert signed
    assert {flag(words, "--neutral") for words in signed} == {"3"}


def test_two_types_are_tried_as_opposite_votes(db):
    load(db, "for_against")
    words, answer = run_all()[0]
    assert (flag(words, "--positive"), flag(words, "--negative")) == ("FOR", "AGAINST")
    assert camps_of(answer) == [[*range(1, 9)], [*range(9, 15)]]


def test_the_codes_of_votes_get_meanings(db):
    load(db, "vote_codes")
    words, answer = run_all(text := printed())[0]
    assert flag(words, "--signs") in ("2=1,4=-1,-9=0", "4=1,2=-1,-9=0")
    assert camps_of(answer) == [[*range(1, 9)], [*range(9, 15)]]
    assert "and -9 for no vote. Check that" in prose(text)


def test_roles_and_coin_tosses_are_no_votes(db):
    write(
        db,
        "UNWIND range(0, 9) AS i CREATE (t:Team {id: i}) WITH collect(t) AS teams "
        "UNWIND range(0, 39) AS i CREATE (p:Player {id: i}) WITH p, teams UNWIND teams AS t "
        "CREATE (p)-[:JOINED {role: ['back', 'wing'][p.id % 2]}]->(t), "
        "(p)-[:TOSSED {side: $tosses[10 * p.id + t.id]}]->(t)",
        tosses=random.Random(0).choices(["heads", "tails"], k=400),
    )
    assert cli_json("inspect")["commands"] == []


def test_another_label_does_not_push_the_products_out(db):
    draw = random.Random(0)
    # Four orders in five stay within one of four shelves.
    shelves = [range(20), *(range(first, first + 5) for first in (0, 5, 10, 15))]
    lines = [(i, product) for i in range(150) for product in draw.sample(shelves[i % 5], 3)]
    create(db, "Order", "CONTAINS", "Product", lines)
    before = cli_json("inspect")["commands"]
    write(db, "UNWIND range(1, 29) AS i CREATE (:Supplier {id: i, phone: toString(i % 26)})")
    found = cli_json("inspect")
    assert found["commands"] == before
    assert "Supplier nodes by the same phone: a GROUP BY would find the same." in found["rejected"]
    [groups] = [answer["rows"] for words, answer in run_all() if "Product" in words]
    assert sorted(row["nodes"] for row in groups) == [list(shelf) for shelf in shelves[1:]]


def load_shop(db, rings):
    """300 customers with four orders each. Each of some rings of three has two cards in common."""
    draw, orders = random.Random(0), range(1200)
    ring = {i: i % 300 // 3 - 50 for i in orders if 0 <= i % 300 // 3 - 50 < rings}
    cards = [1000 + 2 * ring[i] + i // 600 if i in ring else i % 300 for i in orders]
    create(db, "Customer", "PLACED", "Order", [(i % 300, i) for i in orders])
    create(db, "Order", "PAID_WITH", "Card", enumerate(cards))
    lines = [(i, product) for i in orders for product in draw.sample(range(400), 2)]
    create(db, "Order", "CONTAINS", "Product", lines)
    return [[*range(first, first + 3)] for first in range(150, 150 + 3 * rings, 3)]


@pytest.mark.parametrize("room", [5000, 100], ids=["whole", "sampled"])
def test_customers_are_joined_through_their_orders(db, monkeypatch, room):
    monkeypatch.setattr("neocores.connector.inspect.sample.NODES", room)
    rings = load_shop(db, rings=6)
    words, answer = run_all(text := printed())[0]
    assert words == ["surprising-groups", "--label", "Customer", "--via", "PLACED/PAID_WITH"]
    assert sorted(row["nodes"] for row in answer["rows"]) == rings
    assert "3 customers. All 3 share the card" in prose(text)


def test_customers_who_buy_at_random_are_chance(db):
    load_shop(db, rings=0)
    found = cli_json("inspect")
    assert not any("Customer" in command for command in found["commands"])
    assert "by a shared Product (PLACED/CONTAINS): no more than chance" in found["rejected"][0]


def test_orders_that_point_at_their_customers_join_them_too(db):
    rings = load_shop(db, rings=6)
    write(
        db,
        "MATCH (c)-[r:PLACED]->(o) DELETE r CREATE (o)-[:BY]->(c) "
        "SET o.day = date('2024-01-01') + duration({days: o.id % 97})",
    )
    groups = [
        x["rows"] for words, x in run_all() if words[::4] == ["surprising-groups", "BY/PAID_WITH"]
    ]
    assert [sorted(row["nodes"] for row in rows) for rows in groups] == [rings]


def test_reviews_give_their_stars_to_their_writers(db):
    write(
        db,
        "UNWIND range(0, 5) AS i CREATE (f:Film {id: i}) WITH collect(f) AS films "
        "UNWIND range(0, 11) AS i CREATE (u:User {id: i}) WITH u, films UNWIND films AS f "
        "CREATE (u)-[:WROTE]->(:Review {stars: [1, 5, 2, 4][(u.id + f.id) % 4]})-[:ABOUT]->(f)",
    )
    words, answer = run_all()[0]
    assert shlex.join(words[2:]) == "User --via WROTE/ABOUT --sign stars --neutral 3"
    assert sorted(camps_of(answer)) == [[*range(0, 12, 2)], [*range(1, 12, 2)]]


def test_people_with_visits_of_their_own_have_no_groups(db):
    write(
        db,
        "UNWIND range(1, 50) AS i CREATE (p:Person {id: i}) WITH p "
        "UNWIND range(1, 10) AS j CREATE (p)-[:PERFORMS]->(:Visit {id: 10 * p.id + j})",
    )
    text = printed()
    assert run_all(text) == []
    assert "no groups to be found" in text
    assert "Visit nodes by a shared Person (PERFORMS): a GROUP BY" in text


def test_a_label_in_the_middle_of_a_type_is_listed(db):
    write(db, "CREATE (:C)")
    for label in "BAB":
        write(db, f"MATCH (c:C) UNWIND range(1, 3000) AS i CREATE (:{label})-[:IN]->(c)")
    [kind] = cli_json("inspect")["types"]
    assert sorted(kind["joins"]) == [["A", "C"], ["B", "C"]]


def load_rings(db, first):
    """600 clients, of whom 15 from the `first` on are five rings. The names say nothing."""
    draw, clients = random.Random(0), range(600)
    own = [1000 + (i - first) // 3 if 0 <= i - first < 15 else i for i in clients]
    create(db, "K", "R1", "T", [(i, -1 if i % 4 == 0 and own[i] == i else own[i]) for i in clients])
    create(db, "K", "R2", "G", zip(clients, own, strict=True))
    create(db, "K", "R3", "Z", [(i, draw.randrange(7)) for i in clients])
    tags = [f"t{draw.randrange(5000)}" for _ in clients]
    write(db, "MATCH (n:K) SET n.tag = $tags[n.id]", tags=tags)
    return [[*range(i, i + 3)] for i in range(first, first + 15, 3)]


def test_only_the_layers_that_add_are_kept_and_written_values_are_not_offered(db):
    rings = load_rings(db, 0)
    [(words, answer)] = run_all()
    assert words == ["surprising-groups", "--label", "K", "--via", "R1,R2"]
    assert sorted(row["nodes"] for row in answer["rows"]) == rings
    assert cli(*words, "--write", "ring").code == 0
    assert cli_json("inspect")["commands"] == [shlex.join(["neocores", *words])]


def test_a_connected_sample_finds_rings_in_the_middle(db, monkeypatch):
    monkeypatch.setattr("neocores.connector.inspect.sample.NODES", 120)
    load_rings(db, 300)
    [found] = cli_json("inspect")["suggestions"]
    assert found["command"] == "neocores surprising-groups --label K --via R1,R2"
    assert found["example"].startswith("Found in a sample of ")
    assert "(of 3 in the sample)" in found["example"]


def test_a_hierarchy_is_a_group_by(db):
    create(db, "Shop", "IN_TOWN", "Town", [(i, i // 4) for i in range(400)])
    create(db, "Shop", "IN_COUNTY", "County", [(i, i // 12) for i in range(400)])
    write(db, "MATCH (n:Shop) SET n.zip = 'z' + n.id / 4")
    found = cli_json("inspect")
    assert found["commands"] == []
    assert found["rejected"][0].endswith("a GROUP BY would find the same.")


def test_twin_labels_are_tried_once_and_no_secret_is_shown(db):
    write(
        db,
        "UNWIND range(0, 19) AS i CREATE (a:A:B {password: 'hush' + i}), "
        "(b:A:B {password: 'hush-' + i}), (a)-[:USES]->(x)<-[:USES]-(b), (a)-[:USES]->(y)<-[:USES]-(b)",
    )
    found = cli_json("inspect")
    assert found["commands"] == ["neocores surprising-groups --label A --via USES"]
    assert "hush" not in str(found)


def test_a_compile_is_announced_once():
    program = (
        "import numba; from neocores.cli.inspect import _telling_of_compiles\n"
        "one, other = numba.njit(lambda: 1), numba.njit(lambda: 2)\n"
        "with _telling_of_compiles(): one(), other()\n"
        "with _telling_of_compiles(): one()"
    )
    ran = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert ran.stderr.count("Compiling") == 1


@pytest.fixture
def small_samples(monkeypatch):
    for name in ("census.FETCHED", "census.COUNTED", "values.COUNTED", "sample.COUNTED"):
        monkeypatch.setattr(f"neocores.connector.inspect.{name}", 20)
    monkeypatch.setattr("neocores.connector.inspect.sample.NODES", 40)


def test_what_lies_beyond_the_samples_stops_no_command(db, small_samples):
    """The middle of the data has a repeated key, a hub, an odd vote and a missing time."""
    # Samples go by id, and freed ids are used again, so the middle is not what was made halfway.
    write(db, "UNWIND range(0, 1299) AS i CREATE (:Client)")
    write(
        db,
        "MATCH (a:Client) WITH a ORDER BY a WITH collect(a) AS clients CREATE (hub:Device) "
        "WITH hub, clients UNWIND range(0, 1299) AS i "
        "WITH hub, i, clients[i] AS a, 50 < i < 1250 AS middle MERGE (d:Device {number: i / 2}) "
        "SET a.code = CASE WHEN middle THEN 'same' ELSE 'c' + i END "
        "WITH a, i, middle, CASE WHEN middle THEN hub ELSE d END AS d CREATE (a)-[:USES]->(d) "
        "WITH collect(a) AS c UNWIND range(1, 1299) AS i WITH c[i - 1] AS a, c[i] AS b, i "
        "CREATE (a)-[:ASKED {answer: ['yes', 'no'][i % 2], time: i}]->(b)",
    )
    write(
        db,
        "MATCH ()-[r:ASKED]->() WITH r ORDER BY r SKIP 599 LIMIT 1 "
        "SET r.answer = 'perhaps' REMOVE r.time",
    )
    text = printed()
    ran = {words[0]: (words, answer) for words, answer in run_all(text)}
    assert sorted(ran) == ["multilayer-groups", "polarized-communities", "span-groups"]
    assert ran["multilayer-groups"][1]["summary"]["edges"] < 2000
    assert "add --key code" in prose(text)


def test_a_sample_of_both_ends_sorts_nothing(db):
    write(db, "CREATE (:P)-[:T]->(:P)")
    for pattern in ("(x:P)", "()-[x:T]->()"):
        text = population.Population(pattern, 10**9).sample(1000)
        steps = [db.driver.execute_query(f"EXPLAIN {text} RETURN x").summary.plan]
        for step in steps:
            assert not step["operatorType"].startswith(("Sort", "Top", "All"))
            steps += step.get("children", [])


def test_events_with_odd_names(db):
    write(
        db,
        "UNWIND range(0, 5) AS i CREATE (n:`Bank's client` {id: i}) WITH collect(n) AS p "
        "UNWIND range(0, 29) AS i WITH p[i % 3] AS a, p[(i + 1) % 3] AS b, i "
        "CREATE (a)-[:`PAID $HOME`]->(:`Pay``ment` {`the day`: date('2024-01-01') + "
        "duration({days: i}), ref: i})-[:`TO=`]->(b)",
    )
    ran = run_all()
    assert [words[0] for words, _ in ran] == ["span-groups", "multilayer-groups"]
    assert all(answer["rows"][0]["nodes"] == [0, 1, 2] for _, answer in ran)


def test_nothing_is_suggested_where_nothing_joins(db):
    write(db, "UNWIND range(0, 5) AS i CREATE (n:P {id: i})-[:OWNS]->(:Car), (n)-[:LIKES]->(n)")
    text = printed()
    assert run_all(text) == []
    assert "nothing joins two nodes" in text
    assert "--via" in text
