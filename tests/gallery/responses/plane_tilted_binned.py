"""Binned thick cones on one tilted source plane in a uniform medium: trapezoid response, cubed cosine (mm)."""

import numpy as np

SIDE = (90.0, 70.0)
ORIGIN = np.array([5.0, -8.0, 40.0])
E1 = np.array([np.cos(0.35), 0.0, np.sin(0.35)])
E2 = np.array([0.0, 1.0, 0.0])
E3 = np.cross(E1, E2)
TRAPEZOID = np.array([[-2.0, 0.0], [-0.5, 0.4], [0.5, 0.4], [2.0, 0.0]])
BINS = np.linspace(0.15, 0.85, 8)
WIDTH = 0.035 + 0.04 * BINS

AROUND = 2 * np.pi * np.arange(8) / 8
UP = np.array([70.0, 85.0, -75.0, 60.0, 90.0, -65.0, 80.0, -90.0])
CAMERA = ORIGIN + 50 * (np.outer(np.cos(AROUND), E1) + np.outer(np.sin(AROUND), E2)) + np.outer(UP, E3)
FACING = ORIGIN - CAMERA
LEAN = np.array([[0, 0, 0], [30, 5, 0], [-25, 20, 10], [10, -35, 0], [-45, -20, -10], [40, 40, 15.0]])
AXIS = FACING[:, None] + LEAN


def plane(size):
    s, t = (((np.arange(size) + 0.5) / size - 0.5) * side for side in SIDE)
    return ORIGIN + s[:, None, None, None] * E1 + t[None, :, None, None] * E2


def layout(size):
    return {
        "points": plane(size),
        "vertex": CAMERA[:, None, None],
        "axis": AXIS[:, :, None],
        "angle": BINS,
        "spread": WIDTH,
        "profile": TRAPEZOID,
        "normal": FACING[:, None, None],
        "cosine": 3,
        "attenuation": "constant",
        "support": "grid",
        "transpose": True,
    }


def sight(k, mu, size):
    d = plane(size).reshape(-1, 3) - CAMERA[k]
    r = np.linalg.norm(d, axis=1)
    cosine = np.abs(d @ FACING[k]) / (r * np.linalg.norm(FACING[k]))
    gain = cosine**3 * np.exp(-mu * r) / r**2 * (SIDE[0] * SIDE[1] / size**2)
    unit = AXIS[k] / np.linalg.norm(AXIS[k], axis=1, keepdims=True)
    return gain, np.arccos(np.clip(unit @ d.T / r, -1, 1))


def kernel(delta, width):
    u = (delta - BINS[:, None]) / width[:, None]
    return 0.4 * np.clip((2.0 - np.abs(u)) / 1.5, 0, 1) / width[:, None]


def project(image, mu, size):
    data = np.zeros((8, 6, 8))
    for k in range(8):
        gain, delta = sight(k, mu, size)
        for a in range(6):
            data[k, a] = kernel(delta[a], WIDTH) @ (gain * image.ravel())
    return data


def backproject(data, mu, size):
    image = np.zeros(size * size)
    for cam in range(8):
        gain, delta = sight(cam, mu, size)
        image += gain * sum(data[cam, a] @ kernel(delta[a], WIDTH) for a in range(6))
    return image.reshape(size, size, 1)
