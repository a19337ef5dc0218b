"""A min-plus product that passes over the infinite entries of its left factor, and how to get many.

A shortest path from s that meets the stops meets one first. So in A[V, X] only the entries whose
path has no stop inside are needed, and where stops are many, that leaves a few in each row.
"""

from libc.stdint cimport UINT32_MAX, int32_t, uint8_t, uint16_t, uint32_t

from fdsp._core.algebraic.byte_rows cimport FAR
from fdsp._core.runtime.cpu cimport simd_level


cdef extern from "algebraic/byte_rows.h" nogil:
    void fdsp_lower_row(
        int level, uint32_t *best, uint16_t *witnesses, const uint32_t *row, Py_ssize_t size,
        uint32_t start, uint16_t witness
    )


def keep_first_stops(
    uint32_t[:, ::1] to_stops, const int32_t[::1] stops, const uint8_t[::1] is_stop,
    const uint8_t[::1] avoided, const uint8_t[:, ::1] lengths, const uint8_t[:, ::1] weights,
    const uint16_t[:, ::1] predecessors
):
    """Make infinite the entries whose path has met a stop before. Those of `avoided` stops stay."""
    cdef Py_ssize_t source, place, node
    with nogil:
        for source in range(to_stops.shape[0]):
            for place in range(stops.shape[0]):
                node = stops[place]
                if is_stop[source]:
                    if node != source:
                        to_stops[source, place] = UINT32_MAX
                    continue
                if avoided[place] or lengths[source, node] in (FAR, weights[source, node]):
                    continue
                node = predecessors[source, node]
                while node != source and not is_stop[node]:
                    node = predecessors[source, node]
                if node != source:
                    to_stops[source, place] = UINT32_MAX


def lower_by_product(
    uint32_t[:, ::1] best, uint16_t[:, ::1] witnesses, const uint32_t[:, ::1] a,
    const uint32_t[:, ::1] b, Py_ssize_t start, Py_ssize_t stop
):
    """Lower these rows of `best` to the product, and write the witness where that helps."""
    cdef Py_ssize_t row, k
    with nogil:
        for row in range(start, stop):
            for k in range(a.shape[1]):
                if a[row, k] != UINT32_MAX:
                    fdsp_lower_row(
                        simd_level, &best[row, 0], &witnesses[row, 0], &b[k, 0], b.shape[1],
                        a[row, k], <uint16_t>k
                    )
