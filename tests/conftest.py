import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import vline_verify  # noqa: F401  (loads the BLAS libraries, so that their threads can be limited)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """BLAS threads and xdist workers would fight over the cores, here and in child processes."""
    with threadpool_limits(1), pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield
