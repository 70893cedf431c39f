"""What every reader of tables needs: a path, a Parquet file's frame, and columns of single values."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from neocores.algorithms.build.conditions import Condition
from neocores.algorithms.errors import InputError
from neocores.connector.files.foreign import refuse_foreign
from neocores.connector.files.headers import normalized
from neocores.connector.files.text import MAX_BYTES, as_utf8, too_large
from neocores.connector.files.xml_graphs.table import is_xml


def source_path(source: Any) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a path or a DataFrame, not a {type(source).__name__}.")
    return Path(os.path.expanduser(os.fsdecode(source)))


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def read_parquet(path: Path, data: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        if file.metadata.num_rows * file.metadata.num_columns * 4 > MAX_BYTES:
            raise too_large(path)
        table = file.read()
        table.validate(full=True)
        frame: pd.DataFrame = table.to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        # The last three come from the description of the frame, which pandas keeps in the file.
        raise InputError(f"{path} is a damaged Parquet file: {error}") from None
    named = [name for name in frame.index.names if name and name not in frame.columns]
    return (frame.reset_index(named) if named else frame).reset_index(drop=True)


def table_text(path: Path, data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text of a file that has to be a plain table, in UTF-8."""
    if is_xml(data):
        raise InputError(
            f"{path} is XML, and a table with a row per node is needed here. Save it as CSV. The "
            "edges of GraphML or GEXF are read without same= and via=."
        )
    data = as_utf8(path, data, encoding, notes)
    refuse_foreign(path, data)
    return data


def with_aliases(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The frame, in which each name also finds the one header that differs from it in case or spaces."""
    aliased = frame.copy(deep=False)
    for name in set(names) - set(frame.columns):
        fits = [header for header in frame.columns if normalized(header) == normalized(name)]
        if len(fits) == 1:
            aliased[name] = frame[fits[0]]
    return aliased


def is_numeric(condition: Condition) -> bool:
    """Whether a condition compares with numbers, so that its column is read as the file writes them."""
    return bool(condition.literals) and all(type(x) in (int, float) for x in condition.literals)


def is_nested(column: "pd.Series[Any]") -> bool:
    """Whether any value is a list or a map."""
    if isinstance(column.dtype, pd.ArrowDtype):
        return bool(pa.types.is_nested(column.dtype.pyarrow_dtype))
    mixed = column.dtype == object and pd.api.types.infer_dtype(column).startswith(
        ("mixed", "unknown")
    )
    return mixed and not all(map(pd.api.types.is_hashable, column))


def check_plain(column: "pd.Series[Any]", name: str, where: str) -> None:
    """Refuse a column of lists or maps, where each row needs one value."""
    if is_nested(column):
        raise InputError(
            f"The column {name!r} of {where} has lists or maps, and a row needs one value there. "
            f"Give each item a row of its own, as in frame.explode({name!r})."
        )
