"""Lists of neighbours and of edges: NetworkX's, Cytoscape's SIF, LGL and GRAIL's."""

import ast
import re
import warnings
from collections.abc import Iterator
from typing import Any

from fdsp._columns.advice import option
from fdsp._columns.reading import Guess
from fdsp._columns.values import BadValue, is_plain_integer, natural, quote
from fdsp.io._formats.network import Network
from fdsp.io._tables.edges import check_count
from fdsp.io._text.fields import BLANKS, find_separator, split
from fdsp.io._text.lines import Text

_LINES_SEEN = 200
_MAX_DICT_LENGTH = 1 << 17
_DICT_START = re.compile(r"""[\s,;|]\{(?=['"0-9}])""")
_ONE_NUMBER = re.compile(r"\{'(\w+)': ([0-9][0-9.e+-]*)\}")


def _is_stamped(text: Text) -> bool:
    """Say whether a file begins with the three lines of comments that NetworkX writes."""
    return any(line.startswith("# GMT ") for line in text.peek(2))


def _rows(text: Text, network: Network) -> Iterator[str]:
    """Yield the lines that are neither blank nor comments."""
    stamped = _is_stamped(text)
    for line in filter(None, map(str.strip, text)):
        if stamped and text.line <= 3 and line[0] == "#":
            continue
        if line[0] != "#" or network.options.comments is False:
            yield line
        elif line[1:2].isalnum() and network.options.comments is None and not network.doubts:
            cause = f"{quote(line)} in line {text.line} is skipped as a comment, but may hold edges"
            way_out = option("comments", False, True)
            network.doubts.append(Guess(f"{cause}; give {way_out}", comments=True))


def _first_rows(text: Text) -> list[str]:
    return [line for line in text.peek(_LINES_SEEN) if line.strip() and line[0] != "#"]


def _separator(text: Text, network: Network) -> str:
    ends = (_DICT_START.split(row)[0] for row in _first_rows(text))
    rows = [row for row in ends if re.search(r"[\s,;|]", row)]
    return network.options.separator or (find_separator(rows, False) if rows else BLANKS)


def _with_dict(line: str, separator: str) -> tuple[list[str], dict[str, Any]]:
    """Return the fields of a line, and the dict at its end, which is parsed but never run."""
    start = _DICT_START.search(line)
    if not start or not line.endswith("}"):
        return split(line, separator), {}
    fields, written = split(line[: start.start()], separator), line[start.start() + 1 :]
    if simple := _ONE_NUMBER.fullmatch(written):
        return fields, {simple[1]: simple[2]}
    try:
        if len(written) > _MAX_DICT_LENGTH:
            raise ValueError
        with warnings.catch_warnings(action="ignore"):  # of odd escapes in strings
            tree = ast.parse(written, mode="eval").body
        if not isinstance(tree, ast.Dict):
            raise ValueError
        pairs = zip(tree.keys, tree.values, strict=True)
        return fields, {_value(name): _value(value) for name, value in pairs if name}
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise BadValue(f"{quote(written)} is no dict of attributes") from None


def _value(node: ast.expr) -> str:
    if isinstance(node, ast.Call) and len(node.args) == 1:  # np.float64(2.5)
        node = node.args[0]
    return str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)


def read_edge_dicts(text: Text, network: Network) -> None:
    """Read ``u v {'weight': 2.5}``, as `networkx.write_edgelist` writes it."""
    separator = _separator(text, network)
    for line in _rows(text, network):
        ends, data = _with_dict(line, separator)
        if len(ends) != 2 or not all(ends):
            raise BadValue(f"expected two nodes and a dict, and found {quote(line)}")
        network.edge(ends[0], ends[1], data)


def read_adjacency(text: Text, network: Network) -> None:
    """Read a node and its neighbours from each line, or NetworkX's form with a line for each."""
    separator = _separator(text, network)
    ahead = [line.strip() for line in _first_rows(text)]
    no_edges = _is_stamped(text) and {tuple(line.split()[1:]) for line in ahead} == {("0",)}
    multiline = no_edges or any(line.endswith("}") for line in ahead)
    colons = all(line.split()[0].endswith(":") for line in ahead)
    done: set[str] = set()
    leads_back = leads_on = False
    rows = _rows(text, network)
    for line in rows:
        tail, *rest = [field for field in split(line, separator) if field] or [line]
        network.node(tail := tail.removesuffix(":") if colons else tail)
        listed = _listed_below(rest, rows, separator) if multiline else ((v, {}) for v in rest)
        for head, data in listed:
            network.edge(tail, head, data)
            leads_back, leads_on = leads_back or head in done, True
        done.add(tail)
    # Of an undirected graph, NetworkX lists each edge once, at the node that comes first.
    if leads_on and not leads_back:
        network.doubt_direction("but an undirected graph is written just so")


def _listed_below(
    degree: list[str], rows: Iterator[str], separator: str
) -> Iterator[tuple[str, dict[str, Any]]]:
    if len(degree) != 1:
        raise BadValue("expected a node and the number of its neighbours")
    for _ in range(natural(degree[0], "the number of neighbours")):
        head, data = _with_dict(next(rows, ""), separator)
        if len(head) != 1 or not head[0]:
            raise BadValue("expected a neighbour and a dict")
        yield head[0], data


def read_sif(text: Text, network: Network) -> None:
    """Read ``node relation node ...``. Tabs separate if the file has any, and else blanks."""
    tabs = any("\t" in line.strip() for line in text.peek(_LINES_SEEN))
    relations = set()
    for line in _rows(text, network):
        tail, *rest = (field.strip() for field in line.split("\t" if tabs else None))
        if len(rest) == 1:
            raise BadValue(f"expected a node, a relation and more nodes in {quote(line)}")
        network.node(tail)
        relations.update(rest[:1])
        for head in filter(None, rest[1:]):
            network.edge(tail, head, {}, None, rest[0])
    if "pp" in relations:
        network.doubt_direction("though 'pp' joins proteins both ways")


def read_lgl(text: Text, network: Network) -> None:
    """Read ``# node``, and below it ``neighbour [weight]`` on each line."""
    tail = None
    for fields in filter(None, map(str.split, text)):
        if fields[0] == "#" and len(fields) == 2:
            network.node(tail := fields[1])
        elif tail is None or len(fields) > 2:
            raise BadValue("expected '# NODE', or a neighbour and its weight")
        else:
            network.edge(tail, fields[0], dict(zip(["weight"], fields[1:], strict=False)))
    comments = f"{option('format', 'edgelist')} would take for comments"
    network.doubt_direction(f"from the nodes of an LGL file in the '#' lines, which {comments}")


def read_grail(text: Text, network: Network) -> None:
    """Read ``graph_for_greach``, the node count, and ``node: neighbours #`` on each line."""
    network.stated = True
    rows = filter(None, map(str.split, text))
    next(rows, None)
    nodes, count = natural("".join(next(rows, [])), "the node count"), 0
    network.labels = range(nodes)
    for count, (first, *heads) in enumerate(rows, 1):
        check_count(count, nodes, "nodes", complete=False)
        if not first.endswith(":") or heads[-1:] != ["#"]:
            raise BadValue("expected 'NODE: NEIGHBOURS #'")
        for node_name in (first[:-1], *heads[:-1]):
            if not is_plain_integer(node_name) or not 0 <= int(node_name) < nodes:
                raise BadValue(f"there is no node {quote(node_name)} among 0 to {nodes - 1}")
        for head in heads[:-1]:
            network.link(int(first[:-1]), int(head), {})
    check_count(count, nodes, "nodes", complete=True)
