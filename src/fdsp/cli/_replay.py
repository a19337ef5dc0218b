"""``fdsp replay``: apply a stream of updates, and print the distances or measures that change."""

import math
import sys
from argparse import Namespace
from collections.abc import Generator, Hashable, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import chain
from typing import Any

from fdsp._columns.advice import option, spelled, warn
from fdsp._columns.values import title
from fdsp._columns.words import DELETES
from fdsp._core.parse.steps import Step
from fdsp.apsp import DynamicAPSP
from fdsp.cli import _inputs
from fdsp.cli._output import Failure, UsageError, say
from fdsp.cli._player import Player, spell_time
from fdsp.cli._plot import Plot
from fdsp.cli._printer import Printer
from fdsp.cli._questions import Changes, Distances, Measure, Question
from fdsp.cli._reading import GRAPH_OPTIONS, as_flag
from fdsp.errors import EdgeNotFound, FormatError
from fdsp.graph import Graph
from fdsp.io import UpdateStream, read_graph
from fdsp.io._events import UNWEIGHTED
from fdsp.sssp import DynamicSSSP

_STEPS_PER_TICK = 64


def replay(options: Namespace) -> None:
    """Play the stream, then write the plot and the summary."""
    _check_usage(options)
    plot = Plot(options.plot, options.latency) if options.plot else None
    start = _read_start(options)
    with _open_stream(options, start) as stream:
        _inputs.say_reading(stream.reading, options)
        run = _Run(options, _matched(start, stream, options), stream, plot)
        try:
            run.play()
        except KeyboardInterrupt:
            run.save_plot()  # this is how an endless stream ends
            raise
    run.check_nodes_met()
    run.save_plot()
    if not options.quiet:
        run.summarise()


def _check_usage(options: Namespace) -> None:
    if not options.source and not options.measure:
        raise UsageError("give --source, or --measure (see 'fdsp replay --help')")
    if options.measure and (options.nearest or options.reverse or options.cutoff is not None):
        raise UsageError("--measure goes with none of --nearest, --reverse and --cutoff")
    if options.measure in ("diameter", "mean-distance") and (options.source or options.target):
        raise UsageError(
            f"the {options.measure} is of the whole graph, and has no source or target"
        )
    if options.latency and not options.plot:
        raise UsageError("--latency needs --plot")
    given = [name for name in GRAPH_OPTIONS if getattr(options, f"graph_{name}") is not None]
    if given and options.graph is None:
        raise UsageError(f"--graph-{given[0]} needs --graph")
    if options.graph == options.file == "-":
        raise UsageError("the graph and the updates cannot both come from standard input")


class _Run:
    """One replay: its structure, its output, and what is to be said at the end."""

    def __init__(
        self, options: Namespace, graph: Graph, stream: UpdateStream, plot: Plot | None
    ) -> None:
        self._options, self._graph, self._stream, self._plot = options, graph, stream, plot
        sources = _inputs.as_labels(options.source, stream.labels is str)
        targets = _inputs.as_labels(options.target, stream.labels is str)
        self._unmet = {*sources, *targets}.difference(graph.nodes)
        self._player = player = _player(graph, sources, targets, options)
        subject = (
            ("measure", "node", "value") if options.measure else ("source", "node", "distance")
        )
        self._printer = Printer(player, subject, () if options.measure else targets, options.jsonl)
        if plot:
            plot.follow(player.questions, player.initial, sources * bool(options.measure) + targets)

    def play(self) -> None:
        """Apply the updates, and print what each changes before more input is waited for."""
        options, player = self._options, self._player
        self._stream.on_wait(self._printer.flush)
        steps = self._stream.steps
        if self._graph.edge_count and (options.window or options.duration):
            steps = _on_top_of(self._graph, steps, options.negative)
        steps, after = self._noting_nodes(steps), self._after_step
        try:
            with ExitStack() as stack:
                if _shows_bar(options):
                    steps = stack.enter_context(closing(self._with_bar(steps)))
                watched = self._plot or options.verify
                player.play(steps, self._printer, after if watched else None, options.skip_missing)
        except (EdgeNotFound, ValueError) as error:
            if player.failed is None:
                raise
            hint = "; --skip-missing passes over such deletions" * isinstance(error, EdgeNotFound)
            raise FormatError(f"{error}{hint}", self._stream.name, player.failed.line) from None
        finally:
            self._printer.flush()

    def _with_bar(self, steps: Iterable[Step]) -> Generator[Step, None, None]:
        from tqdm import tqdm  # it takes as long to load as a short log to play

        if sys.stdout.isatty():
            self._printer.clear_of_bar = tqdm.external_write_mode
        # Sorted rows are not played in the order of their lines.
        sort = self._options.sort
        total, unit = (None, " updates") if sort else (self._stream.line_count, " lines")
        with tqdm(total=total, unit=unit, unit_scale=True, leave=False) as bar:
            for count, step in enumerate(steps, 1):
                if count < _STEPS_PER_TICK or count % _STEPS_PER_TICK == 0:
                    bar.update((count if sort else step.line) - bar.n)
                yield step

    def _noting_nodes(self, steps: Iterable[Step]) -> Iterator[Step]:
        """Return the steps, which cost nothing more once every named node has been met."""

        def until_all_met() -> Iterator[Step]:
            while self._unmet and (step := next(rest, None)):
                self._unmet.difference_update((step.u, step.v))
                yield step

        rest = iter(steps)
        return chain(until_all_met(), rest)

    def _after_step(self, step: Step, changes: list[Changes]) -> None:
        self._player.verify(step, changes)
        if self._plot:
            self._plot.add(step.time, self._player.latency, changes)

    def check_nodes_met(self) -> None:
        """Refuse a source or a target that was nowhere in the input. It is likely misspelt."""
        if self._unmet:
            nodes = [node for node in self._player.structure.nodes if node not in self._unmet]
            raise _inputs.unknown_node(min(self._unmet, key=str), nodes, self._options.file)

    def save_plot(self) -> None:
        """Write the plot, if one was asked for."""
        if self._plot:
            player = self._player
            heading = f"{player.steps:,} updates, method {player.structure.method}"
            self._plot.save(heading, self._stream.seconds)

    def summarise(self) -> None:
        """Write the counts and the times to standard error."""
        player, measure = self._player, self._options.measure
        kinds = f"{player.steps - player.deletions:,} inserted, {player.deletions:,} deleted"
        facts = {"method": player.structure.method, "updates": f"{player.steps:,} ({kinds})"}
        if player.skipped:
            facts["deletions skipped"] = f"{player.skipped:,}"
        facts["values changed" if measure else "distances changed"] = f"{player.changes:,}"
        facts["nodes"] = f"{len(player.structure):,}"
        if not measure:
            found = (each.distances() for each in player.questions if isinstance(each, Distances))
            facts["reachable at the end"] = f"{sum(int((d < math.inf).sum()) for d in found):,}"
        if player.steps:
            mean, slowest = spell_time(player.total_time / player.steps), spell_time(player.slowest)
            facts["time per update"] = f"{mean} (slowest {slowest})"
        if self._options.verify:
            facts["verified"] = "no mismatch with SciPy at any step"
        for name, value in facts.items():
            say(f"{name + ':':<22}{value}")


def _player(
    graph: Graph, sources: list[Hashable], targets: list[Hashable], options: Namespace
) -> Player:
    questions: list[Question]
    timed = options.latency or not options.quiet
    if options.measure:
        pairs = DynamicAPSP(graph, method=options.method, negative=options.negative)
        questions = [Measure(pairs, options.measure, sources + targets)]
        return Player(pairs, questions, options.verify, timed)
    structure = DynamicSSSP(graph, method=options.method, negative=options.negative)
    for source in sources:
        structure.add_node(source)
    groups = [sources] if options.nearest else [[source] for source in sources]
    questions = [Distances(structure, group, options.cutoff, options.reverse) for group in groups]
    return Player(structure, questions, options.verify, timed)


def _read_start(options: Namespace) -> Graph | None:
    if options.graph is None:
        return None
    shared = _inputs.layout_of(options)
    layout = {
        name: shared[name] for name in ("directed", "labels", "decimal", "encoding", "negative")
    }
    layout |= {name: getattr(options, f"graph_{name}") for name in GRAPH_OPTIONS}
    if layout["weight"] is None and options.weight is False:
        layout["weight"] = False
    graph = None
    with spelled(partial(as_flag, prefix="graph-")):
        if layout["key"] is None and isinstance(options.key, str) and options.graph != "-":
            with suppress(ValueError):  # the graph may have no such column
                keyed: dict[str, Any] = layout | {"key": options.key}
                graph = read_graph(options.graph, **keyed)
        if graph is None:
            graph = read_graph(_inputs.source_of(options.graph), **layout)
    _inputs.say_reading(graph.reading, options)
    return _inputs.with_typeable_labels(graph)


def _open_stream(options: Namespace, start: Graph | None) -> UpdateStream:
    layout = {name: getattr(options, name) for name in ("window", "duration", "sort")}
    # A word shows that the labels are strings, as a pipe's first row may not. In a file this saves
    # a pass, unless that is wanted to count the lines for the progress bar.
    named = _inputs.as_labels([*(options.source or ()), *(options.target or ())], as_text=False)
    in_words = any(isinstance(label, str) for label in named)
    in_words &= options.file == "-" or not _shows_bar(options)
    if not options.labels and (in_words or (start is not None and _inputs.has_text_labels(start))):
        layout["labels"] = str
    if start is not None and not start.directed:
        layout["directed"] = False
    return _inputs.open_stream(options, **layout)


def _shows_bar(options: Namespace) -> bool:
    return not options.quiet and sys.stderr.isatty()


def _matched(start: Graph | None, stream: UpdateStream, options: Namespace) -> Graph:
    """Return the starting graph, with labels of the type that the stream's have."""
    if start is None:
        return Graph.from_edges([], directed=stream.directed)
    if start.directed != stream.directed:
        raise Failure(
            "the graph is directed and the updates are not; add --directed or --undirected"
        )
    ours, theirs = start.reading, stream.reading
    if ours and ours.merged and theirs.action is not None and theirs.key is None:
        for name in (name for name in theirs.ignored if name in ours.ignored):
            if options.key is None:
                warn(
                    f"{ours.name} has parallel edges, and an update changes all of a pair, "
                    f"whatever {title(name)} says; give {option('key', name, False)}"
                )
            break
    same = stream.labels is int or _inputs.has_text_labels(start)
    return start if same else _inputs.with_text_labels(start)


def _on_top_of(graph: Graph, steps: Iterable[Step], negative: bool) -> Iterator[Step]:
    """Yield the updates of a window, changed so that the edges of `graph` never leave with it."""
    lasting = DynamicSSSP(graph, method="repair", negative=negative)
    for step in steps:
        kind, weight = step.kind, step.weight
        if lasting.has_edge(step.u, step.v, step.key):
            own = lasting.weight(step.u, step.v, step.key)
            weight = own if kind & DELETES else min(own, weight)
            kind &= ~(DELETES | UNWEIGHTED * (weight == own))
        yield Step(kind, step.u, step.v, weight, step.time, step.line, step.key, step.opposite)
