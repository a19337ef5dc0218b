"""Dijkstra's search from the origin of a row of trips, and the loading of its tree.

Between two searches only the nodes of the last tree are reset, so a search that ends early costs no
more than it reads.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from fdsp._core.containers.heap cimport heap_clear, heap_declare, heap_pop, heap_push
from fdsp._core.demand.inputs cimport NO_ARC, Load, Network, Row, Trips, add_load, is_loaded
from fdsp._core.runtime.allocation cimport Arena

import numpy as np

from fdsp._core.runtime import memory


cdef class Worker:
    """The scratch memory of one thread. After a call has raised, it is unfit for use."""

    def __init__(self, Network network not None):
        self.network = network


cdef class TreeSearch(Worker):
    """A subclass declares its own arrays in `arena`, and then calls `__init__`."""

    def __cinit__(self):
        self.arena = Arena("a search on each thread")

    def __init__(self, Network network not None):
        cdef int32_t v
        Worker.__init__(self, network)
        heap_declare(&self.heap, self.arena)
        self.arena.declare(&self.distances, sizeof(double))
        self.arena.declare(&self.parent_arcs, sizeof(int32_t), 0xFF)
        self.arena.declare(&self.order, sizeof(int32_t))
        self.arena.declare(&self.trips_to, sizeof(double), 0)
        self.arena.declare(&self.places, sizeof(int32_t))
        self.arena.declare(&self.ends, sizeof(int32_t))
        self.arena.declare(&self.node_at, sizeof(int32_t))
        self.arena.reserve(network.node_count)
        for v in range(network.node_count):
            self.distances[v] = INFINITY

    cdef int grow(self, Row row, double cutoff, bint whole) except -1 nogil:
        cdef const int64_t *starts = self.network.out_starts
        cdef const int32_t *heads = self.network.head
        cdef const double *weights = self.network.weight
        cdef double *distances = self.distances
        cdef int32_t u, v, waiting = 0
        cdef int64_t arc
        cdef Py_ssize_t i
        cdef double offer
        for i in range(self.reached):
            distances[self.order[i]], self.parent_arcs[self.order[i]] = INFINITY, NO_ARC
        for i in range(self.row.count):
            self.trips_to[self.row.destinations[i]] = 0
        for i in range(row.count):
            waiting += row.trips[i] > 0 and self.trips_to[row.destinations[i]] == 0
            self.trips_to[row.destinations[i]] += row.trips[i]
        self.row, self.reached, distances[row.origin] = row, 0, 0
        heap_push(&self.heap, row.origin, 0)
        while self.heap.size and (whole or waiting):
            u = self.order[self.reached] = heap_pop(&self.heap)
            self.reached += 1
            waiting -= self.trips_to[u] > 0
            for arc in range(starts[u], starts[u + 1]):
                v, offer = heads[arc], distances[u] + weights[arc]
                if offer < distances[v] and offer <= cutoff:
                    distances[v], self.parent_arcs[v] = offer, <int32_t>arc
                    heap_push(&self.heap, v, offer)
            self.spend(NODE_WORK + starts[u + 1] - starts[u])
        for i in range(self.heap.size):
            v = self.heap.entries[i].node
            distances[v], self.parent_arcs[v] = INFINITY, NO_ARC
        heap_clear(&self.heap)
        return self.spend(1 + row.count)

    cdef void number(self) noexcept nogil:
        """Number the tree in preorder."""
        cdef const int32_t *tails = self.network.tail
        cdef int32_t i, v, size, parent
        for i in range(self.reached):
            self.places[self.order[i]] = 1      # the size of the subtree, until v has its place
        for i in range(self.reached - 1, 0, -1):
            v = self.order[i]
            self.places[tails[self.parent_arcs[v]]] += self.places[v]
        for i in range(self.reached):
            v = self.order[i]
            size, self.places[v] = self.places[v], 0
            if i:   # the end of a place is the next free one below it, until its children are in
                parent = self.places[tails[self.parent_arcs[v]]]
                self.places[v] = self.ends[parent]
                self.ends[parent] += size
            self.node_at[self.places[v]], self.ends[self.places[v]] = v, self.places[v] + 1


@cython.final
cdef class TreeLoader(TreeSearch):
    """Adds up in `loads`, by arc, the rows of `trips` that it is given."""

    cdef Trips trips
    cdef Load *passing          # the trips that end at or below a node; zero between rows
    cdef readonly object loads

    def __init__(self, Network network not None, Trips trips not None):
        self.arena.declare(&self.passing, sizeof(Load), 0)
        TreeSearch.__init__(self, network)
        memory.require(sizeof(Load) * <int64_t>network.arc_count, "the loads")
        self.trips, self.loads = trips, np.zeros((network.arc_count, 2), np.uint64)

    def load(self, const Py_ssize_t[::1] rows not None):
        cdef uint64_t[:, ::1] totals = self.loads
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0] if totals.shape[0] else 0):
                self.load_row(self.trips.row(rows[i]), <Load *>&totals[0, 0])

    cdef int load_row(self, Row row, Load *totals) except -1 nogil:
        cdef Py_ssize_t i
        cdef int32_t v, arc
        cdef Load load
        self.grow(row, INFINITY, False)
        for i in range(row.count):
            if self.distances[row.destinations[i]] < INFINITY and row.trips[i]:
                add_load(self.passing + row.destinations[i], self.trips.load(row.trips[i]))
        for i in range(self.reached - 1, -1, -1):
            v = self.order[i]
            load, arc, self.passing[v] = self.passing[v], self.parent_arcs[v], Load(0, 0)
            if arc != NO_ARC and is_loaded(load):
                add_load(totals + arc, load)
                add_load(self.passing + self.network.tail[arc], load)
        return 0
