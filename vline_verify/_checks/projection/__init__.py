"""One judge for all projectors and backprojectors. `forward` and `adjoint` are those of the paper's layout."""

from typing import Any

from ..check import Check
from ..laws import PURITY
from ..operation import Effort, Grade, Judgement, Operation
from ..suspect import Measurement, Suspect
from ..trends import grade
from . import (
    accuracy,
    bias,
    cases,
    circle_calls,
    circle_checks,
    evidence,
    laws,
    layout_calls,
    measurements,
    symptoms,
)
from .attenuation_suspects import of_attenuation
from .backprojections import Backprojection
from .circle_cases import Adjoint, Forward
from .geometry_suspects import of_geometry
from .weight_suspects import of_weights

_WHOLE = bias.BIAS, accuracy.CONVERGENCE
_SHARED = accuracy.PEAK, accuracy.ARGUMENTS, laws.SCALING, laws.ADDITIVITY
_FORWARDS = Effort(calls=6, searches=3, breadth=5, decisive=0.85)
# A few dozen numbers fit a wrong theory more easily.
_BACKWARDS = Effort(calls=4, searches=2, breadth=4, decisive=0.55)


def _suspects(case: cases.ProjectionCase, judgement: Judgement) -> list[Suspect]:
    if symptoms.right_without_attenuation(case, judgement):
        return list(of_attenuation(case))
    return [*of_attenuation(case), *of_geometry(case), *of_weights(case)]


def _measurements(case: cases.ProjectionCase, judgement: Judgement) -> list[Measurement]:
    if symptoms.right_without_attenuation(case, judgement):
        return [measurements.by_distance(case.sketch, "attenuation")]
    if case.concentric:
        return []
    return [*measurements.of_weights(case.sketch), *measurements.by_harmonic(case)]


def _grade(judgement: Judgement) -> Grade:
    found = grade(judgement, accuracy.CONVERGENCE)
    pairs: list[Any] = [result.cases for result in judgement.completed(laws.DOT)]
    if judgement.graded:
        pairs.append(judgement.graded)
    if not pairs or not found.figures["summary"]:
        return found
    worst = max(
        (laws.dot_test(pair, judgement.trial) for pair in pairs), key=lambda finding: finding.severity
    )
    exact = bool(worst.severity <= 1)
    words = (
        "the exact transpose" if exact else f"not the exact transpose (dot test off by {worst.measured:.1e})"
    )
    return Grade(
        found.figures | {"summary": f"{found.figures['summary']}; {words}", "exact_transpose": exact},
        found.plots,
    )


def _operation(*checks: Check, **details: Any) -> Operation:
    return Operation(
        checks=(*checks, PURITY),
        convergence=accuracy.CONVERGENCE,
        grade=_grade,
        shows_single=laws.shows_single,
        suspects=_suspects,
        measurements=_measurements,
        describe_gain=symptoms.describe_gain,
        symptoms=symptoms.read,
        **details,
    )


FORWARD = _operation(
    *(
        *_WHOLE,
        accuracy.LINES,
        accuracy.RIM,
        circle_checks.GRAZING,
        circle_checks.RESOLUTION,
        *_SHARED,
        laws.UNITS,
    ),
    name="forward",
    case=Forward,
    bench=circle_calls.forward_bench,
    effort=_FORWARDS,
    scope="grids beyond M = 200, |μR| > 3.2, and images with edges or with mass outside the circle",
)
ADJOINT = _operation(
    *(*_WHOLE, accuracy.RIM, circle_checks.GRAZING, circle_checks.HOLES, *_SHARED, laws.UNITS, laws.DOT),
    name="adjoint",
    case=Adjoint,
    bench=circle_calls.adjoint_bench,
    effort=_BACKWARDS,
    scope="grids beyond M = 136, |μR| > 3.2, and pixels outside the circle",
    builds_on=("forward",),
)
PROJECT = _operation(
    *(*_WHOLE, accuracy.LINES, accuracy.RIM, evidence.RICHNESS, evidence.PRECISION, *_SHARED),
    name="project",
    case=cases.Projection,
    bench=layout_calls.project_bench,
    sizes=layout_calls.sizes,
    effort=_FORWARDS,
    scope="other layouts than those declared, μ < 0, images and maps with edges or outside the grid's largest ball, "
    "and single data of a large layout, of which a sample is compared",
)
BACKPROJECT = _operation(
    *(*_WHOLE, *_SHARED, laws.DOT),
    name="backproject",
    case=Backprojection,
    bench=layout_calls.backproject_bench,
    sizes=layout_calls.sizes,
    effort=_BACKWARDS,
    scope="single pixels, since it is compared on smooth test images, and all but a sample of a large layout's views",
    builds_on=("project",),
)
OPERATIONS = FORWARD, ADJOINT, PROJECT, BACKPROJECT
