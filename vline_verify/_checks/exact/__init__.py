"""The five operations that have one right answer, and are judged on rounding error."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..._reference.draws import Draw
from .. import medium
from ..case import Case
from ..laws import PURITY
from ..operation import Effort, Judgement, Operation
from ..suspect import Cause, Suspect
from . import calls, cases, rounding, solver_measurements, solver_suspects, symptoms
from .formula_suspects import GRADIENT, KERNEL, MATRIX, MU_IN_KERNEL, of_medium

_LARGE = "|n| > 1000 and |μR| > 16"
_BY_HARMONIC = (
    symptoms.only_extreme_mu,
    symptoms.lost_digits,
    symptoms.some_orders,
    symptoms.right_without_attenuation,
    symptoms.clipped,
    symptoms.factor_of_position,
    symptoms.wrong_angles,
)


def _only_some_orders(cases: list[Case]) -> bool:
    orders = [case.scalars["n"] for case in cases]
    return len(orders) > 3 and (max(orders) < 0 or len({n % 2 for n in orders}) == 1 or not any(orders))


def _of_one_harmonic(*own: Suspect) -> Callable[[Case, Judgement], list[Suspect]]:
    """None of them tells n from −n, so none is the cause of a fault that spares all n ≥ 0."""

    def suspects(case: Case, judgement: Judgement) -> list[Suspect]:
        orders = [finding.case.scalars["n"] for _, finding in judgement.failures]
        return [] if len(orders) > 3 and max(orders) < 0 else [*of_medium(case), *own]

    return suspects


def _gain(fix: str) -> Callable[[Mapping[Case, float], Judgement], Cause]:
    """A factor on some harmonics alone is a lost sign."""

    def describe(gains: Mapping[Case, float], judgement: Judgement) -> Cause:
        failing = [finding.case for _, finding in judgement.failures]
        selective = _only_some_orders(list(gains)) or _only_some_orders(failing)
        cause = medium.describe_gain(gains, fix)
        return (
            Cause("parity", cause.what, "K_{−n} = K_n, and σⁿ is −1 only for σ = −1 and odd n.")
            if selective
            else cause
        )

    return describe


def _no_probes(draw: Draw) -> calls.Calls:
    return []


def _operation(
    name: str, case: type[Case], draw_calls: Any, draw_probes: Any = _no_probes, **details: Any
) -> Operation:
    shared: dict[str, Any] = {
        "shows_single": rounding.shows_single,
        "effort": Effort(calls=24, searches=3, breadth=24, decisive=0.5),
        "measurements": lambda case, judgement: (),
        "symptoms": symptoms.reader(*_BY_HARMONIC),
    }
    return Operation(
        name=name,
        case=case,
        bench=partial(calls.Bench, name, case, draw_calls, draw_probes),
        checks=(rounding.REFERENCE, rounding.FRESH, PURITY),
        grade=rounding.grade,
        **shared | details,
    )


KERNEL_OPERATION = _operation(
    "kernel",
    cases.KernelCase,
    calls.kernel_calls,
    scope=_LARGE,
    suspects=_of_one_harmonic(*KERNEL),
    describe_gain=_gain("K_n is the plain sum over σ, with no factor."),
)
KERNEL_HAT = _operation(
    "kernel_hat",
    cases.KernelHatCase,
    calls.kernel_hat_calls,
    scope=_LARGE,
    suspects=_of_one_harmonic(*KERNEL),
    describe_gain=_gain("K̂_n is half of the sum over σ."),
    builds_on=("kernel",),
)
KERNEL_GRADIENT = _operation(
    "kernel_gradient",
    cases.GradientCase,
    calls.gradient_calls,
    scope=_LARGE,
    suspects=_of_one_harmonic(*GRADIENT),
    # A finite difference in double precision has noise of the same size.
    shows_single=rounding.holds_single,
    describe_gain=_gain("Both components carry T_n′(x)/x, and T_n′ = n·U_{n−1}."),
)
ABEL_MATRIX = _operation(
    "abel_matrix",
    cases.MatrixCase,
    calls.matrix_calls,
    scope=f"Q > 190, {_LARGE}",
    suspects=_of_one_harmonic(*KERNEL, *MATRIX),
    describe_gain=_gain("An entry is the weight, which is a length, times K_n."),
    symptoms=symptoms.reader(symptoms.empty_triangle, *_BY_HARMONIC),
    builds_on=("kernel", "kernel_hat"),
)
INVERT = _operation(
    "invert",
    cases.InvertCase,
    calls.invert_calls,
    calls.invert_probes,
    scope="pixels outside r₀ < ‖x‖ < r_{Q−1}, λ = 0 for n ≠ 0, and grids beyond P = 262 or Q = 36",
    suspects=lambda case, judgement: [
        *solver_suspects.of_image(case),
        *of_medium(case),
        *MU_IN_KERNEL,
        *KERNEL,
        *MATRIX,
        *solver_suspects.DATA,
        *solver_suspects.SERIES,
        *solver_suspects.REGULARISATION,
        *solver_suspects.INTERPOLATION,
        solver_suspects.mask(),
        solver_suspects.cut_off(case, "parity", solver_suspects.SERIES_FIX),
    ],
    effort=Effort(calls=10, searches=3, breadth=7, decisive=0.5),
    measurements=solver_measurements.measurements,
    describe_gain=solver_suspects.describe_gain,
    symptoms=symptoms.reader(
        symptoms.only_tiny_lam,
        symptoms.clipped,
        symptoms.zeroed_pixels,
        symptoms.lost_digits,
        symptoms.right_without_attenuation,
        symptoms.polar_image,
    ),
    builds_on=("kernel", "kernel_hat", "abel_matrix"),
)
OPERATIONS = (KERNEL_OPERATION, KERNEL_HAT, KERNEL_GRADIENT, ABEL_MATRIX, INVERT)
