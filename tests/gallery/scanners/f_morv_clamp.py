"""V-lines on a line; np.interp repeats edge pixels outside the grid."""

import numpy as np

L, Y0 = 2.0, 0.25
XI = np.linspace(-3, 3, 49)
OMEGA = np.deg2rad(np.linspace(2, 62, 21))


def _axes(size):
    d = L / size
    return d, -L / 2 + (np.arange(size) + 0.5) * d, Y0 + (np.arange(size) + 0.5) * d


def layout(size):
    d, x, y = _axes(size)
    return dict(
        points=np.stack(np.meshgrid(x, y), -1),
        vertex=np.stack([XI, 0 * XI], -1)[:, None],
        axis=np.array([0.0, 1.0]),
        angle=OMEGA[None],
        power=-1,
        attenuation="none",
    )


def project(image, mu, size):
    d, x, y = _axes(size)
    g = np.zeros((len(XI), len(OMEGA)))
    for j in range(size):
        r, dr = y[j] / np.cos(OMEGA), d / np.cos(OMEGA)
        for sign in (1, -1):
            g += np.interp(XI[:, None] + sign * y[j] * np.tan(OMEGA), x, image[j]) * dr / r
    return g


_declared = layout


def layout(size):
    return dict(_declared(size), support="grid")
