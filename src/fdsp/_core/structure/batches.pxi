# The updates of many edges, or of a node, of which the engine hears once.

cdef enum:
    SHORT_BATCH = 4096      # edges, up to which releasing the GIL costs more than it gives


cdef class Batches(Editor):
    cdef int write_edges(self, const int32_t[::1] ends, const double[::1] weights) except -1:
        """Set the weights of the edges ``u0, v0, u1, v1, ...``; to 1 if there are no weights."""
        cdef Py_ssize_t count = ends.shape[0] // 2
        self.journal.reserve(count if self._directed else 2 * count)
        if count <= SHORT_BATCH:
            return self.store_edges(ends, weights)
        with nogil:
            self.store_edges(ends, weights)
        return 0

    cdef int store_edges(self, const int32_t[::1] ends, const double[::1] weights) except -1 nogil:
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        cdef double weight
        for i in range(ends.shape[0] // 2):
            weight = 1 if weights is None else weights[i]
            self.store_edge(ends[2 * i], ends[2 * i + 1], weight)
            pace_check(&pace, WRITE_WORK)
        return 0

    cdef inline double store_edge(self, int32_t u, int32_t v, double weight) except? -1 nogil:
        cdef double old = self.journal.store(self._graph, u, v, weight)
        if not self._directed:
            self.journal.store(self._graph, v, u, weight)
        return old

    cdef int edit_edges(self, edges, const int32_t[::1] ends, Edit edit) except -1:
        """Make one edit of each edge of an `EdgeList`, whose ends have these slots."""
        cdef Py_ssize_t i
        if ends.shape[0] and (i := self.edit_slots(ends, edges.weights, edges.keys, edit)) >= 0:
            pair, key = edges.ends[2 * i:2 * i + 2], edges.keys and edges.keys[i]
            raise EdgeNotFound(*(pair.tolist() if isinstance(pair, np.ndarray) else pair), key)
        return 0

    cdef Py_ssize_t edit_slots(
        self, const int32_t[::1] ends, const double[::1] weights, list keys, Edit edit
    ) except -2:
        """Make one edit of each edge. Stop at one that is missing and return its place; else -1."""
        cdef bint plain = keys is None and not self._bundles.in_use and edit not in (CLOSE, REOPEN)
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        cdef int32_t u, v
        cdef double weight = INFINITY
        if weights is not None and 2 * weights.shape[0] != ends.shape[0]:
            raise ValueError("there must be as many weights as edges")
        if keys is not None and 2 * len(keys) != ends.shape[0]:
            raise ValueError("there must be as many keys as edges")
        if plain and edit == ADD:
            self.write_edges(ends, weights)
            return -1
        self.journal.reserve(ends.shape[0])
        if not plain:
            return self.edit_bundles(ends, weights, keys, edit)
        for i in range(ends.shape[0] // 2):
            u, v = ends[2 * i], ends[2 * i + 1]
            if edit == REWEIGH:
                weight = 1 if weights is None else weights[i]
            if u < 0 or v < 0 or self.store_edge(u, v, weight) == INFINITY:
                return i
            pace_check(&pace, WRITE_WORK)
        return -1

    cdef Py_ssize_t edit_bundles(
        self, const int32_t[::1] ends, const double[::1] weights, list keys, Edit edit
    ) except -2:
        """As `edit_slots`, where there may be parallel or closed edges."""
        cdef dict drafts = {}
        cdef Draft draft
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        cdef int32_t u, v
        cdef double weight
        memory.require(BYTES_PER_EDGE * ends.shape[0], "the parallel and closed edges")
        for i in range(ends.shape[0] // 2):
            u, v, key = ends[2 * i], ends[2 * i + 1], None if keys is None else keys[i]
            weight = 1 if weights is None else weights[i]
            if u < 0 or v < 0:
                return i
            bundle = self._bundles.get(u, v, self._graph.weight(u, v))
            if is_long(bundle):  # it stays so in the table until the drafts are put
                pair = (u, v) if self._directed or u < v else (v, u)
                if (draft := drafts.get(pair)) is None:
                    draft = drafts[pair] = Draft(bundle)
                if not draft.edit(edit, key, weight):
                    return i
            elif (bundle := edited(bundle, edit, key, weight)) is None:
                return i
            else:
                self.store_edge(u, v, self.put_bundle(u, v, bundle))
            pace_check(&pace, OBJECT_WORK)
        for (u, v), draft in drafts.items():
            self.store_edge(u, v, self.put_bundle(u, v, draft.bundle()))
            pace_check(&pace, OBJECT_WORK * len(draft.edges))
        return -1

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

    cdef int check_weights(self, const double[::1] weights) except -1:
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        if weights is None or not weights.shape[0]:
            return 0
        self.need_engine()
        if isinstance(self.engine, PythonEngine):  # for which each call is dear
            weights = np.unique(weights)
        for i in range(weights.shape[0]):
            self.check_weight(weights[i])
            pace_check(&pace, OBJECT_WORK)
        return 0

    cdef object prepare_edges(self, edges):
        """Return the slots of edges to insert, once the engine has accepted weights and nodes."""
        ends = self._labels.slots(edges.ends, True)
        self.check_weights(edges.weights)
        self.admit_nodes()
        if self._vets_arcs or self._negative or self._bundles.in_use or edges.keys is not None:
            self.need_engine()
        return ends

    # Updates of many edges, each group an `EdgeList`. The engine is built before the first arc is
    # written, because it must never read a graph that is half changed.

    def _update_edges(self, deleted, inserted, closed, reopened):
        """Edit the groups of edges in this order."""
        cdef Mark mark
        self.begin(&mark)
        try:
            old_ends = self._labels.slots(deleted.ends)
            new_ends = self.prepare_edges(inserted)
            if len(closed.ends) or len(reopened.ends):
                self.need_engine()
            self.edit_edges(deleted, old_ends, REMOVE)
            self.edit_edges(inserted, new_ends, ADD)
            for edges, edit in ((closed, CLOSE), (reopened, REOPEN)):
                if len(edges.ends):
                    self.edit_edges(edges, self._labels.slots(edges.ends), edit)
            self.finish_batch(mark)
        except BaseException:
            self.abort(mark)
            raise
        finally:
            self.end()

    def _update_node(self, node, bint outgoing, bint incoming, inserted):
        """Delete the edges on the chosen sides of a node, then insert edges."""
        cdef Mark mark
        cdef int32_t slot
        self.begin(&mark)
        try:
            slot = self._labels.intern(node)
            new_ends = self.prepare_edges(inserted)
            if outgoing:
                self.delete_side(slot, True)
            if incoming:
                self.delete_side(slot, False)
            self.edit_edges(inserted, new_ends, ADD)
            self.finish_batch(mark)
        except BaseException:
            self.abort(mark)
            raise
        finally:
            self.end()

    def _reweigh_edges(self, edges):
        """Set the weights of edges that are there, and leave closed those that are closed."""
        cdef Mark mark
        self.begin(&mark)
        try:
            self.need_engine()
            self.check_weights(edges.weights)
            self.edit_edges(edges, self._labels.slots(edges.ends), REWEIGH)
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
