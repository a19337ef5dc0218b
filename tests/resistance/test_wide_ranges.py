"""Far past the stated range of weights, each answer is right or refused, and never noise."""

import random

import pytest
from numpy.testing import assert_allclose
from resistors import ExactNetwork

from fdsp import DynamicResistance


def walk(method, size, decades, seed):
    """Yield a network after every few updates, with its edges by key. Most weights are extreme."""
    rng, network, edges = random.Random(seed), DynamicResistance(size, method=method), {}
    for key in range(40):
        if edges and rng.random() < 0.45:
            gone = rng.choice(list(edges))
            network.remove_edge(*edges.pop(gone)[:2], gone)
        else:
            exponent = rng.choice([-decades, decades, rng.uniform(-decades, decades)])
            edges[key] = *rng.sample(range(size), 2), 10.0**exponent
            network.add_edge(*edges[key], key)
        if edges and rng.random() < 0.5:
            yield network, edges


def is_answered(query, arguments, expected, rtol, atol):
    try:
        found = query(*arguments)
    except ValueError as error:
        if "too wide a range" not in str(error):
            raise
        return False
    assert_allclose(found, expected, rtol, atol)
    return True


@pytest.mark.parametrize("decades", [6, 10])
def test_the_rounding_of_large_resistances_outlasts_them(decades):
    answers = []
    for seed in range(25):
        for network, edges in walk("dense", 3, decades, seed):
            table = ExactNetwork(3, list(edges.values())).table()
            answers.append(is_answered(network.kirchhoff_index, (), table.sum() / 2, 1e-9, 0))
            answers.append(is_answered(network.table, [range(3)] * 2, table, 1e-9, 0))
    assert sum(answers) > 0.9 * len(answers)


@pytest.mark.parametrize("decades", [6, 20])
def test_currents_from_poor_factors(decades):
    answers = []
    for seed in [*range(60, 72), 237]:
        for network, edges in walk("sparse", 6, decades, seed):
            lines = list(edges.values())
            rows = [(u, v, key) for key, (u, v, _) in edges.items()]
            injections = {lines[0][0]: 1, lines[0][1]: -1}
            expected = ExactNetwork(6, lines).currents(lines, injections)
            answers.append(is_answered(network.currents, (rows, injections), expected, 0, 1e-9))
    assert sum(answers) > 0.5 * len(answers)


@pytest.mark.parametrize("seed", range(3))
def test_a_large_correction_keeps_the_drop_across_a_strong_edge(seed):
    rng = random.Random(seed)
    pairs = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (0, 3)]
    lines = [
        (*pair, rng.uniform(1, 2) * (1e6 if i % 2 or i == 6 else 1e-7))
        for i, pair in enumerate(pairs)
    ]
    network, injections = DynamicResistance(lines, method="sparse"), {2: 1, 5: -1}
    expected = ExactNetwork(6, lines).currents(lines, injections)
    assert_allclose(network.currents(pairs, injections), expected, 0, 1e-9)
