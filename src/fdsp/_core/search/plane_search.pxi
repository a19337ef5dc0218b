# Dijkstra's algorithm on weight planes, after Orlin, Madduri, Subramani and Williamson, "A faster
# algorithm for the single source shortest path problem with few distinct positive lengths".
#
# Nodes are settled nearest first, so the offers through the arcs of one weight come in the same
# order. Each plane thus needs only a cursor in `order`, and the least offer is at one of the
# cursors. The row there settles all its unseen nodes at once.
#
# Arcs in no plane go through the heap. There an unseen node has its best offer, and a settled one
# the least that such an arc of its own could make; only then is its list read.

cdef struct PlaneState:
    int32_t cursors[MOST_PLANES]
    int32_t unseen_in[LAST_LAYER + 2]   # by layer; the last is never 0
    int open_layer                      # no layer above it has an unseen node


cdef void _search_planes(Search self, int32_t source) noexcept nogil:
    cdef const Planes *planes = &self.graph.planes
    cdef PlaneState state
    cdef double level, offer
    cdef int k, plane
    self.plane_searches += 1
    memset(&state, 0, sizeof(PlaneState))
    memset(self.frontier, 0, words_for(self.graph.node_count) * sizeof(uint64_t))
    for k in range(LAST_LAYER + 1 if self.layers.depth else 0):
        state.unseen_in[k] = self.layers.within[k] - (self.layers.within[k - 1] if k else 0)
    state.unseen_in[LAST_LAYER + 1] = 1
    _settle(self, &state, source, NO_PARENT, 0)
    while self.reached < self.graph.node_count and not self.pace.interrupted:
        if self.target != NO_TARGET and not has_node(self.unseen, self.target):
            break
        level, plane = self.heap.entries[0].key if self.heap.size else INFINITY, -1
        for k in range(planes.count):
            if state.cursors[k] < self.reached:
                offer = self.distances[self.order[state.cursors[k]]] + planes.weights[k]
                if offer <= level:
                    level, plane = offer, k
        if level == INFINITY:
            break
        if plane < 0:
            _take_from_heap(self, &state, level)
        else:
            _read_plane(self, &state, plane, level)
    heap_clear(&self.heap)


cdef inline void _settle(
    Search self, PlaneState *state, int32_t v, int32_t parent, double level
) noexcept nogil:
    cdef double offer = level + self.graph.planes.lightest_other[v]
    self._reach(v, parent, level)
    if self.layers.depth:
        state.unseen_in[self.layers.of[v]] -= 1
    if offer < INFINITY:
        if not self.heap.places[v] or offer < self.heap.entries[self.heap.places[v] - 1].key:
            heap_push(&self.heap, v, offer)


cdef inline bint _is_spent(Search self, PlaneState *state, int32_t u, bint look) noexcept nogil:
    """Say whether `u` is known to have no unseen successor. With `look`, find that out."""
    cdef Py_ssize_t words = words_for(self.graph.node_count)
    if self.layers.depth:
        while not state.unseen_in[state.open_layer]:
            state.open_layer += 1
        if self.layers.of[u] + 1 < state.open_layer:
            return True
    if look and not has_node(self.frontier, u):     # here the set of the spent nodes
        self.bit_rows_read += 1
        pace_spend(&self.pace, QUEUE_WORK + words // ROW_WORDS_PER_WORK)
        if words == common_word(
            simd_level, self.graph.out_bits + u * self.graph.row_words, self.unseen, 0, words
        ):
            put_node(self.frontier, u)
    return look and has_node(self.frontier, u)


cdef inline void _read_plane(
    Search self, PlaneState *state, int plane, double level
) noexcept nogil:
    """Move the cursor of a plane past the nodes that offer `level` through it."""
    cdef Py_ssize_t word, words = words_for(self.graph.node_count)
    cdef double weight = self.graph.planes.weights[plane]
    cdef int32_t u, v, place = state.cursors[plane]
    cdef const uint64_t *row
    cdef uint64_t found
    while place < self.reached < self.graph.node_count:
        u = self.order[place]
        if self.distances[u] + weight != level:
            break
        place += 1
        if _is_spent(self, state, u, plane > 0):
            continue
        row = plane_row(self.graph, plane, u)
        self.bit_rows_read += 1
        word = common_word(simd_level, row, self.unseen, 0, words)
        while word < words:
            found = row[word] & self.unseen[word]
            while found:
                v = <int32_t>(64 * word + lowest_bit(found))
                _settle(self, state, v, u, level)
                found &= found - 1
            word = common_word(simd_level, row, self.unseen, word + 1, words)
        if pace_spend(&self.pace, QUEUE_WORK + words // ROW_WORDS_PER_WORK):
            break
    self.pace.work += place - state.cursors[plane]
    state.cursors[plane] = place


cdef inline void _take_from_heap(Search self, PlaneState *state, double level) noexcept nogil:
    cdef int32_t i, v, u = heap_pop(&self.heap)
    cdef Arcs arcs = self.graph.out_arcs(u)[0]
    cdef double offer
    pace_spend(&self.pace, HEAP_WORK)
    if has_node(self.unseen, u):
        _settle(self, state, u, NO_PARENT if self.parents == NULL else self.parents[u], level)
    elif not _is_spent(self, state, u, True):
        self.pace.work += arcs.degree
        for i in range(arcs.degree):
            v, offer = arcs.ends[i], self.distances[u] + arcs.weights[i]
            if offer < self.distances[v]:
                self.distances[v] = offer
                if self.parents != NULL:
                    self.parents[v] = u
                heap_push(&self.heap, v, offer)
