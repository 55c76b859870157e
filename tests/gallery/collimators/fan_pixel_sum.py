"""Fan beam with a Gaussian response, summed pixel by pixel inside a mask; uniform attenuation (float32, list)."""

import numpy as np

SIDE = 2.0  # lengths in half fields of view
FACE, FOCAL = 1.45, 4.2
NVIEW, NHOLE = 13, 32
S0, S1 = 0.04, 0.025


def _grid(size):
    c = np.linspace(-SIDE / 2, SIDE / 2, 2 * size + 1)[1::2]
    points = np.stack(np.meshgrid(c, c), -1)
    return points, (points[..., 0] / 0.95) ** 4 + ((points[..., 1] - 0.05) / 0.8) ** 4 <= 1


def _holes():
    turn = np.repeat(np.exp(2j * np.pi * (np.arange(NVIEW) + 0.2) / NVIEW), NHOLE)
    u = np.tile(np.linspace(-1.55, 1.55, NHOLE), NVIEW)
    slant = np.hypot(FOCAL, u)
    return turn * (FACE + 1j * u), turn * (-FOCAL - 1j * u) / slant, FOCAL / slant


def layout(size):
    points, mask = _grid(size)
    start, heading, cos = _holes()
    b = S0 / cos  # slanted holes are wider
    return {
        "points": points,
        "vertex": np.stack([start.real, start.imag], -1),
        "axis": np.stack([heading.real, heading.imag], -1),
        "weight": cos**2,
        "blur": np.stack([b**2, 2 * S1 * b, np.full_like(b, S1**2)], -1),
        "attenuation": "constant",
        "support": mask,
        "transpose": True,
    }


def _blocks(mu, size):
    points, mask = _grid(size)
    pixels = (points[mask] @ [1, 1j]).astype(np.complex64)
    start, heading, cos = _holes()
    start, heading, cos = start.astype(np.complex64), heading.astype(np.complex64), cos.astype(np.float32)
    for first in range(0, len(start), 16):
        part = slice(first, first + 16)
        local = (pixels - start[part, None]) * heading[part, None].conj()
        along, off = local.real, local.imag
        sigma = S0 / cos[part, None] + S1 * np.maximum(along, 0)
        exponent = np.minimum(0.5 * (off / sigma) ** 2, 50) + np.float32(mu) * along
        block = np.exp(-exponent) / sigma * (along > 0)
        yield part, block * np.float32((SIDE / size) ** 2 / np.sqrt(2 * np.pi)), cos[part] ** 2


def project(image, mu, size):
    values = image[_grid(size)[1]].astype(np.float32)
    counts = np.zeros(NVIEW * NHOLE, np.float32)
    for part, block, efficiency in _blocks(mu, size):
        counts[part] = efficiency * (block @ values)
    return counts


def backproject(data, mu, size):
    mask = _grid(size)[1]
    image = np.zeros(mask.shape, np.float32)
    for part, block, efficiency in _blocks(mu, size):
        image[mask] += (efficiency * data[part]).astype(np.float32) @ block
    return image
