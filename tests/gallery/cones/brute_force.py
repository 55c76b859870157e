"""Plain quadrature of the layout formulas on analytic objects, and the comparisons that confirm each label.

Usage: python brute_force.py [part of a name ...]
"""

import functools
import sys
import tomllib
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
ON_NODES = {"vline_march.py"}  # the field of view ends at the outer centres, elsewhere half a pixel beyond
CASES = ("smooth", "border", "strong")
PER_DATUM = {"vertex": 1, "axis": 1, "normal": 1, "angle": 0, "spread": 0, "weight": 0}


@functools.cache
def load(file, edits=()):
    text = (HERE / file).read_text()
    for old, new in edits:
        assert text.count(old) == 1, (file, old, text.count(old))
        text = text.replace(old, new)
    space = {"__name__": "candidate"}
    exec(compile(text, file, "exec"), space)
    return space


class Scene:
    """Sources and maps as functions of the coordinates q, which run from -1 to 1 across the field of view."""

    def __init__(self, file, lay):
        self.lay, p = lay, lay["points"]
        self.d = p.shape[-1]
        p = p.reshape(*[n for n in p.shape[:-1] if n > 1], self.d)
        self.k = p.ndim - 1
        self.centre = p.reshape(-1, self.d).mean(0)
        spans = [(p.take(-1, a) - p.take(0, a)).reshape(-1, self.d)[0] / 2 for a in range(self.k)]
        grow = [1 if file in ON_NODES else n / (n - 1) for n in p.shape[:-1]]
        self.half = np.array(spans) * np.array(grow)[:, None]
        self.dual = np.linalg.pinv(self.half)
        self.width = 2 * np.linalg.norm(self.half, axis=1).max()
        self.disc = isinstance(lay.get("support"), np.ndarray)
        self.kind = lay.get("attenuation", "map")
        parts = [np.shape(lay[key])[: np.ndim(lay[key]) - v] for key, v in PER_DATUM.items() if key in lay]
        self.shape = np.broadcast_shapes(*parts)

    def r2(self, q, centre):
        return sum((q[..., a] - centre[a]) ** 2 for a in range(self.k))

    def source(self, q, case):
        f = np.exp(-self.r2(q, (0.3, -0.2, 0.1)) / 0.1) + 0.6 * np.exp(-self.r2(q, (-0.35, 0.3, -0.2)) / 0.06)
        r2 = self.r2(q, (0, 0, 0))
        if case == "border":
            f = f + 0.7 + 0.3 * q[..., 0] - 0.2 * q[..., 1] - 0.5 * (self.r2(q, (0.1, 0.5, 0)) < 0.1)
        else:
            f = f * np.maximum(1 - (r2 / 0.85) ** 2, 0) ** 2
        return f * (r2 <= 0.95**2) if self.disc else f

    def mu(self, q, case):
        water = {"smooth": 2.0, "border": 2.0, "strong": 6.0}[case] / self.width
        if self.kind != "map":
            return water / 2 if self.kind == "constant" else 0.0
        body = 1.0 if case == "border" else self.r2(q, (0, 0, 0)) < 0.8
        lung, bone = self.r2(q, (-0.35, -0.25, 0.1)) < 0.12, self.r2(q, (0.35, 0.3, -0.1)) < 0.07
        return water * body * (1 - 0.7 * lung + 1.2 * bone)

    def arrays(self, case):
        q = (self.lay["points"] - self.centre) @ self.dual
        return self.source(q, case), self.mu(q, case)

    def response(self, miss, spread):
        if "profile" in self.lay:
            return np.interp(miss / spread, *self.lay["profile"].T, left=0, right=0) / spread
        return np.exp(-0.5 * (miss / spread) ** 2) / spread / np.sqrt(2 * np.pi)

    def datum(self, number):
        """One datum for the first two cases."""
        at, lay = np.unravel_index(number, self.shape), self.lay
        e = {
            k: np.broadcast_to(lay[k], self.shape + (self.d,) * v)[at]
            for k, v in PER_DATUM.items()
            if k in lay
        }
        a, angle, spread = e["axis"] / np.linalg.norm(e["axis"]), e["angle"], e.get("spread", 0)
        power = lay.get("power", 0)

        def factor(omega):
            if "normal" not in e:
                return e.get("weight", 1.0)
            return e.get("weight", 1.0) * abs(omega @ e["normal"] / np.linalg.norm(e["normal"])) ** lay.get(
                "cosine", 1
            )

        if self.k < self.d or (spread and self.kind != "map"):  # an area or volume sum
            n = 700 if self.k == 2 else 70
            q = (np.indices((n,) * self.k).reshape(self.k, -1).T + 0.5) * 2 / n - 1
            x = self.centre + q @ self.half - e["vertex"]
            ell = np.sqrt(np.einsum("ij,ij->i", x, x))
            h = self.response(np.arccos(np.clip(x @ a / ell, -1, 1)) - angle, spread or 0.002)
            q, x, ell, h = (v[h > 1e-9] for v in (q, x, ell, h))
            cell = np.prod(2 * np.linalg.norm(self.half, axis=1) / n)
            w = cell * h * factor(x / ell[:, None]) * ell ** (power - self.d + 1)
            return [np.sum(w * self.source(q, c) * np.exp(-self.mu(q, c) * ell)) for c in CASES[:2]]
        delta, w = np.array([angle]), np.ones(1)
        if spread:
            lo, hi = max(angle - 4.5 * spread, 0), min(angle + 4.5 * spread, np.pi)
            delta = lo + (np.arange(30) + 0.5) * (hi - lo) / 30
            w = self.response(delta - angle, spread) * (hi - lo) / 30
        side = np.linalg.svd(a[None])[2][1:]
        if self.d == 2:
            rim, w, steps = np.array([side[0], -side[0]]), np.repeat(w, 2), 6000
        else:
            m, steps = (110, 70) if spread else (500, 200)
            phi = np.arange(m) * 2 * np.pi / m
            rim, w = (
                np.stack([np.cos(phi), np.sin(phi)], 1) @ side,
                np.repeat(w * np.sin(delta) * 2 * np.pi / m, m),
            )
        omega = (np.cos(delta)[:, None, None] * a + np.sin(delta)[:, None, None] * rim).reshape(-1, self.d)
        w = w * factor(omega)
        q0, dq = (e["vertex"] - self.centre) @ self.dual, omega @ self.dual + 1e-300
        near = np.maximum(np.minimum((-1 - q0) / dq, (1 - q0) / dq).max(1), 0)
        far = np.maximum((-1 - q0) / dq, (1 - q0) / dq).min(1)
        w, dq, near, far = (v[far > near] for v in (w, dq, near, far))
        step = ((far - near) / steps)[:, None]
        ell = near[:, None] + (np.arange(steps) + 0.5) * step
        q, out = q0 + ell[..., None] * dq[:, None], []
        for case in CASES[:2]:
            loss = self.mu(q, case) * step
            out.append(
                w @ (self.source(q, case) * ell**power * np.exp(loss / 2 - loss.cumsum(1)) * step).sum(1)
            )
        return out


def converge(name, file, edits):
    code = load(file, edits)
    first = Scene(file, code["layout"](32))
    total = int(np.prod(first.shape))
    chosen = np.r_[np.random.default_rng(1).choice(total - 2, 34, replace=False) + 1, 0, total - 1]
    exact = np.array([first.datum(i) for i in chosen]).T
    print(name)
    for size in (32, 65, 192) if first.d == 2 else (16, 33, 64):
        scene, line = Scene(file, code["layout"](size)), f"  {size:4}"
        for case, truth in zip(CASES, exact, strict=False):
            f, mu = scene.arrays(case)
            data = code["project"](f, mu, size)
            assert data.shape == scene.shape
            got = data.ravel()[chosen]
            line += f" | {case} error {np.linalg.norm(got - truth) / np.linalg.norm(truth):.4f}"
            line += f" gain {got @ truth / (truth @ truth) - 1:+.4f}"
            if "backproject" in code:
                y = np.zeros(total)
                y[chosen] = np.random.default_rng(size).random(36)
                back = np.sum(code["backproject"](y.reshape(scene.shape), mu, size) * f)
                line += f" back {back / (y[chosen] @ truth) - 1:+.4f} dot {back / (y[chosen] @ got) - 1:+.0e}"
        print(line, flush=True)


@functools.cache
def outputs(file, edits):
    twin, code = load(file), load(file, edits)
    size = 64 if twin["layout"](32)["points"].shape[-1] == 2 else 24
    scene, out = Scene(file, twin["layout"](size)), {}
    for case in CASES:
        f, mu = scene.arrays(case)
        y = np.random.default_rng(2).random(scene.shape)
        signed = f - 1.5 * np.flip(f)
        out["project", case, size] = code["project"](f.copy(), mu, size)
        if case == "smooth":
            out["project", "signed", size] = code["project"](signed, mu, size)
        if "backproject" in code:
            out["backproject", case, size] = code["backproject"](y.copy(), mu, size)
            if case == "smooth":
                out["backproject", "signed", size] = code["backproject"](y - 0.5, mu, size)
    size += 1
    f, mu = Scene(file, twin["layout"](size)).arrays("smooth")
    out["project", "smooth", size] = code["project"](f, mu, size)
    return out


def differ(file, edits):
    """Against the correct twin, for each input: the relative L2 difference, and the largest one over the peak."""
    good, bad = outputs(file, ()), outputs(file, edits)
    return {
        key: (np.linalg.norm(bad[key] - g) / np.linalg.norm(g), np.abs(bad[key] - g).max() / np.abs(g).max())
        for key, g in good.items()
    }


if __name__ == "__main__":
    for name, entry in tomllib.loads((HERE / "candidates.toml").read_text()).items():
        if all(word not in name for word in sys.argv[1:] or [""]):
            continue
        edits = tuple(map(tuple, entry.get("edits", ())))
        if "faults" not in entry:
            converge(name, entry["file"], edits)
            continue
        for edit in [(e,) for e in edits] if len(entry["faults"]) > 1 else [edits]:
            key, (l2, peak) = max(differ(entry["file"], edit).items(), key=lambda item: item[1][0])
            print(f"{name}: {key} L2 {l2:.1%}, largest {peak:.1%} of the peak", flush=True)
