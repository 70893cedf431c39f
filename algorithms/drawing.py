"""The look that all pictures share. Figures are made without pyplot, so they need no display."""

import io
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neocores.algorithms.arrays import Array

BLUE, ORANGE, GREY = "#2166ac", "#e0701f", "#aab4be"
#: For camps; told apart with any colour vision.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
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
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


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
    texts = [str(names[row]) for row in rows]
    axes.set_yticks(rows, [text if len(text) < 26 else text[:24] + "…" for text in texts])


def heat_map(axes: Axes, values: Array, label: str, **options: Any) -> None:
    """Zeros are left white."""
    top = max(float(values.max(initial=0)), 1)
    image = axes.imshow(
        np.ma.masked_equal(values, 0), cmap=SHADES, vmin=-top / 8, vmax=top, **options
    )
    bar = axes.figure.colorbar(image, ax=axes, label=label, pad=0.02, aspect=30)
    bar.ax.set_ylim(0, top)
    whole_ticks(bar.ax.yaxis)
