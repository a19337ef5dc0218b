"""The rings in which walks are counted, so that a count that matters is not taken for zero.

A distance needs only the lowest non-zero count of a pair, the number of its shortest paths. Any
moduli whose product exceeds that number keep it from vanishing under all of them at once.
"""

import math
from fractions import Fraction

import numpy as np

from fdsp._engines.algebraic.arrays import LONGEST
from fdsp._engines.algebraic.parameters import Parameters
from fdsp.linalg import flint_backend
from fdsp.linalg.moduli import INTEGERS, REAL_PRIMES, WORD_PRIMES

# The stated probability of failure covers this many updates, each with any number of queries.
HORIZON = 10**9
# The part of it that goes to random primes. The sampled hitting set has as much.
RISK = Fraction(1, 2 * 10**9)


def walk_bits(size: int, reach: int) -> int:
    """Return b such that fewer than 2^b walks of one weight up to `reach` join two nodes.

    Such a walk is fixed by where it is, at a node or inside an arc, after each unit of weight.
    """
    return math.floor((reach - 1) * math.log2(size + 1) * (1 + 1e-12)) + 1


def shortest_path_bits(size: int, reach: int, weighted: bool) -> int:
    """Return b such that fewer than 2^b shortest paths within `reach` join two nodes.

    A shortest path is fixed by its inner nodes. Without weights it takes one from each level of a
    search, so the count is at most a product of level sizes, which is largest if they are equal.
    """
    inner = max(0, size - 2)
    if weighted or reach > LONGEST:
        return min(inner + 1, walk_bits(size, reach))
    most = 1
    for levels in range(1, min(reach - 1, inner) + 1):
        width, wider = divmod(inner, levels)
        most = max(most, width ** (levels - wider) * (width + 1) ** wider)
    return most.bit_length()


class Counting:
    """How many moduli a structure needs, and of what kind.

    Parameters
    ----------
    randomized : bool
        Use as few random primes as keep the chance of a wrong answer within `RISK`.
    every_walk : bool
        Make all counts recoverable, not only tell the lowest one from zero.
    """

    def __init__(self, parameters: Parameters, randomized: bool, every_walk: bool = False) -> None:
        size, reach = parameters.size, parameters.reach
        if parameters.backend == "flint":
            flint_backend.require()
        self._pool = WORD_PRIMES if parameters.backend == "flint" else REAL_PRIMES
        all_bits = walk_bits(size, reach)
        self._bits = all_bits
        if not every_walk:
            self._bits = shortest_path_bits(size, reach, parameters.heaviest > 1)
        # Each sum in an update, a read or a fold has at most this many terms below a walk count.
        terms = 8 * (reach + 1) * (reach + 1 + 2 * parameters.max_rank)
        self._integers = parameters.backend != "flint" and all_bits + terms.bit_length() <= 52
        self.count = 1 if self._integers else self._pool.enough_for(self._bits)
        self.failure_probability = Fraction(0)
        if randomized and not (self._integers or every_walk):
            # Each version of the graph has every prefix read, with up to all nodes switched off.
            reads = HORIZON * parameters.blocks * size**2 * (size + 1)
            self.count = self._pool.fewest_random(self._bits, RISK / reads)
            self.failure_probability = reads * self._pool.miss_probability(self._bits, self.count)
        self.recovers_counts = self._integers or self._pool.enough_for(all_bits) <= self.count

    def moduli(self, rng: np.random.Generator | None) -> list[int]:
        """Return the moduli; random ones if there is an `rng`."""
        if self._integers:
            return [INTEGERS]
        if rng is not None:
            return self._pool.draw(self.count, rng)
        primes = self._pool.descending()
        return [next(primes) for _ in range(self.count)]
