# The lists of arcs of a `Digraph`, and the account of their memory.
#
# A list is an unordered array of ends, in which arcs.h finds one. An arc is removed by moving the
# last one into its place. Weights follow the ends in the same block, from the moment that some
# arc has a weight other than 1. `nbytes` counts every block.
#
# A block for each list would double the memory of a road network. So the short lists that a graph
# is loaded with share one array of ends and one of weights, without room to spare. A list leaves
# them when it grows, and the last to leave frees them.

cdef extern from "graph/arcs.h" nogil:
    int64_t ends_bytes(int32_t capacity)
    int32_t ends_find(const int32_t *ends, int32_t degree, int32_t capacity, int32_t end)
    void ends_prefetch(const int32_t *ends, int32_t degree, int32_t capacity, int32_t end)
    void ends_append(int32_t *ends, int32_t position, int32_t capacity, int32_t end)
    void ends_index(int32_t *ends, int32_t degree, int32_t capacity)
    void ends_remove(int32_t *ends, int32_t position, int32_t last, int32_t capacity)


cdef enum:
    SHORT_LIST = 14             # a capacity that is worth neither shrinking nor a block of its own
    BLOCK_OVERHEAD = 8          # what malloc adds to a block
    UNCHECKED_GROWTH = 1 << 19  # bytes, at least, between two looks at the free memory


cdef inline int32_t find(const Arcs *arcs, int32_t end) noexcept nogil:
    return ends_find(arcs.ends, arcs.degree, arcs.capacity, end)


cdef inline double weight_at(const Arcs *arcs, int32_t position) noexcept nogil:
    if position < 0:
        return INFINITY
    return 1 if arcs.weights == NULL else arcs.weights[position]


cdef inline void append(Arcs *arcs, int32_t end, double weight) noexcept nogil:
    ends_append(arcs.ends, arcs.degree, arcs.capacity, end)
    if arcs.weights != NULL:
        arcs.weights[arcs.degree] = weight
    arcs.degree += 1


cdef inline void remove(Arcs *arcs, int32_t position) noexcept nogil:
    arcs.degree -= 1
    ends_remove(arcs.ends, position, arcs.degree, arcs.capacity)
    if arcs.weights != NULL:
        arcs.weights[position] = arcs.weights[arcs.degree]


cdef tuple as_arrays(const Arcs *arcs):
    ends, weights = np.empty(arcs.degree, np.int32), np.empty(arcs.degree, np.float64)
    cdef int32_t[::1] end_view = ends
    cdef double[::1] weight_view = weights
    cdef int32_t i
    for i in range(arcs.degree):
        end_view[i], weight_view[i] = arcs.ends[i], weight_at(arcs, i)
    return ends, weights


# Memory

cdef int afford(Digraph graph, int64_t extra) except -1 nogil:
    """Raise `TooLarge` unless the graph may take `extra` more bytes."""
    cdef int64_t total = graph.nbytes + extra
    return 0 if total <= graph.allowance else raise_allowance(graph, total)


cdef int raise_allowance(Digraph graph, int64_t total) except -1 with gil:
    # Apart from `afford`, since a function with Python objects takes the GIL on every call.
    allowance = total + max(<int64_t>UNCHECKED_GROWTH, total // 16)
    if graph.memory_limit is not None:
        if total > graph.memory_limit:
            memory.require(total, "the graph", graph.memory_limit)
        allowance = min(allowance, graph.memory_limit)
    memory.require(allowance - graph.nbytes, "the growth of the graph")
    graph.allowance = allowance
    return 0


cdef int extend(Arcs **lists, int64_t capacity) except -1:
    cdef void *block = realloc(lists[0], capacity * sizeof(Arcs))
    if block == NULL:
        raise MemoryError
    lists[0] = <Arcs *>block
    return 0


cdef inline int64_t block_bytes(int32_t capacity, bint weighted) noexcept nogil:
    return ends_bytes(capacity) + weighted * 8LL * capacity


cdef inline int64_t list_bytes(int32_t capacity, bint weighted) noexcept nogil:
    return (block_bytes(capacity, weighted) + BLOCK_OVERHEAD + 15) & -16 if capacity else 0


cdef inline int32_t round_capacity(int64_t wanted, bint weighted) noexcept nogil:
    """Return an even capacity, which aligns the weights. Without, 6, 10, 14... fill a block."""
    if weighted:
        return <int32_t>min((max(wanted, 2) + 1) // 2 * 2, INT32_MAX - 1)
    return <int32_t>min((max(wanted, 6) + 1) // 4 * 4 + 2, INT32_MAX - 1)


cdef inline double *weights_after(int32_t *ends, int32_t capacity) noexcept nogil:
    return <double *>(<char *>ends + ends_bytes(capacity))


cdef inline bint is_shared(Digraph graph, const Arcs *arcs) noexcept nogil:
    return <uintptr_t>arcs.ends - <uintptr_t>graph.shared.ends < 4 * <uint64_t>graph.shared.cells


cdef inline int32_t own_capacity(Digraph graph, const Arcs *arcs) noexcept nogil:
    return 0 if is_shared(graph, arcs) else arcs.capacity


cdef void release(Digraph graph, Arcs *arcs) noexcept nogil:
    if not is_shared(graph, arcs):
        free(arcs.ends)
        graph.nbytes -= list_bytes(arcs.capacity, graph.has_weights)
        return
    graph.shared.lists -= 1
    if not graph.shared.lists:
        unshare(graph)


cdef void unshare(Digraph graph) noexcept nogil:
    free(graph.shared.ends)
    free(graph.shared.weights)
    graph.nbytes -= graph.shared.cells * (12 if graph.has_weights else 4)
    graph.shared = Shared(NULL, NULL, 0, 0)


cdef bint resize(Digraph graph, Arcs *arcs, int32_t capacity) noexcept nogil:
    """Move a list to a new block, and say whether it could be had."""
    cdef int32_t *ends = <int32_t *>malloc(block_bytes(capacity, graph.has_weights))
    if ends == NULL:
        return False
    cdef double *weights = weights_after(ends, capacity) if graph.has_weights else NULL
    if arcs.degree:
        memcpy(ends, arcs.ends, arcs.degree * sizeof(int32_t))
        if graph.has_weights:
            memcpy(weights, arcs.weights, arcs.degree * sizeof(double))
    ends_index(ends, arcs.degree, capacity)
    release(graph, arcs)
    arcs.ends, arcs.weights, arcs.capacity = ends, weights, capacity
    graph.nbytes += list_bytes(capacity, graph.has_weights)
    return True


cdef int reserve(Digraph graph, Arcs *arcs, int64_t wanted) except -1 nogil:
    cdef bint weighted = graph.has_weights
    cdef int32_t capacity = round_capacity(wanted, weighted)
    cdef int64_t freed = list_bytes(own_capacity(graph, arcs), weighted)
    afford(graph, list_bytes(capacity, weighted) - freed)
    if not resize(graph, arcs, capacity):
        raise MemoryError
    return 0


cdef inline void shrink(Digraph graph, Arcs *arcs) noexcept nogil:
    if arcs.capacity > SHORT_LIST and arcs.degree < arcs.capacity // 4:
        resize(graph, arcs, round_capacity(2 * arcs.degree, graph.has_weights))


cdef inline Arcs *nth_list(Digraph graph, int64_t i) noexcept nogil:
    return (graph.incoming if i & 1 else graph.outgoing) + (i >> 1)


cdef int make_room(Digraph graph, int64_t short_cells) except -1 nogil:
    """Give the lists of a new graph room for their degrees, and set those to 0."""
    cdef Shared *shared = &graph.shared
    cdef int64_t n = graph.node_count, i, degree, taken = 0
    cdef Pace pace = new_pace()
    cdef Arcs *arcs
    if short_cells:
        afford(graph, short_cells * (12 if graph.has_weights else 4))
        shared.ends = <int32_t *>malloc(4 * short_cells)
        shared.weights = <double *>malloc(8 * short_cells) if graph.has_weights else NULL
        shared.cells = short_cells
        graph.nbytes += short_cells * (12 if graph.has_weights else 4)
        if shared.ends == NULL or (graph.has_weights and shared.weights == NULL):
            unshare(graph)
            raise MemoryError
    for i in range(2 * n):
        # All outgoing lists come first, since a search reads those of one direction.
        arcs = graph.outgoing + i if i < n else graph.incoming + (i - n)
        degree = arcs.degree
        if degree > SHORT_LIST:
            arcs.degree = 0
            reserve(graph, arcs, degree + degree // 8)
        elif degree:
            arcs[0] = Arcs(shared.ends + taken, NULL, 0, degree)
            if graph.has_weights:
                arcs.weights = shared.weights + taken
            taken += degree
            shared.lists += 1
        pace_check(&pace, 1 + degree)
    return 0


cdef int add_weights(Digraph graph) except -1 nogil:
    """Give every list an array of ones, or none of them."""
    cdef int64_t i, j, extra = 8 * graph.shared.cells
    cdef int32_t capacity
    cdef Arcs *arcs
    cdef void *block
    for i in range(2LL * graph.node_count):
        capacity = own_capacity(graph, nth_list(graph, i))
        extra += list_bytes(capacity, True) - list_bytes(capacity, False)
    afford(graph, extra)
    for i in range(2LL * graph.node_count):
        arcs = nth_list(graph, i)
        if own_capacity(graph, arcs):
            block = realloc(arcs.ends, block_bytes(arcs.capacity, True))
            if block == NULL:
                raise MemoryError
            arcs.ends = <int32_t *>block
    if graph.shared.cells:
        graph.shared.weights = <double *>malloc(8 * graph.shared.cells)
        if graph.shared.weights == NULL:
            raise MemoryError
    for i in range(2LL * graph.node_count):
        arcs = nth_list(graph, i)
        if is_shared(graph, arcs):
            arcs.weights = graph.shared.weights + (arcs.ends - graph.shared.ends)
        elif arcs.capacity:
            arcs.weights = weights_after(arcs.ends, arcs.capacity)
        for j in range(arcs.degree):
            arcs.weights[j] = 1
    graph.has_weights = True
    graph.nbytes += extra
    return 0
