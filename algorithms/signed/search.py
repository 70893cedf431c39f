"""The search behind `method="best"`, and the local search behind `around=`.

It starts from the eigenvector's sweep and improves it by single moves. A member of an optimum has
edges of weight at least half the polarity to other members, so the graph is cut to that core. There
it peels by least score, and anneals from both starts and from random ones. The restarts are the
units of work; each has its own seed, so the outcome does not depend on who runs them.
"""

from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import InputError
from neocores.algorithms.runtime.control import Control
from neocores.algorithms.runtime.work import STOP
from neocores.algorithms.signed import moves, spectral
from neocores.algorithms.signed.camps import Camps, as_scipy, restricted, sides_of
from neocores.algorithms.signed.moves import Matrix

#: A graph with no more assignments than this is solved by trying them all.
EXHAUSTIVE = 2_000_000
#: The most nodes to anneal on.
_MOST_ANNEALED = 30_000
_RESTARTS = 12
#: How many moves one restart may propose, and the most sweeps that it makes.
_PROPOSALS, _SWEEPS = 2_000_000, 1500


class _Problem(NamedTuple):
    matrix: Matrix
    groups: int
    balance: float
    starts: list[Array]
    #: The polarity of the best start, which sets the scale of the temperatures.
    polarity: float
    seed: int


def best(
    matrix: Matrix, vector: Array, groups: int, balance: float, seed: int, control: Control
) -> Array:
    if len(vector) < 32 and (groups + 1) ** len(vector) <= EXHAUSTIVE:
        return control.call(
            lambda *_: moves.exhaust(matrix, Camps(matrix, groups).state, balance), None
        )
    return search(matrix, vector, groups, balance, seed, control)


def search(
    matrix: Matrix, vector: Array, groups: int, balance: float, seed: int, control: Control
) -> Array:
    annealed, problem = control.call(_prepare, (matrix, vector, groups, balance, seed))
    record, winner = 0.0, np.zeros(len(annealed), np.int8)
    restarts = _RESTARTS + len(problem.starts)
    control.expect(restarts)
    for value, side in control.map(_restart, problem, range(restarts)):
        control.found += 1
        if value > record * (1 + 1e-12):
            record, winner = value, side
    side = np.zeros(len(vector), np.int8)
    side[annealed] = winner
    camps = Camps(matrix, groups, side)
    control.call(lambda _, __, signal: moves.climb(matrix, camps.state, balance, 0.0, signal), None)
    return camps.side


def _prepare(
    shared: tuple[Matrix, Array, int, float, int], _: None, signal: Array
) -> tuple[Array, _Problem]:
    """The nodes to anneal on, and the problem on them."""
    matrix, vector, groups, balance, seed = shared
    camps = Camps(matrix, groups, spectral.eigensign(matrix, vector))
    camps.settle(0.0, signal)
    starts = [camps.side]
    strength = abs(as_scipy(matrix)).sum(axis=1)
    # A balance can make an optimum keep members that add nothing, so it allows no exact cut.
    least = 0.0 if balance else camps.polarity / 2 * (1 - 1e-9)
    moves.heavy_core(matrix, strength, least)
    while np.count_nonzero(strength >= 0) > _MOST_ANNEALED and not signal[STOP]:
        before, left = strength.copy(), strength[strength >= 0]
        least = max(1.2 * least, float(np.quantile(left, 0.2)) * (1 + 1e-9), 1e-300)
        moves.heavy_core(matrix, strength, least)
        if np.count_nonzero(strength >= 0) < _MOST_ANNEALED // 2:  # fill up with the last to go
            order = np.lexsort((np.abs(vector), before, strength))
            strength[order[-_MOST_ANNEALED:]] = 0
            break
    if balance:
        starts.append(spectral.two_ends(matrix, vector))
    annealed = np.flatnonzero((strength >= 0) | np.any(starts, axis=0))
    inner = restricted(matrix, annealed)
    starts = [start[annealed] for start in starts]
    starts.append(_peeled(inner, groups, sides_of(vector[annealed]), signal))
    return annealed, _Problem(inner, groups, balance, starts, camps.polarity, seed)


def _peeled(matrix: Matrix, groups: int, side: Array, signal: Array) -> Array:
    """The best set met while removing the members of least score, a few at a time."""
    camps = Camps(matrix, groups, side)
    record, winner = camps.polarity, camps.side
    members = np.flatnonzero(side)
    while len(members) > 2 and not signal[STOP]:
        members = members[np.argsort(camps.own_scores(members), kind="stable")]
        weakest, members = np.split(members, [1 + len(members) // 30])
        side[weakest] = 0
        if camps.assign(side).polarity > record:
            record, winner = camps.polarity, camps.side
    return winner


def _restart(problem: _Problem, number: int, signal: Array) -> tuple[float, Array]:
    """The unit of work. The first ones only improve each start; the rest anneal."""
    matrix, groups, balance, starts, scale, seed = problem
    n = len(matrix.ptr) - 1
    random = np.random.default_rng([seed, number])
    camps = Camps(matrix, groups)
    turn = number - len(starts)
    if turn >= 0 and turn % 4 == 3:
        camps.assign(random.integers(1, groups + 1, n).astype(np.int8))
    else:
        camps.assign(starts[number % len(starts)])
    candidates = [camps.side]
    if turn >= 0 and len(matrix.adj):
        unit = float(np.abs(matrix.weight).mean())
        hot = unit * np.sqrt(max(scale / unit, 1)) * (0.3, 0.6, 1.0)[turn // 4]
        sweeps = int(np.clip(_PROPOSALS * (groups - 1) // n, 30, _SWEEPS))
        heat = np.geomspace(hot, 0.15 * unit / (groups - 1), sweeps)
        seen = moves.anneal(matrix, camps.state, balance, heat, int(random.integers(2**62)), signal)
        candidates = [camps.side, seen]
    outcomes = [
        (camps.polarity, camps.side)
        for side in candidates
        if camps.assign(side).settle(balance, signal)
    ]
    return max(outcomes, key=lambda outcome: outcome[0], default=(0.0, camps.side))


def around(shared: tuple[Matrix, int, float], anchors: Array, signal: Array) -> Array:
    """Grow the anchors' own fight: from their friends and foes to the nearest local optimum.

    The global optimum with the anchors added would score more, and tell nothing about them. Weak
    members leave first, and the best attached nodes join first, so that the camps stay in place.
    """
    matrix, groups, balance = shared
    camps = Camps(matrix, groups)
    state = camps.state
    state.pinned[anchors] = True
    for v in anchors:
        moves.move(matrix, state, int(v), 1 + int(camps.scores(slice(v, v + 1))[0, 1:].argmax()))
    near = np.flatnonzero(state.pull.any(axis=1) & ~state.pinned)
    side = camps.side
    side[near] = 1 + camps.scores(near)[:, 1:].argmax(axis=1)
    camps.assign(side)
    bar = np.inf
    while not signal[STOP]:
        moves.climb(matrix, state, 0.0, bar, signal)
        gain = 2 * camps.scores(np.flatnonzero(state.side == 0)).max(initial=0) - camps.polarity
        if gain <= 1e-9 * abs(camps.polarity) or state.side.all():
            break
        bar = 0.7 * gain
    if not camps.settle(balance, signal):
        raise InputError(
            f"No {groups} groups with balance={balance:g} could be built around these nodes. "
            "Lower balance=, or name fewer nodes."
        )
    return camps.side
