# Trials: updates that are undone at the end of a block, and what they have changed.
#
# To say what a trial has changed, each feed needs its values from the start of the trial. If the
# last trial was asked, the feeds catch up as the next one opens. Otherwise they pay nothing until
# the question comes, and the editor then takes the graph back to the start for a moment.

@cython.final
cdef class Trial(Claim):
    """One opening of a trial."""

    cdef Mark mark
    cdef int64_t serial
    cdef bint committed

    cdef int note_start(self, Transactions editor) except -1:
        """Have every feed remember its values at the start of the trial, if it does not yet."""
        cdef Feed feed
        cdef int32_t slot
        feeds = [feed for feed in editor.feeds() if self.serial not in feed.since_trial]
        if not feeds:
            return 0
        editor.need_engine()
        editor.feeds_know_trials = True
        cdef Mark now = editor.mark()
        try:
            editor.rewind(self.mark)
            for feed in feeds:
                editor.catch_up(feed)
                feed.since_trial[self.serial] = {
                    slot: INFINITY for slot in range(self.mark.slots, now.slots)
                }
        finally:
            editor.roll_back(now)
        return 0


cdef class Block:
    """A context manager, plain or asynchronous, that holds a claim.

    The claim ends with this object at the latest, since Python 3.14 can raise Ctrl-C right after
    ``__enter__``, and then never calls ``__exit__``.
    """

    cdef Editor editor
    cdef Need need
    cdef Claim claim    # None between two uses

    def __cinit__(self, Editor editor not None):
        self.editor = editor
        if not editor.hears_of_forks:
            CLAIMED.add(editor)
            editor.hears_of_forks = True

    def __enter__(self):
        self.editor.lock.acquire()
        if not self.editor.turns.are_idle() or self.editor.dropped_keys:
            self.editor.take_turn(Caller.here(self.need, False))
        return self.enter()

    def __exit__(self, kind, error, traceback):
        self.exit()

    async def __aenter__(self):
        cdef Caller caller = Caller.here(self.need, True)
        self.editor.lock.acquire()
        if self.editor.try_turn(caller):
            return self.enter()
        import asyncio
        loop, bell = asyncio.get_running_loop(), asyncio.Event()

        def lose_patience():
            caller.timed_out = True
            bell.set()

        self.editor.turns.join(caller, lambda: loop.call_soon_threadsafe(bell.set))
        bell.set()  # the turn may have come since the last look
        try:
            while True:
                caller.timed_out = False
                alarm = loop.call_later(TASK_PATIENCE, lose_patience)
                try:
                    await bell.wait()
                finally:
                    alarm.cancel()
                bell.clear()
                self.editor.lock.acquire()
                if self.editor.try_turn(caller):
                    return self.enter()
        except BaseException:
            self.editor.turns.leave(caller)
            raise

    async def __aexit__(self, kind, error, traceback):
        self.exit()

    def __del__(self):
        if self.claim is not None and not sys.is_finalizing():
            if self.editor.lock.taken:  # the collector may call this inside any call
                self.editor.abandoned.append(self.claim)
            else:
                self.exit()

    cdef object enter(self):
        """Make the claim, and release the lock."""
        try:
            if self.claim is not None and (
                self.claim in self.editor.trials or self.claim in self.editor.turns.holds
            ):
                raise RuntimeError("this block is open already; make another to nest one")
            return self.make_claim()
        finally:
            self.editor.end()

    cdef object make_claim(self):
        raise NotImplementedError

    cdef int exit(self) except -1:
        cdef Claim claim = self.claim
        if claim is not None:
            self.editor.lock.acquire(False)
            try:
                self.claim = None
                self.editor.end_claim(claim)
            finally:
                self.editor.end()
        return 0


@cython.final
cdef class SettledBlock(Block):
    """What `settled` returns."""

    def __cinit__(self, editor):
        self.need = SETTLED

    cdef object make_claim(self):
        cdef Claim claim = Claim.__new__(Claim)
        claim.start()
        self.editor.turns.holds.append(claim)
        self.claim = claim
        return self.editor


@cython.final
cdef class TrialBlock(Block):
    """What `trial` returns."""

    def __cinit__(self, editor):
        self.need = TRIAL

    cdef object make_claim(self):
        cdef Editor editor = self.editor
        cdef Trial trial = Trial.__new__(Trial)
        editor.trial_count += 1
        trial.mark, trial.serial = editor.mark(), editor.trial_count
        handle = InTrial.__new__(InTrial, self, trial)
        if not editor.trials:
            editor.feeds_are_eager, editor.trial_was_asked = editor.trial_was_asked, False
        if editor.feeds_are_eager:
            trial.note_start(editor)
        trial.start()
        editor.trials.append(trial)
        self.claim = trial
        return handle


@cython.final
cdef class InTrial:
    """The structure, as ``with structure.trial() as trial`` gives it.

    Every call goes to the structure, except `commit` and `changes`.
    """

    cdef Editor editor
    cdef TrialBlock block   # which must live as long as this does
    cdef Trial trial
    cdef object __weakref__

    def __cinit__(self, TrialBlock block not None, Trial trial not None):
        self.editor, self.block, self.trial = block.editor, block, trial

    def commit(self):
        """Keep the trial's updates, those made so far and the rest, however its block ends.

        A trial around this one still undoes them, unless it is committed too.

        Raises
        ------
        RuntimeError
            If the trial has ended.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b", 5)])
        >>> with roads.trial() as trial:
        ...     roads.add_edge("a", "b", 3)
        ...     trial.commit()
        >>> roads.distance("a", "b")
        3.0
        """
        if self.trial not in self.editor.trials:
            raise RuntimeError("this trial has ended, so it is too late to commit it")
        self.trial.committed = True

    def changes(self, s):
        """Return what differs from the start of the trial, for a tracked source or a view.

        The result has the form of the structure's own `changes`, whose feed is not touched, so
        it may be asked for again and again. The cost follows the nodes that the trial has
        touched. After the end of the trial it is the structure's own `changes`.

        Raises
        ------
        NodeNotFound
            If `s` is neither a node nor a view.
        ValueError
            If `s` is not tracked, or is a view of another structure.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("s", "a"), ("a", "b")], sources=["s"])
        >>> for road in [("s", "a"), ("a", "b")]:
        ...     with roads.trial() as trial:
        ...         roads.close_edge(*road)
        ...         trial.changes("s")
        {'a': inf, 'b': inf}
        {'b': inf}
        """
        cdef Editor editor = self.editor
        cdef Feed feed
        with editor.lock:
            feed = editor._feed(s)
            if self.trial not in editor.trials:
                return editor._feed_changes(feed, 1)
            editor.trial_was_asked = True
            if self.trial.serial not in feed.since_trial:
                self.trial.note_start(editor)
            editor.catch_up(feed)
            return feed.compare(editor._labels, feed.since_trial[self.trial.serial], [])

    # Version 0.1 gave the structure itself, so this passes for it wherever Python allows.

    @property
    def __class__(self):
        return type(self.editor)

    def __getattr__(self, name):
        return getattr(self.editor, name)

    def __setattr__(self, name, value):
        setattr(self.editor, name, value)

    def __len__(self):
        return len(self.editor)

    def __contains__(self, v):
        return v in self.editor

    def __eq__(self, other):
        return self.editor == other

    def __hash__(self):
        return hash(self.editor)

    def __repr__(self):
        return repr(self.editor)

    def __reduce_ex__(self, protocol):
        return self.editor.__reduce_ex__(protocol)
