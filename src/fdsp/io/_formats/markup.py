"""GraphML and GEXF, from the tree that defusedxml parses. A file that declares entities is refused.

NetworkX's readers of both refuse a graph that has directed and undirected edges, and leave out the
default values of GraphML, so the tree is walked here.
"""

import re
from xml.etree.ElementTree import Element

from fdsp._columns.options import Options
from fdsp._columns.words import Way
from fdsp.io._formats.network import Network, library, parsing
from fdsp.io._tables.edges import Read
from fdsp.io._text.lines import Text

_BYTES_PER_CHARACTER = 20
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>\n]*\?>")  # its encoding no longer holds
# The parser would copy these into every element.
_COSTLY = re.compile(r"""<!ATTLIST|xmlns[\w:.-]{0,99}\s{0,99}=\s{0,99}("[^"]{999}|'[^']{999})""")
_TIMES = frozenset(("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"))


def _tree(text: Text, format: str, root: str) -> Element:
    """Return the root, with no namespace left in any tag."""
    parser = library("defusedxml.ElementTree", format)
    content = _DECLARATION.sub(r"\1", text.rest(_BYTES_PER_CHARACTER))
    with parsing(text.name, format):
        if _COSTLY.search(content):
            raise ValueError("it declares default attributes, or a very long namespace")
        tree: Element = parser.fromstring(content)
        for element in tree.iter():
            element.tag = element.tag.rpartition("}")[2]
        if tree.tag != root or len(tree.findall("graph")) != 1:
            raise ValueError(f"expected one <graph> in <{root}>")
    return tree


def _ends(edge: Element) -> tuple[str, str]:
    tail, head = edge.get("source"), edge.get("target")
    if tail is None or head is None:
        raise ValueError("an edge has no source or no target")
    return tail, head


def _id(node: Element) -> str:
    if (id := node.get("id")) is None:
        raise ValueError("a node has no id")
    return id


def read_graphml(text: Text, options: Options) -> Read:
    """Read GraphML. The nodes of nested graphs are nodes of the whole."""
    tree = _tree(text, "GraphML", "graphml")
    keys = tree.findall("key")
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}

    def data(element: Element) -> dict[str | None, str | None]:
        found = (each for each in element.findall("data") if (each.text or "").strip())
        return {names.get(each.get("key"), each.get("key")): each.text for each in found}

    stated = {"directed": True, "undirected": False}
    top = next(tree.iter("graph"))
    network = Network(text.name, options, stated.get(top.get("edgedefault", "")))
    network.defaults = {
        names[key.get("id")]: key.findtext("default")
        for key in keys
        if key.get("for", "all") in ("edge", "all") and key.findtext("default", "").strip()
    }
    drawn = tree.find(".//EdgeLabel") is not None  # by yEd
    with parsing(text.name, "GraphML"):
        if tree.find(".//hyperedge") is not None:
            raise ValueError("it has hyperedges, which no path can follow")
        labels = {_id(node): data(node).get("name") for node in tree.iter("node")}
        for id in labels:
            network.node(id)
        for graph in tree.iter("graph"):
            usual = "false" if graph.get("edgedefault") == "undirected" else "true"
            for edge in graph.findall("edge"):
                found = data(edge)
                if drawn and (label := edge.findtext("data/*/EdgeLabel", "").strip()):
                    found.setdefault("label", label)
                way = Way.BOTH if edge.get("directed", usual) in ("false", "0") else Way.FORWARD
                network.edge(*_ends(edge), found, way, found.pop("key", edge.get("id")))
    # igraph and yEd make up the ids n0, n1, and so on.
    if list(labels) == [f"n{i}" for i in range(len(labels))] and network.label_by(labels):
        network.notes += ["nodes by 'name'"] * bool(labels)
    return network.read()


def read_gexf(text: Text, options: Options) -> Read:
    """Read GEXF, whose edges are undirected unless it says otherwise."""
    graph = next(_tree(text, "GEXF", "gexf").iter("graph"))
    declared = graph.findall("attributes[@class='edge']/attribute")
    names = {each.get("id"): each.get("title") or each.get("id", "") for each in declared}
    usual = graph.get("defaultedgetype", "undirected")
    network = Network(text.name, options, usual == "directed")
    network.defaults = {
        names[each.get("id")]: each.findtext("default")
        for each in declared
        if each.findtext("default", "").strip()
    }
    with parsing(text.name, "GEXF"):
        for node in graph.iter("node"):
            network.node(_id(node))
        for edge in graph.iter("edge"):
            found: dict[str | None, str | None]
            found = {k: edge.get(k) for k in ("weight", "label", "kind") if k in edge.attrib}
            if "weight" in found:  # Gephi leaves out a weight of 1, which is the format's default
                network.defaults.setdefault("weight", "1")
            for value in (each for group in edge.findall("attvalues") for each in group):
                id = value.get("for", value.get("id"))
                found[names.get(id, id)] = value.get("value")
            way = Way.FORWARD if edge.get("type", usual) == "directed" else Way.BOTH
            network.keyed |= "networkx_key" in found
            network.edge(*_ends(edge), found, way, found.pop("networkx_key", edge.get("id")))
    if any(each is not graph and not _TIMES.isdisjoint(each.attrib) for each in graph.iter()):
        network.doubt_times()
    return network.read()
