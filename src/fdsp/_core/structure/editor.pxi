# The steps that all updates share, and the updates of one edge.

cdef class Editor(Transactions):
    cdef public bint _acyclic       # whether updates that close a cycle are refused
    cdef public bint _negative      # whether weights may be negative, though no cycle may
    cdef readonly bint _directed
    cdef readonly bint _weighted

    def _adopt(
        self,
        Digraph graph not None,
        Labels labels not None,
        Bundles bundles not None,
        weighted,
        dict subscriptions not None,
        dict attributes not None,
    ):
        """Replace the contents, in a step that Ctrl-C cannot split."""
        if self.trials:
            raise RuntimeError("a structure cannot be replaced during a trial")
        self._bundles, self._directed = bundles, bundles.directed
        self._weighted, self._subscriptions = weighted, subscriptions
        self.__dict__.update(attributes)
        self.engine, self._graph, self._labels = None, graph, labels

    # The steps of an update

    cdef inline int check_weight(self, double weight) except -1:
        if weight != 1 or self._negative:
            self.need_engine()
            self.engine.check_weight(weight)
        return 0

    cdef inline int admit_nodes(self) except -1:
        """Give the graph and the engine a node for each new label."""
        return 0 if self._labels.slot_count <= self._graph.node_count else self.grow()

    cdef int grow(self) except -1:
        self.need_engine()
        self.engine.check_size(self._labels.slot_count)
        self._graph.add_nodes(self._labels.slot_count - self._graph.node_count)
        try:
            self.engine.nodes_added()
        except BaseException:
            self.engine = None
            raise
        return 0

    cdef tuple edited(self, int32_t u, int32_t v, Edit edit, key, double weight):
        """Return the edges from u to v after an edit of one or all, or None if there is no such."""
        if u < 0 or v < 0:
            return None
        return edited(self._bundles.get(u, v, self._graph.weight(u, v)), edit, key, weight)

    cdef double put_bundle(self, int32_t u, int32_t v, tuple bundle) except? -1:
        """Replace the edges from u to v. Return their arc's new weight, not yet written."""
        cdef double weight = self._bundles.put(u, v, bundle)
        if weight != INFINITY:
            self.check_weight(weight)
        return weight

    cdef object refusal_of(self, int32_t u, int32_t v):
        """Return the error for an arc that would close a cycle, or None. It is not written yet."""
        if self._graph.weight(u, v) != INFINITY:
            return None
        self.need_engine()
        try:
            cycle = self.engine.check_arc(u, v)
        except BaseException as error:
            self.query_failed(error)
            raise
        return None if cycle is None else self.cycle_error(cycle)

    cdef object cycle_error(self, list slots):
        return CycleError([self._labels.label(slot) for slot in slots])

    cdef int refuse_negative_cycle(self, const Changes *changes) except -1:
        """Raise if written arcs have closed one. If not, the engine must be told of them next."""
        try:
            cycle = self.engine.negative_cycle(changes)
        except BaseException:
            self.engine = None
            raise
        if cycle is not None:
            raise NegativeCycleError(self._labels.labels(cycle), self.engine.cycle_weight(cycle))
        return 0

    cdef int finish_batch(self, Mark mark) except -1:
        """Tell the engine of a batch, and take it back if it has closed a forbidden cycle."""
        cdef Changes net
        if self._negative and self.journal.length > mark.changes:
            net = self.journal.net_changes(mark.changes)
            self.refuse_negative_cycle(&net)
            return self.report(net)
        self.report_since(mark)
        if self._acyclic:
            try:
                cycle = self.engine.find_cycle()
                error = None if cycle is None else self.cycle_error(cycle)
            except BaseException:
                self.engine = None
                raise
            if error is not None:
                self.roll_back(mark)
                raise error
        return 0

    cdef inline double set_edge(self, int32_t u, int32_t v, double weight) except? -1:
        """Change one edge, telling the engine of each arc in turn. Return the old weight."""
        if self.engine is not None:
            self.engine.expect(u, v)
        self.journal.reserve(2)
        cdef double old = self.journal.store(self._graph, u, v, weight)
        if old == weight:
            return old
        cdef bint told = False
        cdef Changes forward = Changes(&u, &v, &old, &weight, 1)
        cdef Changes backward = Changes(&v, &u, &old, &weight, 1)
        if self._negative and weight < old:
            self.refuse_negative_cycle(&forward)
        try:
            if self.engine is not None:
                self.tell(&forward)
            if not self._directed and u != v:
                self.journal.store(self._graph, v, u, weight)
                if self.engine is not None:
                    self.tell(&backward)
            told = True
        finally:
            if not told:
                self.engine = None
        return old

    # One edge, by slots

    cdef inline object insert_edge(self, int32_t u, int32_t v, double weight, key):
        """Insert an edge of checked weight, or return the error for the cycle that it closes."""
        if key is not None or self._bundles.in_use:
            weight = self.put_bundle(u, v, self.edited(u, v, ADD, key, weight))
        refusal = self.refusal_of(u, v) if self._acyclic and weight != INFINITY else None
        if refusal is None:
            self.set_edge(u, v, weight)
        return refusal

    cdef inline bint delete_edge(self, int32_t u, int32_t v, key) except -1:
        """Say whether there was such an edge."""
        if key is not None or self._bundles.in_use:
            return self.edit_edge(u, v, REMOVE, key)
        return u >= 0 and v >= 0 and self.set_edge(u, v, INFINITY) != INFINITY

    cdef bint edit_edge(self, int32_t u, int32_t v, Edit edit, key) except -1:
        """Say whether there was such an edge."""
        bundle = self.edited(u, v, edit, key, 0)
        if bundle is None:
            return False
        cdef double weight = self.put_bundle(u, v, bundle)
        if self._acyclic and weight != INFINITY and (refusal := self.refusal_of(u, v)) is not None:
            raise refusal
        self.set_edge(u, v, weight)
        return True

    def _distance_without(self, int32_t source, int32_t target, int32_t u, int32_t v):
        """Return a distance with one edge taken out for the moment. The lock must be held."""
        self.need_engine()
        cdef Mark mark = self.mark()
        try:
            self.set_edge(u, v, INFINITY)
            with self._engine() as engine:
                return engine.distance(source, target)
        finally:
            self.roll_back(mark)
