"""The temporal graph: each pair's windows, merged into runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, distinct, firsts, split_keys
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.graph import Graph, Rows, networkx_edges, rows_of
from neocores.algorithms.temporal.clock import Clock
from neocores.algorithms.temporal.times import MISSING, NUMBER, UNREADABLE, Times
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
        **axis: Any,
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
        return cls.from_times(rows, Times.of(edges[time]), ends, window, **axis)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        window: float | str | None = None,
        *,
        time: str = "time",
        until: str | None = None,
        **options: Any,
    ) -> Self:
        """From a graph, usually a multigraph, whose edges have the attribute `time`."""
        edges = networkx_edges(graph, time=time, **({"until": until} if until else {}))
        return cls.from_edges(edges, window, nodes=graph.nodes, **options)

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
    ) -> Self:
        """From mapped rows and their times."""
        if horizon is not None and ends is None:
            raise InputError("horizon= is for edges that last: name their end with until=.")
        bad = timeless = times.tags < NUMBER
        if ends is not None:
            bad = timeless | (ends.tags == UNREADABLE)
        usable = rows.screen(
            bad, "time", lambda i: (times if timeless[i] or ends is None else ends).shown(i)
        )
        # Loops count towards the extent of the data, so that no window depends on them.
        valid = slice(None) if usable.valid.all() else usable.valid
        columns = [column[valid] for column in (times, ends) if column is not None]
        clock = Clock.of(columns, _window_or_one(window, columns), timezone, time_unit)
        since = clock.axis(columns[0])
        clock = clock.starting(origin, since.min() if len(since) else 0)
        start = end = clock.windows(since)
        if ends is not None:
            end = _last_windows(clock, since, columns[1], horizon)
            if (backwards := end < start - 1).any():
                row = int(np.flatnonzero(usable.valid)[backwards.argmax()])
                raise InputError(
                    f"{int(backwards.sum()):,} of the edges end before they start, such as "
                    f"{rows.example(row, ends.shown(row))}, which starts at {times.shown(row)}. "
                    "Mend them, or check that time= and until= are not swapped."
                )
        first = int(start.min(initial=0))
        last = int(end.max()) if len(end) else -1
        edge = (rows.source != rows.target)[valid]
        n = max(len(rows.nodes), 1)
        pairs = usable.low.astype(np.int64) * n + usable.high
        counts, notes = dict(usable.counts), usable.warnings
        if ends is not None:
            lasting = (end >= start)[edge]
            counts["empty"] = int(np.count_nonzero(~lasting))
            pairs, edge = pairs[lasting], edge & (end >= start)
        if not edge.all():
            since, start, end = since[edge], start[edge], end[edge]
        if ends is None and n * n * (last - first + 2) < 2**63:
            runs, present = _runs_of_contacts(pairs, start - first, last - first + 2)
            runs = runs[0], runs[1] + first, runs[2] + first
        else:
            runs = merge_intervals(pairs, start, end)
            present = len(runs[0]) if ends is not None else int((runs[2] - runs[1] + 1).sum())
        counts["merged"] = len(pairs) - present
        if len(pairs) and (runs[1] == runs[2]).all():
            notes.append(warn(misfit(clock, pairs, since, start)))
        return cls.of_runs(
            rows.nodes, *runs, clock=clock, first=first, last=last, counts=counts, warnings=notes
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


def _window_or_one(window: float | str | None, columns: list[Times]) -> float | str:
    if window is None and any(c.kinds - {NUMBER} or (c.numbers % 1).any() for c in columns):
        raise InputError(
            "These times are not window numbers, so they need window=: a duration such as '5m', "
            "'1h' or '1d', or a number in their own unit."
        )
    return 1 if window is None else window


def _last_windows(clock: Clock, since: Array, ends: Times, horizon: Any) -> Array:
    """Each edge's last window: its first less 1 if it is empty, and less 2 if it is backwards."""
    until, open_ended = clock.axis(ends), ends.tags == MISSING
    until = np.where(open_ended, since, until)
    if horizon is None:
        limit = clock.starts(clock.windows(until) + 1).max() if len(until) else 0
    else:
        limit = clock.point("horizon", horizon)
    until = np.where(open_ended, np.maximum(since, limit), until)
    last = clock.windows(until)
    last -= clock.starts(last) == until
    return np.where(until > since, last, clock.windows(since) - 1 - (until < since))


def _runs_of_contacts(
    pairs: Array, windows: Array, stride: int
) -> tuple[tuple[Array, Array, Array], int]:
    """With a spare window between pairs, a run is a stretch of consecutive keys."""
    keys = distinct(pairs * stride + windows)
    head = np.ones(len(keys), bool)
    head[1:] = np.diff(keys) != 1
    pair, start = split_keys(keys[head], stride)
    return (pair, start, keys[np.roll(head, -1)] - pair * stride), len(keys)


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
