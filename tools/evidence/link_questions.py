"""The questions about edges by row, trips and lists of pairs; see `questions` for their form."""

from itertools import islice, pairwise
from math import inf

import numpy as np

import fdsp

from .adversary import STATIONS
from .questions import agree, floyd_warshall, judge_path, question, served


def some_trips(game):
    """Return a demand among a few nodes, and its trips between all labels."""
    ends = [[game.node() for _ in range(game.random.choice((1, 4)))] for _ in range(2)]
    trips = np.array([[game.random.randrange(4) for _ in ends[1]] for _ in ends[0]])
    by_label = np.zeros((game.size, game.size))
    np.add.at(by_label, np.ix_(*ends), trips)
    return fdsp.Demand(*ends, trips), by_label


def finite(distances):
    return np.where(distances < inf, distances, 0)


def scenarios(game, count):
    """Return scenarios, most of which close one edge, and the matrix of weights after each."""
    listed, matrices = [], []
    for _ in range(count):
        is_single = game.random.random() < 0.8
        closed = [game.old_edge() for _ in range(1 if is_single else 3) if game.edges]
        new = [] if is_single else [game.new_edge()]
        new = [edge for edge in new if game.pair(*edge[:2]) not in game.edges]
        nodes = [] if is_single else [game.node()]
        weights, gone = game.weights.copy(), {*closed}
        changes = [*new]
        for u, v, _ in closed:
            edges = game.edges[u, v].items()
            left = [w for k, (w, shut) in edges if not (shut or gone & {(u, v, k), (u, v, None)})]
            changes.append((u, v, min(left, default=inf)))
        for u, v, weight in changes:
            weights[u, v] = weights[(u, v) if game.directed else (v, u)] = weight
        for v in (*nodes, *game.closed_nodes):
            weights[v] = weights[:, v] = inf
        listed.append(fdsp.Scenario(closed, new, nodes))
        matrices.append(weights)
    return listed, np.array(matrices)


def judge_harm(answer, before, afters, trips):
    for added, cut_off, after in zip(*answer, afters, strict=True):
        both = (before < inf) & (after < inf)
        assert added == trips[both] @ (after[both] - before[both]), answer
        assert cut_off == trips[after == inf].sum() - trips[before == inf].sum(), answer


@question("pair_distances", "pairs_reachable")
def pairs(game, ask):
    sources, targets = ([game.node() for _ in range(6)] for _ in range(2))
    answer = ask(sources, targets)
    exact = (yield).distances[sources, targets]
    agree(game, answer, exact < inf if answer.dtype == bool else exact)


@question("successors", "predecessors")
def neighbors(game, ask):
    v = game.node()
    answer = ask(v)
    weights = (yield).weights
    line = weights[v] if ask.__name__ == "successors" else weights[:, v]
    assert answer == {u: weight for u, weight in enumerate(line) if weight < inf}, answer


@question("path_edges")
def path_edges(game, ask):
    s, t = game.node(), game.node()
    answer = ask(s, t)
    taken = [game.edges[game.pair(u, v)][key] for u, v, key in answer or ()]
    truth = yield
    judge_path(game, truth, None if answer is None else [s, *(edge[1] for edge in answer)], s, t)
    assert taken == [(truth.weights[u, v], False) for u, v, _ in answer or ()], answer


@question("shortest_paths")
def shortest_paths(game, ask):
    """The second path is the best that lacks an arc of the first, and the third is no shorter."""
    s, t = game.node(), game.node()
    answer = [*islice(ask(s, t), 3)]
    truth = yield
    judge_path(game, truth, answer[0] if answer else None, s, t)
    lengths = [sum(truth.weights[arc] for arc in pairwise(path)) for path in answer]
    assert lengths == sorted(lengths) and inf not in lengths, answer
    assert len({*map(tuple, answer)}) == len(answer), answer
    assert all((path[0], path[-1], len({*path})) == (s, t, len(path)) for path in answer), answer
    if answer and s != t:
        without = np.repeat(truth.weights[None], len(answer[0]) - 1, axis=0)
        without[range(len(without)), answer[0][:-1], answer[0][1:]] = inf
        assert [*lengths, inf][1] == floyd_warshall(without)[:, s, t].min(), answer


@question("loads")
def loads(game, ask):
    """A flow that is conserved, and costs what the shortest paths do, lies on them."""
    (demand, trips), pairs = some_trips(game), np.array([*game.edges], int).reshape(-1, 2)
    answer = ask(game.structure.select(pairs), demand)
    truth = yield
    (tails, heads), trips = pairs.T, np.where(truth.distances < inf, trips, 0)
    used = answer != 0
    agree(
        game,
        answer[used] @ truth.weights[tails, heads][used],
        (trips * finite(truth.distances)).sum(),
    )
    balance = np.bincount(heads, answer, game.size) - np.bincount(tails, answer, game.size)
    assert not game.directed or np.array_equal(balance, trips.sum(0) - trips.sum(1)), answer


@question("impact")
def impact(game, ask):
    (demand, trips), (listed, weights) = (
        some_trips(game),
        scenarios(game, 12 if game.size < 65 else 1),
    )
    answer = ask(listed, demand)
    judge_harm(answer, (yield).distances, floyd_warshall(weights), trips)


@question("nearest", name="nearest.impact")
def impact_on_a_view(game, _):
    view, order, site = game.view, game.order, game.node()
    people = np.array([game.random.randrange(4) for _ in order])
    listed, weights = scenarios(game, 2)
    answer = view.impact([*listed, fdsp.Scenario(add_sources=[site])], people[order])
    assignment = view.assignment()
    truth = yield
    rows = served(view, truth)
    afters = [served(view, truth._replace(distances=d)).min(0) for d in floyd_warshall(weights)]
    afters.append(served(view, truth, (*STATIONS, site)).min(0))
    judge_harm(answer, rows.min(0), afters, people)
    for v, station in zip(order, assignment.tolist(), strict=True):
        assert rows[:, v].min() == (inf if station < 0 else rows[STATIONS.index(order[station]), v])
        assert (station < 0) == (rows[:, v].min() == inf), assignment


@question("component_size", "component_count", "largest_component_size")
def component_sizes(game, ask):
    v = game.node()
    answer = ask(v) if ask.__name__ == "component_size" else ask()
    reach = (yield).distances < inf
    sizes = (reach & reach.T).sum(axis=1)
    exact = {"component_size": sizes[v], "component_count": round((1 / sizes).sum())}
    assert answer == exact.get(ask.__name__, sizes.max()), answer


@question("betweenness", "edge_betweenness")
def betweenness(game, ask):
    """Count the shortest paths through each arc. Parallel edges count as one, as in NetworkX."""
    order, pairs = game.order, [*game.edges]
    try:
        answer = ask(pairs, False) if ask.__name__ == "edge_betweenness" else ask(False)
    except ValueError:
        answer = None
    weights, distances = yield
    if answer is None:
        assert game.structure.eps or (weights == 0).any()
        return
    tails, heads = np.nonzero(weights < inf)
    by_arc = np.zeros_like(weights)
    for row in distances:
        tight = (row[tails] + weights[tails, heads] == row[heads]) & (row[heads] < inf)
        arcs = sorted(zip(tails[tight], heads[tight], strict=True), key=lambda arc: row[arc[0]])
        arcs = [(u, v) for u, v in arcs if u != v]
        counts, beyond = (row == 0).astype(float), np.ones(game.size)
        for u, v in arcs:
            counts[v] += counts[u]
        for u, v in reversed(arcs):
            by_arc[u, v] += (share := counts[u] / counts[v] * beyond[v])
            beyond[u] += share
    if ask.__name__ == "edge_betweenness":
        exact = [by_arc[pair] for pair in pairs]
    else:
        exact = (by_arc.sum(0) - (distances < inf).sum(0) + 1)[order] / (2 - game.directed)
    assert np.allclose(answer, exact, 1e-9, 1e-9), (answer, exact)
