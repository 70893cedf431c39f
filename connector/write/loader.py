"""Puts the rows of an edge table into Neo4j as they are, in batches.

Loading is idempotent without marking anything: for each distinct row the server counts the equal
relationships that exist, and creates only the difference. So a row that the file has twice is two
relationships, however often the file is loaded.
"""

import datetime as dt
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, firsts
from neocores.algorithms.errors import DatabaseError, InputError, warn
from neocores.algorithms.graph import Rows, rows_of
from neocores.algorithms.multilayer.graph import layer_name
from neocores.algorithms.runtime.control import Control, Progress
from neocores.algorithms.signed.graph import ratings
from neocores.algorithms.temporal.times import NUMBER, UNREADABLE, Times
from neocores.connector.bolt import Bolt, TooLargeError
from neocores.connector.files.edge_list import EdgeList
from neocores.connector.files.headers import VALUE
from neocores.connector.read.scope import locate, scan_nodes
from neocores.connector.schema import OWN, Schema
from neocores.connector.times import typed_time
from neocores.cypher import quote

TYPES = {"temporal": "CONTACT", "signed": "RATES"}
MAX_TYPES = 10_000
_STORABLE = (str, int, float, list, bytes, dt.date, dt.time, dt.timedelta)
_BATCH = 20_000


@dataclass(frozen=True)
class LoadSummary:
    label: str
    key: str
    types: list[str]
    nodes: int
    nodes_created: int
    rows: int
    relationships_created: int
    skipped: int
    seconds: float
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        return asdict(self)


def load(
    bolt: Bolt,
    edge_list: EdgeList,
    label: str,
    key: str,
    type_name: str | None,
    on_invalid: str,
    progress: Progress,
) -> LoadSummary:
    started, frame = time.perf_counter(), edge_list.edges
    if label.startswith(OWN):
        raise InputError(f"Labels that start with {OWN} are the catalog's. Choose another.")
    rows = rows_of(frame, [VALUE[edge_list.kind]], edge_list.nodes.index, on_invalid)
    usable, kinds, types = _screen(edge_list, rows, type_name)
    for name in (label, key, *types, *frame.columns, *edge_list.nodes.columns):
        quote(name)
    dropped = ["source", "target", *(["layer"] if edge_list.kind == "multilayer" else [])]
    columns = {name: _column(name, frame[name]) for name in frame.columns if name not in dropped}
    notes = [*edge_list.warnings, *usable.warnings]
    ids, created = _nodes(bolt, edge_list, rows.nodes, label, key)
    notes += _constrain(bolt, label, key)
    source, target, linked = ids[rows.source], ids[rows.target], 0
    with Control("rows", progress=progress, total=int(usable.valid.sum())) as control:
        for kind, name in enumerate(types):
            index = np.flatnonzero(usable.valid & (kinds == kind))
            index = index[np.lexsort((target[index], source[index]))]
            for part in _batches(index, source, _BATCH):
                linked += _link(bolt, name, part, source, target, columns)
                control.found += len(part)
                control.check()
    return LoadSummary(
        label=label,
        key=key,
        types=types,
        nodes=len(ids),
        nodes_created=created,
        rows=len(frame),
        relationships_created=linked,
        skipped=usable.counts["skipped"],
        seconds=round(time.perf_counter() - started, 3),
        warnings=notes,
    )


def _screen(edge_list: EdgeList, rows: Rows, type_name: str | None) -> tuple[Any, Array, list[str]]:
    """Check every row before anything is written, and give each its relationship type."""
    what = VALUE[edge_list.kind]
    values = edge_list.edges[what]
    kinds, types = np.zeros(len(values), np.int64), [type_name or TYPES.get(edge_list.kind, "")]
    if edge_list.kind == "multilayer":
        if type_name:
            raise InputError("A multilayer load makes a relationship type per layer: omit type=.")
        kinds, types = pd.factorize(values.map(layer_name, na_action="ignore").replace("", None))  # type: ignore[assignment]
        bad, types = kinds < 0, list(types)
        if len(types) > MAX_TYPES:
            raise InputError(
                f"{len(types):,} layers would each become a relationship type, and the limit is "
                f"{MAX_TYPES:,}. Is the layer column the right one?"
            )
    elif edge_list.kind == "temporal":
        bad = Times.of(values).tags < NUMBER
        if "until" in edge_list.edges:
            ends = Times.of(edge_list.edges["until"]).tags == UNREADABLE
            values, bad = values.astype(object).where(~ends, edge_list.edges["until"]), bad | ends
    else:
        bad = ~np.isfinite(ratings(values))
    return rows.screen(bad, what, lambda row: values.iloc[row]), kinds, types


def _column(name: str, values: "pd.Series[Any]") -> tuple[str, Array]:
    """Cypher for a cell `{}` of the column, and its values as plain objects with None for null."""
    cell, missing = "{}", values.isna().to_numpy()
    if values.dtype.kind == "M":
        zone = "'Z'"
        cell = typed_time("{}", "local" if values.dt.tz is None else "zoned", zone)
        cell = f"CASE WHEN {{}} IS NOT NULL THEN {cell} END"
        values = pd.Series(Times.of(values).micros)
    items = values.to_numpy(object, copy=True)
    items[missing] = None
    if values.dtype == object:
        for i, item in enumerate(items):
            items[i] = item = item.tolist() if isinstance(item, np.generic | np.ndarray) else item
            items[i] = item = item.to_pydatetime() if isinstance(item, pd.Timestamp) else item
            if (
                item is not None
                and not isinstance(item, _STORABLE)
                and not hasattr(item, "to_native")
            ):
                raise InputError(
                    f"Neo4j cannot store {item!r} from the column {name!r}. Drop or convert it."
                )
    return cell, items


def _nodes(
    bolt: Bolt, edge_list: EdgeList, nodes: "pd.Index[Any]", label: str, key: str
) -> tuple[Array, int]:
    """Each node's internal id, and how many had to be created. Existing ones are left alone."""
    ids, keys = scan_nodes(bolt, label, [f"n.{quote(key)}"])
    ids, keys = ids[keys.notna()], keys[keys.notna()]
    for twice in keys[keys.duplicated()].tolist():
        raise InputError(
            f"Several nodes labelled {label!r} have the {key} {twice!r}. Pass another key= or label=."
        )
    found = np.append(ids, -1)[locate(keys, nodes)]
    new = np.flatnonzero(found < 0)
    extras = edge_list.nodes.drop(columns=key, errors="ignore").reindex(nodes[new])
    extras = extras.astype(object).where(extras.notna(), None)
    records = extras.assign(**{key: nodes[new].to_numpy(object)}).to_dict("records")
    query = f"UNWIND $rows AS row CREATE (n:{quote(label)}) SET n = row RETURN collect(id(n))"
    size, done = _BATCH, 0
    while done < len(new):
        part = slice(done, done + size)
        try:
            found[new[part]] = bolt.transaction(
                lambda tx, part=part: tx.run(query, rows=records[part]).value()[0],  # type: ignore[misc]
                write=True,
                patience=0,  # creating twice would not be harmless
            )
            done += size
        except TooLargeError:
            if not (size := size // 2):
                raise
    return found, len(new)


def _constrain(bolt: Bolt, label: str, key: str) -> list[str]:
    """The constraint makes the key the default of later reads, and lookups by it quick."""
    try:
        if key not in Schema(bolt).unique_keys(label):
            rule = f"FOR (n:{quote(label)}) REQUIRE n.{quote(key)} IS UNIQUE"
            bolt.write(f"CREATE CONSTRAINT IF NOT EXISTS {rule}")
    except DatabaseError as error:
        return [warn(f"No uniqueness constraint was made on {key!r}. {error}")]
    return []


def _batches(index: Array, group: Array, size: int) -> Iterator[Array]:
    """Stretches of about `size` rows that keep each group of sorted rows together."""
    heads = np.flatnonzero(firsts(group[index]))
    yield from np.split(index, heads[firsts(heads // size)][1:]) if len(index) else ()


def _link(
    bolt: Bolt,
    name: str,
    index: Array,
    source: Array,
    target: Array,
    columns: dict[str, tuple[str, Array]],
) -> int:
    cells = [cell.replace("{}", f"$c{i}[i]") for i, (cell, _) in enumerate(columns.values())]
    stored = [f"r.{quote(column)}" for column in columns]
    values = ", ".join(f"{quote(column)}: cells[{i}]" for i, column in enumerate(columns))
    query = f"""
        CALL () {{
          UNWIND range(0, size($a) - 1) AS i
          RETURN $a[i] AS a, $b[i] AS b, [{", ".join(cells)}] AS cells, 1 AS wanted
          UNION ALL
          UNWIND $sources AS a MATCH (u) WHERE id(u) = a WITH DISTINCT a, u
          MATCH (u)-[r:{quote(name)}]->(v) WHERE $low <= id(v) <= $high
          RETURN a, id(v) AS b, [{", ".join(stored)}] AS cells, -1 AS wanted
        }}
        WITH a, b, cells, sum(wanted) AS lacking WHERE lacking > 0
        MATCH (u) WHERE id(u) = a MATCH (v) WHERE id(v) = b
        UNWIND range(1, lacking) AS copy
        CREATE (u)-[:{quote(name)} {{{values}}}]->(v) RETURN count(*)"""
    a, b = source[index], target[index]
    parameters = {f"c{i}": items[index].tolist() for i, (_, items) in enumerate(columns.values())}
    parameters |= {"a": a.tolist(), "b": b.tolist(), "sources": np.unique(a).tolist()}
    try:
        return int(bolt.write(query, **parameters, low=int(b.min()), high=int(b.max()))[0][0])
    except TooLargeError:
        group = source if a[0] != a[-1] else target
        heads = np.flatnonzero(firsts(group[index]))
        if len(heads) == 1:
            raise
        halves = np.split(index, [heads[len(heads) // 2]])
        return sum(_link(bolt, name, half, source, target, columns) for half in halves)
