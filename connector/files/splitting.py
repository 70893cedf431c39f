"""Cuts the body of a delimited file into columns of trimmed text.

Arrow's CSV reader takes a body whose rows all have the table's width and whose quotes only enclose
whole cells. Any other body takes one of two slower routes, which would give the same cells.
"""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import InputError

#: The type of a column of cells. An empty cell is empty text, never null.
TEXT = pd.ArrowDtype(pa.string())

_HEAD_BYTES, _HEAD_LINES = 2**16, 300


def head(data: bytes) -> list[str]:
    """The first lines. The last of them may be cut short."""
    return data[:_HEAD_BYTES].decode(errors="ignore").split("\n")[:_HEAD_LINES]


def split(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    line = re.sub(r"\s+", " ", line.strip()) if separator == " " else line
    cells = next(csv.reader([line[:_HEAD_BYTES]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def arrow(column: Any) -> Any:
    """A column of text as Arrow's chunks, without a copy if it is made of them."""
    values = column if isinstance(column, pa.Array | pa.ChunkedArray) else pa.array(column)
    return (values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])).cast(
        pa.string()
    )


def texts(values: Any) -> Any:
    """Text as an array of the type TEXT."""
    return pd.arrays.ArrowExtensionArray(arrow(values))


def characters(column: Any) -> Iterator[tuple[Array, Array]]:
    """For each chunk, its cells' bytes end to end, and where each cell starts and the last ends.

    The bytes are signed, so that all but ASCII come below the space.
    """
    for chunk in column.chunks:
        if len(chunk):
            _, offsets, data = chunk.buffers()
            bounds = np.frombuffer(offsets, np.int32, len(chunk) + 1, 4 * chunk.offset)
            yield np.frombuffer(data or b"", np.int8)[bounds[0] : bounds[-1]], bounds - bounds[0]


def filled(column: Any) -> Array:
    """Which cells are not empty."""
    return np.asarray(pc.not_equal(arrow(column), ""), bool)


def read_cells(
    data: bytes, separator: str, width: int, first_line: int, where: str, offset: int = 0
) -> pd.DataFrame:
    """`width` columns from the bytes at `offset` on, indexed by line.

    Short rows are padded, blank ones dropped, and long ones refused.
    """
    if (columns := _regular(data, offset, separator, width)) is not None:
        lines: Any = pd.RangeIndex(first_line, first_line + len(columns[0]))
    else:
        body = data[offset:]
        careful = _quoted if b'"' in body else _unquoted
        columns, lines = careful(body, separator, width, first_line, where)
    cells = pd.DataFrame(dict(enumerate(map(texts, columns))), pd.Index(lines, name="line"))
    used = np.zeros(len(cells), bool)
    for column in columns:
        used |= filled(column)
        if used.all():
            return cells
    return cells[used]


def _regular(data: bytes, offset: int, separator: str, width: int) -> list[Any] | None:
    """The columns, or None if Arrow's reader might cut the body in another way than we do."""
    quoted, names = data.find(b'"', offset) >= 0, [*map(str, range(width))]
    if quoted and (separator == " " or _ends_in_a_quote(data)):
        return None
    try:
        columns = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[offset:]),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        ).columns
    except pa.ArrowInvalid:
        return None
    if quoted and _hold(columns, '"', "\n"):
        return None
    if separator == " ":  # a run of white space is one separator
        first = filled(columns[0])
        if _hold(columns, "\t", "\v", "\f") or any((filled(c) != first).any() for c in columns[1:]):
            return None
    return [pc.utf8_trim_whitespace(c) if _may_be_padded(c) else c for c in columns]


def _ends_in_a_quote(body: bytes) -> bool:
    """Whether the last line opens a quote and leaves it open, which Arrow lets pass."""
    return body.count(b'"', body.rfind(b"\n") + 1) % 2 == 1


def _hold(columns: list[Any], *marks: str) -> bool:
    chunks = (data for column in columns for data, _ in characters(column))
    return any((data == ord(mark)).any() for data in chunks for mark in marks)


def _may_be_padded(column: Any) -> bool:
    for data, bounds in characters(column):
        if data.min(initial=127) <= ord(" "):
            ends = np.concatenate((bounds[:-1], bounds[1:] - 1))
            if data.take(ends, mode="clip").min() <= ord(" "):
                return True
    return False


def _unquoted(
    body: bytes, separator: str, width: int, first_line: int, where: str
) -> tuple[list[Any], Array]:
    """The columns and the line numbers of a body without quotes."""
    lines = pc.split_pattern(pa.array([body], pa.large_string()), "\n").flatten()
    if separator == " ":
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, separator)
    cells, bounds = pc.utf8_trim_whitespace(rows.flatten()), rows.offsets.to_numpy()
    starts, lengths = bounds[:-1], np.diff(bounds)
    numbers = first_line + np.arange(len(lines))
    if lengths.max() > width:
        last = np.maximum.reduceat(np.arange(1, len(cells) + 1) * filled(cells), starts)
        _refuse_long_rows(last - starts, numbers, width, where)
    picks = (pa.array(starts + i, mask=lengths <= i) for i in range(width))
    return [cells.take(pick).fill_null("") for pick in picks], numbers


def _quoted(
    body: bytes, separator: str, width: int, first_line: int, where: str
) -> tuple[list[Any], Array]:
    """The same with quotes, between which a cell may hold separators and line breaks."""
    room = max(width, *(len(split(line, separator)) for line in head(body))) + 1
    try:
        frame = pd.read_csv(
            io.BytesIO((separator.join("x" * room) + "\n").encode() + body),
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
            raise _too_long(where, int(match[1]) + first_line - 2, int(match[2]), width) from None
        row = re.search(r"row (\d+)", str(error))
        line = f"Line {int(row[1]) + first_line - 1}" if row else "A line"
        raise InputError(f"{line} of {where} opens a quote that never closes. Mend it.") from None
    raw = [arrow(frame[i]) for i in range(room)]
    breaks = np.sum([np.asarray(pc.count_substring(column, "\n")) for column in raw], axis=0)
    numbers = first_line + np.arange(len(frame)) + np.cumsum(breaks) - breaks
    columns, counts = [*map(pc.utf8_trim_whitespace, raw)], np.zeros(len(frame), np.int64)
    for i in range(width, room):
        counts[filled(columns[i])] = i + 1
    _refuse_long_rows(counts, numbers, width, where)
    return columns[:width], numbers


def _refuse_long_rows(counts: Array, lines: Array, width: int, where: str) -> None:
    for row in np.flatnonzero(counts > width)[:1]:
        raise _too_long(where, lines[row], counts[row], width)


def _too_long(where: str, line: int, cells: int, width: int) -> InputError:
    return InputError(
        f"Line {line} of {where} has {cells} cells, but the table has {width} columns. "
        "Mend the row, or put quotes around a value that holds the separator."
    )
