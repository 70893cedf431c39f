"""Loading a file gives the database the graph that the file has."""

import datetime as dt
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import neocores as nc
from tests.accounting import assert_accounted
from tests.files.test_guessing import BIG, CASES
from tests.support import cli_json, edges, one


def properties(db):
    return db.cypher("MATCH ()-[r]->(n) RETURN properties(r) AS p ORDER BY n.id")["p"].tolist()


@pytest.mark.parametrize(
    "name",
    [
        "admin_plain.csv",
        "idspaces.csv",
        "apoc_all.csv",
        "gephi_kind.csv",
        "inter.edges",
        "tiny.graphml",
    ],
)
def test_a_loaded_file_reads_as_the_file_does(db, name):
    direct, loaded = nc.read_multilayer(CASES / name), db.load(CASES / name, "multilayer")
    stored = assert_accounted(db.read_multilayer("Node"))
    assert stored.nodes.tolist() == direct.nodes.tolist()
    assert stored.to_frame().values.tolist() == direct.to_frame().values.tolist()
    again = db.load(CASES / name, "multilayer")
    assert (again.relationships_created, again.relationships_found) == (0, direct.edge_count)
    assert loaded.rows == direct.counts["rows"]
    assert loaded.rows == loaded.relationships_created + sum(loaded.left_out.values())


def test_lasting_edges(db):
    db.load(CASES / "lasting.csv", "temporal")
    direct = nc.span_cores(nc.read_temporal(CASES / "lasting.csv")).to_frame()
    assert len(direct) == 110
    assert nc.span_cores(db.read_temporal("Node", until="until")).to_frame().equals(direct)
    with pytest.warns(nc.NeocoresWarning, match="until="):
        db.read_temporal("Node")


def test_dates_and_open_ends(db, tmp_path):
    (file := tmp_path / "a.csv").write_text(
        "source,target,time,until\na,b,01/02/2024,NA\na,c,2024-01-01,31/12/9999\n"
    )
    db.load(file, "temporal", dayfirst=True)
    assert properties(db) == [{"time": "2024-02-01"}, {"time": "2024-01-01", "until": "9999-12-31"}]
    days = pd.Series([dt.date(9999, 12, 31)], dtype="date32[pyarrow]")
    db.load(edges([(1, 2)]).assign(time=days), "temporal", type="ON")
    assert one(db, "MATCH ()-[r:ON]->() RETURN r.time = date('9999-12-31')")


def test_stated_types_are_stored(db, tmp_path):
    (file := tmp_path / "a.csv").write_text(
        ":START_ID,:END_ID,zip:string,n:long,w:double,ok:boolean,roles:string[],on:date,x:IGNORE\n"
        f"1,2,10115,{BIG[0]},2,true,a;b,2024-01-31,junk\n1,3,10117,,,,,,\n"
    )
    assert db.load(file, "multilayer", columns={"layer": None}, type="R").types == ["R"]
    first = {"zip": "10115", "n": BIG[0], "w": 2.0, "ok": True, "roles": ["a", "b"]}
    assert properties(db) == [first | {"on": dt.date(2024, 1, 31)}, {"zip": "10117"}]


def test_an_export_s_nodes_keep_their_attributes_and_can_be_keyed_by_one(db):
    db.load(CASES / "apoc_all.csv", "multilayer", "P", "name")
    lone = one(db, "MATCH (n:P) WHERE NOT (n)--() RETURN properties(n)")
    assert lone == {"name": "Dee", "_labels": ":P"}
    assert one(db, "MATCH (a)-[:LIKES]->(b) RETURN [a.name, b.name]") == ["Bob", "Cy"]


def test_large_ids(db):
    frame = pd.DataFrame({"source": pd.Series(BIG, dtype="uint64"), "target": BIG[::-1], "sign": 1})
    db.load(frame, "signed")
    assert db.read_signed("Node").nodes.tolist() == BIG
    with pytest.raises(nc.InputError, match="cannot store 9223372036854775808"):
        db.load(edges([(2**63, 1, 1)], "sign"), "signed")


def test_votes_and_stars(db, tmp_path):
    meanings = {"Yea": 1, "Nay": -1, "0": 0}
    loaded = db.load(edges([(1, 2, "Yea"), (2, 3, "Nay")], "vote"), "signed", "Voter")
    assert "signs={'Yea': 1, ...}" in loaded.warnings[0]
    assert db.read_signed("Voter", signs=meanings).weight.tolist() == [1, -1]
    (file := tmp_path / "a.csv").write_text("source,target,vote\n1,2,Yea\n2,3,0\n")
    with pytest.raises(nc.InputError, match="list every value with signs="):
        db.load(file, "signed", "Mixed")
    ran = cli_json("load", "signed", file, "--label", "Mixed", "--signs", "Yea=1,0=0")
    assert ran["relationships_created"] == 2
    db.load(edges([(1, 2, 5), (2, 3, 1)], "rating"), "signed", "Critic")
    assert db.read_signed("Critic", neutral=3).weight.tolist() == [1, -1]


def test_objects_with_a_named_zone(db):
    noon = dt.datetime(2024, 6, 1, 12, tzinfo=ZoneInfo("Europe/Rome"))
    db.load(edges([(1, 2)]).assign(time=pd.Series([noon], dtype=object)), "temporal")
    assert one(db, "MATCH ()-[r]->() RETURN r.time.epochSeconds") == noon.timestamp()
