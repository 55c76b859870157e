"""Causes that are recognised by the pattern of the error, where no formula reproduces the answers."""

import numpy as np

from ..._checks.bias import SmoothCase, coefficient, families, without
from ..._checks.case import Case
from ..._checks.projector import dot_products
from ..._checks.projector_cases import DotCase, ForwardCase
from ..._checks.reconstruction import radial_gain
from ..._checks.reconstruction_cases import ReconstructionCase
from ..._checks.rounding import ExactCase
from ..._checks.targets import RIM
from ..._checks.variant import CONTRACT
from ..judge import SINGLE, Judgement
from . import wording
from .hypotheses import SIGN_FIX, TRIANGLE_FIX
from .search import failing_cases
from .wording import Cause

# Rounding alone leaves at least three digits of a well-conditioned value.
_SMALL = 1e-3


def empty_triangle(answers: list[np.ndarray]) -> Cause | None:
    larger = [answer for answer in answers if len(answer) > 2]
    if larger and not any(np.triu(answer, 1).any() for answer in larger):
        return Cause("orientation", "The upper triangle of the matrix is empty.", TRIANGLE_FIX)
    return None


def not_a_transpose(judgement: Judgement) -> Cause:
    pairs = [dot_products(case, judgement.trial) for case in judgement.usable if isinstance(case, DotCase)]
    ratios = [right.sum() / left.sum() for left, right in filter(None, pairs)]
    steady = np.ptp(ratios) < 0.01 * np.abs(np.subtract(ratios, 1)).max()
    what = f"adjoint is not the transpose of forward: ⟨f, adjoint(g)⟩/⟨forward(f), g⟩ is {', '.join(f'{r:.9g}' for r in ratios)}."
    why = (
        "The ratio is constant, so look for a factor."
        if steady
        else "The ratio varies, so the two are discretised differently."
    )
    return Cause(
        "adjoint", f"{what} {why}", "Scatter with exactly the samples and weights that forward gathers with."
    )


def _slight_gain(judgement: Judgement) -> Cause | None:
    """In a reconstruction a small gain hides below the method's own error, and looks like a wrong μ unless μ = 0."""
    gains = [finding for finding in judgement.failures if finding.detail.startswith("gain")]
    if judgement.operation != "reconstruct" or not gains:
        return None
    case = gains[0].case
    plain = [
        c
        for c in judgement.usable
        if isinstance(c, ReconstructionCase) and not (c.scalars["mu_radius"] or c.angular)
    ]
    assert isinstance(case, ReconstructionCase)
    gain = radial_gain(case, judgement.trial)
    # The gain alone makes a small enough error stall.
    others = [
        f
        for f in judgement.failures
        if f is not gains[0] and not (f.check == "convergence" and f.measured < 2 * abs(gain))
    ]
    if abs(gain) > 0.05 or others or not plain:
        return None
    unattenuated = radial_gain(plain[0], judgement.trial)
    evidence = f"The fitted gain is {gain:+.2%}, and {unattenuated:+.2%} for μ = 0."
    if unattenuated / gain > 0.4:
        return Cause(
            "scale",
            f"The image is off by a factor that does not vanish. {evidence}",
            "Check step lengths and normalisation.",
        )
    per_mu = coefficient(case.expected, [], case.sensitivity.slope("attenuation")) * case.scalars["mu_radius"]
    return Cause(
        "attenuation",
        f"μ is off by about {gain / per_mu:+.1%}. {evidence}",
        "Use μ as it is passed, in 1/(unit of R).",
    )


def _cut_off(judgement: Judgement) -> Cause | None:
    if any(finding.check != "detail" for finding in judgement.failures):
        return None
    what = f"High harmonics are cut off even on the finest grid: {judgement.failures[0].detail}."
    return Cause("regularization", what, "Let the number of harmonics grow with P.")


def _gain_on_odd_grids(judgement: Judgement) -> Cause | None:
    if not all(
        f.detail.startswith("change of gain") and f.case.scalars["vertices"] % 2 for f in judgement.failures
    ):
        return None
    what = f"The image is scaled otherwise on odd grids: {judgement.failures[0].detail}."
    return Cause(
        "sampling", what, "Pass P as the length to an inverse real FFT, and check every halving of a size."
    )


def _sign_of_mu(judgement: Judgement) -> Cause | None:
    if judgement.operation != "reconstruct" or any(
        f.case.scalars["mu_radius"] > 0 for f in judgement.failures
    ):
        return None
    what = f"The image is wrong only for μ ≤ 0: {judgement.failures[0].detail}."
    return Cause("attenuation", what, "Use μ as it is passed, with its sign, and also when it is 0.")


def plain_cause(judgement: Judgement) -> Cause | None:
    """What the failing checks show by themselves, and a fitted hypothesis would only mimic."""
    return (
        _cut_off(judgement)
        or _gain_on_odd_grids(judgement)
        or _sign_of_mu(judgement)
        or _slight_gain(judgement)
    )


def by_pattern(judgement: Judgement) -> Cause:
    failing = failing_cases(judgement)
    if isinstance(failing[0], ExactCase):
        cause = _rounding(judgement, failing)
    elif judgement.operation == "reconstruct" and not _only_rim(failing):
        cause = _odd_harmonics(judgement) or _regularisation(judgement, failing)
    else:
        cause = None
    return cause or Cause(
        "unexplained", "No known mistake explains the error.", _whereabouts(judgement, failing)
    )


def _rounding(judgement: Judgement, failing: list[Case]) -> Cause | None:
    trial = judgement.trial
    cases = [case for case in failing if isinstance(case, ExactCase)]
    errors = {case: np.abs(trial.residual(case)) for case in cases}
    usual = max((trial.error(case) for case in cases if not case.double_only), default=0)
    if any(case.double_only and trial.error(case) > max(_SMALL, 10 * usual) for case in cases):
        return Cause(
            "regularization",
            "The result is right or nearly so, except when λ is tiny.",
            "Solve with λ as it is passed: look for a floor under it, a truncated SVD or an iteration that stops early.",
        )
    if trial.epsilon < SINGLE and all(
        (errors[case] <= case.limits(SINGLE)).all() for case in cases if not case.double_only
    ):
        everywhere = len(cases) > 0.9 * len(judgement.cases)
        fix = (
            "If you compute in single precision, return float32 or pass --precision single. Otherwise look"
            if everywhere
            else "Look"
        )
        return Cause(
            "precision",
            "Digits are lost, beyond what the conditioning explains.",
            f"{fix} for a small guard such as 1e-12, a finite difference, a loose tolerance or a cancellation.",
        )
    if shared := [name for name in wording.conditions(failing, judgement.usable) if name.startswith("n ")]:
        return Cause(
            "parity",
            "Some harmonics are wrong and the others right.",
            "K_{−n} = K_n: use |n| in recurrences and powers."
            if "negative" in shared[0]
            else "Check σⁿ and the start of any recurrence.",
        )
    orders = sorted(abs(case.scalars.get("n", 0)) for case in cases)
    if orders[0] >= 8:
        return Cause(
            "precision",
            f"The result is right for small |n| and wrong from |n| = {orders[0]} on.",
            "The formula is unstable. Use angles or the three-term recurrence, not the powers of a polynomial.",
        )
    wrong = [
        point
        for case in cases
        for point in _edge_distances(case)[
            errors[case] > case.limits(trial.epsilon) + _SMALL * np.abs(case.expected).max()
        ]
    ]
    if max(wrong, default=0) < _SMALL:
        where = "on or next to the edges of the domain" if wrong else "small"
        return Cause(
            "precision",
            f"The errors are {where}, but beyond what the conditioning explains.",
            "Look for a small guard such as 1e-12, a special case, a loose tolerance or a cancellation.",
        )
    return None


def _edge_distances(case: ExactCase) -> np.ndarray:
    named = case.named
    if case.operation not in ("kernel", "kernel_hat"):
        return np.ones(case.expected.size)
    lower, upper = (
        (named["s"] / named["radius"], named["r"] / named["radius"])
        if "s" in named
        else (named["rho"], named["t"])
    )
    return np.minimum.reduce([lower, upper - lower, 1 - upper])


def _odd_harmonics(judgement: Judgement) -> Cause | None:
    """Reversing the pixels turns the image by 180°, which parts the odd harmonics from the even ones."""
    levels = next(iter(families(judgement.usable).values()), [])
    for case in levels[-1:]:
        residual, expected = judgement.trial.residual(case), case.expected
        even, odd = (
            np.linalg.norm(residual + sign * residual[::-1])
            / np.linalg.norm(expected + sign * expected[::-1])
            for sign in (1, -1)
        )
        if odd > 0.5 and odd > 10 * even:
            what = f"The odd harmonics are off by {odd:.0%}, and the even ones by only {even:.1%}."
            return Cause("parity", what, SIGN_FIX)
    return None


def _regularisation(judgement: Judgement, failing: list[Case]) -> Cause | None:
    trial = judgement.trial
    case = max(
        (case for case in failing if isinstance(case, ReconstructionCase) and not case.at_rim),
        key=lambda case: (case.scalars["half_width"], trial.error(case)),
    )
    if trial.error(case) > 3 and case.scalars["mu_radius"] > 0:
        what = f"The error is {trial.error(case):.2g} times the image, as when an ill-posed system is solved unregularised."
        return Cause("regularization", what, "Regularise the harmonics n ≠ 0, for instance with λ = (R/Q)².")
    residual = trial.residual(case)
    share = 1 - np.sum(without(_smoothings(case), residual) ** 2) / np.sum(residual**2)
    if (
        share > 0.6
        and residual @ case.expected < 0
        and not any(f.check == "local" for f in judgement.failures)
    ):
        what = f"The image stays smoothed or shrunk as the grids grow: lost detail makes up {share:.0%} of the squared error."
        return Cause(
            "regularization",
            what,
            "Let the regularisation vanish as P and Q grow, for instance with λ = (R/Q)².",
        )
    return None


def _smoothings(case: ReconstructionCase) -> list[np.ndarray]:
    """The true image under ever stronger blurs, cut-offs of its harmonics, and Tikhonov damping."""
    image = np.zeros(case.shape)
    image[case.mask] = case.expected
    frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(len(image))] * 2))
    blurs = [
        np.fft.ifft2(np.fft.fft2(image) * np.exp(-((width * frequency) ** 2))).real[case.mask]
        for width in (0, 4, 10, 25)
    ]
    damped = [case.by_algorithm(CONTRACT.moved(log_lam=strength)) for strength in (0, 3, 5, 7, 9)]
    return blurs + damped + [case.by_algorithm(CONTRACT, highest) for highest in (2, 4, 6, 8, 11, 16)]


def _only_rim(failing: list[Case]) -> bool:
    return all(isinstance(case, SmoothCase) and case.at_rim for case in failing)


def _whereabouts(judgement: Judgement, failing: list[Case]) -> str:
    if _only_rim(failing):
        return (
            f"Only the ring from {RIM[0]}R to {RIM[1]}R comes out wrong. Check any mask, where the rays "
            "start and stop, and the last q."
        )
    case = next(case for case in failing if not _only_rim([case]))
    squares = judgement.trial.residual(case) ** 2
    if isinstance(case, ForwardCase):
        groups = dict(zip(("p", "q"), np.indices(case.shape).reshape(2, -1), strict=True))
    elif case.operation in ("invert", "reconstruct"):
        z = case.points(CONTRACT)  # type: ignore[attr-defined]
        groups = {
            "r/R ≈": np.round(np.abs(z), 1),
            "φ in degrees ≈": 15 * np.round(np.degrees(np.angle(z)) / 15),
        }
    elif case.operation == "abel_matrix":
        q, j = np.indices(case.shape).reshape(2, -1)
        groups = {"q": q, "j": j, "j − q": j - q}
    else:
        return f"The largest error is at {case.locate(int(np.argmax(squares)))}."
    places = [
        (
            squares[keys == key].sum() / squares.sum(),
            f"{name}{'' if name.endswith('≈') else ' ='} {key + 0:g}",
        )
        for name, keys in groups.items()
        for key in np.unique(keys)
    ]
    share, place = max(places)
    return (
        f"The error is largest at {place}, which holds {share:.0%} of its square."
        if share > 0.2
        else "The error is spread out; see the residual picture."
    )
