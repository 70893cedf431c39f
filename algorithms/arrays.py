"""Array helpers that the families share."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def integers(values: list[int]) -> Array:
    return np.fromiter(values, np.int64, len(values))


def joined(arrays: Sequence[Array], dtype: Any = np.int64) -> Array:
    return np.concatenate(arrays) if arrays else np.empty(0, dtype)


def pieces(values: Array, size: int) -> Iterator[Array]:
    return (values[start : start + size] for start in range(0, len(values), size))


def mask_of(positions: Array, size: int) -> Array:
    mask = np.zeros(size, bool)
    mask[positions] = True
    return mask


def at_least(numbers: Array) -> Array:
    """For k = 0, 1, ..., how many of the numbers are k or more."""
    return np.bincount(numbers)[::-1].cumsum()[::-1]


def offsets(counts: Array) -> Array:
    """Where each of several lists starts when they are laid end to end, and where the last ends."""
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))


def ranges(starts: Array, counts: Array) -> Array:
    """`range(start, start + count)` for each pair, end to end."""
    bounds = offsets(counts)
    joined: Array = np.repeat(starts - bounds[:-1], counts) + np.arange(bounds[-1])
    return joined


def matching(left: Array, right: Array, size: int) -> tuple[Array, Array]:
    """Every pair of places at which two arrays of numbers below `size` are equal, by the left."""
    counts = np.bincount(right, minlength=size)
    places = ranges(offsets(counts)[left], counts[left])
    return np.repeat(np.arange(len(left)), counts[left]), np.argsort(right, kind="stable")[places]


def firsts(*columns: Array) -> Array:
    """A mask of the rows of sorted columns that differ from the row before."""
    mask = np.zeros(len(columns[0]), bool)
    mask[:1] = True
    for column in columns:
        mask[1:] |= column[1:] != column[:-1]
    return mask


def split_keys(keys: Array, stride: int) -> tuple[Array, Array]:
    """`divmod`, several times quicker: NumPy vectorises only the division by a scalar."""
    high = keys // stride
    low = high * -stride
    low += keys
    return high, low


def distinct(values: Array) -> Array:
    """The sorted distinct values. Sorts its argument in place; quicker than `np.unique`."""
    values.sort()
    kept: Array = values[firsts(values)]
    return kept
