cdef double as_weight(object value, bint negative=*) except? -1
