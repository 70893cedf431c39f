"""Tables, JSON and CSV on standard output."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import click

from neocores.algorithms.display.cells import aligned, cell_text, printable, vector_text

if TYPE_CHECKING:
    import pandas as pd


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


def _cell(column: str, value: Any) -> str:
    """The library's queries give a vector as a number by layer."""
    if column == "vector" and isinstance(value, dict):
        return vector_text(value, value.values())
    return cell_text(value)


def print_frame(frame: "pd.DataFrame", style: str = "table") -> None:
    if style == "json":
        print_json(records(frame))
    elif style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_inert, frame.columns))
        writer.writerows(map(_inert, row) for row in _rows(frame))
    else:
        rows = [[*map(printable, frame.columns)]]
        rows += ([*map(_cell, frame.columns, row)] for row in _rows(frame))
        for line in aligned(rows, [kind.kind in "iuf" for kind in frame.dtypes]):
            click.echo(line)
        if len(rows) == 1:
            click.echo("(no rows)")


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
                else cell_text(value)
            )
            click.echo(f"{name.replace('_', ' ').ljust(width)}  {text}", err=err)
