"""reconstruct: a stray factor r/R."""

import numpy as np

import vline_verify as vv


def reconstruct(data, radius, mu, half_width):
    x = np.linspace(-1, 1, 2 * half_width + 1)
    return vv.reconstruct(data, radius, mu, half_width) * np.hypot(x[:, None], x)  # the slip: a factor r/R
