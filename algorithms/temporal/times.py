"""Raw time values of mixed types, as arrays."""

import datetime as dt
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array

#: What a value is. DATE and LOCAL are wall-clock readings; ZONED is an instant.
MISSING, UNREADABLE, NUMBER, DATE, LOCAL, ZONED = range(6)

SECOND = 1_000_000
DAY = 86_400 * SECOND

_OFFSET = r"[T ]\d[\d:.,]*\s?(?:Z|[+-]\d\d(?::?\d\d)?)$"


@dataclass(frozen=True, eq=False)
class Times:
    """`numbers` holds the values tagged NUMBER, and `micros` the rest, counted from 1970."""

    tags: Array
    numbers: Array
    micros: Array
    #: Whether any date or datetime was given as text.
    text: bool = False
    #: The values as given, for messages.
    raw: Any = None

    @classmethod
    def of(cls, values: Any) -> "Times":
        """From numbers, dates, datetimes and ISO 8601 text, in any mix."""
        series = pd.Series(values).reset_index(drop=True)
        missing = series.isna().to_numpy()
        zeros = np.broadcast_to(np.int64(0), len(series))
        if series.dtype.kind in "iuf":
            kind = np.float64 if series.dtype.kind == "f" else np.int64
            numbers = series.to_numpy(kind, na_value=0) if missing.any() else series.to_numpy(kind)
            tags = np.full(len(series), NUMBER, np.int8)
            tags[~np.isfinite(numbers)] = UNREADABLE
            tags[missing] = MISSING
            return cls(tags, numbers, zeros, raw=series.array)
        if series.dtype.kind == "M":
            tags = np.where(missing, MISSING, LOCAL if series.dt.tz is None else ZONED)
            return cls(tags, zeros, _micros(pd.to_datetime(series, utc=True)), raw=series.array)
        return cls._of_objects(series, missing)

    @classmethod
    def _of_objects(cls, series: "pd.Series[Any]", missing: Array) -> "Times":
        items = series.to_numpy(object)
        tags = np.where(missing, MISSING, UNREADABLE).astype(np.int8)
        numbers, micros = np.zeros(len(items), object), np.zeros(len(items), np.int64)
        kinds = pd.Series(items, dtype=object).map(type).to_numpy()
        text = False
        for kind in set(kinds[~missing]):
            at = np.flatnonzero([other is kind for other in kinds] & ~missing)
            part = items[at]
            if issubclass(kind, str):
                codes, words = pd.factorize(part)
                found = _parse(pd.Series(words, dtype="str").str.strip())
                tags[at], numbers[at], micros[at] = (column[codes] for column in found)
                text = bool((tags[at] > NUMBER).any())
            elif issubclass(kind, Real) and kind is not bool:
                tags[at] = np.where(np.isfinite(part.astype(float)), NUMBER, UNREADABLE)
                numbers[at] = np.where(tags[at] == NUMBER, part, 0)
            elif issubclass(kind, dt.date | np.datetime64) or hasattr(kind, "to_native"):
                native = [x.to_native() if hasattr(x, "to_native") else x for x in part]
                tags[at] = [_tag(x) for x in native]
                stamps = pd.to_datetime(pd.Series(native), utc=True, errors="coerce")
                micros[at] = _micros(stamps)
        return cls(tags, np.array(numbers.tolist() or np.zeros(0, int)), micros, text, items)

    def __getitem__(self, index: Any) -> "Times":
        raw = None if self.raw is None else self.raw[index]
        return Times(self.tags[index], self.numbers[index], self.micros[index], self.text, raw)

    def shown(self, row: int) -> Any:
        """One value, for a message."""
        if self.tags[row] > NUMBER:
            return str(pd.Timestamp(self.micros[row], unit="us").isoformat())
        if self.tags[row] == NUMBER:
            return self.numbers[row]
        return self.raw[row] if self.tags[row] == UNREADABLE else None

    @property
    def kinds(self) -> set[int]:
        return {tag for tag in (NUMBER, DATE, LOCAL, ZONED) if (self.tags == tag).any()}


def _tag(value: Any) -> int:
    if isinstance(value, dt.datetime | np.datetime64):
        return LOCAL if getattr(value, "tzinfo", None) is None else ZONED
    return DATE if isinstance(value, dt.date) else UNREADABLE


def _micros(stamps: "pd.Series[Any]") -> Array:
    values = stamps.dt.tz_localize(None).to_numpy().astype("datetime64[us]")
    return np.where(np.isnat(values), 0, values.view(np.int64))


def _parse(words: "pd.Series[str]") -> tuple[Array, Array, Array]:
    """The tags, numbers and microseconds of distinct texts."""
    digits = words.str.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?").to_numpy(bool)
    numbers = np.zeros(len(words), object)
    numbers[digits] = pd.to_numeric(words[digits]).tolist()
    # Neo4j prints a named zone after the offset: 2024-03-01T12:00+01:00[Europe/Rome].
    words = words.str.upper().str.replace(r"(Z|[+-]\d\d:\d\d)\[.*\]$", r"\1", regex=True)
    words = words.str.replace(r"\s?(UTC|GMT)$", "Z", regex=True)
    dated = words.where(words.str.match(r"\d{4}-?\d\d") & ~digits)
    stamps = pd.to_datetime(dated, format="ISO8601", utc=True, errors="coerce")
    tags = np.select(
        [words == "", digits, stamps.isna(), words.str.contains(_OFFSET), words.str.len() <= 10],
        [MISSING, NUMBER, UNREADABLE, ZONED, DATE],
        LOCAL,
    )
    return tags, numbers, _micros(stamps)


def to_wall(instants: Array, zone: str) -> Array:
    """What the clocks of a zone show at these instants."""
    if zone == "UTC":
        return instants
    index = pd.DatetimeIndex(instants.astype("datetime64[us]"), tz="UTC")
    return index.tz_convert(zone).tz_localize(None).to_numpy().view(np.int64)


def to_instants(wall: Array, zone: str) -> Array:
    """When a zone's clocks show these readings: the first time, or right after they skip one."""
    if zone == "UTC":
        return wall
    index = pd.DatetimeIndex(wall.astype("datetime64[us]"))
    first = np.ones(len(wall), bool)
    zoned = index.tz_localize(zone, ambiguous=first, nonexistent="shift_forward")
    return zoned.tz_convert(None).to_numpy().view(np.int64)
