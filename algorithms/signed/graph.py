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
    """Who is friendly with whom, and who is hostile: a graph whose edges have a sign.

    Get one from `Database.read_signed`, `read_signed`, `from_edges`, `from_networkx` or
    `from_scipy`.

    Attributes
    ----------
    nodes : pandas.Index
        The nodes' keys, sorted.
    source, target : numpy.ndarray
        The two ends of each edge, as positions in `nodes`. Edges are sorted by them.
    weight : numpy.ndarray
        Each edge's sign, 1 or -1; or the sum of its ratings if the graph is `weighted`.
    conflicts : str
        The rule that was used for a pair with ratings of both signs.
    weighted : bool
        Whether the ratings' sizes were kept.
    names : numpy.ndarray or None
        What to show beside each key, if the graph was read with `names`.
    counts : mapping of str to int
        How many `rows` were read, how many were `kept`, `merged` with another of their pair or
        `loops`, and how many were left out for each reason: `skipped`, `zeros`, `dropped_pairs`
        and so on. `conflicting_pairs` tells how many pairs had both signs.
    warnings : sequence of str
        The warnings that reading gave.
    """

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
        """Build a graph from a table with a row per rating.

        Parameters
        ----------
        edges : pandas.DataFrame
            Has the columns `source`, `target` and `sign`. A sign is a number, a boolean, "+", "-",
            "positive" or "negative". Zero is no edge.
        nodes : iterable, optional
            Further nodes, which need not have an edge.
        conflicts : {"sum", "negative", "drop"}, default "sum"
            What a pair with ratings of both signs gets: their sum, and no edge if that is 0; its
            negative ratings alone; or no edge.
        weighted : bool, default False
            Whether an edge weighs the sum of its ratings, and not just 1 or -1.
        on_invalid : {"error", "skip"}, default "error"
            What to do with a row that lacks a node or a readable sign.
        signs : mapping, optional
            What each value means, as in ``{"Yea": 1, "Nay": -1, "Present": 0}``. A value that is
            not listed is invalid. The key "1" also matches the number 1, and "true" a boolean.
        neutral : number, optional
            The midpoint of a rating scale, which is subtracted from each rating: 3 for one to five
            stars.

        Returns
        -------
        SignedGraph
            Direction and loops are dropped, and each pair has at most one edge.

        Raises
        ------
        InputError
            If a column is missing, or a row or an option is invalid.

        Examples
        --------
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
    def from_networkx(
        cls,
        graph: Any,
        *,
        sign: str = "sign",
        conflicts: str = "sum",
        weighted: bool = False,
        on_invalid: str = "error",
        signs: Mapping[Any, float] | None = None,
        neutral: float | None = None,
    ) -> Self:
        """Build a graph from a NetworkX graph whose edges have a sign.

        Parameters
        ----------
        graph : networkx.Graph
            Of any class. Each of its edges is one rating.
        sign : str, default "sign"
            The edge attribute with the sign.
        conflicts, weighted, on_invalid, signs, neutral
            As in `from_edges`.

        Returns
        -------
        SignedGraph

        Raises
        ------
        InputError
            If an edge or an option is invalid.
        """
        return cls.from_edges(
            networkx_edges(graph, sign=sign),
            graph.nodes,
            conflicts=conflicts,
            weighted=weighted,
            on_invalid=on_invalid,
            signs=signs,
            neutral=neutral,
        )

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        nodes: Iterable[Any] | None = None,
        *,
        conflicts: str = "sum",
        weighted: bool = False,
        on_invalid: str = "error",
        signs: Mapping[Any, float] | None = None,
        neutral: float | None = None,
    ) -> Self:
        """Build a graph from a square matrix of ratings.

        Parameters
        ----------
        matrix : sparse or dense array
            If it is symmetric, it has one rating per pair, and otherwise one per cell. A cell that
            is 0 holds no rating.
        nodes : iterable, optional
            A key for each row; by default 0, 1, 2 and so on.
        conflicts, weighted, on_invalid, signs, neutral
            As in `from_edges`.

        Returns
        -------
        SignedGraph

        Raises
        ------
        InputError
            If the matrix is not square, `nodes` does not fit it, or a cell is invalid.
        """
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
        return cls.from_edges(
            edges,
            ids,
            conflicts=conflicts,
            weighted=weighted,
            on_invalid=on_invalid,
            signs=signs,
            neutral=neutral,
        )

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
        """Build a graph from rows whose nodes are already numbered. Every reader ends here.

        Parameters
        ----------
        rows : Rows
            The nodes, and each row's two positions among them.
        values : array-like
            Each row's sign or rating, as it was given.
        conflicts, weighted, signs, neutral
            As in `from_edges`.

        Returns
        -------
        SignedGraph

        Raises
        ------
        InputError
            If a row or an option is invalid.
        """
        usable, rating = screen_ratings(rows, values, signs, neutral)
        return cls.of_ratings(rows.nodes, usable, rating, conflicts, weighted)

    @classmethod
    def of_ratings(
        cls, nodes: "pd.Index[Any]", usable: Screened, rating: Array, conflicts: str, weighted: bool
    ) -> Self:
        """Build a graph from ratings that are already numbers, by adding up those of each pair.

        Parameters
        ----------
        nodes : pandas.Index
            The nodes' keys, sorted.
        usable : Screened
            The rows that are valid and no loops.
        rating : numpy.ndarray
            The rating of every row, from which `usable.index` picks.
        conflicts, weighted
            As in `from_edges`.

        Returns
        -------
        SignedGraph
        """
        checks.choice("conflicts", conflicts, CONFLICTS)
        n = max(len(nodes), 1)
        rating = np.asarray(rating[usable.index], np.float64)
        rated = int(np.count_nonzero(rating))
        zeros = len(rating) - rated
        pairs, plus, minus = _sums_by_pair(usable, rating, n)
        both = (plus > 0) & (minus > 0)
        weight = plus - minus
        weight[both] *= np.abs(weight[both]) > 1e-12 * plus[both]  # a tie, but for rounding
        if conflicts != "sum":
            weight[both] = -minus[both] if conflicts == "negative" else 0
        del plus, minus
        edge = weight != 0
        # The first rating of a pair is kept or dropped, and its others are merged with that one.
        counts = {
            "kept": int(edge.sum()),
            "merged": rated - len(pairs),
            "zeros": zeros,
            "conflicting_pairs": int(both.sum()),
            "dropped_pairs": int((~edge).sum()),
        }
        if not edge.all():
            pairs, weight = pairs[edge], weight[edge]
        low, high = split_keys(pairs, n)
        return cls(
            nodes=nodes,
            source=low.astype(np.int32),
            target=high.astype(np.int32),
            weight=weight if weighted else np.sign(weight, out=weight),
            conflicts=conflicts,
            weighted=bool(weighted),
            counts=usable.counts | counts,
            warnings=usable.warnings,
        )

    def to_frame(self) -> pd.DataFrame:
        """List the edges.

        Returns
        -------
        pandas.DataFrame
            A row per edge: its `source`, its `target`, and its weight as `sign`.
        """
        ends = {"source": self.nodes[self.source], "target": self.nodes[self.target]}
        return pd.DataFrame({**ends, "sign": self.weight})

    def summary(self) -> dict[str, Any]:
        """Describe the graph in a few figures.

        Returns
        -------
        dict
            The numbers of `nodes`, `edges` and `negative_edges`, `conflicts`, `weighted`, and
            `counts`.
        """
        return super().summary() | {
            "negative_edges": int((self.weight < 0).sum()),
            "conflicts": self.conflicts,
            "weighted": self.weighted,
        }


def _sums_by_pair(rows: Screened, rating: Array, n: int) -> tuple[Array, Array, Array]:
    """The pairs that have a rating other than 0, and the sums of their positive and negative ones."""
    pairs, rating = _in_order(rows.low.astype(np.int64) * n + rows.high, rating)
    if not rating.all():
        pairs, rating = pairs[rating != 0], rating[rating != 0]
    heads = np.flatnonzero(firsts(pairs))
    pairs = pairs[heads]
    with np.errstate(over="ignore"):
        plus = np.add.reduceat(np.maximum(rating, 0), heads)
        minus = np.add.reduceat(np.minimum(rating, 0, out=rating), heads)
    np.abs(minus, out=minus)
    if max(plus.max(initial=0), minus.max(initial=0)) > 1e100:
        raise InputError("A pair's ratings add up to more than 1e100. Scale them down.")
    return pairs, plus, minus


def _in_order(pairs: Array, rating: Array) -> tuple[Array, Array]:
    """Sorted by pair, then by rating, since a sum of fractions depends on their order."""
    codes, levels = pd.factorize(rating, sort=True)
    bits = len(levels).bit_length()
    if int(pairs.max(initial=0)).bit_length() + bits > 63:
        order = np.lexsort((codes, pairs))
        return pairs[order], rating[order]
    # Sorting both as one integer, in place, spares the random reads of a permutation.
    pairs <<= bits
    pairs |= codes
    pairs.sort()
    np.bitwise_and(pairs, 2**bits - 1, out=codes)
    pairs >>= bits
    return pairs, levels[codes]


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
        rating = np.array([*map(meaning, found), meaning(None)])[codes]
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


def _spelling(value: Any) -> str | float | None:
    """One key for a value and its text, since a command line has only text: 1, 1.0 and "1"."""
    if pd.isna(value) is True:
        return None
    text = str(value).strip()
    if text.lower() in ("true", "false"):
        return text.lower()
    try:
        return text if math.isnan(number := float(text)) else number
    except ValueError:
        return text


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
