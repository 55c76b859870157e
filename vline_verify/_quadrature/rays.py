"""A layout and a quadrature rule, as the arrays from which `ray_kernels` splits each datum into rays."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from .._geometry.grid import in_space
from .._phantoms.beams import Beams

# The cumulative response is tabulated so finely that a step in a profile is smeared by 1/4000 of its width.
_TABLE_ROWS = 4097
# Of one datum. A thick cone that would need more gets a coarser rule.
MOST_RAYS = 2**16


@dataclass(frozen=True)
class Rule:
    # Gauss nodes along a chord, and on each panel of directions around a cone and across a thick beam.
    along: int
    around: int
    across: int
    # The response is summed over this many cells of a panel, which gives the nodes across it their weights.
    cells: int
    # How many standard deviations of a normal density count.
    tails: float
    # In radians for each standard deviation of a blur. The rule across it aliases by exp(−frequency²/2).
    frequency: float


class Fan(NamedTuple):
    """All that the kernels need to split a beam into rays."""

    # Nodes and weights on [0, 1].
    around: Array
    across: Array
    # The Lagrange polynomial of each node in `across`, at the middle of each cell.
    lagrange: Array
    # The integral of the response h, at even steps from u = first to u = last.
    cumulative: Array
    first: float
    last: float
    cosine: int
    # Whether the image is one plane in space, its unit normal, and its height along that.
    on_plane: bool
    plane: tuple[float, float, float]
    height: float


def fan(layout: Declaration, rule: Rule) -> Fan:
    grid = layout.grid
    if layout.profile is None:
        first, last, cumulative = -rule.tails, rule.tails, _normal_integral(rule.tails)
    else:
        first, last, cumulative = layout.profile[0, 0], layout.profile[-1, 0], _integral(layout.profile)
    plane = grid.plane_normal if grid.is_plane_in_space else np.zeros(3)
    return Fan(
        gauss(rule.around),
        gauss(rule.across),
        _lagrange(rule.across, rule.cells),
        cumulative,
        float(first),
        float(last),
        0 if layout.normal is None else layout.cosine,
        grid.is_plane_in_space,
        (plane[0], plane[1], plane[2]),
        float(plane @ in_space(grid.origin)),
    )


def beam_table(layout: Declaration) -> Array:
    """With the shape (branches, data, columns), and the columns that `ray_kernels` names."""
    from . import ray_kernels as columns  # loads numba

    beams = Beams.of(layout)
    table = np.zeros((*beams.side.shape, columns.COUNT))
    vectors = {
        columns.VERTEX: layout.vertex,
        columns.AXIS: layout.axis,
        columns.NORMAL: layout.normal,
        columns.BLUR: layout.blur,
    }
    for first, values in vectors.items():
        if values is not None:
            table[..., first : first + values.shape[-1]] = values
    table[..., columns.ANGLE], table[..., columns.SPREAD] = beams.angle, beams.spread
    table[..., columns.SIDE] = beams.side
    return table


def ray_table() -> Array:
    """Room for the rays of one datum: a heading and a weight in each row."""
    return np.empty((MOST_RAYS, 4))


@cache
def gauss(count: int) -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.array([(nodes + 1) / 2, weights / 2])


@cache
def _lagrange(count: int, cells: int) -> Array:
    at_nodes, at_cells = (
        np.polynomial.legendre.legvander(2 * x - 1, count - 1)
        for x in (gauss(count)[0], (np.arange(cells) + 0.5) / cells)
    )
    return np.ascontiguousarray(at_cells @ np.linalg.inv(at_nodes))


@cache
def _normal_integral(tails: float) -> Array:
    return ndtr(np.linspace(-tails, tails, _TABLE_ROWS))


def _integral(profile: Array) -> Array:
    u, h = profile.T
    at = np.linspace(u[0], u[-1], _TABLE_ROWS)
    row = np.clip(np.searchsorted(u, at, side="right") - 1, 0, len(u) - 2)
    widths, past = np.diff(u), at - u[row]
    slopes = np.divide(np.diff(h), widths, out=np.zeros(len(widths)), where=widths > 0)
    before = np.r_[0, np.cumsum(widths * (h[1:] + h[:-1]) / 2)]
    return before[row] + past * (h[row] + slopes[row] * past / 2)
