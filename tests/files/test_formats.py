"""The files that other graph programs write."""

import gzip

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import neocores as nc
from tests.accounting import read_multilayer, read_signed, read_temporal
from tests.files.test_guessing import CASES, sizes


def rows(graph):
    return graph.to_frame().values.tolist()


def test_edges_between_layers_are_counted(save):
    graph = read_multilayer(CASES / "inter.edges")
    assert (*sizes(graph), graph.counts["rows"], graph.counts["between_layers"]) == (5, 3, 4, 1)
    mpx = "#TYPE\nmultilayer\n#EDGES\na,x,b,x\na,x,c,y\n# more\nb,x,d,x\n#EDGES\nb,y,c,y\nb,y,e\n"
    graph = read_multilayer(save(mpx, "x.mpx"), on_invalid="skip")
    assert (*sizes(graph), graph.counts["between_layers"], graph.counts["skipped"]) == (5, 3, 1, 1)


def test_neo4j_admin(save):
    graph = read_multilayer(CASES / "admin_plain.csv")
    assert (*sizes(graph), graph.layers) == (3, 3, ["KNOWS", "LIKES"])
    typed = save(
        "source:string,:END_ID(P),time:IGNORE,at:datetime{timezone:Europe/Rome},p:START_ID(P),"
        "stars:int,:TYPE\nweb,2,9,2024-06-01T12:00,1,-2,R\n"
    )
    assert rows(read_multilayer(typed)) == [[1, 2, "R"]]
    assert rows(read_multilayer(typed, {"layer": "source"})) == [[1, 2, "web"]]
    assert rows(read_signed(typed, {"sign": "stars:int"}, weighted=True)) == [[1, 2, -2]]
    timed = read_temporal(typed, {"time": "at"}, "1h")
    assert timed.to_frame()["time"][0] == pd.Timestamp("2024-06-01T10:00Z")
    with pytest.raises(nc.InputError, match="is the time"):
        read_temporal(typed)


@pytest.mark.parametrize("columns", [None, ["source", "target", "layer"]])
@pytest.mark.parametrize("form", [str, pd.read_csv])
def test_id_spaces_keep_their_nodes_apart(form, columns):
    graph = read_multilayer(form(CASES / "idspaces.csv"), columns)
    assert graph.nodes.tolist() == ["Club:1", "Club:2", "Person:1", "Person:2"]
    assert graph.edge_count == 4


def test_apoc(save):
    graph = read_multilayer(CASES / "apoc_all.csv")
    assert (*sizes(graph), graph.layers) == (4, 2, ["KNOWS", "LIKES"])
    named = read_multilayer(CASES / "apoc_all.csv", key="name")
    assert rows(named) == [["Ann", "Bob", "KNOWS"], ["Bob", "Cy", "LIKES"]]
    with pytest.raises(nc.InputError, match="some lack it or share it"):
        read_multilayer(CASES / "apoc_all.csv", key="city")
    typed = save(
        '"_id:id","_labels:label","rating:long","_start:id","_end:id","_type:label","rating:long"\n'
        '"7",":P","5",,,,\n"9",":P","4",,,,\n,,,"9","7","RATES","-3"\n'
    )
    assert rows(read_signed(typed, weighted=True)) == [[7, 9, -3]]


def test_gephi(save):
    graph = read_multilayer(CASES / "gephi_kind.csv")
    assert (graph.layers, graph.edge_count) == (["lunch", "work"], 4)
    shouted = read_multilayer(save((CASES / "gephi_kind.csv").read_text().upper()))
    assert shouted.layers == ["LUNCH", "WORK"]
    assert read_multilayer(save("Source,Target,Type\na,b,+\nb,c,-\n")).layers == ["+", "-"]
    plain = save("Source,Target,Type,Id,Label,timeset,Weight\na,b,Directed,0,,,-1.0\n")
    assert rows(read_multilayer(plain)) == [["a", "b", "edges"]]
    assert rows(read_signed(plain)) == [["a", "b", -1]]
    assert read_multilayer(plain, {"layer": "Type"}).layers == ["Directed"]


def test_longer_names_of_columns():
    graph = read_signed(CASES / "reddit.tsv")
    assert (*sizes(graph), graph.summary()["negative_edges"]) == (3, 3, 2)
    assert read_temporal(CASES / "reddit.tsv", window="1d").windows == 2


def test_matrix_market(save, tmp_path):
    for read in (read_signed, read_multilayer):
        graph = read(CASES / "signed.mtx")
        assert (*sizes(graph), graph.counts["rows"]) == (6, 5, 5)
    matrix = sparse.coo_array(np.array([[0, -1.5, 0], [-1.5, 0, 2], [0, 2, 0]]))
    io.mmwrite(tmp_path / "m.mtx", matrix, symmetry="symmetric")
    assert rows(read_signed(tmp_path / "m.mtx", weighted=True)) == [[1, 2, -1.5], [2, 3, 2]]
    banner = "%%MatrixMarket matrix coordinate"
    assert sizes(read_multilayer(save(f"{banner} pattern general\n3 3 1\n1 2\n"))) == (3, 1)
    assert read_multilayer(save(f"{banner} real general\n2 2 1\n1 2 0\n")).counts["zeros"] == 1
    for content, message in [
        (f"{banner} real general\n2 3 1\n1 1 1\n", "bipartite"),
        (f"{banner} real general\n3 3 2\n1 2 1\n", "whole file"),
        (f"{banner} real general\n3 3 1\n1 9 1\n", "whole file"),
        ("%%MatrixMarket matrix array real general\n1 1\n1\n", "from_scipy"),
    ]:
        with pytest.raises(nc.InputError, match=message):
            read_signed(save(content))


def test_bipartite_ids_are_refused_under_any_columns(save):
    with pytest.raises(nc.InputError, match="bipartite"):
        read_signed(save("% bip signed\n1 1 -1\n"), ["source", "target", "sign"])


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf])
def test_what_networkx_writes(tmp_path, write):
    graph = nx.MultiGraph()
    graph.add_nodes_from((i, {"name": name}) for i, name in enumerate("abcd"))
    graph.add_edge(0, 1, layer="work", time=3, sign=1.5, source="survey")
    graph.add_edge(0, 1, layer="bar", time=4, sign=1.0)
    graph.add_edge(1, 2, layer="bar", time=2**60 + 1, sign=-1.0)
    write(graph, file := tmp_path / "graph.xml")
    assert rows(read_multilayer(file)) == [[0, 1, "bar"], [1, 2, "bar"], [0, 1, "work"]]
    assert read_multilayer(file, key="name").nodes.tolist() == list("abcd")
    assert rows(read_signed(file, weighted=True)) == [[0, 1, 2.5], [1, 2, -1]]
    assert read_temporal(file, origin=0).end.tolist() == [4, 2**60 + 1]


def test_graphml(save):
    assert sizes(read_multilayer(CASES / "tiny.graphml")) == (2, 1)
    assert (
        sizes(read_multilayer(save(gzip.compress((CASES / "tiny.graphml").read_bytes()))))[1] == 1
    )
    assert sizes(read_multilayer(save((CASES / "tiny.graphml").read_text().encode("utf-16")))) == (
        2,
        1,
    )
    key = '<key id="k" for="edge" attr.name="layer" attr.type="string"><default>a</default></key>'
    twice = (
        '<edge id="e" source="1" target="2" directed="true"/>'
        '<edge id="e" source="1" target="2"><data key="k">b</data></edge>'
    )
    graph = read_multilayer(save(f"<graphml>{key}<graph>{twice}</graph></graphml>"))
    assert rows(graph) == [[1, 2, "a"], [1, 2, "b"]]
    for content, message in [
        ("<graphml><graph>", "damaged XML"),
        ("<graphml><graph/><graph/></graphml>", "one graph"),
        (
            f'<graphml>{key}<graph><node id="n"><graph>{twice}</graph></node></graph></graphml>',
            "flat",
        ),
    ]:
        with pytest.raises(nc.InputError, match=message):
            read_multilayer(save(content))


def test_gexf_kinds_and_times(save):
    file = save(
        '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph mode="dynamic" timeformat="double">'
        '<nodes><node id="a"/><node id="b"/><node id="c"/></nodes><edges>'
        '<edge source="a" target="b" kind="work" type="mutual" start="1.0" end="2.0"/>'
        '<edge source="b" target="c" kind="bar"><spells><spell start="1.0" end="1.0"/>'
        '<spell start="4.0" end="6.0"/></spells></edge></edges></graph></gexf>'
    )
    assert rows(read_multilayer(file)) == [["b", "c", "bar"], ["a", "b", "work"]]
    runs = read_temporal(file, origin=0).to_frame()[["source", "start", "end"]]
    assert runs.values.tolist() == [["a", 1, 2], ["b", 1, 1], ["b", 4, 6]]
