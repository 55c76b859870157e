"""Plain quadrature of the ray formulas for analytic sources and maps, and checks of the candidates against it.

Usage: brute_force.py correct|faulty [part of a name ...]
"""

import sys
import time
import tomllib
import types
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent


def load(file, edits=()):
    text = (HERE / file).read_text()
    for old, new in edits:
        assert text.count(old) == 1, (file, old)
        text = text.replace(old, new)
    module = types.ModuleType("candidate")
    exec(compile(text, file, "exec"), module.__dict__)
    return module


class Scene:
    """A source and a map in the region that a layout demands. Kinds: smooth, border, strong, signed."""

    def __init__(self, file, lay, kind):
        self.lay, self.kind, self.file = lay, kind, file
        points = lay["points"]
        self.d = points.shape[-1]
        flat = points.reshape(-1, self.d)
        pitch = sum(np.abs(np.diff(points, axis=k).reshape(-1, self.d)[0]) for k in range(self.d))
        self.centre = (flat.max(0) + flat.min(0)) / 2
        self.half = np.ptp(flat, axis=0) / 2 + (0 if file.startswith("pinhole") else pitch / 2)
        self.level = (4.0 if kind == "strong" else 1.5) / self.half.max()
        self.constant = lay.get("attenuation", "map") != "map"
        self.image, self.mu = self.fields(points)
        self.region = self.inside((points - self.centre) / self.half)
        if self.constant:
            self.mu = self.level / 2 if lay["attenuation"] == "constant" else 0.0

    def inside(self, q):
        box = (np.abs(q) <= 1 + 1e-9).all(-1)
        support = self.lay.get("support")
        if support is None:
            return box & (q[..., 0] ** 2 + q[..., 1] ** 2 <= 1)
        if isinstance(support, str):
            return box
        return (q[..., 0] * 4 / 3.9) ** 4 + (q[..., 1] * 4 / 3.4) ** 4 <= 1

    def fields(self, x):
        q = (x - self.centre) / self.half

        def r2(*c):
            return sum((q[..., k] - c[k]) ** 2 for k in range(self.d))

        if self.kind in ("smooth", "signed"):
            second = -0.9 if self.kind == "signed" else 0.7
            f = np.exp(-r2(0.25, -0.15, 0.1) / 0.08) + second * np.exp(-r2(-0.3, 0.25, -0.2) / 0.06)
            mu = 1.3 * np.exp(-r2(-0.1, -0.1, 0.1) / 0.2)
        else:
            f = 1 + 0.4 * q[..., 0] - 0.3 * q[..., -1] + 1.0 * (r2(0.3, 0.3, -0.2) < 0.1)
            mu = 1 + 0.2 * q[..., 1] + 0.15 * q[..., -1] - 0.6 * (r2(-0.4, 0.1, 0.1) < 0.12)
            mu = (mu + 1.0 * (r2(0.3, -0.5, 0.3) < 0.09)) * (r2(0.1, 0.55, -0.3) > 0.04)
        inside = self.inside(q)
        return f * inside, self.level * mu * inside

    def datum(self, shape, i):
        lay = self.lay

        def get(key, default=None, tail=()):
            return np.broadcast_to(lay.get(key, default), shape + tail)[i]

        v, a = get("vertex", tail=(self.d,)), get("axis", tail=(self.d,))
        a = a / np.linalg.norm(a)
        factor = get("weight", 1.0)
        if "normal" in lay:
            normal = get("normal", tail=(self.d,))
            factor = factor * abs(a @ normal / np.linalg.norm(normal)) ** lay.get("cosine", 1)
        mid, reach = (self.centre - v) @ a, np.abs(a) @ self.half
        steps = 4000 if "blur" not in lay else 400 if self.d == 2 else 130
        lo = max(mid - reach, 0.0)
        dl = max(mid + reach - lo, 0.0) / steps
        ell = lo + dl * (np.arange(steps) + 0.5)
        p, density = np.zeros((1, self.d)), 1.0
        if "blur" in lay:
            c = get("blur", tail=(3,))
            variance = c[0] + c[1] * ell + c[2] * ell**2
            wide, n = 4.2 * np.sqrt(variance.max()), 101 if self.d == 2 else 35
            cells = (np.arange(n) + 0.5) / n
            across = np.zeros(self.d)
            across[:2] = -a[1], a[0]
            p, area = (2 * cells - 1)[:, None] * wide * across, 2 * wide / n
            if self.d == 3:
                assert a[2] == 0
                z0 = max(-wide, self.centre[2] - self.half[2] - v[2])
                z1 = min(wide, self.centre[2] + self.half[2] - v[2])
                p = (p[:, None] + (z0 + (z1 - z0) * cells)[:, None] * [0, 0, 1]).reshape(-1, 3)
                area *= (z1 - z0) / n
            gauss = np.exp(-(p**2).sum(1)[:, None] / (2 * variance))
            density = area * gauss / (2 * np.pi * variance) ** ((self.d - 1) / 2)
        f, mu = self.fields(v + p[:, None] + ell[:, None] * a)
        depth = self.mu * ell if self.constant else dl * (np.cumsum(mu, axis=1) - mu / 2)
        return factor * dl * (f * density * ell ** lay.get("power", 0) * np.exp(-depth)).sum()


def check_correct(name, entry):
    module = load(entry["file"], entry.get("edits", ()))
    plane = module.layout(16)["points"].shape[-1] == 2
    for kind in ("smooth", "border", "strong"):
        report, known = [], {}
        for size in (33, 128) if plane else (17, 48):
            lay = module.layout(size)
            scene = Scene(entry["file"], lay, kind)
            start = time.process_time()
            data = module.project(scene.image, scene.mu, size)
            took = time.process_time() - start
            rng = np.random.default_rng(1)
            picks = rng.choice(data.size, 30 if "blur" in lay and not plane else 60, replace=False)
            if data.shape not in known:
                known[data.shape] = [scene.datum(data.shape, np.unravel_index(i, data.shape)) for i in picks]
            truth, got = np.array(known[data.shape]), data.ravel()[picks]
            error = np.linalg.norm(got - truth) / np.linalg.norm(truth)
            text = f"{size}: rms {error:.4f} bias {got.sum() / truth.sum() - 1:+.4f}"
            if hasattr(module, "backproject"):
                y = np.zeros(data.shape)
                y.flat[picks] = rng.uniform(0.5, 1.5, len(picks))
                dual = (module.backproject(y, scene.mu, size) * scene.image).sum()
                text += f" adjoint {dual / (y * data).sum() - 1:+.0e}"
            report.append(text)
        print(name, kind, " | ".join(report), f"{took:.2f}s")


def difference(file, edits):
    """The largest change against the twin, as a share of the twin's peak, on ordinary inputs."""
    twin, module = load(file), load(file, edits)
    found = {}
    for size in (64, 63) if twin.layout(16)["points"].shape[-1] == 2 else (24, 23):
        lay = twin.layout(size)
        for kind in ("smooth", "border", "strong", "signed"):
            scene = Scene(file, lay, kind)
            good = twin.project(scene.image, scene.mu, size)
            bad = module.project(scene.image.copy(), np.copy(scene.mu), size)
            found["project", kind, size] = np.abs(bad - good).max() / np.abs(good).max()
            if hasattr(twin, "backproject"):
                y = good if kind in ("smooth", "signed") else np.ones_like(good)
                good = twin.backproject(y, scene.mu, size)[scene.region]
                bad = module.backproject(y.copy(), np.copy(scene.mu), size)[scene.region]
                found["backproject", kind, size] = np.abs(bad - good).max() / np.abs(good).max()
    return found


def main():
    for name, entry in tomllib.loads((HERE / "candidates.toml").read_text()).items():
        if sys.argv[2:] and not any(part in name for part in sys.argv[2:]):
            continue
        if sys.argv[1] == "correct" and "faults" not in entry:
            check_correct(name, entry)
        if sys.argv[1] == "faulty" and "faults" in entry:
            found = difference(entry["file"], entry["edits"])
            print(name, {key: round(float(value), 4) for key, value in found.items() if value > 1e-6})


if __name__ == "__main__":
    main()
