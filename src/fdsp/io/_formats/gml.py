"""GML: names with values, where a value is a number, a string, or such a list in brackets."""

import re
from html import unescape
from typing import Any

from fdsp._columns.values import is_whole_number, quote
from fdsp._columns.words import Way
from fdsp.errors import FormatError
from fdsp.io._formats.network import Network
from fdsp.io._text.lines import Text
from fdsp.io._text.tokens import MAX_DEPTH, Tokens

_TOKEN = re.compile(
    r'(?:\s++|#[^\n]*+)*+(?:"(?P<string>[^"]*+)"|(?P<word>[^\s\[\]"#]++)|(?P<mark>.|\Z))'
)
_ENTITY = re.compile(r"&#?\w{1,32};")
_WAYS = {"0": Way.BOTH, "1": Way.FORWARD}

_Pairs = list[tuple[str, Any]]


def read_gml(text: Text, network: Network) -> None:
    """Read GML. Nodes go by their labels or names if each has its own, else by their ids."""
    graphs = [each for name, each in _pairs(Tokens(text, _TOKEN, "GML"), 0) if name == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], list):
        raise _invalid("expected one 'graph [...]'", text)
    graph = _values(graphs[0])
    network.stated = graph.get("directed", "0") != "0"
    network.keyed = graph.get("multigraph", "0") != "0"
    nodes: dict[str, dict[str, str]] = {}
    for node in (_values(each) for name, each in graphs[0] if name == "node"):
        if "id" not in node or nodes.setdefault(node["id"], node) is not node:
            raise _invalid(f"node {len(nodes) + 1:,} of the file has no id of its own", text)
        network.node(node["id"])
    for edge in (_values(each) for name, each in graphs[0] if name == "edge"):
        ends = edge.pop("source", ""), edge.pop("target", "")
        if lacking := [end for end in ends if end not in nodes]:
            raise _invalid(f"an edge ends at {quote(lacking[0])}, which is no node's id", text)
        network.edge(*ends, edge, _WAYS.get(edge.pop("directed", "")), edge.pop("key", None))
    for attribute in ("label", "name"):
        if network.label_by({id: node.get(attribute) for id, node in nodes.items()}):
            break


def _invalid(cause: str, text: Text) -> FormatError:
    return FormatError(f"this is no valid GML: {cause}", text.name)


def _pairs(tokens: Tokens, depth: int) -> _Pairs:
    """Read up to the bracket that closes this list, or at the top to the end of the file."""
    if depth > MAX_DEPTH:
        raise tokens.error(f"the lists are nested more than {MAX_DEPTH} deep")
    pairs: _Pairs = []
    while not tokens.accept("]" if depth else ""):
        if tokens.kind != "word":
            raise tokens.unexpected("a name")
        name = tokens.take()
        if tokens.accept("["):
            pairs.append((name, _pairs(tokens, depth + 1)))
        elif tokens.kind == "string":
            pairs.append((name, _ENTITY.sub(lambda found: unescape(found[0]), tokens.take())))
        elif tokens.kind == "word":
            word = tokens.take()
            pairs.append((name, str(int(word)) if is_whole_number(word) else word))
        else:
            raise tokens.unexpected(f"a value for {quote(name)}")
    return pairs


def _values(pairs: _Pairs | str) -> dict[str, str]:
    """Return the numbers and strings of a list. A name that is repeated has all its values."""
    found: dict[str, list[str]] = {}
    for name, value in pairs if isinstance(pairs, list) else ():
        if isinstance(value, str):
            found.setdefault(name, []).append(value)
    return {name: "; ".join(values) for name, values in found.items()}
