"""`read_graph`: choose the reader of a file, and make a graph of what it finds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

from fdsp._columns.advice import option
from fdsp._columns.options import Actions, Column, Directions, OptionalColumn, Options
from fdsp._columns.reading import Guess
from fdsp._inputs import convert, frames
from fdsp.graph import Graph
from fdsp.io._formats import (
    dot,
    gml,
    ldbc,
    lists,
    markup,
    node_link,
    numbered,
    pajek,
    records,
    tntp,
)
from fdsp.io._formats.detect import GRAPH_FORMATS, TABLE_FORMATS, detect_format
from fdsp.io._formats.network import Network
from fdsp.io._open import Source, open_source
from fdsp.io._tables.edges import Read
from fdsp.io._tables.text import read_table
from fdsp.io._text.lines import Text
from fdsp.tuning import check_choice

# The readers of formats with numbered nodes, and those that fill a `Network`.
_NUMBERED: dict[str, Callable[[Text, Options], Read]] = {
    "mtx": numbered.read_matrix_market,
    "dimacs": numbered.read_dimacs,
    "metis": numbered.read_metis,
    "tntp": tntp.read_tntp,
}
_NETWORKS: dict[str, Callable[[Text, Network], None]] = {
    "graphml": markup.read_graphml,
    "gexf": markup.read_gexf,
    "gml": gml.read_gml,
    "dot": dot.read_dot,
    "pajek": pajek.read_pajek,
    "adjlist": lists.read_adjacency,
    "networkx": lists.read_edge_dicts,
    "grail": lists.read_grail,
    "sif": lists.read_sif,
    "lgl": lists.read_lgl,
}
_WITHOUT_ATTRIBUTES = ("mtx", "dimacs", "metis", "grail", "sif", "lgl")


def read_graph(
    path: Source,
    *,
    format: str | None = None,
    directed: bool | None = None,
    weight: OptionalColumn = None,
    columns: tuple[Column, Column] | None = None,
    header: bool | None = None,
    labels: type[int] | type[str] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    key: Column | bool | None = None,
    direction: OptionalColumn = None,
    closed: OptionalColumn = None,
    action: OptionalColumn = None,
    comments: bool | None = None,
    member: str | None = None,
    zones: str | None = None,
    directions: Directions | None = None,
    actions: Actions | None = None,
    keep: Sequence[Column] | None = None,
    negative: bool = False,
    missing: float | None = None,
    skip: int | None = None,
    totals: bool | None = None,
    time: Literal[False] | None = None,
) -> Graph:
    """Read a graph from a table of edges, or from a file in one of the common graph formats.

    What the file states is obeyed, and what it leaves in doubt gives a warning or an error. The
    graph's `reading` says how it was understood. The file's own ids are the labels. Reading takes
    time and memory linear in the file, apart from sorting.

    Parameters
    ----------
    path : str, path or open file
        It may be compressed with gzip, bzip2, xz or zip. An open file is left open.
    format : str, optional
        "edgelist", "csv", "tsv", "snap", "konect", "ldbc", "gmns", "gtfs", "matrix", "xlsx",
        "parquet", "json", "graphml", "gexf", "gml", "dot", "pajek", "networkx", "adjlist", "sif",
        "lgl", "grail", "tntp", "mtx", "dimacs" or "metis". By default, as the content shows, or
        else the suffix.
    directed : bool, optional
        By default, as the file says, else True.
    weight : str, int or False, optional
        The column of weights, by name or by position from 0, or their attribute. By default, the
        one that the format, a comment, or its name and values show. False ignores all weights.
    columns : pair of str or int, optional
        The columns of the tail and the head. By default, those with names such as "source" and
        "target", else the first two.
    header : bool, optional
        Whether a row of names stands above the data. By default, as the rows show.
    labels : {int, str}, optional
        By default, integers if all labels are plainly integers, else strings.
    separator : str, optional
        What separates fields. A space stands for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark, for files in which ``1,234`` could be read two ways.
    encoding : str, optional
        By default UTF-8, UTF-16, UTF-32 or Windows-1252, as the bytes show.
    key : str, int or bool, optional
        The column that tells parallel edges apart; by default, one called "key". Without one, only
        the lightest of parallel edges is kept. True keeps an edge for every row, and numbers the
        parallel ones from 0.
    direction : str, int or False, optional
        The column that says which way each row leads, such as "oneway". False also passes over
        reverse costs.
    closed : str, int or False, optional
        The column that marks closed edges; by default, one called "closed".
    action : False, optional
        Take every row for an edge, even if a column says that some are deletions.
    comments : bool, optional
        Whether all lines that begin with ``#`` or ``%`` are comments, or none is.
    member : str, optional
        The file in a zip archive, or the sheet of a workbook.
    zones : {"split", "through"}, optional
        For TNTP. "split" keeps routes from passing through a zone: they start at its number ``z``
        and end at the node ``-z``. "through" lets them pass, as the default does with a warning.
    directions : dict, optional
        What words in the column of directions mean: "forward", "backward", "both" or "none".
    actions : dict, optional
        What words in a column of actions mean: "insert", "delete", "close" or "open".
    keep : list of str or int, optional
        Other columns or attributes, which `Graph.column` gives in the order of the rows.
    negative : bool, default False
        Whether weights may be negative.
    missing : float, optional
        The weight of an edge that has none.
    skip : int, optional
        The number of lines above the header to pass over.
    totals : bool, optional
        Whether the rows that begin with "Total" or "Sum" hold totals, and are passed over.
    time : False, optional
        Say that the graph has the edges of all times, where the file tells times apart.

    Returns
    -------
    Graph

    Raises
    ------
    FormatError
        If the file is malformed, ambiguous or cut short. It names the line and the cause.
    TooLarge
        If the graph, or the size that its header declares, does not fit in memory.
    OSError
        If the file cannot be read.
    ImportError
        If the format needs the extra ``files``, and that is not installed.

    Warns
    -----
    InputWarning
        If the file can be read in another way too. It names the argument that settles it.

    Examples
    --------
    >>> from io import StringIO
    >>> roads = fdsp.read_graph(StringIO("From;To;Length\\nAsh;Elm;2,5\\nElm;Oak;4\\n"))
    >>> fdsp.DynamicSSSP(roads).distance("Ash", "Oak")
    6.5
    """
    if format is not None:
        check_choice("format", format, GRAPH_FORMATS)
    options = Options.among(locals())
    with open_source(path, options) as opened:
        found = read_opened(*opened)
    return Graph._read(*convert.from_read(*found, options, "read_graph"))


def read_opened(source: Text | frames.Columns, options: Options) -> Read:
    """Return the edges in what `open_source` found, and how they were understood."""
    if not isinstance(source, Text):
        return frames.read_frame(source, options)
    format = options.format or detect_format(source, options)
    has_content = options.skip or source.peek(1)
    edges, reading = _read_text(source, format, options)
    nodes = len(edges.tails) or (edges.nodes is not None and len(edges.nodes))
    if nodes or reading.names or options.format or not has_content:
        return edges, reading
    text = f"it has no node and no edge; give {option('format', reading.format)} if that is so"
    guess = Guess(text, format=reading.format, directed=edges.directed)
    return edges, replace(reading, doubts=(*reading.doubts, guess))


def _read_text(text: Text, format: str | None, options: Options) -> Read:
    if options.zones and format != "tntp":
        raise ValueError(f"{text.name} has no zones, which only the tntp format declares")
    if format == "ldbc" or (format is None and ldbc.is_ldbc(text)):
        return ldbc.read_ldbc(text, options)
    if format is None or format in TABLE_FORMATS:
        return read_table(text, options)
    options = replace(options, format=format)
    network = Network(text.name, options)
    if format == "json":
        if isinstance(found := records.table_or_graph(text, options), tuple):
            return read_table(*found)
        node_link.read_document(found, network)
        return network.read()
    attributes = () if format in _WITHOUT_ATTRIBUTES else ("weight", "key")
    if options.directions or options.actions or options.chosen.keys() - attributes:
        raise ValueError(f"{text.name} is in the {format} format, whose columns are fixed")
    with text.naming_lines():
        if format in _NUMBERED:
            return _NUMBERED[format](text, options)
        _NETWORKS[format](text, network)
    return network.read()
