"""Binned thin V-lines, marched bilinearly through an oblong image and its map; rows run downwards (cm)."""

import numpy as np

WIDTH, HEIGHT = 32.0, 24.0
VIEW = np.deg2rad(np.arange(12) * 30.0 + 7.0)[:, None, None]
SHIFT = np.linspace(-12.0, 12.0, 7)[None, :, None]
OPENING = np.deg2rad([0.0, 11.0, 23.0, 36.0, 50.0])
VX = 25.0 * np.cos(VIEW) - SHIFT * np.sin(VIEW)
VY = 25.0 * np.sin(VIEW) + SHIFT * np.cos(VIEW)
SHAPE = (12, 7, 5)


def grid(size):
    ny = round(0.75 * size)
    return ny, size, HEIGHT / ny, WIDTH / size


def layout(size):
    ny, nx, hy, hx = grid(size)
    x, y = np.meshgrid((np.arange(nx) - (nx - 1) / 2) * hx, ((ny - 1) / 2 - np.arange(ny)) * hy)
    return {
        "points": np.stack([x, y], -1),
        "vertex": np.broadcast_to(np.stack([VX, VY], -1), (*SHAPE, 2)),
        "axis": -np.stack([np.cos(VIEW), np.sin(VIEW)], -1),
        "angle": OPENING,
        "attenuation": "map",
        "support": "grid",
        "transpose": True,
    }


def branch(sign, mu, size):
    """Indices into the padded image, and their weights, for every sample of one branch."""
    ny, nx, hy, hx = grid(size)
    phi = VIEW + np.pi + sign * OPENING
    ux, uy = np.cos(phi), np.sin(phi)
    reach = 0.5 * np.hypot(WIDTH, HEIGHT) + hx
    step = 0.8 * hx
    ell = -(VX * ux + VY * uy)[..., None] + np.arange(-reach, reach, step)
    col = (VX[..., None] + ell * ux[..., None]) / hx + (nx - 1) / 2 + 1
    row = (ny - 1) / 2 - (VY[..., None] + ell * uy[..., None]) / hy + 1
    inside = (col > 0) & (col < nx + 1) & (row > 0) & (row < ny + 1) & (ell > 0)
    col, row = col * inside, row * inside
    i, j = row.astype(int), col.astype(int)
    a, b = row - i, col - j
    index = np.add.outer([0, 1, nx + 2, nx + 3], i * (nx + 2) + j)
    share = np.stack([(1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b])
    m = (np.pad(mu, 1).ravel()[index] * share).sum(0) * step
    depth = np.cumsum(m, -1) - 0.5 * m
    return index, share * (step * np.exp(-depth))


def project(image, mu, size):
    padded = np.pad(image, 1).ravel()
    data = np.zeros(SHAPE)
    for sign in (1, -1):
        index, weight = branch(sign, mu, size)
        data += (padded[index] * weight).sum((0, -1))
    return data


def backproject(data, mu, size):
    ny, nx, _, _ = grid(size)
    total = np.zeros((ny + 2) * (nx + 2))
    for side in (1, -1):
        index, weight = branch(side, mu, size)
        total += np.bincount(index.ravel(), (weight * data[..., None]).ravel(), total.size)
    return total.reshape(ny + 2, nx + 2)[1:-1, 1:-1]
