"""The rest of a long search with weights, without a heap (Davidson, Baxter, Garland and Owens).

A distance is the least float64 sum from the source outwards, in whatever order the arcs are read.
So nodes need not be taken nearest first, if one that improves later is read again. They wait in an
unsorted *far* pile. Each round moves those under a threshold to the *near* queue, and reads that.
The queue shows which lists come next, so their cache misses overlap, and no branch depends on a
comparison. The threshold is the least of a few samples of the pile, so it suits any scale of
weights.

Both live in the heap's array, the pile from its start and the queue from its end. An entry whose
key is no longer its node's distance is stale. If the two meet, or nodes are read again too often,
the entries go back into the heap, and Dijkstra's algorithm does the rest.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t, uintptr_t

from fdsp._core.containers.heap cimport Heap, HeapEntry, heap_clear, heap_pop, heap_push
from fdsp._core.graph.digraph cimport Arcs, Digraph, arcs_from
from fdsp._core.runtime.cpu cimport prefetch
from fdsp._core.runtime.interrupts cimport Pace, pace_spend
from fdsp._core.search.single_source cimport HEAP_WORK

cdef enum:
    NODE_WORK = 8
    FEWEST_SAMPLES = 2
    MOST_SAMPLES = 16
    AHEAD = 4           # entries between the steps in which a node's memory is fetched


cdef struct Piles:
    HeapEntry *entries
    Py_ssize_t far          # the pile is entries[:far]
    Py_ssize_t near, head   # the queue is entries[near:head], and is read downwards


cdef void finish_wave(Digraph graph, Wave wave, Pace *pace) noexcept nogil:
    cdef Heap *heap = wave.heap
    cdef Piles piles = Piles(heap.entries, heap.size, 0, 0)
    cdef Py_ssize_t moved, room = graph.node_count
    cdef int64_t limit = pace.work + 2 * (NODE_WORK * <int64_t>room + graph.arc_count)
    cdef uint64_t draw = 0
    cdef int samples = FEWEST_SAMPLES, _turn
    cdef double threshold
    heap_clear(heap)
    while piles.far and piles.near == piles.head and 2 * piles.far < room and pace.work < limit:
        threshold = INFINITY
        for _turn in range(samples):
            draw = draw * 6364136223846793005ULL + 1442695040888963407ULL
            threshold = min(threshold, piles.entries[(draw >> 32) * piles.far >> 32].key)
        pace.work += piles.far // 4
        _split(&piles, room, threshold)
        moved = room - piles.near
        if wave.parents == NULL:
            _read_near(graph, wave, &piles, threshold, pace, False)
        else:
            _read_near(graph, wave, &piles, threshold, pace, True)
        if pace.interrupted:
            return
        # Many offers under the threshold mean that it was too far for the order to be about right.
        if room - piles.near > 2 * moved:
            samples = min(2 * samples, <int>MOST_SAMPLES)
        elif samples > FEWEST_SAMPLES:
            samples -= 1
    _restore(wave, piles.entries, 0, piles.far)
    _restore(wave, piles.entries, piles.near, piles.head)
    _dijkstra(graph, wave, pace)


cdef inline void _split(Piles *piles, Py_ssize_t room, double threshold) noexcept nogil:
    cdef HeapEntry *entries = piles.entries
    cdef Py_ssize_t i, far = 0, near = room
    cdef HeapEntry entry
    cdef bint is_near
    for i in range(piles.far):
        entry = entries[i]
        entries[far] = entries[near - 1] = entry
        is_near = entry.key <= threshold
        far, near = far + 1 - is_near, near - is_near
    piles.far, piles.near, piles.head = far, near, room


cdef inline void *_either(bint first, void *a, void *b) noexcept nogil:
    return <void *>(<uintptr_t>b ^ ((<uintptr_t>a ^ <uintptr_t>b) & -<uintptr_t>first))


cdef inline void _read_near(
    Digraph graph, Wave wave, Piles *piles, double threshold, Pace *pace, bint with_parents
) noexcept nogil:
    """Empty the queue, unless room runs out."""
    cdef const Arcs *lists = arcs_from(graph, 0, wave.forward)
    cdef HeapEntry *entries = piles.entries
    cdef double *distances = wave.distances
    cdef Py_ssize_t i, far = piles.far, near = piles.near, head = piles.head
    cdef Py_ssize_t last = head - 4 * (head - near) - 2 * AHEAD     # the end of a long round
    cdef HeapEntry entry, unused
    cdef bint better, is_near
    cdef double offer
    cdef int32_t v
    cdef Arcs arcs
    while head > near:
        if head - near > 2 * AHEAD:
            arcs = lists[entries[head - 1 - 2 * AHEAD].node]
            prefetch(arcs.ends)
            prefetch(arcs.weights + arcs.degree - 1 if arcs.degree else arcs.weights)
        entry = entries[head - 1]
        arcs = lists[entry.node]
        if entry.key != distances[entry.node]:
            head -= 1
            continue
        if near - far <= arcs.degree or pace_spend(pace, NODE_WORK + <int64_t>arcs.degree):
            break
        head -= 1
        if near < last:
            threshold = -1
        for i in range(arcs.degree):
            v, offer = arcs.ends[i], entry.key + arcs.weights[i]
            better = (not offer >= distances[v]) & (offer <= wave.cutoff)
            (<double *>_either(better, distances + v, &unused.key))[0] = offer
            if with_parents:
                (<int32_t *>_either(better, wave.parents + v, &unused.node))[0] = entry.node
            prefetch(lists + v)
            entries[far].key = entries[near - 1].key = offer
            entries[far].node = entries[near - 1].node = v
            is_near = better & (offer <= threshold)
            far, near = far + better - is_near, near - is_near
    piles.far, piles.near, piles.head = far, near, head


cdef void _restore(
    Wave wave, const HeapEntry *entries, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    """Push the entries that are not stale. The heap grows no faster than they are read."""
    cdef Py_ssize_t i
    for i in range(start, stop):
        if entries[i].key == wave.distances[entries[i].node]:
            heap_push(wave.heap, entries[i].node, entries[i].key)


cdef void _dijkstra(Digraph graph, Wave wave, Pace *pace) noexcept nogil:
    cdef double here, offer
    cdef int32_t u, v, i
    cdef Arcs arcs
    while wave.heap.size:
        here = wave.heap.entries[0].key
        u = heap_pop(wave.heap)
        arcs = arcs_from(graph, u, wave.forward)[0]
        for i in range(arcs.degree):
            v, offer = arcs.ends[i], here + arcs.weights[i]
            if not offer >= wave.distances[v] and offer <= wave.cutoff:
                wave.distances[v] = offer
                if wave.parents != NULL:
                    wave.parents[v] = u
                heap_push(wave.heap, v, offer)
        if pace_spend(pace, HEAP_WORK + <int64_t>arcs.degree):
            heap_clear(wave.heap)
