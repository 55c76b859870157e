"""Mistakes in the steps of Algorithm 4.1."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.arguments import Array
from ..._verdict.case import Case
from ..._verdict.rounding.cases import SolverCase
from .. import misplacements, units, wording
from ..hypothesis import Cause, Fits, Hypothesis, dial, firsts, slip
from .formula_mistakes import GRID_FIX, SCALING_FIX, misstep, misvalue
from .textbook import Model, Step, leg

LAM_FIX = "Solve (AᵀA + lam[|n|]·I) f = Aᵀg̃. In a stacked least-squares system, the extra rows are √λ·I."
SERIES_FIX = "Sum each of the P harmonics nearest 0 once, as complex numbers."
SEAM_FIX = "Interpolate periodically, between the last vertex angle and 2π = 0."
_AXIS_FIX = "The branches coincide at q = 0, and both count."
_RINGS_FIX = "Unknown j lies at r_j = (j + ½)·R/Q."
_SPOKES_FIX = "Vertex p lies at φ = 2πp/P, from p = 0 on the positive x axis and without the end point."
_BILINEAR_FIX = "Interpolate bilinearly in radius and angle."
_SIGNED_FIX = "Images may be negative, and of any size."
RADIAL_FIX = "The image is the plain sum of the harmonics, with no Jacobian and no mask inside the circle."
_IMAGE = misplacements.Subject(
    "The image", "written", "xy", misplacements.PAPER_ORIENTATION, misplacements.PAPER_OFFSET, direction=-1
)


def _first_column_times(factor: float) -> Step:
    return lambda data: data[:, :-1] * np.where(np.arange(data.shape[1] - 1), 1, factor)


def _harmonics_times(factors: Callable[[Array, int], Array]) -> Step:
    """`factors` gets the signed n, with P/2 negative, and P."""

    def weighted(spectrum: np.ndarray) -> np.ndarray:
        vertices = len(spectrum)
        return spectrum * factors(np.rint(np.fft.fftfreq(vertices) * vertices), vertices)[:, None]

    return weighted


def _at_even_length(polar: np.ndarray) -> np.ndarray:
    return np.fft.irfft(np.fft.rfft(polar.real, axis=0), axis=0)


def _in_order_of_psi(data: Array) -> Array:
    """As if column q belonged to ψ = πq/(2Q)."""
    steps = data.shape[1] - 1
    wanted = np.arcsin(np.arange(steps) / steps) * 2 / np.pi * steps
    return np.array([np.interp(wanted, np.arange(steps + 1), row) for row in data])


DATA = [
    misstep(
        "attenuation",
        "The data are not multiplied by e^(μR cos ψ).",
        SCALING_FIX,
        compensation=lambda m, s, step: 1 + 0 * s,
    ),
    misstep(
        "attenuation",
        "The data are divided by e^(μR cos ψ).",
        SCALING_FIX,
        compensation=lambda m, s, step: np.exp(-m * leg(1.0, s)),
    ),
    misstep(
        "attenuation",
        "The data are multiplied by e^(μR cos ψ) twice.",
        SCALING_FIX,
        compensation=lambda m, s, step: np.exp(2 * m * leg(1.0, s)),
    ),
    misstep(
        "attenuation",
        "The factor e^(μR cos ψ) lacks the cosine.",
        SCALING_FIX,
        compensation=lambda m, s, step: np.exp(m + 0 * s),
    ),
    misstep(
        "attenuation",
        "The factor e^(μR cos ψ) holds the sine.",
        SCALING_FIX,
        compensation=lambda m, s, step: np.exp(m * s),
    ),
    misstep(
        "attenuation",
        "The factor e^(μR cos ψ) is taken at the midpoints r_j, not at s_q.",
        SCALING_FIX,
        compensation=lambda m, s, step: np.exp(m * leg(1.0, s + step / 2)),
    ),
    misstep(
        "sampling",
        "Column q = 0 of the data is dropped, not column Q.",
        GRID_FIX,
        columns=lambda data: data[:, 1:],
    ),
    misstep("sampling", "The opening angles run backwards.", GRID_FIX, columns=lambda data: data[:, :0:-1]),
    misstep(
        "sampling",
        "Neighbouring columns of the data are averaged.",
        GRID_FIX,
        columns=lambda data: (data[:, 1:] + data[:, :-1]) / 2,
    ),
    misstep(
        "sampling",
        "The opening angles are taken as evenly spaced in ψ, not in sin ψ.",
        GRID_FIX,
        columns=_in_order_of_psi,
    ),
    misstep("branch", "Column q = 0 of the data is doubled.", _AXIS_FIX, columns=_first_column_times(2)),
    misstep("branch", "Column q = 0 of the data is halved.", _AXIS_FIX, columns=_first_column_times(0.5)),
]
SERIES = [
    misstep(
        "parity",
        "The harmonic n = P/2 is dropped.",
        SERIES_FIX,
        spectrum=_harmonics_times(lambda n, p: 1.0 * (2 * n != -p)),
    ),
    misstep(
        "parity",
        "The harmonic n = P/2 is doubled.",
        SERIES_FIX,
        spectrum=_harmonics_times(lambda n, p: 1.0 + (2 * n == -p)),
    ),
    misstep(
        "parity",
        "The negative harmonics are dropped.",
        SERIES_FIX,
        spectrum=_harmonics_times(lambda n, p: 1.0 * ((n >= 0) | (2 * n == -p))),
    ),
    misstep(
        "parity",
        "The imaginary parts of the harmonics are dropped.",
        f"{SERIES_FIX} Equation (4.2) of the paper misprints the unknowns as real.",
        spectrum=np.real,
    ),
    misstep("parity", "The phases of the harmonics are dropped.", SERIES_FIX, spectrum=np.abs),
    misstep(
        "parity",
        "The harmonics are numbered 0 … P − 1, so the negative ones get the matrix of P − |n|.",
        SERIES_FIX,
        harmonic=lambda k, p: k,
    ),
    misstep(
        "parity",
        "The harmonics are numbered from −P/2, without shifting the FFT.",
        SERIES_FIX,
        harmonic=lambda k, p: abs(k - p // 2),
    ),
    misstep(
        "parity",
        "Every harmonic is solved with the matrix of n = 0.",
        SERIES_FIX,
        harmonic=lambda k, p: 0 * k,
    ),
    misstep(
        "sampling",
        "For odd P, the harmonics are summed at P − 1 angles.",
        "Pass P as the length to the inverse real FFT.",
        polar=_at_even_length,
    ),
]
_LAM_READINGS: dict[str, Step] = {
    "λ² is used in place of λ.": lambda lam, k, n: lam[n] ** 2,
    "√λ is used in place of λ.": lambda lam, k, n: np.sqrt(lam[n]),
    "λ is subtracted.": lambda lam, k, n: -lam[n],
    "lam[0] is used for every harmonic.": lambda lam, k, n: lam[0 * n],
    "lam[1] is used for every harmonic.": lambda lam, k, n: lam[0 * n + 1],
    "The last entry of lam is used for every harmonic.": lambda lam, k, n: lam[0 * n - 1],
    "The mean of lam is used for every harmonic.": lambda lam, k, n: 0 * n + lam.mean(),
    "The largest entry of lam is used for every harmonic.": lambda lam, k, n: 0 * n + lam.max(),
    "lam[1] is used for every harmonic but 0.": lambda lam, k, n: lam[np.minimum(n, 1)],
    "λ = 0 is used for n = 0, and lam[1] for the rest.": lambda lam, k, n: lam[1] * (n > 0),
    "lam[0] is ignored, and λ = 0 used for n = 0.": lambda lam, k, n: lam[n] * (n > 0),
    "lam is read backwards.": lambda lam, k, n: lam[::-1][n],
    "Harmonic n uses lam[n − 1].": lambda lam, k, n: lam[np.maximum(n - 1, 0)],
    "Harmonic n uses lam[n + 1].": lambda lam, k, n: lam[np.minimum(n + 1, len(lam) - 1)],
    "Negative harmonics read lam from its end.": lambda lam, k, n: lam[np.where(k > n, -n, n)],
    "lam is ignored: there is no regularisation.": lambda lam, k, n: 0.0 * n,
}


def _describe_lam_factor(fits: Fits) -> Cause:
    factors = {case: float(np.exp(value)) for case, value in firsts(fits).items()}
    return Cause("regularization", f"λ is {wording.factor(factors)}.", LAM_FIX)


def _describe_lam_added(fits: Fits) -> Cause:
    return Cause(
        "regularization", f"{wording.span(list(firsts(fits).values()), '.3g')} is added to λ.", LAM_FIX
    )


def _with_fixed_lam(model: Model, log_lam: float) -> Model:
    return replace(model, formula=replace(model.formula, lam_of=_one_lam, log_lam=log_lam))


def _one_lam(lam: Array, k: Array, n: Array) -> Array:
    return np.ones(len(n))


def _describe_fixed_lam(fits: Fits) -> Cause:
    values = [float(np.exp(value)) for value in firsts(fits).values()]
    return Cause("regularization", f"lam is ignored, and λ = {wording.span(values, '.3g')} used.", LAM_FIX)


def _damped_system(system: Array, lam: Array, rhs: Array) -> np.ndarray:
    return np.linalg.solve(system + lam * np.eye(system.shape[-1]), rhs)


def _other_normal_matrix(system: Array, lam: Array, rhs: Array) -> np.ndarray:
    return np.linalg.solve(system @ system.mT + lam * np.eye(system.shape[-1]), system.mT @ rhs)


REGULARISATION = [
    *(misstep("regularization", what, LAM_FIX, lam_of=reading) for what, reading in _LAM_READINGS.items()),
    misvalue("log_lam", _describe_lam_factor, [0, *range(-14, 13, 2)], "lam_of"),
    Hypothesis(
        "fixed λ", "lam_of", _with_fixed_lam, _describe_fixed_lam, [(float(k),) for k in range(-14, 5, 2)]
    ),
    misvalue("lam_added", _describe_lam_added, [0], "lam_of"),
    misstep("regularization", "λ is added to A, not to AᵀA.", LAM_FIX, solve=_damped_system),
    misstep("orientation", "AAᵀ stands in place of AᵀA.", LAM_FIX, solve=_other_normal_matrix),
]
INTERPOLATION = [
    slip(
        "snap",
        Cause("sampling", "The polar image is read at the nearest node.", _BILINEAR_FIX),
        snap=lambda r, a: (np.rint(r), np.rint(a)),
    ),
    slip(
        "snap",
        Cause("sampling", "The polar image is read at the nearest radius.", _BILINEAR_FIX),
        snap=lambda r, a: (np.rint(r), a),
    ),
    slip(
        "snap",
        Cause("sampling", "The polar image is read at the nearest angle.", _BILINEAR_FIX),
        snap=lambda r, a: (r, np.rint(a)),
    ),
]


def _in_steps(code: str, template: str, fix: str, fits: Fits) -> Cause:
    return Cause(code, template.format(wording.span(list(firsts(fits).values()), "+.2f")), fix)


def _describe_radial_power(fits: Fits) -> Cause:
    power = wording.span(list(firsts(fits).values()), ".2g")
    return Cause("weight", f"The image is multiplied by (r/R)^{power}.", RADIAL_FIX)


def of_image(case: SolverCase) -> list[Hypothesis]:
    """From the polar image to the pixels."""
    move, vertices = misplacements.moving("warp"), case.scalars["vertices"]
    return [
        *misplacements.turns(case.frame, _IMAGE, move),
        dial(
            "angular_shift",
            "rotation",
            partial(_in_steps, "sampling", "The vertex angles are off by {} step.", _SPOKES_FIX),
            (0, 0.5, -0.5, 1, -1),
        ),
        misplacements.shift(case.frame, _IMAGE, move),
        dial(
            "radial_shift",
            "radial_shift",
            partial(_in_steps, "offset", "The polar image is read {} radial step too far out.", _RINGS_FIX),
            (0, 0.5, -0.5),
        ),
        *misplacements.distortions(case.frame, _IMAGE, move),
        Hypothesis(
            "closed rings",
            "radial_shift",
            _closed_rings,
            lambda fits: Cause("offset", "The radii are taken to run from 0 to R.", _RINGS_FIX),
        ),
        dial(
            "angular_stretch",
            "angle",
            partial(
                _in_steps,
                "sampling",
                "The vertex angles end {} step from a full turn, as when both 0 and 2π are sampled.",
                _SPOKES_FIX,
            ),
            (0, -1, 1, vertices),
        ),
        slip(
            "angle",
            Cause("orientation", "The angle of a pixel comes from arctan(y/x), not arctan2.", _SPOKES_FIX),
            angle=lambda z: np.angle(z * z) / 2,
        ),
        slip(
            "angle",
            Cause("sampling", "Negative angles are not wrapped to [0, 2π).", SEAM_FIX),
            angle=lambda z: np.maximum(np.angle(z), 0),
        ),
        slip(
            "angle",
            Cause("sampling", "The angle of a pixel is in degrees.", _SPOKES_FIX),
            angle=lambda z: np.degrees(np.angle(z)),
        ),
        slip(
            "seam",
            Cause("sampling", "The last vertex angle is held up to 2π.", SEAM_FIX),
            seam=lambda polar: polar[-1],
        ),
        slip(
            "seam",
            Cause("sampling", "The image fades to 0 between the last vertex angle and 2π.", SEAM_FIX),
            seam=lambda polar: 0,
        ),
        slip(
            "seam",
            Cause("sampling", "The image is extrapolated past the last vertex angle.", SEAM_FIX),
            seam=lambda polar: 2 * polar[-1] - polar[-2],
        ),
        replace(
            dial("radial_power", "radial weight", _describe_radial_power, (0, 1, -1, 2, 0.5, -0.5)),
            discrete=True,
        ),
        slip(
            "finish",
            Cause("nonlinear", "Negative values are clipped to 0.", _SIGNED_FIX),
            finish=lambda image: np.maximum(image, 0),
        ),
        slip(
            "finish",
            Cause("nonlinear", "The absolute value of the image is returned.", _SIGNED_FIX),
            finish=np.abs,
        ),
    ]


def mask() -> Hypothesis:
    def describe(fits: Fits) -> Cause:
        radius = wording.span(list(firsts(fits).values()), ".2f")
        return Cause("weight", f"The image is masked beyond r = {radius}·R.", RADIAL_FIX)

    return replace(dial("mask", "mask", describe, np.linspace(1, 0.5, 26).tolist()), discrete=True)


def cut_off(case: SolverCase, code: str, fix: str) -> Hypothesis:
    def describe(fits: Fits) -> Cause:
        return Cause(
            code,
            f"The harmonics above |n| = {wording.span(list(firsts(fits).values()), '.0f')} are dropped.",
            fix,
        )

    return replace(
        dial("highest", "highest", describe, range(min(case.scalars["vertices"] // 2, 24), -1, -1)),
        discrete=True,
    )


def _closed_rings(model: Model) -> Model:
    return replace(model, radial_shift=0.5, radial_stretch=-1)


def describe_gain(gains: Mapping[Case, float]) -> Cause:
    fix = "Check step lengths, the ½ of the scaling and the FFT's normalisation."
    if wording.recognise(gains) in ("2π", "P", "√P"):
        fix = "Harmonics need the factor 1/(2π), or 1/P for a sum. Step (S1) of the paper misprints this: it omits the factor."
    return units.describe_gain(gains, fix)
