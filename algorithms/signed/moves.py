"""The kernels of the search for polarized communities: moves of one node, and what they gain.

`side[v]` is 0 for a neutral node, else its group. `pull[v, g]` is the weight from v to group g, and
`pull[v, 0]` to all members. The objective is `total[0] / members`, where a member adds its weight
to its own group less `1 / (groups - 1)` of its weight to the others. A move costs the node's degree,
and judging one costs nothing.
"""

from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.csr import row_starts
from neocores.algorithms.runtime.jit import int64, kernel, leaf, stopped

#: Gains below this share of the polarity are rounding.
_EPSILON = 1e-11


class Matrix(NamedTuple):
    """A symmetric matrix as CSR."""

    ptr: Array
    adj: Array
    weight: Array


class State(NamedTuple):
    side: Array
    pull: Array
    #: The nodes in each group; `sizes[0]` counts all members.
    sizes: Array
    total: Array
    #: Nodes that must be members.
    pinned: Array


@kernel
def symmetric(source: Array, target: Array, weight: Array, n: int) -> tuple[Array, Array, Array]:
    ptr = row_starts(source, target, n)
    adj, data = np.empty(2 * len(source), np.int32), np.empty(2 * len(source))
    for i in range(len(source)):
        for u, v in ((source[i], target[i]), (target[i], source[i])):
            adj[ptr[u + 1]], data[ptr[u + 1]] = v, weight[i]
            ptr[u + 1] += 1
    return ptr[: n + 1], adj, data


@kernel
def heavy_core(matrix: Matrix, strength: Array, least: float) -> None:
    """Peel nodes with less absolute weight than `least`. `strength` is updated; -1 is removed."""
    queue = np.empty(len(strength), np.int32)
    tail = 0
    for v in range(len(strength)):
        if -1 < strength[v] < least:
            strength[v], queue[tail] = -1, v
            tail += 1
    while tail:
        tail -= 1
        v = queue[tail]
        for i in range(matrix.ptr[v], matrix.ptr[v + 1]):
            w = matrix.adj[i]
            if strength[w] >= least:
                strength[w] -= abs(matrix.weight[i])
                if strength[w] < least:
                    strength[w], queue[tail] = -1, w
                    tail += 1


@leaf
def _score(pull: Array, v: int, group: int) -> float:
    own = pull[v, group]
    return float(own - (pull[v, 0] - own) / (pull.shape[1] - 2)) if group else 0.0


@leaf
def polarity(state: State) -> float:
    return float(state.total[0] / state.sizes[0]) if state.sizes[0] else 0.0


@leaf
def _gain(state: State, v: int, group: int, charge: float) -> float:
    """What a move adds to the numerator, when every member costs `charge`."""
    old = state.side[v]
    change = 2 * (_score(state.pull, v, group) - _score(state.pull, v, old))
    return float(change - charge * ((group > 0) - (old > 0)))


@leaf
def move(matrix: Matrix, state: State, v: int, group: int) -> None:
    old, pull = state.side[v], state.pull
    state.total[0] += _gain(state, v, group, 0.0)
    state.side[v] = group
    # Column 0 counts members, so leaving "group 0" adds to it.
    leave, join = (-1 if old else 1), (1 if group else -1)
    state.sizes[old] += leave
    state.sizes[group] += join
    for i in range(np.uint64(matrix.ptr[v]), np.uint64(matrix.ptr[v + 1])):
        w = np.uint32(matrix.adj[i])
        pull[w, np.uint8(old)] += leave * matrix.weight[i]
        pull[w, np.uint8(group)] += join * matrix.weight[i]


@leaf
def assign(matrix: Matrix, state: State, side: Array) -> None:
    for v in range(len(side)):
        if side[v] != state.side[v]:
            move(matrix, state, v, int64(side[v]))


@leaf
def _balanced(sizes: Array, balance: float, old: int, new: int) -> bool:
    """Whether the sizes are balanced after a node goes from `old` to `new`."""
    smallest, largest = sizes[0] + 1, 0
    for group in range(1, len(sizes)):
        size = sizes[group] + (group == new) - (group == old)
        smallest, largest = min(smallest, size), max(largest, size)
    return bool(smallest >= balance * largest - 1e-9)


@leaf
def climb(matrix: Matrix, state: State, balance: float, bar: float, signal: Array) -> None:
    """Make the single moves that raise the polarity and keep the balance, until none is left.

    A neutral node joins only if it gains more than `bar`.
    """
    moved = True
    while moved and not stopped(signal):
        moved = False
        for v in range(len(state.side)):
            charge, old = polarity(state), int64(state.side[v])
            best, most = old, _EPSILON * abs(charge) + (0.0 if old else bar)
            for group in range(state.pinned[v] or state.sizes[0] == 1, len(state.sizes)):
                gain = _gain(state, v, group, charge)
                if gain > most and _balanced(state.sizes, balance, old, group):
                    best, most = group, gain
            if best != old:
                move(matrix, state, v, best)
                moved = True


@leaf
def _best_node(state: State, old: int, new: int, frozen: int) -> tuple[int, float]:
    """Who gains most by going from `old` to `new`; -1 if nobody can."""
    best, most, charge = -1, -np.inf, polarity(state)
    for v in range(len(state.side)):
        if state.side[v] == old and v != frozen and (new or not state.pinned[v]):
            gain = _gain(state, v, new, charge)
            if gain > most:
                best, most = v, gain
    return best, most


@leaf
def rebalance(matrix: Matrix, state: State, balance: float, frozen: int, signal: Array) -> bool:
    """Trim the largest group or fill the smallest, by the cheapest moves. Tells if it worked."""
    sizes = state.sizes
    while not _balanced(sizes, balance, 0, 0) and not stopped(signal):
        small = large = 1
        for group in range(2, len(sizes)):
            small = group if sizes[group] < sizes[small] else small
            large = group if sizes[group] > sizes[large] else large
        best, most, goal = -1, -np.inf, 0
        for old, new in ((large, 0), (0, small), (large, small)):
            if (new or sizes[large] > 1) and not (old and new and sizes[old] - sizes[new] < 2):
                v, gain = _best_node(state, old, new, frozen)
                if gain > most:
                    best, most, goal = v, gain, new
        if best < 0:
            return False
        move(matrix, state, best, goal)
    return True


@kernel
def kick(matrix: Matrix, state: State, balance: float, signal: Array) -> None:
    """Under a balance single moves are stuck: make one anyway, rebalance, and keep what gains."""
    moved = True
    while moved and not stopped(signal):
        moved = False
        for old in range(len(state.sizes)):
            for new in range(len(state.sizes)):
                v, _ = _best_node(state, old, new, int64(-1))
                if v < 0 or old == new:
                    continue
                side, before = state.side.copy(), polarity(state)
                move(matrix, state, v, new)
                mended = rebalance(matrix, state, balance, v, signal)
                if mended and polarity(state) > before + _EPSILON * (abs(before) + 1):
                    moved = True
                else:
                    assign(matrix, state, side)


@leaf
def _penalty(sizes: Array, slack: Array, balance: float, old: int, new: int) -> float:
    total = 0.0
    for g in range(1, len(sizes)):
        for h in range(1, len(sizes)):
            small, large = sizes[g] + (g == new) - (g == old), sizes[h] + (h == new) - (h == old)
            total += (g != h) * max(0.0, balance * large - small + slack[g, h]) ** 2
    return total


@kernel
def anneal(
    matrix: Matrix, state: State, balance: float, heat: Array, seed: int, signal: Array
) -> Array:
    """One sweep of random moves per temperature, charging each member the current polarity.

    A lack of balance costs its square. After each sweep the penalty's centre shifts (an augmented
    Lagrangian), so that the sizes come to hover around balance. Returns the best balanced sides
    seen at the end of a sweep.
    """
    states, sizes = len(state.sizes), state.sizes
    slack, costs = np.zeros((states, states)), np.full((states, states), np.nan)
    best, record = state.side.copy(), -np.inf
    bits = np.uint64(seed) | np.uint64(1)
    for temperature in heat:
        if stopped(signal):
            break
        charge = polarity(state)
        stiffness = temperature / 8
        for v in range(len(best)):
            bits = bits * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            old = int64(state.side[v])
            new = int64((bits >> np.uint64(48)) * np.uint64(states - 1) >> np.uint64(16))
            new += new >= old
            gain = _gain(state, v, new, charge)
            if balance:
                if np.isnan(costs[old, new]):
                    now = _penalty(sizes, slack, balance, old, old)
                    costs[old, new] = _penalty(sizes, slack, balance, old, new) - now
                gain -= stiffness * costs[old, new]
            if gain < -12 * temperature or (not new and sizes[0] <= 2):
                continue
            chance = ((bits >> np.uint64(24)) & np.uint64(2**24 - 1)) / 2**24
            if gain >= 0 or chance < np.exp(gain / temperature):
                move(matrix, state, v, new)
                charge = polarity(state)
                if balance:
                    costs.fill(np.nan)
        if charge > record and _balanced(sizes, balance, int64(0), int64(0)):
            best, record = state.side.copy(), charge
        for g in range(1, states):
            for h in range(1, states):
                slack[g, h] = max(0.0, slack[g, h] + 0.2 * (balance * sizes[h] - sizes[g]))
        costs.fill(np.nan)
    return best


@kernel
def exhaust(matrix: Matrix, state: State, balance: float) -> Array:
    """The best sides of all, by counting through them. For a handful of nodes."""
    best, record = state.side.copy(), 0.0
    while True:
        v = 0
        while v < len(best) and state.side[v] == len(state.sizes) - 1:
            move(matrix, state, v, int64(0))
            v += 1
        if v == len(best):
            return best
        move(matrix, state, v, state.side[v] + 1)
        if polarity(state) > record * (1 + 1e-9) + 1e-12 and _balanced(
            state.sizes, balance, int64(0), int64(0)
        ):
            best, record = state.side.copy(), polarity(state)
