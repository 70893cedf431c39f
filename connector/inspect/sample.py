"""A connected sample of one label's nodes, with the rows of its ties.

A small label is taken whole. Of a large one, nodes picked at random would share nothing, so the
sample is some seeds, each with the nodes that it is tied to. The seeds are the oldest and the
newest nodes, and holders of shared values.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, integers
from neocores.algorithms.build.options import BuildOptions
from neocores.algorithms.build.tables import LAYER, TIME, UNTIL, MembershipTable, Table, Tables
from neocores.algorithms.build.values import value_table
from neocores.algorithms.display.wording import words
from neocores.algorithms.graph import Graph
from neocores.algorithms.ids import sort_ids
from neocores.algorithms.kinds import build_graph
from neocores.algorithms.time.times import Times
from neocores.connector.inspect.census import Label
from neocores.connector.inspect.population import COUNTED, each, scalar_of
from neocores.connector.inspect.ties import Tie
from neocores.connector.read.neighbours import neighbour_names, via_steps
from neocores.connector.read.scope import by_ids, name_of
from neocores.connector.schema import Schema
from neocores.cypher import id_of, quote

#: A sample has at most so many nodes, and about so many rows unless that leaves too few nodes.
NODES, _ROWS, _FEWEST = 5_000, 120_000, 200
#: For each tie: the most nodes that a seed brings along, and the most rows of a sampled node.
_AROUND, _EACH = 20, 1_000


@dataclass(frozen=True, eq=False)
class Sample:
    schema: Schema
    label: Label
    #: The nodes' internal ids, each seed followed by those that it brought along.
    ids: Array
    #: The ids of those that were picked whatever their ties, and so stand for all.
    typical: Array
    #: For each tie: `node` (an id), `value`, its `holders` in all, and a column per property.
    rows: Mapping[Tie, pd.DataFrame]

    @property
    def whole(self) -> bool:
        return len(self.ids) >= self.label.nodes.size

    @cached_property
    def ties(self) -> list[Tie]:
        """Those that join two nodes of the sample."""
        return [tie for tie in self.rows if len(self.joining(tie))]

    def joining(self, tie: Tie) -> pd.DataFrame:
        """The edges inside the sample, or the memberships in values that it shares, each once."""
        rows = self.rows[tie][["node", "value"]].drop_duplicates()
        if tie.is_edge:
            return rows[rows["value"].isin(self.ids) & (rows["value"] != rows["node"])]
        return rows[rows["value"].duplicated(False)]

    def has_several(self, tie: Tie) -> bool:
        """Whether a node shares several values, apart from one that may be a placeholder."""
        rows = self.joining(tie)
        return not rows[rows["value"] != rows["value"].value_counts().index[0]]["node"].is_unique

    def has_all(self, tie: Tie) -> bool:
        """Whether these are all of a tie's rows."""
        nodes = self.rows[tie]["node"]
        return self.whole and len(nodes) < _ROWS and nodes.value_counts().max() < _EACH

    def pairs(self, tie: Tie, max_hub: int | None = None) -> float:
        """About how many pairs the tie joins in the whole label."""
        rows = self.rows[tie].drop_duplicates(["node", "value"])
        rows = rows[rows["node"].isin(self.typical) & (rows["holders"] <= (max_hub or math.inf))]
        # A path is walked from one of its ends only, and anything else from all.
        pairs = float((rows["holders"] - 1).sum()) / (1 if tie.option == "paths" else 2)
        size = self.label.nodes.size
        return min(pairs * size / max(len(self.typical), 1), math.comb(size, 2))

    def graph(
        self,
        rows: Mapping[Tie, pd.DataFrame],
        options: BuildOptions,
        columns: Mapping[str, str] | None = None,
        *,
        named: bool = True,
    ) -> Graph:
        """Build a graph of some rows. `columns` says which hold the time or the sign.

        Unless `named`, neighbours go by their ids, which spares the server some work.
        """
        ids, keys, names = self._nodes
        edges, memberships = [], []
        for tie, frame in rows.items():
            frame = frame.assign(node=ids.get_indexer(pd.Index(frame["node"])))
            if tie.is_edge:
                frame = frame.assign(value=ids.get_indexer(pd.Index(frame["value"])))
                once = (frame["node"] <= frame["value"]) | (tie.option == "paths")
                edges.append(frame[once & (frame["value"] >= 0)].assign(**{LAYER: tie.name}))
            else:
                memberships.append(self._memberships(tie, frame, columns or {}, named))
        none = pd.DataFrame(columns=["node", "value", LAYER, *(columns or {}).values()])
        joined, layers = pd.concat(edges or [none]), [tie.name for tie in rows if tie.is_edge]
        table = Table(
            joined["node"].to_numpy(np.int32),
            joined["value"].to_numpy(np.int32),
            {LAYER: pd.Categorical(joined[LAYER], layers), **_columns(joined, columns or {})},
        )
        tables = Tables(
            nodes=keys,
            edges=table,
            memberships=memberships,
            layers=layers,
            names=names,
            provenance={"label": self.label.name},
        )
        return build_graph(tables, options)

    def _memberships(
        self, tie: Tie, rows: pd.DataFrame, columns: Mapping[str, str], named: bool
    ) -> MembershipTable:
        nodes = rows["node"].to_numpy(np.int32)
        if tie.leg is None:
            return value_table(tie.name, nodes, rows["value"])
        codes, ids = pd.factorize(rows["value"].to_numpy(np.int64))

        def label(some: Array) -> Array:
            if not named:
                return some.astype(str).astype(object)
            steps = via_steps(self.schema, self.label.name, tie.name)[-1]
            return neighbour_names(self.schema, steps, some)

        return MembershipTable(
            nodes,
            codes,
            _columns(rows, columns),
            name=tie.name,
            values=ids,
            describe=lambda some: list(map(str, some)),
            why_empty=str,
            noun=words(tie.leg.end or "neighbour"),
            label=label,
        )

    @cached_property
    def _nodes(self) -> tuple["pd.Index[Any]", "pd.Index[Any]", Array | None]:
        """The ids, keys and names in the order of the keys, as a read would have them."""
        label = self.label
        key = scalar_of(f"n.{quote(label.key)}") if label.key else "null"
        ids, keys, names = self.schema.bolt.read(
            f"{by_ids('n')} RETURN collect({id_of('n')}), "
            f"collect(coalesce({key}, elementId(n))), collect({name_of(label.names)})",
            ids=self.ids.tolist(),
        )[0]
        index = pd.Index(keys) if len(set(keys)) == len(keys) else pd.Index(ids)
        order = sort_ids(index)
        texts = np.array([text or str(key) for text, key in zip(names, keys, strict=True)], object)
        return pd.Index(ids)[order], index[order], texts[order] if label.names else None


def _columns(rows: pd.DataFrame, columns: Mapping[str, str]) -> dict[str, Any]:
    series = {role: rows[name].reset_index(drop=True) for role, name in columns.items()}
    return {role: Times.of(x) if role in (TIME, UNTIL) else x for role, x in series.items()}


def column_of(option: str) -> str:
    """The column of a property in the rows. No property can be mistaken for `node` or `value`."""
    return f".{option}"


def take_sample(schema: Schema, label: Label, ties: Sequence[Tie]) -> Sample:
    rows_each = sum(tie.size for tie in ties) / label.nodes.size
    room = int(min(NODES, max(_ROWS / max(rows_each, 1), _FEWEST)))
    whole = label.nodes.size <= room
    seeds = label.nodes.sample(room if whole else room // 4)
    ids = typical = integers(schema.bolt.value(f"{seeds} RETURN collect({id_of('x')})"))
    if not whole:
        ids, typical = _grown(schema, label, ties, typical.tolist(), room)
    fetched = each(partial(_rows, schema, ids, whole), ties)
    return Sample(schema, label, ids, typical, dict(zip(ties, fetched, strict=True)))


def _grown(
    schema: Schema, label: Label, ties: Sequence[Tie], typical: list[int], room: int
) -> tuple[Array, Array]:
    """The ids of the sample, and those of the `typical` seeds that found room in it."""
    typical = np.random.default_rng(0).permutation(typical).tolist()
    shared = each(partial(_holders, schema, label, room // 8), [x for x in ties if not x.is_edge])
    # Taking turns gives each tie, and the typical nodes, a like share of the room.
    starts = [x for turn in zip_longest([[n] for n in typical], *shared) for x in turn if x]
    seeds = [nodes[0] for nodes in starts][: room // 2]
    around = each(partial(_around, schema, label, seeds), [tie for tie in ties if tie.walk])
    ids: dict[int, None] = {}
    for nodes in starts[: len(seeds)]:
        if len(ids) < room:
            ids |= dict.fromkeys(chain(nodes, *(near.get(nodes[0], ()) for near in around)))
    reached = {nodes[0] for nodes in starts[: len(seeds)] if nodes[0] in ids}
    return integers(list(ids)), integers([node for node in typical if node in reached])


def _holders(schema: Schema, label: Label, count: int, tie: Tie) -> list[list[int]]:
    """The holders of some values that a few nodes share."""
    if tie.leg is None:
        pairs = f"{label.nodes.sample(COUNTED)} UNWIND x.{quote(tie.name)} AS v WITH x AS n, v"
    else:
        near, far = ("startNode", "endNode") if tie.leg.forward else ("endNode", "startNode")
        owner = f"MATCH (m){tie.homeward}(n)" if tie.through else "WITH m AS n, v"
        pairs = (
            f"{tie.leg.type.relationships.sample(COUNTED)} WITH {near}(x) AS m, {far}(x) AS v "
            f"{owner} WHERE n:{quote(label.name)}"
        )
    found: list[list[int]] = schema.bolt.value(
        f"{pairs} WITH v, collect(DISTINCT {id_of('n')}) AS holders WHERE 1 < size(holders) <= {_AROUND} "
        f"WITH holders LIMIT {max(count, 1)} RETURN collect(holders)"
    )
    return found


def _around(schema: Schema, label: Label, seeds: list[int], tie: Tie) -> dict[int, list[int]]:
    """For each seed, some nodes that the tie joins it to."""
    onward = "WITH v AS m"
    if tie.leg and not tie.is_edge:
        back = tie.leg.reversed().link() + (f"(){tie.homeward}" if tie.through else "")
        holder = f"(v){back}(m:{quote(label.name)})"
        onward = f"WITH DISTINCT v LIMIT {_AROUND} MATCH {holder} WITH DISTINCT m"
    rows = schema.bolt.value(
        f"{by_ids('n')} CALL (n) {{ MATCH {tie.walk} {onward} LIMIT {_AROUND} "
        f"RETURN collect({id_of('m')}) AS near }} RETURN collect([{id_of('n')}, near])",
        ids=seeds,
    )
    return dict(rows)


def _rows(schema: Schema, ids: Array, whole: bool, tie: Tie) -> pd.DataFrame:
    carried = {column_of(x.option): x for x in (*tie.times, *tie.signs, *tie.codes)}
    columns = {"node": id_of("n"), "value": id_of("v")}
    columns |= {name: scalar_of(f"{x.variable}.{quote(x.key)}") for name, x in carried.items()}
    if tie.option == "same":
        source = f"UNWIND n.{quote(tie.name)} AS v WITH n, v WHERE trim(toStringOrNull(v)) <> ''"
        columns["value"] = scalar_of("v")
    else:
        variables = ", ".join(sorted({"v", *(x.variable for x in carried.values())}))
        limit = _ROWS if whole and tie.option != "paths" else _EACH
        source = f"CALL (n) {{ MATCH {tie.walk} RETURN {variables} LIMIT {limit} }}"
    if tie.leg and not tie.is_edge and not whole:
        columns["holders"] = f"COUNT {{ (v)-[:{quote(tie.leg.type.name)}]-() }}"
    # `collect` drops nulls, so an empty list stands for one.
    lists = (f"collect(coalesce({text}, [])) AS c{i}" for i, text in enumerate(columns.values()))
    found = schema.bolt.read(
        f"{by_ids('n')} {source} WITH * LIMIT {2 * _ROWS} RETURN {', '.join(lists)}",
        ids=ids.tolist(),
    )[0]
    rows = pd.DataFrame(
        {
            name: pd.Series([None if x == [] else x for x in values], dtype=object)
            if name in carried or (name == "value" and tie.option == "same")
            else integers(values)
            for name, values in zip(columns, found, strict=True)
        }
    )
    if "holders" not in rows:
        rows["holders"] = 2 if tie.is_edge else rows.groupby("value")["node"].transform("nunique")
    elif tie.through:
        # The server has counted events. All have about as many owners each as the sampled ones.
        sampled = rows.groupby("value")["node"]
        owners = rows["holders"] * sampled.transform("nunique") / sampled.transform("size")
        rows["holders"] = np.ceil(owners).astype(np.int64)
    return rows
