"""The headers that well-known programs write, and what their columns mean there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Dialect:
    """A kind of table, known by having all of the names in `header` and none in `lacking`.

    Attributes
    ----------
    roles : mapping
        The column of a role, where the table has it. None says that no column has the role.
    directions : mapping
        What the words in the column of directions mean.
    drawn : str
        A column that looks like directions, but says how the edge is drawn.
    blocks : bool
        Whether a negative cost means that there is no way.
    """

    name: str = ""
    header: str = ""
    lacking: str = ""
    roles: Mapping[str, str | None] = field(default_factory=dict)
    directions: Mapping[str, str] = field(default_factory=dict)
    drawn: str = ""
    blocks: bool = False


def _ends(tail: str, head: str, **others: str | None) -> dict[str, str | None]:
    return {"tail": tail, "head": head, **others}


_SIGNED_WAYS = {"1": "forward", "0": "both", "-1": "backward"}
# OSMnx has a row for each direction of a street, and `oneway` only describes it. Its undirected
# graphs, which have "from" and "to" as well, have one row for both.
_OSMNX = _ends("u", "v", direction=None)

DIALECTS = (
    Dialect("osmnx", "u v key oneway", "from to", _OSMNX),
    Dialect("osmnx", "u v osmid oneway", "from to", _OSMNX),
    # As NetworkX makes a frame of its graphs.
    Dialect("osmnx", "source target osmid oneway", "from to", _OSMNX | _ends("source", "target")),
    Dialect(
        "pgrouting",
        "source target cost reverse_cost",
        roles=_ends("source", "target", weight="cost"),
        blocks=True,
    ),
    Dialect("", "source target cost", "from to", blocks=True),  # may be pgRouting's too
    Dialect(
        "gmns",
        "link_id from_node_id to_node_id",
        roles=_ends("from_node_id", "to_node_id", direction="directed"),
        drawn="dir_flag",
    ),
    Dialect(
        "gtfs",
        "pathway_id from_stop_id to_stop_id",
        roles=_ends("from_stop_id", "to_stop_id", direction="is_bidirectional"),
    ),
    Dialect(
        "gtfs",
        "from_stop_id to_stop_id transfer_type",
        roles=_ends("from_stop_id", "to_stop_id", direction=None),
    ),
    Dialect(
        "aequilibrae",
        "link_id a_node b_node direction",
        roles=_ends("a_node", "b_node", direction="direction"),
        directions=_SIGNED_WAYS,
    ),
    Dialect("gephi", "source target type id label", "from to", _ends("source", "target")),
    Dialect("arcgis", "fnode_ tnode_", roles=_ends("fnode_", "tnode_")),
    Dialect("neo4j", ":start_id :end_id", roles=_ends(":start_id", ":end_id")),
    Dialect("neptune", "~from ~to", roles=_ends("~from", "~to")),
)


def dialect_of(header: Sequence[str] | None) -> Dialect:
    """Return the dialect of a header, or the empty one."""
    names = {name.lower() for name in header or ()}
    for dialect in DIALECTS:
        if names.issuperset(dialect.header.split()) and names.isdisjoint(dialect.lacking.split()):
            return dialect
    return Dialect()
