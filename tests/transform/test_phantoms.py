import numpy as np
import pytest

from vline_verify import InputError, phantoms
from vline_verify._phantoms.closed_forms import reach, v_lines
from vline_verify._phantoms.shapes import describe, rebuild
from vline_verify._reference import store


def test_closed_forms_match_the_reference():
    for vector in store.load("phantom_data"):
        inputs, exact = dict(vector.inputs), np.array(vector.values, dtype=float)
        found = phantoms.transform(rebuild(inputs.pop("shapes")), **inputs).ravel()
        assert np.abs(found - exact).max() < 1e-13 * np.abs(exact).max(), vector.id  # a few hundred roundings


@pytest.mark.parametrize("shape", [phantoms.disc((0, 0), 1), phantoms.harmonic(0, 1, power=0)])
@pytest.mark.parametrize("mu", [-60, 0.01, 60])
def test_a_diameter_under_strong_attenuation(shape, mu):
    assert phantoms.transform(shape, 1, mu, 1, 1)[0, 0] == pytest.approx(
        -2 * np.expm1(-2 * mu) / mu, rel=1e-11, abs=0
    )


def test_samples_follow_the_formulas():
    x, y = np.meshgrid(*[np.linspace(-4, 4, 17)] * 2, indexing="ij")
    u, v = (x - 1) * np.cos(0.5) + (y + 0.5) * np.sin(0.5), (y + 0.5) * np.cos(0.5) - (x - 1) * np.sin(0.5)
    r, phi = np.hypot(x, y) / 3.5, np.arctan2(y, x)
    exact = (
        3 * np.maximum(1 - u**2 / 4 - v**2, 0) ** 2
        - r**3 * np.maximum(1 - r * r, 0) * np.cos(3 * (phi - 0.2))
        + (np.hypot(x, y) < 2)
    )
    parts = [
        3 * phantoms.ellipse((1, -0.5), (2, 1), angle=0.5, power=2),
        -phantoms.harmonic(-3, 3.5, angle=0.2, power=1),
    ]
    phantom = sum(parts) + phantoms.disc((0, 0), 2)
    assert phantoms.sample(rebuild(describe(phantom)), 4, 8) == pytest.approx(exact, abs=1e-14)


@pytest.mark.parametrize(
    "phantom",
    [
        phantoms.ellipse((1, -2), (3, 0.5), angle=0.7),
        phantoms.ellipse((-0.2, 0.1), (1, 2), angle=2),
        phantoms.disc((0, 0), 2),
    ],
)
def test_a_shape_must_lie_inside_the_circle(phantom):
    (shape,), theta = phantom.shapes, np.linspace(0, 2 * np.pi, 20001)
    outline = complex(*shape.centre) + np.exp(1j * shape.angle) * (
        shape.axes[0] * np.cos(theta) + 1j * shape.axes[1] * np.sin(theta)
    )
    assert reach(shape) == pytest.approx(np.abs(outline).max(), rel=1e-7)  # the square of the step in θ
    assert phantoms.sample(phantom, reach(shape), 9).any()
    with pytest.raises(InputError, match="shape 1 of the phantom"):
        phantoms.transform(phantom, 0.999 * reach(shape), 0, 3, 3)


@pytest.mark.parametrize("make", [phantoms.bumps, phantoms.discs, phantoms.head])
def test_the_presets_scale_with_the_radius_and_can_emit_photons(make):
    image = phantoms.sample(make(8), 8, 31)
    assert image == pytest.approx(phantoms.sample(make(0.5), 0.5, 31))
    assert image.min() > -1e-15
    assert not np.allclose(image, image[::-1])


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        ({}, "list"),
        ([{"kind": "cube"}], "kind"),
        ([{"kind": "harmonic", "n": 2}], "'radius' is missing"),
        ([{"kind": "ellipse", "centre": 1, "axes": [1, 1]}], "shape 1: centre"),
    ],
)
def test_a_bad_description_is_named(shapes, words):
    with pytest.raises(InputError, match=words):
        rebuild(shapes)


def test_the_branch_sigma_plus_comes_first():
    rays = v_lines(2, np.array([0.5]), np.array([0.2]))
    assert rays.direction.ravel() == pytest.approx(-np.exp([0.3j, 0.7j]))
