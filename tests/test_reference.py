import hashlib
import json
import shutil

import pytest

from vline_verify._base.records import at_most
from vline_verify._claims import verification
from vline_verify._claims.study import Evidence, Section
from vline_verify._cli import verifying
from vline_verify._reference import generate, store
from vline_verify._reference.quantities import QUANTITIES

FOLDER = store.default_folder()
LATER = pytest.mark.parametrize("quantity", [q for q in QUANTITIES if not q.required], ids=lambda q: q.name)


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(FOLDER, tmp_path / "copy")


def without(folder, *names):
    manifest = json.loads((folder / "manifest.json").read_text())
    for name in names:
        (folder / name).unlink()
        del manifest["files"][name]
    (folder / "manifest.json").write_bytes((json.dumps(manifest, indent=1) + "\n").encode())
    return store.manifest_hash(folder)


def test_a_folder_of_the_first_release_checks(command, copy):
    """The report's own study confirms the two later files, which takes several seconds."""
    released = "9b45e50b1925596458bfddd873c042570beadfcc43041508e16d98743aa95dda"
    assert without(copy, "layout_datum.json", "scanner_datum.json") == released
    status, output, _ = command("reference", "check", copy)
    assert status == 0
    assert "reference values lie in their Arb enclosures" in output
    assert "has no layout_datum.json" in output


def test_the_files_of_the_second_release_are_unchanged(copy):
    released = "30e0b7df6e553d437d46d9ec0520fd7f4e8cdc6369e1e613a4de5ee1197f5008"
    assert without(copy, "scanner_datum.json") == released
    assert generate.absent(copy) == ["scanner_datum"]


def test_the_shipped_files_are_complete_and_small():
    assert generate.absent(FOLDER) == []
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 5e6


@pytest.mark.parametrize("lost", ["file", "hash", "digit"])
@LATER
def test_the_layouts_are_checked_wherever_a_folder_has_them(command, copy, monkeypatch, lost, quantity):
    monkeypatch.setattr(generate, "QUANTITIES", [quantity])
    path, manifest = copy / f"{quantity.name}.json", json.loads((copy / "manifest.json").read_text())
    if lost == "file":
        path.unlink()
    elif lost == "hash":
        del manifest["files"][path.name]
    else:
        value = store.load(quantity.name)[0].values[0]
        path.write_text(
            path.read_text().replace(value, f"{value[:-2]}{(int(value[-2]) + 1) % 10}{value[-1]}")
        )
        manifest["files"][path.name]["sha256"] = hashlib.sha256(path.read_bytes()).hexdigest()
    (copy / "manifest.json").write_text(json.dumps(manifest))
    status, _, errors = command("reference", "check", copy)
    assert status == 2
    assert path.name in errors


@pytest.mark.parametrize("name", ["kernel_gradient", "threshold", "invert"])
def test_regeneration_is_byte_for_byte(name):
    """The others take minutes, so `make reference` covers them."""
    quantity = next(quantity for quantity in QUANTITIES if quantity.name == name)
    assert generate.render(quantity) == (FOLDER / f"{name}.json").read_bytes()


@LATER
def test_the_stored_layout_cases_are_those_of_the_code(quantity):
    assert [v.inputs for v in store.load(quantity.name)] == [inputs for _, inputs in quantity.cases()]


def test_ids_are_unique_and_hexadecimal_inputs_agree():
    cases = [
        case for q in QUANTITIES for case in json.loads((FOLDER / f"{q.name}.json").read_text())["cases"]
    ]
    assert len({case["id"] for case in cases}) == len(cases)
    assert list(map(float.fromhex, cases[0]["inputs_hex"]["s"])) == cases[0]["inputs"]["s"]


@pytest.mark.parametrize("name", ["kernel.json", "manifest.json"])
@pytest.mark.parametrize(
    "damage", [lambda path: path.write_bytes(path.read_bytes()[:200]), lambda path: path.unlink()]
)
def test_a_damaged_file_is_refused_by_name(command, copy, name, damage):
    damage(copy / name)
    status, _, errors = command("reference", "check", copy)
    assert status == 2
    assert name in errors


def test_arb_notices_a_wrong_39th_digit_under_a_matching_hash(command, copy):
    path, manifest = copy / "threshold.json", json.loads((copy / "manifest.json").read_text())
    value = store.load("threshold")[0].values[0]
    path.write_text(path.read_text().replace(value, f"{value[:-2]}{(int(value[-2]) + 1) % 10}{value[-1]}"))
    manifest["files"][path.name]["sha256"] = hashlib.sha256(path.read_bytes()).hexdigest()
    (copy / "manifest.json").write_text(json.dumps(manifest))
    status, _, errors = command("reference", "check", copy)
    assert status == 2
    assert "threshold/n=2 lies outside" in errors


def test_the_report_is_saved_before_anything_is_printed(command, monkeypatch, tmp_path):
    saved, section = [], Section("Trial")
    section.study("trial", "", "")(lambda seed: Evidence([at_most("too large", 2, 1)]))
    monkeypatch.setattr(verification, "SECTIONS", [section])
    monkeypatch.setattr(
        verifying, "say", lambda _: saved.append(sorted(p.name for p in tmp_path.glob("reports/*")))
    )
    command("report")
    assert saved[0] == ["index.html", "results.json"]


def test_the_report_does_not_run_on_a_damaged_reference(command, copy, monkeypatch, tmp_path):
    (copy / "invert.json").write_text("{}")
    monkeypatch.setattr(store, "default_folder", lambda: copy)
    status, _, errors = command("report")
    assert (status, (tmp_path / "reports").exists()) == (2, False)
    assert "invert.json is damaged" in errors
