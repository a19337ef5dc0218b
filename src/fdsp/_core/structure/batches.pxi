# The updates of many edges, or of a node, of which the engine hears once.

cdef enum:
    SHORT_BATCH = 4096      # edges, up to which releasing the GIL costs more than it gives
    LOOK_AHEAD = 8          # edges, by which loading their lists runs ahead of writing them


cdef class Batches(Editor):
    cdef inline double store_edge(self, int32_t u, int32_t v, double weight) except? -1 nogil:
        cdef double old = self.journal.store(self._graph, u, v, weight)
        if not self._directed:
            self.journal.store(self._graph, v, u, weight)
        return old

    cdef int store_edges(self, Group edges) except -1 nogil:
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        cdef const int32_t *near
        cdef const int32_t *far
        for i in range(edges.count):
            if i + 2 * LOOK_AHEAD < edges.count:  # a large batch meets cold lists
                near = edges.slots + 2 * (i + LOOK_AHEAD)
                far = near + 2 * LOOK_AHEAD
                prefetch(self._graph.outgoing + far[0])
                prefetch(self._graph.incoming + far[1])
                prefetch(self._graph.outgoing[near[0]].ends)
                prefetch(self._graph.incoming[near[1]].ends)
            self.store_edge(edges.slots[2 * i], edges.slots[2 * i + 1], edges.weight(i))
            pace_check(&pace, WRITE_WORK)
        return 0

    cdef int edit_edges(self, Group edges, Edit edit) except -1:
        """Make one edit of each edge, whose slots have been looked up."""
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        cdef int32_t u, v
        cdef double weight
        if not edges.count:
            return 0
        self.journal.reserve(edges.count if self._directed else 2 * edges.count)
        if edges.keys is not None or self._bundles.in_use or edit in (CLOSE, REOPEN):
            return self.edit_bundles(edges, edit)
        if edit == ADD and edges.count <= SHORT_BATCH:
            return self.store_edges(edges)
        if edit == ADD:
            with nogil:
                return self.store_edges(edges)
        for i in range(edges.count):
            u, v = edges.slots[2 * i], edges.slots[2 * i + 1]
            weight = INFINITY if edit == REMOVE else edges.weight(i)
            if u < 0 or v < 0 or self.store_edge(u, v, weight) == INFINITY:
                raise edges.missing(i)
            pace_check(&pace, WRITE_WORK)
        return 0

    cdef int edit_bundles(self, Group edges, Edit edit) except -1:
        """As `edit_edges`, where there may be parallel or closed edges."""
        cdef dict drafts = {}
        cdef Draft draft
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        cdef int32_t u, v
        cdef double weight
        memory.require(2 * BYTES_PER_EDGE * edges.count, "the parallel and closed edges")
        for i in range(edges.count):
            u, v = edges.slots[2 * i], edges.slots[2 * i + 1]
            key, weight = edges.key(i), edges.weight(i)
            if u < 0 or v < 0:
                raise edges.missing(i)
            bundle = self._bundles.get(u, v, self._graph.weight(u, v))
            if is_long(bundle):  # it stays so in the table until the drafts are put
                pair = (u, v) if self._directed or u < v else (v, u)
                if (draft := drafts.get(pair)) is None:
                    draft = drafts[pair] = Draft(bundle)
                if not draft.edit(edit, key, weight):
                    raise edges.missing(i)
            elif (bundle := edited(bundle, edit, key, weight)) is None:
                raise edges.missing(i)
            else:
                self.store_edge(u, v, self.put_bundle(u, v, bundle))
            pace_check(&pace, OBJECT_WORK)
        for (u, v), draft in drafts.items():
            self.store_edge(u, v, self.put_bundle(u, v, draft.bundle()))
            pace_check(&pace, OBJECT_WORK * len(draft.edges))
        return 0

    cdef int delete_side(self, int32_t node, bint outgoing) except -1:
        cdef Arcs *arcs = arcs_from(self._graph, node, outgoing)
        cdef int32_t other, tail, head
        self.journal.reserve(2 * <Py_ssize_t>arcs.degree)
        while arcs.degree:
            tail = node if outgoing else arcs.ends[arcs.degree - 1]
            head = arcs.ends[arcs.degree - 1] if outgoing else node
            self.store_edge(tail, head, INFINITY)
            if self._bundles.in_use:
                self._bundles.put(tail, head, ())
        if self._bundles.in_use:
            for other in self._bundles.closed_neighbors(node, outgoing):
                self._bundles.put(node if outgoing else other, other if outgoing else node, ())
        return 0

    cdef int restamp_side(self, int32_t node, bint outgoing) except -1:
        """Bring the edges on one side of a node in line with the nodes that are closed."""
        cdef Arcs *arcs = arcs_from(self._graph, node, outgoing)
        cdef int32_t other, tail, head
        cdef Pace pace = new_pace()
        others = [arcs.ends[i] for i in range(arcs.degree)]
        others += self._bundles.closed_neighbors(node, outgoing)
        self.journal.reserve(2 * len(others))
        for other in others:
            tail, head = (node, other) if outgoing else (other, node)
            bundle = self._bundles.get(tail, head, self._graph.weight(tail, head))
            self.store_edge(tail, head, self.put_bundle(tail, head, bundle))
            pace_check(&pace, OBJECT_WORK)
        return 0

    cdef int check_weights(self, Group edges) except -1:
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        if edges.weights == NULL:
            return 0
        self.need_engine()
        cdef set accepted = set() if isinstance(self.engine, PythonEngine) else None
        for i in range(edges.count):
            if accepted is None:
                self.check_weight(edges.weights[i])
            elif edges.weights[i] not in accepted:  # a call of such an engine is dear
                self.check_weight(edges.weights[i])
                accepted.add(edges.weights[i])
            pace_check(&pace, OBJECT_WORK)
        return 0

    cdef int prepare_edges(self, Group edges) except -1:
        """Give edges to insert their slots, and have the engine accept their weights and nodes."""
        edges.look_up(self._labels, True)
        self.check_weights(edges)
        self.admit_nodes()
        if self._acyclic or self._negative or self._bundles.in_use or edges.keys is not None:
            self.need_engine()
        return 0

    # Updates of many edges, each group an `EdgeList`. The engine is built before the first arc is
    # written, because it must never read a graph that is half changed.

    def _update_edges(self, deleted, inserted, closed, reopened, check=None):
        """Edit the groups of edges in this order. `check` is called first, with the lock held."""
        self.update_edges(
            group_of(deleted), group_of(inserted), group_of(closed), group_of(reopened), check
        )

    def _update_plainly(self, delete, insert, close, reopen):
        """As `_update_edges`, if the caller's lists are short and plain. Say whether they were."""
        cdef Group deleted, inserted, closed, reopened
        if (
            (deleted := plain_group(delete)) is None
            or (inserted := plain_group(insert, True, self._weighted)) is None
            or (closed := plain_group(close)) is None
            or (reopened := plain_group(reopen)) is None
        ):
            return False
        self.update_edges(deleted, inserted, closed, reopened, None)
        return True

    cdef update_edges(self, Group deleted, Group inserted, Group closed, Group reopened, check):
        cdef Mark mark
        self.begin(&mark)
        try:
            if check is not None:
                check()
            deleted.look_up(self._labels, False)
            self.prepare_edges(inserted)
            if closed.count or reopened.count:
                self.need_engine()
                closed.look_up(self._labels, False)
                reopened.look_up(self._labels, False)
            self.edit_edges(deleted, REMOVE)
            self.edit_edges(inserted, ADD)
            self.edit_edges(closed, CLOSE)
            self.edit_edges(reopened, REOPEN)
            self.finish_batch(mark)
        except BaseException:
            self.abort(mark)
            raise
        finally:
            self.end()

    def _update_node(self, node, bint outgoing, bint incoming, inserted):
        """Delete the edges on the chosen sides of a node, then insert edges."""
        cdef Group edges = group_of(inserted)
        cdef Mark mark
        cdef int32_t slot
        self.begin(&mark)
        try:
            slot = self._labels.intern(node)
            self.prepare_edges(edges)
            if outgoing:
                self.delete_side(slot, True)
            if incoming:
                self.delete_side(slot, False)
            self.edit_edges(edges, ADD)
            self.finish_batch(mark)
        except BaseException:
            self.abort(mark)
            raise
        finally:
            self.end()

    def _reweigh_edges(self, edges):
        """Set the weights of edges that are there, and leave closed those that are closed."""
        cdef Group group = group_of(edges)
        cdef Mark mark
        self.begin(&mark)
        try:
            self.need_engine()
            self.check_weights(group)
            group.look_up(self._labels, False)
            self.edit_edges(group, REWEIGH)
            self.finish_batch(mark)
        except BaseException:
            self.abort(mark)
            raise
        finally:
            self.end()

    def _switch_node(self, node, bint closed):
        cdef Mark mark
        cdef int32_t slot
        self.begin(&mark)
        try:
            slot = self._labels.slot(node)
            if (slot in self._bundles.closed_nodes) != closed:
                self.need_engine()
                self._bundles.switch_node(slot, closed)
                self.restamp_side(slot, True)
                if self._directed:
                    self.restamp_side(slot, False)
                self.finish_batch(mark)
        except BaseException:
            self.abort(mark)
            raise
        finally:
            self.end()

    def _remove_node(self, node):
        cdef Mark mark
        cdef int32_t slot
        self.begin(&mark)
        try:
            try:
                slot = self._labels.slot(node)
                if self.trials and any([feed.rests_on(slot) for feed in self.feeds()]):
                    self._note_trial_starts()
                self.delete_side(slot, True)
                self.delete_side(slot, False)
                self._bundles.switch_node(slot, False)
                self.journal.reserve(1)
                self.journal.note(slot, REMOVED_NODE, 0, 0)
                self._labels.set_dead(slot, True)
                for feed in self.feeds():
                    feed.suspend(slot)
                self.report_since(mark)
            except BaseException:
                self.abort(mark)
                raise
            if not self.trials:
                self.bury([slot])
                self.reclaim_slots()
        finally:
            self.end()
