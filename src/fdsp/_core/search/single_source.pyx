"""A fresh search from one source. For one pair of nodes, see `bidirectional`.

With weights it is Dijkstra's algorithm, so a distance is the least float64 sum taken from the
source outwards, and a node at which every sum overflows is not reached. Without, it is
breadth-first search that chooses a direction for each level (Beamer, Asanovic and Patterson):
top-down, the frontier claims its unseen successors; bottom-up, each unseen node looks for one
predecessor in the frontier. On a dense graph both read bit rows, 64 arcs to a word, and
the deepest such search so far gives the layers (landmark_layers.pxd) that shorten the next ones.
A dense graph with a few common weights stays on bit rows too (plane_search.pxi).

`order` is the queue, and a level is a range of it. `unseen` has a bit for each node not in it.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from fdsp._core.engine cimport NO_PARENT
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport lowest_bit, prefetch, simd_level
from fdsp._core.graph.digraph cimport MOST_PLANES, Arcs, Digraph, Planes, plane_row
from fdsp._core.containers.heap cimport heap_clear, heap_declare, heap_pop, heap_push
from fdsp._core.containers.node_set cimport (
    ROW_WORDS_PER_WORK, common_word, drop_node, has_node, put_node, words_for
)
from fdsp._core.runtime.interrupts cimport pace_begin, pace_end, pace_spend
from fdsp._core.search.landmark_layers cimport LAST_LAYER, count_layers, layer_at
from fdsp._core.search.near_far cimport Wave, finish_wave, suits_near_far

import numpy as np

include "plane_search.pxi"

cdef enum:
    # A level goes bottom-up if its arcs are more than one in this many of all that are left.
    BOTTOM_UP_SHARE = 6
    # Bit rows that a level reads top-down in any case. The first few claim most of the next level.
    TOP_DOWN_ROWS = 16
    # How many nodes ahead in the queue the arcs are fetched into the cache.
    PREFETCH_AHEAD = 4


@cython.final
cdef class Search:
    """Scratch memory for searches of one graph, on one thread at a time."""

    def __cinit__(self, Digraph graph not None, Arena arena=None):
        self.graph, self.arena = graph, arena or Arena("a search")
        self.target = self.landmark = NO_TARGET
        heap_declare(&self.heap, self.arena)
        self.arena.declare(&self.order, sizeof(int32_t))
        self.arena.declare(&self.layers.of, sizeof(uint8_t))
        self.arena.declare_bits(&self.unseen)
        self.arena.declare_bits(&self.frontier)

    def distances_from(self, int32_t source, int32_t target=NO_TARGET):
        """Return the distances from `source`, as float64. With a target, only that is sure."""
        result = np.empty(self.graph.node_count)
        cdef double[::1] distances = result
        _run_checked(self, source, target, distances, NULL)
        return result

    def tree_from(self, int32_t source, int32_t target=NO_TARGET):
        """Return the predecessors in a tree of shortest paths from `source`, as int32."""
        result = np.empty(self.graph.node_count, np.int32)
        cdef int32_t[::1] parents = result
        _run_checked(self, source, target, np.empty(len(result)), &parents[0])
        return result

    cdef int32_t run(self, int32_t source, double *distances, int32_t *parents) noexcept nogil:
        self.distances, self.parents = distances, parents
        if self.graph.weighted_arc_count and self.graph.planes.count:
            if 0 <= self.landmark < self.graph.node_count:
                self._restart()
                self._reach(self.landmark, NO_PARENT, 0)
                self._search_bits()
            self._restart()
            _search_planes(self, source)
            self.landmark = NO_TARGET
            if self.keeps_layers:
                if not self.layers.depth or distances[self.order[self.reached - 1]] > self.farthest:
                    self.landmark, self.farthest = source, distances[self.order[self.reached - 1]]
            return self.reached
        self._restart()
        if self.graph.weighted_arc_count:
            self._dijkstra(source)
            return self.reached
        self._reach(source, NO_PARENT, 0)
        if self.graph.out_bits != NULL:
            self._search_bits()
        else:
            self._search_lists()
        return self.reached

    cdef int64_t expected_work(self) noexcept nogil:
        cdef int64_t n = self.graph.node_count, m = self.graph.arc_count
        cdef int64_t rows = n * (2 * QUEUE_WORK + self.graph.row_words // ROW_WORDS_PER_WORK)
        if self.graph.weighted_arc_count:
            return 2 * rows if self.graph.planes.count else HEAP_WORK * n + m
        return rows if self.graph.out_bits != NULL else QUEUE_WORK * n + m // 2

    cdef void _restart(self) noexcept nogil:
        cdef Py_ssize_t v, n = self.graph.node_count
        cdef double *distances = self.distances
        cdef int32_t *parents = self.parents
        self.reached = 0
        pace_spend(&self.pace, n)
        for v in range(n):
            distances[v] = INFINITY
        if parents != NULL:
            for v in range(n):
                parents[v] = NO_PARENT
        memset(self.unseen, 0xFF, words_for(n) * sizeof(uint64_t))
        self.unseen[words_for(n) - 1] >>= -n & 63

    cdef void _dijkstra(self, int32_t source) noexcept nogil:
        cdef double *distances = self.distances
        cdef int32_t *parents = self.parents
        cdef Arcs arcs
        cdef int32_t u, v, i
        cdef double here, offer
        self.dijkstra_searches += 1
        distances[source] = 0
        heap_push(&self.heap, source, 0)
        while self.heap.size:
            u = self.heap.entries[0].node
            here = self.heap.entries[0].key
            arcs = self.graph.out_arcs(u)[0]
            prefetch(arcs.ends)
            prefetch(arcs.weights)
            heap_pop(&self.heap)
            self.order[self.reached] = u
            self.reached += 1
            for i in range(arcs.degree):
                v, offer = arcs.ends[i], here + arcs.weights[i]
                if offer < distances[v]:
                    distances[v] = offer
                    if parents != NULL:
                        parents[v] = u
                    heap_push(&self.heap, v, offer)
            if pace_spend(&self.pace, HEAP_WORK + <int64_t>arcs.degree):
                heap_clear(&self.heap)

    cdef void _search_lists(self) noexcept nogil:
        cdef int32_t i, start = 0, stop = 1, n = self.graph.node_count
        cdef int64_t level_arcs, arcs_left = self.graph.arc_count
        cdef double level = 1
        self.list_searches += 1
        while start < stop < n and not self.pace.interrupted:
            level_arcs = 0
            for i in range(start, stop):
                level_arcs += self.graph.out_arcs(self.order[i]).degree
            # Every arc into an unseen node is among those left, so the search stays linear.
            if level_arcs * BOTTOM_UP_SHARE > arcs_left + n:
                self._bottom_up(start, stop, level)
            else:
                self._top_down_lists(start, stop, level)
            arcs_left -= level_arcs
            start, stop, level = stop, self.reached, level + 1

    cdef void _search_bits(self) noexcept nogil:
        cdef int32_t place, start = 0, stop = 1
        cdef double level = 1
        self.bit_searches += 1
        self.lowest, self.within_reach = 0, self.graph.node_count
        while start < stop < self.graph.node_count and not self.pace.interrupted:
            if self.layers.depth:
                for place in range(start, stop):
                    self.lowest = max(self.lowest, self.layers.of[self.order[place]] + 1)
                self.within_reach = self.layers.within[self.lowest]
            start = self._top_down_bits(start, stop, level)
            if start < stop and self.reached < self.within_reach:
                self._bottom_up(start, stop, level)
            start, stop, level = stop, self.reached, level + 1
        if self.keeps_layers and not self.pace.interrupted:
            self._keep_layers()

    cdef void _keep_layers(self) noexcept nogil:
        cdef Py_ssize_t v
        cdef int farthest = layer_at(self.distances[self.order[self.reached - 1]])
        if self.layers.depth <= min(farthest, LAST_LAYER - 1):
            for v in range(self.graph.node_count):
                self.layers.of[v] = layer_at(self.distances[v])
            count_layers(&self.layers, self.graph.node_count)

    cdef void _top_down_lists(self, int32_t start, int32_t stop, double level) noexcept nogil:
        cdef const uint64_t *unseen = self.unseen
        cdef Arcs arcs
        cdef int32_t place, u, i
        for place in range(start, stop):
            if stop - place > PREFETCH_AHEAD:
                prefetch(self.graph.out_arcs(self.order[place + PREFETCH_AHEAD]).ends)
            u = self.order[place]
            arcs = self.graph.out_arcs(u)[0]
            for i in range(arcs.degree):
                if has_node(unseen, arcs.ends[i]):
                    self._reach(arcs.ends[i], u, level)
            if pace_spend(&self.pace, QUEUE_WORK + <int64_t>arcs.degree):
                return

    cdef int32_t _top_down_bits(self, int32_t start, int32_t stop, double level) noexcept nogil:
        """Expand frontier nodes until fewer nodes are unseen than wait. Return the next place."""
        cdef int32_t place, u, n = self.graph.node_count
        cdef Py_ssize_t word, words = words_for(n)
        cdef const uint64_t *row
        cdef uint64_t found
        for place in range(start, stop):
            if self.reached == self.within_reach:
                break
            if place - start >= TOP_DOWN_ROWS and n - self.reached < stop - place:
                return place
            u = self.order[place]
            row = self.graph.out_bits + u * self.graph.row_words
            self.bit_rows_read += 1
            word = common_word(simd_level, row, self.unseen, 0, words)
            while word < words:
                found = row[word] & self.unseen[word]
                while found:
                    self._reach(<int32_t>(64 * word + lowest_bit(found)), u, level)
                    found &= found - 1
                word = common_word(simd_level, row, self.unseen, word + 1, words)
            if pace_spend(&self.pace, QUEUE_WORK + words // ROW_WORDS_PER_WORK):
                break
        return stop

    cdef void _bottom_up(self, int32_t start, int32_t stop, double level) noexcept nogil:
        cdef Py_ssize_t word, words = words_for(self.graph.node_count)
        cdef bint dense = self.graph.in_bits != NULL
        cdef int32_t place, v, parent
        cdef uint64_t waiting
        self.bottom_up_levels += 1
        memset(self.frontier, 0, words * sizeof(uint64_t))
        for place in range(start, stop):
            put_node(self.frontier, self.order[place])
        for word in range(words):
            waiting = self.unseen[word]
            while waiting:
                v = <int32_t>(64 * word + lowest_bit(waiting))
                waiting &= waiting - 1
                parent = self._parent_in_bits(v) if dense else self._parent_in_lists(v)
                if parent != NO_PARENT:
                    self._reach(v, parent, level)
            if pace_spend(&self.pace, 1):
                return

    cdef inline int32_t _parent_in_lists(self, int32_t v) noexcept nogil:
        cdef Arcs arcs = self.graph.in_arcs(v)[0]
        cdef int32_t i = 0
        while i < arcs.degree and not has_node(self.frontier, arcs.ends[i]):
            i += 1
        self.pace.work += QUEUE_WORK + <int64_t>i
        return arcs.ends[i] if i < arcs.degree else NO_PARENT

    cdef inline int32_t _parent_in_bits(self, int32_t v) noexcept nogil:
        if self.layers.depth and self.layers.of[v] > self.lowest:
            return NO_PARENT
        self.bit_rows_read += 1
        cdef const uint64_t *row = self.graph.in_bits + v * self.graph.row_words
        cdef Py_ssize_t words = words_for(self.graph.node_count)
        cdef Py_ssize_t word = common_word(simd_level, row, self.frontier, 0, words)
        self.pace.work += QUEUE_WORK + word // ROW_WORDS_PER_WORK
        if word == words:
            return NO_PARENT
        return <int32_t>(64 * word + lowest_bit(row[word] & self.frontier[word]))

    cdef inline void _reach(self, int32_t v, int32_t parent, double level) noexcept nogil:
        drop_node(self.unseen, v)
        self.distances[v] = level
        if self.parents != NULL:
            self.parents[v] = parent
        self.order[self.reached] = v
        self.reached += 1


cdef _run_checked(
    Search self, int32_t source, int32_t target, double[::1] distances, int32_t *parents
):
    """Search for a caller who does not read `order`."""
    cdef Digraph graph = self.graph
    if not (0 <= source < graph.node_count and NO_TARGET <= target < graph.node_count):
        raise IndexError(f"the graph lacks node {source} or node {target}")
    self.arena.reserve(graph.node_count)
    pace_begin(&self.pace)
    if graph.weighted_arc_count and suits_near_far(graph):
        self.distances, self.parents = &distances[0], parents
        self._restart()
        self.dijkstra_searches += 1
        distances[source] = 0
        heap_push(&self.heap, source, 0)
        finish_wave(graph, Wave(&self.heap, self.distances, parents, DBL_MAX, True), &self.pace)
    else:
        self.target = target
        self.run(source, &distances[0], parents)
        self.target = NO_TARGET
    pace_end(&self.pace)
