"""What the kernels read and never write: a graph whose arcs are numbered, and the trips on it.

Both pickle as their arrays, so that a job can be sent to another process.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, int64_t

from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

import math

import numpy as np

from fdsp._core.runtime import memory
from fdsp.errors import TooLarge

cdef enum:
    LOAD_BITS = 62


@cython.final
cdef class Network:
    """CSR arrays whose rows ascend. An arc is known by its place in them."""

    def __cinit__(self, indptr, heads, weights):
        if len(heads) >= INT32_MAX:
            raise TooLarge(f"trips can be routed over {<object>INT32_MAX - 1:,} arcs at most")
        memory.require(8 * len(heads) + 12 * len(indptr), "a copy of the graph")
        self.node_count, self.arc_count = len(indptr) - 1, len(heads)
        self.indptr, self.heads, self.weights = indptr, heads, weights
        self.tails = np.repeat(np.arange(self.node_count, dtype=np.int32), np.diff(indptr))
        cdef const int64_t[::1] starts = indptr
        cdef const int32_t[::1] tail = self.tails, head = heads
        cdef const double[::1] weight = weights
        cdef Pace pace = new_pace()
        cdef int32_t arc, v
        self.out_starts = &starts[0]
        if self.arc_count:
            self.tail, self.head, self.weight = &tail[0], &head[0], &weight[0]
        self.in_starts = np.zeros(self.node_count + 1, np.int32)
        self.in_arcs = np.empty(self.arc_count, np.int32)
        for arc in range(self.arc_count):
            self.in_starts[head[arc]] += 1
        for v in range(self.node_count):
            self.in_starts[v + 1] += self.in_starts[v]
        for arc in range(self.arc_count - 1, -1, -1):
            self.in_starts[head[arc]] -= 1
            self.in_arcs[self.in_starts[head[arc]]] = arc
            pace_check(&pace, 1)

    def __reduce__(self):
        return Network, (self.indptr, self.heads, self.weights)

    def reversed(self):
        """Return the network in which every arc leads the other way."""
        arcs = self.in_arcs.base
        return Network(self.in_starts.base.astype(np.int64), self.tails[arcs], self.weights[arcs])

    def find(self, const int32_t[:] tails not None, const int32_t[:] heads not None):
        """Return the number of each arc, or -1 where there is none."""
        cdef int32_t[::1] arcs = np.full(tails.shape[0], NO_ARC, np.int32)
        cdef int64_t low, high, middle
        cdef Py_ssize_t i
        for i in range(tails.shape[0]):
            low, high = self.out_starts[tails[i]], self.out_starts[tails[i] + 1]
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if self.head[middle] <= heads[i] else (low, middle)
            if low < high and self.head[low] == heads[i]:
                arcs[i] = <int32_t>low
        return arcs.base

    def arcs_at(self, const int32_t[::1] nodes not None):
        """Return the arcs that leave or enter these nodes."""
        cdef int32_t v, i
        arcs = []
        for v in nodes:
            arcs.extend(range(self.out_starts[v], self.out_starts[v + 1]))
            arcs.extend([self.in_arcs[i] for i in range(self.in_starts[v], self.in_starts[v + 1])])
        return np.array(arcs, np.int32)

    def length_bound(self):
        """Return a length that no simple path exceeds: the sum of each node's heaviest arc."""
        cdef double total = 0, heaviest
        cdef int64_t arc
        cdef int32_t u
        for u in range(self.node_count):
            heaviest = 0
            for arc in range(self.out_starts[u], self.out_starts[u + 1]):
                heaviest = max(heaviest, self.weight[arc])
            total += heaviest
        return total


@cython.final
cdef class Trips:
    """A `total` of trips from `origins`, whose `values` are in one of three forms.

    With `indptr` they are the entries of a sparse matrix, and `destinations` has the node of each.
    Without, they are a dense matrix row by row, or a single row that holds for every origin.
    """

    def __cinit__(self, origins, destinations, values, double total, indptr=None):
        self.origins, self.destinations, self.values = origins, destinations, values
        self._origins, self._destinations, self._values = origins, destinations, values
        self.indptr, self.is_sparse, self.pair_count = indptr, indptr is not None, len(values)
        self.total = total
        if self.is_sparse:
            self._indptr = indptr
        elif len(values) == len(origins) * len(destinations):
            self.stride = len(destinations)
        else:
            self.pair_count = len(origins) * len(values)
        # No arc carries more than all trips, nor more fine parts than there are pairs.
        self.coarse_scale = math.ldexp(1, min(LOAD_BITS - math.frexp(total)[1], 1000))
        self.fine_scale = math.ldexp(1, LOAD_BITS - int(self.pair_count).bit_length())

    def __reduce__(self):
        return Trips, (self.origins, self.destinations, self.values, self.total, self.indptr)

    def pairs(self, Py_ssize_t i):
        """Return the destinations and the trips of row `i`."""
        cdef Row row = self.row(i)
        cdef Py_ssize_t first = row.destinations - &self._destinations[0]
        cdef Py_ssize_t start = row.trips - &self._values[0]
        return self.destinations[first:first + row.count], self.values[start:start + row.count]

    def as_floats(self, loads):
        """Return the numbers of trips that an array of loads stands for."""
        return (loads[:, 0] + loads[:, 1] / self.fine_scale) / self.coarse_scale

    def harm(
        self,
        Py_ssize_t first,
        const int32_t[::1] column_of not None,
        const double[:, ::1] before not None,
        const double[:, ::1] after not None,
    ):
        """Return what is added and cut off between two tables of the rows from `first` on."""
        cdef double added = 0, cut_off = 0, old, new
        cdef Py_ssize_t i, j
        cdef Row row
        with nogil:
            for i in range(before.shape[0]):
                row = self.row(first + i)
                for j in range(row.count):
                    old = before[i, column_of[row.destinations[j]]]
                    new = after[i, column_of[row.destinations[j]]]
                    if new == old:
                        continue
                    if max(old, new) < INFINITY:
                        added += row.trips[j] * (new - old)
                    else:
                        cut_off += row.trips[j] if new > old else -row.trips[j]
        return added, cut_off
