"""The formats that fdsp does not read. They are refused by name, since some would pass for ours."""

import re
from typing import Any

from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.values import BadValue
from fdsp.io._text.lines import Text, suffix_of

_GEOMETRY = "momepy.gdf_to_nx(geopandas.read_file(...)) makes a graph of its lines"
_STREETS = "osmnx.graph_from_xml or pyrosm makes a graph of it"
_PROLOG = r"(?s:\s++|<!--.*?-->|<[?!](?!--)[^>]*+>)*+"
# How each begins, what it is, and the way out.
_STARTS = (
    (rf"{_PROLOG}<osm\b", "OpenStreetMap data", _STREETS),
    (rf"{_PROLOG}<(kml|gpx|wfs:|ogr:|gml:)", "geometry", _GEOMETRY),
    (
        r"<(\?xml|!doctype|!--|html\b|[a-z][\w:.-]*+(\s+[\w:]+=|>(?s:.*)</))",
        "XML or HTML that holds no GraphML or GEXF",
        "",
    ),
    (
        r"(;.*\s*)*+\[(title|junctions|reservoirs|tanks|pipes|options)\](?!\S)",
        "an EPANET file or the like",
        "wntr.network.WaterNetworkModel(...).to_graph() makes a graph of it",
    ),
    (r"version https://git-lfs", "a Git LFS pointer to the real file", ""),
    (r"leda\.graph\b", "a LEDA graph", "networkx.read_leda does"),
    (r"dl[\s,]+n\s*=", "a UCINET DL file", "igraph.Graph.Read_DL does"),
    (r"\*node data\b", "a NetDraw VNA file", ""),
    (r"(---\s++)?[\w.-]++:( ++[\[{]|\s++- [\w.-]++(: |\n))", "YAML", "save it as JSON"),
    (r"nodedef>", "a GDF file", ""),
    (r"(c\b.*\n\s*)*+p (max|min|edge|col) ", "a DIMACS problem other than shortest paths", ""),
)
_GEOJSON = ("FeatureCollection", "GeometryCollection", "LineString", "MultiLineString", "Topology")
_MOST_TGF_NODES = 1 << 18


def _refusal(kind: str, way_out: str) -> str:
    return f"this is {kind}, which fdsp does not read" + f"; {way_out}" * bool(way_out)


def refusal_of(start: str) -> str | None:
    """Return why a file that begins so is not read, if it is in a foreign format."""
    found = (rest for pattern, *rest in _STARTS if re.match(pattern, start, re.IGNORECASE))
    return next((_refusal(*rest) for rest in found), None)


def refuse_document(document: dict[str, Any]) -> None:
    """Refuse JSON that holds geometry or map data. A feature that names its ends is a record."""
    kind, own, elements = (document.get(name) for name in ("type", "properties", "elements"))
    named = isinstance(own, dict) and {"source", "from", "u"} & {*map(str.lower, own)}
    shaped = {"features", "geometries", "coordinates", "arcs"} & document.keys()
    if (kind in _GEOJSON and shaped) or (
        kind == "Feature" and "geometry" in document and not named
    ):
        raise BadValue(_refusal("GeoJSON", _GEOMETRY))
    if "geometryType" in document and "features" in document:
        raise BadValue(_refusal("Esri's JSON", _GEOMETRY))
    first = elements[0] if isinstance(elements, list) and elements else None
    if "osm3s" in document or (isinstance(first, dict) and first.get("type") in ("node", "way")):
        raise BadValue(_refusal("OpenStreetMap data", "OSMnx makes a graph of it"))


def refuse_tgf(text: Text, options: Options) -> None:
    """Refuse the Trivial Graph Format: a line for each node, then ``#``, then the edges."""
    if options.skip or options.comments:
        return
    named, count = suffix_of(text.name) == ".tgf", 1000
    while True:
        lines = [line.strip() for line in text.peek(count)]
        mark = lines.index("#") if "#" in lines else len(lines)
        nodes = [line.split(None, 1) for line in lines[:mark] if line]
        ids = {node[0] for node in nodes}
        if mark < len(lines) or len(lines) < count or count >= _MOST_TGF_NODES:
            break
        # Only a list of nodes is worth reading on in: each has a number of its own, and a name.
        if len(ids) < len(nodes) or not (
            named or all(n[0].isdigit() and not n[-1][0].isdigit() for n in nodes)
        ):
            return
        count *= 4
    edges = [line.split() for line in text.peek(mark + 1000)[mark + 1 :] if line.strip()]
    joined = all(len(edge) > 1 and ids.issuperset(edge[:2]) for edge in edges)
    if ids and mark < len(lines) and (named or (edges and joined and len(ids) == len(nodes))):
        way_out = f"{option('format', 'edgelist')} takes every line for an edge"
        if len({len(edge) for edge in edges}) == 1:
            way_out = f"{option('skip', text.line + mark + 1)} reads its edges between the ids"
        raise text.error(
            _refusal("a TGF file, with nodes above '#'", way_out), text.line + mark + 1
        )
