"""The impact of scenarios, by each of the ways, against SciPy on a changed copy of the graph."""

import os
import pickle
import signal
import threading
import tracemalloc
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from oracle import Model, all_distances
from scipy import sparse
from streets import WEIGHTS, Streets
from traffic_oracle import harm, imagined, job_of, table

import fdsp
from fdsp import Demand, Scenario
from fdsp._analysis import impact
from fdsp._structure import traffic


@pytest.fixture
def free_hierarchy(monkeypatch):
    """Make a hierarchy the cheapest way, and cut its tables into blocks."""
    monkeypatch.setattr(impact, "price", lambda _: 1e-9)
    monkeypatch.setattr(impact, "_table_work", lambda *a: np.full(len(a[-1]), 1e-9))
    monkeypatch.setattr(impact, "_TABLE_CELLS", 50)


class Town(Streets):
    def __init__(self, weights, seed=0, side=6):
        super().__init__(side, weights, seed)
        self.model = Model(range(self.n), [(*arc, w) for arc, w in self.arcs.items()])
        self.ends = self.nodes(7), self.nodes(20)
        self.trips = self.rng.random((7, 20)) * (self.rng.random((7, 20)) < 0.7)
        self.demand = Demand(*self.ends, self.trips)

    def scenarios(self):
        for size in [0, 1, 1, 2, 3, 5, 8, 30]:
            close = [self.known[i] for i in self.rng.integers(len(self.known), size=size)]
            yield Scenario(close)
            yield Scenario(close, [(self.node(), self.node(), self.weight()) for _ in range(3)])
            yield Scenario(close[1:], [(*arc, self.weight()) for arc in close[:2]], self.nodes(1))
        yield Scenario(insert=[(0, "x", 1), ("x", "y", 0), ("y", self.n - 1, 1)])

    def check(self, found, scenarios):
        before = table(self.model, *self.ends)
        tables = (table(imagined(self.model, each), *self.ends) for each in scenarios)
        added, cut_off = np.array([harm(before, after, self.trips) for after in tables]).T
        np.testing.assert_allclose(found.added, added, 1e-12, 1e-9)
        np.testing.assert_allclose(found.cut_off, cut_off, 0, 1e-12)


def ways(roads, scenarios, demand):
    return {part.way for part in job_of(roads.impact, scenarios, demand)._parts}


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("seed", range(2))
def test_each_edge_alone(weights, seed):
    town = Town(weights, seed)
    roads = town.build("repair")
    links = roads.select(town.known)
    assert ways(roads, links, town.demand) == {"singles"}
    town.check(roads.impact(links, town.demand), [Scenario([arc]) for arc in town.known])


@pytest.mark.parametrize("weights", ["whole", "tied"])
def test_replacement_paths_and_repairs_agree_in_a_city(weights, monkeypatch):
    city = Streets(30, weights)
    roads, demand = city.build("repair"), Demand(city.nodes(4), city.nodes(300))
    links = roads.select(city.known)
    together = roads.impact(links, demand)
    monkeypatch.setattr(impact, "_FEWEST_SINGLES", inf)
    assert ways(roads, links, demand) == {"repair"}
    assert np.array_equal(together, roads.impact(links, demand))
    assert together.cut_off.any()


def test_two_way_rows_and_parallel_edges():
    town = Town("whole")
    edges = [(*arc, w, i % 2) for i, (arc, w) in enumerate(town.arcs.items()) if i % 5]
    town.model = Model(range(town.n), edges, directed=False)
    edges = [edge[:4] for edge in town.model.all_edges()]
    roads = fdsp.DynamicSSSP(fdsp.Graph.from_edges(edges, nodes=town.n, directed=False))
    rows = [(v, u, key) for u, v, _, key in edges] + [edge[:2] for edge in edges]
    assert ways(roads, roads.select(rows), town.demand) == {"singles", "repair"}
    town.check(roads.impact(roads.select(rows), town.demand), [Scenario([row]) for row in rows])


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_scenarios_by_repair(weights, form):
    town = Town(weights)
    roads, scenarios = town.build("repair"), list(town.scenarios())
    town.check(roads.impact(scenarios, Demand(*town.ends, form(town.trips))), scenarios)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_few_destinations_are_searched_from(form):
    town = Town("whole")
    town.ends, town.trips = (town.nodes(20), town.nodes(2)), town.rng.random((20, 2))
    roads, demand = town.build("repair"), Demand(*town.ends, form(town.trips))
    scenarios = [*town.scenarios(), *(Scenario([arc]) for arc in town.known[:30])]
    assert len(job_of(roads.impact, scenarios, demand)._trips.origins) == 2
    town.check(roads.impact(scenarios, demand), scenarios)


@pytest.mark.parametrize("origins", [["s"], ["s"] * 4])
def test_negative_weights(origins):
    edges = [("s", "a", 4), ("a", "t", -3), ("s", "t", 2), ("s", "b", 1), ("b", "t", 1)]
    roads, demand = fdsp.DynamicSSSP(edges, negative=True), Demand(origins, ["t"])
    links, count = roads.select([edge[:2] for edge in edges]), len(origins)
    assert roads.loads(links, demand).tolist() == [count, count, 0, 0, 0]
    assert roads.impact(links, demand).added.tolist() == [count, count, 0, 0, 0]
    assert roads.impact([Scenario(insert=[("b", "a", -2)])], demand).added.tolist() == [-5 * count]
    with pytest.raises(fdsp.NegativeCycleError, match="scenario 1") as caught:
        roads.impact([Scenario(), Scenario(insert=[("t", "x", 1), ("x", "a", 1)])], demand)
    assert "".join(caught.value.cycle) in "atxat"


@pytest.mark.usefixtures("free_hierarchy")
@pytest.mark.parametrize("weights", ["whole", "tied", "real"])
@pytest.mark.parametrize("method", ["auto", "hierarchy"])
def test_scenarios_by_hierarchy(weights, method):
    town = Town(weights)
    roads, scenarios = town.build(method), list(town.scenarios())
    assert ("replay" in ways(roads, scenarios, town.demand)) == (
        (weights, method) != ("real", "auto")
    )
    town.check(roads.impact(scenarios, town.demand), scenarios)


def test_the_papers_method_answers_from_its_own_engine():
    town = Town("whole", side=3)
    town.draw = lambda rng: float(rng.integers(1, 3))
    town.arcs = {arc: town.weight() for arc in town.arcs}
    town.model = Model(range(town.n), [(*arc, w) for arc, w in town.arcs.items()])
    roads, scenarios = town.build("algebraic"), list(town.scenarios())[:12]
    assert ways(roads, scenarios, town.demand) == {"replay"}
    town.check(roads.impact(scenarios, town.demand), scenarios)
    with pytest.raises(ValueError, match=r"scenario 0: .*0\.5"):
        roads.impact([Scenario(insert=[(0, 8, 0.5)])], town.demand)


@pytest.mark.usefixtures("free_hierarchy")
@pytest.mark.parametrize("method", ["repair", "hierarchy"])
def test_the_bytes_depend_on_neither_threads_nor_workers(method, monkeypatch):
    monkeypatch.setattr(impact, "SHORTEST_SLICE", 1)
    town = Town("real")
    scenarios = [*town.scenarios(), *(Scenario([arc]) for arc in town.known[:20])]
    roads, results = town.build(method), set()
    for threads in "135":
        monkeypatch.setenv("FDSP_NUM_THREADS", threads)
        results.add(np.array(roads.impact(scenarios, town.demand)).tobytes())
    job = pickle.loads(pickle.dumps(job_of(roads.impact, scenarios, town.demand)))
    runs = range(2), range(2, job.part_count)
    results.add(np.array(job.finish(r for run in runs for r in job.compute_many(run))).tobytes())
    assert len(results) == 1


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("cutoff", [inf, 900])
def test_a_view(reverse, cutoff):
    town = Town("whole", 3)
    roads, people = town.build("auto"), town.rng.integers(5, size=town.n)
    view = roads.nearest([0, 20], cutoff=cutoff, reverse=reverse)

    def distances(scenario):
        model = imagined(town.model, scenario)
        sources = {0, 20, *scenario.add_sources} - {*scenario.remove_sources}
        rows = all_distances(model.weights().T if reverse else model.weights())
        row = rows[[model.nodes.index(s) for s in sources]].min(axis=0, initial=inf)[: town.n]
        return np.where(row > cutoff, inf, row)

    scenarios = [
        *town.scenarios(),
        *(Scenario([arc]) for arc in town.known),
        *(Scenario(add_sources=[v], remove_sources=[20] * (v % 2)) for v in range(town.n)),
        Scenario(remove_sources=[0, 20]),
        Scenario(close_nodes=[0]),
        Scenario(insert=[("site", 9, 5), (9, "site", 7)], add_sources=["site"]),
    ]
    expected = [harm(distances(Scenario()), distances(each), people) for each in scenarios]
    assert np.array_equal(np.transpose(view.impact(scenarios, people)), expected)
    assert (view.sources, view.changes()) == ((0, 20), {})


def test_the_assignment_skips_removed_nodes_and_those_that_a_trial_took_back():
    roads = fdsp.DynamicSSSP(pairwise("abcd"))
    view = roads.nearest(["c"])
    with roads.trial():
        roads.add_edge("d", "e")
    roads.remove_node("a")
    assert view.assignment().tolist() == [-9999, 1, 1]
    assert view.impact(roads.select([("c", "d")]), [1, 2, 4]).cut_off.tolist() == [4]


def test_a_bridge_to_a_few_trips_behind_many():
    roads = fdsp.DynamicSSSP([*pairwise(range(12)), (0, 2, 5)])
    found = roads.impact(roads.select(pairwise(range(12))), Demand([0], [1, 2], [[1e-9, 1e9]]))
    assert (found.cut_off[0], found.added[0]) == (1e-9, 3e9)


def test_nothing_changes_and_a_trial_is_seen():
    roads = fdsp.DynamicSSSP([(0, 1), (1, 2), (0, 2, 5)], sources=[0])
    demand, graph = Demand([0], [2]), roads.graph()
    scenario = Scenario([(0, 1)], [(2, "new")])
    assert roads.impact([scenario], demand).added.tolist() == [3]
    with roads.trial():
        roads.add_edge(0, 2, 3)
        assert roads.impact([scenario], demand).added.tolist() == [1]
    assert (roads.graph(), roads.changes(0)) == (graph, {})


@pytest.mark.parametrize("scenarios", [[], iter([])])
def test_no_scenarios(scenarios):
    added, cut_off = fdsp.DynamicSSSP(2).impact(scenarios, Demand([0], [1]))
    assert added.shape == cut_off.shape == (0,)


@pytest.mark.parametrize(
    ("scenario", "error", "words"),
    [
        (Scenario([(0, 1), (2, 0)]), fdsp.EdgeNotFound, r"scenario 1, row 1: edge \(2, 0\)"),
        (Scenario([(0, 1, "k")], [(0, 2)]), fdsp.EdgeNotFound, "scenario 1, row 0: .* 'k'"),
        (Scenario(close_nodes=[7]), fdsp.NodeNotFound, "scenario 1: node 7"),
        (Scenario(insert=[(0, 2, np.nan)]), ValueError, "scenario 1: .*nan"),
        (Scenario(insert=[(0, 2, -1)]), ValueError, "scenario 1: .*-1"),
        (Scenario(add_sources=[1]), ValueError, "scenario 1: only a view"),
        ((0, 1), TypeError, "scenario 1: .*select"),
    ],
)
def test_a_bad_scenario_is_named(scenario, error, words):
    with pytest.raises(error, match=words):
        fdsp.DynamicSSSP([(0, 1), (1, 2)]).impact([Scenario([(1, 2)]), scenario], Demand([0], [2]))


def test_bad_arguments_of_a_view():
    view = fdsp.DynamicSSSP([(0, 1), (1, 2)]).nearest([0])
    with pytest.raises(ValueError, match="scenario 0: 1 is not a source"):
        view.impact([Scenario(remove_sources=[1])])
    for people, words in [([1, 1], r"shape \(3,\)"), ([1, -1, 1], "row 1"), ([[1] * 3], "shape")]:
        with pytest.raises(ValueError, match=words):
            view.impact([], people)


@pytest.mark.parametrize(("call", "node", "sources"), [("add", 2, (0, 2)), ("remove", 0, ())])
def test_a_change_of_sources_outlasts_a_trial_and_warns(call, node, sources):
    roads = fdsp.DynamicSSSP([(0, 1), (1, 2)])
    view = roads.nearest([0])
    with roads.trial(), pytest.warns(fdsp.InputWarning, match=f"impact.*{call}_sources"):
        getattr(view, call)(node)
    assert view.sources == sources


def test_an_iterator_of_scenarios_is_taken_in_batches(monkeypatch):
    monkeypatch.setattr(traffic, "_SCENARIOS_AT_ONCE", 100)
    view, peaks = fdsp.DynamicSSSP(pairwise(range(500))).nearest([0]), []
    for count in (200, 2000):
        tracemalloc.start()
        added = view.impact(Scenario(add_sources=[i % 500]) for i in range(count)).added
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert added.tolist() == [-(i % 500) * (500 - i % 500) for i in range(count)]
    assert peaks[1] < peaks[0] + 64 * 2000


def test_progress(capsys, monkeypatch):
    monkeypatch.setattr(impact, "SHORTEST_SLICE", 1)
    town = Town("whole")
    roads = town.build("repair")
    roads.impact(roads.select(town.known), town.demand)
    assert capsys.readouterr() == ("", "")
    roads.impact(roads.select(town.known), town.demand, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert err.count("%") > 5
    assert err.endswith("100%\n")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_every_thread(monkeypatch):
    """Each of the two parts would take minutes."""
    monkeypatch.setenv("FDSP_NUM_THREADS", "2")
    monkeypatch.setattr(impact, "_FEWEST_PARTS", 2)
    roads = fdsp.DynamicSSSP(pairwise(range(100_000)), method="repair")
    demand, compute = Demand([0, 1], [99_999]), impact.Assessment._compute

    def interrupted(self, bench, part):
        if not part:
            threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
        self._parts[part] = self._parts[part]._replace(scenarios=np.zeros(10**6, np.intp))
        return compute(self, bench, part)

    with monkeypatch.context() as patch:
        patch.setattr(impact.Assessment, "_compute", interrupted)
        with pytest.raises(KeyboardInterrupt):
            roads.impact([Scenario([(5, 6)])], demand)
    assert roads.impact([Scenario([(5, 6)])], demand).cut_off.tolist() == [2]
