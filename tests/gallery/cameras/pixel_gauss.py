"""Pixel-driven fan-beam brain SPECT in metres: a Gaussian response, a constant mu, and a mask for the head."""

import numpy as np

SIDE = 0.24
ROR, FOCUS = 0.15, 0.45
INTRINSIC, HOLE, DIVERGENCE = 0.004, 0.003, 0.04
BINS = np.linspace(-0.18, 0.18, 31)
VIEWS = np.radians(10.0 + 30.0 * np.arange(12))
EFFICIENCY = 1.0 + 0.2 * np.cos(8.0 * BINS + 0.6)


def grid(n):
    c = SIDE * ((np.arange(n) + 0.5) / n - 0.5)
    x, y = np.meshgrid(c, c, indexing="ij")
    head = np.abs(x / 0.1) ** 2.5 + np.abs((y - 0.004) / 0.112) ** 2.5 <= 1.0
    return x, y, head


def holes(phi):
    """Where the holes of one view stand, and where they look, as complex numbers."""
    turn = np.exp(1j * phi)
    look = -FOCUS - 1j * BINS
    return (ROR + 1j * BINS) * turn, look / np.abs(look) * turn


def layout(size):
    x, y, head = grid(size)
    at, look = np.transpose([holes(phi) for phi in VIEWS], (1, 2, 0))
    variance = [INTRINSIC**2 + HOLE**2, 2 * HOLE * DIVERGENCE, DIVERGENCE**2]
    return {
        "points": np.dstack([x, y]),
        "vertex": np.dstack([at.real, at.imag]),
        "axis": np.dstack([look.real, look.imag]),
        "blur": np.tile(variance, (*at.shape, 1)),
        "weight": np.tile(EFFICIENCY[:, None], len(VIEWS)),
        "attenuation": "constant",
        "support": head,
        "transpose": True,
    }


def block(phi, mu, n):
    """The system matrix of one view, as (bin, pixel of the head)."""
    x, y, head = grid(n)
    at, look = holes(phi)
    local = ((x + 1j * y)[head] - at[:, None]) * look.conj()[:, None]
    depth, across = local.real, local.imag
    var = INTRINSIC**2 + (HOLE + DIVERGENCE * depth) ** 2
    response = np.exp(-0.5 * across**2 / var - mu * depth) / np.sqrt(2 * np.pi * var)
    return response * (SIDE / n) ** 2


def project(image, mu, size):
    activity = np.asarray(image)[grid(size)[2]]
    counts = np.column_stack([block(phi, mu, size) @ activity for phi in VIEWS])
    return counts * EFFICIENCY[:, None]


def backproject(data, mu, size):
    head = grid(size)[2]
    scaled = np.asarray(data) * EFFICIENCY[:, None]
    out = np.zeros((size, size))
    for k, phi in enumerate(VIEWS):
        out[head] += scaled[:, k] @ block(phi, mu, size)
    return out
