"""Turns the ties of the most promising labels into a handful of runs, the best first."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.errors import NeocoresWarning
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.connector.read.inspection import words
from neocores.connector.read.inspection.census import Census, Label
from neocores.connector.read.inspection.events import event_probes
from neocores.connector.read.inspection.sampling import each
from neocores.connector.read.inspection.ties import Carrier, Tie, probes
from neocores.connector.read.inspection.values import SKIP_INVALID, Options

_SUGGESTIONS = 6
#: No further label is searched once so many searches have run and something was found.
_PROBES = 30
#: A suggestion is left out if the best one scores this many times as much.
_OUTCLASSED = 8
#: The most layers in one run of groups: with implied ones, and with relationship types alone.
_MIXED_LAYERS, _DIRECT_LAYERS = 4, 7
#: The most pairs for a run to make: for groups, and for camps, whose pairs cost less.
_PAIRS, _SIGNED_PAIRS = 5_000_000, 100_000_000
_MAX_HUBS = (1000, 100, 20, 5)


@dataclass(frozen=True)
class Suggestion:
    algorithm: str
    options: Options
    #: What it answers, as a sentence or two.
    question: str
    nodes: int
    #: About how many pairs of them are joined, layer by layer.
    edges: int
    score: float


def suggest_runs(census: Census) -> list[Suggestion]:
    found: list[Suggestion] = []
    searched = 0
    for label in sorted(census.labels.values(), key=lambda label: _promise(census, label))[::-1]:
        best = max((run.score for run in found), default=0)
        if found and (searched >= _PROBES or _interest(label) * _MIXED_LAYERS < best / 2):
            break
        searches = [*probes(census, label), *event_probes(census, label)]
        searched += len(searches)
        ties = _named_apart([tie for tie in each(lambda search: search(), searches) if tie])
        runs = (*_layered(label, ties), *_best(_timed(label, ties)), *_best(_signed(label, ties)))
        found += [replace(run, score=run.score * _interest(label)) for run in runs]
    found.sort(key=lambda run: -run.score)
    return [run for run in found[:_SUGGESTIONS] if run.score * _OUTCLASSED >= found[0].score]


def _best(runs: Iterable[Suggestion]) -> list[Suggestion]:
    """Of the runs that ask the same of different ties: the best, and the next unless it is tiny."""
    ranked = sorted(runs, key=lambda run: (-run.score, -run.edges))
    return [run for run in ranked if run.edges * _OUTCLASSED >= ranked[0].edges][:2]


def _interest(label: Label) -> float:
    if words.has(label.name, words.CATEGORIES | words.IDENTIFIERS):
        return 0.2
    return 3 if words.has(label.name, words.ACTORS) else 0.5 if label.values.times else 1


def _promise(census: Census, label: Label) -> tuple[float, int]:
    return _interest(label), sum(label.name in pair for t in census.types for pair in t.joins)


def _named_apart(ties: list[Tie]) -> list[Tie]:
    """Two layers cannot have one name, so the first tie keeps it."""
    return [tie for i, tie in enumerate(ties) if all(t.name != tie.name for t in ties[:i])]


def _max_hub(tie: Tie, pairs: float, *, crowds: bool = False) -> int | None:
    """The loosest limit that leaves so many pairs; without `crowds`, none that swamps the rest."""
    if tie.option == "types":
        return None
    sizes = np.array(sorted(tie.pairs))
    hubs = np.cumsum([tie.pairs[size] / math.comb(size, 2) for size in sizes.tolist()])
    swamping = math.inf if crowds else max(100, 10 * sizes[np.searchsorted(hubs, hubs[-1] / 2)])
    if tie.hubs_are_known and tie.edges() <= pairs and sizes[-1] <= swamping:
        return None
    return next((n for n in _MAX_HUBS if n <= swamping and tie.edges(n) <= pairs), 2)


def _pairs_for_groups(label: Label) -> float:
    """Where nearly everyone is tied to everyone, there is only one group."""
    return min(_PAIRS, max(1000, math.comb(label.nodes.size, 2) / 4))


def _run(
    algorithm: str,
    label: Label,
    ties: Sequence[Tie],
    max_hub: int | None,
    more: Options,
    question: str,
    score: float,
) -> Suggestion:
    options: Options = {"label": label.name}
    if label.key and not label.key_is_default:
        if label.key_is_certain:
            options["key"] = label.key
        else:
            question += f" To store the answer, add --key {label.key} if it is unique."
    for option in ("types", "via", "same"):
        options[option] = [tie.name for tie in ties if tie.option == option]
    options["paths"] = {tie.name: tie.pattern for tie in ties if tie.option == "paths"}
    options = {name: value for name, value in options.items() if value} | more
    options |= {name: v for name, v in (("max_hub", max_hub), ("names", label.names)) if v}
    edges = sum(min(tie.edges(max_hub), math.comb(label.nodes.size, 2)) for tie in ties)
    return Suggestion(algorithm, options, question, label.nodes.size, math.ceil(edges), score)


def _listed(ties: Sequence[Tie]) -> str:
    shared: dict[str, list[str]] = {}
    for tie in ties:
        shared.setdefault(tie.phrase, []).extend([tie.name] if tie.option == "via" else [])
    *others, last = (f"{p} ({', '.join(types)})" if types else p for p, types in shared.items())
    return f"{', '.join(others)} or {last}" if others else last


def _layered(label: Label, ties: list[Tie]) -> Iterator[Suggestion]:
    limits = {tie: _max_hub(tie, _pairs_for_groups(label)) for tie in ties}
    usable = [tie for tie in ties if tie.edges(limits[tie])]
    usable.sort(key=lambda tie: (-tie.worth, -tie.edges(limits[tie])))
    direct = [tie for tie in ties if tie.option == "types"]
    chosen = [tie for tie in usable if tie.worth * 3 >= usable[0].worth][:_MIXED_LAYERS]
    max_hub = min((n for tie in chosen if (n := limits[tie])), default=None)
    chosen = [tie for tie in ties if tie in chosen and tie.edges(max_hub)]
    ask = f"Which {label.name} nodes form tight groups, joined by"
    mixed = any(tie.option != "types" for tie in chosen)
    if mixed:
        question, score = f"{ask} {_listed(chosen)}?", sum(tie.worth for tie in chosen)
        yield _run("multilayer-groups", label, chosen, max_hub, {}, question, score)
    if not direct or (mixed and set(direct) <= set(chosen)):
        return
    score = 1.1 if mixed else min(len(direct), _MIXED_LAYERS) + 0.1
    # There can be a core for each combination of numbers of neighbours.
    cores = math.prod(1 + 2 * tie.edges() / label.nodes.size for tie in direct[1:])
    if len(direct) <= _DIRECT_LAYERS and cores < 100_000:
        question = f"{ask} {_listed(direct)}?"
        yield _run("multilayer-groups", label, direct, None, {}, question, score)
    else:
        question = f"Which {label.name} nodes are well connected in many of {len(direct)} types?"
        yield _run("firm-cores", label, direct, None, {}, question, score)


def _timed(label: Label, ties: list[Tie]) -> Iterator[Suggestion]:
    for tie in ties:
        max_hub = _max_hub(tie, _pairs_for_groups(label))
        options = next(filter(None, (_time_of(label, tie, each) for each in tie.carriers)), None)
        if options and tie.edges(max_hub):
            question = (
                f"Which {label.name} nodes stay together over time, joined by {_listed([tie])}?"
            )
            yield _run("span-groups", label, [tie], max_hub, options, question, 0.9 * tie.worth)


def _time_of(label: Label, tie: Tie, carrier: Carrier) -> Options | None:
    """The options under which the sample has an edge in time."""
    values = carrier.values
    names = [
        name for name in values.times if name in carrier.frame and not words.has(name, words.BIRTHS)
    ]
    ends = [name for name in names if name.lower().startswith(("until", "end"))]
    time = next((name for name in names if name not in ends), None)
    if time is None or not (values.times[time].extent or ends):
        return None
    columns = {"time": time} | ({"until": ends[0]} if ends else {})
    rows = carrier.ends.assign(**{role: carrier.frame[name] for role, name in columns.items()})
    # A window in which the usual node has about one contact shows the most.
    windows = np.clip(2 * values.population.size / label.nodes.size, 5, 50)
    for count in (windows, windows / 4):
        options = values.times[time].cut(count)
        if _has_edges(rows[["source", "target", *columns]], tie.option == "via", options):
            named = {role: carrier.prefix + name for role, name in columns.items()}
            return named | options | (SKIP_INVALID if ends else values.guard_of_time(time))
    return None


def _has_edges(rows: pd.DataFrame, shared: bool, options: dict[str, Any]) -> bool:
    if shared:  # a neighbour then comes first in each pair
        rows = rows.assign(source=-1 - rows["source"])
    with warnings.catch_warnings(action="ignore", category=NeocoresWarning):
        graph = TemporalGraph.from_edges(rows, **options, on_invalid="skip")
    runs = pd.DataFrame({"source": graph.source, "start": graph.start})
    return bool(runs.duplicated().any() if shared else len(runs))


def _signed(label: Label, ties: list[Tie]) -> Iterator[Suggestion]:
    for tie in ties:
        max_hub = _max_hub(tie, _SIGNED_PAIRS, crowds=True)
        if not tie.carriers or not tie.edges(max_hub):
            continue
        carrier = tie.carriers[0]  # the sign of a shared neighbour itself would always agree
        for name in [name for name in carrier.values.signs if name in carrier.frame][:1]:
            options = {"sign": carrier.prefix + name} | carrier.values.options_of_sign(name)
            question = (
                f"Do the {label.name} nodes form two camps, by the {name} on {_listed([tie])}?"
            )
            score = 1.3 if tie.option == "types" else 2
            yield _run("polarized-communities", label, [tie], max_hub, options, question, score)
