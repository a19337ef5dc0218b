"""An extension that is no part of fdsp, and uses only its installed C interface."""

from libc.stdint cimport int32_t, int64_t

from fdsp cimport capi

if capi.version() < capi.VERSION:
    raise ImportError("this module was built against a later fdsp")

STATUSES = {
    "OK": capi.OK, "NO_NODE": capi.NO_NODE, "NO_EDGE": capi.NO_EDGE, "BAD_WEIGHT": capi.BAD_WEIGHT,
    "CYCLE": capi.CYCLE, "NO_MEMORY": capi.NO_MEMORY, "UNSUPPORTED": capi.UNSUPPORTED,
    "BAD_HANDLE": capi.BAD_HANDLE, "BUSY": capi.BUSY, "FAILED": capi.FAILED,
}


def toggle(int64_t handle, const int64_t[:, ::1] edges, double[::1] distances, int32_t[::1] found):
    """Remove each edge, or else insert it, and ask for the way from node 0 to its head."""
    cdef Py_ssize_t i
    cdef int status = capi.OK
    with nogil:
        for i in range(edges.shape[0]):
            status = capi.remove_edge(handle, edges[i, 0], edges[i, 1])
            if status == capi.NO_EDGE:
                status = capi.add_edge(handle, edges[i, 0], edges[i, 1], 2.0)
            status = status or capi.distance(handle, 0, edges[i, 1], &distances[i])
            status = status or capi.reachable(handle, 0, edges[i, 1], &found[i])
            if status != capi.OK:
                break
    return status
