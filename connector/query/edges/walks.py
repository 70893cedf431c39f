"""Cypher for the walks that fit a pattern, from a node `a` to a node `b`.

Each step is a MATCH of its own, since a walk may use a relationship twice. Every name is quoted
anew, and the variables are ours: `r1`, `m1`, `r2`, and so on.
"""

from collections.abc import Iterable, Mapping
from textwrap import indent

from neocores.connector.read.patterns import Pattern, Step
from neocores.cypher import any_of, quote

#: For some places in a pattern, the most nodes that may share the node there.
Limits = Mapping[int, int]


def call(branches: Iterable[str], union: str = "UNION ALL") -> str:
    """One subquery with the rows of all branches."""
    return "CALL (*) {\n" + indent(f"\n{union}\n".join(branches), "  ") + "\n}"


def link(step: Step, variable: str = "") -> str:
    types = ":" + any_of(step.types) if step.types else ""
    return f"{'<' * (not step.forward)}-[{variable}{types}]-{'>' * (not step.backward)}"


def readings(pattern: Pattern) -> list[Pattern]:
    """A walk may fit from either end."""
    backwards = _reversed(pattern)
    return [pattern] if backwards == pattern else [pattern, backwards]


def _reversed(pattern: Pattern) -> Pattern:
    return Pattern(pattern.nodes[::-1], [step.reversed() for step in pattern.steps[::-1]])


def variables(pattern: Pattern) -> list[str]:
    """Nodes and relationships in turn, from `a` to `b`."""
    hops = range(1, len(pattern.steps) + 1)
    between = [name for i in hops for name in (f"r{i}", f"m{i}")]
    return ["a", *between[:-1], "b"]


def inner(pattern: Pattern) -> range:
    """The places of the nodes between the two ends."""
    return range(1, len(pattern.steps))


def middles(places: Iterable[int]) -> str:
    """With its ends, the list of its nodes at these places tells one walk from another."""
    return f"[{', '.join(f'm{place}' for place in places)}]"


def limits(places: Iterable[int], max_hub: int | None) -> Limits:
    return {} if max_hub is None else dict.fromkeys(places, int(max_hub))


def matches(pattern: Pattern, label: str, wanted: str, most: Limits) -> str:
    """Binds the `variables` other than `a`, for the ends that the condition `wanted` lets pass."""
    names, last, lines = variables(pattern), len(pattern.steps), []
    for place, step in enumerate(pattern.steps, 1):
        near, relationship, far = names[2 * place - 2 : 2 * place + 1]
        conditions = _labels(pattern, 0, near, label) if place == 1 else []
        conditions += _labels(pattern, place, far, label)
        if place == last:
            conditions.append(wanted)
        elif place in most:
            conditions.append(_is_no_hub(pattern, place, far, label, most))
        lines.append(f"MATCH ({near}){link(step, relationship)}({far}){_where(conditions)}")
    return "\n".join(lines)


def _labels(pattern: Pattern, place: int, node: str, scope: str) -> list[str]:
    at_end = place in (0, len(pattern.steps))
    labels = dict.fromkeys([scope if at_end else None, pattern.nodes[place].label])
    return [f"{node}:{quote(label)}" for label in labels if label]


def _where(conditions: list[str]) -> str:
    return f" WHERE {' AND '.join(conditions)}" if conditions else ""


def _is_no_hub(pattern: Pattern, place: int, node: str, label: str, most: Limits) -> str:
    """Few enough reach it from the nearer end, or in the very middle from either, past no hub."""
    left, right = place, len(pattern.steps) - place
    sides = [(pattern, left)] * (left <= right) + [(_reversed(pattern), right)] * (right <= left)
    ways = dict.fromkeys(_way_out(*side, node, label, most) for side in sides)
    return "COUNT {\n" + indent("\nUNION\n".join(ways), "  ") + f"\n}} <= {most[place]}"


def _way_out(pattern: Pattern, place: int, node: str, label: str, most: Limits) -> str:
    """The nodes at the pattern's start that reach a node, as far as needed to count a hub."""
    lines, near = [], node
    for before in reversed(range(place)):
        far = f"{node}_{before}"
        conditions = _labels(pattern, before, far, label)
        if before in most:
            conditions.append(_is_no_hub(pattern, before, far, label, most))
        step = pattern.steps[before].reversed()
        lines.append(f"MATCH ({near}){link(step)}({far}){_where(conditions)}")
        near = far
    return "\n".join([*lines, f"RETURN DISTINCT {near} LIMIT {most[place] + 1}"])
