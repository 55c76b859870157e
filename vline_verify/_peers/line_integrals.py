"""Checks of the closed-form data and of `forward` against the peers' projectors."""

from functools import cache

from .. import phantoms
from .._base.records import Record
from .._transform import projector
from .comparison import Array, compare
from .projectors import Sinogram, astra_sinogram, corrct_sinogram, skimage_sinogram, v_line_data
from .scene import PHANTOM, RADIUS, STEPS, VERTICES, interpolation_bound, rim_bound, single_precision_bound

MU = 0.15
HALF_WIDTH = 256
# Here rounding is far below the discretisation error, so agreement means the same discretisation.
COARSE_HALF_WIDTH = 16


def skimage_closed_form() -> Record:
    bound = 2 * interpolation_bound(0.0, HALF_WIDTH)
    reason = "radon interpolates bilinearly, which errs by at most h²/8 max|f″| per axis along each chord."
    return _against(_closed_form(0.0), skimage_sinogram, 0.0, HALF_WIDTH, bound, reason)


def skimage_forward() -> Record:
    bound = 3 * interpolation_bound(0.0, HALF_WIDTH)
    reason = "radon interpolates along two axes and forward along one, each within h²/8 max|f″| on a chord."
    return _against(_forward(0.0, HALF_WIDTH), skimage_sinogram, 0.0, HALF_WIDTH, bound, reason)


def astra_closed_form() -> Record:
    # On finer grids the bound on rounding would outgrow the one on interpolation.
    half_width = 64
    bound = interpolation_bound(0.0, half_width) + single_precision_bound(half_width)
    reason = "ASTRA interpolates along one axis, within h²/8 max|f″| on each chord, and rounds to float32."
    return _against(_closed_form(0.0), astra_sinogram, 0.0, half_width, bound, reason)


def astra_forward() -> Record:
    bound = single_precision_bound(COARSE_HALF_WIDTH)
    reason = (
        "Both use Joseph's method, so only ASTRA's float32 rounding over the 2M+1 steps of a ray remains."
    )
    return _against(_forward(0.0, COARSE_HALF_WIDTH), astra_sinogram, 0.0, COARSE_HALF_WIDTH, bound, reason)


def corrct_closed_form() -> Record:
    bound = rim_bound(MU, HALF_WIDTH) + 2 * interpolation_bound(MU, HALF_WIDTH)
    reason = (
        "Pixels place the disc's rim to half a pixel, which changes a branch by μh/(2 cos ψ) of itself, "
        "and corrct interpolates bilinearly."
    )
    return _against(_closed_form(MU), corrct_sinogram, MU, HALF_WIDTH, bound, reason)


def corrct_forward() -> Record:
    bound = rim_bound(MU, HALF_WIDTH) + 3 * interpolation_bound(MU, HALF_WIDTH)
    reason = (
        "Pixels place the disc's rim to half a pixel, which changes a branch by μh/(2 cos ψ) of itself, "
        "and both projectors interpolate to second order."
    )
    return _against(_forward(MU, HALF_WIDTH), corrct_sinogram, MU, HALF_WIDTH, bound, reason)


def _closed_form(mu: float) -> Array:
    return phantoms.transform(PHANTOM, RADIUS, mu, VERTICES, STEPS)


def _forward(mu: float, half_width: int) -> Array:
    return projector.forward(phantoms.sample(PHANTOM, RADIUS, half_width), RADIUS, mu, VERTICES, STEPS)


@cache
def _peer_data(sinogram: Sinogram, mu: float, half_width: int) -> Array:
    """Cached, since two checks share it and the peer projects a whole view for each branch."""
    return v_line_data(sinogram, phantoms.sample(PHANTOM, RADIUS, half_width), RADIUS, mu, VERTICES, STEPS)


def _against(
    ours: Array, sinogram: Sinogram, mu: float, half_width: int, bound: float, reason: str
) -> Record:
    return compare(
        ours[:, :-1],
        _peer_data(sinogram, mu, half_width),
        bound,
        reason,
        lambda p, q: f"p = {p} of {VERTICES}, s/R = {q}/{STEPS}, μR = {mu * RADIUS:g}, M = {half_width}",
    )
