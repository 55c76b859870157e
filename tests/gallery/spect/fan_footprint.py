"""Pixel-driven fan-beam SPECT with a Gaussian footprint for each hole and uniform attenuation, inside a mask."""

import numpy as np

FOV = 8.0  # inches
CENTRE = np.array([1.5, -0.75])
RADIUS, FOCAL = 6.0, 15.0
HEADS, HOLES = 12, 27
INTRINSIC, DIVERGENCE = 0.17, 0.04


def grid(size):
    s = ((np.arange(size) + 0.5) / size - 0.5) * FOV
    y, x = np.meshgrid(s, s, indexing="ij")
    return np.stack([x, y], -1) + CENTRE, (x / 3.9) ** 4 + (y / 3.4) ** 4 <= 1


def collimator():
    beta = 0.07 + 2 * np.pi * np.arange(HEADS)[:, None] / HEADS
    gamma = np.linspace(-0.45, 0.45, HOLES)
    focus = CENTRE + (FOCAL - RADIUS) * np.stack([np.cos(beta), np.sin(beta)], -1)
    axis = np.stack([np.cos(beta + gamma), np.sin(beta + gamma)], -1)
    return focus - (FOCAL / np.cos(gamma))[:, None] * axis, axis, np.tile(np.cos(gamma) ** 2, (HEADS, 1))


def layout(size):
    points, mask = grid(size)
    vertex, axis, efficiency = collimator()
    return {
        "points": points,
        "vertex": vertex.reshape(-1, 2),
        "axis": axis.reshape(-1, 2),
        "weight": efficiency.ravel(),
        "blur": np.tile([INTRINSIC**2, 0.0, DIVERGENCE**2], (HEADS * HOLES, 1)),
        "attenuation": "constant",
        "support": mask,
        "transpose": True,
    }


def blocks(mu, size):
    """The rows of the system matrix, one head position at a time."""
    points, mask = grid(size)
    x, y = points[mask].T
    for vertex, axis, efficiency in zip(*collimator(), strict=True):
        dx, dy = x - vertex[:, :1], y - vertex[:, 1:]
        ell = dx * axis[:, :1] + dy * axis[:, 1:]
        off = dy * axis[:, :1] - dx * axis[:, 1:]
        variance = INTRINSIC**2 + (DIVERGENCE * ell) ** 2
        exponent = np.maximum(-0.5 * off**2 / variance, -200.0) - float(mu) * ell
        yield (FOV / size) ** 2 * efficiency[:, None] * np.exp(exponent) / np.sqrt(2 * np.pi * variance)


def project(image, mu, size):
    activity = np.asarray(image)[grid(size)[1]]
    return np.concatenate([block @ activity for block in blocks(mu, size)])


def backproject(data, mu, size):
    frames = np.reshape(data, (HEADS, HOLES))
    out = np.zeros((size, size))
    out[grid(size)[1]] = sum(frame @ block for frame, block in zip(frames, blocks(mu, size), strict=True))
    return out
