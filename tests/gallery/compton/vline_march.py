"""Binned thin V-lines from a ring of vertices: bilinear ray marching through a map, with its exact transpose."""

import numpy as np

RADIUS = 1.25  # the ring passes through the corners of the field [-1, 1]^2
PHI = 2 * np.pi * np.arange(24) / 24
TILT = np.array([-0.3, 0.0, 0.3])
PSI = np.linspace(0.0, 0.9, 7)
STEPS_PER_PIXEL = 1.5
VERTEX = RADIUS * np.stack([np.cos(PHI), np.sin(PHI)], -1)[:, None, None, :]
HEADING = (PHI[:, None] + np.pi + TILT)[:, :, None]


def layout(size):
    c = (np.arange(size) + 0.5) * 2 / size - 1
    return {
        "points": np.stack(np.meshgrid(c, c, indexing="xy"), -1),
        "vertex": VERTEX,
        "axis": np.stack([np.cos(HEADING), np.sin(HEADING)], -1),
        "angle": PSI,
        "support": "grid",
        "transpose": True,
    }


def branch(sign, mu, size):
    """Indices into the padded image, bilinear shares and attenuated steps along one branch."""
    h = 2 / size
    step = h / STEPS_PER_PIXEL
    reach = RADIUS + np.sqrt(2) * (1 + h)
    ell = np.arange(step / 2, reach, step)
    theta = (HEADING + sign * PSI)[..., None]
    u = np.clip((VERTEX[..., :1] + ell * np.cos(theta) + 1) / h + 0.5, 0, size + 1)
    v = np.clip((VERTEX[..., 1:] + ell * np.sin(theta) + 1) / h + 0.5, 0, size + 1)
    i, j = np.minimum(v.astype(int), size), np.minimum(u.astype(int), size)
    a, b = v - i, u - j
    k = i * (size + 2) + j
    taps = [(k, (1 - a) * (1 - b)), (k + 1, (1 - a) * b), (k + size + 2, a * (1 - b)), (k + size + 3, a * b)]
    padded = np.pad(mu, 1).ravel()
    m = sum(padded[index] * share for index, share in taps)
    tau = (np.cumsum(m, -1) - 0.5 * m) * step
    return taps, step * np.exp(-tau)


def project(image, mu, size):
    f = np.pad(image, 1).ravel()
    data = np.zeros((len(PHI), len(TILT), len(PSI)))
    for sign in (1, -1):
        taps, w = branch(sign, mu, size)
        data += (w * sum(f[index] * share for index, share in taps)).sum(-1)
    return data


def backproject(data, mu, size):
    out = np.zeros((size + 2) ** 2)
    for side in (1, -1):
        taps, w = branch(side, mu, size)
        w = w * data[..., None]
        for index, share in taps:
            out += np.bincount(index.ravel(), (w * share).ravel(), out.size)
    return out.reshape(size + 2, size + 2)[1:-1, 1:-1]
