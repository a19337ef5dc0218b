"""LDBC Graphalytics: edges in ``NAME.e``, nodes in ``NAME.v``, the rest in ``NAME.properties``."""

import re
from pathlib import PurePath

from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.reading import Guess
from fdsp._columns.schema import Declared
from fdsp.io._tables.edges import Read
from fdsp.io._tables.text import read_table
from fdsp.io._text.lines import Text

_DIRECTED = re.compile(r"\s*[^#\s]*\.directed\s*=\s*(true|false)\s*")
_IN_NAME = re.compile(r"(?<![a-z])(un)?directed(?![a-z])")


def is_ldbc(text: Text) -> bool:
    """Say whether a file is one of such a pair."""
    other = {".e": ".v", ".v": ".e"}.get(PurePath(text.name).suffix)
    return other is not None and text.beside(other) is not None


def read_ldbc(text: Text, options: Options) -> Read:
    """Read the pair, given either of its files."""
    edges, nodes = text, text.beside(".v")
    if PurePath(text.name).suffix == ".v":
        edges, nodes = text.beside(".e") or text, text
    labels = [fields[0] for fields in map(str.split, nodes or ()) if fields]
    properties = map(_DIRECTED.match, text.beside(".properties") or ())
    stated = [found[1] == "true" for found in properties if found]
    stated += [not found[1] for found in _IN_NAME.finditer(PurePath(text.name).stem.lower())]
    doubt = Guess(
        "no .properties file says whether the edges are directed, so each leads one way; "
        f"give {option('directed', True, False)}",
        directed=True,
    )
    directed = stated[0] if stated else None
    declared = Declared("ldbc", directed, 0, "lengths", None if stated else doubt)
    return read_table(edges, options, declared, labels)
