"""What the members of each group are like: the share of a boolean, or the sum of a number.

An entry of `profile` names a property. `status=closed` is the boolean that says whether the property
has that value. A share is of all members, since many databases set a flag only where it is true.
Members without a value are counted beside it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.build.layers import layer_name
from neocores.algorithms.display.cells import printable
from neocores.algorithms.display.wording import counted, node_noun
from neocores.algorithms.errors import InputError, suggest, warn
from neocores.algorithms.graph import Graph
from neocores.algorithms.ragged import Ragged

_TRUTHS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


@dataclass(frozen=True, eq=False)
class Measure:
    """One entry of a profile."""

    name: str
    #: Whether it is a boolean, of which a group has a share. Of a number it has a sum.
    boolean: bool
    #: By node position, with NaN for a missing value. A boolean is 0 or 1.
    values: Array

    def totals(self, groups: Ragged) -> tuple[Array, Array]:
        """Each group's sum, and how many of its members have no value."""
        values, owners = self.values[groups.values], groups.owners
        missing = np.isnan(values)
        sums = np.bincount(owners, np.where(missing, 0, values), len(groups))
        return sums, np.bincount(owners[missing], minlength=len(groups))

    def figures(self, groups: Ragged) -> Array:
        """Each group's share or sum. A sum of no value at all is NaN."""
        sums, missing = self.totals(groups)
        sizes = groups.counts
        return np.asarray(sums / sizes if self.boolean else np.where(missing < sizes, sums, np.nan))

    def texts(self, groups: Ragged) -> list[str]:
        """For each group "3 of 9 (33%)" or "1,250.50", and how many have no value."""
        sums, missing = self.totals(groups)
        decimals = 2 if (self.values % 1 > 0).any() else 0
        texts = []
        for total, lacking, size in zip(sums, missing, groups.counts, strict=True):
            if self.boolean:
                text = f"{total:,.0f} of {size:,} ({_percent(total / size)})"
            else:
                text = _amount(total, decimals) if lacking < size else "unknown"
            texts.append(f"{text} with {lacking:,} missing" if lacking else text)
        return texts


@dataclass(frozen=True, eq=False)
class Profile:
    """Some properties of a graph's nodes, to be summed up for its groups."""

    graph: Graph
    measures: Sequence[Measure]
    warnings: Sequence[str]

    def added_to(self, frame: pd.DataFrame, result: Any) -> pd.DataFrame:
        """The first rows of a result's groups, with `flagged_share`, `balance_sum` and `_missing`."""
        groups, columns = result.groups.take(np.arange(len(frame))), {}
        for measure in self.measures:
            kind = "share" if measure.boolean else "sum"
            columns[f"{measure.name}_{kind}"] = measure.figures(groups)
            columns[f"{measure.name}_missing"] = measure.totals(groups)[1]
        return frame.assign(**columns)

    def lines(self, groups: Ragged) -> list[str]:
        """For each group "flagged: 3 of 9 (33%); balance: 1,250.50"."""
        columns = [
            [f"{printable(measure.name)}: {text}" for text in measure.texts(groups)]
            for measure in self.measures
        ]
        return ["; ".join(row) for row in zip(*columns, strict=True)]

    def overall(self) -> str:
        """The same for all nodes, which is what a group's figures compare with."""
        count = len(self.graph.nodes)
        if not count:
            return ""
        [line] = self.lines(Ragged.of_matrix(np.arange(count)[np.newaxis]))
        return f"Among all {counted(count, node_noun(self.graph))}, {line}."


def entries_of(profile: Any) -> list[str]:
    """The distinct entries of a `profile=`, which may be a single text."""
    entries = [profile] if isinstance(profile, str) else profile
    if not (
        isinstance(entries, list | tuple)
        and entries
        and all(isinstance(entry, str) and property_of(entry) for entry in entries)
    ):
        raise InputError(
            f"profile= names properties, as in ['flagged', 'balance', 'status=closed'], not "
            f"{profile!r:.80}."
        )
    return list(dict.fromkeys(entries))


def property_of(entry: str) -> str:
    return entry.partition("=")[0].strip()


def profile_of(graph: Graph, entries: Sequence[str], cells: pd.DataFrame) -> Profile:
    """`cells` has a column per property, and a node's position as its index, which may repeat."""
    notes: list[str] = []
    measures = [_measure(graph, entry, cells[property_of(entry)], notes) for entry in entries]
    return Profile(graph, measures, notes)


def _measure(graph: Graph, entry: str, cells: "pd.Series[Any]", notes: list[str]) -> Measure:
    name, (_, equals, wanted) = property_of(entry), entry.partition("=")
    cells = cells.dropna()
    cells = cells[cells.ne("")]
    if cells.empty:
        notes.append(warn(f"None of the graph's nodes has a value of {name!r}."))
        boolean, numbers = bool(equals), np.empty(0)
    elif equals:
        boolean, numbers = True, _matches(name, cells, wanted.strip(), notes)
    else:
        boolean, numbers = _numbers(name, cells, notes)
    known, values = ~np.isnan(numbers), np.full(len(graph.nodes), np.nan)
    nodes, numbers = cells.index.to_numpy(np.int64)[known], numbers[known]
    values[nodes] = numbers
    if len(differing := nodes[values[nodes] != numbers]):
        [key] = graph.nodes[[differing.min()]].tolist()
        raise InputError(
            f"The rows of the node {key!r} differ in {name!r}, and a profile needs one value for "
            "each node. Make a column that has the node's own value, such as its total."
        )
    return Measure(entry, boolean, values)


def _matches(name: str, cells: "pd.Series[Any]", wanted: str, notes: list[str]) -> Array:
    texts = cells.map(lambda x: str(x).lower() if isinstance(x, bool) else layer_name(x))
    if not (matching := (texts == wanted).to_numpy(float)).any():
        notes.append(warn(f"No node has {name}={wanted}. {suggest(wanted, texts.unique()[:1000])}"))
    return matching


def _numbers(name: str, cells: "pd.Series[Any]", notes: list[str]) -> tuple[bool, Array]:
    """Whether most cells are booleans, and each as a number; NaN if it is not of the usual kind."""
    items = cells.tolist()
    truths = np.array([*map(_truth, items)])
    boolean = 2 * int(np.count_nonzero(~np.isnan(truths))) > len(items)
    numbers = truths if boolean else np.array([*map(_number, items)])
    odd = np.flatnonzero(np.isnan(numbers))
    if not len(odd):
        return boolean, numbers
    example = min(f"{items[place]!s:.40}" for place in odd)
    if 2 * len(odd) > len(items):
        raise InputError(
            f"{name!r} has values such as {example!r}, which are neither booleans nor numbers. "
            f"For the share of the members with one value, give {f'{name}={example}'!r}."
        )
    kind = "boolean" if boolean else "number"
    notes.append(
        warn(
            f"In {counted(len(odd), 'case')}, {name!r} is no {kind}, such as {example!r}. Those "
            "count as missing."
        )
    )
    return boolean, numbers


def _truth(cell: Any) -> float:
    if isinstance(cell, bool | np.bool_):
        return float(cell)
    return _TRUTHS.get(cell.strip().lower(), math.nan) if isinstance(cell, str) else math.nan


def _number(cell: Any) -> float:
    """A text counts too, since LOAD CSV leaves numbers as text."""
    if isinstance(cell, bool) or not isinstance(cell, int | float | str | Decimal | np.number):
        return math.nan
    try:
        number = float(cell)
    except (ValueError, OverflowError):
        return math.nan
    return number if math.isfinite(number) else math.nan


def _percent(share: float) -> str:
    """Only none is 0%, and only all is 100%."""
    if 0 < share < 0.1:
        return f"{max(share, 0.0001) * 100:.2g}%"
    return f"{min(share, 0.99) if share < 1 else share:.0%}"


def _amount(total: float, decimals: int) -> str:
    return f"{total:.3g}" if 0 < abs(total) < 0.1 else f"{total:,.{decimals}f}"
