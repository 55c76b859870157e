"""reconstruct: LSQR on Joseph's matrix, stopped after M iterations."""

from scipy.sparse.linalg import lsqr

from .common import system_matrix


def reconstruct(data, radius, mu, half_width):
    A = system_matrix(half_width, radius, mu, data.shape[0], data.shape[1] - 1)
    return lsqr(A, data.ravel(), atol=0, btol=0, iter_lim=half_width)[0].reshape(2 * half_width + 1, -1)
