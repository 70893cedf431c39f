"""The tuned walk over the lattice of cores: one *slice* of it, with the first threshold fixed.

Level d of the walk holds layer d's threshold. Fixing it gives a slice of the level above, and the
last layer is a *line*: one peeling gives all its cores. After a slice the threshold jumps past the
least degree seen in it, since the slices in between are the same. A level copies its parent's
degrees when it first moves, and rebuilds a compact graph whenever a fifth of the nodes has gone.

A core is a *record*, a row of int32: its vector, then SIZE, HELD and TOP, then, if asked for, its
edges per layer. `held` lists, record by record, the nodes for which that vector is not dominated,
and TOP says that it is not dominated at all. Both start out true of a line only. The vectors that
hold a node are closed downwards, so one that is dominated from the next slice appears there too,
unchanged: `merge` removes it by an exact match between two sorted lists. Memory is therefore the
graph, the output and one unmerged slice per level.

The search for maximal cores keeps only the top of each line. The slices before bound that top from
above; when a core already found reaches the bound, the line is known without any peeling.
"""

from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import FOUND, Array
from neocores.algorithms.jit import grown, kernel, leaf, stopped
from neocores.algorithms.multilayer.peel import GONE, LIVE, Cells, compact, least, tighten

SIZE, HELD, TOP, EXTRA = 0, 1, 2, 3


class Plan(NamedTuple):
    layers: int
    #: The length of a record.
    width: int
    maximal: bool
    per_node: bool
    max_cores: int
    max_lines: int


class Slice(NamedTuple):
    records: Array
    held: Array
    #: How many cores were peeled to get them.
    computed: int
    complete: bool


def walk_slice(shared: tuple[Cells, Plan], first: int, signal: Array) -> Slice:
    """The unit of work: every core whose first layer has the threshold `first`."""
    cells, plan = shared
    found = Slice(*_walk(cells.ptr, cells.adj, cells.degree, plan, first, signal))
    signal[FOUND] = 0
    return found


@leaf
def merge(
    plan: Plan, records: Array, held: Array, marks: Array, level: int, floor: int, seen: Array
) -> None:
    """Strike from one slice what the next, which has the threshold `floor`, repeats or dominates.

    `marks` has three (record, held) offsets: the earlier slice, the later one and the end. They
    are updated as the gap closes. `seen` is scratch, one False per node.
    """
    layers, width = plan.layers, plan.width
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
        if records[read + level] < floor and not (plan.maximal and order == 0):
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


@leaf
def _describe(plan: Plan, slack: Array, floors: Array, size: int, record: Array) -> None:
    layers = plan.layers
    n = len(slack) // layers
    for layer in range(layers):
        record[layer] = least(slack, n, layer) + floors[layer]
        if plan.width > layers + EXTRA:
            row = slack[layer * n : (layer + 1) * n]
            total = floors[layer] * size
            for v in range(n):
                total += row[v] if row[v] < LIVE else 0
            record[layers + EXTRA + layer] = total // 2
    record[layers + SIZE] = size
    record[layers + HELD] = record[layers + TOP] = 0


@leaf
def _line(
    plan: Plan,
    graph: tuple[Array, Array, Array, Array],
    left: int,
    floors: Array,
    ceiling: int,
    scratch: tuple[Array, Array, Array],
    records: Array,
    held: Array,
    end: Array,
    signal: Array,
) -> int:
    """Append the cores along the last layer, whose top is at most `ceiling`. Returns how many."""
    ptr, adj, parent, ids = graph
    queue, gone, slack = scratch
    slack = slack[: len(parent)]
    for cell in range(len(parent)):
        slack[cell] = parent[cell]
    last = plan.layers - 1
    floors[last] = computed = 0
    while left and not stopped(signal):
        record = records[end[0] : end[0] + plan.width]
        _describe(plan, slack, floors, left, record)
        computed += 1
        before = left
        if record[last] < ceiling:
            by = record[last] + 1 - floors[last]
            left = tighten(ptr, adj, slack, last, by, left, queue, gone)
            floors[last] += by
        else:  # the top is known, so the last core need not be peeled away
            for v in range(len(ids)):
                if slack[v] < LIVE:
                    left -= 1
                    gone[left] = v
        if not (plan.maximal and left):
            record[plan.layers + TOP] = left == 0
            end[0] += plan.width
            if plan.per_node:
                record[plan.layers + HELD] = before - left
                for v in gone[left:before]:
                    held[end[1]] = ids[v]
                    end[1] += 1
    return computed


@leaf
def _recall(
    plan: Plan, records: Array, marks: Array, floors: Array, ceilings: Array, known: Array
) -> None:
    """Read the earlier slices for what they tell of the lines of the plane that starts now.

    `ceilings[t]` bounds the top of the line at threshold t, and `known[t]` has the offsets of the
    highest core found so far that lies on it.
    """
    last = plan.layers - 1
    for t in range(len(ceilings)):
        ceilings[t] = GONE
        known[t, 0] = known[t, 2] = -1
    for level in range(1, last - 1):
        if not floors[level]:
            continue
        for t in range(len(ceilings)):
            known[t, 3] = -1
        start = marks[level, 0, 1]
        for at in range(marks[level, 0, 0], marks[level, 1, 0], plan.width):
            j = level + 1
            while j < last - 1 and records[at + j] >= floors[j]:
                j += 1
            if j == last - 1:
                t, top = records[at + last - 1], records[at + last]
                known[t, 3] = max(known[t, 3], top)
                if records[at + level] >= floors[level]:
                    while t >= 0 and known[t, 2] < top:
                        known[t, 0], known[t, 1], known[t, 2] = at, start, top
                        t -= 1
            start += records[at + plan.layers + HELD]
        top = -1
        for t in range(len(ceilings) - 1, -1, -1):
            top = max(top, known[t, 3])
            ceilings[t] = min(ceilings[t], top)


@kernel
def _walk(
    ptr: Array, adj: Array, degree: Array, plan: Plan, first: int, signal: Array
) -> tuple[Array, Array, int, bool]:
    n, layers, width = len(ptr) - 1, plan.layers, plan.width
    last = layers - 1
    plane = max(last - 1, 0)
    queue, gone = np.empty(len(degree) + 1, np.uint32), np.empty(n, np.uint32)
    scratch = (queue, gone, np.empty(len(degree), np.int32))
    seen = np.zeros(n, np.bool_)
    records, held = np.empty(0, np.int32), np.empty(0, np.int32)
    ids = np.empty(n, np.int32)
    for v in range(n):
        ids[v] = v
    deepest = int(np.sqrt(len(adj))) + 2  # a k-core has more than k * k cells in its lists
    ceilings, known = np.empty(deepest, np.int64), np.empty((deepest, 4), np.int64)

    graphs = [(ptr, adj, degree, ids) for _ in range(layers)]
    lefts = np.zeros(layers, np.int64)
    lefts[0] = n
    floors = np.zeros(layers, np.int64)  # the thresholds that the walk has reached
    peeled = np.zeros(layers, np.int64)  # and those that `graphs` has been peeled to
    marks = np.zeros((layers, 3, 2), np.int64)
    begins = np.zeros(layers, np.int64)
    end = np.zeros(2, np.int64)
    floors[0] = first
    level = computed = lines = reach = 0
    ceiling = GONE
    while lines < plan.max_lines and not stopped(signal):
        # `level` has just moved to a new threshold.
        floor = floors[level]
        recalled = plan.maximal and level == plane > 0
        if recalled:
            ceiling = min(ceiling, ceilings[floor])
        found = not recalled or ceiling >= 0
        if recalled and found and known[floor, 2] == ceiling:
            at, start = known[floor, 0], known[floor, 1]
            count = records[at + layers + HELD]
            records, held = grown(records, end[0] + width), grown(held, end[1] + count)
            for j in range(width):
                records[end[0] + j] = records[at + j]
            for j in range(count):
                held[end[1] + j] = held[start + j]
            end[0] += width
            end[1] += count
        elif found:
            ptr, adj, slack, ids = graphs[level]
            if floor > peeled[level]:
                if not peeled[level]:
                    slack = slack.copy()
                by = floor - peeled[level]
                left = tighten(ptr, adj, slack, level, by, lefts[level], queue, gone)
                lefts[level], peeled[level] = left, floor
                if 0 < left < 0.8 * len(ids):
                    ptr, adj, slack, kept = compact(ptr, adj, slack, left)
                    old, ids = ids, np.empty(left, np.int32)
                    for v in range(left):
                        ids[v] = old[kept[v]]
                graphs[level] = (ptr, adj, slack, ids)
            left = lefts[level]
            found = left > 0
            if found and level < plane:
                for j in range(level + 1, plane + 1):
                    graphs[j], lefts[j], begins[j] = graphs[level], left, end[0]
                    floors[j] = peeled[j] = 0
                    for column in range(2):
                        marks[j, 0, column] = marks[j, 1, column] = end[column]
                level, ceiling = plane, GONE
                if plan.maximal:
                    reach = reach or min(deepest, left + 1)
                    _recall(plan, records, marks, floors, ceilings[:reach], known)
                continue
            if found:
                records = grown(records, end[0] + width * min(left, deepest))
                held = grown(held, end[1] + left)
                computed += _line(
                    plan, graphs[level], left, floors, ceiling, scratch, records, held, end, signal
                )
                if stopped(signal):
                    break
                ceiling = records[end[0] - width + last]
        lines += 1
        level -= not found
        if level <= 0:
            return records[: end[0]].copy(), held[: end[1]].copy(), computed, True
        # A slice of `level` is finished.
        mark = marks[level]
        mark[2, 0], mark[2, 1] = end[0], end[1]
        if floors[level]:
            merge(plan, records, held, mark, level, floors[level], seen)
        floors[level] = GONE
        for at in range(mark[1, 0], mark[2, 0], width):
            floors[level] = min(floors[level], records[at + level] + 1)
        for column in range(2):
            mark[0, column] = mark[1, column]
            mark[1, column] = end[column] = mark[2, column]
        distinct = (end[0] - begins[level]) // width
        signal[FOUND] = max(signal[FOUND], distinct)
        if distinct > plan.max_cores:
            break
    return records[:0], held[:0], computed, False
