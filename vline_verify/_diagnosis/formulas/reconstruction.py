"""What is particular to the diagnosis of `reconstruct`, whose method is unknown."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..._phantoms.shapes import Phantom
from ..._verdict.case import Case
from ..._verdict.operation import Judgement
from ..._verdict.phantoms import magnified
from ..._verdict.plan import Plan
from ..._verdict.reconstruction import accuracy, bias
from ..._verdict.reconstruction.calls import MIDDLE, call
from ..._verdict.reconstruction.cases import Reconstruction
from .. import laws
from ..diagnosis import Evidence
from ..hypothesis import Cause, Hypothesis, Profile
from . import formula_mistakes, solver_mistakes, solver_profiles
from .problems import SolverProblem

_LAM_FIX = "Let the regularisation vanish as P and Q grow, and give λ the unit of length², such as (R/Q)²."
# What a failed check shows by itself, in the order in which they are believed.
_STATEMENTS = {
    "convergence": ("regularization", "The error does not vanish as the grids are refined"),
    "shrinkage": ("regularization", "The image stays too faint as the grids are refined"),
    "detail": ("regularization", "High harmonics are cut off"),
    "rim": ("weight", "The rim is wrong"),
    "gain": ("scale", "There is a bias"),
    "bias": ("offset", "There is a bias"),
    "centred": ("offset", "With more pixels than steps there is a bias"),
    "parity": ("sampling", "Odd and even grids differ"),
    "arguments": ("attenuation", "The gain depends on an argument"),
    "angular": ("attenuation", "The image is wrong where μ is not positive"),
    "lines": ("weight", "One line is far worse than the rest"),
    "centre": ("weight", "One pixel is far worse than the rest"),
}
# An image that is further off than this is not just smoothed.
_RESEMBLES = 0.7


def probes(plan: Plan) -> list[Case]:
    """A positive source of a large amplitude, which clipping and casts leave alone."""
    usual = plan.groups["convergence"][0].cases[0]
    radius, shapes = usual.named["radius"], usual.scene.source.shapes
    source = Phantom(tuple(replace(shape, amplitude=4096 * abs(shape.amplitude)) for shape in shapes))
    return [
        call("positive source", magnified(source, 1 / radius), (radius, usual.scalars["mu_radius"]), MIDDLE)
    ]


def hypotheses(case: Reconstruction, evidence: Evidence) -> list[Hypothesis]:
    """Those of Algorithm 4.1 that are gross enough to show beside a method's own error."""
    return [
        *solver_mistakes.of_image(case),
        *formula_mistakes.of_units(case),
        *formula_mistakes.MU_IN_KERNEL,
        *formula_mistakes.GROSS_KERNEL,
        *formula_mistakes.GROSS_MATRIX,
        *solver_mistakes.DATA,
        *solver_mistakes.SERIES,
        solver_mistakes.mask(),
        solver_mistakes.cut_off(case, "regularization", _LAM_FIX),
    ]


def profiles(problem: SolverProblem, evidence: Evidence) -> list[Profile]:
    """Regularisation shrinks an image unevenly too, but spares a broad phantom."""
    judgement = evidence.judgement
    broad = [judgement.answers.error(result.cases[-1]) for result in judgement.completed(bias.GAIN)]
    by_harmonic, by_radius, by_sector = solver_profiles.profiles(problem)
    return [by_harmonic, by_sector, *[by_radius] * (max(broad, default=0) > 0.05)]


def symptoms(judgement: Judgement, failing: Sequence[Case]) -> Cause | None:
    if len(failing) > 1 and all(case.scalars["mu_radius"] <= 0 for case in failing):
        return Cause("attenuation", "The image is right for μ > 0 and wrong otherwise.")
    return _of_gain(judgement) or _of_first_check(judgement)


def _of_gain(judgement: Judgement) -> Cause | None:
    if not any(check is bias.GAIN for check, _ in judgement.failures) or judgement.usable != judgement.cases:
        return None
    answers = judgement.answers
    broad: Any = judgement.completed(bias.GAIN)[0].cases[-1]
    scattered: Any = judgement.completed(accuracy.SHRINKAGE)[0].cases[-1]
    gain, shrinkage = bias.radial_gain(broad, answers), accuracy.shrinkage(scattered, answers)
    pairs: list[Any] = [result.cases for result in judgement.completed(bias.ARGUMENTS)]
    for usual, clear in pairs:
        step = bias.radial_gain(usual, answers) - bias.radial_gain(clear, answers)
        if not clear.named["mu"] and abs(step - gain) < abs(gain) / 2:
            return Cause("attenuation", f"The image is off by {gain:+.2%}, but not for μ = 0.")
    # Regularisation spares a broad radial phantom, and a wrong factor does not.
    if abs(gain + shrinkage) < abs(shrinkage) / 2:
        return Cause("scale", f"The image is off by {gain:+.2%}, for a broad phantom as for small ones.")
    return None


def _of_first_check(judgement: Judgement) -> Cause | None:
    worst = laws.worst_failures(judgement)
    if "local" in worst and worst["local"].subject == accuracy.SEAM and not worst.keys() & _STATEMENTS.keys():
        return Cause("sampling", f"One place is far worse than the rest: {worst['local'].detail}.")
    for name, (code, statement) in _STATEMENTS.items():
        if name in worst:
            if judgement.answers.error(worst[name].case) > _RESEMBLES and name != "detail":
                return None
            code = "scale" if worst[name].subject == "M" else code
            return Cause(code, f"{statement}: {worst[name].detail}.")
    return None
