"""Checks that need the freedom of the paper's geometry, where the judge chooses P, Q and M."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from ..check import Answers, Measurement, check
from .bias import ORACLE
from .smooth import Backprojection, Projection, SmoothCase

# A loop over q that ends one step early or late gets a whole column wrong.
_COLUMN_LIMIT = 0.5
# On a ring 0.04R wide, steps of three pixels err by 2% in the mean over the vertices, and 64 samples by 30%.
_RING_LIMIT = 0.1
# A pixel is compared with the median of so many around it, within this share of the radius, where the rays are even.
_NEIGHBOURHOOD, _INNER = 5, 0.6
# Uneven rays take up to half of a pixel's value, and a guard all.
_HOLE_LIMIT = 0.9


@check(
    "grazing",
    "the last opening angles are kept",
    unit="relative",
    oracle=ORACLE,
    reason="A loop over q that ends one step early or late gets a whole column wrong, so the limit is half of one.",
    calls=lambda calls: calls.grazing,
)
def GRAZING(cases: Sequence[SmoothCase], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    residual, expected = answers.residual(case), case.expected
    if not case.is_transposed:
        residual, expected = (
            values.reshape(case.shape)[:, -2:].sum(axis=0) for values in (residual, expected)
        )
    error = np.abs(residual).max() / expected.max()
    yield Measurement(case, error, _COLUMN_LIMIT, f"the columns q = Q − 1 and Q are off by {error:.0%}")


@check(
    "resolution",
    "the samples along a ray are as dense as the pixels",
    unit="relative",
    oracle=ORACLE,
    reason="On a ring 0.04R wide, steps of three pixels err by 2% in the mean over the vertices, and 64 samples by 30%.",
    calls=lambda calls: calls.thin_rings,
)
def RESOLUTION(cases: Sequence[Projection], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    central = case.shape[1] // 2
    observed, expected = (
        values.reshape(case.shape)[:, :central].mean(axis=0)
        for values in (answers.observed(case), case.expected)
    )
    error = float(np.sqrt(np.mean((observed / expected - 1) ** 2)))
    yield Measurement(
        case, error, _RING_LIMIT, f"the central rays through a thin ring are off by {error:.0%}"
    )


@check(
    "holes",
    "no pixel is left out",
    unit="share lost",
    oracle="the pixel's neighbours",
    reason="Dense rays reach every pixel. Long steps may skip one, but not at both M and M + 1.",
    calls=lambda calls: calls.dense,
)
def HOLES(cases: Sequence[Backprojection], answers: Answers) -> Iterator[Measurement]:
    reach = int(_INNER * cases[0].half_width)
    losses = []
    for case in cases:
        image, middle = answers[case], len(answers[case]) // 2
        window = slice(middle - reach, middle + reach + 1)
        losses.append((1 - image / ndimage.median_filter(image, _NEIGHBOURHOOD))[window, window])
    lost = np.min(losses, axis=0)
    place = [int(index) - reach for index in np.unravel_index(np.argmax(lost), lost.shape)]
    detail = f"the pixel {place} from the centre lacks {lost.max():.0%} of its neighbours' value"
    yield Measurement(cases[0], lost.max(), _HOLE_LIMIT, detail)
