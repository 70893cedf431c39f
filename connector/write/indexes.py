"""The index of an enrichment: on its scalar, or for fingerprints a vector index."""

import time

from neocores.algorithms.errors import DatabaseError, warn
from neocores.connector.bolt import Bolt, TooLongError
from neocores.connector.catalog import Entry
from neocores.cypher import quote

_WAIT_SECONDS = 3600


def index_name(name: str) -> str:
    return f"neocores_{name}"


def _shape(entry: Entry) -> tuple[list[str], list[str], int | None]:
    return [entry["label"]], entry["properties"][:1], entry.get("dimensions")


def sync_index(bolt: Bolt, name: str, entry: Entry) -> list[str]:
    """Make the index fit the entry, or drop it for an empty one. A failure is only a warning."""
    index = index_name(name)
    try:
        rows = bolt.read(
            "SHOW INDEXES YIELD name, labelsOrTypes, properties, options, state WHERE name = $index "
            "RETURN labelsOrTypes, properties, options.indexConfig['vector.dimensions'], state",
            index=index,
        )
        if rows and not rows[0][1][0].startswith(f"{name}_"):
            return (
                [warn(f"The index {index!r} is not ours, so {name!r} gets none.")] if entry else []
            )
        if rows and (not entry or rows[0][3] == "FAILED" or rows[0][:3] != _shape(entry)):
            bolt.write(f"DROP INDEX {quote(index)} IF EXISTS")
            rows = []
        if entry and not rows:
            [label], [prop], dimensions = _shape(entry)
            place = f"{quote(index)} IF NOT EXISTS FOR (n:{quote(label)}) ON (n.{quote(prop)})"
            bolt.write(
                f"CREATE VECTOR INDEX {place} OPTIONS {{indexConfig: {{`vector.dimensions`: "
                f"{int(dimensions)}, `vector.similarity_function`: 'cosine'}}}}"
                if dimensions
                else f"CREATE INDEX {place}"
            )
        if entry and not (rows and rows[0][3] == "ONLINE"):
            await_index(bolt, name)
    except DatabaseError as error:
        return [warn(f"The index of {name!r} was not updated, so queries may be slower. {error}")]
    return []


def await_index(bolt: Bolt, name: str) -> None:
    """There is none under our name if the user already had one on the same property."""
    index, deadline = index_name(name), time.monotonic() + _WAIT_SECONDS
    while bolt.read("SHOW INDEXES YIELD name WHERE name = $index RETURN name", index=index):
        try:
            bolt.read("CALL db.awaitIndex($index, $seconds)", index=index, seconds=_WAIT_SECONDS)
            return
        except TooLongError:  # only the waiting was stopped
            if time.monotonic() > deadline:
                raise
