# The compiled bases of views.

cdef class View:
    """The base of a view, whose subscription has the negative `key` and ends with it."""

    cdef readonly Editor _structure
    cdef int32_t key

    def __init__(self, Editor structure not None, int32_t key):
        self._structure, self.key = structure, key

    def __del__(self):
        if self._structure is not None and self._structure.lock is not None:
            self._structure._drop(self.key)

    def _feed(self):
        return self._structure._subscriptions[self.key]


cdef class ViewCalls(View):
    """The base of a view of distances."""

    def distance(self, v):
        """Return the distance between `v` and the nearest source, or ``inf``, in O(1).

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> fdsp.DynamicSSSP([(0, 1, 4), (2, 1, 3)]).nearest([0, 2]).distance(1)
        3.0
        """
        cdef Editor editor = self._structure
        cdef int32_t node
        if editor is None:
            raise TypeError("a view is made by nearest")
        editor.lock.acquire()
        try:
            node = editor._labels.slot(v)
            editor.need_engine()
            try:
                return editor.engine.distance(self.key, node)
            except BaseException as error:
                editor.query_failed(error)
                raise
        finally:
            editor.lock.release()
