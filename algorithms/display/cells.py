"""Single values as text, and rows of text in columns. This module imports nothing heavy."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

#: About how many characters a list takes before it is cut.
WIDTH = 70

#: What would break a line, drive a terminal, or turn the rest of a line around.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(value: Any) -> str:
    """A text from the data, with its control characters spelled out."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], str(value))


def cell_text(value: Any, width: int = WIDTH) -> str:
    """Any value. A list of `{layer, k}`, as a vector is in Cypher, reads like a vector."""
    if isinstance(value, Mapping):
        pairs = (f"{printable(key)}: {cell_text(item, width)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        if value and all(isinstance(x, Mapping) and x.keys() == {"layer", "k"} for x in value):
            return vector_text([x["layer"] for x in value], [x["k"] for x in value])
        return f"[{list_text([cell_text(x, width) for x in value[:width]], len(value), width)}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else printable(value)


def list_text(first: Sequence[str], count: int, width: int = WIDTH, joint: str = ", ") -> str:
    """The first of `count` items, at least one and each whole, and how many more there are."""
    ends = accumulate(len(item) + len(joint) for item in first)
    shown = max(1, sum(end <= width + len(joint) for end in ends))
    return joint.join(first[:shown]) + (f" and {count - shown:,} more" if count > shown else "")


def vector_text(layers: Iterable[Any], vector: Iterable[Any]) -> str:
    """A number per layer, without the zeros.

    >>> vector_text(["phone", "address", "email"], [3, 0, 2])
    'phone 3, email 2'
    """
    parts = (f"{printable(layer)} {k}" for layer, k in zip(layers, vector, strict=True) if k)
    return ", ".join(parts) or "all 0"


def figure_text(value: Any, width: int = WIDTH) -> str:
    """A measured value, rounded for the eye."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        rounded = f"{value:,.4f}".rstrip("0").removesuffix(".")
        return rounded if abs(value) > 0.01 else f"{value:.3g}"
    if isinstance(value, list | tuple):
        return list_text([cell_text(item) for item in value[:width]], len(value), width)
    return cell_text(value, width)


def time_texts(times: Sequence[Any]) -> list[str]:
    """Times of one type, all as finely as the finest needs.

    >>> time_texts([dt.datetime(2024, 3, 4, 9, tzinfo=dt.UTC)])
    ['2024-03-04 09:00 UTC']
    """
    if not times or not isinstance(times[0], dt.datetime):
        return [str(time).removesuffix(".0") for time in times]
    clocks = {time.time() for time in times}
    if clocks == {dt.time()}:
        return [time.date().isoformat() for time in times]
    unit = "seconds" if any(clock.second for clock in clocks) else "minutes"
    unit = "microseconds" if any(clock.microsecond for clock in clocks) else unit
    return [
        f"{time.date()} {time.time().isoformat(unit)} {time.tzname() or ''}".rstrip()
        for time in times
    ]


def aligned(rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> list[str]:
    """A line for each row, with numbers to the right of their column."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int, right: bool) -> str:
        space = " " * (width - _width(cell))
        return space + cell if right else cell + space

    return ["  ".join(map(padded, row, widths, numeric)).rstrip() for row in rows]


def _width(text: str) -> int:
    """On a terminal, where Chinese takes two places and an accent none."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )
