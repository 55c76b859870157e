"""List-mode thin V-lines by Siddon's method on an oblong grid, with a map, obliquity and Klein-Nishina weights (cm)."""

import numpy as np

LEFT, TOP, WIDTH, HEIGHT = 3.0, 26.0, 32.0, 22.0
EVENTS, PROBE, COSINE = 640, 16, 1


def events():
    """Four panels round the patient, and a few events from a probe inside."""
    rng = np.random.default_rng(511)
    centre = np.array([LEFT + WIDTH / 2, TOP - HEIGHT / 2])
    normal = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])[np.arange(EVENTS) % 4]
    vertex = centre - normal * [23.0, 17.0] + normal[:, ::-1] * rng.uniform(-12, 12, (EVENTS, 1))
    vertex[-PROBE:] = centre + rng.uniform(-3, 3, (PROBE, 2))
    aim = centre + rng.uniform(-0.5, 0.5, (EVENTS, 2)) * [WIDTH, HEIGHT] - vertex
    angle = 0.08 + 2.1 * rng.random(EVENTS) ** 2
    look = np.arctan2(aim[:, 1], aim[:, 0]) + rng.choice([-1, 1], EVENTS) * angle
    ratio = 1 / (2 - np.cos(angle))
    return vertex, look, angle, normal, ratio**2 * (ratio + 1 / ratio - np.sin(angle) ** 2) / 2


def edges(size):
    return np.linspace(LEFT, LEFT + WIDTH, size + 1), np.linspace(TOP, TOP - HEIGHT, 4 * size // 5 + 1)


def layout(size):
    xe, ye = edges(size)
    vertex, look, angle, normal, weight = events()
    points = np.stack(np.meshgrid((xe[1:] + xe[:-1]) / 2, (ye[1:] + ye[:-1]) / 2), -1)
    axis = np.stack([np.cos(look), np.sin(look)], -1)
    geometry = {"points": points, "vertex": vertex, "axis": axis, "angle": angle, "weight": weight}
    return geometry | {"normal": 2.5 * normal, "cosine": COSINE, "support": "grid", "transpose": True}


def rows(mu, size):
    """Pixel numbers and matrix elements, as (branch, event, segment)."""
    xe, ye = edges(size)
    nx, ny = len(xe) - 1, len(ye) - 1
    vertex, look, angle, normal, weight = events()
    heading = np.stack([look + angle, look - angle])[..., None]
    ux, uy, x0, y0 = np.cos(heading), np.sin(heading), vertex[:, :1], vertex[:, 1:]
    t = np.sort(np.maximum(np.concatenate([(xe - x0) / ux, (ye - y0) / uy], -1), 0.0), -1)
    mid = (t[..., 1:] + t[..., :-1]) / 2
    col = np.floor((x0 + mid * ux - LEFT) * nx / WIDTH).astype(int)
    row = np.floor((TOP - y0 - mid * uy) * ny / HEIGHT).astype(int)
    inside = (col >= 0) & (col < nx) & (row >= 0) & (row < ny)
    pixel = np.where(inside, row * nx + col, 0)
    length = np.diff(t) * inside
    tau = np.ravel(mu)[pixel] * length
    escape = np.where(tau > 1e-9, -np.expm1(-tau) / np.maximum(tau, 1e-9), 1.0)
    before = np.cumsum(tau, -1) - tau
    slant = np.abs(ux * normal[:, :1] + uy * normal[:, 1:]) ** COSINE
    return pixel, weight[:, None] * slant * length * escape * np.exp(-before)


def project(image, mu, size):
    pixel, element = rows(mu, size)
    return (np.ravel(image)[pixel] * element).sum((0, 2))


def backproject(data, mu, size):
    pixel, element = rows(mu, size)
    share = element * data[:, None]
    return np.bincount(pixel.ravel(), share.ravel(), np.size(mu)).reshape(np.shape(mu))
