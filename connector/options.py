"""The options of a read, as one checked object: where the rows are, and the builder's options.

This module imports nothing heavy, since `--help` needs it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from neocores.algorithms.build.options import (
    FILE,
    LAYERED,
    MEMBERSHIPS,
    NEO4J,
    SIGNED,
    TEMPORAL,
    BuildOptions,
    Spec,
    option,
)
from neocores.algorithms.errors import InputError
from neocores.cypher import quote

Names = str | Sequence[str] | None

_NOT_NEAR = {
    "query": "Put the condition into the query.",
    "paths": "Read the whole graph, or store the path's ends as relationships.",
    "normalize": "Store the normalized values in a property, and name that in same=.",
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions(BuildOptions):
    """What to read, and how to shape it. The public readers' docstrings describe each field."""

    label: str | None = option("text", "The label of the nodes.")
    key: str | None = option(
        "text", "The property (or column) that names a node. [default: a unique one]"
    )
    names: list[str] | None = option(
        "texts", "Properties (or columns) to show beside the key, such as name."
    )
    types: list[str] | None = option(
        "texts", "Relationship types to read. [default: all that fit]", source=NEO4J
    )
    via: list[str] | None = option(
        "texts",
        "Join nodes that share a neighbour through these types (or columns). A|B is one layer, "
        "and A/B leads past events such as orders.",
    )
    same: list[str] | None = option(
        "texts", "Join nodes that have an equal value of these properties (or columns).", *LAYERED
    )
    paths: Mapping[str, str] | None = option(
        "patterns",
        "Join the ends of a chain such as (:A)-[:R]->(:B)<-[:S]-(:A). Repeatable.",
        source=NEO4J,
    )
    near: list[Any] | None = option(
        "nodes", "Read only the surroundings of these nodes.", MEMBERSHIPS, source=NEO4J
    )
    query: str | None = option(
        "text", "Your own read-only Cypher that returns the edges.", source=NEO4J
    )
    parameters: Mapping[str, Any] | None = option(
        "map", "The query's parameters, as JSON.", source=NEO4J
    )

    file: Any = option("path", "Read this file instead of Neo4j.", source=FILE)
    columns: Any = option(
        "texts", "The file's leading columns in order, or ROLE=HEADER pairs.", source=FILE
    )
    encoding: str | None = option("text", "The file's encoding, if it is not UTF-8.", source=FILE)
    decimal: str | None = option(
        "text", "The file's decimal mark.", TEMPORAL, SIGNED, source=FILE, choices=(".", ",")
    )

    positive: list[str] | None = option(
        "texts", "Relationship types that are positive.", SIGNED, source=NEO4J
    )
    negative: list[str] | None = option(
        "texts", "Relationship types that are negative.", SIGNED, source=NEO4J
    )

    allow_empty: bool = option(
        "flag",
        "Accept a graph that has no edges, and let it replace the enrichment.",
        default=False,
    )

    def __post_init__(self) -> None:
        source = NEO4J if self.file is None else FILE
        for name, value in self.given().items():
            spec = specs(self.kind)[name]
            if spec.source not in (None, source):
                reads = (
                    "a file: name one with --file" if source == NEO4J else "Neo4j, not with a file"
                )
                raise InputError(f"The option {name!r} goes with reading {reads}.")
            if spec.form == "texts" and spec.source != FILE:
                object.__setattr__(self, name, _listed(value))
        if self.key is not None and not isinstance(self.key, str):
            raise InputError(composite_key(self.label, self.key))
        if self.near is not None:
            many = isinstance(self.near, Iterable) and not isinstance(self.near, str)
            object.__setattr__(self, "near", list(self.near) if many else [self.near])
        if self.by_type and self.via:
            # A vote for and a vote against one neighbour can only meet within one entry.
            object.__setattr__(self, "via", ["|".join(self.via)])
        super().__post_init__()
        self._check_sources()
        self._check_implied()

    def _check_sources(self) -> None:
        given = self.given()
        for name in ("types", "via", "same", "paths"):
            if self.query is not None and name in given:
                raise InputError(f"query= chooses the edges itself: leave {name}= out.")
        if self.parameters and self.query is None:
            raise InputError("parameters= belongs to query=, which was not given.")
        if self.by_type:
            for name in ("types", "sign", "signs", "neutral", "paths", "query"):
                if name in given:
                    raise InputError(
                        f"positive= and negative= replace {name}=. Give one or the other."
                    )
        if self.paths is not None and not (
            isinstance(self.paths, Mapping)
            and all(isinstance(text, str) and text for pair in self.paths.items() for text in pair)
        ):
            raise InputError(
                "paths= maps names to patterns, as in {'colleagues': '(:P)-[:IN]->(:Team)<-[:IN]-(:P)'}."
            )
        names = self.implied_names
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(
                f"{twice[0]!r} is named twice in via=, same= and paths=. Name each once."
            )
        if self.implies and not (self.types or self.by_type):
            for name in given.keys() & {"layer", "weight"}:
                raise InputError(
                    f"{name}= is a property of direct relationships: name them with types=."
                    if self.file is None
                    else f"{name}= is a column of edges, and does not go with same= or via=."
                )

    def _check_implied(self) -> None:
        if self.max_hub is not None and not self.implies:
            raise InputError("max_hub= goes with via=, same= or paths=, and none was given.")
        if self.normalize and not (self.same or (self.via and self.file is not None)):
            raise InputError("normalize= goes with same=, which was not given.")
        if self.near is None:
            return
        for name in sorted(self.given().keys() & _NOT_NEAR.keys()):
            raise InputError(f"near= cannot follow {name}=. {_NOT_NEAR[name]}")

    @property
    def implied_names(self) -> list[str]:
        """The entries of `via`, `same` and `paths`, in the order of their layers."""
        return [*(self.via or ()), *(self.same or ()), *(self.paths or ())]

    @property
    def by_type(self) -> bool:
        """Whether a relationship's type is its sign."""
        return bool(self.positive or self.negative)

    @property
    def implies(self) -> bool:
        return bool(self.implied_names)


def specs(kind: str) -> dict[str, Spec]:
    """The options of a read by name: first where its rows are, and then how they are shaped."""
    shaping = BuildOptions.specs(kind)
    return {k: v for k, v in ReadOptions.specs(kind).items() if k not in shaping} | shaping


def composite_key(label: str | None, properties: Any) -> str:
    """Say how to make one key of several properties."""
    names = [str(name) for name in properties] if isinstance(properties, Iterable) else []
    if not names or label is None:
        return f"A key is one property or column, named by a text, not {properties!r}."
    key, parts = "_".join(names), " + '|' + ".join(f"toString(n.{quote(x)})" for x in names)
    return (
        f"A key is one property. To make one of {names}, run MATCH (n:{quote(label)}) "
        f"SET n.{quote(key)} = {parts} and read with key={key!r}."
    )


def _listed(names: Any) -> list[str]:
    listed: list[Any] = [names] if isinstance(names, str) else list(names)
    return [str(name) if type(name) is int else name for name in listed]
