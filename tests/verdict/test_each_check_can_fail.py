"""Each check of each operation passes right answers, and fails once they are spoilt in the way that it looks for."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import ndimage

from tests.certify import tiny
from vline_verify import layouts
from vline_verify._geometry.declaration import Declaration
from vline_verify._verdict.check import DOUBLE, Answers
from vline_verify._verdict.operation import Setup
from vline_verify._verdict.operations import OPERATIONS
from vline_verify._verdict.plan import Plan
from vline_verify._verdict.projection.layout_calls import sizes

from .answers import SEED, ripple
from .answers import right as usually_right

OWN_SIZE = 40


def layout(size, blur=None):
    """Its bins reach the corners. With a blur, few views suffice."""
    views, bins = (
        (np.arange(5) * 1.3, np.linspace(-1.3, 1.3, 80))
        if blur
        else (np.arange(19) / 3, np.linspace(-1.2, 1.2, 30))
    )
    return tiny.rays(size, views, bins, attenuation="map", transpose=not blur, support="grid", blur=blur)


@cache
def plan(operation, blur=None):
    declared = {size: Declaration.of(layout(size, blur)) for size in (*sizes(2), OWN_SIZE)}
    return Plan.drawn(OPERATIONS[operation], Setup(SEED, declared, OWN_SIZE))


def computed(case, arguments, **keys):
    """Production's answer to other arguments, or in a layout with other keys."""
    if not case.scene.scanner:
        return usually_right(replace(case, arguments=arguments))
    return getattr(layouts.Layout(**case.layout.as_keys() | keys), case.operation)(*arguments[:2])


@cache
def right(case):
    return computed(case, case.arguments)


# A spoiler takes a right answer and its call, and gives a wrong answer.


def times(factor):
    return lambda answer, case: factor * answer


def gain(pixels):
    return lambda answer, case: answer * (1 + pixels / case.half_width)


def shifted(answer, case):
    return ndimage.shift(answer, (0.25, 0), mode="nearest")


def read_shifted(answer, case):
    return computed(case, (shifted(case.arguments[0], case), *case.arguments[1:]))


def stalled(answer, case):
    """An error of 10% on every grid."""
    return answer * (1 + 0.15 * np.sin(np.linspace(0, 20, len(answer))))[:, None]


def changed_at(place, factor):
    def spoil(answer, case):
        spoilt = answer.copy()
        spoilt[place(answer)] *= factor
        return spoilt

    return spoil


def peak(answer):
    return np.unravel_index(np.abs(answer).argmax(), answer.shape)


def middle(answer):
    return (len(answer) // 2,) * 2


def inside(image, share):
    return image * (np.hypot(*np.indices(image.shape) - len(image) // 2) < share * (len(image) // 2))


def masked(share):
    return lambda answer, case: inside(answer, share)


def read_masked(share):
    return read(0, lambda image: inside(image, share))


def read(position, change):
    """One argument is changed before it is used."""

    def spoil(answer, case):
        arguments = list(case.arguments)
        arguments[position] = change(arguments[position])
        return computed(case, tuple(arguments))

    return spoil


def without_first_row(values):
    return values * (np.arange(len(values)) > 0)[:, None]


def one_view_moved(answer, case):
    """By a pixel. In a backprojection it is left out, and a view of V-lines is scaled."""
    if case.is_transposed:
        return read(0, without_first_row)(answer, case)
    if case.layout.angle is not None:
        return answer * (1 + 0.02 * (np.arange(len(answer)) == 2))[:, None]
    return np.where(
        (np.arange(len(answer)) == 2)[:, None],
        read(0, lambda image: np.roll(image, (1, 1), (0, 1)))(answer, case),
        answer,
    )


def wider(answer, case):
    return computed(case, case.arguments, blur=1.1**2 * case.layout.as_keys()["blur"])


def at_own_size(answer, case):
    """As if an index overflowed there."""
    return answer * (1 - 0.5 * (case.named.get("size", 2 * case.half_width) == pytest.approx(OWN_SIZE)))


def only(words, spoil):
    return lambda answer, case: spoil(answer, case) if words in case.label else answer


def in_absolute_units(answer, case):
    return answer * (1 + 1e-5 / case.named["radius"] ** 2)


def clipped(answer, case):
    return np.maximum(answer, 0)


def noisy(answer, case):
    return answer + 0.05 * np.abs(answer).max() * ripple(*answer.shape)


ROUNDING = {"reference": times(1 + 1e-10), "fresh": times(1 + 1e-10)}
LINEAR = {
    "convergence": stalled,
    "scaling": clipped,
    "additivity": clipped,
    "arguments": times(1.2),
    "depth": times(0.5),
    "size": at_own_size,
    "coverage": changed_at(lambda answer: slice(len(answer) // 2), 0),
    "views": one_view_moved,
}
PROJECTING = LINEAR | {
    "bias": read_shifted,
    "peak": changed_at(peak, 0.5),
    "lines": changed_at(lambda answer: 1, 0.5),
    "outliers": changed_at(peak, 0.7),
}
BACKPROJECTING = LINEAR | {
    "bias": gain(1 / 4),
    "peak": changed_at(lambda answer: slice(len(answer) // 2), 0.5),
    "dot": lambda answer, case: answer * (1 + 1e-8 * ("data" in case.named)),
}
IN_A_LAYOUT = {
    "width": wider,
    "faces": times(1.2),
    "map": read(1, without_first_row),
    "body": read(1, lambda mu: np.minimum(mu, mu.max() / 5)),
}
SPOILERS = {
    **dict.fromkeys(("kernel", "kernel_hat", "kernel_gradient", "abel_matrix", "invert"), ROUNDING),
    "forward": PROJECTING
    | {
        "rim": read_masked(0.95),
        "body": read(0, lambda image: np.minimum(image, 1)),
        "grazing": changed_at(lambda answer: np.s_[:, -2], 0),
        "resolution": changed_at(lambda answer: np.s_[:, ::3], 0.7),
        "units": in_absolute_units,
    },
    "adjoint": BACKPROJECTING
    | {
        "rim": masked(0.95),
        "grazing": times(0),
        "holes": changed_at(middle, 0),
        "units": in_absolute_units,
    },
    "project": PROJECTING
    | IN_A_LAYOUT
    | {"borders": read(0, without_first_row), "rim": read_masked(0.9), "evidence": noisy, "richness": None},
    "backproject": BACKPROJECTING
    | IN_A_LAYOUT
    | {"borders": changed_at(lambda answer: 0, 0), "ends": read(0, without_first_row)},
    "reconstruct": {
        "convergence": stalled,
        "shrinkage": times(0.95),
        "detail": times(0.1),
        "size": at_own_size,
        "rim": masked(0.95),
        "gain": times(1.01),
        "bias": shifted,
        "centred": shifted,
        "parity": only("odd", times(1.02)),
        "arguments": only("μ = 0", times(1.15)),
        "angular": lambda answer, case: (answer + answer[::-1, ::-1]) / 2,
        "lines": changed_at(lambda answer: len(answer) // 2, 0),
        "centre": changed_at(middle, 0),
        "local": changed_at(peak, 0.5),
        "accuracy": lambda answer, case: answer.T,
        "scaling": lambda answer, case: answer * (np.abs(answer) > 1e-6),
        "signs": clipped,
        "units": in_absolute_units,
        "bounds": lambda answer, case: answer + 1e30 * np.eye(len(answer))[0],
        "echo": only("echo", times(1.1)),
    },
}
CHECKS = {f"{name}/{check.name}": check for name, each in OPERATIONS.items() for check in each.checks}


def severity(check, cases, spoil=lambda answer, case: answer):
    answers = Answers({case: spoil(right(case), case) for case in cases}, DOUBLE)
    with np.errstate(all="ignore"):
        return max(measurement.severity for measurement in check.measure(cases, answers))


@pytest.mark.parametrize("name", CHECKS)
def test_a_check_passes_right_answers_and_fails_spoilt_ones(name):
    operation, check = name.partition("/")[0], CHECKS[name]
    spoil = ({"purity": only("repeated", times(1 + 1e-6))} | SPOILERS[operation])[check.name]
    cases = (
        plan(operation, (0.004, 0.002, 0.001) if check.name in ("width", "faces") else None)
        .groups[check.name][0]
        .cases
    )
    assert severity(check, cases) <= 1
    if spoil:
        assert severity(check, cases, spoil) > 1
    else:
        # This check looks at the layout alone, so that is what is spoilt.
        assert severity(check, [cases[0], cases[0]]) > 1
