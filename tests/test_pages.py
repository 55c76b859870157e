"""The pages as a browser shows them."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from tests.certify import tiny
from vline_verify._certify import certificate
from vline_verify._claims import verification
from vline_verify._claims.study import Evidence, Section, proof
from vline_verify._claims.verification import STUDIES
from vline_verify._pages.certificate import render
from vline_verify._pages.report import save
from vline_verify.certify import certify

REPORT = Path(__file__).parents[1] / "reports"
MARKUP = "<img src=x onerror=alert(1)><script>alert(2)<b>"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or pytest.skip("chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking", "--disable-quic"]
        )


def visit(browser, path):
    """The page's text, once it has behaved at the widths of a phone and a desktop."""
    page, events = browser.new_page(), []
    page.on(
        "request",
        lambda request: request.url.startswith(("data:", path.as_uri())) or events.append(request.url),
    )
    for kind in "console", "pageerror", "dialog":
        page.on(kind, lambda event: events.append(event))
    page.goto(path.as_uri())
    for width in 400, 1400:
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(
        "document.images.length > 0 && [...document.images].every(image => image.naturalWidth > 0)"
    )
    assert (
        page.evaluate(
            "[...document.links].filter(link => !document.getElementById(link.hash.slice(1))).length"
        )
        == 0
    )
    assert events == []
    return page.inner_text("body")


def test_the_committed_report(browser):
    results = json.loads((REPORT / "results.json").read_text())
    assert [claim["id"] for claim in results["claims"]] == [study.id for study in STUDIES if study.place]
    assert (REPORT / "index.html").stat().st_size < 3e6
    assert "twice too large" in visit(browser, REPORT / "index.html")


@pytest.mark.long
def test_results_of_format_1_still_render(browser, tmp_path):
    released = Path(__file__).parent / "claims/stored/results-1.json.gz"
    results = json.loads(gzip.decompress(released.read_bytes()))
    save(results, tmp_path)
    text = " ".join(visit(browser, tmp_path / "index.html").split())
    for expected in (
        "131 checks passed",
        "31 claims of the paper",
        "5 additions",
        "Stale.",
        "with the kernel Kn.",
    ):
        assert expected in text
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert all(page.count(f'id="check-{check["id"]}"') == 1 for check in results["checks"])
    # One row for each operation, whose checks are hidden until it is opened.
    assert "kernel_gradient rounding error on the reference vectors" in text
    assert "every call returns finite" not in text


@pytest.mark.long
def test_results_of_release_1_1_still_render(browser, tmp_path):
    released = Path(__file__).parent / "claims/stored/results-2.json.gz"
    results = json.loads(gzip.decompress(released.read_bytes()))
    save(results, tmp_path)
    assert "221 checks passed" in " ".join(visit(browser, tmp_path / "index.html").split())
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert all(page.count(f'id="check-{check["id"]}"') == 1 for check in results["checks"])


@pytest.mark.long
@pytest.mark.parametrize("name", ["certificate-1.json", "certificate-1.1.json"])
def test_a_stored_certificate_is_drawn(browser, tmp_path, name):
    stored = certificate.load(Path(__file__).parent / "certify/stored" / name)
    (tmp_path / "page.html").write_bytes(render(stored))
    assert stored["diagnoses"][0]["message"].splitlines()[0] in visit(browser, tmp_path / "page.html")


def test_a_certificate_in_a_layout_is_drawn(browser, tmp_path):
    right = tiny.computing(tiny.rays)
    lost = right | {"project": lambda *arguments: right["project"](*arguments) * (tiny.VIEWS > 0)[:, None]}
    (tmp_path / "page.html").write_bytes(render(tiny.issued(tiny.assess(lost))))
    text = visit(browser, tmp_path / "page.html")
    assert all(words in text for words in ("The layout and the region", "The error on a body", "7 × 12 rays"))
    assert 'alt="Which data are wrong' in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_report_shows_pictures_and_markup_as_text(browser, tmp_path, monkeypatch):
    section = Section("Trial")
    section.extend(study for study in STUDIES if study.id == "attenuation-effects")
    section.study("trial", MARKUP, MARKUP)(lambda seed: Evidence([proof(MARKUP, True)], finding=MARKUP))
    monkeypatch.setattr(verification, "SECTIONS", [section])
    results = verification.verify(0)
    wide = {"name": "libraries", "head": [MARKUP] * 3, "rows": [[MARKUP, "wide" * 60, "wide" * 60]]}
    results["stored"] = [results["stored"][0] | wide]
    save(results, tmp_path)
    assert visit(browser, tmp_path / "index.html").count(MARKUP) == 7


def test_a_failed_certificate_shows_markup_as_text(browser, tmp_path):
    path = tmp_path / f"{MARKUP}{'long' * 40}.py"
    path.write_text(
        f"import vline_verify\ndef kernel(*a): raise ValueError({MARKUP + '</pre>' + 'wide' * 200!r})\n"
        "def abel_matrix(*a): return 2 * vline_verify.abel_matrix(*a)"
    )
    certify(path, seed=0, operations=["kernel", "abel_matrix"], out=tmp_path)
    text = visit(browser, tmp_path / "certificate.html")
    assert f"{MARKUP}long" in text
    assert f"ValueError: {MARKUP}</pre>" in text
