"""From raw values to a signed graph."""

import warnings
from collections import defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neocores as nc
from tests.accounting import assert_accounted
from tests.support import edges


def weights(values, dtype=None, **options):
    """Each value on a pair of its own, with 0 for no edge."""
    frame = edges((-1, i) for i in range(len(values))).assign(sign=pd.Series(values, dtype=dtype))
    graph = assert_accounted(nc.SignedGraph.from_edges(frame, weighted=True, **options))
    found = graph.to_frame().set_index("target")["sign"]
    return found.reindex(range(len(values)), fill_value=0).tolist()


@pytest.mark.parametrize(
    ("values", "dtype", "signs", "expected"),
    [
        (["Yea", "Nay ", "Present"], "str", {"Yea": 1, "Nay": -1, "Present": 0}, [1, -1, 0]),
        ([1, 6, 9], None, {"1": 1, "6": -1, "9": 0}, [1, -1, 0]),
        ([1.0, 0.5], None, {"1": 2, "0.5": -1}, [2, -1]),
        (["1", "0"], "category", {1: 1, 0: -1}, [1, -1]),
        ([True, False], None, {"true": -1, "False": 1}, [-1, 1]),
        ([True, 1, False, 0], object, {"true": 1, "1": 2, "false": -1, "0": -2}, [1, 2, -1, -2]),
        (["a", None], "str", {"a": 1, None: -1}, [1, -1]),
    ],
)
def test_signs_say_what_values_mean(values, dtype, signs, expected):
    assert weights(values, dtype, signs=signs) == expected


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (["Yea", "Nay"], {}, "'Nay', 'Yea' stands for a sign.*signs="),
        (["Yea", "No", "1", "No"], {"signs": {"Yea": 1}}, "3 edges.*does not list '1', 'No'"),
        ([1], {"signs": {"1": 1, 1.0: -1}}, "two meanings"),
        ([1], {"signs": {"1": "up"}}, "must be a number, not 'up'"),
        ([1], {"signs": ["Yea"]}, "signs must map"),
        ([1], {"neutral": float("nan")}, "neutral must be a number"),
    ],
)
def test_bad_signs(values, options, message):
    with pytest.raises(nc.InputError, match=message):
        weights(values, **options)


def test_unlisted_values_can_be_skipped():
    with pytest.warns(nc.NeocoresWarning, match="does not list 'Nay'"):
        assert weights(["Yea", "Nay"], signs={"Yea": 1}, on_invalid="skip") == [1, 0]


def test_a_scale_needs_its_midpoint():
    for options in ({}, {"neutral": 10}):
        with pytest.warns(nc.NeocoresWarning, match="from 1 to 5.*neutral=3"):
            weights([1, 3, 5], **options)
    with warnings.catch_warnings(action="error"):
        assert weights([1, 3, 5], neutral=3) == [-2, 0, 2]
        assert weights(["bad", "good"], signs={"bad": 1, "good": 4}, neutral=3) == [-2, 1]
        assert weights([1, 1]) == [1, 1]


def test_every_builder_takes_the_options():
    votes = nx.Graph([(0, 1, {"sign": "Nay"})])
    assert nc.SignedGraph.from_networkx(votes, signs={"Nay": -1}).weight.tolist() == [-1]
    stars = np.array([[0, 1], [1, 0]])
    assert nc.SignedGraph.from_scipy(stars, neutral=3, weighted=True).weight.tolist() == [-2]


ENDS = st.integers(0, 3)


@given(
    st.lists(st.tuples(ENDS, ENDS, st.none() | st.integers(-2, 3)), max_size=15),
    st.sampled_from(["sum", "negative", "drop"]),
    st.sampled_from([None, 1]),
)
def test_every_row_is_in_an_edge_or_is_counted(rows, conflicts, neutral):
    valid = [(u, v, value - (neutral or 0)) for u, v, value in rows if value is not None]
    rated = defaultdict(list)
    for u, v, rating in valid:
        if u != v and rating:
            rated[min(u, v), max(u, v)].append(rating)
    expected = {}
    for pair, ratings in rated.items():
        if min(ratings) < 0 < max(ratings) and conflicts != "sum":
            ratings = [rating for rating in ratings if rating < 0 and conflicts == "negative"]
        if sum(ratings):
            expected[pair] = sum(ratings)
    graph = nc.SignedGraph.from_edges(
        edges(rows, "sign"), conflicts=conflicts, weighted=True, neutral=neutral, on_invalid="skip"
    )
    assert {(u, v): sign for u, v, sign in graph.to_frame().values} == expected
    assert (
        assert_accounted(graph).counts.items()
        >= {
            "skipped": len(rows) - len(valid),
            "loops": sum(u == v for u, v, _ in valid),
            "merged": sum(len(ratings) - 1 for ratings in rated.values()),
            "dropped_pairs": len(rated) - len(expected),
        }.items()
    )
