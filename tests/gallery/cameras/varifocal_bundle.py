"""A varifocal collimator close to the body, as a flat list of rays: each is a bundle of lines with Gaussian weights."""

import numpy as np
from scipy.ndimage import map_coordinates

HALF = np.array([1.0, 0.7])
STOPS, HOLES = 11, 22
REACH = 2.5


def pixels(size):
    counts = np.array([size, round(0.7 * size)])
    return counts, 2 * HALF / counts


def table():
    """Position, direction and the two numbers of sigma = a * distance + b, for each ray."""
    phi = np.repeat(2 * np.pi * np.arange(STOPS) / STOPS + 0.2, HOLES)
    s = np.tile(np.linspace(-1.05, 1.05, HOLES), STOPS)
    out = np.column_stack([np.cos(phi), np.sin(phi)])
    side = np.column_stack([-np.sin(phi), np.cos(phi)])
    radius = np.hypot(1.08 * np.cos(phi), 0.78 * np.sin(phi))
    slant = np.arctan(s / (2.2 + 3.0 * s**2))
    position = radius[:, None] * out + s[:, None] * side
    direction = -np.cos(slant)[:, None] * out - np.sin(slant)[:, None] * side
    return position, direction, 0.010 + 0.004 * s**2, np.full_like(s, 0.016)


def layout(size):
    counts, pitch = pixels(size)
    position, direction, a, b = table()
    return {
        "points": (np.indices(counts).transpose(1, 2, 0) + 0.5) * pitch - HALF,
        "vertex": position,
        "axis": direction,
        "blur": np.column_stack([b**2, 2 * a * b, a**2]),
        "support": "grid",
    }


def project(image, mu, size):
    _, pitch = pixels(size)
    activity, density = np.asarray(image, np.float32), np.asarray(mu, np.float32)
    dl = pitch.min()
    ell = (np.arange(int(REACH / dl) + 1) + 0.5) * dl
    result = []
    for start, d, a, b in zip(*table(), strict=True):
        sigma = a * ell + b
        dp = min(dl, b)
        wing = int(np.ceil(4.0 * sigma.max() / dp))
        p = np.arange(-wing, wing + 1)[:, None] * dp
        x = start[0] + ell * d[0] - p * d[1]
        y = start[1] + ell * d[1] + p * d[0]
        index = np.array([(x + HALF[0]) / pitch[0] - 0.5, (y + HALF[1]) / pitch[1] - 0.5])
        f = map_coordinates(activity, index, order=1, mode="grid-constant")
        m = map_coordinates(density, index, order=1, mode="grid-constant")
        path = (np.cumsum(m, axis=1) - m / 2) * dl
        bell = np.exp(-0.5 * (p / sigma) ** 2) / (np.sqrt(2 * np.pi) * sigma)
        result.append(np.sum(f * bell * np.exp(-path)) * dl * dp)
    return np.array(result, dtype=np.float32)
