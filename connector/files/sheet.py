"""A table whose columns are asked for by their headers, from a file or a DataFrame."""

from pathlib import Path
from typing import Any

import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.build.options import LAYERED
from neocores.algorithms.display.wording import counted
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.ids import number_ids, twins, without_blanks
from neocores.connector.files import blanks, cells, delimited, headers
from neocores.connector.files.edge_list import parse_columns
from neocores.connector.files.importer import Field, is_export
from neocores.connector.files.sources import (
    check_plain,
    is_nested,
    is_parquet,
    read_parquet,
    source_path,
    table_text,
)
from neocores.connector.files.text import read_bytes
from neocores.connector.options import ReadOptions


class Sheet:
    """A table under its own headers. The cells of a delimited file are text until asked for."""

    def __init__(self, options: ReadOptions) -> None:
        source, self.notes = options.file, list[str]()
        self.dialect: cells.Dialect | None = None
        listed = parse_columns(options.columns)
        if isinstance(listed, dict):
            raise InputError(
                "With same= or via=, name the nodes' column with key=, not with columns=."
            )
        if isinstance(source, pd.DataFrame):
            self.where, frame = "the DataFrame", source
        else:
            path = source_path(source)
            self.where, frame = str(path), self._read(path, options, listed)
        names = [*(listed or ()), *map(str, frame.columns[len(listed or ()) :])]
        if len(names) > frame.shape[1]:
            raise InputError(
                f"columns= names {len(names)} columns, but {self.where} has {frame.shape[1]}."
            )
        #: What the headers of a file for neo4j-admin import say, by the names in them.
        self.fields: dict[str, Field] = {}
        if is_export(names) or any(":ID" in name for name in names):
            self.fields = {field.name: field for field in map(Field.of, names)}
            names = [Field.of(name).name for name in names]
            if "action" in (field.type for field in self.fields.values()):
                raise InputError(
                    f"{self.where} has an :ACTION on each row, so it lists changes and not what "
                    "nodes have. Import it, and read the database."
                )
        self.frame = frame.set_axis(names, axis="columns")

    def _read(self, path: Path, options: ReadOptions, listed: list[str] | None) -> pd.DataFrame:
        data = read_bytes(path)
        if is_parquet(data):
            return read_parquet(path, data)
        wanted = {
            headers.normalized(name) for name in (*options.implied_names, options.key) if name
        }
        grid = delimited.parse(
            table_text(path, data, options.encoding, self.notes),
            str(path),
            lambda row: (
                len(row) > 1 and 2 * len(wanted & {*map(headers.normalized, row)}) > len(wanted)
            ),
            self.notes,
        )
        self.dialect = cells.Dialect(
            str(path), grid.separator, options.decimal, options.kind not in LAYERED
        )
        if grid.header or listed:
            return grid.cells.set_axis(grid.header or grid.cells.columns, axis="columns")
        if not len(grid.cells):
            raise InputError(f"{path} has no rows. It needs a header, and a row for each node.")
        return grid.cells[1:].set_axis(grid.cells.iloc[0].tolist(), axis="columns")

    def find(self, name: str, option: str) -> str:
        """The header that an option means, which may differ from it in case and spaces."""
        name = Field.of(name).name if self.fields else name
        return headers.find(name, list(self.frame.columns), option, self.where)

    def ids(self, name: str) -> tuple["pd.Index[Any]", Array]:
        """The sorted ids in a column, and each row's position among them."""
        if self.dialect is None:
            check_plain(self.frame[name], name, self.where)
            ids, [positions] = without_blanks(*number_ids([self.frame[name]]))
            self.notes += twins(ids)
        else:
            ids, [positions] = cells.ids([self.frame[name]])
            if blanks.among(ids, blanks.MISSING):
                ids, [positions] = cells.ids([blanks.emptied(self.frame[name])])
            self.notes += cells.lookalikes(ids, "ids")
        return ids, positions

    def values(self, name: str) -> "pd.Series[Any]":
        column = self.frame[name]
        if self.dialect is None:
            return pd.Series(column.tolist(), dtype=object) if is_nested(column) else column
        field = self.fields.get(name)
        rule = field.rule if field and field.array else lambda words: words
        return pd.Series(cells.convert(blanks.emptied(column), rule))

    def carried(self, name: str) -> "pd.Series[Any]":
        """A column that is only shown: numbers if nothing is lost by that."""
        if self.dialect is None:
            return self.frame[name]
        return pd.Series(cells.convert(blanks.emptied(self.frame[name]), self.dialect.further))

    def shared(self, name: str) -> "pd.Series[Any]":
        """The values by which nodes are joined. Words for a missing one are told."""
        if self.dialect is not None and (mask := blanks.holding(self.frame[name])).any():
            text = (
                f"{name!r} has {counted(int(mask.sum()), 'blank value')}, such as "
                f"{self.frame[name].iloc[int(mask.argmax())]!r}. A blank value joins nobody."
            )
            self.notes.append(warn(text))
        return self.values(name)

    def numbers(self, name: str) -> "pd.Series[Any]":
        """Times or signs: numbers where a cell is one."""
        column = self.frame[name]
        if self.dialect is None:
            check_plain(column, name, self.where)
            return column
        if (field := self.fields.get(name)) and field.type and not field.array:
            return pd.Series(cells.convert(column, field.rule))
        return pd.Series(self.dialect.values(column))
