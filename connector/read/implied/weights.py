"""What `weight=` and `min_weight=` mean for every kind of graph."""

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array
from neocores.algorithms.graph import Rows
from neocores.connector.read.context import Context
from neocores.connector.read.relationships import Edges

#: A sum may fall short of `min_weight` by this share, and still reach it.
ROUNDING = 1e-12


def weighed(context: Context, edges: Edges) -> tuple[Edges, Array]:
    """Takes the last column for the weights, and refuses or skips the rows that have none."""
    raw = pd.Series(edges.values[-1])
    weight = pd.to_numeric(raw, errors="coerce").to_numpy(np.float64)
    bad = ~(np.isfinite(weight) & (weight >= 0))
    if count := int(np.count_nonzero(bad)):
        rows, row = Rows(context.scope.keys, edges.source, edges.target), int(bad.argmax())
        example, on_invalid = rows.example(row, raw.iloc[row]), context.options.on_invalid
        context.warnings += checks.invalid_edges(
            count, "weight (a number from 0)", example, on_invalid
        )
        context.counts["skipped"] += count
    return edges.where(~bad), weight[~bad]


def reaches(weight: Array, least: float | Array) -> Array:
    """In floats, 0.1 + 0.7 falls short of 0.8."""
    return np.asarray(weight >= least * (1 - ROUNDING))


def warn_if_all_light(context: Context, what: str, weights: Array, kept: int) -> None:
    if not kept and weights.any():
        context.warn(
            f"min_weight= leaves no edge in {what}: the heaviest weighs {weights.max():,.10g}."
        )
