"""An oracle for networks of resistors, in rational numbers, and networks to try it on."""

import math
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.sparse import coo_array, csgraph


def rounded(fraction):
    return int(fraction.p) / int(fraction.q)


class ExactNetwork:
    """The nodes 0..n-1, and edges ``(u, v, resistance)`` that may be parallel."""

    def __init__(self, size, edges):
        self.size = size
        tails, heads = ([edge[side] for edge in edges] for side in (0, 1))
        joined = coo_array((np.ones(len(edges)), (tails, heads)), (size, size), dtype=float)
        self.part_count, self.parts = csgraph.connected_components(joined, directed=False)
        laplacian = fmpq_mat(size, size)
        for u, v, resistance in edges:
            conductance = 1 / fmpq(*Fraction(resistance).as_integer_ratio())
            for i, j, sign in ((u, u, 1), (v, v, 1), (u, v, -1), (v, u, -1)):
                laplacian[i, j] += sign * conductance
        for root in np.unique(self.parts, return_index=True)[1].tolist():
            laplacian[root, root] += 1
        self.laplacian, self.z = laplacian, laplacian.inv().tolist()

    def resistance(self, u, v):
        if self.parts[u] != self.parts[v]:
            return math.inf
        return rounded(self.z[u][u] + self.z[v][v] - 2 * self.z[u][v])

    def table(self):
        nodes = range(self.size)
        return np.array([[self.resistance(u, v) for v in nodes] for u in nodes])

    def log_trees(self):
        if self.part_count > 1:
            return -math.inf
        determinant = self.laplacian.det()
        return math.log(int(determinant.p)) - math.log(int(determinant.q))

    def currents(self, edges, injections):
        """Return the current in each edge, for ``{node: whole number}``."""
        volts = [sum(row[v] * amount for v, amount in injections.items()) for row in self.z]
        return np.array([rounded(volts[u] - volts[v]) / resistance for u, v, resistance in edges])


def spread_weight(rng, decades=3):
    """Return a power of two within so many decades of 1, which keeps the oracle's numbers short."""
    most = int(decades * math.log2(10))
    return 2.0 ** int(rng.integers(-most, most + 1))
