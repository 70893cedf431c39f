"""Small files that are easy to misread, each with its command and the right answer."""

import re
import shlex
import shutil
import textwrap

import pandas as pd
import pytest
import scipy.io

import neocores as nc
from tests.accounting import read_multilayer, read_signed, read_temporal
from tests.files.test_formats import rows
from tests.files.test_guessing import CASES
from tests.support import cli, cli_json

THREE = ["ann", "bo", "cy"]


def groups(command, name, *flags):
    """The members of each group that a command finds."""
    return [row["nodes"] for row in cli_json(command, "--file", CASES / name, *flags)["rows"]]


def advised(text):
    """The flags in the first brackets of a message that have some."""
    return shlex.split(re.search(r"\((--[^)]*)\)", " ".join(text.split()))[1])


def runs(graph):
    return graph.to_frame()[["source", "target", "start", "end"]].values.tolist()


def test_customers_and_devices_are_led_to_a_table_of_memberships():
    file = CASES / "customer_device.csv"
    refused = cli("multilayer-groups", "--file", file)
    flags = ["--columns", "source=customer_id,target=device_id"]
    doubted = cli("multilayer-groups", "--file", file, *flags)
    assert (refused.code, doubted.code) == (2, 0)
    for ran in (refused, doubted):
        assert advised(ran.err) == ["--key", "customer_id", "--same", "device_id"]
    assert groups("multilayer-groups", file, *advised(refused.err)) == [[4, 5, 6]]
    assert cli("multilayer-groups", "--file", file, *advised(refused.err)).err == ""


def test_customers_with_a_phone_and_an_email():
    file = CASES / "customer_phone_email.csv"
    [group] = cli_json("multilayer-groups", "--file", file, "--same", "phone,email")["rows"]
    assert (group["nodes"], group["vector"]) == (THREE, [2, 2])


def test_users_who_rate_films():
    file, flags = CASES / "user_film_stars.csv", ["--columns", "source=userId,target=movieId"]
    doubted = cli("polarized-communities", "--file", file, "--neutral", 3, *flags)
    assert advised(doubted.err) == ["--key", "userId", "--via", "movieId"]
    flags = ["--neutral", 3, *advised(doubted.err)]
    summary = cli_json("polarized-communities", "--file", file, *flags)["summary"]
    assert (summary["edges"], summary["negative_edges"]) == (3, 2)
    graph = read_signed(file, key="userId", via="movieId", neutral=3)
    assert rows(graph) == [[1, 2, 1], [1, 3, -1], [2, 3, -1]]


def test_browser_s_null_joins_nobody():
    assert groups("multilayer-groups", "browser_null.csv") == [THREE]
    graph = read_multilayer(CASES / "browser_null.csv")
    assert (graph.nodes.tolist(), graph.layers) == ([*THREE, "di", "ed", "flo"], ["phone"])
    assert (graph.counts["skipped"], "have 'null' for an end" in graph.warnings[0]) == (3, True)


@pytest.mark.parametrize(
    ("name", "flags", "wanted"),
    [
        ("endopen.gexf", "--min-k 2", []),
        ("no_start.gexf", "--min-k 2", [(1, 5)]),
        ("intervals.gexf", "", [(1, 3), (5, 7)]),
        ("slice.gexf", "", [(2019, 2020)]),
        ("one_key_id_twice.graphml", "", [(2021, 2022)]),
        ("timezone.gexf", "--window 1h --min-k 2", [("2024-03-01T00:00Z", "2024-03-01T01:00Z")]),
    ],
)
def test_groups_in_time(name, flags, wanted):
    found = cli_json("span-groups", "--file", CASES / name, *flags.split())["rows"]
    assert [row["nodes"] for row in found] == [THREE] * len(wanted)
    read = pd.Timestamp if "window" in flags else int
    spans = sorted((read(row["since"]), read(row["until"])) for row in found)
    assert spans == [tuple(map(read, span)) for span in wanted]


def test_edges_without_an_end_last():
    found = cli_json("span-cores", "--file", CASES / "no_ends.gexf")["rows"]
    assert [(row["since"], row["size"]) for row in found if row["k"] == 2] == [(9, 3)]
    assert runs(read_temporal(CASES / "no_ends.gexf", origin=0)) == [
        ["a", "b", 1, 9],
        ["b", "c", 5, 9],
        ["a", "c", 9, 9],
    ]


def test_the_weight_that_gephi_omits():
    file = CASES / "default_weight.gexf"
    assert cli_json("polarized-communities", "--file", file)["summary"]["negative_edges"] == 2
    assert rows(read_signed(file)) == [["ann", "bo", 1], ["ann", "cy", -1], ["bo", "cy", -1]]


@pytest.mark.parametrize(
    ("name", "key", "layers", "members"),
    [
        ("apoc_type_property.graphml", "name", {"CALLED": 3, "PAID": 1}, THREE),
        ("apoc_no_keys.graphml", None, {"CALLED": 3, "PAID": 1}, ["n0", "n1", "n2"]),
        ("apoc_list.graphml", None, {"CALLED": 3}, THREE),
        ("graph_tool.graphml", None, {"edges": 3}, THREE),
        ("captions.gexf", None, {"edges": 3}, THREE),
        ("listfloat.gexf", None, {"phone": 3}, THREE),
        ("some_kinds.gexf", None, {"edges": 1, "phone": 2}, THREE),
    ],
)
def test_layers(name, key, layers, members):
    graph = read_multilayer(CASES / name, key=key)
    assert graph.to_frame()["layer"].value_counts().to_dict() == layers
    flags = ["--key", key] if key else []
    assert members in groups("multilayer-groups", name, *flags)
    assert "no effect" not in cli("multilayer-groups", "--file", CASES / name, *flags).err


def test_captions_can_be_asked_for_as_layers():
    [warning] = read_multilayer(CASES / "captions.gexf").warnings
    assert len(groups("multilayer-groups", "captions.gexf", *advised(warning))) == 3


def converted(file, form):
    """Run the code that the refusal of a file gives. It saves a CSV beside the file."""
    ran = cli("multilayer-groups", "--file", file)
    assert (ran.code, f"is a {form} file" in ran.err) == (2, True)
    exec(textwrap.dedent(ran.err.split("read that:\n")[1]), {})
    return rows(read_multilayer(f"{file}.csv"))


def test_other_formats_are_refused_with_code_that_converts_them(tmp_path):
    def case(name):
        return shutil.copy(CASES / name, tmp_path / f"it's {name}")

    pairs = [["ann", "bo"], ["ann", "cy"], ["ann", "di"], ["bo", "cy"], ["di", "ed"]]
    assert converted(case("edges.jsonl"), "JSON") == [[*pair, "phone"] for pair in pairs]
    assert converted(case("graph.gml"), "GML") == [["ann", "bo", "edges"]]
    assert converted(case("pajek.net"), "Pajek") == [
        ["ann", "bo", "calls"],
        ["ann", "cy", "calls"],
        ["bo", "cy", "calls"],
        ["ann", "bo", "pays"],
    ]


@pytest.mark.parametrize(
    ("form", "content"),
    [
        ("JSON", '[\n {"source": "007", "target": "7"}\n]'),
        ("JSON", '{"source": "007", "target": "7"}\n'),
        ("JSON", '{"source": ["007"], "target": ["7"]}\n'),
        ("JSON", '[["007", "7"]]'),
        ("JSON", '["007", "7"]\n["7", "007"]\n'),
        ("JSON", '{"nodes": [{"id": "7"}], "links": [{"source": "007", "target": "7"}]}'),
        ("JSON", '{"elements": {"edges": [{"data": {"source": "007", "target": "7"}}]}}'),
        ("Pajek", '% made by hand\n*Network x\n*Vertices 2\n1 "007"\n2 "7"\n*Edges\n1 2\n'),
        (
            "GML",
            'Creator "x"\ngraph\n[ node [ id 1 label "007" ] node [ id 2 label "7" ]\n'
            "edge [ source 1 target 2 ] ]",
        ),
    ],
)
def test_other_shapes_of_those_formats(save, form, content):
    assert converted(save(content, "graph.txt"), form) == [["007", "7", "edges"]]


def test_gml_without_labels(save):
    gml = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]"
    assert converted(save(gml), "GML") == [[1, 2, "edges"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"type":"node","id":"0"}\n', "APOC's JSON export"),
        ("*Vertices 3\n*Edgeslist\n1 2 3\n", "Pajek file.*Gephi"),
        ("*Vertices 2\n*Arcs\n1 2 1\n", "Pajek file.*Gephi"),
        ("<!DOCTYPE html>\n<html><p>a, b, c</html>", "a web page"),
        ("digraph G {\n a -> b;\n}", "DOT"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
        ("personId:ID,phone,:LABEL\n1,5,P\n", "nodes for neo4j-admin.*--key personId --same phone"),
    ],
)
def test_what_is_no_list_of_edges_is_named(save, content, message):
    with pytest.raises(nc.InputError, match=message):
        read_multilayer(save(content))


def test_ids_in_brackets_are_no_json(save):
    assert read_signed(save("{a},{b},1\n[b],{a},-1\n")).edge_count == 2
    assert read_signed(save("graph,[x],1\n*vertices,graph,-1\n")).edge_count == 2


def test_a_layer_for_each_end(save):
    file = CASES / "py3plex.txt"
    flags = advised(cli("multilayer-groups", "--file", file).err)
    graph = read_multilayer(file, flags[1])
    assert rows(graph) == [["ann", "cy", "email"], ["ann", "bo", "phone"], ["bo", "cy", "phone"]]
    assert graph.counts["between_layers"] == 1
    assert advised(read_multilayer(file, "source,target,layer").warnings[0]) == flags
    headed = save("source,source_layer,target,target_layer\na,x,b,x\na,x,c,y\n")
    for source in (headed, pd.read_csv(headed)):
        assert rows(read_multilayer(source, layer="source_layer")) == [["a", "b", "x"]]


def test_lists_for_a_layer():
    ran = cli("multilayer-groups", "--file", CASES / "list_layer.parquet")
    assert (ran.code, "column 'layer'" in ran.err, "explode('layer')" in ran.err) == (2, True, True)
    frame = pd.read_parquet(CASES / "list_layer.parquet").explode("layer")
    assert read_multilayer(frame).edge_count == 4


def test_the_importer_s_headers():
    graph = read_multilayer(CASES / "admin_action.csv")
    assert rows(graph) == [["m1", "p1", "ACTED_IN"], ["m1", "p2", "ACTED_IN"]]
    assert "an :ACTION deletes were left out: 1" in graph.warnings[0]
    assert groups("multilayer-groups", "admin_action.csv") == [["m1", "p1", "p2"]]
    assert rows(read_multilayer(CASES / "admin_typed_ids.csv")) == [[1, 2, "A"], [2, 3, "B"]]
    times = read_temporal(CASES / "admin_zones.csv", window="1m").to_frame()["time"]
    assert times.tolist() == [pd.Timestamp("2018-05-10T08:30Z")] * 3


def test_four_columns_of_edges_tell_their_reading(save):
    file = save("1 2 3 100\n2 3 1 101\n", "x.edges")
    [warning] = read_multilayer(file).warnings
    assert "read as layer, source, target and weight" in warning
    other = read_multilayer(file, advised(warning)[1])
    assert (rows(other), other.warnings) == ([[1, 2, "edges"], [2, 3, "edges"]], [])
    save("layerID layerLabel\n1 work\n2 bar\n", "x_layers.txt")
    assert read_multilayer(file).warnings == []


def test_a_table_in_unknown_words_is_led_to_memberships(save):
    file = save("client,city,shop\nann,Rome,x\nbo,Rome,x\ncy,Oslo,y\n")
    flags = advised(cli("multilayer-groups", "--file", file).err)
    assert groups("multilayer-groups", file, *flags) == [["ann", "bo"]]
    nodes = save("personId:ID,phone,:LABEL\n1,5,P\n2,5,P\n")
    flags = advised(cli("multilayer-groups", "--file", nodes).err)
    assert groups("multilayer-groups", nodes, *flags) == [[1, 2]]


def test_the_file_s_own_ids_when_a_key_repeats():
    with pytest.raises(nc.InputError, match="key='_id'"):
        read_multilayer(CASES / "apoc_no_keys.graphml", key="labels")
    graph = read_multilayer(CASES / "apoc_no_keys.graphml", key="_id", names="name")
    assert (graph.nodes.tolist(), graph.names.tolist()) == (["n0", "n1", "n2"], THREE)


def test_a_dense_matrix_goes_through_scipy(save):
    path = save("%%MatrixMarket matrix array real general\n2 2\n0\n-1\n-1\n0\n", "m.mtx")
    with pytest.raises(nc.InputError, match=re.escape("from_scipy(scipy.io.mmread(path))")):
        read_signed(path)
    assert rows(nc.SignedGraph.from_scipy(scipy.io.mmread(path))) == [[0, 1, -1]]
