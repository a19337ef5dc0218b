# What the edges behind the arcs are: open or closed, alone or parallel. The lock must be held.

cdef class Inspector(Batches):
    def _inspect_edges(self, edges):
        """Return the slots, weights and shares of an `EdgeList`'s edges, and which are parallel.

        No key means the whole pair, with the weight of its lightest open edge, or else of its
        lightest. A missing edge has the weight NaN. The share is the edge's part in the arc: 0 if
        it carries no path, and 1/k if it is one of the k lightest open ones.
        """
        cdef const int32_t[::1] ends = self._labels.slots(edges.ends)
        cdef list keys = edges.keys
        cdef Py_ssize_t i, place, count = ends.shape[0] // 2
        cdef double[::1] weights = np.full(count, np.nan), shares = np.zeros(count)
        cdef uint8_t[::1] parallel = np.zeros(count, np.uint8)
        cdef Pace pace = new_pace()
        cdef dict surveys = {}, places
        cdef tuple bundle
        cdef int32_t u, v
        cdef double arc
        for i in range(count):
            pace_check(&pace, OBJECT_WORK)
            u, v, key = ends[2 * i], ends[2 * i + 1], None if keys is None else keys[i]
            if u < 0 or v < 0:
                continue
            arc = self._graph.weight(u, v)
            bundle = self._bundles.get(u, v, INFINITY) if self._bundles.in_use else ()
            parallel[i] = len(bundle) > 3
            if key is None and arc != INFINITY:
                weights[i], shares[i] = arc, 1
            elif len(bundle) == 3:
                if key is None or place_of(bundle, key) == 0:
                    weights[i], shares[i] = bundle[1], arc != INFINITY
            elif bundle:
                if id(bundle) not in surveys:
                    surveys[id(bundle)] = survey(bundle, arc)
                places, lightest, ties = surveys[id(bundle)]
                if key is None:
                    weights[i] = lightest
                elif (place := places.get(key, -1)) >= 0:
                    weights[i] = bundle[place + 1]
                    if weights[i] == arc and not bundle[place + 2]:
                        shares[i] = 1 / <double>ties
        return ends.base, weights.base, shares.base, parallel.base.view(bool)

    def _edges_between(self, int32_t tail, int32_t head):
        """Return ``(key, weight, closed)`` for each edge from one slot to another."""
        if not (self._labels.is_live(tail) and self._labels.is_live(head)):
            return []
        cdef tuple bundle = self._bundles.get(tail, head, self._graph.weight(tail, head))
        return list(zip(bundle[::3], bundle[1::3], map(bool, bundle[2::3])))


cdef tuple survey(tuple bundle, double arc):
    """Return the place of each key, the least weight, and how many edges tie for `arc`."""
    places = {bundle[i]: i for i in range(0, len(bundle), 3)}
    ties = sum([bundle[i + 1] == arc and not bundle[i + 2] for i in places.values()])
    return places, min(bundle[1::3]), ties
