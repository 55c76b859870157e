"""B-splines on equal intervals of [0, 1]. Importing scipy.interpolate would take as long as a reconstruction."""

import numpy as np
from scipy import sparse

from .._base.arguments import Array


def values(r: Array, intervals: int, degree: int) -> sparse.csr_array:
    """A row for each point and a column for each spline, by the recurrence of Cox and de Boor."""
    x = r * intervals
    cell = np.minimum(x.astype(np.int32), intervals - 1)
    # The distances to the nearest knots on each side. Knots past the ends lie on them.
    ahead = [np.minimum(cell + 1 + k, intervals) - x for k in range(degree)]
    behind = [x - np.maximum(cell - k, 0) for k in range(degree)]
    splines = np.zeros((degree + 1, len(x)))
    splines[0] = 1
    for order in range(degree):
        for k in range(order, -1, -1):
            share = splines[k] / (ahead[k] + behind[order - k])
            splines[k + 1] += share * behind[order - k]
            splines[k] = share * ahead[k]
    columns = cell[:, None] + np.arange(degree + 1, dtype=np.int32)
    row_starts = (degree + 1) * np.arange(len(x) + 1, dtype=np.int32)
    return sparse.csr_array(
        (splines.T.ravel(), columns.ravel(), row_starts), shape=(len(x), intervals + degree)
    )


def slopes(r: Array, intervals: int, degree: int) -> sparse.csr_array:
    """Each derivative is a difference of two splines of the degree below."""
    ends = np.arange(1, intervals + degree)
    factors = degree * intervals / (np.minimum(ends, intervals) - np.maximum(ends - degree, 0))
    differences = sparse.diags_array([-factors, factors], offsets=[0, 1], shape=(len(ends), len(ends) + 1))
    return sparse.csr_array(values(r, intervals, degree - 1) @ differences)
