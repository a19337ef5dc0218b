"""The commands, their options and their help."""

import argparse
import math
import re
from collections.abc import Sequence
from datetime import timedelta
from typing import NoReturn

from fdsp import __version__
from fdsp._engines.registry import METHODS
from fdsp.cli._output import UsageError
from fdsp.cli._reading import _column, add_layout, add_own_layout

# The methods that keep distances. The trees of the paper keep reachability only.
_METHODS = tuple(method for method in METHODS if not method.endswith("-trees"))
_MEASURES = ("diameter", "mean-distance", "closeness", "harmonic", "eccentricity")
_SECONDS_IN = {"": 1, "ms": 1e-3, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}

_EXAMPLES = {
    "distances": (
        "fdsp distances roads.csv --source Ashby",
        "fdsp distances roads.csv --undirected --source Ashby --target Elmstead --paths",
        "fdsp distances edges.txt.gz --weight 2 --source 1 --jsonl",
        "fdsp distances city.graphml --source 12 --source 47 --nearest --cutoff 480",
    ),
    "reach": (
        "fdsp reach imports.txt --source app",
        "fdsp reach imports.txt --source logging --reverse",
    ),
    "table": ("fdsp table roads.csv --source Ashby --source Foxholm --target Elmstead",),
    "order": ("fdsp order imports.txt", "fdsp order modules.dot --reverse"),
    "loads": (
        "fdsp loads roads.csv --demand trips.csv",
        "fdsp loads Anaheim_net.tntp --zones split --demand Anaheim_trips.tntp",
    ),
    "impact": (
        "fdsp impact roads.csv --undirected --demand trips.csv --top 10",
        "fdsp impact city.graphml --source 12 --source 47 --nearest --cutoff 480",
    ),
    "info": ("fdsp info roads.csv", "fdsp info messages.csv --updates"),
    "replay": (
        "fdsp replay messages.txt --source 9 --window 10000 --verify",
        "fdsp replay messages.csv --source ann --duration 2h --plot replay.png",
        "fdsp replay contacts.csv --undirected --duration 1d --measure mean-distance",
        "tail -f closures.txt | fdsp replay - --graph roads.csv --source Ashby",
    ),
    "demo": ("fdsp demo", "fdsp demo --updates 500 --seed 7"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see '{self.prog} --help')")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """Return the options. Their `run` names the module and the function of the command."""
    parser = _Parser(
        prog="fdsp",
        description="Exact shortest paths and reachability, kept current while a graph changes.",
        epilog=_epilog([examples[0] for examples in _EXAMPLES.values()]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fdsp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module, summary, add_options in (
        ("distances", "_queries", "print the distances from a source", _distances),
        ("reach", "_queries", "print the nodes that a source reaches", _reach),
        ("table", "_queries", "print the distances from sources to targets as a matrix", _table),
        ("order", "_queries", "print the nodes so that every edge leads down, or a cycle", _order),
        ("loads", "_traffic", "print each row with the trips that its edge carries", _loads),
        ("impact", "_traffic", "print each row with the cost of closing its edge", _impact),
        ("info", "_info", "say how a file is read, and what it holds", _info),
        ("replay", "_replay", "apply edge updates and print the distances that change", _replay),
        ("demo", "_demo", "run the algebraic and the repair engine side by side", _demo),
    ):
        needs = " --source NODE " if name in ("distances", "reach", "replay") else " "
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary.capitalize()}.",
            epilog=_epilog(_EXAMPLES[name]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            usage=None if name == "demo" else f"%(prog)s FILE{needs}[options]",
        )
        command.set_defaults(run=f"{module}:{name}")
        add_options(command)
    return parser.parse_args(arguments)


def _epilog(examples: Sequence[str]) -> str:
    return "\n  ".join(["examples:", *examples])


def _distances(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "the graph")
    _add_nodes(parser, required=True)
    _add_method(parser)
    _add_coverage(parser)
    parser.add_argument("--paths", action="store_true", help="add a shortest path to each row")
    add_layout(parser, "weight", "closed")


def _reach(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "the graph")
    _add_nodes(parser, required=True)
    parser.add_argument("--reverse", action="store_true", help="follow the edges backwards")
    parser.set_defaults(weight=False)
    add_layout(parser, "closed")


def _table(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "the graph")
    add = parser.add_argument
    add("-s", "--source", action="append", metavar="NODE", help="a row; by default every node")
    add("-t", "--target", action="append", metavar="NODE", help="a column; by default every node")
    _add_method(parser)
    add_layout(parser, "weight", "closed")


def _order(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "the graph")
    parser.add_argument("--reverse", action="store_true", help="put each head before its tail")
    parser.set_defaults(weight=False, source=None, target=None)
    add_layout(parser, "closed")


def _loads(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "the graph")
    _add_method(parser)
    parser.add_argument("--top", type=_count, metavar="N", help="only the N rows that matter most")
    add = parser.add_argument_group("trips", "By default, one for each pair of nodes.").add_argument
    add("--demand", metavar="FILE", help="TNTP, or a table of origin, destination and trips")
    add("--demand-columns", type=_column, nargs=2, metavar=("ORIGIN", "DESTINATION"))
    add("--demand-weight", type=_column, metavar="COLUMN", help="the column of the trips")
    add("-s", "--source", action="append", metavar="NODE", help="an origin; may be repeated")
    add("-t", "--target", action="append", metavar="NODE", help="a destination; likewise")
    add_layout(parser, "weight", "closed")


def _impact(parser: argparse.ArgumentParser) -> None:
    _loads(parser)
    _add_coverage(parser)


def _info(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "a graph, or updates")
    parser.add_argument("--updates", action="store_true", help="read it as replay would")
    add_layout(parser, "weight", "closed", "time")


def _replay(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "updates ('+ U V [W]', '- U V') or events ('U V [TIME]')")
    _add_nodes(parser, required=False)
    _add_method(parser)
    _add_coverage(parser)
    add = parser.add_argument
    add("--measure", choices=_MEASURES, help="print this of the whole graph, and needs no source")
    add("--verify", action="store_true", help="compare every step with SciPy")
    add("--plot", metavar="IMAGE", help="draw the distances or the measure (.png, .svg, .pdf)")
    add("--latency", action="store_true", help="add the time of each update to the plot")
    add = parser.add_argument_group("playing").add_argument
    add("--window", type=_count, metavar="EVENTS", help="keep the edges of the latest events only")
    add("--duration", type=_duration, metavar="SPAN", help="keep each for 90, 15m, 2h, 7d or so")
    add("--sort", action="store_true", help="sort the rows by time first, in memory")
    add("--skip-missing", action="store_true", help="pass over deletions of absent edges")
    add("--graph", metavar="FILE", help="start from this graph, and not from an empty one")
    add_layout(parser, "weight", "time")
    group = parser.add_argument_group("reading the graph", "Each is as above, for --graph.")
    add_own_layout(group, "graph-", ("weight", "closed"))


def _demo(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--updates", type=_count, default=150, metavar="N", help="default: %(default)s")
    add("--seed", type=_count, default=1, metavar="N", help="of the graph and the updates")


def _add_file(parser: argparse.ArgumentParser, content: str) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=f"{content}; - for standard input")
    add("--jsonl", action="store_true", help="write JSON Lines, and not CSV")
    add("-q", "--quiet", action="store_true", help="write only warnings to standard error")


def _add_nodes(parser: argparse.ArgumentParser, required: bool) -> None:
    add = parser.add_argument
    add(
        "-s", "--source", action="append", required=required, metavar="NODE", help="may be repeated"
    )
    add("-t", "--target", action="append", metavar="NODE", help="print this node only; likewise")


def _add_coverage(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--nearest", action="store_true", help="for each node, only the nearest of the sources")
    add("--reverse", action="store_true", help="the distances to the sources, not from them")
    add("--cutoff", type=_cutoff, metavar="DISTANCE", help="nodes that are farther are unreachable")


def _add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", choices=_METHODS, default="auto", help="default: auto")


def _count(text: str) -> int:
    if not re.fullmatch("0*[1-9][0-9]{0,17}", text):
        raise argparse.ArgumentTypeError(f"expected a positive integer, not {text!r}")
    return int(text)


def _cutoff(text: str) -> float:
    try:
        if float(text) >= 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number that is not negative, not {text!r}")


def _duration(text: str) -> float | timedelta:
    """Return a plain number as it is, since its unit is that of the file's times."""
    parts = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e-?[0-9]+)?) ?(ms|min|[smhdw]?)", text)
    if not parts or not 0 < (span := float(parts[1]) * _SECONDS_IN[parts[2]]) < math.inf:
        raise argparse.ArgumentTypeError(f"expected a span such as 90, 15m, 2h or 7d, not {text!r}")
    return timedelta(seconds=min(span, 1e13)) if parts[2] else span
