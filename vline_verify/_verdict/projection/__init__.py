"""One judge for all projectors and backprojectors. `forward` and `adjoint` are those of the paper's layout."""

from ..convergence import SIZE
from ..laws import PURITY
from ..operation import Operation
from . import (
    accuracy,
    bias,
    borders,
    bounds,
    circle_calls,
    circle_checks,
    evidence,
    faces,
    laws,
    views,
    width,
)
from .backproject_calls import backproject_calls
from .project_calls import project_calls
from .sharp import SharpBackprojection, SharpProjection
from .smooth import Backprojection, Projection

_SMOOTH = bias.BIAS, accuracy.CONVERGENCE, accuracy.PEAK, accuracy.ARGUMENTS, accuracy.DEPTH, SIZE
_OF_DATA = views.VIEWS, accuracy.LINES, accuracy.OUTLIERS
_SHARP = bounds.COVERAGE, bounds.BODY
_LAWS = laws.SCALING, laws.ADDITIVITY, PURITY
_ON_THE_CIRCLE = accuracy.RIM, circle_checks.GRAZING, laws.UNITS

FORWARD = Operation(
    name="forward",
    kinds=(Projection, SharpProjection),
    calls=circle_calls.forward_calls,
    checks=(*_SMOOTH, *_OF_DATA, *_SHARP, *_ON_THE_CIRCLE, circle_checks.RESOLUTION, *_LAWS),
    scope="grids beyond M = 200 unless --size asks for one, μR outside −1.4 to 8, and images with mass outside the circle",
    shows_single=laws.shows_single,
)
ADJOINT = Operation(
    name="adjoint",
    kinds=(Backprojection, SharpBackprojection),
    calls=circle_calls.adjoint_calls,
    checks=(*_SMOOTH, bounds.COVERAGE, *_ON_THE_CIRCLE, circle_checks.HOLES, *_LAWS, laws.DOT),
    scope="grids beyond M = 136 unless --size asks for one, μR outside −1.4 to 8, and pixels outside the circle",
    shows_single=laws.shows_single,
)
PROJECT = Operation(
    name="project",
    kinds=(Projection, SharpProjection),
    calls=project_calls,
    checks=(
        *(*_SMOOTH, *_OF_DATA, width.WIDTH, accuracy.RIM),
        *(*_SHARP, borders.BORDERS, borders.MAP, faces.FACES, evidence.RICHNESS, evidence.EVIDENCE, *_LAWS),
    ),
    scope="other layouts and sizes than those asked, μ < 0, and small errors in single data of a large layout, of which "
    "all are compared roughly and a sample closely",
    shows_single=laws.shows_single,
)
BACKPROJECT = Operation(
    name="backproject",
    kinds=(Backprojection, SharpBackprojection),
    calls=backproject_calls,
    checks=(
        *(*_SMOOTH, views.VIEWS_BACK, width.WIDTH),
        *(*_SHARP, borders.BORDERS_BACK, borders.MAP_BACK, borders.ENDS, faces.FACES_BACK, *_LAWS, laws.DOT),
    ),
    scope="single pixels and single data other than the outermost, unless the exact transpose is demanded",
    shows_single=laws.shows_single,
)
OPERATIONS = FORWARD, ADJOINT, PROJECT, BACKPROJECT
