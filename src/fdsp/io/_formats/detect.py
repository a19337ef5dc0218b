"""Tell the formats that are no tables by their first lines, or else by the file's name."""

import re

from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp.io._formats import foreign
from fdsp.io._text.fields import find_separator, split_loosely
from fdsp.io._text.lines import Text, suffix_of

_PLAIN_TABLES = ("edgelist", "snap", "konect", "csv", "tsv", "gmns", "gtfs", "xlsx")
TABLE_FORMATS = (*_PLAIN_TABLES, "matrix")
STREAM_FORMATS = (*_PLAIN_TABLES, "parquet", "json")
GRAPH_FORMATS = (
    *STREAM_FORMATS,
    *("matrix", "ldbc", "mtx", "dimacs", "metis", "tntp", "graphml", "gexf", "gml", "dot"),
    *("pajek", "networkx", "adjlist", "sif", "lgl", "grail"),
)

_LINES_SEEN = 1000
_BY_SUFFIX = {".mtx": "mtx", ".gr": "dimacs", ".graph": "metis", ".metis": "metis", ".gv": "dot"}
_BY_SUFFIX |= {f".{name}": name for name in ("graphml", "gexf", "gml", "dot")}
# Files of these formats can also be taken for tables, by a caller who chooses the columns.
_LISTS = {".adjlist": "adjlist", ".multiline_adjlist": "adjlist", ".sif": "sif", ".lgl": "lgl"}

_CHARACTERS_SEEN = 1 << 16
_REMARK = r"(?:\s++|(?:[#%]|//).*+|/\*(?s:.*?)\*/)*+"
_STARTS = {
    r"<((?s:.*?)<)??([\w.-]++:)?graphml\b": "graphml",
    r"<((?s:.*?)<)??([\w.-]++:)?gexf\b": "gexf",
    r"<(number of|first thru) ": "tntp",
    r'\{\s*("|\}|\Z)|\[\s*([{\["\]]|\Z)': "json",
    rf'(strict\s+)?(di)?graph{_REMARK}("(\\.|[^"\\])*+"|<[^>]*+>|[\w.-]*+){_REMARK}\{{': "dot",
    r'((version|comment)\s.*+\s++)?graph\s*\[|creator\s+"': "gml",
    r"\*(vertices|network|partition|vector)\b": "pajek",
    r"graph_for_greach": "grail",
}
_NETWORKX_STAMP = re.compile(r"# GMT [A-Z][a-z]{2} [A-Z][a-z]{2} ")
_ENDS_IN_DICT = re.compile(r"""[\s,;|]\{(['"0-9].*)?\}$""")
_LGL_NODE = re.compile(r"# \S+")


def detect_format(text: Text, options: Options) -> str | None:
    """Return the format, or None for a table. Take no line but blank ones."""
    text.skip_blank()
    lines = [line.strip() for line in text.peek(_LINES_SEEN)]
    format, sign = _by_content(text, lines), "its first lines"
    if not format and not text.live:
        foreign.refuse_tgf(text, options)
    if not format:
        suffix, sign = suffix_of(text.name), "its name"
        format = _BY_SUFFIX.get(suffix) or (None if options.columns else _LISTS.get(suffix))
    if not format and not options.columns:
        format, sign = _list_format(lines), "its first lines"
    if format:
        text.assumed = f"the format {format!r} was assumed from {sign}"
        if _may_be_table(lines) and (sign == "its name" or format in ("lgl", "adjlist")):
            text.assumed += f", and {option('format', 'edgelist')} reads a table of edges"
    return format


def _by_content(text: Text, lines: list[str]) -> str | None:
    if lines and lines[0].lower().startswith(("%%matrixmarket", "%matrixmarket")):
        return "mtx"
    start = "\n".join(line[:_CHARACTERS_SEEN] for line in lines)[: 4 * _CHARACTERS_SEEN]
    remarks = re.match(_REMARK, start)
    assert remarks is not None
    for pattern, format in _STARTS.items():
        if re.compile(pattern, re.IGNORECASE).match(start, remarks.end()):
            return format
    if cause := foreign.refusal_of(start[remarks.end() :]):
        raise text.error(cause, text.line + remarks[0].count("\n") + 1)
    first = next((line for line in lines if line[:1] not in "cC"), "")
    return "dimacs" if first.lower().split(None, 2)[:2] == ["p", "sp"] else None


def _may_be_table(lines: list[str]) -> bool:
    rows = [line[:1000] for line in lines if line and line[0] not in "#%"]
    separator = find_separator(rows, False) if rows else ""
    widths = {len(split_loosely(row, separator)) for row in rows}
    return len(widths) == 1 and widths.pop() > 1


def _list_format(lines: list[str]) -> str | None:
    if len(lines) > 1 and _NETWORKX_STAMP.match(lines[1]):
        return "adjlist"
    rows = [line for line in lines if line and not line.startswith("#")]
    dicts = [_ENDS_IN_DICT.search(row[:1000] + row[1000:][-1:]) for row in rows]
    if dicts and all(dicts) and any(found and found[1] for found in dicts):
        return "networkx"
    # Each comment names a node, and the lines below it name its neighbours.
    marked = [line for line in lines if line.startswith("#")]
    if rows and marked and lines[0] == marked[0] and all(map(_LGL_NODE.fullmatch, marked)):
        scattered = lines[: len(marked)] != marked
        labels = {row.split()[0] for row in rows}
        known = any(line[2:] in labels or line[2:].isdigit() for line in marked)
        if scattered and known and all(len(row.split()) <= 2 for row in rows):
            return "lgl"
    return None
