"""Finds the vector index that `similar_nodes` searches, and how this server wants it searched."""

from typing import Any

from neocores.algorithms.errors import DatabaseError
from neocores.connector.bolt import Bolt, ForbiddenError
from neocores.connector.catalog import Entry
from neocores.cypher import quote


def vector_search(bolt: Bolt, entry: Entry) -> dict[str, Any]:
    """The index's name, and whether the SEARCH clause has replaced the procedure here."""
    current = bolt.read(
        "SHOW PROCEDURES YIELD name, isDeprecated "
        "WHERE name = 'db.index.vector.queryNodes' AND NOT isDeprecated RETURN name"
    )
    return {"index": _index(bolt, entry), "search_clause": not current}


def _index(bolt: Bolt, entry: Entry) -> str:
    """It has our name, unless the user had one on that property before."""
    ours, label, fingerprint = f"neocores_{entry['name']}", entry["label"], entry["properties"][0]
    try:
        rows = bolt.read(
            "SHOW VECTOR INDEXES YIELD name, labelsOrTypes, properties, state "
            "WHERE labelsOrTypes = [$label] AND properties = [$fingerprint] RETURN name, state",
            label=label,
            fingerprint=fingerprint,
        )
    except ForbiddenError:
        return ours
    name, state = rows[0] if rows else (ours, None)
    if state == "ONLINE":
        return str(name)
    need = f"similar_nodes needs a vector index on {fingerprint}"
    if state == "POPULATING":
        raise DatabaseError(f"{need}, and {name!r} is still being built. Try again soon.")
    first = f"DROP INDEX {quote(name)} and then " if state else ""
    raise DatabaseError(
        f"{need}, and {f'{name!r} has failed' if state else 'there is none'}. Write the enrichment "
        f"{entry['name']!r} again, as a user who may create indexes, or run {first}"
        f"CREATE VECTOR INDEX {quote(name)} FOR (n:{quote(label)}) ON (n.{quote(fingerprint)}) "
        f"OPTIONS {{indexConfig: {{`vector.dimensions`: {entry['dimensions']}, "
        "`vector.similarity_function`: 'cosine'}}"
    )
