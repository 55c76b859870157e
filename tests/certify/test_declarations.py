"""Where a fault is only a convention, the declaration that the certificate prints makes the code pass."""

from functools import partial

import numpy as np
import pytest

from .tiny import BINS, VIEWS, assess, computing, events, issued, rays

THICK = partial(events, count=40, spread=0.06)
_U = np.linspace(-12, 12, 241)
TWO_GAUSSIANS = np.column_stack(
    [_U, (0.7 * np.exp(-(_U**2) / 2) + 0.1 * np.exp(-(_U**2) / 18)) / np.sqrt(2 * np.pi)]
)


def one_branch(d):
    ray = d["axis"] @ [1, 1j] * np.exp(-1j * d["angle"])
    return {"angle": None, "axis": np.stack([ray.real, ray.imag], axis=-1)}


# The declared layout, what the code computes in its place, and the diagnosis.
CONVENTIONS = {
    "mirrored axis": (rays, lambda d: {"points": d["points"][::-1]}, "orientation"),
    "permuted axes": (rays, lambda d: {"points": d["points"][..., ::-1]}, "orientation"),
    "shifted centre": (events, lambda d: {"points": d["points"] + 1 / len(d["points"])}, "offset"),
    "bins off by half": (rays, lambda d: rays(len(d["points"]), bins=BINS + 0.8 / 11), "offset"),
    "reversed views": (
        partial(rays, views=VIEWS / 2 + 0.3),
        lambda d: rays(len(d["points"]), views=0.3 - VIEWS / 2),
        "orientation",
    ),
    "full angle": (events, lambda d: {"angle": d["angle"] / 2}, "sampling"),
    "wrong power": (events, lambda d: {"power": -1}, "weight"),
    "missing sine": (partial(events, dimension=3), lambda d: {"weight": 1 / np.sin(d["angle"])}, "weight"),
    "FWHM": (THICK, lambda d: {"spread": d["spread"] / 2.35482}, "weight"),
    "step length": (
        rays,
        lambda d: {"weight": 1 / np.linalg.norm(d["points"][0, 1] - d["points"][0, 0])},
        "scale",
    ),
    "lost branch": (events, one_branch, "branch"),
    "origin in units of length": (rays, lambda d: {"points": d["points"] + np.array([0.1, -0.05])}, "offset"),
    "centre at even sizes": (
        rays,
        lambda d: {"points": d["points"] + (1 - len(d["points"]) % 2) / len(d["points"])},
        "offset",
    ),
    "undeclared blur": (rays, lambda d: {"blur": [0.02**2, 2 * 0.02 * 0.03, 0.03**2]}, "weight"),
    "undeclared cosine": (partial(events, distance=3.0), lambda d: {"normal": d["axis"]}, "weight"),
    "response with tails": (THICK, lambda d: {"profile": TWO_GAUSSIANS}, "weight"),
    "gain": (rays, lambda d: {"weight": 1 / 7}, "scale"),
}


def redeclared(layout, declaration):
    def changed(size):
        names = {"np": np, "d": layout(size)}
        exec(declaration, names)
        return names["d"]

    return changed


@pytest.mark.parametrize("name", CONVENTIONS)
@pytest.mark.long
def test_the_printed_declaration_makes_the_code_pass(name):
    declared, change, code = CONVENTIONS[name]
    functions = computing(lambda size: declared(size) | change(declared(size)), declared)
    (diagnosis,) = issued(assess(functions))["diagnoses"]
    assert (diagnosis["code"], bool(diagnosis["declaration"])) == (code, True)
    assert diagnosis["message"].endswith(diagnosis["declaration"])
    assert assess(functions | {"layout": redeclared(declared, diagnosis["declaration"])}).certified
