"""Unpacks the rows that the jar's aggregating functions packed. `Packer.java` has the format.

A node's key is here the number that Cypher's `id()` gives. It settles ties, and group ids follow
from it.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.build.layers import sort_layers
from neocores.algorithms.build.options import (
    LAYERED,
    MEMBERSHIPS,
    MULTILAYER,
    TEMPORAL,
    BuildOptions,
)
from neocores.algorithms.build.tables import (
    LAYER,
    SIGN,
    TIME,
    UNTIL,
    MembershipTable,
    Table,
    Tables,
)
from neocores.algorithms.build.values import value_table
from neocores.algorithms.display.wording import words
from neocores.algorithms.errors import InputError
from neocores.algorithms.graph import Graph
from neocores.algorithms.kinds import build_graph
from neocores.algorithms.time import times
from neocores.connector.read.values import LAYERS
from neocores.options import Option, reading

_MISSING, _LISTED, _INTEGER, _FLOAT, _DATE, _LOCAL, _ZONED = range(7)
_CELL = np.dtype([("tag", "i1"), ("number", "<i8")])


def shaping(kind: str) -> tuple[Option, ...]:
    """The options of a read that still mean something once the rows are there."""
    names = {name for name, spec in BuildOptions.specs(kind).items() if kind in spec.calls}
    return tuple(option for option in reading(kind) if option.name in names)


def fits(packed_kind: str, kind: str) -> bool:
    """Whether the rows of one aggregating function can be built into a kind of graph."""
    return packed_kind == kind or {packed_kind, kind} <= set(LAYERED)


def unpack(
    packed: Mapping[str, Any], options: Mapping[str, Any], wanted: str | None = None
) -> Graph:
    """The graph of the `wanted` kind, shaped by those of the options that are `shaping`."""
    kind, listed = packed["kind"], packed["listed"]
    layout = [("source", "<i8"), ("target", "<i8"), ("cells", _CELL, (packed["cells"],))]
    records = np.frombuffer(b"".join(packed["chunks"]), layout)
    shape = BuildOptions.of(wanted or kind, options)
    if kind != MEMBERSHIPS:
        return build_graph(_edges(kind, records, listed), shape)
    return build_graph(_memberships(records, listed, shape.layers), replace(shape, layers=None))


def _edges(kind: str, records: Array, listed: list[Any]) -> Tables:
    ends, ids = pd.factorize(np.concatenate((records["source"], records["target"])), sort=True)
    nulls = int((ids[:1] < 0).sum())
    source, target = np.split((ends - nulls).astype(np.int32), 2)
    edge = (target >= 0) | (source < 0) if nulls else slice(None)  # the others are nodes alone
    cells = records["cells"][edge].T
    if kind == MULTILAYER:
        columns: dict[str, Any] = {LAYER: _layers(cells[0], listed)}
    elif kind == TEMPORAL:
        columns = {
            name: _times(each, listed) for name, each in zip((TIME, UNTIL), cells, strict=False)
        }
    else:
        columns = {SIGN: _values(cells[0], listed)}
    edges = Table(
        source[edge],
        target[edge],
        columns,
        lambda row: "nodes by their id()" if source[edge][row] >= 0 else "a null as `a`",
    )
    return Tables(nodes=pd.Index(ids[nulls:]), edges=edges)


def _memberships(records: Array, listed: list[Any], wanted: list[str] | None) -> Tables:
    """A row has a node and its layer, and either a neighbour with its name or a scalar value."""
    nodes, ids = pd.factorize(records["source"], sort=True)
    nulls = int((ids[:1] < 0).sum())
    nodes, neighbours = (nodes - nulls).astype(np.int32), records["target"]
    layer_cells, value_cells = records["cells"].T
    layers = _layers(layer_cells, listed)
    valued = (neighbours >= 0) | (value_cells["tag"] != _MISSING)  # the others are nodes alone
    if (valued & (layers == "")).any():
        raise InputError("A row of neocores.memberships has a value and no layer. Give it a text.")
    tables, found = [], sort_layers(layers[valued].unique())
    for name in found if wanted is None else dict.fromkeys(wanted):
        checks.choice("layer", name, found)
        rows = np.flatnonzero(valued & (layers == name))
        tables.append(_layer(name, nodes[rows], neighbours[rows], value_cells[rows], listed))
    others = int(valued.sum()) - sum(map(len, tables))
    edges = Table(nodes[:0], nodes[:0], {LAYER: layers[:0]})
    return Tables(
        nodes=pd.Index(ids[nulls:]),
        edges=edges,
        memberships=tables,
        unfetched={"other_layers": others} if others else {},
    )


def _layer(
    name: str, nodes: Array, neighbours: Array, cells: Array, listed: list[Any]
) -> MembershipTable:
    def locate(row: int) -> str:
        return "a null as `node`"

    values = _values(cells, listed)
    if (neighbours < 0).all():
        return value_table(name, nodes, values, locate=locate)
    if (neighbours < 0).any():
        raise InputError(
            f"The layer {name!r} has both nodes and scalars as values. Give each a layer."
        )
    # The jar sends a neighbour's label and name from its second row on, when it is shared.
    named = cells["tag"] == _LISTED
    entries = dict(zip(neighbours[named].tolist(), values[named].tolist(), strict=True))
    labels = {label for label, _ in entries.values()}
    return replace(
        value_table(name, nodes, pd.Series(neighbours), locate=locate),
        describe=lambda ids: [f"the node with the id {each}" for each in ids],
        noun=words(labels.pop() or "neighbour") if len(labels) == 1 else "neighbour",
        label=lambda ids: np.array([entries[each][1] for each in ids], object),
        scalar=False,
    )


def _layers(cells: Array, listed: list[Any]) -> Any:
    """The name of each cell's layer, which is empty where it has none."""
    return LAYERS.decode([*listed, None])[np.where(cells["tag"] == _LISTED, cells["number"], -1)]


def _values(cells: Array, listed: list[Any]) -> "pd.Series[Any]":
    """Numbers, texts and booleans. Any other cell is None."""
    tags, numbers = cells["tag"], np.ascontiguousarray(cells["number"])
    if (tags == _INTEGER).all():
        return pd.Series(numbers)
    if (tags == _FLOAT).all():
        return pd.Series(numbers.view("<f8"))
    values = np.full(len(cells), None, object)
    values[tags == _INTEGER] = numbers[tags == _INTEGER]
    values[tags == _FLOAT] = numbers.view("<f8")[tags == _FLOAT]
    values[tags == _LISTED] = np.fromiter(listed, object, len(listed))[numbers[tags == _LISTED]]
    return pd.Series(values, dtype=object)


def _times(cells: Array, listed: list[Any]) -> times.Times:
    undated, tags = times.Times.of(_values(cells, listed)), cells["tag"]
    if not (tags >= _DATE).any():
        return undated
    dated = [tags == _DATE, tags == _LOCAL, tags == _ZONED]
    return replace(
        undated,
        tags=np.select(dated, [times.DATE, times.LOCAL, times.ZONED], undated.tags).astype(np.int8),
        micros=np.where(tags >= _DATE, cells["number"], undated.micros),
    )
