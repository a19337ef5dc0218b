"""Distances from a hierarchy: of a pair, to all nodes, and in a table.

Every shortest path has a twin that climbs the shortcuts from the source and then descends them to
the target. So a pair is two climbs that meet, and all distances are one climb and a sweep down the
fronts. For a table each target leaves its climb in the buckets of the fronts it passes. Targets are
numbered so that those under a front are a range, which makes each bucket a dense matrix; a source's
climb then multiplies the buckets that it passes, in (min, +).
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from fdsp._core.hierarchy.fronts cimport (
    DOWN, NOWHERE, SIDE, TILE, UP, Bucket, Front, Layout, bucket_blocks, climb, collect, deposit,
    fill_infinite, groups_of, length_at, meet, padded, seed_sweep, sweep,
)
from fdsp._core.hierarchy.shape cimport Shape, length_size
from fdsp._core.runtime.cpu cimport simd_level
from fdsp._core.runtime.interrupts cimport (
    Pace, new_pace, pace_begin, pace_check, pace_end, pace_spend
)

import numpy as np

cdef enum:
    SWEEP_FRONTS = 1024     # between two looks at Ctrl-C
    # Targets at a time. A source's climb is then the smaller part of its row, and the buckets of
    # the top fronts still stay in the cache.
    BATCH = 1024


cdef bint pair_distance(
    Shape shape, int32_t source, int32_t target, double *distance
) noexcept nogil:
    cdef Layout *layout = &shape.layout
    if layout.places[source].front == NOWHERE or layout.places[target].front == NOWHERE:
        distance[0] = 0 if source == target else INFINITY
        return True
    distance[0] = meet(simd_level, layout, source, target)
    return distance[0] < INFINITY or layout.wide or not (
        climb(simd_level, layout, source, UP, shape.trails[0])
        or climb(simd_level, layout, target, DOWN, shape.trails[0])
    )


cdef object all_distances(Shape shape, int32_t source):
    cdef Layout *layout = &shape.layout
    cdef int32_t v, start = 0, stop
    cdef int64_t before
    cdef Pace pace = new_pace()
    cdef uint8_t[::1] lengths = _infinite(layout, padded(shape.node_count))
    if layout.places[source].front != NOWHERE:
        if climb(simd_level, layout, source, UP, shape.trails[0]):
            return None
        seed_sweep(simd_level, layout, source, shape.trails[0], &lengths[0])
        while start < shape.front_count:
            before, stop = layout.work, start + min(SWEEP_FRONTS, shape.front_count - start)
            if sweep(simd_level, layout, start, stop, &lengths[0]):
                return None
            pace_check(&pace, layout.work - before)
            start = stop
    cdef double[::1] distances = np.empty(shape.node_count)
    for v in range(shape.node_count):
        distances[v] = length_at(layout, &lengths[0], v)
    distances[source] = 0
    return distances.base


cdef object distance_table(Shape shape, sources, targets):
    table = np.empty((len(sources), len(targets)))
    if not table.size:
        return table
    if len(sources) * SWEEP_WORK * shape.node_count < len(targets) * shape.climb_work:
        for row, source in enumerate(sources):
            distances = all_distances(shape, source)
            if distances is None:
                return None
            table[row] = distances[targets]
        return table
    for start in range(0, len(targets), BATCH):
        if not _fill(shape, sources, targets[start:start + BATCH], table, start):
            return None
    return table


cdef object _infinite(const Layout *layout, int64_t count):
    """Return the bytes of `count` infinite lengths, a multiple of 8, and of one block more."""
    cdef uint8_t[::1] lengths = np.empty((count + SIDE) * length_size(layout), np.uint8)
    fill_infinite(simd_level, layout, &lengths[0], count)
    return lengths.base


cdef bint _fill(
    Shape shape, const int32_t[::1] sources, const int32_t[::1] targets, double[:, ::1] table,
    Py_ssize_t first_column,
) except -1:
    """Write the columns of `targets`, and say whether the lengths were wide enough."""
    cdef int32_t[::1] positions = np.empty(targets.shape[0], np.int32)
    shape.grow(shape.for_tables, shape.front_count)
    cdef int32_t i, count = _count_targets(shape, targets)
    try:
        size = _arrange(shape, count, targets, positions)
        held = shape.nbytes()
        shape.afford(held, held + size * length_size(&shape.layout))
        store = _infinite(&shape.layout, size)
        return _multiply(shape, sources, targets, positions, store, table, first_column)
    finally:
        for i in range(count):
            memset(shape.buckets + shape.visited[i], 0, sizeof(Bucket))


cdef int32_t _count_targets(Shape shape, const int32_t[::1] targets) noexcept:
    """Count the targets under each front. List those that have any, and return their number."""
    cdef int32_t f, count = 0
    cdef Py_ssize_t j
    for j in range(targets.shape[0]):
        f = shape.layout.places[targets[j]].front
        while f != NOWHERE:
            if not shape.buckets[f].count:
                shape.visited[count] = f
                count += 1
            shape.buckets[f].count += 1
            f = shape.layout.fronts[f].parent
    return count


cdef int64_t _arrange(
    Shape shape, int32_t count, const int32_t[::1] targets, int32_t[::1] positions
) except -1:
    """Give the buckets their ranges and the targets their positions. Return the buckets' size."""
    cdef int64_t size = 0
    cdef Py_ssize_t i
    cdef int32_t f
    cdef Front *front
    cdef Bucket *bucket
    cdef Bucket *parent
    if count:
        np.asarray(<int32_t[:count]>shape.visited).sort()   # parents first
    for i in range(count):
        front, bucket = shape.layout.fronts + shape.visited[i], shape.buckets + shape.visited[i]
        if front.parent != NOWHERE:
            parent = shape.buckets + front.parent
            bucket.start = parent.start + parent.taken
            parent.taken += bucket.count
        bucket.offset = size
        size += <int64_t>TILE * bucket_blocks(bucket) * (
            groups_of(front.size) - front.boundary // SIDE
        )
    for i in range(targets.shape[0]):
        f, positions[i] = shape.layout.places[targets[i]].front, NOWHERE
        if f != NOWHERE:
            positions[i] = shape.buckets[f].start + shape.buckets[f].taken
            shape.buckets[f].taken += 1
    return size


cdef bint _multiply(
    Shape shape, const int32_t[::1] sources, const int32_t[::1] targets,
    const int32_t[::1] positions, uint8_t[::1] store, double[:, ::1] table, Py_ssize_t first_column,
) except -1:
    cdef Layout *layout = &shape.layout
    cdef int32_t width = padded(targets.shape[0])
    cdef uint8_t[::1] row = _infinite(layout, width)
    cdef void *trail = shape.trails[0]
    cdef Pace pace = new_pace()
    cdef Py_ssize_t i, j
    cdef int64_t before
    cdef double *out
    cdef bint at_risk = False
    pace_begin(&pace)
    for j in range(targets.shape[0]):
        if positions[j] != NOWHERE:
            before = layout.work
            at_risk |= climb(simd_level, layout, targets[j], DOWN, trail)
            deposit(simd_level, layout, targets[j], trail, positions[j], shape.buckets, &store[0])
            if pace_spend(&pace, layout.work - before):
                break
    for i in range(sources.shape[0]):
        before, out = layout.work, &table[i, first_column]
        fill_infinite(simd_level, layout, &row[0], width)
        if layout.places[sources[i]].front != NOWHERE:
            at_risk |= climb(simd_level, layout, sources[i], UP, trail)
            collect(simd_level, layout, sources[i], trail, shape.buckets, &store[0], &row[0])
        for j in range(targets.shape[0]):
            if positions[j] != NOWHERE:
                out[j] = length_at(layout, &row[0], positions[j])
            else:
                out[j] = 0 if targets[j] == sources[i] else INFINITY
        layout.work += width // 2
        if at_risk or pace_spend(&pace, layout.work - before):
            break
    pace_end(&pace)
    return not at_risk
