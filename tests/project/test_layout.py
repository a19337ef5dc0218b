"""The shape of the source: imports run one way, and folders stay small."""

import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "src" / "fdsp"
SUFFIXES = (".py", ".pyi", ".pyx", ".pxd", ".pxi", ".h")
MOST_MODULES = 16

# From the top down. Parts on one line may not import each other.
LAYERS = [
    "__init__ __main__",
    "cli nx dask capi",
    "sssp apsp closure bounded resistance io",
    "_structure",
    "_analysis",
    "demand",
    "graph",
    "_inputs",
    "_columns",
    "_engines",
    "_engines.algebraic _engines.hierarchy _engines.resistance _engines.reweighted",
    "linalg",
    "_core.demand",
    "_core.structure _core.sssp _core.apsp _core.reach _core.hierarchy _core.algebraic"
    " _core.potential _core.resistance",
    "_core.search _core.linalg _core.parse",
    "_core.engine",
    "_core.graph _core.containers",
    "_core.runtime",
    "_core errors tuning",
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer.split()}


def part_of(module):
    return max((p for p in DEPTH if f"{module}.".startswith(f"{p}.")), key=len, default=None)


def imported(text):
    """Yield what a source file imports, cimports or includes from the package."""
    for package, names in re.findall(r"^\s*from fdsp\.?([\w.]*) c?import ([\w, ]*)", text, re.M):
        yield from (f"{package}.{name.strip()}".strip(".") for name in names.split(","))
    yield from re.findall(r"^\s*c?import fdsp\.([\w.]+)", text, re.M)
    for folder in re.findall(r'(?:#include|extern from) "(\w+)/\w+\.h"', text):
        yield f"_core.{folder}"


def sources(folder):
    return [file for file in sorted(folder.rglob("*")) if file.suffix in SUFFIXES]


def violations(module, text):
    own = part_of(module)
    others = {part_of(name) for name in imported(text)} - {None, own}  # None: fdsp's own names
    return sorted(other for other in others if DEPTH[other] <= DEPTH[own])


def test_imports_run_one_way():
    for file in sources(PACKAGE):
        module = ".".join(file.relative_to(PACKAGE).with_suffix("").parts)
        assert not violations(module, file.read_text("utf-8")), file


@pytest.mark.parametrize(
    ("module", "line", "wrong"),
    [
        ("_core.apsp.engine", "from fdsp._core.sssp.tree cimport Tree", "_core.sssp"),
        ("_core.graph.arcs", '#include "reach/reach_rows.h"', "_core.reach"),
        ("linalg.lazy", "    from fdsp import graph", "graph"),
        ("io._graph", "import fdsp.cli", "cli"),
    ],
)
def test_a_wrong_import_is_seen(module, line, wrong):
    assert violations(module, line) == [wrong]


@pytest.mark.parametrize("top", [PACKAGE, ROOT / "tests"], ids=lambda top: top.name)
def test_folders_stay_small(top):
    modules = {file.with_suffix("") for file in sources(top) if file.stem != "__init__"}
    folder, count = Counter(module.parent for module in modules).most_common(1)[0]
    assert count <= MOST_MODULES, folder


def test_each_compiled_module_has_a_stub():
    assert all(file.with_suffix(".pyi").exists() for file in PACKAGE.rglob("*.pyx"))
