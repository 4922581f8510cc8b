"""One thread per process: the arrays are small, so more threads only compete with the other workers."""

import os

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def use_one_thread() -> None:
    """Limit the numerical libraries that load from now on, here and in children, unless the user did."""
    for variable in _THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
