"""Hold BLAS to one thread."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

from .forking import hold_during_fork

_blas_lock = threading.Lock()
hold_during_fork(_blas_lock)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_blas_thread() -> Iterator[None]:
    """For many small factorisations, where BLAS's own threads only contend.

    A limit may hold for the whole process, and only the thread that set it can lift it. So a caller that finds a
    library on one thread leaves it alone, and each limit is lifted by its own thread.
    """
    with ExitStack() as limits:
        with _blas_lock:
            threaded = [library.filepath for library in _blas().lib_controllers if library.num_threads != 1]
            if threaded:
                limits.enter_context(_blas().select(filepath=threaded).limit(limits=1))
        try:
            yield
        finally:
            with _blas_lock:
                limits.close()
