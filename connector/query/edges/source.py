"""Where an enrichment's edges came from, and whether they are still there."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from neocores.algorithms.build.options import MULTILAYER, SIGNED, TEMPORAL
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.time.texts import number_or_text
from neocores.connector.catalog import Entry
from neocores.connector.options import ReadOptions
from neocores.connector.query.edges.values import layer_of, rating_of
from neocores.connector.read.neighbours import via_legs
from neocores.connector.read.patterns import (
    Node,
    Pattern,
    Step,
    parse_pattern,
    split_property,
)
from neocores.connector.schema import Schema
from neocores.cypher import any_of, literal, quote


@dataclass(frozen=True)
class Source:
    schema: Schema
    entry: Entry
    options: ReadOptions
    #: The types that were read as edges by themselves.
    types: list[str]

    @property
    def label(self) -> str:
        return self.options.label or str(self.entry["label"])

    @property
    def beyond_cypher(self) -> list[str]:
        """The options of the read that only the builder can follow, so that no Cypher shows it."""
        given = self.options.given()
        found: list[str] = [x for x in ("where", "normalize", "since", "before") if x in given]
        if self.options.kind == SIGNED and any(len(way.steps) > 2 for way in self.via.values()):
            found.append("a chain in via")
        return found

    def require_cypher(self) -> None:
        if self.beyond_cypher:
            raise InputError(
                f"The enrichment {self.entry['name']!r} was read with {self.beyond_cypher[0]}=, which "
                "neocores applies after reading, so its edges cannot be written as Cypher or drawn "
                "by it. Run the query with `neocores query`, without draw, to get them as a table."
            )

    @cached_property
    def via(self) -> dict[str, Pattern]:
        """Each entry of `via=`, as the path that it stands for."""
        found = {}
        for entry in self.options.via or ():
            out = [Step(None, tuple(types), True, True) for types in via_legs(self.schema, entry)]
            found[entry] = Pattern([Node(None, None)] * (2 * len(out) + 1), [*out, *reversed(out)])
        return found

    @cached_property
    def paths(self) -> dict[str, Pattern]:
        return {name: parse_pattern(text) for name, text in (self.options.paths or {}).items()}

    def layer(self, relationship: str) -> str:
        """Cypher for the layer of a direct relationship."""
        if self.options.layer:
            return layer_of(f"{relationship}.{quote(self.options.layer)}")
        [only, *others] = self.entry["layers"]
        named = others or "types" in self.entry or only in self.types
        return f"type({relationship})" if named else literal(only)

    def rating(self, relationship: str) -> str:
        """Cypher for the rating of a relationship, direct or to a neighbour. It may be null."""
        options = self.options
        if not options.sign:
            negative = literal(options.negative or [])
            return f"CASE WHEN type({relationship}) IN {negative} THEN -1 ELSE 1 END"
        name = split_property(options.sign)[1] if options.paths else options.sign
        return rating_of(f"{relationship}.{quote(name)}", options)


def find_source(schema: Schema, entry: Entry, arguments: Mapping[str, Any]) -> Source:
    """The arguments `types`, `layer` and `sign` stand in for what the entry says."""
    given = {name: arguments[name] for name in ("types", "layer", "sign") if arguments.get(name)}
    if "types" not in entry and "types" not in given:
        raise InputError(
            f"The enrichment {entry['name']!r} came from a file or a query, so its edges are not "
            "known. If they are relationships in the database, name their types with types=. "
            "Otherwise read the graph with via=, same= or paths=, and write it again."
        )
    options = stored_options(entry)
    if given and options.implies:
        raise InputError(
            f"The enrichment {entry['name']!r} knows how its edges were made: leave "
            f"{' and '.join(f'{name}=' for name in given)} out."
        )
    types = given.pop("types", None) or entry["types"]
    if "sign" in given:
        given |= {"positive": None, "negative": None}
    source = Source(schema, entry, replace(options, **given), types)
    _check(source)
    return source


def stored_options(entry: Entry) -> ReadOptions:
    """The options that repeat an enrichment's read. An entry may lack `read`, and also `types`."""
    known: dict[str, Any]
    if "window" in entry:
        kind, known = TEMPORAL, {}
    elif "layers" in entry:
        kind, known = MULTILAYER, {"layer": entry.get("layer")}
    else:
        sign = entry.get("sign") if "types" in entry else "sign"
        kind, known = SIGNED, {"sign": sign, "negative": entry.get("negative")}
    stored = json.loads(entry.get("read", "{}")) | known | {"key": entry["key"], "names": None}
    if kind == TEMPORAL:  # a part of the graph must get the windows of the whole
        stored |= {"origin": number_or_text(entry["origin"]), "window": stored.get("window", 1)}
    return ReadOptions(kind=kind, **stored)


def _check(source: Source) -> None:
    schema, name = source.schema, source.entry["name"]
    patterns = [*source.via.values(), *source.paths.values()]
    steps = [step.types for pattern in patterns for step in pattern.steps]
    gone = sorted({*source.types, *(name for types in steps for name in types)} - {*schema.types})
    if not (
        source.options.same
        or any(_may_lead_back(source, pattern) for pattern in patterns)
        or _has_direct_edge(source)
    ):
        raise InputError(
            f"The edges of the enrichment {name!r} cannot be found again: {_why_none(source, gone)}"
        )
    if gone:
        warn(f"There are no {', '.join(gone)} relationships now, so {name!r} has no such edges.")


def _may_lead_back(source: Source, pattern: Pattern) -> bool:
    """By the counts alone: every step has relationships, and the outer ones touch the label."""
    reach = [
        [source.schema.reach(source.label, name) for name in step.types] for step in pattern.steps
    ]
    inner = all(not step or any(counts[0] for counts in step) for step in reach)
    return inner and all(not reach[i] or any(any(c[1:]) for c in reach[i]) for i in (0, -1))


def _has_direct_edge(source: Source) -> bool:
    schema, label = source.schema, quote(source.label)
    types = [name for name in source.types if all(schema.reach(source.label, name))]
    if not types:
        return False
    if source.options.kind == MULTILAYER:
        usable = f"{source.layer('r')} IN {literal(source.entry['layers'])}"
    else:
        usable = f"{source.rating('r')} <> 0"
    match = f"MATCH (a:{label})-[r:{any_of(types)}]->(b:{label})"
    return bool(schema.bolt.read(f"{match} WHERE a <> b AND {usable} RETURN 1 LIMIT 1"))


def _why_none(source: Source, gone: list[str]) -> str:
    options, nodes = source.options, f"two nodes labelled {source.label!r}"
    if gone:
        return f"there are no {', '.join(gone)} relationships now. Compute and write it again."
    if options.implies:
        return f"nothing that it was read by joins {nodes} now. Compute and write it again."
    types = " or ".join(source.types)
    if not any(all(source.schema.reach(source.label, name)) for name in source.types):
        return (
            f"no {types} relationship joins {nodes}. To join those who share a neighbour, read the "
            f"graph with via={source.types} and write it again."
        )
    if options.kind == SIGNED:
        return (
            f"no {types} relationship between {nodes} has a sign in {options.sign!r}. Name the "
            "property that holds it with sign=."
        )
    return (
        f"no {types} relationship between {nodes} is in one of the layers {source.entry['layers']}. "
        "Name the property that holds the layer with layer=, or other types with types=."
    )
