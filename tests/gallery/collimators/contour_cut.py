"""Parallel holes on a contour orbit, in the plane: a sampled kernel, cut at 3 sigma and renormalised (cm)."""

import numpy as np

HALF = np.array([18.0, 13.0])
ANGLES = 0.11 + 2 * np.pi * np.arange(15) / 15
NBIN, PITCH, GAP = 36, 1.2, 2.0
A, B = 0.03, 0.3
RADII = HALF[0] * abs(np.cos(ANGLES)) + HALF[1] * abs(np.sin(ANGLES)) + GAP
AXES = -np.stack([np.cos(ANGLES), np.sin(ANGLES)], -1)
SIDES = AXES[:, ::-1] * [1, -1]


def _grid(size):
    shape = np.array([size, round(0.8 * size)])
    return shape, 2 * HALF / shape


def layout(size):
    shape, h = _grid(size)
    t = (np.arange(NBIN) - (NBIN - 1) / 2) * PITCH
    return {
        "points": (np.moveaxis(np.indices(shape), 0, -1) + 0.5) * h - HALF,
        "vertex": t[:, None, None] * SIDES - RADII[:, None] * AXES,
        "axis": AXES,
        "blur": np.tile([B**2, 2 * A * B, A**2], (NBIN, len(ANGLES), 1)),
        "support": "grid",
        "transpose": True,
    }


def _view(v, mu, size):
    """Bilinear taps of the rotated frame, its attenuation, the columns under each bin, and the kernels."""
    shape, h = _grid(size)
    sub = int(np.ceil(PITCH / h.max()))
    step = PITCH / sub
    depth = (np.arange(int(2 * RADII[v] / step)) + 0.5) * step
    sigma = (A * depth + B)[:, None]
    reach = int(3 * sigma.max() / step) + 1
    taps = np.arange(-reach, reach + 1)
    kernel = np.exp(-0.5 * (taps * step / sigma) ** 2) * (abs(taps * step) <= 3 * sigma)
    kernel /= kernel.sum(axis=1, keepdims=True)
    t = np.arange(-reach, (NBIN - 1) * sub + reach + 1) * step - (NBIN - 1) / 2 * PITCH
    corner, frac = [], []
    for d in range(2):
        x = (depth[:, None] - RADII[v]) * AXES[v, d] + t * SIDES[v, d]
        u = np.clip((x + HALF[d]) / h[d] + 0.5, 0, shape[d] + 1)  # index in the padded image
        corner.append(np.minimum(u.astype(int), shape[d]))
        frac.append(u - corner[d])
    row, (p, q) = shape[1] + 2, frac
    index = corner[0] * row + corner[1] + np.array([0, 1, row, row + 1])[:, None, None]
    w = np.stack([(1 - p) * (1 - q), (1 - p) * q, p * (1 - q), p * q])
    tau = step * (np.pad(mu, 1).ravel()[index] * w).sum(0)
    w *= step * np.exp(tau / 2 - tau.cumsum(0))
    return index, w, reach + sub * np.arange(NBIN)[:, None] + taps, kernel


def project(image, mu, size):
    flat = np.pad(image, 1).ravel()
    data = np.zeros((NBIN, len(ANGLES)))
    for v in range(len(ANGLES)):
        index, w, columns, kernel = _view(v, mu, size)
        data[:, v] = np.einsum("dbk,dk->b", (flat[index] * w).sum(0)[:, columns], kernel)
    return data


def backproject(data, mu, size):
    padded = np.zeros(_grid(size)[0] + 2)
    for v in range(len(ANGLES)):
        index, w, columns, kernel = _view(v, mu, size)
        frame = np.zeros(w.shape[1:])
        for b in range(NBIN):
            frame[:, columns[b]] += data[b, v] * kernel
        padded += np.bincount(index.ravel(), (w * frame).ravel(), padded.size).reshape(padded.shape)
    return padded[1:-1, 1:-1]
