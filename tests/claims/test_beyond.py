"""Each check of the section "Beyond the paper" fails when what it checks is wrong."""

from functools import cache

import pytest

from vline_verify import oracles, phantoms
from vline_verify._claims import beyond
from vline_verify._oracles import datum_by_balls, spherical_harmonic

STUDIES = {study.id: study for study in beyond.SECTION}


def statuses(name):
    return [record.status for record in STUDIES[name].run(0).holds]


@pytest.fixture
def few_digits(monkeypatch):
    monkeypatch.setattr(beyond, "_DIGITS", dict.fromkeys(beyond._DIGITS, 1))
    monkeypatch.setattr(beyond, "_trials", cache(beyond._trials.__wrapped__))


def test_routes_that_differ_fail_for_every_kind(monkeypatch, few_digits):
    right = datum_by_balls.contribution
    monkeypatch.setattr(datum_by_balls, "contribution", lambda *a: right(*a) * 1.5)
    monkeypatch.setattr(oracles, "layout_datum", lambda *a, **k: 1)
    assert statuses("layout-oracles") == ["fail"] * 6


def test_binary64_forms_with_a_wrong_ninth_digit_fail(monkeypatch):
    right = phantoms.project
    monkeypatch.setattr(phantoms, "project", lambda *a, **k: right(*a, **k) * (1 + 3e-9))
    assert statuses("layout-forms") == ["fail", "fail"]


def test_the_chebyshev_polynomial_of_the_plane_fails_the_abel_relation(monkeypatch):
    monkeypatch.setattr(spherical_harmonic, "zonal", lambda ctx, n, x: ctx.cos(n * ctx.acos(x)))
    assert statuses("abel-3d") == ["fail", "fail"]
