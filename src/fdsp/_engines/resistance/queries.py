"""The answers that a circuit gives. Each is within `TOLERANCE`, or raises `Drift`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fdsp._engines.resistance.circuit import Circuit
from fdsp._engines.resistance.inverses import DenseInverse, Drift, Nodes, Reals

# What errors are kept under: a tenth of the stated one where they are bounded, and less where they
# are estimated. Long runs have shown errors of 1.5 times the estimate.
TOLERANCE, _ESTIMATED = 1e-10, 3e-11
# The residual of potentials from which others are derived, with some cancellation.
_FINE = 1e-14
# Potentials that are solved for at a time.
_ENTRIES_AT_ONCE = 1 << 20


class Lines(NamedTuple):
    """Edges, of which several may join one pair. One that is out of service conducts 0.

    `beside` is what the other edges of the pair conduct. A difference would round the weak away.
    """

    tails: Nodes
    heads: Nodes
    conductances: Reals
    beside: Reals

    def currents(self, volts: Reals, correction: Reals, injected: float = 1) -> Reals:
        """Return the current from each tail to its head, for each row of potentials."""
        last_digit = np.spacing(abs(correction).max(initial=0))
        if last_digit * self.conductances.max(initial=0) > TOLERANCE * injected > 0:
            raise Drift
        drops = volts[:, self.tails] - volts[:, self.heads]
        drops += correction[:, self.tails] - correction[:, self.heads]
        return drops * self.conductances + 0.0  # never -0.0


def _parts(count: int, width: int) -> Iterator[slice]:
    step = max(1, _ENTRIES_AT_ONCE // width)
    return (slice(start, start + step) for start in range(0, count, step))


def resistances(circuit: Circuit, sources: Nodes, targets: Nodes) -> Reals:
    """Return the resistance of each pair: from Z where that is sure, and otherwise by solving."""
    inverse, ground = circuit.inverse, circuit.ground
    if isinstance(inverse, DenseInverse):
        if len(sources) > circuit.size**2 // 16:
            inverse.z.fold()
        found, count = inverse.z.resistances(sources, targets, ground, _ESTIMATED)
        if not count:
            return found
        if circuit.steps and count > circuit.size:
            raise Drift
    else:
        found = np.where(ground[sources] == ground[targets], np.nan, np.inf)
        found[sources == targets] = 0
    unsure = np.flatnonzero(np.isnan(found))
    while len(unsure) > 2 * (nodes := len(np.union1d(sources[unsure], targets[unsure]))):
        found[unsure] = _by_nodes(circuit, sources[unsure], targets[unsure])
        before, unsure = len(unsure), unsure[np.isnan(found[unsure])]
        if before - len(unsure) < nodes:
            break
    for part in _parts(len(unsure), circuit.size):
        tails, heads = sources[unsure[part]], targets[unsure[part]]
        found[unsure[part]] = _drops(circuit.solve_pairs(tails, heads, TOLERANCE), tails, heads)
    return found


def _drops(
    solved: tuple[Reals, Reals], tails: Nodes, heads: Nodes, rows: Nodes | None = None
) -> Reals:
    """Return the drop from each tail to its head, in its own row of potentials or in `rows`."""
    at = np.arange(len(tails)) if rows is None else rows
    volts, correction = solved
    return (volts[at, tails] - volts[at, heads]) + (correction[at, tails] - correction[at, heads])


def _by_nodes(circuit: Circuit, sources: Nodes, targets: Nodes) -> Reals:
    """Return many resistances by a solve for each node, with NaN where too many digits cancel.

    The nodes that the pairs connect are measured against one of them, which is likely near.
    """
    nodes, places = np.unique(np.r_[sources, targets], return_inverse=True)
    first, second = places.astype(np.int32).reshape(2, -1)
    pairs = sparse.coo_array((np.ones(len(first), bool), (first, second)), (len(nodes),) * 2)
    groups = csgraph.connected_components(pairs, directed=False)[1]
    references = nodes[np.unique(groups, return_index=True)[1]][groups]
    own, shared = np.empty(len(nodes)), np.empty(len(first))
    order = np.argsort(first, kind="stable")
    ordered = first[order]
    for part in _parts(len(nodes), circuit.size):
        solved = circuit.solve_pairs(nodes[part], references[part], _FINE)
        own[part] = _drops(solved, nodes[part], references[part])
        held = order[slice(*np.searchsorted(ordered, [part.start, part.stop]))]
        rows = first[held] - np.int32(part.start)
        shared[held] = _drops(solved, targets[held], references[first[held]], rows)
    found = (own[first] - shared) + (own[second] - shared)
    return np.where(4 * _FINE * (own[first] + own[second]) <= TOLERANCE * found, found, np.nan)


def kirchhoff_index(circuit: Circuit, nodes: Nodes) -> float:
    """Return the sum over the pairs of a whole component, which is n tr Z less the sum of Z."""
    inverse, roots = circuit.inverse, circuit.ground[nodes]
    ones = np.zeros((1, circuit.size))
    ones[0, nodes] = 1
    sums = inverse.apply(ones)
    if isinstance(inverse, DenseInverse):
        index = len(nodes) * inverse.z.diagonal[nodes].sum() - sums[0, nodes].sum()
        if inverse.z.pair_error_sum(nodes) <= TOLERANCE * index:
            return float(index)
        if circuit.steps:
            raise Drift
    trace = sum(
        _drops(circuit.solve_pairs(nodes[part], roots[part], _FINE), nodes[part], roots[part]).sum()
        for part in _parts(len(nodes), circuit.size)
    )
    solved = circuit.refine(ones, sums, _FINE * len(nodes))
    return float(len(nodes) * trace - _drops(solved, nodes, roots, np.zeros_like(nodes)).sum())


def log_trees(circuit: Circuit) -> tuple[float, float]:
    """Return the log determinant, and its error if even fresh factors exceed the stated one."""
    allowed = TOLERANCE * max(1, abs(circuit.log_trees))
    if circuit.log_error > max(allowed, 2 * circuit.inverse.log_error):
        raise Drift
    return circuit.log_trees, circuit.log_error * (circuit.log_error > 10 * allowed)


def currents(circuit: Circuit, lines: Lines, injections: Reals) -> Reals:
    """Return the current in each line. The injections of each component must balance."""
    padded = np.zeros((1, circuit.size))
    padded[0, : len(injections)] = injections
    injected = abs(injections).sum()
    solved = circuit.refine(padded, circuit.inverse.apply(padded), _FINE * injected)
    return lines.currents(*solved, injected).ravel()


def outage_factors(circuit: Circuit, monitored: Lines, tripped: Lines) -> Reals:
    """Return the share of each tripped line's current that moves to each monitored one.

    A line is taken to be different from all monitored ones. A bridge's column is NaN.
    """
    factors = np.zeros((len(monitored.tails), len(tripped.tails)))
    live = np.flatnonzero((tripped.conductances > 0) & (tripped.tails != tripped.heads))
    for part in _parts(len(live), max(circuit.size, len(factors))):
        columns = live[part]
        tails, heads = tripped.tails[columns], tripped.heads[columns]
        conductances = tripped.conductances[columns]
        solved = circuit.solve_pairs(tails, heads, _FINE)
        elsewhere = 1 - conductances * _drops(solved, tails, heads)
        sure = TOLERANCE * elsewhere >= 4 * _FINE
        factors[:, columns] = (
            monitored.currents(*solved) / np.where(sure, elsewhere, 1)[:, None]
        ).T
        for i in np.flatnonzero(~sure).tolist():
            beside = tripped.beside[columns[i]]
            factors[:, columns[i]] = _without(circuit, monitored, tails[i], heads[i], beside)
    return factors


def _without(circuit: Circuit, monitored: Lines, u: int, v: int, beside: float) -> Reals:
    """Return the factors of a line that carries nearly all that crosses it, by taking it out."""
    whole = circuit.network.get(u, v)
    if not beside and circuit.network.cut_off(u, v) is not None:
        return np.full(len(monitored.tails), np.nan)
    circuit.set_conductance(u, v, beside)
    solved = circuit.solve_pairs(np.array([u], np.int32), np.array([v], np.int32), _FINE)
    circuit.set_conductance(u, v, whole)
    return monitored.currents(*solved).ravel()
