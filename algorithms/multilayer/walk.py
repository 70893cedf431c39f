"""The tuned walk over the lattice of cores: one *slice* of it, with the first threshold fixed.

Level d of the walk holds layer d's threshold. Fixing it gives a slice of the level above, and the
last layer is a *line*: one peeling gives all its cores. After a slice the threshold jumps past the
least degree seen in it, since the slices in between are the same. A level copies its parent's
degrees when it first moves, and rebuilds a compact graph whenever enough of the nodes have gone.

The search for maximal cores wants only the top of each line, and avoids the large cores below. It
goes in *bands* of the last layer, from the highest down, each from a graph that is already peeled
to the band's floor. The band above and the slices before bound a line's top; when a core already
found reaches the bound, the line is known without any peeling. A layer whose threshold is fixed at
0 loses its edges and is recorded as 0, which is right for every record that survives the merges.
"""

from typing import NamedTuple

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.multilayer.peel import GONE, LIVE, Cells, compact, least, tighten
from neocores.algorithms.multilayer.records import EXTRA, HELD, SIZE, TOP, WalkSettings, merge
from neocores.algorithms.runtime.jit import grown, kernel, leaf, stopped
from neocores.algorithms.runtime.work import FOUND

#: The columns of `known`: a core's offsets in `records` and `held`, its top, and scratch.
RECORD, NODES, REACHED, BOUND = 0, 1, 2, 3
#: Below which share of its nodes a graph is rebuilt: above and at the last level but one, for all
#: cores and then for the maximal ones, whose lines are too short to repay much.
_COMPACT = (0.8, 0.7, 0.55, 0.3)


class Slice(NamedTuple):
    records: Array
    held: Array
    #: How many cores were peeled to get them.
    computed: int
    complete: bool


def walk_slice(shared: tuple[Cells, WalkSettings, list[int]], first: int, signal: Array) -> Slice:
    """The unit of work: every core whose first layer has the threshold `first`."""
    cells, settings, bands = shared
    n, last = len(cells.ptr) - 1, settings.layers - 1
    queue, gone = np.empty(len(cells.degree) + 1, np.uint32), np.empty(n, np.uint32)
    graph = (*cells, np.arange(n, dtype=np.int32))
    floors, starts = np.zeros(settings.layers, np.int64), []
    for layer, floor in ((0, first), *((last, band) for band in bands)):
        if floor:
            ptr, adj, slack, ids = graph
            slack = slack.copy()
            left = tighten(ptr, adj, slack, layer, floor - floors[layer], len(ids), queue, gone)
            if not left:
                break
            floors[layer] = floor
            graph = compact((ptr, adj, slack, ids), left, floors[: int(bool(bands))])
        starts.append((graph, floors.copy()))
    records = held = np.empty(0, np.int32)
    computed, complete, cap = 0, True, GONE
    while starts and complete:
        graph, floors = starts.pop()
        records, held, count, complete = _walk(settings, graph, floors, cap, records, held, signal)
        computed, cap = computed + count, int(floors[last]) - 1
    signal[FOUND] = 0
    return Slice(records, held, computed, complete)


@leaf
def _describe(
    settings: WalkSettings, slack: Array, floors: Array, size: int, record: Array
) -> None:
    layers = settings.layers
    n = len(slack) // layers
    for layer in range(layers):
        ignored = settings.maximal and layer < layers - 2 and not floors[layer]
        record[layer] = 0 if ignored else least(slack, n, layer) + floors[layer]
        if settings.width > layers + EXTRA:
            row = slack[layer * n : (layer + 1) * n]
            total = floors[layer] * size
            for v in range(n):
                total += row[v] if row[v] < LIVE else 0
            record[layers + EXTRA + layer] = total // 2
    record[layers + SIZE] = size
    record[layers + HELD] = record[layers + TOP] = 0


@leaf
def _line(
    settings: WalkSettings,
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
    last = settings.layers - 1
    base, computed = floors[last], 0
    while left and not stopped(signal):
        record = records[end[0] : end[0] + settings.width]
        _describe(settings, slack, floors, left, record)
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
        if not (settings.maximal and left):
            record[settings.layers + TOP] = left == 0
            end[0] += settings.width
            if settings.per_node:
                record[settings.layers + HELD] = before - left
                for v in gone[left:before]:
                    held[end[1]] = ids[v]
                    end[1] += 1
    floors[last] = base
    return computed


@leaf
def _recall(
    settings: WalkSettings,
    records: Array,
    marks: Array,
    floors: Array,
    cap: int,
    ceilings: Array,
    known: Array,
) -> None:
    """Read the earlier slices for what they tell of the lines of the plane that starts now.

    `ceilings[t]` bounds the top of the line at threshold t, and `known[t]` has the offsets of the
    highest core found so far that lies on it.
    """
    last = settings.layers - 1
    for t in range(len(ceilings)):
        ceilings[t] = GONE
        known[t, RECORD] = known[t, REACHED] = -1
    for level in range(last - 1):
        if level and not floors[level]:
            continue
        for t in range(len(ceilings)):
            known[t, BOUND] = -1
        start = marks[level, 0, 1]
        for at in range(marks[level, 0, 0], marks[level, 1, 0], settings.width):
            j = level + 1
            while j < last - 1 and records[at + j] >= floors[j]:
                j += 1
            if j == last - 1:
                t, top = records[at + last - 1], records[at + last]
                known[t, BOUND] = max(known[t, BOUND], top)
                if records[at + level] >= floors[level]:
                    while t >= 0 and known[t, REACHED] < top:
                        known[t, RECORD], known[t, NODES], known[t, REACHED] = at, start, top
                        t -= 1
            start += records[at + settings.layers + HELD]
        top = -1 if level else cap
        for t in range(len(ceilings) - 1, -1, -1):
            top = max(top, known[t, BOUND])
            ceilings[t] = min(ceilings[t], top)


@kernel
def _walk(
    settings: WalkSettings,
    graph: tuple[Array, Array, Array, Array],
    start: Array,
    cap: int,
    records: Array,
    held: Array,
    signal: Array,
) -> tuple[Array, Array, int, bool]:
    """Walk a graph that is peeled to `start`. The given records have all that lies above `cap`."""
    ptr, adj, slack, ids = graph
    n, layers, width = len(ids), settings.layers, settings.width
    last = layers - 1
    plane = max(last - 1, 0)
    queue, gone = np.empty(len(slack) + 1, np.uint32), np.empty(n, np.uint32)
    scratch = (queue, gone, np.empty(len(slack), np.int32))
    seen = np.zeros(settings.nodes, np.bool_)
    deepest = settings.deepest + 2
    ceilings, known = np.empty(deepest, np.int64), np.empty((deepest, 4), np.int64)

    graphs = [graph for _ in range(layers)]
    lefts = np.zeros(layers, np.int64)
    lefts[0] = n
    floors = start.copy()  # the thresholds that the walk has reached
    peeled = start.copy()  # and those that `graphs` has been peeled to
    marks = np.zeros((layers, 3, 2), np.int64)
    begins = np.zeros(layers, np.int64)
    end = np.zeros(2, np.int64)
    marks[0, 1, 0] = end[0] = len(records)
    marks[0, 1, 1] = end[1] = len(held)
    level = computed = lines = 0
    ceiling = GONE
    while lines < settings.max_lines and not stopped(signal):
        # `level` has just moved to a new threshold.
        floor = floors[level]
        recalled = settings.maximal and level == plane > 0
        if recalled:
            ceiling = min(ceiling, ceilings[floor])
        found = not recalled or ceiling >= floors[last]
        if recalled and found and known[floor, REACHED] == ceiling:
            at, first = known[floor, RECORD], known[floor, NODES]
            count = records[at + layers + HELD]
            records, held = grown(records, end[0] + width), grown(held, end[1] + count)
            for j in range(width):
                records[end[0] + j] = records[at + j]
            for j in range(count):
                held[end[1] + j] = held[first + j]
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
                if 0 < left < _COMPACT[2 * settings.maximal + (level == plane)] * len(ids):
                    fixed = floors[: level * settings.maximal]
                    ptr, adj, slack, ids = compact((ptr, adj, slack, ids), left, fixed)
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
                if settings.maximal:
                    _recall(settings, records, marks, floors, cap, ceilings, known)
                continue
            if found:
                records = grown(records, end[0] + width * min(left, deepest))
                held = grown(held, end[1] + left)
                computed += _line(
                    settings,
                    graphs[level],
                    left,
                    floors,
                    ceiling,
                    scratch,
                    records,
                    held,
                    end,
                    signal,
                )
                if stopped(signal):
                    break
                ceiling = records[end[0] - width + last]
        lines += 1
        level -= not found
        if level <= 0:
            own = records[marks[0, 1, 0] : end[0]].copy(), held[marks[0, 1, 1] : end[1]].copy()
            return own[0], own[1], computed, True
        # A slice of `level` is finished.
        mark = marks[level]
        mark[2, 0], mark[2, 1] = end[0], end[1]
        if floors[level]:
            merge(settings, records, held, mark, level, floors[level], seen)
        floors[level] = GONE
        for at in range(mark[1, 0], mark[2, 0], width):
            floors[level] = min(floors[level], records[at + level] + 1)
        for column in range(2):
            mark[0, column] = mark[1, column]
            mark[1, column] = end[column] = mark[2, column]
        distinct = (end[0] - begins[level]) // width
        signal[FOUND] = max(signal[FOUND], distinct)
        if distinct > settings.max_cores:
            break
    return records[:0], held[:0], computed, False
