"""The functions that a candidate may offer."""

from collections.abc import Iterable

from ._base.errors import InputError

SIGNATURES: dict[str, tuple[str, ...]] = {
    "kernel": ("n", "s", "r", "radius", "mu"),
    "kernel_hat": ("n", "t", "rho", "mu_radius"),
    "kernel_gradient": ("n", "t0", "mu_radius"),
    "abel_matrix": ("n", "steps", "radius", "mu"),
    "forward": ("image", "radius", "mu", "vertices", "steps"),
    "adjoint": ("data", "radius", "mu", "half_width"),
    "invert": ("data", "radius", "mu", "half_width", "lam"),
    "reconstruct": ("data", "radius", "mu", "half_width"),
    "project": ("image", "mu", "size"),
    "backproject": ("data", "mu", "size"),
    "layout": ("size",),
}
# The operations in a geometry of the candidate's own, and the function that declares it.
DECLARED_BY = {"project": "layout", "backproject": "layout"}
# What is judged, and can be selected.
OPERATIONS = tuple(name for name in SIGNATURES if name not in DECLARED_BY.values())
PAPER_OPERATIONS = tuple(name for name in OPERATIONS if name not in DECLARED_BY)
TRANSPOSE_OF = {"adjoint": "forward", "backproject": "project"}
_PROJECTING = ("project", "forwardproject", "forwardprojection", "fwd")
_BACKPROJECTING = ("backproject", "backprojection", "backward", "transpose", "adj")
SYNONYMS = {
    "kernel_hat": ("khat", "knhat", "hatkernel"),
    "kernel_gradient": ("kernelgrad", "gradient", "betas"),
    "abel_matrix": ("matrix", "buildmatrix", "systemmatrix"),
    "forward": (*_PROJECTING, "vlinetransform"),
    "adjoint": _BACKPROJECTING,
    "invert": ("inverse", "inversion"),
    "reconstruct": ("recon", "reconstruction"),
    "project": _PROJECTING,
    "backproject": _BACKPROJECTING,
    "layout": ("geometry", "declaration"),
}
INTEGERS = frozenset({"n", "steps", "vertices", "half_width", "size"})
VECTORS = frozenset({"s", "r", "t", "rho", "t0", "lam"})
MATRICES = frozenset({"image", "data"})
# Seconds that one call may take.
DEFAULT_TIMEOUT = 60.0


def signature(operation: str) -> str:
    return f"{operation}({', '.join(SIGNATURES[operation])})"


def selection(names: Iterable[str] | None) -> tuple[str, ...]:
    """The named operations in the contract's order; None means all. A transpose brings its operator, for the dot test."""
    if names is None:
        return OPERATIONS
    chosen = {names} if isinstance(names, str) else set(names)
    if not chosen or chosen - set(OPERATIONS):
        raise InputError(f"operations must be some of {', '.join(OPERATIONS)}, not {sorted(chosen)}")
    chosen |= {TRANSPOSE_OF[name] for name in chosen if name in TRANSPOSE_OF}
    return tuple(name for name in OPERATIONS if name in chosen)


def complete(names: Iterable[str]) -> list[str]:
    """Those that can be used, in order. Without its counterpart, a `project` or `layout` may be a mere helper."""
    present = set(names)
    usable = present & set(PAPER_OPERATIONS)
    for pair in DECLARED_BY.items():
        if present.issuperset(pair):
            usable.update(pair)
    return [name for name in SIGNATURES if name in usable]
