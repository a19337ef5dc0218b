"""Bellman-Ford with Tarjan's subtree disassembly, from a root with an arc of 0 to every node.

The tree of paths is a list in preorder, with the depth of each node. When a node comes nearer, the
nodes below it leave the tree, and are not scanned until they come nearer too, as they must. If the
arc's own tail is among them, the arc has closed a negative cycle. So a cycle is found at once, and
every distance is the weight of a simple path.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t

from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight, arcs_from
from fdsp._core.potential.grid cimport Grid, round_up
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport new_pace, pace_check

cdef enum:
    OUTSIDE = -1    # the depth of a node that has left the tree


@cython.final
cdef class BellmanFord:
    """The scratch for runs on `graph` at its present size. The root is the node after the last."""

    def __cinit__(self, Digraph graph not None):
        self.graph, self.pace, self.arena = graph, new_pace(), Arena("the potentials")
        self.arena.declare(&self.distances, sizeof(double))
        self.arena.declare(&self.places, sizeof(Place))
        self.arena.declare(&self.queue, sizeof(int32_t))
        self.arena.declare(&self.queued, sizeof(uint8_t))
        self.arena.reserve(graph.node_count)

    cdef Outcome run(self, const Grid *grid, double floor, bint forward) except *:
        """Find the distances from the root, or to it, unless one is below `floor`."""
        cdef int32_t n = self.graph.node_count, first = 0, last = 0, waiting = n, u, v, i
        cdef double *distances = self.distances
        cdef double own, offer
        cdef Arcs arcs
        for v in range(n):
            distances[v], self.queue[v], self.queued[v] = 0, v, True
            self.places[v] = Place(v + 1, v - 1 if v else n, 1, n)
        self.places[n] = Place(0, n - 1, 0, n)
        while waiting:
            u = self.queue[first]
            first = first + 1 if first + 1 < n else 0
            waiting -= 1
            self.queued[u] = False
            if self.places[u].depth == OUTSIDE:
                continue
            arcs, own = arcs_from(self.graph, u, forward)[0], distances[u]
            for i in range(arcs.degree):
                v = arcs.ends[i]
                if own + arc_weight(&arcs, i) > distances[v]:   # rounding up cannot help
                    continue
                offer = own + round_up(grid, arc_weight(&arcs, i))
                if offer >= distances[v]:
                    continue
                if offer < floor:
                    return OUT_OF_RANGE
                if not hang_below(self.places, v, u):
                    self.tail, self.head = u, v
                    return NEGATIVE_CYCLE
                distances[v] = offer
                if not self.queued[v]:
                    self.queue[last], self.queued[v] = v, True
                    last = last + 1 if last + 1 < n else 0
                    waiting += 1
            pace_check(&self.pace, 1 + arcs.degree)
        return FEASIBLE

    cdef list cycle(self):
        """Return the nodes of the cycle that the last forward run found."""
        cdef int32_t node = self.tail
        nodes = [node]
        while node != self.head:
            node = self.places[node].parent
            nodes.append(node)
        return nodes[::-1]


cdef inline bint hang_below(Place *places, int32_t node, int32_t parent) noexcept nogil:
    """Make `node` a leaf under `parent`. Say False if that was in its subtree."""
    cdef int32_t after = places[node].next
    if node == parent:
        return False
    if places[node].depth != OUTSIDE:
        while places[after].depth > places[node].depth:
            if after == parent:
                return False
            places[after].depth = OUTSIDE
            after = places[after].next
        places[places[node].previous].next = after
        places[after].previous = places[node].previous
    after = places[parent].next
    places[node] = Place(after, parent, places[parent].depth + 1, parent)
    places[parent].next = places[after].previous = node
    return True
