# Numbers of shortest paths, which can pass the range of float64, and sums of the flows along them.
#
# A count below 2^900 is a plain float64. A larger one, m * 2^e with m in [1/2, 1), is stored as the
# negative number -(e + m - 1/2). Only ratios of counts are ever read.
#
# A flow is a number of pairs in fixed point. Flows are added as integers, and so can be taken back.

from libc.math cimport floor, frexp, ldexp
from libc.stdint cimport int64_t, uint64_t


cdef enum:
    PLAIN_BITS = 900


# A sum of flows, in 128 bits.
cdef struct Total:
    uint64_t low
    int64_t high


cdef inline void add_flow(Total *total, int64_t flow) noexcept nogil:
    total.low += <uint64_t>flow
    total.high += (total.low < <uint64_t>flow) - (flow < 0)


cdef inline void add_total(Total *total, Total other) noexcept nogil:
    total.low += other.low
    total.high += other.high + (total.low < other.low)


cdef inline double total_value(Total total) noexcept nogil:
    return total.high * 18446744073709551616.0 + total.low


cdef inline double split_count(double count, int *exponent) noexcept nogil:
    if count >= 0:
        return frexp(count, exponent)
    exponent[0] = <int>floor(-count)
    return 0.5 + (-count - exponent[0])


cdef inline bint is_plain(double count) noexcept nogil:
    return 0 <= count < ldexp(1, PLAIN_BITS)


cdef inline double add_counts(double first, double second) noexcept nogil:
    cdef int e = 0, f = 0, carry = 0
    if first >= 0 and second >= 0 and is_plain(first + second):
        return first + second
    first, second = split_count(first, &e), split_count(second, &f)
    first = frexp(ldexp(first, e - max(e, f)) + ldexp(second, f - max(e, f)), &carry)
    return -((first - 0.5) + (max(e, f) + carry))


cdef inline double count_ratio(double part, double whole) noexcept nogil:
    cdef int e = 0, f = 0
    if whole > 0:
        return part / whole
    part, whole = split_count(part, &e), split_count(whole, &f)
    return ldexp(part / whole, e - f)


cdef inline int64_t share_of(int64_t flow, double ratio) noexcept nogil:
    """Return the nearest whole flow. No sum of floats is in it, so no compiler can fuse one."""
    return (<int64_t>(2 * flow * ratio) + 1) >> 1
