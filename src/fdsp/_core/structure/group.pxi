# The edges of a batch that get one kind of edit, with their slots.
#
# A few plain edges are read straight from the caller's list into fixed arrays, since making NumPy
# arrays of them would cost several times as much as the update.

cdef enum:
    FEW_EDGES = 64

cdef object LARGEST_FLOAT = sys.float_info.max


@cython.final
@cython.freelist(4)
cdef class Group:
    cdef Py_ssize_t count
    cdef object ends                # the labels u0, v0, u1, v1, ...
    cdef list keys                  # None if no edge has one
    cdef const double *weights      # NULL if all are 1
    cdef const int32_t *slots       # after `look_up`; -1 for an unknown label
    cdef object weight_array, slot_array
    cdef double few_weights[FEW_EDGES]
    cdef int32_t few_slots[2 * FEW_EDGES]

    cdef int look_up(self, Labels labels, bint add) except -1:
        cdef const int32_t[::1] slots
        cdef Py_ssize_t i
        if self.count > FEW_EDGES or type(self.ends) is not list:
            if self.count:
                self.slot_array = slots = labels.slots(self.ends, add)
                self.slots = &slots[0]
            return 0
        for i in range(2 * self.count):
            self.few_slots[i] = labels.intern(self.ends[i]) if add else labels.find(self.ends[i])
        self.slots = self.few_slots
        return 0

    cdef inline double weight(self, Py_ssize_t i) noexcept nogil:
        return 1 if self.weights == NULL else self.weights[i]

    cdef inline object key(self, Py_ssize_t i):
        return None if self.keys is None else self.keys[i]

    cdef object missing(self, Py_ssize_t i):
        pair = self.ends[2 * i:2 * i + 2]
        return EdgeNotFound(*(pair.tolist() if isinstance(pair, np.ndarray) else pair), self.key(i))


cdef Group NO_EDGES = Group.__new__(Group)


cdef Group group_of(edges):
    """Return the group of an `EdgeList`."""
    if not len(edges.ends):
        return NO_EDGES
    cdef Group group = Group.__new__(Group)
    cdef const double[::1] weights = edges.weights
    group.ends, group.keys, group.count = edges.ends, edges.keys, len(edges.ends) // 2
    if weights is not None:
        if weights.shape[0] != group.count or not group.count:
            raise ValueError("there must be as many weights as edges")
        group.weight_array, group.weights = edges.weights, &weights[0]
    if group.keys is not None and len(group.keys) != group.count:
        raise ValueError("there must be as many keys as edges")
    return group


cdef Group plain_group(rows, bint inserted=False, bint weighted=False):
    """Return the group of a short list that can be read in one way only, or else None.

    Its rows are pairs of ints or strings, and if `inserted` may have a weight from 0 up, which is
    kept if `weighted`.
    """
    cdef tuple row
    cdef double weight
    if (type(rows) is not list and type(rows) is not tuple) or len(rows) > FEW_EDGES:
        return None
    if not rows:
        return NO_EDGES
    cdef Group group = Group.__new__(Group)
    cdef list ends = []
    for each in tuple(rows)[:FEW_EDGES]:
        if type(each) is not tuple or not 2 <= len(<tuple>each) <= 2 + inserted:
            return None
        row, weight = <tuple>each, 1
        if not (is_plain_label(row[0]) and is_plain_label(row[1])):
            return None
        if len(row) == 3:
            if type(row[2]) not in (float, int) or not 0 <= row[2] <= LARGEST_FLOAT:
                return None
            if weighted:
                weight, group.weights = as_weight(row[2]), group.few_weights
        ends.append(row[0])
        ends.append(row[1])
        group.few_weights[group.count] = weight
        group.count += 1
    group.ends = ends
    return group


cdef inline bint is_plain_label(label) noexcept:
    return type(label) is int or type(label) is str
