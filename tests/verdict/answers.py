"""Right answers, and made-up ones with a known departure from them."""

from functools import cache

import numpy as np

import vline_verify
from tests.certify import tiny
from vline_verify._certify.challenge import Challenge
from vline_verify._geometry.declaration import Declaration
from vline_verify._verdict.projection.layout_calls import sizes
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


def ripple(*shape):
    """Rough, and the same on every machine."""
    return np.sin(np.arange(np.prod(shape)) ** 2.0).reshape(shape)


def answer_with(case, observed):
    """An answer of which `case.observe` makes this vector."""
    return case.spread(observed) if isinstance(case, SolverCase) else np.reshape(observed, case.shape)
