"""The catalog: what enrichments exist, and which properties and nodes each one owns.

`docs/format.md` describes the nodes. None of them has a relationship.
"""

import json
from typing import Any, NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array, integers, joined
from neocores.algorithms.errors import IncompleteError, InputError, suggest
from neocores.connector.bolt import Bolt

FORMAT = 1
COMPLETE, WRITING = "complete", "writing"
#: So that one read stays short of any timeout.
_ROSTERS_AT_ONCE = 20

#: The properties of a `NeocoresEnrichment` node.
Entry = dict[str, Any]


def _whole(entry: Entry) -> bool:
    return "name" in entry and ("status" in entry or entry.get("format", FORMAT) > FORMAT)


def entries(bolt: Bolt) -> dict[str, Entry]:
    """By name. A reader can see half of a commit, such as a drop's, and then reads again."""
    query = "MATCH (e:NeocoresEnrichment) RETURN properties(e) ORDER BY e.name"
    for _ in range(3):
        found = [row[0] for row in bolt.read(query)]
        whole = {entry["name"]: entry for entry in found if _whole(entry)}
        if len(whole) == len(found):
            break
    return whole


def understood(entry: Entry | None) -> Entry | None:
    if entry and entry.get("format", FORMAT) > FORMAT:
        raise InputError(
            f"The enrichment {entry['name']!r} has the stored format {entry['format']}, and this "
            f"version of neocores knows only format {FORMAT}. Upgrade neocores. Nothing was changed."
        )
    return entry


def existing(bolt: Bolt, name: str) -> Entry:
    known = entries(bolt)
    entry = understood(known.get(name))
    if entry is None:
        raise InputError(f"There is no enrichment {name!r}. {suggest(name, known)}")
    return entry


def complete(bolt: Bolt, name: str) -> Entry:
    entry = existing(bolt, name)
    if entry["status"] != COMPLETE:
        raise IncompleteError(
            f"The enrichment {name!r} is incomplete: a write in batches is under way or was cut "
            "off. Wait for it, run its job again, or run `neocores repair`."
        )
    return entry


class Roster(NamedTuple):
    """Nodes that were given values: their ids at the time, and their keys."""

    key: str
    ids: Array
    keys: list[Any]


def rosters(bolt: Bolt, entry: Entry) -> list[Roster]:
    """A node that has lost its label can be found only here, without a scan of all nodes."""
    match = "MATCH (r:NeocoresRoster {enrichment: $name}) WHERE r.digest IN $digests"
    which = {"name": entry["name"], "digests": entry.get("rosters", [])}
    parts = bolt.value(f"{match} RETURN collect(id(r))", **which)
    query = f"{match} AND id(r) IN $parts RETURN r.key, r.ids, r.keys"
    return [
        Roster(key, integers(ids), json.loads(keys))
        for start in range(0, len(parts), _ROSTERS_AT_ONCE)
        for key, ids, keys in bolt.read(
            query, parts=parts[start : start + _ROSTERS_AT_ONCE], **which
        )
    ]


def roster_ids(parts: list[Roster]) -> Array:
    return joined([part.ids for part in parts], np.int64)
