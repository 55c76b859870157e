"""Plain quadrature of the pages' formulas for analytic objects, and the checks of candidates.toml against it.

Usage: brute_force.py correct|faulty [names]
"""

import sys
import time
import tomllib
import types
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
KNOWN = {}


def load(entry, edited=True):
    text = (HERE / entry["file"]).read_text()
    for old, new in entry.get("edits", []) if edited else []:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    module = types.ModuleType("candidate")
    exec(text, module.__dict__)
    return module


def scene(lay, kind):
    """A source and a map: smooth, full (up to the region's borders), edges (air, lung, bone), and so on."""
    p = lay["points"]
    d = p.shape[-1]
    pitch = sum(abs(np.diff(p, axis=k).reshape(-1, d)[0]) for k in range(d))
    low, high = p.reshape(-1, d).min(0) - pitch / 2, p.reshape(-1, d).max(0) + pitch / 2
    mid, half = (low + high) / 2, (high - low) / 2
    support = lay.get("support")
    level = (4.0 if kind in ("strong", "spot") else 1.3) / half[0]

    def both(x):
        u, v = (x[..., 0] - mid[0]) / half[0], (x[..., 1] - mid[1]) / half[1]
        w = (x[..., 2] - mid[2]) / half[2] if d == 3 else 0.0 * u
        if support is None:
            inside = u * u + v * v <= 1
        elif isinstance(support, str):
            inside = (abs(u) <= 1) & (abs(v) <= 1)
        else:
            inside = ((u / 0.95) ** 2) ** 2 + (((v - 0.05) / 0.8) ** 2) ** 2 <= 1
        inside &= abs(w) <= 1
        r1 = (u - 0.3) ** 2 + (v + 0.15) ** 2 + 0.4 * (w - 0.2) ** 2
        r2 = (u + 0.35) ** 2 + (v - 0.3) ** 2 + 0.4 * (w + 0.3) ** 2
        if kind == "smooth":
            f, m = np.exp(-r1 / 0.03) + np.exp(-r2 / 0.015), 1.5 * np.exp(-(r1 + r2) / 0.5)
        elif kind == "signed":
            f, m = np.exp(-r1 / 0.03) - np.exp(-r2 / 0.015), 1.5 * np.exp(-(r1 + r2) / 0.5)
        elif kind == "spot":  # a small source in the middle of a strong map
            f, m = (
                np.exp(-((u - 0.1) ** 2 + v * v + 0.3 * (w - 0.15) ** 2) / 0.004),
                1.0 * (u * u + v * v < 0.75),
            )
        elif kind == "full":
            f, m = 1 + 0.4 * u - 0.3 * v + 0.5 * w, 0.7 + 0.2 * v - 0.1 * u + 0.3 * w
        else:
            body = u * u + v * v < 0.75
            f = 0.3 * body + (r1 < 0.06) + 2.0 * (r2 < 0.03)
            m = body * (1 - 0.7 * (r2 < 0.1) + 1.2 * ((u - 0.1) ** 2 + (v + 0.5) ** 2 + 0.1 * w < 0.06))
        return f * inside, level * m * inside

    constant = {"constant": 0.5 * level, "none": 0.0}.get(lay.get("attenuation"))
    image, mu = both(p)
    return both, mid, np.linalg.norm(half), image, mu if constant is None else constant


def datum(lay, shape, k, both, mid, radius, mu):
    def get(key, default, tail=()):
        return np.broadcast_to(lay.get(key, default), shape + tail)[k]

    d = len(mid)
    vertex, axis = get("vertex", 0, (d,)), get("axis", 0, (d,))
    axis = axis / np.linalg.norm(axis)
    steps, nodes = (6000, 0) if "blur" not in lay else (700, 161) if d == 2 else (130, 33)
    centre = (mid - vertex) @ axis
    edges = np.linspace(max(centre - radius, 0), centre + radius, steps + 1)
    ell, dl = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    offsets, response = np.zeros((1, d)), 1.0
    if nodes:
        var = np.polyval(get("blur", 0, (3,))[::-1], ell)[:, None]
        q = np.linspace(-4.2, 4.2, nodes) * np.sqrt(var.max())
        basis = np.linalg.svd(axis[None])[2][1:]
        if d == 3:  # turned, so that the nodes do not line up with the box
            basis = np.array([[0.9, np.sqrt(0.19)], [-np.sqrt(0.19), 0.9]]) @ basis
        offsets = np.stack(np.meshgrid(*[q] * (d - 1)), -1).reshape(-1, d - 1) @ basis
        response = np.exp(-(offsets**2).sum(1) / (2 * var)) * ((q[1] - q[0]) / np.sqrt(2 * np.pi * var)) ** (
            d - 1
        )
    f, m = both(vertex + ell[:, None, None] * axis + offsets)
    depth = mu * ell[:, None] if np.ndim(mu) == 0 else dl * (m.cumsum(0) - m / 2)
    value = (
        (f * response * np.exp(-depth) * ell[:, None] ** lay.get("power", 0)).sum() * dl * get("weight", 1.0)
    )
    if "normal" in lay:
        normal = get("normal", 0, (d,))
        value *= (abs(normal @ axis) / np.linalg.norm(normal)) ** lay.get("cosine", 1)
    return value


def correct(name, entry):
    code = load(entry)
    sizes = (32, 65, 128) if code.layout(32)["points"].shape[-1] == 2 else (16, 31, 48)
    print(name)
    for kind in ("smooth", "full", "edges"):
        line = f"  {kind:7}"
        for size in sizes:
            lay = code.layout(size)
            both, mid, radius, image, mu = scene(lay, kind)
            clock = time.process_time()
            data = code.project(image, mu, size)
            clock = time.process_time() - clock
            pick = np.random.default_rng(1).choice(data.size, 36, replace=False)
            geometry = [
                np.asarray(lay.get(k, 0)).tobytes() for k in ("vertex", "axis", "blur", "power", "cosine")
            ]
            key = (entry["file"], kind, str(lay.get("support"))[:4], lay.get("attenuation"), *geometry)
            if key not in KNOWN:
                where = zip(*np.unravel_index(pick, data.shape), strict=True)
                KNOWN[key] = np.array([datum(lay, data.shape, k, both, mid, radius, mu) for k in where])
            truth, got = KNOWN[key], data.ravel()[pick]
            error, gain = (
                np.linalg.norm(got - truth) / np.linalg.norm(truth),
                got @ truth / (truth @ truth) - 1,
            )
            line += f" | {size}: {error:.2%} gain {gain:+.2%}"
        if hasattr(code, "backproject"):
            probe = np.zeros(data.shape)
            probe.flat[pick] = truth
            back = (code.backproject(probe, mu, size) * image).sum()
            line += f" | back/truth {back / (truth @ truth) - 1:+.2%} dot {back / (got @ truth) - 1:+.0e}"
        print(line, f"{clock:.2f}s")


def differences(entry):
    """The largest change against the twin, as a share of the twin's peak, for each operation."""
    code, twin = load(entry), load(entry, edited=False)
    size = 64 if twin.layout(32)["points"].shape[-1] == 2 else 32
    lay, found = twin.layout(size), {}
    for kind in ("smooth", "full", "edges", "strong", "signed", "spot"):
        *_, image, mu = scene(lay, kind)
        region = scene(lay, "full")[3] > 0
        good = twin.project(image, mu, size)
        results = {"project": (good, code.project(image.copy(), np.copy(mu), size))}
        if hasattr(twin, "backproject"):
            results["backproject"] = [
                c.backproject(good.copy(), np.copy(mu), size) * region for c in (twin, code)
            ]
        for operation, (a, b) in results.items():
            found[operation] = max(found.get(operation, (0, "")), (abs(a - b).max() / abs(a).max(), kind))
    parts = [f"{o} {e:.1%} of the peak ({kind} object)" for o, (e, kind) in found.items() if e > 1e-5]
    return ", ".join(parts) + f" at size {size}"


if __name__ == "__main__":
    for name, entry in tomllib.loads((HERE / "candidates.toml").read_text()).items():
        if sys.argv[2:] and name not in sys.argv[2:]:
            continue
        if sys.argv[1] == "correct" and "faults" not in entry:
            correct(name, entry)
        elif sys.argv[1] == "faulty" and "faults" in entry:
            print(name, differences(entry))
