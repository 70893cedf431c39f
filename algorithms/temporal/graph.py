"""The temporal graph: each pair's windows, merged into runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, distinct, firsts, split_keys
from neocores.algorithms.errors import warn
from neocores.algorithms.graph import Graph, Rows, networkx_edges, rows_of
from neocores.algorithms.temporal.clock import Clock
from neocores.algorithms.temporal.placing import Placed, Timing, place
from neocores.algorithms.temporal.times import Times
from neocores.algorithms.temporal.window_hints import misfit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TemporalGraph(Graph):
    """Run i joins a pair in the windows `start[i]` to `end[i]`, both included.

    Runs are sorted by start, then longest first. A pair's runs neither overlap nor touch.
    """

    kind = "temporal"

    start: Array
    end: Array
    clock: Clock
    #: The first and last window. The first is 0 unless `origin=` lies after some of the data.
    first: int
    last: int

    @classmethod
    def from_edges(
        cls,
        edges: pd.DataFrame,
        window: float | str | None = None,
        *,
        nodes: Iterable[Any] | None = None,
        time: str = "time",
        until: str | None = None,
        on_invalid: str = "error",
        origin: Any = None,
        horizon: Any = None,
        timezone: str = "UTC",
        time_unit: str = "s",
        since: Any = None,
        before: Any = None,
        inclusive: bool = False,
        dayfirst: bool | None = None,
    ) -> Self:
        """From the columns `source`, `target` and `time`.

        `window` is a number in the times' unit or a duration such as "5m"; without it, whole
        numbers are taken as window numbers. `until` names a column of exclusive ends, for edges
        that last, and defaults to a column called `until`. `axis` takes `origin`, `horizon`,
        `timezone` and `time_unit`.

        >>> edges = pd.DataFrame({"source": "a", "target": "b", "time": [5, 12, 40]})
        >>> TemporalGraph.from_edges(edges, window=10).to_frame()
          source target  start  end  time  until
        0      a      b      0    1     0     20
        1      a      b      4    4    40     50
        """
        until = until or ("until" if "until" in getattr(edges, "columns", ()) else None)
        rows = rows_of(edges, [time, until] if until else [time], nodes, on_invalid)
        ends = Times.of(edges[until]) if until else None
        return cls.from_times(
            rows,
            Times.of(edges[time]),
            ends,
            window,
            origin=origin,
            horizon=horizon,
            timezone=timezone,
            time_unit=time_unit,
            since=since,
            before=before,
            inclusive=inclusive,
            dayfirst=dayfirst,
        )

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        window: float | str | None = None,
        *,
        time: str = "time",
        until: str | None = None,
        on_invalid: str = "error",
        origin: Any = None,
        horizon: Any = None,
        timezone: str = "UTC",
        time_unit: str = "s",
        since: Any = None,
        before: Any = None,
        inclusive: bool = False,
        dayfirst: bool | None = None,
    ) -> Self:
        """From a graph, usually a multigraph, whose edges have the attribute `time`."""
        edges = networkx_edges(graph, time=time, **({"until": until} if until else {}))
        return cls.from_edges(
            edges,
            window,
            nodes=graph.nodes,
            on_invalid=on_invalid,
            origin=origin,
            horizon=horizon,
            timezone=timezone,
            time_unit=time_unit,
            since=since,
            before=before,
            inclusive=inclusive,
            dayfirst=dayfirst,
        )

    @classmethod
    def from_times(
        cls,
        rows: Rows,
        times: Times,
        ends: Times | None,
        window: float | str | None,
        *,
        origin: Any = None,
        horizon: Any = None,
        timezone: str = "UTC",
        time_unit: str = "s",
        since: Any = None,
        before: Any = None,
        inclusive: bool = False,
        dayfirst: bool | None = None,
        hints: bool = True,
    ) -> Self:
        """From mapped rows and their times."""
        timing = Timing(
            window=window,
            origin=origin,
            horizon=horizon,
            timezone=timezone,
            time_unit=time_unit,
            since=since,
            before=before,
            inclusive=inclusive,
            dayfirst=dayfirst,
        )
        placed = place(rows, times, ends, timing)
        if ends is None:
            (pairs, start, end), kept = _runs_of_contacts(placed, len(rows.nodes))
        else:
            pairs, start, end = merge_intervals(placed.pairs, placed.start, placed.end)
            kept = len(pairs)
        notes = placed.warnings
        if hints and len(pairs) and (start == end).all():
            notes = [*notes, warn(misfit(placed.clock, placed.pairs, placed.times, placed.start))]
        return cls.of_runs(
            rows.nodes,
            pairs,
            start,
            end,
            clock=placed.clock,
            first=placed.first,
            last=placed.last,
            counts=placed.counts | {"kept": kept, "merged": len(placed.pairs) - kept},
            warnings=notes,
        )

    @classmethod
    def of_runs(
        cls, nodes: "pd.Index[Any]", pairs: Array, start: Array, end: Array, **fields: Any
    ) -> Self:
        """From merged runs, whose pairs are `low * len(nodes) + high`."""
        pairs, start, end = _in_order(pairs, start, end)
        low, high = split_keys(pairs, max(len(nodes), 1))
        fields |= {"source": low.astype(np.int32), "target": high.astype(np.int32)}
        return cls(nodes=nodes, start=start, end=end, **fields)

    @property
    def windows(self) -> int:
        return max(0, self.last - self.first + 1)

    @property
    def edge_count(self) -> int:
        """How many (pair, window) contacts the runs stand for."""
        lengths = self.end - self.start + 1
        return int(lengths.sum(dtype=object if self.windows > 2**31 else np.int64))

    @property
    def pairs(self) -> Array:
        return self.source.astype(np.int64) * len(self.nodes) + self.target

    def throughout(self, start: int, end: int) -> tuple[Array, Array]:
        """The edges that are present in every window from `start` to `end`."""
        present = np.flatnonzero(self.end[: np.searchsorted(self.start, start, "right")] >= end)
        return self.source[present], self.target[present]

    def to_frame(self) -> pd.DataFrame:
        """One row per run: its windows, and its times with an exclusive end."""
        return pd.DataFrame(
            {
                "source": self.nodes[self.source],
                "target": self.nodes[self.target],
                "start": self.start,
                "end": self.end,
                "time": self.clock.native(self.start),
                "until": self.clock.native(self.end + 1),
            }
        )

    def summary(self) -> dict[str, Any]:
        [origin] = self.clock.native(np.zeros(1, np.int64)).tolist()
        return super().summary() | {
            "windows": self.windows,
            "window": self.clock.window,
            "origin": origin if isinstance(origin, int | float) else origin.isoformat(),
        }


def _runs_of_contacts(placed: Placed, nodes: int) -> tuple[tuple[Array, Array, Array], int]:
    """The runs of rows that take one window each, and how many distinct contacts they hold."""
    first, stride = placed.first, placed.last - placed.first + 2
    if nodes * nodes * stride >= 2**63:
        pairs, start, end = merge_intervals(placed.pairs, placed.start, placed.end)
        return (pairs, start, end), int((end - start + 1).sum())
    # With a spare window between pairs, a run is a stretch of consecutive keys.
    keys = distinct(placed.pairs * stride + (placed.start - first))
    head = np.ones(len(keys), bool)
    head[1:] = np.diff(keys) != 1
    pairs, start = split_keys(keys[head], stride)
    return (pairs, start + first, keys[np.roll(head, -1)] - pairs * stride + first), len(keys)


def _in_order(pairs: Array, start: Array, end: Array) -> tuple[Array, Array, Array]:
    """The runs by start, then longest first, then by pair."""
    first, shortfall = int(start.min(initial=0)), start - end
    longest = -int(shortfall.min(initial=0))
    pair_bits, length_bits = int(pairs.max(initial=0)).bit_length(), longest.bit_length()
    if (int(start.max(initial=0)) - first).bit_length() + length_bits + pair_bits > 63:
        order = np.lexsort((pairs, shortfall, start))
        return pairs[order], start[order], end[order]
    # Sorting a whole run as one integer, in place, spares the random reads of a permutation.
    shortfall += longest
    keys = np.subtract(start, first, dtype=np.int64)
    for field, bits in ((shortfall, length_bits), (pairs, pair_bits)):
        keys <<= bits
        keys |= field
    keys.sort()
    pairs = keys & (2**pair_bits - 1)
    keys >>= pair_bits
    np.bitwise_and(keys, 2**length_bits - 1, out=shortfall)
    keys >>= length_bits
    keys += first
    return pairs, keys, keys - shortfall + longest


def merge_intervals(owner: Array, start: Array, end: Array) -> tuple[Array, Array, Array]:
    """Join each owner's intervals, both ends included, that overlap or touch."""
    order = np.lexsort((start, owner))
    owner, start = owner[order], start[order]
    reach = pd.Series(end[order]).groupby(owner).cummax().to_numpy()
    head = firsts(owner)
    head[1:] |= start[1:] > reach[:-1] + 1
    return owner[head], start[head], reach[np.roll(head, -1)]
