"""Fan collimator with a Gaussian response in a uniform attenuator: a direct sum over pixels (unit square, y down)."""

import numpy as np

A, B = 0.03, 0.03


def _holes():
    beta, gamma = np.meshgrid(np.arange(11) * 2 * np.pi / 11, np.linspace(-0.4, 0.4, 21), indexing="ij")
    d = np.stack([np.cos(beta + gamma), np.sin(beta + gamma)], -1)
    v = 2.6 * np.stack([np.cos(beta), np.sin(beta)], -1) - 4.4 * d
    return v, d, 1 - 0.8 * gamma**2


def _pixels(size):
    c = (2 * np.arange(size) + 1) / size - 1
    return np.stack(np.meshgrid(c, -c), -1)


def layout(size):
    v, d, efficiency = _holes()
    return {
        "points": _pixels(size),
        "vertex": v,
        "axis": d,
        "weight": efficiency,
        "attenuation": "constant",
        "blur": np.broadcast_to([B * B, 2 * A * B, A * A], (11, 21, 3)),
        "support": "grid",
        "transpose": True,
    }


def _blocks(mu, size):
    x = _pixels(size).reshape(-1, 2).T
    for v, d, efficiency in zip(*_holes(), strict=True):
        e = d[:, ::-1] * [-1, 1]
        depth = d @ x - (v * d).sum(1)[:, None]
        across = e @ x - (v * e).sum(1)[:, None]
        sigma = A * depth + B
        g = np.exp(-0.5 * (across / sigma) ** 2 - mu * depth) / sigma
        yield g * (efficiency[:, None] * (2 / size) ** 2 / np.sqrt(2 * np.pi))


def project(image, mu, size):
    return np.array([block @ image.ravel() for block in _blocks(mu, size)])


def backproject(data, mu, size):
    out = np.zeros(size * size)
    for k, block in enumerate(_blocks(mu, size)):
        out += data[k] @ block
    return out.reshape(size, size)
