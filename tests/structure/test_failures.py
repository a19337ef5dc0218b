"""After Ctrl-C or a failed allocation, an update is whole or absent and the answers are right."""

import itertools
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from oracle import Model, all_distances, assert_answers
from scipy.sparse import csgraph
from spies import Spy
from variants import CLASSES, PLAIN, REPAIR, each

import fdsp
from fdsp._core.runtime import memory

EDGES = [(0, 1, 1), (1, 2, 2), (2, 3, 1), (0, 4, 3), (4, 3, 3), (3, 0, 1)]
VISITORS = range(10, 19)

UPDATES = [
    ("add_edge", 1, "new", 2),
    ("remove_edge", 1, 2),
    ("add_node", "new"),
    ("remove_node", 1),
    ("update", [(0, 3, 2), ("new", 2)], [(0, 1), (4, 3)]),
    ("update", list(itertools.permutations(range(5), 2))),  # longer than any record so far
    ("update_node", 2, {"new": 2, 4: 1}, [0]),
]


class Fuse:
    """Raises `error` on one call, after letting `patience` calls pass."""

    def __init__(self, patience, error):
        self.left, self.error = patience, error

    def __call__(self, *_):
        self.left -= 1
        if self.left == -1:
            raise self.error

    @property
    def blown(self):
        return self.left < 0


@pytest.fixture(params=["engine", "allocation", "python"])
def failing(request, monkeypatch, build):
    """A context manager that fails at the n-th place of one kind, and yields its fuse."""
    spy = Spy(monkeypatch, getattr(fdsp, build.kind)) if request.param == "engine" else None

    @contextmanager
    def context(patience):
        fuse = Fuse(patience, MemoryError if request.param == "allocation" else KeyboardInterrupt)
        with monkeypatch.context() as patch:
            if spy:
                patch.setattr(spy, "after_call", fuse)
            elif request.param == "allocation":
                fits = memory.fits
                patch.setattr(memory, "fits", lambda *size: fuse() or fits(*size))

            def attempt(call, *arguments):
                """Say whether the call came through."""

                # The interpreter looks for signals as a function starts and after a call.
                def look(frame, event, called):
                    del called  # the traceback of a real signal does not keep it alive
                    if event != "c_call" and frame.f_globals["__name__"].startswith("fdsp"):
                        fuse()

                try:
                    sys.setprofile(look if request.param == "python" else None)
                    call(*arguments)
                except fuse.error:
                    return False
                finally:
                    sys.setprofile(None)
                return True

            yield fuse, attempt

    return context


def patiences():
    """Yield every small number, then ever fewer: the algebraic engines make many calls."""
    return (i if i < 60 else int(60 * 1.25 ** (i - 59)) for i in itertools.count())


def started(build, directed=True):
    """Return a structure in which one more removal leads to a renumbering, and its model."""
    structure = build(EDGES, directed=directed)
    if build.kind == "DynamicSSSP":
        structure.track(0)
    structure.update_node(VISITORS[0], VISITORS[1:])
    for visitor in VISITORS:
        structure.remove_node(visitor)
    return structure, Model(range(5), EDGES, directed)


def assert_recovered(structure, model):
    assert_answers(structure, model, [0])
    if isinstance(structure, fdsp.DynamicSSSP):
        start = all_distances(Model(range(5), EDGES, model.directed).weights(), 0)
        mirror = dict(enumerate(start)) | structure.changes(0)
        assert [mirror.get(v, np.inf) for v in model.nodes] == list(structure.distances(0))


@each(CLASSES)
@pytest.mark.parametrize("directed", [True, False])
def test_update_is_whole_or_absent(build, failing, directed):
    failures = 0
    for call, *arguments in UPDATES:
        for patience in patiences():
            structure, model = started(build, directed)
            with failing(patience) as (fuse, attempt):
                finished = attempt(getattr(structure, call), *arguments)
            failures += not finished
            # Only Ctrl-C can come after the update is done.
            late = fuse.error is KeyboardInterrupt and structure.graph() != fdsp.Graph(
                EDGES, directed=directed, weight="weight" if build.has_weights else None
            )
            if finished or late:
                getattr(model, call)(*arguments)
            assert_recovered(structure, model)
            if not fuse.blown:
                break
    assert failures


@each(CLASSES)
def test_trial_is_undone_wherever_it_fails(build, failing):
    def experiment(structure):
        with structure.trial():
            structure.remove_node(1)
            with structure.trial():
                structure.update([(0, 1, 2), (1, "new")], [(4, 3)])
            structure.add_edge(0, "other")
            structure.path(0, 3)

    for patience in patiences():
        structure, model = started(build)
        with failing(patience) as (fuse, attempt):
            attempt(experiment, structure)
        assert_recovered(structure, model)
        structure.add_edge(2, "new")
        model.add_edge(2, "new")
        assert_answers(structure, model, [0])
        if not fuse.blown:
            break
    assert patience > 0


@each(REPAIR[:1])
def test_failed_queries_lose_no_changes(build, failing):
    def ask(structure):
        structure.track(2)
        structure.tree(0)
        structure.distance(4, 1)
        structure.reachable(4, 1)
        structure.untrack(2)

    for patience in patiences():
        structure, model = started(build)
        for graph in structure, model:
            graph.remove_edge(1, 2)
        with failing(patience) as (fuse, attempt):
            attempt(ask, structure)
        assert_recovered(structure, model)
        if not fuse.blown:
            break
    assert patience > 0


@each(REPAIR[:1])
def test_engine_tracks_just_the_sources_after_a_failure(build, failing):
    for patience in patiences():
        structure, _ = started(build)
        with failing(patience) as (fuse, attempt):
            attempt(structure.track, 2)
        assert structure.stats()["tracked_sources"] == len(structure.sources)
        if not fuse.blown:
            break
    assert structure.sources == (0, 2)


def test_lock_is_freed_where_the_interpreter_skips_its_exit():
    """Python 3.14 does so if Ctrl-C comes just as a ``with`` statement begins."""
    structure = fdsp.DynamicSSSP(EDGES)
    hold = structure._lock
    hold.__enter__()
    with pytest.raises(RuntimeError, match="inside one of its own calls"):
        structure.distance(0, 3)
    del hold
    assert structure.distance(0, 3) == 4


def test_failed_report_is_repeated(monkeypatch):
    spy = Spy(monkeypatch, fdsp.DynamicSSSP)
    for patience in range(3):
        structure = fdsp.DynamicSSSP(EDGES, sources=[0])
        structure.remove_edge(1, 2)
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(spy, "after_call", Fuse(patience, KeyboardInterrupt))
            structure.changes(0)
        assert structure.changes(0) == {2: np.inf, 3: 6}


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
# A signal can land between the opening of a file and the `with` that would close it.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_real_signals_during_a_long_batch():
    edges = np.random.default_rng(0).integers(20_000, size=(300_000, 2))
    before = fdsp.Graph.from_edges(edges[:20_000], nodes=20_000)
    after = fdsp.Graph.from_edges(edges, nodes=20_000)
    previous = signal.getsignal(signal.SIGPROF)
    for delay in 0.001 * 2.0 ** np.arange(7):
        structure = fdsp.DynamicSSSP(before, sources=[0])
        signal.signal(signal.SIGPROF, signal.default_int_handler)
        try:
            signal.setitimer(signal.ITIMER_PROF, delay)
            structure.update(edges)
            signal.setitimer(signal.ITIMER_PROF, 0)
        except KeyboardInterrupt:
            pass
        signal.signal(signal.SIGPROF, previous)
        graph = structure.graph()
        assert graph in (before, after)
        assert np.array_equal(structure.distances(0), csgraph.dijkstra(graph.to_scipy(), indices=0))


@each(PLAIN)
def test_too_large_from_the_start(build):
    with pytest.raises(fdsp.TooLarge, match="would fit") as refusal:
        build(10**13)
    assert refusal.value.needed > refusal.value.available
    with pytest.raises(fdsp.TooLarge):
        build(50_000, tuning=fdsp.Tuning(memory_limit=1 << 20))


@each(PLAIN)
def test_growth_past_the_limit_changes_nothing(build):
    structure = build(EDGES, tuning=fdsp.Tuning(memory_limit=1 << 22))
    with pytest.raises(fdsp.TooLarge):
        structure.update(np.arange(400_000).reshape(-1, 2), [(0, 1)])
    assert_answers(structure, Model(range(5), EDGES))


@each(REPAIR)
def test_growth_edge_by_edge_meets_the_limit(build):
    structure = build(1, tuning=fdsp.Tuning(memory_limit=1 << 17))
    with pytest.raises(fdsp.TooLarge):
        for v in range(1, 10_000):
            structure.add_edge(0, v)
    assert structure.nodes == tuple(range(v))
    assert structure.edge_count == v - 1 > 10
    assert structure.path(0, v - 1) == [0, v - 1]


def test_source_too_many():
    structure = fdsp.DynamicSSSP(1000, tuning=fdsp.Tuning(memory_limit=1 << 18))
    with pytest.raises(fdsp.TooLarge):
        for source in range(1000):
            structure.track(source)
    assert structure.sources == tuple(range(source))
    structure.add_edge(0, 1)
    assert structure.changes(0) == {1: 1}


UNDER_AN_ADDRESS_LIMIT = """
import itertools, resource
import numpy as np, psutil, fdsp

small = fdsp.DynamicSSSP([(0, 1)], sources=[0])
pairs, closure = fdsp.DynamicAPSP([(0, 1)]), fdsp.DynamicClosure(30_000)
room = psutil.Process().memory_info().vms + (100 << 20)
resource.setrlimit(resource.RLIMIT_AS, (room, resource.getrlimit(resource.RLIMIT_AS)[1]))
for call in (
    lambda: fdsp.DynamicSSSP(20_000_000),
    lambda: fdsp.DynamicAPSP(30_000),
    lambda: pairs.update_node(0, range(30_000)),
    closure.matrix,
    lambda: small.update(np.arange(4_000_000).reshape(-1, 2)),
    lambda: small.update((v, -v) for v in itertools.count()),
):
    try:
        call()
    except fdsp.TooLarge:
        print("refused")
print(small.distances(0), pairs.distances(0), closure.reachable(0, 1))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="its blocks are larger")
def test_address_space_limit():
    command = [sys.executable, "-c", UNDER_AN_ADDRESS_LIMIT]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.stdout == "refused\n" * 6 + "[0. 1.] [0. 1.] False\n", result.stderr


@each(PLAIN)
def test_refused_query_keeps_the_engine(build, monkeypatch):
    structure = build(40)
    structure.add_edge(0, 1)
    structure.stats()
    queries = {
        "DynamicSSSP": lambda: structure.track(0),
        "BoundedDistances": lambda: structure.watch(range(40)),
    }
    with monkeypatch.context() as patch, pytest.raises(fdsp.TooLarge):
        patch.setattr(memory, "fits", lambda needed, *_: needed <= 300)
        queries.get(build.kind, lambda: structure.matrix())()
    assert structure.stats()["engine_builds"] == 1
    assert structure.path(0, 1) == [0, 1]
