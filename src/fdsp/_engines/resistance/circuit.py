"""A network with its inverse: how an edge changes both, and how a solve is made sure.

A change of conductance is one step of Sherman and Morrison. Where the step would magnify the
rounding error too much, its vector is first refined against the network itself.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from fdsp._core.graph.digraph import Digraph
from fdsp._core.resistance.network import Network
from fdsp._engines.resistance.inverses import Drift, Inverse, Nodes, Reals, dipoles

# The estimated relative error up to which a step is taken from the entries of Z as they are.
_STEP_TOLERANCE = 1e-11
# The share of a current that a refined step may leave unaccounted for.
_STEP_RESIDUAL = 1e-14
# A round of refinement that gains less than this factor shows an inverse that has drifted.
_LEAST_GAIN = 8
# A guess may leave this many times the current unaccounted for. Past it, the rounding of the
# residual itself would hide an error of the stated size.
_WORST_GUESS = 1e5


class Circuit:
    """The conductances, the grounded node of each node's component, and the inverse.

    After `Drift` from any method, the three may disagree, and the circuit must be dropped.
    """

    def __init__(
        self, conductances: sparse.csr_array, invert: Callable[[sparse.csr_array, Nodes], Inverse]
    ) -> None:
        indptr, indices = conductances.indptr, conductances.indices
        graph = Digraph(indptr.astype(np.int64), indices.astype(np.int32), conductances.data)
        self.size, self.network = graph.node_count, Network(graph)
        # Potentials are smallest, and so round least, with the ground at the best-connected node.
        parts = csgraph.connected_components(conductances, directed=False)[1]
        order = np.lexsort((-conductances.sum(axis=1), parts)).astype(np.int32)
        roots = order[np.unique(parts[order], return_index=True)[1]]
        self.ground: Nodes = roots[parts]
        self.inverse = invert(conductances, roots)
        self.log_trees, self.log_error = self.inverse.log_determinant, self.inverse.log_error
        self.steps = self.refined_rows = 0

    def refine(
        self, currents: Reals, volts: Reals, tolerance: float, waiting: float = 0
    ) -> tuple[Reals, Reals]:
        """Return potentials for each row of `currents` as two terms, from the guess `volts`.

        They leave at most `tolerance` of current unaccounted for, summed over the nodes. That
        bounds the error of any edge's current, and the relative error of a resistance. The terms
        stay apart because their sum would round away the drop across a strong edge.

        In the middle of a step, Z still lacks `waiting` times the square of the guess.
        """
        free = self.ground != np.arange(self.size)
        residual, correction = currents.copy(), np.zeros_like(volts)
        change = guess = volts
        before = _LEAST_GAIN * _WORST_GUESS * abs(currents).sum(axis=1).max(initial=0)
        while True:
            self.network.subtract_outflows(residual, change)
            residual *= free
            self.refined_rows += len(volts)
            left = abs(residual).sum(axis=1).max(initial=0)
            if left <= tolerance:
                return volts, correction
            if not left * _LEAST_GAIN < before:
                raise Drift
            before, change = left, self.inverse.apply(residual)
            if waiting:
                change += waiting * (residual @ guess.T) * guess
            # Knuth's exact sum: the second term gets only what the first has no digits for.
            earlier, volts = volts, volts + change
            taken = volts - earlier
            correction += (earlier - (volts - taken)) + (change - taken)

    def solve_pairs(self, tails: Nodes, heads: Nodes, tolerance: float) -> tuple[Reals, Reals]:
        """`refine` the potentials of a unit of current from each tail to its head."""
        currents = dipoles(self.size, tails, heads)
        return self.refine(currents, self.inverse.columns(tails, heads), tolerance)

    def set_conductance(self, u: int, v: int, new: float) -> None:
        """Change the conductance between two distinct nodes. With 0 there is no edge."""
        old = self.network.get(u, v)
        if old == new:
            return
        self.steps += 1
        if self.ground[u] != self.ground[v]:
            self._join(u, v, new)
        elif not new and (side := self.network.cut_off(u, v)) is not None:
            self._cut(u, v, side, old)
        else:
            self._step(u, v, old, new)

    def _step(self, u: int, v: int, old: float, new: float) -> None:
        inverse, gain = self.inverse, new - old
        inverse.make_room(1)
        volts = inverse.column(u, v)
        resistance = volts.item(u) - volts.item(v)
        ratio = 1 + gain * resistance  # of the new determinant to the old, and of R to the new R
        error = inverse.error(u, v)
        if resistance > 0 and error <= _STEP_TOLERANCE * resistance * min(1, ratio):
            self.network.set(u, v, new)
            scaled = volts * (-gain / ratio)
            inverse.append(scaled, volts)
            inverse.carry_error(scaled, u, v)
            self.log_trees += math.log(ratio)
            self.log_error += error * abs(gain) / ratio
            return
        # Seen from the weaker of the two networks, the step has a denominator of at least 1.
        volts = self._refined(u, v, volts) if gain > 0 else self._weakened(u, v, volts, new)
        self.network.set(u, v, new)
        ratio = 1 + abs(gain) * (volts.item(u) - volts.item(v))
        inverse.append(volts * (-gain / ratio), volts)
        inverse.carry_error(volts, u, u)
        self.log_trees += math.copysign(math.log(ratio), gain)
        self.log_error += _STEP_RESIDUAL

    def _refined(self, u: int, v: int, volts: Reals, waiting: float = 0) -> Reals:
        currents = dipoles(self.size, *np.array([[u], [v]], np.int32))
        found: Reals = np.add(*self.refine(currents, volts[None], _STEP_RESIDUAL, waiting))[0]
        found -= found[self.ground]
        return found

    def _weakened(self, u: int, v: int, volts: Reals, new: float) -> Reals:
        """Lower a conductance, and return the potentials of a unit of current across it."""
        loss = self.network.get(u, v) - new
        self.network.set(u, v, new)
        # They keep their shape. The power gives their scale, where 1 - loss * R would cancel.
        drop, power = volts.item(u) - volts.item(v), self.network.power(volts)
        if not (drop > 0 and power > 0):
            raise Drift
        return self._refined(u, v, volts * (drop / power), loss / (1 + loss * drop * drop / power))

    def _join(self, u: int, v: int, conductance: float) -> None:
        """Hang the smaller of two components from the other, by a new bridge."""
        staying, moving = self.ground == self.ground[u], self.ground == self.ground[v]
        if np.count_nonzero(staying) < np.count_nonzero(moving):
            u, v, moving = v, u, staying
        volts = self._read(u, v)
        self._shift(moving, volts, volts[u] - volts[v] + 1 / conductance, u, v)
        self.network.set(u, v, conductance)
        self.ground[moving] = self.ground[u]
        self.log_trees += math.log(conductance)

    def _cut(self, u: int, v: int, side: Nodes, conductance: float) -> None:
        """Take out a bridge. Its end becomes the ground of the side that has lost its own."""
        root = int(self.ground[u])
        moving = np.zeros(self.size, bool)
        moving[side] = True
        if moving[root]:
            moving ^= self.ground == root
        end = u if moving[u] else v
        volts = self._read(root, end)
        self._shift(moving, volts, volts[root] - volts[end], root, end)
        self.network.set(u, v, 0)
        self.ground[moving] = end
        self.log_trees -= math.log(conductance)

    def _read(self, u: int, v: int) -> Reals:
        self.inverse.make_room(2)
        return self.inverse.column(u, v)

    def _shift(self, moving: NDArray[np.bool], volts: Reals, square: float, u: int, v: int) -> None:
        """Raise the potentials of the nodes `moving` by that of `u` less that of `v`."""
        marks = moving.astype(float)
        half = volts + square / 2 * marks
        self.inverse.append(marks, half)
        self.inverse.carry_error(marks, u, v)
        self.inverse.append(half, marks)
        self.inverse.carry_error(marks, u, u)
