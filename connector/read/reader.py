"""The public methods that read from Neo4j."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from neocores.algorithms.build.options import MEMBERSHIPS, MULTILAYER, SIGNED, TEMPORAL
from neocores.algorithms.graph import Graph
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.multilayer.memberships import Memberships
from neocores.algorithms.runtime.control import Progress
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.connector.bolt import Bolt
from neocores.connector.options import Names, ReadOptions
from neocores.connector.read.graphs import read_database
from neocores.connector.read.scope import locate, read_scope, scan_nodes
from neocores.connector.schema import Schema
from neocores.cypher import quote


class Reader:
    """The methods of `Database` that read."""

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
        normalize: bool = False,
        where: Names = None,
        since: Any = None,
        before: Any = None,
        time: str | None = None,
        until: str | None = None,
        inclusive: bool = False,
        timezone: str = "UTC",
        time_unit: str = "s",
        dayfirst: bool | None = None,
        key: str | None = None,
        names: Names = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> MultilayerGraph:
        """Read a graph with a layer for each way in which two nodes can be joined.

        The layers come in the order `types`, `via`, `same`, `paths`.

        Parameters
        ----------
        label : str, optional
            The label of the nodes in scope. It may be left out if the database has one label, or if
            all `paths` start and end with the same one.
        types : str or list of str, optional
            The relationship types that join two nodes in scope. By default all that fit; or none,
            once edges are implied by `via`, `same` or `paths`.
        layer : str, optional
            A property of the relationships that holds the layer. By default each type is a layer.
        via : str or list of str, optional
            Join two nodes that have a common neighbour through this relationship type, in either
            direction. ``"A|B"`` takes several types as one, and ``"A/B"`` goes on to what lies
            behind, as from customers past their orders to their cards.
        same : str or list of str, optional
            Join two nodes that have an equal value of this property, or a common element of a list.
        paths : dict of str to str, optional
            Names and chains in Cypher's spelling, such as ``(:P)-[:SENT]->(m:Mail)-[:TO]->(:P)``.
            Each joins the two ends of the walks that fit it.
        weight : str, optional
            A property of direct relationships whose sum is an edge's weight. By default the weight
            is the number of relationships, common neighbours or walks.
        min_weight : float or dict of str to float, optional
            Leave out the edges that weigh less: one number, or one for each of some layers.
        max_hub : int, optional
            Leave out a neighbour, value or middle node that more nodes than this share.
        normalize : bool
            Compare the values of `same` by their letters and digits alone, whatever their case.
        where : str or list of str, optional
            Conditions that must all hold, such as ``"Client.country = 'DE'"``: a label or a type, a
            property, one of ``= <> < <= > >= IN``, and a literal; or ``IS NULL`` or ``IS NOT NULL``.
            A node that fails leaves the scope, and a neighbour that fails joins nobody.
        since, before : time or str, optional
            Keep only the relationships from `since` up to, but not including, `before`. A duration
            such as ``"90d"`` counts back from now. A type that has no time is kept whole.
        time, until, inclusive, timezone, time_unit, dayfirst
            Where `since` and `before` find the times, and how they read them: see `read_temporal`.
        key : str, optional
            The property that identifies a node. By default that of a uniqueness constraint, or else
            ``id``, ``uuid``, ``key`` or ``name`` if it is unique.
        names : str or list of str, optional
            Properties to show beside the key, in tables and reports.
        query : str, optional
            Your own read-only Cypher, which returns nodes as ``source`` and ``target``, and may
            return ``layer``.
        parameters : dict, optional
            The parameters of `query`.
        on_invalid : {"error", "skip"}
            Whether an edge with a missing or unreadable value is an error, or is left out and
            counted.
        allow_empty : bool
            Accept a graph that has no edges, and let it replace the enrichment. Without it that is
            an error, so that a typo or a failed import wipes nothing.
        progress : bool or callable, optional
            Whether to show a bar, which by default only a terminal gets; or a function that is
            given the count so far.

        Returns
        -------
        MultilayerGraph
            Its ``summary()`` counts whatever was merged or left out.

        Raises
        ------
        InputError
            If a label, type or property is unknown, or a value cannot be read.
        LimitError
            If hubs would imply too many edges. The message names them.
        """
        return cast(
            MultilayerGraph,
            read_database(self.bolt, ReadOptions.of(MULTILAYER, locals()), progress),
        )

    def read_memberships(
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
        normalize: bool = False,
        where: Names = None,
        since: Any = None,
        before: Any = None,
        time: str | None = None,
        until: str | None = None,
        inclusive: bool = False,
        timezone: str = "UTC",
        time_unit: str = "s",
        dayfirst: bool | None = None,
        near: Any = None,
        key: str | None = None,
        names: Names = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> Memberships:
        """Read which nodes hold which values, for `surprising_groups`.

        No pairs are made, so a value may have any number of holders. An edge of `types` or `paths`
        is a value with two.

        Parameters
        ----------
        label, types, layer, via, same, paths, normalize, where, key, names, query, parameters
            As in `read_multilayer`.
        since, before, time, until, inclusive, timezone, time_unit, dayfirst
            As in `read_multilayer`.
        weight, min_weight
            As in `read_multilayer`, for the layers of `types` and `paths` alone.
        max_hub : int, optional
            Leave out a value or a path's middle node that more nodes than this share. A
            placeholder does no harm here, so this is rarely needed.
        near : key or list of keys, optional
            Read only two steps around these nodes, through values of at most 100 holders. Each
            value keeps its true number of holders. A result then has only the groups of these
            nodes, and cannot be written.
        on_invalid, allow_empty, progress
            As in `read_multilayer`.

        Returns
        -------
        Memberships
            Its ``summary()`` counts whatever was merged or left out.

        Raises
        ------
        InputError
            If a label, type or property is unknown, or a value cannot be read.
        """
        options = ReadOptions.of(MEMBERSHIPS, locals())
        return cast(Memberships, read_database(self.bolt, options, progress))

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
        where: Names = None,
        key: str | None = None,
        names: Names = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> TemporalGraph:
        """Read a graph whose edges have a time, and cut time into windows.

        Parameters
        ----------
        label : str, optional
            The label of the nodes in scope. It may be left out if the database has one label, or if
            all `paths` start and end with the same one.
        types : str or list of str, optional
            The relationship types that join two nodes in scope. By default all that fit; or none,
            once edges are implied by `via` or `paths`.
        time : str
            The property with the time. With `via` it is that of the node that they lead to if the
            relationships lack it, and with `paths` it is written ``variable.property``.
        window : float or str, optional
            The length of a window: a number in the times' own unit, or a duration such as ``"5m"``,
            ``"1d"`` or ``"1mo"``. Without it, whole numbers are window numbers.
        until : str, optional
            The property with the exclusive end, for edges that last. It is found as `time` is.
        origin : time, optional
            Where window 0 starts. By default at the first time, rounded down.
        horizon : time, optional
            Until when an edge without an end holds. By default to the end of the data.
        timezone : str
            The zone in which days begin, and of times that have none.
        time_unit : {"s", "ms", "yyyymmdd"}
            What a numeric time means when `window` is a duration.
        since : time or str, optional
            Read only from this time on. A duration such as ``"90d"`` counts back from now. With a
            range index on `time`, the history before it is not read.
        before : time or str, optional
            Read only up to this time, which is excluded. It may be a duration too.
        inclusive : bool
            Whether an edge still holds at `until`.
        dayfirst : bool, optional
            Whether text such as ``01/02/2024`` has the day first. Needed only if no value tells.
        via : str or list of str, optional
            Join two nodes that have a common neighbour through this relationship type, in either
            direction. ``"A|B"`` takes several types as one, and ``"A/B"`` goes on to what lies
            behind, as from customers past their orders to their cards.
        paths : dict of str to str, optional
            Names and chains in Cypher's spelling, such as ``(:P)-[:SENT]->(m:Mail)-[:TO]->(:P)``.
            Each joins the two ends of the walks that fit it.
        weight : str, optional
            A property of direct relationships whose sum is an edge's weight. By default the weight
            is the number of relationships, common neighbours or walks.
        min_weight : float, optional
            Leave a pair out of the windows in which it weighs less.
        max_hub : int, optional
            Leave out a neighbour, value or middle node that more nodes than this share.
        where : str or list of str, optional
            Conditions that must all hold, such as ``"Client.country = 'DE'"``: a label or a type, a
            property, one of ``= <> < <= > >= IN``, and a literal; or ``IS NULL`` or ``IS NOT NULL``.
            A node that fails leaves the scope, and a neighbour that fails joins nobody.
        key : str, optional
            The property that identifies a node. By default that of a uniqueness constraint, or else
            ``id``, ``uuid``, ``key`` or ``name`` if it is unique.
        names : str or list of str, optional
            Properties to show beside the key, in tables and reports.
        query : str, optional
            Your own read-only Cypher, which returns nodes as ``source`` and ``target``, ``time``,
            and ``until`` if the edges last.
        parameters : dict, optional
            The parameters of `query`.
        on_invalid : {"error", "skip"}
            Whether an edge with a missing or unreadable value is an error, or is left out and
            counted.
        allow_empty : bool
            Accept a graph that has no edges, and let it replace the enrichment. Without it that is
            an error, so that a typo or a failed import wipes nothing.
        progress : bool or callable, optional
            Whether to show a bar, which by default only a terminal gets; or a function that is
            given the count so far.

        Returns
        -------
        TemporalGraph
            Its ``summary()`` counts whatever was merged or left out.

        Raises
        ------
        InputError
            If a label, type or property is unknown, or a value cannot be read.
        LimitError
            If hubs would imply too many edges. The message names them.
        """
        return cast(
            TemporalGraph, read_database(self.bolt, ReadOptions.of(TEMPORAL, locals()), progress)
        )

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
        where: Names = None,
        since: Any = None,
        before: Any = None,
        time: str | None = None,
        until: str | None = None,
        inclusive: bool = False,
        timezone: str = "UTC",
        time_unit: str = "s",
        dayfirst: bool | None = None,
        key: str | None = None,
        names: Names = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        on_invalid: str = "error",
        allow_empty: bool = False,
        progress: Progress = None,
    ) -> SignedGraph:
        """Read a graph whose edges are friendly or hostile.

        Parameters
        ----------
        label : str, optional
            The label of the nodes in scope. It may be left out if the database has one label, or if
            all `paths` start and end with the same one.
        types : str or list of str, optional
            The relationship types that join two nodes in scope. By default all that fit; or none,
            once edges are implied by `via` or `paths`.
        sign : str, optional
            The property with the sign or rating, ``sign`` by default. With `via`, a pair gets the
            products of its two ratings of each common neighbour. With `paths` it is written
            ``variable.property``.
        positive : str or list of str, optional
            Relationship types that count as 1, in place of `sign`.
        negative : str or list of str, optional
            Relationship types that count as -1.
        conflicts : {"sum", "negative", "drop"}
            What a pair with ratings of both signs gets: their sum, the negative ones, or no edge.
        weighted : bool
            Keep each pair's sum as its weight, rather than 1 or -1.
        signs : dict, optional
            What each value means, such as ``{"Yea": 1, "Nay": -1, "Present": 0}``.
        neutral : float, optional
            The midpoint of a rating scale, which is subtracted from each rating.
        via : str or list of str, optional
            Join two nodes that have a common neighbour through this relationship type, in either
            direction. ``"A|B"`` takes several types as one, and ``"A/B"`` goes on to what lies
            behind, as from customers past their orders to their cards.
        paths : dict of str to str, optional
            Names and chains in Cypher's spelling, such as ``(:P)-[:SENT]->(m:Mail)-[:TO]->(:P)``.
            Each joins the two ends of the walks that fit it.
        weight : str, optional
            A property of direct relationships whose sum is an edge's weight. By default the weight
            is the number of relationships, common neighbours or walks.
        min_weight : float, optional
            Leave out the edges that weigh less.
        max_hub : int, optional
            Leave out a neighbour, value or middle node that more nodes than this share.
        where : str or list of str, optional
            Conditions that must all hold, such as ``"Client.country = 'DE'"``: a label or a type, a
            property, one of ``= <> < <= > >= IN``, and a literal; or ``IS NULL`` or ``IS NOT NULL``.
            A node that fails leaves the scope, and a neighbour that fails joins nobody.
        since, before : time or str, optional
            Keep only the relationships from `since` up to, but not including, `before`. A duration
            such as ``"90d"`` counts back from now. A type that has no time is kept whole.
        time, until, inclusive, timezone, time_unit, dayfirst
            Where `since` and `before` find the times, and how they read them: see `read_temporal`.
        key : str, optional
            The property that identifies a node. By default that of a uniqueness constraint, or else
            ``id``, ``uuid``, ``key`` or ``name`` if it is unique.
        names : str or list of str, optional
            Properties to show beside the key, in tables and reports.
        query : str, optional
            Your own read-only Cypher, which returns nodes as ``source`` and ``target``, and
            ``sign``.
        parameters : dict, optional
            The parameters of `query`.
        on_invalid : {"error", "skip"}
            Whether an edge with a missing or unreadable value is an error, or is left out and
            counted.
        allow_empty : bool
            Accept a graph that has no edges, and let it replace the enrichment. Without it that is
            an error, so that a typo or a failed import wipes nothing.
        progress : bool or callable, optional
            Whether to show a bar, which by default only a terminal gets; or a function that is
            given the count so far.

        Returns
        -------
        SignedGraph
            Its ``summary()`` counts whatever was merged or left out.

        Raises
        ------
        InputError
            If a label, type or property is unknown, or a value cannot be read.
        LimitError
            If hubs would imply too many edges. The message names them.
        """
        return cast(
            SignedGraph, read_database(self.bolt, ReadOptions.of(SIGNED, locals()), progress)
        )

    def attribute(
        self, graph: Graph, name: str, *, label: str | None = None, key: str | None = None
    ) -> "pd.Series[Any]":
        """Read one property of a graph's nodes, such as the team for a purity curve.

        Parameters
        ----------
        graph : MultilayerGraph, TemporalGraph or SignedGraph
            The graph whose nodes are wanted.
        name : str
            The property.
        label, key : str, optional
            Where to find the nodes, if the graph was not read from this database.

        Returns
        -------
        pandas.Series
            The values by node, missing where a node has none.

        Raises
        ------
        InputError
            If no node of the label has the property.
        """
        schema = Schema(self.bolt)
        label = schema.label(label or graph.provenance.get("label"))
        schema.check_property(name, f"(x:{quote(label)})", f"The nodes labelled {label!r}")
        scope = read_scope(schema, label, key or graph.provenance.get("key"))
        ids, values = scan_nodes(schema, label, [f"n.{quote(name)}"])
        at = locate(scope.keys, graph.nodes)
        wanted = np.where(at >= 0, scope.ids[at], -1)
        series = pd.Series(values.to_numpy(), ids, name=name).reindex(wanted)
        return series.set_axis(graph.nodes.rename("node"))
