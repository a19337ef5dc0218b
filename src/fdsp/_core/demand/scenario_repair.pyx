"""What each of many scenarios does to the trips from an origin, by a repair of its tree.

A scenario gives some arcs other weights, in an overlay that belongs to the thread. The subtrees
below the tree's arcs that have grown lose their distances, take offers from the rest, and the
search goes on from there and from the arcs that have shrunk. The distances are those of a new
search, bit for bit. The tree itself is only read, so it serves one scenario after another.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from fdsp._core.containers.heap cimport heap_pop, heap_push
from fdsp._core.demand.inputs cimport NO_ARC, Network, Trips
from fdsp._core.demand.tree_search cimport NODE_WORK, TreeSearch

import numpy as np

cdef enum:
    NONE = -1


@cython.final
cdef class ScenarioRepair(TreeSearch):
    """The harm to `trips` of the scenarios of an `ArcChanges`. No path is longer than `cutoff`."""

    cdef Trips trips
    cdef double cutoff
    cdef Py_ssize_t planted         # the row whose tree is grown
    cdef const int64_t[::1] starts
    cdef const int32_t[::1] tails, heads, arcs
    cdef const double[::1] new_weights

    cdef double[::1] weights        # the overlay
    cdef int32_t *first_new         # a list for each node of the scenario's new arcs that leave it
    cdef int32_t[::1] next_new
    cdef double *after              # equal to `distances` between scenarios
    cdef int32_t *touched
    cdef uint8_t *is_touched
    cdef int32_t touched_count

    def __init__(self, Network network not None, Trips trips not None, changes, double cutoff):
        self.arena.declare(&self.first_new, sizeof(int32_t), 0xFF)
        self.arena.declare(&self.after, sizeof(double))
        self.arena.declare(&self.touched, sizeof(int32_t))
        self.arena.declare(&self.is_touched, sizeof(uint8_t), 0)
        TreeSearch.__init__(self, network)
        self.trips, self.cutoff, self.planted = trips, cutoff, NONE
        self.starts, self.tails, self.heads, self.arcs, self.new_weights = changes
        self.weights = network.weights.copy()
        self.next_new = np.empty(np.diff(self.starts).max(initial=0), np.int32)

    def harm(self, Py_ssize_t first, Py_ssize_t stop, const Py_ssize_t[::1] scenarios not None):
        """Return for each of `scenarios` what is added to these rows, and what is cut off."""
        cdef double[:, ::1] harm = np.zeros((scenarios.shape[0], 2))
        cdef Py_ssize_t i, k
        with nogil:
            for i in range(first, stop):
                self.plant(i)
                for k in range(scenarios.shape[0]):
                    self.repair(self.starts[scenarios[k]], self.starts[scenarios[k] + 1])
                    self.assess(&harm[k, 0])
        return harm.base

    def reach(self, Py_ssize_t row):
        """Return for each scenario about how many nodes its repair would touch in a row's tree."""
        cdef int64_t[::1] counts = np.zeros(self.starts.shape[0] - 1, np.int64)
        cdef int64_t k, c, place
        with nogil:
            self.plant(row)
            for k in range(counts.shape[0]):
                for c in range(self.starts[k], self.starts[k + 1]):
                    if self.distances[self.heads[c]] < INFINITY and (self.cuts(c) or self.helps(c)):
                        place = self.places[self.heads[c]]
                        counts[k] += self.ends[place] - place
                counts[k] = min(counts[k], self.reached)
        return counts.base

    cdef int plant(self, Py_ssize_t row) except -1 nogil:
        if row != self.planted:
            self.grow(self.trips.row(row), self.cutoff, True)
            self.number()
            memcpy(self.after, self.distances, self.network.node_count * sizeof(double))
            self.planted = row
        return 0

    cdef inline bint cuts(self, int64_t c) noexcept nogil:
        cdef int32_t arc = self.arcs[c]
        return (
            self.parent_arcs[self.heads[c]] == arc and arc != NO_ARC
            and self.new_weights[c] > self.network.weight[arc]
        )

    cdef inline bint helps(self, int64_t c) noexcept nogil:
        return self.distances[self.tails[c]] + self.new_weights[c] < self.distances[self.heads[c]]

    cdef inline void touch(self, int32_t v) noexcept nogil:
        self.touched[self.touched_count] = v
        self.touched_count += not self.is_touched[v]
        self.is_touched[v] = True

    cdef inline void offer(self, int32_t v, double distance) noexcept nogil:
        if distance < self.after[v] and distance <= self.cutoff:
            self.after[v] = distance
            self.touch(v)
            heap_push(&self.heap, v, distance)

    cdef int repair(self, int64_t first, int64_t stop) except -1 nogil:
        """Write to `after` the distances under the changes from `first` to `stop`."""
        cdef bint helped = False, has_trips = False
        cdef int32_t place, end, v
        cdef int64_t c
        for c in range(first, stop):
            helped |= self.helps(c)
            if not self.cuts(c):
                continue
            place = self.places[self.heads[c]]
            end = self.ends[place]
            while place < end:
                v = self.node_at[place]
                place = self.ends[place] if self.is_touched[v] else place + 1
                has_trips |= self.trips_to[v] > 0
                self.after[v] = INFINITY
                self.touch(v)
        if helped or has_trips:
            for c in range(first, stop):
                if self.arcs[c] != NO_ARC:
                    self.weights[self.arcs[c]] = self.new_weights[c]
                else:
                    self.next_new[c - first] = self.first_new[self.tails[c]]
                    self.first_new[self.tails[c]] = <int32_t>(c - first)
            self.search(first, stop)
            for c in range(first, stop):
                self.first_new[self.tails[c]] = NONE
                if self.arcs[c] != NO_ARC:
                    self.weights[self.arcs[c]] = self.network.weight[self.arcs[c]]
        return self.spend(1 + stop - first + self.touched_count)

    cdef int search(self, int64_t first, int64_t stop) except -1 nogil:
        cdef const int64_t *starts = self.network.out_starts
        cdef double *after = self.after
        cdef int32_t i, j, u, arc
        cdef int64_t c
        cdef double best
        for i in range(self.touched_count):
            u, best = self.touched[i], INFINITY
            for j in range(self.network.in_starts[u], self.network.in_starts[u + 1]):
                arc = self.network.in_arcs[j]
                best = min(best, after[self.network.tail[arc]] + self.weights[arc])
            if best < INFINITY and best <= self.cutoff:
                heap_push(&self.heap, u, best)
        for i in range(self.heap.size):     # only now, so that the heap has just the border
            after[self.heap.entries[i].node] = self.heap.entries[i].key
        for c in range(first, stop):
            self.offer(self.heads[c], after[self.tails[c]] + self.new_weights[c])
        while self.heap.size:
            u = heap_pop(&self.heap)
            for arc in range(starts[u], starts[u + 1]):
                self.offer(self.network.head[arc], after[u] + self.weights[arc])
            j = self.first_new[u]
            while j != NONE:
                self.offer(self.heads[first + j], after[u] + self.new_weights[first + j])
                j = self.next_new[j]
            self.spend(NODE_WORK + starts[u + 1] - starts[u])
        return 0

    cdef void assess(self, double *harm) noexcept nogil:
        """Add up what has changed, and put the distances back."""
        cdef double old, new, added = 0, cut_off = 0
        cdef int32_t i, v
        for i in range(self.touched_count):
            v = self.touched[i]
            old, new = self.distances[v], self.after[v]
            if max(old, new) < INFINITY:
                added += self.trips_to[v] * (new - old)
            else:
                cut_off += self.trips_to[v] if new > old else -self.trips_to[v]
            self.after[v], self.is_touched[v] = old, False
        harm[0] += added
        harm[1] += cut_off
        self.touched_count = 0
