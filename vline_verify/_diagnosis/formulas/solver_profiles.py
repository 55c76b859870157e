"""What can be measured of an image without naming a mistake: the weight of each harmonic, radius and sector."""

import numpy as np

from ..._base.arguments import Array
from .. import wording
from ..hypothesis import Cause, Profile
from .problems import SolverProblem
from .solver_mistakes import RADIAL_FIX, SEAM_FIX, SERIES_FIX
from .textbook import Model


def profiles(problem: SolverProblem) -> list[Profile]:
    case = problem.case
    vertices = case.scalars["vertices"]
    distance, angle = case.distances, np.arctan2(*case.points.T[::-1]) % (2 * np.pi)

    def by_harmonic(model: Model) -> tuple[Array, Array]:
        shown = np.unique(problem.orders)[:25]
        return shown.astype(float), np.array(
            [problem.by_algorithm(model, problem.orders == n) for n in shown]
        )

    def by_radius(model: Model) -> tuple[Array, Array]:
        knots = np.linspace(0, 1, 21)
        return knots, np.maximum(1 - 20 * np.abs(distance - knots[:, None]), 0) * problem.predict(model)

    def by_sector(model: Model) -> tuple[Array, Array]:
        sector = np.floor(angle * vertices / (2 * np.pi) + 1e-9)
        return np.arange(vertices) * 1.0, (sector == np.arange(vertices)[:, None]) * problem.predict(model)

    return [
        Profile("harmonics", by_harmonic, _describe_harmonics),
        Profile("radii", by_radius, _describe_radii),
        Profile("sectors", by_sector, _describe_sectors),
    ]


def _describe_harmonics(orders: Array, weights: Array) -> Cause:
    odd = wording.outliers(weights)
    if len(odd):
        what = f"The harmonics n = ±{wording.listed(orders[odd])} are multiplied by {wording.listed(weights[odd].round(3) + 0)}."
    else:
        what = f"The harmonics are multiplied by {wording.profile('|n|', orders, weights)}."
    # A filter falls steadily with n, and over more than the last harmonic.
    filtered = (
        (np.diff(weights) < 0.05).all() and weights[1] > 0.6 * weights[0] and weights[-2] < 0.9 * weights[0]
    )
    return Cause("regularization" if filtered else "parity", what, SERIES_FIX)


def _describe_radii(radii: Array, weights: Array) -> Cause:
    return Cause(
        "weight",
        f"The image is multiplied by a function of the radius: {wording.profile('r/R', radii, weights)}.",
        RADIAL_FIX,
    )


def _describe_sectors(sectors: Array, weights: Array) -> Cause:
    odd = wording.outliers(weights)
    if len(odd):
        what = (
            f"The image is multiplied by {wording.listed(weights[odd].round(3) + 0)} in the "
            f"sectors after the vertices p = {wording.listed(sectors[odd])}."
        )
        return Cause("sampling", what, SEAM_FIX)
    return Cause(
        "weight",
        f"The image is multiplied by a function of the angle: {wording.profile('p', sectors, weights)}.",
        RADIAL_FIX,
    )
