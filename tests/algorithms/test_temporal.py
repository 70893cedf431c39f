import ast
import json
import re
from collections import Counter
from functools import partial
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neocores as nc
from neocores.algorithms.temporal import estimate
from tests.algorithms import brute
from tests.support import edges


@st.composite
def graphs(draw):
    """A graph and the pairs in each window, from contacts or lasting edges, at times around 0."""
    n, width, lasting = draw(st.integers(2, 7)), draw(st.sampled_from([1, 3])), draw(st.booleans())
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    m = draw(st.integers(1, 30 if lasting else 120))
    times = random.choice(np.arange(-4 * width, 4 * width), draw(st.integers(1, 8 * width)))
    rows = pd.DataFrame(random.integers(n, size=(m, 2)), columns=["source", "target"])
    rows["time"] = random.choice(times, m)
    until = rows["time"] + (random.integers(1, 4 * width, m) if lasting else 1)
    origin, windows = rows["time"].min() // width * width, {}
    for u, v, since, end in np.column_stack((rows, until)).tolist():
        for time in range(since, end):
            windows.setdefault((time - origin) // width, set()).update(brute.simple([(u, v)]))
    rows = rows.assign(until=until) if lasting else rows
    return nc.TemporalGraph.from_edges(rows, width, nodes=range(n)), windows


def sizes(frame):
    return {(s, e, k): n for s, e, k, n in frame[["start", "end", "k", "size"]].values.tolist()}


def window_of(graph, times):
    return [(time - graph.clock.origin) // graph.clock.step for time in times]


@given(graphs(), st.integers(1, 4))
def test_span_cores_and_node_values_match_the_definition(case, threads):
    graph, windows = case
    cores = brute.span_cores(windows)
    maximal = brute.undominated(cores, brute.span_beats)
    result = nc.span_cores(graph, threads=threads)
    frame = result.to_frame()
    assert sizes(frame) == {span: len(core) for span, core in cores.items()}
    assert len(frame) == len(cores) == result.summary()["span_cores"]
    assert sorted(sizes(frame.query("maximal"))) == maximal
    assert all(set(result.members(*span)) == cores[span] for span in maximal)
    labels = dict(zip(sizes(frame), frame["label"], strict=True))
    for v, row in result.node_frame().iterrows():
        own = brute.undominated([s for s, core in cores.items() if v in core], brute.span_beats)
        since, until = window_of(graph, row["span_from"]), window_of(graph, row["span_until"])
        assert list(zip(since, [w - 1 for w in until], row["span_k"], strict=True)) == own
        assert row["spans"] == [labels[span] for span in maximal if v in cores[span]]
        assert row["max_k"] == max((k for _, _, k in own), default=0)
        assert row["longest"] == max((e - s + 1 for s, e, _ in own), default=0)


@given(graphs(), st.integers(1, 4))
def test_the_direct_search_finds_the_maximal_span_cores(case, threads):
    graph, windows = case
    cores = brute.span_cores(windows)
    result = nc.span_cores(graph, maximal=True, threads=threads)
    wanted = {span: len(cores[span]) for span in brute.undominated(cores, brute.span_beats)}
    assert sizes(result.to_frame()) == wanted
    assert result.node_frame()["spans"].equals(nc.span_cores(graph).node_frame()["spans"])


@given(graphs())
def test_activity_lengths_and_purity(case):
    graph, windows = case
    cores, result = brute.span_cores(windows), nc.span_cores(graph)
    maximal = brute.undominated(cores, brute.span_beats)
    tops = {(s, e - s + 1): k for s, e, k in sorted(cores)}
    assert {(s, n): k for s, n, k, _ in result.activity().values.tolist()} == tops
    assert dict(result.span_lengths().values.tolist()) == Counter(e - s + 1 for s, e, _ in maximal)
    shares = {}
    for s, e, k in maximal:
        share = max(Counter(v % 3 for v in cores[s, e, k]).values()) / len(cores[s, e, k])
        for window in range(s, e + 1) if e > s else ():
            shares.setdefault(window, []).append(share)
    purity = result.purity({v: v % 3 for v in graph.nodes}).set_index("window")["purity"]
    assert purity.to_dict() == pytest.approx({w: np.mean(found) for w, found in shares.items()})


@given(graphs(), st.integers(0, 3), st.sampled_from([1, 1.5, 3]))
def test_anomalies_match_the_definition(case, longer_than, ratio):
    graph, windows = case
    cores = brute.span_cores(windows)
    flagged = {
        (v, window)
        for s, e, _ in brute.undominated(cores, brute.span_beats)
        if e - s + 1 > longer_than
        for v in cores[s, e, 1]
        for window in range(s, e + 1)
    }
    left = {
        w: {p for p in pairs if not any((v, w) in flagged for v in p)}
        for w, pairs in windows.items()
    }
    result = nc.anomalies(graph, longer_than, ratio)

    def spread(frame, *columns):
        rows = frame[[*columns, "start", "end"]].values.tolist()
        return {(*row[:-2], w) for row in rows for w in range(row[-2], row[-1] + 1)}

    assert spread(result.to_frame(), "node") == flagged
    cleaned = spread(result.cleaned.to_frame(), "source", "target")
    assert cleaned == {(*sorted(p), w) for w, pairs in left.items() for p in pairs}
    odd = {(w,) for w in windows if len(windows[w]) > ratio * len(left[w])}
    assert spread(result.window_frame().query("flagged")) == odd
    assert result.summary()["flagged_windows"] == len(odd)


@given(graphs(), st.data())
def test_temporal_community_search_is_exact(case, data):
    graph, windows = case
    cores, total = brute.span_cores(windows), max(windows) + 1
    query = data.draw(st.frozensets(st.sampled_from(list(graph.nodes)), min_size=1, max_size=2))
    segments = data.draw(st.integers(1, min(total, 5)))
    value = {(s, e): k for (s, e, k), core in sorted(cores.items()) if query <= core}
    best = max(
        sum(value.get((a, b - 1), 0) for a, b in pairwise((0, *cuts, total)))
        for cuts in combinations(range(1, total), segments - 1)
    )
    result = nc.span_community(graph, query, segments)
    frame = result.to_frame()
    assert result.value == frame["k"].sum() == best
    assert [*frame["start"], total] == [0, *(frame["end"] + 1)]
    assert len(frame) == segments
    for s, e, k, nodes in frame[["start", "end", "k", "nodes"]].values:
        assert query <= set(nodes)
        assert min(brute.degrees(brute.span_graph(windows, s, e), frozenset(nodes)).values()) >= k


@given(graphs(), st.sampled_from([0, 0.5, 1, 2]))
def test_the_densest_span_is_the_best_span_core_and_within_half(case, beta):
    graph, windows = case

    def value(s, e, nodes):
        return brute.density(brute.span_graph(windows, s, e), nodes) * (e - s + 1) ** beta

    cores, result = brute.span_cores(windows), nc.densest_span(graph, beta)
    best = max((value(s, e, core) for (s, e, _), core in cores.items()), default=0)
    spans = {span[:2] for span in cores}
    optimum = max(
        (value(*s, nodes) for s in spans for nodes in brute.subsets(graph.nodes)), default=0
    )
    assert result.value == pytest.approx(best)
    assert optimum / 2 - 1e-9 <= result.value
    assert optimum <= result.upper_bound + 1e-9
    for s, e, nodes in result.to_frame()[["start", "end", "nodes"]].values:
        assert value(s, e, frozenset(nodes)) == pytest.approx(best)


@given(graphs(), st.integers(1, 5), st.integers(1, 15))
def test_kh_cores_and_fingerprints(case, h, dimensions):
    graph, windows = case
    met = Counter(pair for pairs in windows.values() for pair in pairs)
    result = nc.kh_cores(graph, h)
    for k in range(1, 8):
        assert set(result.members(k)) == brute.k_core({p for p in met if met[p] >= h}, k)
    total, wanted = max(windows) + 1, np.zeros((len(graph.nodes), dimensions))
    for (s, e, k), core in brute.span_cores(windows).items():
        for j in range(dimensions):
            held = (
                s * dimensions // total == j
                if dimensions <= total
                else j * total // dimensions == s
            )
            if s == e and held:
                wanted[list(core), j] = np.maximum(wanted[list(core), j], k)
    assert (
        nc.fingerprints(graph, dimensions).node_frame()["fingerprint"].tolist() == wanted.tolist()
    )


def test_lasting_edges_stay_compressed():
    random = np.random.default_rng(0)
    times = np.sort(random.integers(100_000, size=(10_000, 2)))
    rows = np.column_stack((random.integers(20_000, size=(10_000, 2)), times))
    result = nc.span_cores(nc.TemporalGraph.from_edges(edges(rows, "time", "until")))
    assert len(result.graph.start) <= 10_000
    assert result.count > 10**9
    assert result.node_frame()["longest"].max() == np.ptp(times, axis=1).max()
    with pytest.raises(nc.LimitError, match=r"5,000,000.*maximal=True.*window="):
        result.to_frame()


@pytest.mark.parametrize("scale", [1, 2**26, 2**27, 2**28, 2**55])
def test_runs_go_by_start_then_longest_first_however_many_windows(scale):
    random = np.random.default_rng(0)
    rows = pd.DataFrame(combinations(range(8), 2), columns=["source", "target"])
    rows["time"] = random.integers(-2, 2, len(rows)) * scale
    rows["until"] = rows["time"] + random.integers(1, 4, len(rows)) * scale
    graph = nc.TemporalGraph.from_edges(rows, 1, nodes=range(8), origin=0)
    wanted = rows.sort_values(
        ["time", "until", "source", "target"], ascending=[True, False, True, True]
    )
    runs = np.column_stack((graph.source, graph.target, graph.start, graph.end + 1))
    assert runs.tolist() == wanted.values.tolist()


def test_empty_windows_cost_nothing_and_end_spans():
    rows = [(1, 2, time) for time in (0, 1, 3, 10**15, 10**15 + 1)]
    graph = nc.TemporalGraph.from_edges(edges(rows, "time"))
    assert graph.windows == 10**15 + 2
    spans = sizes(nc.span_cores(graph, maximal=True).to_frame())
    assert sorted(spans) == [(0, 1, 1), (3, 3, 1), (10**15, 10**15 + 1, 1)]
    assert nc.span_community(graph, [1], 7).value == 5


def test_a_planted_anomaly_is_flagged_and_nothing_else():
    random = np.random.default_rng(1)
    u, v, start = random.integers([80, 80, 500], size=(4000, 3)).T
    chats = np.column_stack((u, v, start * 300, (start + random.integers(1, 5, 4000)) * 300))
    drawer = [(a, b, 30_000, 30_000 + 4 * 3600) for a, b in combinations([7, 21, 40, 66], 2)]
    graph = nc.TemporalGraph.from_edges(edges([*chats.tolist(), *drawer], "time", "until"), "5m")
    result = nc.anomalies(graph, longer_than=24)
    assert result.node_frame().query("flagged").index.tolist() == [7, 21, 40, 66]
    assert result.to_frame()[["since", "until"]].values.tolist() == [[30_000, 44_400]] * 4


def test_no_edges():
    graph = nc.TemporalGraph.from_edges(edges([], "time"), "1h", nodes=["a"])
    assert nc.span_cores(graph).to_frame().empty
    assert nc.span_cores(graph).node_frame().loc["a"].tolist() == [0, 0, [], [], [], []]
    assert nc.densest_span(graph).value == nc.anomalies(graph, 1).summary()["contacts_left"] == 0
    assert nc.fingerprints(graph, 2).node_frame()["fingerprint"].tolist() == [[0, 0]]
    assert nc.kh_cores(graph).to_frame().empty


ON_THE_SWEEP = {
    "span_cores": {},
    "span_groups": {},
    "span_community": {"nodes": 1},
    "densest_span": {},
    "anomalies": {"longer_than": 5},
    "fingerprints": {},
}


def memberships(count, seconds=10**8):
    """Edges that last, and nearly all start in different seconds."""
    random = np.random.default_rng(0)
    times = np.sort(random.integers(seconds, size=(count, 2)))
    return edges(np.column_stack((random.integers(count, size=(count, 2)), times)), "time", "until")


@pytest.mark.parametrize("name", ON_THE_SWEEP)
def test_a_slow_sweep_is_said_before_it_starts_and_in_the_result(name, monkeypatch):
    compute = partial(getattr(nc, name), **ON_THE_SWEEP[name])
    with (
        pytest.warns(nc.NeocoresWarning, match=r"about \d+ minutes.*window="),
        pytest.raises(nc.LimitError, match="timeout"),
    ):
        compute(nc.TemporalGraph.from_edges(memberships(100_000), nodes=[1]), timeout=0)
    small = nc.TemporalGraph.from_edges(memberships(200), nodes=[1])
    assert not compute(small).warnings
    monkeypatch.setattr(estimate, "_SLOW", 0)
    assert "may take" in compute(small).summary()["warnings"][0]


@pytest.mark.parametrize(("window", "seconds"), [(1, 10**8), ("1s", 10**8), ("1d", 9 * 10**10)])
def test_the_suggested_window_makes_the_sweep_quick(window, seconds):
    rows = memberships(100_000, seconds)
    with pytest.warns(nc.NeocoresWarning) as caught, pytest.raises(nc.LimitError):
        nc.span_cores(nc.TemporalGraph.from_edges(rows, window), timeout=0)
    suggested = ast.literal_eval(re.search(r"window=(\S+),", str(caught[0].message))[1])
    graph = nc.TemporalGraph.from_edges(rows, suggested)
    assert estimate.sweep_seconds(graph) <= 11
    assert graph.windows > 30


def test_progress_has_a_total(capsys):
    graph = nc.TemporalGraph.from_edges(memberships(200))
    nc.span_groups(graph, progress=True)
    starts = len(set(graph.start))
    assert f"{starts}/{starts}" in capsys.readouterr().err


@pytest.mark.parametrize("window", ["1s", "1d", "1y"])
def test_edges_that_last_until_9999_are_handled_or_refused_by_name(window):
    rows = [(u, v, "2020-01-01", "9999-12-31") for u, v in combinations(range(3), 2)]
    rows.append((2, 3, "0001-01-01", "2021-01-01"))
    graph = nc.TemporalGraph.from_edges(edges(rows, "time", "until"), window)
    results = {name: getattr(nc, name)(graph, **more) for name, more in ON_THE_SWEEP.items()}
    for name, result in (results | {"kh_cores": nc.kh_cores(graph)}).items():
        assert len(result.node_frame()) == 4
        assert json.dumps(result.summary())
        assert str(result.table())
        assert name == "span_cores" or len(result.to_frame())
    assert results["span_groups"].to_frame()["nodes"][0] == [0, 1, 2]
    assert results["anomalies"].window_frame()["flagged"].all()
    assert nc.span_community(graph, 0, 50).value == 2 * 49
    cores = results["span_cores"]
    assert cores.maximal_frame()["k"].tolist() == [1, 2]
    assert cores.span_lengths()["count"].sum() == 2
    refused = [cores.to_frame, cores.activity]
    if window == "1s":
        refused.append(partial(cores.purity, {0: "a", 1: "a", 2: "b"}))
        refused.append(partial(nc.span_community, graph, 0, 10**6))
    for call in refused:
        with pytest.raises(nc.LimitError, match="larger window="):
            call()


@pytest.mark.parametrize(("index", "message"), [([7, 8], r"such as 1\."), ([1, 1], "node 1 twice")])
def test_an_attribute_that_fits_no_node_is_refused_in_plain_ids(index, message):
    graph = nc.TemporalGraph.from_edges(pd.DataFrame({"source": [1], "target": 2, "time": 0}))
    with pytest.raises(nc.InputError, match=message):
        nc.span_cores(graph).purity(pd.Series(["red", "blue"], index))
