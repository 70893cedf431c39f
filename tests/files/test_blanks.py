"""A blank or missing value joins no nodes, and loses none in silence."""

import re

import pandas as pd
import pytest

import neocores as nc
from neocores.connector.files.attributes import read_attributes
from neocores.connector.files.blanks import DOUBTFUL, MISSING
from tests.accounting import read_multilayer, read_signed, read_temporal
from tests.files.test_formats import rows


@pytest.mark.parametrize("word", MISSING)
@pytest.mark.parametrize("read", [read_multilayer, read_temporal, read_signed])
def test_a_missing_end_is_no_node(save, read, word):
    graph = read(save(f"source,target,layer,time,sign\n1,2,a,1,1\n3,{word},{word},{word},{word}\n"))
    assert (graph.nodes.tolist(), graph.edge_count, graph.counts["skipped"]) == ([1, 2, 3], 1, 1)
    assert repr(word) in graph.warnings[0]


def test_a_word_that_stays_a_node_is_told(save):
    graph = read_signed(save("source,target,sign\nann,nan,1\n"))
    assert (graph.edge_count, "'nan' was read as a node" in graph.warnings[0]) == (1, True)
    graph = read_signed(save("source,target,sign\nDE,NA,1\nZA,NA,1\n"))
    assert (graph.edge_count, "'NA' was read as a node" in graph.warnings[0]) == (2, True)
    frame = pd.DataFrame({"source": ["ann", "bo"], "target": "null", "sign": 1})
    assert "with 2 rows" in read_signed(frame).warnings[0]


def test_a_missing_layer_is_invalid(save):
    with pytest.raises(nc.InputError, match=r"unreadable layer.*line 3"):
        read_multilayer(save("source,target,layer\na,b,x\nb,c,null\n"))


@pytest.mark.parametrize("blank", ["", " ", "\t", "\xa0", None, float("nan")])
def test_a_blank_id_in_a_frame_is_missing(blank):
    frame = pd.DataFrame({"source": ["a", "b", "c"], "target": ["b", blank, blank], "layer": "x"})
    for options in ({}, {"key": "target", "same": "layer"}):
        with pytest.raises(nc.InputError, match="2 (edges|values) have a missing"):
            read_multilayer(frame, **options)
    for read in (read_multilayer, nc.MultilayerGraph.from_edges):
        graph = read(frame, on_invalid="skip")
        assert (graph.nodes.tolist(), rows(graph)) == (["a", "b", "c"], [["a", "b", "x"]])


@pytest.mark.parametrize("word", [*MISSING, "", " ", '" "'])
def test_a_missing_value_in_a_table_joins_nobody(save, word):
    file = save(f"id,name,phone\n1,A,5\n2,{word},5\n3,C,{word}\n4,D,{word}\n")
    graph = read_multilayer(file, key="id", same="phone", names="name")
    assert (len(graph.nodes), rows(graph)) == (4, [[1, 2, "phone"]])
    assert graph.names.tolist() == ["A", None, "C", "D"]
    assert len(graph.warnings) == (word in MISSING)
    assert read_multilayer(file, key="id", same="phone", where="phone IS NULL").nodes.tolist() == [
        3,
        4,
    ]
    with pytest.raises(nc.InputError, match="unreadable key"):
        read_multilayer(file, key="phone", same="name")


@pytest.mark.parametrize("word", DOUBTFUL)
def test_a_value_that_may_be_missing_is_told_with_its_condition(save, word):
    file = save(f"id,Home Phone\n1,5\n2,5\n3,{word}\n4,{word}\n")
    [warning] = read_multilayer(file, same="home phone").warnings
    graph = read_multilayer(file, same="home phone", where=re.search('where="(.*)"', warning)[1])
    assert (len(graph.nodes), graph.edge_count, graph.warnings) == (4, 1, [])


def test_values_that_a_spreadsheet_rounded_are_told(save):
    graph = read_multilayer(save("id,card\n1,4.11111E+15\n2,4.11111E+15\n"), same="card")
    assert "may have rounded" in graph.warnings[0]


def test_null_passes_no_condition_on_edges(save):
    file = save("source,target,layer,amount\na,b,x,5\nb,c,x,null\nc,d,x,7\n")
    assert rows(read_multilayer(file, where="amount <> 5")) == [["c", "d", "x"]]


def test_a_missing_attribute(save, tmp_path):
    file = save("id,team\n1,red\n2,null\n3,\n")
    pd.read_csv(file).to_parquet(tmp_path / "teams.parquet")
    for source in (file, tmp_path / "teams.parquet"):
        assert read_attributes(source, "team").dropna().to_dict() == {1: "red"}
