"""The calls that route many trips. Each copies the graph under the lock, and then runs a job."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdsp._analysis.hierarchy import ShortcutStore
from fdsp._analysis.impact import Assessment
from fdsp._analysis.job import execute
from fdsp._analysis.loading import Carriers, Loading, load_paths
from fdsp._analysis.replay import Refusal
from fdsp._core.demand.inputs import Network, Trips
from fdsp._inputs import frames
from fdsp._structure.scenarios import Scenarios
from fdsp._structure.selection import EdgeSelection, carrier, selected
from fdsp.demand import Demand, Impact, Scenario
from fdsp.errors import NodeNotFound
from fdsp.graph import Graph

if TYPE_CHECKING:
    from fdsp._structure.base import Structure

_SEARCHING_METHODS = ("auto", "repair", "hierarchy")
_SCENARIOS_AT_ONCE = 1 << 14  # from an iterator


class View(NamedTuple):
    """What a `Nearest` shows: its sources as slots, and for each position its population."""

    sources: list[int]
    cutoff: float
    reverse: bool
    population: NDArray[np.float64]


def loads(self: Structure[Any], edges: Any, demand: Demand) -> NDArray[np.float64]:
    """Return the trips on each of `edges`, if every trip takes one shortest path.

    Trips with no path load nothing. A two-way row has the sum of both directions, and of parallel
    edges the first of the lightest takes all. Which of two equal paths is taken depends on the
    graph and the demand, and with ``negative=True`` on the potentials, but not on the threads.

    It costs a search for each origin, or for each destination if those are far fewer, on all
    cores. With many of both on a road network, "auto" (for whole weights) and "hierarchy" (for
    any) load the shortcuts of a hierarchy instead, which is many times faster. The paper's methods
    ask their engine for the path of each pair.

    Parameters
    ----------
    edges : EdgeSelection, or what `select` takes
        The rows of the result. Trips travel on all edges, selected or not.
    demand : Demand

    Raises
    ------
    EdgeNotFound, NodeNotFound
        If an edge, an origin or a destination is not in the graph.
    TooLarge
        If a copy of the graph, and the scratch memory of each thread, would not fit.

    Examples
    --------
    >>> net = fdsp.Graph([("a", "b", 2), ("b", "c", 3), ("a", "c", 9)])
    >>> roads = fdsp.DynamicSSSP(net)
    >>> roads.loads(roads.select(net), fdsp.Demand(["a"], ["b", "c"], [[10, 4]]))
    array([14.,  4.,  0.])
    """
    selection, backwards = selected(self, edges), _goes_backwards(self, demand)
    with self._lock:
        network = network_of(self, searches(self), backwards)
        trips, carriers = _trips(self, demand, backwards), _carriers(selection, network, backwards)
        if not searches(self):
            return carriers.totals(_loads_by_engine(self, network, trips))
    return execute(Loading(network, trips, carriers, _store(self), self._method == "hierarchy"))


def impact(
    self: Structure[Any],
    scenarios: EdgeSelection | Iterable[Scenario],
    demand: Demand,
    *,
    progress: bool = False,
) -> Impact:
    """Return what each scenario would do to the trips. Nothing changes, and no feed notices.

    It runs on all cores over a copy of the graph, and gives the same bytes on any number of
    threads. Closing every edge in turn costs some ten searches for each origin on a road network.
    Any other scenario costs for each origin the nodes whose distance it changes, or, where that is
    cheaper and the method allows it, one customization of a hierarchy and a table. The paper's
    methods try each scenario on a second structure.

    Parameters
    ----------
    scenarios : EdgeSelection, or iterable of Scenario
        A selection, a `Graph` or a frame stands for the closure of each of its rows alone.
    demand : Demand
    progress : bool, default False
        Keep a percentage on standard error.

    Returns
    -------
    Impact
        The arrays ``added`` and ``cut_off``, with an entry for each scenario.

    Raises
    ------
    EdgeNotFound, NodeNotFound, TypeError, ValueError
        If a scenario or the demand does not fit the graph. The message names the scenario and row.
    NegativeCycleError
        If a scenario would close a negative cycle.
    TooLarge
        If a copy of the graph, and the scratch memory of each thread, would not fit.

    Examples
    --------
    >>> net = fdsp.Graph([("a", "b", 2), ("b", "c", 3), ("a", "c", 9)])
    >>> roads = fdsp.DynamicSSSP(net)
    >>> harm = roads.impact(roads.select(net), fdsp.Demand(["a"], ["b", "c"], [[10, 4]]))
    >>> harm.added, harm.cut_off
    (array([16., 16.,  0.]), array([10.,  0.,  0.]))
    """
    return assess(self, scenarios, lambda: demand, progress)


def assess(
    structure: Structure[Any], scenarios: Any, subject: Callable[[], Demand | View], progress: bool
) -> Impact:
    """Return the impact on what `subject` gives, which is called under the lock."""
    if not isinstance(progress, bool | np.bool):
        raise TypeError(f"progress must be True or False, not {progress!r}")
    results = []
    for batch in _batches(structure, scenarios):
        job = _assessment(structure, batch, subject)
        try:
            results.append(execute(job, progress))
        except Refusal as refusal:
            batch.refuse(*refusal.args)
    return Impact(*map(np.concatenate, zip(*results, strict=True)))


def searches(structure: Structure[Any]) -> bool:
    """Say whether the method answers by searching the graph, as the paper's never do."""
    return structure._method in _SEARCHING_METHODS


def network_of(structure: Structure[Any], reduced: bool, backwards: bool = False) -> Network:
    """Return a copy of the graph by position; if `reduced`, with no negative weights."""
    graph = structure._graph
    if reduced and structure._negative:
        with structure._engine() as engine:
            graph = engine.reduced
    indptr, heads, weights = graph.to_csr()
    if graph.node_count > len(structure._labels):
        indptr = np.append(indptr[structure._labels.live_slots()], len(heads))
        heads = structure._positions()[heads]
    network = Network(indptr, heads, np.ones(len(heads)) if weights is None else weights)
    return network.reversed() if backwards else network


def _loads_by_engine(structure: Structure[Any], network: Network, trips: Trips) -> NDArray[Any]:
    slots, positions = structure._labels.live_slots().tolist(), structure._positions().tolist()
    with structure._engine() as engine:

        def path(origin: int, destination: int) -> list[int]:
            return [positions[v] for v in engine.path(slots[origin], slots[destination]) or ()]

        return load_paths(network, trips, path)


def _batches(structure: Structure[Any], scenarios: Any) -> Iterator[Scenarios]:
    if isinstance(scenarios, EdgeSelection | Graph) or frames.is_frame(scenarios):
        yield Scenarios(structure, selected(structure, scenarios), 0)
        return
    if isinstance(scenarios, str | bytes) or not isinstance(scenarios, Iterable):
        raise TypeError(
            f"scenarios must be a selection or an iterable of Scenario, not {scenarios!r}"
        )
    size, rest = None if isinstance(scenarios, Sized) else _SCENARIOS_AT_ONCE, iter(scenarios)
    for first in itertools.count(0, size or 0):
        listed = list(itertools.islice(rest, size))
        if listed or not first:
            yield Scenarios(structure, listed, first)
        if len(listed) != size:
            return


def _assessment(
    structure: Any, scenarios: Scenarios, subject: Callable[[], Demand | View]
) -> Assessment:
    negative = structure._negative
    with structure._lock:
        asked = subject()
        view = asked if isinstance(asked, View) else None
        backwards = asked.reverse if isinstance(asked, View) else _goes_backwards(structure, asked)
        scenarios.resolve(view and set(view.sources))
        network = network_of(structure, False, backwards)
        sources = view and np.sort(structure._positions()[view.sources])
        trips = None if isinstance(asked, View) else _trips(structure, asked, backwards)
        reduced = network_of(structure, True, backwards).weights if negative else None
    network = _extended(network, scenarios.new_node_count, sources)
    changes = scenarios.changes(network, backwards)
    if view:
        places = np.flatnonzero(view.population).astype(np.int32)
        root = np.array([network.node_count - 1], np.int32)
        trips = Trips(root, places, view.population[places], view.population.sum())
    assert trips
    replayed = not searches(structure)
    if reduced is not None and not replayed:
        # The potentials stay valid while no arc is new or lighter.
        growth = changes.weights - np.append(network.weights, np.inf)[changes.arcs]
        replayed = bool(view or (growth < 0).any())
        if not replayed:
            network = Network(network.indptr, network.heads, reduced)
            changes = changes._replace(weights=reduced[changes.arcs] + growth)
    job = Assessment(network, trips, changes, view and view.cutoff)
    if replayed:
        job.replay_all(structure._builder(structure._method, negative))
    else:
        rounds = structure._method == "hierarchy"
        job.choose(_store(structure), rounds, structure._builder("hierarchy", False))
    return job


def _extended(network: Network, extra: int, sources: NDArray[np.int32] | None) -> Network:
    """Append `extra` isolated nodes, and with `sources` a root that has a free arc to each."""
    if not extra and sources is None:
        return network
    indptr, heads, weights = network.indptr, network.heads, network.weights
    indptr = np.pad(indptr, (0, extra), "edge")
    if sources is not None:
        heads, weights = np.append(heads, sources), np.pad(weights, (0, len(sources)))
        indptr = np.append(indptr, len(heads))
    return Network(indptr, heads, weights)


def _goes_backwards(structure: Structure[Any], demand: object) -> bool:
    """Check the argument `demand`, and say whether to route it on the reversed graph."""
    if not isinstance(demand, Demand):
        raise TypeError(f"demand must be an fdsp.Demand, not {type(demand).__name__}")
    return searches(structure) and demand._is_converging()


def _trips(structure: Structure[Any], demand: Demand, backwards: bool) -> Trips:
    ends, positions = [], structure._positions()
    for side, labels in (("row", demand._origins), ("column", demand._destinations)):
        try:
            ends.append(positions[structure._slots(labels)])
        except NodeNotFound as error:
            error.place = f"{side} {structure._labels.slots(labels).argmin()} of the demand"
            raise
    return demand._between(ends[0], ends[1], backwards)


def _carriers(selection: EdgeSelection, network: Network, backwards: bool) -> Carriers:
    structure, arcs = selection._structure, selection._arcs()
    carries, keys = arcs.shares == 1, {}
    for i in np.flatnonzero(arcs.shares % 1).tolist():
        pair = int(arcs.tails[i]), int(arcs.heads[i])
        if pair not in keys:
            keys[pair] = carrier(structure, *pair)
        carries[i] = arcs.keys is not None and arcs.keys[i] == keys[pair]
    positions = structure._positions()
    tails, heads = positions[arcs.tails[carries]], positions[arcs.heads[carries]]
    found = network.find(heads, tails) if backwards else network.find(tails, heads)
    return Carriers(arcs.rows[carries], found, len(selection))


def _store(structure: Structure[Any]) -> ShortcutStore | None:
    if structure._method not in ("auto", "hierarchy"):
        return None
    store = ShortcutStore(structure._tuning.memory_limit)
    return vars(structure).setdefault("_shortcuts", store)  # type: ignore[no-any-return]
