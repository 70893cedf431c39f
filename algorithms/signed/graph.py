"""The signed graph: each pair's ratings, reduced to one sign or weight."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, firsts, split_keys
from neocores.algorithms.errors import InputError
from neocores.algorithms.graph import Graph, Rows, networkx_edges, rows_of

CONFLICTS = ("sum", "negative", "drop")
_WORDS = {"+": 1, "positive": 1, "true": 1, "-": -1, "negative": -1, "false": -1}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SignedGraph(Graph):
    """Edges sorted by pair. `weight` is 1 or -1, unless the graph was read with `weighted=True`."""

    kind = "signed"

    weight: Array
    conflicts: str
    weighted: bool

    @classmethod
    def from_edges(
        cls,
        edges: pd.DataFrame,
        nodes: Iterable[Any] | None = None,
        *,
        conflicts: str = "sum",
        weighted: bool = False,
        on_invalid: str = "error",
    ) -> Self:
        """From the columns `source`, `target` and `sign`: numbers, booleans, or + and -.

        Zero is no edge. A pair rated both ways gets the sign of the sum (a tie is dropped), or with
        `conflicts="negative"` its negative ratings, or with `"drop"` no edge.

        >>> edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "sign": [5, -2]})
        >>> SignedGraph.from_edges(edges, weighted=True).to_frame()
          source target  sign
        0      a      b   3.0
        """
        rows = rows_of(edges, ["sign"], nodes, on_invalid)
        return cls.from_ratings(rows, edges["sign"], conflicts, weighted)

    @classmethod
    def from_networkx(cls, graph: Any, *, sign: str = "sign", **options: Any) -> Self:
        """From a graph whose edges have the attribute `sign`."""
        return cls.from_edges(networkx_edges(graph, sign=sign), graph.nodes, **options)

    @classmethod
    def from_scipy(cls, matrix: Any, nodes: Iterable[Any] | None = None, **options: Any) -> Self:
        """From a square matrix. A symmetric one has an edge per pair; any other, a rating per cell."""
        from scipy import sparse

        cells = sparse.csr_array(matrix)
        ids = pd.Index(range(cells.shape[0]) if nodes is None else list(nodes))
        if cells.shape != (len(ids), len(ids)) or not ids.is_unique:
            raise InputError(
                f"A matrix of shape {cells.shape} does not fit {ids.nunique():,} distinct nodes. "
                "Give a square matrix, and one id per row."
            )
        cells = (cells if (cells != cells.T).nnz else sparse.triu(cells)).tocoo()
        edges = pd.DataFrame(
            {"source": ids[cells.row], "target": ids[cells.col], "sign": cells.data}
        )
        return cls.from_edges(edges, ids, **options)

    @classmethod
    def from_ratings(cls, rows: Rows, signs: Any, conflicts: str, weighted: bool) -> Self:
        """From mapped rows and each row's raw sign."""
        checks.choice("conflicts", conflicts, CONFLICTS)
        raw = pd.Series(signs)
        rating = ratings(raw)
        usable = rows.screen(~np.isfinite(rating), "sign", lambda row: raw.iloc[row])
        n = max(len(rows.nodes), 1)
        rating, pairs = rating[usable.index], usable.low.astype(np.int64) * n + usable.high
        order = np.argsort(pairs)
        order = order[rating[order] != 0]
        zeros, rating, pairs = len(rating) - len(order), rating[order], pairs[order]
        heads = np.flatnonzero(firsts(pairs))
        if (rating != np.rint(rating)).any():  # a sum of fractions depends on their order
            rating = rating[np.lexsort((rating, pairs))]
        with np.errstate(over="ignore"):
            plus = np.add.reduceat(np.maximum(rating, 0), heads)
            minus = np.add.reduceat(np.maximum(-rating, 0), heads)
        if max(plus.max(initial=0), minus.max(initial=0)) > 1e100:
            raise InputError("A pair's ratings add up to more than 1e100. Scale them down.")
        both = (plus > 0) & (minus > 0)
        weight = np.where(np.abs(plus - minus) > 1e-12 * plus, plus - minus, 0)
        if conflicts != "sum":
            weight[both] = -minus[both] if conflicts == "negative" else 0
        edge = weight != 0
        low, high = split_keys(pairs[heads[edge]], n)
        counts = {
            "merged": len(pairs) - len(heads),
            "zeros": zeros,
            "conflicting_pairs": int(both.sum()),
            "dropped_pairs": int((~edge).sum()),
        }
        return cls(
            nodes=rows.nodes,
            source=low.astype(np.int32),
            target=high.astype(np.int32),
            weight=weight[edge] if weighted else np.sign(weight[edge]),
            conflicts=conflicts,
            weighted=bool(weighted),
            counts=usable.counts | counts,
            warnings=usable.warnings,
        )

    def to_frame(self) -> pd.DataFrame:
        ends = {"source": self.nodes[self.source], "target": self.nodes[self.target]}
        return pd.DataFrame({**ends, "sign": self.weight})

    def summary(self) -> dict[str, Any]:
        return super().summary() | {
            "negative_edges": int((self.weight < 0).sum()),
            "conflicts": self.conflicts,
            "weighted": self.weighted,
        }


def ratings(signs: "pd.Series[Any]") -> Array:
    """Floats, with NaN for what is no sign."""
    if signs.dtype.kind in "iuf":
        return signs.to_numpy(np.float64, na_value=np.nan)
    if signs.dtype == object:  # False equals 0 as a key, and means something else here
        return np.array([rating_of(value) for value in signs], np.float64)
    codes, found = pd.factorize(signs)
    return np.array([*map(rating_of, found), np.nan])[codes]


def rating_of(value: Any) -> float:
    if isinstance(value, bool | np.bool_):
        return 1 if value else -1
    if isinstance(value, str):
        word = value.strip().lower().replace("\N{MINUS SIGN}", "-")
        try:
            return _WORDS.get(word) or float(word)
        except ValueError:
            return np.nan
    return float(value) if isinstance(value, Real | Decimal) else np.nan
