"""Candidates with one realistic mistake each, written from the manual alone."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy import ndimage

from examples.python import vline_numpy as plain

from .correct import CORRECT, grids, midpoints, pixel_centres, points, signed


def literal_kernel(n, s, r, radius, mu, *, sign_power=True, guard=0.0):
    """Evaluate (2.9) as it is written; correct with the defaults."""
    alpha, psi = np.arcsin(s / (r + guard)), np.arcsin(s / radius)
    return sum(
        (sigma ** (n % 2) if sign_power else 1)
        * np.exp(sigma * mu * np.sqrt((r - s) * (r + s)))
        * np.cos(n * (alpha - sigma * psi))
        for sigma in (1, -1)
    )


def hat_unclipped(n, t, rho, mu_radius):
    """Rounding pushes the argument of arccos past 1 next to the edge rho = 0."""
    leg, total = np.sqrt(t - rho), 0
    for sigma in (1, -1):
        z = (np.sqrt(t) * leg + sigma * (1 - t)) / np.sqrt(1 - rho)
        with np.errstate(invalid="ignore"):
            total += sigma ** (n % 2) * np.exp(sigma * mu_radius * leg) * np.cos(n * np.arccos(z))
    return total / 2


def gradient_as_printed(n, t0, mu_radius):
    """Follows (3.5) of the paper, where beta_1 is twice too large."""
    return plain.kernel_gradient(n, t0, mu_radius) * [2, 1]


def gradient_in_rows(n, t0, mu_radius):
    """Stacks beta_1 and beta_2 as rows."""
    return plain.kernel_gradient(n, t0, mu_radius).T


def weigh(weights, n, radius, mu, node):
    """Multiply the weights in place by K_n, taken at the fraction `node` of each ring."""
    steps = len(weights)
    q, j = np.triu_indices(steps)
    weights[q, j] *= plain.kernel(n, q.astype(float), j + node, steps, mu * radius / steps)
    return weights


def matrix_at_outer_edges(n, steps, radius, mu):
    """Takes the kernel at the outer edge of each ring instead of at its middle."""
    return weigh(plain.abel_weights(steps, radius), n, radius, mu, 1.0)


cached_weights = cache(plain.abel_weights)


def matrix_spoils_cache(n, steps, radius, mu):
    """Overwrites its cached weights, so only the first call on each grid is right."""
    return weigh(cached_weights(steps, radius), n, radius, mu, 0.5).copy()


def chord_sums(image, radius, mu, phis, psi, rule=midpoints, shift=0.0):
    """Project a bilinear image with 4M samples on each chord; correct with the defaults."""
    half_width, data = len(image) // 2, []
    length, step = rule(psi, 4 * half_width)
    weight = radius * step * np.exp(-mu * radius * length)
    for phi in phis:
        where = points(phi, psi, length, half_width)
        where[0] += shift
        data.append((ndimage.map_coordinates(image, where, order=1) * weight).sum(axis=(0, 2)))
    return np.array(data)


def forward_closed_circle(image, radius, mu, vertices, steps):
    """Samples both 0 and 2 pi."""
    phis = np.linspace(0, 2 * np.pi, vertices)
    return chord_sums(image, radius, mu, phis, grids(vertices, steps)[1])


def forward_axis_once(image, radius, mu, vertices, steps):
    """Counts the coinciding branches at q = 0 as one ray."""
    data = plain.forward(image, radius, mu, vertices, steps)
    data[:, 0] /= 2
    return data


def forward_quarter_pixel(image, radius, mu, vertices, steps):
    """Keeps a quarter-pixel detector offset in x, which the geometry does not have."""
    return chord_sums(image, radius, mu, *grids(vertices, steps), shift=0.25)


def forward_fencepost(image, radius, mu, vertices, steps):
    """Divides the chord by its 4M samples instead of its 4M - 1 gaps: a gain of 1 - 1/(4M)."""

    def rule(psi, count):
        chord = 2 * np.cos(psi)[:, None]
        return chord * np.linspace(0, 1, count), chord / count

    return chord_sums(image, radius, mu, *grids(vertices, steps), rule=rule)


def forward_rounded_constant(image, radius, mu, vertices, steps):
    """Works in half-value layers with 0.7 for ln 2, which makes mu 1% too small."""
    return plain.forward(image, radius, mu / 0.7 * np.log(2), vertices, steps)


def forward_without_secant(image, radius, mu, vertices, steps):
    """Steps from grid line to grid line, but weighs each step as one pixel whatever its slope."""
    phis, psi = grids(vertices, steps)
    half_width, data = len(image) // 2, []
    for phi in phis:
        along = np.maximum(abs(np.cos(phi - signed(psi))), abs(np.sin(phi - signed(psi))))
        length = (np.arange(2 * half_width) + 0.5) / (half_width * along)
        values = ndimage.map_coordinates(image, points(phi, psi, length, half_width), order=1)
        data.append((values * np.exp(-mu * radius * length)).sum(axis=(0, 2)))
    return np.array(data) * radius / half_width


def adjoint_with_cell_areas(data, radius, mu, half_width):
    """Is the adjoint for the L2 products in (phi, s) and (x, y), not the plain transpose."""
    data_cell = 2 * np.pi / len(data) * radius / (data.shape[1] - 1)
    return plain.adjoint(data, radius, mu, half_width) * data_cell / (radius / half_width) ** 2


def invert_one_lambda(data, radius, mu, half_width, lam):
    """Uses lam[1] for every harmonic but 0."""
    return plain.invert(data, radius, mu, half_width, lam[np.minimum(np.arange(len(lam)), 1)])


def invert_open_seam(data, radius, mu, half_width, lam):
    """Holds the last angle up to 2 pi instead of interpolating back to the first."""
    polar, z = plain.polar_image(data, radius, mu, lam), pixel_centres(half_width)
    where = [np.angle(z) / (2 * np.pi) % 1 * len(polar), abs(z) * polar.shape[1] - 0.5]
    return ndimage.map_coordinates(polar, where, order=1, mode="nearest")


def invert_scales_in_place(data, radius, mu, half_width, lam):
    """Returns the right image, but leaves the scaling of step 2 in the caller's data."""
    image = plain.invert(data, radius, mu, half_width, lam)
    data *= np.exp(mu * radius * np.cos(grids(len(data), data.shape[1] - 1)[1])) / 2
    return image


def reconstruct_fixed_penalty(data, radius, mu, half_width):
    """Keeps a penalty that was tuned on one grid, so its shrinkage never vanishes."""
    lam = np.full(len(data) // 2 + 1, 0.02 * radius**2)
    return plain.invert(data, radius, mu, half_width, lam)


def reconstruct_rows_are_y(data, radius, mu, half_width):
    """Uses the default indexing of meshgrid, where the first index is y."""
    return plain.reconstruct(data, radius, mu, half_width).T


FAULTY: dict[str, tuple[str, dict[str, Callable]]] = {
    # Drops sigma^n, which matters only for odd n.
    "kernel-without-sign-power": ("parity", {"kernel": partial(literal_kernel, sign_power=False)}),
    # Guards the division s / r by adding 1e-9 to r.
    "kernel-guarded-division": ("precision", {"kernel": partial(literal_kernel, guard=1e-9)}),
    "hat-unclipped-arccos": ("non-finite", {"kernel_hat": hat_unclipped}),
    "gradient-as-printed": ("scale", {"kernel_gradient": gradient_as_printed}),
    "gradient-in-rows": ("shape", {"kernel_gradient": gradient_in_rows}),
    "matrix-at-outer-edges": ("offset quadrature", {"abel_matrix": matrix_at_outer_edges}),
    "matrix-spoils-cache": ("state", {"abel_matrix": matrix_spoils_cache}),
    "forward-closed-circle": ("sampling", {"forward": forward_closed_circle}),
    "forward-axis-once": ("branch", {"forward": forward_axis_once}),
    "forward-quarter-pixel": ("offset", {"forward": forward_quarter_pixel}),
    "forward-fencepost": ("scale", {"forward": forward_fencepost}),
    "forward-rounded-constant": ("attenuation", {"forward": forward_rounded_constant}),
    "forward-without-secant": ("quadrature", {"forward": forward_without_secant}),
    # Each half is a sound discretisation, but they are not the same one.
    "adjoint-of-another-projector": (
        "adjoint",
        {"forward": plain.forward, "adjoint": CORRECT["siddon"]["adjoint"]},
    ),
    "adjoint-with-cell-areas": (
        "adjoint",
        {"forward": plain.forward, "adjoint": adjoint_with_cell_areas},
    ),
    "invert-one-lambda": ("regularization", {"invert": invert_one_lambda}),
    "invert-open-seam": ("sampling", {"invert": invert_open_seam}),
    "invert-scales-in-place": ("mutation", {"invert": invert_scales_in_place}),
    "reconstruct-fixed-penalty": ("regularization", {"reconstruct": reconstruct_fixed_penalty}),
    "reconstruct-rows-are-y": ("orientation", {"reconstruct": reconstruct_rows_are_y}),
}
