"""The laws of a reconstruction: it scales with its data and with the unit of length, stays bounded, and keeps no state."""

from collections.abc import Iterator, Sequence

import numpy as np

from .. import laws
from ..check import Finding, Group, Named, Trial, check
from ..fitting import distance
from ..suspect import Cause
from .accuracy import LAM_FIX
from .cases import Reconstruction

# A relative error that no wrong sign, place or factor of 2 reaches.
_USELESS = 3


@check(
    "scaling",
    "the image scales with the data",
    unit="relative ℓ²",
    oracle="",
    reason=laws.SCALING_REASON,
    calls=lambda bench: [bench.multiples],
    cause=laws.not_linear,
)
def SCALING(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    return laws.scaling(cases, trial.observed, 0)


def _never_negative(worst: Finding, named: Named) -> Cause | None:
    what = f"The image is clipped, or its absolute value is returned: {worst.detail}."
    return (
        None
        if "nonlinear" in named[worst.case.operation]
        else Cause("nonlinear", what, "Images may be negative.", modelled=True)
    )


@check(
    "signs",
    "negative values are kept",
    unit="of the limit",
    oracle="",
    reason="The phantom's trough is about as deep as its peak is high, and any method keeps a hundredth of that.",
    calls=lambda bench: [Group(bench.scattered.cases[-1:])],
    cause=_never_negative,
)
def SIGNS(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    image = trial.observed(cases[0])
    detail = f"the image of a signed phantom runs from {image.min():.3g} to {image.max():.3g}"
    yield Finding(cases[0], image.max() / max(-100 * image.min(), 1e-3 * image.max(), 1e-300), 1.0, detail)


def _absolute_constant(worst: Finding, named: Named) -> Cause | None:
    if named[worst.case.operation] & {"state", "nonlinear", "scale", "attenuation", "weight"}:
        return None
    what = f"The image depends on the unit of length: {worst.detail}."
    return Cause(
        "regularization",
        what,
        f"Look for a λ, a tolerance or a threshold that is fixed in absolute units. {LAM_FIX}",
    )


@check(
    "units",
    "the image does not depend on the unit of length",
    unit="relative ℓ²",
    oracle="",
    reason=laws.SCALING_REASON,
    calls=lambda bench: [bench.units],
    cause=_absolute_constant,
)
def UNITS(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    return laws.scaling(cases, trial.observed, -1)


def _blown_up(worst: Finding, named: Named) -> Cause | None:
    if named[worst.case.operation] & {"state", "scale", "attenuation", "weight", "nonlinear"}:
        return None
    return Cause(
        "non-finite",
        f"Some pixels blow up: {worst.detail}.",
        "Look for a division by r at the centre, or an extrapolation.",
    )


@check(
    "bounds",
    "no pixel, inside the circle or not, is far above the phantom's peak",
    unit="peaks",
    oracle="",
    reason="Ringing and noise overshoot by less than the peak itself.",
    calls=lambda bench: [Group(ladder.cases[-1:]) for ladder in (bench.scattered, bench.broad)],
    cause=_blown_up,
)
def BOUNDS(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    (case,) = cases
    image = np.abs(trial.answers[case])
    place = [int(index) for index in np.unravel_index(np.argmax(image), image.shape)]
    yield Finding(
        case, image.max() / np.abs(case.expected).max(), 10.0, f"pixel {place} has the size {image.max():.3g}"
    )


@check(
    "echo",
    "neighbouring calls get no stale tables",
    unit="relative ℓ²",
    oracle="",
    reason="A stale table changes an image by tens of per cent, and a parameter that jumps to its next value by a few.",
    calls=lambda bench: bench.echoes,
    cause=lambda worst, named: worst.reading or laws.kept_state(worst, named),
)
def ECHO(pair: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    change = distance(*map(trial.observed, pair))
    detail = f"a change of R and μ in the fifth digit changes the image by {change:.0%}"
    unstable = Cause("regularization", f"The image is unstable: {detail}.", LAM_FIX)
    # No table is stale for the echo, so if its image is useless too, the cause is another.
    yield Finding(
        pair[0], change, 0.05, detail, reading=None if trial.error(pair[1]) < _USELESS else unstable
    )
