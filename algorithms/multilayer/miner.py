"""The complete search for quasi-cliques, by set enumeration on integers used as bit sets.

Each set is found from its first member, the *root*, among the later nodes that it can reach. A
branch has members, candidates and live layers. In each layer the candidates that cannot reach
their degree, or cannot be reached, are dropped; the layer dies when that happens to a member; and a
candidate must survive in enough layers. If members and candidates together qualify, no subset of
them can be maximal and the branch ends.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.runtime.control import Control
from neocores.algorithms.runtime.work import STOP

#: A set's members, and the layers that it supports.
Found = tuple[tuple[int, ...], list[int]]


class Problem(NamedTuple):
    #: Per layer, each node's neighbours; nodes are numbered by rising degree.
    neighbours: list[dict[int, set[int]]]
    positions: Array
    gammas: list[Fraction]
    needed: int
    min_size: int
    max_sets: int

    @classmethod
    def of(
        cls,
        graph: MultilayerGraph,
        kept: Array,
        gammas: list[Fraction],
        needed: int,
        min_size: int,
        max_sets: int,
    ) -> "Problem":
        inside = kept[graph.source] & kept[graph.target]
        ends = np.concatenate((graph.source[inside], graph.target[inside]))
        positions = np.flatnonzero(kept)
        degree = np.bincount(ends, minlength=len(kept))[positions]
        positions = positions[np.argsort(degree, kind="stable")]
        rank = np.full(len(kept), -1)
        rank[positions] = np.arange(len(positions))
        neighbours: list[dict[int, set[int]]] = []
        for layer in range(len(graph.layers)):
            pairs = rank[np.array(graph.edges(layer))]
            neighbours.append({})
            for u, v in pairs[:, (pairs >= 0).all(axis=0)].T.tolist():
                neighbours[-1].setdefault(u, set()).add(v)
                neighbours[-1].setdefault(v, set()).add(u)
        return cls(neighbours, positions, gammas, needed, min_size, max_sets)


def _bits(members: int) -> Iterator[int]:
    while members:
        low = members & -members
        yield low.bit_length() - 1
        members ^= low


def _hops(gamma: Fraction, nodes: int) -> int:
    """A bound on the diameter of a connected quasi-clique."""
    return 1 if gamma == 1 else 2 if gamma >= Fraction(1, 2) else min(nodes, int(3 / gamma) + 1)


class _Layer:
    def __init__(self, number: int, rows: list[int], gamma: Fraction) -> None:
        self.number, self.rows = number, rows
        self.top, self.bottom, self.hops = (
            gamma.numerator,
            gamma.denominator,
            _hops(gamma, len(rows)),
        )

    def reach(self, start: int, within: int) -> int:
        reached = frontier = 1 << start
        for _ in range(self.hops):
            step = 0
            for v in _bits(frontier):
                step |= self.rows[v]
            frontier = step & within & ~reached
            if not frontier:
                break
            reached |= frontier
        return reached

    def supports(self, members: int) -> bool:
        least = self.top * (members.bit_count() - 1)
        dense = all(
            (self.rows[v] & members).bit_count() * self.bottom >= least for v in _bits(members)
        )
        return dense and self.reach(0, members) == members

    def survivors(self, members: int, newest: int, pool: int, min_size: int) -> int:
        """Those of `pool`, members included, that could be in a supporting superset; or 0."""
        size = members.bit_count()
        pool = self.reach(newest, pool)
        while pool & members == members:
            before = pool
            for v in _bits(before):
                degree = (self.rows[v] & pool).bit_count()
                # Its best case: every candidate that it knows joins, and no other.
                strangers = size - (members >> v & 1) - (self.rows[v] & members).bit_count()
                if degree * self.bottom < self.top * max(degree + strangers, min_size - 1):
                    pool ^= 1 << v
            if pool == before:
                return pool
        return 0


def _neighbourhood(problem: Problem, root: int) -> list[int]:
    """The root, and the later nodes that it reaches in enough layers."""
    votes: Counter[int] = Counter()
    for neighbours, gamma in zip(problem.neighbours, problem.gammas, strict=True):
        reached = frontier = {root}
        for _ in range(_hops(gamma, len(problem.positions))):
            frontier = {w for v in frontier for w in neighbours.get(v, ()) if w > root} - reached
            if not frontier:
                break
            reached = reached | frontier
        votes.update(reached)
    return sorted(v for v, count in votes.items() if count >= problem.needed)


def mine_root(problem: Problem, root: int, signal: Array) -> list[Found]:
    """The unit of work: qualifying sets that start at `root`, all maximal ones among them."""
    nodes = _neighbourhood(problem, root)
    bit = {v: 1 << i for i, v in enumerate(nodes)}
    layers = [
        _Layer(i, [sum(bit[w] for w in links.get(v, set()) & bit.keys()) for v in nodes], gamma)
        for i, (links, gamma) in enumerate(zip(problem.neighbours, problem.gammas, strict=True))
    ]
    found: list[Found] = []

    def qualifies(members: int, live: list[_Layer]) -> bool:
        if members.bit_count() < problem.min_size:
            return False
        supported = [layer.number for layer in live if layer.supports(members)]
        if len(supported) >= problem.needed:
            positions = problem.positions[[nodes[v] for v in _bits(members)]]
            found.append((tuple(sorted(positions.tolist())), supported))
        return len(supported) >= problem.needed

    stack = [(1, 0, (1 << len(nodes)) - 1, layers)]
    while stack and not signal[STOP] and len(found) <= problem.max_sets:
        members, newest, pool, live = stack.pop()
        enough = [pool] + [0] * problem.needed  # enough[i]: survivors in at least i layers
        still = []
        for layer in live:
            if survivors := layer.survivors(members, newest, pool, problem.min_size):
                still.append(layer)
                for i in range(problem.needed, 0, -1):
                    enough[i] |= enough[i - 1] & survivors
        pool = enough[-1]
        if pool.bit_count() < problem.min_size or qualifies(pool, still) or pool == members:
            continue
        pick = min(
            _bits(pool & ~members),
            key=lambda v: sum((layer.rows[v] & pool).bit_count() for layer in still),
        )
        stack.append((members, newest, pool ^ 1 << pick, still))
        stack.append((members | 1 << pick, pick, pool, still))
    return found


def maximal_sets(found: list[Found], control: Control) -> list[Found]:
    """Those that no other contains."""
    kept: list[Found] = []
    holding: defaultdict[int, set[int]] = defaultdict(set)
    for members, layers in sorted(found, key=lambda item: -len(item[0])):
        control.check()
        if not set.intersection(*sorted((holding[v] for v in members), key=len)):
            for v in members:
                holding[v].add(len(kept))
            kept.append((members, layers))
    return kept
