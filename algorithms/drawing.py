"""The look that all pictures share. Figures are made without pyplot, so they need no display."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neocores.algorithms.arrays import Array
from neocores.algorithms.display.cells import printable
from neocores.algorithms.display.tables import names_of
from neocores.algorithms.graph import Graph

BLUE, ORANGE, GREY = "#2166ac", "#e0701f", "#aab4be"
INK = "#1c2733"
#: For camps and layers. The first six are told apart with any colour vision.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5e3c99", "#7f7f7f")
SHADES = "YlGnBu"

_STYLE: Any = {
    "text.parse_math": False,  # a name from the data may hold dollar signs
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 11,
    "legend.frameon": False,
    "image.aspect": "auto",
    "image.interpolation": "nearest",
}


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return png(self)


def picture(draw: Callable[[Figure], None]) -> Figure:
    with matplotlib.rc_context(_STYLE):
        figure = Picture(figsize=(11, 4.4))
        figure.set_layout_engine("constrained", wspace=0.05, hspace=0.07)
        draw(figure)
    return figure


def nothing(figure: Figure) -> None:
    figure.set_figheight(1)
    figure.text(0.5, 0.5, "Nothing was found, so there is nothing to draw.", ha="center")


def titled(axes: Axes, title: str, x: str = "", y: str = "") -> None:
    axes.set(title=title, xlabel=x, ylabel=y)


def whole_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def log_scale(axes: Axes) -> None:
    """With plain numbers, since the usual labels are written as mathematics."""
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_minor_formatter("")
    axes.set_ylim(0.8, max(12, axes.get_ylim()[1]))


def name_rows(axes: Axes, names: Sequence[Any]) -> None:
    """Label the rows 0, 1, ... with names; of many, with every so many."""
    rows = range(0, len(names), 1 + len(names) // 30)
    axes.set_yticks(rows, [shortened(names[row]) for row in rows])


def shortened(name: Any) -> str:
    text = printable(name)
    return text if len(text) < 26 else text[:24] + "…"


def node_labels(graph: Graph, positions: Array) -> list[str]:
    """Each node's name, or else its key."""
    keys = graph.nodes[positions].tolist()
    return [shortened(name or key) for key, name in zip(keys, names_of(graph, keys), strict=True)]


def layer_colours(layers: Sequence[int], count: int) -> list[str]:
    """For some of `count` layers. A layer keeps its colour, if there are colours enough."""
    return [PALETTE[i] for i in (layers if count <= len(PALETTE) else range(len(layers)))]


def png(figure: Figure, dpi: float = 100) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():  # a name in a script that the font lacks is drawn as boxes
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format="png", dpi=dpi, metadata={"Software": None})
    return image.getvalue()


def heat_map(axes: Axes, values: Array, label: str, **options: Any) -> None:
    """Zeros are left white."""
    top = max(float(values.max(initial=0)), 1)
    image = axes.imshow(
        np.ma.masked_equal(values, 0), cmap=SHADES, vmin=-top / 8, vmax=top, **options
    )
    bar = axes.figure.colorbar(image, ax=axes, label=label, pad=0.02, aspect=30)
    bar.ax.set_ylim(0, top)
    whole_ticks(bar.ax.yaxis)
