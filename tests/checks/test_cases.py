"""The calls of challenge format 1.

If these fail, stored challenges can no longer be judged: a change of the cases needs a new format.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from tests.checks.answers import nearly
from vline_verify._certify.challenge import Challenge

STORED = Path(__file__).parent / "stored" / "challenge-1.json"


def fingerprint(call):
    """Changes if any argument or role does, but not with the last bits of a phantom."""
    case = call.case
    sums = [np.ravel(a) @ np.cos(np.arange(np.size(a))) + 2 * np.abs(a).sum() for a in case.arguments]
    roles = [
        name
        for name in (
            "repeats",
            "sibling",
            "double_only",
            "family",
            "fits_level",
            "fits_place",
            "at_rim",
            "noisy",
            "grazing",
            "detail",
            "margin",
            "angular",
            "echoes",
        )
        if getattr(case, name, None)
    ]
    return [call.name, str(int(call.token)), " ".join([case.operation, *roles]), *map(float, sums)]


def test_stored_challenges_are_still_rebuilt_from_their_seed():
    stored, challenge = json.loads(STORED.read_text()), Challenge.new(1)
    assert challenge.id == stored["id"]
    for call, entry in zip(challenge.calls, stored["calls"], strict=True):
        assert fingerprint(call) == nearly(entry, 1e-9), call.case.label


@pytest.mark.parametrize("operation", ["kernel", "kernel_hat", "kernel_gradient", "abel_matrix", "invert"])
def test_calls_without_phantoms_are_the_same_to_the_bit(operation, pinned):
    assert all(call.case.label for call in Challenge(2, (operation,)).calls)
    calls = (call for seed in range(2, 6) for call in Challenge(seed, (operation,)).calls)
    pinned([[hashlib.sha256(b"".join(call.packed() for call in calls)).hexdigest()]])
