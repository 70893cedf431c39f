"""Lists of different lengths, one per row, in two flat arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from neocores.algorithms.arrays import Array, offsets, ranges


@dataclass(frozen=True, eq=False)
class Ragged:
    """One list per row, stored end to end: row i is `values[bounds[i]:bounds[i + 1]]`.

    With a `table`, the values are indexes into it, and a row of a two-dimensional table is spliced
    in whole. `windows` marks values that are window numbers, to be shown and stored as times.
    """

    bounds: Array
    values: Array
    table: Array | None = None
    windows: bool = False

    @classmethod
    def of_matrix(cls, matrix: Array) -> "Ragged":
        return cls(np.arange(len(matrix) + 1) * matrix.shape[1], matrix.ravel())

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, row: int) -> Array:
        return self.values[self.bounds[row] : self.bounds[row + 1]]

    @property
    def counts(self) -> Array:
        return np.diff(self.bounds)

    @property
    def owners(self) -> Array:
        """The row of each value."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.counts)

    @property
    def width(self) -> int:
        """How many list items one value stands for."""
        return self.table.shape[1] if self.table is not None and self.table.ndim == 2 else 1

    def where(self, keep: Array) -> "Ragged":
        """Only the values under the mask."""
        return Ragged(offsets(keep)[self.bounds], self.values[keep], self.table, self.windows)

    def take(self, rows: Array) -> "Ragged":
        counts = self.bounds[rows + 1] - self.bounds[rows]
        values = self.values[ranges(self.bounds[rows], counts)]
        return Ragged(offsets(counts), values, self.table, self.windows)

    def transposed(self, count: int, order: Array | None = None) -> "Ragged":
        """For each value below `count`, the rows that have it; renumbered, if given an `order`."""
        from neocores.algorithms.csr import transpose

        order = np.arange(len(self)) if order is None else order
        return Ragged(
            *transpose(self.bounds, self.values.astype(np.int32, copy=False), order, count)
        )

    def mapped(self, function: Callable[[Array], Array]) -> "Ragged":
        """With each value replaced by `function`'s, which sees each distinct one once."""
        found, index = np.unique(self.values, return_inverse=True)
        return replace(self, values=index, table=function(found))

    def largest(self, values: Array) -> Array:
        """Each row's largest of `values`, which run parallel to ours; 0 for an empty row."""
        top = np.zeros(len(self), np.int64)
        filled = self.counts > 0
        top[filled] = np.maximum.reduceat(values, self.bounds[:-1][filled])
        return top

    def lists(self) -> list[list[Any]]:
        values = self.values if self.table is None else self.table[self.values].ravel()
        flat = values.tolist()
        return [flat[a:b] for a, b in pairwise((self.bounds * self.width).tolist())]
