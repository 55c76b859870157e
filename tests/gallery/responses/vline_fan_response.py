"""A ring of Compton detectors: attenuated fans folded with a skewed response; pixel-driven backprojection (m)."""

import numpy as np
from scipy.ndimage import map_coordinates

RADIUS, RING = 0.15, 0.27
PLACE = 2 * np.pi * (np.arange(10) + 0.3) / 10
LOOK = np.angle(-np.exp(1j * PLACE))
VERTEX = RING * np.stack([np.cos(PLACE), np.sin(PLACE)], -1)
HEADING = LOOK[:, None] + np.linspace(-0.6, 0.6, 5)
ANGLE = np.linspace(0.08, 0.92, 8)
SPREAD = 0.05
PROFILE = np.array([[-2.0, 0.0], [-0.8, 0.55], [0.0, 1.0], [1.0, 0.6], [2.2, 0.2], [4.5, 0.0]])
HALF_FAN = np.arcsin(1.1 * RADIUS / RING)


def layout(size):
    c = RADIUS * ((2 * np.arange(size) + 1) / size - 1)
    return {
        "points": np.stack(np.meshgrid(c, c), -1),
        "vertex": VERTEX[:, None, None],
        "axis": np.stack([np.cos(HEADING), np.sin(HEADING)], -1)[:, :, None],
        "angle": np.broadcast_to(ANGLE, (10, 5, 8)),
        "spread": SPREAD,
        "profile": PROFILE,
        "power": 1,
    }


def response(k, phi):
    delta = np.abs((phi - HEADING[k][:, None] + np.pi) % (2 * np.pi) - np.pi)
    u = (delta[:, None] - ANGLE[:, None]) / SPREAD
    return np.interp(u, *PROFILE.T, left=0.0, right=0.0) / SPREAD


def fan(k, mu, size):
    dphi, dl = HALF_FAN / size, 2.2 * RADIUS / size
    phi = LOOK[k] - HALF_FAN + (np.arange(2 * size) + 0.5) * dphi
    ell = RING - 1.1 * RADIUS + (np.arange(size) + 0.5) * dl
    yx = VERTEX[k, ::-1, None, None] + np.stack([np.sin(phi), np.cos(phi)])[..., None] * ell
    where = (yx + RADIUS) * size / (2 * RADIUS) - 0.5
    m = map_coordinates(mu, where, output=float, order=1, mode="grid-constant") * dl
    return phi, ell, dphi, dl, where, np.exp(0.5 * m - np.cumsum(m, 1))


def project(image, mu, size):
    data = np.empty((10, 5, 8))
    for k in range(10):
        phi, ell, dphi, dl, where, survive = fan(k, mu, size)
        f = map_coordinates(image, where, output=float, order=1, mode="grid-constant")
        data[k] = response(k, phi) @ ((f * survive) @ ell) * dl * dphi
    return data


def backproject(data, mu, size):
    z = layout(size)["points"] @ [1, 1j]
    image = np.zeros((size, size))
    for k in range(10):
        phi, ell, dphi, dl, _, survive = fan(k, mu, size)
        seen = (z - complex(*VERTEX[k])) * np.exp(-1j * LOOK[k])
        bearing = LOOK[k] + np.angle(seen)
        polar = [(bearing - phi[0]) / dphi, (np.abs(seen) - ell[0]) / dl]
        folded = np.tensordot(data[k], response(k, phi), 2)
        image += np.interp(bearing, phi, folded, 0, 0) * map_coordinates(
            survive, polar, order=1, mode="nearest"
        )
    return image * (2 * RADIUS / size) ** 2
