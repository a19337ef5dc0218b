"""The distance between one pair of nodes, by searching from both ends.

Without weights the side with fewer arcs to read grows by a level, until the sides touch. It first
reads its arcs only to see whether they do, which is far quicker than claiming their ends. So the
last level, usually larger than all the others together, is never claimed. If they do not touch, any
path that is one arc longer is a shortest. Where both frontiers have a hub, the two hubs mostly
share a neighbor, so that is tried before the level is claimed.

For the search with weights, see weighted_pair.pxi.

A search forgets the one before by walking the nodes which that had seen: nothing costs O(n).
"""

cimport cython
from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memset

from fdsp._core.engine cimport NO_PARENT, walk_up
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport lowest_bit, prefetch, simd_level
from fdsp._core.graph.digraph cimport Arcs, Digraph, arcs_from
from fdsp._core.containers.heap cimport heap_clear, heap_declare, heap_pop, heap_push
from fdsp._core.containers.node_set cimport (
    ROW_WORDS_PER_WORK, common_word, drop_node, has_node, put_node, words_for
)
from fdsp._core.runtime.interrupts cimport pace_begin, pace_end, pace_spend
from fdsp._core.search.light_arcs cimport THE_REST, LightArc, LightArcs
from fdsp._core.search.single_source cimport HEAP_WORK, QUEUE_WORK

include "weighted_pair.pxi"

cdef enum:
    HUB_DEGREE = 16     # the least mean degree of a frontier whose hub is tried
    HUB_SAMPLE = 64     # the neighbors of that hub that are looked for around the other hub


cdef int _declare_side(Side *side, Arena arena) except -1:
    heap_declare(&side.heap, arena)
    arena.declare(&side.order, sizeof(int32_t))
    arena.declare(&side.parents, sizeof(int32_t))
    arena.declare(&side.distances, sizeof(double))
    arena.declare(&side.next_arcs, sizeof(void *))
    return arena.declare_bits(&side.unseen, 0xFF)


cdef inline void _see(Side *side, int32_t v) noexcept nogil:
    drop_node(side.unseen, v)
    side.order[side.seen] = v
    side.seen += 1


cdef void _restart(Digraph graph, Py_ssize_t capacity, Side *side, int32_t root) noexcept nogil:
    cdef int32_t place
    cdef Py_ssize_t words = words_for(capacity)
    if side.seen > words // ROW_WORDS_PER_WORK:
        memset(side.unseen, 0xFF, words * sizeof(uint64_t))
    else:
        for place in range(side.seen):
            put_node(side.unseen, side.order[place])
    heap_clear(&side.heap)
    side.seen = side.level_start = 0
    side.level_arcs = arcs_from(graph, root, not side.backward).degree
    prefetch(arcs_from(graph, root, not side.backward).ends)
    _see(side, root)
    side.parents[root], side.distances[root], side.next_arcs[root] = NO_PARENT, 0, NULL
    heap_push(&side.heap, root, 0)


cdef double _length_to_root(Digraph graph, const Side *side, int32_t v) noexcept nogil:
    cdef double length = 0
    cdef int32_t parent = side.parents[v]
    while parent != NO_PARENT:
        length += graph.weight(v, parent) if side.backward else graph.weight(parent, v)
        v, parent = parent, side.parents[parent]
    return length


cdef inline int32_t _hub(const Arcs *lists, const Side *side) noexcept nogil:
    """Return the node of the frontier that has the most arcs."""
    cdef int32_t place, hub = side.order[side.level_start]
    for place in range(side.level_start + 1, side.seen):
        if lists[side.order[place]].degree > lists[hub].degree:
            hub = side.order[place]
    return hub


cdef int32_t _shared_by_hubs(
    Digraph graph, Side *side, Side *other, uint64_t *sample
) noexcept nogil:
    """Return a node beyond the hubs of both frontiers, with its two parents set; or else -1.

    No arc may join the frontiers. The cost is within that of the level of `side`.
    """
    cdef const Arcs *near = arcs_from(graph, 0, not side.backward)
    cdef const Arcs *far = arcs_from(graph, 0, not other.backward)
    cdef int32_t i, hub, other_hub, shared = -1
    if not (
        HUB_DEGREE * <int64_t>(side.seen - side.level_start) <= side.level_arcs
        and other.seen - other.level_start <= side.level_arcs
    ):
        return -1
    hub, other_hub = _hub(near, side), _hub(far, other)
    cdef const int32_t *ends = near[hub].ends
    cdef const int32_t *other_ends = far[other_hub].ends
    cdef int32_t sampled = min(near[hub].degree, <int32_t>HUB_SAMPLE)
    for i in range(sampled):
        put_node(sample, ends[i])
    for i in range(min(<int64_t>far[other_hub].degree, 4 * side.level_arcs)):
        if has_node(sample, other_ends[i]):
            shared = other_ends[i]
            side.parents[shared], other.parents[shared] = hub, other_hub
            break
    for i in range(sampled):
        sample[ends[i] >> 6] = 0
    return shared


@cython.final
cdef class PairSearch:
    """Scratch memory for searches between two nodes of one graph, on one thread at a time."""

    def __cinit__(self, Digraph graph not None, LightArcs light=None):
        self.graph, self.light, self.arena = graph, light, Arena("a search between two nodes")
        self.backward.backward, self.limit = True, INT64_MAX
        self.forward.longest, self.backward.longest = INFINITY, DBL_MAX
        _declare_side(&self.forward, self.arena)
        _declare_side(&self.backward, self.arena)
        self.arena.declare_bits(&self.sample, 0)

    cpdef double distance(self, int32_t source, int32_t target) except -1:
        """Return the distance from `source` to `target`."""
        return self._run_checked(source, target, False)

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        """Say whether the distance from `source` to `target` is finite."""
        if self._run_checked(source, target, True) == INFINITY:
            return False
        if not self.graph.fraction_count:   # then no sum overflows
            return True
        cdef double length = _length_to_root(self.graph, &self.forward, self.meeting)
        length += _length_to_root(self.graph, &self.backward, self.meeting)
        return length < DBL_MAX / 2 or self.distance(source, target) < INFINITY

    def path(self, int32_t source, int32_t target):
        """Return the nodes of a simple shortest path as a list, or None."""
        return self._last_path() if self.distance(source, target) < INFINITY else None

    cdef double run(self, int32_t source, int32_t target, bint hops) noexcept nogil:
        _restart(self.graph, self.arena.capacity, &self.forward, source)
        _restart(self.graph, self.arena.capacity, &self.backward, target)
        self.meeting = target
        if source == target:
            return 0
        if hops or not self.graph.weighted_arc_count:
            self.hop_searches += 1
            return self._count_hops()
        self.weighted_searches += 1
        return _weigh_pair(self, target)

    cdef double _run_checked(self, int32_t source, int32_t target, bint hops) except -1:
        cdef double distance
        if not (0 <= source < self.graph.node_count and 0 <= target < self.graph.node_count):
            raise IndexError(f"the graph lacks node {source} or node {target}")
        self.arena.reserve(self.graph.node_count)
        pace_begin(&self.pace)
        distance = self.run(source, target, hops)
        pace_end(&self.pace)
        return distance

    cdef list _last_path(self):
        before = walk_up(self.forward.parents, self.meeting, NO_PARENT)
        return before[:0:-1] + walk_up(self.backward.parents, self.meeting, NO_PARENT)

    cdef double _count_hops(self) noexcept nogil:
        cdef Side *side = &self.forward
        cdef Side *other = &self.backward
        cdef double hops = 0
        while side.level_arcs and other.level_arcs and not self.pace.interrupted:
            if other.level_arcs < side.level_arcs:
                side, other = other, side
            if self.pace.work > self.limit:
                break
            hops += 1
            if self.graph.out_bits == NULL:
                if self._touches(side, other, side.level_start, side.seen):
                    return hops
                self.meeting = _shared_by_hubs(self.graph, side, other, self.sample)
                if self.meeting >= 0:
                    return hops + 1
            if self._expand_level(side, other):
                return hops
        return INFINITY

    cdef bint _expand_level(self, Side *side, const Side *other) noexcept nogil:
        """Grow `side` by one level. With bit rows, say whether it has touched `other`."""
        cdef int32_t start = side.level_start, stop = side.seen
        side.level_start, side.level_arcs = stop, 0
        if self.graph.out_bits != NULL:
            return self._expand_bits(side, other, start, stop)
        self._expand_lists(side, start, stop)
        return False

    cdef inline bint _touches(
        self, Side *side, const Side *other, int32_t start, int32_t stop
    ) noexcept nogil:
        cdef const uint64_t *unseen = other.unseen
        cdef int32_t place, i
        cdef Arcs arcs
        for place in range(start, stop):
            arcs = arcs_from(self.graph, side.order[place], not side.backward)[0]
            for i in range(arcs.degree):
                if not has_node(unseen, arcs.ends[i]):
                    return self._claim(side, other, arcs.ends[i], side.order[place])
            if pace_spend(&self.pace, QUEUE_WORK + <int64_t>arcs.degree):
                break
        return False

    cdef inline void _expand_lists(self, Side *side, int32_t start, int32_t stop) noexcept nogil:
        cdef const Arcs *lists = arcs_from(self.graph, 0, not side.backward)
        cdef uint64_t *unseen = side.unseen
        cdef int32_t *order = side.order
        cdef int32_t place, u, v, i, first, seen = stop
        cdef int64_t level_arcs = 0
        cdef Arcs arcs
        for place in range(start, stop):
            u, first = order[place], seen
            arcs = lists[u]
            for i in range(arcs.degree):  # without a branch, which would be mispredicted
                v = order[seen] = arcs.ends[i]
                seen += has_node(unseen, v)
                drop_node(unseen, v)
            for i in range(first, seen):
                side.parents[order[i]] = u
                level_arcs += lists[order[i]].degree
                prefetch(lists[order[i]].ends)
            if pace_spend(&self.pace, <int64_t>arcs.degree):
                break
        side.seen, side.level_arcs = seen, level_arcs

    cdef bint _expand_bits(
        self, Side *side, const Side *other, int32_t start, int32_t stop
    ) noexcept nogil:
        cdef const uint64_t *rows = self.graph.in_bits if side.backward else self.graph.out_bits
        cdef Py_ssize_t word, words = words_for(self.graph.node_count)
        cdef int32_t place, u, v
        cdef const uint64_t *row
        for place in range(start, stop):
            u = side.order[place]
            row = rows + u * self.graph.row_words
            word = common_word(simd_level, row, side.unseen, 0, words)
            while word < words:
                while row[word] & side.unseen[word]:
                    v = <int32_t>(64 * word + lowest_bit(row[word] & side.unseen[word]))
                    if self._claim(side, other, v, u):
                        return True
                word = common_word(simd_level, row, side.unseen, word + 1, words)
            if pace_spend(&self.pace, QUEUE_WORK + words // ROW_WORDS_PER_WORK):
                break
        return False

    cdef inline bint _claim(
        self, Side *side, const Side *other, int32_t v, int32_t parent
    ) noexcept nogil:
        _see(side, v)
        side.parents[v] = parent
        side.level_arcs += arcs_from(self.graph, v, not side.backward).degree
        self.meeting = v
        return not has_node(other.unseen, v)
