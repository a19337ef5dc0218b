cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.hierarchy.shape cimport Shape
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace


@cython.final
cdef class Metric:
    cdef Digraph graph
    cdef Shape shape
    cdef Pace pace
    cdef bint is_behind             # `catch_up` must come before the next query

    cdef Arena backlog              # the arcs that have changed since
    cdef int32_t *tails
    cdef int32_t *heads
    cdef Py_ssize_t waiting
    cdef bint overflowed            # they were too many to list

    cdef double heaviest            # of the weights since the last whole customization
    cdef bint has_fractions
    cdef bint needs_width           # a sum has come too close to the limit of narrow lengths
    cdef int64_t whole_runs, partial_runs

    cdef inline void note(self, const Changes *changes) noexcept:
        self.is_behind = True
        if changes.count > self.backlog.capacity - self.waiting:
            self.overflowed = True
        else:
            memcpy(self.tails + self.waiting, changes.tails, changes.count * sizeof(int32_t))
            memcpy(self.heads + self.waiting, changes.heads, changes.count * sizeof(int32_t))
            self.waiting += changes.count

    cdef inline int64_t backlog_bytes(self) noexcept:
        return 2 * sizeof(int32_t) * (self.backlog.capacity + 2)

    cdef inline void widen(self) noexcept:
        self.needs_width = self.is_behind = True

    # Bring the lengths up to date. Give up, and return False, once new edges have taken the
    # shape's `growth_work` past `growth_limit`. After that or an error the metric is unfit for use.
    cdef bint catch_up(self, int64_t growth_limit) except -1

    cdef bint _connect(self, int32_t tail, int32_t head, int64_t growth_limit) except -1
    cdef void _weigh(self, double weight) noexcept
    cdef bint _read_all(self, int64_t growth_limit) except -1
    cdef bint _read_backlog(self, int64_t growth_limit) except -1
    cdef void _mark(self, int32_t node, int d) noexcept
    cdef int _refresh(self) except -1
    cdef int _compute_all(self) except -1


cdef inline bint sums_are_exact(bint has_fractions, double heaviest, int32_t node_count) noexcept:
    """Say whether float64 holds the length of every simple path, however it is added up."""
    return not has_fractions and heaviest * node_count < 9007199254740992.0
