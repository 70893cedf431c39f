"""What labels, types and properties a database has. To Neo4j a typo is only an empty answer."""

from collections.abc import Iterable
from functools import cached_property

from neocores.algorithms.errors import InputError, suggest
from neocores.connector.bolt import Bolt, ForbiddenError
from neocores.cypher import quote

#: Labels that start with this are the catalog's.
OWN = "Neocores"
_UNKNOWN_TYPE = "01N51"


def nameable(name: str) -> bool:
    """Whether a name that the database has can be written in Cypher."""
    try:
        return bool(quote(name))
    except InputError:
        return False


class Schema:
    """A snapshot: make a new one for each read or write."""

    def __init__(self, bolt: Bolt) -> None:
        self.bolt = bolt

    @cached_property
    def labels(self) -> list[str]:
        labels = self.bolt.value("CALL db.labels() YIELD label RETURN collect(label)")
        return sorted(label for label in labels if not label.startswith(OWN))

    @cached_property
    def types(self) -> list[str]:
        query = "CALL db.relationshipTypes() YIELD relationshipType AS type RETURN collect(type)"
        return sorted(self.bolt.value(query))

    @cached_property
    def properties(self) -> set[str]:
        """Every property name that was ever used."""
        query = "CALL db.propertyKeys() YIELD propertyKey AS key RETURN collect(key)"
        return set(self.bolt.value(query))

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
            if not self._ever_used(name):
                raise InputError(f"The database has no relationship type {name!r}. {hint}")
            if not allow_empty:
                raise InputError(
                    f"The database has no relationships of the type {name!r}. {hint} If they were "
                    "all deleted and the enrichment should follow, pass allow_empty=True."
                )

    def _ever_used(self, name: str) -> bool:
        return _UNKNOWN_TYPE not in self.bolt.notices(f"MATCH ()-[r:{quote(name)}]->() RETURN r")

    def sampled(self, pattern: str) -> list[str]:
        """The properties of the first thousand `x` in a pattern."""
        query = (
            f"MATCH {pattern} WITH x LIMIT 1000 UNWIND keys(x) AS key RETURN collect(DISTINCT key)"
        )
        return sorted(self.bolt.value(query))

    def check_property(self, name: str, pattern: str, owner: str, sparse: bool = False) -> None:
        """Some `x` must have it; or, for a `sparse` one, something must once have had it."""
        quote(name)
        found = f"MATCH {pattern} WHERE x.{quote(name)} IS NOT NULL RETURN 1 LIMIT 1"
        if name not in self.properties or not (sparse or self.bolt.read(found)):
            hint = suggest(name, self.sampled(pattern))
            raise InputError(f"{owner} have no property {name!r}. {hint}")

    def counts(self, *patterns: str) -> list[int]:
        """From the count store, for patterns with one label, or one type and one label."""
        calls = (f"CALL () {{ MATCH {p} RETURN count(*) AS c{i} }}" for i, p in enumerate(patterns))
        names = ", ".join(f"c{i}" for i in range(len(patterns)))
        return list(self.bolt.value(f"{' '.join(calls)} RETURN [{names}]"))

    def count(self, pattern: str) -> int:
        return self.counts(pattern)[0]

    def reach(self, label: str, name: str) -> list[int]:
        """How many relationships a type has: in all, from the label's nodes, and to them."""
        node, link = f"(:{quote(label)})", f"-[:{quote(name)}]->"
        return self.counts(f"(){link}()", f"{node}{link}()", f"(){link}{node}")

    def id_range(self, name: str) -> range:
        """From a type's lowest id to its highest. Relationships sort by id, as the type index does."""
        ends = [
            row[0]
            for order in ("ASC", "DESC")
            for row in self.bolt.read(
                f"MATCH ()-[r:{quote(name)}]->() WITH r ORDER BY r {order} LIMIT 1 RETURN id(r)"
            )
        ]
        return range(min(ends, default=0), max(ends, default=-1) + 1)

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
