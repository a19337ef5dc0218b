# How `Reachability` follows a batch. The graph is ahead of the components by all of it.

cdef enum:
    # A batch rebuilds if it has more arcs than this, and one in this many of all nodes and arcs.
    SMALL_BATCH = 32
    REBUILD_SHARE = 16
    # Arcs inside components go singly for the work of one in this many of all nodes and arcs, and
    # this many are assumed to be done when that is judged, since one costly arc says little.
    SINGLY_SHARE = 2
    PATIENCE = 8


cdef follow_batch(Reachability self, const Changes *changes):
    cdef const int32_t *tails = changes.tails
    cdef const int32_t *heads = changes.heads
    cdef const double *weights = changes.new
    cdef Py_ssize_t i, count = changes.count
    cdef list inside = []
    cdef int64_t before = self.components.pace.work
    cdef int64_t size = self.graph.node_count + self.graph.arc_count
    cdef int64_t move_limit = self.components.level_moves + SMALL_BATCH + size
    if count > max(SMALL_BATCH, size // REBUILD_SHARE):
        self.rebuild()
        return
    self.components.copy_graph(changes)
    # Only a split reads the graph, which is ahead by the whole batch, so splits come last.
    for i in range(count):
        if weights[i] == INFINITY:
            if self.components.of[tails[i]] != self.components.of[heads[i]]:
                self.remove_between(tails[i], heads[i])
            elif inside or not (
                is_affordable(self.components.pace.work - before, i, count, size // SINGLY_SHARE)
                and has_bypass(self, tails[i], heads[i])
            ):
                inside.append((tails[i], heads[i]))
    for i in range(count):
        if weights[i] != INFINITY:
            self.insert(tails[i], heads[i])
            # Each arc may move most levels.
            self.components.given_up |= self.components.level_moves > move_limit
            if self.components.given_up:
                return
            pace_check(&self.components.pace, OBJECT_WORK)
    if inside:
        remove_singly(self, inside, size // SINGLY_SHARE)
    if inside and not self.components.given_up:
        remove_together(self, inside)


cdef inline bint is_affordable(double spent, int64_t done, int64_t count, double budget) noexcept:
    """Say whether `count` arcs promise to fit the budget, after so much for `done` of them."""
    return count * SEARCH_WORK <= budget and spent * count <= budget * min(done + PATIENCE, count)


cdef inline bint has_bypass(Reachability self, int32_t tail, int32_t head) except -1:
    """Say whether the component of a lost arc still has a path between its ends."""
    return tail == head or self.components.connects(self.graph, self.components.of, tail, head)


cdef remove_singly(Reachability self, list arcs, int64_t budget):
    """Follow and drop lost arcs of the list, while all of them promise to fit the `budget`.

    Each then needs only a search around itself. The graph has the others back meanwhile.
    """
    cdef int64_t before = self.components.pace.work, count = len(arcs), spent = 0, done = 0
    cdef int32_t tail, head
    if not is_affordable(0, 0, count, budget):
        return
    try:
        try:
            for tail, head in arcs:
                self.graph.store(tail, head, 1)
        except MemoryError:
            return
        while arcs and is_affordable(spent, done, count, budget):
            tail, head = arcs.pop()
            self.graph.store(tail, head, INFINITY)
            self.follow_arc(tail, head, False)
            if self.components.given_up:
                return
            pace_check(&self.components.pace, SEARCH_WORK)
            spent, done = self.components.pace.work - before, done + 1
    finally:
        for tail, head in arcs:
            self.graph.store(tail, head, INFINITY)


cdef remove_together(Reachability self, list arcs):
    """Follow lost arcs with one split for each component."""
    cdef dict suspects = {}
    cdef int32_t tail, head
    for tail, head in arcs:
        if self.part_of(tail) == self.part_of(head):
            suspects.setdefault(self.part_of(tail), []).extend((tail, head))
        else:
            self.remove_between(tail, head)
    for part, nodes in suspects.items():
        for node in nodes:
            self.components.suspect(node)
        self.split(part)
        if self.components.given_up:
            return
        pace_check(&self.components.pace, OBJECT_WORK)
