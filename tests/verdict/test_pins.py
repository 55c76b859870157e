import json
import re

import pytest

from .pins import FOLDER, PINS


def words(text):
    """The order of a pair of views, and the sign of their axis of rotation, hang on rounding."""
    return sorted(re.findall(r"[^\s;+-]+", text) if text.startswith("along") else text.split())


@pytest.mark.parametrize("name", PINS)
def test_the_checks_measure_what_they_did_when_they_were_pinned(name):
    pinned, found = json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8")), PINS[name]()
    assert [(check, words(text)) for check, text, _ in found] == [
        (check, words(text)) for check, text, _ in pinned
    ]
    for (check, text, figures), (*_, due) in zip(found, pinned, strict=True):
        # Six digits are stored, and second differences lose a few of the sixteen.
        assert figures == pytest.approx(due, rel=1e-4, abs=1e-9), (check, text)
