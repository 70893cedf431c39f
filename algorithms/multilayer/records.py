"""How the tuned walk keeps the cores that it has found, and joins one slice of them to the next.

A core is a *record*, a row of int32: its vector, then SIZE, HELD and TOP, then, if asked for, its
edges per layer. `held` lists, record by record, the nodes for which that vector is not dominated,
and TOP says that it is not dominated at all. Both start out true of a line only. The vectors that
hold a node are closed downwards, so one that is dominated from the next slice appears there too,
unchanged: `merge` removes it by an exact match between two sorted lists. Memory is therefore the
graph, the output and one unmerged slice per level.
"""

from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.runtime.jit import leaf

SIZE, HELD, TOP, EXTRA = 0, 1, 2, 3


class WalkSettings(NamedTuple):
    layers: int
    #: The length of a record.
    width: int
    maximal: bool
    per_node: bool
    max_cores: int
    max_lines: int
    #: The highest core number in any one layer.
    deepest: int
    nodes: int


@leaf
def merge(
    settings: WalkSettings,
    records: Array,
    held: Array,
    marks: Array,
    level: int,
    floor: int,
    seen: Array,
) -> None:
    """Strike from one slice what the next, which has the threshold `floor`, repeats or dominates.

    `marks` has three (record, held) offsets: the earlier slice, the later one and the end. They
    are updated as the gap closes. `seen` is scratch, one False per node.
    """
    layers, width = settings.layers, settings.width
    read = write = marks[0, 0]
    read_held = write_held = marks[0, 1]
    other, other_held = marks[1, 0], marks[1, 1]
    while read < marks[1, 0]:
        order = -1
        while other < marks[2, 0]:
            order = 0
            for j in range(level + 1, layers):
                order = records[other + j] - records[read + j]
                if order:
                    break
            if order >= 0:
                break
            other_held += records[other + layers + HELD]
            other += width
        count = records[read + layers + HELD]
        if records[read + level] < floor and not (settings.maximal and order == 0):
            twins = held[
                other_held : other_held + (records[other + layers + HELD] if order == 0 else 0)
            ]
            for v in twins:
                seen[v] = True
            begin = write_held
            for v in held[read_held : read_held + count]:
                held[write_held] = v
                write_held += not seen[v]
            for v in twins:
                seen[v] = False
            for j in range(width):
                records[write + j] = records[read + j]
            records[write + layers + HELD] = write_held - begin
            if order == 0 and records[other + layers + TOP]:
                records[write + layers + TOP] = 0
            write += width
        read += width
        read_held += count
    for column, array, start in ((0, records, write), (1, held, write_held)):
        gap = marks[1, column] - start
        if gap:
            for i in range(start, marks[2, column] - gap):
                array[np.uint64(i)] = array[np.uint64(i + gap)]
        marks[1, column] -= gap
        marks[2, column] -= gap
