"""Reconstruction from the photons of any layout, binned or as a list of events."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError, warn_caller
from .expectation import Counts, checked_iterations, maximise
from .layout_projector import LayoutProjector, shaped
from .noise import FEWEST_ACROSS, Misfit
from .photons import intensities
from .units import finite

# Scatter and background put some photons on data that miss the grid, but not this share of them.
_MOST_STRAY = 0.25
_CHECK_LAYOUT = (
    "Check the order of the data's axes, the units, mu, and that axis points from the vertex into the object."
)


def layout_mlem(
    projector: LayoutProjector,
    counts: ArrayLike | None,
    sensitivity: ArrayLike | None,
    valid: ArrayLike | None,
    iterations: int | None,
) -> Array:
    layout, binned = projector.layout, sensitivity is None
    iterations = checked_iterations(iterations)
    if counts is None and binned:
        raise InputError(
            "counts is missing; a list of events needs sensitivity instead, which may be 1 if it is uniform"
        )
    if layout.weight.min() < 0:
        raise InputError(f"weight must not be negative to count photons, but holds {layout.weight.min():g}")
    values, mask = arguments.measured(
        "counts", np.ones(layout.data_shape) if counts is None else counts, valid
    )
    values = intensities(shaped("counts", values, layout.data_shape))
    known = np.ones(values.shape, dtype=bool) if mask is None else mask
    seen = None if sensitivity is None else _sensitivity(sensitivity, layout.grid.shape)
    peak = values.max()
    if not peak:
        return np.zeros(layout.grid.shape)
    problem = Counts(projector.project, projector.backproject, values / peak, known, seen)
    suspect = _warn_of_strays(problem) or (binned and _warn_of_events(values[known]))
    image, projection = maximise(problem, iterations)
    fine = max(layout.grid.counts) >= FEWEST_ACROSS and values.size >= FEWEST_ACROSS**2
    judged = binned and fine and not (suspect or iterations)
    if judged and (misfit := Misfit.of(projection, problem.values, known)).is_large:
        warn_caller(f"{misfit}. {_CHECK_LAYOUT} Mark dead channels as false in valid= (--valid FILE).")
    with np.errstate(over="ignore"):
        return finite(image * peak)


def _sensitivity(value: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = arguments.finite_array("sensitivity", value)
    array = shaped("sensitivity", array, shape) if array.ndim else np.full(shape, array)
    if array.min() < 0 or not array.any():
        raise InputError("sensitivity must be positive somewhere, and negative nowhere")
    return array


def _warn_of_strays(problem: Counts) -> bool:
    _, uniform = next(problem.iterates())
    stray = (problem.values > 0) & (uniform <= 0)
    share = problem.values[stray].sum() / problem.values.sum()
    if np.count_nonzero(stray) == np.count_nonzero(problem.values):
        raise InputError(f"no datum with a photon meets the grid. {_CHECK_LAYOUT}")
    if share > _MOST_STRAY:
        warn_caller(
            f"{share:.0%} of the photons are left out, since their data miss the grid, as datum "
            f"{np.argwhere(stray)[0].tolist()} does. The source may lie outside it. {_CHECK_LAYOUT}"
        )
    return bool(share > _MOST_STRAY)


def _warn_of_events(counts: Array) -> bool:
    alike = counts.size > 1 and bool((counts == 1).all())
    if alike:
        warn_caller("every count is 1, as in a list of events; for that, pass sensitivity= (--sensitivity)")
    return alike
