"""Plain quadrature of the layout formulas for analytic sources and maps. Run it to check the correct candidates."""

import sys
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
    """A source and a map in coordinates q that run from -1 to 1 over the field of view."""

    def __init__(self, module, kind, strength=1.0):
        ends = []
        for size in (32, 64):
            p = module.layout(size)["points"]
            p = p.reshape(*(n for n in p.shape[:-1] if n > 1), p.shape[-1])
            k = p.ndim - 1
            first = p[(0,) * k]
            span = np.array([p[tuple(-1 if j == i else 0 for j in range(k))] - first for i in range(k)])
            ends.append(span)
        n = np.array(p.shape[:-1])[:, None]
        self.centre = first + span.sum(0) / 2
        self.half = span / 2 if np.allclose(*ends) else span / 2 * n / (n - 1)
        self.inverse = np.linalg.pinv(self.half)
        self.lay = module.layout(32)
        self.k, self.kind = k, kind
        self.masked = not isinstance(self.lay.get("support", ""), str)
        self.level = strength / np.linalg.norm(self.half, axis=1).max()
        self.mode = self.lay.get("attenuation", "map")

    def q(self, x):
        return np.moveaxis((x - self.centre) @ self.inverse, -1, 0)

    def r2(self, q, c):
        return sum((q[i] - c[i]) ** 2 for i in range(self.k))

    def f(self, q):
        if self.kind == "smooth":
            a, b = self.r2(q, (0.25, -0.15, 0.1)), self.r2(q, (-0.3, 0.2, -0.15))
            value = np.exp(-a / 0.08) + 0.7 * np.exp(-b / 0.06)
        else:
            value = 1 + 0.4 * q[0] - 0.3 * q[1] + 0.2 * q[-1] - 1.5 * (self.r2(q, (0.2, 0.3, 0)) < 0.07)
        if self.masked:
            value = value * (np.abs(q[0] / 0.98) ** 3 + np.abs(q[1] / 0.85) ** 3 <= 1)
        return value

    def mu(self, q):
        if self.kind == "smooth":
            return 2 * self.level * np.exp(-self.r2(q, (-0.1, -0.1, 0.05)) / 0.16)
        m = np.where(self.r2(q, (-0.4, 0.3, 0.1)) < 0.12, 0.3, 1.0)
        m = np.where(self.r2(q, (0.45, -0.3, -0.1)) < 0.08, 2.2, m)
        return self.level * np.where(self.r2(q, (-0.3, -0.5, 0)) < 0.06, 0.0, m)

    def inputs(self, module, size):
        q = self.q(module.layout(size)["points"])
        return self.f(q), {"map": self.mu(q), "constant": self.level, "none": 0.0}[self.mode]

    def rays(self, vertex, omega, samples):
        q0, dq = self.q(vertex), omega @ self.inverse
        dq = np.where(np.abs(dq) < 1e-14, 1e-14, dq)
        a, b = (-1 - q0) / dq, (1 - q0) / dq
        near, far = np.maximum(np.minimum(a, b).max(1), 0), np.maximum(a, b).min(1)
        hit = far > near
        step = (far - near)[hit, None] / samples
        ell = near[hit, None] + step * (np.arange(samples) + 0.5)
        q = [q0[i] + ell * dq[hit, i, None] for i in range(self.k)]
        tau = self.level * ell if self.mode == "constant" else 0.0
        if self.mode == "map":
            m = self.mu(q) * step
            tau = np.cumsum(m, 1) - m / 2
        out = np.zeros(len(omega))
        out[hit] = (self.f(q) * ell ** self.lay.get("power", 0) * np.exp(-tau) * step).sum(1)
        return out

    def datum(self, shape, index):
        lay, d = self.lay, len(self.centre)
        vertex, axis = (np.broadcast_to(lay[key], (*shape, d))[index] for key in ("vertex", "axis"))
        axis = axis / np.linalg.norm(axis)
        angle, spread, weight = (
            np.broadcast_to(lay.get(key, default), shape)[index]
            for key, default in (("angle", 0), ("spread", 0), ("weight", 1))
        )

        def h(delta):
            u = (delta - angle) / spread
            if "profile" in lay:
                return np.interp(u, *lay["profile"].T, left=0, right=0) / spread
            return np.exp(-u * u / 2) / np.sqrt(2 * np.pi) / spread

        def facing(omega):
            if "normal" not in lay:
                return 1.0
            normal = np.broadcast_to(lay["normal"], (*shape, d))[index]
            return np.abs(omega @ normal / np.linalg.norm(normal)) ** lay.get("cosine", 1)

        if self.k < d:
            c = (np.arange(300) + 0.5) / 150 - 1
            q = np.array(np.meshgrid(c, c)).reshape(2, -1)
            x = self.centre + q.T @ self.half - vertex
            ell = np.linalg.norm(x, axis=1)
            omega = x / ell[:, None]
            value = self.f(q) * h(np.arccos(np.clip(omega @ axis, -1, 1))) * facing(omega)
            value *= ell ** (lay.get("power", 0) - 2.0) * np.exp(
                -self.level * ell * (self.mode == "constant")
            )
            return weight * value.sum() * np.linalg.norm(np.cross(*self.half)) / 150**2
        deltas, shares = np.array([angle]), np.ones(1)
        if spread > 0:
            a, b = lay["profile"][[0, -1], 0] if "profile" in lay else (-4.5, 4.5)
            a, b, n = max(angle + a * spread, 0), min(angle + b * spread, np.pi), 240 if d == 2 else 18
            deltas = a + (np.arange(n) + 0.5) * (b - a) / n
            shares = h(deltas) * (b - a) / n
        if d == 2:
            theta = np.arctan2(axis[1], axis[0]) + np.r_[deltas, -deltas]
            omega = np.c_[np.cos(theta), np.sin(theta)]
            line = self.rays(vertex, omega, 200 if spread else 4000)
            return weight * np.sum(np.r_[shares, shares] * facing(omega) * line)
        n = 180 if spread else 600
        phi = 2 * np.pi * (np.arange(n) + 0.37) / n
        ring = np.c_[np.cos(phi), np.sin(phi)] @ np.linalg.svd(axis[None])[2][1:]
        omega = (np.cos(deltas)[:, None, None] * axis + np.sin(deltas)[:, None, None] * ring).reshape(-1, 3)
        line = facing(omega) * self.rays(vertex, omega, 48 if spread else 160)
        return weight * (shares * np.sin(deltas)) @ line.reshape(-1, n).sum(1) * 2 * np.pi / n


def check(name, module):
    """Errors in per cent at growing sizes, the fitted gain, and the mismatch of the backprojector."""
    print(name)
    for kind in ("smooth", "border"):
        scene = Scene(module, kind)
        errors, truth = [], None
        for size in (32, 65, 128) if scene.k == 2 else (16, 33, 48):
            f, mu = scene.inputs(module, size)
            data = module.project(f, mu, size)
            if truth is None:
                picks = np.unique(np.linspace(0, data.size - 1, 38).astype(int))
                truth = np.array([scene.datum(data.shape, np.unravel_index(i, data.shape)) for i in picks])
            got = data.ravel()[picks]
            errors.append(f"{100 * np.linalg.norm(got - truth) / np.linalg.norm(truth):.3f}")
        line = f"  {kind}: error % {' '.join(errors)}, gain {got @ truth / (truth @ truth):.4f}"
        if hasattr(module, "backproject"):
            g = np.random.default_rng(0).uniform(-0.5, 1, data.shape)
            line += f", adjoint {np.vdot(module.backproject(g, mu, size), f) / np.vdot(g, data) - 1:.1e}"
        print(line)


if __name__ == "__main__":
    for name, table in tomllib.loads((HERE / "candidates.toml").read_text()).items():
        if "faults" not in table and (len(sys.argv) == 1 or name in sys.argv):
            check(name, load(table["file"], table.get("edits", ())))
