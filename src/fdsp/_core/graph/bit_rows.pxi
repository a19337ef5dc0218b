# The adjacency matrix of a dense `Digraph` and its transpose, a bit for each arc.
#
# They are only an aid to searches, so the graph goes without if they do not fit.

cdef enum:
    # Bit rows are made when a node has, on average, this many arcs for each word of a row. They
    # are dropped at half of that.
    DENSE_ARCS_PER_WORD = 1


cdef inline void flip(uint64_t *row, int32_t bit) noexcept nogil:
    row[bit >> 6] ^= <uint64_t>1 << (bit & 63)


cdef inline void count_arc(Digraph graph, int32_t u, int32_t v, int step) noexcept nogil:
    """Account for the arc uv, which has just entered the lists (1) or left them (-1)."""
    graph.arc_count += step
    graph.loop_count += step * (u == v)
    if graph.out_bits != NULL:
        flip(graph.out_bits + u * graph.row_words, v)
        flip(graph.in_bits + v * graph.row_words, u)
        if graph.arc_count < graph.dense_from // 2:
            review_bits(graph)
    elif graph.arc_count >= graph.dense_from:
        review_bits(graph)


cdef inline int64_t bit_bytes(int64_t row_words) noexcept nogil:
    """Return the size of both matrices. They are square, so that most new nodes find a row."""
    return 2 * 64 * row_words * row_words * 8 + 64


cdef void review_bits(Digraph graph) noexcept nogil:
    """Make, widen or drop the bit rows, as the size and density now ask."""
    cdef int64_t row_words = (graph.node_count + 511LL) // 512 * 8
    graph.dense_from = max(1, DENSE_ARCS_PER_WORD * row_words * graph.node_count)
    if graph.out_bits != NULL:
        if row_words == graph.row_words and graph.arc_count >= graph.dense_from // 2:
            return
        drop_planes(graph)
        free(graph.bit_block)
        graph.nbytes -= bit_bytes(graph.row_words)
        graph.bit_block = graph.out_bits = graph.in_bits = NULL
        graph.row_words = 0
    if graph.arc_count >= graph.dense_from and not make_bits(graph, row_words):
        graph.dense_from = 2 * graph.arc_count


cdef void *allocate_aid(Digraph graph, int64_t size, int share) noexcept nogil:
    """Return zeroed memory, or NULL if the graph would have over one part in `share` of the limit.

    No Python code may run here, in the middle of an update, so only the limit is consulted. An aid
    takes less than the lists do.
    """
    with gil:
        if graph.memory_limit is not None and share * (graph.nbytes + size) > graph.memory_limit:
            return NULL
    cdef void *block = calloc(size, 1)
    if block != NULL:
        graph.nbytes += size
    return block


cdef inline uint64_t *aligned(void *block) noexcept nogil:
    return <uint64_t *>((<uintptr_t>block + 63) & ~<uintptr_t>63)


cdef bint make_bits(Digraph graph, int64_t row_words) noexcept nogil:
    cdef int32_t u, i
    graph.bit_block = allocate_aid(graph, bit_bytes(row_words), 2)
    if graph.bit_block == NULL:
        return False
    graph.row_words = row_words
    graph.out_bits = aligned(graph.bit_block)
    graph.in_bits = graph.out_bits + 64 * row_words * row_words
    for u in range(graph.node_count):
        for i in range(graph.outgoing[u].degree):
            flip(graph.out_bits + u * row_words, graph.outgoing[u].ends[i])
        for i in range(graph.incoming[u].degree):
            flip(graph.in_bits + u * row_words, graph.incoming[u].ends[i])
    if graph.has_weights:
        review_planes(graph)
    return True
