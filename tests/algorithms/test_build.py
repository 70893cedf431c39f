"""The builder, without a server: memberships, conditions and stretches of time."""

import datetime as dt
import pickle
from collections import Counter, defaultdict
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neocores as nc
from neocores.algorithms.build.conditions import parse_condition
from tests.accounting import (
    assert_accounted,
    read_memberships,
    read_multilayer,
    read_signed,
    read_temporal,
)
from tests.support import cli_json, edges

LAYERS = ["phone", "mail"]
VALUES = st.none() | st.sampled_from("abcd")
TABLES = st.lists(st.tuples(st.integers(0, 7), VALUES, VALUES), min_size=1, max_size=25)


def table(rows):
    return pd.DataFrame(rows, columns=["client", *LAYERS])


def holders_by_brute_force(rows):
    found = defaultdict(set)
    for client, *values in rows:
        for layer, value in zip(LAYERS, values, strict=True):
            found[layer, value].add(client)
    return {key: nodes for key, nodes in found.items() if key[1] and len(nodes) > 1}


def holders_in(memberships):
    grouped = memberships.to_frame().groupby(["layer", "value"])
    assert (grouped["holders"].max() == grouped.size()).all()
    return {key: set(part["node"]) for key, part in grouped}


def pairs(graph):
    return {tuple(row) for row in graph.to_frame().values.tolist()}


@given(TABLES, st.none() | st.integers(2, 3), st.none() | st.integers(2, 4), st.randoms())
def test_memberships_and_their_projection_equal_a_brute_force(rows, least, max_hub, random):
    wanted = holders_by_brute_force(rows)
    memberships = read_memberships(table(rows), key="client", same=LAYERS)
    assert holders_in(memberships) == wanted
    assert memberships.counts["rows"] == sum(x is not None for row in rows for x in row[1:])
    common = Counter(
        (*pair, layer)
        for (layer, _), nodes in wanted.items()
        if len(nodes) <= (max_hub or 99)
        for pair in combinations(sorted(nodes), 2)
    )
    projected = assert_accounted(memberships.project(least, max_hub))
    assert pairs(projected) == {edge for edge, count in common.items() if count >= (least or 1)}
    direct = read_multilayer(table(rows), same=LAYERS, min_weight=least, max_hub=max_hub)
    assert pairs(direct) == pairs(projected)
    assert direct.counts["rows"] == projected.counts["rows"]
    random.shuffle(rows)
    shuffled = pickle.loads(pickle.dumps(read_memberships(table(rows), same=LAYERS)))
    assert shuffled.to_frame().equals(memberships.to_frame())
    for graph in (direct, projected):
        assert [x.labels.tolist() for x in graph.holders] == [
            x.labels.tolist() for x in shuffled.holders
        ]


def test_a_placeholder_is_no_hub_until_it_is_projected():
    frame = pd.DataFrame({"client": range(100_000), "phone": "000"})
    memberships = read_memberships(frame, same="phone")
    assert repr(memberships) == "<Memberships: 100,000 nodes, 1 shared values>"
    with pytest.raises(nc.LimitError, match="'000' with 100,000 nodes.*max_hub=1000"):
        memberships.project()
    assert memberships.project(max_hub=1000).edge_count == 0
    assert read_memberships(frame, same="phone", max_hub=1000).counts["through_hubs"] == 100_000


def test_an_edge_is_a_value_with_two_holders():
    frame = edges([("a", "b", "x"), ("b", "a", "x"), ("b", "c", "x"), ("c", "c", "x")], "layer")
    memberships = read_memberships(frame)
    assert memberships.to_frame().values.tolist() == [
        [*ends[:1], "x", ends[1], 2] for ends in ("ab", "ba", "bc", "cb")
    ]
    assert pairs(assert_accounted(memberships.project(min_weight=2))) == {("a", "b", "x")}
    assert read_memberships(frame, min_weight=2).edge_count == 1
    with pytest.raises(nc.InputError, match="'phone' has shared values"):
        read_memberships(table([(1, "a", "b")]), same=LAYERS, min_weight=2)


def shared(values, **options):
    frame = pd.DataFrame({"n": range(len(values)), "v": pd.Series(values, dtype=object)})
    return {
        value: sorted(x)
        for (_, value), x in holders_in(read_memberships(frame, same="v", **options)).items()
    }


def test_values_are_equal_as_in_cypher():
    noon = dt.datetime(2024, 1, 1, 12, tzinfo=dt.UTC)
    elsewhere = noon.astimezone(dt.timezone(dt.timedelta(hours=1)))
    values = [1, 1.0, True, "1", True, noon, elsewhere, ["x", "y"], ("y",), [], None]
    assert shared(values) == {"1": [0, 1], "true": [2, 4], "y": [7, 8]}


def test_normalized_values_keep_their_letters_and_digits():
    values = ["555-0142", "(555) 0142", 5550142, "ＳＴＲＡßＥ 1", "strasse1", "--", "??", "कि", "क"]
    assert shared(values) == {}
    assert shared(values, normalize=True) == {"(555) 0142": [0, 1, 2], "strasse1": [3, 4]}
    assert shared([" a@x.org", "a@x.org"], normalize=True) == {"a@x.org": [0, 1]}


@pytest.mark.parametrize("normalize", [False, True])
def test_blank_values_join_nobody_and_are_told(normalize):
    values = [" ", " ", "", "", "null", "null", float("nan"), float("nan"), "\xa0", "Null", "Null"]
    with pytest.warns(nc.NeocoresWarning, match="'v' has 5 blank values, such as v: ' '"):
        assert shared(values, normalize=normalize) == {"Null": [9, 10]}


def test_a_secret_is_not_shown():
    frame = pd.DataFrame({"user": [1, 2, 3], "password": "hunter2"})
    assert set(read_memberships(frame, same="password").to_frame()["value"]) == {"***"}
    assert "hunter2" not in str(read_memberships(frame, same="password", max_hub=2).warnings)


def test_a_table_has_names_and_a_key_that_may_be_missing(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "Id;First;Last;Phone\n1;Ann;Lee;007\n2;Bo;;007\n3;;;7\n;Di;;007\n"
    )
    options = {"key": "id", "same": "phone", "names": ["first", "last"]}
    with pytest.raises(nc.InputError, match="missing or unreadable key, such as line 5"):
        read_memberships(path, **options)
    memberships = read_memberships(path, **options, on_invalid="skip")
    assert memberships.names.tolist() == ["Ann Lee", "Bo", None]
    assert holders_in(memberships) == {("phone", "007"): {1, 2}}
    assert memberships.counts == {
        "rows": 4,
        "loops": 0,
        "skipped": 1,
        "kept": 2,
        "merged": 0,
        "unshared": 1,
    }
    with pytest.raises(nc.InputError, match="Name the column .* with key="):
        read_memberships(path, same="phone")
    with pytest.raises(nc.InputError, match="no column 'fone' for same=. Did you mean 'Phone'"):
        read_memberships(path, key="id", same="fone")


def test_a_condition_on_a_table_drops_nodes_or_the_rows_of_one_layer():
    frame = table([(1, "a", "m"), (2, "a", "m"), (3, "a", "m")]).assign(land=["DE", "DE", "FR"])
    german = read_memberships(frame, key="client", same=LAYERS, where="land = 'DE'")
    assert (
        german.nodes.tolist(),
        german.counts["nodes_failing_where"],
        german.counts["failing_where"],
    ) == ([1, 2], 1, 2)
    by_phone = read_memberships(frame, key="client", same=LAYERS, where="phone.land = 'DE'")
    assert holders_in(by_phone) == {("phone", "a"): {1, 2}, ("mail", "m"): {1, 2, 3}}
    with pytest.raises(nc.InputError, match="'Client', which is no layer.*column 'land' alone"):
        read_memberships(frame, key="client", same=LAYERS, where="Client.land = 'DE'")
    with pytest.warns(nc.NeocoresWarning, match="compares a number with text"):
        read_memberships(frame, key="client", same=LAYERS, where="land > 1")


@pytest.mark.parametrize(
    "text",
    [
        "a.b = 1 OR true",
        "a.b = 'x' DETACH DELETE n",
        "a.b = 'x'' //",
        "a.b = $p",
        "a.b IN [1, f()]",
        "a.b = date()",
        "a.b = date('soon')",
        "a.b = null",
        "a.b = 99999999999999999999",
        "a.b = DE",
        "a.bIS NULL",
        "",
        7,
    ],
)
def test_what_is_no_condition_is_refused(text):
    with pytest.raises(nc.InputError, match="condition"):
        parse_condition(text)


def test_a_stretch_cuts_every_kind_and_keeps_a_timeless_layer_whole():
    rows = [(1, 2, "paid", "2024-01-01"), (2, 3, "paid", "2024-03-01"), (1, 3, "kin", None)]
    frame = edges(rows, "layer", "at")
    with pytest.warns(nc.NeocoresWarning, match="'kin' has no time, so it is kept whole"):
        graph = read_multilayer(frame, time="at", since="2024-02-01")
    assert (pairs(graph), graph.counts["outside_time"]) == ({(2, 3, "paid"), (1, 3, "kin")}, 1)
    signed = read_signed(frame[:2].assign(sign=-1), time="at", before="2024-02-01")
    assert pairs(signed) == {(1, 2, -1)}
    with pytest.raises(nc.InputError, match="1 edge has a missing or unreadable time"):
        read_multilayer(frame.assign(layer="paid"), time="at", since="2024-02-01")
    with pytest.raises(nc.InputError, match="no row has one"):
        read_multilayer(frame.assign(at=None), time="at", since="2024-02-01")
    with pytest.raises(nc.InputError, match="time= only serves since= and before="):
        read_multilayer(frame, time="at")


def test_the_same_lasting_edges_by_every_way_in():
    frame = edges([("a", "b", 0, 4), ("b", "c", 2, 6)], "time", "end")
    assert (
        read_temporal(frame).edge_count
        == read_temporal(frame, time="time", until="end").edge_count
        == 8
    )
    with pytest.warns(nc.NeocoresWarning, match="The column 'end' was not used.*until='end'"):
        nc.TemporalGraph.from_edges(frame)
    assert nc.TemporalGraph.from_edges(frame, until="end").edge_count == 8
    graph = nx.from_pandas_edgelist(frame.rename(columns={"end": "until"}), edge_attr=True)
    assert nc.TemporalGraph.from_networkx(graph).edge_count == 8
    called = nx.MultiGraph([(1, 2, {"source": "phone"})])
    assert nc.MultilayerGraph.from_networkx(called, layer="source").layers == ["phone"]


def test_a_spreadsheet_of_customers_needs_only_its_layers(tmp_path):
    path = tmp_path / "customers.csv"
    path.write_text("customer,phone,email\nann,1,x\nbo,1,x\ncy,1,x\ndi,2,\ned,3,\n")
    command = ["multilayer-groups", "--file", path, "--same", "phone,email"]
    [row] = cli_json(*command)["rows"]
    assert (row["nodes"], row["vector"]) == (["ann", "bo", "cy"], [2, 2])
    [row] = cli_json(*command, "--where", "customer IN ['ann', 'bo']", "--key", "customer")["rows"]
    assert row["nodes"] == ["ann", "bo"]


def test_ratings_of_films_join_their_raters():
    stars = [(1, 1, 5), (2, 1, 5), (3, 1, 1), (1, 2, 1), (2, 2, 2), (3, 2, 5), (3, 2, 5)]
    frame = pd.DataFrame(stars, columns=["userId", "movieId", "rating"])
    with pytest.warns(nc.NeocoresWarning, match="key='userId', via=\\['movieId'\\]"):
        read_signed(frame, {"source": "userId", "target": "movieId"}, neutral=3)
    graph = read_signed(frame, key="userId", via="movieId", neutral=3, weighted=True)
    assert pairs(graph) == {(1, 2, 6), (1, 3, -8), (2, 3, -6)}


def test_an_open_edge_ends_with_the_latest_inclusive_end():
    frame = edges([("a", "b", 0, 9), ("b", "c", 3, None)], "time", "until")
    assert read_temporal(frame, inclusive=True).to_frame()["end"].tolist() == [9, 9]
