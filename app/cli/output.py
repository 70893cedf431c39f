"""Tables, JSON and CSV on standard output."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    import pandas as pd

_WIDTH = 70


def jsonable(value: Any) -> Any:
    """A value that JSON can hold."""
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    text = value.isoformat() if hasattr(value, "isoformat") else str(value)
    return None if text in ("NaT", "<NA>") else text


def _rows(frame: "pd.DataFrame") -> Iterator[list[Any]]:
    return (jsonable(row) for row in frame.itertuples(index=False, name=None))


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    return [dict(zip(frame.columns, row, strict=True)) for row in _rows(frame)]


def print_json(value: Any) -> None:
    click.echo(json.dumps(jsonable(value), indent=2))


def _inert(value: Any) -> Any:
    """A CSV cell. A spreadsheet would run a text that starts like a formula."""
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return (
        f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value
    )


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{_shown(key)}: {_shown(item)}" for key, item in value.items()) + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(_shown, value)) + "]"
    text = "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def print_frame(frame: "pd.DataFrame", style: str = "table") -> None:
    if style == "json":
        print_json(records(frame))
    elif style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_inert, frame.columns))
        writer.writerows(map(_inert, row) for row in _rows(frame))
    else:
        rows = list(_rows(frame))
        cells = [[*map(_shown, frame.columns)], *([*map(_cell, row)] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        numeric = [kind.kind in "iuf" for kind in frame.dtypes]
        for row in cells:
            padded = zip(row, widths, numeric, strict=True)
            click.echo("  ".join(c.rjust(w) if n else c.ljust(w) for c, w, n in padded).rstrip())
        if not rows:
            click.echo("(no rows)")


def _cell(value: Any) -> str:
    text = _shown(value)
    cut = isinstance(value, list) and len(text) > _WIDTH
    return f"{text[: _WIDTH - 20].rpartition(',')[0]}, ... {len(value):,} in all]" if cut else text


def print_facts(facts: Mapping[str, Any], style: str = "table", err: bool = False) -> None:
    """One record. A table leaves out what is empty, and the warnings, which were printed already."""
    if style == "json":
        print_json(facts)
    elif style == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows(
            [facts, map(_inert, jsonable(facts).values())]
        )
    else:
        shown = {
            k: v for k, v in jsonable(facts).items() if k != "warnings" and v not in (None, [])
        }
        width = max(map(len, shown))
        for name, value in shown.items():
            text = (
                f"{value:,}"
                if type(value) is int and name not in ("origin", "pid", "seed")
                else _cell(value)
            )
            click.echo(f"{name.replace('_', ' ').ljust(width)}  {text}", err=err)
