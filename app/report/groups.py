"""The data behind a report's cards of groups, which `groups.js` searches and draws.

It is JSON, compressed so that thousands of groups stay small. A member is an index into `keys` and
`names`. A group has the gaps between its members, which compress far better than they do. Windows
count from the graph's first.
"""

import base64
import gzip
import json
from typing import Any, NamedTuple

import numpy as np

from neocores.algorithms import drawing
from neocores.algorithms.arrays import Array, offsets, pieces, ranges
from neocores.algorithms.display.cells import printable
from neocores.algorithms.display.tables import names_of
from neocores.algorithms.display.wording import describe_groups
from neocores.algorithms.groups import Groups
from neocores.algorithms.multilayer.sketches import Sketch, drawn_layers, sketch_groups
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.temporal.plots import time_ticks
from neocores.algorithms.temporal.sentences import span_texts

#: A page holds the strongest groups, up to so many, with so many members in all, of whom so many
#: are distinct.
MAX_GROUPS, MAX_MEMBERS, MAX_NODES = 50_000, 3_000_000, 200_000
#: Of one group it lists so many.
MAX_LISTED = 10_000
#: Groups are drawn, from the strongest on, until they have so many edges.
MAX_EDGES = 1_000_000

_GUIDES = {
    "multilayer": "In a group, every member is tied to some least number of the others in each of "
    "its layers. The strongest groups have the largest sum of those numbers.",
    "temporal": "In a group, every member keeps in contact with some least number of the others "
    "for a whole stretch of time. The strongest groups have the largest product of that number and "
    "their windows.",
}


class GroupSection(NamedTuple):
    lead: str
    guide: str
    packed: str


def group_section(result: Groups[Any]) -> GroupSection:
    graph = result.graph
    listed = _fitting(result.groups)
    used, members = np.unique(listed.values, return_inverse=True)
    gaps = np.diff(members, prepend=0)
    gaps[listed.bounds[:-1]] = members[listed.bounds[:-1]]
    keys = graph.nodes[used].tolist()
    details = _graphs if graph.kind == "multilayer" else _timelines
    shared, own = details(result, len(listed), used)
    columns = {
        "id": result.ids[: len(listed)].tolist(),
        "sentence": result.sentences(len(listed)),
        "size": result.sizes[: len(listed)].tolist(),
        "gaps": Ragged(listed.bounds, gaps).lists(),
    }
    data = {
        "total": len(result),
        "keys": [printable(key) for key in keys],
        "names": [name and printable(name) for name in names_of(graph, keys)],
        "columns": columns | own,
        **shared,
    }
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0)
    return GroupSection(
        describe_groups(result.findings(), graph),
        f"{_GUIDES[graph.kind]} Groups can overlap: click a member to see all of its groups.",
        base64.b64encode(packed).decode(),
    )


def _fitting(groups: Ragged) -> Ragged:
    """The groups that the page holds, with the members that it lists."""
    within = np.minimum(groups.counts[:MAX_GROUPS], MAX_LISTED).cumsum() <= MAX_MEMBERS
    listed = _first_members(groups, np.flatnonzero(within))
    first_seen = np.unique(listed.values, return_index=True)[1]
    distinct = np.bincount(listed.owners[first_seen], minlength=len(listed)).cumsum()
    return listed.take(np.flatnonzero(distinct <= MAX_NODES))


def _first_members(groups: Ragged, rows: Array) -> Ragged:
    counts = np.minimum(groups.bounds[rows + 1] - groups.bounds[rows], MAX_LISTED)
    return Ragged(offsets(counts), groups.values[ranges(groups.bounds[rows], counts)])


def _graphs(result: Any, count: int, used: Array) -> tuple[dict[str, Any], dict[str, Any]]:
    """What all cards share, and columns: that of drawings may end before the others."""
    graph, vectors = result.graph, result.vectors[:count]
    sketches = (
        sketch
        for rows in pieces(np.arange(count), 1000)
        for sketch in sketch_groups(graph, _first_members(result.groups, rows))
    )
    drawings, edges = [], 0
    for sketch, vector in zip(sketches, vectors, strict=True):
        if (edges := edges + len(sketch.edges)) > MAX_EDGES:
            break
        drawings.append(_drawing(graph.layers, sketch, vector, used))
    layers = np.count_nonzero(vectors, axis=1).tolist()
    return {"drawn": len(drawings)}, {"drawing": drawings, "layers": layers}


def _drawing(names: list[str], sketch: Sketch, vector: Array, used: Array) -> dict[str, Any]:
    """An edge between the places i < j of n is the number i * n + j."""
    layers = drawn_layers(sketch, vector, len(drawing.PALETTE))
    ends = np.sort(sketch.edges[:, 1:])
    pairs = ends[:, 0] * len(sketch.nodes) + ends[:, 1]
    return {
        "nodes": np.searchsorted(used, sketch.nodes).tolist(),
        "present": sketch.layer_count,
        "layers": [
            {
                "name": printable(names[layer]),
                "colour": colour,
                "k": int(vector[layer]),
                "pairs": np.sort(pairs[sketch.edges[:, 0] == layer]).tolist(),
            }
            for layer, colour in zip(layers, drawing.layer_colours(layers, len(names)), strict=True)
        ],
    }


def _timelines(result: Any, count: int, used: Array) -> tuple[dict[str, Any], dict[str, Any]]:
    """The time axis that all cards share, and columns with each group's span."""
    graph, spans = result.graph, result.spans.take(np.arange(count))
    places, texts = time_ticks(graph, 3)
    ticks = list(zip((places - graph.first).tolist(), texts, strict=True))
    return {"windows": graph.windows, "ticks": ticks}, {
        "start": (spans.start - graph.first).tolist(),
        "length": spans.lengths.tolist(),
        "times": span_texts(graph, spans.start, spans.end),
    }
