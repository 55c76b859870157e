"""The attenuated V-line transform of Haltmeier, Moon and Schiefeneder (arXiv:1609.03175).

This module is the production implementation. `vline_verify.phantoms` has test objects with exact data,
`vline_verify.oracles` has reference values at any precision, and `vline_verify.certify` judges other
implementations.
"""

from . import _startup, phantoms  # noqa: F401
from ._base.errors import DataWarning, InputError, UniquenessWarning
from ._transform.algorithm import invert
from ._transform.kernels import abel_matrix, kernel, kernel_gradient, kernel_hat
from ._transform.lambda_rules import choose_lambda
from ._transform.photons import mlem, poisson_noise
from ._transform.projector import adjoint, exponential_radon, forward, projector
from ._transform.reconstruction import reconstruct
from ._transform.uniqueness import uniqueness
from ._version import __version__

__all__ = [
    "DataWarning",
    "InputError",
    "UniquenessWarning",
    "__version__",
    "abel_matrix",
    "adjoint",
    "choose_lambda",
    "exponential_radon",
    "forward",
    "invert",
    "kernel",
    "kernel_gradient",
    "kernel_hat",
    "mlem",
    "phantoms",
    "poisson_noise",
    "projector",
    "reconstruct",
    "uniqueness",
]
