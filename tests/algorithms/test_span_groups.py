import hashlib
import json
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neocores as nc
from tests.algorithms import brute
from tests.algorithms.test_temporal import graphs
from tests.support import cli_json, edges, stored, values_of


def by_definition(windows):
    """(start, end, k, members) of every group, strongest first."""
    cores, found = brute.span_cores(windows), []
    for (s, e, k), core in cores.items():
        beyond = [cores.get(span, ()) for span in ((s, e, k + 1), (s - 1, e, k), (s, e + 1, k))]
        inside = nx.Graph(tuple(p) for p in brute.span_graph(windows, s, e) if p <= core)
        for part in nx.connected_components(inside):
            if all(part.isdisjoint(other) for other in beyond):
                found.append((s, e, k, sorted(part)))
    return sorted(found, key=lambda g: (-g[2] * (g[1] - g[0] + 1), -len(g[3]), g[3][0], *g[:2]))


def rows(result, *columns):
    return list(result.to_frame()[list(columns)].itertuples(index=False, name=None))


def ring(members, since, until):
    return [(u, v, since, until) for u, v in combinations(members, 2)]


def groups_of(*rings, window=1, **options):
    frame = edges([row for part in rings for row in part], "time", "until")
    return nc.span_groups(nc.TemporalGraph.from_edges(frame, window), **options)


@given(graphs(), st.integers(1, 4))
def test_groups_and_node_values_match_the_definition(case, threads):
    graph, windows = case
    wanted, result = by_definition(windows), nc.span_groups(graph, threads=threads)
    assert rows(result, "start", "end", "k", "nodes") == wanted
    ids = result.to_frame()["id"].tolist()
    assert len(set(ids)) == len(result) == len(wanted)
    assert [result.members(id) for id in ids] == [group[3] for group in wanted]
    for v, values in values_of(result).items():
        mine = [row for row, group in enumerate(wanted) if v in group[3]]
        assert values == {
            "group_rank": mine[0] + 1 if mine else 0,
            "group": ids[mine[0]] if mine else "",
            "groups": [ids[row] for row in mine],
        }


@given(graphs(), st.integers(1, 3), st.integers(1, 4), st.integers(1, 5))
def test_the_least_values_only_leave_rows_out(case, k, length, size):
    every = nc.span_groups(case[0]).to_frame()
    kept = every.query("k >= @k and windows >= @length and size >= @size")
    assert nc.span_groups(case[0], k, length, size).to_frame()["id"].tolist() == kept["id"].tolist()


@given(graphs(), graphs())
def test_the_groups_of_two_graphs_side_by_side_are_the_groups_of_each(one, other):
    frames = [graph.to_frame()[["source", "target", "time", "until"]] for graph, _ in (one, other)]
    frames[1] += [100, 100, 0, 0]
    first, second, both = (
        rows(nc.span_groups(nc.TemporalGraph.from_edges(frame, 1)), "id", "label", "nodes")
        for frame in (*frames, pd.concat(frames))
    )
    assert sorted(both) == sorted(first + second)


@pytest.mark.parametrize(
    "other",
    [
        ring([7, 8, 9, 10], 10, 90),
        ring([-3, -2, -1], -500, -20),
        ring(["a", "b", "c"], 10, 30),
        ring([0.5, 7.5], 10, 30),
    ],
    ids=["stronger", "earlier", "text", "floats"],
)
def test_an_unrelated_ring_changes_no_id(other):
    ours = ring([1, 2, 3], 10, 30), ring([1, 2, 3], 50, 60), ring([4, 5], 10, 30)
    before = rows(groups_of(*ours, window=10), "id", "label", "nodes")
    after = rows(groups_of(*ours, other, window=10), "id", "label", "nodes")
    assert len({id for id, _, _ in before}) == len(after) - 1 == 3
    assert [row for row in after if row in before] == before


def test_ids_stay_what_databases_hold():
    found = groups_of(ring([1, 2, 3], 0, 5), ring(["ann", "bo"], 0, 5))
    assert found.ids.tolist() == ["g26f459823a3c7341", "g843d0f0fa40710bd"]


def test_a_number_and_its_text_are_different_members():
    assert len(set(groups_of(ring([1, 2], 0, 5), ring(["1", "2"], 0, 5)).ids)) == 2


def test_mistakes_are_named():
    with pytest.raises(nc.InputError, match="no group 'g0'"):
        groups_of(ring([1, 2], 0, 5)).members("g0")
    for name in ("min_k", "min_windows", "min_size"):
        with pytest.raises(nc.InputError, match=name):
            groups_of(ring([1, 2], 0, 5), **{name: 0})
    with pytest.raises(nc.LimitError, match="timeout"):
        groups_of(ring([1, 2], 0, 5), timeout=0)


def test_the_school(data):
    wanted = json.loads((data / "groups.json").read_text())["primary_school.txt"]
    graph = nc.read_temporal(data / "temporal/primary_school.txt")
    result = nc.span_groups(graph, threads=3)
    lines = sorted(f"{s},{e},{k}:{n}\n" for s, e, k, n in rows(result, "start", "end", "k", "size"))
    assert hashlib.sha256("".join(lines).encode()).hexdigest() == wanted["sha256"]
    assert len(set(result.ids)) == wanted["groups"]
    assert len(nc.span_groups(graph, min_size=3)) == wanted["of_three_or_more"]
    assert len(nc.span_groups(graph, min_k=2, min_windows=2)) == 965


def test_the_command_and_a_job_write_the_same_groups(db, tmp_path):
    rings = ring([1, 2, 3], 0, 4), ring([3, 4, 5, 6], 6, 9), ring([7, 8], 0, 9)
    wanted = groups_of(*rings, min_k=2)
    db.load(edges([row for part in rings for row in part], "time", "until"), "temporal")
    printed = cli_json("span-groups", "--until", "until", "--min-k", 2, "--write", "x")
    assert [row["nodes"] for row in printed["rows"]] == [[3, 4, 5, 6], [1, 2, 3]]
    (file := tmp_path / "jobs.toml").write_text(
        '[jobs.y]\nalgorithm = "span-groups"\nuntil = "until"\nmin_k = 2\n'
    )
    db.run(nc.read_jobs(file)["y"])
    assert stored(db, "x") == stored(db, "y") == values_of(wanted)
    listed = db.cypher(
        "MATCH (c:NeocoresCore) RETURN DISTINCT c.rank, c.id, c.k, c.windows, c.size, c.label "
        "ORDER BY c.rank"
    )
    assert listed.values.tolist() == [
        [1, wanted.ids[0], 3, 3, 4, "k=3 6/9"],
        [2, wanted.ids[1], 2, 4, 3, "k=2 0/4"],
    ]
