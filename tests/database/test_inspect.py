import shlex

from tests.support import cli, cli_json, write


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
    for command in found["commands"]:
        assert command in cli("inspect").out
        assert cli(*shlex.split(command)[1:]).code == 0, command
