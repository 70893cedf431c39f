"""`neocores inspect`: everything that it prints runs, and finds edges."""

import shlex

import pytest

from neocores.connector.read.inspection import sampling
from tests.database.examples import LOADERS
from tests.support import cli, cli_json, write


def run_all():
    """Run each printed command. Returns its words and its JSON answer."""
    printed = cli("inspect")
    assert printed.code == 0, printed.err
    lines = [line.strip() for line in printed.out.splitlines()]
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("neocores")]
    answers = [cli_json(*words) for words in commands]
    for words, answer in zip(commands, answers, strict=True):
        assert answer["summary"]["edges"] > 0, words
    return list(zip(commands, answers, strict=True))


def flag(words, name):
    return words[words.index(name) + 1] if name in words else None


def test_inspect_prints_commands_that_run(db):
    write(
        db,
        "UNWIND range(0, 5) AS i CREATE (n:`My People` {mail: 'm' + i, town: 'x'}) WITH collect(n) AS p "
        "UNWIND range(0, 29) AS i WITH p[i % 6] AS a, p[(i + 1) % 6] AS b, i "
        "CREATE (a)-[:`CALLS,TEXTS` {at: datetime('2024-01-01') + duration({hours: i}), cost: 3}]->(b), "
        "(a)-[:TRUSTS {level: i % 5 - 2, ts: 1700000000000 + i * 60000}]->(b), (a)-[:LIVES_IN]->(:Town)",
    )
    found = cli_json("inspect")
    assert found["labels"][0] == {"name": "My People", "nodes": 6, "key": "mail"}
    assert [(list(t["times"]), t["signs"]) for t in found["types"]] == [
        (["at"], []),
        ([], []),
        (["ts"], ["level"]),
    ]
    assert len(found["commands"]) == 4
    printed = cli("inspect").out
    assert "(My People)->(Town)" in printed
    for command in found["commands"]:
        assert command in printed
        assert cli(*shlex.split(command)[1:]).code == 0, command


def test_movies(db, data):
    LOADERS["movies"](db, data)
    [(first, answer), *others] = run_all()
    assert first[:3] == ["multilayer-groups", "--label", "Person"]
    assert "ACTED_IN" in flag(first, "--via")
    assert "Jack Nicholson" in answer["rows"][0]["nodes"]  # A Few Good Men has the largest cast
    assert "released" in [flag(words, "--time") for words, _ in others]


def test_accounts(db, data):
    LOADERS["accounts"](db, data)
    first, answer = run_all()[0]
    assert shlex.join(first) == (
        "multilayer-groups --label User --key userId --via USES --same email,phone"
    )
    assert len(answer["rows"]) == 56


def test_votes(db, data):
    LOADERS["votes"](db, data)
    first, answer = run_all()[0]
    assert first[0] == "polarized-communities"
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
    first, second = ran[0][0], ran[1][0]
    assert [flag(first, name) for name in ("--label", "--key", "--names")] == [
        "Person",
        "nhs_no",
        "name,surname",
    ]
    assert "FAMILY_REL" in flag(first, "--types")
    assert "CURRENT_ADDRESS" in flag(first, "--via")
    assert "[:CALLER]" in flag(first, "--path")
    assert (second[0], flag(second, "--time")) == ("span-groups", "e.call_date")
    assert "--dayfirst" in second
    assert not {"PostCode", "Area", "Location"} & {flag(words, "--label") for words, _ in ran}
    assert cli(*first, "--report", tmp_path / "groups.html").code == 0
    assert "Todd Hamilton" in (tmp_path / "groups.html").read_text()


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


def test_a_placeholder_is_left_out_and_written_values_are_not_offered(db):
    write(
        db,
        "CREATE (none:Phone {number: '0'}) WITH none UNWIND range(0, 599) AS i "
        "MERGE (p:Phone {number: '+' + i / 3}) "
        "CREATE (c:Client {id: i})-[:HAS_PHONE]->(p), (c)-[:HAS_PHONE]->(none)",
    )
    [(words, answer)] = run_all()
    assert flag(words, "--max-hub") == "100"
    assert [row["size"] for row in answer["rows"]] == [3] * 200
    assert cli(*words, "--write", "phone").code == 0
    assert cli_json("inspect")["commands"] == [shlex.join(["neocores", *words])]


@pytest.fixture
def small_samples(monkeypatch):
    for module in ("sampling", "census", "values", "ties", "events"):
        for name in ("FETCHED", "COUNTED"):
            monkeypatch.setattr(f"{sampling.__package__}.{module}.{name}", 20, raising=False)


def test_what_lies_beyond_the_samples_stops_no_command(db, small_samples):
    """The middle of the data has a repeated key, a hub, an odd vote and a missing time."""
    write(
        db,
        "CREATE (hub:Device) WITH hub UNWIND range(0, 1299) AS i WITH hub, i, 50 < i < 1250 AS middle "
        "MERGE (d:Device {number: i / 2}) "
        "CREATE (a:Client {code: CASE WHEN middle THEN 'same' ELSE 'c' + i END}) "
        "WITH a, i, middle, CASE WHEN middle THEN hub ELSE d END AS d CREATE (a)-[:USES]->(d) "
        "WITH collect(a) AS c UNWIND range(1, 1299) AS i WITH c[i - 1] AS a, c[i] AS b, i "
        "CREATE (a)-[:ASKED {answer: CASE i WHEN 600 THEN 'perhaps' ELSE ['yes', 'no'][i % 2] END, "
        "time: CASE WHEN i <> 600 THEN i END}]->(b)",
    )
    ran = {words[0]: (words, answer) for words, answer in run_all()}
    assert sorted(ran) == ["multilayer-groups", "polarized-communities", "span-groups"]
    assert ran["multilayer-groups"][1]["summary"]["edges"] < 2000
    assert "add --key code" in " ".join(cli("inspect").out.split())


def test_a_sample_of_both_ends_sorts_nothing(db):
    write(db, "CREATE (:P)-[:T]->(:P)")
    for pattern in ("(x:P)", "()-[x:T]->()"):
        text = sampling.Population(pattern, 10**9).sample(1000)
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
    assert [words[0] for words, _ in ran] == ["multilayer-groups", "span-groups"]
    assert all(answer["rows"][0]["nodes"] == [0, 1, 2] for _, answer in ran)


def test_nothing_is_suggested_where_nothing_joins(db):
    write(db, "UNWIND range(0, 5) AS i CREATE (n:P {id: i})-[:OWNS]->(:Car), (n)-[:LIKES]->(n)")
    assert run_all() == []
    assert "--via" in cli("inspect").out
