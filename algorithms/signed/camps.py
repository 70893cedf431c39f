"""An assignment of nodes to groups that can be changed and judged quickly."""

from typing import Any

import numpy as np
from scipy import sparse

from neocores.algorithms.arrays import Array
from neocores.algorithms.signed import moves
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.signed.moves import Matrix, State


def matrix_of(graph: SignedGraph) -> Matrix:
    return Matrix(*moves.symmetric(graph.source, graph.target, graph.weight, len(graph.nodes)))


def as_scipy(matrix: Matrix) -> Any:
    n = len(matrix.ptr) - 1
    ptr = matrix.ptr.astype(np.int32) if len(matrix.adj) < 2**31 else matrix.ptr
    return sparse.csr_array((matrix.weight, matrix.adj, ptr), shape=(n, n))


def restricted(matrix: Matrix, nodes: Array) -> Matrix:
    part = as_scipy(matrix)[nodes][:, nodes]
    return Matrix(part.indptr.astype(np.int64), part.indices.astype(np.int32), part.data)


def sides_of(signs: Array) -> Array:
    """Group 1 for a positive number, 2 for a negative one, and 0 for zero."""
    return np.asarray((signs > 0) + 2 * (signs < 0), np.int8)


class Camps:
    def __init__(self, matrix: Matrix, groups: int, side: Array | None = None) -> None:
        n = len(matrix.ptr) - 1
        self.matrix = matrix
        self.state = State(
            side=np.zeros(n, np.int8),
            pull=np.zeros((n, groups + 1)),
            sizes=np.zeros(groups + 1, np.int64),
            total=np.zeros(1),
            pinned=np.zeros(n, bool),
        )
        if side is not None:
            self.assign(side)

    def assign(self, side: Array) -> "Camps":
        moves.assign(self.matrix, self.state, side)
        return self

    @property
    def side(self) -> Array:
        return self.state.side.copy()

    @property
    def polarity(self) -> float:
        return moves.polarity(self.state)

    def scores(self, nodes: Array | slice = slice(None)) -> Array:
        """What each of the nodes would add to the numerator in each state: nodes by 1 + groups."""
        pull = self.state.pull[nodes]
        scores: Array = pull - (pull[:, :1] - pull) / (pull.shape[1] - 2)
        scores[:, 0] = 0
        return scores

    def own_scores(self, nodes: Array) -> Array:
        return self.scores(nodes)[np.arange(len(nodes)), self.state.side[nodes]]

    def settle(self, balance: float, signal: Array) -> bool:
        """Reach the balance, then a local optimum. Tells whether the balance could be reached."""
        if balance and not moves.rebalance(self.matrix, self.state, balance, -1, signal):
            return False
        moves.climb(self.matrix, self.state, balance, 0.0, signal)
        if balance:
            moves.kick(self.matrix, self.state, balance, signal)
            moves.climb(self.matrix, self.state, balance, 0.0, signal)
        return True
