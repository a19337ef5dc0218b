"""``fdsp loads`` and ``fdsp impact``, negative weights, and labels that look like formulas."""

import csv
import json

import networkx as nx
import numpy as np
import pytest

from fdsp.cli import main

TNTP = """<NUMBER OF NODES> 3\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 3\n<END OF METADATA>
1 3 900 7 1.5;\n3 2 800 7 2;\n2 1 700 7 4;"""


@pytest.fixture(scope="module")
def rows():
    """Seeded rows with parallel edges, whose lengths leave no ties."""
    ends = np.random.default_rng(0).integers(9, size=(24, 2)).tolist()
    return [(f"0{i}", u, v, 2**i, ["yes", "no"][i % 3 == 0]) for i, (u, v) in enumerate(ends)]


def table_of(rows):
    return "id,from,to,km,oneway\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def shortest_paths(rows):
    """Return the rows along the shortest path of each pair that has one."""
    graph = nx.DiGraph()
    for row in sorted(rows, key=lambda row: -row[3]):
        for ends in [row[1:3], row[2:0:-1]][: 1 + (row[4] == "no")]:
            graph.add_edge(*ends, weight=row[3], row=row)
    return {
        (s, t): [graph.edges[edge]["row"] for edge in nx.utils.pairwise(path)]
        for s, paths in nx.all_pairs_dijkstra_path(graph)
        for t, path in paths.items()
        if s != t
    }


def test_loads_come_beside_the_rows_of_the_input(run, rows, tmp_path):
    trips = {(s, t): s + 2 * t for s, t in shortest_paths(rows)}
    lines = [f"{count},{s},{t}" for (s, t), count in trips.items()]
    (file := tmp_path / "trips.csv").write_text("\n".join(["people,home,work", *lines]))
    flags = "--demand-columns home work --demand-weight people --demand"
    status, lines, _ = run(f"loads - {flags}", file, stdin=table_of(rows))
    paths = shortest_paths(rows)
    loads = [sum(trips[pair] for pair in paths if row in paths[pair]) for row in rows]
    given = table_of(rows).splitlines()
    assert (status, lines) == (0, list(map("{},{}".format, given, ["load", *loads])))


def test_impact_is_that_of_leaving_each_row_out(run, rows):
    lines = run("impact - --jsonl", stdin=table_of(rows))[1]
    before = shortest_paths(rows)
    for row, found in zip(rows, map(json.loads, lines), strict=True):
        after = shortest_paths([other for other in rows if other != row])
        added = sum(sum(r[3] for r in after[p]) - sum(r[3] for r in before[p]) for p in after)
        assert tuple(found.values()) == (*row, added, len(before) - len(after))


@pytest.mark.parametrize(
    ("command", "given", "expected"),
    [
        ("loads -s a", "a b\nb c", ["column0,column1,load", "a,b,2", "b,c,1"]),
        ("loads", "to,from\n1.10,007", ["to,from,load", "1.10,007,1"]),
        ("impact", "from,to", ["from,to,added,cut_off"]),
        ("loads --directed", '{"edges": [[1, "a"]]}', ["source,target,load", "1,a,1"]),
        ("loads --no-weight", "from,to,load\na,b,", ["from,to,load,load_", "a,b,,1"]),
        (
            "loads",
            "p sp 2 2\na 1 2 5\na 1 2 4",
            ["source,target,weight,load", "1,2,5,0", "1,2,4,1"],
        ),
        ("loads", "graph { b -- a [len=2, name=x] }", ["source,target,len,name,load", "b,a,2,x,2"]),
        (
            "loads --zones split -s 1 --target=-2 --top 1",
            TNTP,
            ["init_node,term_node,capacity,length,free_flow_time,load", "1,3,900,7,1.5,1"],
        ),
        (
            "impact -s a -s d --nearest --cutoff 2",
            "from,to\na,b\nb,c\nd,c",
            ["from,to,added,cut_off", "a,b,0,1", "b,c,0,0", "d,c,1,0"],
        ),
        ("distances -s a -t b --negative", "u,v,cost\na,b,-2", ["source,node,distance", "a,b,-2"]),
        ("table -s a --negative", "u,v,cost\na,b,-2", ["source,a,b", "a,0,-2"]),
        ("loads --negative", "u,v,cost\na,b,-2", ["u,v,cost,load", "a,b,-2,1"]),
    ],
)
def test_other_inputs(run, command, given, expected):
    assert run(f"{command} -q -", stdin=given + "\n") == (0, expected, "")


@pytest.mark.parametrize(
    "flags",
    ["--nearest", "--cutoff 3", "--demand roads.csv -s Ashby", "-s Ashby -t Ashby --nearest"],
)
def test_flags_that_do_not_go_together(run, flags):
    assert run(f"impact roads.csv {flags}")[:2] == (2, [])


def test_a_replay_with_negative_weights_ends_at_a_negative_cycle(run):
    updates = "+ a b -0.1\n+ b c 0.7\n+ a c 0.3\n+ b c -0.3\n+ c a 0.2\n"
    status, lines, said = run("replay - -s a -t c -q --negative --verify", stdin=updates)
    assert [float(line.split(",")[-1]) for line in lines[1:]] == pytest.approx([0.6, 0.3, -0.4])
    assert status == 1 and "line 5" in said and "cycle" in said
    assert "--negative" in run("replay - -s a -q", stdin=updates)[2]


@pytest.mark.parametrize("command", ["distances -s x", "replay -s x", "loads", "table"])
@pytest.mark.parametrize("label", ["a;=1+1;", "a|@b", 'a;"=1+1";', "a; -b", "=a,=b"])
def test_a_label_stays_text_under_any_separator(run, command, label):
    status, lines, _ = run(f"{command} -q -", stdin=f"from\tto\nx\t{label}\n")
    assert status == 0
    for separator in ",;|\t":
        cells = [cell.strip() for row in csv.reader(lines, delimiter=separator) for cell in row]
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert label in (cell.replace("'", "") for row in csv.reader(lines) for cell in row)


def test_trips_to_a_split_zone_arrive(tmp_path, capsys):
    head = "<NUMBER OF NODES> 3\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n"
    (path := tmp_path / "net.tntp").write_text(head + "1 3 9 1 1;\n3 2 9 1 1;\n2 3 9 1 1;\n")
    main(["loads", str(path), "--zones", "split", "-s", "1", "-s", "2", "-t", "2"])
    rows = capsys.readouterr().out.splitlines()[1:]
    assert [float(row.replace(",", " ").split()[-1]) for row in rows] == [1, 1, 0]
