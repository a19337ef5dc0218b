"""``fdsp replay``: apply a stream of updates, and print the distances that change."""

import sys
from argparse import Namespace
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import replace
from typing import Any

from tqdm import tqdm

from fdsp.cli._inputs import as_labels, has_text_labels, layout_of, source_of, unknown_node
from fdsp.cli._output import Failure, Rows, UsageError, say
from fdsp.cli._player import Changes, Player, spell_time
from fdsp.cli._plot import Plot
from fdsp.errors import EdgeNotFound, FormatError
from fdsp.graph import Graph
from fdsp.io import Update, UpdateStream, read_graph, read_updates
from fdsp.sssp import DynamicSSSP

_COLUMNS = ("step", "time", "action", "u", "v", "source", "node", "distance")


def replay(options: Namespace) -> None:
    """Play the stream, then write the plot and the summary."""
    plot = Plot(options.plot) if options.plot else None
    start = _read_start(options)
    with _open_stream(options, start) as stream:
        run = _Run(options, _matched(start, stream), stream, plot)
        try:
            with closing(_with_progress(stream, options)) as updates:
                run.play(updates)
        except KeyboardInterrupt:
            run.save_plot()  # this is how an endless stream ends
            raise
    run.check_nodes_met()
    run.save_plot()
    if not options.quiet:
        run.summarise()


class _Run:
    """One replay: its structure, its output, and what is to be said at the end."""

    def __init__(
        self, options: Namespace, graph: Graph, stream: UpdateStream, plot: Plot | None
    ) -> None:
        self._options, self._graph, self._file, self._plot = options, graph, stream.name, plot
        sources = as_labels(options.source, stream.labels is str)
        self._targets = as_labels(options.target, stream.labels is str)
        self._unmet = {*sources, *self._targets}.difference(graph.nodes)
        self._skipped = 0
        self._player = Player(graph, sources, options.method, options.verify)
        self._rows = Rows(_COLUMNS, options.jsonl)
        self._beside_bar = _shows_bar(options) and sys.stdout.isatty()
        self._print((None, "start", None, None), self._player.initial)

    def play(self, updates: Iterable[Update]) -> None:
        """Apply the updates, and print what each changes before the next is read."""
        options, player = self._options, self._player
        if self._graph.edge_count and (options.window or options.duration):
            updates = _on_top_of(self._graph, updates)
        for update in updates:
            if not update.insert and not player.structure.has_edge(update.u, update.v):
                self._skip(update)
                continue
            try:
                changes = player.play(update)
            except ValueError as error:  # a weight that the method does not take
                raise FormatError(str(error), self._file, update.line) from None
            if self._unmet:
                self._unmet -= {update.u, update.v}
            if self._plot:
                self._plot.add(player.latency, player.reachable)
            if any(changes.values()):
                action = "insert" if update.insert else "delete"
                self._print((update.time, action, update.u, update.v), changes)

    def check_nodes_met(self) -> None:
        """Refuse a source or a target that was nowhere in the input. It is likely misspelt."""
        if self._unmet:
            nodes = [node for node in self._player.structure.nodes if node not in self._unmet]
            raise unknown_node(min(self._unmet, key=str), nodes, self._options.file)

    def save_plot(self) -> None:
        """Write the plot, if one was asked for."""
        if self._plot:
            player = self._player
            self._plot.save(f"{player.steps:,} updates, method {player.structure.method}")

    def summarise(self) -> None:
        """Write the counts and the times to standard error."""
        player = self._player
        kinds = f"{player.steps - player.deletions:,} inserted, {player.deletions:,} deleted"
        facts = {"method": player.structure.method, "updates": f"{player.steps:,} ({kinds})"}
        if self._skipped:
            facts["deletions skipped"] = f"{self._skipped:,}"
        facts["distances changed"] = f"{player.changes:,}"
        facts["nodes"] = f"{len(player.structure.nodes):,}"
        facts["reachable at the end"] = f"{player.reachable:,}"
        if player.steps:
            mean, slowest = spell_time(player.total_time / player.steps), spell_time(player.slowest)
            facts["time per update"] = f"{mean} (slowest {slowest})"
        if self._options.verify:
            facts["verified"] = "no mismatch with SciPy at any step"
        for name, value in facts.items():
            say(f"{name + ':':<22}{value}")

    def _skip(self, update: Update) -> None:
        if not self._options.skip_missing:
            cause = f"{EdgeNotFound(update.u, update.v)}; --skip-missing passes over such deletions"
            raise FormatError(cause, self._file, update.line)
        self._skipped += 1

    def _print(self, cause: tuple[object, ...], changes: Changes) -> None:
        rows = []
        for source, changed in changes.items():
            nodes = (
                [node for node in self._targets if node in changed] if self._targets else changed
            )
            # Engines find the changes in different orders, and the output is to be the same.
            ranked: list[Any] = [(changed[node], isinstance(node, str), node) for node in nodes]
            for distance, _, node in sorted(ranked):
                rows.append((self._player.steps, *cause, source, node, distance))
        with tqdm.external_write_mode() if self._beside_bar else nullcontext():
            self._rows.write(rows)


def _read_start(options: Namespace) -> Graph | None:
    if options.graph is None:
        if options.graph_format is not None or options.graph_weight is not None:
            raise UsageError("--graph-format and --graph-weight need --graph")
        return None
    if options.graph == options.file == "-":
        raise UsageError("the graph and the updates cannot both come from standard input")
    layout = layout_of(options)
    weight = options.graph_weight
    return read_graph(
        source_of(options.graph),
        format=options.graph_format,
        weight=False if weight is None and options.weight is False else weight,
        **{name: layout[name] for name in ("directed", "labels", "decimal", "encoding")},
    )


def _open_stream(options: Namespace, start: Graph | None) -> UpdateStream:
    layout = layout_of(options)
    # In a pipe the first row decides on the labels, unless a word has already been met.
    named = as_labels([*options.source, *(options.target or ())], as_text=False)
    in_words = options.file == "-" and any(isinstance(label, str) for label in named)
    if in_words or (start is not None and has_text_labels(start)):
        layout["labels"] = layout["labels"] or str
    if start is not None and not start.directed:
        layout["directed"] = False
    playing = ("window", "duration", "sort", "time", "action")
    layout.update((name, getattr(options, name)) for name in playing)
    return read_updates(source_of(options.file), **layout)


def _matched(start: Graph | None, stream: UpdateStream) -> Graph:
    """Return the starting graph, with labels of the type that the stream's have."""
    if start is None:
        return Graph.from_edges([], directed=stream.directed)
    if start.directed != stream.directed:
        raise Failure(
            "the graph is directed and the updates are not; add --directed or --undirected"
        )
    if stream.labels is int or has_text_labels(start):
        return start
    arcs, nodes = start.to_scipy().tocoo(), list(map(str, start.nodes))
    return Graph.from_arrays(arcs.row, arcs.col, arcs.data, nodes=nodes, directed=start.directed)


def _on_top_of(graph: Graph, updates: Iterable[Update]) -> Iterator[Update]:
    """Yield the updates of a window, changed so that the edges of `graph` never leave with it."""
    lasting = DynamicSSSP(graph, method="repair")
    for update in updates:
        if lasting.has_edge(update.u, update.v):
            weight = lasting.weight(update.u, update.v)
            weight = min(weight, update.weight) if update.insert else weight
            update = replace(update, insert=True, weight=weight)
        yield update


def _shows_bar(options: Namespace) -> bool:
    return not options.quiet and sys.stderr.isatty()


def _with_progress(stream: UpdateStream, options: Namespace) -> Generator[Update, None, None]:
    if not _shows_bar(options):
        yield from stream
        return
    # Sorted rows are not played in the order of their lines.
    total, unit = (None, " updates") if options.sort else (stream.line_count, " lines")
    with tqdm(total=total, unit=unit, unit_scale=True, leave=False) as bar:
        for update in stream:
            bar.update(1 if options.sort else (update.line or 0) - bar.n)
            yield update
