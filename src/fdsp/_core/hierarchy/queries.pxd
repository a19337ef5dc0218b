from libc.stdint cimport int32_t

from fdsp._core.hierarchy.shape cimport Shape


cdef enum:
    SWEEP_WORK = 6          # for each node

# Each needs current lengths. It returns False or None if they are too narrow for the answer.
cdef bint pair_distance(
    Shape shape, int32_t source, int32_t target, double *distance
) noexcept nogil
cdef object all_distances(Shape shape, int32_t source)
cdef object distance_table(Shape shape, sources, targets)
