"""Which core holds which node, both ways round, for kernels that ask who is in a core."""

from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array, offsets
from neocores.algorithms.multilayer.lattice import Lattice
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.runtime.jit import leaf


class Holdings(NamedTuple):
    vectors: Array
    maximal: Array
    #: Core c holds `held[held_bounds[c]:held_bounds[c + 1]]`.
    held_bounds: Array
    held: Array
    #: Node v is held by the cores `own[own_bounds[v]:own_bounds[v + 1]]`.
    own_bounds: Array
    own: Array


def holdings_of(lattice: Lattice, nodes: int) -> Holdings:
    held = Ragged(offsets(lattice.held_counts), lattice.held)
    own = held.transposed(nodes)
    vectors = np.ascontiguousarray(lattice.vectors)
    return Holdings(vectors, lattice.maximal, held.bounds, held.values, own.bounds, own.values)


@leaf
def in_core(cores: Holdings, v: int, vector: Array) -> bool:
    """Whether one of the node's own vectors reaches `vector` in every layer."""
    for own in cores.own[cores.own_bounds[v] : cores.own_bounds[v + 1]]:
        layer = 0
        while layer < len(vector) and cores.vectors[own, layer] >= vector[layer]:
            layer += 1
        if layer == len(vector):
            return True
    return False
