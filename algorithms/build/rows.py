"""Counts what becomes of every row, and refuses or skips the rows that cannot be read."""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, joined, offsets
from neocores.algorithms.build.options import BuildOptions
from neocores.algorithms.build.tables import MembershipTable, Table, Tables
from neocores.algorithms.errors import warn
from neocores.algorithms.time.times import Times


class Tally:
    """The counts and the warnings of one build.

    A row is an edge as it was given. Memberships and paths are projected first, and then each way
    in which they join two nodes is a row. One that is left out before that is a row by itself.
    """

    def __init__(self, tables: Tables, options: BuildOptions) -> None:
        self.nodes, self.options = tables.nodes, options
        self.names, self.provenance = tables.names, tables.provenance
        self.counts = {"rows": 0, "loops": 0, "skipped": 0}
        self.warnings, self._partial = list(tables.warnings), tables.partial
        for reason, rows in tables.unfetched.items():
            self.add(reason, rows)

    @property
    def n(self) -> int:
        """The number of nodes, or 1 if there is none, so that it can be divided by."""
        return max(len(self.nodes), 1)

    def count(self, name: str, rows: Any) -> None:
        """Add to one of the counts."""
        self.counts[name] = self.counts.get(name, 0) + int(rows)

    def add(self, outcome: str, rows: Any) -> None:
        """Count rows that are not yet among `rows`, together with what became of them."""
        self.count("rows", rows)
        self.count(outcome, rows)

    def warn(self, text: str) -> None:
        if not self._partial:
            self.warnings.append(warn(text))

    def fields(self) -> dict[str, Any]:
        """The fields that every graph has, apart from its edges."""
        return {
            "nodes": self.nodes,
            "counts": self.counts,
            "warnings": self.warnings,
            "names": self.names,
            "provenance": self.provenance,
        }


class Rows:
    """The rows of one or several tables, end to end."""

    def __init__(self, tally: Tally, *tables: Table, has_loops: bool = True) -> None:
        """Without `has_loops`, a row from a node to itself counts like any other."""
        self.tally, self.tables, self._has_loops = tally, tables, has_loops
        self.bounds = offsets(np.array([len(table) for table in tables]))

    def __len__(self) -> int:
        return int(self.bounds[-1])

    @cached_property
    def loops(self) -> Array:
        """A mask of the rows from a node to itself."""
        return joined(
            [
                t.source == t.target
                if self._has_loops and not isinstance(t, MembershipTable)
                else np.zeros(len(t), bool)
                for t in self.tables
            ]
        )

    def column(self, name: str) -> Any:
        """A column of all the tables, or None if they lack it."""
        having = [table for table in self.tables if name in table.columns]
        # An empty table is passed over, since it would decide the column's type.
        parts = [table.columns[name] for table in [t for t in having if len(t)] or having[:1]]
        if len(parts) < 2:
            return parts[0] if parts else None
        return Times.joined(parts) if isinstance(parts[0], Times) else np.concatenate(parts)

    def valid(self, bad: Array, what: str, value: Callable[[int], Any]) -> Array:
        """Refuse or skip the rows that are `bad` or lack an end, and mark the others."""
        endless = joined([(table.source < 0) | (table.target < 0) for table in self.tables])
        keyed = any(isinstance(t, MembershipTable) and (t.source < 0).any() for t in self.tables)
        for mask, name in (
            (endless, "key" if keyed else "source or target"),
            (bad & ~endless, what),
        ):
            if count := int(np.count_nonzero(mask)):
                row = int(mask.argmax())
                example, noun = self.example(row, value(row)), "value" if name == "key" else "edge"
                on_invalid = self.tally.options.on_invalid
                self.tally.warnings += checks.invalid_edges(count, name, example, on_invalid, noun)
                self.tally.count("skipped", count)
        return np.asarray(~(bad | endless))

    def without_loops(self, mask: Array) -> Array:
        """Count the loops under a mask, and take them out of it."""
        self.tally.count("loops", np.count_nonzero(mask & self.loops))
        return np.asarray(mask & ~self.loops)

    def split(self, kept: Array, **columns: Array) -> list[Any]:
        """Each table's rows under a mask, with `columns`, which have a value per kept row."""
        masks = [kept[a:b] for a, b in pairwise(self.bounds)]
        cuts = pairwise(offsets(np.array([np.count_nonzero(mask) for mask in masks])))
        return [
            table.where(mask).with_columns(**{name: x[a:b] for name, x in columns.items()})
            for table, mask, (a, b) in zip(self.tables, masks, cuts, strict=True)
        ]

    def example(self, row: int, value: Any) -> str:
        """Describe a row and its value for a message."""
        part = int(np.searchsorted(self.bounds, row, "right")) - 1
        table, row = self.tables[part], row - int(self.bounds[part])
        place = table.locate(row) if table.locate else ""
        if min(table.source[row], table.target[row]) < 0:
            return place or f"row {row}"
        near, far = table.ends(row, self.tally.nodes)
        shown: Any = value.item() if isinstance(value, np.generic) else value
        text = "no value" if pd.isna(shown) is True else repr(shown)
        return f"{text} between {near} and {far}" + (f" ({place})" if place else "")


def pair_keys(source: Array, target: Array, n: int) -> Array:
    """One number for each pair of nodes, whatever its direction: `low * n + high`."""
    keys: Array = np.minimum(source, target, dtype=np.int64)
    keys *= n
    keys += np.maximum(source, target)
    return keys
