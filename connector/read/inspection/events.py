"""Finds nodes that stand for an event between two others, such as a call or a payment.

An event has exactly one relationship of each of two types. Both lead to the same label: to the
nodes in question, or to something that they own, such as a phone or an account.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import pandas as pd

from neocores.connector.read.inspection import words
from neocores.connector.read.inspection.census import Census, Label
from neocores.connector.read.inspection.sampling import FETCHED, frame_of, properties_of
from neocores.connector.read.inspection.ties import (
    Carrier,
    Leg,
    Tie,
    distinct_pairs,
    legs_from,
    sharing,
)
from neocores.cypher import quote

#: So many nodes may own one thing together, and this share of things must be owned by so few.
_OWNERS, _OWNED = 2, 0.5


def event_probes(census: Census, label: Label) -> list[Callable[[], Tie | None]]:
    """The searches for events between a label's nodes, none of them run yet."""
    found: list[Callable[[], Tie | None]] = []
    for event, first, second in _events(census):
        if first.end == label.name:
            found.append(partial(_event, census, event, first, second, None))
        for owning in legs_from(census, label.name):
            if owning.end == first.end and label is not event:
                found.append(partial(_event, census, event, first, second, owning))
    return found


def _events(census: Census) -> Iterator[tuple[Label, Leg, Leg]]:
    for label in census.labels.values():
        single = [leg for leg in legs_from(census, label.name) if _is_single(leg, label)]
        for one, other in combinations(single, 2):
            if one.end and one.end == other.end:
                yield (label, other, one) if _comes_first(other) else (label, one, other)


def _is_single(leg: Leg, label: Label) -> bool:
    """Whether most of the label's nodes have one such relationship, and none has two."""
    ids = leg.type.ends["source" if leg.forward else "target"]
    return ids.is_unique and 2 * leg.type.relationships.size > label.nodes.size


def _comes_first(leg: Leg) -> bool:
    return not leg.forward or words.has(leg.type.name, words.SENDERS)


def _event(census: Census, event: Label, first: Leg, second: Leg, owning: Leg | None) -> Tie | None:
    legs, pairs, known = [first.reversed(), second], {2: float(event.nodes.size)}, True
    if owning:
        shared = sharing(census, owning)
        few = sum(n for size, n in shared.relationships.items() if size <= _OWNERS)
        if few < _OWNED * sum(shared.relationships.values()):
            return None
        legs, known = [owning, *legs, owning.reversed()], shared.whole
        pairs |= {size: n * size for size, n in shared.relationships.items() if size > _OWNERS}
    near, far = (_chain(half, "x", end, quote) for half, end in _halves(legs))
    rows = census.bolt.read(
        f"{event.nodes.sample(FETCHED)} "
        f"CALL (x) {{ MATCH {near} MATCH {far} WHERE a <> b RETURN a, b LIMIT 1 }} "
        f"RETURN id(a), id(b), {properties_of('x')}"
    )
    if not rows:
        return None
    ends = pd.DataFrame([row[:2] for row in rows], columns=["source", "target"])
    pairs[2] *= distinct_pairs(ends) / len(event.values.frame)
    return Tie(
        option="paths",
        name=re.sub(r"\W", "_", event.name),
        pattern=_pattern(legs),
        phrase=f"a {event.name} between " + (f"their {owning.end} nodes" if owning else "them"),
        worth=1.4,
        pairs=pairs,
        hubs_are_known=known,
        carriers=[Carrier(event.values, ends, frame_of(row[2] for row in rows), "e.")],
    )


def _halves(legs: list[Leg]) -> list[tuple[list[Leg], str]]:
    """The legs from the event to either end, and that end's variable."""
    half = len(legs) // 2
    return [([leg.reversed() for leg in legs[:half]][::-1], "a"), (legs[half:], "b")]


def _chain(legs: list[Leg], first: str, last: str, name: Callable[[str], str]) -> str:
    variables = [*[""] * (len(legs) - 1), last]
    hops = (
        f"{leg.link('', name)}({variable}:{name(leg.end)})"
        for leg, variable in zip(legs, variables, strict=True)
    )
    return f"({first}){''.join(hops)}"


def _pattern(legs: list[Leg]) -> str:
    half = len(legs) // 2
    there = _chain(legs[:half], f":{_spelled(legs[0].start)}", "e", _spelled)
    return there + _chain(legs[half:], "", "", _spelled).removeprefix("()")


def _spelled(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) else quote(name)
