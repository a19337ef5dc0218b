"""DOT is read as Graphviz reads it. Where `gvpr` is installed, that is the oracle."""

import io
import random
import shutil
import subprocess

import pytest
from readings import Refused, Warns, check, file_of

from fdsp import read_graph

FILES = {
    "strict digraph { a->b[weight=1]; a->b[weight=5] }": "a>b:5",
    "strict graph { a--b[weight=1]; edge[weight=3]; b--a }": "a=b",
    "digraph { a->b[key=k, weight=1]; a->b[key=k, weight=5] }": "a>b:5",
    "digraph { subgraph s {a; b} x->subgraph s {} }": "x>a x>b",
    "digraph { subgraph s {edge[weight=7]} subgraph s {a->b} }": "a>b:7",
    'digraph { <a>->b; c->a; "c" + ""-><<i>b</i>> }': "a>b c>a c><i>b</i>",
    "digraph { a->{b, c} }": "a>b a>c",
    "digraph { a, d->b, c }": "a>b a>c d>b d>c",
    "digraph { -1->2->.5 }": "-1>2 2>.5",
    "digraph { a->b[weight=2; color=x][name=y] }": "a>b:2",
    "digraph { a->b[weight=1e-05] }": "a>b:1e-05",
    'digraph { a->b[weight=""] }': "a>b",
    'digraph { edge[weight=2] a->b b->c[weight=""] }': Warns("1 of 2 edges", "a>b:2 b>c"),
    'DiGraph /* x */ 7.5 { rankdir=LR NODE[shape=box] node1:p:n->"edge" # b->c / }': "node1>edge",
    " /  / digraph { / a -- b }": Refused("line 4: this is no valid DOT: expected '->'"),
    "digraph { a } digraph { b }": Refused("after one graph"),
    'digraph { a -> "b }': Refused("expected a name"),
    "digraph { a -> <b }": Refused("never closed"),
}
LISTING = r"""BEG_G { printf("graph\n") } N { printf("%s\n", name) }
E { printf("%s\t%s\t%s\n", tail.name, head.name, aget($, "weight")) }"""
NAMES = ["a", "b", "c", "d", '"a"', "<b>", "-1", "2.5", '"c" + "d"', r'"q\"r"', "é", "a:n", "e:p:s"]


@pytest.mark.parametrize("rows", FILES, ids=range(len(FILES)))
def test_file(rows):
    check(lambda: read_graph(file_of(rows)), FILES[rows])


def random_body(rng, arrow, keys, depth):
    def attributes(*more):
        choices = [f"weight={rng.randrange(2, 99)}", 'weight=""', "color=red", *more]
        return f"[{rng.choice([', ', '; ', ' ', '][']).join(rng.sample(choices, 2))}]"

    def end():
        if depth < 3 and rng.random() < 0.3:
            opening = rng.choice(["", "subgraph", "subgraph s", "subgraph s", "SubGraph t"])
            return f"{opening} {random_body(rng, arrow, keys, depth + 1)}"
        return ", ".join(rng.choices(NAMES, k=rng.choice([1, 1, 2])))

    def statement():
        if rng.random() < 0.3:
            return rng.choice(["edge", "edge", "node", "graph"]) + attributes()
        ends = arrow.join(end() for _ in range(rng.randint(1, 3)))
        return ends + attributes(*keys) * (rng.random() < 0.5)

    marks = [";", " ;\n", "; /* a->b */ ", "; // a->b\n"]
    return "{" + "".join(statement() + rng.choice(marks) for _ in range(rng.randrange(4))) + "}"


def random_file(rng):
    kind, arrow = rng.choice([("digraph", "->"), ("graph", " -- ")])
    strict, keys = rng.choice([("strict ", ()), ("", ("key=k", "key=l"))])
    return f"{strict}{kind} {random_body(rng, arrow, keys, 0)}\n"


@pytest.mark.skipif(not shutil.which("gvpr"), reason="needs Graphviz")
@pytest.mark.filterwarnings("ignore::fdsp.InputWarning")
def test_random_files_against_graphviz():
    rng = random.Random(0)
    files = [random_file(rng) for _ in range(300)]
    done = subprocess.run(
        ["gvpr", "-q", LISTING], input="".join(files).encode(), capture_output=True, check=True
    )
    for file, listing in zip(files, done.stdout.decode().split("graph\n")[1:], strict=True):
        graph = read_graph(io.StringIO(file), format="dot", labels=str, key=True)
        order = list if graph.directed else sorted
        rows = [line.split("\t") for line in listing.splitlines()]
        assert graph.nodes == tuple(row[0] for row in rows if len(row) == 1), file
        expected = [(*order(row[:2]), float(row[2] or 1)) for row in rows if len(row) == 3]
        found = [(*order(edge[:2]), edge[2]) for edge in graph.all_edges()]
        assert sorted(found) == sorted(expected), file
