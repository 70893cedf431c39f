"""Splits delimited text into cells. Only the first lines are looked at one by one."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import InputError

#: In order of preference: a semicolon file may have a decimal comma on every line.
SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT = re.compile(r"^[ \t]*(?:#|%|//|```).*", re.MULTILINE)
_SAMPLE = 2**16


@dataclass(frozen=True, eq=False)
class Grid:
    #: Trimmed text, indexed by line number.
    cells: pd.DataFrame
    header: list[str] | None
    separator: str


def split(line: str, separator: str) -> list[str]:
    line = re.sub(r"\s+", " ", line.strip()) if separator == " " else line
    cells = next(csv.reader([line[:_SAMPLE]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _width(cells: Sequence[str]) -> int:
    """Without the empty cells at the end."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _layout(lines: list[str], is_header: Callable[[list[str]], bool]) -> tuple[str, int]:
    """The separator that cuts the most lines alike, and into how many cells."""
    data = [line for line in lines if line.strip() and not _COMMENT.match(line)] or lines
    ranked = []
    for place, separator in enumerate(SEPARATORS):
        rows = [split(line, separator) for line in data]
        widths = Counter(width for row in rows if (width := _width(row)) > 1)
        width = widths.most_common(1)[0][0] if widths else 1
        headed = any(map(is_header, rows[:30]))
        share = round(sum(n for w, n in widths.items() if w >= min(width, 3)) / len(rows), 1)
        ranked.append(((headed, width > 2, share, -place), separator, width))
    return max(ranked)[1:]


def parse(text: str, where: str, is_header: Callable[[list[str]], bool]) -> Grid:
    lines = text[:_SAMPLE].split("\n")[:300]
    separator, width = _layout(lines, is_header)

    def blank(match: re.Match[str]) -> str:
        """A hashtag can be an id: a line that looks just like the rest is data."""
        cells = split(match[0], separator)
        data = separator != " " and _width(cells) == width and re.match(r"[#%][^\s#%]", cells[0])
        return match[0] if data and not is_header(cells) else ""

    header, start = None, None
    for number, line in enumerate(lines):
        comment = _COMMENT.match(line)
        cells = split(line.lstrip(" \t#%/") if comment else line, separator)
        if is_header(cells) and (not comment or _width(cells) == width):
            header, start = cells, number + 1
            if not comment:
                break
        elif _width(cells) >= min(width, 3) and not (comment and not blank(comment)):
            start = number if start is None else start
            if number > start + 8 or re.fullmatch(r"[\d\s,;.|+-]+", line):
                break  # a title can be as wide as the table, but not so long, nor all numbers
    start = start or 0
    width = max(width, _width(header or ()))
    if header is None:
        width = max(
            [
                width,
                *(
                    len(split(x, separator))
                    for x in lines[start:]
                    if separator == " " and not _COMMENT.match(x)
                ),
            ]
        )
    body = text[sum(len(line) + 1 for line in lines[:start]) :]
    if any(mark in body for mark in ("#", "%", "//", "```")):
        body = _COMMENT.sub(blank, body)
    cells_frame = read_cells(body, separator, width, start + 1, where)
    if header:
        header = (header + [""] * width)[:width]
        again = (cells_frame[0] == header[0]) & (
            cells_frame[min(1, width - 1)] == header[min(1, width - 1)]
        )
        cells_frame = cells_frame[~again] if again.any() else cells_frame  # files joined end to end
    return Grid(cells_frame, header, separator)


def read_cells(body: str, separator: str, width: int, first_line: int, where: str) -> pd.DataFrame:
    """`width` columns. Short rows are padded, blank ones dropped, and long ones refused."""
    if '"' in body:
        columns, counts, breaks = _quoted(body, separator, width, first_line, where)
    else:
        (columns, counts), breaks = _unquoted(body, separator, width), 0
    lines = first_line + np.arange(len(counts)) + breaks
    for row in np.flatnonzero(counts > width)[:1]:
        raise _broken(where, lines[row], counts[row], width)
    cells = {i: pd.Series(column, dtype="str").array for i, column in enumerate(columns)}
    return pd.DataFrame(cells, pd.Index(lines, name="line"))[counts > 0]


def _unquoted(body: str, separator: str, width: int) -> tuple[list[Any], Array]:
    """Without quotes: the trimmed columns, and each row's cells up to the last that is filled."""
    lines = pc.split_pattern(pa.array([body], pa.large_string()), "\n").flatten()
    if separator == " ":
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, separator)
    cells, bounds = pc.utf8_trim_whitespace(rows.flatten()), rows.offsets.to_numpy()
    starts, lengths = bounds[:-1], np.diff(bounds)
    filled = pc.binary_length(cells).to_numpy() > 0
    counts = np.maximum.reduceat(np.arange(1, len(cells) + 1) * filled, starts) - starts
    picks = (pa.array(starts + i, mask=lengths <= i) for i in range(width))
    return [cells.take(pick).fill_null("") for pick in picks], np.maximum(counts, 0)


def _quoted(
    body: str, separator: str, width: int, first_line: int, where: str
) -> tuple[list[Any], Array, Any]:
    """The same with quotes, and how many line breaks the cells before each row hold."""
    first = body[:_SAMPLE].split("\n")[:300]
    room = max(width, *(len(split(line, separator)) for line in first)) + 1
    try:
        frame = pd.read_csv(
            io.BytesIO((separator.join("x" * room) + "\n" + body).encode()),
            sep=r"\s+" if separator == " " else separator,
            header=0,
            names=range(room),
            dtype="str",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
        ).fillna("")
    except pd.errors.ParserError as error:
        if match := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise _broken(where, int(match[1]) + first_line - 2, int(match[2]), width) from None
        row = re.search(r"row (\d+)", str(error))
        line = f"Line {int(row[1]) + first_line - 1}" if row else "A line"
        raise InputError(f"{line} of {where} opens a quote that never closes. Mend it.") from None
    breaks = sum(frame[i].str.count("\n").to_numpy() for i in range(room))
    columns = [pa.table({"c": frame[i].str.strip()})["c"] for i in range(room)]
    counts = np.zeros(len(frame), np.int64)
    for i, column in enumerate(columns):
        counts[pc.binary_length(column).to_numpy() > 0] = i + 1
    return columns[:width], counts, np.cumsum(breaks) - breaks


def _broken(where: str, line: int, cells: int, width: int) -> InputError:
    return InputError(
        f"Line {line} of {where} has {cells} cells, but the table has {width} columns. "
        "Mend the row, or put quotes around a value that holds the separator."
    )
