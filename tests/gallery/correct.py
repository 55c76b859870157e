"""Correct candidates, from the crudest consistent methods to high order."""

from functools import partial

import numpy as np

from . import parts


def projector(**options):
    return {"forward": partial(parts.forward, **options), "adjoint": partial(parts.adjoint, **options)}


def in_single_precision(function):
    """Rounds every argument to float32 first, as a GPU code would."""

    def rounded(*arguments):
        single = (a if isinstance(a, int) else np.float32(a) for a in arguments)
        with np.errstate(all="ignore"):
            return function(*single).astype(np.float32)

    return rounded


def widened(function):
    return lambda *arguments: in_single_precision(function)(*arguments).astype(float)


def hat_through_kernel(n, t, rho, mu_radius):
    return parts.kernel(n, np.sin(np.arccos(np.sqrt(t))), np.sqrt(1 - rho), 1.0, mu_radius) / 2


CORRECT = {
    "printed-formulas": {
        "kernel": parts.kernel,
        "kernel_hat": parts.kernel_hat,
        "kernel_gradient": parts.gradient,
        "abel_matrix": parts.matrix,
        "invert": parts.invert,
    },
    "three-term-recurrence": {
        "kernel": parts.kernel_by_chebyshev,
        "kernel_hat": partial(parts.kernel_hat, chebyshev=parts.by_recurrence),
        "kernel_gradient": parts.gradient_anywhere,
        "abel_matrix": partial(parts.matrix, values=parts.kernel_by_chebyshev),
        "invert": partial(
            parts.invert,
            build=partial(parts.matrix, values=parts.kernel_by_chebyshev),
            solve=parts.by_inverse,
        ),
    },
    "clipped-arccos": {
        "kernel": partial(parts.kernel_by_chebyshev, chebyshev=parts.by_arccos),
        "kernel_hat": hat_through_kernel,
    },
    "float32-throughout": {
        "kernel": in_single_precision(parts.kernel),
        "kernel_hat": in_single_precision(parts.kernel_hat),
        "kernel_gradient": in_single_precision(parts.gradient),
        "abel_matrix": in_single_precision(parts.matrix),
        "invert": in_single_precision(parts.invert),
        "reconstruct": in_single_precision(parts.reconstruct),
    },
    "float32-returned-as-float64": {
        "kernel": widened(parts.kernel),
        "kernel_gradient": widened(parts.gradient),
        "abel_matrix": widened(parts.matrix),
        "invert": widened(parts.invert),
    },
    "equation-5.1": projector(spacing=2.0),
    "nearest-neighbour": projector(order=0),
    "nearest-neighbour-long-steps": projector(order=0, spacing=2.0),
    "nearest-neighbour-half-steps": projector(order=0, spacing=0.5),
    "product-integration": {"forward": parts.by_harmonics},
    "pixel-driven-adjoint": {"adjoint": partial(parts.adjoint, terms=parts.splats)},
    "algorithm-4.1-light": {"reconstruct": partial(parts.reconstruct, strength=0.02)},
    "algorithm-4.1-heavy": {"reconstruct": partial(parts.reconstruct, strength=5, zeroth=1)},
    "algorithm-4.1-slow-rule": {"reconstruct": partial(parts.reconstruct, strength=0.01, power=1, zeroth=1)},
    "algorithm-4.1-nearest": {"reconstruct": partial(parts.reconstruct, order=0)},
}
