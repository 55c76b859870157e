"""Reconstruction from the photons of any layout, binned or as a list of events."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array, Mask
from .._base.errors import InputError, warn_caller
from .._geometry.declaration import PER_DATUM, Declaration
from . import plausibility
from .expectation import Counts, Fit, checked_iterations, maximise
from .layout_projector import LayoutProjector, shaped
from .noise import FEWEST_ACROSS
from .photons import intensities
from .sensitivity import SOLID_ANGLE, checked_sensitivity, escape, wrongly_uniform
from .units import finite

# Scatter and background put some photons on data that miss the grid, but not this share of them.
_MOST_STRAY = 0.25
# Between mm and cm.
_UNIT_SLIPS = (0.1, 10.0)
# Another mu is tried if this share of the data is missed beyond their noise, and named if it leaves this part of that.
_UNEXPLAINED, _LEFT_BY_RIVAL = 0.05, 0.5
_CHECK_LAYOUT = (
    "Check the order of the data's axes, the units, mu, and that axis points from the vertex into the object."
)


def layout_mlem(
    projector: LayoutProjector,
    mu: ArrayLike | None,
    counts: ArrayLike | None,
    sensitivity: ArrayLike | str | None,
    valid: ArrayLike | None,
    iterations: int | None,
) -> Array:
    """`mu` is the attenuation that the projector was made with."""
    layout, iterations = projector.layout, checked_iterations(iterations)
    mu = arguments.finite_array("mu", 0 if mu is None else mu)
    if counts is None and sensitivity is None:
        raise InputError(
            f"counts is missing; a list of events needs sensitivity instead, such as {SOLID_ANGLE!r}"
        )
    if layout.weight.min() < 0:
        raise InputError(f"weight must not be negative to count photons, but holds {layout.weight.min():g}")
    plausibility.refuse_opaque(layout.grid, mu)
    values, known = _photons(layout, counts, valid)
    measured = layout if known.all() else layout.rows(known.ravel())
    chances = None if sensitivity is None else checked_sensitivity(sensitivity, measured, mu)
    peak = values.max()
    if not peak:
        return np.zeros(layout.grid.shape)
    problem = Counts(projector.project, _within_support(projector), values / peak, known, chances)
    doubts = [
        *_doubts_of_layout(measured, mu, chances),
        _strays(problem),
        _events_as_counts(values[known]) if chances is None else None,
    ]
    for doubt in filter(None, doubts):
        warn_caller(doubt)
    fit = maximise(problem, iterations)
    fine = max(layout.grid.counts) >= FEWEST_ACROSS and values.size >= FEWEST_ACROSS**2
    if chances is None and fine and not any(doubts) and (misfit := _misfit(fit, layout, mu)):
        warn_caller(misfit)
    with np.errstate(over="ignore"):
        return finite(fit.image * peak)


def _photons(layout: Declaration, counts: ArrayLike | None, valid: ArrayLike | None) -> tuple[Array, Mask]:
    """The counts, and where they were measured."""
    ones = np.ones(layout.data_shape)
    values, mask = (ones, None) if counts is None else arguments.measured("counts", counts, valid)
    if counts is None or values.shape != ones.shape:
        _refuse_crossed_lists(layout)
    if counts is None:
        values, mask = arguments.measured("counts", ones, valid)
    values = intensities(shaped("counts", values, layout.data_shape))
    return values, np.ones(values.shape, dtype=bool) if mask is None else mask


def _refuse_crossed_lists(layout: Declaration) -> None:
    """A column of N numbers beside N vertices broadcasts to every pair of them."""
    square = tuple(count for count in layout.data_shape if count > 1)
    if len(square) != 2 or square[0] != square[1]:
        return
    for name in PER_DATUM:
        values = getattr(layout, name)
        if values is not None and all(np.ptp(values.reshape(*square, -1), axis=k).any() for k in (0, 1)):
            return
    count = square[0]
    raise InputError(
        f"the layout has {count} × {count} data, since it pairs each row of one key with each row of another. "
        f"For {count} events, give angle, spread and weight the shape ({count},), not that of a column, and vectors "
        f"the shape ({count}, {layout.dimension}). If the pairs are meant, pass counts of shape {layout.data_shape}"
    )


def _within_support(projector: LayoutProjector) -> Callable[[Array], Array]:
    support = projector.layout.support
    return projector.backproject if support is None else lambda data: projector.backproject(data) * support


def _doubts_of_layout(layout: Declaration, mu: Array, sensitivity: Array | None) -> list[str | None]:
    widths = [plausibility.wide_cones(layout), plausibility.wide_blur(layout)]
    if negative := plausibility.negative_attenuation(mu):
        return [negative, *widths]
    escaping = escape(layout, mu)
    uniform = None if sensitivity is None else wrongly_uniform(sensitivity, layout, escaping)
    return [plausibility.hidden_matter(mu, escaping), *widths, uniform]


def _strays(problem: Counts) -> str | None:
    _, uniform = next(problem.iterates())
    stray = (problem.values > 0) & (uniform <= 0)
    share = problem.values[stray].sum() / problem.values.sum()
    if np.count_nonzero(stray) == np.count_nonzero(problem.values):
        raise InputError(f"no datum with a photon meets the grid. {_CHECK_LAYOUT}")
    if share <= _MOST_STRAY:
        return None
    # A list may have lost impossible events, so its indices are not the user's.
    example = f", as datum {np.argwhere(stray)[0].tolist()} does" if stray.ndim > 1 else ""
    return (
        f"{share:.0%} of the photons are left out, since their data miss the grid{example}. "
        f"The source may lie outside it. {_CHECK_LAYOUT}"
    )


def _events_as_counts(counts: Array) -> str | None:
    if counts.size > 1 and (counts == 1).all():
        return "every count is 1, as in a list of events; for that, pass sensitivity= (--sensitivity)"
    return None


def _misfit(fit: Fit, layout: Declaration, mu: Array) -> str | None:
    """A small or thin object hides a wrong unit of mu from `plausibility`, but not from its own data."""
    misfit = fit.misfit(lambda found: not found.is_large and (not mu.any() or found.excess <= _UNEXPLAINED))
    for factor in _UNIT_SLIPS if mu.any() and misfit.excess > _UNEXPLAINED else ():
        projector = LayoutProjector(layout, factor * mu)
        counts = replace(fit.counts, project=projector.project, backproject=_within_support(projector))
        rival = Fit.after(counts, range(1)).misfit(
            lambda found: found.excess <= _LEFT_BY_RIVAL * misfit.excess
        )
        if rival.excess <= _LEFT_BY_RIVAL * misfit.excess:
            return (
                f"the data fit {factor:g} times mu better than mu: images miss them by {rival.share:.0%} and "
                f"{misfit.share:.0%}, and their noise is {misfit.noise:.0%}. Check the units; {plausibility.UNIT_OF_MU}."
            )
    if misfit.is_large:
        return f"{misfit}. {_CHECK_LAYOUT} Mark dead channels as false in valid= (--valid FILE)."
    return None
