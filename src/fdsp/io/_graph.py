"""`read_graph`: choose the reader of a file, and make a graph of what it finds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

from fdsp._columns.advice import option
from fdsp._columns.arcs import Edges
from fdsp._columns.options import Actions, Column, Directions, OptionalColumn, Options
from fdsp._columns.reading import Guess, Reading
from fdsp._columns.sample import SAMPLE_ROWS
from fdsp._inputs import convert, frames
from fdsp.graph import Graph
from fdsp.io._formats import dot, gml, lists, markup, pajek, records, sheets
from fdsp.io._formats.detect import GRAPH_FORMATS, TABLE_FORMATS, detect_format
from fdsp.io._formats.dimacs import read_dimacs
from fdsp.io._formats.ldbc import is_ldbc, read_ldbc
from fdsp.io._formats.matrix_market import read_matrix_market
from fdsp.io._formats.metis import read_metis
from fdsp.io._formats.tntp import read_tntp
from fdsp.io._open import Opened, Source, open_source
from fdsp.io._tables.edges import Read
from fdsp.io._tables.text import read_table
from fdsp.io._text.lines import Text
from fdsp.tuning import check_choice

_Reader = Callable[[Text, Options], Read]

# The formats with one kind of weight or none, and those whose edges have attributes to choose from.
_FIXED: dict[str, _Reader] = {
    "mtx": read_matrix_market,
    "dimacs": read_dimacs,
    "metis": read_metis,
    "grail": lists.read_grail,
    "sif": lists.read_sif,
    "lgl": lists.read_lgl,
}
_WITH_ATTRIBUTES: dict[str, _Reader] = {
    "graphml": markup.read_graphml,
    "gexf": markup.read_gexf,
    "gml": gml.read_gml,
    "dot": dot.read_dot,
    "pajek": pajek.read_pajek,
    "tntp": read_tntp,
    "adjlist": lists.read_adjacency,
    "networkx": lists.read_edge_dicts,
}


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
    if frames.is_frame(path):
        found = frames.read_frame(path, options)
    else:
        with open_source(path, options) as opened:
            first = opened.text.peek(SAMPLE_ROWS) if opened.text else []
            blank = len(first) < SAMPLE_ROWS and not "".join(first).strip()
            found = _doubt_emptiness(*_read(opened), opened, has_content=not blank)
    return Graph._read(*convert.from_read(*found, options, "read_graph"))


def _doubt_emptiness(edges: Edges, reading: Reading, opened: Opened, has_content: bool) -> Read:
    """Note the guess that a file with content, but with no header and no node, holds no graph."""
    nodes = len(edges.tails) or (edges.nodes is not None and len(edges.nodes))
    if nodes or reading.names or opened.options.format or not has_content:
        return edges, reading
    text = f"it has no node and no edge; give {option('format', reading.format)} if that is so"
    guess = Guess(text, format=reading.format, directed=edges.directed)
    return edges, replace(reading, doubts=(*reading.doubts, guess))


def _read(opened: Opened) -> Read:
    text, options = opened.text, opened.options
    if text is None:
        return frames.read_frame(sheets.parquet_columns(opened.binary, opened.name), options)
    text.skip(options.skip or 0)
    format = options.format or detect_format(text, options)
    if options.zones and format != "tntp":
        raise ValueError(f"{text.name} has no zones, which only the tntp format declares")
    if format == "ldbc" or (format is None and is_ldbc(text.name, opened.beside)):
        return read_ldbc(text, options, opened.beside)
    if format is None or format in TABLE_FORMATS:
        return read_table(text, options)
    options = replace(options, format=format)
    if format == "json":
        return records.read_json(text, options)
    if (
        options.directions
        or options.actions
        or options.chosen.keys() - (set() if format in _FIXED else {"weight", "key"})
    ):
        raise ValueError(f"{text.name} is in the {format} format, whose columns are fixed")
    return (_FIXED | _WITH_ATTRIBUTES)[format](text, options)
