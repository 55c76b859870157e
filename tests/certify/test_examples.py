"""Real libraries and the independent examples are certified in their own layouts."""

from pathlib import Path

import pytest

from vline_verify.certify import certify

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.long
@pytest.mark.parametrize(
    ("path", "module", "exact_transpose"),
    [
        ("peers/corrct_attenuated.py", "corrct", False),
        ("peers/astra_fan_beam.py", "astra", True),
        ("peers/skimage_radon.py", "skimage", False),
        ("python/tilted_v_lines.py", "numpy", True),
        ("python/compton_list_mode.py", "numpy", True),
    ],
)
def test_an_example_is_certified(path, module, exact_transpose):
    pytest.importorskip(module)
    certificate = certify(EXAMPLES / path, seed=0)
    assert (certificate["verdict"], certificate["diagnoses"]) == ("certified", [])
    assert certificate["operations"]["backproject"]["grade"]["exact_transpose"] is exact_transpose
