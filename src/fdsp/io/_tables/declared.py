"""What the comments at the top of a table declare."""

import re
from collections.abc import Sequence

from fdsp._columns.advice import option
from fdsp._columns.reading import Guess
from fdsp._columns.schema import Declared, ThirdColumn
from fdsp.errors import FormatError

_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)\s*")
_KONECT_SIZE = re.compile(r"%\s*([0-9]{1,40})(\s+[0-9]+){2}")
_SNAP_SIZE = re.compile(r"#\s*Nodes:\s*[0-9]+\s+Edges:\s*([0-9]{1,40})\b", re.IGNORECASE)
_SNAP_DIRECTION = re.compile(r"#\s*(un)?directed graph", re.IGNORECASE)
# As in "undirected", "not weighted" and "directed: false".
_PROPERTY = re.compile(
    r"(?<![a-z])(un-?|non-? ?|not )?(directed|weighted)(?![a-z])(\s*[:=]\s*(?:false|no|0)\b)?"
)
_BOTH_WAYS = re.compile(r"undirected|\b(symmetric|bi-?directional|two-way|both ways)\b", re.I)
# A comment with one of these speaks of something other than the rows as they stand.
_HEDGE = re.compile(r"\b(originally|original|converted|derived|if|may|can|use|by|whether)\b")

# KONECT's third column holds lengths, ratings, or else counts, among which -1 marks a deletion.
_LENGTHS = ("posweighted", "multiposweighted")
_RATINGS = ("weighted", "multiweighted", "signed", "multisigned")


def declared_in(comments: Sequence[str], format: str | None, name: str) -> Declared:
    """Read the `comments`, unless the caller named a format that has no such declarations."""
    kind = _KONECT_KIND.fullmatch(comments[0]) if comments else None
    if kind and format in (None, "konect"):
        if kind[1] == "bip":
            raise FormatError(
                "the graph is bipartite, and numbers each side from 1; "
                f"{option('format', 'edgelist')} takes equal numbers for one node",
                name,
                1,
            )
        size = _KONECT_SIZE.fullmatch(comments[1]) if len(comments) > 1 else None
        rows = int(size[1]) if size else 0
        return Declared("konect", kind[1] == "asym", rows, _third_column(kind[2]))
    if format == "konect":
        return Declared("konect", third_column="counts")
    if format == "edgelist":
        return Declared()
    sizes = [int(size[1]) for size in map(_SNAP_SIZE.match, comments) if size]
    rows = sizes[0] if sizes and format in (None, "snap") else 0
    directed, doubt = _stated(comments, "directed"), None
    if titles := [title for title in map(_SNAP_DIRECTION.match, comments) if title]:
        directed = not any(title[1] for title in titles)
    elif directed is None and any(map(_BOTH_WAYS.search, comments)):
        text = "a comment speaks of undirected edges, but each row is taken to lead one way; "
        doubt = Guess(f"{text}give {option('directed', True, False)}", directed=True)
    third: ThirdColumn | None = "weights" if _stated(comments, "weighted") else None
    return Declared("snap" if sizes else None, directed, rows, third, doubt)


def _stated(comments: Sequence[str], word: str) -> bool | None:
    """Return whether the comments call the graph `word`; None unless they clearly agree."""
    said = {
        bool(found[1]) == bool(found[3])
        for comment in map(str.lower, comments)
        if not _HEDGE.search(comment)
        for found in _PROPERTY.finditer(comment)
        if found[2] == word
    }
    return said.pop() if len(said) == 1 else None


def _third_column(kind: str) -> ThirdColumn:
    if kind == "dynamic":
        return "marks"
    return "lengths" if kind in _LENGTHS else "ratings" if kind in _RATINGS else "counts"
