"""What the pattern of right and wrong answers says, where no formula reproduces them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..._verdict.case import Case
from ..._verdict.check import DOUBLE, SINGLE
from ..._verdict.least_squares import distance
from ..._verdict.operation import Judgement
from ..._verdict.rounding.cases import ExactCase, InvertCase
from ..._verdict.rounding.checks import ALLOWANCE, errors
from .. import wording
from ..hypothesis import Cause
from . import textbook
from .formula_mistakes import TRIANGLE_FIX
from .problems import InvertProblem
from .solver_mistakes import LAM_FIX, SERIES_FIX

# Rounding alone leaves at least three digits of a well-conditioned value.
_SMALL = 1e-3
_GUARD_FIX = "Look for a small guard such as 1e-12, a rounded constant, a finite difference, a loose tolerance or a cancellation."


@dataclass(frozen=True)
class Pattern:
    judgement: Judgement
    wrong: Sequence[ExactCase]
    right: Sequence[ExactCase]

    def wrong_entries(self, case: ExactCase) -> np.ndarray:
        return errors(case, self.judgement.answers) > ALLOWANCE

    def only_right(self, holds: Callable[[ExactCase], bool]) -> bool:
        """Whether such calls were made, and all came out right."""
        return any(map(holds, self.right)) and not any(map(holds, self.wrong))


Symptom = Callable[[Pattern], Cause | None]


def reader(*symptoms: Symptom) -> Callable[[Judgement, Sequence[Case]], Cause | None]:
    """The first symptom that applies is reported."""

    def read(judgement: Judgement, failing: Sequence[Case]) -> Cause | None:
        cases = [case for case in judgement.usable if isinstance(case, ExactCase)]
        pattern = Pattern(
            judgement, [c for c in cases if c in failing], [c for c in cases if c not in failing]
        )
        for symptom in symptoms:
            if cause := symptom(pattern):
                return cause
        return None

    return read


def empty_triangle(pattern: Pattern) -> Cause | None:
    larger = [pattern.judgement.answers[case] for case in pattern.wrong if case.shape[0] > 2]
    if larger and not any(np.triu(answer, 1).any() for answer in larger):
        return Cause("orientation", "The upper triangle of the matrix is empty.", TRIANGLE_FIX)
    return None


def zeroed_pixels(pattern: Pattern) -> Cause | None:
    radii = []
    for case in pattern.wrong:
        wrong = pattern.wrong_entries(case)
        if (
            not isinstance(case, InvertCase)
            or pattern.judgement.answers.observed(case)[wrong].any()
            or wrong.all()
        ):
            return None
        radii += np.hypot(*case.points[wrong].T).tolist()
    what = f"Some pixels are 0, at r/R = {wording.span(radii, '.2f')}, and the others are right."
    return Cause("weight", what, "Look for a mask. Every pixel with r₀ ≤ ‖x‖ ≤ r_{Q−1} is specified.")


def only_extreme_mu(pattern: Pattern) -> Cause | None:
    sizes = [abs(case.scalars["mu_radius"]) for case in pattern.wrong]
    if max(sizes) < 1e-5:
        return Cause(
            "attenuation",
            "The result is wrong only where μ is 0 or tiny.",
            "Use μ as it is passed, however small.",
        )
    if min(sizes) > 4:
        return Cause(
            "attenuation",
            "The result is wrong only where |μR| is large.",
            "Look for a clamp or a short series.",
        )
    return None


def only_tiny_lam(pattern: Pattern) -> Cause | None:
    answers = pattern.judgement.answers
    weak = [
        answers.error(case)
        for case in pattern.wrong
        if isinstance(case, InvertCase) and case.weakly_regularised
    ]
    others = [
        answers.error(case)
        for case in pattern.wrong
        if not (isinstance(case, InvertCase) and case.weakly_regularised)
    ]
    if weak and weak[0] > max(_SMALL, 10 * max(others, default=0)) and max(others, default=0) < _SMALL:
        fix = "Solve with λ as it is passed: look for a floor under it, a truncated SVD or an iteration that stops early."
        return Cause("regularization", "The result is right or nearly so, except when λ is tiny.", fix)
    return None


def lost_digits(pattern: Pattern) -> Cause | None:
    answers = pattern.judgement.answers
    as_single = replace(answers, epsilon=SINGLE)
    if answers.epsilon == DOUBLE and all(
        errors(case, as_single).max() <= ALLOWANCE for case in pattern.wrong
    ):
        return Cause("precision", "Digits are lost, beyond what the conditioning explains.", _GUARD_FIX)
    lowest = min(abs(case.scalars.get("n", 0)) for case in pattern.wrong)
    if lowest >= 8:
        fix = "The formula is unstable. Use angles or the three-term recurrence, not the powers of a polynomial."
        return Cause("precision", f"The result is right for small |n| and wrong from |n| = {lowest} on.", fix)
    gross = [
        case.edge_distances()[
            pattern.wrong_entries(case)
            & (np.abs(answers.residual(case)) > _SMALL * np.abs(case.expected).max())
        ]
        for case in pattern.wrong
        if abs(case.scalars.get("n", 0)) <= 20
    ]
    distances = np.concatenate([[], *gross])
    if distances.max(initial=0) < _SMALL:
        where = "on or next to the edges of the domain" if len(distances) else "small"
        return Cause(
            "precision", f"The errors are {where}, but beyond what the conditioning explains.", _GUARD_FIX
        )
    return None


NEGATIVE = "negative"
_KINDS_OF_ORDER: dict[str, Callable[[int], bool]] = {
    NEGATIVE: lambda n: n < 0,
    "odd": lambda n: n % 2 == 1,
    "even": lambda n: n % 2 == 0,
    "lowest": lambda n: abs(n) <= 1,
}


def shared_kinds(cases: Sequence[Case]) -> list[str]:
    """The kinds of harmonic that all these calls have. Fewer than four calls may share one by chance."""
    orders = [case.scalars["n"] for case in cases]
    return [kind for kind, holds in _KINDS_OF_ORDER.items() if len(orders) > 3 and all(map(holds, orders))]


def some_orders(pattern: Pattern) -> Cause | None:
    if shared_kinds(pattern.wrong):
        fix = "K_{−n} = K_n, so use |n| in recurrences and powers. Check σⁿ and the start of any recurrence."
        return Cause("parity", "Some harmonics are wrong and the others right.", fix)
    return None


def right_without_attenuation(pattern: Pattern) -> Cause | None:
    if pattern.only_right(lambda case: case.scalars["mu_radius"] == 0):
        return Cause("attenuation", "The result is right for μ = 0 and wrong otherwise.")
    return None


def clipped(pattern: Pattern) -> Cause | None:
    answers = pattern.judgement.answers
    observed = np.concatenate([answers.observed(case) for case in pattern.wrong])
    negative = any((case.expected < 0).any() for case in pattern.wrong)
    if observed.any() and ((negative and (observed >= 0).all()) or (observed == np.rint(observed)).all()):
        return Cause(
            "nonlinear",
            "The result is never negative, or holds only integers.",
            "Look for clipping, an absolute value or a cast.",
        )
    return None


def factor_of_position(pattern: Pattern) -> Cause | None:
    """Two harmonics at the same points are off by the same factors, so the formula's angles are right."""
    answers = pattern.judgement.answers
    for first, second in combinations(pattern.wrong, 2):
        same_points = all(
            np.array_equal(a, b) for a, b in zip(first.arguments[1:], second.arguments[1:], strict=True)
        )
        if same_points and abs(first.scalars["n"]) != abs(second.scalars["n"]):
            crossed = answers.observed(first) * second.expected, answers.observed(second) * first.expected
            if crossed[0].any() and distance(*crossed) < _SMALL:
                large = np.abs(first.expected) > _SMALL * np.abs(first.expected).max()
                ratios = answers.observed(first)[large] / first.expected[large]
                what = f"The result is off by a factor that depends on the place and not on n: {wording.span(ratios.tolist(), '.3g')}."
                return Cause("weight", what)
    return None


def wrong_angles(pattern: Pattern) -> Cause | None:
    if pattern.only_right(lambda case: case.scalars["n"] == 0):
        return Cause(
            "parity",
            "The result is right for n = 0 and wrong otherwise.",
        )
    return None


def polar_image(pattern: Pattern) -> Cause | None:
    """Recovers the polar image from the pixels, which tells a fault of step 4 from one of the steps before it."""
    case = max((case for case in pattern.wrong if isinstance(case, InvertCase)), key=_pixels_per_node)
    vertices, steps = case.scalars["vertices"], case.scalars["steps"]
    if _pixels_per_node(case) < 2:
        return None
    places = textbook.places(textbook.Model(), case.points)
    nodes = np.eye(vertices * steps).reshape(-1, vertices, steps)
    design = np.array([textbook.resample(textbook.Model(), node, places) for node in nodes]).T
    residual = pattern.judgement.answers.residual(case)
    polar = np.linalg.lstsq(design, residual, rcond=1e-6)[0]
    if np.linalg.norm(design @ polar - residual) > _SMALL * np.linalg.norm(residual):
        what = "The pixels are not the bilinear interpolation of any image on the polar grid, so step 4 is at fault."
        return Cause("sampling", what, "Interpolate bilinearly between the radii r_j and the angles 2πp/P.")
    error = np.linalg.norm(np.fft.rfft(polar.reshape(vertices, steps), axis=0)[:, 1:], axis=1) / vertices
    shares = error / np.linalg.norm(
        InvertProblem(case, pattern.judgement.answers).harmonics(textbook.Formula())[: len(error), 1:], axis=1
    )
    wrong = np.flatnonzero(shares > shares.max() * _SMALL)
    what = (
        f"Step 4 is right, but the harmonics n = ±{wording.listed(wrong)} are off "
        f"by {wording.span((100 * shares[wrong]).tolist(), '.2g')}%."
    )
    if len(wrong) <= 2 or len(set(wrong % 2)) == 1:
        return Cause("parity", what, SERIES_FIX)
    if _zeroth_right_when_undamped(pattern):
        return Cause("regularization", f"{what} The harmonic n = 0 is right where its λ is 0.", LAM_FIX)
    if 0 not in wrong:
        return Cause("parity", what, SERIES_FIX)
    return Cause("unexplained", what)


def _pixels_per_node(case: InvertCase) -> float:
    return len(case.expected) / (case.scalars["vertices"] * case.scalars["steps"])


def _zeroth_right_when_undamped(pattern: Pattern) -> bool:
    """Seen in the call whose data hardly depend on the vertex, and only if a damped n = 0 is wrong elsewhere."""
    answers = pattern.judgement.answers
    radial = [
        case
        for case in (*pattern.wrong, *pattern.right)
        if np.ptp(case.named["data"], axis=0).max() < 1e-4 * np.abs(case.named["data"]).max()
    ]
    return any(case.named["lam"][0] == 0 and answers.error(case) < _SMALL for case in radial)
