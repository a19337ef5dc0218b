"""Answers from sources that are not tracked. This router keeps nothing, and searches each time."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from fdsp._core.engine cimport Changes, Engine
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.search.bidirectional cimport PairSearch
from fdsp._core.search.single_source cimport Search

from functools import partial

import numpy as np

from fdsp._core.runtime.sharing import share_work
from fdsp._core.search.truncated import TruncatedSearch


cdef class Router(Engine):
    """Searches of `graph`. Their memory is taken on first use."""

    def __init__(self, Digraph graph not None):
        self.graph, self.search, self.pairs = graph, Search(graph), PairSearch(graph)
        self.search.keeps_layers = True
        self.idle_searches = [TruncatedSearch(graph)]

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
        return True

    cpdef double distance(self, int32_t source, int32_t target) except? -1:
        return self.pairs.distance(source, target)

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        return self.pairs.reachable(source, target)

    def distances(self, source):
        return self.search.distances_from(source)

    def tree(self, source):
        return self.search.tree_from(source)

    def path(self, source, target):
        return self.pairs.path(source, target)

    def within(self, source, cutoff):
        return self.idle_searches[0].within(source, cutoff)

    def table(self, sources, targets):
        def fill(search, start, stop):
            return search.fill_rows(sources[start:stop], targets, rows[start:stop])

        rows = np.empty((len(sources), len(targets)))
        if rows.size:
            work = fill(self.idle_searches[0], 0, 1)
            if (whole := self.table_instead(sources, targets, work)) is not None:
                return whole
            new_search = partial(TruncatedSearch, self.graph)
            share_work(fill, 1, len(sources), work, self.idle_searches, new_search)
        return rows

    cdef object table_instead(self, sources, targets, int64_t row_work):
        return None

    def owner_holds(self, size):
        """Note the bytes that the owner has, or is about to have, under the same memory limit."""

    def size_for(self, capacity):
        """Return the bytes that the router may take with room for `capacity` nodes."""
        return self.search.arena.size_for(capacity) + self.pairs.arena.size_for(capacity)

    def stats(self):
        return {
            "dijkstra_searches": self.search.dijkstra_searches,
            "list_searches": self.search.list_searches,
            "bit_searches": self.search.bit_searches,
            "plane_searches": self.search.plane_searches,
            "bottom_up_levels": self.search.bottom_up_levels,
            "bit_rows_read": self.search.bit_rows_read,
            "pair_searches": self.pairs.hop_searches + self.pairs.weighted_searches,
        }
