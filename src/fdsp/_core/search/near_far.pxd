from libc.stdint cimport int32_t

from fdsp._core.containers.heap cimport Heap
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.runtime.interrupts cimport Pace


# A search with weights that has begun. A distance may be NaN for a node that is not reached.
cdef struct Wave:
    Heap *heap              # the nodes whose arcs are yet to be read, by their distances
    double *distances
    int32_t *parents        # or NULL
    double cutoff           # finite
    bint forward


cdef inline bint suits_near_far(Digraph graph) noexcept nogil:
    """With more arcs than this to a node, the heap is the smaller part of Dijkstra's search."""
    return graph.arc_count // 8 <= graph.node_count


# Run the search to its end, in no particular order, and leave the heap empty.
cdef void finish_wave(Digraph graph, Wave wave, Pace *pace) noexcept nogil
