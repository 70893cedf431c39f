"""Reads edges, in the query shape that gives the server least to do.

A type that is mostly in scope is read whole, with no label in the pattern, and the client drops what
is out of scope: by a scan, or by ranges of relationship ids when it is too large for one. Otherwise,
or when a scan outgrows the server's memory, the edges are expanded from chunks of the nodes. Several
connections work at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array, integers, joined, pieces
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.runtime.work import FOUND
from neocores.connector.bolt import Bolt, TooLargeError
from neocores.connector.read.chunks import MAX_GATHERED, Scan, fetch, gather
from neocores.connector.read.scope import Scope
from neocores.connector.read.values import Codec, decode_rows
from neocores.connector.schema import Schema
from neocores.cypher import quote

CONNECTIONS = 3
#: A scan costs about a quarter of an expansion per edge, so it pays above this share in scope.
_SCAN_SHARE = 0.25
#: Each further part of a scan goes through the whole type again.
_SCAN_PARTS = 4
#: Trying an id costs about a tenth of expanding an edge, so ranges pay above this share of hits.
_RANGE_SHARE = 0.1
_CHUNK_EDGES, CHUNK_NODES = 100_000, 20_000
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
    #: A part of the type scan, tried first.
    scan: Scan | None
    #: Finds the edges of `chunk` of the `ids` at a time: nodes' ids, or a range of relationships'.
    seek: Scan
    ids: Array | range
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
        if not inside.all():
            source, target = source[inside], target[inside]
        return source, target, *decode_rows(properties, lists[1 if packed else 2 :], inside)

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
    match = f"MATCH (a)-[r:{quote(name)}]->(b)"
    total, outgoing, incoming = schema.reach(scope.label, name)
    near = min(outgoing, incoming)
    start = "a" if outgoing <= incoming else "b"
    # DISTINCT keeps the planner from starting anywhere but at the given nodes.
    seek = f"UNWIND $nodes AS i MATCH ({start}) WHERE id({start}) = i WITH DISTINCT {start}"
    expansion = replace(shape, match=f"{seek} {match}")
    chunk = int(np.clip(_CHUNK_EDGES * len(scope.ids) // max(near, 1), 1, CHUNK_NODES))
    nodes = scope.ids if near else scope.ids[:0]
    parts = 1 + total // MAX_GATHERED
    if near and near >= _SCAN_SHARE * total:
        if parts <= _SCAN_PARTS:
            scans = replace(shape, match=match).cut(parts)
            return near, [_Unit(kind, scan, expansion, nodes, chunk) for scan in scans]
        ids = schema.id_range(name)
        if near >= _RANGE_SHARE * len(ids):
            ranged = replace(shape, match=f"{match} WHERE id(r) IN range($first, $last)")
            width = max(1, _CHUNK_EDGES * len(ids) // total)
            starts = range(0, len(ids), width)
            return near, [_Unit(kind, None, ranged, ids[i : i + width], width) for i in starts]
    return near, [
        _Unit(kind, None, expansion, part, chunk) for part in pieces(np.sort(nodes), chunk)
    ]


def _read_unit(bolt: Bolt, convert: Any, unit: _Unit, signal: Array) -> list[tuple[Any, ...]]:
    seek, size, done = unit.seek, unit.chunk, 0
    slices: list[tuple[Any, ...]] = []
    try:
        if unit.scan:
            try:
                return fetch(bolt, unit.scan, convert, signal)
            except TooLargeError:
                seek = replace(seek, parts=unit.scan.parts, part=unit.scan.part)
        while done < len(unit.ids):
            ids = unit.ids[done : done + size]
            scan = replace(seek, parameters=_parameters(ids))
            try:
                slices += (gather if len(ids) == 1 else fetch)(bolt, scan, convert, signal)
                done, size = done + len(ids), min(unit.chunk, size + 1 + size // 4)
            except TooLargeError:
                if len(ids) == 1:
                    raise
                size = len(ids) // 2
        return slices
    finally:
        signal[FOUND] = 0


def _parameters(ids: Array | range) -> dict[str, Any]:
    return {"first": ids[0], "last": ids[-1]} if isinstance(ids, range) else {"nodes": ids.tolist()}
