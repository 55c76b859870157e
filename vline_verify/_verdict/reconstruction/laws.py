"""The laws of a reconstruction: it scales with its data and with the unit of length, stays bounded, and keeps no state."""

from collections.abc import Iterator, Sequence

import numpy as np

from .. import laws
from ..check import Answers, Group, Measurement, check
from ..least_squares import distance
from .cases import Reconstruction

# Each stands with its reason in its check.
_LEAST_TROUGH, _MOST_PEAKS, _ECHO_LIMIT = 0.01, 10.0, 0.05


@check(
    "scaling",
    "the image scales with the data",
    unit="relative ℓ²",
    oracle="",
    reason=laws.SCALING_REASON,
    calls=lambda calls: [calls.multiples],
)
def SCALING(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    return laws.scaling(cases, answers.observed, 0)


@check(
    "signs",
    "negative values are kept",
    unit="of the limit",
    oracle="",
    reason="The phantom's trough is about as deep as its peak is high, and any method keeps a hundredth of that.",
    calls=lambda calls: [Group(calls.scattered.cases[-1:])],
)
def SIGNS(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    image = answers.observed(cases[0])
    depth = -image.min() / image.max() if image.max() > 0 else 1.0
    detail = f"the image of a signed phantom runs from {image.min():.3g} to {image.max():.3g}"
    yield Measurement(cases[0], _LEAST_TROUGH / max(depth, _LEAST_TROUGH**2), 1.0, detail)


@check(
    "units",
    "the image does not depend on the unit of length",
    unit="relative ℓ²",
    oracle="",
    reason=laws.SCALING_REASON,
    calls=lambda calls: [calls.units],
)
def UNITS(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    return laws.scaling(cases, answers.observed, -1)


@check(
    "bounds",
    "no pixel, inside the circle or not, is far above the phantom's peak",
    unit="peaks",
    oracle="",
    reason="Ringing and noise overshoot by less than the peak itself.",
    calls=lambda calls: [Group(ladder.cases[-1:]) for ladder in (calls.scattered, calls.broad, calls.edges)],
)
def BOUNDS(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    image = np.abs(answers[case])
    place = [int(index) for index in np.unravel_index(np.argmax(image), image.shape)]
    detail = f"pixel {place} has the size {image.max():.3g}"
    yield Measurement(case, image.max() / np.abs(case.expected).max(), _MOST_PEAKS, detail)


@check(
    "echo",
    "neighbouring calls get no stale tables",
    unit="relative ℓ²",
    oracle="",
    reason="A stale table changes an image by tens of per cent, and a parameter that jumps to its next value by a few.",
    calls=lambda calls: calls.echoes,
)
def ECHO(pair: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    change = distance(*map(answers.observed, pair))
    detail = f"a change of R and μ in the fifth digit changes the image by {change:.0%}"
    yield Measurement(pair[0], change, _ECHO_LIMIT, detail)
