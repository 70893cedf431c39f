"""How times cross the wire.

The driver decodes only a few thousand datetimes a second, so times travel as integers and are
converted on the server, in both directions.
"""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import integers, joined
from neocores.algorithms.errors import InputError
from neocores.algorithms.temporal.clock import Clock
from neocores.algorithms.temporal.times import (
    DATE,
    LOCAL,
    MISSING,
    NUMBER,
    UNREADABLE,
    ZONED,
    Times,
)
from neocores.algorithms.temporal.zones import DAY
from neocores.connector.catalog import Entry


def time_expression(v: str) -> str:
    def micros(zoned: str) -> str:
        return f"{zoned}.epochSeconds * 1000000"

    return (
        f"CASE WHEN {v} IS :: INTEGER NOT NULL THEN {v} WHEN {v} IS NULL THEN [{MISSING}, 0] "
        f"WHEN {v} IS :: ZONED DATETIME THEN [{ZONED}, {micros(v)} + {v}.microsecond] "
        f"WHEN {v} IS :: FLOAT | STRING THEN {v} WHEN {v} IS :: LOCAL DATETIME THEN [{LOCAL}, "
        + micros(f"datetime({{datetime: {v}, timezone: 'Z'}})")
        + f" + {v}.microsecond] WHEN {v} IS :: DATE THEN [{DATE}, "
        + micros(f"datetime({{date: {v}, timezone: 'Z'}})")
        + f"] ELSE [{UNREADABLE}, 0, coalesce(toStringOrNull({v}), valueType({v}))] END"
    )


def decode_times(values: list[Any]) -> Times:
    kinds = set(map(type, values))
    if kinds <= {int, float}:
        return Times.of(np.array(values) if float in kinds else integers(values))
    items = np.fromiter(values, object, len(values))
    tagged = np.flatnonzero([type(item) is list for item in items])
    pairs = items[tagged]
    items[tagged] = None
    times = Times.of(pd.Series(items, dtype=object))
    times.tags[tagged] = [pair[0] for pair in pairs]
    times.micros[tagged] = [pair[1] for pair in pairs]
    items[tagged] = [pair[2] if pair[0] == UNREADABLE else None for pair in pairs]
    items[times.tags > UNREADABLE] = None
    return Times(times.tags, times.numbers, times.micros, times.text, items)


def join_times(parts: Sequence[Times]) -> Times:
    tags = joined([part.tags for part in parts], np.int8)
    dated = bool((tags >= DATE).any())
    return Times(
        tags,
        joined([part.numbers for part in parts]),
        joined([part.micros for part in parts]) if dated else np.broadcast_to(0, len(tags)),
        any(part.text for part in parts),
        joined([np.asarray(p.raw, object) for p in parts]) if (tags == UNREADABLE).any() else None,
    )


def typed_time(number: str, time_type: str, zone: str = "$zone") -> str:
    """Cypher that turns what `Clock.stored` gives into the source's own type."""
    if time_type in ("integer", "float"):
        return number
    instant = f"datetime.fromepoch(0, 0) + duration({{microseconds: {number}}})"
    if time_type == "zoned":
        return f"datetime({{datetime: {instant}, timezone: {zone}}})"
    return f"{'date' if time_type == 'date' else 'localdatetime'}({instant})"


def cypher_zone(timezone: str) -> str:
    """To Neo4j the zone named UTC differs from the Z that `datetime('...Z')` has."""
    return "Z" if timezone == "UTC" else timezone


def stored_time(entry: Entry, key: str, value: Any) -> Any:
    """A query's argument, in the type of an enrichment's times."""
    time_type, times = entry["time_type"], Times.of(pd.Series([value], dtype=object))
    numeric = time_type in ("integer", "float")
    if times.tags[0] < NUMBER or numeric != (times.tags[0] == NUMBER):
        form = "a number" if numeric else "an ISO 8601 date or datetime"
        raise InputError(f"{key}={value!r} is not a time like the stored ones: give {form}.")
    if numeric:
        return times.numbers[0].item()
    clock = Clock(time_type, None, "fixed", 1, entry.get("timezone", "UTC"))
    micros = int(clock.axis(times)[0])
    if time_type == "date" and key == "until":
        micros += -micros % DAY
    moment = dt.datetime(1970, 1, 1) + dt.timedelta(microseconds=micros)
    if time_type == "zoned":
        return moment.replace(tzinfo=dt.UTC)
    return moment.date() if time_type == "date" else moment
