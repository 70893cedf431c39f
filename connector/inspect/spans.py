"""Tries span groups on the ties that have a time, to find a window whose first groups differ."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import cast

import numpy as np

from neocores.algorithms.build.options import TEMPORAL, BuildOptions
from neocores.algorithms.build.tables import TIME, UNTIL
from neocores.algorithms.errors import InputError, LimitError
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.groups import SpanGroups, span_groups
from neocores.connector.inspect.sample import Sample, column_of
from neocores.connector.inspect.suggestion import (
    TOP,
    Suggestion,
    first_group,
    listed,
    max_hub_for,
    suggestion,
)
from neocores.connector.inspect.ties import Property, Tie
from neocores.connector.inspect.values import SKIP_INVALID, Options

#: The most pairs for a run to make.
_PAIRS = 5_000_000
#: The options of the search that are tried with each window.
_LEAST: list[Options] = [{}, {"min_windows": 2}]


def try_spans(sample: Sample) -> Iterator[Suggestion]:
    """The two ties with the most pairs, unless the second has far fewer."""
    timed = sorted((tie for tie in sample.ties if tie.times), key=sample.pairs, reverse=True)
    for tie in timed[:2]:
        if 8 * sample.pairs(tie) >= sample.pairs(timed[0]) and (run := _try(sample, tie)):
            yield run


def _try(sample: Sample, tie: Tie) -> Suggestion | None:
    ends = [x for x in tie.times if x.key.lower().startswith(("until", "end"))]
    starts = [x for x in tie.times if x not in ends and (x.values.times[x.key].extent or ends)]
    if not starts:
        return None
    time = starts[0]
    if time.variable == "v" and not sample.has_several(tie):
        return None  # each group would be the nodes of one event, as a GROUP BY lists them
    roles = {TIME: time}
    if ends and ends[0].variable == time.variable:
        roles[UNTIL] = ends[0]
    columns = {role: column_of(x.option) for role, x in roles.items()}
    max_hub, rows = max_hub_for(sample, tie, _PAIRS), sample.rows[tie]
    rows = rows[rows["holders"] <= max_hub] if max_hub else rows

    def build(cut: Options, named: bool) -> TemporalGraph:
        options = BuildOptions(kind=TEMPORAL, **cut, on_invalid="skip")
        return cast(TemporalGraph, sample.graph({tie: rows}, options, columns, named=named))

    choice = _clearest(
        partial(build, named=False), _cuts(sample, tie, time, lasting=UNTIL in roles)
    )
    if choice is None:
        return None
    cut, least = choice
    result = span_groups(build(cut, named=True), **least)
    certain = sample.has_all(tie) and not max_hub and not result.graph.counts.get("skipped")
    options = {role: x.option for role, x in roles.items()} | cut | least
    options |= ({} if certain else SKIP_INVALID) | {"max_hub": max_hub}
    question = (
        f"Which {sample.label.name} nodes stay together over time, joined by {listed([tie])}?"
    )
    example = first_group(sample, result)
    return suggestion("span-groups", sample, [tie], options, question, example)


def _cuts(sample: Sample, tie: Tie, time: Property, lasting: bool) -> list[Options]:
    """The windows to try, from one in which the usual node has about one contact.

    Stays need shorter ones, since two stays in one window count as a meeting.
    """
    windows = np.clip(2 * tie.size / sample.label.nodes.size, 5, 50)
    factors = (4, 8, 16, 32, 64) if lasting else (1, 4, 1 / 4)
    cuts = [time.values.times[time.key].cut(windows * factor) for factor in factors]
    return [cut for i, cut in enumerate(cuts) if cut not in cuts[:i]]


def _clearest(
    build: Callable[[Options], TemporalGraph], cuts: list[Options]
) -> tuple[Options, Options] | None:
    """The first cut and options under which the best group lasts, and the first ones repeat least.

    A group that stays comes again with those who pass by, which `min_windows` leaves out.
    """
    best, fewest = None, (True, TOP)
    for cut in cuts:
        try:
            graph = build(cut)
        except (InputError, LimitError):  # the sample has times that this reading does not fit
            continue
        for least in _LEAST:
            result = span_groups(graph, **least)
            if len(result) < (TOP if least else 1):  # leaving out nearly all groups is no gain
                continue
            if (flaws := (bool(result.spans.lengths[0] == 1), _repeats(result))) < fewest:
                best, fewest = (cut, least), flaws
            if not any(fewest):
                return best
    return best


def _repeats(result: SpanGroups) -> int:
    """How many of the first groups have half of their members in a higher one."""
    top = [set(result.members(name)) for name in result.ids[:TOP]]
    return sum(any(2 * len(x & y) >= len(x) for y in top[:i]) for i, x in enumerate(top))
