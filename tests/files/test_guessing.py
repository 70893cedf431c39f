"""No row is lost and no id is changed in silence, and a file with two readings is refused."""

from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import neocores as nc
from neocores.connector.files.attributes import read_attributes
from neocores.connector.files.text import read_text
from tests.accounting import assert_accounted, read_multilayer, read_signed, read_temporal
from tests.support import ROOT, cli, cli_json, edges

CASES = ROOT / "tests/files/cases"
BIG = [2**60 + 1, 2**60 + 2, 2**60 + 3]


def sizes(graph):
    return len(graph.nodes), graph.edge_count


def test_hashtags_are_ids(save):
    graph = read_temporal(CASES / "hashtags.csv")
    assert (graph.counts["rows"], graph.nodes.tolist()) == (4, ["#a", "#b", "#c", "x", "y"])
    spaced = read_signed(save("from to sign\n#a #b 1\n#this is prose\n#b c -1\nc d 1\n"))
    assert spaced.nodes.tolist() == ["#a", "#b", "c", "d"]
    assert "'#this is prose'" in spaced.warnings[0]


def test_a_row_like_the_header_is_a_row():
    assert read_signed(CASES / "like_header.csv").edge_count == 3


def test_ids_that_are_a_header_s_words_make_no_header(save):
    graph = read_signed(save("ann,bob,1\nfrom,to,-1\nbob,to,1\n"))
    assert (graph.edge_count, graph.warnings) == (3, [])


@pytest.mark.parametrize(
    "content",
    [
        "x,y,z\nsource,target,sign\n1,2,1\n",
        "source,target,sign\n//3,4,1\n1,2,1\n",
        "1 2 1\n#3 4 1\n",
    ],
)
def test_a_line_that_is_passed_over_and_could_be_a_row_is_told(save, content):
    graph = read_signed(save(content), ["source", "target", "sign"])
    assert graph.edge_count == 1
    assert "taken for a title or for comments: 1," in graph.warnings[0]


def test_a_first_row_without_its_value_is_no_title(save):
    graph = read_signed(save("a,b,\nb,c,-1\nc,d,1\n"), on_invalid="skip")
    assert (graph.counts["rows"], graph.counts["skipped"]) == (3, 1)


@pytest.mark.parametrize("columns", [None, ["time", "source", "target"]])
def test_a_first_line_of_large_numbers_is_an_edge(columns):
    assert sizes(read_temporal(CASES / "newest_first.txt", columns)) == (3, 3)


def test_under_columns_a_line_of_counts_needs_proof(save):
    columns = ["time", "source", "target"]
    short = read_temporal(save("3 2 2\n1 0 1\n2 0 1\n"), columns)
    assert short.counts["rows"] == 3
    assert "leave columns= out" in short.warnings[0]
    rows = "".join(f"{t} 0 1\n" for t in range(200))
    assert read_temporal(save(f"200 2 200\n{rows}"), columns).counts["rows"] == 200
    assert len(read_signed(save("# 2024\n0 1 -1\n"), ["source", "target", "sign"]).nodes) == 2


def test_three_columns_of_edges_have_two_readings():
    with pytest.raises(nc.InputError, match="'source target weight' or 'layer source target'"):
        read_multilayer(CASES / "one_layer.edges")
    graph = read_multilayer(CASES / "one_layer.edges", ["source", "target", "weight"])
    assert (graph.layers, *sizes(graph)) == (["edges"], 4, 4)
    assert len(read_multilayer(CASES / "one_layer.edges", "layer,source,target").layers) == 3


def test_a_header_in_unknown_words_does_not_become_an_edge(save):
    file = save("who,whom,how\nann,bob,work\nbob,cy,work\ncy,ann,bar\n")
    with pytest.raises(nc.InputError, match="could be a header or an edge"):
        read_multilayer(file)
    named = read_multilayer(file, {"source": "who", "target": "whom", "layer": "how"})
    assert (named.edge_count, named.warnings) == (3, [])
    listed = read_multilayer(file, ["source", "target", "layer"])
    assert listed.edge_count == 4
    assert "was read as an edge" in listed.warnings[0]


def test_two_separators_are_refused(save):
    rows = "a|x,b|y,work\nb|y,c|z,work\n"
    with pytest.raises(nc.InputError, match=r"by '\|' or by ','"):
        read_multilayer(save(rows), ["source", "target", "layer"])
    assert read_multilayer(save(f"source,target,layer\n{rows}")).nodes[0] == "a|x"


def test_a_role_can_be_switched_off(save):
    file = save("source,target,time,end,note\na,b,1,5,x\n")
    assert read_temporal(file).edge_count == 4
    assert read_temporal(file, {"until": None}).edge_count == 1
    with pytest.raises(nc.InputError, match="--columns layer="):
        read_multilayer(file)
    assert read_multilayer(file, ["layer="]).layers == ["edges"]
    with pytest.raises(nc.InputError, match="is the layer"):
        read_multilayer(file, ["source", "target", "layr"])


def test_rows_of_other_layers_are_counted(save):
    graph = read_multilayer(save("source,target,layer\n1,2,a\n2,3,b\n3,3,b\n"), layers=["a"])
    assert (graph.counts["other_layers"], graph.counts["loops"]) == (1, 1)
    with pytest.warns(nc.NeocoresWarning, match="No edge is in the layer 'wrok'.*'work'"):
        nc.MultilayerGraph.from_edges(edges([(1, 2, "work")], "layer"), layers=["wrok"])


def test_no_option_is_ignored(save):
    frame = edges([(1, 2, 1)], "sign")
    assert "encoding= was not used" in read_signed(frame, encoding="gbk").warnings[0]
    assert "decimal= was not used" in read_signed(frame, decimal=",").warnings[0]
    marked = save("source,target,sign\n1,2,1".encode("utf-16"))
    assert "cp1251 was not used" in read_signed(marked, encoding="cp1251").warnings[0]
    with pytest.raises(nc.InputError, match="key='name' is no attribute"):
        read_signed(marked, key="name")
    with pytest.raises(nc.InputError, match="layers= is empty"):
        read_multilayer(edges([(1, 2, "a")], "layer"), layers=[])


def test_a_stretch_of_time_and_inclusive_ends(save):
    file = save("source,target,time,until\na,b,0,10\nb,c,4,6\nc,a,20,30\n")
    graph = read_temporal(file, since=5, before=8, inclusive=True, origin=0)
    assert graph.to_frame()[["start", "end"]].values.tolist() == [[5, 7], [5, 6]]
    assert graph.counts["outside_time"] == 1
    flags = ["--since", 5, "--before", 8, "--inclusive"]
    assert cli_json("span-cores", "--file", file, *flags)["summary"]["edges"] == 5


def test_votes_and_stars(save):
    votes = save("source,target,vote\na,b,Yea\nb,c,Nay\nc,a,Present\n")
    graph = read_signed(votes, signs={"Yea": 1, "Nay": -1, "Present": 0})
    assert (graph.weight.tolist(), graph.counts["zeros"]) == ([1, -1], 1)
    ran = cli_json("polarized-communities", "--file", votes, "--signs", "Yea=1,Nay=-1,Present=0")
    assert ran["summary"]["negative_edges"] == 1
    stars = save("source,target,rating\na,b,5\nb,c,1\nc,a,3\n")
    assert read_signed(stars, neutral=3, weighted=True).weight.tolist() == [2, -2]


def test_an_attribute_file_without_a_header_keeps_every_row():
    teams = {"ann": "red", "bob": "red", "cy": "None", "dee": "blue", "eve": "blue"}
    assert read_attributes(CASES / "teams.csv").to_dict() == teams
    with pytest.warns(nc.NeocoresWarning, match="no header that names 'team'"):
        assert read_attributes(CASES / "teams.csv", "team").to_dict() == teams


@pytest.mark.parametrize("first", ["id", "wer"])
def test_an_attribute_file_with_a_header(save, first):
    file = save(f"{first},team,floor\n1,red,a\n2,blue,b\n")
    assert read_attributes(file).to_dict() == {1: "red", 2: "blue"}
    assert read_attributes(file, "Floor").to_dict() == {1: "a", 2: "b"}
    flags = ["--attribute-file", file, "--attribute", "teem"]
    ran = cli("span-cores", "--file", CASES / "lasting.csv", *flags)
    assert (ran.code, "no column 'teem' after its ids. Did you mean 'team'?" in ran.err) == (
        2,
        True,
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_settings_are_read_in_any_marked_encoding(save, encoding):
    assert read_text(save("A=e\u0301\r\nB=2\r\n".encode(encoding))) == "A=e\u0301\nB=2\n"


def triangle(source, target, **options):
    frame = pd.DataFrame({"source": source, "target": target, "layer": "a"})
    return assert_accounted(nc.MultilayerGraph.from_edges(frame, **options))


@pytest.mark.parametrize("first", ["uint64", "int64", "UInt64", "object", "category"])
@pytest.mark.parametrize("second", ["int64", "Int64", "uint64[pyarrow]", "category"])
def test_large_ids_in_any_two_types(first, second):
    graph = triangle(pd.Series(BIG, dtype=first), pd.Series(BIG[1:] + BIG[:1], dtype=second))
    assert (graph.nodes.tolist(), graph.nodes.dtype, graph.edge_count) == (BIG, np.int64, 3)


def test_large_ids_beside_floats_and_gaps():
    graph = triangle(BIG, [1.0, 2.5, np.nan], nodes=[2**60 + 4, None], on_invalid="skip")
    assert graph.nodes.tolist() == [1, 2.5, *BIG, 2**60 + 4]
    assert triangle([*map(Decimal, BIG)], BIG[::-1]).nodes.tolist() == BIG
    path = nx.path_graph([*BIG, 0.5])
    assert sizes(nc.MultilayerGraph.from_networkx({"a": path})) == (4, 3)
    nx.set_edge_attributes(path, 1, "sign")
    assert sizes(nc.SignedGraph.from_networkx(path)) == (4, 3)


@pytest.mark.parametrize("ids", [np.array(BIG, float), np.array([2**24, 1, 2], np.float32)])
def test_floats_that_may_have_merged_ids_are_refused(ids):
    with pytest.raises(nc.InputError, match="too large to be exact"):
        triangle(ids, [1, 2, 3])


def test_a_number_beside_its_own_text_is_told():
    with pytest.warns(nc.NeocoresWarning, match="1 and '1' count as two nodes"):
        graph = triangle([1, 2, 3], ["2", "3", "1"])
    assert "3 such pairs" in graph.warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1.23457E+18,9.87654E+17,a", "may have rounded"),
        ("1001.0,1002.0,a", "formatted numbers"),
        ("-,-,a\n1,2,a\n2,3,a", "'-' stands among ids that are whole numbers"),
    ],
)
def test_ids_that_a_spreadsheet_damaged_are_told(save, rows, message):
    assert message in read_multilayer(save(f"source,target,layer\n{rows}")).warnings[0]
