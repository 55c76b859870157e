"""A stored table is stale exactly when the code that it measured has changed."""

import pytest

from vline_verify import InputError
from vline_verify._claims import stored

CODE = '"""A module."""\ndef f(x, y=None):\n    """Twice."""\n    return f"{2 * x:>{y}}é", 0  # why\n'


@pytest.fixture
def module(tmp_path, monkeypatch):
    """A module in the package "judge", which the table "trial" has measured."""
    monkeypatch.setattr(stored, "PACKAGE", tmp_path)
    monkeypatch.setattr(stored, "FOLDER", tmp_path / "figures")
    path = tmp_path / "judge" / "inner" / "rule.py"
    path.parent.mkdir(parents=True)
    path.write_bytes(CODE.encode())
    stored.save("trial", "Title", "Caption", ["a", "b"], [["x", 1]], ["judge"])
    return path


@pytest.mark.parametrize(
    ("old", "new", "stale"),
    [
        ("\n", "\r\n", False),
        ("why", "because", False),
        ('    """Twice."""\n', "\n", False),
        ("(x, y=None)", "(\n    x,\n    y=None,\n)", False),
        ("2 * x", "3 * x", True),
        ("é", "e", True),
        (", 0", ", False", True),
        (", 0", ", 0.0", True),
        ("=None", "", True),
    ],
)
def test_only_a_change_of_the_code_makes_a_table_stale(module, old, new, stale):
    module.write_bytes(CODE.replace(old, new).encode())
    (table,) = stored.load()
    assert (table["name"], table["rows"], table["stale"]) == ("trial", [["x", "1"]], stale)


def test_a_removed_source_makes_it_stale_and_an_unrelated_one_does_not(module, tmp_path):
    (tmp_path / "other.py").write_text("x = 1")
    assert not stored.load()[0]["stale"]
    module.unlink()
    assert stored.load()[0]["stale"]


def test_the_hash_is_pinned_so_that_a_python_which_changes_it_is_noticed(module):
    assert stored.load()[0]["code_sha256"].startswith("d0d9ff14adf153e1")


def test_the_fresh_candidates_come_first(module):
    for name in "gallery", "extra", "first-sight":
        stored.save(name, "", "", ["a"], [], ["vline_verify.judge.inner.rule"])
    assert [table["name"] for table in stored.load()] == ["first-sight", "gallery", "extra", "trial"]


@pytest.mark.parametrize(("rows", "sources"), [([], []), ([], ["judge", "jduge"]), ([[1, 2]], ["judge"])])
def test_a_table_that_could_mislead_is_not_saved(module, rows, sources):
    with pytest.raises(ValueError, match="wrong"):
        stored.save("wrong", "", "", ["a"], rows, sources)
    assert len(stored.load()) == 1


@pytest.mark.parametrize("content", ["{", "[]", '{"format": 2}', '{"format": 1}'])
def test_a_damaged_table_is_named(module, content):
    (stored.FOLDER / "trial.json").write_text(content)
    with pytest.raises(InputError, match=r"trial\.json"):
        stored.load()


def test_the_gallery_keeps_what_format_1_of_the_results_promises():
    (gallery,) = (table for table in stored.load() if table["name"] == "gallery")
    assert gallery["seeds"] >= 1
    assert gallery["head"][:5] == ["Kind", "Candidates", "Runs", "False verdicts", "First diagnosis right"]
