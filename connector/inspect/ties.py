"""What may join two nodes of one label: a relationship, a neighbour, a value or an event.

An event is a node such as a call or a payment. It has exactly one relationship of each of two
types, and both lead to the same label: to the nodes in question, or to something that they own.
A neighbour may also lie beyond what is a node's own, as a card does beyond a customer's orders.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from neocores.connector.inspect import words
from neocores.connector.inspect.census import Census, Label, Type
from neocores.connector.inspect.values import Values
from neocores.cypher import quote

#: So many nodes may own one thing together, such as a phone or an account.
_OWNERS = 2
#: The most legs on the way to a neighbour, as from a customer past an order and a line to a product.
_LEGS = 3
#: A smaller whole number is taken for an amount, and not for an identifier.
_LEAST_IDENTIFIER = 100_000
#: Nodes that act, events that are their doing, and things that are only pointed at.
ACTOR, EVENT, THING = range(3)


class Property(NamedTuple):
    """A property that may give a tie its time or its sign."""

    values: Values
    key: str
    #: Its owner in the tie's `walk`.
    variable: str

    @property
    def option(self) -> str:
        return f"e.{self.key}" if self.variable == "e" else self.key


@dataclass(frozen=True, eq=False, kw_only=True)
class Tie:
    #: The option that reads it: types, via, same or paths.
    option: str
    name: str
    #: Ends the sentence "They are joined by ...".
    phrase: str
    #: The pattern from a node `n` to another node or a neighbour `v`. Empty for `same`.
    walk: str = ""
    #: About how many such walks there are.
    size: int
    #: For `via`: the way to the neighbour. For `paths`: the way to what the nodes own, if any.
    leg: "Leg | None" = None
    #: For `via`: the ways before that, to nodes that belong to one `n` each.
    through: "tuple[Leg, ...]" = ()
    #: For `paths`: the option's text.
    pattern: str = ""
    times: list[Property] = field(default_factory=list)
    signs: list[Property] = field(default_factory=list)
    codes: list[Property] = field(default_factory=list)

    @property
    def is_edge(self) -> bool:
        return self.option in ("types", "paths")

    @property
    def homeward(self) -> str:
        """For `via`: the pattern between the start of its last leg and `n`, if those differ."""
        return "()".join(leg.reversed().link() for leg in reversed(self.through))


@dataclass(frozen=True)
class Leg:
    """A type, walked from the nodes of one label to those of another."""

    type: Type
    start: str
    end: str
    forward: bool

    def link(self, name: Callable[[str], str] = quote) -> str:
        inside = f"-[:{name(self.type.name)}]-"
        return f"{inside}>" if self.forward else f"<{inside}"

    def reversed(self) -> "Leg":
        return Leg(self.type, self.end, self.start, not self.forward)

    @property
    def never_repeats(self) -> bool:
        """Whether no node at the start has two of the sampled relationships."""
        return self.type.ends["source" if self.forward else "target"].is_unique


def ties_of(census: Census, label: Label) -> list[Tie]:
    """In the order of their layers. Two layers cannot have one name, so the first tie keeps it."""
    legs = list(_legs(census, label.name))
    near = {label.name, *(leg.end for leg in legs)}
    found = [
        *(_direct(label, each) for each in census.types if label.name in each.within),
        *(_via(census, [leg]) for leg in legs if _may_be_shared(census, leg)),
        *(_via(census, chain) for leg in legs for chain in _chains(census, [leg], near)),
        *(
            Tie(option="same", name=key, phrase=f"the same {key}", size=label.nodes.size)
            for key in _identifiers(label)
        ),
        *_paths(census, label),
    ]
    return [tie for i, tie in enumerate(found) if all(t.name != tie.name for t in found[:i])]


def role_of(census: Census, label: Label) -> int:
    """Judge by the model alone, in which relationships point from a subject to its object."""
    legs = list(_legs(census, label.name))
    outward = [leg for leg in legs if leg.forward]
    if not legs or any(label.name in each.within for each in census.types):
        return ACTOR
    if not outward:
        return THING
    if _is_event(census, label):
        return EVENT
    # An address is someone's object, and points on only to where it lies.
    subjects = [census.labels[x.end] for x in legs if not x.forward and x.end in census.labels]
    is_object = any(not _is_event(census, subject) for subject in subjects)
    return THING if is_object and all(leg.never_repeats for leg in outward) else ACTOR


def _is_event(census: Census, label: Label) -> bool:
    """Whether each node has one owner, lies between two nodes alike, or links others at a time."""
    single = [leg for leg in _legs(census, label.name) if _is_single(leg, label)]
    owned = any(not leg.forward and not leg.reversed().never_repeats for leg in single)
    between = len({leg.end for leg in single}) < len(single)
    return owned or between or (len(single) > 1 and bool(_times(label.values, "")))


def _is_ownerless_event(census: Census, label: Label) -> bool:
    """Whether it only points at others, so that any of them may be the one who acts."""
    legs = _legs(census, label.name)
    return _is_event(census, label) and all(x.forward or not _is_single(x, label) for x in legs)


def _legs(census: Census, label: str) -> Iterator[Leg]:
    """Each type that leads from a label to other nodes, with the label that it mostly leads to."""
    for each in census.types:
        pair = next((pair for pair in each.joins if label in pair), None)
        if pair and label not in each.within:
            forward = pair[0] == label
            yield Leg(each, label, pair[forward], forward)


def _is_single(leg: Leg, label: Label) -> bool:
    """Whether most of the label's nodes have one such relationship, and none has two."""
    return leg.never_repeats and 2 * leg.type.relationships.size > label.nodes.size


def _may_be_shared(census: Census, leg: Leg) -> bool:
    if "|" in leg.type.name:  # via= would read it as two types
        return False
    far, size = census.labels.get(leg.end), leg.type.relationships.size
    certain = size == len(leg.type.ends) or (far is not None and size == far.nodes.size)
    return not (certain and leg.reversed().never_repeats)


def _chains(census: Census, legs: list[Leg], near: set[str]) -> Iterator[list[Leg]]:
    """The ways on from nodes that have one owner each, to what those point at and may share.

    None ends at a label that is `near` anyway, since one fact would then count as two layers.
    """
    last, middle = legs[-1], census.labels.get(legs[-1].end)
    if (
        middle is None
        or len(legs) == _LEGS
        or last.type.relationships.size > middle.nodes.size
        or not last.reversed().never_repeats
        or not (last.forward or _is_ownerless_event(census, middle))
    ):
        return
    for leg in _legs(census, middle.name):
        chain = [*legs, leg]
        names = [each.type.name for each in chain]
        plain = len(set(names)) == len(names) and not re.search("[/|`]", "".join(names))
        if leg.forward and leg.end not in near and plain:
            if _may_be_shared(census, leg):
                yield chain
            yield from _chains(census, chain, near | {leg.end})


def _times(values: Values, variable: str) -> list[Property]:
    keys = (key for key in values.times if not words.has(key, words.BIRTHS))
    return [Property(values, key, variable) for key in keys]


def _signs(values: Values, variable: str) -> list[Property]:
    return [Property(values, key, variable) for key in list(values.signs)[:1]]


def _codes(values: Values, variable: str) -> list[Property]:
    return [Property(values, key, variable) for key in values.codes[:1]]


def _direct(label: Label, kind: Type) -> Tie:
    return Tie(
        option="types",
        name=kind.name,
        phrase=kind.name,
        walk=f"(n)-[r:{quote(kind.name)}]-(v:{quote(label.name)})",
        size=2 * kind.relationships.size,
        times=_times(kind.values, "r"),
        signs=_signs(kind.values, "r"),
    )


def _via(census: Census, legs: list[Leg]) -> Tie:
    *through, leg = legs
    # A read takes a property from the first of these that has it.
    owners: dict[str, Values] = {}
    walk = "(n)"
    for i, each in enumerate(legs):
        link, far = ("r", "v") if each is leg else (f"r{i}", f"m{i}")
        walk += f"-[{link}:{quote(each.type.name)}]-({far})"
        owners[link] = each.type.values
        if each.end in census.labels:
            owners[far] = census.labels[each.end].values

    def visible(found: Callable[[Values, str], list[Property]], last: bool) -> list[Property]:
        hidden: set[str] = set()
        properties = []
        for variable, values in owners.items():
            if last or variable != "v":
                properties += [x for x in found(values, variable) if x.key not in hidden]
            hidden |= set(values.frame.columns)
        return properties

    # A neighbour's own sign would always agree.
    return Tie(
        option="via",
        name="/".join(each.type.name for each in legs),
        phrase=f"a shared {leg.end or 'neighbour'}",
        walk=walk,
        size=leg.type.relationships.size,
        leg=leg,
        through=tuple(through),
        times=visible(_times, last=True),
        signs=visible(_signs, last=False)[:1],
        codes=visible(_codes, last=False)[:1],
    )


def _identifiers(label: Label) -> list[str]:
    """The properties whose values mostly differ, apart from one that may be a placeholder."""

    def fits(key: str) -> bool:
        values = label.values.frame[key].explode().dropna()
        if not all(type(x) is str or (type(x) is int and x >= _LEAST_IDENTIFIER) for x in values):
            return False
        others = values.value_counts().iloc[1:]
        return len(others) > 0 and 4 * len(others) >= others.sum()

    unfit = {label.key, *label.values.times}
    keys = (key for key in label.values.frame.columns if key not in unfit)
    return [key for key in keys if fits(key)]


def _paths(census: Census, label: Label) -> Iterator[Tie]:
    for event in census.labels.values():
        single = [leg for leg in _legs(census, event.name) if _is_single(leg, event)]
        for first, second in combinations(sorted(single, key=lambda leg: leg.forward), 2):
            if first.end != second.end or first.end not in census.labels or event is label:
                continue
            if first.end == label.name:
                yield _path(event, [first.reversed(), second], None)
            owned = census.labels[first.end].nodes.size
            for leg in _legs(census, label.name):
                owns = leg.end == first.end and leg.type.relationships.size <= _OWNERS * owned
                if owns:
                    yield _path(event, [leg, first.reversed(), second, leg.reversed()], leg)


def _path(event: Label, legs: list[Leg], owning: Leg | None) -> Tie:
    def chain(first: str, last: str, name: Callable[[str], str]) -> str:
        variables = [""] * len(legs)
        variables[len(legs) // 2 - 1], variables[-1] = "e", last
        steps = zip(legs, variables, strict=True)
        return f"({first})" + "".join(f"{x.link(name)}({v}:{name(x.end)})" for x, v in steps)

    return Tie(
        option="paths",
        name=re.sub(r"\W", "_", event.name),
        phrase=f"a {event.name} between " + (f"their {owning.end} nodes" if owning else "them"),
        walk=chain("n", "v", quote),
        size=event.nodes.size,
        leg=owning,
        pattern=chain(f":{_spelled(legs[0].start)}", "", _spelled),
        times=_times(event.values, "e"),
        signs=_signs(event.values, "e"),
    )


def _spelled(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) else quote(name)
