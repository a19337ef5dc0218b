"""The lengths in the fronts, and how they follow the graph.

An update only lists its arc. The next query reads the weights that the listed arcs have by then, so
a run of updates is paid for once, and one that is undone in time costs nothing. The rows of their
links are marked stale, and fronts are refreshed children first, each marking only those rows that
its changes can reach. After very many updates every front is computed whole, on all cores.
"""

cimport cython
from libc.math cimport INFINITY, floor
from libc.stdint cimport int32_t, int64_t

from fdsp._core.containers.heap cimport heap_clear, heap_pop, heap_push
from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight
from fdsp._core.hierarchy.fronts cimport (
    DOWN, FRONT_WORK, NARROW_LIMIT, NOWHERE, UP, Front, Layout, compute_front, computing_work,
    length_at, mark_stale, refresh_front, set_length,
)
from fdsp._core.hierarchy.shape cimport Shape, column_of
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport prefetch, simd_level
from fdsp._core.runtime.interrupts cimport (
    Pace, new_pace, pace_begin, pace_check, pace_end, pace_spend
)

from functools import partial

import numpy as np

from fdsp._core.runtime.threads import run_slices

cdef enum:
    # Once one arc in this many has changed, most rows of the upper fronts are stale anyway.
    BACKLOG_SHARE = 128
    SHORTEST_BACKLOG = 64
    SLICE_WORK = 1 << 18
    LINK_WORK = 8           # of finding a link
    PREFETCH_AHEAD = 8


# The link of an arc: the place of the arc's weight, or NOWHERE, and the node that lists it.
cdef struct Found:
    int64_t place
    int32_t node
    int d


cdef inline Found _find(const Layout *layout, int32_t tail, int32_t head) noexcept:
    cdef int32_t e
    cdef int d
    for d in range(2):
        e = layout.places[tail].link
        while e != NOWHERE:
            if layout.links[e].other == head:
                return Found(2LL * e + d, tail, d)
            e = layout.links[e].next
        tail, head = head, tail
    return Found(NOWHERE, NOWHERE, UP)


def has_exact_sums(Digraph graph not None):
    """Say whether a hierarchy would give the same bits as a search."""
    cdef Pace pace = new_pace()
    cdef double weight
    cdef int32_t u, i
    cdef Arcs *arcs
    for u in range(graph.node_count if graph.weighted_arc_count else 0):
        arcs = graph.out_arcs(u)
        for i in range(arcs.degree):
            weight = arcs.weights[i]
            if not sums_are_exact(weight != floor(weight), weight, graph.node_count):
                return False
        pace_check(&pace, 1 + arcs.degree)
    return True


@cython.final
cdef class Metric:
    """The weights of `graph` in a new `shape` of it."""

    def __cinit__(self, Digraph graph not None, Shape shape not None):
        self.graph, self.shape, self.backlog = graph, shape, Arena("a list of updates")
        self.backlog.declare(&self.tails, sizeof(int32_t))
        self.backlog.declare(&self.heads, sizeof(int32_t))
        self.backlog.reserve(SHORTEST_BACKLOG + graph.arc_count // BACKLOG_SHARE)
        self.is_behind = self.overflowed = True

    cdef bint catch_up(self, int64_t growth_limit) except -1:
        cdef Shape shape = self.shape
        cdef bint whole = self.overflowed
        shape.add_nodes(self.graph.node_count)
        if not (self._read_all(growth_limit) if whole else self._read_backlog(growth_limit)):
            return False
        self.waiting, self.overflowed = 0, False
        self.needs_width |= self.has_fractions or self.heaviest >= NARROW_LIMIT
        if self.needs_width == shape.layout.wide:
            if not shape.tiles.nbytes or 2 * shape.abandoned > shape.tiles.nbytes:
                shape.make_tiles(self.needs_width)
                whole = True
            if whole:
                self._compute_all()
            else:
                self._refresh()
        if self.needs_width != shape.layout.wide:
            shape.make_tiles(True)
            self._read_all(growth_limit)    # every arc has its link by now
            self._compute_all()
        self.is_behind = False
        return True

    cdef bint _connect(self, int32_t tail, int32_t head, int64_t growth_limit) except -1:
        cdef int64_t before = self.shape.growth_work
        self.shape.connect(tail, head)
        pace_check(&self.pace, self.shape.growth_work - before)
        self.shape.layout.work += self.shape.growth_work - before
        return self.shape.growth_work <= growth_limit

    cdef inline void _weigh(self, double weight) noexcept:
        self.heaviest = max(self.heaviest, weight)
        self.has_fractions |= weight != floor(weight)

    cdef bint _read_all(self, int64_t growth_limit) except -1:
        cdef Layout *layout = &self.shape.layout
        cdef Arcs *arcs
        cdef double weight
        cdef int64_t place
        cdef int32_t e, u, v, i, n = self.graph.node_count
        self.heaviest, self.has_fractions = 0, False
        for e in range(self.shape.link_count):
            weight = 0 if layout.links[e].other < 0 else INFINITY
            set_length(layout, layout.weights, 2LL * e, weight)
            set_length(layout, layout.weights, 2LL * e + 1, weight)
        for u in range(n):
            if u + PREFETCH_AHEAD < n:
                arcs = self.graph.out_arcs(u + PREFETCH_AHEAD)
                prefetch(arcs.ends)
                prefetch(arcs.weights)
                prefetch(layout.links + max(layout.places[u + PREFETCH_AHEAD].link, 0))
            arcs = self.graph.out_arcs(u)
            for i in range(arcs.degree):
                v = arcs.ends[i]
                if v == u:
                    continue
                place, weight = _find(layout, u, v).place, arc_weight(arcs, i)
                if place == NOWHERE:
                    if not self._connect(u, v, growth_limit):
                        return False
                    place = _find(layout, u, v).place
                set_length(layout, layout.weights, place, weight)
                self._weigh(weight)
            pace_check(&self.pace, 1 + LINK_WORK * <int64_t>arcs.degree)
        layout.work += LINK_WORK * self.graph.arc_count
        return True

    cdef bint _read_backlog(self, int64_t growth_limit) except -1:
        cdef Layout *layout = &self.shape.layout
        cdef int32_t e, u, v, known_links = self.shape.link_count
        cdef Py_ssize_t i
        cdef double weight
        cdef Found found
        for i in range(self.waiting):
            u, v = self.tails[i], self.heads[i]
            if u != v and _find(layout, u, v).place == NOWHERE:
                if self.graph.weight(u, v) < INFINITY and not self._connect(u, v, growth_limit):
                    return False
        for e in range(known_links, self.shape.link_count):
            if layout.links[e].other < 0:
                self._mark(~layout.links[e].other, UP)
                self._mark(~layout.links[e].other, DOWN)
        for i in range(self.waiting):
            found = _find(layout, self.tails[i], self.heads[i])
            weight = self.graph.weight(self.tails[i], self.heads[i])
            if found.place != NOWHERE and length_at(layout, layout.weights, found.place) != weight:
                set_length(layout, layout.weights, found.place, weight)
                self._mark(found.node, found.d)
                if weight < INFINITY:
                    self._weigh(weight)
        layout.work += 2 * LINK_WORK * self.waiting
        return True

    cdef void _mark(self, int32_t node, int d) noexcept:
        cdef Layout *layout = &self.shape.layout
        cdef int32_t f = layout.places[node].front
        mark_stale(layout.fronts + f, d, column_of(layout, node))
        heap_push(&self.shape.stale_fronts, f, -f)

    cdef int _refresh(self) except -1:
        cdef Layout *layout = &self.shape.layout
        cdef int64_t before
        cdef int parent_is_stale
        cdef Front *front
        self.partial_runs += self.shape.stale_fronts.size > 0
        pace_begin(&self.pace)
        while self.shape.stale_fronts.size and self.needs_width == layout.wide:
            front = layout.fronts + heap_pop(&self.shape.stale_fronts)
            before, parent_is_stale = layout.work, False
            self.needs_width |= refresh_front(simd_level, layout, front, &parent_is_stale)
            if parent_is_stale:
                heap_push(&self.shape.stale_fronts, front.parent, -front.parent)
            if pace_spend(&self.pace, FRONT_WORK + layout.work - before):
                break
        return pace_end(&self.pace)

    cdef int _compute_all(self) except -1:
        cdef Shape shape = self.shape
        heap_clear(&shape.stale_fronts)
        fronts, starts, stages = _schedule(shape)
        risks = []
        for first, stop, work in stages:
            compute = partial(_compute_tasks, shape, fronts, starts[first:stop + 1], risks)
            run_slices(compute, stop - first, max(1, (stop - first) * SLICE_WORK // (work + 1)))
        self.needs_width |= len(risks) > 0
        self.whole_runs += 1
        shape.layout.work += shape.whole_work
        return 0


cdef tuple _schedule(Shape shape):
    """Return the fronts task by task, where each task starts, and each stage's tasks and work.

    The tasks of a stage are independent. In the first they are the small subtrees, which stay in
    the cache from child to parent. The fronts above them follow singly, depth by depth.
    """
    cdef const Front *fronts = shape.layout.fronts
    cdef int64_t f, stage, count = shape.front_count
    cdef int64_t[::1] below = np.zeros(count, np.int64), tasks = np.empty(count, np.int64)
    cdef int64_t[::1] work = np.zeros(shape.height + 2, np.int64)
    for f in range(count - 1, -1, -1):
        below[f] += computing_work(fronts + f)
        if f:
            below[fronts[f].parent] += below[f]
    for f in range(count):
        stage = 0 if below[f] <= SLICE_WORK else shape.height + 1 - fronts[f].depth
        work[stage] += computing_work(fronts + f)
        if f and below[fronts[f].parent] <= SLICE_WORK:
            tasks[f] = tasks[fronts[f].parent]
        else:
            tasks[f] = stage * count + f
    order = np.argsort(tasks, kind="stable")
    keys = tasks.base[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1, append=-1))
    ends = np.searchsorted(keys[starts[:len(starts) - 1]], count * np.arange(len(work) + 1))
    return order, starts, zip(ends.tolist(), ends[1:].tolist(), work)


def _compute_tasks(
    Shape shape, const Py_ssize_t[::1] fronts, const Py_ssize_t[::1] starts, list risks,
    Py_ssize_t first, Py_ssize_t stop,
):
    cdef Py_ssize_t i
    cdef bint risk = False
    with nogil:
        for i in range(starts[stop] - 1, starts[first] - 1, -1):
            risk |= compute_front(simd_level, &shape.layout, shape.layout.fronts + fronts[i])
    if risk:
        risks.append(first)
