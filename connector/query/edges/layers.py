"""Cypher for the edges of a multilayer graph among the nodes of the list `members`."""

from collections.abc import Mapping

from neocores.algorithms.build.layers import layer_name
from neocores.algorithms.build.values import MISSING_WORDS
from neocores.connector.query.edges import walks
from neocores.connector.query.edges.source import Source
from neocores.connector.query.edges.values import reaches, weight_of
from neocores.connector.read.patterns import Pattern
from neocores.cypher import any_of, literal, quote

_START = "UNWIND members AS a"


def layered_edges(source: Source, ordered: str, draw: bool) -> str:
    """Binds `a`, `b`, `layer` and `path`, once an edge. The condition `ordered` tells a from b."""
    source.require_cypher()
    wanted = f"b IN members AND {ordered}"
    return walks.call(
        [
            *([_direct(source, wanted, draw)] if source.types else []),
            *(_walked(source, name, way, wanted, draw) for name, way in source.via.items()),
            *(_same(source, name, ordered, draw) for name in source.options.same or ()),
            *(_walked(source, name, way, wanted, draw) for name, way in source.paths.items()),
        ]
    )


def _edge(source: Source, layers: list[str], weight: str, path: str | None) -> str:
    """From the rows of each pair and `layer` to its edge, if that is heavy enough."""
    given = source.options.min_weight
    if isinstance(given, Mapping):
        least = {layer_name(layer): value for layer, value in given.items()}
        heavy = [
            f"(layer <> {literal(layer)} OR {reaches('weight', least[layer])})"
            for layer in layers
            if layer in least
        ]
    else:
        heavy = [reaches("weight", given)] if given else []
    columns = "a, b, layer, " + (f"collect({path})[0] AS path" if path else "null AS path")
    if not heavy:
        return f"RETURN {'' if path else 'DISTINCT '}{columns}"
    return (
        f"WITH {columns}, {weight} AS weight WHERE {' AND '.join(heavy)}\nRETURN a, b, layer, path"
    )


def _direct(source: Source, wanted: str, draw: bool) -> str:
    layers = [name for name in source.entry["layers"] if name not in source.options.implied_names]
    return (
        f"{_START}\nMATCH path = (a)-[r:{any_of(source.types)}]-(b) WHERE {wanted}\n"
        f"WITH a, b, path, {weight_of('r', source.options)} AS part, {source.layer('r')} AS layer\n"
        f"WHERE layer IN {literal(layers)} AND 0 <= part < Infinity\n"
        + _edge(source, layers, "sum(part)", "path" if draw else None)
    )


def _walked(source: Source, layer: str, pattern: Pattern, wanted: str, draw: bool) -> str:
    walk = f"[{', '.join(walks.variables(pattern))}]" if draw else "null"
    # An entry of `via=` shares only its neighbour, whatever lies on the way there.
    places = [len(pattern.steps) // 2] if layer in source.via else walks.inner(pattern)
    most = walks.limits(places, source.options.max_hub)
    ways = (
        f"{_START}\n{walks.matches(way, source.label, wanted, most)}\n"
        f"RETURN a, b, {literal(layer)} AS layer, {walks.middles(places)} AS middles, {walk} AS walk"
        for way in walks.readings(pattern)
    )
    edge = _edge(source, [layer], "count(DISTINCT middles)", "walk" if draw else None)
    return f"{walks.call(ways)}\n{edge}"


def _same(source: Source, name: str, ordered: str, draw: bool) -> str:
    key, layer, max_hub = quote(name), literal(name), source.options.max_hub
    blank = f"coalesce(trim(toStringOrNull(value)), '?') IN {literal(['', *MISSING_WORDS])}"
    shared = f"size(holders) > 1 AND value = value AND NOT {blank}"
    if max_hub is not None:
        holder = f"MATCH (s:{quote(source.label)}) WHERE value IN [] + s.{key}"
        shared += f"\n  AND COUNT {{ {holder} RETURN s LIMIT {max_hub + 1:d} }} <= {max_hub:d}"
    return (
        f"{_START}\nUNWIND a.{key} AS value\n"
        f"WITH value, collect(DISTINCT a) AS holders WHERE {shared}\n"
        "UNWIND holders AS a UNWIND holders AS b\n"
        f"WITH a, b, value, {layer} AS layer WHERE {ordered}\n"
        + _edge(source, [name], "count(*)", "[a, layer, value, layer, b]" if draw else None)
    )
