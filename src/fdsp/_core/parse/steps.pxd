cimport cython
from libc.stdint cimport int64_t

# The bits of a step's kind. The first two make up an action of `fdsp._columns.words`.
cdef enum:
    DELETES = 1
    REVERSIBLY = 2
    UNWEIGHTED = 4
    BOTH_WAYS = 8
    SAME_ROW = 16  # the next event is the other direction of this row


@cython.final
cdef class Step:
    cdef readonly int kind
    cdef readonly double weight
    cdef readonly object u, v, key, opposite
    # A line, and a time that is an integer, become objects only if they are asked for.
    cdef int64_t row, ticks
    cdef bint has_ticks
    cdef object moment


cdef inline Step new_step(int kind, u, v, double weight, key):
    """Return a step with no time, line or opposite."""
    cdef Step step = Step.__new__(Step)
    step.kind, step.u, step.v, step.weight, step.key = kind, u, v, weight, key
    return step
