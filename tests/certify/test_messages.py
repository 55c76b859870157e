"""What a failure tells its reader."""

from functools import partial

import pytest

import vline_verify
from tests.gallery import parts
from tests.verdict.answers import plan
from vline_verify import layouts
from vline_verify._cli.certifying import summary
from vline_verify._diagnosis import formulas, wording
from vline_verify._diagnosis.pipeline import STRICT

from .tiny import BINS, VIEWS, assess, computing, events, failed_checks, issued, rays, with_transpose

FACTORS = {
    "1/P": lambda sizes: 1 / sizes["vertices"],
    "M/R": lambda sizes: sizes["half_width"] / sizes["radius"],
    "8/R": lambda sizes: 8 / sizes["radius"],
}


@pytest.mark.parametrize("name", FACTORS)
def test_a_factor_is_recognised_in_the_calls_of_forward(name):
    cases = [group.cases[-1] for group in plan("forward").groups["bias"]]
    assert wording.factor({case: FACTORS[name](case.scalars) for case in cases}).startswith(
        f"multiplied by {name}"
    )


@pytest.mark.parametrize(
    ("functions", "words"),
    [
        (
            {"abel_matrix": lambda n, steps, radius, mu: parts.matrix(n, steps, radius, mu) * 8 / radius},
            "by 8/R",
        ),
        ({"invert": lambda data, *rest: parts.invert(data, *rest) / len(data)}, "by 1/P"),
        ({"kernel": lambda *arguments: parts.kernel(*arguments[:-1], max(arguments[-1], 0))}, "where μ < 0"),
    ],
)
def test_the_message_names_the_factor_or_the_condition(functions, words):
    (diagnosis,) = assess(functions).diagnoses
    assert words in diagnosis.message


def test_a_fixed_pitch_is_not_passed_over_for_a_constant_near_it():
    def layout(size):
        return layouts.parallel_beam(layouts.grid((size, size), 0.4), VIEWS, 0.2 * size * BINS)

    right = computing(layout)["project"]
    per_pixel = {"layout": layout, "project": lambda image, mu, size: right(image, mu / 0.4, size)}
    (diagnosis,) = assess(per_pixel).diagnoses
    assert "1/pitch" in diagnosis.message
    assert "taken per pixel" in diagnosis.message


@pytest.mark.long
def test_a_gain_beside_another_fault_is_not_blamed_on_the_decay():
    declared = partial(events, count=300, attenuation="constant")
    computed = computing(
        lambda size: declared(size) | {"angle": 2 * declared(size)["angle"], "weight": 3}, declared
    )
    assert [each.cause.code for each in assess(computed).diagnoses] == ["sampling", "scale"]


@pytest.mark.long
def test_the_terminal_shows_each_failed_check_and_so_the_dot_test():
    right = with_transpose(lambda size: rays(size, transpose=True))
    found = issued(
        assess(right | {"backproject": lambda *arguments: 1.08 * right["backproject"](*arguments)})
    )
    (line,) = (line for line in summary(found) if "Failed checks:" in line)
    assert failed_checks(found) >= {"backproject/bias", "backproject/dot"}
    assert all(name.partition("/")[2] in line for name in failed_checks(found))
    assert [each["code"] for each in found["diagnoses"]] == ["adjoint"]


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyError, TypeError])
def test_a_breakdown_of_the_diagnosis_fails_a_test_and_leaves_a_user_the_verdict(monkeypatch, error):
    def explain(*arguments, **options):
        raise error

    doubled = {"kernel": lambda *arguments: 2 * parts.kernel(*arguments)}
    monkeypatch.setattr(formulas, "explain", explain)
    with pytest.raises(error):
        issued(assess(doubled))
    monkeypatch.delenv(STRICT)
    found = issued(assess(doubled))
    assert (found["verdict"], [each["code"] for each in found["diagnoses"]]) == ("failed", ["unexplained"])


@pytest.mark.long
def test_a_wrong_sign_of_mu_in_the_adjoint_alone_is_named():
    def adjoint(data, radius, mu, half_width):
        return vline_verify.adjoint(data, radius, -mu, half_width)

    (diagnosis,) = assess({"forward": vline_verify.forward, "adjoint": adjoint}).diagnoses
    assert (diagnosis.operation, diagnosis.cause.code) == ("adjoint", "attenuation")
