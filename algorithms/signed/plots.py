"""The picture of polarized communities."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from neocores.algorithms import drawing
from neocores.algorithms.arrays import Array, offsets
from neocores.algorithms.display.wording import counted
from neocores.algorithms.signed.graph import SignedGraph

_PIXELS = 400


def draw_communities(figure: Figure, graph: SignedGraph, tags: Array, scores: Array) -> None:
    members = np.flatnonzero(tags)
    if not len(members):
        return drawing.nothing(figure)
    members = members[np.lexsort((-scores[members], tags[members]))]
    count, side = len(members), min(len(members), _PIXELS)
    place = np.full(len(graph.nodes), -1)
    place[members] = np.arange(count) * side // count
    u, v = place[graph.source], place[graph.target]
    inside = (u >= 0) & (v >= 0)
    matrix = np.zeros((side, side))
    np.add.at(matrix, (u[inside], v[inside]), np.sign(graph.weight[inside]))
    matrix += matrix.T
    figure.set_figheight(5.4)
    left, right = figure.subplots(1, 2)
    reach = 1.3 * float(np.quantile(np.abs(matrix[matrix != 0]), 0.8)) if matrix.any() else 1
    entries = np.ma.masked_equal(matrix, 0)
    image = left.imshow(
        entries, "RdBu", vmin=-reach, vmax=reach, extent=(0, count, count, 0), aspect="equal"
    )
    bounds = offsets(np.bincount(tags)[1:])
    for bound in bounds:
        left.axhline(bound, color=drawing.INK, lw=0.8)
        left.axvline(bound, color=drawing.INK, lw=0.8)
    middles, names = (bounds[:-1] + bounds[1:]) / 2, [f"camp {i}" for i in range(1, len(bounds))]
    left.set_xticks(middles, names)
    left.set_yticks(middles, names)
    keys = [
        Patch(color=image.cmap(x), label=text)
        for x, text in ((0.88, "positive"), (0.12, "negative"))
    ]
    left.legend(handles=keys, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.05))
    drawing.titled(left, "Edges among the members, by camp")
    for i, name in enumerate(names):
        own = scores[members[bounds[i] : bounds[i + 1]]]
        colour = drawing.PALETTE[i % len(drawing.PALETTE)]
        edges = np.arange(bounds[i], bounds[i + 1] + 1)
        right.stairs(
            own, edges, fill=True, color=colour, label=f"{name}: {counted(len(own), 'node')}"
        )
    right.legend(ncols=min(len(names), 3), loc="upper center", bbox_to_anchor=(0.5, -0.11))
    drawing.titled(right, "Scores", "members, by camp and score", "fitting less unfitting edges")
    drawing.whole_ticks(right.xaxis)
