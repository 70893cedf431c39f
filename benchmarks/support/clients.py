"""Generated clients with shared identifiers, among whom rings are planted.

Most sharing is honest: households, blocks of flats, offices, carriers' IP addresses, placeholders
and recycled values. A ring has 4 to 30 identities that draw from small pools of values in two to
four of the five layers, so it is no clique.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array

LAYERS = ["phone", "device", "address", "card", "ip"]
#: The shares of the households with 1 to 8 members.
_HOME_SIZES = [0.55, 0.25, 0.1, 0.06, 0.025, 0.008, 0.004, 0.003]
#: A layer, the chance that a household has a value in it, and the chance that a member uses that.
_AT_HOME = (("phone", 0.35, 0.85), ("device", 0.35, 0.8), ("ip", 0.7, 0.85))
#: The share of the clients who gave each placeholder.
_PLACEHOLDERS = (
    ("phone", 0.02),
    ("phone", 0.002),
    ("address", 0.012),
    ("device", 0.007),
    ("card", 0.0008),
)
#: Recycled numbers and former addresses: pairs of strangers per client.
_RECYCLED = {"phone": 0.015, "device": 0.015, "address": 0.03, "ip": 0.05, "card": 0.002}


@dataclass(frozen=True, eq=False)
class Clients:
    """The clients are the numbers below `count`. Some of them hold no value."""

    count: int
    #: For each layer, the columns `client` and `value`. No value is in two layers; a row may repeat.
    layers: dict[str, pd.DataFrame]
    #: The sorted members of each ring.
    rings: list[Array]

    def table(self) -> pd.DataFrame:
        """The column `client` and one per layer. Each client has a row, and each value held another."""
        parts = [
            rows.astype({"value": "Int64"}).rename(columns={"value": layer})
            for layer, rows in self.layers.items()
        ]
        return pd.concat([pd.DataFrame({"client": range(self.count)}), *parts], ignore_index=True)


def generate(
    clients: int = 20_000,
    rings: int | None = None,
    seed: int = 0,
    reuse: tuple[float, float] = (2, 5),
    draw: float = 0.85,
) -> Clients:
    """By default there are three rings per thousand clients.

    `reuse` is the range of the identities per value of a pool, and `draw` the chance that an
    identity uses the pool in one of its ring's layers. Lower numbers make thinner rings.
    """
    random = np.random.default_rng(seed)
    rings = clients * 3 // 1000 if rings is None else rings
    sizes = np.exp(random.uniform(np.log(4), np.log(31), rings)).astype(int)
    town = _Town(random, clients, honest=clients - int(sizes.sum()))
    town.settle_households()
    town.open_hubs()
    planted = np.split(np.arange(town.honest, clients), sizes.cumsum())[:-1]
    for ring in planted:
        town.plant(ring, reuse, draw)

    name = random.permutation(clients)  # so that breaking ties by key cannot help
    layers = {}
    for layer, rows in town.rows.items():
        client, value = np.array(rows, np.int64).reshape(-1, 2).T
        layers[layer] = pd.DataFrame({"client": name[client], "value": value})
    return Clients(clients, layers, [np.sort(name[ring]) for ring in planted])


class _Town:
    """Who holds what so far. The clients below `honest` are in no ring."""

    def __init__(self, random: np.random.Generator, clients: int, honest: int) -> None:
        self.random, self.clients, self.honest = random, clients, honest
        self.fresh = count()
        self.rows: dict[str, list[tuple[int, int]]] = {layer: [] for layer in LAYERS}
        self.homes: list[dict[str, int]] = []
        self.hubs: list[tuple[str, int]] = []
        self.pools: list[dict[str, list[int]]] = []

    def share(self, layer: str, people: Array, value: int | None = None) -> int:
        value = next(self.fresh) if value is None else value
        self.rows[layer] += [(person, value) for person in people.tolist()]
        return value

    def some(self, people: Array, chance: float) -> Array:
        return people[self.random.random(len(people)) < chance]

    def anyone(self, many: float) -> Array:
        return self.random.choice(self.honest, int(min(many, self.honest // 4)), replace=False)

    def settle_households(self) -> None:
        random, start = self.random, 0
        block, flats_left = None, 0
        for size in random.choice(np.arange(1, 9), self.honest, p=_HOME_SIZES).tolist():
            if start >= self.honest:
                break
            home = np.arange(start, min(start + size, self.honest))
            start += size
            if not flats_left and random.random() < 0.01:  # a block without its flat numbers
                block, flats_left = next(self.fresh), int(min(3 + 4 * random.pareto(1.3), 80))
            address = self.share("address", self.some(home, 0.92), block if flats_left else None)
            flats_left = max(flats_left - 1, 0)
            if len(home) > 1:
                values = {"address": address}
                for layer, has, uses in _AT_HOME:
                    if random.random() < has:
                        values[layer] = self.share(layer, self.some(home, uses))
                if random.random() < 0.15:
                    self.share("card", home[:2])
                self.homes.append(values)

    def open_hubs(self) -> None:
        def hub(layer: str, people: Array) -> None:
            self.hubs.append((layer, self.share(layer, people)))

        def crowd(least: int, tail: float, most: int) -> Array:
            return self.anyone(min(least * (1 + self.random.pareto(tail)), most))

        clients = self.clients
        for _ in range(clients // 250):  # in some offices, staff give its phone or address too
            staff = crowd(10, 1.2, 400)
            hub("ip", staff)
            for layer in ("phone", "address"):
                if self.random.random() < 0.25:
                    hub(layer, self.some(staff, 0.3))
        for _ in range(clients // 800):  # carriers
            hub("ip", crowd(80, 0.9, 2000))
        for _ in range(clients // 2000):  # kiosks and agents' tablets
            hub("device", crowd(8, 1.2, 150))
        for layer, share in _PLACEHOLDERS:
            hub(layer, self.anyone(clients * share))
        branch = self.anyone(clients * 0.0015)  # it types two placeholders for the same clients
        self.share("phone", branch)
        self.share("address", self.some(branch, 0.8))
        for layer, rate in _RECYCLED.items():
            for pair in self.random.integers(0, clients, (int(clients * rate), 2)):
                self.share(layer, pair)

    def plant(self, ring: Array, reuse: tuple[float, float], draw: float) -> None:
        random = self.random
        pools: dict[str, list[int]] = {}
        used = random.choice(LAYERS, random.integers(2, 5), replace=False)
        for layer in used.tolist():
            size = max(2, round(len(ring) / random.uniform(*reuse)))
            pools[layer] = [next(self.fresh) for _ in range(size)]
            for member in self.some(ring, draw).tolist():
                drawn = random.choice(pools[layer], 1 + (random.random() < 0.15), replace=False)
                self.rows[layer] += [(member, value) for value in drawn.tolist()]
        if random.random() < 0.5:  # camouflage: ties to honest hubs
            for member in self.some(ring, 0.6).tolist():
                layer, value = self.hubs[random.integers(len(self.hubs))]
                self.rows[layer].append((member, value))
        if random.random() < 0.3:  # one or two identities use a real household's identifiers
            values = self.homes[random.integers(len(self.homes))]
            for layer, value in values.items():
                self.share(layer, self.some(ring[:2], 0.7), value)
        if self.pools and random.random() < 0.25:  # a supplier in common with another ring
            layer, pool = next(iter(self.pools[random.integers(len(self.pools))].items()))
            self.share(layer, ring[-2:], pool[0])
        self.pools.append(pools)
