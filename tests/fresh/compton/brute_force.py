"""Plain quadrature of the formulas for analytic sources and maps; checks the candidates of candidates.toml."""

import tomllib
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent


def load(entry):
    text = (HERE / entry["file"]).read_text()
    for old, new in entry.get("edits", []):
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    space = {}
    exec(text, space)
    return space


def scene(lay, strength=1.0):
    """A source and a map that reach the borders of the region, and the region's box."""
    pts = lay["points"]
    flat = pts.reshape(-1, pts.shape[-1])
    n = np.array([np.unique(c).size for c in flat.T])
    mid, half = (flat.max(0) + flat.min(0)) / 2, np.ptp(flat, axis=0) / 2 * n / np.maximum(n - 1, 1)
    scale = np.where(half > 0, half, 1)

    def source(x):
        q = (x - mid) / scale
        f = 0.5 + 0.2 * q[..., 0] - 0.15 * q[..., -1] - np.exp(-((q + 0.3) ** 2).sum(-1) * 12)
        f = f + 2 * np.exp(-((q - [0.4, -0.2, 0.1][: len(mid)]) ** 2).sum(-1) * 9)
        return f * ((q**2).sum(-1) < 0.98**2) if isinstance(lay.get("support"), np.ndarray) else f

    def medium(x):
        q = (x - mid) / scale
        bone = 1 / (1 + np.exp((((q - 0.25) ** 2).sum(-1) - 0.15) * 25))
        return strength * (0.6 + 0.3 * q[..., 1] + 1.5 * bone) / half.max()

    kind = lay.get("attenuation", "map")
    mu = medium(pts) if kind == "map" else strength * 0.6 / half.max() * (kind == "constant")
    return source, medium, mu, mid, half


def shape_of(lay):
    return np.broadcast_shapes(lay["vertex"].shape[:-1], lay["axis"].shape[:-1], lay["angle"].shape)


def brute(lay, picks):
    source, medium, mu, mid, half = scene(lay)
    shape, dim, power, out = shape_of(lay), len(mid), lay.get("power", 0), []
    for i in picks:
        v, a, n = (np.broadcast_to(lay.get(k, 1.0), (*shape, dim))[i] for k in ("vertex", "axis", "normal"))
        b, s, g = (
            np.broadcast_to(lay.get(k, z), shape)[i] for k, z in (("angle", 0), ("spread", 0), ("weight", 1))
        )
        a, n = a / np.linalg.norm(a), n / np.linalg.norm(n)
        cosine = lay.get("cosine", 1) if "normal" in lay else 0
        table = lay.get("profile")

        def bell(delta, b=b, s=s, table=table):
            u = (delta - b) / s
            return (
                np.exp(-u * u / 2) / np.sqrt(2 * np.pi) if table is None else np.interp(u, *table.T, 0, 0)
            ) / s

        if half.min() == 0:
            c = (np.arange(200) + 0.5) / 100 - 1
            x = mid + np.stack(np.meshgrid(c, c, [0.0]), -1).reshape(-1, 3) * half
            r = np.linalg.norm(x - v, axis=1)
            w = (x - v) / r[:, None]
            terms = (
                source(x) * bell(np.arccos(w @ a)) * r ** (power - 2) * np.exp(-mu * r) * abs(w @ n) ** cosine
            )
            out.append(g * terms.mean() * 4 * half[0] * half[1])
            continue
        delta, dw = np.array([b]), np.ones(1)
        if s > 0:
            lo, hi, m = max(b - 5 * s, 0), min(b + 5 * s, np.pi), 150 if dim == 2 else 24
            delta = lo + (np.arange(m) + 0.5) * (hi - lo) / m
            dw = bell(delta) * (hi - lo) / m
        basis = np.linalg.svd(a[None])[2][1:]
        if dim == 2:
            rim, steps = np.array([basis[0], -basis[0]]), 500
        else:
            m, steps = (160, 24) if s > 0 else (500, 100)
            phi = np.arange(m) * 2 * np.pi / m
            rim, dw = np.stack([np.cos(phi), np.sin(phi)], 1) @ basis, dw * np.sin(delta) * 2 * np.pi / m
        w = (np.cos(delta)[:, None, None] * a + np.sin(delta)[:, None, None] * rim).reshape(-1, dim) + 1e-14
        t0, t1 = (mid - half - v) / w, (mid + half - v) / w
        near, far = np.maximum(np.minimum(t0, t1).max(1), 0), np.maximum(t0, t1).min(1)
        hit = far > near
        w, dw, dl = w[hit], np.repeat(dw, len(rim))[hit], (far - near)[hit, None] / steps
        ell = near[hit, None] + (np.arange(steps) + 0.5) * dl
        x = v + ell[..., None] * w[:, None]
        depth = (np.cumsum(medium(x), 1) - medium(x) / 2) * dl if np.ndim(mu) else mu * ell
        out.append(g * ((source(x) * np.exp(-depth) * ell**power * dl).sum(1) * abs(w @ n) ** cosine) @ dw)
    return np.array(out)


def converge(name, code):
    planar = code["layout"](16)["points"].shape[-1] == 2
    for size in (33, 128) if planar else (17, 40):
        lay = code["layout"](size)
        source, _, mu, _, _ = scene(lay)
        shape, f, rng = shape_of(lay), source(lay["points"]), np.random.default_rng(0)
        picks = [np.unravel_index(k, shape) for k in rng.choice(np.prod(shape), 30, replace=False)]
        at, want = tuple(np.array(picks).T), brute(lay, picks)
        got = code["project"](f, mu, size)[at]
        line = f"{name} {size}: error {np.linalg.norm(got - want) / np.linalg.norm(want):.4f} gain {got @ want / (want @ want):.4f}"
        if "backproject" in code:
            y = np.zeros(shape)
            y[at] = rng.uniform(0.2, 1, 30)
            back = (code["backproject"](y, mu, size) * f).sum()
            line += f" back {back / (y[at] @ want):.4f} adjoint {back / (y[at] @ got) - 1:.0e}"
        print(line)


def outputs(code, strength):
    size = 48 if code["layout"](16)["points"].shape[-1] == 2 else 20
    lay = code["layout"](size)
    source, _, mu, _, _ = scene(lay, strength)
    out = {"project": code["project"](source(lay["points"]), mu, size)}
    if "backproject" in code:
        out["backproject"] = code["backproject"](
            np.random.default_rng(1).uniform(-0.5, 1, shape_of(lay)), mu, size
        )
    return size, out


def differ(entry, strength):
    size, good = outputs(load({"file": entry["file"]}), strength)
    _, bad = outputs(load(entry), strength)
    parts = [
        f"{k} off by {100 * abs(bad[k] - g).max() / abs(g).max():.1f}% of its peak" for k, g in good.items()
    ]
    return f"{', '.join(parts)} at size {size}, attenuation strength {strength}"


if __name__ == "__main__":
    for name, entry in tomllib.loads((HERE / "candidates.toml").read_text()).items():
        if "faults" in entry:
            print(name, differ(entry, 3 if "strong-map" in entry["tags"] else 1))
        else:
            converge(name, load(entry))
