import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import neocores as nc
from benchmarks.rings import CHANCE_TIES, clients
from tests.algorithms import brute
from tests.algorithms.test_control import cluster_of
from tests.algorithms.test_multilayer import graphs, random_graph
from tests.support import edges, sha_of_cores


def groups_of(result):
    frame = result.to_frame()
    found = {(k, frozenset(nodes)) for k, nodes in frame[["vector", "nodes"]].values}
    assert len(found) == len(frame) == frame["id"].nunique()
    return found


def graph_of(rows, layers=None):
    return nc.MultilayerGraph.from_edges(edges(rows, "layer"), layers=layers)


def clique(nodes, *layers):
    return [(u, v, layer) for u, v in combinations(nodes, 2) for layer in layers]


def rings(count, layers, seed=0, links=0):
    """Rows of small random graphs with shuffled keys, and of some links between any nodes."""
    random, rows = np.random.default_rng(seed), []
    keys = random.permutation(count * 6).reshape(count, 6).tolist()
    for ring in keys:
        pairs = list(combinations(ring[: random.integers(2, 7)], 2))
        for layer in range(layers):
            share = random.choice([0, 0.5, 0.8, 1])
            rows += [(u, v, layer) for u, v in pairs if random.random() < share]
    return rows + random.integers([count * 6, count * 6, layers], size=(links, 3)).tolist()


@given(graphs(), st.integers(1, 4))
def test_groups_match_the_definition(case, min_size):
    graph, nodes, layers = case
    wanted = {(k, s) for k, s in brute.multilayer_groups(nodes, layers) if len(s) >= min_size}
    result = nc.multilayer_groups(graph, min_size=min_size)
    assert groups_of(result) == wanted
    frame = result.to_frame()
    order = [(-sum(k), -len(s), s[0]) for k, s in frame[["vector", "nodes"]].values]
    assert order == sorted(order)
    assert all(list(s) == sorted(s) for s in frame["nodes"])
    for v, row in result.node_frame().iterrows():
        ranks = [i for i, s in enumerate(frame["nodes"]) if v in s]
        assert row["groups"] == frame["id"][ranks].tolist()
        assert row["group_rank"] == (ranks[0] + 1 if ranks else 0)


@settings(max_examples=40)
@given(st.integers(0, 9999), st.integers(1, 3), st.integers(0, 25), st.sampled_from([1, 3]))
def test_rings_that_touch_match_the_definition(seed, count, links, threads):
    rows = rings(6, count, seed, links)
    layers = [brute.simple(row[:2] for row in rows if row[2] == i) for i in range(count)]
    result = nc.multilayer_groups(graph_of(rows, range(count)), threads=threads)
    assert groups_of(result) == brute.multilayer_groups(range(36), layers)


@settings(max_examples=60)
@given(graphs(), st.integers(1, 3), st.data())
def test_a_vector_gives_the_parts_of_its_core(case, min_size, data):
    graph, nodes, layers = case
    vector = data.draw(st.tuples(*[st.integers(0, 2)] * len(layers)).filter(any))
    parts = brute.parts_of_core(nodes, layers, vector)
    result = nc.multilayer_groups(graph, vector, min_size)
    assert groups_of(result) == {(vector, s) for s in parts if len(s) >= min_size}


@settings(max_examples=10)
@given(st.integers(0, 999))
def test_two_graphs_side_by_side_have_the_groups_of_each(seed):
    one, other = (random_graph(n, 3, 9 * n, seed + n).to_frame() for n in (80, 50))
    other[["source", "target"]] += 100
    apart = [nc.multilayer_groups(nc.MultilayerGraph.from_edges(part)) for part in (one, other)]
    both = nc.multilayer_groups(nc.MultilayerGraph.from_edges(pd.concat([one, other])))
    assert groups_of(both) == groups_of(apart[0]) | groups_of(apart[1])


def test_a_dense_ring_hides_only_what_hangs_on_to_it():
    rows = clique("abcd", "phone") + clique("efg", "phone") + clique("xyz", "phone")
    rows += [("d", "e", "phone"), ("d", "x", "email")]
    assert groups_of(nc.multilayer_groups(graph_of(rows, ["phone", "email"]), min_size=3)) == {
        ((3, 0), frozenset("abcd")),
        ((2, 0), frozenset("xyz")),
    }


def test_one_group_is_drawn_by_its_id():
    result = nc.multilayer_groups(graph_of(clique("abcd", "phone") + clique("xyz", "phone")))
    shown = {text.get_text() for axes in result.plot(result.ids[1]).axes for text in axes.texts}
    assert shown & set("abcdxyz") == set("xyz")
    with pytest.raises(nc.InputError, match="no group 'g0'"):
        result.plot("g0")


def test_a_new_ring_changes_no_other_id():
    rows = rings(30, 3)
    before, after = (
        dict(nc.multilayer_groups(graph_of(rows + more)).to_frame()[["id", "nodes"]].values)
        for more in ([], clique(range(-9, 0), 0, 1, 2))
    )
    first = next(iter(after))
    assert list(after.pop(first)) == list(range(-9, 0))
    assert after == before


def test_separate_rings_do_not_make_the_lattice_explode():
    graph = graph_of(rings(400, 12))
    with pytest.raises(nc.LimitError):
        nc.multilayer_cores(graph, max_cores=1000)
    counts = []
    result = nc.multilayer_groups(graph, max_cores=1000, progress=counts.append)
    assert result.summary()["nodes_in_groups"] == len(graph.nodes)
    assert counts[-1] > 1000


def chained(rows, nodes):
    """With a path in the first layer from which every node hangs by a thread."""
    ties = [(-v - 1, other, 0) for v in nodes for other in (v, -v - 2)]
    return rows + ties


@settings(max_examples=40)
@given(st.integers(0, 9999), st.integers(1, 3), st.integers(0, 12), st.integers(2, 4))
def test_rings_in_one_sparse_part_match_the_definition(seed, count, links, min_size):
    rows = chained(rings(6, count, seed, links), range(0, 36, 3))
    layers = [brute.simple(row[:2] for row in rows if row[2] == i) for i in range(count)]
    wanted = {g for g in brute.multilayer_groups(range(-40, 36), layers) if len(g[1]) >= min_size}
    assert groups_of(nc.multilayer_groups(graph_of(rows, range(count)), None, min_size)) == wanted


def test_rings_in_one_sparse_part_do_not_make_the_lattice_explode():
    apart = [(u, v, layer + 1) for u, v, layer in rings(400, 6)]
    ties = [(-v - 2, w, 0) for v in range(2400) for w in (v, -1)]
    graph = graph_of(apart + ties)
    with pytest.raises(nc.LimitError):
        nc.multilayer_cores(graph, max_cores=500)
    deep = [
        {group for group in groups_of(nc.multilayer_groups(g, max_cores=500)) if max(group[0]) > 1}
        for g in (graph, graph_of(apart, range(7)))
    ]
    assert deep[0] == deep[1] != set()


def test_threads_and_row_order_change_nothing():
    small = graph_of(rings(100, 4)).to_frame()
    small[["source", "target"]] += 200
    frame = pd.concat([random_graph(200, 4, 5000).to_frame(), small])
    first = nc.multilayer_groups(nc.MultilayerGraph.from_edges(frame), threads=1)
    shuffled = nc.MultilayerGraph.from_edges(frame.sample(frac=1, random_state=0))
    second = nc.multilayer_groups(shuffled, threads=5)
    assert first.to_frame().equals(second.to_frame())
    assert first.node_frame().equals(second.node_frame())


@pytest.mark.slow
def test_a_cluster_gives_identical_groups():
    apart = [(u + 1000, v + 1000, layer) for u, v, layer in rings(50, 3)]
    graph = graph_of(chained(rings(50, 3, seed=1), range(0, 300, 2)) + apart)
    with cluster_of(1) as client:
        remote = nc.multilayer_groups(graph, scheduler=client)
        assert client.cluster.scheduler.n_tasks
    assert remote.to_frame().equals(nc.multilayer_groups(graph).to_frame())


def test_planted_rings_are_recovered_exactly():
    for ties in CHANCE_TIES.values():
        graph, planted = clients(10_000, ties)
        found = {members for _, members in groups_of(nc.multilayer_groups(graph))}
        assert len(planted) == 100
        assert found >= set(map(frozenset, planted))


@pytest.mark.parametrize("path", [0, 100], ids=["the largest part", "a smaller part"])
def test_max_cores_limits_each_part_and_its_advice_works(path):
    dense = random_graph(40, 4, 1200)
    count = len(nc.multilayer_cores(dense))
    graph = graph_of([*dense.to_frame().values, *((-v - 1, -v - 2, "0") for v in range(path))])
    assert len(nc.multilayer_groups(graph, max_cores=count))
    with pytest.raises(nc.LimitError, match=r"max_cores=.*fewer layers.*vector="):
        nc.multilayer_groups(graph, max_cores=count - 1)
    assert len(nc.multilayer_groups(graph, [1, 1, 1, 1], max_cores=1)) == 1


def test_an_endless_smaller_part_stops_at_the_timeout():
    nc.multilayer_groups(graph_of(rings(5, 2)))  # compiled before the clock starts
    path = edges([(-v - 1, -v - 2, "0") for v in range(400)], "layer")
    frame = pd.concat([random_graph(300, 40, 150_000).to_frame(), path])
    with pytest.raises(nc.LimitError, match=r"timeout=0.3.*vector="):
        nc.multilayer_groups(nc.MultilayerGraph.from_edges(frame), timeout=0.3, max_cores=10**9)


@pytest.mark.parametrize("nodes", [[], ["a", "b"]])
@pytest.mark.parametrize("layers", [[], ["work"]])
def test_a_graph_without_edges_has_no_groups(nodes, layers):
    graph = nc.MultilayerGraph.from_edges(edges([], "layer"), nodes, layers=layers)
    for vector in [None, *([1] for _ in layers)]:
        result = nc.multilayer_groups(graph, vector)
        assert result.to_frame().empty
        assert result.node_frame()["group"].tolist() == [""] * len(nodes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vector": [0]}, "0 in every layer"),
        ({"vector": {"wrok": 1}}, "Did you mean 'work'"),
        ({"vector": [10**30]}, "k for 'work' must be"),
        ({"vector": [1], "scheduler": object()}, "leave scheduler= out"),
        ({"min_size": 0}, "min_size must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(nc.InputError, match=message):
        nc.multilayer_groups(graph_of([(1, 2, "work")]), **options)


@pytest.mark.parametrize(
    "name", ["example.txt", "aucs.mpx", "celegans_genetic_multiplex.edges", "homo.txt"]
)
def test_public_data(data, name):
    want = json.loads((data / "groups.json").read_text())[name]
    graph = nc.read_multilayer(data / "multilayer" / name)
    assert graph.layers == want["layer_order"]
    frame = nc.multilayer_groups(graph).to_frame()
    assert (len(frame), sha_of_cores(frame)) == (want["groups"], want["sha256"])
    assert len(nc.multilayer_groups(graph, min_size=3)) == want["of_three_or_more"]
