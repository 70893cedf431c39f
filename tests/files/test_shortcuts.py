"""The quick routes through a clean file give what the careful ones give."""

from contextlib import ExitStack
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import neocores as nc
from neocores.connector.files import cells, splitting
from neocores.connector.files.delimited import SEPARATORS
from neocores.connector.files.headers import VALUE
from tests.accounting import assert_accounted

WHOLE = st.integers(-3, 9).map(str)
ODD_NUMBERS = st.sampled_from(
    ["007", "-0", "+1", "0x1F", "1.0", "1.", "-.5", "1e3", "1.234", "1-2", "-", "", "1/2", "٣"]
    + [str(x) for x in (2**53 + 1, 2**63 - 1, 2**63, -(2**63))]
)
WORDS = st.sampled_from(["a", "A", "é", "NA", "#x", " a ", "\xa0b", '"a"', '"1"', '"a,b"', '""'])
DECIMALS = st.floats(-9, 9).map(lambda x: f"{x:.17f}")
STAMPS = st.sampled_from(["2024-01-01T10:00:00", "2024-01-02 10:00:00", "13/01/2024 10:00"])


def mostly(usual, *others):
    """A way to fill a column: with one kind of cell alone, or with a few others among them."""
    return st.sampled_from([usual, usual, *(st.one_of(usual, usual, usual, x) for x in others)])


def outcome(work):
    try:
        return work()
    except nc.InputError as error:
        return str(error)


def careful(work):
    """The outcome with every shortcut closed, and with Python's own idea of an integer."""

    def integers(column):
        words = splitting.arrow(column).to_pylist()
        try:
            values = np.array([*map(int, words)], "int64")
        except (ValueError, OverflowError):
            return None
        return values if [*map(str, values)] == words else None

    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(splitting, "_regular", return_value=None))
        stack.enter_context(mock.patch.object(cells, "_all_integers", return_value=None))
        stack.enter_context(mock.patch.object(cells, "integers", integers))
        stack.enter_context(mock.patch.object(cells.Dialect, "_at_once", return_value=None))
        return outcome(work)


@given(st.data(), st.sampled_from(SEPARATORS), st.integers(1, 3))
def test_cells_are_cut_alike(data, separator, width):
    cell = st.text(['"', " ", "\t", "\n", "\xa0", "\x1f", "\f", ",", "a", "b", "é"], max_size=3)
    cell = st.one_of(st.just("a"), cell, cell.map('"{}"'.format))
    row = st.lists(cell, min_size=width, max_size=width).map(separator.join)
    body = "\n".join(data.draw(st.lists(row | st.just(""), max_size=3))).encode()

    def cut():
        return splitting.read_cells(body, separator, width, 1, "f").to_dict("index")

    assert outcome(cut) == careful(cut)


@pytest.mark.parametrize("kind", VALUE)
@settings(max_examples=settings().max_examples // 3)
@given(data=st.data(), separator=st.sampled_from(SEPARATORS), end=st.sampled_from(["\n", "\r\n"]))
def test_graphs_are_the_same(tmp_path, kind, data, separator, end):
    ids = data.draw(mostly(WHOLE, ODD_NUMBERS, WORDS))
    usual = {"multilayer": [WHOLE, WORDS], "temporal": [WHOLE, DECIMALS, STAMPS]}
    values = data.draw(st.sampled_from(usual.get(kind, [WHOLE, DECIMALS])))
    values = data.draw(mostly(values, ODD_NUMBERS, WORDS))
    rows = data.draw(st.lists(st.tuples(ids, ids, values), min_size=1, max_size=6))
    lines = [("source", "target", VALUE[kind]), *rows]
    (file := tmp_path / "edges.csv").write_bytes(end.join(map(separator.join, lines)).encode())
    options = {"temporal": {"window": "1h"}, "signed": {"weighted": True}}.get(kind, {})

    def read():
        graph = assert_accounted(getattr(nc, f"read_{kind}")(file, on_invalid="skip", **options))
        return repr(graph.nodes), graph.to_frame().values.tolist(), graph.summary(), graph.warnings

    assert outcome(read) == careful(read)


@pytest.mark.parametrize("last", ["1,2,1", "007,2,1", '"1",2,0.5', "1,2,"])
def test_the_last_row_of_many_blocks_counts(save, last):
    rows = "".join(f"{i},{i + 1},-1\n" for i in range(10**5, 2 * 10**5))
    graph = nc.read_signed(save(f"source,target,sign\n{rows}{last}\n"), on_invalid="skip")
    assert assert_accounted(graph).edge_count == 10**5 + (last != "1,2,")
    assert (graph.nodes.dtype.kind == "i") == (last != "007,2,1")
