"""A run that was tried on a sample, as the options of its command."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from neocores.algorithms.display.tables import members_text
from neocores.algorithms.display.wording import series
from neocores.algorithms.groups import Groups
from neocores.connector.inspect.sample import Sample
from neocores.connector.inspect.ties import Tie
from neocores.connector.inspect.values import Options

#: How many groups a reader looks at first.
TOP = 10
_MAX_HUBS = (1000, 100, 20, 5)
#: The `max_hub` of a path through things that a crowd may own.
_MOST_OWNERS = 100


@dataclass(frozen=True)
class Suggestion:
    algorithm: str
    options: Options
    #: What it answers, as a sentence or two.
    question: str
    #: What it found in the sample.
    example: str
    nodes: int
    #: About how many pairs of them are joined, layer by layer.
    edges: int
    #: The total surprise or hostility beyond that of shuffled data; 0 for what was not compared.
    beyond_chance: float


def suggestion(
    algorithm: str,
    sample: Sample,
    ties: Sequence[Tie],
    more: Options,
    question: str,
    example: str,
    beyond_chance: float = 0,
) -> Suggestion:
    label = sample.label
    options: Options = {"label": label.name}
    if label.key and not label.key_is_default:
        if label.key_is_certain:
            options["key"] = label.key
        else:
            question += f" To store the answer, add --key {label.key} if it is unique."
    for option in ("types", "via", "same"):
        options[option] = [tie.name for tie in ties if tie.option == option]
    options["paths"] = {tie.name: tie.pattern for tie in ties if tie.option == "paths"}
    options |= more | {"names": label.names}
    if any(map(_may_be_crowded, ties)):
        options["max_hub"] = _MOST_OWNERS
    options = {name: value for name, value in options.items() if value not in (None, [], {})}
    edges = math.ceil(sum(sample.pairs(tie, options.get("max_hub")) for tie in ties))
    return Suggestion(algorithm, options, question, example, label.nodes.size, edges, beyond_chance)


def _may_be_crowded(tie: Tie) -> bool:
    if tie.option != "paths" or tie.leg is None:
        return False
    kind = tie.leg.type
    owners = kind.ends["target" if tie.leg.forward else "source"].value_counts()
    return len(kind.ends) < kind.relationships.size or owners.max() > _MOST_OWNERS


def max_hub_for(sample: Sample, tie: Tie, pairs: float, *, crowds: bool = False) -> int | None:
    """The loosest limit that leaves so many pairs; without `crowds`, none that swamps the rest."""
    if tie.is_edge:
        return None
    sizes = sample.rows[tie].drop_duplicates("value")["holders"]
    swamping = math.inf if crowds else max(100, 10 * sizes[sizes > 1].median())
    if sample.whole and sample.pairs(tie) <= pairs and sizes.max() <= swamping:
        return None
    return next((n for n in _MAX_HUBS if n <= swamping and sample.pairs(tie, n) <= pairs), 2)


def listed(ties: Sequence[Tie]) -> str:
    shared: dict[str, list[str]] = {}
    for tie in ties:
        shared.setdefault(tie.phrase, []).extend([tie.name] if tie.option == "via" else [])
    parts = [f"{p} ({', '.join(types)})" if types else p for p, types in shared.items()]
    return series(parts, "or")


def found_in(sample: Sample, nodes: int | None = None) -> str:
    """The opening of an example, which says whether its counts hold for the whole database."""
    nodes = len(sample.ids) if nodes is None else nodes
    return "Found" if nodes >= sample.label.nodes.size else f"Found in a sample of {nodes:,}"


def first_group(sample: Sample, result: Groups[Any]) -> str:
    """The strongest group, with its members and what they share."""
    keys = result.graph.nodes[result.groups.values[: result.sizes[0]]].tolist()
    [sentence] = result.sentences(1)
    if not sample.whole:
        sentence = sentence.replace(" in all)", " in the sample)", 1)
    return f"{found_in(sample)}: {sentence} Members: {members_text(result.graph, keys)}."
