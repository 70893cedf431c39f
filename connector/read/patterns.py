"""Parses the patterns of `paths=` and the entries of `via=`.

A pattern is only ever taken apart here. What reaches the server is built anew from quoted names.
"""

import re
from typing import NamedTuple

from neocores.algorithms.errors import InputError

_NAME = r"(?:`(?:[^`]|``)+`|[^\W\d]\w*)"
_NODE = re.compile(rf"\s*\(\s*({_NAME})?\s*(?::\s*({_NAME})\s*)?\)\s*")
_TYPES = rf"{_NAME}(?:\s*\|\s*:?\s*{_NAME})*"
_STEP = re.compile(rf"(<?)\s*-\s*(?:\[\s*({_NAME})?\s*(?::\s*({_TYPES})\s*)?\]\s*)?-\s*(>?)")


class Node(NamedTuple):
    variable: str | None
    label: str | None


class Step(NamedTuple):
    variable: str | None
    #: Empty for any type.
    types: tuple[str, ...]
    #: Whether a relationship may point along the pattern, and against it. Without an arrow, both.
    forward: bool
    backward: bool

    def reversed(self) -> "Step":
        return self._replace(forward=self.backward, backward=self.forward)


class Pattern(NamedTuple):
    """Step i leads from node i to node i + 1."""

    nodes: list[Node]
    steps: list[Step]


def parse_pattern(text: str) -> Pattern:
    """A chain such as `(:Person)-[:HAS_PHONE]->(p:Phone)<-[:HAS_PHONE]-(:Person)`."""
    nodes: list[Node] = []
    steps: list[Step] = []
    at = 0
    while True:
        if not (node := _NODE.match(text, at)):
            raise _too_much(text, at)
        nodes.append(Node(_unquoted(node[1]), _unquoted(node[2])))
        if (at := node.end()) == len(text) and steps:
            break
        if not (step := _STEP.match(text, at)):
            raise _too_much(text, at)
        types = tuple(dict.fromkeys(map(_bare, re.findall(_NAME, step[3] or ""))))
        left, right = bool(step[1]), bool(step[4])
        steps.append(Step(_unquoted(step[2]), types, right or not left, left or not right))
        at = step.end()
    variables = [part.variable for part in nodes + steps if part.variable]
    for twice in (name for name in variables if variables.count(name) > 1):
        raise InputError(
            f"The pattern {text} uses the variable {twice!r} twice, and a path must be a plain "
            "chain. Rename one, or write your own Cypher with query=."
        )
    return Pattern(nodes, steps)


def split_legs(entry: str) -> list[str]:
    """The parts of `A/B`. A slash in backticks divides nothing."""
    return re.findall(r"(?:`[^`]*`|[^/])+", entry) or [entry]


def split_types(leg: str, known: list[str]) -> list[str]:
    """The types of `A|B`. A text that is itself one of the `known` types is not split."""
    if leg in known:
        return [leg]
    parts = re.findall(r"\s*`(?:[^`]|``)+`\s*|[^|]+", leg) or [leg]
    return list(dict.fromkeys(_bare(part.strip().removeprefix(":")) for part in parts))


def split_property(text: str) -> tuple[str | None, str]:
    """The two parts of `variable.property`; no variable if there is only a property."""
    match = re.fullmatch(rf"({_NAME})\.(.+)", text, re.DOTALL)
    return (_bare(match[1]), _bare(match[2])) if match else (None, _bare(text))


def _bare(name: str) -> str:
    quoted = len(name) > 2 and name[0] == name[-1] == "`"
    return name[1:-1].replace("``", "`") if quoted else name


def _unquoted(name: str | None) -> str | None:
    return name and _bare(name)


def _too_much(text: str, at: int) -> InputError:
    place = f"from {text[at:].strip()!r} on" if text[at:].strip() else "since it ends too soon"
    return InputError(
        f"The pattern {text} cannot be read {place}. A path is a chain such as "
        "(:Person)-[:HAS_PHONE]->(p:Phone)<-[:HAS_PHONE]-(:Person), with at most one label a node. "
        "Conditions go into where=. For variable lengths, write your own Cypher with query=."
    )
