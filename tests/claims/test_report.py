"""The command that writes the report, on trial studies, and the format of its results."""

import gzip
import json
from pathlib import Path

import pytest

from vline_verify import InputError
from vline_verify._base.records import at_least, at_most
from vline_verify._claims import stored, verification
from vline_verify._claims.results import upgraded
from vline_verify._claims.study import Evidence, Section
from vline_verify._pages.groups import grouped

FORMAT_1 = json.loads(gzip.decompress((Path(__file__).parent / "stored/results-1.json.gz").read_bytes()))


def holds(seed):
    return Evidence([at_most("small", 0, 1)])


@pytest.fixture
def report(command, monkeypatch, tmp_path):
    """Runs one study in each section of these titles, and returns the status, output, results and page."""

    def run(study=holds, titles=("Trial",)):
        sections = [Section(title) for title in titles]
        for k, section in enumerate(sections):
            section.study(f"trial{k}", "(0.0)", "A statement.")(study)
        monkeypatch.setattr(verification, "SECTIONS", sections)
        status, output, _ = command("report")
        results, page = (
            (tmp_path / "reports" / name).read_text(encoding="utf-8")
            for name in ("results.json", "index.html")
        )
        return status, output, json.loads(results), page

    return run


@pytest.mark.parametrize("study", [lambda seed: Evidence([at_most("too large", 2, 1)]), lambda seed: 1 / 0])
def test_a_failing_study_fails_the_report(report, study):
    status, output, results, page = report(study)
    assert (status, results["verdict"], results["claims"][0]["verdict"]) == (1, "failed", "failed")
    assert "FAIL  trial0/1" in output
    assert "Failed checks" in page


def test_our_additions_are_not_counted_as_claims_of_the_paper(report):
    titles = "Section 3: uniqueness", "Beyond the paper", "Our additions in the paper's setting"
    _, output, results, _ = report(titles=titles)
    assert [claim["origin"] for claim in results["claims"]] == ["paper", "ours", "ours"]
    assert "Claims: 1 confirmed numerically\nOur additions: 2 confirmed numerically" in output


@pytest.mark.parametrize("name", ["index.html", "results.json"])
def test_an_output_that_cannot_be_written_is_refused_before_the_work(command, monkeypatch, tmp_path, name):
    (tmp_path / "reports" / name).mkdir(parents=True)
    monkeypatch.setattr(verification, "verify", lambda seed: pytest.fail("the work began"))
    status, _, errors = command("report")
    assert status == 2
    assert f"{name}: cannot write: it is a directory" in errors


@pytest.mark.parametrize("names", [[], ["libraries"], ["first-sight", "gallery", "libraries"]])
def test_whichever_tables_are_stored_are_shown_and_the_stale_ones_marked(
    report, monkeypatch, tmp_path, names
):
    monkeypatch.setattr(stored, "FOLDER", tmp_path / "figures")
    for name in names:
        stored.save(name, f"Title of {name}", "", ["a"], [[f"cell of {name}"]], ["_version"])
    page = report()[3]
    assert all(f"cell of {name}" in page for name in names)
    assert ("The certifier on trial" in page, "Stale." in page) == ("gallery" in names, False)
    monkeypatch.setattr(stored, "code_hash", lambda sources: "changed")
    assert report()[3].count("Stale.") == len(names)


def test_format_2_has_every_key_of_format_1(report):
    results = report()[2]
    assert results["format"] == 2
    for part in (
        lambda r: r,
        lambda r: r["counts"],
        lambda r: r["counts"]["claims"],
        lambda r: r["claims"][0],
        lambda r: r["checks"][0],
        lambda r: r["gallery"],
    ):
        assert set(part(FORMAT_1)) <= set(part(results))
    assert set(upgraded(FORMAT_1)) == set(results)


def test_results_of_an_unknown_format_are_refused():
    with pytest.raises(InputError, match="format 3"):
        upgraded(FORMAT_1 | {"format": 3})


@pytest.mark.parametrize(
    ("other", "shown"),
    [
        (at_most("other", 1, 10), "half"),
        (at_least("other", 10, 9), "other"),
        (at_most("other", float("nan"), 10), "other"),
        (at_most("other", 1, 0), "other"),
    ],
)
def test_a_row_shows_a_failure_or_else_the_check_nearest_to_its_limit(other, shown):
    (group,) = grouped([record.as_json() | {"id": "kernel/x"} for record in (at_most("half", 1, 2), other)])
    assert (group.name, group.tightest["title"], group.status) == ("kernel", shown, other.status)
