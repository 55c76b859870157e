"""The diagnosis of the operations that the paper's formulas model: the five with one right answer, and `reconstruct`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..._reference import draws
from ..._verdict.case import Case
from ..._verdict.plan import Plan
from ..._verdict.rounding.cases import InvertCase
from .. import laws, units
from ..diagnosis import Diagnosis, Evidence, Findings
from ..hypothesis import Cause, Hypothesis
from . import problems, reconstruction, solver_mistakes, solver_profiles, symptoms
from .formula_mistakes import GRADIENT, KERNEL, MATRIX, MU_IN_KERNEL, of_units
from .naming import Explanation, Knowledge, explain

_BY_HARMONIC = (
    symptoms.only_extreme_mu,
    symptoms.lost_digits,
    symptoms.some_orders,
    symptoms.right_without_attenuation,
    symptoms.clipped,
    symptoms.factor_of_position,
    symptoms.wrong_angles,
)


def _of_one_harmonic(
    problem: type[problems.FormulaProblem], own: Sequence[Hypothesis], gain_fix: str, *more: symptoms.Symptom
) -> Knowledge:
    def hypotheses(case: Case, evidence: Evidence) -> list[Hypothesis]:
        """None of them tells n from −n, so none is the cause of a fault that spares all n ≥ 0."""
        only_negative = symptoms.NEGATIVE in symptoms.shared_kinds(laws.wrong_calls(evidence.judgement))
        return [] if only_negative else [*of_units(case), *own]

    def describe_gain(gains: Mapping[Case, float]) -> Cause:
        """A factor on some harmonics alone is a lost sign."""
        cause = units.describe_gain(gains, gain_fix)
        if symptoms.shared_kinds(list(gains)) and np.allclose(list(gains.values()), -1):
            return Cause("parity", cause.what, "K_{−n} = K_n, and σⁿ is −1 only for σ = −1 and odd n.")
        return cause

    return Knowledge(
        problem=problem,
        hypotheses=hypotheses,
        describe_gain=describe_gain,
        symptoms=symptoms.reader(*more, *_BY_HARMONIC),
    )


def _of_invert(case: InvertCase, evidence: Evidence) -> list[Hypothesis]:
    return [
        *solver_mistakes.of_image(case),
        *of_units(case),
        *MU_IN_KERNEL,
        *KERNEL,
        *MATRIX,
        *solver_mistakes.DATA,
        *solver_mistakes.SERIES,
        *solver_mistakes.REGULARISATION,
        *solver_mistakes.INTERPOLATION,
        solver_mistakes.mask(),
        solver_mistakes.cut_off(case, "parity", solver_mistakes.SERIES_FIX),
    ]


_KNOWLEDGE = {
    "kernel": _of_one_harmonic(
        problems.KernelProblem, KERNEL, "K_n is the plain sum over σ, with no factor."
    ),
    "kernel_hat": _of_one_harmonic(problems.KernelHatProblem, KERNEL, "K̂_n is half of the sum over σ."),
    "kernel_gradient": _of_one_harmonic(
        problems.GradientProblem, GRADIENT, "Both components carry T_n′(x)/x, and T_n′ = n·U_{n−1}."
    ),
    "abel_matrix": replace(
        _of_one_harmonic(
            problems.MatrixProblem,
            [*KERNEL, *MATRIX],
            "An entry is the weight, which is a length, times K_n.",
            symptoms.empty_triangle,
        ),
        constant=Cause("orientation", "The matrix is zero, or one constant.", symptoms.TRIANGLE_FIX),
    ),
    "invert": Knowledge(
        problem=problems.InvertProblem,
        hypotheses=_of_invert,
        profiles=lambda problem, evidence: solver_profiles.profiles(problem),
        describe_gain=solver_mistakes.describe_gain,
        symptoms=symptoms.reader(
            symptoms.only_tiny_lam,
            symptoms.clipped,
            symptoms.zeroed_pixels,
            symptoms.lost_digits,
            symptoms.right_without_attenuation,
            symptoms.polar_image,
        ),
    ),
    "reconstruct": Knowledge(
        problem=problems.ReconstructionProblem,
        hypotheses=reconstruction.hypotheses,
        profiles=reconstruction.profiles,
        describe_gain=solver_mistakes.describe_gain,
        symptoms=reconstruction.symptoms,
    ),
}


def probes(plan: Plan, seed: int) -> list[Case]:
    if plan.operation.name == "reconstruct":
        return reconstruction.probes(plan)
    # Many pixels to each polar cell, so that a fault of the resampling can be told from one of the solver.
    draw, vertices = draws.Draw(seed, "invert", "probes"), (10, 11) if plan.operation.name == "invert" else ()
    return [
        InvertCase("invert", f"probe/{count}", draws.invert_call(draw, count, 9, 17, 1, damp_zeroth=True))
        for count in vertices
    ]


def diagnose(evidence: Evidence) -> Findings:
    knowledge, failing = _KNOWLEDGE[evidence.name], laws.wrong_calls(evidence.judgement)
    if not failing:
        return Findings()
    cases = [*failing, *evidence.probes]
    if not evidence.linear:
        # Most such faults leave a positive input alone, but for a factor.
        cases = [case for case in cases if all(shape.amplitude > 0 for shape in case.scene.source.shapes)]
    explanation = explain(knowledge, evidence, cases)
    found = list(_named(knowledge, evidence, explanation))
    if evidence.linear:
        found = [*found, *_left_with_attenuation(evidence, explanation, found)] or [
            _unnamed(knowledge, evidence)
        ]
    else:
        found = [each for each in found if each.cause.code not in ("scale", "nonlinear")]
    return Findings(found, explanation.known)


def _named(knowledge: Knowledge, evidence: Evidence, explanation: Explanation) -> Iterator[Diagnosis]:
    for cause, fitter, fit, signature in explanation.causes(knowledge):
        case = fitter.problem.case
        falls = f"Allowing for that, the error falls from {evidence.judgement.answers.error(case):.1e} to {fit.error:.1e} in {case}."
        yield Diagnosis(
            evidence.name,
            cause,
            case,
            f"{falls} {laws.conditions(evidence.judgement)}".strip(),
            signature=signature,
        )


def _left_with_attenuation(
    evidence: Evidence, explanation: Explanation, found: Sequence[Diagnosis]
) -> list[Diagnosis]:
    right, wrong = (
        {bool(case.scalars["mu_radius"]) for case in cases}
        for cases in (explanation.explained, explanation.unexplained)
    )
    # A wrong step length is wrong in the exponent too.
    codes = {each.cause.code for each in found}
    if not found or (right, wrong) != ({False}, {True}) or codes & {"attenuation", "quadrature", "scale"}:
        return []
    cause = Cause(
        "attenuation", "Allowing for the other faults, the result is right for μ = 0 and wrong otherwise."
    )
    return [Diagnosis(evidence.name, cause, explanation.unexplained[0])]


def _unnamed(knowledge: Knowledge, evidence: Evidence) -> Diagnosis:
    judgement = evidence.judgement
    worst = next(each for check, each in judgement.failures if check.name not in laws.NAMES)
    constant = not any(np.ptp(judgement.answers[case]) for case in judgement.usable)
    cause = knowledge.constant if constant else None
    cause = cause or knowledge.symptoms(judgement, laws.wrong_calls(judgement)) or laws.UNEXPLAINED
    where = f"In {worst.case}." if worst.detail in cause.what else f"Worst: {worst.detail}; in {worst.case}."
    return Diagnosis(evidence.name, cause, worst.case, f"{where} {laws.conditions(judgement)}".strip())
