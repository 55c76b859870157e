"""List-mode Gaussian cones as a float32 voxel sum over a flat volume, from five camera heads, in batches (metres)."""

import numpy as np

F = np.float32
EXTENT = np.array([0.24, 0.24, 0.09])
EVENTS, BATCH, ALPHA = 300, 16, 364.0 / 511.0
HEADS = np.array([[1, 0, 0.2], [-1, 0.1, 0], [0, 1, -0.2], [0.1, -1, 0], [0, 0.1, 1]])


def event_list():
    rng = np.random.default_rng(131)
    facing = (HEADS / np.linalg.norm(HEADS, axis=1, keepdims=True))[rng.integers(5, size=EVENTS)]
    first = 0.28 * facing + np.cross(facing, rng.uniform(-0.08, 0.08, (EVENTS, 3)))
    emitted = rng.uniform(-0.4, 0.4, (EVENTS, 3)) * EXTENT - first
    emitted /= np.linalg.norm(emitted, axis=1, keepdims=True)
    axis = emitted + 0.45 * rng.normal(size=(EVENTS, 3))
    axis /= np.linalg.norm(axis, axis=1, keepdims=True)
    theta = np.arccos((axis * emitted).sum(1))
    p = 1 / (1 + ALPHA * (1 - np.cos(theta)))
    kn = p * p * (p + 1 / p - np.sin(theta) ** 2)
    return first, axis, theta, rng.uniform(0.045, 0.09, EVENTS), kn, facing


def voxels(size):
    shape = (size, size, max(3 * size // 8, 4))
    lines = [((np.arange(n) + 0.5) / n - 0.5) * side for n, side in zip(shape, EXTENT, strict=True)]
    return np.stack(np.meshgrid(*lines, indexing="ij"), -1), np.prod(EXTENT / shape)


def layout(size):
    keys = dict(zip(("vertex", "axis", "angle", "spread", "weight", "normal"), event_list(), strict=True))
    return {"points": voxels(size)[0], **keys, "cosine": 2, "attenuation": "none", "transpose": True}


def batches(mu, size):
    centres, volume = voxels(size)
    x, y, z = centres.reshape(-1, 3).T.astype(F, order="C")
    table = [column.astype(F) for column in event_list()]
    for begin in range(0, EVENTS, BATCH):
        part = slice(begin, begin + BATCH)
        v, a, theta, sigma, kn, n = (column[part, ..., None] for column in table)
        dx, dy, dz = x - v[:, 0], y - v[:, 1], z - v[:, 2]
        r2 = dx * dx + dy * dy + dz * dz
        r = np.sqrt(r2)
        delta = np.arccos(np.clip((dx * a[:, 0] + dy * a[:, 1] + dz * a[:, 2]) / r, -1, 1))
        gauss = np.exp(-0.5 * np.minimum(((delta - theta) / sigma) ** 2, 80)) / (sigma * F(2.5066283))
        oblique = (dx * n[:, 0] + dy * n[:, 1] + dz * n[:, 2]) / r
        yield part, F(volume) * kn * gauss * oblique**2 / r2


def project(image, mu, size):
    flat = np.asarray(image, F).ravel()
    out = np.zeros(EVENTS, F)
    for part, block in batches(mu, size):
        out[part] = block @ flat
    return out


def backproject(data, mu, size):
    shape = voxels(size)[0].shape[:3]
    total = np.zeros(np.prod(shape), F)
    for part, block in batches(mu, size):
        total += np.asarray(data[part], F) @ block
    return total.reshape(shape)
