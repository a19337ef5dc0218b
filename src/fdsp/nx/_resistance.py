"""NetworkX's functions of effective resistance, answered by a `DynamicResistance`."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from typing import Any

from scipy import sparse

from fdsp.nx._calls import Declined, Subject, served
from fdsp.nx._components import is_one_component
from fdsp.nx._mirror import Deletions, Insertions, WholeMirror
from fdsp.nx._weights import Resistances
from fdsp.resistance import DynamicResistance


class ResistanceMirror(WholeMirror):
    """Keeps the inverse of the Laplacian. Its edges are undirected, so one arc of each counts."""

    structure: DynamicResistance
    _WEIGHTS = Resistances

    def _build(self, matrix: sparse.csr_array) -> DynamicResistance:
        return DynamicResistance(matrix)

    def _apply(self, insert: Insertions, delete: Deletions) -> None:
        self.structure.update(
            [arc for arc in insert if arc[0] <= arc[1]], [arc for arc in delete if arc[0] <= arc[1]]
        )


@contextmanager
def _network(G: Subject, weight: Any, invert_weight: Any) -> Iterator[ResistanceMirror]:
    """Give the mirror, and decline if its weights are too unequal for the stated error."""
    if callable(weight):
        raise Declined
    try:
        mirror = G.mirror_of_kind(ResistanceMirror, (weight, bool(invert_weight)))
        mirror.match_nodes()
        yield mirror
    except ValueError:
        raise Declined from None


@served
def resistance_distance(
    G: Subject, nodeA: Any = None, nodeB: Any = None, weight: Any = None, invert_weight: Any = True
) -> Any:
    given = [node for node in (nodeA, nodeB) if node is not None]
    if not all(node in G.graph for node in given) or not is_one_component(G):
        raise Declined
    with _network(G, weight, invert_weight) as mirror:
        if len(given) == 2:
            return mirror.structure.distance(*map(mirror.slot, given))
        nodes = list(G.graph)
        table = mirror.structure.table(map(mirror.slot, given or nodes), map(mirror.slot, nodes))
    rows = [dict(zip(nodes, row.tolist(), strict=True)) for row in table]
    return rows[0] if given else dict(zip(nodes, rows, strict=True))


@served
def effective_graph_resistance(G: Subject, weight: Any = None, invert_weight: Any = True) -> float:
    if not is_one_component(G):
        return inf
    with _network(G, weight, invert_weight) as mirror:
        return mirror.structure.kirchhoff_index()
