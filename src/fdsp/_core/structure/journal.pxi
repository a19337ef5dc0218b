# The changes that may still have to be undone: those of the running call, and of open trials.
#
# An entry is an arc with the weight that it had before, or the slot of a removed node. Undoing
# cannot fail, because the graph gives no memory back until the journal is cleared.

cdef struct Record:
    int32_t tail
    int32_t head    # REMOVED_NODE if `tail` is a slot that died
    double old

cdef enum:
    REMOVED_NODE = -1
    KEPT_CHANGES = 1024     # a journal with more room than this is freed when it is cleared
    WRITE_WORK = 32         # what it costs to write an arc, in the unit of `Pace`


@cython.final
cdef class Journal:
    cdef Record *changes
    cdef Py_ssize_t length
    cdef Py_ssize_t capacity
    cdef void *summary          # the arrays of the last `net_changes`

    def __dealloc__(self):
        free(self.changes)
        free(self.summary)

    cdef inline int reserve(self, Py_ssize_t count) except -1:
        """Make room for `count` more entries."""
        return 0 if self.length + count <= self.capacity else self.grow(count)

    cdef int grow(self, Py_ssize_t count) except -1:
        cdef Py_ssize_t capacity = max(self.length + count, 2 * self.capacity, 16)
        memory.require(capacity * sizeof(Record), "the record of an update")
        cdef void *block = realloc(self.changes, capacity * sizeof(Record))
        if block == NULL:
            raise MemoryError
        self.changes, self.capacity = <Record *>block, capacity
        return 0

    cdef inline void note(self, int32_t tail, int32_t head, double old) noexcept nogil:
        self.changes[self.length] = Record(tail, head, old)
        self.length += 1

    cdef inline double store(self, Digraph graph, int32_t u, int32_t v, double w) except? -1 nogil:
        """Set an arc's weight, and return the old one. There must be room for an entry."""
        cdef double old = graph.store(u, v, w)
        if old != w:
            self.note(u, v, old)
        return old

    cdef int undo(self, Digraph graph, Labels labels, Py_ssize_t start) except -1:
        """Undo the entries from `start` on."""
        cdef Record change
        while self.length > start:
            self.length -= 1
            change = self.changes[self.length]
            if change.head == REMOVED_NODE:
                labels.set_dead(change.tail, False)
            else:
                graph.store(change.tail, change.head, change.old)
        return 0

    cdef inline void clear(self, Digraph graph) noexcept:
        """Make all entries final."""
        cdef Py_ssize_t i
        for i in range(self.length):
            if self.changes[i].old != INFINITY and self.changes[i].head != REMOVED_NODE:
                graph.trim(self.changes[i].tail, self.changes[i].head)
        self.length = 0
        if self.capacity > KEPT_CHANGES:
            free(self.changes)
            free(self.summary)
            self.changes, self.summary, self.capacity = NULL, NULL, 0

    cdef Changes net_changes(self, Digraph graph, Py_ssize_t start) except *:
        """Return the arcs that differ from `start`. The arrays last until the next such call."""
        cdef Py_ssize_t total = self.length - start, count = 0, cells = 2 * total + 1, i
        cdef size_t size = total * 2 * (sizeof(double) + sizeof(int32_t)) + cells * sizeof(void *)
        cdef Pace pace = new_pace()
        cdef const Record *change
        memory.require(size, "the record of an update")
        cdef void *block = realloc(self.summary, size)
        if block == NULL:
            raise MemoryError
        self.summary = block
        cdef double *old = <double *>block
        cdef double *new = old + total
        cdef int32_t *tails = <int32_t *>(new + total)
        cdef int32_t *heads = tails + total
        cdef const Record **seen = <const Record **>(heads + total)
        memset(seen, 0, cells * sizeof(void *))
        for i in range(total):
            change = self.changes + start + i
            if change.head != REMOVED_NODE and is_first(seen, cells, change):
                tails[count], heads[count], old[count] = change.tail, change.head, change.old
                new[count] = graph.weight(change.tail, change.head)
                count += new[count] != change.old
            pace_check(&pace, WRITE_WORK)
        return Changes(tails, heads, old, new, count)


cdef inline bint is_first(const Record **seen, uint64_t cells, const Record *change) noexcept:
    """Add an arc to a linear-probing set, and say whether it was new."""
    cdef uint64_t mixed = (<uint64_t>change.tail << 32 | change.head) * 0x9E3779B97F4A7C15ULL
    cdef uint64_t cell = (mixed ^ mixed >> 32) % cells
    while seen[cell] != NULL:
        if seen[cell].tail == change.tail and seen[cell].head == change.head:
            return False
        cell = cell + 1 if cell + 1 < cells else 0
    seen[cell] = change
    return True
