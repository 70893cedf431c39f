"""A value per node, from a file."""

import difflib
import os
from typing import Any

import pandas as pd

from neocores.algorithms.build.layers import layer_name
from neocores.algorithms.errors import InputError, suggest, warn
from neocores.connector.files import blanks, cells, delimited, headers
from neocores.connector.files.sources import is_parquet, read_parquet, source_path, table_text
from neocores.connector.files.splitting import filled, texts
from neocores.connector.files.text import read_bytes

#: What a header calls the column of ids, also with "id" or "name" after it.
_IDS = {"", "node", "key", "vertex", "person", "user", "actor", "member", "account", "uuid"}


def read_attributes(path: str | os.PathLike[str], column: str | None = None) -> "pd.Series[Any]":
    """The first column is the id. The value is in the named column, or else in the second."""
    file, wanted = source_path(path), headers.normalized(column or "")

    def is_header(row: list[str]) -> bool:
        return bool(wanted) and wanted in map(headers.normalized, row)

    if is_parquet(data := read_bytes(file)):
        header, rows = _as_cells(read_parquet(file, data))
    else:
        grid = delimited.parse(table_text(file, data, None, []), str(path), is_header, [])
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
    cells.lookalikes(ids, "ids")
    values = cells.names(rows[names.index(wanted, 1) if wanted and header else 1])
    values = blanks.without_missing(values)
    cells.lookalikes(values.categories, "values")
    return pd.Series(values, ids[positions], name=column).astype(values.categories.dtype)


def _as_cells(frame: pd.DataFrame) -> tuple[list[str] | None, pd.DataFrame]:
    """A frame's header, and its values as the cells that a CSV of it would have."""
    plain = frame.astype(object).where(frame.notna(), "")
    columns = (texts([*map(layer_name, column)]) for _, column in plain.items())
    return [*map(str, frame.columns)], pd.DataFrame(dict(enumerate(columns)))


def _starts_with_header(rows: pd.DataFrame, column: str | None) -> bool:
    first = rows.iloc[0].tolist()
    name = headers.normalized(first[0]).removesuffix("id").removesuffix("name")
    if not headers.is_alone(rows):
        return False
    near = column and difflib.get_close_matches(column.lower(), map(str.lower, first[1:]))
    return name in _IDS or bool(near) or headers.heads_numbers(rows)
