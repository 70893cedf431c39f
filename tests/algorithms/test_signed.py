from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import neocores as nc
from neocores.algorithms.signed import search, spectral
from neocores.algorithms.signed.camps import matrix_of
from tests.algorithms import brute
from tests.support import edges


def graph_of(weights, n=None, **options):
    rows = [(u, v, weight) for (u, v), weight in weights.items()]
    return nc.SignedGraph.from_edges(edges(rows, "sign"), range(n) if n else None, **options)


@st.composite
def graphs(draw, most=10):
    n, random = draw(st.integers(1, most)), np.random.default_rng(draw(st.integers(0, 2**32)))
    share = draw(st.sampled_from([0, 0.2, 0.5, 0.9]))
    values = draw(st.sampled_from([[1, -1], [-1], [1, 1, -1], [2.5, 1, -0.5, -3]]))
    weights = {
        p: float(random.choice(values))
        for p in combinations(range(n), 2)
        if random.random() < share
    }
    return graph_of(weights, n, weighted=True), n, weights


def planted(sizes, neutral, eta, seed):
    random = np.random.default_rng(seed)
    tags = np.repeat(np.arange(len(sizes) + 1), [neutral, *sizes])
    u, v = np.triu_indices(len(tags), 1)
    fitting, draw = np.where(tags[u] == tags[v], 1, -1), random.random(len(u))
    among = np.select([draw < 1 - eta, draw < 1 - eta / 2], [fitting, -fitting], 0)
    noise = np.select([draw < eta / 2, draw < eta], [1, -1], 0)
    sign = np.where((tags[u] > 0) & (tags[v] > 0), among, noise)
    return edges(np.column_stack((u, v, sign))[sign != 0], "sign"), tags


def camps(tags):
    return {frozenset(np.flatnonzero(tags == tag)) for tag in set(tags) - {0}}


def fight(first, second):
    weights = dict.fromkeys([*combinations(first, 2), *combinations(second, 2)], 1)
    return weights | dict.fromkeys(product(first, second), -1)


def check(result, n, weights, groups, balance):
    tags = result.node_frame()["community"].to_dict()
    assert result.polarity == pytest.approx(brute.polarity(weights, tags, groups))
    assert result.polarity == pytest.approx(brute.best_polarity(n, weights, groups, balance))
    assert result.polarity <= result.upper_bound + 1e-9
    assert min(result.sizes) >= balance * max(result.sizes) - 1e-9
    assert result.sizes == sorted(result.sizes, reverse=True)


@given(graphs(), st.sampled_from([0, 0, 0.3, 0.5, 1]))
def test_best_equals_exhaustive_search(case, balance):
    graph, n, weights = case
    check(nc.polarized_communities(graph, balance=balance), n, weights, 2, balance)


@given(graphs(7), st.sampled_from([3, 4]), st.sampled_from([0, 0.5, 1]))
def test_more_groups_equal_exhaustive_search(case, groups, balance):
    graph, n, weights = case
    check(
        nc.polarized_communities(graph, groups=groups, balance=balance), n, weights, groups, balance
    )


@given(graphs(), st.sampled_from([0, 0.5, 1]))
def test_the_annealing_search_alone_finds_the_optimum_too(case, balance):
    graph, n, weights = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "EXHAUSTIVE", 0)
        check(nc.polarized_communities(graph, balance=balance), n, weights, 2, balance)


@given(graphs(), st.sampled_from(["best", "eigensign", "random_eigensign"]))
def test_every_figure_equals_a_recount(case, method):
    graph, n, weights = case
    result = nc.polarized_communities(graph, method)
    x = np.array([0, 1, -1])[result.tags]
    matrix = nx.to_numpy_array(
        nx.Graph((*p, {"weight": w}) for p, w in ({(v, v): 0 for v in range(n)} | weights).items()),
        range(n),
    )
    assert result.scores == pytest.approx(x * (matrix @ x))
    assert result.polarity == pytest.approx(x @ matrix @ x / max(x @ x, 1))
    assert result.upper_bound == pytest.approx(np.linalg.eigvalsh(matrix)[-1], abs=1e-8)
    inside = [(x[u], x[v], w) for (u, v), w in weights.items() if x[u] and x[v]]
    assert result.agreement == pytest.approx(
        sum(a * b * w > 0 for a, b, w in inside) / max(len(inside), 1)
    )
    for row, side in zip(result.group_frame().to_dict("records"), (1, -1), strict=True):
        assert row["positive_inside"] == sum(a == b == side and w > 0 for a, b, w in inside)
        assert row["negative_inside"] == sum(a == b == side and w < 0 for a, b, w in inside)
        assert row["positive_between"] == sum(a != b and w > 0 for a, b, w in inside)
        assert row["negative_between"] == sum(a != b and w < 0 for a, b, w in inside)


@pytest.mark.parametrize("seed", range(5))
def test_eigensign_takes_the_best_threshold(seed):
    graph = nc.SignedGraph.from_edges(planted([15, 10], 120, 0.55, seed)[0])
    matrix = sparse.coo_array((graph.weight, (graph.source, graph.target)), (145, 145)).toarray()
    matrix += matrix.T
    vector = np.linalg.eigh(matrix)[1][:, -1]
    roundings = (np.sign(vector) * (abs(vector) >= tau) for tau in abs(vector))
    best = max(x @ matrix @ x / (x @ x) for x in roundings)
    assert nc.polarized_communities(graph, "eigensign").polarity == pytest.approx(best)
    kept = [
        sum(nc.polarized_communities(graph, "random_eigensign", seed=s, scale=3, trials=1).sizes)
        for s in range(40)
    ]
    assert np.mean(kept) == pytest.approx(np.minimum(1, 3 * abs(vector)).sum(), rel=0.1)


@pytest.mark.parametrize("method", ["best", "eigensign", "random_eigensign"])
@pytest.mark.parametrize(
    ("weights", "top"),
    [
        ({(3 * i + a, 3 * i + b): 1 for i in range(80) for a, b in combinations(range(3), 2)}, 2),
        (dict.fromkeys(combinations(range(120), 2), -1), 1),
        (dict.fromkeys(combinations(range(120), 2), 1), 119),
        ({(i, i + 1): -1 for i in range(3000)}, 2),
    ],
    ids=["repeated", "negative", "clique", "path"],
)
def test_awkward_spectra_give_one_answer(weights, top, method):
    first, second = (nc.polarized_communities(graph_of(weights), method, threads=t) for t in (1, 3))
    assert first.node_frame().equals(second.node_frame())
    assert first.upper_bound == pytest.approx(top, rel=1e-3)
    assert method != "best" or first.polarity == pytest.approx(top, rel=1e-2)


@pytest.mark.parametrize(("size", "copies", "sign"), [(2, 4, 1), (3, 3, 1), (3, 1, -1), (4, 2, 1)])
def test_a_scipy_that_takes_no_seed_gives_one_answer_too(size, copies, sign, monkeypatch):
    monkeypatch.setattr(spectral, "_SEED", {})
    pairs = [p for i in range(copies) for p in combinations(range(i * size, (i + 1) * size), 2)]
    graph = graph_of(dict.fromkeys(pairs, sign), size * copies + 150)
    found = [spectral.leading(matrix_of(graph), None, np.zeros(2)) for _ in range(5)]
    assert len({vector.tobytes() for _, vector in found}) == 1
    assert found[0].bound == pytest.approx(size - 1 if sign > 0 else 1)


@pytest.mark.parametrize(
    ("sizes", "eta"),
    [([100, 100], 0), ([100, 100], 0.2), ([100, 100], 0.4), ([80] * 3, 0.2), ([80] * 4, 0.2)],
)
def test_planted_camps_are_recovered_exactly(sizes, eta):
    for seed in range(2):
        frame, tags = planted(sizes, 800, eta, seed)
        graph = nc.SignedGraph.from_edges(frame, range(len(tags)))
        assert camps(nc.polarized_communities(graph, groups=len(sizes)).tags) == camps(tags)


def test_two_triangles_and_a_bystander():
    result = nc.polarized_communities(graph_of(fight([4, 5, 6], [1, 2, 3]) | {(0, 1): 1}))
    assert result.tags.tolist() == [0, 1, 1, 1, 2, 2, 2]
    assert (result.polarity, result.agreement, result.warnings) == (5, 1, [])


def test_shuffling_the_input_changes_no_tag():
    frame = planted([20, 20], 150, 0.6, 3)[0].astype({"source": str, "target": str})
    other = frame.sample(frac=1, random_state=1).rename(
        columns={"source": "target", "target": "source"}
    )
    first, second = (nc.polarized_communities(nc.SignedGraph.from_edges(f)) for f in (frame, other))
    assert first.node_frame().equals(second.node_frame())


def test_one_sided_and_empty_groups_are_said():
    graph = graph_of(
        dict.fromkeys(combinations(range(30), 2), 1) | fight(range(30, 36), range(36, 42))
    )
    with pytest.warns(nc.NeocoresWarning, match="1 of the 2 groups came out empty.*balance="):
        assert nc.polarized_communities(graph).sizes == [30, 0]
    assert nc.polarized_communities(graph, balance=1).sizes[1] >= 6


def test_around_finds_the_account_s_own_fight():
    weights = fight(range(12), range(12, 24)) | fight(range(24, 28), range(28, 32))
    graph = graph_of(weights | {(0, 25): 1, (13, 29): -1, (24, 32): 1}, 34)
    assert nc.polarized_communities(graph).sizes == [12, 12]
    local = nc.polarized_communities(graph, around=[25])
    assert camps(local.tags) == {frozenset(range(24, 28)), frozenset(range(28, 32))}
    assert nc.polarized_communities(graph, around=32).members(1) == [24, 25, 26, 27, 32]
    assert nc.polarized_communities(graph, around=[33]).members(1) == [33]
    balanced = nc.polarized_communities(graph, around=32, balance=1)
    assert balanced.tags[32] > 0
    assert balanced.sizes[0] == balanced.sizes[1]


@pytest.mark.parametrize(
    ("conflicts", "weights"), [("sum", [3, -2]), ("negative", [-2, -1, -2]), ("drop", [-2])]
)
def test_conflicts(conflicts, weights):
    rows = [(0, 1, 5), (1, 0, -2), (0, 2, "+"), (2, 0, False), (1, 2, "-"), (2, 1, "-1"), (0, 3, 0)]
    graph = nc.SignedGraph.from_edges(edges(rows, "sign"), conflicts=conflicts, weighted=True)
    assert graph.weight.tolist() == weights
    assert (graph.counts["conflicting_pairs"], graph.counts["zeros"], len(graph.nodes)) == (2, 1, 4)


@pytest.mark.parametrize("bad", [np.inf, np.nan, "maybe", None])
def test_weights_must_be_finite(bad):
    with pytest.raises(nc.InputError, match="unreadable sign"):
        graph_of({(0, 1): 1, (1, 2): bad}, weighted=True)


def test_from_scipy_and_networkx():
    matrix = sparse.csr_array([[0, 2, 0], [2, 0, -1], [0, -1, 0]])
    graph = nc.SignedGraph.from_scipy(matrix, "abc", weighted=True)
    assert graph.to_frame().values.tolist() == [["a", "b", 2], ["b", "c", -1]]
    other = nc.SignedGraph.from_networkx(nx.from_scipy_sparse_array(matrix), sign="weight")
    assert other.to_frame().values.tolist() == [[0, 1, 1], [1, 2, -1]]
    with pytest.raises(nc.InputError, match="square"):
        nc.SignedGraph.from_scipy(np.ones((2, 3)))


def test_a_camp_of_padding_and_a_graph_without_foes_are_said():
    graph = graph_of(dict.fromkeys([(0, 1), (1, 2), (0, 2), (2, 3)], 1), 5)
    with pytest.warns(nc.NeocoresWarning) as caught:
        result = nc.polarized_communities(graph, balance=0.5)
    friendly, padding = result.summary()["warnings"][-2:]
    assert [str(warning.message) for warning in caught] == [friendly, padding]
    assert "no negative edge" in friendly
    assert padding.startswith("Camp 2 is only padding")
    assert not nc.polarized_communities(graph_of(fight([0, 1, 2], [3, 4])), balance=0.5).warnings


def test_the_advice_for_star_ratings_works():
    stars = {pair: 3 + 2 * sign for pair, sign in fight([0, 1, 2], [3, 4, 5]).items()}
    assert "neutral=" in nc.polarized_communities(graph_of(stars)).warnings[0]
    result = nc.polarized_communities(graph_of(stars, neutral=3))
    assert (result.sizes, result.warnings) == ([3, 3], [])


@pytest.mark.parametrize(
    ("search", "idle"),
    [
        ({}, {"trials": 100}),
        ({"method": "eigensign"}, {"trials": 5}),
        ({"method": "eigensign"}, {"seed": 1}),
        ({"method": "eigensign"}, {"scheduler": object()}),
        ({"around": 0}, {"seed": 1}),
        ({"around": 0}, {"scheduler": object()}),
    ],
)
def test_an_option_without_effect_is_said(search, idle):
    graph = graph_of(fight([0, 1, 2], [3, 4, 5]))
    assert not nc.polarized_communities(graph, **search).warnings
    with pytest.warns(nc.NeocoresWarning, match=f"{next(iter(idle))}= has no effect"):
        assert len(nc.polarized_communities(graph, **search, **idle).warnings) == 1


def test_a_preview_gives_a_small_camp_s_share_to_the_others():
    result = nc.polarized_communities(graph_of(fight(range(30), range(30, 32))))
    assert result.preview(10)["community"].tolist() == [1] * 8 + [2] * 2
