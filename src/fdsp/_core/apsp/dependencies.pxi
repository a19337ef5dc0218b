# Brandes' two passes over the shortest paths from one source, confined to what has changed.
#
# The *parents* of a node are the tails of the arcs by which shortest paths enter it. Its number of
# paths is the sum of theirs. Its *flow* is one pair for itself, plus its *dependency*: what its
# children pass to it. It divides that flow among its parents, in the ratio of their paths.
#
# A node is *rerouted* if its distance has changed, if it has gained or lost a parent, or if it lies
# below such a node. Those nodes take back what they passed up, count their paths again, and pass up
# anew. Their ancestors have kept their parents, and pass up only the difference.
#
# Invariant: every stored number is what the two passes would give if they started from nothing.

cdef enum:
    # The mark of a node
    REROUTED = 1
    ANCESTOR = 2


cdef struct Pair:
    double paths            # see path_counts.pxd; 0 if there is none
    int64_t dependency


# Nodes by ascending key. One that comes in order, as nearly all do without weights, skips the heap.
cdef struct Agenda:
    Heap heap
    HeapEntry *queue
    int32_t start, stop


cdef inline void agenda_push(Agenda *agenda, int32_t node, double key) noexcept nogil:
    if agenda.start == agenda.stop or agenda.queue[agenda.stop - 1].key <= key:
        agenda.queue[agenda.stop] = HeapEntry(key, node)
        agenda.stop += 1
    else:
        heap_push(&agenda.heap, node, key)


cdef inline int32_t agenda_pop(Agenda *agenda, double below) noexcept nogil:
    """Remove and return a node of least key, or return -1 if that key is more than `below`."""
    if agenda.start < agenda.stop and not (
        agenda.heap.size and agenda.heap.entries[0].key < agenda.queue[agenda.start].key
    ):
        if agenda.queue[agenda.start].key > below:
            return -1
        agenda.start += 1
        return agenda.queue[agenda.start - 1].node
    if agenda.heap.size and agenda.heap.entries[0].key <= below:
        return heap_pop(&agenda.heap)
    return -1


@cython.final
cdef class RowUpdate:
    """Scratch memory for bringing rows of a `Betweenness` up to date, on one thread."""

    cdef Digraph graph
    cdef ArcFlows arcs
    cdef int64_t unit           # the flow of one pair
    cdef Pace pace
    cdef int64_t rerouted_pairs, revised_pairs
    cdef int32_t absorbed[2]    # an arc that adds nothing to a distance, or -1

    # Where flows are added up
    cdef Total *node_totals
    cdef Total *arc_totals

    # The row at hand
    cdef Line was, now
    cdef Pair *pairs

    cdef Arena by_node, by_arc
    cdef Agenda agenda
    cdef uint8_t *marks         # zero between rows
    cdef int64_t *gains         # of dependency; zero between rows
    cdef int32_t *found
    cdef int32_t *order         # the rerouted nodes; once they are all found, nearest first
    cdef int32_t count
    cdef int32_t *parents       # of all those, each as a place within its child's span
    cdef int64_t *first_parent

    def __cinit__(self, ArcFlows arcs not None, Py_ssize_t capacity, int64_t unit):
        self.graph, self.arcs, self.unit, self.absorbed[0] = arcs.graph, arcs, unit, -1
        self.by_node, self.by_arc = Arena("the betweenness"), Arena("the betweenness")
        heap_declare(&self.agenda.heap, self.by_node)
        self.by_node.declare(&self.agenda.queue, sizeof(HeapEntry))
        self.by_node.declare(&self.node_totals, sizeof(Total), 0)
        self.by_node.declare(&self.marks, sizeof(uint8_t), 0)
        self.by_node.declare(&self.gains, sizeof(int64_t), 0)
        self.by_node.declare(&self.found, sizeof(int32_t))
        self.by_node.declare(&self.order, sizeof(int32_t))
        self.by_node.declare(&self.first_parent, sizeof(int64_t))
        self.by_node.reserve(capacity)
        self.by_arc.declare(&self.parents, sizeof(int32_t))

    cdef inline void reroute(self, int32_t node) noexcept nogil:
        if not self.marks[node]:
            self.marks[node], self.order[self.count] = REROUTED, node
            self.count += 1

    cdef void update(self, bint afresh) noexcept nogil:
        """Follow the nodes given to `reroute`. If `afresh`, they are all, and the row is zero."""
        cdef int32_t done = 0
        while done < self.count and not afresh:
            self.reroute_children(self.order[done])
            done += 1
        self.sort_rerouted()
        if not afresh:
            self.withdraw()
        self.count_paths()
        self.pass_flows()
        self.agenda.start = self.agenda.stop = 0
        self.rerouted_pairs += self.count

    cdef inline void sort_rerouted(self) noexcept nogil:
        """Sort by counting where the distances are few whole numbers, and else by the heap."""
        cdef Line now = self.now
        cdef int32_t *order = self.order
        cdef int64_t *starts = self.first_parent
        cdef int32_t count = self.count, i
        cdef double least = INFINITY, most = 0
        cdef int64_t level
        for i in range(count - 1, -1, -1):
            if cell_at(now, order[i]) == now.top:
                count -= 1
                order[i], order[count] = order[count], order[i]
            else:
                least, most = min(least, cell_at(now, order[i])), max(most, cell_at(now, order[i]))
        if least >= most:
            return
        if now.width == FLOAT_WIDTH or most - least >= count:
            for i in range(count):
                heap_push(&self.agenda.heap, order[i], cell_at(now, order[i]))
            for i in range(count):
                order[i] = heap_pop(&self.agenda.heap)
            self.pace.work += HEAP_WORK * <int64_t>count
            return
        memset(starts, 0, (count + 1) * sizeof(int64_t))
        memcpy(self.found, order, count * sizeof(int32_t))
        for i in range(count):
            starts[<int64_t>(cell_at(now, order[i]) - least) + 1] += 1
        for i in range(count):
            starts[i + 1] += starts[i]
        for i in range(count):
            level = <int64_t>(cell_at(now, self.found[i]) - least)
            order[starts[level]] = self.found[i]
            starts[level] += 1

    cdef inline void reroute_children(self, int32_t node) noexcept nogil:
        """A child that is not marked yet has kept its distance, so one row tells old and new."""
        cdef Arcs arcs = self.graph.out_arcs(node)[0]
        cdef Line now = self.now
        cdef double old = cell_at(self.was, node), new = cell_at(now, node), there, weight
        cdef int32_t *found = self.found
        cdef int32_t count = 0, i
        for i in range(arcs.degree):
            there, weight = cell_at(now, arcs.ends[i]), arc_weight(&arcs, i)
            found[count] = arcs.ends[i]
            count += (there == old + weight) | (there == new + weight)
        for i in range(count):
            if cell_at(now, found[i]) < now.top:
                self.reroute(found[i])
        self.pace.work += QUEUE_WORK + <int64_t>arcs.degree

    cdef inline void withdraw(self) noexcept nogil:
        cdef int32_t place, node, count
        cdef Span span
        cdef Pair pair
        for place in range(self.count - 1, -1, -1):
            node = self.order[place]
            span, pair = self.arcs.was[node], self.pairs[node]
            count = self.list_parents(self.was, node, span, self.found)
            self.pass_up(span, self.found, count, pair.paths, self.unit + pair.dependency, 0)

    cdef inline void count_paths(self) noexcept nogil:
        cdef int64_t first = 0
        cdef int32_t place, node, parent, count, i
        cdef const int32_t *tails
        cdef double paths, here
        for place in range(self.count):
            node = self.order[place]
            count = self.list_parents(self.now, node, self.arcs.now[node], self.parents + first)
            tails, paths = self.arcs.tails + self.arcs.now[node].start, 0
            here = cell_at(self.now, node)
            for i in range(count):
                parent = tails[self.parents[first + i]]
                paths = add_counts(paths, self.pairs[parent].paths)
                if self.now.width == FLOAT_WIDTH and cell_at(self.now, parent) == here:
                    self.absorbed[0], self.absorbed[1] = parent, node
                    self.count = 0  # the parents may form a cycle
                    return
            self.pairs[node].paths, self.first_parent[place] = paths, first
            first += count
        self.first_parent[self.count] = first

    cdef inline void pass_flows(self) noexcept nogil:
        """Settle the rerouted nodes and their ancestors, farthest first."""
        cdef int32_t place = self.count - 1, node, count
        cdef const int32_t *parents
        cdef int64_t old, gain
        cdef Pair *pair
        while True:
            node = agenda_pop(
                &self.agenda, -cell_at(self.now, self.order[place]) if place >= 0 else INFINITY
            )
            if node >= 0:
                self.revised_pairs += 1
                old, parents = self.unit + self.pairs[node].dependency, self.found
                count = self.gains[node] != 0
                if count:
                    count = self.list_parents(self.now, node, self.arcs.now[node], self.found)
            elif place >= 0:
                node, old, parents = self.order[place], 0, self.parents + self.first_parent[place]
                count = <int32_t>(self.first_parent[place + 1] - self.first_parent[place])
                place -= 1
            else:
                return
            pair, gain = self.pairs + node, self.gains[node]
            self.marks[node] = self.gains[node] = 0
            pair.dependency += gain
            add_flow(self.node_totals + node, gain)
            self.pass_up(
                self.arcs.now[node], parents, count, pair.paths, old, self.unit + pair.dependency
            )

    cdef inline void pass_up(
        self,
        Span span,
        const int32_t *parents,
        int32_t count,
        double paths,
        int64_t old,
        int64_t new,
    ) noexcept nogil:
        """Give each parent of a node its share of the `new` flow, less that of the `old`."""
        cdef int64_t place, gain = new - old
        cdef int32_t parent, i
        cdef double ratio
        for i in range(count):
            place = span.start + parents[i]
            parent = self.arcs.tails[place]
            if count > 1:
                ratio = count_ratio(self.pairs[parent].paths, paths)
                gain = share_of(new, ratio) - share_of(old, ratio)
            add_flow(self.arc_totals + place, gain)
            if parent != self.now.root:
                self.gains[parent] += gain
                if not self.marks[parent]:
                    self.marks[parent] = ANCESTOR
                    prefetch(self.pairs + parent)
                    agenda_push(&self.agenda, parent, -cell_at(self.now, parent))
        self.pace.work += QUEUE_WORK * (1 + <int64_t>count)

    cdef inline int32_t list_parents(
        self, Line row, int32_t node, Span span, int32_t *parents
    ) noexcept nogil:
        cdef const int32_t *tails = self.arcs.tails + span.start
        cdef const double *weights = self.arcs.weights + span.start
        cdef double here = cell_at(row, node)
        cdef int32_t count = 0, i
        if here == row.top:
            return 0
        if self.arcs.unit_weights and here == 1:
            parents[0] = <int32_t>(place_in(self.arcs.tails, span, row.root) - span.start)
            return 1
        self.pace.work += span.degree
        if self.arcs.unit_weights and row.width == 1:
            return list_equal(<uint8_t *>row.cells, tails, span.degree, <uint8_t>here - 1, parents)
        for i in range(span.degree):
            parents[count] = i
            count += cell_at(row, tails[i]) + weights[i] == here
        return count


cdef inline int32_t list_equal(
    const uint8_t *cells, const int32_t *nodes, Py_ssize_t size, uint8_t value, int32_t *places
) noexcept nogil:
    cdef Py_ssize_t count = 0, i
    for i in range(size):
        places[count] = <int32_t>i
        count += cells[nodes[i]] == value
    return <int32_t>count
