import pytest

from vline_verify._transform.cache import STORE


@pytest.fixture(autouse=True)
def empty_cache():
    STORE.clear()
