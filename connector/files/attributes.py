"""A value per node, from a file."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from neocores.algorithms.errors import InputError
from neocores.connector.files import cells, delimited, headers
from neocores.connector.files.text import decode, read_bytes


def read_attributes(path: str | os.PathLike[str], column: str | None = None) -> "pd.Series[Any]":
    """The first column is the id. The value is in the named column, or in the second."""
    wanted = headers.normalized(column)
    text = decode(Path(path), read_bytes(Path(path)), None, [])
    grid = delimited.parse(text, str(path), lambda row: wanted in map(headers.normalized, row[1:]))
    if grid.cells.shape[1] < 2:
        raise InputError(f"{path} needs two columns: the node and its value.")
    at = [*map(headers.normalized, grid.header)].index(wanted) if grid.header else 1
    values = cells.convert(grid.cells[at], cells.text)
    return values.set_axis(pd.Index(cells.ids([grid.cells[0]])[0].array)).rename(column)
