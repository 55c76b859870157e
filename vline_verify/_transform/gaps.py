"""Bridge narrow gaps in the data, so that a solver for complete data can take them."""

import numpy as np
from scipy import sparse

from .._base.arguments import Array, Mask

# In entries: the farthest that a gap's middle may be from a measured one, which allows two dead lines together.
_WIDEST = 1
_ORDERS = (1, 2, 4)


def are_narrow(valid: Mask) -> bool:
    from scipy import ndimage

    # The tangents at q = Q are known to be 0.
    known = np.column_stack([valid[:, :-1], np.zeros(len(valid), dtype=bool)])
    reached = ndimage.maximum_filter(known, 2 * _WIDEST + 1, mode=("wrap", "mirror"))
    return bool(reached[:, :-1].all())


def bridged(data: Array, valid: Mask) -> Array:
    """The smoothest data that agree with the valid entries.

    Smooth data are best served by differences of high order, and edges or noise by low ones. The order is the
    one that best restores measured entries when the gaps are moved onto them.
    """
    moved = np.roll(valid, (len(valid) // 3, 7), axis=(0, 1)) & valid
    hidden = valid & ~moved
    if not (hidden.any() and moved.any()):
        return _smoothest(data, valid, _ORDERS[0])
    order = min(_ORDERS, key=lambda k: np.square(_smoothest(data, moved, k) - data)[hidden].sum())
    return _smoothest(data, valid, order)


def _smoothest(data: Array, valid: Mask, order: int) -> Array:
    """Minimise the squared differences of this order along both axes, each weighted by its own inverse size."""
    from scipy.sparse.linalg import spsolve

    vertices, columns = data.shape
    known, missing = np.where(valid, data, 0).ravel(), np.flatnonzero(~valid)
    around = sparse.kron(_differences(vertices, order, periodic=True), sparse.eye_array(columns), "csc")
    across = sparse.kron(sparse.eye_array(vertices), _differences(columns, order, periodic=False), "csc")
    sizes = [_mean_square(operator, known, missing) for operator in (around, across)]
    # Within bounds, since data that are constant along one axis say nothing of a whole line along it.
    balance = np.clip((sizes[1] + 1e-300) / (sizes[0] + 1e-300), 1e-2, 1e2)
    both = sparse.vstack([np.sqrt(balance) * around, across], "csc")
    free = both[:, missing]
    # The shift settles what no difference sees, on a grid of a few entries.
    normal = free.T @ free + 1e-12 * sparse.eye_array(len(missing))
    known[missing] = spsolve(normal.tocsc(), -(free.T @ (both @ known)))
    return known.reshape(data.shape)


def _mean_square(operator: sparse.csc_array, known: Array, missing: np.ndarray) -> float:
    complete = abs(operator[:, missing]).sum(axis=1) == 0
    return float(np.square(operator @ known)[complete].sum() / max(complete.sum(), 1))


def _differences(count: int, order: int, *, periodic: bool) -> sparse.csr_array:
    """If not periodic, the values are even about the first and 0 past the last, as the data are in q."""
    stencil = np.diff(np.eye(order + 1), order)[:, 0]
    places = np.arange(count)[:, None] + np.arange(order + 1) - order // 2
    places = places % count if periodic else np.abs(places)
    rows, taps = np.nonzero(places < count)
    return sparse.csr_array((stencil[taps], (rows, places[rows, taps])), shape=(count, count))
