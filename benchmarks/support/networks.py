"""Seeded generated networks with heavy-tailed degrees and planted groups."""

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, ranges


def _ends(random: np.random.Generator, nodes: int, count: int, skew: float) -> Array:
    """Nodes drawn with weights that fall as a power of their rank: degree exponent 1 + 1 / skew."""
    ranks = (nodes * random.random(count) ** (1 / (1 - skew))).astype(np.int64)
    return np.asarray(ranks * 7_368_787 % nodes)  # a prime, to scatter the hubs over the ids


def _pairs(random: np.random.Generator, members: Array, share: float) -> tuple[Array, Array]:
    i, j = np.triu_indices(len(members), 1)
    keep = random.random(len(i)) < share
    return members[i[keep]], members[j[keep]]


def temporal(nodes: int, edges: int, windows: int = 100, seed: int = 0) -> pd.DataFrame:
    """`edges` contacts: a tenth in groups that last, the rest in runs of geometric length."""
    random = np.random.default_rng(seed)
    parts, planted = [], 0
    while planted < edges // 10:
        members = random.choice(nodes, random.integers(10, 40), replace=False)
        u, v = _pairs(random, members, 0.7)
        start, length = random.integers(windows - 20), random.integers(5, 20)
        parts.append((u, v, np.full(len(u), start), np.full(len(u), length)))
        planted += len(u) * length
    count = edges // 3
    start = random.integers(windows, size=count)
    length = np.minimum(random.geometric(0.25, count), windows - start)
    count = int(np.searchsorted(length.cumsum(), edges - planted))
    u, v = _ends(random, nodes, count, 0.65), _ends(random, nodes, count, 0.65)
    parts.append((u, v, start[:count], length[:count]))
    u, v, start, length = np.concatenate(parts, axis=1)
    ends = {"source": np.repeat(u, length), "target": np.repeat(v, length)}
    return pd.DataFrame({**ends, "time": ranges(start, length)})


def signed(nodes: int, edges: int, seed: int = 0) -> pd.DataFrame:
    """Two camps of 500 with a fifth of their pairs linked, in noise of random sign."""
    random = np.random.default_rng(seed)
    side = np.zeros(nodes, np.int64)
    members = random.choice(nodes, 1000, replace=False)
    side[members] = np.repeat([1, -1], 500)
    u, v = _pairs(random, members, 0.2)
    fitting = side[u] * side[v] * np.where(random.random(len(u)) < 0.9, 1, -1)
    count = edges - len(u)
    return pd.DataFrame(
        {
            "source": np.concatenate((u, _ends(random, nodes, count, 0.4))),
            "target": np.concatenate((v, _ends(random, nodes, count, 0.4))),
            "sign": np.concatenate((fitting, random.choice([-1, 1], count))),
        }
    )


def multilayer(nodes: int, edges: int, seed: int = 0) -> pd.DataFrame:
    """Three layers, A, B and C, with a time on every edge and no pair twice in a layer."""
    random = np.random.default_rng(seed)
    count = edges + edges // 50
    u, v = _ends(random, nodes, count, 0.4), _ends(random, nodes, count, 0.4)
    layer = random.integers(3, size=count)
    key = (np.minimum(u, v) * nodes + np.maximum(u, v)) * 3 + layer
    keep = np.flatnonzero((u != v) & ~pd.Series(key).duplicated().to_numpy())[:edges]
    return pd.DataFrame(
        {
            "source": u[keep],
            "target": v[keep],
            "layer": pd.Categorical.from_codes(layer[keep], pd.Index(["A", "B", "C"])),
            "time": 1_700_000_000 + random.integers(100 * 3600, size=len(keep)),
        }
    )


def ratings(
    users: int, films: int, count: int, skew: float = 0.5, seed: int = 0
) -> tuple["pd.Series[str]", pd.DataFrame]:
    """Each node's label, and who rated which film. `skew` makes some far busier than others."""
    random = np.random.default_rng(seed)
    user, film = _ends(random, users, 2 * count, skew), _ends(random, films, 2 * count, skew)
    rated = pd.DataFrame({"source": user, "target": users + film, "layer": "RATED"})
    labels = pd.Series(np.repeat(["User", "Film"], [users, films]))
    return labels, rated.drop_duplicates().head(count)


def clients(count: int, seed: int = 0) -> tuple["pd.Series[str]", pd.DataFrame]:
    """Each has a phone, an email and a device. A fifth share theirs, mostly with a few others."""
    random = np.random.default_rng(seed)
    labels, parts, first = ["Client"] * count, [], count
    for label in ("Phone", "Email", "Device"):
        thing = np.arange(count)
        sharing = random.random(count) < 0.2
        thing[sharing] = _ends(random, count // 10, int(sharing.sum()), 0.3)
        codes, things = pd.factorize(thing)
        has = {"source": np.arange(count), "target": first + codes, "layer": f"HAS_{label.upper()}"}
        parts.append(pd.DataFrame(has))
        labels += [label] * len(things)
        first += len(things)
    return pd.Series(labels), pd.concat(parts)
