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
from neocores.algorithms.ids import number_ids, twins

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
    """What every graph has. Its edges have no direction, no loops and no repeats.

    Attributes
    ----------
    kind : str
        "multilayer", "temporal" or "signed".
    nodes : pandas.Index
        The ids of the nodes, sorted. A node without an edge is among them.
    source, target : numpy.ndarray
        The two ends of each edge, as positions in `nodes`, the lower one first.
    counts : mapping of str to int
        What became of the input. `rows` is the sum of `kept`, `merged` (repeats), `loops` and the
        rows that were left out, which are counted under their reason, such as `skipped`.
    warnings : sequence of str
        The warnings that reading gave.
    provenance : mapping
        Where in Neo4j the graph came from (label, key, types, ...). Empty for any other source.
    names : numpy.ndarray or None
        A text or None to show beside each node's id, if the graph was read with `names=`.
    """

    kind: ClassVar[str]

    nodes: "pd.Index[Any]"
    source: Array
    target: Array
    counts: Mapping[str, int]
    warnings: Sequence[str] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)
    names: Array | None = None

    @property
    def edge_count(self) -> int:
        """The number of edges."""
        return len(self.source)

    def summary(self) -> dict[str, Any]:
        """The numbers of nodes and edges, and the `counts`, as a dict that suits JSON."""
        return {"nodes": len(self.nodes), "edges": self.edge_count, **self.counts}

    def positions(self, nodes: Any) -> Array:
        """Find where some ids stand in `nodes`.

        Parameters
        ----------
        nodes : id or iterable of ids
            One node or several. Text such as "7" also finds the id 7.

        Returns
        -------
        numpy.ndarray
            The positions, sorted and without repeats.

        Raises
        ------
        InputError
            If no node is given, or the graph lacks one.
        """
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
    #: What was said of the ids, for the graph to keep.
    warnings: Sequence[str] = ()

    def screen(self, bad: Array, what: str, value: Callable[[int], Any]) -> "Screened":
        """Refuse or drop the rows under `bad`, and drop loops."""
        endless = (self.source < 0) | (self.target < 0)
        notes = list(self.warnings)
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
        if list(frame.columns).count(name) > 1:
            raise InputError(f"The edges have several columns called {name!r}. Keep one.")
    if isinstance(nodes, pd.Index | pd.Series | np.ndarray):
        extra = pd.Series(nodes)
    else:
        extra = _as_given(list(() if nodes is None else nodes))
    ids, (source, target, _) = number_ids([frame["source"], frame["target"], extra])
    return Rows(ids, source, target, on_invalid, locator(frame.index), twins(ids))


def locator(index: "pd.Index[Any]") -> Callable[[int], str]:
    """Names a row by its label: "line 12" if the index is called "line"."""
    return lambda row: f"{index.name or 'row'} {index[row]}"


def networkx_edges(graph: Any, **attributes: str) -> pd.DataFrame:
    """The edges of any NetworkX graph, with a column for each named edge attribute."""
    rows = [(u, v, *map(data.get, attributes.values())) for u, v, data in graph.edges(data=True)]
    return exact_frame(rows, ["source", "target", *attributes])


def exact_frame(rows: Sequence[Sequence[Any]], columns: Sequence[str]) -> pd.DataFrame:
    """A DataFrame in which no integer has become a float for the sake of its neighbours."""
    return pd.DataFrame({name: _as_given([r[i] for r in rows]) for i, name in enumerate(columns)})


def _as_given(values: list[Any]) -> "pd.Series[Any]":
    return pd.Series(values, dtype=None if len(set(map(type, values))) == 1 else object)
