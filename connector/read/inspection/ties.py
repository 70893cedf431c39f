"""What joins two nodes of one label: a relationship, a shared neighbour or an equal value."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from neocores.connector.read.inspection import words
from neocores.connector.read.inspection.census import Census, Label, Type
from neocores.connector.read.inspection.sampling import COUNTED, are, frame_of, properties_of
from neocores.connector.read.inspection.values import Values
from neocores.cypher import quote

#: How many shared neighbours are looked at closely, and how many relationships of each.
_WITNESSES, _EACH = 40, 50


@dataclass(frozen=True, eq=False)
class Carrier:
    """The nodes or relationships on which a tie may have its time and its sign."""

    values: Values
    #: The ids `source` and `target` of some edges; for `via`, of a shared neighbour and a node.
    ends: pd.DataFrame
    #: Their properties, row by row.
    frame: pd.DataFrame
    #: What stands before a property's name in an option.
    prefix: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Tie:
    #: The option that reads it: types, via, same or paths.
    option: str
    name: str
    pattern: str = ""
    #: Ends the sentence "They are joined by ...".
    phrase: str
    #: How much an analyst would care, where 1 is usual.
    worth: float
    #: About how many pairs it makes, by how many nodes share the thing that makes them.
    pairs: dict[int, float]
    #: Whether no hub can have escaped the sample.
    hubs_are_known: bool = True
    carriers: list[Carrier] = field(default_factory=list)

    def edges(self, max_hub: int | None = None) -> float:
        return sum(n for size, n in self.pairs.items() if max_hub is None or size <= max_hub)


@dataclass(frozen=True)
class Leg:
    """A type, walked from the nodes of one label to those of another."""

    type: Type
    start: str
    end: str
    forward: bool

    def link(self, variable: str = "", name: Callable[[str], str] = quote) -> str:
        inside = f"-[{variable}:{name(self.type.name)}]-"
        return f"{inside}>" if self.forward else f"<{inside}"

    def reversed(self) -> "Leg":
        return Leg(self.type, self.end, self.start, not self.forward)


def legs_from(census: Census, label: str) -> Iterator[Leg]:
    """Each type that leads from a label to other nodes, with the label that it mostly leads to."""
    for each in census.types:
        pair = next((pair for pair in each.joins if label in pair), None)
        if pair and label not in each.within:
            forward = pair[0] == label
            yield Leg(each, label, pair[forward], forward)


def probes(census: Census, label: Label) -> list[Callable[[], Tie | None]]:
    """The searches for a label's ties, none of them run yet."""
    direct = [each for each in census.types if label.name in each.within]
    legs = [leg for leg in legs_from(census, label.name) if "|" not in leg.type.name]
    return [
        *(partial(_direct, label, each) for each in direct),
        *(partial(_shared_neighbour, census, leg) for leg in legs),
        *(partial(_equal_value, census, label, key) for key in _identifiers(label)),
    ]


def distinct_pairs(ends: pd.DataFrame) -> int:
    return len(set(map(frozenset, zip(ends["source"], ends["target"], strict=True))))


def _direct(label: Label, kind: Type) -> Tie | None:
    ends = kind.ends
    inside = ends["source"] != ends["target"]
    for side in ("source_labels", "target_labels"):
        inside &= ends[side].map(lambda labels: label.name in labels)
    if not inside.any():
        return None
    return Tie(
        option="types",
        name=kind.name,
        phrase=kind.name,
        worth=1.4 if words.has(kind.name, words.CLOSE_TIES) else 0.9,
        pairs={2: kind.relationships.size * distinct_pairs(ends[inside]) / len(ends)},
        carriers=[Carrier(kind.values, ends[inside], kind.values.frame[inside])],
    )


@dataclass(frozen=True)
class Sharing:
    """How the nodes at the end of a leg are shared among those at its start."""

    #: By how many nodes share an end: about how many relationships lead to such ends.
    relationships: dict[int, float]
    #: The ids of some ends that are shared, but by few.
    examples: list[int]
    whole: bool


def sharing(census: Census, leg: Leg) -> Sharing:
    population = leg.type.relationships
    near, far = ("startNode", "endNode") if leg.forward else ("endNode", "startNode")
    whole = population.size <= COUNTED
    size = "seen" if whole else f"COUNT {{ (){leg.link()}(m) }}"
    rows = census.bolt.read(
        f"{population.sample(COUNTED)} WITH {near}(x) AS n, {far}(x) AS m "
        f"WHERE n:{quote(leg.start)} WITH m, count(DISTINCT n) AS seen "
        f"RETURN {size} AS size, sum(seen), collect(id(m))[..{_WITNESSES}] ORDER BY size"
    )
    examples = [m for size, _, ids in rows if size > 1 for m in ids][:_WITNESSES]
    one_way = all(pair[leg.forward] != leg.start for pair in leg.type.joins)
    return Sharing({row[0]: row[1] * population.scale for row in rows}, examples, whole and one_way)


def _shared_neighbour(census: Census, leg: Leg) -> Tie | None:
    shared = sharing(census, leg)
    if not shared.examples:
        return None
    rows = census.bolt.read(
        "UNWIND $ids AS i MATCH (m) WHERE id(m) = i "
        f"CALL (m) {{ MATCH (n:{quote(leg.start)}){leg.link('r')}(m) RETURN n, r LIMIT {_EACH} }} "
        f"RETURN id(m), id(n), {properties_of('r')}, {properties_of('m')}",
        ids=shared.examples,
    )
    ends = pd.DataFrame([row[:2] for row in rows], columns=["source", "target"])
    if not ends.drop_duplicates()["source"].duplicated().any():
        return None
    carriers = [Carrier(leg.type.values, ends, frame_of(row[2] for row in rows))]
    if middle := census.labels.get(leg.end):
        own = frame_of(row[3] for row in rows)
        hidden = leg.type.values.frame.columns  # a relationship's property comes first
        carriers.append(Carrier(middle.values, ends, own.drop(columns=hidden, errors="ignore")))
    about = f"{leg.type.name} {leg.end}"
    worth = 0.2 if words.has(leg.end, words.CATEGORIES) else 1
    return Tie(
        option="via",
        name=leg.type.name,
        phrase=f"a shared {leg.end or 'neighbour'}",
        worth=1.5 if words.has(about, words.IDENTIFIERS) else worth if leg.forward else worth / 2,
        pairs={size: n * (size - 1) / 2 for size, n in shared.relationships.items() if size > 1},
        hubs_are_known=shared.whole,
        carriers=carriers,
    )


def _identifiers(label: Label) -> list[str]:
    """The properties whose values two nodes would not have in common by chance."""

    def fits(key: str) -> bool:
        values = label.values.frame[key].explode().dropna()
        if not set(values.map(type)) <= {int, str} or key in label.values.times:
            return False
        if words.has(key, words.IDENTIFIERS):
            return not words.has(key, words.CATEGORIES) and values.nunique() > 1
        rare = are(values, str).all() and values.nunique() >= 0.9 * max(len(values), 20)
        return bool(rare) and not words.has(key, words.DESCRIPTIONS | words.CATEGORIES)

    return [key for key in label.values.frame.columns if key != label.key and fits(key)]


def _equal_value(census: Census, label: Label, key: str) -> Tie | None:
    rows = census.bolt.read(
        f"{label.nodes.sample(COUNTED)} UNWIND x.{quote(key)} AS value "
        "WITH value, count(DISTINCT x) AS size WHERE size > 1 AND value <> '' RETURN size, count(*)"
    )
    if not rows:
        return None
    return Tie(
        option="same",
        name=key,
        phrase=f"the same {key}",
        worth=1.5 if words.has(key, words.IDENTIFIERS) else 0.7,
        pairs={size: n * size * (size - 1) / 2 * label.nodes.scale for size, n in rows},
        hubs_are_known=label.nodes.size <= COUNTED,
    )
