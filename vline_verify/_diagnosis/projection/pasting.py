"""Try a declaration before it is printed: it must make every call of every failed operation right, at every size."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._geometry.declaration import Declaration
from ..._verdict.least_squares import without
from ..._verdict.projection.model import Model, Sample
from ..._verdict.warps import Warp
from .accounts import Account

# In units of the limit on the gain. That is what a shift of a few hundredths of a pixel changes.
_CLOSE = 2.5
# One declaration for all sizes cannot follow a method's noise as a fit to each does.
_NOISIER = 1.2


def holds(declaration: str, accounts: Sequence[Account]) -> bool:
    """Whether the layouts that it gives reproduce the answers as well as the named mistakes do, with no free gain."""
    for account in accounts:
        for case, (fitter, fit) in account.fits.items():
            if (layout := pasted(declaration, case.layout)) is None:
                return False
            problem, declared = fitter.problem, _model(case, layout)
            predicted = problem.predict(declared)
            error = without(problem.nuisance(declared), problem.observed - predicted)
            allowed = math.hypot(_CLOSE * problem.resolution, _NOISIER * fit.error)
            if not np.linalg.norm(error) <= allowed * fitter.size:
                return False
    return True


def pasted(declaration: str, layout: Declaration) -> Declaration | None:
    """The text is our own, and holds nothing of the candidate's but fitted numbers."""
    names: dict[str, Any] = {"np": np, "nan": np.nan, "inf": np.inf, "d": layout.as_keys()}
    exec(declaration, names)
    try:
        changed = Declaration.of(names["d"])
    except InputError:
        return None
    return changed if changed.data_shape == layout.data_shape else None


def _model(case: Any, layout: Declaration) -> Model:
    """The same arrays on the new grid are other functions of the place."""
    old, new = case.layout.grid, layout.grid
    linear = np.eye(old.dimension) + (new.to_index @ (old.steps - new.steps)).T

    def move(sample: Sample) -> Sample:
        return replace(sample, layout=layout.rows(sample.rows)).with_terms(power=layout.power)

    return case.contract.warped(Warp(linear, old.origin - linear @ new.origin)).moved(move)
