"""Distance-driven parallel SPECT of a fixed stack of slices, with decay and a flood table (unit half-width)."""

import numpy as np

SLICES, THICKNESS = 6, 0.2
DEGREES = 18.0 * np.arange(20)
FACE = 1.7
MINUTES, HALF_LIFE = 1.5, 360.0


def n_bins(size):
    return size + 2 * (size // 4)


def calibration(size):
    decay = 0.5 ** (MINUTES * np.arange(len(DEGREES)) / HALF_LIFE)
    flood = 1 + 0.08 * np.cos(np.linspace(0, 5, n_bins(size)) + np.arange(SLICES)[:, None])
    return decay[:, None] * flood[:, None, :]


def layout(size):
    s = (2 * np.arange(size) + 1) / size - 1
    z, y, x = np.meshgrid(THICKNESS * np.arange(SLICES), s, s, indexing="ij")
    bins = (2 * np.arange(n_bins(size)) + 1 - n_bins(size)) / size
    height, phi, u = np.meshgrid(z[:, 0, 0], np.deg2rad(DEGREES), bins, indexing="ij")
    c, n = np.cos(phi), np.sin(phi)
    return {
        "points": np.stack([x, y, z], -1),
        "vertex": np.stack([u * c + FACE * n, u * n - FACE * c, height], -1),
        "axis": np.stack([-n, c, 0 * c], -1),
        "weight": calibration(size),
        "support": "grid",
        "transpose": True,
    }


def rows_first(volume, quarter):
    return np.rot90(volume, quarter, axes=(1, 2)).transpose(1, 0, 2)


def one_view(degrees, mu, size):
    """Quarter turns bring the view within 45 degrees of the y axis; then bins are mapped onto each row."""
    quarter = round(degrees / 90)
    rest = np.deg2rad(degrees - 90 * quarter)
    edges = np.arange(n_bins(size) + 1) - n_bins(size) / 2
    row = np.arange(size) - (size - 1) / 2
    cut = edges / np.cos(rest) - row[:, None] * np.tan(rest) + size / 2
    overlap = np.diff(np.clip(cut[:, None, :] - np.arange(size)[:, None], 0, 1), axis=2) * np.cos(rest)
    length = 2 / size / np.cos(rest)
    tau = length * (rows_first(mu, quarter) @ overlap)
    own = np.divide(-np.expm1(-tau), tau, out=np.ones_like(tau), where=tau > 0)
    return quarter, overlap, length * own * np.exp(tau - np.cumsum(tau, axis=0))


def project(image, mu, size):
    sinograms = np.zeros((SLICES, len(DEGREES), n_bins(size)))
    for v, degrees in enumerate(DEGREES):
        quarter, overlap, reach = one_view(degrees, mu, size)
        sinograms[:, v] = ((rows_first(image, quarter) @ overlap) * reach).sum(0)
    return sinograms * calibration(size)


def backproject(data, mu, size):
    scaled = data * calibration(size)
    volume = np.zeros((SLICES, size, size))
    for v in range(len(DEGREES)):
        turns, overlap, reach = one_view(DEGREES[v], mu, size)
        rows = (reach * scaled[:, v]) @ overlap.transpose(0, 2, 1)
        volume += np.rot90(rows.transpose(1, 0, 2), -turns, axes=(1, 2))
    return volume
