"""The public methods that read from Neo4j."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.graph import Graph
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.runtime.control import Progress
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.connector.bolt import Bolt
from neocores.connector.options import MULTILAYER, SIGNED, TEMPORAL, Names, ReadOptions
from neocores.connector.read.graphs import Read
from neocores.connector.read.scope import locate, read_scope, scan_nodes
from neocores.connector.schema import Schema
from neocores.cypher import quote


class Reader:
    """The reading half of `Database`.

    Every reader takes the nodes with a `label`, named by the property `key` (by default a
    uniqueness constraint's, else `id`, `uuid`, `key` or `name` if that is unique), and the
    relationships of `types` between them (by default all that fit). Or it takes a read-only `query`
    with its `parameters`, which returns nodes as `source` and `target`. `on_invalid="skip"` drops
    and reports unreadable edges. `allow_empty` accepts a type whose relationships were all deleted.
    """

    bolt: Bolt

    def read_multilayer(
        self,
        label: str | None = None,
        types: Names = None,
        *,
        layer: str | None = None,
        via: Names = None,
        same: Names = None,
        paths: Mapping[str, str] | None = None,
        weight: str | None = None,
        min_weight: float | Mapping[Any, float] | None = None,
        max_hub: int | None = None,
        key: str | None = None,
        names: Names = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> MultilayerGraph:
        """A layer per relationship type, or per value of the property `layer`."""
        return Read(self.bolt, ReadOptions.of(MULTILAYER, locals()), progress).multilayer()

    def read_temporal(
        self,
        label: str | None = None,
        types: Names = None,
        *,
        time: str = "time",
        window: float | str | None = None,
        until: str | None = None,
        origin: Any = None,
        horizon: Any = None,
        timezone: str = "UTC",
        time_unit: str = "s",
        since: Any = None,
        before: Any = None,
        inclusive: bool = False,
        dayfirst: bool | None = None,
        via: Names = None,
        paths: Mapping[str, str] | None = None,
        weight: str | None = None,
        min_weight: float | None = None,
        max_hub: int | None = None,
        key: str | None = None,
        names: Names = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> TemporalGraph:
        """Edges at the property `time`, or lasting from it to `until`, cut into windows."""
        return Read(self.bolt, ReadOptions.of(TEMPORAL, locals()), progress).temporal()

    def read_signed(
        self,
        label: str | None = None,
        types: Names = None,
        *,
        sign: str | None = None,
        positive: Names = None,
        negative: Names = None,
        conflicts: str = "sum",
        weighted: bool = False,
        signs: Mapping[Any, float] | None = None,
        neutral: float | None = None,
        via: Names = None,
        paths: Mapping[str, str] | None = None,
        weight: str | None = None,
        min_weight: float | None = None,
        max_hub: int | None = None,
        key: str | None = None,
        names: Names = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> SignedGraph:
        """Signs from the property `sign`, or from lists of `positive` and `negative` types."""
        return Read(self.bolt, ReadOptions.of(SIGNED, locals()), progress).signed()

    def attribute(
        self, graph: Graph, name: str, *, label: str | None = None, key: str | None = None
    ) -> "pd.Series[Any]":
        """A node property, indexed by the graph's nodes; missing where a node has none."""
        schema = Schema(self.bolt)
        label = schema.label(label or graph.provenance.get("label"))
        schema.check_property(name, f"(x:{quote(label)})", f"The nodes labelled {label!r}")
        scope = read_scope(schema, label, key or graph.provenance.get("key"))
        ids, values = scan_nodes(self.bolt, label, [f"n.{quote(name)}"])
        at = locate(scope.keys, graph.nodes)
        wanted = np.where(at >= 0, scope.ids[at], -1)
        series = pd.Series(values.to_numpy(), ids, name=name).reindex(wanted)
        return series.set_axis(graph.nodes.rename("node"))
