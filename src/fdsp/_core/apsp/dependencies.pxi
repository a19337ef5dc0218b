# Brandes' two passes over the shortest paths from one source, confined to what has changed.
#
# The *parents* of a node are the tails of the arcs by which shortest paths enter it. Its number of
# paths is the sum of theirs. Its *flow* is one pair for itself, plus its *dependency*: what its
# children pass to it. It divides that flow among its parents, in the ratio of their paths.
#
# A node is *rerouted* if its distance has changed, if it has gained or lost a parent, or if it lies
# below such a node. Those nodes count their paths again. Unless it has kept a sole parent, each
# takes back what it passed up, and passes up anew. The others, and the ancestors, pass up only what
# their flow gains.
#
# Invariant: every stored number is what the two passes would give if they started from nothing.

cdef enum:
    # The mark of a node
    REROUTED = 1
    WITHDRAWN = 2           # rerouted, and its parents have none of its flow just now
    ANCESTOR = 3
    SHORT_BUCKET = 16       # nodes, up to which sorting by insertion beats the heap
    UNROLLED = 8
    NODE_WORK = 32          # what a node costs besides its arcs, by a count of instructions


ctypedef fused cell_t:
    uint8_t
    uint16_t
    uint32_t
    double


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
    cdef int32_t source
    cdef double top
    cdef Pair *pairs

    cdef Arena by_node, by_arc
    cdef Agenda agenda
    cdef uint8_t *marks         # zero between rows
    cdef int64_t *gains         # of dependency; zero between rows
    cdef double *former         # the paths that a rerouted node had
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
        self.by_node.declare(&self.former, sizeof(double))
        self.by_node.declare(&self.found, sizeof(int32_t))
        self.by_node.declare(&self.order, sizeof(int32_t))
        self.by_node.declare(&self.first_parent, sizeof(int64_t))
        self.by_node.reserve(capacity)
        self.by_arc.declare(&self.parents, sizeof(int32_t))

    cdef inline void reroute(self, int32_t node) noexcept nogil:
        if not self.marks[node]:
            self.marks[node], self.order[self.count] = REROUTED, node
            self.count += 1

    cdef void update(self, Line was, Line now, bint afresh) noexcept nogil:
        """Follow the nodes given to `reroute`. If `afresh`, they are all, and the row is zero."""
        self.source, self.top = now.root, now.top
        if now.width == 1:
            update_cells(self, <uint8_t *>was.cells, <uint8_t *>now.cells, afresh)
        elif now.width == 2:
            update_cells(self, <uint16_t *>was.cells, <uint16_t *>now.cells, afresh)
        elif now.width == 4:
            update_cells(self, <uint32_t *>was.cells, <uint32_t *>now.cells, afresh)
        else:
            update_cells(self, <double *>was.cells, <double *>now.cells, afresh)
        self.agenda.start = self.agenda.stop = 0
        self.rerouted_pairs += self.count


cdef void update_cells(RowUpdate self, cell_t *was, cell_t *now, bint afresh) noexcept nogil:
    if not afresh:
        reroute_descendants(self, was, now)
    sort_rerouted(self, now)
    if count_paths(self, was, now, afresh):
        pass_flows(self, now)


cdef inline void reroute_descendants(RowUpdate self, cell_t *was, cell_t *now) noexcept nogil:
    """A child that is not marked yet has kept its distance, so one row tells old and new."""
    cdef const Arcs *lists = self.graph.out_arcs(0)
    cdef uint8_t *marks = self.marks
    cdef int32_t *order = self.order
    cdef Py_ssize_t done = 0, count = self.count, work = 0, i
    cdef double old, new, there, weight, top = self.top
    cdef int32_t child
    cdef Arcs arcs
    while done < count:
        arcs, old, new = lists[order[done]], was[order[done]], now[order[done]]
        self.former[order[done]] = self.pairs[order[done]].paths
        done += 1
        work += QUEUE_WORK + arcs.degree
        for i in range(arcs.degree):
            child = arcs.ends[i]
            if not marks[child]:
                there, weight = now[child], arc_weight(&arcs, i)
                if (there == old + weight or there == new + weight) and there < top:
                    marks[child], order[count] = REROUTED, child
                    count += 1
    self.count = <int32_t>count
    self.pace.work += work


cdef inline void sort_rerouted(RowUpdate self, cell_t *now) noexcept nogil:
    """Sort by distance: into as many buckets as there are nodes, and then within those."""
    cdef int32_t *order = self.order
    cdef int32_t *unsorted = self.found
    cdef int64_t *stops = self.first_parent
    cdef Py_ssize_t count = self.count, start = 0, i, j
    cdef cell_t least = <cell_t>self.top, most = 0, top = <cell_t>self.top
    cdef double scale
    for i in range(count - 1, -1, -1):
        if now[order[i]] == top:
            count -= 1
            order[i], order[count] = order[count], order[i]
        else:
            least, most = min(least, now[order[i]]), max(most, now[order[i]])
    if least >= most:
        return
    scale = min((count - 1) / <double>(most - least), DBL_MAX)
    memset(stops, 0, (count + 1) * sizeof(int64_t))
    memcpy(unsorted, order, count * sizeof(int32_t))
    for i in range(count):
        stops[<Py_ssize_t>((now[order[i]] - least) * scale) + 1] += 1
    for i in range(count):
        stops[i + 1] += stops[i]
    for i in range(count):
        j = <Py_ssize_t>((now[unsorted[i]] - least) * scale)
        order[stops[j]] = unsorted[i]
        stops[j] += 1
    if cell_t is not double and scale >= 2:
        return  # each distance has had a bucket of its own
    for i in range(count):
        if stops[i] - start > SHORT_BUCKET:
            for j in range(start, stops[i]):
                heap_push(&self.agenda.heap, order[j], now[order[j]])
            for j in range(start, stops[i]):
                order[j] = heap_pop(&self.agenda.heap)
        start = stops[i]
    for i in range(1, count):
        j = i
        while j and now[order[j]] < now[order[j - 1]]:
            order[j], order[j - 1] = order[j - 1], order[j]
            j -= 1


cdef inline bint count_paths(RowUpdate self, cell_t *was, cell_t *now, bint afresh) noexcept nogil:
    """Return False at an arc that adds nothing, since the parents may then form a cycle."""
    cdef const Span *spans = self.arcs.now
    cdef const int32_t *tails
    cdef Pair *pairs = self.pairs
    cdef int32_t *parents = self.parents
    cdef int32_t node, parent, count
    cdef Py_ssize_t place, i
    cdef double paths
    self.first_parent[0] = 0
    for place in range(self.count):
        node = self.order[place]
        count = list_parents(self, now, node, spans[node], parents)
        tails, paths = self.arcs.tails + spans[node].start, 0
        for i in range(count):
            parent = tails[parents[i]]
            paths = add_counts(paths, pairs[parent].paths) if i else pairs[parent].paths
            if cell_t is double and now[parent] == now[node]:
                self.absorbed[0], self.absorbed[1] = parent, node
                return False
        pairs[node].paths = paths
        if afresh or withdraw(self, was, now, node, parents, count):
            self.marks[node] = WITHDRAWN
        parents += count
        self.first_parent[place + 1] = parents - self.parents
    return True


cdef inline bint withdraw(
    RowUpdate self, cell_t *was, cell_t *now, int32_t node, const int32_t *parents, int32_t count
) noexcept nogil:
    """Take back the flow of `node`, unless it has had this one parent all along. Say which."""
    cdef Span span = self.arcs.was[node]
    cdef bint same_arcs = span.start == self.arcs.now[node].start and span.degree
    cdef int32_t first = parents[0] if count == 1 and same_arcs else -1, parent
    cdef int64_t flow = flow_of(self, self.pairs + node), share = flow
    cdef Py_ssize_t i
    cdef double paths
    if was != now or not same_arcs:
        parents, count = self.found, list_parents(self, was, node, span, self.found)
    if count == 1 and parents[0] == first:
        return False
    for i in range(count):
        parent = self.arcs.tails[span.start + parents[i]]
        if count > 1:
            paths = self.pairs[parent].paths
            if self.marks[parent] == REROUTED or self.marks[parent] == WITHDRAWN:
                paths = self.former[parent]
            share = share_of(flow, count_ratio(paths, self.former[node]))
        give(self, now, span.start + parents[i], parent, -share)
    self.pace.work += QUEUE_WORK * <int64_t>count
    return True


cdef inline void pass_flows(RowUpdate self, cell_t *now) noexcept nogil:
    """Settle the rerouted nodes and their ancestors, farthest first."""
    cdef const Span *spans = self.arcs.now
    cdef const int32_t *parents
    cdef Py_ssize_t place = self.count - 1
    cdef int32_t node, count
    cdef int64_t old, gain
    cdef Pair *pair
    while True:
        node = agenda_pop(&self.agenda, -<double>now[self.order[place]] if place >= 0 else INFINITY)
        if node >= 0:
            self.revised_pairs += 1
            parents, count = self.found, 0
            if self.gains[node]:
                count = list_parents(self, now, node, spans[node], self.found)
        elif place >= 0:
            node, parents = self.order[place], self.parents + self.first_parent[place]
            count = <int32_t>(self.first_parent[place + 1] - self.first_parent[place])
            place -= 1
        else:
            return
        pair, gain = self.pairs + node, self.gains[node]
        old = 0 if self.marks[node] == WITHDRAWN else flow_of(self, pair)
        self.marks[node] = 0
        self.pace.work += NODE_WORK
        if gain or not old:
            self.gains[node] = 0
            pair.dependency += gain
            add_flow(self.node_totals + node, gain)
            pass_up(self, now, spans[node].start, parents, count, pair, old)


cdef inline int64_t flow_of(RowUpdate self, const Pair *pair) noexcept nogil:
    return self.unit + pair.dependency


cdef inline void pass_up(
    RowUpdate self,
    cell_t *now,
    int64_t start,
    const int32_t *parents,
    int32_t count,
    const Pair *child,
    int64_t old,
) noexcept nogil:
    """Give each parent of `child` its share of the present flow, less that of the `old`."""
    cdef const int32_t *tails = self.arcs.tails + start
    cdef int64_t new = flow_of(self, child), gain = new - old
    cdef Py_ssize_t i
    cdef double ratio
    for i in range(count):
        if count > 1:
            ratio = count_ratio(self.pairs[tails[parents[i]]].paths, child.paths)
            gain = share_of(new, ratio) - share_of(old, ratio)
        give(self, now, start + parents[i], tails[parents[i]], gain)
    self.pace.work += QUEUE_WORK * (1 + <int64_t>count)


cdef inline void give(
    RowUpdate self, cell_t *now, int64_t place, int32_t parent, int64_t gain
) noexcept nogil:
    """Add to the flow along the arc at `place`, which leaves `parent`."""
    add_flow(self.arc_totals + place, gain)
    if parent != self.source:
        self.gains[parent] += gain
        if not self.marks[parent]:
            self.marks[parent] = ANCESTOR
            prefetch(self.pairs + parent)
            agenda_push(&self.agenda, parent, -<double>now[parent])


cdef inline int32_t list_parents(
    RowUpdate self, cell_t *row, int32_t node, Span span, int32_t *parents
) noexcept nogil:
    """List the parents of `node` by their places within its span, and return their number."""
    cdef const int32_t *tails = self.arcs.tails + span.start
    cdef const double *weights = self.arcs.weights + span.start
    cdef cell_t here = row[node]
    cdef Py_ssize_t count = 0, i = 0, j
    if here == self.top:
        return 0
    if cell_t is double or not self.arcs.unit_weights:
        for i in range(span.degree):
            parents[count] = <int32_t>i
            count += row[tails[i]] + weights[i] == here
    elif here == 1:
        parents[0] = <int32_t>(place_in(self.arcs.tails, span, self.source) - span.start)
        return 1
    else:
        here -= 1
        while i + UNROLLED <= span.degree:
            for j in range(UNROLLED):
                parents[count] = <int32_t>(i + j)
                count += row[(tails + i)[j]] == here
            i += UNROLLED
        for j in range(i, span.degree):
            parents[count] = <int32_t>j
            count += row[tails[j]] == here
    self.pace.work += span.degree
    return <int32_t>count
