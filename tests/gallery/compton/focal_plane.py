"""Cones on one focal plane between two Compton heads in water: tabulated ARM with tails, obliquity, cm."""

import numpy as np

ORIGIN = np.array([-6.0, -4.5, 2.0])
EDGE_U, EDGE_V = np.array([12.0, 0.0, 0.0]), np.array([0.0, 9.0, 0.0])
N, POWER, COSINE, ARM = 320, 1, 1, 0.07
KNOTS = np.linspace(-4.0, 4.0, 33)
TABLE = 0.9 * np.exp(-(KNOTS**2) / 2) + 0.1 * np.exp(-(KNOTS**2) / 18)

rng = np.random.default_rng(1974)
HEAD = np.arange(N) // (N // 2)
FACE = np.array([[0.0, 0.0, 1.0], [0.6, 0.0, -0.8]])[HEAD]
across = np.cross(FACE, [0.0, 1.0, 0.0])
APEX = [0.0, 0.0, 2.0] - 11.0 * FACE + rng.uniform(-5, 5, (N, 1)) * across
APEX[:, 1] += rng.uniform(-5, 5, N)
LEVER = ORIGIN + rng.uniform(0, 1, (N, 2)) @ np.array([EDGE_U, EDGE_V]) - APEX
BETA = rng.uniform(0.12, 0.6, N)


def plane(size):
    nu, nv = size, 3 * size // 4
    u, v = (np.arange(nu) + 0.5) / nu, (np.arange(nv) + 0.5) / nv
    points = ORIGIN + u[:, None, None] * EDGE_U + v[None, :, None] * EDGE_V
    return points[:, :, None, :], np.linalg.norm(np.cross(EDGE_U, EDGE_V)) / (nu * nv)


def layout(size):
    return {
        "points": plane(size)[0],
        "vertex": APEX,
        "axis": LEVER,
        "angle": BETA,
        "spread": ARM,
        "profile": np.c_[KNOTS, TABLE],
        "normal": FACE,
        "cosine": COSINE,
        "power": POWER,
        "attenuation": "constant",
        "support": "grid",
    }


def kernels(mu, size):
    points, area = plane(size)
    xyz = np.ascontiguousarray(points.reshape(-1, 3).T)
    for k in range(N):
        d = xyz - APEX[k][:, None]
        dist = np.sqrt(np.einsum("ij,ij->j", d, d))
        cos_delta = LEVER[k] @ d / (dist * np.linalg.norm(LEVER[k]))
        miss = np.arccos(np.clip(cos_delta, -1, 1)) - BETA[k]
        arm = np.interp(miss / ARM, KNOTS, TABLE, left=0.0, right=0.0) / ARM
        obliquity = np.abs(FACE[k] @ d / dist) ** COSINE
        yield area * arm * obliquity * np.exp(-mu * dist) / dist ** (2 - POWER)


def project(image, mu, size):
    density = image.ravel()
    return np.array([row @ density for row in kernels(mu, size)])


def backproject(data, mu, size):
    shape = plane(size)[0].shape[:-1]
    image = np.zeros(np.prod(shape))
    for value, row in zip(data, kernels(mu, size), strict=True):
        image += value * row
    return image.reshape(shape)
