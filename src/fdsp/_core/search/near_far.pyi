# Everything here is called from Cython alone.
