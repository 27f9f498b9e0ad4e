"""The app in Chromium. In every test, no request may leave it and no error be logged."""

import io
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.app.client import ROOT
from tests.app.tables import CODED, HOT, HOT_QUESTION, LIVES

pytestmark = pytest.mark.manual

UNLABELLED = """[...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
    .filter(control => ![...control.labels].some(label => label.textContent.trim()))
    .map(control => control.outerHTML)"""


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not installed")
    with sync_api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser, server):
    page, events = browser.new_page(), []
    own = f"http://127.0.0.1:{server.port}/"
    page.set_default_timeout(120_000)
    page.on("request", lambda r: r.url.startswith((own, "data:")) or events.append(r.url))
    page.on("console", lambda x: x.type not in ("error", "warning") or events.append(x.text))
    for kind in ("pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))
    page.goto(server.address)
    yield page
    page.close()
    assert events == []


def choose(page, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Drop a file here").set_input_files(file)
    page.wait_for_selector("#read")


def redrawn(page, label, entry):
    with page.expect_response("**/analyse?*" if "analyse" in page.url else "**/plan?*"):
        page.get_by_label(label).select_option(label=entry)
    page.wait_for_selector("#form:not([aria-busy])")


def is_usable(page):
    """Every control has a label, and a phone need not scroll sideways."""
    assert page.evaluate(UNLABELLED) == []
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.set_viewport_size({"width": 1280, "height": 720})


def test_an_accelerated_test_takes_four_actions_and_its_download_reruns(page, tmp_path):
    is_usable(page)
    choose(page, "hot.csv", HOT)
    is_usable(page)
    for label, text in HOT_QUESTION.items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Run", exact=True).click()
    assert page.inner_text(".verdict") == "Met"
    is_usable(page)
    page.locator("figure img").first.scroll_into_view_if_needed()
    page.wait_for_function("() => document.querySelector('figure img').naturalWidth > 0")

    page.get_by_label("At the time").fill("12000")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    shown = page.inner_text(".answer dl")
    with page.expect_download() as download:
        page.get_by_role("link", name="Study with its data").click()
    zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes())).extractall(tmp_path)
    command = ["-m", "bayesalt", "run", tmp_path / "study.toml", "--json", "--out", tmp_path]
    done = subprocess.run([sys.executable, *command], cwd=ROOT, capture_output=True, check=True)
    assert 0.01 < json.loads(done.stdout)["decision"]["probability"] < 0.99
    report = page.context.browser.new_page()
    report.goto((tmp_path / "report.html").as_uri())
    assert report.inner_text(".answer dl") == shown
    report.close()


def test_a_sheet_that_needs_a_question_waits_for_its_answer(page):
    choose(page, "coded.csv", CODED)
    page.get_by_label("least MTTF").fill("300")
    page.keyboard.press("Enter")
    assert page.inner_text(".questions .error") == "Choose an answer."
    is_usable(page)
    redrawn(page, "Which values", "Failed: 0 (10 units, 6 failures, 4 survivors)")
    assert "6 failures" in page.inner_text("#read")
    assert page.get_by_label("least MTTF").input_value() == "300"
    page.get_by_role("button", name="Run", exact=True).click()
    assert page.inner_text(".verdict") == "Met"


def test_pasted_cells_are_mended_in_place_and_stay_text(page):
    odd = "Hours <script>alert(1)</script>"
    cells = LIVES.replace(",", "\t").replace("Hours", odd)
    page.get_by_label("Or paste cells").fill(cells.replace("560", "56o"))
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert "row 4" in page.inner_text(".sheet .error")
    assert odd in page.inner_text(".sheet thead")
    is_usable(page)
    page.get_by_label("least MTTF").fill("300")
    page.get_by_label("The pasted cells").fill(cells)
    with page.expect_navigation():
        page.get_by_role("button", name="Read the table again").click()
    assert "10 units, 6 failures" in page.inner_text("#read")
    page.get_by_role("button", name="Run", exact=True).click()
    assert page.inner_text(".verdict") == "Met"


def test_a_dropped_file_is_read(page):
    page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "../x.csv"));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        LIVES,
    )
    assert page.inner_text("#read").startswith("Read x.csv: 10 units, 6 failures")


def test_a_plan_has_its_chance_of_passing_and_its_plot(page):
    page.get_by_role("link", name="Plan a test").click()
    entries = {"Reliability": "95", "At the time": "1000", "Duration": "2000", "Weibull slope": "2"}
    for label, text in entries.items():
        page.get_by_label(label, exact=True).fill(text)
    redrawn(page, "Earlier knowledge", "A range for the reliability")
    page.get_by_label("From", exact=True).fill("97")
    page.get_by_label("To", exact=True).fill("99.9")
    is_usable(page)
    page.get_by_role("button", name="Plan the test").click()
    assert "12 units" in page.inner_text(".answer dl")  # ln 0.1 / (2² ln 0.95) = 11.2
    assert "chance of passing" in page.inner_text("#report-plan").lower()
    page.locator("figure img").first.scroll_into_view_if_needed()
    page.wait_for_function("() => document.querySelector('figure img').naturalWidth > 0")
    is_usable(page)
