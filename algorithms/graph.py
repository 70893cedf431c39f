"""What the three graph types share: their nodes, and the mapping of ids to positions.

Nodes are kept sorted by id, so nothing downstream depends on the order of the input.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import InputError, suggest

#: Kernels keep a degree and a "removed" mark in one 32-bit integer.
MAX_NODES = 2**28

#: Why a row may be left out, as keys of `Graph.counts`. Every reader keeps this true:
#: rows = kept + merged + loops + the sum of these.
LEFT_OUT = (
    "skipped",  # unreadable, under on_invalid="skip"
    "out_of_scope",  # one end is not among the nodes that were read
    "other_layers",  # not among layers=
    "between_layers",  # a file's edge from one layer to another
    "empty",  # it ends when it starts
    "outside_time",  # before since=, or not before before=
    "zeros",  # its sign is 0
    "dropped_pairs",  # its pair's signs cancel or conflict
    "too_light",  # below min_weight=
    "through_hubs",  # through a node or value past max_hub=
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Graph:
    """An undirected simple graph. `source[i] < target[i]` are positions in `nodes`."""

    kind: ClassVar[str]

    nodes: "pd.Index[Any]"
    source: Array
    target: Array
    #: How many input rows there were, and how many were merged, dropped or skipped.
    counts: Mapping[str, int]
    warnings: Sequence[str] = ()
    #: Where in Neo4j the graph came from (label, key, types, ...); empty for any other source.
    provenance: Mapping[str, Any] = field(default_factory=dict)
    #: What to show beside each node's key, as text or None; from `names=`.
    names: Array | None = None

    @property
    def edge_count(self) -> int:
        return len(self.source)

    def summary(self) -> dict[str, Any]:
        return {"nodes": len(self.nodes), "edges": self.edge_count, **self.counts}

    def positions(self, nodes: Any) -> Array:
        """The sorted positions of one node or several. Text such as "7" also finds the id 7."""
        many = isinstance(nodes, Iterable) and not isinstance(nodes, str)
        wanted = list(nodes) if many else [nodes]
        if not wanted:
            raise InputError("No node was given: name at least one.")
        found = self.nodes.get_indexer(pd.Index(wanted, dtype=object, tupleize_cols=False))
        for i in np.flatnonzero(found < 0):
            [same] = np.nonzero(self.nodes.astype(str) == str(wanted[i]))
            if not len(same):
                hint = suggest(wanted[i], self.nodes[:20_000])
                raise InputError(f"The graph has no node {wanted[i]!r}. {hint}")
            found[i] = same[0]
        return np.unique(found)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.nodes):,} nodes, {self.edge_count:,} edges>"


@dataclass(frozen=True, eq=False)
class Rows:
    """Edges as they were given, with their ends mapped to positions in the sorted `nodes`."""

    nodes: "pd.Index[Any]"
    source: Array
    target: Array
    on_invalid: str = "error"
    #: Names a row for a message, such as "line 12".
    locate: Callable[[int], str] | None = None

    def screen(self, bad: Array, what: str, value: Callable[[int], Any]) -> "Screened":
        """Refuse or drop the rows under `bad`, and drop loops."""
        endless = (self.source < 0) | (self.target < 0)
        notes = []
        for mask, name in ((endless, "source or target"), (bad & ~endless, what)):
            count = int(np.count_nonzero(mask))
            row = int(mask.argmax()) if count else 0
            example = self.example(row, value(row)) if count else ""
            notes += checks.invalid_edges(count, name, example, self.on_invalid)
        valid = ~(bad | endless)
        keep = valid & (self.source != self.target)
        skipped, kept = len(bad) - int(np.count_nonzero(valid)), int(np.count_nonzero(keep))
        counts = {"rows": len(bad), "loops": len(bad) - skipped - kept, "skipped": skipped}
        index = slice(None) if kept == len(bad) else keep
        u, v = self.source[index], self.target[index]
        return Screened(np.minimum(u, v), np.maximum(u, v), index, valid, counts, notes)

    def example(self, row: int, value: Any) -> str:
        """Describe a row and its value for a message."""
        place = self.locate(row) if self.locate else ""
        if min(self.source[row], self.target[row]) < 0:
            return place or f"row {row}"
        u, v = self.nodes[[self.source[row], self.target[row]]].tolist()
        shown: Any = value.item() if isinstance(value, np.generic) else value
        text = "no value" if pd.isna(shown) is True else repr(shown)
        return f"{text} between {u!r} and {v!r}" + (f" ({place})" if place else "")


@dataclass(frozen=True, eq=False)
class Screened:
    """The usable rows, lower end first. `index` picks them from any column of the input."""

    low: Array
    high: Array
    index: Any
    valid: Array
    counts: dict[str, int]
    warnings: list[str]


def sort_ids(ids: "pd.Index[Any]") -> Array:
    """The order of distinct ids: numbers before text when there are both."""
    if len(ids) > MAX_NODES:
        raise InputError(f"{len(ids):,} nodes exceed the limit of {MAX_NODES:,}. Read fewer.")
    if ids.dtype != object:
        return ids.argsort()
    rank = [(0, x, "") if isinstance(x, int | float) else (1, 0, str(x)) for x in ids]
    return np.array(sorted(range(len(ids)), key=rank.__getitem__), np.int64)


def rows_of(
    frame: pd.DataFrame, needed: Sequence[str], nodes: Iterable[Any] | None, on_invalid: str
) -> Rows:
    """Check a DataFrame's columns and map its ids. `nodes` adds nodes that may have no edge."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Edges must be a pandas DataFrame, not {type(frame).__name__}.")
    for name in ("source", "target", *needed):
        if name not in frame.columns:
            raise InputError(
                f"The edges have no column {name!r}, only {list(frame.columns)}. "
                f"Rename one with df.rename(columns={{...: {name!r}}})."
            )
    extra = nodes if isinstance(nodes, pd.Index) else list(() if nodes is None else nodes)
    parts = [part for part in (frame["source"], frame["target"], pd.Series(extra)) if len(part)]
    ends = pd.concat(parts, ignore_index=True) if parts else pd.Series([], dtype=np.int64)
    (ids, mapped), m, index = _number(ends), len(frame), frame.index
    return Rows(
        ids,
        mapped[:m],
        mapped[m : 2 * m],
        on_invalid,
        lambda i: f"{index.name or 'row'} {index[i]}",
    )


def _number(ends: "pd.Series[Any]") -> tuple["pd.Index[Any]", Array]:
    """The distinct ids in order, and the position of each given one; -1 for a missing id."""
    if ends.dtype in (np.int32, np.int64) and len(ends) and ends.min() >= 0:
        values = ends.to_numpy()
        if values.max() < min(2 * len(values), MAX_NODES):  # a table beats hashing
            used = np.zeros(values.max() + 1, bool)
            used[values] = True
            return pd.Index(np.flatnonzero(used)), (used.cumsum(dtype=np.int32) - 1)[values]
    codes, found = pd.factorize(ends)
    ids = pd.Index(np.asarray(found), tupleize_cols=False).infer_objects()
    if ids.dtype.kind == "f" and (np.asarray(ids) % 1 == 0).all():
        ids = ids.astype(np.int64)  # a missing id turns a column of integers into floats
    order = sort_ids(ids)
    position = np.full(len(ids) + 1, -1, np.int32)
    position[order] = np.arange(len(ids))
    return ids[order], position[codes]


def networkx_edges(graph: Any, **attributes: str) -> pd.DataFrame:
    """The edges of any NetworkX graph, with a column for each named edge attribute."""
    rows = [(u, v, *map(data.get, attributes.values())) for u, v, data in graph.edges(data=True)]
    return pd.DataFrame(rows, columns=["source", "target", *attributes])
