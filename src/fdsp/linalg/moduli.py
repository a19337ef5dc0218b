"""Moduli under which a count cannot wrap to zero, or does so with a known probability."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

# The modulus that stands for the integers themselves, held in doubles.
INTEGERS = 0


@dataclass(frozen=True)
class PrimePool:
    """The primes of exactly `bits` bits, of which there are at least `size`."""

    bits: int
    size: int

    def descending(self) -> Iterator[int]:
        """Yield the primes from the largest down."""
        return filter(_is_prime, count((1 << self.bits) - 1, -2))

    def enough_for(self, bound_bits: int) -> int:
        """Return how many of the primes always have a product of at least ``2**bound_bits``."""
        return max(1, -(-bound_bits // (self.bits - 1)))

    def covering(self, bound: int) -> list[int]:
        """Return the fewest primes whose product exceeds `bound`."""
        primes, product = [], 1
        for prime in self.descending():
            primes.append(prime)
            product *= prime
            if product > bound:
                break
        return primes

    def miss_probability(self, bound_bits: int, drawn: int) -> Fraction:
        """Return the chance that `drawn` random primes all divide a count below 2**bound_bits."""
        divisors = self.enough_for(bound_bits) - 1
        return Fraction(math.comb(divisors, drawn), math.comb(self.size, drawn))

    def fewest_random(self, bound_bits: int, risk: Fraction) -> int:
        """Return the fewest random primes that miss one count with probability at most `risk`."""
        return next(r for r in count(1) if self.miss_probability(bound_bits, r) <= risk)

    def draw(self, number: int, rng: np.random.Generator) -> list[int]:
        """Return distinct primes, drawn uniformly."""
        primes: set[int] = set()
        while len(primes) < number:
            candidate = int(rng.integers(1 << self.bits - 1, 1 << self.bits))
            if _is_prime(candidate):
                primes.add(candidate)
        return sorted(primes)


# Some 500 products of these residues can be summed exactly in a double.
REAL_PRIMES = PrimePool(bits=23, size=268_216)
WORD_PRIMES = PrimePool(bits=62, size=1 << 55)


def combine(residues: Sequence[NDArray[np.int64]], moduli: Sequence[int]) -> NDArray[Any]:
    """Return the least non-negative integers with these residues: int64 if all fit, else ints."""
    if len(moduli) == 1:
        return residues[0]
    product = math.prod(moduli)
    total: NDArray[Any] = np.zeros(residues[0].shape, object)
    for values, modulus in zip(residues, moduli, strict=True):
        others = product // modulus
        total += values.astype(object) * (others * pow(others, -1, modulus))
    total %= product
    return total.astype(np.int64) if total.max(initial=0) < 1 << 63 else total


def _is_prime(number: int) -> bool:
    return bool(fmpz(number).is_prime())
