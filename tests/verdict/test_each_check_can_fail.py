"""Each check of each operation passes right answers, and fails once they are spoilt in the way that it looks for."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from vline_verify._verdict.check import DOUBLE, Answers
from vline_verify._verdict.operations import OPERATIONS

from .answers import plan, right, ripple

# A spoiler takes a right answer and its call, and gives a wrong answer.


def times(factor):
    return lambda answer, case: factor * answer


def gain(pixels):
    return lambda answer, case: answer * (1 + pixels / case.half_width)


def shifted(answer, case):
    return ndimage.shift(answer, (0.25, 0), mode="nearest")


def read_shifted(answer, case):
    return right(replace(case, arguments=(shifted(case.arguments[0], case), *case.arguments[1:])))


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
    return lambda answer, case: right(
        replace(case, arguments=(inside(case.arguments[0], share), *case.arguments[1:]))
    )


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
}
PROJECTING = LINEAR | {
    "bias": read_shifted,
    "peak": changed_at(peak, 0.5),
    "lines": changed_at(lambda answer: 1, 0.5),
}
BACKPROJECTING = LINEAR | {
    "bias": gain(1 / 4),
    "peak": changed_at(lambda answer: slice(len(answer) // 2), 0.5),
    "dot": lambda answer, case: answer * (1 + 1e-8 * ("data" in case.named)),
}
SPOILERS = {
    **dict.fromkeys(("kernel", "kernel_hat", "kernel_gradient", "abel_matrix", "invert"), ROUNDING),
    "forward": PROJECTING
    | {
        "rim": read_masked(0.95),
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
    "project": PROJECTING | {"rim": read_masked(0.9), "evidence": noisy, "richness": None},
    "backproject": BACKPROJECTING,
    "reconstruct": {
        "convergence": stalled,
        "shrinkage": times(0.95),
        "detail": times(0.1),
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
    cases = plan(operation).groups[check.name][0].cases
    assert severity(check, cases) <= 1
    if spoil:
        assert severity(check, cases, spoil) > 1
    else:
        # This check looks at the layout alone, so that is what is spoilt.
        assert severity(check, [cases[0], cases[0]]) > 1
