"""The labels of a graph's nodes, and the slots 0, 1, ... that engines know them by.

A label keeps its slot. A removed one leaves a dead slot, which can come back to life. A label's
position is its slot less the dead slots before it, which a Fenwick tree counts.

Labels are equal as the keys of a dict are, but a dict would not do: undoing a change must not
fail, so it must not call a label's `__hash__` or `__eq__`. Here each slot stores the hash. An
integer that is its own hash is stored as that alone, and other labels are boxed in a list. Such
an integer in the slot of the same number is at home and found at once; every other live label
is in a chained hash table. A zeroed entry is a live label at home, so 0..n-1 costs nothing.
"""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.number cimport PyIndex_Check, PyNumber_Index
from cpython.object cimport Py_EQ, PyObject_RichCompareBool, PyObject_TypeCheck, PyTypeObject
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free, malloc, realloc

from fdsp._core.runtime.interrupts cimport OBJECT_WORK, Pace, new_pace, pace_check

import sys

import numpy as np

from fdsp._core.runtime import memory
from fdsp.errors import NodeNotFound, TooLarge


# Reading a small int in place spares a call into the interpreter.
cdef extern from *:
    """
    #if PY_VERSION_HEX >= 0x030C0000
    #define fdsp_is_compact(x) PyUnstable_Long_IsCompact((PyLongObject *)(x))
    #define fdsp_compact_value(x) PyUnstable_Long_CompactValue((PyLongObject *)(x))
    #else
    #define fdsp_is_compact(x) (Py_SIZE(x) == 1)
    #define fdsp_compact_value(x) ((Py_ssize_t)((PyLongObject *)(x))->ob_digit[0])
    #endif
    """
    bint is_compact "fdsp_is_compact"(object number)
    Py_ssize_t compact_value "fdsp_compact_value"(object number)


cdef enum:
    NO_SLOT = 0x7FFFFFFF    # ends a chain

cdef int64_t HASH_MODULUS = sys.hash_info.modulus
cdef object NUMPY_INTEGER = np.integer


@cython.final
cdef class Labels:
    """The labels ``0..count-1``, to which more can be added."""

    def __cinit__(self, int32_t count=0):
        if count < 0:
            raise ValueError("the count must not be negative")
        self.objects = []
        self.entries = <Entry *>calloc(count + 1LL, sizeof(Entry))
        if self.entries == NULL:
            raise MemoryError
        self.slot_count = self.capacity = count
        rehash(self, 8, 0)

    def __dealloc__(self):
        free(self.entries)
        free(self.buckets)

    def __len__(self):
        return self.slot_count - self.dead_count

    cdef int32_t find(self, object label) except -2:
        """Return the slot of a live label, or -1."""
        cdef int64_t number = as_number(label)
        if number >= 0:
            return find_number(self, number)
        return search(self, hash(label), label, False)

    cdef int32_t intern(self, object label) except -1:
        """Return the slot of a label, which is appended if it is new."""
        cdef int64_t number = as_number(label)
        if number >= 0:
            return intern_number(self, number)
        if is_numpy_integer(label):
            label = PyNumber_Index(label)
        cdef int64_t code = hash(label)
        cdef int32_t slot = search(self, code, label, False)
        return slot if slot >= 0 else append(self, code, label, True)

    cpdef int32_t slot(self, object label) except -1:
        """Return the slot of a live label, or raise `NodeNotFound`."""
        cdef int32_t slot = self.find(label)
        if slot < 0:
            raise NodeNotFound(label)
        return slot

    cpdef object label(self, int32_t slot):
        """Return the label in a slot, dead or live."""
        if self.entries[checked(self, slot)].boxed:
            return self.objects[slot]
        return code_at(self, slot)

    cdef void set_dead(self, int32_t slot, bint dead) noexcept:
        cdef int64_t node = slot + 1
        cdef int32_t step = 1 if dead else -1
        if self.entries[slot].dead == dead:
            return
        if dead:
            unlink(self, slot)
        else:
            link(self, slot)
        self.entries[slot].dead = dead
        self.dead_count += step
        while node <= self.slot_count:
            self.entries[node - 1].dead_sum += step
            node += node & -node
        self.cached_nodes = None

    cdef truncate(self, int32_t slot_count):
        """Forget the slots from `slot_count` on."""
        while self.slot_count > slot_count:
            self.set_dead(self.slot_count - 1, True)
            self.slot_count -= 1
            self.dead_count -= 1
        while len(self.objects) > slot_count:
            self.objects.pop()

    def is_live(self, int32_t slot):
        """Say whether a slot's label is in the graph."""
        return not self.entries[checked(self, slot)].dead

    def position(self, int32_t slot):
        """Return the number of live slots before this one."""
        return slot - dead_before(self, checked(self, slot))

    def slots(self, labels, bint add=False):
        """Return the slots of a list, tuple or int64 array of labels, as int32.

        An unknown label is appended if `add`, and otherwise gives -1.
        """
        cdef const int64_t[::1] numbers = labels if isinstance(labels, np.ndarray) else None
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        result = np.empty(len(labels), np.int32)
        cdef int32_t[::1] slots = result
        for i in range(slots.shape[0]):
            if numbers is not None and 0 <= numbers[i] < HASH_MODULUS:
                slots[i] = intern_number(self, numbers[i]) if add else find_number(self, numbers[i])
            else:
                label = labels[i]
                slots[i] = self.intern(label) if add else self.find(label)
            pace_check(&pace, OBJECT_WORK)
        return result

    def labels(self, slots):
        """Return the labels in a list or array of slots, as a list."""
        if isinstance(slots, np.ndarray):
            slots = slots.tolist()
        return [self.label(slot) for slot in slots]

    def nodes(self):
        """Return the live labels in order, as a tuple."""
        cdef int32_t slot
        if self.cached_nodes is None:
            memory.require(48 * <object>self.slot_count, "the list of nodes")
            self.cached_nodes = tuple(
                [self.label(slot) for slot in range(self.slot_count) if not self.entries[slot].dead]
            )
        return self.cached_nodes

    def live_slots(self):
        """Return the live slots in order, as int32."""
        result = np.empty(len(self), np.int32)
        cdef int32_t[::1] slots = result
        cdef int32_t slot, position = 0
        for slot in range(self.slot_count):
            if not self.entries[slot].dead:
                slots[position] = slot
                position += 1
        return result

    def packed(self):
        """Return the live labels in order, as a range or an int64 array if they allow it."""
        cdef int32_t slot, position = 0
        if not self.chained_count and not self.dead_count:
            return range(self.slot_count)
        result = np.empty(len(self), np.int64)
        cdef int64_t[::1] numbers = result
        for slot in range(self.slot_count):
            if not self.entries[slot].dead:
                if self.entries[slot].boxed:
                    return self.nodes()
                numbers[position] = code_at(self, slot)
                position += 1
        return result

    def compacted(self):
        """Return a copy without the dead slots."""
        cdef Labels copy = Labels()
        cdef int32_t slot
        cdef bint boxed
        for slot in range(self.slot_count):
            if not self.entries[slot].dead:
                boxed = self.entries[slot].boxed
                append(copy, code_at(self, slot), self.objects[slot] if boxed else None, boxed)
        return copy


cdef inline bint is_numpy_integer(object label) noexcept:
    return PyIndex_Check(label) and PyObject_TypeCheck(label, <PyTypeObject *>NUMPY_INTEGER)


cdef inline int64_t as_number(object label) except -2:
    """Return a label that is an integer and its own hash, or -1 for any other."""
    cdef int overflow = 0
    if type(label) is int and is_compact(label):
        return max(compact_value(label), -1)
    if type(label) is not int and not is_numpy_integer(label):
        return -1
    cdef int64_t number = PyLong_AsLongLongAndOverflow(label, &overflow)
    return number if 0 <= number < HASH_MODULUS else -1


cdef inline int32_t checked(Labels table, int32_t slot) except -1:
    if not 0 <= slot < table.slot_count:
        raise IndexError(f"no slot {slot} among {table.slot_count}")
    return slot


cdef inline int64_t code_at(Labels table, int32_t slot) noexcept:
    return table.entries[slot].key ^ slot


cdef inline bint is_at_home(const Entry *entry) noexcept:
    return entry.key == 0 and not entry.boxed


cdef inline int32_t *bucket(Labels table, int64_t code) noexcept:
    cdef uint64_t mixed = <uint64_t>code * 0x9E3779B97F4A7C15ULL
    return table.buckets + ((mixed >> 32) * <uint64_t>table.bucket_count >> 32)


cdef inline int32_t find_number(Labels table, int64_t number) except -2:
    if not table.chained_count and not table.dead_count:
        return number if number < table.slot_count else -1
    return search(table, number, None, True)


cdef inline int32_t intern_number(Labels table, int64_t number) except -1:
    cdef int32_t slot = find_number(table, number)
    return slot if slot >= 0 else append(table, number, None, False)


cdef inline int32_t search(Labels table, int64_t code, object label, bint is_number) except -2:
    """Find the label whose hash is `code`. If `is_number`, the label is `code` itself."""
    cdef int32_t slot
    if 0 <= code < table.slot_count:
        slot = code
        if is_at_home(table.entries + slot) and not table.entries[slot].dead:
            if is_number or PyObject_RichCompareBool(code, label, Py_EQ):
                return slot
    slot = bucket(table, code)[0]
    while slot != NO_SLOT:
        if code_at(table, slot) == code:
            if is_number and not table.entries[slot].boxed:
                return slot
            wanted = <object>code if is_number else label
            if PyObject_RichCompareBool(table.label(slot), wanted, Py_EQ):
                return slot
        slot = table.entries[slot].next
    return -1


cdef void link(Labels table, int32_t slot) noexcept:
    cdef int32_t *first = bucket(table, code_at(table, slot))
    if not is_at_home(table.entries + slot):
        table.entries[slot].next = first[0]
        first[0] = slot
        table.chained_count += 1


cdef void unlink(Labels table, int32_t slot) noexcept:
    cdef int32_t *first = bucket(table, code_at(table, slot))
    cdef int32_t before = first[0]
    if is_at_home(table.entries + slot):
        return
    table.chained_count -= 1
    if before == slot:
        first[0] = table.entries[slot].next
        return
    while table.entries[before].next != slot:
        before = table.entries[before].next
    table.entries[before].next = table.entries[slot].next


cdef int rehash(Labels table, int64_t bucket_count, int32_t slot_count) except -1:
    cdef int32_t slot
    cdef int64_t i
    cdef int32_t *buckets = <int32_t *>malloc(bucket_count * sizeof(int32_t))
    if buckets == NULL:
        raise MemoryError
    for i in range(bucket_count):
        buckets[i] = NO_SLOT
    free(table.buckets)
    table.buckets, table.bucket_count, table.chained_count = buckets, bucket_count, 0
    for slot in range(slot_count):
        if not table.entries[slot].dead:
            link(table, slot)
    return 0


cdef int32_t dead_before(Labels table, int32_t slot) noexcept:
    cdef int32_t total = 0
    while slot and table.dead_count:
        total += table.entries[slot - 1].dead_sum
        slot &= slot - 1
    return total


cdef int32_t append(Labels table, int64_t code, object label, bint boxed) except -1:
    cdef int32_t slot = table.slot_count
    cdef int64_t capacity = slot + <int64_t>slot // 2 + 8
    cdef void *block
    if slot >= INT32_MAX - 1:
        raise TooLarge(f"a graph cannot have more than {slot:,} nodes")
    if slot == table.capacity:
        memory.require(capacity * sizeof(Entry), "the table of labels")
        block = realloc(table.entries, capacity * sizeof(Entry))
        if block == NULL:
            raise MemoryError
        table.entries, table.capacity = <Entry *>block, capacity
    if 2 * table.chained_count >= table.bucket_count:
        rehash(table, min(2 * capacity, <int64_t>1 << 32), slot)
    if boxed:
        while len(table.objects) < slot:
            table.objects.append(None)
        table.objects.append(label)
    table.entries[slot] = Entry(
        key=code ^ slot,
        next=NO_SLOT,
        dead_sum=dead_before(table, slot) - dead_before(table, slot & (slot + 1)),
        dead=False,
        boxed=boxed,
    )
    table.slot_count += 1
    link(table, slot)
    table.cached_nodes = None
    return slot
