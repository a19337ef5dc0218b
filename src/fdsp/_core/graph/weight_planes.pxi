# The weight planes of a dense `Digraph`: for each of its lightest common weights, bit rows of the
# arcs that have it.
#
# Any weights will do, and arcs of the other weights are merely counted, so an outlier costs a
# search one list of arcs. The weights are chosen from a sample, and again whenever a fixed share
# of the arcs has been written. Like bit rows, planes are only an aid, and may be missing.

cdef enum:
    SAMPLED_ARCS = 4096
    COMMON_SHARE = 256          # a common weight is that of one arc in this many
    PLANE_BYTES_PER_ARC = 16    # at most, for all planes together
    PLANE_DEGREE = 8            # with fewer arcs a node in planes, most lists would be read as well
    REVIEW_SHARE = 4


cdef inline void file_arc(
    Digraph graph, int32_t u, int32_t v, double weight, int step
) noexcept nogil:
    """Put an arc into its plane (1), or take it out (-1)."""
    cdef Planes *planes = &graph.planes
    cdef int k, plane = 0
    for k in range(planes.count):
        plane += planes.weights[k] < weight
    if plane < planes.count and planes.weights[plane] == weight:
        flip(plane_row(graph, plane, u), v)
    elif weight != INFINITY:
        planes.other_count[u] += step
        planes.lightest_other[u] = (
            min(planes.lightest_other[u], weight) if planes.other_count[u] else INFINITY
        )


cdef void drop_planes(Digraph graph) noexcept nogil:
    free(graph.planes.block)
    graph.nbytes -= graph.planes.nbytes
    memset(&graph.planes, 0, sizeof(Planes))


cdef void review_planes(Digraph graph) noexcept nogil:
    """Choose and fill the planes of a graph that has bit rows and weights."""
    cdef Planes *planes = &graph.planes
    cdef int64_t rows = 64 * graph.row_words, plane_bytes = 8 * rows * graph.row_words
    cdef int64_t most = min(PLANE_BYTES_PER_ARC * graph.arc_count // plane_bytes, <int>MOST_PLANES)
    cdef int32_t u, i
    cdef Arcs arcs
    drop_planes(graph)
    planes.writes_left = SAMPLED_ARCS + graph.arc_count // REVIEW_SHARE
    cdef int count = choose_weights(graph, planes.weights, max(most, 1))
    cdef int64_t size = count * plane_bytes + rows * (sizeof(double) + sizeof(int32_t)) + 64
    planes.block = allocate_aid(graph, size, 4) if count else NULL
    if planes.block == NULL:
        return
    planes.count, planes.nbytes, planes.rows = count, size, aligned(planes.block)
    planes.lightest_other = <double *>plane_row(graph, count, 0)
    planes.other_count = <int32_t *>(planes.lightest_other + rows)
    for u in range(rows):
        planes.lightest_other[u] = INFINITY
    for u in range(graph.node_count):
        arcs = graph.outgoing[u]
        for i in range(arcs.degree):
            file_arc(graph, u, arcs.ends[i], arcs.weights[i], 1)


cdef int compare_weights(const void *a, const void *b) noexcept nogil:
    cdef double x = (<const double *>a)[0], y = (<const double *>b)[0]
    return (x > y) - (x < y)


cdef int choose_weights(Digraph graph, double *weights, int64_t most) noexcept nogil:
    """Write the lightest common weights in ascending order, and return their number."""
    cdef double sample[SAMPLED_ARCS]
    cdef int64_t place = 0, stride = graph.arc_count // SAMPLED_ARCS + 1, covered = 0
    cdef int32_t u, size = 0, start = 0, stop
    cdef int count = 0
    for u in range(graph.node_count):
        while place < graph.outgoing[u].degree:
            sample[size] = graph.outgoing[u].weights[place]
            size, place = size + 1, place + stride
        place -= graph.outgoing[u].degree
    qsort(sample, size, sizeof(double), compare_weights)
    for stop in range(1, size + 1):
        if stop == size or sample[stop] != sample[start]:
            if count < most and (stop - start) * COMMON_SHARE >= size:
                weights[count] = sample[start]
                count, covered = count + 1, covered + stop - start
            start = stop
    # No search reads a graph that has negative weights.
    if covered * stride < PLANE_DEGREE * <int64_t>graph.node_count or sample[0] < 0:
        return 0
    return count
