"""List-mode MLEM system matrix on the fly: Gaussian cones summed over voxels, Klein-Nishina weights, float32."""

import numpy as np

E0, MEC2 = 364.0, 511.0  # keV
BOX = np.array([100.0, 100.0, 50.0])  # mm
CENTRE = np.array([0.0, 10.0, 85.0])
N_EVENTS, BATCH, POWER = 228, 16, 0
DTYPE = np.float32

rng = np.random.default_rng(131)
gantry = np.radians(60.0 * rng.integers(0, 6, N_EVENTS))
SCATTER = CENTRE + np.c_[115 * np.sin(gantry), 0 * gantry, 90 * np.cos(gantry)]
SCATTER += rng.uniform(-1, 1, (N_EVENTS, 3)) * [15, 45, 15]
to_source = CENTRE + rng.uniform(-0.45, 0.45, (N_EVENTS, 3)) * BOX - SCATTER
to_source /= np.linalg.norm(to_source, axis=1, keepdims=True)
deposit = rng.uniform(12.0, 130.0, N_EVENTS)
THETA = np.arccos(1 - MEC2 * (1 / (E0 - deposit) - 1 / E0))
sideways = np.cross(to_source, rng.normal(size=(N_EVENTS, 3)))
sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
DIRECTION = np.cos(THETA)[:, None] * to_source + np.sin(THETA)[:, None] * sideways
SIGMA = np.hypot(0.045, 0.02 / np.sin(THETA))
ratio = 1 - deposit / E0
KN = 0.5 * ratio**2 * (ratio + 1 / ratio - np.sin(THETA) ** 2)


def voxels(size):
    shape = np.array([size, size, (size + 1) // 2])
    pitch = BOX / shape
    return CENTRE - BOX / 2 + (np.moveaxis(np.indices(shape), 0, -1) + 0.5) * pitch, pitch.prod()


def layout(size):
    events = {"vertex": SCATTER, "axis": DIRECTION, "angle": THETA, "spread": SIGMA, "weight": KN}
    model = {"power": POWER, "attenuation": "none", "support": "grid", "transpose": True}
    return {"points": voxels(size)[0], **events, **model}


def rows(batch, points, volume):
    lines = (points[:, :1, :1, 0], points[:1, :, :1, 1], points[:1, :1, :, 2])
    out = []
    for e in range(N_EVENTS)[batch]:
        x, y, z = ((lines[c] - SCATTER[e, c]).astype(DTYPE) for c in range(3))
        ax, ay, az = DIRECTION[e].astype(DTYPE)
        r = np.sqrt(x * x + y * y + z * z)
        delta = np.arccos(np.clip((x * ax + y * ay + z * az) / r, -1, 1))
        sigma = SIGMA[e]
        u2 = ((delta - DTYPE(THETA[e])) / DTYPE(sigma)) ** 2
        gauss = np.exp(-0.5 * np.minimum(u2, 36)) * (u2 < 36)
        out.append((gauss * DTYPE(volume / (sigma * np.sqrt(2 * np.pi))) / r ** (2 - POWER)).ravel())
    return np.array(out)


def project(image, mu, size):
    points, volume = voxels(size)
    activity = image.astype(DTYPE).ravel()
    data = np.zeros(N_EVENTS)
    for start in range(0, N_EVENTS, BATCH):
        batch = slice(start, start + BATCH)
        data[batch] = rows(batch, points, volume) @ activity
    return data * KN


def backproject(data, mu, size):
    points, volume = voxels(size)
    weighted = (data * KN).astype(DTYPE)
    total = np.zeros(points[..., 0].size, DTYPE)
    for first in range(0, N_EVENTS, BATCH):
        batch = slice(first, first + BATCH)
        total += weighted[batch] @ rows(batch, points, volume)
    return total.reshape(points.shape[:3])
