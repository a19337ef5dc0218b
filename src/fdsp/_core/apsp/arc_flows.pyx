"""The arcs that the betweenness has last seen, each with its total flow.

The graph's own lists move at every update, and forget what has gone. Here the arcs into a node are
a span of one array, sorted by tail. While the betweenness catches up, a node whose arcs have
changed has two spans, the one that `was` and the one of `now`: old flows are taken from the first,
and new ones added to the second. At the end the two are added up, and the first is garbage.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memmove, memset

from fdsp._core.apsp.path_counts cimport Total, add_total
from fdsp._core.graph.digraph cimport Arcs, Digraph
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check
from fdsp._core.search.single_source cimport HEAP_WORK

import numpy as np


@cython.final
cdef class ArcFlows:
    """It has seen no arc yet, and has room for `capacity` nodes."""

    def __cinit__(self, Digraph graph not None, Py_ssize_t capacity):
        self.graph = graph
        self.by_place, self.by_node = Arena("the betweenness"), Arena("the betweenness")
        self.by_place.declare(&self.tails, sizeof(int32_t))
        self.by_place.declare(&self.weights, sizeof(double))
        self.by_place.declare(&self.totals, sizeof(Total))
        self.by_place.reserve(0)
        self.by_node.declare(&self.was, sizeof(Span), 0)
        self.by_node.declare(&self.now, sizeof(Span), 0)
        self.by_node.declare(&self.is_stale, sizeof(uint8_t), 0)
        self.by_node.declare(&self.stale, sizeof(int32_t))
        self.by_node.reserve(capacity)

    cdef object find_weightless(self):
        cdef const Arcs *arcs
        cdef int32_t i, j
        for i in range(self.stale_count if self.graph.weighted_arc_count else 0):
            arcs = self.graph.in_arcs(self.stale[i])
            for j in range(arcs.degree):
                if arcs.weights[j] == 0:
                    return arcs.ends[j], self.stale[i]

    cdef int begin(self) except -1:
        """Give each stale node a new span, and list the differences."""
        cdef Pace pace = new_pace()
        cdef const Arcs *arcs
        cdef int32_t i, head
        cdef int64_t place
        self._make_room()
        self.difference_count = 0
        self.unit_weights = not (self.was_weighted or self.graph.weighted_arc_count)
        for i in range(self.stale_count):
            head = self.stale[i]
            arcs = self.graph.in_arcs(head)
            self.now[head] = Span(self.used, arcs.degree)
            if arcs.degree:
                memcpy(self.tails + self.used, arcs.ends, arcs.degree * sizeof(int32_t))
                qsort(self.tails + self.used, arcs.degree, sizeof(int32_t), _ascending)
                memset(self.totals + self.used, 0, arcs.degree * sizeof(Total))
            for place in range(self.used, self.used + arcs.degree):
                self.weights[place] = (
                    1 if self.unit_weights else self.graph.weight(self.tails[place], head)
                )
            self.used += arcs.degree
            self._compare(head, False)
            pace_check(&pace, HEAP_WORK * <int64_t>arcs.degree)
        return 0

    cdef void end(self) noexcept:
        cdef int32_t i, head
        for i in range(self.stale_count):
            head = self.stale[i]
            self._compare(head, True)
            self.was[head], self.is_stale[head] = self.now[head], False
        self.stale_count, self.by_difference = 0, None
        self.was_weighted = self.graph.weighted_arc_count > 0

    cdef int _make_room(self) except -1:
        """Allocate for `begin`. A refusal leaves everything valid."""
        cdef int64_t coming = 0, going = 0
        cdef int64_t[::1] starts
        cdef int32_t i, head
        cdef Span span
        for i in range(self.stale_count):
            coming += self.graph.in_arcs(self.stale[i]).degree
            going += self.was[self.stale[i]].degree
        self.by_difference = Arena("the betweenness")
        self.by_difference.declare(&self.differences, sizeof(Difference))
        self.by_difference.reserve(coming + going)
        if self.used + coming <= self.by_place.capacity:
            return 0
        starts = np.empty(self.graph.node_count, np.int64)
        for head in range(self.graph.node_count):
            starts[head] = self.was[head].start
        starts = np.argsort(starts).astype(np.int64)
        self.used = 0
        for i in range(self.graph.node_count):
            head = <int32_t>starts[i]
            span = self.was[head]
            memmove(self.tails + self.used, self.tails + span.start, span.degree * sizeof(int32_t))
            memmove(
                self.weights + self.used, self.weights + span.start, span.degree * sizeof(double)
            )
            memmove(self.totals + self.used, self.totals + span.start, span.degree * sizeof(Total))
            self.was[head] = self.now[head] = Span(self.used, span.degree)
            self.used += span.degree
        self.by_place.reserve((self.used + coming) * 5 // 4 + self.graph.node_count)
        return 0

    cdef void _compare(self, int32_t head, bint carry) noexcept:
        """Merge the two spans of `head`: `carry` the totals over, or else list what differs."""
        cdef int64_t old = self.was[head].start, old_stop = old + self.was[head].degree
        cdef int64_t new = self.now[head].start, new_stop = new + self.now[head].degree, place
        cdef int32_t old_tail, new_tail
        while old < old_stop or new < new_stop:
            old_tail = self.tails[old] if old < old_stop else INT32_MAX
            new_tail = self.tails[new] if new < new_stop else INT32_MAX
            if old_tail == new_tail and self.weights[old] == self.weights[new]:
                if carry:
                    add_total(self.totals + new, self.totals[old])
                old, new = old + 1, new + 1
                continue
            if new_tail < old_tail:
                place, new = new, new + 1
            else:
                place, old = old, old + 1
            if not carry:
                self.differences[self.difference_count] = Difference(
                    self.tails[place], head, self.weights[place], new_tail < old_tail
                )
                self.difference_count += 1


cdef int _ascending(const void *first, const void *second) noexcept nogil:
    return (<const int32_t *>first)[0] - (<const int32_t *>second)[0]
