import datetime as dt
import re
import warnings
from zoneinfo import ZoneInfo

import networkx as nx
import pandas as pd
import pytest

import neocores as nc
from tests.support import edges

ROME = ZoneInfo("Europe/Rome")


def runs(times, window, until=None, **options):
    """Each time on a pair of its own."""
    frame = edges([(0, i + 1) for i in range(len(times))]).assign(
        time=pd.Series(times, dtype=object)
    )
    if until:
        frame["until"] = pd.Series(until, dtype=object)
    return nc.TemporalGraph.from_edges(frame, window, **options).to_frame().sort_values("target")


def utc(*parts):
    return dt.datetime(*parts, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("times", "window", "options", "windows", "origin"),
    [
        ([-7, -1, 0, 14], 5, {}, [0, 1, 2, 4], -10),
        ([3, 14], 5, {"origin": 4}, [-1, 2], -1),
        ([0.1, 0.3, 0.7], 0.1, {}, [0, 2, 6], 0.1),
        ([1, 2.5], 1, {}, [0, 1], 1.0),
        ([2**60 + 1, 2**60 + 2], 1, {}, [0, 1], 2**60 + 1),
        ([3599, 3600], "1h", {}, [0, 1], 0),
        ([1_700_000_000_000, 1_700_000_060_000], "1m", {"time_unit": "ms"}, [0, 1], 1_699_999_980_000),
        (["2024-01-07", "2024-01-08T00:00"], "1w", {}, [0, 1], utc(2024, 1, 1)),
        ([dt.date(2024, 1, 31), dt.date(2024, 3, 1)], "1mo", {}, [0, 2], dt.date(2024, 1, 1)),
        ([dt.date(2024, 5, 31), dt.date(2024, 7, 1)], "3mo", {}, [0, 1], dt.date(2024, 4, 1)),
        ([dt.date(1969, 12, 31), dt.date(1971, 1, 1)], "1y", {}, [0, 2], dt.date(1969, 1, 1)),
        ([dt.date(2024, 1, 2)], "6h", {}, [0], utc(2024, 1, 2)),
        ([dt.datetime(2024, 1, 2, 3, 4)], "1h", {}, [0], dt.datetime(2024, 1, 2, 3)),
        (["2024-02-28", "2024-02-29"], "1mo", {"origin": "2024-01-31"}, [0, 1], utc(2024, 1, 31)),
        (
            [0, "1970-01-01T02:00+01:00[Europe/Rome]", dt.date(1970, 1, 2), utc(1970, 1, 1, 2), 9e3],
            "1h", {}, [0, 1, 24, 2, 2], utc(1970, 1, 1),
        ),
        (
            ["2024-06-01T01:00", utc(2024, 5, 31, 23)],
            "1h", {"timezone": "Europe/Rome"}, [0, 0], utc(2024, 5, 31, 23),
        ),
    ],
)  # fmt: skip
def test_windows(times, window, options, windows, origin):
    frame = runs(times, window, **options)
    assert frame["start"].tolist() == windows
    assert frame["time"].tolist()[0] == origin


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 31, 23), (10, 27, 25)])
def test_days_follow_summer_time(month, day, hours):
    midnight = dt.datetime(2024, month, day, tzinfo=ROME).timestamp()
    times = [int(midnight) + s for s in (-1, 0, hours * 3600 - 1, hours * 3600)]
    frame = runs(times, "1d", timezone="Europe/Rome")
    assert frame["start"].tolist() == [0, 1, 1, 2]
    assert (frame["until"] - frame["time"]).tolist() == [86_400, *[hours * 3600] * 2, 86_400]


def test_lasting_edges_end_exclusively_or_at_the_horizon():
    times, until = [0, 0, 5, 12, 31], [10, 11, 5, None, 32]
    assert runs(times, 10, until)[["start", "end"]].values.tolist() == [
        [0, 0],
        [0, 1],
        [1, 3],
        [3, 3],
    ]
    assert runs(times, 10, until, horizon=60)["end"].tolist() == [0, 1, 5, 3]
    with pytest.raises(nc.InputError, match="1 of the edges end before they start, such as 4"):
        runs([0, 5], 10, [3, 4])


def test_labels():
    rows = [(1, 2, f"2013-12-02T11:{minute:02}+01:00") for minute in range(0, 25, 5)]
    result = nc.span_cores(nc.TemporalGraph.from_edges(edges(rows, "time"), "5m"))
    assert result.node_frame()["spans"][1] == ["k=1 2013-12-02T10:00Z/2013-12-02T10:25Z"]


@pytest.mark.parametrize(
    ("times", "window", "options", "message"),
    [
        ([1_700_000_000_000], "1h", {}, "milliseconds.*time_unit='ms'"),
        (["2024-01-01"], 300, {}, "needs a unit"),
        (["2024-01-01"], None, {}, "need window="),
        ([1], "5 fortnights", {}, "not a window"),
        ([1], 0, {}, "not a window"),
        ([0, 1e18], 1e-3, {}, "too many windows"),
        ([1], "1d", {"timezone": "Europe/Roma"}, "Did you mean 'Europe/Rome'"),
        ([1, None, "soon", True, float("inf")], 1, {}, "4 edges have.*no value between 0 and 2"),
        ([1], 1, {"origin": "monday"}, "origin='monday' is not a time"),
        ([1], 1, {"horizon": 5}, "until="),
    ],
)
def test_bad_times(times, window, options, message):
    with pytest.raises(nc.InputError, match=message):
        runs(times, window, **options)


@pytest.mark.parametrize(
    ("window", "problem"), [("1s", "No edge lasts"), ("1y", "in one window"), (1, "No edge lasts")]
)
def test_a_window_that_does_not_fit_gets_one_that_does(window, problem):
    frame = edges([(u, u + 1, 20 * t) for u in range(5) for t in range(200)], "time")
    with pytest.warns(nc.NeocoresWarning, match=problem) as caught:
        graph = nc.TemporalGraph.from_edges(frame, window)
    assert nc.span_cores(graph).summary()["warnings"] == [str(caught[0].message)]
    better = re.search(r"window='?(\w+)'?\.$", str(caught[0].message))[1]
    with warnings.catch_warnings(action="error"):
        assert nc.span_cores(nc.TemporalGraph.from_edges(frame, better)).summary()["longest"] > 1


def test_from_networkx():
    graph = nx.MultiDiGraph([(1, 2, {"at": 0}), (2, 1, {"at": 1})])
    graph.add_node(3)
    found = nc.TemporalGraph.from_networkx(graph, time="at")
    assert (found.nodes.tolist(), found.start.tolist(), found.end.tolist()) == ([1, 2, 3], [0], [1])
