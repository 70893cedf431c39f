"""The three kinds of graph, from files.

Every reader takes CSV or TSV (plain or packed), Parquet, and the field's own formats. `columns`
lists a file's leading columns in order, or maps roles to headers. `encoding`, `decimal` and
`dayfirst` settle what a file leaves ambiguous.
"""

from dataclasses import replace
from typing import Any, TypeVar

from neocores.algorithms import checks
from neocores.algorithms.errors import warn
from neocores.algorithms.graph import Graph
from neocores.algorithms.multilayer.graph import MultilayerGraph, layer_name
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.connector.files.headers import Columns
from neocores.connector.files.table import EdgeTable, Source, read_table

G = TypeVar("G", bound=Graph)


def _noted(graph: G, table: EdgeTable) -> G:
    return replace(graph, warnings=[*table.warnings, *graph.warnings])


def read_multilayer(
    path: Source,
    columns: Columns = None,
    *,
    layers: list[str] | None = None,
    encoding: str | None = None,
    on_invalid: str = "error",
) -> MultilayerGraph:
    """From the columns `source`, `target` and `layer`. `layers` picks some, in that order."""
    table = read_table(path, "multilayer", columns, encoding)
    if layers is not None:
        known = table.layers or [*map(layer_name, table.edges["layer"].dropna().unique())]
        for name in layers:
            checks.choice("layer", layer_name(name), known)
    graph = MultilayerGraph.from_edges(
        table.edges, table.nodes.index, layers=layers or table.layers, on_invalid=on_invalid
    )
    return _noted(graph, table)


def read_temporal(
    path: Source,
    columns: Columns = None,
    window: float | str | None = None,
    *,
    origin: Any = None,
    horizon: Any = None,
    timezone: str = "UTC",
    time_unit: str = "s",
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    on_invalid: str = "error",
) -> TemporalGraph:
    """From the columns `source`, `target`, `time` and, for edges that last, `until`."""
    table = read_table(path, "temporal", columns, encoding, decimal, dayfirst)
    times = table.edges["time"]
    serial = times.dtype.kind == "f" and times.between(30_000, 60_000).all() and (times % 1).any()
    if serial and isinstance(window, str) and window[-1:].isalpha():
        text = (
            f"Times such as {times.iloc[0]} look like a spreadsheet's day numbers, but are read as "
            "seconds. If they are days, save them as dates, or give window= as a number of days."
        )
        table = replace(table, warnings=[*table.warnings, warn(text)])
    declared = table.windows if origin is None and window in (None, 1) else None
    graph = TemporalGraph.from_edges(
        table.edges,
        window,
        nodes=table.nodes.index,
        on_invalid=on_invalid,
        origin=0 if declared else origin,
        horizon=horizon,
        timezone=timezone,
        time_unit=time_unit,
    )
    return _noted(replace(graph, last=max(graph.last, declared - 1)) if declared else graph, table)


def read_signed(
    path: Source,
    columns: Columns = None,
    *,
    conflicts: str = "sum",
    weighted: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    on_invalid: str = "error",
) -> SignedGraph:
    """From the columns `source`, `target` and `sign`."""
    table = read_table(path, "signed", columns, encoding, decimal)
    graph = SignedGraph.from_edges(
        table.edges,
        table.nodes.index,
        conflicts=conflicts,
        weighted=weighted,
        on_invalid=on_invalid,
    )
    return _noted(graph, table)
