import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vline_verify import InputError
from vline_verify._running import wire
from vline_verify._running.worker.encoding import pack_layout

from .asking import one, request

SOURCE = """
def project(image, mu, size): pass
def layout(size):
    good = dict(points=np.moveaxis(np.indices((size, 3)), 0, -1), vertex=[[0, 9], [1, 9]], axis=(0, -2))
    return {}
"""
GOOD = {
    "points": np.moveaxis(np.indices((2, 2)), 0, -1),
    "vertex": np.ones(2),
    "axis": np.ones(2),
    "attenuation": "none",
}


def test_a_layout_arrives_whole(runner):
    keys = (
        "angle=np.broadcast_to([0.1, 0.2], (5, 2)), power=-1, transpose=True, attenuation='none', weight=None"
    )
    found = one(runner(SOURCE.format(f"dict(good, {keys})")), request("layout", 4)).declaration
    assert (found.grid.shape, found.data_shape) == ((4, 3), (5, 2))
    assert (found.power, found.transpose, found.attenuation) == (-1, True, "none")
    assert found.angle.tolist() == [0.1, 0.2] * 5
    assert found.vertex.tolist() == [[0, 9], [1, 9]] * 5


def test_a_mask_and_a_blur_for_each_datum_arrive_whole(runner):
    keys = "support=np.eye(4, 3, dtype=bool), blur=[(1, 0, 0), (2, 0, 3)], normal=(0, 2), cosine=np.int8(3)"
    found = one(runner(SOURCE.format(f"dict(good, {keys})")), request("layout", 4)).declaration
    assert np.array_equal(found.support, np.eye(4, 3))
    assert (found.blur.tolist(), found.normal.tolist(), found.cosine) == (
        [[1, 0, 0], [2, 0, 3]],
        [[0, 1]] * 2,
        3,
    )


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ("[good]", "must be a dict"),
        ("dict(good, angles=1)", "did you mean angle"),
        ("dict(good, vertex=[[0, 1], [2]])", "vertex, a list, cannot be made an array"),
        ("dict(good, weight=1j)", "weight must hold real numbers"),
        ("dict(good, points=np.broadcast_to(0.0, (10**6, 10**6, 2)))", "points has shape .* limit"),
        ("dict(good, weight=[[[0] * 2] * 10**6] * 10**6)", "weight .* limit"),
        ("dict(good, weight=np.ones((10**6, 1, 1)), angle=np.ones((10**6, 1)))", "weight .* limit"),
    ],
)
def test_a_bad_layout_is_refused_by_size_and_key(runner, result, words):
    with pytest.raises(InputError, match=rf"layout\(4\) .*{words}"):
        runner(SOURCE.format(result)).ask([request("layout", 4)])


def test_an_exception_in_layout_is_a_crash(runner):
    answer = one(runner(SOURCE.format("1 / 0")), request("layout", 4))
    assert (answer.fault, "ZeroDivisionError" in answer.message) == ("crash", True)


def read(folder, content):
    asked = request("layout", 2)
    (folder / f"{asked.name}.out").write_bytes(np.float64(asked.token).tobytes() + content)
    return wire.read_answer(folder, asked)


def test_a_file_is_refused_wherever_it_is_cut_and_if_it_goes_on(tmp_path):
    content = pack_layout(0, GOOD)[8:]
    assert read(tmp_path, content).declaration.attenuation == "none"
    for length in range(0, len(content), 4):
        with pytest.raises(InputError, match="cut short"):
            read(tmp_path, content[:length])
    with pytest.raises(InputError, match="goes on"):
        read(tmp_path, content + bytes(8))


def test_a_huge_key_is_refused_at_its_shape(tmp_path):
    with pytest.raises(InputError, match=r"axis has shape .* limit"):
        read(tmp_path, np.array([1, 4, *b"axis", 2, 1e12, 3]).tobytes())


@settings(max_examples=150)
@given(st.integers(1, 54), st.floats() | st.integers(-3, 70) | st.just(-1e18))
def test_a_damaged_number_gives_a_layout_or_our_error(tmp_path_factory, place, value):
    numbers = np.frombuffer(pack_layout(0, GOOD)).copy()
    numbers[place] = value
    try:
        with np.errstate(all="ignore"):
            assert read(tmp_path_factory.mktemp("fuzz"), numbers[1:].tobytes()).declaration
    except InputError as error:
        assert str(error).startswith("layout(2)")
