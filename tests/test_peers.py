"""Every cross-check can fail, and a peer that is absent never gives a pass. The table of libraries hides no failure."""

import runpy
import sys

import numpy as np
import pytest

from benchmarks import libraries
from vline_verify import oracles, phantoms
from vline_verify._claims import stored
from vline_verify._peers import CROSS_CHECKS
from vline_verify._transform import projector, reconstruction
from vline_verify.certify import certify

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


@pytest.mark.long
def test_corrct_is_certified_with_its_psf():
    pytest.importorskip("corrct")
    certificate = certify(libraries.PEERS / "corrct_psf.py", seed=0)
    assert (libraries.verdict(certificate), certificate["diagnoses"]) == ("certified (inscribed region)", [])
    assert float(libraries.figures(certificate)[1]) > 1.5  # it interpolates linearly, which has order 2


@pytest.mark.long
def test_corrct_fails_with_a_psf_that_is_a_tenth_wider_than_declared(tmp_path):
    pytest.importorskip("corrct")
    source = (libraries.PEERS / "corrct_psf.py").read_text(encoding="utf-8")
    (tmp_path / "wide.py").write_text(
        source.replace("psf=_psf(size)", "psf=_psf(1.1 * size)"), encoding="utf-8"
    )
    certificate = certify(tmp_path / "wide.py", seed=0)
    assert certificate["verdict"] == "failed"
    assert certificate["diagnoses"][0]["code"] not in ("crash", "timeout")


def test_corrct_still_leaves_its_psf_out_of_bp(capsys):
    """Once it does not, its adapter should offer `backproject`."""
    pytest.importorskip("corrct")
    runpy.run_path(libraries.PEERS / "reproductions" / "corrct_psf_in_bp.py")
    in_fp, in_bp = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()[-2:])
    assert in_fp > 0.5
    assert in_bp == 0


def test_the_table_lists_every_layout_adapter_and_reproduction():
    adapters = {path.stem for path in libraries.PEERS.glob("*.py") if b"def layout(" in path.read_bytes()}
    scripts = {path.name: path.read_bytes() for path in (libraries.PEERS / "reproductions").glob("*.py")}
    assert adapters == {adapter.name for adapter in libraries.ADAPTERS}
    assert set(scripts) == {adapter.reproduction for adapter in libraries.ADAPTERS} - {""}
    assert not any(b"vline_verify" in source for source in scripts.values())


def test_the_table_stores_a_failure_and_an_absent_library_as_such(monkeypatch, tmp_path):
    crashed = {
        "verdict": "failed",
        "precision": "double",
        "diagnoses": [{"code": "crash", "operation": "project", "message": ""}],
        "operations": {"project": {"status": "fail", "grade": {}}, "backproject": {"status": "absent"}},
    }
    monkeypatch.setattr(libraries, "certify", lambda *path, **options: crashed)
    adapters = [
        libraries.Adapter("broken", "numpy", "A", "cause.py"),
        libraries.Adapter("gone", "absent", "B"),
    ]
    monkeypatch.setattr(libraries, "ADAPTERS", adapters)
    monkeypatch.setattr(stored, "FOLDER", tmp_path / "figures")
    libraries.main(["gone"])
    assert stored.load() == []
    libraries.main(["--python", sys.executable])
    assert stored.load()[0]["rows"] == [
        [f"numpy {np.__version__}", "A", "failed", "project: crash", "–", "–", "–", "cause.py"],
        ["absent", "B", "not run: not installed", "–", "–", "–", "–", "–"],
    ]


@pytest.mark.parametrize("words", [["no_such_adapter"], ["--python", "no-such-python"]])
def test_the_table_refuses_a_wrong_name_before_it_certifies(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        libraries.main(words)
    assert repr(words[-1]) in capsys.readouterr().err
