"""How times, signs and layers cross the wire.

The driver decodes only a few thousand datetimes a second, so times travel as integers and are
converted on the server, in both directions.
"""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, integers, joined
from neocores.algorithms.multilayer.graph import layer_name
from neocores.algorithms.temporal.times import DATE, LOCAL, MISSING, UNREADABLE, ZONED, Times


class Codec(NamedTuple):
    #: Cypher for the value of a variable, never null.
    expression: Callable[[str], str]
    #: One slice of such values as arrays.
    decode: Callable[[list[Any]], Any]
    join: Callable[[Sequence[Any]], Any]


def decode_rows(
    properties: Sequence[tuple[str, Codec]], columns: Sequence[list[Any]], keep: Array
) -> list[Any]:
    """The kept rows of one slice. The others go first, so that they decide no column's type."""
    if not keep.all():
        columns = [list(compress(column, keep.tolist())) for column in columns]
    return [codec.decode(column) for column, (_, codec) in zip(columns, properties, strict=True)]


def _time_expression(v: str) -> str:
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


def _decode_times(values: list[Any]) -> Times:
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


def _join_times(parts: Sequence[Times]) -> Times:
    tags = joined([part.tags for part in parts], np.int8)
    dated = bool((tags >= DATE).any())
    return Times(
        tags,
        joined([part.numbers for part in parts]),
        joined([part.micros for part in parts]) if dated else np.broadcast_to(0, len(tags)),
        any(part.text for part in parts),
        joined([np.asarray(p.raw, object) for p in parts]) if (tags == UNREADABLE).any() else None,
    )


def _decode_signs(values: list[Any]) -> Array:
    if set(map(type, values)) <= {int, float}:
        return np.array(values, np.float64)
    return np.fromiter((None if x == [] else x for x in values), object, len(values))


def _decode_layers(values: list[Any]) -> pd.Categorical:
    names = [layer_name(x) if isinstance(x, str | int | float) else "" for x in values]
    return pd.Categorical(np.array(names, object), pd.Index(sorted(set(names)), dtype="str"))


def _join_layers(parts: Sequence[pd.Categorical]) -> "pd.Series[Any]":
    return pd.Series(
        pd.api.types.union_categoricals(list(parts)) if parts else [], dtype="category"
    )


TIMES = Codec(_time_expression, _decode_times, _join_times)
SIGNS = Codec("coalesce({}, [])".format, _decode_signs, lambda parts: joined(parts, np.float64))
LAYERS = Codec("coalesce({}, [])".format, _decode_layers, _join_layers)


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
