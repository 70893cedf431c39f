"""Formats that declare more than their rows: the papers' text files, muxViz, multinet, KONECT."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.errors import InputError
from neocores.connector.files import delimited, headers
from neocores.connector.files.delimited import Grid
from neocores.connector.files.text import decode, read_bytes

#: The most nodes and layers that a first line may declare.
MAX_DECLARED_NODES = 50_000_000
MAX_DECLARED_LAYERS = 100_000


@dataclass(frozen=True, eq=False)
class Declared:
    """Cells of text under their roles, and what the file says beside them."""

    cells: pd.DataFrame
    #: Ids as a range; or as text in the first column, with attributes in the others.
    nodes: range | pd.DataFrame | None = None
    layers: list[str] | None = None
    #: The number of windows, when the times are window numbers.
    windows: int | None = None
    separator: str = field(default=",", kw_only=True)


def named(cells: pd.DataFrame, *roles: str) -> pd.DataFrame:
    extra = [f"column{i + 1}" for i in range(len(roles), cells.shape[1])]
    return cells.set_axis([*roles, *extra][: cells.shape[1]], axis="columns")


def _span(count: int, limit: int, what: str, seen: Any, where: str, first: int) -> range:
    """Declared ids start at 0 or 1: at `first`, unless those seen rule that out."""
    if count > limit:
        raise InputError(
            f"{where} declares {count:,} {what}, and the limit is {limit:,}. Mend its first line."
        )
    for start in (first, 1 - first):
        if not ((seen < start) | (seen >= start + count)).any():
            return range(start, start + count)
    return range(0)


def _numbers(cells: pd.DataFrame) -> Any:
    """NaN where a cell is no number."""
    coded = (pd.factorize(cells[column]) for column in cells.columns)
    parts = [
        pd.to_numeric(pd.Series(words), errors="coerce").to_numpy(float)[codes]
        for codes, words in coded
    ]
    return np.column_stack(parts)


def paper(
    grid: Grid, text: str, kind: str, columns: headers.Columns, where: str
) -> Declared | None:
    """A first line of counts, which is told from an edge by agreeing with the rows below it."""
    cells = grid.cells
    roles = (
        ["source", "target", "sign"]
        if kind == "signed"
        else [headers.VALUE[kind], "source", "target"]
    )
    if grid.header or cells.shape[1] != 3 or (columns is not None and list(columns) != roles):
        return None
    values = _numbers(cells)
    if kind == "signed":
        if not (match := re.match(r"\s*#\s*(\d+)\s*\n", text)):
            return None
        nodes = _span(int(match[1]), MAX_DECLARED_NODES, "nodes", values[:, :2], where, 0)
        return Declared(named(cells, *roles), nodes, separator=grid.separator)
    if not len(cells) or not all(re.fullmatch(r"\d{1,18}", cell) for cell in cells.iloc[0]):
        return None
    (count, size, third), rest = map(int, cells.iloc[0]), values[1:]
    ends, top = rest[:, 1:], np.nanmax(rest[:, 0], initial=0)
    if len(pd.unique(ends[~np.isnan(ends)])) > size or top > count:
        return None
    edges = named(cells[1:], *roles)
    if kind == "temporal":
        if third != len(rest) and size <= MAX_DECLARED_NODES:
            return None
        return Declared(
            edges, _span(size, MAX_DECLARED_NODES, "nodes", ends, where, 0), windows=count
        )
    if np.nanmax(ends, initial=0) > third or (columns is not None and size != third):
        return None
    nodes = _span(size, MAX_DECLARED_NODES, "nodes", ends, where, int(third >= size))
    layers = _span(count, MAX_DECLARED_LAYERS, "layers", rest[:, 0], where, 1)
    return Declared(edges, nodes, list(map(str, layers)) or None)


def konect(grid: Grid, text: str, kind: str, where: str) -> Declared | None:
    match = re.match(r"\s*%\s*(a?sym|bip)\b", text)
    if not match or kind == "multilayer":
        return None
    if match[1] == "bip":
        raise InputError(
            f"{where} is bipartite: both sides count from 1, so its ids would collide. "
            "Give each side a prefix first."
        )
    if grid.cells.shape[1] < (4 if kind == "temporal" else 3):
        raise InputError(f"{where} is a KONECT list without a {headers.VALUE[kind]} column.")
    third = "sign" if kind == "signed" else "weight"
    return Declared(named(grid.cells, "source", "target", third, "time"))


def muxviz(grid: Grid, path: Path, encoding: str | None, notes: list[str]) -> Declared:
    """`layer u v weight` or `u layer v layer weight`, with `_layers.txt` and `_nodes.txt` beside."""
    cells = named(grid.cells, "layer", "source", "target", "weight")
    if cells.shape[1] == 5:
        cells = named(grid.cells, "source", "layer", "target", "other", "weight")
        within = cells["layer"].astype(str) == cells["other"].astype(str)
        cells = cells[within].drop(columns="other")
    stem = re.sub(r"(_multiplex)?\.edges.*", "", path.name, flags=re.IGNORECASE)
    sides = {}
    for what in ("layers", "nodes"):
        if (side := path.with_name(f"{stem}_{what}.txt")).exists():
            text = decode(side, read_bytes(side), encoding, notes)
            table = delimited.parse(text, str(side), _names_ids)
            sides[what] = table.cells.set_axis(
                table.header or named(table.cells, "id", "label").columns, axis=1
            )
    if "layers" not in sides or sides["layers"].shape[1] < 2:
        return Declared(cells, sides.get("nodes"))
    names = dict(sides["layers"].iloc[:, :2].astype(str).to_numpy())
    cells = cells.assign(layer=cells["layer"].astype(str).map(lambda n: names.get(n, n)))
    return Declared(cells, sides.get("nodes"), list(dict.fromkeys(names.values())))


def _names_ids(cells: list[str]) -> bool:
    return bool(cells) and headers.normalized(cells[0]) in ("layerid", "nodeid")


def multinet(text: str, where: str) -> Declared:
    """Sections such as #LAYERS, #ACTORS and #EDGES. Layers come in the order of first mention."""
    text = re.sub(r"(?m)^\s*?--.*", "", text)
    pieces = re.split(r"(?m)^[ \t]*#[ \t]*([A-Za-z][A-Za-z ]*?)[ \t,]*$", text)
    sections, line = {}, 1
    for name, body in zip(["EDGES", *pieces[1::2]], pieces[::2], strict=True):
        if body.strip():
            width = max(row.count(",") for row in body[: 2**20].split("\n")) + 1
            sections[name.upper()] = delimited.read_cells(body, ",", width, line, where)
        line += body.count("\n")
    if "EDGES" not in sections or sections["EDGES"].shape[1] < 3:
        raise InputError(f"{where} has no #EDGES section with rows of actor, actor and layer.")

    def column(section: str, i: int = 0) -> list[str]:
        return list(sections[section][i]) if section in sections else []

    if [word.lower() for word in column("TYPE")] == ["multilayer"]:
        cells = named(sections["EDGES"], "source", "layer", "target", "other")
        cells = cells[cells["layer"].astype(str) == cells["other"].astype(str)].drop(
            columns="other"
        )
    else:
        attributes = sections.get("EDGE ATTRIBUTES", pd.DataFrame({0: [], 1: []}))
        extra = list(dict.fromkeys(attributes[max(attributes.shape[1] - 2, 0)]))
        fitting = len(extra) == sections["EDGES"].shape[1] - 3
        cells = named(sections["EDGES"], "source", "target", "layer", *extra * fitting)
    actors = named(sections.get("ACTORS", pd.DataFrame({0: []})), "id", *column("ACTOR ATTRIBUTES"))
    others = pd.DataFrame({"id": column("VERTICES") + column("NODES")})
    nodes = pd.concat((actors.astype(str), others)).fillna("")
    layers = dict.fromkeys([*column("LAYERS"), *cells["layer"].unique()])
    return Declared(cells, nodes, [name for name in layers if name])
