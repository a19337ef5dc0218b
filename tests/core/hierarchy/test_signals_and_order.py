"""The order is the same however it is computed, and signals get through all long work."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pymetis
import pytest
from streets import Streets

from fdsp._core.hierarchy import dissection

needs_timers = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")


@pytest.fixture(scope="module")
def skeleton():
    matrix = Streets(70).graph().to_scipy()
    both = (matrix + matrix.T).tocsr()
    return both.indptr.astype(np.int64), both.indices.astype(np.int32)


def test_a_child_process_gives_the_same_order(skeleton, monkeypatch):
    order = dissection.dissect(*skeleton)
    assert np.array_equal(dissection.dissect(*skeleton), order)
    monkeypatch.setattr(pymetis, "nested_dissection", None)
    with ThreadPoolExecutor(1) as pool:
        assert np.array_equal(pool.submit(dissection.dissect, *skeleton).result(), order)


@pytest.mark.parametrize("executable", ["", "/absent/python", "/absent/server"])
def test_without_a_child_process(skeleton, monkeypatch, executable):
    order = dissection.dissect(*skeleton)
    monkeypatch.setattr(dissection, "LONG_RUN", 0)
    monkeypatch.setattr(sys, "executable", executable)
    assert np.array_equal(dissection.dissect(*skeleton), order)


def test_a_failure_of_metis_is_a_memory_error(skeleton, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError

    monkeypatch.setattr(pymetis, "nested_dissection", fail)
    with pytest.raises(MemoryError, match="METIS"):
        dissection.dissect(*skeleton)


TERMINATED = """
import signal, sys
import numpy as np, pymetis
from scipy import sparse
from fdsp._core.hierarchy import dissection

line = sparse.diags_array([1.0, 1.0], offsets=[1, -1], shape=(200, 200))
grid = sparse.kronsum(line, line, format="csr")
signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))
print(flush=True)
while True:
    dissection.dissect(grid.indptr, grid.indices)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="has no SIGTERM to catch")
@pytest.mark.skipif(
    "asan" in os.environ.get("LD_PRELOAD", ""), reason="METIS jumps out of a handler"
)
def test_metis_swallows_no_sigterm():
    # METIS jumps out of its handler. Now and then the process hangs or dies of that, perhaps
    # from inside malloc or in another thread. A signal that is swallowed fails every attempt.
    assert any(status_after_sigterm() == 7 for _ in range(3))


def status_after_sigterm():
    with subprocess.Popen([sys.executable, "-c", TERMINATED], stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.1)
            child.terminate()
            return child.wait(20)
        except subprocess.TimeoutExpired:
            return None
        finally:
            child.kill()


def interrupted(delay, call, *arguments, timer=("ITIMER_PROF", "SIGPROF")):
    """Make a call that gets Ctrl-C after `delay` seconds, and say whether that stopped it."""
    clock, number = (getattr(signal, name) for name in timer)
    previous = signal.signal(number, signal.default_int_handler)
    try:
        signal.setitimer(clock, delay)
        call(*arguments)
        signal.setitimer(clock, 0)
    except KeyboardInterrupt:
        return True
    finally:
        signal.signal(number, previous)
    return False


@needs_timers
def test_ctrl_c_ends_the_child_process(skeleton, monkeypatch):
    monkeypatch.setattr(dissection, "LONG_RUN", 0)
    monkeypatch.setattr(dissection, "_CHILD", "import time; time.sleep(600)")
    others = psutil.Process().children()
    assert interrupted(0.2, dissection.dissect, *skeleton, timer=("ITIMER_REAL", "SIGALRM"))
    assert psutil.Process().children() == others


@needs_timers
# A signal can land between the opening of a file and the `with` that would close it.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("work", ["order", "weights", "new edges", "table"])
def test_ctrl_c_during_long_work(work):
    streets = Streets(100)
    roads, nodes, stops = streets.build(), streets.nodes(2000), 0
    for delay in 0.001 * 3.0 ** np.arange(4):
        if work == "order":
            roads.__setstate__(roads.__reduce__()[2])
        for _ in range({"weights": 1000, "new edges": 300}.get(work, 0)):
            streets.change_a_road() if work == "weights" else streets.add_a_local_road()
        stops += interrupted(delay, roads.table, nodes, nodes)
        streets.check(roads, 1)
        assert roads.stats()["hierarchy"] == "in use"
    assert stops


@needs_timers
def test_a_long_table_hears_ctrl_c_before_its_end():
    streets = Streets(100)
    roads, nodes = streets.build(), np.array(streets.nodes(3000))
    heard = []

    def listen(*_):
        heard.append(True)

    previous = signal.signal(signal.SIGPROF, listen)
    signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)
    try:
        for _ in range(3):
            roads.table(np.tile(nodes, 20), nodes[:8])
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
    assert len(heard) > 15  # a deaf loop would merge its signals into one
