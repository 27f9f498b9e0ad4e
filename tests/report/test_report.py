import hashlib
import os
import shutil
import tomllib
from html.parser import HTMLParser

import pytest

import bayesalt as ba
from tests.support import ROOT

HOSTILE = "<script>alert(1)</script>"


def hostile_study(folder):
    frame = ba.datasets.load("two_temperatures").rename(columns={"temperature_c": HOSTILE})
    frame.rename(columns={"time": r"$\bad{x}$"}).to_csv(folder / "a.csv", index=False)
    return {
        "title": HOSTILE + "x" * 120,
        "data": {"source": str(folder / "a.csv"), "time": r"$\bad{x}$"},
        "model": {"kind": "lognormal_basquin", "stress": HOSTILE},
        "at": {HOSTILE: 20},
        "requirement": {"mttf": 50},
    }


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_a_report_is_one_file_in_which_names_stay_text_and_the_run_can_be_repeated(tmp_path):
    study = hostile_study(tmp_path)
    result = ba.study.run(study)
    page = Page(result.to_html())
    assert "script" not in page.tags
    assert HOSTILE in page.text
    assert all(link.startswith(("data:", "#")) for link in page.links)
    first_screen = page.text.partition("To repeat this run")[0]
    for fact in (result.decision.verdict.capitalize(), result.decision.probability_text):
        assert fact in first_screen
    run = result.to_dict()["run"]
    assert (
        run["files"][0]["sha256"] == hashlib.sha256((tmp_path / "a.csv").read_bytes()).hexdigest()
    )
    assert tomllib.loads(run["study"]) == study


def test_results_show_in_a_notebook_with_their_text_escaped():
    html = ba.Estimate([1.0, 2.0, 3.0], HOSTILE)._repr_html_()
    assert "script" not in Page(html).tags
    assert HOSTILE in Page(html).text


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not installed")
    with sync_api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.mark.manual
@pytest.mark.parametrize("name", ["hostile", "weibull_cox", "mixed_system", "exponential_gamma"])
def test_a_browser_shows_the_report_offline_on_a_phone_and_on_paper(browser, name, tmp_path):
    study = hostile_study(tmp_path) if name == "hostile" else ROOT / "models" / f"{name}.toml"
    report = ba.study.run(study).write(tmp_path)[0].as_uri()
    page, events = browser.new_page(), []
    page.on("request", lambda r: r.url.startswith(("data:", report)) or events.append(r.url))
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))
    page.goto(report)
    for media, width in (("screen", 360), ("print", 672)):  # A4 less its margins
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert name != "hostile" or HOSTILE in page.inner_text("h1")
    assert not events
