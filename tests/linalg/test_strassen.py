"""Strassen's recursion, with its crossover lowered so that small matrices take it."""

import numpy as np
import pytest
from series_oracle import BACKENDS, MODULI, product, random_residues, resolvent

from fdsp._core.linalg.residues import EXACT_LIMIT
from fdsp._core.runtime import memory
from fdsp.linalg import DynamicInverse, polymatmul, series_inverse
from fdsp.linalg._dense import fused, strassen
from fdsp.linalg.rings import Ring


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setenv("FDSP_NUM_THREADS", "1")


@pytest.fixture
def splits(monkeypatch):
    """The sides of the products that are split, with a crossover of 4."""
    seen, split = [], strassen.multiply_add

    def noting(ring, multiply, out, a, b):
        seen.append((*a.shape[1:], b.shape[2]))
        split(ring, multiply, out, a, b)

    monkeypatch.setattr(strassen, "CROSSOVER", 4)
    monkeypatch.setattr(fused, "_NARROW_SPEEDUP", 1)
    monkeypatch.setattr(strassen, "multiply_add", noting)
    return seen


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("modulus", MODULI)
def test_odd_and_even_sides(modulus, backend, splits):
    rng = np.random.default_rng(0)
    for rows, inner, columns in [(8, 8, 8), (9, 11, 7), (2, 30, 31), (31, 2, 30), (30, 31, 3)]:
        a = random_residues(rng, (rng.integers(1, 4), rows, inner), modulus)
        b = random_residues(rng, (rng.integers(1, 4), inner, columns), modulus)
        result = polymatmul(a, b, modulus, backend=backend)
        assert np.array_equal(result, product(a, b, len(result)) % modulus)
        assert (rows, inner, columns) in splits


@pytest.mark.parametrize("modulus", [0, 2**24 - 3, 2**63])
def test_adding_to_a_block_from_operands_by_columns(modulus, instruction_set, splits):
    rng, ring = np.random.default_rng(1), Ring(modulus, "blas")
    start, a, b = rng.integers(modulus or 1000, size=(3, 3, 19, 19), dtype=np.uint64)
    out = ring.encode(start)
    ring.multiply_add(out[:, 1:, 2:], ring.encode(a).mT[:, 1:], ring.encode(b)[::-1, :, 2:])
    expected = start.astype(object)
    expected[:, 1:, 2:] += product(a.mT[:, 1:], b[::-1, :, 2:], 3)
    assert np.array_equal(ring.decode(out), expected % modulus if modulus else expected)
    assert len(splits) == 1 + 7 + 49


def test_each_level_saves_an_eighth(splits, monkeypatch):
    sizes = []
    monkeypatch.setattr(fused, "choose", lambda _, a, b, *__: sizes.append(a.size * b.shape[2]))
    polymatmul(*np.ones((2, 1, 16, 16), int), 101)
    assert sum(sizes) == 16**3 * 7**3 // 8**3


def worst_blocks(half, size):
    """Return operands whose sums S2 and T2 are three times as large as their entries."""
    rng = np.random.default_rng(2)
    signs = np.array([[[-1, 1], [1, 1]], [[1, -1], [1, 1]]])
    operands = np.kron(signs, np.ones((half, half), int))
    return (operands * (size - rng.integers(2, size=operands.shape)))[:, None]


@pytest.mark.parametrize("half", [2, 4, 16])
def test_integers_at_the_edge_of_the_bound(half, splits):
    ring, edge = Ring(0), int(((EXACT_LIMIT - 1) / (12 * half)) ** 0.5)
    for size, taken in [(edge, True), (edge + 1, False), (2 * edge, False)]:
        a, b = worst_blocks(half, size)
        splits.clear()
        result = ring.decode(ring.product(ring.encode(a), ring.encode(b), 1))
        assert np.array_equal(result, product(a, b, 1))
        assert bool(splits) == taken
    forced = np.zeros(a.shape, np.uint64)  # past the bound, the recursion really is inexact
    strassen.multiply_add(ring, ring.multiply_add, forced, ring.encode(a), ring.encode(b))
    assert not np.array_equal(ring.decode(forced), result)


def test_the_bound_counts_what_is_added_to_and_every_coefficient(splits):
    ring, edge = Ring(0), int(((EXACT_LIMIT - 1) / 24) ** 0.5)
    a, b = worst_blocks(2, edge)
    for start, planes in [(2**52 + 1, 1), (0, 4)]:
        x, y = a.repeat(planes, axis=0), b.repeat(planes, axis=0)
        out = ring.encode(np.full(x.shape, start))
        ring.multiply_add(out, ring.encode(x), ring.encode(y))
        assert np.array_equal(ring.decode(out), start + product(x, y, planes))
    assert not splits


def test_without_room_for_scratch_the_product_is_classical(splits, monkeypatch):
    monkeypatch.setattr(memory, "fits", lambda _: False)
    ring, a = Ring(101), np.arange(64).reshape(1, 8, 8)
    assert np.array_equal(ring.decode(ring.product(*[ring.encode(a)] * 2, 1)), a @ a % 101)
    assert not splits


def test_thin_products_are_not_split(monkeypatch):
    side = strassen.CROSSOVER
    assert strassen.pays(side, side, side, 0)
    assert strassen.pays(side // 2, 2 * side, 2 * side, 0)
    assert not strassen.pays(side - 1, side, side, 0)
    assert not strassen.pays(100 * side, side // 3, 100 * side, 0)
    monkeypatch.setenv("FDSP_NUM_THREADS", "4")
    assert [strassen.pays(*[k * side] * 3, 0) for k in (3, 4)] == [False, True]


def test_products_in_sixteen_bits_are_split_later(instruction_set):
    side = strassen.CROSSOVER
    assert strassen.pays(side, side, side, 101) == (instruction_set == "baseline")
    assert strassen.pays(2 * side, 2 * side, 2 * side, 101)
    assert all(strassen.pays(side, side, side, modulus) for modulus in (2**21 - 9, 2**63))


def test_series_inverse(splits):
    a = random_residues(np.random.default_rng(3), (5, 9, 9), 10**6)
    a[0] = np.eye(9)
    assert np.array_equal(series_inverse(a, 10**6), resolvent(-a[1:].astype(int), 4, 10**6))
    assert splits


def test_building_and_folding(splits, monkeypatch):
    monkeypatch.setattr(strassen, "CROSSOVER", 150)
    monkeypatch.setattr("fdsp.linalg.resolvent.LINES_AT_ONCE", 8)
    rng, size = np.random.default_rng(4), 260
    a = rng.integers(2, size=(size, size))
    inverse = DynamicInverse(a, 3, 1009, max_rank=100)
    assert (size, size, size) in splits
    for row, column in rng.integers(size, size=(100, 2)):
        inverse.add(row, column, 1)
        a[row, column] += 1
    assert (size, 100, size) in splits
    assert np.array_equal(inverse.matrix()[3], np.linalg.matrix_power(a, 3) % 1009)
