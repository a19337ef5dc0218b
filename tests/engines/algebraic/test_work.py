"""Bounds on the work of an update, tested on counted operations."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import fdsp
from benchmarks import hard_instances
from fdsp import Tuning
from tools import exponents
from tools.exponents import counted


def instance_of(generate, n, **options):
    return generate(n, np.random.default_rng(0), **options)


def updates_of(kind, instance, count, **tuning):
    """Return the operations of each update, amortised and with ``worst_case=True``."""
    structures = (
        kind(instance.graph, tuning=Tuning(worst_case=on, **tuning)) for on in (False, True)
    )
    return [counted(structure, instance.updates(count)) for structure in structures]


@pytest.mark.parametrize("generate", [hard_instances.layers, hard_instances.hourglass])
@pytest.mark.parametrize("paths", ["bfs", "blocks"])
@pytest.mark.parametrize("method", ["algebraic", "randomized"])
def test_the_slowest_update_for_one_source_is_near_the_mean(method, paths, generate):
    kind = partial(fdsp.DynamicSSSP, method=method, rng=0)
    amortised, spread = updates_of(kind, instance_of(generate, 800), 260, paths=paths)
    assert spread.max() <= 5 * spread.mean()
    assert spread.max() < amortised.max() / 4


@pytest.mark.parametrize(
    "kind",
    [
        partial(fdsp.DynamicAPSP, method="algebraic"),
        partial(fdsp.DynamicClosure, method="algebraic-trees"),
        partial(fdsp.DynamicClosure, method="algebraic"),
        partial(fdsp.BoundedDistances, hops=4),
        partial(fdsp.BoundedDistances, hops=7),
    ],
    ids=lambda kind: "-".join(map(str, [kind.func.__name__, *kind.keywords.values()])),
)
def test_no_other_class_has_a_lump(kind):
    instance = instance_of(hard_instances.layers, 200)
    amortised, spread = updates_of(kind, instance, 70, paths="blocks", congestion=2)
    assert spread.max() <= 5 * spread.mean()
    assert spread.max() < amortised.max()


def test_switching_off_under_primes_is_spread_too():
    instance, tuning = instance_of(hard_instances.hourglass, 120), Tuning.paper(120)
    tuning = replace(tuning, worst_case=True)
    routes = fdsp.DynamicSSSP(instance.graph, method="algebraic", tuning=tuning)
    spread = counted(routes, instance.updates(90))
    assert routes.stats()["phases"] > 2
    assert spread.max() <= 5 * spread.mean()


def test_a_set_up_far_dearer_than_the_last_is_spread_over_more_updates():
    """Two updates give a node an arc from and to every other, and the graph n^2 paths."""
    n, tuning = 400, Tuning(worst_case=True, phase_length=80, congestion=1e9)
    routes = fdsp.DynamicSSSP(n, method="algebraic", tuning=tuning)
    routes.update_node(0, range(1, n), range(1, n))
    spread = counted(routes, [(i % 2 == 0, 1, 2, 1) for i in range(200)])
    whole = fdsp.DynamicSSSP(routes.graph(), method="algebraic", tuning=Tuning(phase_length=1))
    assert routes.stats()["phases"] > 3
    assert routes.distance(5, 6) == 2
    assert spread[45:].max() < counted(whole, [(True, 1, 2, 1)])[0] / 2


@pytest.mark.parametrize("heaviest", [1, 2])
@pytest.mark.parametrize("method", ["algebraic", "randomized"])
def test_the_default_oracle_is_the_cheaper_one(method, heaviest):
    instance = instance_of(hard_instances.layers, 400, heaviest=heaviest)

    def set_up(paths):
        tuning = Tuning(paths=paths, phase_length=1)
        routes = fdsp.DynamicSSSP(instance.graph, method=method, tuning=tuning, rng=0)
        return counted(routes, instance.updates(1))[0]

    assert set_up(None) < set_up("blocks")


def test_an_update_of_the_closure_costs_less_than_three_boolean_products():
    n = 1024
    instance = instance_of(hard_instances.citations, n)
    closure = fdsp.DynamicClosure(instance.graph, method="algebraic")
    assert counted(closure, instance.updates(70)).mean() < n**3 / 8 / 512 * 3
    assert closure.stats()["hubs"] < 0.65 * n


def test_the_count_is_the_same_on_any_number_of_threads(monkeypatch):
    instance, counts = instance_of(hard_instances.layers, 600), []
    for threads in "13":
        monkeypatch.setenv("FDSP_NUM_THREADS", threads)
        routes = fdsp.DynamicSSSP(instance.graph, method="algebraic", tuning=Tuning(phase_length=3))
        counts.append(counted(routes, instance.updates(4), 0).tolist())
    assert counts[0] == counts[1]


def test_the_command_prints_an_exponent_for_each_theorem(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["exponents", "--sizes", "64", "160"])
    exponents.main()
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[2:]]
    assert len(rows) == len(exponents.THEOREMS)
    assert all(0.8 < float(row[-2]) < 3 for row in rows)
