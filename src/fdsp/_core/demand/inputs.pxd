cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef enum:
    NO_ARC = -1


@cython.final
cdef class Network:
    cdef readonly int32_t node_count, arc_count
    cdef readonly object indptr, tails, heads, weights
    cdef const int64_t *out_starts  # the arcs from u are out_starts[u]..out_starts[u + 1] - 1
    cdef const int32_t *tail
    cdef const int32_t *head
    cdef const double *weight
    cdef int32_t[::1] in_starts     # the same for the places in `in_arcs` of the arcs into u
    cdef int32_t[::1] in_arcs


# The trips from one origin.
cdef struct Row:
    int32_t origin
    Py_ssize_t count
    const int32_t *destinations
    const double *trips


# A number of trips in fixed point. Sums are exact, and so the same in any order.
cdef struct Load:
    uint64_t coarse, fine


@cython.final
cdef class Trips:
    cdef readonly object origins, destinations, values, indptr
    cdef readonly int64_t pair_count
    cdef const int32_t[::1] _origins, _destinations
    cdef const double[::1] _values
    cdef const int64_t[::1] _indptr
    cdef bint is_sparse
    cdef Py_ssize_t stride
    cdef double total, coarse_scale, fine_scale

    cdef inline Row row(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t first = self._indptr[i] if self.is_sparse else 0
        return Row(
            self._origins[i],
            self._indptr[i + 1] - first if self.is_sparse else self._destinations.shape[0],
            &self._destinations[0] + first,
            &self._values[0] + first + i * self.stride,
        )

    cdef inline Load load(self, double trips) noexcept nogil:
        cdef double scaled = trips * self.coarse_scale
        cdef int64_t coarse = <int64_t>scaled
        return Load(coarse, <int64_t>((scaled - coarse) * self.fine_scale))


cdef inline void add_load(Load *total, Load load) noexcept nogil:
    total.coarse += load.coarse
    total.fine += load.fine


cdef inline bint is_loaded(Load load) noexcept nogil:
    return (load.coarse | load.fine) != 0
