# The answers of `Reachability` that list nodes: descendants, ancestors and the whole matrix.

cdef related(Reachability self, int32_t node, bint forward):
    """Return the nodes that `node` reaches, or that reach it."""
    cdef Components components = self.components
    cdef int64_t ids = components.dag.node_count, before = components.pace.work
    pace_begin(&components.pace)
    cdef int32_t count = list_related(self, components, components.of[node], forward)
    pace_end(&components.pace)
    result = components.members_of(components.queues[0], count)
    cdef double degree = <double>components.dag.arc_count / components.count
    # Rows take over after `ids` arcs, and then cost as much again.
    if self.rows is not None:
        self.credit(max(0, count * degree - 2 * ids))
    elif components.pace.work - before > 2 * ids:
        pay_rent(&self.account, components.pace.work - before - 2 * ids)
        self.review()
    return result


cdef int32_t list_related(
    Reachability self, Components components, int32_t start, bint forward
) noexcept nogil:
    """List components in a queue: by search, or from the rows once that is the shorter way."""
    cdef int32_t *found = components.queues[0]
    cdef int32_t done = 0, count = 1, ids = components.dag.node_count, i, part
    cdef int64_t work = 0
    cdef const Arcs *arcs
    components.stamp += 1
    found[0], components.marks[start] = start, components.stamp
    while done < count:
        arcs = arcs_from(components.dag, found[done], forward)
        done += 1
        work += arcs.degree
        if pace_spend(&components.pace, 1 + <int64_t>arcs.degree):
            break
        if work > ids and self.rows is not None:
            count = 0
            for part in range(ids):
                if components.parts[part].size and (
                    has_node(self.rows.row(start), part) if forward
                    else has_node(self.rows.row(part), start)
                ):
                    found[count] = part
                    count += 1
            break
        for i in range(arcs.degree):
            part = arcs.ends[i]
            if components.marks[part] != components.stamp:
                found[count], components.marks[part] = part, components.stamp
                count += 1
    return count


cdef expand(ReachRows rows, uint8_t[:, ::1] matrix, Py_ssize_t start, Py_ssize_t stop):
    cdef const int32_t *parts = rows.components.of
    cdef const uint64_t *row
    cdef Py_ssize_t source, target
    with nogil:
        for source in range(start, stop):
            row = rows.row(parts[source])
            for target in range(matrix.shape[1]):
                matrix[source, target] = has_node(row, parts[target])
