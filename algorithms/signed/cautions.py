"""The texts of the warnings about polarized communities that are right, but probably not wanted."""

from typing import Any

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.signed.graph import SignedGraph

#: A camp with less than this share of the largest is only a token opponent.
_TOKEN = 0.05


def of_options(
    method: str, around: bool, seed: int, trials: int | None, scheduler: Any
) -> list[str]:
    """The options that were given, and that this search does not use."""
    texts = []
    if trials is not None and method != "random_eigensign":
        texts.append(f"trials= has no effect with method={method!r}, only with 'random_eigensign'.")
    if around or method == "eigensign":
        search = "around=" if around else "method='eigensign'"
        if seed:
            texts.append(f"seed= has no effect with {search}, which leaves nothing to chance.")
        if scheduler is not None:
            texts.append(f"scheduler= has no effect with {search}, which runs on this machine.")
    return texts


def of_graph(graph: SignedGraph) -> list[str]:
    if not graph.edge_count or graph.weight.min() < 0:
        return []
    return [
        "The graph has no negative edge, so no camp can be hostile to another. If the signs are "
        "ratings on a scale, give its midpoint with neutral=; if they are codes, say what each "
        "means with signs=."
    ]


def of_camps(tags: Array, scores: Array, groups: int, balance: float, method: str) -> list[str]:
    sizes = np.bincount(tags, minlength=groups + 1)[1:].tolist()
    if not sizes[0]:
        fix = " Try a lower balance= or fewer groups=." if balance else ""
        return [f"No groups with a positive polarity were found: every node is neutral.{fix}"]
    if balance:
        return _padding(np.bincount(tags, scores, groups + 1)[1:], balance)
    if sizes[-1] >= _TOKEN * sizes[0]:
        return []
    empty = f"{sizes.count(0)} of the {groups} groups came out empty. " if 0 in sizes else ""
    fix = "balance=0.5" if method == "best" else "method='best' with balance=0.5"
    return [
        f"{empty}The groups have {', '.join(f'{size:,}' for size in sizes)} nodes: without a "
        f"balance, one friendly group often scores best. For camps of like size, use {fix}."
    ]


def _padding(totals: Array, balance: float) -> list[str]:
    """`totals` has the summed scores of each camp."""
    return [
        f"Camp {tag} is only padding: its edges add nothing to the polarity, and its members are "
        f"there to meet balance={balance:g}. Do not read it as a side in a conflict."
        for tag in np.flatnonzero(totals <= 1e-12 * np.abs(totals).max()) + 1
    ]
