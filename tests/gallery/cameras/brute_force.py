"""Plain quadrature of the formulas for analytic sources and maps, and a check of the candidates against it.

Usage: brute_force.py correct|faulty [part of a name]
"""

import sys
import tomllib
import types
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
KINDS = ("smooth", "full", "edges")


def load(file, edits=()):
    text = (HERE / file).read_text()
    for old, new in edits:
        assert text.count(old) == 1, (file, old, text.count(old))
        text = text.replace(old, new)
    module = types.ModuleType("candidate")
    exec(compile(text, file, "exec"), module.__dict__)
    return module


class Scene:
    """A source and a map: well inside ("smooth"), up to the region's border ("full"), or with bone and air ("edges")."""

    def __init__(self, lay, kind):
        self.points = np.asarray(lay["points"])
        self.d, self.kind = self.points.shape[-1], kind
        flat = self.points.reshape(-1, self.d)
        pitch = sum(np.abs(np.diff(self.points, axis=k).reshape(-1, self.d)[0]) for k in range(self.d))
        self.centre, self.half = (flat.max(0) + flat.min(0)) / 2, (np.ptp(flat, axis=0) + pitch) / 2
        self.support, self.mode = lay.get("support"), lay.get("attenuation", "map")
        self.constant = {"smooth": 0.8, "full": 1.2, "edges": 2.0}[kind] / self.half[0]

    def fields(self, x):
        q = (x - self.centre) / self.half
        if self.support is None:
            inside = (q[..., 0] ** 2 + q[..., 1] ** 2 <= 1) & (np.abs(q[..., -1]) <= 1)
        elif isinstance(self.support, str):
            inside = np.abs(q).max(-1) <= 1
        else:  # the one mask of this set
            inside = np.abs(x[..., 0] / 0.1) ** 2.5 + np.abs((x[..., 1] - 0.004) / 0.112) ** 2.5 <= 1

        def r2(*at):
            return sum((q[..., k] - at[k]) ** 2 for k in range(self.d))

        if self.kind == "smooth":
            f = np.exp(-r2(0.25, -0.15, 0.2) / 0.06) - 0.6 * np.exp(-r2(-0.25, 0.3, -0.2) / 0.04)
            m = 3 * np.exp(-r2(-0.1, 0.05, 0.1) / 0.2)
        elif self.kind == "full":
            f = 1 + 0.4 * q[..., 0] + 0.3 * np.sin(3 * q[..., -1])
            m = 1.2 + 0.4 * q[..., 1] - 0.4 * q[..., -1] ** 2 + 0.2 * q[..., 0]
        else:
            body = r2(0, 0, 0) < 0.72
            f = 0.2 * body + 3.0 * (r2(0.2, 0.1, 0.1) < 0.06)
            m = 2.5 * body - 1.8 * (r2(-0.4, 0.1, 0) < 0.09) + 5.0 * (r2(0.25, -0.2, 0) < 0.1)
        return f * inside, m * inside / self.half[0]

    def arrays(self):
        f, m = self.fields(self.points)
        return f, {"map": m, "constant": self.constant, "none": 0.0}[self.mode]


def data_shape(lay):
    return np.broadcast_shapes(np.shape(lay["vertex"])[:-1], np.shape(lay["axis"])[:-1])


def reference(lay, scene, chosen):
    shape, d = data_shape(lay), scene.d

    def pick(key, k):
        return np.broadcast_to(lay[key], (*shape, k)).reshape(-1, k)[chosen]

    vertex, axis = pick("vertex", d), pick("axis", d)
    axis = axis / np.linalg.norm(axis, axis=1)[:, None]
    weight = np.broadcast_to(lay.get("weight", 1.0), shape).ravel()[chosen]
    if "normal" in lay:
        n = pick("normal", d)
        weight = weight * np.abs((n * axis).sum(1) / np.linalg.norm(n, axis=1)) ** lay.get("cosine", 1)
    steps = 3000 if "blur" not in lay else 400 if d == 2 else 110
    out = []
    for k, (v, a) in enumerate(zip(vertex, axis, strict=True)):
        mid, reach = (scene.centre - v) @ a, np.abs(a) @ scene.half
        first = max(mid - reach, 0.0)
        dl = (mid + reach - first) / steps
        ell = first + (np.arange(steps) + 0.5) * dl
        p, w = np.zeros((1, d)), 1.0
        if "blur" in lay:
            var = np.polyval(pick("blur", 3)[k][::-1], ell)
            count = 120 if d == 2 else 90 if scene.kind == "full" else 36
            dp = 9 * np.sqrt(var.max()) / count
            ticks = (np.arange(count) - (count - 1) / 2) * dp
            offsets = np.stack(np.meshgrid(*[ticks] * (d - 1)), -1).reshape(-1, d - 1)
            p = offsets @ np.linalg.svd(a[None])[2][1:]
            w = np.exp(-0.5 * (p**2).sum(1)[:, None] / var) * (dp / np.sqrt(2 * np.pi * var)) ** (d - 1)
        f, m = scene.fields(v + p[:, None] + ell[:, None] * a)
        tau = {"map": (m.cumsum(1) - m / 2) * dl, "constant": scene.constant * ell, "none": 0.0}[scene.mode]
        out.append(np.sum(f * w * ell ** lay.get("power", 0) * np.exp(-tau)) * dl)
    return weight * np.array(out)


def relative(a, b):
    return np.linalg.norm(np.ravel(a - b)) / np.linalg.norm(np.ravel(b))


def check_correct(name, module):
    """Errors against the quadrature at a small odd and a larger even size, the gain, and the backprojector's gap."""
    rng = np.random.default_rng(1)
    sizes = (33, 96) if module.layout(16)["points"].shape[-1] == 2 else (17, 48)
    line = f"{name:30}"
    for kind in KINDS:
        errors, key = [], None
        for size in sizes:
            lay = module.layout(size)
            scene, shape = Scene(lay, kind), data_shape(lay)
            if key != shape:
                key, chosen = shape, rng.choice(np.prod(shape), 40, replace=False)
                exact = reference(lay, scene, chosen)
            f, mu = scene.arrays()
            data = module.project(f, mu, size)
            assert data.shape == shape
            got = data.ravel()[chosen]
            errors.append(relative(got, exact))
        line += f" | {kind} {errors[0]:.4f} {errors[1]:.4f} gain {got @ exact / (exact @ exact):.4f}"
        if hasattr(module, "backproject"):
            y = rng.random(shape) * np.sign(data)
            line += f" back {np.sum(module.backproject(y, mu, size) * f) / np.sum(y * data) - 1:+.0e}"
    print(line, flush=True)


def difference(good, bad, size=None):
    """The largest difference from the twin, as a share of the twin's peak, for each operation and scene."""
    size = size or (64 if good.layout(16)["points"].shape[-1] == 2 else 25)
    lay, found = good.layout(size), {}
    y = np.random.default_rng(2).random(data_shape(lay)) - 0.2
    for kind in KINDS:
        f, mu = Scene(lay, kind).arrays()
        region = Scene(lay, "full").arrays()[0] != 0
        for op, x in (("project", f), ("backproject", y)):
            if hasattr(good, op):
                given = x.copy()
                a, b = getattr(good, op)(x, mu, size), getattr(bad, op)(given, mu, size)
                if not np.array_equal(given, x):
                    found["argument", kind] = np.abs(given - x).max() / np.abs(x).max()
                if op == "backproject":
                    a, b = a[region], b[region]
                found[op, kind] = np.abs(a - b).max() / np.abs(a).max()
    return size, found


if __name__ == "__main__":
    for name, entry in tomllib.loads((HERE / "candidates.toml").read_text()).items():
        if len(sys.argv) > 2 and sys.argv[2] not in name:
            continue
        candidate = load(entry["file"], entry.get("edits", ()))
        if sys.argv[1] == "correct" and "faults" not in entry:
            check_correct(name, candidate)
        elif sys.argv[1] == "faulty" and "faults" in entry:
            at, gaps = difference(load(entry["file"]), candidate)
            print(name, at, *(f"{op}/{kind} {gap:.3f}" for (op, kind), gap in gaps.items()))
