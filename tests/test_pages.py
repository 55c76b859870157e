"""The pages as a browser shows them."""

import json
import shutil
from pathlib import Path

import pytest

from vline_verify._claims import stored
from vline_verify._claims.verification import STUDIES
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


def test_the_report_template_as_it_is_now(browser, tmp_path):
    results = json.loads((REPORT / "results.json").read_text())
    results["exhibits"] = results["exhibits"][:4]
    results["stored"] = stored.load()
    results["claims"][0]["finding"] = MARKUP
    save(results, tmp_path)
    text = visit(browser, tmp_path / "index.html")
    assert MARKUP in text
    assert "with the kernel Kn." in text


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
