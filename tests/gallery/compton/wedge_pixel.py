"""Pixel-driven thick V-lines with a measured, skewed angular response in a uniform medium; mm, float32, masked."""

import numpy as np

REAL = np.float32
FOV = 200.0
POWER = 0
RESPONSE = np.array([[-2.0, 0.0], [-1.0, 0.45], [0.0, 1.0], [0.8, 0.6], [2.0, 0.2], [4.0, 0.0]])
EDGES = np.radians(np.linspace(2.0, 57.0, 12))
CENTRES = (EDGES[:-1] + EDGES[1:]) / 2
WIDTHS = 0.05 + 0.03 * CENTRES
STATIONS = np.radians(np.arange(12) * 30.0 + 7.0)
POSITION = 165.0 * np.c_[np.cos(STATIONS), np.sin(STATIONS)]
LOOK = STATIONS[:, None] + np.pi + np.radians([-25.0, 0.0, 20.0])


def pixels(size):
    c = (np.arange(size) - (size - 1) / 2) * FOV / size
    x, y = np.meshgrid(c, c, indexing="ij")
    return x, y, np.abs(x / 98) ** 3 + np.abs(y / 85) ** 3 <= 1


def layout(size):
    x, y, body = pixels(size)
    return {
        "points": np.stack([x, y], -1),
        "support": body,
        "vertex": POSITION[:, None, :],
        "axis": np.stack([np.cos(LOOK), np.sin(LOOK)], -1),
        "angle": CENTRES[:, None, None],
        "spread": WIDTHS[:, None, None],
        "profile": RESPONSE,
        "power": POWER,
        "attenuation": "constant",
        "transpose": True,
    }


def blocks(x, y, mu, size):
    """For each station and direction, the matrix (scatter angles, pixels)."""
    area = (FOV / size) ** 2
    for p, (px, py) in enumerate(POSITION):
        r, bearing = np.hypot(x - px, y - py), np.arctan2(y - py, x - px)
        for q, look in enumerate(LOOK[p]):
            delta = np.abs((bearing - look + np.pi) % (2 * np.pi) - np.pi)
            radial = area * r ** (POWER - 1) * np.exp(-mu * r)
            u = (delta - CENTRES[:, None]) / WIDTHS[:, None]
            h = np.interp(u, RESPONSE[:, 0], RESPONSE[:, 1], left=0, right=0) / WIDTHS[:, None]
            yield p, q, (h * radial).astype(REAL)


def project(image, mu, size):
    x, y, body = pixels(size)
    values = image[body].astype(REAL)
    data = np.zeros((len(CENTRES), *LOOK.shape), REAL)
    for p, q, block in blocks(x[body], y[body], mu, size):
        data[:, p, q] = block @ values
    return data


def backproject(data, mu, size):
    x, y, keep = pixels(size)
    image = np.zeros((size, size), REAL)
    for p, q, block in blocks(x[keep], y[keep], mu, size):
        image[keep] += data[:, p, q].astype(REAL) @ block
    return image
