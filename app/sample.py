"""A generated company with planted groups of all three kinds, for the demo and the docs."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from neocores.connector.connection import Connection
from neocores.cypher import quote

TEAMS = ("design", "finance", "legal", "platform", "sales", "support")
_SIZE = 20
_MONDAY = pd.Timestamp("2026-03-02T08:00Z")


def company(seed: int = 1) -> dict[str, pd.DataFrame]:
    """The `people` (p001 to p120), and edges for each kind of graph."""
    random = np.random.default_rng(seed)
    ids = np.array([f"p{number:03}" for number in range(1, _SIZE * len(TEAMS) + 1)], object)
    teams = np.split(ids, len(TEAMS))
    desk, circle = ids[-3:], ids[3:100:9]

    def pairs(members: Any, share: float, *rest: Any) -> list[tuple[Any, ...]]:
        return [(u, v, *rest) for u, v in combinations(members, 2) if random.random() < share]

    ties = []
    for layer, inside in (("WORKS_WITH", 0.32), ("LUNCHES_WITH", 0.14), ("CHATS_WITH", 0.1)):
        ties += pairs(ids, 0.012, layer) + pairs(circle, 0.85, layer)
        ties += [tie for team in teams for tie in pairs(team, inside, layer)]
    ties += [(u, v, "CHATS_WITH") for u in desk for v in ids[:-3] if random.random() < 0.55]
    ties += pairs(ids[5:110:8], 0.7, "LUNCHES_WITH")

    contacts = []
    meetings = [(team[: 6 + i], 2 + 5 * i, 3 + i % 3) for i, team in enumerate(teams)]
    for members, start, length in (*meetings, (circle, 31, 8), (ids[5:110:8], 17, 2)):
        met = pairs(members, 0.9)
        contacts += [(u, v, w) for u, v in met for w in range(start, start + length)]
    for window in range(40):
        for team in teams:
            for u, v in pairs(team, 0.012):
                contacts += [
                    (u, v, w) for w in range(window, min(40, window + random.geometric(0.6)))
                ]
        contacts += pairs(ids, 0.004 if 15 <= window < 20 else 0.0005, window)
    logged = pd.DataFrame(contacts, columns=["source", "target", "time"])
    seconds = logged["time"] * 900 + random.integers(900, size=len(logged))
    logged["time"] = _MONDAY + pd.to_timedelta(seconds, unit="s")

    first, second = ids[58:82], ids[82:100]
    ratings = pairs(first, 0.55, 1) + pairs(second, 0.6, 1)
    ratings += [(u, v, -1) for u in first for v in second if random.random() < 0.45]
    ratings += pairs(ids, 0.02, 1) + pairs(ids, 0.012, -1)
    return {
        "people": pd.DataFrame({"id": ids, "team": np.repeat(TEAMS, _SIZE)}),
        "multilayer": pd.DataFrame(ties, columns=["source", "target", "layer"]).drop_duplicates(),
        "temporal": logged,
        "signed": pd.DataFrame(ratings, columns=["source", "target", "sign"]),
    }


def load_company(db: Connection, label: str) -> tuple[int, int]:
    """Load it under a label. Returns how many people and relationships it has."""
    tables = company()
    people = tables.pop("people")
    merge = f"UNWIND $rows AS row MERGE (p:{quote(label)} {{id: row.id}}) SET p.team = row.team"
    db.bolt.write(merge, rows=people.to_dict("records"))
    return len(people), sum(db.load(edges, kind, label).rows for kind, edges in tables.items())
