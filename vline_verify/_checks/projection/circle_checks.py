"""Checks that need the freedom of the paper's geometry, where the judge chooses P, Q and M."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from ..check import Finding, Trial, check, unless_explained
from ..suspect import Cause
from .bias import ORACLE
from .cases import ProjectionCase
from .circle_cases import Adjoint, Forward


@check(
    "grazing",
    "the last opening angles are kept",
    unit="relative",
    oracle=ORACLE,
    reason="A loop over q that ends one step early or late gets a whole column wrong, so the limit is half of one.",
    calls=lambda bench: bench.grazing,
)
def GRAZING(cases: Sequence[ProjectionCase], trial: Trial) -> Iterator[Finding]:
    (case,) = cases
    residual, expected = trial.residual(case), case.expected
    if isinstance(case, Forward):
        residual, expected = (
            values.reshape(case.shape)[:, -2:].sum(axis=0) for values in (residual, expected)
        )
    error = np.abs(residual).max() / expected.max()
    detail = f"the columns q = Q − 1 and Q are off by {error:.0%}"
    yield Finding(
        case,
        error,
        0.5,
        detail,
        reading=Cause("sampling", f"The last opening angles are wrong: {detail}.", "q runs from 0 to Q."),
    )


@check(
    "resolution",
    "the samples along a ray are as dense as the pixels",
    unit="relative",
    oracle=ORACLE,
    reason="On a ring 0.04R wide, steps of three pixels err by 2% in the mean over the vertices, and 64 samples by 30%.",
    calls=lambda bench: bench.thin_rings,
    cause=unless_explained(
        "quadrature",
        "Fine detail falls between the samples",
        "Let the number of samples along a ray grow with M.",
    ),
)
def RESOLUTION(cases: Sequence[Forward], trial: Trial) -> Iterator[Finding]:
    case = cases[-1]
    central = case.shape[1] // 2
    observed, expected = (
        values.reshape(case.shape)[:, :central].mean(axis=0)
        for values in (trial.observed(case), case.expected)
    )
    error = float(np.sqrt(np.mean((observed / expected - 1) ** 2)))
    yield Finding(case, error, 0.1, f"the central rays through a thin ring are off by {error:.0%}")


@check(
    "holes",
    "no pixel is left out",
    unit="share lost",
    oracle="the pixel's neighbours",
    reason="Dense rays reach every pixel. Long steps may skip one, but not at both M and M + 1.",
    calls=lambda bench: bench.dense,
    cause=unless_explained("weight", "A pixel gets nothing", "Look for a guard against r = 0, or a mask."),
)
def HOLES(cases: Sequence[Adjoint], trial: Trial) -> Iterator[Finding]:
    reach = int(0.6 * cases[0].half_width)
    losses = []
    for case in cases:
        image, middle = trial.answers[case], len(trial.answers[case]) // 2
        window = slice(middle - reach, middle + reach + 1)
        losses.append((1 - image / ndimage.median_filter(image, 5))[window, window])
    lost = np.min(losses, axis=0)
    place = [int(index) - reach for index in np.unravel_index(np.argmax(lost), lost.shape)]
    yield Finding(
        cases[0],
        lost.max(),
        0.9,
        f"the pixel {place} from the centre lacks {lost.max():.0%} of its neighbours' value",
    )
