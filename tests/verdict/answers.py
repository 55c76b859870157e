"""Right answers, and made-up ones with a known departure from them."""

from functools import cache

import numpy as np

import vline_verify
from tests.certify import tiny
from vline_verify._certify.challenge import Challenge
from vline_verify._geometry.declaration import Declaration
from vline_verify._quadrature import Voxels, backward, forward
from vline_verify._verdict.check import DOUBLE, Answers
from vline_verify._verdict.projection.layout_calls import sizes
from vline_verify._verdict.projection.smooth import Backprojection
from vline_verify._verdict.rounding.cases import SolverCase

SEED = 0


def layout(size):
    return tiny.rays(size, np.arange(19) / 3, np.linspace(-0.8, 0.8, 16), attenuation="map", transpose=True)


_IN_LAYOUT = tiny.with_transpose(layout)


@cache
def plan(operation):
    challenge = Challenge.new(SEED)
    challenge.learn({size: Declaration.of(layout(size)) for size in sizes(2)})
    return challenge.plan(operation)


@cache
def right(case):
    """Production's answer."""
    answer = _IN_LAYOUT.get(case.operation, getattr(vline_verify, case.operation, None))(*case.arguments)
    answer.flags.writeable = False
    return answer


def crude(case):
    """The answer of a projector or backprojector that takes image and map as constant in each voxel."""
    grid, values, mu = case.layout.grid, case.arguments[0], case.named["mu"]
    voxels = Voxels(grid, mu.reshape(grid.counts) if np.ndim(mu) else mu, case.scanner.pitch)
    if case.is_transposed:
        return backward(case.layout, voxels, values.ravel()).reshape(case.shape)
    return forward(case.layout, voxels, values.reshape(grid.counts)).reshape(case.shape)


def ripple(*shape):
    """Rough, and the same on every machine."""
    return np.sin(np.arange(np.prod(shape)) ** 2.0 + 1).reshape(shape)


def answer_with(case, observed):
    """An answer of which `case.observe` makes this vector."""
    if isinstance(case, SolverCase):
        return case.as_image(observed)
    if isinstance(case, Backprojection):
        image, probes = crude(case), case.owners @ case.probes_on(case.layout.grid)
        return image + np.linalg.lstsq(probes, observed - case.observe(image))[0].reshape(case.shape)
    if np.size(observed) == np.prod(case.shape):
        return np.reshape(observed, case.shape)
    answer = np.zeros(case.shape)
    answer.flat[case.rows] = observed
    return answer


def given(cases, observed):
    return Answers(
        {case: answer_with(case, each) for case, each in zip(cases, observed, strict=True)}, DOUBLE
    )


def measure(check, cases, observed):
    with np.errstate(all="ignore"):
        return list(check.measure(cases, given(cases, observed)))


def with_gains(check, cases, gains):
    return measure(check, cases, [gain * case.expected for case, gain in zip(cases, gains, strict=True)])


def worst(measurements):
    return max(measurement.severity for measurement in measurements)
