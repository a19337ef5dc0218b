# The grid on which potentials and reduced weights lie, so that their sums are exact.
#
# Each weight is rounded up to a multiple of `step`, a power of two. A cycle that is negative after
# that was negative before, and a cycle of k arcs that weighs less than -k steps is negative after.
# A potential is at most `limit`, 2^51 steps, in size, so no difference of potentials is rounded.
#
# The step follows the weights. It is chosen from a `gauge` of their size, and the grid keeps a
# census of the arcs, by which it knows in O(1) that they have moved away from the gauge.

from libc.math cimport fabs
from libc.stdint cimport int64_t


cdef enum:
    LIMIT_BITS = 51
    SLACK = 16      # the factor by which weights may differ from the gauge, and count as like it
    FAR = 1 << 16   # a whole weight above this may stand for infinity, on most arcs of a graph


cdef struct Grid:
    double step, inverse, limit, gauge
    int64_t gauged, small, large    # arcs that count for the gauge, and by their size against it
    int64_t deep                    # negative, and not small
    int64_t fractional, rounded


cdef inline Grid new_grid(double step, double gauge) noexcept nogil:
    return Grid(step, 1 / step, step * (1LL << LIMIT_BITS), gauge, 0, 0, 0, 0, 0, 0)


cdef inline double round_up(const Grid *grid, double weight) noexcept nogil:
    cdef double steps = weight * grid.inverse, truncated
    if not fabs(steps) < (2LL << LIMIT_BITS):
        return weight   # its last bit is worth a step or more
    truncated = <int64_t>steps * grid.step
    return truncated + grid.step if truncated < weight else truncated


cdef inline bint has_fraction(double weight) noexcept nogil:
    return fabs(weight) < (2LL << LIMIT_BITS) and <int64_t>weight != weight


cdef inline bint is_gauged(double weight) noexcept nogil:
    return weight != 0 and (weight <= FAR or has_fraction(weight))


cdef inline void count_weight(Grid *grid, double weight, int change) noexcept nogil:
    """Add an arc to the census, or with -1 take it out. An infinite weight counts for nothing."""
    if is_gauged(weight):
        grid.gauged += change
        grid.small += change * (SLACK * fabs(weight) < grid.gauge)
        grid.large += change * (fabs(weight) > SLACK * grid.gauge)
        grid.deep += change * (SLACK * weight <= -grid.gauge)
        grid.fractional += change * has_fraction(weight)
    grid.rounded += change * (round_up(grid, weight) != weight)


cdef inline bint is_stale(const Grid *grid) noexcept nogil:
    """Say whether another step would serve better. The gauge was a median, so this is rare."""
    if grid.rounded and not grid.deep:
        if 4 * grid.small > 3 * grid.gauged or not grid.gauged:
            return True
    return 4 * grid.large > 3 * grid.gauged if grid.fractional else grid.limit < 1
