"""Answers `group_evidence`, by reading the graph again around a stored group."""

import json
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from neocores.algorithms.build.options import MEMBERSHIPS
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.multilayer.memberships import Memberships
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.time.times import Times
from neocores.connector.bolt import Bolt
from neocores.connector.catalog import Entry
from neocores.connector.query.edges import reread
from neocores.connector.query.frames import native
from neocores.connector.schema import Schema


def group_evidence(bolt: Bolt, entry: Entry, id: str, members: Sequence[Any]) -> pd.DataFrame:
    """`members` are the keys of the nodes that are tagged with the group."""
    # The kernels take a while to load, and no other query needs them.
    from neocores.algorithms.multilayer import evidence as of_layers
    from neocores.algorithms.temporal import evidence as of_visits

    match = "MATCH (c:NeocoresCore {enrichment: $name, id: $id})"
    [(size, since, windows)] = bolt.read(
        f"{match} RETURN c.size, c.span_from, c.windows LIMIT 1", name=entry["name"], id=id
    )
    if since is None:
        graph = reread.around(Schema(bolt), _with_hubs(entry), members, MEMBERSHIPS)
    else:
        graph = reread.around(Schema(bolt), entry, members)
    positions = np.flatnonzero(graph.nodes.isin(members))
    if len(positions) < size:
        warn(
            f"Only {len(positions):,} of the {size:,} members of {id} are in the graph now and have "
            "a key, and the evidence is theirs alone."
        )
    group = Ragged.of_matrix(positions[np.newaxis])
    population = max(int(entry.get("population") or entry["nodes"]), len(graph.nodes))
    if isinstance(graph, TemporalGraph):
        start = graph.clock.windows(graph.clock.axis(Times.one(native(since))))
        found = of_visits.evidence_of(graph, group, start, start + windows - 1, population)
    else:
        typical = entry.get("typical")
        found = of_layers.evidence_of(cast(Memberships, graph), group, population, typical)
    if not len(found.group):
        raise InputError(
            f"The members of {id} share nothing in the database now. If it has changed, compute "
            f"and write {entry['name']!r} again."
        )
    return found.to_frame()


def _with_hubs(entry: Entry) -> Entry:
    """A graph of pairs keeps the values past `max_hub` as evidence, and memberships do not."""
    read = json.loads(entry.get("read", "{}"))
    if entry.get("memberships") or "max_hub" not in read or read.get("paths"):
        return entry
    return entry | {"read": json.dumps(read | {"max_hub": None})}
