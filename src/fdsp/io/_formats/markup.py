"""GraphML and GEXF, from the tree that defusedxml parses. A file that declares entities is refused.

NetworkX's readers of both refuse a graph that has directed and undirected edges, and leave out the
default values of GraphML, so the tree is walked here.
"""

import re
from xml.etree.ElementTree import Element

from fdsp._columns.words import Way
from fdsp.io._formats.network import Network, library, parsing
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
        if any("id" not in node.attrib for node in tree.iter("node")):
            raise ValueError("a node has no id")
        if not all({"source", "target"} <= edge.attrib.keys() for edge in tree.iter("edge")):
            raise ValueError("an edge has no source or no target")
        if tree.find(".//hyperedge") is not None:
            raise ValueError("it has hyperedges, which no path can follow")
    return tree


def read_graphml(text: Text, network: Network) -> None:
    """Read GraphML. The nodes of nested graphs are nodes of the whole."""
    tree = _tree(text, "GraphML", "graphml")
    keys = tree.findall("key")
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}

    def data(element: Element) -> dict[str | None, str | None]:
        found = (each for each in element.findall("data") if (each.text or "").strip())
        return {names.get(each.get("key"), each.get("key")): each.text for each in found}

    top = next(tree.iter("graph"))
    network.stated = {"directed": True, "undirected": False}.get(top.get("edgedefault", ""))
    network.defaults = {
        names[key.get("id")]: key.findtext("default")
        for key in keys
        if key.get("for", "all") in ("edge", "all") and key.findtext("default", "").strip()
    }
    drawn = tree.find(".//EdgeLabel") is not None  # by yEd
    labels = {node.attrib["id"]: data(node).get("name") for node in tree.iter("node")}
    for id in labels:
        network.node(id)
    for graph in tree.iter("graph"):
        usual = "false" if graph.get("edgedefault") == "undirected" else "true"
        for edge in graph.findall("edge"):
            found = data(edge)
            if drawn and (label := edge.findtext("data/*/EdgeLabel", "").strip()):
                found.setdefault("label", label)
            way = Way.BOTH if edge.get("directed", usual) in ("false", "0") else Way.FORWARD
            key = found.pop("key", edge.get("id"))
            network.edge(edge.get("source"), edge.get("target"), found, way, key)
    # igraph and yEd make up the ids n0, n1, and so on.
    if list(labels) == [f"n{i}" for i in range(len(labels))] and network.label_by(labels):
        network.notes += ["nodes by 'name'"] * bool(labels)


def read_gexf(text: Text, network: Network) -> None:
    """Read GEXF, whose edges are undirected unless it says otherwise."""
    graph = next(_tree(text, "GEXF", "gexf").iter("graph"))
    declared = graph.findall("attributes[@class='edge']/attribute")
    names = {each.get("id"): each.get("title") or each.get("id", "") for each in declared}
    usual = graph.get("defaultedgetype", "undirected")
    network.stated = usual == "directed"
    network.defaults = {
        names[each.get("id")]: each.findtext("default")
        for each in declared
        if each.findtext("default", "").strip()
    }
    for node in graph.iter("node"):
        network.node(node.attrib["id"])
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
        key = found.pop("networkx_key", edge.get("id"))
        network.edge(edge.get("source"), edge.get("target"), found, way, key)
    if any(each is not graph and not _TIMES.isdisjoint(each.attrib) for each in graph.iter()):
        network.doubt_times()
