"""Finds nodes that stand for an event between two others, such as a call or a payment.

An event has exactly one relationship of each of two types. Both lead to the same label: to the
nodes in question, or to something that they own, such as a phone or an account.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import pandas as pd

from neocores.connector.read.inspection import words
from neocores.connector.read.inspection.census import Census, Label
from neocores.connector.read.inspection.sampling import FETCHED, frame_of, properties_of
from neocores.connector.read.inspection.ties import (
    Carrier,
    Step,
    Tie,
    distinct_pairs,
    sharing,
    steps_from,
)
from neocores.cypher import quote

#: So many nodes may own one thing together, and this share of things must be owned by so few.
_OWNERS, _OWNED = 2, 0.5


def event_probes(census: Census, label: Label) -> list[Callable[[], Tie | None]]:
    """The searches for events between a label's nodes, none of them run yet."""
    found: list[Callable[[], Tie | None]] = []
    for event, first, second in _events(census):
        if first.end == label.name:
            found.append(partial(_event, census, event, first, second, None))
        for owning in steps_from(census, label.name):
            if owning.end == first.end and label is not event:
                found.append(partial(_event, census, event, first, second, owning))
    return found


def _events(census: Census) -> Iterator[tuple[Label, Step, Step]]:
    for label in census.labels.values():
        single = [step for step in steps_from(census, label.name) if _is_single(step, label)]
        for one, other in combinations(single, 2):
            if one.end and one.end == other.end:
                yield (label, other, one) if _comes_first(other) else (label, one, other)


def _is_single(step: Step, label: Label) -> bool:
    """Whether most of the label's nodes have one such relationship, and none has two."""
    ids = step.type.ends["source" if step.forward else "target"]
    return ids.is_unique and 2 * step.type.relationships.size > label.nodes.size


def _comes_first(step: Step) -> bool:
    return not step.forward or words.has(step.type.name, words.SENDERS)


def _event(
    census: Census, event: Label, first: Step, second: Step, owning: Step | None
) -> Tie | None:
    steps, pairs, known = [first.reversed(), second], {2: float(event.nodes.size)}, True
    if owning:
        shared = sharing(census, owning)
        few = sum(n for size, n in shared.relationships.items() if size <= _OWNERS)
        if few < _OWNED * sum(shared.relationships.values()):
            return None
        steps, known = [owning, *steps, owning.reversed()], shared.whole
        pairs |= {size: n * size for size, n in shared.relationships.items() if size > _OWNERS}
    near, far = (_chain(half, "x", end, quote) for half, end in _halves(steps))
    rows = census.bolt.read(
        f"{event.nodes.sample(FETCHED)} "
        f"CALL (x) {{ MATCH {near} MATCH {far} WHERE a <> b RETURN a, b LIMIT 1 }} "
        f"RETURN id(a), id(b), {properties_of('x')}"
    )
    if not rows:
        return None
    ends = pd.DataFrame([row[:2] for row in rows], columns=["source", "target"])
    pairs[2] *= distinct_pairs(ends) / len(event.values.frame)
    return Tie(
        option="paths",
        name=re.sub(r"\W", "_", event.name),
        pattern=_pattern(steps),
        phrase=f"a {event.name} between " + (f"their {owning.end} nodes" if owning else "them"),
        worth=1.4,
        pairs=pairs,
        hubs_are_known=known,
        carriers=[Carrier(event.values, ends, frame_of(row[2] for row in rows), "e.")],
    )


def _halves(steps: list[Step]) -> list[tuple[list[Step], str]]:
    """The steps from the event to either end, and that end's variable."""
    half = len(steps) // 2
    return [([step.reversed() for step in steps[:half]][::-1], "a"), (steps[half:], "b")]


def _chain(steps: list[Step], first: str, last: str, name: Callable[[str], str]) -> str:
    variables = [*[""] * (len(steps) - 1), last]
    hops = (
        f"{step.link('', name)}({variable}:{name(step.end)})"
        for step, variable in zip(steps, variables, strict=True)
    )
    return f"({first}){''.join(hops)}"


def _pattern(steps: list[Step]) -> str:
    half = len(steps) // 2
    there = _chain(steps[:half], f":{_spelled(steps[0].start)}", "e", _spelled)
    return there + _chain(steps[half:], "", "", _spelled).removeprefix("()")


def _spelled(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) else quote(name)
