"""List-mode Gaussian cones as a single-precision voxel sum with Klein-Nishina and incidence factors, in mm."""

import numpy as np

BOX = np.array([120.0, 120.0, 60.0])
N = 200
CUT = 5.0
rng = np.random.default_rng(19)
FACE = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, 1]])[np.arange(N) % 5]
SCATTER = 105 * FACE + rng.uniform(-35, 35, (N, 3)) * (1 - np.abs(FACE))
LEVER = rng.normal(0, 45, (N, 3)) - 0.4 * SCATTER
UNIT = LEVER / np.linalg.norm(LEVER, axis=1, keepdims=True)
source = rng.uniform(-0.35, 0.35, (N, 3)) * BOX - SCATTER
BETA = np.arccos((source * UNIT).sum(1) / np.linalg.norm(source, axis=1))
SIGMA = rng.uniform(0.06, 0.1, N)
p = 1 / (1 + 364 / 511 * (1 - np.cos(BETA)))
KN = p**2 * (p + 1 / p - np.sin(BETA) ** 2)


def axes(size):
    shape = (size, size, size // 2)
    return [((np.arange(n) + 0.5) / n - 0.5) * b for n, b in zip(shape, BOX, strict=True)]


def layout(size):
    keys = {"points": np.stack(np.meshgrid(*axes(size), indexing="ij"), -1), "vertex": SCATTER, "axis": LEVER}
    keys |= {"angle": BETA, "spread": SIGMA, "weight": KN, "normal": FACE, "attenuation": "none"}
    return keys | {"transpose": True}


def kernel(e, size):
    lines = axes(size)
    volume = np.prod([c[1] - c[0] for c in lines])
    x, y, z = np.ix_(*[(c - v).astype(np.float32) for c, v in zip(lines, SCATTER[e], strict=True)])
    a, n = UNIT[e].tolist(), FACE[e].tolist()
    r2 = x * x + y * y + z * z
    r = np.sqrt(r2)
    cos = np.clip((a[0] * x + a[1] * y + a[2] * z) / r, -1, 1)
    u = (np.arccos(cos) - float(BETA[e])) / float(SIGMA[e])
    bell = np.exp(-0.5 * np.minimum(u * u, 60)) * (np.abs(u) < CUT)
    incidence = np.abs(n[0] * x + n[1] * y + n[2] * z) / r
    return bell * incidence / r2 * float(KN[e] * volume / (np.sqrt(2 * np.pi) * SIGMA[e]))


def project(image, mu, size):
    f = image.astype(np.float32)
    return np.array([(kernel(e, size) * f).sum() for e in range(N)], np.float32)


def backproject(data, mu, size):
    out = np.zeros((size, size, size // 2), np.float32)
    for e in range(N):
        out += np.float32(data[e]) * kernel(e, size)
    return out
