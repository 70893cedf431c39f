"""The walks that fit a pattern, from the links of its steps.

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

from neocores.algorithms.arrays import Array, mask_of, offsets, ranges
from neocores.algorithms.errors import LimitError
from neocores.connector.read.implied import hubs
from neocores.connector.read.implied.hubs import Hubs, Size
from neocores.connector.read.implied.products import Chain, Matrix, in_blocks, matrix, walks_from


class Links(NamedTuple):
    """The ways to take one step, from `a` to `b`."""

    a: Array
    b: Array
    #: Each one's place in the values that were read with the step.
    row: Array
    #: Each one's id if the relationships carry a value. Otherwise parallel ones are one link.
    relationship: Array | None

    def take(self, index: Array) -> "Links":
        ids = None if self.relationship is None else self.relationship[index]
        return Links(self.a[index], self.b[index], self.row[index], ids)


class Carried(NamedTuple):
    """A property that was read with a step: of a node of the pattern, or else of the relationship."""

    step: int
    node: int | None
    values: Any


class Listed(NamedTuple):
    """A row for each walk and each choice of the relationships that carry its values."""

    source: Array
    target: Array
    values: list[Any]
    #: Rows of one walk have one number.
    walk: Array


@dataclass(frozen=True, eq=False)
class Walks:
    """Nodes are places in `ids`, of which the first `nodes` are in scope."""

    name: str
    nodes: int
    ids: Array
    steps: Sequence[Links]
    carried: Sequence[Carried]
    naming: Callable[[list[int]], list[str]]
    why_empty: Callable[[], str]

    @classmethod
    def of(cls, name: str, nodes: int, ids: Array, steps: Sequence[Links], *rest: Any) -> Self:
        once = []
        for step in steps:
            columns = {"pair": step.a.astype(np.int64) * len(ids) + step.b}
            if step.relationship is not None:
                columns["id"] = step.relationship
            once.append(step.take(~pd.DataFrame(columns).duplicated().to_numpy()))
        return cls(name, nodes, ids, once, *rest)._pruned()

    def _pruned(self) -> Self:
        """Without the links that lie on no walk from the scope to the scope."""
        steps, count = list(self.steps), len(self.ids)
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
        """From the nodes in scope at one end."""
        steps = [(s.b, s.a) for s in self.steps[::-1]] if backwards else [s[:2] for s in self.steps]
        count = len(self.ids)
        return [
            matrix(a, b, (count if i else self.nodes, count), np.ones(len(a))).sign()
            for i, (a, b) in enumerate(steps)
        ]

    @cached_property
    def chains(self) -> list[Chain]:
        """Forwards, backwards and both ways; or just one, if every walk fits both ways."""
        forwards, backwards = self._chain(), self._chain(backwards=True)
        both = [a.multiply(b).tocsr() for a, b in zip(forwards, backwards, strict=True)]
        if all(a.nnz == b.nnz for a, b in zip(forwards, both, strict=True)):
            return [forwards]
        return [forwards, backwards, both]

    def size(self) -> Size:
        counts = [walks_from(chain) for chain in self.chains]
        ends = counts[0] if len(counts) == 1 else counts[0] + counts[1] - counts[2]
        if not self.carried:
            return Size(ends.sum() / 2, np.minimum(ends, self.nodes - 1).sum() / 2)
        rows: Array = np.ones(len(self.ids))
        for step in self.steps[::-1]:
            rows = np.bincount(step.a, rows[step.b], len(self.ids))
        return Size(ends.sum() / 2, rows.sum())

    def _approaches(self, place: int) -> list[Chain]:
        """The chains that reach a middle node of the pattern from its nearer end, or from both."""
        left, right = place, len(self.steps) - place
        chains: list[Chain] = [self._chain()[:left]] if left <= right else []
        return chains + ([self._chain(backwards=True)[:right]] if right <= left else [])

    def _arrivals(self, place: int) -> Array:
        """How many walks reach each node there: as many as share it, or more."""
        counts = []
        for chain in self._approaches(place):
            counts.append(np.ones(self.nodes))
            for step in chain:
                counts[-1] = counts[-1] @ step
        return np.asarray(np.max(counts, axis=0))

    def middles(self) -> Hubs:
        """A node further in counts only if more reach it than any before: it lies behind them."""
        shares = np.zeros(len(self.ids))
        for place in self._inwards():
            arrivals = self._arrivals(place)
            shares = np.maximum(shares, arrivals * (arrivals > shares.max(initial=0)))
        return Hubs(np.flatnonzero(shares), shares[shares > 0])

    def _inwards(self) -> list[int]:
        count = len(self.steps)
        return sorted(range(1, count), key=lambda place: min(place, count - place))

    def without_hubs(self, max_hub: int) -> tuple[Self, Hubs]:
        walks, largest = self, np.zeros(len(self.ids), np.int64)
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
        shares = np.zeros(len(self.ids), np.int64)
        for found in in_blocks(self._approaches(place), lambda _, parts: reduce(add, parts)):
            np.add.at(shares, found.indices, 1)
        return shares

    def describe(self, codes: Array) -> list[str]:
        return self.naming(self.ids[codes].tolist())

    def listed(self, numbered: bool) -> Listed:
        """Every walk with its values. Unless `numbered`, each row may have a number of its own."""
        taken = [np.arange(len(self.steps[0].a))]  # for each step so far, each walk's link
        for before, step in zip(self.steps, self.steps[1:], strict=False):
            order = np.argsort(step.a, kind="stable")
            degree = np.bincount(step.a, minlength=len(self.ids))
            at = before.b[taken[-1]]
            taken = [np.repeat(links, degree[at]) for links in taken]
            taken.append(order[ranges(offsets(degree)[at], degree[at])])
        walks = [step.take(links) for step, links in zip(self.steps, taken, strict=True)]
        nodes = [walks[0].a, *(step.b for step in walks)]
        keep = np.ones(len(nodes[0]), bool)
        number: Array = np.arange(len(keep))
        if numbered or walks_from(self.chains[-1]).any():
            turned = nodes[0] > nodes[-1]
            table = pd.DataFrame(
                {i: np.where(turned, nodes[-1 - i], nodes[i]) for i in range(len(nodes))}
            )
            number = table.groupby(list(table.columns), sort=False).ngroup().to_numpy()
            carriers = {
                str(i): walks[each.step].relationship if each.node is None else nodes[each.node]
                for i, each in enumerate(self.carried)
            }
            keep = ~pd.DataFrame({**carriers, "walk": number}).duplicated().to_numpy()
        values = [each.values[walks[each.step].row[keep]] for each in self.carried]
        return Listed(nodes[0][keep], nodes[-1][keep], values, number[keep])
