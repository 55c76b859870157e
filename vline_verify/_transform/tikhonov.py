"""Equation (4.3) for an upper triangular matrix, at the least cost that LAPACK allows."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import linalg
from scipy.linalg import cython_lapack, lapack

from .._base.arguments import Array

# Cholesky on (4.3) loses log10(‖A‖²/λ) digits; past eight, QR takes over, which loses half as many.
_CHOLESKY_FLOOR = 1e-8
_QR_BLOCK = 32


def solve(matrix: Array, lam: float, columns: Array | None) -> Array:
    """(AᵀA + λI)⁻¹Aᵀ, times `columns` if there are any. Raises LinAlgError if that is singular."""
    if lam > _CHOLESKY_FLOOR * np.vdot(matrix, matrix):
        return _by_cholesky(matrix, lam, matrix.T if columns is None else matrix.T @ columns)
    return _by_qr(matrix, lam, np.eye(len(matrix)) if columns is None else columns)


def _by_cholesky(matrix: Array, lam: float, right: Array) -> Array:
    # LAPACK multiplies a triangle by its transpose in one order only, which is ours with the unknowns reversed.
    size, normal = len(matrix), matrix[::-1, ::-1].copy().T
    _call("dlauum", b"U", size, normal, size)
    normal[np.diag_indices(size)] += lam
    _call("dpotrf", b"U", size, normal, size)
    solution = np.array(right[::-1], order="F")
    _call("dpotrs", b"U", size, solution.shape[1], normal, size, solution, size)
    return solution[::-1]


def _by_qr(matrix: Array, lam: float, right: Array) -> Array:
    size, triangle = len(matrix), np.array(matrix, order="F")
    if lam:
        block = min(size, _QR_BLOCK)
        below, (reflectors, work) = np.sqrt(lam) * np.eye(size, order="F"), np.zeros((2, size, block))
        _call("dtpqrt", size, size, size, block, triangle, size, below, size, reflectors, block, work)
        right = lapack.dtpmqrt(size, below, reflectors.T, right, np.zeros_like(right), trans="T")[0]
    if not lapack.dtrcon(triangle)[0] > np.finfo(float).eps:
        raise np.linalg.LinAlgError("singular to working precision")
    return linalg.solve_triangular(triangle, right, check_finite=False)


def _call(name: str, *arguments: bytes | int | Array) -> None:
    """SciPy's own wrappers hold the GIL, so threads could not overlap. Arrays are in Fortran order."""
    info = ctypes.c_int()
    _routine(name)(*map(_pointer, arguments), ctypes.byref(info))
    if info.value:
        raise np.linalg.LinAlgError(f"{name} ended with the status {info.value}")


def _pointer(argument: bytes | int | Array) -> object:
    if isinstance(argument, np.ndarray):
        return ctypes.c_void_p(argument.ctypes.data)
    return argument if isinstance(argument, bytes) else ctypes.byref(ctypes.c_int(argument))


@cache
def _routine(name: str) -> Callable[..., None]:
    capsule, api = cython_lapack.__pyx_capi__[name], ctypes.pythonapi
    label = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", api)
    )
    return ctypes.CFUNCTYPE(None)(address(capsule, label(capsule)))
