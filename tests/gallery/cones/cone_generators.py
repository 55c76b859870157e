"""List-mode thin cones as surface integrals: a numba loop marches each generator through a (z, y, x) volume and map."""

import numpy as np
from numba import njit

BOX = np.array([200.0, 200.0, 150.0])  # x, y, z in mm, with a corner at the origin
N = 320
_rng = np.random.default_rng(662)
_out = _rng.normal(size=(N, 3))
VERTEX = BOX / 2 + 200.0 * _out / np.linalg.norm(_out, axis=1, keepdims=True)
AXIS = BOX * _rng.uniform(0.15, 0.85, (N, 3)) - VERTEX
ANGLE = _rng.uniform(0.12, 0.62, N)
AXIS[::20], ANGLE[::20] = -AXIS[::20], np.pi - ANGLE[::20]  # backscatter


def counts(size):
    return np.array([size, size, 2 * size // 3])


def layout(size):
    x, y, z = ((np.arange(n) + 0.5) * side / n for n, side in zip(counts(size), BOX, strict=True))
    points = np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], -1)
    cones = {"vertex": VERTEX.copy(), "axis": AXIS.copy(), "angle": ANGLE.copy()}
    return {"points": points, **cones, "power": 1, "support": "grid", "transpose": True}


@njit
def march(vol, mu, data, start, slope, near, far, step, adjoint):
    nz, ny, nx = vol.shape
    for e in range(slope.shape[0]):
        for g in range(slope.shape[1]):
            depth, ell = 0.0, near[e, g] + step * ((0.5 + 0.618034 * g) % 1.0)
            while ell < far[e, g]:
                x = start[e, 0] + ell * slope[e, g, 0]
                y = start[e, 1] + ell * slope[e, g, 1]
                z = start[e, 2] + ell * slope[e, g, 2]
                i, j, k = min(int(x), nx - 2), min(int(y), ny - 2), min(int(z), nz - 2)
                wx, wy, wz = (i + 1 - x, x - i), (j + 1 - y, y - j), (k + 1 - z, z - k)
                f = m = 0.0
                for c in range(8):
                    w = wx[c & 1] * wy[c >> 1 & 1] * wz[c >> 2]
                    f += w * vol[k + (c >> 2), j + (c >> 1 & 1), i + (c & 1)]
                    m += w * mu[k + (c >> 2), j + (c >> 1 & 1), i + (c & 1)]
                factor = step * ell * np.exp(-depth - 0.5 * m * step)
                if adjoint:
                    for c in range(8):
                        w = wx[c & 1] * wy[c >> 1 & 1] * wz[c >> 2]
                        vol[k + (c >> 2), j + (c >> 1 & 1), i + (c & 1)] += w * factor * data[e]
                else:
                    data[e] += factor * f
                depth += m * step
                ell += step


def run(vol, mu, data, size, adjoint):
    pitch, spokes = BOX / counts(size), 4 * size
    a = AXIS / np.linalg.norm(AXIS, axis=1, keepdims=True)
    u = np.cross(a, np.eye(3)[np.abs(a).argmin(1)])
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    phi = (np.arange(spokes)[:, None] + 0.5) * 2 * np.pi / spokes
    rim = np.cos(phi) * u[:, None] + np.sin(phi) * np.cross(a, u)[:, None]
    omega = np.cos(ANGLE)[:, None, None] * a[:, None] + np.sin(ANGLE)[:, None, None] * rim
    t0, t1 = (-pitch / 2 - VERTEX[:, None]) / omega, (BOX + pitch / 2 - VERTEX[:, None]) / omega
    near, far = np.maximum(np.minimum(t0, t1).max(-1), 0.0), np.maximum(t0, t1).min(-1)
    padded = np.pad(np.asarray(mu, float), 1)
    arc = np.sin(ANGLE) * 2 * np.pi / spokes
    work = data * arc
    march(vol, padded, work, VERTEX / pitch + 0.5, omega / pitch, near, far, 0.8 * pitch.min(), adjoint)
    return vol[1:-1, 1:-1, 1:-1] if adjoint else work * arc


def project(image, mu, size):
    return run(np.pad(np.asarray(image, float), 1), mu, np.zeros(N), size, False)


def backproject(data, mu, size):
    return run(np.zeros(counts(size)[::-1] + 2), mu, np.asarray(data, float), size, True)
