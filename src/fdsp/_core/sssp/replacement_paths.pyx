"""The distance from s to t without each edge of the path between them.

Where a search for one pair reads little of the graph, as among hubs, each edge is hidden in turn
and the pair searched. Otherwise two whole searches serve all edges.

Take the tree of shortest paths from s, and call a node's *branch* the place on the tree's path to t
at which its own path leaves that. Without the edge from place i to i + 1, the nodes of branch i or
less keep their distances, and a new route enters the rest by a *crossing* arc: one from a branch
of at most i to a later one. Those wait in a heap, best first by their offer plus the distance still
to go, which a tree towards t gives. Each edge then needs only an A* search from its best crossing
arcs, which ends at the first node whose way on along that second tree avoids the edge.

Labels are summed from s, as a distance is. So unless every sum is exact, the weights of that way
are added one by one, and it is taken only if no other comes within a margin for rounding.
Among many such near ties A* gains nothing. It then runs out of its allowance of work, and leaves
the edge to a search for the pair.
"""

cimport cython
from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from fdsp._core.containers.heap cimport Heap, heap_clear, heap_declare, heap_pop, heap_push
from fdsp._core.engine cimport NO_PARENT, Changes, walk_up
from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight, plane_row
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace, pace_check
from fdsp._core.search.router cimport Router
from fdsp._core.search.single_source cimport HEAP_WORK, QUEUE_WORK
from fdsp._core.sssp.tree cimport Tree

from fdsp.errors import TooLarge

cdef extern from "graph/arcs.h" nogil:
    int32_t ends_find(const int32_t *ends, int32_t degree, int32_t capacity, int32_t end)

cdef enum:
    UNKNOWN = -1
    PAIR_SHARE = 8      # each edge allows A* one part in this many of a search for the pair


cdef struct Crossing:
    double offer
    int32_t head
    int32_t last            # the place of the last edge that it serves
    int32_t next            # in a list: of those that start to serve together, or have been taken


# The way from a node to the target along the tree towards that.
cdef struct Way:
    double step             # the weight of its first arc
    double slack            # any other way is longer by this, at least
    int32_t earliest        # the place of the earliest edge of the path that it takes


def by_pair_searches(Router router not None, list path not None, int64_t budget):
    """Return ``{(tail, head): distance without it}`` for the first arcs, and their mean work.

    They are all arcs of `path`, unless the others promise to take more than `budget`.
    """
    cdef int64_t before = router.search_work(), pair_work = 0
    cdef Py_ssize_t place, last = len(path) - 1
    cdef dict lengths = {}
    for place in range(last):
        if pair_work * (last - place) > budget:
            break
        tail, head = path[place], path[place + 1]
        lengths[tail, head] = _distance_without(router, path[0], path[last], tail, head)
        pair_work = (router.search_work() - before) // (place + 1)
    return lengths, pair_work


cdef double _distance_without(
    Router router, int32_t source, int32_t target, int32_t tail, int32_t head
) except -1:
    """The arc becomes two loops meanwhile. Removing it would reorder lists, and so change paths."""
    cdef Digraph graph = router.graph
    cdef double weight = graph.weight(tail, head)
    cdef int32_t *leaving = _end(graph.out_arcs(tail), head)
    cdef int32_t *entering = _end(graph.in_arcs(head), tail)
    leaving[0], entering[0] = tail, head
    _switch(router, tail, head, weight)
    try:
        return router.search_pair(source, target)
    finally:
        leaving[0], entering[0] = head, tail
        _switch(router, tail, head, weight)


cdef inline int32_t *_end(Arcs *arcs, int32_t end) noexcept:
    return arcs.ends + ends_find(arcs.ends, arcs.degree, arcs.capacity, end)


cdef void _switch(Router router, int32_t tail, int32_t head, double weight) noexcept:
    """Show all else that a search reads that an arc has gone, or come back."""
    cdef Digraph graph = router.graph
    cdef double absent = INFINITY
    cdef Changes changes = Changes(&tail, &head, &absent, &weight, 1)
    cdef int k
    Router.try_follow(router, &changes)
    if graph.out_bits != NULL:
        _flip(graph.out_bits + tail * graph.row_words, head)
        _flip(graph.in_bits + head * graph.row_words, tail)
    for k in range(graph.planes.count):
        if graph.planes.weights[k] == weight:
            _flip(plane_row(graph, k, tail), head)


cdef inline void _flip(uint64_t *row, int32_t node) noexcept:
    row[node >> 6] ^= <uint64_t>1 << (node & 63)


cdef inline double _last_bit(double weight) noexcept:
    """Return the greatest power of two of which `weight` is a multiple."""
    cdef uint64_t bits = 0
    cdef double rest = 0
    memcpy(&bits, &weight, sizeof(bits))
    if bits << 12:
        bits &= bits - 1
        memcpy(&rest, &bits, sizeof(rest))
    return weight - rest if weight else INFINITY


@cython.final
cdef class ReplacementPaths:
    """The searches for `target`, given trees from the source and towards the target."""

    cdef Digraph graph
    cdef Tree outward, inward
    cdef int32_t target
    cdef list path
    cdef Pace pace
    cdef Arena arena, crossing_arena
    cdef Heap heap
    cdef int32_t *branches
    cdef int32_t *seen
    cdef int32_t seen_count
    cdef double *labels         # infinite between searches
    cdef Crossing *crossings
    cdef int32_t *starting      # by place, the first of the crossings that start to serve there
    cdef Heap serving           # those that have started, by their estimates
    cdef Way *ways
    cdef double margin
    cdef double *estimates      # of the distance to the target

    def __cinit__(
        self, Digraph graph not None, Tree outward not None, Tree inward not None, int32_t target
    ):
        self.graph, self.outward, self.inward, self.target = graph, outward, inward, target
        self.path = walk_up(outward.parents, target, NO_PARENT)[::-1]
        self.arena, self.crossing_arena = Arena("the detours"), Arena("the detours")
        heap_declare(&self.heap, self.arena)
        self.arena.declare(&self.branches, sizeof(int32_t), 0xFF)
        self.arena.declare(&self.seen, sizeof(int32_t))
        self.arena.declare(&self.labels, sizeof(double))
        self.arena.declare(&self.starting, sizeof(int32_t), 0xFF)
        self.arena.declare(&self.ways, sizeof(Way), 0xFF)
        self.arena.reserve(graph.node_count)
        self.crossing_arena.declare(&self.crossings, sizeof(Crossing))
        heap_declare(&self.serving, self.crossing_arena)
        self.estimates = inward.distances
        self.find_branches()
        self.list_crossings()
        self.find_ways()

    def by_arc(self, Router router not None, int64_t pair_work):
        """Return ``{(tail, head): distance without it}`` for the tree's path to the target."""
        cdef int32_t place
        cdef double length
        cdef int64_t before, limit = 2 * self.pace.work
        lengths = {}
        for place in range(len(self.path) - 1):
            tail, head = self.path[place], self.path[place + 1]
            limit = max(limit, self.pace.work) + pair_work // PAIR_SHARE
            length = self.search(place, limit)
            if isnan(length):
                before = router.search_work()
                length = _distance_without(router, self.path[0], self.target, tail, head)
                pair_work = router.search_work() - before
            lengths[tail, head] = length
        return lengths

    cdef find_branches(self):
        cdef const int32_t *parents = self.outward.parents
        cdef int32_t v, above, branch
        for branch, v in enumerate(self.path):
            self.branches[v] = branch
        for v in range(self.graph.node_count):
            self.labels[v], above = INFINITY, v
            while self.branches[above] == UNKNOWN and parents[above] != NO_PARENT:
                above = parents[above]
            branch, above = self.branches[above], v
            while branch != UNKNOWN and self.branches[above] == UNKNOWN:
                self.branches[above], above = branch, parents[above]
            pace_check(&self.pace, QUEUE_WORK)

    cdef list_crossings(self):
        cdef const int32_t *branches = self.branches
        cdef int32_t u, v, i, count = 0
        cdef double weight, total = 0, finest = INFINITY
        cdef Arcs arcs
        for u in range(self.graph.node_count):
            arcs = self.graph.out_arcs(u)[0]
            if <int64_t>count + arcs.degree > self.crossing_arena.capacity:
                if 2 * <int64_t>count + arcs.degree >= INT32_MAX:
                    raise TooLarge("too many edges lead around this path")
                self.crossing_arena.reserve(2 * count + arcs.degree)
            for i in range(0 if branches[u] == UNKNOWN else arcs.degree):
                v, weight = arcs.ends[i], arc_weight(&arcs, i)
                total, finest = total + weight, min(finest, _last_bit(weight))
                if branches[u] < branches[v] and self.outward.parents[v] != u:
                    weight += self.outward.distances[u]
                    self.crossings[count] = Crossing(
                        weight, v, branches[v] - 1, self.starting[branches[u]]
                    )
                    self.starting[branches[u]] = count
                    count += 1
            pace_check(&self.pace, QUEUE_WORK + <int64_t>arcs.degree)
        # As in `weighted_pair`: under 6n + 2 roundings, of half an epsilon each.
        self.margin = 1 + 8 * DBL_EPSILON * self.graph.node_count
        if total > DBL_MAX / 4:  # a sum may overflow in one order alone, so no estimate holds
            for v in range(self.graph.node_count):
                self.estimates[v], self.inward.parents[v] = 0, NO_PARENT
        elif total < finest * 2.0**52:
            self.margin = 1

    cdef find_ways(self):
        cdef const int32_t *onward = self.inward.parents
        cdef int32_t u, v, count = 0
        self.ways[self.target] = Way(0, INFINITY, INT32_MAX)
        for v in range(self.graph.node_count):
            u = v
            while self.ways[u].earliest == UNKNOWN and onward[u] != NO_PARENT:
                self.seen[count], u = u, onward[u]
                count += 1
            while count:
                count -= 1
                self.extend_way(self.seen[count], onward[self.seen[count]])

    cdef extend_way(self, int32_t u, int32_t v):
        """Give `u` the way through its parent `v`."""
        cdef Way way = self.ways[v]
        cdef Arcs arcs = self.graph.out_arcs(u)[0]
        cdef int32_t i, place = self.branches[u]
        cdef double weight
        if self.branches[v] == place + 1 and self.outward.parents[v] == u:
            way.earliest = min(way.earliest, place)
        for i in range(0 if self.margin == 1 else arcs.degree):
            weight = arc_weight(&arcs, i)
            if arcs.ends[i] == v:
                way.step = weight
            else:
                weight += self.estimates[arcs.ends[i]]
                way.slack = min(way.slack, weight - self.estimates[u])
        self.ways[u] = way
        pace_check(&self.pace, QUEUE_WORK + <int64_t>arcs.degree)

    cdef void serve(self, int32_t first) noexcept:
        """Put a list of crossings into their heap."""
        cdef const Crossing *crossing
        while first != UNKNOWN:
            crossing = self.crossings + first
            heap_push(&self.serving, first, crossing.offer + self.estimates[crossing.head])
            first = crossing.next

    cdef bint finishes(self, int32_t u, int32_t place) noexcept:
        """Offer the target the way from `u`, if that is sure to be the best."""
        cdef const int32_t *onward = self.inward.parents
        cdef double label = self.labels[u], total = label + self.estimates[u]
        if self.ways[u].earliest <= place:
            return False
        if self.margin != 1:
            if not self.ways[u].slack > 2 * (self.margin - 1) * total:
                return False
            total = label
            while u != self.target:
                total, u = total + self.ways[u].step, onward[u]
                self.pace.work += 1
        self.offer(self.target, total)
        return True

    cdef double search(self, int32_t place, int64_t limit) except -1:
        """Return the distance without an edge, or NaN once the pace has passed `limit`."""
        cdef Crossing *crossing
        cdef double promise, nearest, distance
        cdef int32_t u, i, taken = UNKNOWN
        cdef Arcs arcs
        self.serve(self.starting[place])
        while self.pace.work <= limit:
            promise = self.serving.entries[0].key if self.serving.size else INFINITY
            nearest = self.heap.entries[0].key if self.heap.size else INFINITY
            if self.is_beyond(min(promise, nearest)):
                break
            if promise < nearest:
                i = heap_pop(&self.serving)
                crossing = self.crossings + i
                if place <= crossing.last:
                    self.offer(crossing.head, crossing.offer)
                    crossing.next, taken = taken, i
                pace_check(&self.pace, HEAP_WORK)
                continue
            u = heap_pop(&self.heap)
            if self.finishes(u, place):
                continue
            arcs = self.graph.out_arcs(u)[0]
            for i in range(arcs.degree):
                if self.branches[arcs.ends[i]] > place:
                    self.offer(arcs.ends[i], self.labels[u] + arc_weight(&arcs, i))
            pace_check(&self.pace, HEAP_WORK + <int64_t>arcs.degree)
        distance = self.labels[self.target] if self.pace.work <= limit else NAN
        self.serve(taken)
        heap_clear(&self.heap)
        while self.seen_count:
            self.seen_count -= 1
            self.labels[self.seen[self.seen_count]] = INFINITY
        pace_check(&self.pace, 1)
        return distance

    cdef inline bint is_beyond(self, double promise) noexcept:
        """Say whether a route with this estimate cannot beat the best one found."""
        return promise >= self.labels[self.target] * self.margin

    cdef inline void offer(self, int32_t v, double label) noexcept:
        if label < self.labels[v]:
            if self.labels[v] == INFINITY:
                self.seen[self.seen_count] = v
                self.seen_count += 1
            self.labels[v] = label
            heap_push(&self.heap, v, label + self.estimates[v])
