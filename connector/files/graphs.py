"""The three kinds of graph, from files.

Every reader takes CSV or TSV (plain or packed), Parquet, and the field's own formats. `columns`
lists a file's leading columns in order, or maps roles to headers. `encoding`, `decimal` and
`dayfirst` settle what a file leaves ambiguous.
"""

from dataclasses import replace
from typing import Any, TypeVar

from neocores.algorithms import checks
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.graph import Graph
from neocores.algorithms.multilayer.graph import MultilayerGraph, layer_name
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.connector.files.edge_list import EdgeList, Source, read_edge_list
from neocores.connector.files.headers import VALUE, Columns
from neocores.connector.options import MULTILAYER, SIGNED, TEMPORAL, ReadOptions

G = TypeVar("G", bound=Graph)


def _noted(graph: G, edge_list: EdgeList) -> G:
    return replace(graph, warnings=[*edge_list.warnings, *graph.warnings])


def read_multilayer(
    path: Source,
    columns: Columns = None,
    *,
    layers: list[str] | None = None,
    encoding: str | None = None,
    on_invalid: str = "error",
) -> MultilayerGraph:
    """From the columns `source`, `target` and `layer`. `layers` picks some, in that order."""
    return _multilayer(ReadOptions.of(MULTILAYER, locals(), file=path))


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
    return _temporal(ReadOptions.of(TEMPORAL, locals(), file=path))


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
    return _signed(ReadOptions.of(SIGNED, locals(), file=path))


def read_file(options: ReadOptions) -> Graph:
    """The graph in `options.file`."""
    return {MULTILAYER: _multilayer, TEMPORAL: _temporal, SIGNED: _signed}[options.kind](options)


def _edge_list(options: ReadOptions) -> EdgeList:
    """`time=`, `sign=` and their like name a file's columns."""
    columns, given = options.columns, options.given()
    if named := [
        f"{role}={given[role]}" for role in (VALUE[options.kind], "until") if role in given
    ]:
        if not all("=" in column for column in columns or ()):
            raise InputError(f"--columns already gives the roles: leave {named[0]} out.")
        columns = [*(columns or ()), *named]
    return read_edge_list(
        options.file, options.kind, columns, options.encoding, options.decimal, options.dayfirst
    )


def _multilayer(options: ReadOptions) -> MultilayerGraph:
    edge_list, layers = _edge_list(options), options.layers
    if layers is not None:
        known = edge_list.layers or [*map(layer_name, edge_list.edges["layer"].dropna().unique())]
        for name in layers:
            checks.choice("layer", layer_name(name), known)
    graph = MultilayerGraph.from_edges(
        edge_list.edges,
        edge_list.nodes.index,
        layers=layers or edge_list.layers,
        on_invalid=options.on_invalid,
    )
    return _noted(graph, edge_list)


def _temporal(options: ReadOptions) -> TemporalGraph:
    edge_list, window, origin = _edge_list(options), options.window, options.origin
    times = edge_list.edges["time"]
    serial = times.dtype.kind == "f" and times.between(30_000, 60_000).all() and (times % 1).any()
    if serial and isinstance(window, str) and window[-1:].isalpha():
        text = (
            f"Times such as {times.iloc[0]} look like a spreadsheet's day numbers, but are read as "
            "seconds. If they are days, save them as dates, or give window= as a number of days."
        )
        edge_list = replace(edge_list, warnings=[*edge_list.warnings, warn(text)])
    declared = edge_list.windows if origin is None and window in (None, 1) else None
    graph = TemporalGraph.from_edges(
        edge_list.edges,
        window,
        nodes=edge_list.nodes.index,
        on_invalid=options.on_invalid,
        origin=0 if declared else origin,
        horizon=options.horizon,
        timezone=options.timezone,
        time_unit=options.time_unit,
    )
    return _noted(
        replace(graph, last=max(graph.last, declared - 1)) if declared else graph, edge_list
    )


def _signed(options: ReadOptions) -> SignedGraph:
    edge_list = _edge_list(options)
    graph = SignedGraph.from_edges(
        edge_list.edges,
        edge_list.nodes.index,
        conflicts=options.conflicts,
        weighted=options.weighted,
        on_invalid=options.on_invalid,
    )
    return _noted(graph, edge_list)
