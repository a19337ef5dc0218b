"""The flags that say how a file is read, and the way between them and the readers' options."""

import argparse
import re
import shlex
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

# The options of the readers that `replay` has a second time, for its starting graph.
GRAPH_OPTIONS = (
    *("format", "weight", "key", "direction", "directions", "closed", "action", "actions"),
    *("columns", "header", "skip", "totals", "missing", "comments", "separator", "member", "zones"),
)
_TIME_UNITS = ("ns", "us", "ms", "s", "min", "h", "d", "w")
_ROLES = {
    "weight": "weights",
    "key": "keys, which tell parallel edges apart",
    "direction": "directions, such as oneway",
    "closed": "marks of closed edges",
    "time": "times",
    "action": "actions, such as add and remove",
}
_METAVARS = {"columns": "TAIL HEAD", "encoding": "NAME", "member": "NAME"}
_METAVARS |= dict.fromkeys(("directions", "actions"), "WORD=MEANING")


def as_flag(name: str, value: object, prefix: str = "") -> str:
    """Return the flags that give a reader's option this value."""
    if name == "directed":
        return "--directed" if value else "--undirected"
    if name == "key" and value is True:
        return f"--{prefix}key-each-row"
    flag = (prefix if name in GRAPH_OPTIONS else "") + name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{'no-' * (not value)}{flag}"
    if value is ...:
        return f"--{flag} {_METAVARS.get(name, 'COLUMN')}"
    if isinstance(value, tuple) and name == "columns":
        return f"--{flag} {shlex.join(map(str, value))}"
    if isinstance(value, Mapping):
        value = [f"{word}={meaning}" for word, meaning in value.items()]
    if isinstance(value, timedelta):
        value = f"{value.total_seconds():g}s"
    values = value if isinstance(value, list) else [getattr(value, "__name__", value)]
    # After an equals sign, a value may begin with a minus.
    return " ".join(f"--{flag}{' ='[str(v)[:1] == '-']}{shlex.quote(str(v))}" for v in values)


def add_layout(parser: argparse.ArgumentParser, *roles: str) -> None:
    """Add the flags for FILE. `roles` are those of "weight", "closed" and "time" that it has."""
    about = "Each is found from the file if left out. A COLUMN is a name, or a position from 0."
    group = parser.add_argument_group("reading FILE", about)
    add = group.add_mutually_exclusive_group().add_argument
    add("--directed", action="store_const", const=True, help="edges lead one way")
    add("--undirected", action="store_const", const=False, dest="directed", help="or both ways")
    add_own_layout(group, "", (*roles, "time"))
    add = group.add_argument
    add("--labels", choices=("int", "str"), help="whether nodes are integers or strings")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    parser.set_defaults(negative=False, keep=None)
    if "weight" in roles:
        add("--negative", action="store_true", help="weights may be negative")
    if "closed" in roles:
        about = "a further column for 'fdsp info' to describe; may be repeated"
        add("--keep", type=_column, action="append", metavar="COLUMN", help=about)
    if "time" in roles:
        add("--time-unit", choices=_TIME_UNITS, help="of times that are numbers")
        about = "whether 03/04/24 is in April"
        add("--dayfirst", action=argparse.BooleanOptionalAction, help=about)


def add_own_layout(group: argparse._ArgumentGroup, prefix: str, roles: Sequence[str]) -> None:
    """Add the flags in which two files of one command may differ."""

    def add(name: str, help: str, to: Any = group, **how: Any) -> None:
        to.add_argument(f"--{prefix}{name}", help=None if prefix else help, **how)

    add("format", "such as csv, graphml, dot or tntp; a wrong name lists all", metavar="FORMAT")
    add("columns", "the columns of the ends", type=_column, nargs=2, metavar=("TAIL", "HEAD"))
    for role in (
        role for role in _ROLES if role in (*roles, "key", "direction", "action", "closed")
    ):
        either, dest = group.add_mutually_exclusive_group(), f"{prefix}{role}".replace("-", "_")
        add(role, f"the column of {_ROLES[role]}", either, type=_column, metavar="COLUMN")
        about = None if prefix else "there is no such column"
        fixed: dict[str, Any] = {"action": "store_const", "dest": dest}
        either.add_argument(f"--no-{prefix}{role}", const=False, help=about, **fixed)
        if role == "key":
            add("key-each-row", "every row keeps an edge of its own", either, const=True, **fixed)
    for name, meanings in (
        ("directions", "forward, backward, both or none"),
        ("actions", "insert, delete, close or open"),
    ):
        about = f"what a word means: {meanings}; may be repeated"
        add(name, about, action=_Meaning, metavar=_METAVARS[name])
    add("missing", "the weight of an edge that has none", type=float, metavar="WEIGHT")
    add("skip", "pass over so many lines above the header", type=int, metavar="LINES")
    either_way = argparse.BooleanOptionalAction
    add("header", "whether the columns have names", action=either_way)
    add("totals", "whether rows that begin with Total are passed over", action=either_way)
    add("comments", "whether # and %% begin comments", action=either_way)
    add("separator", "a character, or tab, or space", type=_separator, metavar="MARK")
    add("member", "the file in a zip archive, or the sheet of a workbook", metavar="NAME")
    if "closed" in roles:
        add("zones", "whether TNTP's zones are split or passed", choices=("split", "through"))


class _Meaning(argparse.Action):
    """Gathers the flags ``WORD=MEANING`` in a dict."""

    def __call__(self, _: Any, namespace: Any, text: Any, flag: str | None = None) -> None:
        word, mark, meaning = text.rpartition("=")
        if not mark:
            raise argparse.ArgumentError(self, f"expected WORD=MEANING, not {text!r}")
        setattr(namespace, self.dest, (getattr(namespace, self.dest) or {}) | {word: meaning})


def _column(text: str) -> str | int:
    return int(text) if re.fullmatch("-?[0-9]{1,9}", text) else text


def _separator(text: str) -> str:
    return {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)
