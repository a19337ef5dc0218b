"""The frame of the all-pairs structures: short paths that are mended after each node update.

The counts of walks stay at the graph of the start of the phase, and catch up in one batch at its
end. A branch of them with D switched off, the paper's B, finds new last arcs for the stored paths
that D breaks. The mended collection Pi' and a hitting set of it give the matrix A and the set X
from which products compute every answer.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.path_collection import PathCollection, PathListener
from fdsp._core.engine import path_in
from fdsp._core.runtime import memory
from fdsp._engines.algebraic import blocks, parameters
from fdsp._engines.algebraic.arrays import FAR, Lengths, indices, where
from fdsp._engines.algebraic.base import AlgebraicEngine
from fdsp._engines.algebraic.congestion import collect_below
from fdsp._engines.algebraic.counting import Counting
from fdsp._engines.algebraic.hitting import HandedOnHubs
from fdsp._engines.algebraic.oracles import oracle_for
from fdsp._engines.algebraic.parameters import Parameters
from fdsp._engines.algebraic.phases import Amortised, PhaseState, WorstCase, batch_size, schedule
from fdsp._engines.algebraic.sssp.single_source import extend_cover, stored_path
from fdsp._engines.algebraic.updates import Update
from fdsp._engines.algebraic.walks import Walks, walks_bytes
from fdsp.linalg.lazy import Indices
from fdsp.linalg.resolvent import chunks


@dataclass(frozen=True)
class ShortPaths:
    """The arcs and the mended paths of the present graph.

    Attributes
    ----------
    weights : ndarray of uint8
        The graph.
    lengths : ndarray of uint8
        The paper's A: the lighter of the arc and the mended path of each pair.
    predecessors : ndarray of uint16
        The mended paths.
    stops : ndarray of int32
        The paper's X: the union of C, D and H.
    avoided : ndarray of bool
        For each stop, whether it is in C or D, so that the paths may go round it.
    """

    weights: Lengths
    lengths: Lengths
    predecessors: NDArray[np.uint16]
    stops: Indices
    avoided: NDArray[np.bool_]

    def between(self, start: int, end: int) -> list[int]:
        """Return the nodes after `start` on the path that an entry of A stands for."""
        if start != end and self.weights[start, end] == self.lengths[start, end]:
            return [end]
        return (path_in(self.predecessors[start], start, end) or [])[1:]


class AllPairsPhase:
    """One copy of the frame.

    Attributes
    ----------
    broken : ndarray of int32
        For each pair whose stored path D has broken, its source, its target, and the predecessor
        that was last found for it, or -1.
    hubs : ndarray of int32
        The hubs of the stored paths.
    """

    def __init__(self, walks: Walks) -> None:
        self.walks, self.parameters = walks, walks.parameters
        self.weights = walks.weights.copy()
        self.paths, self._handed_on = PathCollection(self.parameters.size), HandedOnHubs()
        self.congested, self.touched = np.zeros((2, self.parameters.size), np.bool_)
        self.intact = walks.branch()
        self.broken, self.hubs = np.zeros((3, 0), np.int32), indices()

    def start_phase(self) -> Iterator[None]:
        """Let the counts catch up, store paths, and switch all nodes on."""
        chosen, batch, meter = self.parameters, batch_size(self.parameters), self.walks.meter
        del self.intact
        self.touched[:], self.broken = False, self.broken[:, :0]
        cells = np.flatnonzero(self.weights != self.walks.weights)
        tails, heads = np.array(np.divmod(cells, chosen.size), np.int32)
        meter.add(self.weights.size // 32)
        missed = Update(tails, heads, self.weights[tails, heads])
        for part in missed.split(1 if chosen.worst_case else chosen.size):
            self.walks.update(part)
            yield
        oracle = oracle_for(self.walks, sinks=False)
        self.congested = yield from collect_below(self.paths, oracle, chosen.load_limit, batch)
        del oracle
        self.hubs = yield from self._handed_on.hit(self.paths, chosen.long_from, batch, meter)
        self.intact = self.walks.branch()
        for rows in chunks(chosen.size, batch):
            self.intact.watch_lines(False, np.arange(rows.start, rows.stop, dtype=np.int32))
            yield

    def follow(self, update: Update) -> None:
        """Change the graph alone."""
        self.weights[update.tails, update.heads] = update.weights

    def absorb(self, update: Update) -> None:
        """Extend D to cover the update, and list the pairs whose paths that breaks."""
        for node in extend_cover(self.touched, update, self.paths):
            self.intact.switch_off(node)
            none = np.zeros_like(self.touched)
            pairs = self.paths.drop_through(node, none, none, PathListener())
            self.walks.meter.add(self.parameters.size + self.paths.loads.item(node))
            broken = np.concatenate([self.broken, [*pairs, np.full_like(pairs[0], -1)]], axis=1)
            # B still counts the walks that end in D, but they are no paths of G - D.
            self.broken = np.ascontiguousarray(broken[:, (broken[:2] != node).all(axis=0)])

    def mend(self) -> ShortPaths:
        """Return the mended paths, and the stops that their long ones give."""
        chosen, (sources, targets, before) = self.parameters, self.broken
        # The collection has no use for the predecessors of the paths that it has dropped.
        lengths, predecessors = self.paths.lengths.copy(), self.paths.predecessors
        np.fill_diagonal(lengths, 0)
        distances, before[:] = blocks.predecessors_of(self.intact, sources, targets, before)
        for distance in np.unique(distances[before >= 0]):  # a path before those that extend it
            start, end, middle = self.broken[:, distances == distance]
            total = lengths[start, middle] + self.weights[middle, end].astype(np.int32)
            # The path to `middle` may be a detour around C, and the sum too long to keep.
            lengths[start, end] = np.where(total <= chosen.reach, total, FAR)
            predecessors[start, end] = middle
        avoided = self.congested | self.touched
        is_stop = avoided.copy()
        is_stop[self.hubs] = True
        mended = lengths[sources, targets]
        long = (mended >= chosen.long_from) & (mended != FAR)
        self._hit_mended(is_stop, sources[long], targets[long])
        # With 1 taken off, an absent arc wraps round to the largest byte.
        lengths -= 1
        np.minimum(lengths, self.weights - 1, out=lengths)
        lengths += 1
        np.fill_diagonal(lengths, 0)
        self.walks.meter.add(lengths.size // 8 + chosen.reach * len(sources))
        return ShortPaths(self.weights, lengths, predecessors, where(is_stop), avoided[is_stop])

    def _hit_mended(self, is_stop: NDArray[np.bool_], sources: Indices, targets: Indices) -> None:
        """Add stops, greedily, until one lies on the mended path of each of these pairs."""
        size, steps, nodes = len(is_stop), [targets], targets
        while (going := nodes != sources).any():
            nodes = np.where(going, self.paths.predecessors[sources, nodes], sources)
            steps.append(np.where(going, nodes, size))  # a node that is on no path
        paths = np.array(steps)
        paths = paths[:, ~np.append(is_stop, False)[paths].any(axis=0)]
        while paths.size:
            hub = np.bincount(paths.ravel())[:size].argmax()
            self.walks.meter.add(paths.size)
            is_stop[hub], paths = True, paths[:, (paths != hub).all(axis=0)]


class AllPairsEngine(AlgebraicEngine[Amortised[AllPairsPhase] | WorstCase[AllPairsPhase]]):
    """An engine that computes all its answers from the short paths after each update."""

    short: ShortPaths

    def choose(self, size: int, heaviest: int) -> Parameters:
        phase_length = 4 + math.isqrt(size)
        return parameters.choose(
            self.tuning, size, heaviest, phase_length=phase_length, needs_blocks=True
        )

    def state_bytes(self, parameters: Parameters, counting: Counting) -> int:
        # D may take in two phases of updates while a copy catches up and serves.
        off = max(2 * parameters.phase_length, parameters.most_congested)
        copy = (
            walks_bytes(parameters, counting, min(off, parameters.size), True)
            + 16 * parameters.size**2
        )
        return (1 + parameters.worst_case) * copy + 96 * parameters.size**2

    def build(self, weights: Lengths) -> Amortised[AllPairsPhase] | WorstCase[AllPairsPhase]:
        return schedule(
            lambda: AllPairsPhase(
                Walks(weights.copy(), self.parameters, self.counting, self.meter)
            ),
            self.parameters,
            self.meter,
        )

    def changed(self) -> None:
        self.version = object()
        self.short = self.state.serving.mend()
        self.compute_answers()

    def compute_answers(self) -> None:
        """Compute every answer from `self.short`."""
        raise NotImplementedError

    def phase(self) -> PhaseState:
        serving, hubs = self.state.serving, np.zeros(self.parameters.size, np.bool_)
        hubs[self._hubs()] = True
        copies = serving.congested.copy(), serving.touched.copy(), serving.paths.loads.copy()
        return PhaseState(self.state.phases, self.parameters.hops, hubs, *copies)

    def _hubs(self) -> Indices:
        return np.union1d(self.state.serving.hubs, self.short.stops[~self.short.avoided])

    def stored_path(self, source: int, target: int) -> list[int] | None:
        return stored_path(self.state.serving.paths, source, target)

    def auxiliary_lengths(self, source: int, parts: Sequence[str]) -> Lengths:
        """Return parts of A, which is the same for every source."""
        memory.require(4 * self.parameters.size**2, "the auxiliary graph")
        lengths, stored = self.short.lengths, self.state.serving.paths.lengths
        is_stored = lengths == stored
        is_arc = (lengths == self.short.weights) & ~is_stored
        masks = {"stored": is_stored, "source": is_arc, "watched": ~(is_stored | is_arc)}
        shown = np.logical_or.reduce([masks[part] for part in parts]) & (lengths != FAR)
        return np.where(shown, lengths, 0).astype(np.uint8)

    def stats(self) -> dict[str, Any]:
        serving = self.state.serving
        return (super().stats() | serving.walks.stats()) | {
            "phases": self.state.phases,
            "congested": int(serving.congested.sum()),
            "hubs": len(self._hubs()),
            "touched": int(serving.touched.sum()),
            "watched_pairs": len(serving.broken[0]),
        }
