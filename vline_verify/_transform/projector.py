"""The discrete V-line transform, its exact transpose, and the exponential Radon transform.

Only one branch of up to a quarter of the vertices is traced; mirroring and turning the image supply the rest.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from .cache import split
from .kernels import leg
from .lines import Lines
from .units import rescale

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

_LINES_PER_BLOCK = 2**18


@np.errstate(over="ignore", invalid="ignore")
def forward(image: ArrayLike, radius: float, mu: float, vertices: int, steps: int) -> Array:
    """The data (P, Q+1) of an image (2M+1, 2M+1), or of each image in a stack.

    Second-order accurate for smooth images. Pixels outside the circle are ignored.

    Notes
    -----
    data[p, q] approximates definition (1.1) at φ = 2πp/P and ψ = arcsin(q/Q).
    """
    image, half_width = arguments.images(image)
    radius, mu = arguments.medium(radius, mu)
    vertices, steps = arguments.grid_size("vertices", vertices), arguments.grid_size("steps", steps)
    data = arguments.output_like(image, (vertices, steps + 1))
    sources, results = arguments.slices(image), arguments.slices(data)[..., :steps]
    for lines, targets in _branches(mu * radius, half_width, vertices, steps):
        for group in lines.groups(len(sources)):
            sums = lines.integrate(sources[group]).reshape(-1, *targets.shape, steps)
            for branch, rows in enumerate(targets):
                results[group, rows] += sums[:, branch]
    return rescale(data, radius)


@np.errstate(over="ignore", invalid="ignore")
def adjoint(data: ArrayLike, radius: float, mu: float, half_width: int) -> Array:
    """The Euclidean transpose of `forward`, applied to data (P, Q+1) or to a stack of them."""
    data, vertices, steps = arguments.datasets(data)
    radius, mu = arguments.medium(radius, mu)
    half_width = arguments.grid_size("half_width", half_width)
    size = 2 * half_width + 1
    image = arguments.output_like(data, (size, size))
    sources, results = arguments.slices(data)[..., :steps], arguments.slices(image)
    for lines, targets in _branches(mu * radius, half_width, vertices, steps):
        for group in lines.groups(len(sources)):
            results[group] += lines.smear(sources[group, targets])
    return rescale(image, radius)


def projector(radius: float, mu: float, vertices: int, steps: int, half_width: int) -> "LinearOperator":
    """`forward` and `adjoint` as a SciPy LinearOperator on arrays flattened in C order."""
    from .operators import FlatOperator

    radius, mu = arguments.medium(radius, mu)
    vertices, steps = arguments.grid_size("vertices", vertices), arguments.grid_size("steps", steps)
    size = 2 * arguments.grid_size("half_width", half_width) + 1
    return FlatOperator(
        partial(forward, radius=radius, mu=mu, vertices=vertices, steps=steps),
        partial(adjoint, radius=radius, mu=mu, half_width=size // 2),
        (size, size),
        (vertices, steps + 1),
    )


def exponential_radon(image: ArrayLike, radius: float, mu: float, alpha: ArrayLike, s: ArrayLike) -> Array:
    """T_μ f(α, s) of an image or a stack. `alpha` and `s` broadcast.

    Notes
    -----
    T_μ f(α, s) = ∫ f(sΦ(α) + tΦ(α)^⊥) e^(μt) dt, with Φ(α) = (cos α, sin α) and Φ(α)^⊥ = (−sin α, cos α).
    """
    image, half_width = arguments.images(image)
    radius, mu = arguments.medium(radius, mu)
    alpha, s = arguments.broadcast(alpha=alpha, s=s)
    if alpha.size > arguments.MAX_VERTICES * arguments.MAX_GRID:
        raise InputError(f"alpha and s describe {alpha.size} lines, more than the limit of 2**21")
    angles, offsets = alpha.ravel(), np.clip(s.ravel(), -radius, radius) / radius
    sums = arguments.output_like(image, (1, alpha.size))
    sources, results = arguments.slices(image), arguments.slices(sums)
    for run in split(alpha.size, 1, _LINES_PER_BLOCK):
        block = slice(run.start, run.stop)
        lines = Lines(
            angles[block],
            offsets[block],
            mu * radius,
            np.zeros(len(run)),
            half_width,
            _views(half_width, 1)[:1],
        )
        for group in lines.groups(len(sources)):
            results[group, :, block] = lines.integrate(sources[group])
    return rescale(sums, radius).reshape(image.shape[:-2] + alpha.shape)


def _branches(
    mu_radius: float, half_width: int, vertices: int, steps: int
) -> Iterator[tuple[Lines, np.ndarray]]:
    """Lines of the branch σ = +1 for R = 1, by Lemma 2.1, and the vertex that each (σ, turn, p) stands for."""
    turns = math.gcd(vertices, 4)
    for run in split(vertices // turns, steps, _LINES_PER_BLOCK):
        p, s = np.array(run), np.arange(steps) / steps
        alpha = (np.pi / 2 + 2 * np.pi * p[:, None] / vertices - np.arcsin(s)).ravel()
        s = np.tile(s, len(p))
        lines = Lines(alpha, s, -mu_radius, -mu_radius * leg(1.0, s), half_width, _views(half_width, turns))
        firsts = np.arange(0, vertices, vertices // turns)[:, None]
        yield lines, np.stack([firsts + p, firsts - p]) % vertices


def _views(half_width: int, turns: int) -> np.ndarray:
    """The image as each group of vertices sees it: turned backwards, then also mirrored in the x axis."""
    size = 2 * half_width + 1
    x, y = np.array([(size, 1), (1, -size), (-size, -1), (-1, size)])[:: 4 // turns].T
    x, y = np.concatenate([x, x]), np.concatenate([y, -y])
    return np.stack([size**2 // 2 - half_width * (x + y), x, y], axis=1)
