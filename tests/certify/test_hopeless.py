"""Layouts that can show nothing, and answers that mean nothing, still get a verdict and a reason."""

from functools import partial

import numpy as np
import pytest

from vline_verify._operations import OPERATIONS, SIGNATURES

from .tiny import BINS, assess, computing, events, issued, rays

POOR = {
    "three events": (partial(events, count=3), "Add data"),
    "one datum": (lambda size: rays(size) | {"vertex": [2, 0], "axis": [-1, 0]}, "Add data"),
    "one event many times": (lambda size: events(size, 1) | {"weight": np.ones(200)}, "Add data"),
    "rays that miss": (partial(rays, bins=BINS + 3), "`axis` points from the vertex into the object"),
    "weights of zero": (partial(rays, weight=0), "Add data"),
    "one view": (partial(rays, views=[0.3], bins=np.linspace(-1, 1, 60)), "from several sides"),
    "a grid that does not grow": (lambda size: rays(48), "grow with size"),
    "vertices inside with a negative power": (
        partial(events, distance=0.01, power=-1),
        "keep the vertices away",
    ),
}


@pytest.mark.parametrize("name", POOR)
def test_a_poor_layout_is_never_certified_and_is_told_what_to_add(name):
    layout, advice = POOR[name]
    found = issued(assess(computing(layout)))
    (diagnosis,) = found["diagnoses"]
    assert (found["verdict"], diagnosis["code"]) == ("failed", "sampling")
    assert "cannot show a bias" in diagnosis["message"]
    assert advice in diagnosis["message"]


def answering(operation, value):
    def shape(*arguments):
        if operation in ("project", "backproject"):
            return (7, 12) if operation == "project" else (arguments[-1],) * 2
        named = dict(zip(SIGNATURES[operation], arguments, strict=True))
        if "half_width" in named:
            return (2 * named["half_width"] + 1,) * 2
        if operation == "forward":
            return named["vertices"], named["steps"] + 1
        if operation == "abel_matrix":
            return (named["steps"],) * 2
        return (len(arguments[1]), 2) if operation == "kernel_gradient" else (len(arguments[1]),)

    return {"layout": rays, operation: lambda *arguments: np.full(shape(*arguments), value)}


@pytest.mark.parametrize("operation", OPERATIONS)
def test_nan_fails_as_such(operation):
    found = issued(assess(answering(operation, np.nan)))
    assert (found["verdict"], [each["code"] for each in found["diagnoses"]]) == ("failed", ["non-finite"])


@pytest.mark.parametrize(
    ("operation", "value"),
    [
        *((operation, 0) for operation in ("kernel_hat", "invert", "reconstruct", "project", "backproject")),
        ("kernel", 1e99),
        ("kernel_gradient", 1),
        ("project", 1e99),
    ],
)
def test_a_constant_fails_and_breaks_no_fit(operation, value):
    found = issued(assess(answering(operation, value)))
    assert (found["verdict"], found["diagnoses"][0]["operation"]) == ("failed", operation)
