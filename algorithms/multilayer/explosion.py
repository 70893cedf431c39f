"""Proves early, and in little memory, that a lattice has more than `max_cores` cores.

With hundreds of layers the walk would spend hours in one corner, meeting the same cores again.
Random chains from the whole graph down to nothing meet new ones at almost every step. Each core is
counted by a hash of its members, so the count can only be too low, and a refusal is never wrong.
"""

from contextlib import closing
from itertools import count

import numpy as np

from neocores.algorithms.arrays import Array, distinct
from neocores.algorithms.multilayer.limits import too_many
from neocores.algorithms.multilayer.peel import Adjacency, least, tighten
from neocores.algorithms.runtime.control import Control
from neocores.algorithms.runtime.jit import kernel, stopped

#: Below 10 ** this many candidate vectors the walk finds out soon enough by itself.
_SUSPECT = 14
_BATCH = 20_000


def refuse_explosion(
    adjacency: Adjacency, tops: Array, control: Control, max_cores: int, ways_out: str
) -> None:
    if np.log10(tops + 1.0).sum() < _SUSPECT:
        return
    seen, found_before = np.empty(0, np.int64), control.found
    with closing(control.map(_sample, adjacency, count(), local=True)) as batches:
        for batch in batches:
            before, seen = len(seen), distinct(np.concatenate((seen, batch)))
            control.found = found_before + len(seen)
            if len(seen) > max_cores:
                raise too_many(max_cores, ways_out)
            if len(seen) - before < _BATCH // 10:
                break
    control.found = found_before


def _sample(adjacency: Adjacency, seed: int, signal: Array) -> Array:
    n = len(adjacency.ptr) - 1
    tags = np.random.default_rng(0).integers(2**62, size=n)
    layers = np.random.default_rng(seed).integers(len(adjacency.degree) // n, size=(_BATCH, 8))
    return _chains(adjacency.ptr, adjacency.adj, adjacency.degree, tags, layers, signal)


@kernel
def _chains(
    ptr: Array, adj: Array, degree: Array, tags: Array, layers: Array, signal: Array
) -> Array:
    n = len(tags)
    queue, gone = np.empty(len(degree) + 1, np.uint32), np.empty(n, np.uint32)
    hashes = np.zeros(len(layers), np.int64)
    slack, left, removed = degree, 0, 0
    for step in range(len(layers)):
        if stopped(signal):
            break
        if not left:
            slack, left, removed = degree.copy(), n, 0
        before, fewest, layer = left, n + 1, 0
        for offered in layers[step]:  # small steps make long chains
            lowest, count = least(slack, n, offered), 0
            for value in slack[offered * n : (offered + 1) * n]:
                count += value == lowest
            if count < fewest:
                fewest, layer = count, offered
        left = tighten(ptr, adj, slack, layer, least(slack, n, layer) + 1, left, queue, gone)
        for v in gone[left:before]:
            removed ^= tags[v]
        hashes[step] = removed if left else 0
    return hashes
