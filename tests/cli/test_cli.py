"""The command line: in this process, and in one of its own where pipes and signals matter."""

import csv
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fdsp
from fdsp.cli import _replay

SAMPLES = Path(__file__).parents[2] / "examples" / "data"
COMMAND = [sys.executable, "-m", "fdsp"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def test_distances(run):
    assert run("distances roads.csv -s Birchford -s Elmstead -t Elmstead -t Ashby --paths")[:2] == (
        0,
        [
            "source,node,distance,path",
            "Birchford,Elmstead,5.5,Birchford -> Dunmill -> Elmstead",
            "Birchford,Ashby,inf,",
            "Elmstead,Elmstead,0,Elmstead",
            "Elmstead,Ashby,inf,",
        ],
    )
    _, lines, _ = run("distances - -s 2 --weight 2 --jsonl --undirected", stdin="1 2 .5\n3 3 1\n")
    assert list(map(json.loads, lines)) == [
        {"source": 2, "node": 1, "distance": 0.5},
        {"source": 2, "node": 2, "distance": 0},
        {"source": 2, "node": 3, "distance": None},
    ]


def test_reach(run):
    assert run("reach imports.txt -s database")[1][1:] == ["database,settings", "database,logging"]
    assert run("reach imports.txt -s routes --reverse")[1][1:] == ["routes,app", "routes,server"]
    _, lines, _ = run("reach - -s 1 -t 2 -t 3", stdin="u,v,weight\n1,2,-5\n3,1,0\n")
    assert lines == ["source,node,reachable", "1,2,true", "1,3,false"]


def test_replay_from_a_graph(run):
    status, lines, summary = run(
        "replay closures.txt --graph roads.csv -s Ashby -t Dunmill --verify"
    )
    assert (status, lines[1:]) == (
        0,
        [
            "0,,start,,,Ashby,Dunmill,6.5",
            "1,,delete,Birchford,Dunmill,Ashby,Dunmill,9",
            "3,,insert,Birchford,Dunmill,Ashby,Dunmill,8.5",
        ],
    )
    assert "4 (2 inserted, 2 deleted)" in summary and "no mismatch" in summary


@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
def test_every_method_prints_the_same_verified_rows(run, direction):
    events = np.random.default_rng(0).integers(1, (15, 15, 4), (80, 3))
    log = "".join(f"{u} {v} {weight}\n" for u, v, weight in events)
    command = f"replay - -s 1 -s 2 --weight 2 --window 25 --verify -q {direction} --method"
    status, lines, errors = run(command, "repair", stdin=log)
    assert (status, errors) == (0, "") and any(line.endswith(",inf") for line in lines)
    assert run(command, "algebraic", stdin=log) == (0, lines, "")


@pytest.mark.parametrize("query", ["distances", "changes"])
def test_verify_notices_a_wrong_answer(run, monkeypatch, query):
    class Faulty(fdsp.DynamicSSSP):
        def distances(self, source):
            return super().distances(source) + (query == "distances" and 3 in self)

        def _feed_changes(self, feed):
            return {} if query == "changes" and 3 in self else super()._feed_changes(feed)

    monkeypatch.setattr(_replay, "DynamicSSSP", Faulty)
    status, _, error = run("replay - -s 1 --verify", stdin="1 2\n2 3\n")
    assert status == 3 and "mismatch at step 2" in error


def test_the_starting_graph_outlasts_a_window_and_shares_its_labels(run, tmp_path):
    (start := tmp_path / "start.txt").write_text("1 2 5\n")
    (log := tmp_path / "log.txt").write_text("1 2\n2 x\n")
    _, lines, _ = run("replay -s 1 --window 1 --verify --graph-weight 2 --graph", start, log)
    rows = [(row["node"], row["distance"]) for row in csv.DictReader(lines)]
    assert rows == [("1", "0"), ("2", "5"), ("2", "1"), ("x", "2"), ("2", "5"), ("x", "6")]


def test_skip_missing(run):
    status, lines, summary = run("replay - -s 1 --skip-missing", stdin="- 1 2\n+ 1 2\n")
    assert (status, lines[-1]) == (0, "1,,insert,1,2,1,2,1")
    assert "deletions skipped:    1" in summary


def test_labels_are_safe_in_a_spreadsheet_and_on_a_terminal(run):
    labels = ["=1+1", "+A1", "-x", "@SUM(A1)", "-3.5", "\x1b[2J", "a\x9bb\u202ec", "a,\nb"]
    table = "u,v\n" + "".join(f'hub,"{label}"\n' for label in labels)
    _, lines, _ = run("reach - -s hub", stdin=table)
    assert [row["node"] for row in csv.DictReader(lines)] == [
        *("'=1+1", "'+A1", "'-x", "'@SUM(A1)", "-3.5"),
        *(r"\x1b[2J", r"a\x9bb\u202ec", r"a,\nb"),
    ]
    _, lines, _ = run("reach - -s hub --jsonl", stdin=table)
    assert all(map(str.isprintable, lines))
    assert [json.loads(line)["node"] for line in lines] == labels
    assert run("reach -s a", "\x1b[2J")[2].rstrip().isprintable()


@pytest.mark.parametrize(
    ("command", "stdin", "status", "cause"),
    [
        ("", "", 2, "required: COMMAND"),
        ("distances roads.csv", "", 2, "--source"),
        ("replay - -s 1 --window 0", "", 2, "positive integer"),
        ("replay - -s 1 --duration soon", "", 2, "such as 90, 15m"),
        ("replay - -s 1 --graph -", "", 2, "cannot both"),
        ("distances absent.csv -s a", "", 1, "absent.csv: No such file"),
        ("distances roads.csv -s ashbey", "", 1, "did you mean 'Ashby'"),
        ("distances roads.csv -s a --format shp", "", 1, "format must be one of"),
        ("distances - -s 1", "p sp 10000000000000 1\n", 1, "needs"),
        ("reach - -s 1", "1 2\n3\n", 1, "line 2: expected 2 fields"),
        ("replay - -s 7", "1 2\n", 1, "no node 7; it has 1, 2"),
        ("replay - -s 1", "+ 1 2\n- 2 1\n", 1, "line 2: edge (2, 1) is not in the graph"),
        ("replay - -s 1 --method algebraic", "+ 1 2 0.5\n", 1, "line 1: "),
        ("replay - -s 1 --graph roads.csv", "% sym unweighted\n1 2\n", 1, "--undirected"),
    ],
)
def test_an_error_is_one_line(run, command, stdin, status, cause):
    found, _, error = run(command, stdin=stdin)
    assert found == status
    *readings, last = error.splitlines()
    assert last.startswith("fdsp: ") and cause in last
    assert all("; ends " in line for line in readings)


def test_help_and_version(run):
    assert run("--version") == (0, [f"fdsp {fdsp.__version__}"], "")
    for command in (
        "",
        "distances",
        "reach",
        "loads",
        "impact",
        "info",
        "replay",
        "demo",
        "table",
        "order",
    ):
        status, lines, _ = run(command, "--help")
        assert status == 0 and lines[lines.index("examples:") + 1].startswith(f"  fdsp {command}")


def test_the_examples_of_the_manual(run):
    manual = (SAMPLES.parents[1] / "docs" / "cli.md").read_text("utf-8")
    examples = re.findall(r"^\$ fdsp (.*)\n((?:[^$`].*\n)*)", manual, re.MULTILINE)
    assert len(examples) >= 5
    for command, expected in examples:
        _, lines, errors = run("", *shlex.split(command))
        assert errors.splitlines() + lines == expected.splitlines()


def test_demo(run):
    status, lines, _ = run("demo --updates 20")
    assert status == 0 and "SciPy's distances after each of 20 updates" in lines[-2]
    algebraic, repair = lines[-4].split()[-2:]
    assert algebraic == repair != "0"


def test_plot(run, tmp_path):
    pytest.importorskip("matplotlib")
    chain = "".join(f"{i} {i + 1}\n" for i in range(2500))
    assert run("replay - -s 0 --latency --plot", tmp_path / "a.svg", stdin=chain)[0] == 0
    picture = (tmp_path / "a.svg").read_text()
    assert all(text in picture for text in ("2,500 updates", "slowest of 4", "reachable nodes"))
    for path in (tmp_path / "a.txt", tmp_path / "absent" / "a.png"):
        assert run("replay - -s 0 --plot", path, stdin=chain)[:2] == (1, [])


def test_plot_without_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "fdsp[plot]" in run("replay - -s 0 --plot a.png")[2]


def test_a_terminal_gets_a_progress_bar(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    command = "replay messages.csv -s ann --duration 1h"
    assert "0%|" in run(command)[2]
    assert run(command, "--quiet")[2] == ""


@posix_only
@pytest.mark.parametrize("ending", ["interrupt", "closed pipe"])
def test_a_pipe_is_answered_as_it_goes_and_ends_quietly(ending):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)

    def hear_interrupts():  # a shell starts its background jobs deaf to them
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [*COMMAND, "replay", "-", "-s", "a", "-t", "b", "--jsonl", "-q"]
    with subprocess.Popen(command, **pipes, bufsize=0, preexec_fn=hear_interrupts) as process:
        for line, distance in ((b"+ a b 2\n", 2), (b"- a b\n", None)):
            process.stdin.write(line)
            assert json.loads(process.stdout.readline())["distance"] == distance
        if ending == "interrupt":
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
            process.stdin.write(b"+ a b 3\n")
        assert process.stderr.read() == b""
        assert process.wait() == (130 if ending == "interrupt" else 141)
