"""The paper's two methods: round the leading eigenvector, by a threshold or at random."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from neocores.algorithms.arrays import Array, firsts
from neocores.algorithms.errors import LimitError
from neocores.algorithms.runtime.jit import kernel
from neocores.algorithms.runtime.work import STOP
from neocores.algorithms.signed.camps import Camps, as_scipy, sides_of
from neocores.algorithms.signed.moves import Matrix

#: Up to this many nodes a dense solver is quicker, and ARPACK has too little room.
_DENSE = 100
#: When the start's products span only a few directions, ARPACK goes on from a random vector. SciPy
#: takes a seed for that from 1.17 on. Before, such a small problem is solved without ARPACK.
_SEED = {"rng": 0} if "rng" in inspect.signature(eigsh).parameters else {}
_FEW_DIRECTIONS = 16


class Eigenpair(NamedTuple):
    #: The largest algebraic eigenvalue, rounded up by the solver's residual.
    bound: float
    vector: Array


def leading(matrix: Matrix, _: None, signal: Array) -> Eigenpair:
    """The same vector on every run: of a repeated eigenvalue, the part of a fixed start vector."""
    n = len(matrix.ptr) - 1
    if not len(matrix.adj):
        return Eigenpair(0.0, np.zeros(n))
    sparse, start = as_scipy(matrix), np.random.default_rng(0).standard_normal(n)
    scale = max(matrix.weight.max(), -matrix.weight.min())

    def multiply(x: Array) -> Array:
        if signal[STOP]:
            raise InterruptedError
        return np.asarray(sparse @ x / scale)

    if n <= _DENSE:
        vector = _top_part(sparse.toarray(), start)
    elif not _SEED and (basis := _closed_basis(multiply, start)) is not None:
        small = basis @ np.array([multiply(row) for row in basis]).T
        vector = _top_part(small, basis @ start) @ basis
    else:
        vector = _by_arpack(multiply, start)
    vector = vector / np.linalg.norm(vector)
    product = sparse @ vector
    value = float(vector @ product)
    bound = value * (1 + 1e-14) + float(np.linalg.norm(product - value * vector))
    # What is left below this is the solver's noise, such as on other components.
    vector = np.round(vector / vector[np.abs(vector).argmax()], 8)
    return Eigenpair(bound, vector / np.linalg.norm(vector))


def _top_part(dense: Array, start: Array) -> Array:
    """The part of `start` that belongs to the largest eigenvalue."""
    values, vectors = np.linalg.eigh(dense)
    space = vectors[:, values >= values[-1] * (1 - 1e-10)]
    return np.asarray(space @ (space.T @ start))


def _closed_basis(multiply: Callable[[Array], Array], start: Array) -> Array | None:
    """Orthonormal rows that span `start` and all its products, if a few are enough."""
    basis = np.empty((_FEW_DIRECTIONS + 1, len(start)))
    basis[0] = start / np.linalg.norm(start)
    for count in range(1, len(basis)):
        new = multiply(basis[count - 1])
        for _ in range(2):  # the second pass takes out the rounding of the first
            new -= (basis[:count] @ new) @ basis[:count]
        if (length := np.linalg.norm(new)) < 1e-9:
            return basis[:count]
        basis[count] = new / length
    return None


def _by_arpack(multiply: Callable[[Array], Array], start: Array) -> Array:
    operator = LinearOperator((len(start), len(start)), multiply, dtype=np.float64)
    # Long paths and grids crowd the top of the spectrum, and converge only roughly.
    for tolerance, room, rounds in ((1e-10, 12, 100), (1e-4, 60, 1000)):
        with suppress(ArpackError):
            _, vectors = eigsh(
                operator, 1, which="LA", v0=start, ncv=room, tol=tolerance, maxiter=rounds, **_SEED
            )
            return np.asarray(vectors[:, 0])
    raise LimitError("The eigensolver did not converge. Try the graph without weights.")


@kernel
def _prefix_totals(matrix: Matrix, order: Array, signs: Array) -> Array:
    """x'Ax after each node of `order` has joined with its sign."""
    joined = np.zeros(len(signs), np.int8)
    rank = np.full(len(signs), len(order), np.int32)
    for i in range(len(order)):
        rank[order[i]] = i
        joined[order[i]] = signs[order[i]]
    totals = np.zeros(len(order) + 1)
    for v in range(len(signs)):
        total = 0.0
        for i in range(matrix.ptr[v], matrix.ptr[v + 1]):
            w = np.uint32(matrix.adj[i])
            total += matrix.weight[i] * (joined[w] * (rank[w] < rank[v]))
        totals[rank[v]] += 2 * total * joined[v]
    return totals[:-1].cumsum()


def _best_prefix(matrix: Matrix, vector: Array, order: Array, allowed: Array) -> Array:
    side = np.zeros(len(vector), np.int8)
    if len(order):
        totals = _prefix_totals(matrix, order, np.sign(vector).astype(np.int8))
        values = np.where(allowed, totals / np.arange(1, len(order) + 1), -np.inf)
        chosen = order[: int(values.argmax()) + 1]
        side[chosen] = sides_of(vector[chosen])
    return side


def eigensign(matrix: Matrix, vector: Array) -> Array:
    """The signs of the entries above the best of all thresholds."""
    size = np.abs(vector)
    order = np.argsort(-size, kind="stable")[: np.count_nonzero(size)]
    return _best_prefix(matrix, vector, order, np.roll(firsts(size[order]), -1))


def two_ends(matrix: Matrix, vector: Array) -> Array:
    """The best equal numbers of nodes from the two ends of the vector."""
    rising, half = np.argsort(vector, kind="stable"), len(vector) // 2
    order = np.column_stack((rising[:half], rising[::-1][:half])).ravel()
    signs = np.ones(len(vector))
    signs[rising[:half]] = -1
    return _best_prefix(matrix, signs, order, np.arange(len(order)) % 2 == 1)


def random_eigensign(
    shared: tuple[Matrix, Array, float], seed: tuple[int, int], signal: Array
) -> tuple[float, Array]:
    """One trial: keep each node with probability `scale * |v|`, on the side of its sign."""
    matrix, vector, scale = shared
    keep = np.random.default_rng(seed).random(len(vector)) < scale * np.abs(vector)
    side = sides_of(vector * keep)
    return Camps(matrix, 2, side).polarity, side
