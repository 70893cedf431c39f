"""Reads edges, in the query shape that gives the server least to do.

A type that is mostly in scope is scanned whole, with no label in the pattern, and the client drops
what is out of scope. Otherwise, or when a scan outgrows the server's memory, the edges are expanded
from chunks of the nodes. Several connections work at once.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from neocores.algorithms.arrays import FOUND, Array
from neocores.algorithms.control import Control, Progress
from neocores.algorithms.errors import InputError
from neocores.connector.bolt import Bolt, TooLargeError
from neocores.connector.chunks import MAX_GATHERED, Scan, fetch, gather
from neocores.connector.nodes import Scope, integers, joined, read_scope
from neocores.connector.schema import OWN, Schema
from neocores.connector.values import Codec
from neocores.cypher import quote

CONNECTIONS = 3
#: A scan costs about a quarter of an expansion per edge, so it pays above this share in scope.
_SCAN_SHARE = 0.25
#: Each further part of a scan goes through the whole type again.
_SCAN_PARTS = 4
_CHUNK_EDGES, _CHUNK_NODES = 100_000, 20_000
#: While ids stay far below 32 bits, an edge's two travel in one integer.
_PACKABLE = 2**28


@dataclass(frozen=True, eq=False)
class Edges:
    """Edges as positions in the scope. `kinds` is each one's place in the list of types."""

    scope: Scope
    source: Array
    target: Array
    kinds: Array
    values: list[Any]


class _Unit(NamedTuple):
    kind: int
    #: A part of the type scan; or None, to expand from the nodes.
    scan: Scan | None
    expansion: Scan
    nodes: Array
    chunk: int


def read_types(
    schema: Schema,
    scope: Scope,
    types: Sequence[str],
    properties: Sequence[tuple[str, Codec]],
    progress: Progress,
) -> Edges:
    packed = max(int(scope.ids.max(initial=0)), schema.count("()")) < _PACKABLE
    columns = [f"id(a) * {2**32} + id(b)"] if packed else ["id(a)", "id(b)"]
    columns += [codec.expression(f"r.{quote(name)}") for name, codec in properties]
    shape = Scan("", columns, "id(r)")
    units, total = [], 0
    for kind, name in enumerate(types):
        expected, planned = _plan(schema, scope, kind, name, shape)
        units += planned
        total += expected

    def convert(*lists: list[Any]) -> tuple[Any, ...]:
        first = integers(lists[0])
        ends = (first >> 32, first & (2**32 - 1)) if packed else (first, integers(lists[1]))
        source, target = map(scope.positions, ends)
        inside = (source >= 0) & (target >= 0)
        keep = slice(None) if inside.all() else inside
        rest = zip(lists[1 if packed else 2 :], properties, strict=True)
        return source[keep], target[keep], *(codec.decode(x, keep) for x, (_, codec) in rest)

    slices, kinds = [], []
    with Control("edges", CONNECTIONS, progress=progress, total=total) as control:
        results = control.map(partial(_read_unit, schema.bolt), convert, units)
        for unit, part in zip(units, results, strict=True):
            slices += part
            kinds += [unit.kind] * len(part)
            control.found += sum(len(piece[0]) for piece in part)
    sizes = [len(piece[0]) for piece in slices]
    return Edges(
        scope,
        joined([piece[0] for piece in slices], np.int32),
        joined([piece[1] for piece in slices], np.int32),
        np.repeat(np.array(kinds, np.min_scalar_type(-len(types))), sizes),
        [codec.join([piece[i + 2] for piece in slices]) for i, (_, codec) in enumerate(properties)],
    )


def _plan(
    schema: Schema, scope: Scope, kind: int, name: str, shape: Scan
) -> tuple[int, list[_Unit]]:
    """About how many of a type's edges are in scope, and the units that read them."""
    link = f"[r:{quote(name)}]"
    total, outgoing, incoming = schema.reach(scope.label, name)
    near = min(outgoing, incoming)
    start = "a" if outgoing <= incoming else "b"
    # DISTINCT keeps the planner from starting anywhere but at the given nodes.
    seek = f"UNWIND $nodes AS i MATCH ({start}) WHERE id({start}) = i WITH DISTINCT {start}"
    expansion = replace(shape, match=f"{seek} MATCH (a)-{link}->(b)")
    chunk = int(np.clip(_CHUNK_EDGES * len(scope.ids) // max(near, 1), 1, _CHUNK_NODES))
    nodes = scope.ids if near else scope.ids[:0]
    parts = 1 + total // MAX_GATHERED
    if near and near >= _SCAN_SHARE * total and parts <= _SCAN_PARTS:
        scans = replace(shape, match=f"MATCH (a)-{link}->(b)").cut(parts)
        return near, [_Unit(kind, scan, expansion, nodes, chunk) for scan in scans]
    return near, [
        _Unit(kind, None, expansion, part, chunk) for part in _pieces(np.sort(nodes), chunk)
    ]


def _pieces(nodes: Array, size: int) -> Iterator[Array]:
    return (nodes[start : start + size] for start in range(0, len(nodes), size))


def _read_unit(bolt: Bolt, convert: Any, unit: _Unit, signal: Array) -> list[tuple[Any, ...]]:
    expansion, size, done = unit.expansion, unit.chunk, 0
    slices: list[tuple[Any, ...]] = []
    try:
        if unit.scan:
            try:
                return fetch(bolt, unit.scan, convert, signal)
            except TooLargeError:
                expansion = replace(expansion, parts=unit.scan.parts, part=unit.scan.part)
        while done < len(unit.nodes):
            nodes = unit.nodes[done : done + size]
            scan = replace(expansion, parameters={"nodes": nodes.tolist()})
            try:
                slices += (gather if len(nodes) == 1 else fetch)(bolt, scan, convert, signal)
                done, size = done + len(nodes), min(unit.chunk, size + 1 + size // 4)
            except TooLargeError:
                if len(nodes) == 1:
                    raise
                size = len(nodes) // 2
        return slices
    finally:
        signal[FOUND] = 0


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
    """The rows of the user's own query, in read transactions."""
    columns = query_columns(schema.bolt, query, parameters)
    for name in ("source", "target", *(name for name, _ in properties)):
        if name not in columns:
            raise InputError(f"query= returns {columns}, but must return a column called {name!r}.")
    ends = [
        f"CASE WHEN {end} IS NULL THEN -1 WHEN {end} IS :: NODE THEN id([{end}, 0][0]) ELSE -2 END"
        f" AS {end}"
        for end in ("source", "target")
    ]
    # Going through a mixed list hides a column's type, which would not suit every branch of a CASE.
    values = [f"[{quote(name)}, 0, ''][0] AS v{i}" for i, (name, _) in enumerate(properties)]
    scan = Scan(
        f"CALL () {{\n{query.strip().removesuffix(';')}\n}} WITH {', '.join(ends + values)}",
        ["source", "target", *(c.expression(f"v{i}") for i, (_, c) in enumerate(properties))],
        "abs((source % 1000003) * 31 + target)",
        parameters,
        open_ended=True,
    )

    def convert(source: list[int], target: list[int], *rest: list[Any]) -> tuple[Any, ...]:
        decoded = (c.decode(x, slice(None)) for x, (_, c) in zip(rest, properties, strict=True))
        return integers(source), integers(target), *decoded

    with Control("edges", progress=progress) as control:
        slices = control.call(lambda *args: gather(schema.bolt, scan, convert, args[2]), None)
        control.found = sum(len(piece[0]) for piece in slices)
    ids = [joined([piece[i] for piece in slices]) for i in range(2)]
    if any((end == -2).any() for end in ids):
        raise InputError("query= must return nodes as source and target: RETURN a AS source, ...")
    only = None
    if label is None:
        only = np.unique(np.concatenate(ids))
        label = _shared_label(schema, only[only >= 0], key)
    scope = read_scope(schema, schema.label(label), key, only)
    source, target = (scope.positions(end) for end in ids)
    # A null end is the user's mistake, and is kept to be reported; one out of scope is not.
    keep = ((source >= 0) & (target >= 0)) | (ids[0] < 0) | (ids[1] < 0)
    found = [c.join([piece[i + 2] for piece in slices]) for i, (_, c) in enumerate(properties)]
    kinds = np.zeros(int(keep.sum()), np.int8)
    return Edges(scope, source[keep], target[keep], kinds, [column[keep] for column in found])


def _shared_label(schema: Schema, ids: Array, key: str | None) -> str:
    if not len(ids):
        raise InputError("query= returned no rows, so it names no nodes. Check it, or pass label=.")
    query = "UNWIND $ids AS i MATCH (n) WHERE id(n) = i RETURN DISTINCT labels(n)"
    sets = {
        frozenset(row[0])
        for part in _pieces(ids, _CHUNK_NODES)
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
