# The owner of a graph and its engine, and what callers have subscribed to: feeds above all.
#
# The engine may be dropped at any time, since the graph is the truth. The next call builds another,
# and each subscription tells that one what to keep.

cdef str MIXED_TRIALS = (
    "changes() compares with its last call, which was in a trial that has since been undone; "
    "for what this trial has changed, write 'with structure.trial() as trial' and call "
    "trial.changes"
)


cdef class Publisher:
    cdef Lock lock
    cdef readonly Labels _labels
    cdef readonly Digraph _graph
    cdef readonly dict _subscriptions
    cdef Engine engine              # None until it is needed again
    cdef list trials                # the open ones, outermost first
    cdef bint trial_was_asked, feeds_are_eager, feeds_know_trials   # see trial.pxi
    cdef list dropped_keys          # of views that were dropped while the lock was taken

    def __cinit__(self):
        self.lock, self._labels = Lock(), Labels()
        self._graph = Digraph(np.zeros(1, np.int64), np.zeros(0, np.int32))
        self.trials, self._subscriptions, self.dropped_keys = [], {}, []

    @property
    def _lock(self):
        """The lock, for one ``with`` statement in Python."""
        cdef Hold hold = Hold.__new__(Hold)
        hold.lock = self.lock
        return hold

    def _engine(self):
        """Return a context manager that lends the engine, and drops it if a call spoils it."""
        self.need_engine()
        cdef EngineLoan loan = EngineLoan.__new__(EngineLoan)
        loan.editor = self
        return loan

    @property
    def _idle_engine(self):
        """The engine, for reading its attributes. Calls go through `_engine`."""
        self.need_engine()
        return self.engine

    cdef inline int need_engine(self) except -1:
        if self.engine is None:
            self._graph.truncate(self._labels.slot_count)
            self.engine = <Engine?>self._new_engine()
        return 0

    cdef void query_failed(self, error) noexcept:
        if self.engine is not None and (self.engine.spoilt or not isinstance(error, TooLarge)):
            self.engine = None

    # Subscriptions

    def _unsubscribe(self, key):
        """End a subscription, if there is one with this key."""
        subscription = self._subscriptions.pop(key, None)
        if subscription is not None and self.engine is not None:
            with self._engine() as engine:
                subscription.detach(engine)

    def _drop(self, key):
        """End a subscription whose owner is gone. The collector may call this inside any call."""
        self.dropped_keys.append(key)
        if not self.lock.taken:
            with self.lock:
                self.end_dropped()

    cdef int end_dropped(self) except -1:
        while self.dropped_keys:
            self._unsubscribe(self.dropped_keys.pop())
        return 0

    cdef int forget(self, int32_t start, int32_t stop) except -1:
        """Give up the slots ``start..stop-1``, which are dead for good.

        If Ctrl-C stops this call, they stay dead until the next renumbering.
        """
        for subscription in list(self._subscriptions.values()):
            try:
                ended = subscription.forget(self.engine, self._labels, start, stop)
            except BaseException:
                self.engine = None
                raise
            if ended:
                self._unsubscribe(subscription.key)
        if stop == self._labels.slot_count:
            self._labels.truncate(start)
        return 0

    # Change feeds

    def _feed_changes(self, Feed feed not None, int stacklevel=2):
        """Return what has changed since the feed's last report."""
        cdef Trial trial
        cdef int64_t serial = 0
        for trial in self.trials:
            serial = trial.serial
        if serial and feed.last_trial not in [0] + [trial.serial for trial in self.trials]:
            warnings.warn(MIXED_TRIALS, InputWarning, stacklevel)
        self.catch_up(feed)
        changes = feed.report(self._labels)
        feed.last_trial = serial
        return changes

    def _note_trial_starts(self):
        """Prepare for a change of a view's sources, which going back in the graph would miss."""
        cdef Trial trial
        for trial in self.trials:
            trial.note_start(self)

    cdef list feeds(self):
        return [feed for feed in self._subscriptions.values() if isinstance(feed, Feed)]

    cdef int catch_up(self, Feed feed) except -1:
        self.need_engine()
        try:
            return feed.catch_up(self.engine, self._labels)
        except BaseException as error:
            self.query_failed(error)
            raise

    cdef int forget_ended_trials(self) except -1:
        cdef Feed feed
        cdef Trial trial
        if self.feeds_know_trials:
            serials = [trial.serial for trial in self.trials]
            for feed in self.feeds():
                feed.since_trial = {
                    serial: before for serial, before in feed.since_trial.items()
                    if serial in serials
                }
            self.feeds_know_trials = bool(serials)
        return 0


@cython.final
@cython.freelist(4)
cdef class EngineLoan:
    cdef Publisher editor

    def __enter__(self):
        return self.editor.engine

    def __exit__(self, kind, error, traceback):
        if error is not None:
            self.editor.query_failed(error)
