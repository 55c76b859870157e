"""The words for hypotheses whose parameters are fitted."""

import math
from collections.abc import Mapping

import numpy as np

from ..._checks.case import Case
from ..judge import SINGLE
from . import wording
from .wording import Cause, Fits, span

KERNELS = ("kernel", "kernel_hat")
SOLVERS = ("invert", "reconstruct")
LAM_FIX = "Solve (AᵀA + lam[|n|]·I) f = Aᵀg̃. In a stacked least-squares system, the extra rows are √λ·I."


def _values(fits: Fits, knob: str) -> list[float]:
    return [getattr(variant, knob) for variant in fits.values()]


def _verb(fits: Fits) -> str:
    return "read" if next(iter(fits)).operation == "forward" else "written"


def describe_gain(fits: Fits) -> Cause:
    gains = {case: variant.gain for case, variant in fits.items()}
    operation, known = next(iter(fits)).operation, wording.recognise(gains)
    if not any(gains.values()):
        return Cause(
            "scale",
            "The result is zero.",
            "Check that it is filled in and returned, and that no threshold or cast drops small values.",
        )
    if operation in ("forward", "adjoint") and (lag := _lag(gains)):
        what = f"The distance in the weight e^(−μℓ) is off by {lag} pixel."
        return Cause("attenuation", what, "Take the weight at the same point of the ray as the image.")
    fix = "Check step lengths, Jacobians and normalisation."
    if operation in SOLVERS and known in ("2π", "P", "√P"):
        fix = "Harmonics need the factor 1/(2π), or 1/P for a sum. Step (S1) of the paper misprints this: it omits the factor."
    elif operation == "adjoint":
        fix = "adjoint is the plain transpose of forward: the same weights, with no cell areas."
    elif operation in KERNELS:
        fix = "K_n is the plain sum over σ, and K̂_n is half of it."
    return Cause("scale", f"The result is {wording.factor(gains)}.", fix)


def _lag(gains: Mapping[Case, float]) -> str:
    """The d, in pixels, of a gain e^(−μd). Only calls with μ of both signs can tell it from a plain gain."""
    per_pixel = {case: case.scalars["mu_radius"] / case.scalars["half_width"] for case in gains}
    if min(gains.values()) <= 0 or not min(per_pixel.values()) < 0 < max(per_pixel.values()):
        return ""
    lags = [-math.log(gains[case]) / decay for case, decay in per_pixel.items() if decay]
    return f"{np.median(lags):+.1f}" if np.ptp(lags) < abs(np.median(lags)) / 2 else ""


def describe_mu(fits: Fits) -> Cause:
    taken = {case: case.scalars["mu_radius"] + variant.attenuation for case, variant in fits.items()}
    ratios = {
        case: value / case.scalars["mu_radius"] for case, value in taken.items() if case.scalars["mu_radius"]
    }
    absolute = [value / case.scalars.get("radius", 1) for case, value in taken.items()]
    if len(ratios) == len(taken) and all(abs(ratio - 1) < 4 * SINGLE for ratio in ratios.values()):
        return Cause("precision", "μ is rounded to single precision.", "Keep every argument in float64.")
    if max(map(abs, taken.values())) < 0.02:
        what = "μ is ignored: the result is that for μ = 0."
    elif len(ratios) == len(taken) and wording.recognise(ratios) == "−1":
        what = "μ has the wrong sign."
    elif len(ratios) < len(taken) or (
        len(fits) > 1 and np.ptp(absolute) < 0.02 * abs(absolute[0]) and np.ptp(list(ratios.values())) > 0.1
    ):
        what = f"μ is taken as {span(absolute, '.3g')}, whatever is passed."
    else:
        what = f"μ is {wording.factor(ratios)}."
    return Cause(
        "attenuation",
        what,
        "The weight is e^(−μℓ) at the distance ℓ from the vertex, with μ of either sign in 1/(unit of R).",
    )


def describe_radius(fits: Fits) -> Cause:
    taken = [case.medium(variant)[0] for case, variant in fits.items()]
    factors = {case: math.exp(variant.log_radius) for case, variant in fits.items()}
    constant = len({case.scalars["radius"] for case in fits}) > 1 and np.ptp(taken) < 0.02 * taken[0]
    what = (
        f"radius is ignored and taken as {span(taken, '.3g')}."
        if constant
        else f"radius is {wording.factor(factors)}."
    )
    return Cause("scale", what, "Use the argument radius for every length.")


def describe_shift(fits: Fits) -> Cause:
    # Writing f(x + d) at x puts the image at −d.
    sign = -1 if next(iter(fits)).operation in SOLVERS else 1
    sizes = {axis: [sign * value for value in _values(fits, f"shift_{axis}")] for axis in "xy"}
    largest = max(abs(value) for values in sizes.values() for value in values)
    parts = [
        f"{span(values, '.2f')} pixel too far along {axis}"
        for axis, values in sizes.items()
        if max(map(abs, values)) > largest / 5
    ]
    return Cause(
        "offset",
        f"The image is {_verb(fits)} {' and '.join(parts)}.",
        "Pixel (M, M) is the origin: x = (i − M)·R/M.",
    )


def describe_zoom(fits: Fits) -> Cause:
    percent = [100 * variant.zoom / case.scalars["half_width"] for case, variant in fits.items()]
    what = f"Pixel coordinates are zoomed by {span(percent, '+.2g')}%, or {span(_values(fits, 'zoom'), '+.2f')} pixel at the rim."
    if any(_values(fits, "stretch")):
        what += f" Along x they are {span(_values(fits, 'stretch'), '+.2f')} pixel larger than that, and along y as much smaller."
    if any(_values(fits, "shift_x")):
        what += f" {describe_shift(fits).what}"
    return Cause("offset", what, "Pixels are R/M apart, not 2R/(2M+1), and the outermost centres lie at ±R.")


def describe_rotation(fits: Fits) -> Cause:
    angles = {case: variant.rotation / case.scalars["half_width"] for case, variant in fits.items()}
    in_steps = [angle * case.scalars["vertices"] / (2 * math.pi) for case, angle in angles.items()]
    fix = "Vertex p lies at φ = 2πp/P, from p = 0 on the positive x axis."
    if all(0.2 < abs(value) < 1.1 for value in in_steps) and np.ptp(in_steps) < 0.06:
        return Cause(
            "sampling",
            f"The vertex angles are off by {span(np.abs(in_steps).tolist(), '.2f')} of a step.",
            fix,
        )
    return Cause(
        "orientation",
        f"The image is turned by {span(np.degrees(list(angles.values())).tolist(), '+.3g')}°.",
        fix,
    )


def describe_vertices(fits: Fits) -> Cause:
    turns = [1 + variant.p_stretch / case.scalars["vertices"] for case, variant in fits.items()]
    closed = all(0.8 < value < 1.35 for value in _values(fits, "p_stretch"))
    what = "Both 0 and 2π are sampled." if closed else f"The vertices cover {span(turns, '.3f')} of a turn."
    return Cause("sampling", what, "Use φ_p = 2πp/P, without the end point.")


def describe_openings(fits: Fits) -> Cause:
    moves = [
        f"{verb} by {span(values, '+.2f')} step"
        for verb, knob in (("shifted", "q_shift"), ("stretched", "q_stretch"))
        if any(values := _values(fits, knob))
    ]
    return Cause(
        "sampling",
        f"The grid of opening angles is {' and '.join(moves)}.",
        "Use sin ψ_q = s_q/R = q/Q for q = 0 … Q.",
    )


def describe_radial_shift(fits: Fits) -> Cause:
    cells = [
        variant.radial_shift * case.scalars["steps"] / case.scalars["half_width"]
        for case, variant in fits.items()
    ]
    return Cause(
        "offset",
        f"The polar image is read {span(cells, '+.2f')} radial step too far out.",
        "Unknown j lies at r_j = (j + ½)·R/Q.",
    )


def describe_imbalance(fits: Fits) -> Cause:
    what = f"The branches σ = ±1 are weighted 1 ± ({span(_values(fits, 'imbalance'), '.2g')})."
    return Cause("branch", what, "Both branches count equally.")


def describe_lam(fits: Fits) -> Cause:
    if any(_values(fits, "lam_offset")):
        what = f"{span([v.lam_offset * case.scalars['radius'] ** 2 for case, v in fits.items()], '.3g')} is added to λ."
    else:
        what = f"λ is {wording.factor({case: math.exp(variant.log_lam) for case, variant in fits.items()})}."
    return Cause("regularization", what, LAM_FIX)


def describe_constant_lam(fits: Fits) -> Cause:
    return Cause(
        "regularization",
        f"lam is ignored, and λ taken as {span(np.exp(_values(fits, 'log_lam')).tolist(), '.3g')}.",
        LAM_FIX,
    )
