"""The options of a read, as one checked object.

A field's `_option(...)` says for which graphs and sources it holds, and gives the command line its
flag and job files their key. This module imports nothing heavy, since `--help` needs it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from neocores.algorithms import checks
from neocores.algorithms.errors import InputError

MULTILAYER, TEMPORAL, SIGNED = KINDS = ("multilayer", "temporal", "signed")
NEO4J, FILE = "Neo4j", "file"

Names = str | Sequence[str] | None


class Spec(NamedTuple):
    #: How the value is written: see `neocores.options.Option`.
    form: str
    help: str
    kinds: tuple[str, ...]
    #: NEO4J or FILE; None for both.
    source: str | None
    choices: tuple[str, ...]


def _option(
    form: str,
    help: str,
    *kinds: str,
    source: str | None = None,
    choices: tuple[str, ...] = (),
    default: Any = None,
) -> Any:
    return field(
        default=default, metadata={"spec": Spec(form, help, kinds or KINDS, source, choices)}
    )


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What to read, and how to shape it. The public readers' docstrings describe each field."""

    kind: str

    label: str | None = _option("text", "The label of the nodes.")
    key: str | None = _option("text", "The property that names a node. [default: a unique one]")
    names: list[str] | None = _option(
        "texts", "Properties to show beside the key, such as name.", source=NEO4J
    )
    types: list[str] | None = _option(
        "texts", "Relationship types to read. [default: all that fit]", source=NEO4J
    )
    via: list[str] | None = _option(
        "texts",
        "Join nodes that share a neighbour through these types; A|B is one layer.",
        source=NEO4J,
    )
    same: list[str] | None = _option(
        "texts",
        "Join nodes that have an equal value of these properties.",
        MULTILAYER,
        source=NEO4J,
    )
    paths: Mapping[str, str] | None = _option(
        "patterns",
        "Join the ends of a chain such as (:A)-[:R]->(:B)<-[:S]-(:A). Repeatable.",
        source=NEO4J,
    )
    weight: str | None = _option(
        "text", "A property whose sum weighs an edge. [default: a count]", source=NEO4J
    )
    min_weight: float | Mapping[Any, float] | None = _option(
        "numbers", "Leave out lighter edges: one number, or LAYER=NUMBER pairs.", source=NEO4J
    )
    max_hub: int | None = _option(
        "integer", "Leave out a neighbour or value that more nodes share.", source=NEO4J
    )
    query: str | None = _option(
        "text", "Your own read-only Cypher that returns the edges.", source=NEO4J
    )
    parameters: Mapping[str, Any] | None = _option(
        "map", "The query's parameters, as JSON.", source=NEO4J
    )

    file: Any = _option("path", "Read this file instead of Neo4j.", source=FILE)
    columns: Any = _option(
        "texts", "The file's leading columns in order, or ROLE=HEADER pairs.", source=FILE
    )
    encoding: str | None = _option("text", "The file's encoding, if it is not UTF-8.", source=FILE)
    decimal: str | None = _option(
        "text", "The file's decimal mark.", TEMPORAL, SIGNED, source=FILE, choices=(".", ",")
    )

    layer: str | None = _option("text", "A property that holds the layer.", MULTILAYER)
    layers: list[str] | None = _option(
        "texts", "Only these layers of the file, in order.", MULTILAYER, source=FILE
    )

    time: str | None = _option(
        "text", "The property (or column) with the time. [default: time]", TEMPORAL
    )
    until: str | None = _option(
        "text", "The one with the exclusive end, for edges that last.", TEMPORAL
    )
    window: float | str | None = _option(
        "scalar", "A number in the times' unit, or 30s, 5m, 1h, 1d, 1w, 1mo, 1y.", TEMPORAL
    )
    origin: Any = _option("scalar", "Where window 0 starts.", TEMPORAL)
    horizon: Any = _option("scalar", "Until when an edge without an end holds.", TEMPORAL)
    timezone: str = _option(
        "text", "The zone of calendar windows. [default: UTC]", TEMPORAL, default="UTC"
    )
    time_unit: str = _option(
        "text",
        "The unit of numeric times under a duration.",
        TEMPORAL,
        choices=("s", "ms", "yyyymmdd"),
        default="s",
    )
    dayfirst: bool | None = _option(
        "flag", "Whether a date such as 01/02/2024 has the day first.", TEMPORAL
    )
    since: Any = _option("scalar", "Only from this time on, or this long ago: 90d.", TEMPORAL)
    before: Any = _option("scalar", "Only before this time, or this long ago.", TEMPORAL)
    inclusive: bool = _option(
        "flag", "An edge still holds at its --until.", TEMPORAL, default=False
    )

    sign: str | None = _option(
        "text", "The property (or column) with the sign. [default: sign]", SIGNED
    )
    positive: list[str] | None = _option(
        "texts", "Relationship types that are positive.", SIGNED, source=NEO4J
    )
    negative: list[str] | None = _option(
        "texts", "Relationship types that are negative.", SIGNED, source=NEO4J
    )
    signs: Mapping[Any, float] | None = _option(
        "meanings", "What each value means: Yea=1,Nay=-1,Present=0.", SIGNED
    )
    neutral: float | None = _option(
        "number", "The midpoint of a rating scale, which is subtracted.", SIGNED
    )
    conflicts: str = _option(
        "text",
        "For a pair with both signs.",
        SIGNED,
        choices=("sum", "negative", "drop"),
        default="sum",
    )
    weighted: bool = _option("flag", "Keep the summed ratings as weights.", SIGNED, default=False)

    on_invalid: str = _option(
        "text", "What to do with unreadable edges.", choices=("error", "skip"), default="error"
    )
    allow_empty: bool = _option(
        "flag", "Let a read without edges replace the enrichment.", default=False
    )

    @classmethod
    def of(cls, kind: str, values: Mapping[str, Any], **more: Any) -> Self:
        """From a mapping that may hold other names too, such as a public reader's `locals()`."""
        return cls(kind=kind, **{k: v for k, v in values.items() if k in specs(kind)} | more)

    def __post_init__(self) -> None:
        source = NEO4J if self.file is None else FILE
        for name, value in self.given().items():
            spec = specs(self.kind)[name]
            if spec.source not in (None, source):
                reads = (
                    "a file: name one with --file" if source == NEO4J else "Neo4j, not with a file"
                )
                raise InputError(f"The option {name!r} goes with reading {reads}.")
            if spec.choices:
                checks.choice(name, value, spec.choices)
            if spec.form == "texts" and spec.source == NEO4J:
                object.__setattr__(self, name, _listed(value))
        self._check_sources()
        self._check_weights()

    def _check_sources(self) -> None:
        given = self.given()
        for name in ("types", "via", "same", "paths"):
            if self.query is not None and name in given:
                raise InputError(f"query= chooses the edges itself: leave {name}= out.")
        if self.parameters and self.query is None:
            raise InputError("parameters= belongs to query=, which was not given.")
        if self.positive or self.negative:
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
        for twice in (name for name in names if names.count(name) > 1):
            raise InputError(f"{twice!r} is named twice in via=, same= and paths=. Name each once.")
        if self.implies and not (self.types or self.positive or self.negative):
            for name in given.keys() & {"layer", "weight"}:
                raise InputError(
                    f"{name}= is a property of direct relationships: name them with types=."
                )

    def _check_weights(self) -> None:
        if self.max_hub is not None:
            checks.whole("max_hub", self.max_hub, 2)
            if not self.implies:
                raise InputError("max_hub= goes with via=, same= or paths=, and none was given.")
        if self.weight is not None and not self.min_weight:
            raise InputError(
                "weight= says what min_weight= adds up: give that too, or leave it out."
            )
        by_layer = self.min_weight if isinstance(self.min_weight, Mapping) else None
        if by_layer is not None and self.kind != MULTILAYER:
            raise InputError(f"A {self.kind} graph has no layers, so min_weight= is one number.")
        for value in [self.min_weight or 0] if by_layer is None else by_layer.values():
            checks.number("min_weight", value, 0)

    @property
    def implied_names(self) -> list[str]:
        """The entries of `via`, `same` and `paths`, in the order of their layers."""
        return [*(self.via or ()), *(self.same or ()), *(self.paths or ())]

    @property
    def implies(self) -> bool:
        return bool(self.implied_names)

    @property
    def least_weight(self) -> float:
        """`min_weight`, for a graph without layers."""
        return 0 if isinstance(self.min_weight, Mapping) else self.min_weight or 0

    def given(self) -> dict[str, Any]:
        """The options that are not at their default."""
        values = ((f.name, getattr(self, f.name), f.default) for f in fields(self) if f.metadata)
        return {
            name: value
            for name, value, default in values
            if value is not default and (default is None or value != default)
        }


def specs(kind: str) -> dict[str, Spec]:
    """The options that a kind of graph takes, by name."""
    every = {f.name: f.metadata["spec"] for f in fields(ReadOptions) if f.metadata}
    return {name: spec for name, spec in every.items() if kind in spec.kinds}


def _listed(names: Any) -> list[str]:
    listed: list[Any] = [names] if isinstance(names, str) else list(names)
    return [str(name) if type(name) is int else name for name in listed]
