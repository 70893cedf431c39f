"""Any file or DataFrame as one table of edges, with typed columns under their roles."""

import io
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.errors import InputError
from neocores.connector.files import cells, delimited, formats, headers
from neocores.connector.files.formats import Declared
from neocores.connector.files.headers import VALUE, Columns
from neocores.connector.files.text import MAX_BYTES, decode, read_bytes, too_large

Source = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True, eq=False)
class EdgeList:
    kind: str
    edges: pd.DataFrame
    #: The nodes that the file declares, as the index, with their attributes.
    nodes: pd.DataFrame = field(default_factory=pd.DataFrame)
    layers: list[str] | None = None
    windows: int | None = None
    warnings: Sequence[str] = ()


def read_edge_list(
    source: Source,
    kind: str,
    columns: Columns | str = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> EdgeList:
    checks.choice("kind", kind, VALUE)
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    columns = _columns(columns)
    if isinstance(source, pd.DataFrame):
        return _of_frame(source, kind, columns, "the DataFrame")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a path or a DataFrame, not a {type(source).__name__}.")
    path, notes = Path(source).expanduser(), list[str]()
    data = read_bytes(path)
    if data.startswith(b"PAR1"):
        return _of_frame(_parquet(path, data), kind, columns, str(path))
    text = decode(path, data, encoding, notes)
    del data
    found = _declared(path, text, kind, columns, encoding, notes)
    dialect = cells.Dialect(str(path), found.separator, decimal, dayfirst)
    listed = found.nodes if isinstance(found.nodes, pd.DataFrame) else pd.DataFrame({"id": []})
    *ends, ids = cells.ids([found.cells["source"], found.cells["target"], listed.iloc[:, 0]])
    rules = {"layer": cells.text, "sign": dialect.numbers, "time": dialect.times}
    rules = {VALUE[kind]: rules[VALUE[kind]]} | (
        {"until": dialect.times} if kind == "temporal" else {}
    )
    edges = pd.DataFrame(
        dict(zip(("source", "target"), ends, strict=True))
        | {
            name: cells.convert(found.cells[name], rules.get(name, dialect.further))
            for name in found.cells.columns.drop(["source", "target"])
        }
    )
    notes += cells.lookalikes(ends, "ids")
    if kind == "multilayer":
        notes += cells.lookalikes([edges["layer"]], "layers")
    extras = {
        name: cells.convert(listed[name], dialect.further).array for name in listed.columns[1:]
    }
    nodes = pd.DataFrame(extras, pd.Index(ids.array))
    nodes = nodes[nodes.index.notna() & ~nodes.index.duplicated()]
    if isinstance(found.nodes, range):
        whole = edges["source"].dtype.kind == "i"
        nodes = pd.DataFrame(index=pd.RangeIndex(found.nodes if whole else range(0)))
    layers = found.layers
    if layers is not None:
        layers = list(dict.fromkeys([*layers, *edges["layer"].dropna().unique()]))
    return EdgeList(kind, edges, nodes, layers, found.windows, notes)


def _columns(columns: Columns | str) -> Columns:
    """On a command line or in a job, a mapping is written as role=NAME."""
    if columns is None or isinstance(columns, Mapping):
        return columns
    names = [name.strip() for name in (columns.split(",") if isinstance(columns, str) else columns)]
    if names and all("=" in name for name in names):
        return dict(name.split("=", 1) for name in names)
    return names


def _of_frame(frame: pd.DataFrame, kind: str, columns: Columns, where: str) -> EdgeList:
    names = headers.assign(list(frame.columns), columns, kind, where)
    return EdgeList(kind, frame.set_axis(names, axis="columns"))


def _parquet(path: Path, data: bytes) -> pd.DataFrame:
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        if file.metadata.num_rows * file.metadata.num_columns * 4 > MAX_BYTES:
            raise too_large(path)
        frame: pd.DataFrame = file.read().to_pandas(integer_object_nulls=True)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}") from None
    return frame.reset_index(drop=not any(frame.index.names))


def _declared(
    path: Path, text: str, kind: str, columns: Columns, encoding: str | None, notes: list[str]
) -> Declared:
    where, suffixes = str(path), [suffix.lower() for suffix in path.suffixes]
    if kind == "multilayer" and (
        ".mpx" in suffixes or re.search(r"(?m)^#EDGES\s*$", text[:99_999])
    ):
        return formats.multinet(text, where)
    grid = delimited.parse(text, where, lambda row: headers.is_header(row, columns, kind))
    rows = grid.cells
    if not len(rows) and not grid.header:
        raise InputError(f"{where} has no rows. It needs a source, a target and a {VALUE[kind]}.")
    if columns is None and not grid.header and rows.shape[1] >= 3:
        if kind == "multilayer" and ".edges" in suffixes:
            return formats.muxviz(grid, path, encoding, notes)
        if found := formats.konect(grid, text, kind, where):
            return found
    if found := formats.paper(grid, text, kind, columns, where):
        return found
    header = grid.header
    if not header and (isinstance(columns, Mapping) or _stands_out(rows)):
        header, rows = list(rows.iloc[0]), rows[1:]
    if header or columns is not None:
        names = headers.assign(header or [""] * rows.shape[1], columns, kind, where)
    else:
        names = headers.infer(rows, kind, where)
    return Declared(rows.set_axis(names, axis="columns"), separator=grid.separator)


def _stands_out(rows: pd.DataFrame) -> bool:
    """Whether the first row is a header in unknown words: all text, above a column of numbers."""
    numeric = rows[:50].astype(str).apply(lambda column: column.str.match(r"[+-]?\d"))
    return bool(len(rows) > 1 and not numeric.iloc[0].any() and numeric[1:].all().any())
