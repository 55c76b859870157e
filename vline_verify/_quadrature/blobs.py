"""The data of smooth blobs in any layout, in binary64 and with no pixel grid involved."""

import math
from typing import NamedTuple

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from .._phantoms.blobs import Blobs
from .rays import Rule, beam_table, fan, gauss, ray_table


class Terms(NamedTuple):
    """The weight along a ray. The defaults are the contract; other values describe a departure from it."""

    power: float
    mu: float
    # Factors on a blur's σ, across the direction `upright` and along it.
    widths: tuple[float, float] = (1.0, 1.0)
    upright: tuple[float, float, float] = (0.0, 0.0, 1.0)
    # Attenuation is taken this much further along the ray than the source.
    lag: float = 0.0
    # The exponent holds these multiples of the map's integral up to the point, of its integral along the whole
    # ray, and of its value at the point times the distance.
    before: float = 1.0
    whole: float = 0.0
    local: float = 0.0
    # With r = |m @ (x − c)| for the first 12 numbers (c, m): the factor r^radial_power, and nothing beyond r = mask.
    radius: tuple[float, ...] = (0.0,) * 12
    radial_power: float = 0.0
    mask: float = math.inf


def blob_data(
    layout: Declaration,
    source: Blobs,
    attenuation_map: Blobs,
    terms: Terms,
    rule: Rule,
    ends: tuple[Array | float, ...] = (0.0, math.inf, 1.0),
) -> Array:
    """With the shape (branches, data, blobs). `ends` are each beam's least and largest ℓ, and a factor on its optical depth."""
    from . import blob_kernels  # loads numba

    beams = beam_table(layout)
    shape = beams.shape[:2]
    data = np.zeros((math.prod(shape), len(source.centres)))
    blob_kernels.integrate(
        source.table(),
        1 / np.linalg.svd(source.matrices, compute_uv=False)[:, 0],
        beams.reshape(-1, beams.shape[-1]),
        np.stack([np.broadcast_to(end, shape).ravel() for end in ends], axis=1, dtype=float),
        attenuation_map.table(),
        Terms(*(tuple(map(float, term)) if isinstance(term, tuple) else float(term) for term in terms)),  # type: ignore[arg-type]
        fan(layout, rule),
        gauss(rule.along),
        (float(rule.tails), float(rule.frequency), layout.dimension - 1 if layout.blur is not None else 0),
        (np.empty((len(attenuation_map.centres), 5)), ray_table()),
        data,
    )
    return data.reshape(*shape, len(source.centres)) * layout.weight[:, None] * source.amplitudes
