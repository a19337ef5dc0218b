"""Paths from a hierarchy. No choice is stored: each is found again, as the sum that fits a length.

The two climbs are retraced from where they meet, which gives the path as legs. A leg is an edge,
a leg of a child, or two legs through a pivot. Of several that fit, the one through the lowest nodes
is taken, so that zero weights cannot make a leg circle; what circles remain between legs are cut
out. Two shortest paths differ in some choice, so a path found without a tie is the only one.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from fdsp._core.hierarchy.fronts cimport (
    DOWN, FRONT_WORK, NOWHERE, UP, Front, Layout, cell, climb, column_below, first_link, length_at,
    node_of, padded,
)
from fdsp._core.hierarchy.shape cimport Shape
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport simd_level
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check


cdef inline double _entry(
    const Layout *layout, const Front *front, int d, int32_t i, int32_t j
) noexcept:
    return length_at(layout, front.tiles[d], cell(i, j))


@cython.final
cdef class Unpacker:
    """Scratch memory for the paths of one shape."""

    def __cinit__(self, Shape shape not None, bint stops_at_ties):
        self.shape, self.stops_at_ties = shape, stops_at_ties
        self.leg_room, self.node_room = Arena("a path"), Arena("a path")
        self.leg_room.declare(&self.legs, sizeof(Leg))
        self.node_room.declare(&self.nodes, sizeof(int32_t))

    cdef int run(self, int32_t source, int32_t target) except -1:
        cdef Layout *layout = &self.shape.layout
        cdef int32_t f = layout.places[source].front, g = layout.places[target].front
        cdef int32_t top = NOWHERE, column = 0, j
        cdef int64_t up = 0, down = 0, before
        cdef double length, best = INFINITY
        cdef Pace pace = new_pace()
        cdef Py_ssize_t first, last
        if f == NOWHERE or g == NOWHERE:
            return UNREACHABLE
        self.shape.grow(self.shape.for_paths, self.shape.node_count)
        if (
            climb(simd_level, layout, source, UP, self.shape.trails[0])
            or climb(simd_level, layout, target, DOWN, self.shape.trails[1])
        ):
            return TOO_NARROW
        while f != NOWHERE:
            if f == g:
                for j in range(layout.fronts[f].size - 1, layout.fronts[f].boundary - 1, -1):
                    length = length_at(layout, self.shape.trails[0], up + j)
                    length += length_at(layout, self.shape.trails[1], down + j)
                    if length < best:
                        best, top, column, self.has_tie = length, f, j, False
                    elif length == best:
                        self.has_tie = True
            if f >= g:
                up, f = up + padded(layout.fronts[f].size), layout.fronts[f].parent
            else:
                down, g = down + padded(layout.fronts[g].size), layout.fronts[g].parent
        if top == NOWHERE:
            return UNREACHABLE

        self.leg_count = self.node_count = 0
        self._retrace(target, DOWN, top, column)
        first, last = 0, self.leg_count - 1
        while first < last:
            self.legs[first], self.legs[last] = self.legs[last], self.legs[first]
            first, last = first + 1, last - 1
        self._retrace(source, UP, top, column)
        self._visit(source)
        while self.leg_count and not (self.has_tie and self.stops_at_ties):
            before = layout.work
            self.leg_count -= 1
            self._split(self.legs[self.leg_count])
            pace_check(&pace, layout.work - before)
        return TIED if self.has_tie and self.stops_at_ties else FOUND

    cdef list path(self):
        cdef int32_t i
        return [self.nodes[i] for i in range(self.node_count)]

    cdef inline int _push(self, int32_t front, int d, int32_t i, int32_t j) except -1:
        if self.leg_count >= self.leg_room.capacity:
            self.leg_room.reserve(2 * self.leg_count + 64)
        self.legs[self.leg_count] = Leg(front, i, j) if d == UP else Leg(front, j, i)
        self.leg_count += 1
        return 0

    cdef inline int _visit(self, int32_t node) except -1:
        """Append a node to the path, or cut the path back to it."""
        cdef int32_t position = self.shape.positions[node]
        if position >= self.node_count or self.nodes[position] != node:
            position = self.shape.positions[node] = self.node_count
            if position >= self.node_room.capacity:
                self.node_room.reserve(2 * <Py_ssize_t>position + 64)
            self.nodes[position] = node
        self.node_count = position + 1
        return 0

    cdef int _retrace(self, int32_t node, int d, int32_t top, int32_t column) except -1:
        """Push the legs of the climb of `node` to a column of the front `top`, highest first."""
        cdef Layout *layout = &self.shape.layout
        cdef const void *trail = self.shape.trails[d]
        cdef int32_t *chain = self.shape.visited
        cdef int32_t level = 0, f = layout.places[node].front, below = NOWHERE, p, pivot, fits
        cdef int64_t here = 0, lower = 0
        cdef const Front *front
        cdef double length, step
        while f != top:
            chain[level], level = f, level + 1
            here, f = here + padded(layout.fronts[f].size), layout.fronts[f].parent
        while True:
            front, length = layout.fronts + f, length_at(layout, trail, here + column)
            if level:
                lower = here - padded(layout.fronts[chain[level - 1]].size)
                below = column_below(layout.fronts + chain[level - 1], column)
                fits = below != NOWHERE and length_at(layout, trail, lower + below) == length
            elif column == front.boundary + layout.places[node].pivot:
                return 0
            else:
                fits = 0
            pivot = NOWHERE
            for p in range(front.size - 1, max(front.boundary - 1, column), -1):
                step = _entry(layout, front, d, p, column)
                if length_at(layout, trail, here + p) + step == length:
                    pivot = pivot if fits else p
                    fits += 1
            layout.work += FRONT_WORK + front.size - front.boundary
            self.has_tie |= fits > 1
            assert fits
            if pivot == NOWHERE:
                level -= 1
                f, here, column = chain[level], lower, below
            else:
                self._push(f, d, pivot, column)
                column = pivot

    cdef int _split(self, Leg leg) except -1:
        """Walk the edge that a leg stands for, or push the legs that it does."""
        cdef Layout *layout = &self.shape.layout
        cdef const Front *front = layout.fronts + leg.front
        cdef const Front *child
        cdef int d = UP if leg.start > leg.end else DOWN
        cdef int32_t i = max(leg.start, leg.end), j = min(leg.start, leg.end), fits = 0
        cdef int32_t e = first_link(layout, front, i), c = front.child, row, column, p
        cdef double length = _entry(layout, front, d, i, j), rest, weight
        layout.work += FRONT_WORK + (front.size - max(front.boundary, i)) // 2
        while e != NOWHERE:
            weight = length_at(layout, layout.weights, 2LL * e + d)
            if layout.links[e].column == j and weight == length:
                self._visit(node_of(front.nodes[leg.end]))
                fits += 1
            e = layout.links[e].next
        while c != NOWHERE and (self.stops_at_ties or not fits):
            child = layout.fronts + c
            row = column_below(child, i)
            column = column_below(child, j) if row > 0 else NOWHERE
            if column != NOWHERE and _entry(layout, child, d, row, column) == length:
                self._push(c, d, row, column)
                fits += 1
            c = child.sibling
        for p in range(front.size - 1, max(front.boundary - 1, i), -1):
            if fits and not self.stops_at_ties:
                break
            rest = _entry(layout, front, UP, p, leg.end)
            if rest <= length and _entry(layout, front, DOWN, p, leg.start) + rest == length:
                self._push(leg.front, UP, p, leg.end)
                self._push(leg.front, DOWN, p, leg.start)
                fits += 1
        self.has_tie |= fits > 1
        assert fits
        return 0
