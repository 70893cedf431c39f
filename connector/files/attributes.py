"""A value per node, from a file."""

import difflib
import os
from pathlib import Path
from typing import Any

import pandas as pd

from neocores.algorithms.errors import InputError, suggest, warn
from neocores.connector.files import cells, delimited, headers
from neocores.connector.files.splitting import filled
from neocores.connector.files.text import as_utf8, read_bytes

#: What a header calls the column of ids, also with "id" or "name" after it.
_IDS = {"", "node", "key", "vertex", "person", "user", "actor", "member", "account", "uuid"}


def read_attributes(path: str | os.PathLike[str], column: str | None = None) -> "pd.Series[Any]":
    """The first column is the id. The value is in the named column, or else in the second."""
    file, wanted = Path(path).expanduser(), headers.normalized(column or "")

    def is_header(row: list[str]) -> bool:
        return bool(wanted) and wanted in map(headers.normalized, row)

    grid = delimited.parse(as_utf8(file, read_bytes(file), None, []), str(path), is_header, [])
    header, rows = grid.header, grid.cells
    if rows.shape[1] < 2 or not len(rows):
        raise InputError(f"{path} needs rows with two columns: the node and its value.")
    if not header and _starts_with_header(rows, column):
        header, rows = rows.iloc[0].tolist(), rows[1:]
    names = [*map(headers.normalized, header or ())]
    if column and header and wanted not in names[1:]:
        raise InputError(
            f"{path} has no column {column!r} after its ids. {suggest(column, header[1:])}"
        )
    if column and not header:
        warn(f"{path} has no header that names {column!r}, so its second column was read.")
    for line in rows.index[~filled(rows[0])][:1]:
        raise InputError(f"Line {line} of {path} has a value but no node. Mend it.")
    ids, [positions] = cells.ids([rows[0]])
    values = cells.names(rows[names.index(wanted, 1) if wanted and header else 1])
    cells.lookalikes(values.categories, "values")
    return pd.Series(values, ids[positions], name=column).astype(values.categories.dtype)


def _starts_with_header(rows: pd.DataFrame, column: str | None) -> bool:
    first = rows.iloc[0].tolist()
    name = headers.normalized(first[0]).removesuffix("id").removesuffix("name")
    if not headers.is_alone(rows):
        return False
    near = column and difflib.get_close_matches(column.lower(), map(str.lower, first[1:]))
    return name in _IDS or bool(near) or headers.heads_numbers(rows)
