# The changes that may still have to be undone: those of the running call, and of open trials.
#
# An entry is an arc with its weights before and after, or the slot of a removed node. Undoing
# cannot fail, because the graph gives no memory back until the journal is cleared.

cdef struct Record:
    int32_t tail
    int32_t head    # REMOVED_NODE if `tail` is a slot that died
    double old
    double new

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
    cdef size_t summary_size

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

    cdef int grow_summary(self, size_t size) except -1:
        memory.require(size, "the record of an update")
        cdef void *block = realloc(self.summary, size)
        if block == NULL:
            raise MemoryError
        self.summary, self.summary_size = block, size
        return 0

    cdef inline void note(self, int32_t tail, int32_t head, double old, double new) noexcept nogil:
        self.changes[self.length] = Record(tail, head, old, new)
        self.length += 1

    cdef inline double store(self, Digraph graph, int32_t u, int32_t v, double w) except? -1 nogil:
        """Set an arc's weight, and return the old one. There must be room for an entry."""
        cdef double old = graph.store(u, v, w)
        if old != w:
            self.note(u, v, old, w)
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

    cdef inline void clear(self, Digraph graph) noexcept nogil:
        """Make all entries final."""
        cdef Py_ssize_t i
        for i in range(self.length):
            if self.changes[i].old != INFINITY and self.changes[i].head != REMOVED_NODE:
                graph.trim(self.changes[i].tail, self.changes[i].head)
        self.length = 0
        if self.capacity > KEPT_CHANGES:
            free(self.changes)
            free(self.summary)
            self.changes, self.summary, self.capacity, self.summary_size = NULL, NULL, 0, 0

    cdef Changes net_changes(self, Py_ssize_t start) except *:
        """Return the arcs that differ from `start`. The arrays last until the next such call."""
        cdef Py_ssize_t total = self.length - start, count = 0, cells = 2 * total + 1, i, place
        cdef size_t size = total * 2 * (sizeof(double) + sizeof(int32_t)) + cells * sizeof(void *)
        cdef Pace pace = new_pace()
        cdef const Record *change
        if size > self.summary_size:
            self.grow_summary(size)
        cdef double *old = <double *>self.summary
        cdef double *new = old + total
        cdef int32_t *tails = <int32_t *>(new + total)
        cdef int32_t *heads = tails + total
        cdef Py_ssize_t *places = <Py_ssize_t *>(heads + total)
        cdef Py_ssize_t *cell
        memset(places, 0xFF, cells * sizeof(Py_ssize_t))
        for i in range(total):
            change = self.changes + start + i
            if change.head != REMOVED_NODE:
                cell = cell_of(places, cells, tails, heads, change)
                if cell[0] < 0:
                    tails[count], heads[count], old[count] = change.tail, change.head, change.old
                    cell[0] = count
                    count += 1
                new[cell[0]] = change.new
            pace_check(&pace, WRITE_WORK)
        place = 0
        for i in range(count):
            tails[place], heads[place], old[place], new[place] = tails[i], heads[i], old[i], new[i]
            place += old[i] != new[i]
        return Changes(tails, heads, old, new, place)


cdef inline Py_ssize_t *cell_of(
    Py_ssize_t *places, uint64_t cells, int32_t *tails, int32_t *heads, const Record *arc
) noexcept:
    """Return an arc's cell in a linear-probing table of places in `tails`; it has -1 if empty."""
    cdef uint64_t mixed = (<uint64_t>arc.tail << 32 | arc.head) * 0x9E3779B97F4A7C15ULL
    cdef uint64_t cell = (mixed ^ mixed >> 32) % cells
    while places[cell] >= 0:
        if tails[places[cell]] == arc.tail and heads[places[cell]] == arc.head:
            break
        cell = cell + 1 if cell + 1 < cells else 0
    return places + cell
