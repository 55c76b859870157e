"""All eight operations with their cases and checks."""

from functools import lru_cache

from .._operations import PAPER_OPERATIONS
from . import projector, reconstruction, rounding
from .case import Case

_ALL = rounding.SUBJECTS | projector.SUBJECTS | reconstruction.SUBJECTS
SUBJECTS = {operation: _ALL[operation] for operation in PAPER_OPERATIONS}


@lru_cache(maxsize=len(SUBJECTS))
def cases_for(operation: str, seed: int) -> list[Case]:
    """Cached, because cases remember their expected values."""
    return SUBJECTS[operation].cases(seed)
