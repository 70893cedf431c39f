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
    types: list[str] | None = _option(
        "texts", "Relationship types to read. [default: all that fit]", source=NEO4J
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
        choices=("s", "ms"),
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
        if self.query is not None and self.types is not None:
            raise InputError("query= chooses the edges itself: leave types= out.")
        if self.parameters and self.query is None:
            raise InputError("parameters= belongs to query=, which was not given.")
        if (self.positive or self.negative) and (self.sign or self.types or self.query):
            raise InputError("positive= and negative= replace types=, sign= and query=.")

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
