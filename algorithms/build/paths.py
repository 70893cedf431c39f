"""The walks that fit a pattern, from the tables of its steps.

A walk is its sequence of nodes, and is the same walk when it is read backwards. So the weight of a
pair is its walks one way, plus those the other way, less those that fit the pattern both ways.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, mask_of, matching
from neocores.algorithms.build import hubs
from neocores.algorithms.build.hubs import Hubs, Size
from neocores.algorithms.build.products import Chain, Matrix, in_blocks, matrix, walks_from
from neocores.algorithms.build.rows import Tally
from neocores.algorithms.build.tables import RELATIONSHIP, PathTables, Table, picked
from neocores.algorithms.errors import LimitError

#: In a table of listed walks: the rows of one walk have one number.
WALK = "walk"
#: How many middle nodes of each place are measured for a message.
_BUSIEST = 10


def listed_walks(tally: Tally, paths: Sequence[PathTables]) -> list[Table]:
    """Make a table of edges for each path, with the times or signs that its walks carry."""
    walks = hubs.screened(tally, [Walks.of(path, len(tally.nodes)) for path in paths])
    return [each.listed(numbered=tally.options.least_weight > 0) for each in walks]


class _Step(NamedTuple):
    """The distinct ways to take one step from `a` to `b`, and the row of each in its table."""

    a: Array
    b: Array
    row: Array

    def take(self, index: Array) -> "_Step":
        return _Step(self.a[index], self.b[index], self.row[index])


@dataclass(frozen=True, eq=False)
class Walks:
    """The nodes of the steps are positions in `path.ids`, of which the first `nodes` are in scope."""

    path: PathTables
    nodes: int
    steps: Sequence[_Step]

    @classmethod
    def of(cls, path: PathTables, nodes: int) -> Self:
        """Parallel relationships are one way to take a step, unless they carry a column."""
        carrying = {each.step for each in path.carriers.values() if each.node is None}
        steps = []
        for i, table in enumerate(path.steps):
            columns = {"pair": table.source.astype(np.int64) * len(path.ids) + table.target}
            if i in carrying:
                columns["id"] = table.columns[RELATIONSHIP]
            step = _Step(table.source, table.target, np.arange(len(table)))
            steps.append(step.take(~pd.DataFrame(columns).duplicated().to_numpy()))
        return cls(path, nodes, steps)._pruned()

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def why_empty(self) -> Callable[[], str]:
        return self.path.why_empty

    def _pruned(self) -> Self:
        """Drop the ways that lie on no walk from a node in scope to a node in scope."""
        steps, count = list(self.steps), len(self.path.ids)
        reached = scope = np.arange(count) < self.nodes
        for i, step in enumerate(steps):
            steps[i] = step.take(reached[step.a])
            reached = mask_of(steps[i].b, count)
        reached = scope
        for i in reversed(range(len(steps))):
            steps[i] = steps[i].take(reached[steps[i].b])
            reached = mask_of(steps[i].a, count)
        return replace(self, steps=steps)

    def _chain(self, backwards: bool = False) -> list[Matrix]:
        """Give a matrix per step, starting from the nodes in scope at one end of the pattern."""
        steps = [(s.b, s.a) for s in self.steps[::-1]] if backwards else [s[:2] for s in self.steps]
        count = len(self.path.ids)
        return [
            matrix(a, b, (count if i else self.nodes, count), np.ones(len(a))).sign()
            for i, (a, b) in enumerate(steps)
        ]

    @cached_property
    def chains(self) -> list[Chain]:
        """The chains forwards, backwards and both ways; or just one, if every walk fits both ways."""
        forwards, backwards = self._chain(), self._chain(backwards=True)
        both = [a.multiply(b).tocsr() for a, b in zip(forwards, backwards, strict=True)]
        if all(a.nnz == b.nnz for a, b in zip(forwards, both, strict=True)):
            return [forwards]
        return [forwards, backwards, both]

    def size(self) -> Size:
        counts = [walks_from(chain) for chain in self.chains]
        ends = counts[0] if len(counts) == 1 else counts[0] + counts[1] - counts[2]
        if not self.path.carriers:
            return Size(ends.sum() / 2, np.minimum(ends, self.nodes - 1).sum() / 2)
        rows: Array = np.ones(len(self.path.ids))
        for step in self.steps[::-1]:
            rows = np.bincount(step.a, rows[step.b], len(self.path.ids))
        return Size(ends.sum() / 2, rows.sum())

    def _approaches(self, place: int) -> list[Chain]:
        """The chains that reach a middle node of the pattern from its nearer end, or from both."""
        left, right = place, len(self.steps) - place
        chains: list[Chain] = [self._chain()[:left]] if left <= right else []
        return chains + ([self._chain(backwards=True)[:right]] if right <= left else [])

    def _arrivals(self, place: int) -> Array:
        """Count the walks that reach each node at a place: at least as many as nodes share it."""
        counts = []
        for chain in self._approaches(place):
            counts.append(np.ones(self.nodes))
            for step in chain:
                counts[-1] = counts[-1] @ step
        return np.asarray(np.max(counts, axis=0))

    def middles(self) -> Hubs:
        """List the busiest middle nodes of each place, with how many nodes in scope reach them."""
        shares = np.zeros(len(self.path.ids), np.int64)
        for place in self._inwards():
            largest = shares.max(initial=0)
            for node in np.argsort(-self._arrivals(place), kind="stable")[:_BUSIEST]:
                # A node behind a hub is listed only if more nodes reach it than reach the hub.
                if (share := self._share(place, node)) > largest:
                    shares[node] = share
        return Hubs(np.flatnonzero(shares), shares[shares > 0])

    def _share(self, place: int, node: int) -> int:
        """How many nodes in scope reach one node at a place in the pattern."""
        reaching = np.zeros(self.nodes)
        for chain in self._approaches(place):
            ahead = mask_of(np.array([node]), len(self.path.ids))
            for step in reversed(chain):
                ahead = step @ ahead > 0
            reaching += ahead
        return int(np.count_nonzero(reaching))

    def _inwards(self) -> list[int]:
        count = len(self.steps)
        return sorted(range(1, count), key=lambda place: min(place, count - place))

    def without_hubs(self, max_hub: int) -> tuple[Self, Hubs]:
        walks, largest = self, np.zeros(len(self.path.ids), np.int64)
        for place in self._inwards():
            shares = walks._shares(place)
            shares[shares <= max_hub] = 0
            largest = np.maximum(largest, shares)
            steps = list(walks.steps)
            steps[place - 1] = steps[place - 1].take(shares[steps[place - 1].b] == 0)
            steps[place] = steps[place].take(shares[steps[place].a] == 0)
            walks = replace(walks, steps=steps)
        return walks._pruned(), Hubs(np.flatnonzero(largest), largest[largest > 0])

    def _shares(self, place: int) -> Array:
        """How many nodes in scope reach each node at a place in the pattern."""
        if (walks := self._arrivals(place).sum()) > hubs.MAX_WALKS:
            raise LimitError(
                f"{self.name!r} has {walks:,.0f} walks up to its node {place + 1} alone, and the limit "
                f"is {hubs.MAX_WALKS:,}. Lower max_hub=, or read fewer nodes."
            )
        shares = np.zeros(len(self.path.ids), np.int64)
        for found in in_blocks(self._approaches(place), lambda _, parts: reduce(add, parts)):
            np.add.at(shares, found.indices, 1)
        return shares

    def describe(self, codes: Array) -> list[str]:
        return self.path.describe(self.path.ids[codes].tolist())

    def listed(self, numbered: bool) -> Table:
        """Make a row for each walk and each choice of the relationships that carry its columns.

        Unless `numbered`, rows of one walk may differ in WALK, which saves time.
        """
        taken = [np.arange(len(self.steps[0].a))]  # for each step so far, each walk's way
        for before, step in zip(self.steps, self.steps[1:], strict=False):
            going_on, links = matching(before.b[taken[-1]], step.a, len(self.path.ids))
            taken = [*(earlier[going_on] for earlier in taken), links]
        walks = [step.take(links) for step, links in zip(self.steps, taken, strict=True)]
        nodes = [walks[0].a, *(step.b for step in walks)]

        def column(step: int, name: str) -> Any:
            return picked(self.path.steps[step].columns[name], walks[step].row)

        keep = np.ones(len(nodes[0]), bool)
        number: Array = np.arange(len(keep))
        if numbered or walks_from(self.chains[-1]).any():
            turned = nodes[0] > nodes[-1]
            table = pd.DataFrame(
                {i: np.where(turned, nodes[-1 - i], nodes[i]) for i in range(len(nodes))}
            )
            number = table.groupby(list(table.columns), sort=False).ngroup().to_numpy()
            carriers = {
                name: column(each.step, RELATIONSHIP) if each.node is None else nodes[each.node]
                for name, each in self.path.carriers.items()
            }
            keep = ~pd.DataFrame({**carriers, WALK: number}).duplicated().to_numpy()
        columns = {name: column(each.step, name) for name, each in self.path.carriers.items()}
        return Table(nodes[0], nodes[-1], {**columns, WALK: number}).where(keep)
