"""Names and values as Cypher text."""

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Any

from neocores.algorithms.errors import InputError


def quote(name: str) -> str:
    """A label, type, property or index name, so that it can only be a name."""
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"{name!r} is no name for Neo4j: give a text that is not empty.")
    if "\\u" in name.lower():
        # The parser expands such an escape before anything else, so \u0060 would end the name.
        raise InputError(
            f"The name {name} has a backslash before a u, which Cypher would read as an escape "
            "even between backticks. Use another name."
        )
    return "`" + name.replace("`", "``") + "`"


def any_of(types: Iterable[str]) -> str:
    """Relationship types for a pattern that matches any of them."""
    return "|".join(map(quote, types))


def literal(value: Any) -> str:
    """A value written out, for queries that are shown. Those that we run take parameters."""
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, int | float):
        return repr(value).replace("e+", "e")
    if isinstance(value, str):
        text = value.replace("\\", "\\\\").replace("'", "\\'").replace("\n", "\\n")
        apart = text.replace("\\u", "\\' + 'u").replace("\\U", "\\' + 'U")
        return f"'{text}'" if apart == text else f"('{apart}')"
    if isinstance(value, dt.datetime):
        return f"{'datetime' if value.tzinfo else 'localdatetime'}('{value.isoformat()}')"
    if isinstance(value, dt.date):
        return f"date('{value.isoformat()}')"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quote(k)}: {literal(v)}" for k, v in value.items()) + "}"
    return "[" + ", ".join(map(literal, value)) + "]"


def id_of(entity: str) -> str:
    """The internal id of a node or a relationship, which is a whole number.

    Neo4j has marked this function for removal, but it is twice as fast as `elementId()`.
    """
    return f"id({entity})"
