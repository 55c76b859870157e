"""List-mode V-lines from four flat detectors, in cm: Siddon's lengths forward, dense point samples backward."""

import numpy as np

WIDTH, HEIGHT, EVENTS, COSINE = 24.0, 16.0, 600, 1
rng = np.random.default_rng(511)
SIDE = np.arange(EVENTS) % 4  # below, above, left, right
s = rng.uniform(0.05, 0.95, EVENTS)
VX = np.choose(SIDE, [s * WIDTH, s * WIDTH, -3.0, WIDTH + 3.0])
VY = np.choose(SIDE, [-2.5, HEIGHT + 2.5, s * HEIGHT, s * HEIGHT])
HEADING = np.arctan2(rng.uniform(3, 13, EVENTS) - VY, rng.uniform(4, 20, EVENTS) - VX)
OPENING = rng.uniform(0.05, 0.8, EVENTS)
NORMAL = np.array([[0.0, 1.0], [0.0, 1.0], [1.0, 0.0], [1.0, 0.0]])[SIDE]


def grid(size):
    ny = round(0.8 * size)
    return size, ny, WIDTH / size, HEIGHT / ny


def layout(size):
    nx, ny, dx, dy = grid(size)
    x, y = np.meshgrid((np.arange(nx) + 0.5) * dx, HEIGHT - (np.arange(ny) + 0.5) * dy)
    rays = {"vertex": np.c_[VX, VY], "axis": np.c_[np.cos(HEADING), np.sin(HEADING)], "angle": OPENING}
    return {"points": np.dstack([x, y]), "normal": NORMAL, "cosine": COSINE, "support": "grid", **rays}


def branches():
    for theta in (HEADING - OPENING, HEADING + OPENING):
        c, s = np.cos(theta), np.sin(theta)
        facing = np.abs(NORMAL[:, 0] * c + NORMAL[:, 1] * s) ** COSINE
        yield c[:, None], s[:, None], facing


def locate(t, c, s, size):
    nx, ny, dx, dy = grid(size)
    col = np.floor((VX[:, None] + t * c) / dx).astype(int)
    row = np.floor((HEIGHT - VY[:, None] - t * s) / dy).astype(int)
    inside = (col >= 0) & (col < nx) & (row >= 0) & (row < ny)
    return np.where(inside, row * nx + col, 0), inside


def project(image, mu, size):
    nx, ny, dx, dy = grid(size)
    data = np.zeros(EVENTS)
    for c, s, facing in branches():
        tx, ty = (np.arange(nx + 1) * dx - VX[:, None]) / c, (np.arange(ny + 1) * dy - VY[:, None]) / s
        t = np.sort(np.maximum(np.hstack([tx, ty]), 0), axis=1)
        pixel, inside = locate((t[:, 1:] + t[:, :-1]) / 2, c, s, size)
        length = np.diff(t, axis=1) * inside
        thickness = mu.ravel()[pixel] * length
        before = np.cumsum(thickness, axis=1) - thickness
        escape = np.where(thickness > 1e-9, -np.expm1(-thickness) / np.maximum(thickness, 1e-9), 1.0)
        data += facing * np.sum(image.ravel()[pixel] * length * escape * np.exp(-before), axis=1)
    return data


def backproject(data, mu, size):
    nx, ny, dx, dy = grid(size)
    dt = min(dx, dy) / 3
    t = np.arange(dt / 2, np.hypot(WIDTH + 3, HEIGHT + 3), dt)
    image = np.zeros(ny * nx)
    for c, s, facing in branches():
        pixel, inside = locate(t, c, s, size)
        loss = mu.ravel()[pixel] * inside * dt
        deposit = (data * facing)[:, None] * inside * dt * np.exp(loss / 2 - np.cumsum(loss, axis=1))
        image += np.bincount(pixel.ravel(), deposit.ravel(), ny * nx)
    return image.reshape(ny, nx)
