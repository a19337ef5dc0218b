cimport cython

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
    cdef readonly object u, v, time, line, key, opposite


cdef Step new_step(int kind, u, v, double weight, time, line, key, opposite)
