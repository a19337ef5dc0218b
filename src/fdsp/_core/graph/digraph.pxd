from libc.stdint cimport int32_t, int64_t, uint64_t


# One node's arcs in one direction, in no particular order.
cdef struct Arcs:
    int32_t *ends       # the node at the other end of each arc
    double *weights     # NULL for all nodes while the graph has only ever had weight 1
    int32_t degree
    int32_t capacity


# The short lists that a graph was loaded with, end to end; see arc_lists.pxi.
cdef struct Shared:
    int32_t *ends
    double *weights     # of the same cells, or NULL
    int64_t cells
    int64_t lists       # that are still here


cdef enum:
    MOST_PLANES = 8


# The arcs of a dense graph by weight; see weight_planes.pxi. `count` is 0 without planes.
cdef struct Planes:
    int count
    double weights[MOST_PLANES]     # ascending
    uint64_t *rows                  # for each plane, a matrix like `out_bits`
    double *lightest_other          # by node: none of its arcs that are in no plane is lighter
    int32_t *other_count            # by node: the number of those arcs
    void *block
    int64_t nbytes
    int64_t writes_left             # until the weights are chosen again


cdef class Digraph:
    cdef readonly int32_t node_count
    cdef readonly int64_t arc_count
    cdef readonly int64_t weighted_arc_count    # arcs whose weight is not 1
    cdef readonly int64_t fraction_count        # arcs whose weight is no whole number under 2^53
    cdef readonly int64_t loop_count

    # Bit rows, kept while the graph is dense and NULL otherwise. Bit v of row u of `out_bits`,
    # and bit u of row v of `in_bits`, is the arc uv. A row has `row_words` words and starts on a
    # 64-byte boundary. Any update may move the rows, as it may any list of arcs.
    cdef uint64_t *out_bits
    cdef uint64_t *in_bits
    cdef readonly Py_ssize_t row_words          # 0 without bit rows
    cdef void *bit_block
    cdef int64_t dense_from                     # the arc count at which to make bit rows
    cdef Planes planes

    cdef Arcs *outgoing
    cdef Arcs *incoming
    cdef Shared shared
    cdef int64_t node_capacity
    cdef bint has_weights

    cdef readonly int64_t nbytes
    cdef int64_t allowance                      # `nbytes` may grow to this without a check
    cdef object memory_limit

    cdef inline Arcs *out_arcs(self, int32_t u) noexcept nogil:
        return self.outgoing + u

    cdef inline Arcs *in_arcs(self, int32_t v) noexcept nogil:
        return self.incoming + v

    # The weight of the arc uv, or infinity if there is none.
    cdef double weight(self, int32_t u, int32_t v) noexcept nogil

    # Set the weight of uv and return the old one. If it raises, nothing has changed. It frees
    # no list, so undoing a series of calls in reverse order cannot fail.
    cdef double store(self, int32_t u, int32_t v, double weight) except? -1 nogil

    # Give back the memory that removing uv has left unused.
    cdef void trim(self, int32_t u, int32_t v) noexcept nogil

    cpdef add_nodes(self, int64_t count)

    # Forget the nodes from `count` on, which must be isolated.
    cdef void truncate(self, int32_t count) noexcept


cdef inline Arcs *arcs_from(Digraph graph, int32_t node, bint forward) noexcept nogil:
    return (graph.outgoing if forward else graph.incoming) + node


cdef inline uint64_t *plane_row(Digraph graph, int plane, int32_t u) noexcept nogil:
    return graph.planes.rows + (64 * graph.row_words * plane + u) * graph.row_words


cdef inline double arc_weight(const Arcs *arcs, Py_ssize_t i) noexcept nogil:
    return 1 if arcs.weights == NULL else arcs.weights[i]
