"""The inverse of any matrix over a prime field, beside FLINT's."""

import copy
import pickle

import numpy as np
import pytest
from flint import nmod_mat
from numpy.linalg import LinAlgError
from series_oracle import BACKENDS, random_residues

from fdsp.linalg import DynamicInverse, field_inverse
from fdsp.linalg._dense import strassen

PRIMES = [2, 3, 101, 2**24 - 3, 2**24 + 43, 2**63 - 25]


def inverse_of(a, prime):
    """Return the inverse, or None if there is none."""
    matrix = nmod_mat((a.astype(object) % prime).tolist(), prime)
    return [[int(x) for x in row] for row in matrix.inv().tolist()] if matrix.det() else None


def invertible(rng, size, prime):
    """Return a matrix whose leading minors are mostly zero, so that pivots must be looked for."""
    while True:
        a = np.triu(random_residues(rng, (size, size), prime), 1) + np.eye(size, dtype=np.uint64)
        a[rng.integers(size)] = random_residues(rng, size, prime)
        a = a[rng.permutation(size)][:, rng.permutation(size)]
        if inverse_of(a, prime):
            return a


def drive(prime, size, steps, **options):
    rng = np.random.default_rng([prime % 1000, size])
    a = invertible(rng, size, prime)
    inverse, a, refused = DynamicInverse.of_matrix(a, prime, **options), a.astype(object), 0
    every, known = np.indices((size, size)).reshape(2, -1), inverse_of(a, prime)
    for _ in range(steps):
        rows, columns = rng.integers(size, size=(2, 3))
        cells = [(rows, columns), (rows[:1], None), (None, columns[:1])][rng.integers(3)]
        (inverse.watch if rng.random() < 0.6 else inverse.unwatch)(*cells)
        row, column, changed, spoils = rows[2], columns[2], a.copy(), rng.random() < 0.25
        if rng.random() < 0.75:
            delta = int(rng.integers(prime))
            if spoils and known[column][row]:
                delta = -pow(known[column][row], -1, prime)
            changed[row, column] += delta
            update, arguments = inverse.add, (row, column, delta)
        else:
            u, v = random_residues(rng, (2, rng.integers(5), size), prime)
            if spoils and len(u):  # a row becomes zero
                u[:, row], u[0], v[0] = 0, np.arange(size) == row, -a[row] % prime
            changed += u.T.astype(object) @ v.astype(object)
            update, arguments = inverse.add_product, (u.T, v)
        if expected := inverse_of(changed, prime):
            update(*arguments)
            a, known = changed, expected
        else:
            before, refused = inverse.stats(), refused + 1
            with pytest.raises(LinAlgError, match="would make the matrix singular"):
                update(*arguments)
            assert inverse.stats() == before
        assert inverse.matrix().tolist() == known
        assert inverse.determinant == nmod_mat((a % prime).tolist(), prime).det()
        assert inverse.entries(*every).reshape(size, size).tolist() == known
    assert refused
    return inverse


@pytest.mark.parametrize("backend", [*BACKENDS, "auto"])
@pytest.mark.parametrize("prime", PRIMES)
def test_updates_against_flint(prime, backend):
    for size, worst_case in [(1, False), (4, True), (7, False), (7, True)]:
        drive(prime, size, 40, max_rank=3, worst_case=worst_case, backend=backend)


@pytest.mark.parametrize("worst_case", [False, True])
def test_each_instruction_set(instruction_set, worst_case):
    stats = drive(2**24 - 3, 41, 30, max_rank=5, worst_case=worst_case).stats()
    assert stats["folds"] > 1
    assert stats["watched"] > 0


@pytest.mark.parametrize("crossover", [8, strassen.CROSSOVER])
@pytest.mark.parametrize("prime", PRIMES)
def test_the_first_inverse(prime, crossover, monkeypatch):
    monkeypatch.setattr(strassen, "CROSSOVER", crossover)
    monkeypatch.setenv("FDSP_NUM_THREADS", "1")
    rng = np.random.default_rng(0)
    for size in (16, 17, 70):
        a = invertible(rng, size, prime)
        assert DynamicInverse.of_matrix(a, prime).matrix().tolist() == inverse_of(a, prime)
        a[size // 2] = (a[0] + a[-1]) % np.uint64(prime)
        with pytest.raises(LinAlgError, match=f"is singular modulo {prime}"):
            DynamicInverse.of_matrix(a, prime)


def test_no_update_folds_more_than_its_share(monkeypatch):
    inverse = DynamicInverse.of_matrix(np.eye(40, dtype=int), 101, max_rank=8, worst_case=True)
    heights = []
    monkeypatch.setattr(inverse._ring, "multiply_add", lambda out, *_: heights.append(out.shape[1]))
    for row in range(16):
        inverse.add(row, row, 1)
    assert heights == [5] * 16


def test_two_rows_are_swapped_at_once_though_no_entry_can_go_first():
    inverse = DynamicInverse.of_matrix([[1, 0], [0, 1]], 2)
    with pytest.raises(LinAlgError):
        inverse.add(0, 0, 1)
    inverse.add_product([[1], [1]], [[1, 1]])
    assert inverse.matrix().tolist() == [[0, 1], [1, 0]]


def test_an_interrupted_update_is_absent(monkeypatch):
    inverse = DynamicInverse.of_matrix([[0, 1], [2, 0]], 7)
    inverse.watch([1], [1])

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(field_inverse.FieldInverse, "_advance_watched", interrupt)
    with pytest.raises(KeyboardInterrupt):
        inverse.add(0, 0, 1)
    assert inverse.matrix().tolist() == [[0, 4], [1, 0]]
    assert inverse.stats()["watched"] == 1


def test_copies_are_independent():
    inverse = drive(101, 5, 20, max_rank=3)
    before = inverse.matrix()
    for other in (pickle.loads(pickle.dumps(inverse)), copy.deepcopy(inverse), copy.copy(inverse)):
        assert np.array_equal(other.matrix(), before)
        assert other.stats()["watched"] == inverse.stats()["watched"]
        other.add_product([[1], [0], [0], [0], [0]], [[1, 2, 3, 4, 5]])
        assert np.array_equal(inverse.matrix(), before)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda _: DynamicInverse.of_matrix([[1]], 9), ValueError, "must be prime"),
        (lambda _: DynamicInverse.of_matrix([[1]], 1), ValueError, "between 2"),
        (lambda _: DynamicInverse.of_matrix([[14]], 7), LinAlgError, "singular"),
        (lambda _: DynamicInverse.of_matrix([[1, 2]], 7), ValueError, "square"),
        (lambda _: DynamicInverse.of_matrix([[[1]]], 7), ValueError, "2 dimensions"),
        (lambda _: DynamicInverse.of_matrix([[0.5]], 7), TypeError, "integers"),
        (lambda z: z.add(0, 0, [1, 1]), ValueError, "0 dimensions"),
        (lambda z: z.add(0, 2, 1), IndexError, "between 0 and 1"),
        (lambda z: z.add_product([[[1], [1]]], [[1, 1]]), ValueError, "2 dimensions"),
    ],
)
def test_bad_arguments_change_nothing(call, error, message):
    inverse = DynamicInverse.of_matrix([[0, 1], [2, 0]], 7)
    with pytest.raises(error, match=message):
        call(inverse)
    assert inverse.matrix().tolist() == [[0, 4], [1, 0]]
