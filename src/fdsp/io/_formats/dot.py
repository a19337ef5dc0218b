"""Graphviz's DOT, with the meaning that Graphviz gives it.

A subgraph is a set of nodes with its own defaults for edges, and keeps both if it is reopened.
An edge takes the defaults of the moment at which it is made. A statement that names an edge again,
by its key or in a strict graph, only sets its attributes.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

from fdsp._columns.words import Way
from fdsp.errors import TooLarge
from fdsp.io._formats.network import Network
from fdsp.io._text.lines import Text
from fdsp.io._text.tokens import MAX_DEPTH, Tokens

# Two lists of nodes can stand for millions of edges. A file may have this many, and one more for
# each of its characters.
FREE_EDGES = 200_000
MAX_DEFAULTS = 32  # each edge gets a copy

# Graphviz splits 2a, a.b and 1e-05, and complains. Here each is the one word that was meant.
_TOKEN = re.compile(
    r"(?:[ \t\n\f]++|(?://|#)[^\n]*+|/\*.*?\*/)*+"
    r'(?:"(?P<string>(?:[^"\\]++|\\.)*+)"'
    r"|(?P<keyword>(?i:strict|(?:di|sub)?graph|node|edge))(?![\w.\x80-\U0010ffff])"
    r"|(?P<word>-?[0-9.]++[eE][-+][0-9]++|(?:-(?=[0-9.]))?[\w.\x80-\U0010ffff]++)"
    r"|(?P<mark>-[->]|.|\Z))",
    re.DOTALL | re.ASCII,
)
_ESCAPE = re.compile(r'(\\\\)|\\(")|\\\n')
_ANGLE = re.compile("[<>]")
_NAMES = ("word", "string", "<")
_DRAWING = re.compile(
    r"pen\w+|arrow\w+|font\w+|label\w+|\w*color|style|pos|\w*lp|minlen|constraint|\w+port|l(head|tail)"
)
# dir=back is how a drawing is turned upside down, so the edge stays as it is written.
_ARROWS = {"both": Way.BOTH, "none": Way.BOTH, "forward": Way.FORWARD}

_Attributes = dict[str, str]


@dataclass
class _Subgraph:
    nodes: dict[str, None] = field(default_factory=dict)
    defaults: _Attributes = field(default_factory=dict)
    children: dict[object, "_Subgraph"] = field(default_factory=dict)


def read_dot(text: Text, network: Network) -> None:
    """Read DOT. The nodes and edges of subgraphs belong to the whole."""
    parser = _Parser(Tokens(text, _TOKEN, "DOT"), network)
    parser.graph()
    for (tail, head, key), data in parser.edges:
        stated = {name: value for name, value in data.items() if value and name != "dir"}
        network.edge(tail, head, stated, _ARROWS.get(data.get("dir", "")), key)
        network.keyed |= key is not None
    network.label_by(parser.names)


class _Parser:
    """A recursive descent, with a method for each rule of the grammar."""

    def __init__(self, tokens: Tokens, network: Network) -> None:
        self.tokens, self.network = tokens, network
        self.edges: list[tuple[tuple[str, str, str | None], _Attributes]] = []
        self.names: dict[str, str] = {}  # igraph numbers the nodes, and names them by an attribute
        self._known: dict[tuple[str, str, str | None], _Attributes] = {}
        self._room = FREE_EDGES + len(tokens.content)

    def graph(self) -> None:
        tokens = self.tokens
        self._strict = tokens.accept("strict")
        self.network.stated = tokens.accept("digraph")
        if not self.network.stated:
            tokens.expect("graph")
        self._arrow = "->" if self.network.stated else "--"
        if tokens.kind in _NAMES:
            self._name()
        self._body(_Subgraph(), {}, 0)
        if tokens.kind:
            raise tokens.unexpected("the end of the file, after one graph,")

    def _body(self, subgraph: _Subgraph, inherited: _Attributes, depth: int) -> None:
        tokens = self.tokens
        tokens.expect("{")
        if depth > MAX_DEPTH:
            raise tokens.error(f"the subgraphs are nested more than {MAX_DEPTH} deep")
        defaults = inherited | subgraph.defaults
        while not tokens.accept("}"):
            if tokens.accept("edge"):
                subgraph.defaults |= self._attributes()
                subgraph.defaults.pop("key", None)
                if len(defaults := inherited | subgraph.defaults) > MAX_DEFAULTS:
                    raise tokens.error(f"the edges have more than {MAX_DEFAULTS} defaults")
            elif tokens.accept("node") or tokens.accept("graph"):
                self._attributes()
            elif not tokens.accept(";"):
                self._statement(subgraph, defaults, depth)

    def _statement(self, subgraph: _Subgraph, defaults: _Attributes, depth: int) -> None:
        ends = [self._end(subgraph, defaults, depth)]
        while self.tokens.accept(self._arrow):
            ends.append(self._end(subgraph, defaults, depth))
        if self.tokens.kind in ("->", "--"):
            raise self.tokens.unexpected(f"{self._arrow!r}, which joins the nodes of this graph,")
        own = self._attributes()
        if len(ends) == 1:
            if isinstance(ends[0], list) and "name" in own:
                self.names |= {id: own["name"] for id in ends[0] if id.isdigit()}
            return
        key = own.pop("key", None)
        for tails, heads in pairwise(map(self._nodes_of, ends)):
            self._spend(len(tails) * len(heads) * (1 + (len(own) + len(defaults)) // 4))
            for tail, head in product(tails, heads):
                self._edge(tail, head, key, defaults, own)

    def _end(self, parent: _Subgraph, defaults: _Attributes, depth: int) -> _Subgraph | list[str]:
        """Read a subgraph, or nodes with commas between them, or an attribute of the graph."""
        tokens = self.tokens
        if tokens.accept("subgraph") or tokens.kind == "{":
            name = self._name() if tokens.kind in _NAMES else len(parent.children)
            subgraph = parent.children.setdefault(name, _Subgraph())
            self._body(subgraph, defaults, depth + 1)
            return subgraph
        nodes: list[str] = []
        while not nodes or tokens.accept(","):
            nodes.append(node := self._name())
            if tokens.accept("="):
                self._name()
                return []
            while tokens.accept(":"):  # a port
                self._name()
            self.network.node(node)
            parent.nodes[node] = None
        return nodes

    def _nodes_of(self, end: _Subgraph | list[str]) -> list[str]:
        if isinstance(end, list):
            return end
        return sorted(set(self._members(end)), key=self.network.node)

    def _members(self, subgraph: _Subgraph) -> Iterator[str]:
        waiting = [subgraph]
        for each in waiting:
            self._spend(len(each.nodes) + len(each.children))
            waiting += each.children.values()
            yield from each.nodes

    def _edge(
        self, tail: str, head: str, key: str | None, defaults: _Attributes, own: _Attributes
    ) -> None:
        data = fresh = dict(defaults)
        if self._strict or key is not None:
            u, v = (tail, head) if self.network.stated else sorted((tail, head))
            data = self._known.setdefault((u, v, None if self._strict else key), fresh)
        if data is fresh:
            self.edges.append(((tail, head, key), data))
        data |= own

    def _attributes(self) -> _Attributes:
        tokens, found = self.tokens, {}
        while tokens.accept("["):
            while not tokens.accept("]"):
                name = self._name()
                value = self._name() if tokens.accept("=") else "true"
                if not _DRAWING.fullmatch(name):
                    found[name] = value
                if tokens.kind in (",", ";"):
                    tokens.take()
        return found

    def _name(self) -> str:
        if self.tokens.kind == "word":
            return self.tokens.take()
        parts = [self._string()]
        while self.tokens.accept("+"):
            parts.append(self._string())
        return "".join(parts)

    def _string(self) -> str:
        tokens = self.tokens
        if tokens.kind == "string":
            return _ESCAPE.sub(r"\1\2", found) if "\\" in (found := tokens.take()) else found
        if tokens.kind != "<":
            raise tokens.unexpected("a name")
        depth, start = 1, tokens.end
        for angle in _ANGLE.finditer(tokens.content, start):
            if not (depth := depth + (1 if angle[0] == "<" else -1)):
                tokens.end = angle.end()
                tokens.take()
                return tokens.content[start : angle.start()]
        raise tokens.error("a '<' is never closed")

    def _spend(self, edges: int) -> None:
        self._room -= edges
        if self._room < 0:
            raise TooLarge(
                f"{self.network.name} joins lists of nodes into far more edges than it has "
                "characters. If that is as it should be, let `dot -Tcanon` write them out first."
            )
