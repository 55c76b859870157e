"""Every cross-check can fail, and a peer that is absent never gives a pass."""

import sys

import numpy as np
import pytest

from vline_verify import oracles, phantoms
from vline_verify._peers import CROSS_CHECKS
from vline_verify._transform import projector, reconstruction

PACKAGES = {"abel": "PyAbel", "skimage": "scikit-image", "astra": "astra-toolbox", "corrct": "corrct"}
TRANSFORM, FORWARD = (phantoms, "transform"), (projector, "forward")


def gain(factor):
    return lambda right: lambda *arguments, **options: factor * right(*arguments, **options)


def mirrored(right):
    """The data of the phantom's mirror image in the x axis."""
    return lambda *arguments: np.roll(right(*arguments)[::-1], 1, axis=0)


def mu_times(factor):
    return lambda right: lambda source, radius, mu, *grid: right(source, radius, factor * mu, *grid)


FAULTS = [
    ("pyabel-daun", TRANSFORM, "gain", gain(1 + 1e-5)),
    ("pyabel-pairs-oracle", (oracles, "harmonic_data"), "gain", gain(1 + 1e-12)),
    ("pyabel-pair-forward", FORWARD, "gain", gain(1.001)),
    ("pyabel-pair-reconstruct", (reconstruction, "reconstruct"), "gain", gain(1.0001)),
    ("skimage-closed-form", TRANSFORM, "gain", gain(1.002)),
    ("skimage-forward", FORWARD, "gain", gain(1.002)),
    ("astra-closed-form", TRANSFORM, "gain", gain(1.01)),
    ("astra-forward", FORWARD, "gain", gain(1.0002)),
    ("astra-forward", FORWARD, "nan", gain(np.nan)),
    ("corrct-closed-form", TRANSFORM, "mu", mu_times(1.01)),
    ("corrct-forward", FORWARD, "mu", mu_times(1.01)),
    *((f"{peer}-closed-form", TRANSFORM, "mirror", mirrored) for peer in ("skimage", "astra", "corrct")),
    *((f"{peer}-forward", FORWARD, "mirror", mirrored) for peer in ("skimage", "astra", "corrct")),
]


def test_every_check_has_a_fault():
    assert {f"peers/{name}" for name, *_ in FAULTS} == set(CROSS_CHECKS)


@pytest.mark.parametrize(
    ("name", "target", "fault"),
    [pytest.param(name, target, fault, id=f"{name}-{label}") for name, target, label, fault in FAULTS],
)
def test_a_fault_turns_a_pass_into_a_failure(name, target, fault, monkeypatch, capfd, tmp_path):
    monkeypatch.chdir(tmp_path)
    check = CROSS_CHECKS[f"peers/{name}"]
    if (record := check()).status == "skip":
        pytest.skip(record.worst)
    assert record.status == "pass", record
    monkeypatch.setattr(*target, fault(getattr(*target)))
    assert check().status == "fail"
    assert capfd.readouterr() == ("", "")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name", CROSS_CHECKS)
def test_a_missing_peer_is_a_skip(name, monkeypatch):
    (module,) = (module for module in PACKAGES if module in name)
    monkeypatch.setitem(sys.modules, module, None)
    record = CROSS_CHECKS[name]()
    assert (record.id, record.status, record.measured) == (name, "skip", None)
    assert record.worst == f"not run: {PACKAGES[module]} is not installed"


def test_a_broken_peer_is_a_skip_that_gives_the_error(monkeypatch, tmp_path):
    (tmp_path / "astra.py").write_text("raise OSError('no such library')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "astra", raising=False)
    record = CROSS_CHECKS["peers/astra-forward"]()
    assert record.status == "skip"
    assert record.worst == "not run: astra-toolbox cannot be imported (OSError: no such library)"
