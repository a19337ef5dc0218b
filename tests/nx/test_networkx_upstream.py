"""NetworkX's own tests of the functions that the backend implements, run through the backend."""

import json
import os
import subprocess
import sys

import pytest

pytest.importorskip("networkx")

from networkx_twin import FUNCTION_NAMES

RUN = """
import json, sys, pytest, fdsp.nx
modules = [
    "networkx.algorithms.shortest_paths",
    "networkx.algorithms.centrality.tests.test_betweenness_centrality",
    "networkx.algorithms.centrality.tests.test_closeness_centrality",
    "networkx.algorithms.centrality.tests.test_harmonic_centrality",
    "networkx.algorithms.components.tests.test_strongly_connected",
    "networkx.algorithms.tests.test_dag",
    "networkx.algorithms.tests.test_distance_measures",
    "networkx.algorithms.tests.test_simple_paths",
]
chosen = "not on_off_consistency or -0]"  # one of its ten seeds: all would take minutes
status = pytest.main(["-q", "-p", "no:cacheprovider", "-k", chosen, "--pyargs", *modules])
print(json.dumps(fdsp.nx.call_counts()))
sys.exit(status)
"""


def test_they_pass_and_reach_every_function(tmp_path):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST")}
    environment |= {"NETWORKX_TEST_BACKEND": "fdsp", "NETWORKX_FALLBACK_TO_NX": "True"}
    done = subprocess.run(
        [sys.executable, "-c", RUN], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    *_, summary, last_line = done.stdout.splitlines()
    counts = json.loads(last_line)
    answered, passed = (sum(counts[kind].values()) for kind in ("answered", "passed"))
    print(f"{summary}; fdsp answered {answered} calls and passed {passed} on")
    assert "xfailed" not in summary
    assert counts["answered"].keys() == set(FUNCTION_NAMES)
    assert answered > 4 * passed
