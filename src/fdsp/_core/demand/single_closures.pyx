"""What closing each arc alone does to the trips from an origin: replacement paths for all at once.

Only an arc of the origin's tree matters, and only to the subtree below it. There the search is for
each node's *delay*, over the reduced weights d(u) + w - d(v). These are 0 in the tree, so a node
that is settled settles all that is left below it at the same delay, with no heap; and once the top
of the subtree is settled, so is the rest, unread.

Nodes go by their place in preorder, which makes a subtree, and the *side arcs* that leave its
nodes, a range of an array. Subtrees are taken from the last to the first. The side arcs that enter
one are then the top of a stack: those of its children and its own, less those that start inside it.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset

from fdsp._core.containers.heap cimport Heap, heap_clear, heap_pop, heap_push
from fdsp._core.demand.inputs cimport Network, Trips
from fdsp._core.demand.tree_search cimport NODE_WORK, TreeSearch
from fdsp._core.runtime.allocation cimport Arena

import numpy as np


cdef struct Side:
    int32_t tail, head
    double delay


cdef inline bint _within(int32_t place, int32_t start, int32_t stop) noexcept nogil:
    return <uint32_t>(place - start) < <uint32_t>(stop - start)


cdef inline void _offer(Heap *heap, int32_t place, double delay) noexcept nogil:
    if not heap.places[place] or delay < heap.entries[heap.places[place] - 1].key:
        heap_push(heap, place, delay)


@cython.final
cdef class SingleClosures(TreeSearch):
    """The harm to `trips` of each arc that is flagged in `asked`."""

    cdef Trips trips
    cdef const uint8_t[::1] asked
    cdef Arena by_arc
    cdef Side *sides            # by the place of the tail
    cdef Side *entering         # the stack

    # By place
    cdef int32_t *side_starts
    cdef int32_t *heights       # of the stack before this place was taken
    cdef int32_t *settled_for   # the last subtree whose search has settled it
    cdef int32_t *served        # the earlier places at which trips end
    cdef double *trips_at
    cdef double *trips_below

    def __init__(self, Network network not None, Trips trips not None, asked):
        self.arena.declare(&self.side_starts, sizeof(int32_t))
        self.arena.declare(&self.heights, sizeof(int32_t))
        self.arena.declare(&self.settled_for, sizeof(int32_t))
        self.arena.declare(&self.served, sizeof(int32_t))
        self.arena.declare(&self.trips_at, sizeof(double))
        self.arena.declare(&self.trips_below, sizeof(double))
        TreeSearch.__init__(self, network)
        self.trips, self.asked, self.by_arc = trips, asked, Arena("a search on each thread")
        self.by_arc.declare(&self.sides, sizeof(Side))
        self.by_arc.declare(&self.entering, sizeof(Side))
        self.by_arc.reserve(network.arc_count)

    def harm(self, Py_ssize_t first, Py_ssize_t stop):
        """Return for each arc what is added to these rows and cut off, and then two zeros."""
        cdef double[:, ::1] harm = np.zeros((self.network.arc_count + 1, 2))
        cdef Py_ssize_t i
        with nogil:
            for i in range(first, stop):
                self.grow(self.trips.row(i), INFINITY, True)
                self.number()
                self.lay_out()
                self.close_each(&harm[0, 0])
        return harm.base

    cdef inline Side side(self, int32_t arc) noexcept nogil:
        cdef int32_t u = self.network.tail[arc], v = self.network.head[arc]
        cdef double delay = self.distances[u] + self.network.weight[arc] - self.distances[v]
        return Side(self.places[u], self.places[v], delay)

    cdef void lay_out(self) noexcept nogil:
        cdef int32_t place, u, v, arc, count = 0
        self.served[0] = 0
        for place in range(self.reached):
            u = self.node_at[place]
            self.trips_at[place] = self.trips_below[place] = self.trips_to[u]
            self.served[place + 1] = self.served[place] + (self.trips_to[u] > 0)
            self.side_starts[place] = count
            for arc in range(self.network.out_starts[u], self.network.out_starts[u + 1]):
                v = self.network.head[arc]
                self.sides[count] = self.side(arc)
                count += (self.parent_arcs[v] != arc) & (self.distances[v] < INFINITY)
        self.side_starts[self.reached] = count
        memset(self.settled_for, 0, self.reached * sizeof(int32_t))

    cdef int close_each(self, double *harm) except -1 nogil:
        cdef int32_t top, end, v, arc, own, i, bottom, kept, height = 0
        for top in range(self.reached - 1, 0, -1):
            v, end, self.heights[top] = self.node_at[top], self.ends[top], height
            own, bottom = self.parent_arcs[v], self.heights[end - 1]
            for i in range(self.network.in_starts[v], self.network.in_starts[v + 1]):
                arc = self.network.in_arcs[i]
                self.entering[height] = self.side(arc)
                height += (arc != own) & (self.distances[self.network.tail[arc]] < INFINITY)
            self.spend(NODE_WORK + height - bottom)
            kept = bottom
            for i in range(bottom, height):
                self.entering[kept] = self.entering[i]
                kept += not _within(self.entering[i].tail, top, end)
            height = kept
            self.trips_below[self.places[self.network.tail[own]]] += self.trips_below[top]
            if self.asked[own] and self.served[end] > self.served[top]:
                self.close(top, bottom, height, harm + 2 * <int64_t>own)
        return 0

    cdef int close(self, int32_t top, int32_t bottom, int32_t height, double *harm) except -1 nogil:
        """Add the harm of closing the arc into `top`, given the side arcs into its subtree."""
        cdef Heap *heap = &self.heap
        cdef int32_t *settled_for = self.settled_for
        cdef int32_t end = self.ends[top], waiting = self.served[end] - self.served[top]
        cdef int32_t i, root, start, stop, root_end
        cdef double delay, trips, added = 0, settled = 0
        cdef double limit = INFINITY    # the best delay on offer to `top`, and so to every node
        cdef Side side
        for i in range(height - 1, bottom - 1, -1):
            side = self.entering[i]
            if side.delay < limit:
                if side.head == top:
                    limit = side.delay
                else:
                    _offer(heap, side.head, side.delay)
        while waiting and heap.size and heap.entries[0].key < limit:
            delay = heap.entries[0].key
            root = start = heap_pop(heap)
            root_end, trips = self.ends[root], 0
            while start < root_end:
                if settled_for[start] == top:
                    start = self.ends[start]
                    continue
                stop = start
                while stop < root_end and settled_for[stop] != top:
                    settled_for[stop] = top
                    trips += self.trips_at[stop]
                    stop += 1
                waiting -= self.served[stop] - self.served[start]
                for i in range(self.side_starts[start], self.side_starts[stop]):
                    side = self.sides[i]
                    if _within(side.head, root, root_end) or not _within(side.head, top, end):
                        continue
                    if delay + side.delay >= limit or settled_for[side.head] == top:
                        continue
                    if side.head == top:
                        limit = delay + side.delay
                    else:
                        _offer(heap, side.head, delay + side.delay)
                self.spend(NODE_WORK + self.side_starts[stop] - self.side_starts[start])
                start = stop
            added += delay * trips
            settled += trips
        heap_clear(heap)
        trips = self.trips_below[top] - settled if waiting else 0
        if waiting and trips < settled / 1024:  # the difference has lost too many digits
            trips = 0
            for i in range(top, end):
                trips += 0 if settled_for[i] == top else self.trips_at[i]
        harm[0] += added if limit == INFINITY else added + limit * trips
        harm[1] += trips if limit == INFINITY else 0
        return 0
