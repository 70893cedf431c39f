"""Cypher for the ratings between two nodes of a signed graph, before they are added up."""

from neocores.connector.query.edges import walks
from neocores.connector.query.edges.source import Source
from neocores.connector.query.edges.values import rating_of, reaches, weight_of
from neocores.connector.read.patterns import Pattern, split_property
from neocores.cypher import any_of, quote

_IS_RATING = "abs(rating) < Infinity"


def summed_ratings(source: Source, start: str, wanted: str) -> str:
    """Binds `a`, `b`, and the sums `plus` and `minus` of their positive and negative ratings.

    `start` is Cypher that binds `a`, and `wanted` a condition that lets each pair pass one way.
    """
    source.require_cypher()
    ratings = walks.call(
        [
            *([_direct(source, start, wanted)] if source.types else []),
            *(_agreement(source, way, start, wanted) for way in source.via.values()),
            *(_walked(source, way, start, wanted) for way in source.paths.values()),
        ]
    )
    least = source.options.least_weight
    return (
        f"{ratings}\nWITH e, a, b, sum(CASE WHEN rating > 0 THEN rating END) AS plus,\n"
        "  sum(CASE WHEN rating < 0 THEN -rating END) AS minus"
        + (f", sum(part) AS weight\nWHERE {reaches('weight', least)}" if least else "")
    )


def _direct(source: Source, start: str, wanted: str) -> str:
    types = any_of(source.types)
    return (
        f"{start}\nMATCH (a)-[r:{types}]-(b:{quote(source.label)}) WHERE {wanted}\n"
        f"WITH a, b, {weight_of('r', source.options)} AS part, {source.rating('r')} AS rating\n"
        f"WHERE {_IS_RATING} AND 0 <= part < Infinity\nRETURN a, b, rating, part"
    )


def _agreement(source: Source, via: Pattern, start: str, wanted: str) -> str:
    """Each common neighbour gives the product of what the two think of it."""
    link, max_hub = walks.link(via.steps[0], "r"), source.options.max_hub
    raters = f"MATCH (m){link}(b:{quote(source.label)})"
    rated = f"{source.rating('r')} AS rating WHERE {_IS_RATING}"
    no_hub = ""
    if max_hub is not None:
        some = f"{raters} WITH b, {rated} RETURN DISTINCT b LIMIT {max_hub + 1:d}"
        no_hub = f" WHERE COUNT {{ {some} }} <= {max_hub:d}"
    return (
        f"{start}\nMATCH (a){link}(m)\nWITH a, m, {rated}\n"
        f"WITH a, m, sum(DISTINCT rating) AS own{no_hub}\n"
        f"{raters} WHERE {wanted}\nWITH a, m, own, b, {rated}\n"
        "WITH a, m, own, b, sum(DISTINCT rating) AS other\nRETURN a, b, own * other AS rating, 1 AS part"
    )


def _walked(source: Source, pattern: Pattern, start: str, wanted: str) -> str:
    """A walk weighs 1, however many parallel relationships carry a rating for it."""
    variable, name = split_property(str(source.options.sign))
    places = walks.inner(pattern)
    most = walks.limits(places, source.options.max_hub)
    ways = (
        f"{start}\n{walks.matches(way, source.label, wanted, most)}\n"
        f"RETURN DISTINCT a, b, {walks.middles(places)} AS middles, {_ours(way, variable)} AS rater"
        for way in walks.readings(pattern)
    )
    return (
        f"{walks.call(ways, 'UNION')}\n"
        f"WITH a, b, middles, {rating_of(f'rater.{quote(name)}', source.options)} AS rating\n"
        f"WHERE {_IS_RATING}\nWITH a, b, middles, collect(rating) AS ratings\n"
        "UNWIND ratings AS rating\nRETURN a, b, rating, 1.0 / size(ratings) AS part"
    )


def _ours(pattern: Pattern, variable: str | None) -> str:
    """Our name for one of the user's variables."""
    nodes, steps = ([part.variable for part in parts] for parts in pattern)
    place = 2 * nodes.index(variable) if variable in nodes else 2 * steps.index(variable) + 1
    return walks.variables(pattern)[place]
