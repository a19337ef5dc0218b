"""The fronts of a hierarchy and the links of its edges: their memory, and how they grow.

A new edge needs a front that has both of its ends. If one end is a column of an ancestor of the
other's front, that column is handed down to it. If not, the edge crosses a separator: their lowest
common ancestor gets a stand-in for one end as a new pivot, which is handed down to both. Either way
only the fronts between the two ends grow, by a column each, and the order stays.

A call that raises leaves the shape unfit for use.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uintptr_t
from libc.string cimport memcpy, memmove, memset

from fdsp._core.containers.heap cimport heap_declare
from fdsp._core.hierarchy.fronts cimport (
    CORNER, DOWN, FRONT_WORK, NOWHERE, SCRATCH_ROWS, SIDE, UP, Bucket, Front, Link, Place,
    cells_of, columns_before, computing_work, first_link, groups_of, node_of, open_column,
    padded, set_length, tiles_before, tiles_of,
)
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport simd_level
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

import numpy as np

from fdsp.errors import TooLarge

cdef enum:
    CACHE_LINE = 64
    BLOCK_MARGIN = CACHE_LINE + 8 * CORNER
    GROWTH_SHARE = 8    # what is full grows by one part in this many


@cython.final
cdef class Pool:
    """Memory that is handed out in pieces, and freed as a whole. NumPy asks for huge pages."""

    def __cinit__(self):
        self.blocks = []

    cdef int add_block(self, int64_t size) except -1:
        # Kernels read past the end of a triangle, and must find lengths there.
        cdef uint8_t[::1] block = np.zeros(size + BLOCK_MARGIN, np.uint8)
        self.blocks.append(block.base)
        self.free = <char *>&block[0] + (-<uintptr_t>&block[0] & (CACHE_LINE - 1))
        self.left = size
        self.nbytes += size + BLOCK_MARGIN
        return 0

    cdef void *take(self, int64_t size) noexcept:
        """A piece of whole cache lines starts on one, and needs `_with_padding` of its size."""
        cdef int64_t padding = 0 if size % CACHE_LINE else -<uintptr_t>self.free & (CACHE_LINE - 1)
        self.free += padding + size
        self.left -= padding + size
        return self.free - size


cdef inline int64_t _with_padding(int64_t size) noexcept:
    return size if size % CACHE_LINE else size + CACHE_LINE


cdef inline int32_t _room(int32_t size) noexcept:
    """Return the columns that a front has room for. It moves when it outgrows them."""
    return size if size <= SIDE else padded(size)


cdef inline int64_t _index_bytes(int32_t size, int32_t pivots) noexcept:
    return sizeof(int32_t) * (2 * _room(size) - pivots + (groups_of(size) + 1) // 2)


cdef inline int64_t _tile_bytes(const Layout *layout, int32_t size) noexcept:
    return 2 * cells_of(size) * length_size(layout)


@cython.final
cdef class Shape:
    """The fronts of an `elimination.Plan`. They have no tiles yet, and all weights are infinite."""

    def __cinit__(self, plan, afford):
        self.afford, self.indices, self.tiles = afford, Pool(), Pool()
        self.arenas = [Arena("a contraction hierarchy") for _ in range(8)]
        self.by_node, self.by_front, self.by_link, self.by_column, self.by_step = self.arenas[:5]
        self.for_paths, self.for_tables, self.for_weights = self.arenas[5:]
        self.by_node.declare(&self.layout.places, sizeof(Place), 0xFF)
        self.by_front.declare(&self.layout.fronts, sizeof(Front))
        self.by_front.declare(&self.visited, sizeof(int32_t))
        heap_declare(&self.stale_fronts, self.by_front)
        self.by_link.declare(&self.layout.links, sizeof(Link))
        self.by_column.declare(&self.layout.scratch, SCRATCH_ROWS * sizeof(double))
        self.by_step.declare(&self.trails[<int>UP], sizeof(double))
        self.by_step.declare(&self.trails[<int>DOWN], sizeof(double))
        self.for_paths.declare(&self.positions, sizeof(int32_t), 0)
        self.for_tables.declare(&self.buckets, sizeof(Bucket), 0)
        self.for_weights.declare(&self.layout.weights, 2 * sizeof(uint32_t))
        self._lay_out(plan)

    cdef int64_t nbytes(self) except -1:
        cdef int64_t total = self.indices.nbytes + self.tiles.nbytes
        cdef Arena arena
        for arena in self.arenas:
            total += arena.size_for(arena.capacity)
        return total

    cdef int add_nodes(self, int32_t node_count) except -1:
        self.grow(self.by_node, node_count)
        self.node_count = node_count
        return 0

    cdef int make_tiles(self, bint wide) except -1:
        """Give every front new tiles, which hold no lengths yet. A new width spoils the weights."""
        cdef int64_t total = 0
        cdef int32_t f
        self.tiles, self.layout.wide, self.layout.labels = Pool(), wide, NULL
        self.grow(self.for_weights, (1LL + wide) * self.link_count)
        for f in range(self.front_count):
            total += _with_padding(_tile_bytes(&self.layout, self.layout.fronts[f].size))
        self.afford(self.nbytes(), self.nbytes() + total + BLOCK_MARGIN)
        self.tiles.add_block(total)
        self.abandoned = 0
        for f in range(self.front_count):
            self._tile(self.layout.fronts + f, self.layout.fronts[f].size, 0)
        return 0

    cdef int _lay_out(self, plan) except -1:
        cdef const int64_t[::1] starts = plan.starts
        cdef const int32_t[::1] neighbors = plan.neighbors, order = plan.order, homes = plan.fronts
        cdef const int32_t[::1] parents = plan.parents, sizes = plan.sizes
        cdef const int32_t[::1] boundaries = plan.boundaries
        cdef int32_t[::1] filled = np.zeros(sizes.shape[0], np.int32)   # columns of the boundary
        cdef int64_t[::1] climbs = np.zeros(sizes.shape[0], np.int64)
        cdef int64_t i, turn, total = 0
        cdef int32_t f, u, v, column
        cdef Pace pace = new_pace()
        cdef Front *front
        cdef Front *parent
        self.add_nodes(homes.shape[0])
        self.grow(self.by_front, sizes.shape[0])
        self.grow(self.by_link, neighbors.shape[0] // 2)
        self.grow(self.for_weights, neighbors.shape[0] // 2)
        for f in range(sizes.shape[0]):
            total += _with_padding(_index_bytes(sizes[f], sizes[f] - boundaries[f]))
        self.afford(self.nbytes(), self.nbytes() + total + BLOCK_MARGIN)
        self.indices.add_block(total)

        total = 0
        for f in range(sizes.shape[0]):
            front = self.layout.fronts + self._add_front(parents[f])
            self._fit_scratch(sizes[f], front.depth)
            self._index(front, sizes[f], sizes[f] - boundaries[f])
            front.size = front.boundary = boundaries[f]
            if front.boundary:
                parent = self.layout.fronts + front.parent
                front.sibling, parent.child = parent.child, f
                climbs[f] = climbs[front.parent]
            climbs[f] += FRONT_WORK + boundaries[f] // 4 + tiles_of(sizes[f])
            climbs[f] -= tiles_before(boundaries[f] // SIDE)
            total += climbs[f] * (sizes[f] - boundaries[f])
        self.climb_work = total // max(order.shape[0], 1)

        # From the highest down, each node joins the boundaries between its lower neighbors and
        # itself. So all columns are in order.
        for turn in range(order.shape[0]):
            v = order[turn]
            front = self.layout.fronts + homes[v]
            self.layout.places[v].front = homes[v]
            self.layout.places[v].pivot = front.size - front.boundary
            column, front.nodes[front.size] = front.size, v
            front.size += 1
            for i in range(starts[v], starts[v + 1]):
                u = neighbors[i]
                if self.layout.places[u].front != NOWHERE:
                    continue
                f = homes[u]
                while f != homes[v] and not _ends_with(self.layout.fronts + f, filled[f], v):
                    front = self.layout.fronts + f
                    front.nodes[filled[f]] = v
                    front.above[filled[f]] = column if front.parent == homes[v] else (
                        filled[front.parent]
                        - _ends_with(self.layout.fronts + front.parent, filled[front.parent], v)
                    )
                    filled[f] += 1
                    f = front.parent
                f = homes[u]
                self._add_link(u, v, column if f == homes[v] else filled[f] - 1, INFINITY)
            pace_check(&pace, FRONT_WORK * (starts[v + 1] - starts[v]))
        for f in range(self.front_count):
            self.whole_work += computing_work(self.layout.fronts + f)
        return 0

    # Memory

    cdef int grow(self, Arena arena, int64_t capacity) except -1:
        if capacity <= arena.capacity:
            return 0
        if capacity >= INT32_MAX:
            raise TooLarge('the graph is too large for a hierarchy. Use method="repair".')
        capacity = max(capacity, arena.capacity + arena.capacity // GROWTH_SHARE)
        held = self.nbytes()
        self.afford(held, held + arena.size_for(capacity) - arena.size_for(arena.capacity))
        arena.reserve(capacity)
        return 0

    cdef void *_take(self, Pool pool, int64_t size) except NULL:
        cdef int64_t block
        if _with_padding(size) > pool.left:
            block = _with_padding(size) + pool.nbytes // (4 * GROWTH_SHARE)
            self.afford(self.nbytes(), self.nbytes() + block + BLOCK_MARGIN)
            pool.add_block(block)
        return pool.take(size)

    cdef int _fit_scratch(self, int32_t size, int32_t depth) except -1:
        self.layout.room, self.height = max(self.layout.room, padded(size)), max(self.height, depth)
        self.grow(self.by_column, self.layout.room)
        return self.grow(self.by_step, <int64_t>self.layout.room * (self.height + 1))

    cdef int _index(self, Front *front, int32_t size, int32_t pivots) except -1:
        """Move the lists of a front to room for `size` columns, with so many pivots."""
        cdef int32_t *nodes = <int32_t *>self._take(self.indices, _index_bytes(size, pivots))
        cdef int32_t *above = nodes + _room(size)
        cdef uint8_t *stale = <uint8_t *>(above + _room(size) - pivots)
        memset(stale, 0, 2 * groups_of(size))
        if front.size:
            memcpy(nodes, front.nodes, front.size * sizeof(int32_t))
            memcpy(above, front.above, front.boundary * sizeof(int32_t))
        front.nodes, front.above, front.stale = nodes, above, stale
        return 0

    cdef int _tile(self, Front *front, int32_t size, int64_t kept) except -1:
        """Move the first `kept` bytes of each triangle to where `size` columns have room."""
        cdef int64_t half = _tile_bytes(&self.layout, size) // 2
        cdef char *tiles = <char *>self._take(self.tiles, 2 * half)
        cdef int d
        for d in range(2):
            if kept:
                memcpy(tiles + d * half, front.tiles[d], kept)
            front.tiles[d] = tiles + d * half
        return 0

    cdef int32_t _add_front(self, int32_t parent) except -1:
        self.grow(self.by_front, self.front_count + 1)
        cdef Front *front = self.layout.fronts + self.front_count
        memset(front, 0, sizeof(Front))
        front.parent, front.child, front.sibling = parent, NOWHERE, NOWHERE
        if parent != NOWHERE:
            front.depth = self.layout.fronts[parent].depth + 1
        self.front_count += 1
        return self.front_count - 1

    cdef int _add_link(self, int32_t node, int32_t other, int32_t column, double weight) except -1:
        self.grow(self.by_link, self.link_count + 1)
        self.grow(self.for_weights, (1LL + self.layout.wide) * (self.link_count + 1))
        cdef Link *link = self.layout.links + self.link_count
        set_length(&self.layout, self.layout.weights, 2LL * self.link_count, weight)
        set_length(&self.layout, self.layout.weights, 2LL * self.link_count + 1, weight)
        link.next, link.other, link.column = self.layout.places[node].link, other, column
        self.layout.places[node].link = self.link_count
        self.link_count += 1
        return 0

    # Growth. No row may be stale, since the marks would not move with the rows.

    cdef int connect(self, int32_t u, int32_t v) except -1:
        cdef int32_t top, other, column
        self._place(u, v)
        self._place(v, u)
        top, other = self.layout.places[u].front, self.layout.places[v].front
        while top != other:
            top, other = self.layout.fronts[max(top, other)].parent, min(top, other)
            self.growth_work += 1
        if self._link_upwards(u, v, top) or self._link_upwards(v, u, top):
            return 0
        column = self.layout.fronts[top].size
        self._insert_column(top, column, ~v)
        self._add_link(v, ~v, self._hand_down(top, column, self.layout.places[v].front), 0)
        self._link_upwards(u, v, top)
        return 0

    cdef int _place(self, int32_t node, int32_t neighbor) except -1:
        """Make a node without a front a pivot: beside its neighbor if there is room, or below."""
        if self.layout.places[node].front != NOWHERE:
            return 0
        cdef int32_t f = self.layout.places[neighbor].front
        if f == NOWHERE or self.layout.fronts[f].size % SIDE == 0:
            f = self._add_front(max(f, 0))
        cdef Front *front = self.layout.fronts + f
        self.layout.places[node].front = f
        self.layout.places[node].pivot = front.size - front.boundary
        return self._insert_column(f, front.size, node)

    cdef bint _link_upwards(self, int32_t node, int32_t other, int32_t top) except -1:
        """Link `node` to the nearest higher column of `other`, if there is one as far as `top`."""
        cdef int32_t home = self.layout.places[node].front, f = home, column
        cdef const Front *front
        while f >= top:
            front = self.layout.fronts + f
            self.growth_work += FRONT_WORK + front.size // 4
            for column in range(column_of(&self.layout, node) if f == home else front.size):
                if node_of(front.nodes[column]) == other:
                    self._add_link(node, other, self._hand_down(f, column, home), INFINITY)
                    return True
            f = front.parent
        return False

    cdef int32_t _hand_down(self, int32_t top, int32_t column, int32_t bottom) except -1:
        """Add a column of `top` to the boundaries down to `bottom`, and return its place there."""
        cdef int32_t node = self.layout.fronts[top].nodes[column], count = 0, f = bottom, place
        cdef Front *front
        cdef Front *parent
        while f != top:
            self.visited[count], f = f, self.layout.fronts[f].parent
            count += 1
        while count:
            count -= 1
            f = self.visited[count]
            front = self.layout.fronts + f
            if not front.boundary:
                parent = self.layout.fronts + front.parent
                front.sibling, parent.child = parent.child, f
            place = columns_before(front, column)
            self._insert_column(f, place, node)
            _insert(front.above, front.boundary, place, column)
            front.boundary += 1
            column = place
        return column

    cdef int _insert_column(self, int32_t f, int32_t column, int32_t node) except -1:
        """Give a front an infinite column. If it is of the boundary, the caller sees to that."""
        cdef Front *front = self.layout.fronts + f
        cdef int64_t old = _tile_bytes(&self.layout, front.size)
        cdef int32_t i, e, c = front.child if column < front.size else NOWHERE
        self.layout.labels = NULL
        self._fit_scratch(front.size + 1, front.depth)
        if front.size == _room(front.size):
            self._index(front, front.size + 1, front.size - front.boundary)
            self._tile(front, front.size + 1, old // 2)
            self.abandoned += old
            self.growth_work += cells_of(front.size + 1) // SIDE
        for i in range(column, front.size):
            e = first_link(&self.layout, front, i)
            while e != NOWHERE:
                self.layout.links[e].column += self.layout.links[e].column >= column
                e = self.layout.links[e].next
        while c != NOWHERE:
            for i in range(self.layout.fronts[c].boundary):
                self.layout.fronts[c].above[i] += self.layout.fronts[c].above[i] >= column
            c = self.layout.fronts[c].sibling
        _insert(front.nodes, front.size, column, node)
        self.whole_work -= computing_work(front)
        front.size += 1
        self.whole_work += computing_work(front)
        open_column(simd_level, &self.layout, front, column)
        self.growth_work += FRONT_WORK + <int64_t>front.size * (front.size - column) // 2
        return 0


cdef inline bint _ends_with(const Front *front, int32_t count, int32_t node) noexcept:
    return count and front.nodes[count - 1] == node


cdef inline void _insert(int32_t *items, int32_t count, int32_t place, int32_t item) noexcept:
    memmove(items + place + 1, items + place, (count - place) * sizeof(int32_t))
    items[place] = item
