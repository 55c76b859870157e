"""The starters, filled in, and the adapters that people copied from a release."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from vline_verify import layouts
from vline_verify._geometry.declaration import Declaration
from vline_verify._running.candidate import Candidate
from vline_verify._running.runner import Runner

from .asking import ID, S, request

STORED = Path(__file__).parent / "stored"
SUFFIX = {"python": "py", "octave": "m", "c": "c"}


@pytest.fixture
def adapter(tool, tmp_path):
    def build(language, text, *changes):
        for old, new in changes:
            assert text.count(old) == 1
            text = text.replace(old, new)
        source = tmp_path / f"vline_adapter.{SUFFIX[language]}"
        source.write_text(text)
        if language == "c":
            subprocess.run(
                [tool("gcc"), "-std=c99", "-Wall", "-Werror", source, "-lm", "-o", tmp_path / "a"], check=True
            )
            source = [tmp_path / "a"]
        elif language == "octave":
            source = [tool("octave"), "--no-gui", "--quiet", "--path", tmp_path, source]
        return Runner(Candidate.of(source), ID, 60)

    return build


def starter(command, language):
    assert command("starter", language, "--layout", "--out", "vline_adapter." + SUFFIX[language])[0] == 0
    return Path("vline_adapter." + SUFFIX[language]).read_text()


# Nearest neighbour at unit steps along the rays of the starters' own parallel beam.
PROJECTORS = {
    "python": (
        'raise NotImplementedError("project")',
        """keys = layout(size)
    at = keys["vertex"][:, :, None] + np.arange(0.5, 2 * size)[:, None] * keys["axis"][:, :, None]
    i, j = np.moveaxis(np.clip(np.floor(at + size / 2) + 1, 0, size + 1).astype(int), -1, 0)
    image, mu = np.pad(image, 1), np.pad(mu, 1)
    return (image[i, j] * np.exp(mu[i, j] / 2 - mu[i, j].cumsum(-1))).sum(-1)""",
    ),
    "octave": (
        "error('project is not implemented');",
        """keys = layout(n); data = 0; depth = 0;
        for l = 0.5:2 * n
          at = floor(keys.vertex + l * keys.axis + n / 2); inside = all(at >= 0 & at < n, 3);
          k = 1 + inside .* (at(:, :, 1) + n * at(:, :, 2)); layer = inside .* mu(k);
          depth = depth + layer; data = data + inside .* image(k) .* exp(layer / 2 - depth);
        end""",
    ),
    "c": (
        'return "project is not implemented";',
        """for (int d = 0; d < out.rows * out.columns; d++) {
            double t = 2 * acos(-1) * (d / n) / out.rows, middle = (n - 1) / 2.0, s = d % n - middle, depth = 0;
            for (double l = 0.5 - n; l < n; l++) {
                int i = floor(s * cos(t) + l * sin(t) + n / 2.0), j = floor(s * sin(t) - l * cos(t) + n / 2.0);
                if (i < 0 || j < 0 || i >= n || j >= n) continue;
                depth += mu.at[i * n + j];
                out.at[d] += image.at[i * n + j] * exp(mu.at[i * n + j] / 2 - depth);
            }
        } return NULL;""",
    ),
}


@pytest.mark.parametrize("language", PROJECTORS)
def test_a_layout_starter_computes_what_it_declares(command, adapter, language):
    running, size = adapter(language, starter(command, language), PROJECTORS[language]), 41
    squares = ((layouts.grid((size, size)) - [3, -5]) ** 2).sum(-1)
    image = np.maximum(1 - squares / 144, 0) ** 3
    asked = [
        request("layout", size),
        request("project", image, image / 8, size, shape=(24, size)),
        request("backproject", np.ones((24, size)), image, size, shape=image.shape),
    ]
    declared, projected, stub = map(running.ask(asked).get, asked)
    found = declared.declaration
    assert np.allclose(found.grid.points(), layouts.grid((size, size)))
    assert found.support.all()
    # A bump's line integrals are known, and a map that is proportional to the source saturates them.
    offset = np.linalg.det(np.stack([[3, -5] - found.vertex, found.axis], axis=1))
    line = 12 * 32 / 35 * np.maximum(1 - offset**2 / 144, 0) ** 3.5
    exact = 8 * (1 - np.exp(-line / 8))
    # Nearest neighbour is off by half a pixel at most, and the bump's radius is 12.
    assert np.linalg.norm(projected.values.ravel() - exact) < np.linalg.norm(exact) / 12
    assert (stub.fault, "backproject" in stub.message) == ("crash", True)


CONES = {
    "points": np.moveaxis(np.indices((2, 3, 4)), 0, -1),
    "vertex": np.reshape([9, 0, 0, 8, 0, 0], (2, 1, 1, 3)),
    "axis": [-1, 0, 0],
    "angle": np.reshape([0.25, 0.5, 0.75], (3, 1)),
    "weight": [1, 2, 3, 4],
    "power": 1,
}
IN_3D = {
    "octave": [
        (
            "  % Declare whatever",
            """[x, y, z] = ndgrid(0:1, 0:2, 0:3);
            keys = struct('points', cat(4, x, y, z), 'vertex', [9 0 0; 8 0 0], 'axis', [-1 0 0], 'angle', (1:3) / 4, ...
                          'weight', cat(3, 1, 2, 3, 4), 'power', int8(1), 'transpose', true); %""",
        ),
        ("error('project is not implemented');", "data = single(image + mu .* (1:3));"),
        ("error('backproject is not implemented');", "image = data + mu .* (1:3);"),
    ],
    "c": [
        (
            "    const int views = 24;",
            """double *p = add_array(keys, "points", 4, (int[]){2, 3, 4, 3});
            for (int k = 0; k < 24; k++) *p++ = k / 12, *p++ = k / 4 % 3, *p++ = k % 4;
            p = add_array(keys, "vertex", 4, (int[]){2, 1, 1, 3}), p[0] = 9, p[3] = 8;
            *add_array(keys, "axis", 1, (int[]){3}) = -1;
            memcpy(add_array(keys, "angle", 2, (int[]){3, 1}), (double[]){0.25, 0.5, 0.75}, 24);
            memcpy(add_array(keys, "weight", 1, (int[]){4}), (double[]){1, 2, 3, 4}, 32);
            add_number(keys, "power", 1), add_number(keys, "transpose", 1);
            return NULL; const int views = 24;""",
        ),
        ("#define BITS 64", "#define BITS 32"),
        (
            'return "project is not implemented";',
            "for (int k = 0; k < 24; k++) { out.at[k] = image.at[k] + mu.at[k] * (1 + k / 4 % 3); } return 0;",
        ),
        (
            'return "backproject is not implemented";',
            "for (int k = 0; k < 24; k++) { out.at[k] = data.at[k] + *mu.at * (1 + k / 4 % 3); } return 0;",
        ),
    ],
}


@pytest.mark.parametrize("language", IN_3D)
def test_three_dimensions_and_optional_keys_keep_their_order(command, adapter, language):
    running = adapter(language, starter(command, language), *IN_3D[language])
    cube, middle = np.arange(24.0).reshape(2, 3, 4), np.array([[1], [2], [3]])
    asked = [
        request("layout", 4),
        request("project", cube, cube**2, 4, shape=cube.shape),
        request("backproject", cube, 0.5, 4, shape=cube.shape),
    ]
    declared, projected, back = map(running.ask(asked).get, asked)
    found, due = declared.declaration, Declaration.of(CONES)
    assert (found.data_shape, found.power, found.transpose, projected.single) == ((2, 3, 4), 1, True, True)
    assert np.array_equal(found.grid.points(), CONES["points"])
    for key in ("vertex", "axis", "angle", "weight"):
        assert np.array_equal(getattr(found, key), getattr(due, key))
    assert np.array_equal(projected.values, cube + cube**2 * middle)
    assert np.array_equal(back.values, cube + 0.5 * middle)


# How each starter's comments show a key, and what stands for a and b.
SHOWN = {
    "python": (r'# ("{}": .*)', ("    x = np.arange", "    a, b = 0.02, 0.5\n    x = np.arange")),
    "octave": (r"% (keys\.{} = .*)", ("  centres = (1", "  a = 0.02; b = 0.5; centres = (1")),
    "c": (
        r'//   (.*"{}".*)',
        ("    const int views", "    double a = 0.02, b = 0.5; (void)(a + b); const int views"),
    ),
}
ECHO = {"python": "return np.ones((24, size))", "octave": "data = ones(24, n);", "c": "return NULL;"}


@pytest.mark.parametrize("keys", ["blur|normal|weight", "angle|spread|profile|transpose"])
@pytest.mark.parametrize("language", SHOWN)
def test_the_keys_that_a_starter_shows_arrive(command, adapter, language, keys):
    pattern, numbers = SHOWN[language]
    text = re.sub(pattern.format(f"(?:{keys})"), r"\1", starter(command, language))
    running = adapter(language, text, numbers, (PROJECTORS[language][0], ECHO[language]))
    asked = [request("layout", 5), request("project", np.ones((5, 5)), np.ones((5, 5)), 5, shape=(24, 5))]
    declared, projected = map(running.ask(asked).get, asked)
    found = declared.declaration
    assert found.data_shape == projected.values.shape == (24, 5)
    if "blur" in keys:
        assert found.blur == pytest.approx(np.tile([0.25, 0.02, 0.0004], (120, 1)))
        assert found.normal[0] == pytest.approx([0, 1])
    else:
        assert (found.profile.tolist(), found.spread[0], found.transpose) == (
            [[-1, 0], [0, 1], [1, 0]],
            0.05,
            True,
        )


ONE_PLANE = {
    "octave": [
        (
            "  % Declare whatever",
            """[x, y] = ndgrid(0:1, 0:2);
            keys = struct('points', cat(4, x, y, 0 * x), 'vertex', [0 0 9], 'axis', [0 0 -1], 'angle', 0.1, ...
                          'normal', [0 0 1; 0 1 1; 1 0 1; 1 1 1], 'support', x < y, 'attenuation', 'none'); %""",
        ),
        ("error('project is not implemented');", "data = image(1:4)';"),
    ],
    "c": [
        (
            "    const int views = 24;",
            """double *p = add_array(keys, "points", 4, (int[]){2, 3, 1, 3});
            for (int k = 0; k < 6; k++) *p++ = k / 3, *p++ = k % 3, p++;
            add_array(keys, "vertex", 1, (int[]){3})[2] = 9, add_array(keys, "axis", 1, (int[]){3})[2] = -1;
            p = add_array(keys, "normal", 2, (int[]){4, 3});
            for (int k = 0; k < 4; k++) *p++ = k / 2, *p++ = k % 2, *p++ = 1;
            p = add_array(keys, "support", 3, (int[]){2, 3, 1}), p[1] = p[2] = p[5] = 1;
            add_number(keys, "angle", 0.1), add_text(keys, "attenuation", "none");
            return NULL; const int views = 24;""",
        ),
        ('return "project is not implemented";', "return NULL;"),
    ],
}


@pytest.mark.parametrize("language", ONE_PLANE)
def test_one_plane_with_a_mask_and_a_normal_for_each_datum(command, adapter, language):
    running = adapter(language, starter(command, language), *ONE_PLANE[language])
    asked = [request("layout", 4), request("project", np.ones((2, 3, 1)), 0.0, 4, shape=(4,))]
    declared, projected = map(running.ask(asked).get, asked)
    found = declared.declaration
    assert found.grid.is_plane_in_space
    assert found.support[..., 0].tolist() == [[False, True, True], [False, False, True]]
    assert found.normal[1] == pytest.approx(np.sqrt([0, 0.5, 0.5]))
    assert found.data_shape == projected.values.shape == (4,)


def test_columns_in_octave_are_a_list_of_events(command, adapter):
    events = "keys.vertex = 9 + eye(5, 2); keys.axis = [-1 -1]; keys.angle = (1:5)' / 9; %"
    running = adapter(
        "octave",
        starter(command, "octave"),
        ("% Declare whatever", events),
        ("error('project is not implemented');", "data = image(:, 1);"),
        ("error('backproject is not implemented');", "image = data;"),
    )
    image = np.arange(25.0).reshape(5, 5)
    asked = [
        request("layout", 5),
        request("project", image, 0.0, 5, shape=(5,)),
        request("backproject", image[0], 0.0, 5, shape=(5, 5)),
    ]
    declared, projected, back = map(running.ask(asked).get, asked)
    assert declared.declaration.data_shape == (5,)
    assert np.array_equal(projected.values, image[:, 0])
    assert "size [5 1], but the layout asks for [5 5]" in back.message


@pytest.mark.parametrize(
    ("language", "name", "change"),
    [
        ("octave", "vline_adapter.m.txt", ("error('kernel_hat is not implemented');", "values = n * t;")),
        (
            "c",
            "adapter.c.txt",
            (
                'return "kernel_hat is not implemented";',
                "for (int k = 0; k < t.rows; k++) { out.at[k] = n * t.at[k]; } return 0;",
            ),
        ),
    ],
)
def test_a_released_adapter_answers_among_calls_that_it_does_not_know(adapter, language, name, change):
    running = adapter(language, (STORED / name).read_text(), change)
    known = request("kernel_hat", 2, S, S, 0.0, shape=(3,))
    answers = running.ask(
        [request("layout", 32), request("project", np.ones((2, 2, 2)), 0.0, 2, shape=(3,)), known]
    )
    assert (list(answers), len(running.offered), running.advice) == ([known], 8, [])
    assert np.array_equal(answers[known].values, 2 * S)
