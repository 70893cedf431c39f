"""The time axis: which window a time falls in, and when each window starts.

Times are first put on an *axis*: the numbers themselves under a numeric window, and otherwise
microseconds from 1970. Those are wall-clock readings if the source holds only dates or only local
datetimes, and instants if not. Calendar windows (days and longer) are cut on the wall clock.
"""

import math
import re
import zoneinfo
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import InputError, suggest
from neocores.algorithms.temporal.times import (
    DATE,
    DAY,
    LOCAL,
    NUMBER,
    SECOND,
    ZONED,
    Times,
    to_instants,
    to_wall,
)

#: Each unit of a duration, as a way of cutting and a length in it.
UNITS = {
    "s": ("fixed", SECOND),
    "m": ("fixed", 60 * SECOND),
    "h": ("fixed", 3600 * SECOND),
    "d": ("days", DAY),
    "w": ("days", 7 * DAY),
    "mo": ("months", 1),
    "y": ("months", 12),
}
_MONDAY = 4 * DAY  # 1970 began on a Thursday
#: As Unix seconds this is the year 5138; as milliseconds, 1973.
_TOO_LATE = 10**11


@dataclass(frozen=True)
class Clock:
    #: The type in which times are given back: integer, float, date, local or zoned.
    time_type: str
    window: Any
    #: How windows are cut: number, fixed, days or months.
    cut: str
    step: Any
    timezone: str = "UTC"
    #: The microseconds in one unit of a numeric time.
    scale: int = SECOND
    #: The start of window 0: on the axis, or on the wall clock for calendar windows.
    origin: Any = 0

    @classmethod
    def of(cls, columns: Sequence[Times], window: Any, timezone: str, time_unit: str) -> "Clock":
        """The clock for some times, with its origin yet to be set."""
        scale = {"s": SECOND, "ms": 1000}[checks.choice("time_unit", time_unit, ("s", "ms"))]
        try:
            zoneinfo.ZoneInfo(timezone)
        except (KeyError, ValueError, TypeError, OSError):
            hint = suggest(timezone, zoneinfo.available_timezones())
            raise InputError(f"Unknown timezone {timezone!r}. {hint}") from None
        cut, step = _parse_window(window)
        kinds = set().union(*(column.kinds for column in columns))
        if kinds <= {NUMBER}:
            whole = all(column.numbers.dtype.kind == "i" for column in columns if column.kinds)
            time_type = "integer" if whole and isinstance(step, int) else "float"
        elif cut == "number":
            raise InputError(
                f"The times are dates or datetimes, so window={window!r} needs a unit, such as "
                "'30s', '5m', '1h', '1d', '1w', '1mo' or '1y'."
            )
        elif any(column.text for column in columns):
            time_type = "zoned"
        elif kinds == {DATE} and cut != "fixed":
            time_type = "date"
        else:
            time_type = "local" if kinds == {LOCAL} else "zoned"
        return cls(time_type, window, cut, step, timezone, scale)

    @property
    def _zone(self) -> str:
        """The zone whose wall clock differs from the axis."""
        return "UTC" if self.time_type in ("date", "local") else self.timezone

    def axis(self, times: Times) -> Array:
        if self.cut == "number":
            return times.numbers
        numeric = times.tags == NUMBER
        values = times.micros.copy()
        numbers = times.numbers[numeric]
        if len(numbers) and (worst := np.abs(numbers).max()) >= _TOO_LATE * SECOND // self.scale:
            raise InputError(
                f"The time {worst} is too large for Unix seconds: it looks like milliseconds. "
                "Pass time_unit='ms'."
                if self.scale == SECOND and worst < 1000 * _TOO_LATE
                else f"The time {worst} is too large for Unix seconds or milliseconds. "
                "Give window= as a plain number in the times' own unit."
            )
        values[numeric] = (
            numbers * self.scale if numbers.dtype.kind == "i" else np.rint(numbers * self.scale)
        )
        if self.time_type in ("date", "local"):
            instants = numeric | (times.tags == ZONED)
            values[instants] = to_wall(values[instants], self.timezone)
        else:
            wall = (times.tags == DATE) | (times.tags == LOCAL)
            values[wall] = to_instants(values[wall], self.timezone)
        return values

    def point(self, name: str, value: Any) -> Any:
        """One time that the user gave, on the axis."""
        times = Times.of(pd.Series([value], dtype=object))
        if times.tags[0] < NUMBER or (self.cut == "number" and times.tags[0] != NUMBER):
            form = "a number" if self.cut == "number" else "an ISO 8601 date or datetime"
            raise InputError(f"{name}={value!r} is not a time like the data's: give {form}.")
        return self.axis(times)[0].item()

    def starting(self, origin: Any, earliest: Any) -> "Clock":
        """With window 0 at `origin`, or else at the multiple of the window before `earliest`."""
        if origin is None:
            multiples = replace(self, origin=_MONDAY if str(self.window).endswith("w") else 0)
            start = multiples.starts(multiples.windows(np.array([earliest])))
        else:
            start = np.array([self.point("origin", origin)])
        if self.cut in ("days", "months"):
            start = to_wall(start, self._zone)
        first = start[0].item()
        if self.time_type == "date" and first % DAY:
            raise InputError(f"The times are dates, so origin={origin!r} must be a date too.")
        if self.time_type == "integer":
            if first % (1 if self.cut == "number" else self.scale):
                return replace(self, origin=first, time_type="float")
            first = int(first)
        return replace(self, origin=first)

    def windows(self, values: Array) -> Array:
        """The window of each value on the axis."""
        if self.cut in ("days", "months"):
            values = to_wall(values, self._zone)
        if self.cut == "months":
            guess = (_month(values) - _month(np.array([self.origin]))) // self.step
        else:
            ends = (float(values.min(initial=self.origin)), float(values.max(initial=self.origin)))
            exact = self.cut != "number" or self.time_type == "integer"
            if (
                max(ends[1] - ends[0], (ends[1] - ends[0]) / self.step * (1 if exact else 2**10))
                >= 2**62
            ):
                raise InputError(
                    f"window={self.window!r} gives too many windows. Take a larger one."
                )
            guess = ((values - self.origin) // self.step).astype(np.int64, copy=False)
            if exact:
                return np.asarray(guess)
        settled: Array = guess + (self._edge(guess + 1) <= values) - (self._edge(guess) > values)
        return settled

    def _edge(self, windows: Array) -> Array:
        if self.cut == "months":
            day, within = divmod(self.origin, DAY)
            month = _month(np.array([self.origin]))
            target = month + windows * self.step
            days = np.minimum(
                _first_day(target) + day - _first_day(month), _first_day(target + 1) - 1
            )
            return np.asarray(days * DAY + within)
        edges: Array = self.origin + windows * self.step
        if edges.dtype.kind == "f":  # so that 3 * 0.1 is 0.3
            places = (Decimal(str(x)).as_tuple().exponent for x in (self.origin, self.step))
            edges = np.round(edges, min(15, max(0, *(-int(x) for x in places))))
        return edges

    def starts(self, windows: Array) -> Array:
        """Where each window starts, on the axis."""
        edges = self._edge(np.asarray(windows, np.int64))
        return to_instants(edges, self._zone) if self.cut in ("days", "months") else edges

    def stored(self, windows: Array) -> Array:
        """Where each starts: in the source's unit if that is a number, else in microseconds."""
        starts = self.starts(windows)
        if self.time_type not in ("integer", "float"):
            return starts
        if self.cut != "number":
            starts = starts // self.scale if self.time_type == "integer" else starts / self.scale
        return np.asarray(starts, np.int64 if self.time_type == "integer" else np.float64)

    def native(self, windows: Array) -> Array:
        """Where each starts, in the source's own type."""
        starts = self.stored(windows)
        if self.time_type in ("integer", "float"):
            return starts
        index = pd.DatetimeIndex(starts.astype("datetime64[us]"))
        if self.time_type == "zoned":
            index = index.tz_localize("UTC").tz_convert(self.timezone)
        return np.asarray(index.date if self.time_type == "date" else index.to_pydatetime())

    def texts(self, windows: Array) -> Array:
        """Where each starts, as it is written in a span label."""
        windows, index = np.unique(windows, return_inverse=True)
        starts = self.stored(windows)
        if self.time_type in ("integer", "float"):
            texts = [str(value).removesuffix(".0") for value in starts.tolist()]
        else:
            unit = "D" if self.time_type == "date" else "us"
            zone = "Z" if self.time_type == "zoned" else ""
            full = starts.astype("datetime64[us]").astype(f"datetime64[{unit}]").astype(str)
            texts = [re.sub(r"(:00)?\.0{6}$", "", text) + zone for text in full.tolist()]
        return np.array(texts, object)[index]


def _month(micros: Array) -> Array:
    return micros.astype("datetime64[us]").astype("datetime64[M]").view(np.int64)


def _first_day(months: Array) -> Array:
    return months.astype("datetime64[M]").astype("datetime64[D]").view(np.int64)


def _parse_window(window: Any) -> tuple[str, Any]:
    match = re.fullmatch(r"([1-9]\d{0,4}) ?([a-z]+)", str(window))
    if match and match[2] in UNITS:
        cut, length = UNITS[match[2]]
        return cut, int(match[1]) * length
    try:
        step = int(window) if isinstance(window, Integral) else float(window)
    except (TypeError, ValueError):
        step = 0
    if isinstance(window, bool) or not 0 < step < 2**62 or math.isnan(step):
        raise InputError(
            f"window={window!r} is not a window. Give a positive number in the times' own unit, "
            "or a duration such as '30s', '5m', '1h', '1d', '1w', '1mo' or '1y'."
        )
    return "number", int(step) if step == int(step) else step
