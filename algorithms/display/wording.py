"""Counts and a graph's own names in English."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from neocores.algorithms.display.cells import WIDTH, figure_text, printable
from neocores.algorithms.graph import LEFT_OUT, Graph

#: What to say after a number of rows, for each count of rows that are no edge of their own.
_FATES = {
    "merged": "merged into another",
    "loops": "from a node to itself",
    "skipped": "unreadable",
    "out_of_scope": "with an end outside the nodes that were read",
    "other_layers": "in other layers",
    "between_layers": "from one layer to another",
    "empty": "ending at the start",
    "outside_time": "outside the stretch of time",
    "zeros": "with the sign 0",
    "dropped_pairs": "of pairs whose signs cancel or conflict",
    "failing_where": "failing where",
    "unshared": "with a value that no other node has",
    "too_light": "below min_weight",
    "through_hubs": "through a hub past max_hub",
}
#: The counts of what fails `where=`, beside the rows.
_FAILING = {"nodes_failing_where": "node", "neighbours_failing_where": "neighbour"}
#: The parts of a summary that are told in another way, such as by `describe_input`.
_TOLD = {
    "nodes",
    "edges",
    "rows",
    "kept",
    "merged",
    "loops",
    *LEFT_OUT,
    "warnings",
    "communities",
    *_FAILING,
}
#: Numbers that name something, and are not rounded or given separators.
_EXACT = ("origin", "window", "seed")

#: Below so many times the surprise of shuffled data, groups are said to be hardly more than chance.
HARDLY_ABOVE_CHANCE = 1.5
#: How the warning about such groups begins.
LIKE_CHANCE = "These groups are hardly more than chance"

_ACRONYMS = {"ip", "id", "ssn", "url", "iban", "nhs", "mac", "imei"}


def words(name: str) -> str:
    """A label, type or property as running text.

    >>> words("IpAddress"), words("phone_number"), words("SSN")
    ('IP address', 'phone number', 'SSN')
    """
    parts = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", " ", name).lower().split()
    return printable(" ".join(p.upper() if p in _ACRONYMS else p for p in parts) or name)


def with_article(noun: str) -> str:
    vowel = re.match(r"[aeio]|u(?!s[aeu]|ni|r[il]|ti)|IP|ID|IBAN|IMEI|SSN|NHS", noun)
    return f"{'an' if vowel else 'a'} {noun}"


def plural(noun: str) -> str:
    if noun.startswith("neighbour by "):
        return noun.replace("neighbour", "neighbours", 1)
    if re.search(r"\bperson$", noun):
        return noun.removesuffix("person") + "people"
    if re.search(r"[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    if re.search(r"(ss|us|x|ch|sh)$", noun):
        return noun + "es"
    return noun if noun.endswith("s") else noun + "s"


def singular(noun: str) -> str:
    """For a property that holds a list, such as `phones`."""
    return re.sub(r"(?<=ss)es$|(?<![suia])s$", "", re.sub(r"ies$", "y", noun))


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(1200, "person")
    ('1 row', '1,200 people')
    """
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def series(parts: Sequence[str], conjunction: str = "and") -> str:
    """`a, b and c`."""
    return f" {conjunction} ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def node_noun(graph: Graph) -> str:
    """What one node is: "client" under the label Client."""
    label = graph.provenance.get("label")
    return words(label) if label and re.fullmatch(r"[A-Za-z_]{3,}", label) else "node"


def of_the_others(k: int, size: int) -> str:
    """Whom each member of a group of three or more reaches, if that is `k` members or more."""
    if k < size - 1:
        return f"at least {k:,} of the others"
    return "both others" if size == 3 else f"all {k:,} others"


def describe_input(graph: Graph) -> str:
    """What was read, and every row that did not become an edge of its own."""
    counts = dict(graph.counts)
    text = f"Read {counted(len(graph.nodes), node_noun(graph))}"
    tie = "membership" if graph.kind == "memberships" else "edge"
    text += f" and {counted(graph.edge_count, tie)} from {counted(counts.get('rows', 0), 'row')}"
    text += f" ({counts['merged']:,} {_FATES['merged']})." if counts.get("merged") else "."
    if graph.kind == "memberships" and counts.get("unshared"):  # nothing is lost with those rows
        text += f" In {counted(counts.pop('unshared'), 'row')}, no other node has the value."
    left_out = [
        f"{counted(counts[name], noun)} failing where"
        for name, noun in _FAILING.items()
        if counts.get(name)
    ]
    left_out += [
        f"{counted(counts[reason], 'row')} {_FATES.get(reason, reason.replace('_', ' '))}"
        for reason in ("loops", *LEFT_OUT)
        if counts.get(reason)
    ]
    return f"{text} Left out: {'; '.join(left_out)}." if left_out else text


def fact_texts(summary: Mapping[str, Any], graph: Graph, width: int = WIDTH) -> dict[str, str]:
    """A result's summary beyond `describe_input`, without what is unset or counts no row."""
    return {
        name.replace("_", " "): str(value) if name in _EXACT else figure_text(value, width)
        for name, value in summary.items()
        if name not in _TOLD and value not in (None, []) and graph.counts.get(name) != 0
    }


def describe_groups(findings: Mapping[str, Any], graph: Graph) -> str:
    """How many groups there are, how many nodes they hold, and how they compare with chance."""
    held, count = findings["nodes_in_groups"], len(graph.nodes)
    share = "all" if held == count else f"{held:,} of the"
    nodes = counted(count, node_noun(graph))
    found = f"Found {counted(findings['groups'], 'group')}, with {share} {nodes}."
    times = findings.get("times_chance")
    if times is None or not findings["groups"]:
        return found
    above = findings["above_chance"]
    found += f" Their total surprise is {times:,.1f} times that of shuffled data, and {above:,}"
    found += " is above its chance level." if above == 1 else " are above their chance level."
    return f"This is hardly more than chance. {found}" if times < HARDLY_ABOVE_CHANCE else found
