"""Finds the table in delimited text: its separator, its header, and the lines that are no rows.

The first lines propose a separator and a width. Every later row has to fit them, or is reported.
A line that is passed over although it has the shape of a row gets a warning.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neocores.algorithms.errors import InputError, warn
from neocores.connector.files.splitting import head, read_cells, split

#: In order of preference: a semicolon file may have a decimal comma on every line.
SEPARATORS = ("\t", ";", "|", ",", " ")
_MARKS = (b"#", b"%", b"//", b"```")
_MARKED = re.compile(rb"^[ \t]*(?:%b).*" % b"|".join(_MARKS), re.MULTILINE)
#: A title may be as wide as the table, but has no more lines than this.
_TITLE_LINES = 8

IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True, eq=False)
class Grid:
    #: Trimmed text, indexed by line number.
    cells: pd.DataFrame
    header: list[str] | None
    separator: str
    #: The first line that is not blank, in which some formats name themselves.
    banner: str


def _width(cells: Sequence[str]) -> int:
    """Without the empty cells at the end."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _marked(line: str) -> bool:
    """Whether a line starts as a comment does."""
    return bool(_MARKED.match(line.encode()))


@dataclass(frozen=True)
class _Layout:
    separator: str
    width: int

    def fits(self, line: str) -> bool:
        """Whether a line has the cells of a row."""
        cells = split(line, self.separator)
        return _width(cells) >= min(self.width, 3) or (len(cells), _width(cells)) == (self.width, 2)

    def row_shaped(self, line: str) -> bool:
        """Whether a marked line has the cells of a row, and no space after its mark."""
        if self.separator == " " and len(split(line, " ")) != self.width:
            return False
        return self.fits(line) and not re.match(r"\s*(?:[#%/]+\s|`)", line)

    def comment(self, line: str) -> bool:
        """Whether a line is a comment. A hashtag can be an id, so a mark alone does not tell."""
        if not _marked(line):
            return False
        if not self.row_shaped(line) or not re.match(r"\s*[#%][^#%]", line):
            return True
        # Between spaces, a row differs from a sentence by a number or by a second hashtag.
        return self.separator == " " and not re.match(r"\s*.[^\W\d]\S*.*\s[#%+-]?[\d#]", line)


def _layout(lines: list[str], is_header: IsHeader, where: str) -> _Layout:
    """The separator that cuts the most lines alike, and into how many cells."""
    data = [line for line in lines if line.strip() and not _marked(line)] or lines
    scores, widths = {}, {}
    for separator in SEPARATORS:
        rows = [split(line, separator) for line in data]
        seen = Counter(width for row in rows if (width := _width(row)) > 1)
        widths[separator] = width = seen.most_common(1)[0][0] if seen else 1
        share = round(sum(n for w, n in seen.items() if w >= min(width, 3)) / len(rows), 1)
        scores[separator] = any(map(is_header, rows[:30])), width > 2, share
    best, *rivals = (each for each in SEPARATORS if scores[each] == max(scores.values()))
    for rival in rivals if best != "\t" and scores[best] == (False, True, 1) else ():
        if rival != " " and any(re.search(rf"\D\{rival}|\{rival}\D", line) for line in data):
            raise InputError(
                f"The cells of {where} could be separated by {best!r} or by {rival!r}. Say which "
                f"with a first line such as source{best}target, which names the columns."
            )
    return _Layout(best, widths[best])


def _opening(
    lines: list[str], layout: _Layout, is_header: IsHeader
) -> tuple[list[str] | None, int]:
    """The header, and how many lines come before the first row."""
    header, start = None, None
    for number, line in enumerate(lines):
        cells = split(line.lstrip(" \t#%/") if _marked(line) else line, layout.separator)
        if is_header(cells) and not _marked(line):
            return cells, number + 1
        if is_header(cells) and _width(cells) == layout.width and start is None:
            header, start = cells, number + 1
        elif layout.fits(line) and not layout.comment(line):
            start = number if start is None else start
            if number > start + _TITLE_LINES or re.fullmatch(r"[\d\s,;.|+-]+", line):
                break
    return header, start or 0


def parse(data: bytes, where: str, is_header: IsHeader, notes: list[str]) -> Grid:
    lines = head(data)
    layout = _layout(lines, is_header, where)
    separator, (header, start) = layout.separator, _opening(lines, layout, is_header)
    width = max(layout.width, _width(header or ()))
    if header is None and separator == " ":
        width = max([width, *(len(split(x, " ")) for x in lines[start:] if not _marked(x))])
    passed = [
        line
        for line in lines[: start - bool(header)]
        if (layout.row_shaped(line) if _marked(line) else _width(split(line, separator)) > 1)
    ]

    def blank(match: re.Match[bytes]) -> bytes:
        line = match[0].decode()
        if split(line.lstrip(" \t#%/"), separator) == header:
            return b""
        if not layout.comment(line):
            return match[0]
        passed.extend([line] * layout.row_shaped(line))
        return b""

    offset = min(sum(len(line.encode()) + 1 for line in lines[:start]), len(data))
    if any(mark[:1] in data and data.find(mark, offset) >= 0 for mark in _MARKS):
        data, offset = _MARKED.sub(blank, data[offset:]), 0
    cells = read_cells(data, separator, width, start + 1, where, offset)
    if header:
        header = (header + [""] * width)[:width]
        cells = _without(cells, header)
    if passed:
        text = (
            f"Lines of {where} that could be rows were taken for a title or for comments: "
            f"{len(passed):,}, such as {passed[0][:80]!r}. If they are rows, put a header above "
            "them, and quotes around their first cell."
        )
        notes.append(warn(text))
    return Grid(cells, header, separator, next((line for line in lines if line.strip()), ""))


def _without(cells: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    """Files that were joined end to end repeat their header."""
    again = np.ones(len(cells), bool)
    for i, name in enumerate(header):
        again &= (cells[i] == name).to_numpy(bool)
        if not again.any():
            return cells
    return cells[~again]
