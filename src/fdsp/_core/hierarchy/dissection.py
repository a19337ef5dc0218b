"""A nested-dissection order from METIS, which is the same on every run.

Until it is done, METIS holds the GIL, hears no Ctrl-C, and takes SIGTERM for an error of its own.
So all but a short run goes to a child process.
"""

import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

# Adjacency entries from which METIS takes several times as long as the start of a process.
LONG_RUN = 250_000
# The limit where a SIGTERM cannot be got back from METIS: about a hundredth of a second.
LONG_UNSAFE_RUN = 10_000

# Separators need not be balanced to serve a hierarchy, and smaller ones are found if they are not.
OPTIONS = {"seed": 1, "ufactor": 400}

_CHILD = """
import array, sys
sys.path[:] = sys.argv[2:]
import pymetis
numbers, split = memoryview(sys.stdin.buffer.read()).cast("q"), int(sys.argv[1])
graph = pymetis.CSRAdjacency(numbers[:split], numbers[split:])
order = pymetis.nested_dissection(graph, options=pymetis.Options(**{options}))[0]
sys.stdout.buffer.write(array.array("q", order))
"""


def partitioner() -> ModuleType:
    """Return pymetis, or raise an `ImportError` that says how to get it."""
    advice = (
        'method="hierarchy" needs pymetis 2025.2.2 or later, of the extra fdsp[hierarchy]: '
        'pip install ".[hierarchy]" in a clone of fdsp'
    )
    try:
        import pymetis
    except ImportError as error:
        raise ImportError(advice) from error
    # Where it is only an extra, nothing keeps an old release from being installed.
    if not all(hasattr(pymetis, name) for name in ("CSRAdjacency", "zero_copy_dtype")):
        raise ImportError(advice)
    return pymetis


def dissect(starts: NDArray[np.int64], neighbors: NDArray[np.int32]) -> NDArray[np.int64]:
    """Return the nodes of a symmetric graph without loops or repeats, the separators last."""
    nodes = np.arange(len(starts) - 1, dtype=np.int64)
    if not len(neighbors):  # METIS divides by zero
        return nodes
    is_safe = sys.platform == "linux" and threading.current_thread() is threading.main_thread()
    order = None
    if len(neighbors) >= (LONG_RUN if is_safe else LONG_UNSAFE_RUN):
        order = _in_child(starts, neighbors)
    if order is None:
        order = _in_process(starts, neighbors)
    if order is None or not np.array_equal(np.sort(order), nodes):
        raise MemoryError("METIS could not order the graph")
    return order


def _in_process(
    starts: NDArray[np.int64], neighbors: NDArray[np.int32]
) -> NDArray[np.int64] | None:
    """Return the order, or None if METIS fails."""
    pymetis = partitioner()
    index = pymetis.zero_copy_dtype()
    graph = pymetis.CSRAdjacency(starts.astype(index), neighbors.astype(index))
    with _sigterm_kept():
        try:
            order = pymetis.nested_dissection(graph, options=pymetis.Options(**OPTIONS))[0]
        except RuntimeError:
            return None
    return np.asarray(order, np.int64)


@contextmanager
def _sigterm_kept() -> Iterator[None]:
    """Undo what METIS does to SIGTERM, and deliver one that it has caught."""
    if sys.platform == "win32":
        yield
        return
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        yield
    finally:
        # It puts a handler back so that it no longer wakes a system call that waits.
        if callable(signal.getsignal(signal.SIGTERM)):
            signal.siginterrupt(signal.SIGTERM, True)
        # It jumps out of its own handler, which on Linux leaves the signal blocked.
        if signal.SIGTERM in signal.pthread_sigmask(signal.SIG_SETMASK, blocked) - blocked:
            signal.raise_signal(signal.SIGTERM)


def _in_child(starts: NDArray[np.int64], neighbors: NDArray[np.int32]) -> NDArray[np.int64] | None:
    """Return the order, or None if no child process can give it."""
    # A program that embeds Python, or is frozen with it, names itself as the executable.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.startswith("python"):
        return None
    command = [sys.executable, "-I", "-c", _CHILD.format(options=OPTIONS), str(len(starts))]
    numbers = np.concatenate([starts, neighbors]).tobytes()
    try:
        child = subprocess.Popen(
            [*command, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    with child:
        try:
            answer = child.communicate(numbers)[0]
        finally:
            child.kill()
            child.wait()
    whole = not child.returncode and len(answer) == 8 * (len(starts) - 1)
    return np.frombuffer(answer, np.int64) if whole else None
