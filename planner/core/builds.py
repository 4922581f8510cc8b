"""The two builds for finding faults in kernels. numba's own environment variables choose them."""

import numba

IS_PYTHON = bool(numba.config.DISABLE_JIT)
"""`NUMBA_DISABLE_JIT=1`: kernels run as plain Python, so nothing is compiled and a debugger stops in them."""

IS_CHECKED = bool(numba.config.BOUNDSCHECK)
"""`NUMBA_BOUNDSCHECK=1`: compiled kernels check their bounds, and scratch memory that is not in use holds NaNs."""
