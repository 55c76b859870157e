"""What a failure tells its reader."""

import pytest

from tests.checks.answers import plan
from tests.gallery import parts
from vline_verify._checks import wording
from vline_verify._cli.certifying import summary
from vline_verify._diagnosis import inquiry

from .tiny import assess, failed_checks, issued, rays, with_transpose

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


def test_the_terminal_shows_each_failed_check_and_so_the_dot_test():
    right = with_transpose(lambda size: rays(size, transpose=True))
    found = issued(
        assess(right | {"backproject": lambda *arguments: 1.08 * right["backproject"](*arguments)})
    )
    shown = {line.split()[1].rstrip(":") for line in summary(found) if line.startswith("  failed ")}
    assert shown == failed_checks(found) >= {"backproject/bias", "backproject/dot"}


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyError, TypeError])
def test_a_breakdown_of_the_diagnosis_leaves_the_verdict(monkeypatch, error):
    def explain(*arguments, **options):
        raise error

    monkeypatch.setattr(inquiry, "explain", explain)
    found = issued(assess({"kernel": lambda *arguments: 2 * parts.kernel(*arguments)}))
    assert (found["verdict"], [each["code"] for each in found["diagnoses"]]) == ("failed", ["unexplained"])
