"""The commands, their options and their help."""

import argparse
import math
import re
import shlex
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NoReturn

from fdsp import __version__
from fdsp._engines.registry import METHODS
from fdsp.cli._output import UsageError

# The methods that keep distances. The trees of the paper keep reachability only.
_METHODS = tuple(method for method in METHODS if not method.endswith("-trees"))
_MEASURES = ("diameter", "mean-distance", "closeness", "harmonic", "eccentricity")
_TIME_UNITS = ("ns", "us", "ms", "s", "min", "h", "d", "w")
_SECONDS_IN = {"": 1, "ms": 1e-3, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}

# The options of the readers that `replay` has a second time, for its starting graph.
GRAPH_OPTIONS = (
    *("format", "weight", "key", "direction", "closed", "action", "columns", "header"),
    *("comments", "separator", "member", "zones"),
)
_ROLES = {
    "weight": "weights",
    "key": "keys, which tell parallel edges apart",
    "direction": "directions, such as oneway",
    "closed": "marks of closed edges",
    "time": "times",
    "action": "actions, such as add and remove",
}
_METAVARS = {"columns": "TAIL HEAD", "encoding": "NAME", "member": "NAME"}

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


def as_flag(name: str, value: object, prefix: str = "") -> str:
    """Return the flag that gives a reader's option this value."""
    if name == "directed":
        return "--directed" if value else "--undirected"
    flag = (prefix if name in GRAPH_OPTIONS else "") + name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{'no-' * (not value)}{flag}"
    if value is ...:
        return f"--{flag} {_METAVARS.get(name, 'COLUMN')}"
    values = value if isinstance(value, tuple) else [getattr(value, "__name__", value)]
    return f"--{flag} {shlex.join(map(str, values))}"


def _epilog(examples: Sequence[str]) -> str:
    return "\n  ".join(["examples:", *examples])


def _distances(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "the graph")
    _add_nodes(parser, required=True)
    _add_method(parser)
    _add_coverage(parser)
    parser.add_argument("--paths", action="store_true", help="add a shortest path to each row")
    _add_layout(parser, "weight", "closed")


def _reach(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "the graph")
    _add_nodes(parser, required=True)
    parser.add_argument("--reverse", action="store_true", help="follow the edges backwards")
    parser.set_defaults(weight=False)
    _add_layout(parser, "closed")


def _table(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "the graph")
    add = parser.add_argument
    add("-s", "--source", action="append", metavar="NODE", help="a row; by default every node")
    add("-t", "--target", action="append", metavar="NODE", help="a column; by default every node")
    _add_method(parser)
    _add_layout(parser, "weight", "closed")


def _order(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "the graph")
    parser.add_argument("--reverse", action="store_true", help="put each head before its tail")
    parser.set_defaults(weight=False, source=None, target=None)
    _add_layout(parser, "closed")


def _info(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "a graph, or updates")
    parser.add_argument("--updates", action="store_true", help="read it as replay would")
    _add_layout(parser, "weight", "closed", "time")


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
    _add_layout(parser, "weight", "time")
    group = parser.add_argument_group("reading the graph", "Each is as above, for --graph.")
    _add_own_layout(group, "graph-", ("weight", "closed"))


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


def _add_layout(parser: argparse.ArgumentParser, *roles: str) -> None:
    about = "Each is found from the file if left out. A COLUMN is a name, or a position from 0."
    group = parser.add_argument_group("reading FILE", about)
    add = group.add_mutually_exclusive_group().add_argument
    add("--directed", action="store_const", const=True, help="edges lead one way")
    add("--undirected", action="store_const", const=False, dest="directed", help="or both ways")
    _add_own_layout(group, "", roles)
    add = group.add_argument
    add("--labels", choices=("int", "str"), help="whether nodes are integers or strings")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    if "time" in roles:
        add("--time-unit", choices=_TIME_UNITS, help="of times that are numbers")
        add(
            "--dayfirst", action=argparse.BooleanOptionalAction, help="whether 03/04/24 is in April"
        )


def _add_own_layout(group: argparse._ArgumentGroup, prefix: str, roles: Sequence[str]) -> None:
    """Add the options in which two files of one command may differ."""

    def add(name: str, help: str, **how: Any) -> None:
        group.add_argument(f"--{prefix}{name}", help=None if prefix else help, **how)

    add("format", "such as csv, graphml, dot or tntp; a wrong name lists all", metavar="FORMAT")
    add("columns", "the columns of the ends", type=_column, nargs=2, metavar=("TAIL", "HEAD"))
    for role in (role for role in _ROLES if role in (*roles, "key", "direction", "action")):
        either, dest = group.add_mutually_exclusive_group(), f"{prefix}{role}".replace("-", "_")
        about = None if prefix else f"the column of {_ROLES[role]}"
        either.add_argument(f"--{prefix}{role}", type=_column, metavar="COLUMN", help=about)
        about = None if prefix else "there is no such column"
        either.add_argument(
            f"--no-{prefix}{role}", action="store_const", const=False, dest=dest, help=about
        )
    add("header", "whether the columns have names", action=argparse.BooleanOptionalAction)
    add("comments", "whether # and %% begin comments", action=argparse.BooleanOptionalAction)
    add("separator", "a character, or tab, or space", type=_separator, metavar="MARK")
    add("member", "the file in a zip archive, or the sheet of a workbook", metavar="NAME")
    if "closed" in roles:
        add(
            "zones",
            "whether TNTP's zones are split or passed through",
            choices=("split", "through"),
        )


def _column(text: str) -> str | int:
    return int(text) if re.fullmatch("-?[0-9]{1,9}", text) else text


def _separator(text: str) -> str:
    return {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)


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
