"""Binned thick V-lines: pixels are histogrammed by angle and folded with a skewed measured response, in float32."""

import numpy as np

F = np.float32
POWER = -1
PROFILE = np.array([[-3.0, 0.0], [-1.2, 0.2], [0.0, 1.0], [0.9, 0.55], [2.2, 0.18], [4.5, 0.0]])
STATION = np.arange(36) * 2 * np.pi / 36 + 0.03
VERTEX = np.stack([2.3 * np.cos(STATION), 1.9 * np.sin(STATION)], -1)
LOOK = STATION[:, None] + np.pi + np.array([-0.55, 0.05, 0.7])
ANGLE = (np.arange(40) + 0.5) * 0.03
SPREAD = 0.04 + 0.025 * ANGLE


def grid(size):
    c = (np.arange(size) + 0.5) * 2 / size - 1
    x, y = np.meshgrid(c, c)
    return x, y, x**2 + y**2 <= 0.95**2


def layout(size):
    x, y, mask = grid(size)
    return {
        "points": np.stack([x, y], -1),
        "vertex": VERTEX[:, None, None],
        "axis": np.stack([np.cos(LOOK), np.sin(LOOK)], -1)[:, :, None],
        "angle": ANGLE,
        "spread": SPREAD,
        "profile": PROFILE.copy(),
        "power": POWER,
        "attenuation": "constant",
        "support": mask,
        "transpose": True,
    }


def response(bins):
    delta = (np.arange(bins) + 0.5) * np.pi / bins
    u = (delta - ANGLE[:, None]) / SPREAD[:, None]
    h = np.interp(u, PROFILE[:, 0], PROFILE[:, 1], left=0.0, right=0.0)
    return (h / SPREAD[:, None]).astype(F)


def stations(mu, size, bins):
    x, y, mask = grid(size)
    x, y = x[mask], y[mask]
    for s, (vx, vy) in enumerate(VERTEX):
        r, bearing = np.hypot(x - vx, y - vy), np.arctan2(y - vy, x - vx)
        gain = ((2 / size) ** 2 * r ** (POWER - 1) * np.exp(-mu * r)).astype(F)
        for k, look in enumerate(LOOK[s]):
            delta = np.abs((bearing - look + np.pi) % (2 * np.pi) - np.pi)
            yield s, k, np.minimum((delta * bins / np.pi).astype(int), bins - 1), gain


def project(image, mu, size):
    bins = 10 * size
    values = np.asarray(image, F)[grid(size)[2]]
    spectra = np.zeros((*LOOK.shape, bins), F)
    for s, k, channel, gain in stations(mu, size, bins):
        spectra[s, k] = np.bincount(channel, values * gain, bins)
    return spectra @ response(bins).T


def backproject(data, mu, size):
    bins, mask = 10 * size, grid(size)[2]
    smeared = np.asarray(data, F) @ response(bins)
    total = np.zeros(mask.sum(), F)
    for s, k, channel, gain in stations(mu, size, bins):
        total += smeared[s, k, channel] * gain
    image = np.zeros((size, size), F)
    image[mask] = total
    return image
