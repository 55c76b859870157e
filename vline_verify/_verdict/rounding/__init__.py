"""The five operations that have one right answer, and are judged on rounding error."""

from collections.abc import Callable
from functools import partial

from ..case import Case
from ..laws import PURITY
from ..operation import Judgement, Operation
from . import calls, cases, checks

_LARGE = "|n| > 1000 and |μR| > 16"


def _operation(
    name: str,
    kind: type[Case],
    draw_calls: calls.Drawing,
    scope: str,
    shows_single: Callable[[Judgement], bool] = checks.shows_single,
) -> Operation:
    return Operation(
        name=name,
        kinds=(kind,),
        calls=partial(calls.Calls, name, kind, draw_calls),
        checks=(checks.REFERENCE, checks.FRESH, PURITY),
        scope=scope,
        shows_single=shows_single,
    )


OPERATIONS = (
    _operation("kernel", cases.KernelCase, calls.kernel_calls, _LARGE),
    _operation("kernel_hat", cases.KernelHatCase, calls.kernel_hat_calls, _LARGE),
    # A finite difference in double precision has noise of the size of single precision's.
    _operation("kernel_gradient", cases.GradientCase, calls.gradient_calls, _LARGE, checks.holds_single),
    _operation("abel_matrix", cases.MatrixCase, calls.matrix_calls, f"Q > 190, {_LARGE}"),
    _operation(
        "invert",
        cases.InvertCase,
        calls.invert_calls,
        "pixels outside r₀ < ‖x‖ < r_{Q−1}, λ = 0 for n ≠ 0, and grids beyond P = 262 or Q = 36",
    ),
)
