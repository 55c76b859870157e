"""Reference values at any precision, sharing no numerical code with production.

Each function computes its value by at least two independent routes and returns mpmath numbers with
`digits` correct significant digits. If the routes cannot agree on that many it raises `PrecisionError`.
Arguments are exact: a float is its binary value, and a string such as "0.15" or "1/3" is read as written.
Print a result with ``mpmath.nstr(value, digits)``; mpmath's global precision is neither used nor changed.
"""

from ._base.errors import PrecisionError
from ._oracles.abel_relation import harmonic_data
from ._oracles.kernels import kernel, kernel_hat
from ._oracles.layout_datum import layout_datum
from ._oracles.phantom_data import phantom_data
from ._oracles.product_integration import abel_matrix, tikhonov
from ._oracles.uniqueness import kernel_gradient, margin, null_exponent, threshold

__all__ = [
    "PrecisionError",
    "abel_matrix",
    "harmonic_data",
    "kernel",
    "kernel_gradient",
    "kernel_hat",
    "layout_datum",
    "margin",
    "null_exponent",
    "phantom_data",
    "threshold",
    "tikhonov",
]
