"""``fdsp demo``: both families of engines on one seeded street grid, checked against SciPy."""

from argparse import Namespace
from collections import deque
from collections.abc import Iterator
from itertools import islice, pairwise
from time import perf_counter
from typing import Any

import numpy as np

from fdsp._columns.words import DELETES
from fdsp._core.parse.steps import Step
from fdsp._structure.annotations import SSSPMethod
from fdsp.apsp import DynamicAPSP
from fdsp.cli._output import cell
from fdsp.cli._player import Player, spell_time
from fdsp.cli._questions import Distances
from fdsp.graph import Graph
from fdsp.sssp import DynamicSSSP

_METHODS: tuple[SSSPMethod, ...] = ("algebraic", "repair")
_ROWS, _COLUMNS = "ABCDEFGHIJKL", range(1, 17)
_SOURCE, _TARGET = "B2", "K15"
_LONGEST_STREET = 3
_CLOSED_AT_ONCE = 12
_STEPS_SHOWN = 8


def demo(options: Namespace) -> None:
    """Close streets on the best route and reopen them, and compare the engines."""
    rng = np.random.default_rng(options.seed)
    graph = _street_grid(rng)
    print(
        f"A grid of {len(graph.nodes)} crossings and {graph.edge_count} streets.\n"
        f"Each update closes a street on the best route from {_SOURCE} to {_TARGET}, or reopens "
        f"one.\nTwo engines keep the distances from {_SOURCE} to every crossing.\n",
        flush=True,
    )
    players = [_player(graph, method) for method in _METHODS]

    def show(step: object, update: str, changed: object, *answers: str) -> None:
        line = f"{step:>4}  {update:<17}{changed:>7}" + "".join(f"{each:>22}" for each in answers)
        print(line, flush=True)

    def answer(player: Player) -> str:
        distance = cell(player.structure.distance(_SOURCE, _TARGET))
        return f"{distance} in {spell_time(player.latency):>7}"

    show("step", "update", "changed", *(f"to {_TARGET}: {method}" for method in _METHODS))
    show(0, "build", "", *map(answer, players))
    updates = islice(_closures(players[-1].structure, rng), options.updates)
    for step, update in enumerate(updates, 1):
        before = players[0].changes
        for player in players:
            player.play([update], after=player.verify)
        if step <= _STEPS_SHOWN or step == options.updates:
            what = f"{'close' if update.kind & DELETES else 'reopen'} {update.u}-{update.v}"
            show(step, what, players[0].changes - before, *map(answer, players))
        elif step == _STEPS_SHOWN + 1:
            print(" ...", flush=True)

    print()
    show("", "mean update", "", *(spell_time(each.total_time / each.steps) for each in players))
    show("", "slowest update", "", *(spell_time(each.slowest) for each in players))
    show("", "distances changed", "", *(f"{each.changes:,}" for each in players))
    print(
        f"\nBoth engines gave SciPy's distances after each of {options.updates:,} updates.\n"
        "Next, on a file of your own: fdsp replay --help"
    )


def _player(graph: Graph, method: SSSPMethod) -> Player:
    """Return a player whose first latency is the time that its structure took to build."""
    start = perf_counter()
    structure = DynamicSSSP(graph, method=method)
    question = Distances(structure, [_SOURCE])
    built = perf_counter() - start
    player = Player(structure, [question], verify=True)
    player.latency = built
    return player


def _street_grid(rng: np.random.Generator) -> Graph:
    names = [[f"{row}{column}" for column in _COLUMNS] for row in _ROWS]
    lines = (*names, *zip(*names, strict=True))
    streets = [street for line in lines for street in pairwise(line)]
    lengths = rng.integers(1, _LONGEST_STREET + 1, len(streets)).tolist()
    edges = [(*street, length) for street, length in zip(streets, lengths, strict=True)]
    return Graph.from_edges(edges, directed=False)


def _closures(structure: DynamicSSSP | DynamicAPSP, rng: np.random.Generator) -> Iterator[Step]:
    """Yield updates without end. Each must be applied to `structure` before the next is drawn."""
    closed: deque[Step] = deque()
    while True:
        route: list[Any] | None = structure.path(_SOURCE, _TARGET)
        if route is None or rng.random() < len(closed) / _CLOSED_AT_ONCE:
            yield closed.popleft()
        else:
            start = int(rng.integers(len(route) - 1))
            u, v = route[start : start + 2]
            closed.append(Step(0, u, v, structure.weight(u, v)))
            yield Step(DELETES, u, v)
