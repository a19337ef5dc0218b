"""What mypy makes of a caller's program."""

import re
import subprocess
import sys
from typing import get_args

import pytest

import fdsp
from fdsp._structure import annotations

# A line with a comment must give that error, and no other line may give one.
PROGRAM = """
from typing import Any, assert_type

import fdsp

fdsp.DynamicSSSP(method="repiar")  # arg-type
fdsp.DynamicAPSP(method="hierarchy")  # arg-type
fdsp.DynamicClosure(method="algebraic-trees")
fdsp.BoundedDistances(3, 2, method="repair")  # arg-type

tasks = fdsp.DynamicClosure[str]([("a", "b")], acyclic=True)
assert_type(tasks.nodes, tuple[str, ...])
assert_type(tasks.descendants("a"), set[str])
assert_type(tasks.topological_order(), list[str])
assert_type(tasks.components(), list[set[str]])
assert_type(tasks.successors("a"), dict[str, float])
assert_type(tasks.schedule({"a": 2}).critical_path(), list[str])
tasks.add_edge("a", 1)  # arg-type
tasks.track(1)  # arg-type

roads: fdsp.DynamicSSSP[int] = fdsp.DynamicSSSP(5, sources=[0])
assert_type(roads.path(0, 1), list[int] | None)
assert_type(roads.distance(0, 1), float)
assert_type(roads.nearest([0]).changes(), dict[int, float])
roads.distance(0, "b")  # arg-type
with roads.trial() as trial:
    assert_type(trial.changes(0), dict[int, float])
    trial.commit()


async def wait(all_pairs: fdsp.DynamicAPSP[str]) -> None:
    async with all_pairs.settled() as same:
        assert_type(same.nodes, tuple[str, ...])


def untyped(structure: fdsp.DynamicSSSP) -> None:
    structure.add_edge("a", 1)
    mixed = fdsp.DynamicSSSP([("a", 1)], sources=["a"])
    assert_type(mixed.changes(1), dict[Any, float])
"""

# The stubs of these packages would take most of the time, and no label passes through them.
SETTINGS = """
[mypy]
strict = True
follow_imports = silent
[mypy-scipy.*,networkx.*,pandas.*,polars.*,pyarrow.*,dask.*,distributed.*,matplotlib.*,pydot.*]
follow_imports = skip
follow_imports_for_stubs = True
"""


@pytest.mark.slow
def test_mypy_finds_just_the_marked_errors(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "mypy.ini").write_text(SETTINGS)
    command = [sys.executable, "-m", "mypy", "program.py"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    found = re.findall(r"^program.py:(\d+): error: .*\[([\w-]+)\]$", report, re.MULTILINE)
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert found == [(str(n), line.split("# ")[1]) for n, line in lines if "# " in line], report


@pytest.mark.parametrize(
    ("make", "methods"),
    [
        (fdsp.DynamicSSSP, annotations.SSSPMethod),
        (fdsp.DynamicAPSP, annotations.APSPMethod),
        (fdsp.DynamicClosure, annotations.ClosureMethod),
        (fdsp.DynamicResistance, annotations.ResistanceMethod),
        (
            lambda graph, method: fdsp.BoundedDistances(graph, 2, method=method),
            annotations.BoundedMethod,
        ),
    ],
)
def test_the_annotation_lists_the_methods_that_are_taken(make, methods):
    with pytest.raises(ValueError, match="method") as caught:
        make(2, method="repiar")
    assert set(re.findall(r"['\"]([\w-]+)['\"]", str(caught.value))) == {
        *get_args(methods),
        "repiar",
    }


def test_a_class_with_its_label_type_can_be_called():
    assert fdsp.DynamicClosure[str]([("a", "b")]).descendants("a") == {"b"}
