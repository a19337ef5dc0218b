"""The loop of a replay: apply a step, ask what has changed, and make the rows that say so."""

cimport cython
from cpython.time cimport perf_counter

from fdsp._core.parse.steps cimport BOTH_WAYS, DELETES, REVERSIBLY, UNWEIGHTED, Step
from fdsp._core.runtime.interrupts cimport OBJECT_WORK, Pace, new_pace, pace_check

from fdsp.errors import EdgeNotFound

cdef enum:
    ROWS_HELD = 1 << 12
    TEXTS_REMEMBERED = 1 << 16


cdef class Playback:
    """Applies steps to `structure`, and counts them. `readers` each give a dict of changes.

    A subclass has `apply`, for the steps that are more than one call of the structure.

    Attributes
    ----------
    latency, total_time, slowest : float
        In seconds, if `timed`. A latency is the time to apply a step and to learn what it changed.
    has_weights : bool
        Whether the structure has ever had a weight other than 1.
    failed : Step or None
        The step that an error is about.
    """

    cdef readonly object structure
    cdef readonly Py_ssize_t steps, deletions, changes, skipped
    cdef public double latency
    cdef readonly double total_time, slowest
    cdef readonly bint has_weights
    cdef readonly Step failed
    cdef object add, remove, close, reopen
    cdef list readers
    cdef bint directed, timed

    def __init__(self, structure, list readers not None, bint has_weights, bint timed):
        self.structure, self.readers, self.directed = structure, readers, structure.directed
        self.add, self.remove = structure.add_edge, structure.remove_edge
        self.close, self.reopen = structure.close_edge, structure.reopen_edge
        self.has_weights, self.timed = has_weights, timed

    def play(self, steps, Report report=None, after=None, bint skip_missing=False):
        """Apply each step. Then call ``after(step, changes)``, and `report` the changes."""
        cdef Step step
        cdef Py_ssize_t i, count = len(self.readers)
        cdef list changes = [None] * count
        cdef double start = 0
        cdef Pace pace = new_pace()
        for step in steps:
            if step is None:
                raise TypeError("an update must be a Step")
            pace_check(&pace, OBJECT_WORK)
            if self.timed:
                start = perf_counter()
            try:
                if not self.apply_plain(step):
                    self.apply(step)
            except (EdgeNotFound, ValueError) as error:
                if skip_missing and isinstance(error, EdgeNotFound):
                    self.skipped += 1
                    continue
                self.failed = step
                raise
            for i in range(count):
                changes[i] = self.readers[i]()
            if self.timed:
                self.latency = perf_counter() - start
                self.total_time += self.latency
                self.slowest = max(self.slowest, self.latency)
            self.steps += 1
            self.deletions += step.kind & DELETES
            self.has_weights |= step.weight != 1
            if after is not None:
                after(step, changes)
            for i in range(count):
                self.changes += len(<dict?>changes[i])
                if report is not None and <dict>changes[i]:
                    report.add(self.steps, step, i, changes[i])

    cdef bint apply_plain(self, Step step) except -1:
        """Apply a step if it is one call that raises no doubt, and say whether it was."""
        if step.kind & BOTH_WAYS if self.directed else step.opposite is not None:
            return False
        if step.kind & DELETES:
            (self.close if step.kind & REVERSIBLY else self.remove)(step.u, step.v, step.key)
        elif not step.kind & UNWEIGHTED or not (step.kind & REVERSIBLY or self.has_weights):
            self.add(step.u, step.v, step.weight, step.key)
        elif step.kind & REVERSIBLY:
            try:
                self.reopen(step.u, step.v, step.key)
            except EdgeNotFound:
                return False
        else:
            return False
        return True


@cython.final
@cython.internal
cdef class Column:
    """The text of each value that has been printed lately, with what stands around it in a row."""

    cdef dict known
    cdef object spell
    cdef str before, after

    def __cinit__(self, spell, str before, str after=""):
        self.known, self.spell, self.before, self.after = {}, spell, before, after

    cdef str text(self, value):
        found = self.known.get(value)
        if found is None:
            if len(self.known) >= TEXTS_REMEMBERED:
                self.known.clear()
            found = value if type(value) is int else self.spell(value)
            found = self.known[value] = f"{self.before}{found}{self.after}"
        return <str>found


cdef class Report:
    """Makes a row for each value that a step has changed. A subclass has `write`, for their text.

    Parameters
    ----------
    spell : callable
        Gives the text of a value.
    around : list of str
        What stands before each of step, time, action, u, v, subject, node and value, and after.
    actions : list of str
        The names of the four actions, and of the start.
    subjects : list
        For each reader of changes, what they are of; or a function that gives it for a node.
    targets : list
        If there are any, only their rows are made.
    """

    cdef list held, actions, subjects, targets
    cdef object spell
    cdef str before_step, before_time, no_time
    cdef Column tails, heads, names, nodes, values

    def __init__(self, spell, around, actions, subjects, targets):
        self.held, self.subjects, self.targets = [], list(subjects), list(targets)
        self.spell, self.no_time = spell, spell(None)
        self.before_step, self.before_time = around[:2]
        self.actions = [around[2] + spell(action) for action in actions]
        self.tails, self.heads, self.names, self.nodes = [Column(spell, t) for t in around[3:7]]
        self.values = Column(spell, around[7], around[8])

    def start(self, list values not None):
        """Make the rows of step 0, from a dict for each reader."""
        for reader in range(len(self.subjects)):
            self.add(0, Step(0, None, None), reader, <dict?>values[reader])

    def flush(self):
        """Write the rows that are held."""
        if self.held:
            held, self.held = self.held, []
            self.write("".join(held))

    cdef int add(self, Py_ssize_t number, Step step, Py_ssize_t reader, dict changed) except -1:
        cdef list ranked = []
        for node in self.targets or changed:
            if (value := changed.get(node)) is not None:
                ranked.append((value, node))
        if not ranked:
            return 0
        try:  # engines find the changes in different orders, and the output is to be the same
            ranked.sort()
        except TypeError:  # a source that is a word, among integers
            ranked.sort(key=str)
        time = step.time
        if type(time) is not int:
            time = self.no_time if time is None else self.spell(time)
        action = self.actions[step.kind & (DELETES | REVERSIBLY) if number else 4]
        cdef str cause = (
            f"{self.before_step}{number}{self.before_time}{time}{action}"
            f"{self.tails.text(step.u)}{self.heads.text(step.v)}"
        )
        subject = self.subjects[reader]
        cdef str lead = None if callable(subject) else cause + self.names.text(subject)
        for value, node in ranked:
            self.held.append(lead or cause + self.names.text(subject(node)))
            self.held.append(self.nodes.text(node))
            self.held.append(self.values.text(value))
        if len(self.held) >= 3 * ROWS_HELD:
            self.flush()
        return 0
