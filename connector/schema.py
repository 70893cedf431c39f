"""What labels, types and properties a database has. To Neo4j a typo is only an empty answer."""

import re
from collections.abc import Iterable
from functools import cached_property

from neocores.algorithms.build.values import SECRET, shown
from neocores.algorithms.errors import InputError, suggest
from neocores.connector.bolt import Bolt, ForbiddenError
from neocores.cypher import any_of, id_of, quote

#: Labels that start with this are the catalog's.
OWN = "Neocores"
_UNKNOWN_TYPE = "01N51"
_NAMES = (
    "RETURN COLLECT { CALL db.labels() YIELD label RETURN label } AS labels, "
    "COLLECT { CALL db.relationshipTypes() YIELD relationshipType AS type RETURN type } AS types, "
    "COLLECT { CALL db.propertyKeys() YIELD propertyKey AS key RETURN key } AS keys"
)
#: A longer query takes more time to plan than it saves in round trips.
_COUNTS_AT_ONCE = 20
#: How many properties are tried for a neighbour's name, and among how many neighbours they are sought.
_NAMING, _NAMING_SAMPLE = 4, 200
_TELLING = re.compile(r"name|title|number|address|code|value|id$", re.IGNORECASE)


def nameable(name: str) -> bool:
    """Whether a name that the database has can be written in Cypher."""
    try:
        return bool(quote(name))
    except InputError:
        return False


def links(types: Iterable[str], label: str | None = None) -> str:
    """The pattern of the relationships `x` of some types; with a label, of those inside it."""
    node = f"(:{quote(label)})" if label else "()"
    return f"{node}-[x:{any_of(types)}]->{node}"


def _link(name: str, forward: bool) -> str:
    return f"-[:{quote(name)}]->" if forward else f"<-[:{quote(name)}]-"


def _reaching(label: str, name: str) -> list[str]:
    node, link = f"(:{quote(label)})", _link(name, forward=True)
    return [f"(){link}()", f"{node}{link}()", f"(){link}{node}"]


class Schema:
    """A snapshot: make a new one for each read or write.

    It asks for much at once, since every query costs a round trip, and a new one a plan as well.
    """

    def __init__(self, bolt: Bolt) -> None:
        self.bolt = bolt
        self._counts: dict[str, int] = {}
        #: For names that are no type now, whether they once were.
        self._gone: dict[str, bool] = {}
        #: For a type in one direction: the labels of one node at its far end, and the keys of some.
        self._far: dict[str, tuple[list[str], list[str]]] = {}

    @cached_property
    def _names(self) -> list[list[str]]:
        return list(self.bolt.read(_NAMES)[0])

    @cached_property
    def labels(self) -> list[str]:
        return sorted(label for label in self._names[0] if not label.startswith(OWN))

    @cached_property
    def types(self) -> list[str]:
        return sorted(self._names[1])

    @cached_property
    def properties(self) -> set[str]:
        """Every property name that was ever used."""
        return set(self._names[2])

    def label(self, label: str | None) -> str:
        """The label if it exists; without one, the database's only label."""
        if label is None and len(self.labels) != 1:
            raise InputError(f"Name the nodes' label with label=. {suggest('', self.labels)}")
        label = self.labels[0] if label is None else label
        quote(label)
        if label not in self.labels:
            raise InputError(f"The database has no label {label!r}. {suggest(label, self.labels)}")
        return label

    def check_types(self, types: Iterable[str], allow_empty: bool = False) -> None:
        """With `allow_empty`, a type passes that has had relationships before: it is no typo."""
        for name in types:
            quote(name)
            if name in self.types:
                continue
            hint = suggest(name, self.types)
            if not self.ever_used(name):
                raise InputError(f"The database has no relationship type {name!r}. {hint}")
            if not allow_empty:
                raise InputError(
                    f"The database has no relationships of the type {name!r}. {hint} If they were "
                    "all deleted and the enrichment should follow, pass allow_empty=True."
                )

    def ever_used(self, name: str) -> bool:
        """Whether a type has relationships, or has had some."""
        if name not in self.types and name not in self._gone:
            notices = self.bolt.notices(f"MATCH ()-[r:{quote(name)}]->() RETURN r")
            self._gone[name] = _UNKNOWN_TYPE not in notices
        return self._gone.get(name, True)

    def sampled(self, pattern: str) -> list[str]:
        """The properties of the first thousand `x` in a pattern."""
        query = (
            f"MATCH {pattern} WITH x LIMIT 1000 UNWIND keys(x) AS key RETURN collect(DISTINCT key)"
        )
        return sorted(self.bolt.value(query))

    def has_property(self, name: str, pattern: str) -> bool:
        """Whether any `x` in a pattern has it. This looks at all of them, if it must."""
        found = f"MATCH {pattern} WITH x WHERE x.{quote(name)} IS NOT NULL RETURN 1 LIMIT 1"
        return name in self.properties and bool(self.bolt.read(found))

    def check_property(self, name: str, pattern: str, owner: str, sparse: bool = False) -> None:
        """Some `x` must have it; or, for a `sparse` one, something must once have had it."""
        if not ((sparse and name in self.properties) or self.has_property(name, pattern)):
            hint = suggest(name, self.sampled(pattern))
            raise InputError(f"{owner} have no property {name!r}. {hint}")

    def counts(self, *patterns: str) -> list[int]:
        """From the count store, for patterns with one label, or one type and one label."""
        unknown = [pattern for pattern in dict.fromkeys(patterns) if pattern not in self._counts]
        for start in range(0, len(unknown), _COUNTS_AT_ONCE):
            new = unknown[start : start + _COUNTS_AT_ONCE]
            calls = (f"CALL () {{ MATCH {p} RETURN count(*) AS c{i} }}" for i, p in enumerate(new))
            names = ", ".join(f"c{i}" for i in range(len(new)))
            found = self.bolt.value(f"{' '.join(calls)} RETURN [{names}]")
            self._counts |= dict(zip(new, found, strict=True))
        return [self._counts[pattern] for pattern in patterns]

    def count(self, pattern: str) -> int:
        return self.counts(pattern)[0]

    def reach(self, label: str, name: str) -> list[int]:
        """How many relationships a type has: in all, from the label's nodes, and to them."""
        return self.counts(*_reaching(label, name))

    def count_ahead(self, label: str, types: Iterable[str]) -> None:
        """Fetch together the counts that a read of these types will ask for one by one."""
        reaches = (pattern for name in types for pattern in _reaching(label, name))
        self.counts("()", f"(:{quote(label)})", *reaches)

    def look_ahead(self, steps: Iterable[tuple[str, bool]]) -> None:
        """Fetch together what `far_label` and `naming_properties` need of some types and directions."""
        new = [
            link for link in dict.fromkeys(_link(*step) for step in steps) if link not in self._far
        ]
        for start in range(0, len(new), _COUNTS_AT_ONCE):
            some = new[start : start + _COUNTS_AT_ONCE]
            samples = (
                f"[COLLECT {{ MATCH (){link}(x) RETURN labels(x) LIMIT 1 }}[0], COLLECT {{ MATCH "
                f"(){link}(x) WITH x LIMIT {_NAMING_SAMPLE} UNWIND keys(x) AS key RETURN DISTINCT key }}]"
                for link in some
            )
            for link, (labels, keys) in zip(
                some, self.bolt.value(f"RETURN [{', '.join(samples)}]"), strict=True
            ):
                self._far[link] = (
                    sorted(filter(nameable, labels or ())),
                    sorted(filter(nameable, keys)),
                )
        self.counts(*(f"(){link}(:{quote(x)})" for link in new for x in self._far[link][0]))

    def far_label(self, name: str, forward: bool) -> str | None:
        """A label that all of a type's relationships point to, or else come from."""
        self.look_ahead([(name, forward)])
        link, total = _link(name, forward), self.count(f"(){_link(name, True)}()")
        fitting = (x for x in self._far[link][0] if self.count(f"(){link}(:{quote(x)})") == total)
        return next(fitting, None)

    def _labels_at(self, pattern: str) -> list[str]:
        """The labels of the first thousand `x`, the commonest first."""
        rows = self.bolt.read(
            f"MATCH {pattern} WITH x LIMIT 1000 UNWIND labels(x) AS label "
            "RETURN label, count(*) AS nodes ORDER BY nodes DESC, label"
        )
        return [row[0] for row in rows]

    def _in_words(self, pattern: str) -> str:
        return " or ".join(self._labels_at(pattern)[:3]) or "nodes without a label"

    def ends(self, name: str) -> str:
        """For a message: what a type joins, such as "User to IpAddress"."""
        link = f"-[:{quote(name)}]->"
        return f"{self._in_words(f'(x){link}()')} to {self._in_words(f'(){link}(x)')}"

    def leads_to(self, label: str, name: str) -> str:
        """For a message: what is at the other end of the label's relationships of a type."""
        return self._in_words(f"(:{quote(label)})-[:{quote(name)}]-(x)")

    def describe_nodes(self, ids: list[int]) -> list[str]:
        """For a message: each node's labels and a few short properties."""
        rows = self.bolt.read(
            f"UNWIND $ids AS i OPTIONAL MATCH (n) WHERE {id_of('n')} = i RETURN labels(n), "
            "[key IN keys(n) WHERE n[key] IS :: STRING | INTEGER | [key, n[key]]], elementId(n)",
            ids=ids,
        )
        texts = []
        for labels, properties, element in rows:
            first = sorted(properties or (), key=lambda item: not _TELLING.search(item[0]))[:2]
            inside = ", ".join(shown(*item) for item in first) or f"element id {element}"
            texts.append(f"({''.join(f':{label}' for label in labels or ())} {{{inside}}})")
        return texts

    def naming_properties(self, name: str, forward: bool) -> list[str]:
        """The properties that may name the nodes at one end of a type, the most telling first."""
        label = self.far_label(name, forward)
        found = [key for key in self._far[_link(name, forward)][1] if not SECRET.search(key)]
        plain = [key for key in found if key.lower() in ("name", "title")]
        unique = self.unique_keys(label) if label and not plain and len(found) > 1 else []

        def rank(name: str) -> tuple[bool, ...]:
            named = bool(re.search("name$|title$", name, re.IGNORECASE))
            technical = name.lower() in ("id", "uuid")
            telling = name in unique or bool(_TELLING.search(name))
            return name not in plain, not named, not telling, technical, name not in unique

        return sorted(found, key=rank)[:_NAMING]

    def id_range(self, name: str) -> range:
        """From a type's lowest id to its highest. Relationships sort by id, as the type index does."""
        ends = [
            row[0]
            for order in ("ASC", "DESC")
            for row in self.bolt.read(
                f"MATCH ()-[r:{quote(name)}]->() WITH r ORDER BY r {order} LIMIT 1 RETURN {id_of('r')}"
            )
        ]
        return range(min(ends, default=0), max(ends, default=-1) + 1)

    @cached_property
    def range_indexes(self) -> set[tuple[str, str, str]]:
        """Those on one property: NODE or RELATIONSHIP, the label or type, and the property."""
        try:
            rows = self.bolt.read(
                "SHOW RANGE INDEXES YIELD entityType, labelsOrTypes, properties, state "
                "WHERE state = 'ONLINE' AND size(properties) = 1 "
                "RETURN entityType, labelsOrTypes[0], properties[0]"
            )
        except ForbiddenError:
            return set()
        return {(row[0], row[1], row[2]) for row in rows}

    def unique_keys(self, label: str) -> list[str]:
        """The properties on which the label has a uniqueness or key constraint."""
        try:
            rows = self.bolt.read(
                "SHOW CONSTRAINTS YIELD type, entityType, labelsOrTypes, properties "
                "WHERE entityType = 'NODE' AND labelsOrTypes = [$label] AND size(properties) = 1 "
                "AND (type CONTAINS 'UNIQUE' OR type CONTAINS 'KEY') RETURN properties[0]",
                label=label,
            )
        except ForbiddenError:
            return []
        return sorted(row[0] for row in rows)
