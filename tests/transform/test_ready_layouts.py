import numpy as np
import pytest

from vline_verify import InputError, layouts
from vline_verify._geometry.declaration import Declaration
from vline_verify._geometry.response import variance

CAMERA = {"points": layouts.grid((4, 5, 3)), "angles": [0, np.pi / 2], "rows": [-1, 0, 1], "bins": [-2, 3]}


def test_a_spect_camera_follows_its_orbit_and_blurs_from_its_face():
    layout = Declaration.of(layouts.spect_camera(**CAMERA, radius=[7, 9], collimator=(0.03, 0.2), power=1))
    assert (layout.data_shape, layout.power) == ((2, 3, 2), 1)
    assert layout.vertex[[0, -1]] == pytest.approx(np.array([[-2, 7, -1], [-9, 3, 1]]))
    assert layout.axis[[0, -1]] == pytest.approx(np.array([[0, -1, 0], [1, 0, 0]]))
    assert np.sqrt(variance(layout.blur, 10.0)) == pytest.approx(0.5)


def test_a_row_of_a_spect_camera_is_a_parallel_beam():
    image, mu = np.random.default_rng(0).random((2, 4, 5, 3))
    angles, bins = [0.3, 2, 4], [-1.2, 0, 0.7]
    camera = layouts.Layout(**layouts.spect_camera(CAMERA["points"], angles, [1], bins, 3.125))
    beam = layouts.Layout(**layouts.parallel_beam(layouts.grid((4, 5)), angles, bins))
    assert camera.project(image, mu)[:, 0] == pytest.approx(beam.project(image[..., 2], mu[..., 2]))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"points": layouts.grid((4, 4))}, r"points must have shape \(\*image shape, 3\)"),
        ({"radius": [7, 8, 9]}, "one for each of the 2 views, not 3"),
        ({"radius": [7, 0]}, "radius must be positive"),
        ({"collimator": 0.02}, r"collimator must be the two numbers \(a, b\)"),
        ({"rows": np.arange(5000), "bins": np.arange(5000)}, "past the limit"),
    ],
)
def test_a_bad_spect_camera_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        layouts.spect_camera(**(CAMERA | {"radius": 7} | keys))
