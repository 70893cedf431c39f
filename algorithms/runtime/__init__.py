"""How work runs: threads, Dask, deadlines, progress and the compiling of kernels."""
