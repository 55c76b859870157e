"""Binned Gaussian cones: an attenuated pinhole view of a ball from each site, then a sum over its directions."""

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial.transform import Rotation

DISTANCE, REACH, SIGMA = 2.6, 1.12, 0.06
EULER = [[0, 80, 10], [70, 110, 0], [150, 60, 30], [215, 100, 5], [290, 75, 50], [40, 10, 0], [200, 165, 20]]
FRAMES = Rotation.from_euler("ZYZ", EULER, degrees=True).as_matrix()
SITES = -DISTANCE * FRAMES[:, :, 2]
SLOPE = np.linspace(-0.45, 0.45, 5)
LOCAL = np.stack([*np.meshgrid(SLOPE, SLOPE), np.ones((5, 5))], -1).reshape(25, 3)
ANGLES = np.linspace(0.1, 0.65, 6)


def layout(size):
    c = (2 * np.arange(size) + 1) / size - 1
    points = np.stack(np.meshgrid(c, c, c, indexing="ij"), -1)
    return {
        "points": points,
        "vertex": SITES[:, None, None],
        "axis": np.einsum("kij,aj->kai", FRAMES, LOCAL)[:, :, None],
        "angle": ANGLES,
        "spread": SIGMA,
        "attenuation": "map",
        "support": (points**2).sum(-1) <= 1,
    }


def project(image, mu, size):
    edge = REACH / np.sqrt(DISTANCE**2 - REACH**2)
    n = size + 2
    ticks = edge * ((2 * np.arange(n) + 1) / n - 1)
    p, q = np.meshgrid(ticks, ticks)
    disc = p**2 + q**2 <= edge**2
    cos = 1 / np.sqrt(1 + p[disc] ** 2 + q[disc] ** 2)
    local = np.stack([p[disc] * cos, q[disc] * cos, cos])
    solid = cos**3 * (2 * edge / n) ** 2
    delta = np.arccos(np.clip(LOCAL @ local / np.linalg.norm(LOCAL, axis=1)[:, None], -1, 1))
    gauss = np.exp(-0.5 * ((delta[:, None] - ANGLES[:, None]) / SIGMA) ** 2) / (SIGMA * np.sqrt(2 * np.pi))
    dl = 2 * REACH / size
    ell = DISTANCE - REACH + (np.arange(size) + 0.5) * dl
    near = ell**2 - 2 * DISTANCE * ell * cos[:, None] + DISTANCE**2 <= REACH**2
    f, m = np.zeros(near.shape), np.zeros(near.shape)
    data = np.zeros((len(SITES), len(LOCAL), len(ANGLES)))
    for k, site in enumerate(SITES):
        x = site[:, None] + FRAMES[k] @ (local[..., None] * ell)[:, near]
        index = (x + 1) * size / 2 - 0.5
        f[near] = map_coordinates(image, index, output=float, order=1, mode="grid-constant")
        m[near] = map_coordinates(mu, index, output=float, order=1, mode="grid-constant") * dl
        through = np.exp(-(np.cumsum(m, 1) - m / 2))
        data[k] = gauss @ (solid * (f * through).sum(1) * dl)
    return data
