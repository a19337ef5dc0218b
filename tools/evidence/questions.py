"""Every query, and how to judge its answer.

A question asks now and is judged later, so that the oracle can do many graphs in one pass. It is a
generator: it asks the structure, yields, is sent the truth of that moment, and asserts.
"""

from itertools import pairwise
from math import inf, isclose
from typing import NamedTuple

import numpy as np

import fdsp

from .adversary import SOURCE, STATIONS

QUESTIONS = {}  # by name, which up to a dot is that of a member that a structure must have


class Truth(NamedTuple):
    """By label: the weights, and the distances that the structure should know."""

    weights: np.ndarray
    distances: np.ndarray


def floyd_warshall(weights):
    """Return the distances of each graph of a stack. All weights add up without rounding."""
    distances = np.moveaxis(weights, 0, -1).copy()  # the graphs lie along the vectors
    nodes = np.arange(len(distances))
    distances[nodes, nodes] = 0
    for k in nodes:
        np.minimum(distances, distances[:, k, None] + distances[None, k], out=distances)
    return np.moveaxis(distances, -1, 0)


def question(*members, name=None):
    def register(ask):
        for member in members:
            QUESTIONS[name or member] = lambda game, m=member: ask(game, getattr(game.structure, m))
        return ask

    return register


def agree(game, answer, exact):
    """Assert that distances are exact, or within the `eps` that was asked for."""
    if eps := getattr(game.structure, "eps", 0):
        assert np.all((exact <= answer) & (answer <= exact * (1 + eps))), (answer, exact)
    else:
        assert np.asarray(answer).tolist() == exact.tolist(), (answer, exact)


def judge_path(game, truth, path, s, t):
    assert (path is None) == (truth.distances[s, t] == inf), path
    if path is not None:
        assert (path[0], path[-1], len(set(path))) == (s, t, len(path)), path
        length = sum(truth.weights[edge] for edge in pairwise(path))
        assert length < inf, path
        if hasattr(game.structure, "distance"):
            agree(game, length, truth.distances[s, t])


def served(view, truth, stations=STATIONS):
    """Return the distances that a view should have, with a row for each station."""
    rows = (truth.distances.T if view.reverse else truth.distances)[[*stations]]
    return np.where(rows <= (inf if view.cutoff is None else view.cutoff), rows, inf)


def always(game):
    """What is asked after every update: all pairs if they are stored, else all from one source."""
    structure, order, refused = game.structure, game.order, game.refused
    if isinstance(structure, fdsp.DynamicClosure):
        answer = structure.descendants(SOURCE) | {SOURCE}
        truth = yield
        assert answer == {*np.flatnonzero(truth.distances[SOURCE] < inf).tolist()}, answer
        if game.acyclic:
            assert (truth.weights + truth.distances.T).min() == inf, "a cycle was let in"
        if refused:
            cycle, offered = refused
            for edge in pairwise([*cycle, cycle[0]]):
                assert edge in offered or truth.weights[edge] < inf, cycle
    elif isinstance(structure, fdsp.DynamicAPSP):
        answer = structure.matrix()
        agree(game, answer, (yield).distances.take(order, 0).take(order, 1))
    else:
        answer = structure.distances(SOURCE)
        agree(game, answer, (yield).distances[SOURCE].take(order))


@question("distance")
def distance(game, ask):
    s, t = game.node(), game.node()
    answer = ask(s, t)
    agree(game, answer, (yield).distances[s, t])


@question("distances")
def distances(game, ask):
    s, order = game.node(), game.order
    answer = ask(s)
    agree(game, answer, (yield).distances[s, order])


@question("reachable", "would_close_cycle")
def reachable(game, ask):
    s, t = game.node(), game.node()
    answer = ask(s, t) if ask.__name__ == "reachable" else ask(t, s)
    assert answer == ((yield).distances[s, t] < inf)


@question("path")
def path(game, ask):
    s, t = game.random.choice((SOURCE, game.node())), game.node()
    answer = ask(s, t)
    judge_path(game, (yield), answer, s, t)


@question("tree")
def tree(game, ask):
    s, t, order = game.random.choice((SOURCE, game.node())), game.node(), game.order
    parents, walk = ask(s), [order.index(t)]
    while parents[walk[-1]] >= 0 and len(walk) <= game.size:
        walk.append(parents[walk[-1]])
    answer = [order[position] for position in reversed(walk)] if len(walk) > 1 or s == t else None
    judge_path(game, (yield), answer, s, t)


@question("table")
def table(game, ask):
    rows, columns = [SOURCE, game.node(), game.node()], [game.node() for _ in range(4)]
    answer = ask(rows, columns)
    agree(game, answer, (yield).distances[rows][:, columns])


@question("within")
def within(game, ask):
    s, cutoff = game.node(), 2 * game.random.choice(game.choices)
    answer = ask(s, cutoff)
    row = (yield).distances[s].tolist()
    assert answer == {v: d for v, d in enumerate(row) if d <= cutoff}, answer
    assert [*answer.values()] == sorted(answer.values()), answer


@question("detours")
def detours(game, ask):
    s, t = game.node(), game.node()
    route, answer = game.structure.path(s, t), ask(s, t)
    truth = yield
    assert [*answer] == [*pairwise(route or [])], (answer, route)
    without = np.repeat(truth.weights[None], len(answer), axis=0)
    for weights, (u, v) in zip(without, answer, strict=True):
        weights[u, v] = weights[(u, v) if game.directed else (v, u)] = inf
    if answer:
        agree(game, [*answer.values()], floyd_warshall(without)[:, s, t])


@question("nearest")
def nearest(game, _):
    view, v, order = game.view, game.node(), game.order
    answer, station, route = view.distances(), view.source(v), view.path(v)
    truth = yield
    rows = served(view, truth)
    agree(game, answer, rows.min(axis=0)[order])
    assert (station is None) == (route is None) == (rows[:, v].min() == inf)
    if station is not None:
        assert rows[STATIONS.index(station), v] == rows[:, v].min()
        judge_path(game, truth, route, *((v, station) if view.reverse else (station, v)))


@question("changes")
def changes(game, ask):
    """All that a feed, or a trial's, has said adds up to the present, and none of it is old."""
    feed = game.random.choice([*game.told])
    if game.trial:
        old, news = game.at_start[feed], game.trial.changes(feed)
    else:
        old, news = game.told[feed], ask(feed) if feed == SOURCE else feed.changes()
        game.told[feed] = old | news
    assert all(old[v] != value for v, value in news.items()), news
    told = old | news
    truth = yield
    exact = truth.distances[SOURCE] if feed == SOURCE else served(feed, truth).min(axis=0)
    exact = exact if hasattr(game.structure, "distance") else exact < inf
    assert told == dict(enumerate(exact.tolist())), news


@question("closeness", "harmonic", "eccentricity", "diameter", "mean_distance")
def measure(game, ask):
    answer, order = ask(), game.order
    distances = (yield).distances[order][:, order]
    finite = np.where(distances < inf, distances, 0)
    others, sums = (distances < inf).sum(axis=0) - 1, finite.sum(axis=0)
    exact = {
        "closeness": lambda: others**2 / (game.size - 1) / np.where(sums, sums, inf),
        "harmonic": lambda: (1 / np.where(finite, finite, inf)).sum(axis=0),
        "eccentricity": lambda: finite.max(axis=1),
        "diameter": finite.max,
        "mean_distance": lambda: sums.sum() / max(others.sum(), 1),
    }[ask.__name__]()
    slack = 1 + 1e-13 + game.structure.eps  # the oracle rounds its sums
    assert np.all((answer <= exact * slack) & (exact <= answer * slack)), (answer, exact)


@question("ancestors", "descendants", "component")
def related(game, ask):
    v = game.node()
    answer = ask(v) | {v}
    reach = (yield).distances < inf
    exact = {"ancestors": reach[:, v], "descendants": reach[v], "component": reach[v] & reach[:, v]}
    assert answer == {*np.flatnonzero(exact[ask.__name__]).tolist()}, answer


@question("matrix")
def matrix(game, ask):
    answer, order = ask(), game.order
    exact = (yield).distances[order][:, order]
    agree(game, answer, exact < inf if answer.dtype == bool else exact)


@question("components", "topological_order")
def ordered(game, ask):
    try:
        answer, cycle = ask(), None
    except fdsp.CycleError as error:
        answer, cycle = None, error.cycle
    truth = yield
    if cycle:
        assert all(truth.weights[edge] < inf for edge in pairwise([*cycle, cycle[0]])), cycle
        return
    if ask.__name__ == "topological_order":
        assert truth.weights.diagonal().min() == inf
        answer = [{v} for v in answer]
    place = np.array([i for _, i in sorted((v, i) for i, part in enumerate(answer) for v in part)])
    reach = truth.distances < inf
    assert np.array_equal(place[:, None] == place, reach & reach.T), answer
    assert np.all((place[:, None] <= place)[reach]), answer


def judge_counts(game, counter, change=None):
    """Ask a structure or a `what_if` for all that it counts. Python's integers are the oracle."""
    s, t = game.node(), game.node()
    walks, paths = counter.walk_counts([s], [t])[0].tolist(), counter.path_counts([s], [t])[0]
    katz, distance = counter.katz([s], [t], 0.25)[0], counter.distance(s, t)
    adjacency = ((yield).weights < inf).astype(object)
    for (u, v), present in (change or {}).items():
        adjacency[u, v] = adjacency[(u, v) if game.directed else (v, u)] = present
    row, exact = (np.arange(game.size) == s).astype(int).astype(object), []
    for _ in range(game.structure.hops + 1):
        exact.append(row[t])
        row = row @ adjacency
    assert walks == exact, (walks, exact)
    assert (distance, paths) == next(((k, n) for k, n in enumerate(exact) if n), (inf, 0))
    assert isclose(katz, sum(n / 4**k for k, n in enumerate(exact) if k), rel_tol=1e-14)


@question("walk_counts")
def counts(game, _):
    yield from judge_counts(game, game.structure)


@question("what_if")
def what_if(game, ask):
    present = [pair for pair in game.edges if game.weights[pair] < inf]
    delete = game.random.sample(present, min(len(present), 3))
    insert = [game.pair(*game.new_edge()[:2]) for _ in range(game.node() % 3)]
    change = dict.fromkeys(delete, False) | {e: not game.closed_nodes & {*e} for e in insert}
    yield from judge_counts(game, ask(insert, delete), change)
