"""The eight operations of the contract."""

from collections.abc import Iterable, Sequence
from typing import Any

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
}
INTEGERS = frozenset({"n", "steps", "vertices", "half_width"})
VECTORS = frozenset({"s", "r", "t", "rho", "t0", "lam"})
MATRICES = frozenset({"image", "data"})
# Seconds that one call may take.
DEFAULT_TIMEOUT = 60.0


def signature(operation: str) -> str:
    return f"{operation}({', '.join(SIGNATURES[operation])})"


def result_shape(operation: str, arguments: Sequence[Any]) -> tuple[int, ...]:
    named = dict(zip(SIGNATURES[operation], arguments, strict=True))
    if "half_width" in named:
        return (2 * named["half_width"] + 1,) * 2
    if operation == "forward":
        return named["vertices"], named["steps"] + 1
    if operation == "abel_matrix":
        return (named["steps"],) * 2
    return (len(arguments[1]), 2) if operation == "kernel_gradient" else (len(arguments[1]),)


def selection(names: Iterable[str] | None) -> tuple[str, ...]:
    """The named operations in the contract's order; None means all. The dot test of adjoint needs forward."""
    chosen = set(SIGNATURES if names is None else [names] if isinstance(names, str) else names)
    if not chosen or chosen - set(SIGNATURES):
        raise InputError(f"operations must be some of {', '.join(SIGNATURES)}, not {sorted(chosen)}")
    return tuple(name for name in SIGNATURES if name in chosen or (name == "forward" and "adjoint" in chosen))
