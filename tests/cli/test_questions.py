"""What the commands say of their input, and the questions beyond one source's distances."""

import csv
import json
import re
import shlex

import networkx as nx
import numpy as np
import pytest

from fdsp import DynamicAPSP


@pytest.fixture(scope="module")
def roads():
    """A seeded network, and its CSV."""
    rows = np.random.default_rng(0).integers((0, 0, 1), (12, 12, 9), (30, 3)).tolist()
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(rows)
    return graph, "from,to,km\n" + "".join("{},{},{}\n".format(*row) for row in rows)


@pytest.mark.parametrize(
    "command", ["distances -s a", "reach -s a", "table", "order", "replay -s a"]
)
def test_every_command_says_how_it_read_its_file(run, command):
    said = run(command, "-", stdin="to,from\nb,a\n")[2]
    assert said.startswith("standard input: csv; ends 'from', 'to';")
    assert run(command, "-", "-q", stdin="to,from\nb,a\n")[2] == ""


@pytest.mark.parametrize(
    ("command", "rows"),
    [
        ("distances -s a", "a b 2.5\nb c 1\n"),
        ("distances -s a", "from,to,travel time,km\na,b,1,2\n"),
        ("distances -s a", "a b\n#c d\n"),
        ("distances -s 7", "1300 7 9\n1320 7 4\n1320 9 4\n"),
        ("distances -s a", "from,to,status\na,b,open\nb,c,closed\n"),
        ("distances -s a", "from,to,dir\na,b,1\nb,c,0\n"),
        ("distances -s a", "u;v;w\na;b;1,234\n"),
        ("replay -s a", "from,to,date\na,b,03/04/2024\n"),
        ("replay -s a --duration 2h", "from,to,time\na,b,45656\n"),
    ],
)
def test_the_advice_names_flags_that_settle_the_doubt(run, command, rows):
    flags = []
    for _ in range(3):
        status, _, said = run(command, "-", "-q", *flags, stdin=rows)
        if not said:
            break
        assert not re.search(r"[a-z]=", said)
        advice = re.search(r"(?:give|option:) (--.*?)(?: or | for |$)", said, re.M)
        flags += shlex.split((re.search(r"say so with (.*)", said) or advice)[1])
    assert flags and (status, said) == (0, "")


def test_a_doubt_that_makes_no_difference_is_not_voiced(run):
    assert run("reach - -s a -q", stdin="from,to,x\na,b,2.5\n") == (0, ["source,node", "a,b"], "")


def test_info(run):
    table = "u,v,key,w,closed\n1,2,0,3,no\n1,2,1,5,no\n2,2,0,1,no\n3,4,0,9,yes\n"
    facts = json.loads(run("info - --jsonl", stdin=table)[1][0])
    assert facts["edges"] == "4 directed; parallel: 1; closed: 1; loops: 1"
    assert facts["components"][0] == "3 weak; the largest of size 2"
    assert facts["first edges"][-1] == "3 -> 4, weight 9, key 0, closed"
    assert "updates:     4 (2 delete, 2 insert)" in run("info closures.txt")[1]
    assert (
        "times:       from 2024-03-04 09:00:00 to 2024-03-04 11:45:00"
        in (run("info messages.csv --updates")[1])
    )
    assert run("info -", stdin="")[0] == 0
    assert all(map(str.isprintable, run("info -", stdin="a \x1b[2J\n")[1]))


@pytest.mark.parametrize("reverse", ["", "--reverse"])
@pytest.mark.parametrize("command", ["distances", "replay --verify"])
def test_nearest(run, roads, command, reverse):
    graph, table = roads
    graph = graph.reverse() if reverse else graph
    status, lines, _ = run(f"{command} - -s 1 -s 2 --nearest --cutoff 7 {reverse}", stdin=table)
    last = {int(row["node"]): row for row in csv.DictReader(lines)}
    if command != "distances":  # a later row sets the weight of its edge
        rows = [tuple(map(int, row.split(","))) for row in table.split()[1:]]
        graph = nx.DiGraph()
        graph.add_weighted_edges_from((v, u, w) if reverse else (u, v, w) for u, v, w in rows)
    last = {node: row for node, row in last.items() if row["distance"] != "inf"}
    expected = nx.multi_source_dijkstra_path_length(graph, {1, 2}, cutoff=7)
    assert (status, {node: int(row["distance"]) for node, row in last.items()}) == (0, expected)
    for node, row in last.items():
        assert nx.dijkstra_path_length(graph, int(row["source"]), node) == expected[node]


@pytest.mark.parametrize("method", ["auto", "hierarchy", "algebraic"])
def test_table(run, roads, method):
    graph, table = roads
    _, lines, _ = run(f"table - --method {method}", stdin=table)
    found = np.loadtxt(lines[1:], delimiter=",")
    assert lines[0] == "source," + ",".join(map(str, sorted(graph)))
    assert np.array_equal(found[:, 1:], nx.floyd_warshall_numpy(graph, sorted(graph)))


def test_order_prints_a_cycle(run):
    status, lines, said = run("order - -q", stdin="x a\na b\nb c\nc a\n")
    assert (status, lines[0], sorted(lines[1:])) == (1, "cycle", ["a", "b", "c"])
    assert re.search("a -> b -> c|b -> c -> a|c -> a -> b", said)


@pytest.mark.parametrize(
    "measure", ["diameter", "mean-distance", "closeness", "harmonic", "eccentricity"]
)
def test_measures_are_verified(run, roads, measure, monkeypatch):
    command = f"replay - --window 12 --verify -q --measure {measure}"
    status, lines, said = run(command, stdin=roads[1])
    assert (status, said) == (0, "") and any(",delete," in line for line in lines)
    right = getattr(DynamicAPSP, name := measure.replace("-", "_"))
    monkeypatch.setattr(DynamicAPSP, name, lambda self: right(self) * 1.001)
    assert run(command, stdin=roads[1])[0] == 3


def test_parallel_and_closed_edges_in_a_replay(run, tmp_path):
    (graph := tmp_path / "lines.csv").write_text("from,to,line,minutes\ns,t,bus,3\ns,t,tram,5\n")
    log = "op,from,to,line\nclose,s,t,bus\nremove,s,t,tram\nopen,s,t,bus\n"
    status, lines, _ = run("replay - -s s -t t --verify --key line --graph", graph, stdin=log)
    assert (status, [line.split(",")[-1] for line in lines[1:]]) == (0, ["3", "5", "inf", "3"])
    assert "--key line" in run("replay - -s s --graph", graph, stdin=log)[2]


def test_a_replay_warns_of_an_edge_that_has_lost_its_weight(run):
    rows = "- Ashby Birchford\n+ Ashby Birchford\n"
    assert "close and open" in run("replay - -q -s Ashby --graph roads.csv", stdin=rows)[2]


@pytest.mark.parametrize(
    ("asked", "shown"),
    [
        ("-s ann -t dee", "from ann to dee"),
        ("-s ann --reverse", "from all to ann"),
        ("--measure diameter", "diameter"),
        ("--measure closeness", "mean closeness"),
    ],
)
def test_the_plot_shows_what_was_asked_against_dates(run, tmp_path, asked, shown):
    assert run(f"replay messages.csv --duration 2h {asked} --plot", tmp_path / "a.svg")[0] == 0
    picture = (tmp_path / "a.svg").read_text()
    assert shown in picture and "2024-Mar-04" in picture and "latency" not in picture
