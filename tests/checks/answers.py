"""Made-up answers with a known departure from the truth, so that the judge is tested without a candidate."""

import numpy as np
import pytest
from vline_verify._checks.projector_cases import AdjointCase
from vline_verify._checks.rounding import OnSpecifiedPixels


def ripple(size):
    """Rough, and the same on every machine."""
    return np.sin(np.arange(size) ** 2.0)


def answer_with(case, observed):
    """An answer of which `case.observe` makes this vector."""
    if isinstance(case, AdjointCase):
        probes = case.probe_pixels
        return (np.linalg.solve(probes @ probes.T, observed) @ probes).reshape(case.shape)
    if isinstance(case, OnSpecifiedPixels):
        image = np.zeros(case.shape)
        image[case.mask] = observed
        return image
    return np.array(observed).reshape(case.shape)


def nearly(row, tolerance):
    return [pytest.approx(x, rel=tolerance, abs=0) if isinstance(x, float) else x for x in row]
