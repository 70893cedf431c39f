"""Pictures of the multilayer results."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neocores.algorithms import drawing
from neocores.algorithms.arrays import Array
from neocores.algorithms.drawing import BLUE, GREY, ORANGE

#: Beyond this many, a heat map's columns would be narrower than a pixel.
_COLUMNS = 400


def draw_cores(
    figure: Figure, layers: list[str], every: Array, sizes: Array, maximal: Array
) -> None:
    if not every.any():
        return drawing.nothing(figure)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    vectors = every[maximal]
    # Cores that lean on the same layer stand together, so that the picture has blocks, not noise.
    shares = vectors / np.maximum(vectors.max(axis=0), 1)
    vectors = vectors[np.lexsort((-shares.max(axis=1), shares.argmax(axis=1)))]
    parts = np.array_split(vectors, min(len(vectors), _COLUMNS))
    means = np.array([part.mean(axis=0) for part in parts]).T
    extent = (0.5, len(vectors) + 0.5, len(means) - 0.5, -0.5)
    drawing.heat_map(left, means, "least degree", extent=extent)
    drawing.name_rows(left, layers)
    averaged = ", neighbours averaged" * (len(vectors) > _COLUMNS)
    drawing.titled(
        left,
        "Maximal cores against the layers",
        f"maximal cores, by strongest layer{averaged}",
        "layer",
    )
    points = np.column_stack((every.sum(axis=1), sizes))
    for chosen, colour, label in (
        (~maximal, GREY, "other"),
        (maximal, ORANGE, "maximal"),
    ):
        if chosen.any():
            size = float(np.clip(900 / np.sqrt(len(points)), 2, 30))
            right.scatter(*np.unique(points[chosen], axis=0).T, size, colour, label=label, lw=0)
    drawing.log_scale(right)
    drawing.titled(right, "Core sizes by depth", "depth: the sum of the vector", "nodes")
    drawing.whole_ticks(left.xaxis, right.xaxis)
    right.legend(loc="upper right")


def draw_firm(figure: Figure, frame: pd.DataFrame) -> None:
    if frame.empty:
        return drawing.nothing(figure)
    axes = figure.subplots()
    sizes = frame.pivot(index="k", columns="layers", values="size").fillna(0).to_numpy()
    extent = (0.5, sizes.shape[1] + 0.5, 0.5, sizes.shape[0] + 0.5)
    drawing.heat_map(axes, sizes, "nodes", origin="lower", extent=extent)
    drawing.titled(axes, "FirmCore sizes", "in how many layers (lambda)", "how many neighbours (k)")
    drawing.whole_ticks(axes.xaxis, axes.yaxis)


def draw_subgraph(figure: Figure, layers: list[str], density: Array, chosen: list[str]) -> None:
    if not chosen:
        return drawing.nothing(figure)
    order = np.argsort(density, kind="stable")[::-1]
    axes, names = figure.subplots(), [layers[layer] for layer in order]
    colours = [BLUE if name in chosen else GREY for name in names]
    axes.barh(range(len(names)), density[order], color=colours)
    axes.invert_yaxis()
    drawing.name_rows(axes, names)
    drawing.titled(axes, "The set's density in each layer; chosen layers in blue", "edges per node")


def draw_quasi_cliques(figure: Figure, layers: list[str], sizes: Array, supported: Array) -> None:
    if not len(sizes):
        return drawing.nothing(figure)
    left, right = figure.subplots(1, 2)
    left.bar(*np.unique(sizes, return_counts=True), color=BLUE)
    drawing.titled(left, "Quasi-cliques by size", "nodes", "quasi-cliques")
    right.barh(range(len(layers)), np.bincount(supported, minlength=len(layers)), color=BLUE)
    right.invert_yaxis()
    drawing.name_rows(right, layers)
    drawing.titled(right, "The layers that they support", "quasi-cliques")
    drawing.whole_ticks(left.xaxis, left.yaxis, right.xaxis)
