"""The very checks that the report runs. No other test runs the whole report."""

import pytest

from vline_verify._claims import methods
from vline_verify._claims.verification import STUDIES


@pytest.mark.parametrize(
    "study",
    [pytest.param(study, marks=[pytest.mark.long] * study.id.startswith("production")) for study in STUDIES],
    ids=lambda study: study.id,
)
def test_study(study, monkeypatch):
    monkeypatch.setattr(methods, "_ITERATIONS", (1,))  # these only time a figure, and no check reads them
    evidence = study.run(0)
    records = study.records(evidence)
    assert records or evidence.obstacle
    assert [str(record) for record in records if record.status == "fail"] == []
    for record in records:
        if record.status == "skip":
            pytest.skip(str(record))
