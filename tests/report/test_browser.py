"""The pages in headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from eegsyglasso import plotting, run_cohort, run_subject

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def visit():
    """Return a function that opens a file and asserts that it loads cleanly and offline."""
    program = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if program is None:
        assert not os.environ.get("CI"), "Chromium is missing"
        pytest.skip("Chromium is not installed")

    def visit(path):
        page, problems = browser.new_context(offline=True).new_page(), []
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: (problems.append("a script ran"), dialog.dismiss()))
        own = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda r: r.url.startswith(own) or problems.append(r.url))
        page.goto(path.as_uri(), wait_until="networkidle")
        assert problems == []
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        return page

    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        yield visit
        browser.close()


def test_subject_report(visit, recording, remake, tmp_path):
    names = [*recording.ch_names[:-1], "<b>O2</b>"]
    subject = f"</title>{MARKUP}"
    run_subject(remake(ch_names=names, subject=subject, group=MARKUP), tmp_path, taper=1.5)
    page = visit(tmp_path / "report.html")
    text = page.inner_text("body")
    assert page.locator("#content img").count() == 5 and subject in page.title()
    assert text.index("From 16 trials") < text.index("flanks of up to 1.5 Hz")


def test_cohort_report(visit, small_cohort, remake, tmp_path):
    cohort = {
        name + MARKUP: remake(r.tensor, group=r.group + MARKUP, simulated=True)
        for name, r in small_cohort(4).items()
    }
    run_cohort(cohort, tmp_path)
    page = visit(tmp_path / "report.html")
    text = page.inner_text("body")
    assert page.locator("#content img").count() == 7
    assert "This data is simulated" in text and f"sim01{MARKUP}" in text and "Holm" in text


def test_interactive_brain(visit, result, tmp_path):
    path = tmp_path / "brain.html"
    path.write_text(plotting.view_glass_brain(result).get_standalone(), encoding="utf-8")
    page = visit(path)
    assert page.locator("canvas").count() and "Sensor positions" in page.inner_text("body")
