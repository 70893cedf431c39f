"""From each row's raw time to its first and last window."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.build.options import BuildOptions
from neocores.algorithms.build.rows import Rows
from neocores.algorithms.build.tables import TIME, UNTIL, picked
from neocores.algorithms.errors import InputError
from neocores.algorithms.time import window_hints
from neocores.algorithms.time.bounds import check_bound
from neocores.algorithms.time.clock import COMPACT_DATES, Clock
from neocores.algorithms.time.times import (
    BEYOND,
    MISSING,
    NUMBER,
    Times,
    compact_dates,
    open_ends,
    pinned,
    with_dates,
)


def check_timing(options: BuildOptions) -> None:
    """Refuse the options that are wrong whatever the data, before any is read."""
    Clock.of(
        [], 1 if options.window is None else options.window, options.timezone, options.time_unit
    )
    for name in ("since", "before"):
        check_bound(name, getattr(options, name))
    for name in ("inclusive", "dayfirst"):
        if (value := getattr(options, name)) not in (True, False, None):
            raise InputError(f"{name} must be True or False, not {value!r}.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Placed:
    """The rows that can become edges, with their windows."""

    clock: Clock
    #: The first and last window of the data.
    first: int
    last: int
    #: A mask of the input: the rows that are valid, no loops, not empty and inside the stretch.
    kept: Array
    #: The arrays from here on have one value per kept row: when it starts, on the clock's axis,
    times: Array
    #: and its first and last window.
    start: Array
    end: Array
    #: Whether a row can take more than one window.
    lasting: bool


def place(rows: Rows) -> Placed:
    """Put each row in its windows."""
    tally, options = rows.tally, rows.tally.options
    raw, columns, mask = read_times(rows)
    valid = [picked(column, mask) for column in columns]
    clock = Clock.of(valid, _window(options, valid), options.timezone, options.time_unit)
    for text in [
        *_idle_options(options, raw, valid, clock),
        *window_hints.misread(clock, valid[0]),
    ]:
        tally.warn(text)
    return _Placing(rows, mask, clock, valid).narrowed(columns).in_windows()


def inside_stretch(rows: Rows) -> Array:
    """Mark the valid rows that lie from `since` up to `before`, for a graph without windows."""
    options = rows.tally.options
    _, columns, mask = read_times(rows)
    valid = [picked(column, mask) for column in columns]
    dated = any(column.kinds - {NUMBER} for column in valid)
    clock = Clock.of(valid, "1s" if dated else 1, options.timezone, options.time_unit)
    return _Placing(rows, mask, clock, valid).narrowed(columns).in_play


def read_times(rows: Rows) -> tuple[list[Times], list[Times], Array]:
    """Refuse or skip the rows without a usable time.

    Gives the times and any ends as they were, the same with the dates that only the options or
    whole columns can tell, and a mask of the valid rows.
    """
    options, times, ends = rows.tally.options, rows.column(TIME), rows.column(UNTIL)
    if ends is None and (options.horizon is not None or options.inclusive):
        option = "inclusive" if options.inclusive else "horizon"
        raise InputError(f"{option}= is for edges that last: name their end with until=.")
    raw = [times] if ends is None else [times, open_ends(ends)]
    columns = with_dates(raw, options.dayfirst)
    if options.time_unit == COMPACT_DATES:
        columns = [compact_dates(column) for column in columns]
    timeless = columns[0].tags < NUMBER
    beyond = any((column.tags == BEYOND).any() for column in columns)
    valid = rows.valid(
        timeless | columns[-1].unreadable,
        "time (only the years 1 to 9999 can be read)" if beyond else "time",
        lambda row: columns[0 if timeless[row] else -1].shown(row),
    )
    return raw, columns, valid


class _Placing:
    """The rows that are still in play, as intervals on the axis.

    Loops are counted at once but stay to the end, so that no window depends on whether they were
    read.
    """

    def __init__(self, rows: Rows, valid: Array, clock: Clock, columns: list[Times]) -> None:
        self.rows, self.clock = rows, clock
        self.tally, self.options = rows.tally, rows.tally.options
        self.in_play = valid.copy()
        self.loop = picked(rows.loops, valid)
        self.tally.count("loops", np.count_nonzero(self.loop))
        self.lasting = len(columns) > 1
        self.time = self.until = clock.axis(columns[0])
        self.open = np.broadcast_to(False, len(self.time))
        if self.lasting:
            self.open = columns[1].tags == MISSING
            until = clock.after(columns[1]) if self.options.inclusive else clock.axis(columns[1])
            self.until = np.where(self.open, self.time, until)
        self.horizon = None
        if self.options.horizon is not None and len(self.time):
            self.horizon = clock.point("horizon", self.options.horizon)

    def _drop(self, mask: Array) -> int:
        """Take rows out of play, and return how many of them were not loops."""
        edges, stay = int(np.count_nonzero(mask & ~self.loop)), ~mask
        if mask.any():
            self.in_play[self.in_play.copy()] = stay
            self.time, self.loop, self.open = self.time[stay], self.loop[stay], self.open[stay]
            self.until = self.until[stay] if self.lasting else self.time
        return edges

    def _input_row(self, mask: Array) -> int:
        """The row of the input that is the first under a mask of those in play."""
        return int(np.flatnonzero(self.in_play)[mask.argmax()])

    def narrowed(self, columns: list[Times]) -> Self:
        """Leave in play what ends after it starts and lies in the stretch. `columns` are whole."""
        self._drop_backwards(columns)
        self._cut_to_stretch()
        return self

    def _drop_backwards(self, columns: list[Times]) -> None:
        """Refuse or skip the edges that end before they start."""
        if not self.lasting:
            return
        early = self.until <= self.time if self.options.inclusive else self.until < self.time
        backwards = early & ~self.open
        if not (count := int(np.count_nonzero(backwards))):
            return
        row = self._input_row(backwards)
        problem = (
            f"{count:,} of the edges end before they start, such as "
            f"{self.rows.example(row, columns[1].shown(row))}, which starts at "
            f"{columns[0].shown(row)}."
        )
        if self.options.on_invalid == "error":
            raise InputError(
                f"{problem} Mend them, check that time= and until= are not swapped, or drop such "
                "edges with on_invalid='skip'."
            )
        self.tally.warn(f"{problem} Skipped.")
        self.tally.count("skipped", count)
        self.tally.count("loops", self._drop(backwards) - count)

    def _cut_to_stretch(self) -> None:
        """Keep what lies from `since` up to `before`."""
        if not self.options.narrows:
            return
        self.tally.count("outside_time", 0)
        if not len(self.time):
            return
        since, before = self._bound("since"), self._bound("before")
        if since is not None and before is not None and since >= before:
            raise InputError(f"No time lies in {self._stretch}: since= must be the earlier one.")
        outside = np.zeros(len(self.time), bool)
        if since is not None:
            still_open = self.open & (self.horizon is None or self.horizon > since)
            outside |= (self.time < since) & (self.until <= since) & ~still_open
        if before is not None:
            outside |= self.time >= before
        if (outside | self.loop).all() and not self.loop.all():
            first, last = self.clock.shown(np.array([self.time.min(), self.until.max()]))
            text = f"No edge lies in {self._stretch}. The data's times run from {first} to {last}."
            self.tally.warn(text)
        self.tally.count("outside_time", self._drop(outside))
        if self.lasting and since is not None:
            self.time, self.until = np.maximum(self.time, since), np.maximum(self.until, since)
        if self.lasting and before is not None:
            self.until = np.minimum(self.until, before)
            self.horizon = before if self.horizon is None else min(self.horizon, before)

    def _bound(self, name: str) -> Any:
        value = getattr(self.options, name)
        return None if value is None else self.clock.bound(name, value, self.time)

    @property
    def _stretch(self) -> str:
        bounds = {"since": self.options.since, "before": self.options.before}
        return " and ".join(
            f"{name}={value.isoformat() if isinstance(value, dt.date) else value!r}"
            for name, value in bounds.items()
            if value is not None
        )

    def in_windows(self) -> Placed:
        """Set the clock's origin, and find each row's windows."""
        clock = self.clock.starting(self.options.origin, self.time.min() if len(self.time) else 0)
        start = end = clock.windows(self.time)
        keep = ~self.loop
        if self.lasting:
            end = self._last_windows(clock, start)
            self._count_empty(keep & (end < start))
            keep &= end >= start
        clock = self._fitted(clock, start, end, keep)
        kept = self.in_play.copy()
        kept[self.in_play] = keep
        first, last = int(start.min(initial=0)), int(end.max()) if len(end) else -1
        start = picked(start, keep)
        return Placed(
            clock=clock,
            first=first,
            last=last,
            kept=kept,
            times=picked(self.time, keep),
            start=start,
            end=picked(end, keep) if self.lasting else start,
            lasting=self.lasting,
        )

    def _fitted(self, clock: Clock, start: Array, end: Array, keep: Array) -> Clock:
        """A clock that can tell each kept row's end from its start, at the calendar's ends too."""
        if clock.numeric or not keep.any():
            return clock
        lowest, highest = clock.limits
        extent = clock.starts(np.array([start.min(), end.max() + 1]))
        if lowest <= extent[0] and extent[1] <= highest:
            return clock
        opens, closes = clock.starts(start), clock.starts(end + 1)
        if clock.time_type == "date":
            if (
                extent[1] <= highest
                or not (keep & ((opens == highest) | (closes == highest))).any()
            ):
                return clock
            text = "No date follows 9999-12-31, so times are given as local datetimes."
            self.tally.warn(text)
            return replace(clock, time_type="local")
        if (outside := keep & ((opens >= highest) | (closes <= lowest))).any():
            raise InputError(
                f"The time {self._example(outside)} lies outside the years 1 to 9999, in UTC or in "
                f"timezone={clock.timezone!r}. Mend it, or leave it out with since= or before=."
            )
        return clock

    def _example(self, mask: Array) -> str:
        """The first row under a mask of those in play, with its time."""
        [time] = self.clock.shown(self.time[[mask.argmax()]])
        return self.rows.example(self._input_row(mask), time)

    def _last_windows(self, clock: Clock, start: Array) -> Array:
        """Each edge's last window, or the one before its first if it is empty."""
        until = self.until
        if self.open.any() and self.horizon is not None:
            until = np.where(self.open, np.maximum(self.time, self.horizon), until)
        last = clock.windows(until)
        latest = last.max(initial=start.min(initial=0))
        last -= clock.starts(last) == until
        if self.options.inclusive:  # `until` lies just after the end, perhaps in the next window
            latest = np.maximum(last, start).max(initial=start.min(initial=0))
        last = np.where(until > self.time, last, start - 1)
        return np.where(self.open, latest, last) if self.horizon is None else last

    def _count_empty(self, empty: Array) -> None:
        self.tally.count("empty", np.count_nonzero(empty))
        if count := int(np.count_nonzero(empty & ~self.open)):
            example = self._example(empty & ~self.open)
            text = (
                f"{count:,} of the edges end when they start, such as {example}, and are left out. "
                "If an edge still holds at its end, pass inclusive=True (--inclusive)."
            )
            self.tally.warn(text)
        if count := int(np.count_nonzero(empty & self.open)):
            text = (
                f"{count:,} of the edges without an end do not start before "
                f"horizon={self.options.horizon!r}, and are left out. A later one keeps them."
            )
            self.tally.warn(text)


def _window(options: BuildOptions, columns: list[Times]) -> float | str:
    if options.window is not None:
        return options.window
    if any(column.kinds - {NUMBER} or (column.numbers % 1).any() for column in columns):
        raise InputError(
            "These times are not window numbers, so they need window=: a duration such as '5m', "
            "'1h' or '1d', or a number in their own unit."
        )
    return 1


def _idle_options(
    options: BuildOptions, raw: list[Times], valid: list[Times], clock: Clock
) -> list[str]:
    """What to say of each option that was given, but has no bearing on these times."""
    if not len(valid[0].tags):
        return []
    reasons = {}
    points = (options.since, options.before, options.origin, options.horizon)
    dated = any(Times.one(pinned(point)).tags[0] > NUMBER for point in points if point is not None)
    unused = clock.cut == "number" and not dated
    plain = f"window={clock.window!r} is a plain number. Give a duration such as '1h' or '1d'"
    if options.timezone != "UTC" and unused:
        reasons["timezone"] = plain
    elif options.timezone != "UTC" and clock.numeric and clock.cut == "fixed" and not dated:
        reasons["timezone"] = "only windows of days, weeks, months or years follow a zone's clock"
    if options.time_unit != "s" and not any(NUMBER in column.kinds for column in raw):
        reasons["time_unit"] = "no time is a number"
    elif options.time_unit != "s" and unused:
        reasons["time_unit"] = plain
    if options.dayfirst is not None and not any(column.has_year_last() for column in raw):
        reasons["dayfirst"] = "no time is text such as '01/02/2024'"
    return [
        f"{name}={getattr(options, name)!r} has no effect, since {reason}."
        for name, reason in reasons.items()
    ]
