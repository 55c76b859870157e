"""Plain quadrature of the pages' formulas for analytic objects. Usage: brute_force.py correct|faulty [name part]."""

import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np

HERE = Path(__file__).parent


def load(entry):
    text = (HERE / entry["file"]).read_text()
    for old, new in entry.get("edits", []):
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    space = {}
    exec(text, space)
    return SimpleNamespace(**space)


class Scene:
    """A source and a map in coordinates that run from -1 to 1 over the field of view."""

    def __init__(self, lay, kind):
        p = np.squeeze(lay["points"])
        self.k, self.d, self.kind = p.ndim - 1, p.shape[-1], kind
        self.centre = p.reshape(-1, self.d).mean(0)
        first = (0,) * self.k
        self.half = np.array([(np.diff(p, axis=a)[first]) * p.shape[a] / 2 for a in range(self.k)])
        self.inverse = np.linalg.pinv(self.half)
        self.round = not isinstance(lay.get("support"), str)
        self.mode = lay.get("attenuation", "map")
        self.unit = 1 / np.linalg.norm(self.half, axis=1).max()
        self.constant = 0.5 * self.unit if self.mode == "constant" else 0.0

    def blob(self, s, at, width):
        return np.exp(-0.5 * ((s - at[: self.k]) ** 2).sum(-1) / width**2)

    def source(self, s):
        f = self.blob(s, [0.25, -0.15, 0.1], 0.19) + 0.6 * self.blob(s, [-0.3, 0.25, -0.2], 0.16)
        if self.kind != "smooth":
            f = f + 0.5 + 0.25 * s[..., 0] - 0.15 * s[..., -1]
        return f * ((s**2).sum(-1) <= 1) if self.round else f

    def map(self, s):
        m = 1.5 * self.blob(s, [-0.1, 0.15, 0.05], 0.28)
        if self.kind != "smooth":
            m = 1.6 + 0.3 * s[..., 1] + 2.5 * (self.blob(s, [0.4, 0.2, 0.0], 0.3) > 0.6)
            m = m * np.where(self.blob(s, [-0.4, -0.2, 0.1], 0.35) > 0.6, 0.25, 1.0)
        return self.unit * (m * ((s**2).sum(-1) <= 1) if self.round else m)

    def arrays(self, lay):
        s = (lay["points"] - self.centre) @ self.inverse
        return self.source(s), self.map(s) if self.mode == "map" else self.constant


def per_datum(lay):
    keys = {"angle": 0.0, "spread": 0.0, "weight": 1.0}
    scalars = {k: np.asarray(lay.get(k, v)) for k, v in keys.items()}
    vectors = {k: lay[k] for k in ("vertex", "axis", "normal") if k in lay}
    shape = np.broadcast_shapes(
        *(v.shape for v in scalars.values()), *(v.shape[:-1] for v in vectors.values())
    )
    out = {k: np.broadcast_to(v, shape).ravel() for k, v in scalars.items()}
    return out | {
        k: np.broadcast_to(v, (*shape, v.shape[-1])).reshape(-1, v.shape[-1]) for k, v in vectors.items()
    }


def middles(n):
    return (np.arange(n) + 0.5) / n


def datum(lay, sc, g):
    a = g["axis"] / np.linalg.norm(g["axis"])
    power, spread = lay.get("power", 0), g["spread"]

    def h(t, width):
        if "profile" in lay:
            return np.interp(t / width, *lay["profile"].T, left=0, right=0) / width
        return np.exp(-0.5 * (t / width) ** 2) / (width * np.sqrt(2 * np.pi))

    def facing(w):
        return (
            np.abs(w @ g["normal"] / np.linalg.norm(g["normal"])) ** lay.get("cosine", 1)
            if "normal" in g
            else 1
        )

    if sc.k < sc.d:
        c = 2 * middles(200 if spread else 500) - 1
        s = np.stack(np.meshgrid(c, c), -1).reshape(-1, 2)
        x = sc.centre + s @ sc.half - g["vertex"]
        r = np.linalg.norm(x, axis=1)
        w = x / r[:, None]
        t = h(np.arccos(np.clip(w @ a, -1, 1)) - g["angle"], spread or 0.004)
        on = t > 1e-9
        area = 4 * np.linalg.norm(np.cross(*sc.half)) / len(s)
        return (
            g["weight"]
            * area
            * (sc.source(s[on]) * (t * facing(w) * r ** (power - 2.0) * np.exp(-sc.constant * r))[on]).sum()
        )
    delta, dw = np.array([g["angle"]]), np.ones(1)
    if spread:
        lo, hi = lay["profile"][[0, -1], 0] if "profile" in lay else (-4.5, 4.5)
        lo, hi = max(g["angle"] + lo * spread, 0), min(g["angle"] + hi * spread, np.pi)
        n = 150 if sc.d == 2 else 64
        delta = lo + (hi - lo) * middles(n)
        dw = h(delta - g["angle"], spread) * (hi - lo) / n
    if sc.d == 2:
        ring = np.array([[-a[1], a[0]], [a[1], -a[0]]])
    else:
        u, v = np.linalg.svd(a[None])[2][1:]
        turn = 2 * np.pi * middles(128 if spread else 400)
        ring = np.outer(np.cos(turn), u) + np.outer(np.sin(turn), v)
        dw = dw * np.sin(delta) * 2 * np.pi / len(turn)
    w = (np.cos(delta)[:, None, None] * a + np.sin(delta)[:, None, None] * ring).reshape(-1, sc.d)
    dw = np.repeat(dw, len(ring)) * facing(w)
    s0, sw = (g["vertex"] - sc.centre) @ sc.inverse, w @ sc.inverse + 1e-300
    t0, t1 = (-1 - s0) / sw, (1 - s0) / sw
    enter, leave = np.maximum(np.minimum(t0, t1).max(1), 0), np.maximum(t0, t1).min(1)
    on = leave > enter
    n = (70 if spread else 150) if sc.d == 3 else (300 if spread else 4000)
    length = (leave - enter)[on, None]
    ell = enter[on, None] + length * middles(n)
    s = s0 + ell[..., None] * sw[on, None]
    depth = sc.constant * ell
    if sc.mode == "map":
        m = sc.map(s) * length / n
        depth = np.cumsum(m, 1) - m / 2
    return g["weight"] * dw[on] @ (sc.source(s) * ell**power * np.exp(-depth) * length / n).sum(1)


def gap(x, y):
    return np.linalg.norm(x - y) / np.linalg.norm(y)


def correct(code):
    lay = code.layout(32)
    table = per_datum(lay)
    pick = np.random.default_rng(0).choice(len(table["angle"]), 24, replace=False)
    for kind in ("smooth", "border"):
        sc = Scene(lay, kind)
        truth = np.array([datum(lay, sc, {k: v[i] for k, v in table.items()}) for i in pick])
        line = f"  {kind}:"
        for size in (33, 64, 129) if sc.k == 2 else (17, 32, 49):
            f, mu = sc.arrays(code.layout(size))
            data = code.project(f, mu, size)
            got = data.ravel()[pick]
            line += f" | {size}: error {gap(got, truth):.2%} gain {got @ truth / (truth @ truth) - 1:+.2%}"
            if hasattr(code, "backproject"):
                y = np.zeros(data.shape)
                y.ravel()[pick] = np.random.default_rng(1).uniform(0.2, 1, 24)
                line += f" adjoint {(f * code.backproject(y, mu, size)).sum() / (y * data).sum() - 1:+.0e}"
        print(line)


def faulty(code, twin):
    size = 64 if Scene(twin.layout(32), "smooth").k == 2 else 32
    lay = twin.layout(size)
    found = []
    for kind in ("smooth", "border"):
        f, mu = Scene(lay, kind).arrays(lay)
        good, bad = twin.project(f, mu, size), code.project(f, mu, size)
        outputs = [("data", good, bad)]
        if hasattr(twin, "backproject") and kind == "border":
            y = np.random.default_rng(2).uniform(0.2, 1, good.shape)
            outputs.append(("backprojection", twin.backproject(y, mu, size), code.backproject(y, mu, size)))
        for name, x, z in outputs:
            large = np.abs(x) > 0.03 * np.abs(x).max()
            if gap(z, x) > 1e-6:
                worst = np.abs((z - x)[large] / x[large]).max()
                found.append(
                    f"{name} ({kind} scene) {gap(z, x):.1%} in norm, up to {worst:.0%} on single entries"
                )
    return f"size {size}: " + "; ".join(found)


if __name__ == "__main__":
    for name, entry in tomllib.loads((HERE / "candidates.toml").read_text()).items():
        if ("faults" in entry) == (sys.argv[1] == "faulty") and "".join(sys.argv[2:]) in name:
            print(name)
            if "faults" in entry:
                print("  " + faulty(load(entry), load({"file": entry["file"]})))
            else:
                correct(load(entry))
