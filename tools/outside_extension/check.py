"""Build `replay.pyx` against the installed fdsp, and compare its answers with SciPy's.

Run it as ``python tools/outside_extension/check.py``. It needs Cython, setuptools and a C compiler.
"""

import importlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph

import fdsp

NODES, STEPS = 12, 500

with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    shutil.copy(Path(__file__).with_name("replay.pyx"), folder)
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "-3", "--inplace", "replay.pyx"]
    subprocess.run(command, cwd=folder, check=True)
    sys.path.insert(0, folder)
    replay = importlib.import_module("replay")

assert {status.name: status.value for status in fdsp.capi.Status} == replay.STATUSES
edges = np.random.default_rng(0).integers(NODES, size=(STEPS, 2))
weights, expected = np.zeros((NODES, NODES)), []
for u, v in edges:
    weights[u, v] = 2 - weights[u, v]
    expected.append(csgraph.dijkstra(weights, indices=0)[v])

for structure in fdsp.DynamicSSSP(NODES, sources=[0]), fdsp.DynamicAPSP(NODES):
    distances, found = np.empty(STEPS), np.empty(STEPS, np.int32)
    with fdsp.capi.borrow(structure) as handle:
        assert replay.toggle(handle, edges, distances, found) == fdsp.capi.Status.OK
    assert np.array_equal(distances, expected)
    assert np.array_equal(found, np.isfinite(expected))
    assert replay.toggle(handle, edges, distances, found) == fdsp.capi.Status.BAD_HANDLE
print("the outside extension gives SciPy's answers")
