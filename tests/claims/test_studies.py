"""The very checks that the report runs."""

import pytest

from vline_verify._claims.verification import STUDIES


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.id)
def test_study(study):
    evidence = study.run(0)
    records = study.records(evidence)
    assert records or evidence.obstacle
    assert [str(record) for record in records if record.status == "fail"] == []
    for record in records:
        if record.status == "skip":
            pytest.skip(str(record))
