"""Plain quadrature of the formulas for analytic sources and maps; compares faulty candidates with their twins."""

import sys
import tomllib
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent


def load(file, edits=()):
    text = (HERE / file).read_text()
    for old, new in edits:
        assert text.count(old) == 1, (file, old)
        text = text.replace(old, new)
    scope = {}
    exec(text, scope)
    return scope


def scene(lay, strength=1.0):
    p = lay["points"]
    d = p.shape[-1]
    lo, hi = p.reshape(-1, d).min(0), p.reshape(-1, d).max(0)
    half = (hi - lo + abs(p[(1,) * d] - p[(0,) * d])) / 2
    mid, support = (lo + hi) / 2, lay.get("support")

    def inside(u):
        box = (abs(u) < 1).all(-1)
        return (
            box
            if isinstance(support, str)
            else box & (np.hypot(u[..., 0], u[..., 1]) < (1 if support is None else 0.9))
        )

    def f(x):
        u = (x - mid) / half
        return inside(u) * (
            0.4 + 0.2 * u[..., -1] + 2 * np.exp(-8 * ((u - [0.3, -0.2, 0.25][:d]) ** 2).sum(-1))
        )

    def mu(x):
        u = (x - mid) / half
        lung, bone = (np.exp(-9 * ((u - c) ** 2).sum(-1)) for c in (0.3, -0.3))
        return inside(u) * (1 - lung + 2 * bone) * strength / half.max()

    const = 0.6 * strength / half.max() if lay.get("attenuation") == "constant" else None
    return f, mu, const, mid, np.linalg.norm(half), f(p), mu(p) if const is None else const


def exact(lay, shape, picks):
    f, mu, const, mid, reach, *_ = scene(lay)
    d, out = len(mid), []
    for k in picks:

        def get(key, n, k=k):
            return np.broadcast_to(lay[key], (*shape, n)).reshape(-1, n)[k]

        v, a = get("vertex", d), get("axis", d)
        a = a / np.linalg.norm(a)
        n = 3000 if "blur" not in lay else 300 if d == 2 else 90
        edges = np.linspace(max(0, (mid - v) @ a - reach), (mid - v) @ a + reach, n + 1)
        ell, dl = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
        x, w = (v + ell[:, None] * a)[None], 1.0
        if "blur" in lay:
            var = np.polyval(get("blur", 3)[::-1], ell)
            r, m = 4 * np.sqrt(var.max()), 90 if d == 2 else 30
            c = ((np.arange(m) + 0.5) * 2 / m - 1) * r
            cs = [c] * (d - 1)
            dp = 2 * r / m
            if d == 3:
                basis = np.array([[-a[1], a[0], 0], [0, 0, 1]])
                top = lay["points"][0, 0, -1, 2] * 1.5 - lay["points"][0, 0, -2, 2] / 2
                cs[1] = c + ((np.sign(v[2]) * top - v[2] - c[0]) % dp - dp / 2)
            else:
                basis = np.array([[-a[1], a[0]]])
            p = np.stack(np.meshgrid(*cs), -1).reshape(-1, d - 1)
            x = x + (p @ basis)[:, None]
            w = np.exp(-(p**2).sum(1)[:, None] / (2 * var)) * (dp / np.sqrt(2 * np.pi * var)) ** (d - 1)
        if const is None:
            m = mu(x) * dl
            tau = m.cumsum(1) - m / 2
        else:
            tau = const * ell
        value = (f(x) * w * np.exp(-tau) * ell ** lay.get("power", 0)).sum() * dl
        if "normal" in lay:
            value *= abs(get("normal", d) @ a) ** lay.get("cosine", 1)
        out.append(value * np.broadcast_to(lay.get("weight", 1), shape).ravel()[k])
    return np.array(out)


def check(name, code):
    report = []
    for size in (33, 128) if code["layout"](16)["points"].shape[-1] == 2 else (17, 48):
        lay = code["layout"](size)
        *_, f, mu = scene(lay)
        g = code["project"](f, mu, size)
        if not report:
            picks = np.random.default_rng(0).choice(g.size, 30, replace=False)
            ref = exact(lay, g.shape, picks)
        got = g.ravel()[picks]
        line = f"{size}: error {np.linalg.norm(got - ref) / np.linalg.norm(ref):.4f} gain {got @ ref / (ref @ ref):.4f}"
        if "backproject" in code:
            y = np.random.default_rng(1).random(g.shape)
            line += f" adjoint {(code['backproject'](y, mu, size) * f).sum() / (g * y).sum():.5f}"
        report.append(line)
    print(name, *report, sep=" | ")


def difference(file, edits):
    good, bad = load(file), load(file, edits)
    size = 49 if good["layout"](16)["points"].shape[-1] == 2 else 21
    lay, found = good["layout"](size), []
    for strength in (1.0, 4.0):
        *_, f, mu = scene(lay, strength)
        g = good["project"](f, mu, size)
        for op, arg in (("project", f), ("backproject", np.random.default_rng(1).random(g.shape))):
            if op in good:
                a, b = (c[op](arg.copy(), np.copy(mu), size) for c in (good, bad))
                keep = f != 0 if op == "backproject" else np.ones(a.shape, bool)
                gap = (abs(a - b) / np.maximum(abs(a), 0.1 * abs(a[keep]).max()))[keep].max()
                found.append(
                    (
                        gap,
                        f"{gap:.1%} on the worst entry of {op} at size {size}, mu times half width about {strength:g}",
                    )
                )
    return max(found)[1]


if __name__ == "__main__":
    for name, c in tomllib.loads((HERE / "candidates.toml").read_text()).items():
        if "faults" not in c:
            check(name, load(c["file"], c.get("edits", ())))
        elif "--correct" not in sys.argv:
            print(name, difference(c["file"], c["edits"]))
