"""The temporal graph's part: who is at one neighbour, or on one walk, in the same window."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, firsts, ranges, split_keys
from neocores.algorithms.temporal.graph import TemporalGraph, merge_intervals
from neocores.algorithms.temporal.placing import Timing, place
from neocores.connector.read.context import Context
from neocores.connector.read.implied import hubs
from neocores.connector.read.implied.hubs import Size
from neocores.connector.read.implied.products import pairs_of
from neocores.connector.read.implied.shared import Neighbours, Shared, rows_of_all
from neocores.connector.read.implied.walks import Walks
from neocores.connector.read.implied.weights import reaches, warn_if_all_light
from neocores.connector.read.relationships import Edges
from neocores.connector.read.values import TIMES


class Contacts(NamedTuple):
    """Pairs, as `low * nodes + high`, with their first and last windows."""

    pairs: Array
    start: Array
    end: Array
    weight: Array
    #: How many relationships or walks each stands for.
    rows: Array


@dataclass(frozen=True, eq=False)
class _Moments(Shared):
    """Visits of one window each. Two nodes meet if they share a neighbour and a window."""

    @cached_property
    def _by_window(self) -> tuple[Shared, Array, Array]:
        """With a row per node and window, a thing per neighbour and window; and the rows' two."""
        window, windows = pd.factorize(self.columns[0])
        stride = max(len(windows), 1)
        row, rows = pd.factorize(self.member.astype(np.int64) * stride + window, sort=True)
        thing, things = pd.factorize(self.thing * stride + window)
        member, at = split_keys(rows, stride)
        shared = Shared(self.name, len(rows), row, thing, things, self.naming, self.why_empty)
        return shared, member, windows[at]

    def size(self) -> Size:
        return self._by_window[0].size_among(self.nodes)

    def contacts(self) -> Contacts:
        shared, member, window = self._by_window
        low, high, weight = pairs_of(shared.incidence, shared.incidence)
        return Contacts(
            member[low] * self.nodes + member[high], window[low], window[low], weight, weight
        )


@dataclass(frozen=True, eq=False)
class _Stays(Shared):
    """Visits that last. Two nodes meet wherever their stays at a neighbour overlap."""

    @cached_property
    def _in_order(self) -> tuple[Array, Array, Array, Array]:
        """Merged stays by neighbour and start, and how many later ones start during each."""
        owner, start, end = merge_intervals(self.thing * self.nodes + self.member, *self.columns)
        thing, member = split_keys(owner, max(self.nodes, 1))
        starts = np.unique(start)
        first = thing * len(starts) + np.searchsorted(starts, start)
        last = thing * len(starts) + np.searchsorted(starts, end, "right")
        order = np.argsort(first)
        later = np.searchsorted(first[order], last[order]) - np.arange(1, len(order) + 1)
        return member[order], start[order], end[order], later

    def size(self) -> Size:
        overlaps = float(self._in_order[3].sum())
        return Size(overlaps, overlaps)

    def contacts(self) -> Contacts:
        member, start, end, later = self._in_order
        i, j = np.repeat(np.arange(len(later)), later), ranges(np.arange(1, len(later) + 1), later)
        pairs = np.minimum(member[i], member[j]) * self.nodes + np.maximum(member[i], member[j])
        ones = np.ones(len(pairs), np.int32)
        return Contacts(pairs, start[j], np.minimum(end[i], end[j]), ones, ones)


def temporal_graph(
    context: Context,
    timing: Timing,
    direct: Edges,
    weight: Array,
    neighbours: Neighbours,
    paths: Sequence[Walks],
) -> TemporalGraph:
    """From relationships, neighbours and walks, which all go on one clock."""
    scope, least = context.scope, context.options.least_weight
    listed = [walks.listed(least > 0) for walks in hubs.screened(context, paths)]
    rows, columns, parts = rows_of_all(context, direct, neighbours, listed, TIMES)
    lasting = len(columns) > 1
    placed = place(rows, columns[0], columns[1] if lasting else None, timing)
    low, high = split_keys(placed.pairs, len(rows.nodes))
    pairs = low * len(scope.ids) + high
    # For each part of the input: which of its rows were kept, and where those are now.
    masks = [placed.kept[part] for part in parts]
    bounds = np.cumsum([0, *map(np.count_nonzero, masks)])
    kept = [slice(bounds[i], bounds[i + 1]) for i in range(len(parts))]
    windows = [(placed.start[part], placed.end[part]) for part in kept]

    ones = np.ones(len(pairs), np.int32)
    found = [Contacts(pairs[kept[0]], *windows[0], weight[masks[0]], ones[kept[0]])]
    kind = _Stays if lasting else _Moments
    visits: list[_Stays | _Moments] = neighbours.layers(masks[1], *windows[1], kind=kind)
    found += [layer.contacts() for layer in hubs.screened(context, visits)]
    for walks, mask, part, spans in zip(listed, masks[2:], kept[2:], windows[2:], strict=True):
        contacts = Contacts(pairs[part], *spans, ones[part], ones[part])
        found.append(_each_walk_once(contacts, walks.walk[mask]) if least else contacts)
    contacts = Contacts(*map(np.concatenate, zip(*found, strict=True)))

    total = int(contacts.rows.sum())
    if least:
        contacts, light = _heavy(context, contacts, least, lasting)
        context.counts["too_light"] += light
        total -= light
    context.counts["merged"] += total - len(contacts.pairs)
    counts = placed.counts | {"rows": placed.counts["rows"] - len(pairs) + len(contacts.pairs)}
    placed = replace(
        placed,
        pairs=contacts.pairs,
        times=placed.clock.starts(contacts.start),
        start=contacts.start,
        end=contacts.end,
        counts=counts,
    )
    return TemporalGraph.of_placed(scope.keys, placed, lasting)


def _each_walk_once(contacts: Contacts, walk: Array) -> Contacts:
    """Parallel relationships give one walk several rows, and it weighs 1 however many overlap."""
    order = np.lexsort((contacts.start, walk))
    pairs, start, end, weight, rows = (column[order] for column in contacts)
    reach = pd.Series(end).groupby(walk[order]).cummax().to_numpy()
    covered = np.where(firsts(walk[order]), start - 1, np.roll(reach, 1))
    new = end > covered
    start = np.where(new, np.maximum(start, covered + 1), start)
    return Contacts(pairs, start, end, weight * new, rows)


def _heavy(
    context: Context, contacts: Contacts, least: float, lasting: bool
) -> tuple[Contacts, int]:
    """The windows in which a pair weighs enough, and how many rows have no part in those."""
    count = len(contacts.pairs)
    pairs = np.tile(contacts.pairs, 2)
    window = np.concatenate((contacts.start, contacts.end + 1))
    change = np.concatenate((contacts.weight, -contacts.weight)).astype(np.float64)
    order = np.lexsort((window, pairs))
    pairs, window = pairs[order], window[order]
    # A pair's weight is constant from one change to the next, and 0 after its last.
    head = firsts(pairs, window)
    level = pd.Series(change[order]).groupby(pairs).cumsum().to_numpy()[np.roll(head, -1)]
    pairs, window = pairs[head], window[head]
    heavy = reaches(level, least) & ~np.roll(firsts(pairs), -1)
    warn_if_all_light(context, "any window", level, int(heavy.sum()))
    stretch = np.empty(2 * count, np.int64)
    stretch[order] = head.cumsum() - 1
    before = np.concatenate(([0], heavy.cumsum()))
    light = before[stretch[count:]] == before[stretch[:count]]
    at = np.flatnonzero(heavy)
    kept = pairs[at], window[at], window[at + 1] - 1
    kept = merge_intervals(*kept) if lasting else kept
    ones = np.ones(len(kept[0]), np.int32)
    return Contacts(kept[0], kept[1], kept[2], ones, ones), int(contacts.rows[light].sum())
