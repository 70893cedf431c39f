"""Any file or DataFrame as rows of edges, with their ends numbered and their values typed."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.build.frames import frame_ends, locator
from neocores.algorithms.build.layers import ONE_LAYER
from neocores.algorithms.build.tables import Table
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.ids import twins
from neocores.connector.files import blanks, cells, delimited, exports, formats, headers
from neocores.connector.files.foreign import refuse_foreign
from neocores.connector.files.formats import Declared, LeftOut
from neocores.connector.files.headers import VALUE, Columns
from neocores.connector.files.importer import is_export
from neocores.connector.files.sources import check_plain, is_parquet, read_parquet, source_path
from neocores.connector.files.splitting import TEXT, filled, texts
from neocores.connector.files.text import as_utf8, read_bytes
from neocores.connector.files.xml_graphs.table import is_xml, read_xml

Source = str | os.PathLike[str] | pd.DataFrame

_ENDS = ["source", "target"]


@dataclass(frozen=True, eq=False)
class EdgeList:
    kind: str
    nodes: "pd.Index[Any]"
    ends: Table
    #: Each row's layer, time and until, or sign; and its further columns if they were asked for.
    #: A multilayer list without a layer is a single layer.
    values: pd.DataFrame
    warnings: list[str]
    #: The attributes of the nodes that the file lists, indexed by their positions.
    attributes: pd.DataFrame = field(default_factory=pd.DataFrame)
    layers: list[str] | None = None
    windows: int | None = None
    inclusive: bool = False
    #: How many of the file's rows are not among `ends`, by reason.
    left_out: Mapping[str, int] = field(default_factory=dict)
    #: Whether the nodes are named by the attribute that `key=` names.
    keyed: bool = False
    #: As in `Declared`.
    headers: Mapping[str, str] = field(default_factory=dict)
    #: Whether the values came with their types, as from a DataFrame, and not from text.
    typed: bool = False

    def layer_labels(self) -> "pd.Series[Any]":
        if "layer" in self.values:
            return self.values["layer"]
        return pd.Series(ONE_LAYER, [0], "category").take(np.zeros(len(self.values), np.int8))


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What the user has said about a source."""

    kind: str
    columns: Columns = None
    encoding: str | None = None
    decimal: str | None = None
    key: str | None = None
    #: Whether to keep the columns that a graph does not need.
    further: bool = False
    #: The further roles that options need, such as the weight, each with any header given for it.
    also: Mapping[str, str | None] = field(default_factory=dict)
    #: The headers of the further columns that are compared with numbers.
    numeric: Sequence[str] = ()
    #: The headers that conditions test. If given, the further columns without a use stay cells.
    tested: Sequence[str] | None = None
    #: Whether an edge that exists at several times is a row for each, or one row without a time.
    spells: bool = True

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, VALUE)
        if self.decimal is not None:
            checks.choice("decimal", self.decimal, (".", ","))
        object.__setattr__(self, "columns", parse_columns(self.columns))

    def has_use(self, header: str) -> bool:
        """Whether a column is the one for a further role."""
        return any(
            headers.normalized(header) == headers.normalized(name or role)
            or (not name and role != "weight" and headers.guess(role, [header]))
            for role, name in self.also.items()
        )

    def is_idle(self, header: str) -> bool:
        """Whether a further column is kept only for its header, so that its values stop no read."""
        if self.tested is None or header in (*headers.roles_of(self.kind), *self.also):
            return False
        tested = headers.normalized(header) in map(headers.normalized, self.tested)
        return not tested and not self.has_use(header)

    def is_numeric(self, header: str) -> bool:
        """Whether a further column is read as numbers, in the way that the file writes them."""
        named = headers.normalized(header) in map(headers.normalized, self.numeric)
        return named or self.has_use(header)


def parse_columns(columns: Any) -> list[str] | dict[str, str | None] | None:
    """On a command line or in a job, a mapping is written as role=NAME."""
    if columns is None:
        return None
    if isinstance(columns, Mapping):
        return dict(columns) or None
    names = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(names, Sequence | pd.Index) or not all(isinstance(x, str) for x in names):
        raise InputError(f"columns must be a list of names or a mapping, not {columns!r}.")
    if len(names) and all("=" in name for name in names):
        return {role.strip(): name.strip() for role, name in (x.split("=", 1) for x in names)}
    return [name.strip() for name in names] or None


def read_edge_list(source: Source, reading: Reading) -> EdgeList:
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        return _of_frame(source, reading, "the DataFrame", notes)
    path = source_path(source)
    found = _open(path, reading, notes)
    if isinstance(found, pd.DataFrame):
        return _of_frame(found, reading, str(path), notes)
    edge_list = _converted(found, reading, str(path), notes)
    del found
    pa.default_memory_pool().release_unused()  # or the cells' memory stays with Arrow
    return edge_list


def _unused(reading: Reading, where: str, notes: list[str]) -> None:
    for name in ("encoding", "decimal"):
        if getattr(reading, name):
            notes.append(warn(f"{name}= was not used: {where} is no delimited text."))


def _of_frame(frame: pd.DataFrame, reading: Reading, where: str, notes: list[str]) -> EdgeList:
    _unused(reading, where, notes)
    kind, header = reading.kind, list(frame.columns)
    found = exports.table(frame, header, kind, reading.columns, where, notes, reading.has_use)
    listed = found.nodes.iloc[:, 0] if isinstance(found.nodes, pd.DataFrame) else None
    for role in (role for role in (*_ENDS, *headers.roles_of(kind)) if role in found.cells):
        check_plain(found.cells[role], found.headers.get(role, role), where)
    ids, source, target = frame_ends(found.cells, [], listed)
    values = found.cells.drop(columns=_ENDS)
    notes += twins(ids) + blanks.doubtful_ids(ids, source, target, blanks.MISSING, where)
    rows, values, left_out = _kept(source, target, values, found.left_out, where, notes)
    return EdgeList(
        kind, ids, rows, values, notes, left_out=left_out, headers=found.headers, typed=True
    )


def _open(path: Path, reading: Reading, notes: list[str]) -> Declared | pd.DataFrame:
    """Tell the format, by the content where it can."""
    kind, columns, where = reading.kind, reading.columns, str(path)
    data = read_bytes(path)
    if is_parquet(data):
        return read_parquet(path, data)
    if is_xml(data):
        _unused(reading, where, notes)
        return read_xml(data, kind, columns, reading.spells, where, notes)
    data = as_utf8(path, data, reading.encoding, notes)
    refuse_foreign(path, data)
    suffixes = {suffix.lower() for suffix in path.suffixes}
    if found := formats.matrix_market(data, kind, columns, where):
        return found
    if kind == "multilayer" and (".mpx" in suffixes or formats.is_multinet(data)):
        if columns is not None:
            notes.append(warn(f"columns= was not used: the sections of {where} fix its columns."))
        return formats.multinet(data, where)
    grid = delimited.parse(
        data,
        where,
        lambda row: is_export(row) or headers.is_header(row, columns, kind),
        notes,
    )
    del data
    if not len(grid.cells) and not grid.header:
        raise InputError(f"{where} has no rows. It needs a source, a target and a {VALUE[kind]}.")
    if not len(grid.cells):
        notes.append(warn(f"{where} has a header, but no rows."))
    if found := formats.konect(grid, kind, columns, where):
        return found
    plain = columns is None and not grid.header and grid.cells.shape[1] >= 3
    if plain and kind == "multilayer" and ".edges" in suffixes:
        return formats.muxviz(grid, path, reading.encoding, notes)
    found = formats.paper(grid, kind, columns, where, notes) or _table(grid, reading, where, notes)
    return replace(found, separator=grid.separator)


def _table(grid: delimited.Grid, reading: Reading, where: str, notes: list[str]) -> Declared:
    kind, columns, header, rows = reading.kind, reading.columns, grid.header, grid.cells
    if columns is None:
        exports.refuse_nodes(header or rows.iloc[0].tolist(), where)
    if not header and (
        isinstance(columns, Mapping) or _has_unknown_header(rows, reading, where, notes)
    ):
        header, rows = list(rows.iloc[0]), rows[1:]
    listed = columns if kind == "multilayer" and not header and isinstance(columns, list) else []
    if listed and listed[:4] != headers.EXTENDED and (advice := headers.extended_advice(rows)):
        notes.append(warn(f"{where} was read by columns={columns}. {advice}"))
    if header or columns is not None:
        header = header or [""] * rows.shape[1]
        return exports.table(rows, header, kind, columns, where, notes, reading.has_use)
    return Declared(formats.named(rows, *headers.infer(rows, kind, where)))


def _has_unknown_header(rows: pd.DataFrame, reading: Reading, where: str, notes: list[str]) -> bool:
    """Whether the first row is a header in words that we do not know. A doubt is told."""
    if not headers.is_alone(rows):
        return False
    columns = reading.columns
    is_header, first = headers.heads_numbers(rows), rows.iloc[0].tolist()
    if not is_header and len(rows) < 4:
        return False
    line = f"Line {rows.index[0]} of {where} ({', '.join(first)})"
    by_name = f"name its columns, as in columns={{'source': {first[0]!r}, ...}}"
    if columns is None and not is_header and len(first) > 1:
        raise InputError(
            f"{line} could be a header or an edge. If it is a header, {by_name}. If it is an edge, "
            "list the columns in order, as in columns=['source', 'target', ...]. "
            + headers.as_memberships(reading.kind, first[0], first[1:])
        )
    if columns is not None and is_header:
        notes.append(warn(f"{line} was taken for a header. If it is an edge, put one above it."))
    elif columns is not None:
        notes.append(warn(f"{line} was read as an edge. If it is a header, {by_name}."))
    return is_header


def _converted(found: Declared, reading: Reading, where: str, notes: list[str]) -> EdgeList:
    kind, edges, nodes = reading.kind, found.cells, found.nodes
    dialect = cells.Dialect(where, found.separator, reading.decimal, kind != "multilayer")
    listed = nodes if isinstance(nodes, pd.DataFrame) else pd.DataFrame({"id": texts([])})
    listed = listed.loc[filled(listed.iloc[:, 0]), ~listed.columns.duplicated()]
    roles = headers.roles_of(kind)
    wanted = [name for name in edges.columns.drop(_ENDS) if reading.further or name in roles]
    ends = [edges["source"], edges["target"], listed.iloc[:, 0]]
    declared = nodes if isinstance(nodes, range) else range(0)
    with ThreadPoolExecutor(1) as pool:  # Arrow and NumPy work outside the interpreter's lock
        numbering = pool.submit(cells.ids, ends, declared)
        values = _typed(edges[wanted], dialect, found.rules, roles, reading)
    ids, (source, target, own) = numbering.result()
    masks = list(found.left_out)
    if words := blanks.missing_ends(ids, own, edges, roles):
        why = f"have {words[0]!r} for an end, which is a missing value,"
        masks.append(
            LeftOut("skipped", why, np.any([blanks.holding(x, words) for x in ends[:2]], 0))
        )
        ids, (source, target, own) = cells.ids([blanks.emptied(x, words) for x in ends], declared)
    if not len(listed):
        notes += blanks.doubtful_ids(
            ids, source, target, (*blanks.MISSING, *blanks.DOUBTFUL), where
        )
    if keyed := found.exported and reading.key in listed.columns:
        ids, renumbered = _by_key(ids, own, listed[reading.key], where)
        source, target, own = renumbered[source], renumbered[target], renumbered[own]
    carried = listed.iloc[:, 1 : None if reading.further else 1].set_axis(pd.Index(own))
    attributes = _typed(carried[~carried.index.duplicated()], dialect, found.node_rules, [])
    notes += cells.lookalikes(ids, "ids")
    if "layer" in values and values["layer"].dtype == "category":
        notes += cells.lookalikes(values["layer"].cat.categories, "layers")
    rows, values, left_out = _kept(source, target, values, masks, where, notes)
    layers = found.layers and list(
        dict.fromkeys([*found.layers, *values["layer"].dropna().unique()])
    )
    return EdgeList(
        kind,
        ids,
        rows,
        values,
        notes,
        attributes,
        layers,
        found.windows,
        found.inclusive,
        left_out,
        keyed,
        found.headers,
    )


def _kept(
    source: Array,
    target: Array,
    values: pd.DataFrame,
    left_out: Sequence[LeftOut],
    where: str,
    notes: list[str],
) -> tuple[Table, pd.DataFrame, dict[str, int]]:
    """The ends and values of the rows that are edges, and the counts of the others, which are told."""
    counts: dict[str, int] = {}
    keep = np.ones(len(values), bool)
    for reason, why, mask in left_out:
        if count := int(np.count_nonzero(mask & keep)):
            counts[reason] = counts.get(reason, 0) + count
            notes.append(warn(f"Rows of {where} that {why} were left out: {count:,}."))
            keep &= ~mask
    if counts:
        source, target, values = source[keep], target[keep], values[keep]
    return Table(source, target, locate=locator(values.index)), values, counts


def _typed(
    table: pd.DataFrame,
    dialect: cells.Dialect,
    rules: Mapping[str, cells.Rule],
    roles: list[str],
    reading: Reading | None = None,
) -> pd.DataFrame:
    """The table with its columns of cells converted, each as its role or its stated type asks."""

    def typed(name: str) -> "pd.Series[Any]":
        if table[name].dtype != TEXT or (reading and reading.is_idle(name)):
            return table[name]
        if name in roles and name == "layer":
            values: Any = blanks.without_missing(cells.names(table[name]))
        elif name in roles and name not in rules:
            values = dialect.values(table[name])
        elif reading and reading.is_numeric(name) and name not in rules:
            values = dialect.values(blanks.emptied(table[name]))
        else:
            values = cells.convert(table[name], rules.get(name, dialect.further))
        kept = object if values.dtype.name == "object" else None  # or pandas guesses a type
        return pd.Series(values, table.index, kept, copy=False)

    return pd.DataFrame({name: typed(name) for name in table.columns}, table.index, copy=False)


def _by_key(
    ids: "pd.Index[Any]", own: Any, keys: "pd.Series[Any]", where: str
) -> tuple["pd.Index[Any]", Any]:
    """The nodes under an attribute in place of their ids, and each one's new position."""
    words = ["" if pd.isna(key) is True else str(key) for key in keys.tolist()]
    found, [position] = cells.ids([texts(words)])
    renumbered = np.full(len(ids) + 1, -1, np.int32)
    renumbered[own] = position
    if (renumbered[:-1] < 0).any() or len(found) != len(ids):
        raise InputError(
            f"key={keys.name!r} cannot name the nodes of {where}: some lack it or share it. Take "
            "another attribute, or the file's own ids with key='_id'."
        )
    return found, renumbered
