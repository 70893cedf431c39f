"""From columns of ids to positions among the sorted, distinct ids. No id is ever rounded."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, offsets
from neocores.algorithms.errors import InputError, warn

#: Kernels keep a degree and a "removed" mark in one 32-bit integer.
MAX_NODES = 2**28


def sort_ids(ids: "pd.Index[Any]") -> Array:
    """The order of distinct ids: numbers before text when there are both."""
    if len(ids) > MAX_NODES:
        raise InputError(f"{len(ids):,} nodes exceed the limit of {MAX_NODES:,}. Read fewer.")
    if ids.dtype != object:
        return ids.argsort()
    rank = [(0, x, "") if isinstance(x, int | float) else (1, 0, str(x)) for x in ids]
    return np.array(sorted(range(len(ids)), key=rank.__getitem__), np.int64)


def number_ids(columns: Sequence["pd.Series[Any]"]) -> tuple["pd.Index[Any]", list[Array]]:
    """The distinct ids in order, and each column as positions among them; -1 for a missing id."""
    filled = [column for column in columns if len(column)]
    if all(column.dtype in (np.int32, np.int64) and column.min() >= 0 for column in filled):
        top = max((int(column.max()) for column in filled), default=-1)
        if top < min(2 * sum(map(len, filled)), MAX_NODES):  # a table beats hashing
            return number_by_table([c.to_numpy(None if len(c) else np.int64) for c in columns], top)
    if len({column.dtype for column in filled}) == 1:
        codes, found = pd.factorize(pd.concat(filled, ignore_index=True))
        ids = _exact(found)
    else:  # pandas would find their common type, which for uint64 and int64 is a float
        coded = [pd.factorize(column) for column in filled]
        merged, joint = pd.factorize(np.concatenate([_exact(f).to_numpy(object) for _, f in coded]))
        tables = np.split(merged, offsets(np.array([len(f) for _, f in coded]))[1:-1])
        codes = np.concatenate(
            [np.append(table, -1)[own] for table, (own, _) in zip(tables, coded, strict=True)]
        )
        ids = _exact(joint)
    order = sort_ids(ids)
    position = np.full(len(ids) + 1, -1, np.int32)
    position[order] = np.arange(len(ids))
    return ids[order], np.split(position[codes], offsets(np.array([*map(len, columns)]))[1:-1])


def number_by_table(columns: list[Array], top: int) -> tuple["pd.Index[Any]", list[Array]]:
    """As `number_ids`, for whole numbers from 0 to `top`."""
    used = np.zeros(top + 1, bool)
    for column in columns:
        used[column] = True
    position = used.cumsum(dtype=np.int32) - 1
    return pd.Index(np.flatnonzero(used)), [position[column] for column in columns]


def _exact(found: Any) -> "pd.Index[Any]":
    """Distinct ids in the plainest type that holds them all. Whole numbers become integers."""
    values = np.asarray(found)
    if values.dtype.kind == "f":  # a missing id turns a column of integers into floats
        _refuse_rounded(values)
        return pd.Index(values.astype(np.int64) if (values % 1 == 0).all() else values)
    if values.dtype.kind in "iu" and values.max(initial=0) < 2**63:
        return pd.Index(values.astype(np.int64))
    if values.dtype == object and pd.api.types.infer_dtype(values) != "string":
        plain = [*map(_python_id, values)]
        kinds = set(map(type, plain))
        ids = pd.Index(plain, dtype=object, tupleize_cols=False)
        return ids.infer_objects() if len(kinds) == 1 else ids
    return pd.Index(values, tupleize_cols=False)


def _python_id(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        _refuse_rounded(np.array([value]))
    if (
        isinstance(value, float | np.floating | Decimal)
        and math.isfinite(value)
        and value == int(value)
    ):
        return int(value)
    return value.item() if isinstance(value, np.number | np.str_) else value


def _refuse_rounded(values: Array) -> None:
    for value in values[np.abs(values) >= 2.0 ** (np.finfo(values.dtype).nmant + 1)][:1]:
        raise InputError(
            f"The id {value} is a float too large to be exact, so different nodes may have become "
            "one. Read the ids again as integers or text, such as with dtype='Int64' or dtype=str."
        )


def twins(ids: "pd.Index[Any]") -> list[str]:
    """A warning if one id is a number and another is the same number as text."""
    if ids.dtype != object or pd.api.types.infer_dtype(ids) == "string":
        return []
    texts = {x.strip() for x in ids if isinstance(x, str)}
    both = [x for x in ids if isinstance(x, int | float) and str(x) in texts]
    if not both:
        return []
    return [
        warn(
            f"The ids {both[0]!r} and {str(both[0])!r} count as two nodes, since one is a number "
            f"and one is text ({len(both):,} such pairs). If they are one node, give all ids one "
            "type, such as with df.astype({'source': str, 'target': str})."
        )
    ]


def without_blanks(
    ids: "pd.Index[Any]", positions: list[Array]
) -> tuple["pd.Index[Any]", list[Array]]:
    """Take the texts that are empty or all spaces out of a frame's ids. Their positions become -1."""
    if ids.dtype.kind in "iufbM":
        return ids, positions
    if pd.api.types.infer_dtype(ids) == "string":
        blank = np.asarray(ids.str.strip() == "", bool)
    else:
        blank = np.array([isinstance(x, str) and not x.strip() for x in ids], bool)
    if not blank.any():
        return ids, positions
    moved = np.append(np.where(blank, -1, np.cumsum(~blank) - 1), -1).astype(np.int32)
    return ids[~blank].infer_objects(), [moved[each] for each in positions]
