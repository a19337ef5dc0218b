"""Answers from sources that are not tracked. This router keeps none, and searches each time."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from fdsp._core.engine cimport Changes, Engine
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.runtime.interrupts cimport Pace, pace_check
from fdsp._core.runtime.payoff cimport Mean, note_search
from fdsp._core.search.bidirectional cimport PairSearch
from fdsp._core.search.light_arcs cimport LightArcs
from fdsp._core.search.single_source cimport Search

from functools import partial

import numpy as np

from fdsp._core.engine import path_in
from fdsp._core.runtime.sharing import share_work
from fdsp._core.search.truncated import TruncatedSearch

cdef enum:
    # What a search for a pair, and one for a line, costs before it reads an arc
    PAIR_WORK = 64
    LINE_WORK = 1024
    FIRST_SAMPLES = 4       # pairs that are tried first, if there are so many lines
    PAIR_SAMPLE_GAP = 32    # lines work this many times a pair before a pair is searched again
    # A table is searched from its targets if it has this many times as many sources. Without
    # weights, only a search from a source can go bottom-up.
    TALL = 2
    TALL_WITHOUT_WEIGHTS = 8


cdef class Router(Engine):
    """Searches of `graph`. Their memory is taken on first use."""

    def __init__(self, Digraph graph not None, memory_limit=None):
        self.graph, self.memory_limit = graph, memory_limit
        self.search, self.pairs = Search(graph), PairSearch(graph, LightArcs(graph))
        self.search.keeps_layers = True
        self.truncated, self.idle_searches = TruncatedSearch(graph, self.search), []

    cpdef nodes_added(self):
        self.search.forget_layers()

    cdef int follow(self, const Changes *changes) except -1:
        Router.try_follow(self, changes)
        return 0

    cdef bint try_follow(self, const Changes *changes) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(changes.count if self.search.layers.depth else 0):
            if changes.old[i] == INFINITY:
                self.search.arc_added(changes.tails[i], changes.heads[i])
        if self.pairs.light.capacity:
            self.pairs.light.follow(changes)
        return True

    cpdef double distance(self, int32_t source, int32_t target) except? -1:
        return self.search_pair(source, target)

    cdef double search_pair(self, int32_t source, int32_t target) except -1:
        if _has_planes(self.graph):
            return self.search.distances_from(source, target)[target]
        return self.pairs.distance(source, target)

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        return self.pairs.reachable(source, target)

    def distances(self, source):
        return self.search.distances_from(source)

    def tree(self, source):
        return self.search.tree_from(source)

    def path(self, source, target):
        if _has_planes(self.graph):
            return path_in(self.search.tree_from(source, target), source, target)
        return self.pairs.path(source, target)

    def within(self, source, cutoff):
        return self.truncated.within(source, cutoff)

    def table(self, sources, targets):
        cdef int tall = TALL if self.graph.weighted_arc_count else TALL_WITHOUT_WEIGHTS
        if not (len(sources) and len(targets)):
            return np.empty((len(sources), len(targets)))
        if self.graph.fraction_count or self.graph.out_bits or len(sources) < tall * len(targets):
            return Lines(self, True).table(sources, targets)
        rows = Lines(self, False).table(sources, targets)
        # Summed backwards, whole weights give the same bits only while the sums are exact.
        return rows if _is_exact(rows) else Lines(self, True).table(sources, targets)

    def pair_distances(self, const int32_t[::1] sources, const int32_t[::1] targets):
        cdef Py_ssize_t i, start, stop = 0, count = sources.shape[0]
        cdef const Py_ssize_t[::1] order = np.argsort(sources, kind="stable")
        cdef int32_t[::1] ends = np.empty(count, np.int32)
        cdef double[::1] found = np.empty(count), distances = np.empty(count)
        cdef int64_t before = self.search_work()
        cdef Lines lines = Lines(self, True)
        while stop < count:
            start = stop
            while stop < count and sources[order[stop]] == sources[order[start]]:
                ends[stop] = targets[order[stop]]
                stop += 1
            if stop - start == 1:
                lines.search_pair(sources[order[start]], ends[start], 1, &found[start])
            else:
                lines.samples = min(count // (stop - start), <Py_ssize_t>FIRST_SAMPLES)
                lines.fill(sources[order[start]], ends[start:stop], found[start:stop])
            if start < min(count, <Py_ssize_t>SAMPLED_PAIRS) <= stop:
                others = self.pairs_instead(sources, targets, (self.search_work() - before) // stop)
                if others is not None:
                    return others
        for i in range(count):
            distances[order[i]] = found[i]
        return distances.base

    cdef object table_instead(self, sources, targets, int64_t row_work):
        return None

    cdef object pairs_instead(self, sources, targets, int64_t pair_work):
        return None

    def owner_holds(self, size):
        """Note the bytes that the owner has, or is about to have, under the same memory limit."""
        room = self.memory_limit - size - Router.size_for(self, self.graph.node_count)
        self.pairs.light.keep_under(min(room, <object>INT64_MAX))

    def size_for(self, capacity):
        """Return the bytes that the router may take with room for `capacity` nodes."""
        return self.search.arena.size_for(capacity) + self.pairs.arena.size_for(capacity)

    def stats(self):
        return {
            "answering": "search",
            "dijkstra_searches": self.search.dijkstra_searches,
            "list_searches": self.search.list_searches,
            "bit_searches": self.search.bit_searches,
            "plane_searches": self.search.plane_searches,
            "bottom_up_levels": self.search.bottom_up_levels,
            "bit_rows_read": self.search.bit_rows_read,
            "pair_searches": self.pairs.hop_searches + self.pairs.weighted_searches,
            "sorted_lists": self.pairs.light.sorts,
            "search_work": self.search_work(),
        }


cdef inline bint _has_planes(Digraph graph) noexcept:
    return graph.weighted_arc_count and graph.planes.count


cdef bint _is_exact(const double[:, ::1] rows) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef bint rounded = False
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            rounded |= (rows[i, j] >= 2.0**53) & (rows[i, j] < INFINITY)
    return not rounded


@cython.final
cdef class Lines:
    """The distances between one node and several, for one such *line* after another.

    A line is one search, or a search from both ends for each pair. Which is cheaper varies a
    thousandfold either way, so both are measured as the batch goes on. A search for a line gets
    half of the work that its pairs would take, unless both together exceed a search of the graph.
    """

    cdef Router router
    cdef bint forward           # the one node is the source
    cdef Mean pair              # the work of a pair
    cdef double line_work       # of the last line, or more than that of an attempt that failed
    cdef double unsampled       # the work of the lines since the last pair
    cdef int samples            # the pairs to try first
    cdef Pace pace

    def __cinit__(self, Router router not None, bint forward):
        self.router, self.forward, self.samples = router, forward, 1
        self.pair.work, self.line_work = PAIR_WORK, LINE_WORK
        if _has_planes(router.graph):   # a pair is part of a whole search
            self.pair.work = router.search.expected_work() // 4

    def table(self, sources, targets):
        def fill_rows(search, start, stop):
            search.fill_rows(roots[start:stop], ends, lines[start:stop], budget, self.forward)

        cdef Router router = self.router
        cdef int64_t before = router.search_work()
        cdef Py_ssize_t i = 1
        rows = np.empty((len(sources), len(targets)))
        roots, ends = (sources, targets) if self.forward else (targets, sources)
        lines = rows if self.forward else rows.T
        cdef const int32_t[::1] root_view = roots, end_view = ends
        cdef double[:, :] line_view = lines
        self.samples = min(len(roots), FIRST_SAMPLES)
        cdef bint at_once = self.fill(root_view[0], end_view, line_view[0])
        row_work = (router.search_work() - before) * len(roots) // len(sources)
        if (others := router.table_instead(sources, targets, row_work)) is not None:
            return others
        while i < root_view.shape[0] and not at_once:
            at_once = self.fill(root_view[i], end_view, line_view[i])
            i += 1
        if i < root_view.shape[0]:
            budget, new_search = self.budget(4 * len(ends)), partial(TruncatedSearch, router.graph)
            router.idle_searches = router.idle_searches or [new_search()]
            work = <int64_t>self.line_work
            share_work(fill_rows, i, len(roots), work, router.idle_searches, new_search)
            for i in np.flatnonzero(np.isnan(lines[:, 0])):
                self.fill(root_view[i], end_view, line_view[i])
        return rows

    cdef int64_t budget(self, Py_ssize_t pairs) noexcept:
        cdef double work = pairs * self.pair.work
        return INT64_MAX if 1.5 * work >= self.router.search.expected_work() else <int64_t>work // 2

    cdef bint fill(self, int32_t root, const int32_t[::1] ends, double[:] line) except -1:
        """Write a line, and say whether one search has found the most of it."""
        cdef Py_ssize_t i = 0, left
        cdef int64_t budget
        while i < ends.shape[0]:
            left = ends.shape[0] - i
            budget = 0 if left == 1 or 0 < self.pair.count < self.samples else self.budget(left)
            if budget == INT64_MAX or (
                budget
                and self.pair.count
                and left * self.pair.work > self.line_work
                and self.unsampled < PAIR_SAMPLE_GAP * self.pair.work
            ):
                self.line_work = LINE_WORK + self.router.truncated.fill_rows(
                    np.array([root], np.int32), ends[i:], line[None, i:], budget, self.forward
                )
                self.unsampled += self.line_work
                if line[i] >= 0:
                    return 2 * left > ends.shape[0]
                self.line_work = 4.0 * budget
            i += self.search_pair(root, ends[i], left, &line[i])
        return False

    cdef bint search_pair(
        self, int32_t root, int32_t end, Py_ssize_t left, double *found
    ) except -1:
        """Return False if a first sample is cut short, for costing over its share of a line."""
        cdef PairSearch pairs = self.router.pairs
        cdef int64_t before = self.router.search_work()
        cdef int64_t work, most = INT64_MAX
        if left > 1 and self.pair.count < self.samples:
            most = self.router.search.expected_work() // left
            pairs.limit = pairs.pace.work + most
        try:
            found[0] = self.router.search_pair(
                root if self.forward else end, end if self.forward else root
            )
            work = min(self.router.search_work() - before, most)
            note_search(&self.pair, PAIR_WORK + work)
            self.unsampled = 0
            pace_check(&self.pace, <int64_t>self.pair.work)
            return pairs.pace.work <= pairs.limit
        finally:
            pairs.limit = INT64_MAX
