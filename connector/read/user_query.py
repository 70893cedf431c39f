"""Reads the edges that the user's own Cypher returns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neocores.algorithms.arrays import Array, integers, joined, pieces
from neocores.algorithms.errors import InputError
from neocores.algorithms.runtime.control import Control, Progress
from neocores.connector.bolt import Bolt
from neocores.connector.read.chunks import Scan, gather
from neocores.connector.read.relationships import CHUNK_NODES, Edges
from neocores.connector.read.scope import Scope, read_scope
from neocores.connector.read.values import Codec, decode_rows
from neocores.connector.schema import OWN, Schema
from neocores.cypher import quote


def query_columns(bolt: Bolt, query: str, parameters: Mapping[str, Any]) -> list[str]:
    columns, reads_only = bolt.explain_plan(query, parameters)
    if not reads_only:
        raise InputError("query= must only read, and this one writes. Take the writing clause out.")
    return columns


def read_query(
    schema: Schema,
    query: str,
    parameters: Mapping[str, Any],
    label: str | None,
    key: str | None,
    properties: Sequence[tuple[str, Codec]],
    progress: Progress,
) -> Edges:
    """The rows of the user's own query, in read transactions. It has passed `query_columns`."""
    # Going through a mixed list hides a column's type, which would not suit every branch of a CASE.
    ends = [
        f"CASE WHEN {end} IS NULL THEN -1 WHEN {end} IS :: NODE THEN id([{end}, 0, ''][0]) "
        f"ELSE -2 END AS {end}"
        for end in ("source", "target")
    ]
    values = [f"[{quote(name)}, 0, ''][0] AS v{i}" for i, (name, _) in enumerate(properties)]
    scan = Scan(
        f"CALL () {{\n{query.strip().removesuffix(';')}\n}} WITH {', '.join(ends + values)}",
        ["source", "target", *(c.expression(f"v{i}") for i, (_, c) in enumerate(properties))],
        "abs((source % 1000003) * 31 + target)",
        parameters,
        open_ended=True,
    )
    scope = None if label is None else read_scope(schema, schema.label(label), key)

    def convert(first: list[int], second: list[int], *rest: list[Any]) -> tuple[Any, ...]:
        source, target = integers(first), integers(second)
        keep = np.ones(len(source), bool) if scope is None else _place(scope, source, target)[0]
        return source[keep], target[keep], *decode_rows(properties, rest, keep)

    with Control("edges", progress=progress) as control:
        slices = control.call(lambda *args: gather(schema.bolt, scan, convert, args[2]), None)
        control.found = sum(len(piece[0]) for piece in slices)
    ids = [joined([piece[i] for piece in slices]) for i in range(2)]
    if any((end == -2).any() for end in ids):
        raise InputError("query= must return nodes as source and target: RETURN a AS source, ...")
    if scope is None:
        only = np.unique(np.concatenate(ids))
        label = _shared_label(schema, only[only >= 0], key)
        scope = read_scope(schema, schema.label(label), key, only)
    keep, source, target = _place(scope, *ids)  # a node may have gone since the query returned it
    found = [c.join([piece[i + 2] for piece in slices]) for i, (_, c) in enumerate(properties)]
    kinds = np.zeros(int(keep.sum()), np.int8)
    return Edges(scope, source[keep], target[keep], kinds, [column[keep] for column in found])


def _place(scope: Scope, first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Which rows to keep, and the positions of every row's ends.

    An end that is no node is the user's mistake, and is kept to be reported; one out of scope is not.
    """
    source, target = scope.positions(first), scope.positions(second)
    return ((source >= 0) & (target >= 0)) | (first < 0) | (second < 0), source, target


def _shared_label(schema: Schema, ids: Array, key: str | None) -> str:
    if not len(ids):
        raise InputError("query= returned no rows, so it names no nodes. Check it, or pass label=.")
    query = "UNWIND $ids AS i MATCH (n) WHERE id(n) = i RETURN DISTINCT labels(n)"
    sets = {
        frozenset(row[0])
        for part in pieces(ids, CHUNK_NODES)
        for row in schema.bolt.read(query, ids=part.tolist())
    }
    shared: list[str] = [
        label for label in frozenset.intersection(*sets) if not label.startswith(OWN)
    ]
    if not shared:
        raise InputError(
            f"The nodes that query= returns share no label: {sorted(map(sorted, sets))[:5]}. "
            "Return nodes of one label, or pass label= to keep only those."
        )
    return min(shared, key=lambda name: (key is None and not schema.unique_keys(name), name))
