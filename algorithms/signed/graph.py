"""The signed graph: each pair's ratings, reduced to one sign or weight."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from neocores.algorithms import checks
from neocores.algorithms.arrays import Array, firsts, split_keys
from neocores.algorithms.errors import InputError, warn
from neocores.algorithms.graph import Graph, Rows, Screened, networkx_edges, rows_of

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
        signs: Mapping[Any, float] | None = None,
        neutral: float | None = None,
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
        return cls.from_ratings(
            rows, edges["sign"], conflicts, weighted, signs=signs, neutral=neutral
        )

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
    def from_ratings(
        cls,
        rows: Rows,
        values: Any,
        conflicts: str,
        weighted: bool,
        *,
        signs: Mapping[Any, float] | None = None,
        neutral: float | None = None,
    ) -> Self:
        """From mapped rows and each row's raw sign."""
        checks.choice("conflicts", conflicts, CONFLICTS)
        usable, rating = screen_ratings(rows, values, signs, neutral)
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
            "kept": int(edge.sum()),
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


def screen_ratings(
    rows: Rows, values: Any, signs: Mapping[Any, float] | None, neutral: float | None
) -> tuple[Screened, Array]:
    """Refuse or skip the rows without a sign. Returns the usable ones, and every row's rating."""
    raw = pd.Series(values)
    rating = ratings(raw, signs, neutral)
    bad = ~np.isfinite(rating)
    advice = _unknown_values(raw[bad], signs)
    try:
        usable = rows.screen(bad, "sign", lambda row: raw.iloc[row])
    except InputError as error:
        raise InputError(" ".join([str(error), *advice])) from None
    if signs is None or neutral is not None:
        advice += _one_sided(rating[usable.index], neutral)
    return replace(usable, warnings=[*usable.warnings, *map(warn, advice)]), rating


def _unknown_values(values: "pd.Series[Any]", signs: Mapping[Any, float] | None) -> list[str]:
    """What to say of the values that have no meaning."""
    if signs is None:
        values = values[[isinstance(value, str) for value in values]]
    words = sorted({str(value) for value in values.dropna()} - {""})
    if not words:
        return []
    listed = ", ".join(map(repr, words[:12])) + (", ..." if len(words) > 12 else "")
    if signs is not None:
        return [f"signs= does not list {listed}. Give each a number, or 0 for no edge."]
    return [
        f"If text such as {listed} stands for a sign, say what each value means with signs=, "
        f"as in signs={{{words[0]!r}: 1, ...}}, with 0 for no edge."
    ]


def _one_sided(rating: Array, neutral: float | None) -> list[str]:
    """What to say when ratings on a scale all come out with one sign."""
    if not len(rating) or rating.min() < 0 < rating.max():
        return []
    least, most = rating.min() + (neutral or 0), rating.max() + (neutral or 0)
    if neutral is None and not 0 <= least < most:
        return []
    if neutral is not None and least <= neutral <= most:
        return []
    return [
        f"The ratings run from {least:g} to {most:g}, so no edge is "
        f"{'negative' if rating.min() >= 0 else 'positive'}. If they are on a scale, pass its "
        f"midpoint, as in neutral={(least + most) / 2:g}."
    ]


def ratings(
    values: "pd.Series[Any]", signs: Mapping[Any, float] | None = None, neutral: float | None = None
) -> Array:
    """Floats, with NaN for what is no sign. `signs` is applied first, then `neutral`."""
    meaning = rating_of if signs is None else _meanings(signs)
    if values.dtype.kind in "iuf" and signs is None:
        rating = values.to_numpy(np.float64, na_value=np.nan)
    elif values.dtype == object:  # False equals 0 as a key, and means something else here
        rating = np.array([meaning(value) for value in values], np.float64)
    else:
        codes, found = pd.factorize(values)
        rating = np.array([*map(meaning, found), np.nan])[codes]
    if neutral is None:
        return rating
    return rating - _finite("neutral", neutral)


def _finite(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}.")
    return float(value)


def _meanings(signs: Mapping[Any, float]) -> Callable[[Any], float]:
    """The rating of a value under `signs=`."""
    if not isinstance(signs, Mapping) or not signs:
        raise InputError(
            f"signs must map values to numbers, as in {{'Yea': 1, 'Nay': -1}}, not {signs!r}."
        )
    table: dict[Any, float] = {}
    for value, given in signs.items():
        rating = _finite(f"The meaning of {value!r} in signs=", given)
        if table.setdefault(_spelling(value), rating) != rating:
            raise InputError(f"signs= gives {value!r} two meanings. List it once.")
    return lambda value: table.get(_spelling(value), np.nan)


def _spelling(value: Any) -> str | float:
    """One key for a value and its text, since a command line has only text: 1, 1.0 and "1"."""
    text = str(value).strip()
    if text.lower() in ("true", "false"):
        return text.lower()
    try:
        number = float(text)
    except ValueError:
        return np.nan if value is None or value is pd.NA else text
    return number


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
