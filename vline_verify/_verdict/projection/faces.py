"""What a collimator's blur carries over a face of the grid is lost: not mirrored, wrapped around or put back.

Such a fault adds a fraction of the signal within one σ of a face. That is less than `bounds` allows a single ray, but
a blur that the grid resolves also averages out the aliasing which that allowance is for.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from ..._base.arguments import Array
from ..check import Answers, Measurement, check
from . import regions
from .bounds import VOXELS, beside_its_bounds, normalised
from .sharp import SharpBackprojection, SharpProjection

# Of a value: a first-order method's gain is right to a few per cent at this size. The bounds of a datum leave that
# much room already, since they move both ends of its path by a pixel.
_OF_SLICE = 0.05
# Of the largest value: a Fourier method rings by 1.5% at the least blur that counts as resolved.
_OF_LARGEST = 0.02
# In pixels. Mirroring changes a backprojection mostly this near to a face.
_DEPTH = 6
_TITLE = "what the blur carries over a face of the grid is lost"
_ALLOWANCE = f"{_OF_LARGEST:.0%} of the largest is allowed for ringing."


def _excess(observed: Array, lower: Array, upper: Array, share: float = 0.0) -> Array:
    nearest = np.clip(observed, lower, upper)
    return (observed - nearest) / (share * nearest + _OF_LARGEST * (upper.max(initial=0) or 1))


@check(
    "faces",
    _TITLE,
    unit="of the allowance",
    oracle=VOXELS,
    reason=f"Each datum of a uniform source in air lies between the bounds of `coverage`. Beyond them, {_ALLOWANCE}",
    calls=lambda calls: calls.faces,
)
def FACES(cases: Sequence[SharpProjection], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    excesses = _excess(*normalised(case, answers))
    worst = int(np.argmax(np.abs(excesses)))
    detail = beside_its_bounds(case, answers, worst)
    yield Measurement(case, abs(excesses[worst]), 1.0, detail, value=excesses[worst])


def _unmasked(case: SharpBackprojection) -> Array:
    return case.through(case.as_given)


@check(
    "faces",
    _TITLE,
    unit="of the allowance",
    oracle=VOXELS,
    reason="The total of each slice near a face lies between those of its neighbours, which covers what interpolation "
    "does. The outermost entries, which codes differ on, are left out. Beyond that, "
    f"{_OF_SLICE:.0%} of it is allowed for the gain, and {_ALLOWANCE} "
    "Of the inscribed region, only the flat ends count as faces.",
    calls=lambda calls: calls.faces,
)
def FACES_BACK(cases: Sequence[SharpBackprojection], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    exact, inner = case.once(_unmasked), ndimage.binary_erosion(case.region)
    inscribed = regions.is_inscribed(case.scanner, case.scene.whole_grid)
    for axis, count in enumerate(inner.shape):
        if inscribed and axis != case.scanner.cylinder:
            continue
        # A method that interpolates between wide bins spreads each over its width.
        width = 2 * max([1, *map(round, case.scanner.bins.values())]) + 1
        others = tuple(k for k in range(inner.ndim) if k != axis)
        observed, lower, upper = (
            (each.reshape(inner.shape) * inner).sum(axis=others)
            for each in (
                answers[case],
                ndimage.minimum_filter1d(exact, width, axis, mode="constant"),
                ndimage.maximum_filter1d(exact, width, axis),
            )
        )
        near = np.minimum(np.arange(count), np.arange(count)[::-1]) < _DEPTH
        excesses = _excess(observed, lower, upper, _OF_SLICE) * near
        worst = int(np.argmax(np.abs(excesses)))
        detail = (
            f"the entries at {worst} along index {axis} add up to {observed[worst]:.3g}, "
            f"where {lower[worst]:.3g} to {upper[worst]:.3g} is expected"
        )
        yield Measurement(case, abs(excesses[worst]), 1.0, detail, value=excesses[worst])
