# The search from both ends on a graph with weights.
#
# Each side is Dijkstra's search, but reads the arcs of a long list one at a time, lightest first
# (Spira). Its heap holds a node at its best offer until it is settled, and then at the offer of its
# next arc. So all offers under the least key, the *radius*, have been made, and a hub costs only
# the few arcs that are light enough.
#
# The sides stop when their radii add up to the shortest sum in which they have met. A shorter path
# would need an arc that neither has read, from a node at d to one at e, with d + weight + e under
# that sum. Its weight is then under twice what separates one of its ends from that side's radius,
# so one last pass over those arcs finds it (Wilson and Zwick, "A forward-backward single-source
# shortest paths algorithm").
#
# A sum that meets in the middle is rounded differently from one taken from the source outwards,
# which is what a distance is. So unless all sums are exact, it is only an estimate: the sides go
# on to a margin for all rounding, and the forward one then runs to the target through the nodes
# that lie within that margin. The margin decides what is read, never what is returned.

cdef enum:
    LOOKUP_WORK = 16    # of finding one arc by its ends

cdef double EXACT_SUMS = 9007199254740992.0


cdef double _weigh_pair(PairSearch self, int32_t target) noexcept nogil:
    # From the estimate to a node's bound lie under 6n + 2 roundings, of half an epsilon each.
    cdef double margin = 1 + 8 * DBL_EPSILON * self.graph.node_count
    self.shortest = INFINITY
    if not self.graph.fraction_count:
        _grow_sides(self, 0)
        if self.shortest < EXACT_SUMS or self.shortest == INFINITY:
            _read_pertinent(self, &self.forward, &self.backward, self.shortest)
            _read_pertinent(self, &self.backward, &self.forward, self.shortest)
            return self.shortest
    _grow_sides(self, margin)
    if self.shortest == 0 or self.shortest == INFINITY:
        return self.shortest
    _read_pertinent(self, &self.forward, &self.backward, self.shortest * margin)
    _read_pertinent(self, &self.backward, &self.forward, self.shortest * margin)
    return _finish_forward(self, target, self.shortest * margin)


cdef inline double _known_distance(const Side *side, int32_t v) noexcept nogil:
    return INFINITY if has_node(side.unseen, v) else side.distances[v]


cdef inline double _offer(const Side *side, double distance, double weight) noexcept nogil:
    """A sum may overflow backwards and yet be finite forwards, so a backward one saturates."""
    return min(distance + weight, side.longest)


cdef inline const LightArc *_prefix(PairSearch self, int32_t v, bint forward) noexcept nogil:
    if self.light is None:
        return NULL
    return self.light.of(v, forward, &self.pace.work)


cdef inline void _label(
    PairSearch self, Side *side, const Side *other, int32_t v, int32_t parent, double distance
) noexcept nogil:
    if has_node(side.unseen, v):
        _see(side, v)
    side.parents[v], side.distances[v] = parent, distance
    if not has_node(other.unseen, v):
        distance = min(distance + other.distances[v], DBL_MAX)
        if distance < self.shortest:
            self.shortest, self.meeting = distance, v


cdef void _grow_sides(PairSearch self, double margin) noexcept nogil:
    """Search until the radii reach the shortest sum, or if there is a `margin`, pass it by that."""
    cdef Side *forward = &self.forward
    cdef Side *backward = &self.backward
    cdef double radii
    cdef bint turn
    while forward.heap.size and backward.heap.size and self.shortest:
        radii = forward.heap.entries[0].key + backward.heap.entries[0].key
        if radii > self.shortest * margin if margin else radii >= self.shortest:
            break
        turn = forward.heap.size <= backward.heap.size
        _advance(self, forward if turn else backward, backward if turn else forward)
        if pace_spend(&self.pace, HEAP_WORK) or self.pace.work > self.limit:
            self.shortest = 0   # which ends every later step


cdef inline void _advance(PairSearch self, Side *side, const Side *other) noexcept nogil:
    """Read the next arc of the first node in the heap, or all its arcs if they are not in order."""
    cdef int32_t v = THE_REST, u = side.heap.entries[0].node
    cdef double radius = side.heap.entries[0].key, here = side.distances[u], offer = INFINITY
    cdef const LightArc *arc = side.next_arcs[u]
    if arc == NULL:
        arc = _prefix(self, u, not side.backward)
    if arc == NULL or (arc.end == THE_REST and _offer(side, here, arc.weight) <= radius):
        heap_pop(&side.heap)
        _read_list(self, side, other, u)
        return
    cdef const LightArc *first = arc
    while True:
        offer = _offer(side, here, arc.weight)
        if arc.end == THE_REST:
            break
        if offer < _known_distance(side, arc.end):
            if offer > radius or v != THE_REST:
                break
            v = arc.end
        arc += 1
    self.pace.work += arc - first
    side.next_arcs[u] = arc
    if offer > radius:
        heap_pop(&side.heap)
        heap_push(&side.heap, u, offer)
    if v != THE_REST:   # it is at the radius, and so settled: it can wait for its first arc at once
        arc = _prefix(self, v, not side.backward) if has_node(side.unseen, v) else NULL
        _label(self, side, other, v, u, radius)
        side.next_arcs[v] = arc
        heap_push(&side.heap, v, radius if arc == NULL else _offer(side, radius, arc.weight))


cdef inline void _read_list(
    PairSearch self, Side *side, const Side *other, int32_t u
) noexcept nogil:
    cdef Arcs arcs = arcs_from(self.graph, u, not side.backward)[0]
    cdef double offer, here = side.distances[u]
    cdef int32_t i, v
    self.pace.work += arcs.degree
    for i in range(arcs.degree):
        v, offer = arcs.ends[i], _offer(side, here, arcs.weights[i])
        if offer < _known_distance(side, v):
            _label(self, side, other, v, u, offer)
            side.next_arcs[v] = NULL
            heap_push(&side.heap, v, offer)


cdef void _read_pertinent(
    PairSearch self, Side *side, const Side *other, double bound
) noexcept nogil:
    """Read the arcs left at settled nodes that could join the sides within `bound`."""
    cdef int64_t looking_up = LOOKUP_WORK * <int64_t>other.seen
    cdef double here, limit, weight
    cdef const LightArc *arc
    cdef int32_t place, u, v, i, j
    cdef Arcs arcs
    for place in range(side.heap.size if other.heap.size else 0):
        u = side.heap.entries[place].node
        arc, here = side.next_arcs[u], side.distances[u]
        if arc == NULL:
            continue
        limit = 2 * (side.heap.entries[0].key - here)
        i = 0
        while arc[i].weight < limit and _offer(side, here, arc[i].weight) <= bound:
            if arc[i].end != THE_REST and i < looking_up:
                _join(self, side, other, u, arc[i].end, _offer(side, here, arc[i].weight))
                i += 1
                continue
            arcs = arcs_from(self.graph, u, not side.backward)[0]
            if looking_up < arcs.degree:    # the other side has seen far fewer nodes than that
                for j in range(other.seen):
                    v = other.order[j]
                    weight = self.graph.weight(v, u) if side.backward else self.graph.weight(u, v)
                    if weight < INFINITY:
                        _join(self, side, other, u, v, _offer(side, here, weight))
            else:
                for j in range(arcs.degree):
                    _join(self, side, other, u, arcs.ends[j], _offer(side, here, arcs.weights[j]))
            self.pace.work += min(looking_up, <int64_t>arcs.degree)
            break
        if pace_spend(&self.pace, 1 + i):
            break


cdef inline void _join(
    PairSearch self, Side *side, const Side *other, int32_t u, int32_t v, double offer
) noexcept nogil:
    if not has_node(other.unseen, v) and offer < _known_distance(side, v):
        _label(self, side, other, v, u, offer)


cdef double _finish_forward(PairSearch self, int32_t target, double bound) noexcept nogil:
    """Search from where the sides have met to `target`, through nodes on a path within `bound`."""
    cdef Side *side = &self.forward
    cdef const Side *other = &self.backward
    cdef const LightArc *arc
    cdef double here
    cdef int32_t u, v, i
    cdef Arcs arcs
    heap_clear(&side.heap)
    for i in range(other.seen):
        u = other.order[i]
        if not has_node(side.unseen, u) and side.distances[u] + other.distances[u] <= bound:
            heap_push(&side.heap, u, side.distances[u])
    self.meeting = target
    while side.heap.size and not pace_spend(&self.pace, HEAP_WORK):
        u = heap_pop(&side.heap)
        here = side.distances[u]
        if u == target:
            return here
        if LOOKUP_WORK * <int64_t>other.seen < self.graph.out_arcs(u).degree:
            for i in range(other.seen):
                v = other.order[i]
                _pursue(side, other, u, v, here + self.graph.weight(u, v), bound)
            self.pace.work += LOOKUP_WORK * other.seen
            continue
        arc = _prefix(self, u, True)
        while arc != NULL and arc.end != THE_REST and here + arc.weight <= bound:
            _pursue(side, other, u, arc.end, here + arc.weight, bound)
            arc += 1
        if arc == NULL or here + arc.weight <= bound:
            arcs = self.graph.out_arcs(u)[0]
            self.pace.work += arcs.degree
            for i in range(arcs.degree):
                _pursue(side, other, u, arcs.ends[i], here + arcs.weights[i], bound)
    return INFINITY


cdef inline void _pursue(
    Side *side, const Side *other, int32_t u, int32_t v, double offer, double bound
) noexcept nogil:
    if has_node(other.unseen, v) or offer + other.distances[v] > bound:
        return
    if offer < _known_distance(side, v):
        if has_node(side.unseen, v):
            _see(side, v)
        side.parents[v], side.distances[v] = u, offer
        heap_push(&side.heap, v, offer)
