"""Each check of the section "Real scanners" fails when what it checks is wrong."""

from functools import cache

import pytest

from vline_verify import oracles, phantoms
from vline_verify._claims import scanners
from vline_verify._oracles import layout_datum

STUDIES = {study.id: study for study in scanners.SECTION}


def statuses(name):
    return [record.status for record in STUDIES[name].run(0).holds]


def test_routes_that_differ_fail_for_every_key(monkeypatch):
    monkeypatch.setattr(scanners, "_trials", cache(scanners._trials.__wrapped__))
    monkeypatch.setattr(layout_datum, "by_each_route", lambda *_: [1.0, 1.02])
    monkeypatch.setattr(oracles, "layout_datum", lambda *a, **k: 6)
    assert statuses("scanner-oracles") == ["fail"] * 6


def ignoring(*names):
    return lambda keys: {key: value for key, value in keys.items() if key not in names}


def raised(keys):
    return keys | {"points": keys["points"] + 1e-6}


@pytest.mark.parametrize(
    ("spoil", "row"),
    [(ignoring("normal", "cosine"), 0), (ignoring("profile"), 1), (raised, 2), (ignoring("blur"), 3)],
    ids=scanners._KEYS,
)
def test_a_key_that_is_misread_fails_its_row_and_the_fresh_cases(monkeypatch, spoil, row):
    right = phantoms.project
    monkeypatch.setattr(phantoms, "project", lambda f, keys, mu, **k: right(f, spoil(keys), mu, **k))
    found = statuses("scanner-forms")
    assert found[row] == found[-1] == "fail"
    assert "pass" in found or row == 0
