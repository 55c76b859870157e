"""What a certificate says and shows of the layout, the region, the size and the place of a fault."""

from functools import partial

import numpy as np
import pytest

from vline_verify import InputError, layouts
from vline_verify._certify.junit import junit_xml
from vline_verify._certify.thinning import thinned
from vline_verify._cli.certifying import summary
from vline_verify._pages.certificate import render
from vline_verify.certify import certify, checks

from .tiny import BINS, VIEWS, assess, computing, events, failed_checks, issued, rays

pytestmark = pytest.mark.usefixtures("undrawn")


def with_image(layout, change):
    right = computing(layout)["project"]
    return {"layout": layout, "project": lambda image, mu, size: right(change(image), mu, size)}


def with_data(layout, change):
    right = computing(layout)["project"]
    return {"layout": layout, "project": lambda *arguments: change(right(*arguments))}


def titled(panels, title):
    return next(panel for panel in panels if panel["title"].startswith(title))


def inscribed(size):
    return np.hypot(*np.indices((size, size)) - (size - 1) / 2) <= size / 2


def everywhere(found):
    """The terminal, the page and JUnit."""
    return "\n".join(summary(found)), render(found).decode(), junit_xml(found).decode()


def test_ignored_corners_are_certified_and_said():
    found = issued(assess(with_image(rays, lambda image: image * inscribed(len(image)))))
    result = found["operations"]["project"]
    assert (found["verdict"], result["region"]) == ("certified", "inscribed")
    assert result["share"] == pytest.approx(np.pi / 4, abs=0.02)
    assert all(
        "77% of the entries; outside it, the corners are ignored" in text for text in everywhere(found)
    )
    region = np.array(titled(found["layout"]["panels"], "The region")["values"])
    assert (region[0, 0], region[32, 32]) == (0, 1)
    expected, answer, error = (np.array(panel["values"]) for panel in result["body"])
    # Pictures keep three digits.
    assert answer - expected == pytest.approx(error, abs=0.01 * expected.max())
    assert expected.shape == (len(VIEWS), len(BINS))


def test_a_declared_support_and_a_width_too_small_to_test_are_said():
    def layout(size):
        return rays(size, support=inscribed(size), blur=(1e-5, 0, 0))

    found = issued(assess(computing(layout)))
    assert (found["verdict"], found["operations"]["project"]["region"]) == ("certified", "declared")
    for text in everywhere(found):
        assert "only the declared support is covered" in text
        assert "the width of the blur was not tested" in text


def test_a_flat_slab_is_certified_on_its_whole_grid():
    def slab(size):
        points = layouts.grid((size, size, 2), 2 / size)
        return layouts.spect_camera(points, VIEWS, points[0, 0, :, 2], BINS, 1.5, attenuation="none")

    found = issued(assess(computing(slab)))
    result = found["operations"]["project"]
    assert (found["verdict"], result["region"], result["share"], found["region_note"]) == (
        "certified",
        "grid",
        1,
        "",
    )
    assert ["Data", "7 × 2 × 12 rays"] in found["layout"]["facts"]


def test_the_picture_marks_a_wrong_view():
    found = issued(assess(with_data(rays, lambda data: data * (1 + (np.arange(7) == 2))[:, None])))
    panel = titled(found["operations"]["project"]["pictures"], "Which data")
    wrong = np.array(panel["values"]) == panel["classes"].index("wrong")
    assert (np.flatnonzero(wrong.any(axis=1)).tolist(), panel["xlabel"][:4]) == ([2], "view")


def test_the_picture_marks_the_lost_end_of_a_list():
    found = issued(assess(with_data(partial(events, count=99), lambda data: data * (np.arange(99) < 90))))
    panel = titled(found["operations"]["project"]["pictures"], "Which data")
    assert panel["series"][panel["classes"].index("wrong")]["x"] == list(range(90, 99))


def test_thinning_keeps_proportions_and_a_single_bad_value():
    values = np.zeros((96, 3))
    values[:48], values[95, 1] = 1, -2
    kept = np.array(thinned(values))
    assert (kept[:, 0].mean(), kept[-1, 1]) == (0.5, -2)


def test_an_index_that_overflows_only_at_the_size_that_is_run_fails_there():
    def wrapped(image):
        """A flat index of 16 bits."""
        return image.ravel()[np.arange(image.size).astype(np.uint16)].reshape(image.shape)

    assert assess(with_image(rays, wrapped)).certified
    found = issued(assess(with_image(rays, wrapped), size=300))
    assert (found["size"], "project/size" in failed_checks(found)) == (300, True)
    assert "300" in found["diagnoses"][0]["message"]


@pytest.mark.parametrize("size", [15, 1025, 2.5])
@pytest.mark.parametrize("way", [certify, checks])
def test_a_size_past_the_limits_is_refused_before_the_candidate_runs(candidate, way, size):
    with pytest.raises(InputError, match="size must"):
        way(candidate("1 / 0"), size=size)


def test_a_size_past_the_limit_in_space_is_refused_before_its_layout_is_asked(command):
    asked = []
    with pytest.raises(InputError, match="limit 256 for a layout in space"):
        assess(
            {"layout": lambda size: asked.append(size) or events(size, dimension=3), "project": min}, size=257
        )
    assert set(asked) == {32}
    status, _, errors = command("challenge", "challenge", "--dimension=3", "--size=257")
    assert (status, "limit 256" in errors) == (2, True)
