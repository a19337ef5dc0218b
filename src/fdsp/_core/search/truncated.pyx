"""A search from one node that stops early: at a distance, or once its targets are settled.

It is Dijkstra's algorithm, or without weights breadth-first search. Between searches every
distance is NaN, which no offer is at least as great as; a search puts back the nodes that it has
seen, so its cost follows them. One that proves long gives way to a search of the whole graph,
where that has a quicker way: bottom-up levels, bit rows, or no heap.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t

from fdsp._core.containers.heap cimport Heap, heap_clear, heap_declare, heap_pop, heap_push
from fdsp._core.graph.digraph cimport Arcs, Digraph, arcs_from
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace, pace_begin, pace_end, pace_spend
from fdsp._core.search.near_far cimport Wave, finish_wave, suits_near_far
from fdsp._core.search.single_source cimport HEAP_WORK, QUEUE_WORK, Search

import numpy as np

cdef enum:
    # A search for targets gives way after one part in this many of the work of a whole search.
    WHOLE_SEARCH_SHARE = 8
    MANY_TARGETS = 8        # if so many are still missing then, one of them is likely to be far
    WAITING_WORK = 8        # of a node that enters the heap, and is never taken out
    ALL_NODES = -1


@cython.final
cdef class TruncatedSearch:
    """Scratch memory for such searches of one graph, on one thread at a time."""

    cdef Digraph graph
    cdef Arena arena
    cdef Search whole
    cdef Pace *pace             # that of `whole`
    cdef Heap heap
    cdef double *distances
    cdef uint8_t *is_target     # zero between calls
    cdef int32_t *order         # the settled nodes, nearest first
    cdef int32_t settled        # or ALL_NODES, which are then not in `order`

    # The search at hand
    cdef bint forward
    cdef double cutoff
    cdef int32_t missing        # targets that are not settled
    cdef int32_t place          # in `order`, of the next node of a breadth-first search

    def __cinit__(self, Digraph graph not None, Search whole=None):
        self.graph, self.arena, self.whole = graph, Arena("a search"), whole or Search(graph)
        self.pace = &self.whole.pace
        heap_declare(&self.heap, self.arena)
        self.arena.declare(&self.distances, sizeof(double), 0xFF)
        self.arena.declare(&self.is_target, sizeof(uint8_t), 0)
        self.arena.declare(&self.order, sizeof(int32_t))

    def within(self, int32_t source, double cutoff):
        """Return the nodes at most `cutoff` from `source`, nearest first, and their distances."""
        cdef int32_t[::1] nodes
        cdef double[::1] distances
        cdef const int32_t *order
        cdef int32_t i, count = 0
        self.reserve()
        self.forward, self.cutoff, self.missing = True, min(cutoff, DBL_MAX), -1
        try:
            pace_begin(self.pace)
            self.start(source)
            if self.advance(self.whole.expected_work() // 2 if self.reads_bits() else INT64_MAX):
                order, count = self.order, self.settled
            else:
                self.search_whole(source)
                order = self.whole.order
                while count < self.whole.reached and self.distances[order[count]] <= cutoff:
                    count += 1
            pace_end(self.pace)
            nodes, distances = np.empty(count, np.int32), np.empty(count)
            for i in range(count):
                nodes[i], distances[i] = order[i], self.distances[order[i]]
            return nodes.base, distances.base
        finally:
            self.forget()

    def fill_rows(
        self,
        const int32_t[::1] sources,
        const int32_t[::1] targets,
        double[:, :] rows,
        int64_t budget=INT64_MAX,
        bint forward=True,
    ):
        """Write the distance of each source to each target, and return the work done.

        A row that would take more than `budget` is left NaN. Unless `forward`, arcs are followed
        backwards.
        """
        cdef int64_t before = self.pace.work
        cdef int32_t distinct = 0
        cdef Py_ssize_t i, j
        cdef double distance
        cdef bint found
        self.reserve()
        self.forward, self.cutoff = forward, DBL_MAX
        for j in range(targets.shape[0]):
            distinct += not self.is_target[targets[j]]
            self.is_target[targets[j]] = True
        pace_begin(self.pace)
        for i in range(sources.shape[0]):
            self.missing = distinct
            found = self.find_targets(sources[i], budget)
            for j in range(targets.shape[0]):
                distance = self.distances[targets[j]]
                rows[i, j] = (distance if distance >= 0 else INFINITY) if found else NAN
            self.forget()
            if pace_spend(self.pace, targets.shape[0]):
                break
        for j in range(targets.shape[0]):
            self.is_target[targets[j]] = False
        pace_end(self.pace)
        return self.pace.work - before

    cdef int reserve(self) except -1:
        self.arena.reserve(self.graph.node_count)
        self.whole.arena.reserve(self.graph.node_count)
        return 0

    cdef inline bint reads_bits(self) noexcept nogil:
        """Say whether a whole search would."""
        if self.graph.weighted_arc_count:
            return self.graph.planes.count
        return self.graph.out_bits != NULL

    cdef bint find_targets(self, int32_t source, int64_t budget) noexcept nogil:
        cdef int64_t trial = self.whole.expected_work() // WHOLE_SEARCH_SHARE
        self.start(source)
        if self.advance(min(trial, budget)):
            return True
        if budget < INT64_MAX:
            return budget > trial and self.advance(budget - trial)
        if self.forward and (self.reads_bits() or not self.graph.weighted_arc_count):
            self.search_whole(source)
        elif (
            self.graph.weighted_arc_count
            and self.missing >= MANY_TARGETS
            and suits_near_far(self.graph)
        ):
            self.settled = ALL_NODES
            finish_wave(
                self.graph, Wave(&self.heap, self.distances, NULL, DBL_MAX, self.forward), self.pace
            )
        else:
            self.advance(INT64_MAX)
        return True

    cdef void search_whole(self, int32_t source) noexcept nogil:
        self.settled = ALL_NODES
        self.whole.run(source, self.distances, NULL)

    cdef void start(self, int32_t source) noexcept nogil:
        self.distances[source] = 0
        if self.graph.weighted_arc_count:
            heap_push(&self.heap, source, 0)
        else:
            self.order[0], self.settled, self.place = source, 1, 0
            self.missing -= self.is_target[source]

    cdef inline bint advance(self, int64_t budget) noexcept nogil:
        """Go on for about so much work, and say whether the search has ended."""
        if self.graph.weighted_arc_count:
            return self.dijkstra(budget)
        return self.breadth_first(budget)

    cdef bint dijkstra(self, int64_t budget) noexcept nogil:
        cdef const Arcs *lists = arcs_from(self.graph, 0, self.forward)
        cdef double *distances = self.distances
        cdef double here, offer, cutoff = self.cutoff
        cdef int32_t u, v, i
        cdef Arcs arcs
        while self.heap.size and self.missing:
            here, u = self.heap.entries[0].key, self.heap.entries[0].node
            arcs = lists[u]
            budget -= HEAP_WORK + <int64_t>arcs.degree
            if budget < WAITING_WORK * (<int64_t>self.heap.size + arcs.degree):
                return False
            self.order[self.settled] = heap_pop(&self.heap)
            self.settled += 1
            self.missing -= self.is_target[u]
            for i in range(arcs.degree if self.missing else 0):
                v, offer = arcs.ends[i], here + arcs.weights[i]
                if not offer >= distances[v] and offer <= cutoff:
                    distances[v] = offer
                    heap_push(&self.heap, v, offer)
            if pace_spend(self.pace, HEAP_WORK + <int64_t>arcs.degree):
                break
        return True

    cdef bint breadth_first(self, int64_t budget) noexcept nogil:
        cdef const Arcs *lists = arcs_from(self.graph, 0, self.forward)
        cdef double *distances = self.distances
        cdef int32_t *order = self.order
        cdef int32_t v, i, place = self.place, settled = self.settled, missing = self.missing
        cdef double offer
        cdef Arcs arcs
        while place < settled and missing:
            offer, arcs = distances[order[place]] + 1, lists[order[place]]
            if offer > self.cutoff:
                break
            budget -= QUEUE_WORK + <int64_t>arcs.degree
            if budget < 0 or pace_spend(self.pace, QUEUE_WORK + <int64_t>arcs.degree):
                break
            place += 1
            for i in range(arcs.degree):
                v = arcs.ends[i]
                if not distances[v] >= 0:
                    distances[v], order[settled] = offer, v
                    settled += 1
                    missing -= self.is_target[v]
        self.place, self.settled, self.missing = place, settled, missing
        return budget >= 0

    cdef void forget(self) noexcept nogil:
        """Put back what the last search has seen."""
        cdef int32_t i
        for i in range(self.graph.node_count if self.settled == ALL_NODES else 0):
            self.distances[i] = NAN
        for i in range(self.settled):
            self.distances[self.order[i]] = NAN
        for i in range(self.heap.size):
            self.distances[self.heap.entries[i].node] = NAN
        heap_clear(&self.heap)
        self.settled = 0
