"""Runs on our own server: asking again, waiving, planning, downloading and cancelling."""

import io
import json
import os
import signal
import time
import zipfile

import openpyxl
import pytest

import bayesalt as ba
from bayesalt.app.examples import EXAMPLES
from tests.app.client import processes, serving
from tests.app.tables import HOT, HOT_QUESTION, LIVES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def first(server):
    return server.upload("hot.csv", HOT).fill(HOT_QUESTION).press("Run")


@pytest.fixture
def answer(server, first):
    return server.get(first.path)


def rerun(page, folder):
    zipfile.ZipFile(io.BytesIO(page.download("Study with its data"))).extractall(folder)
    return ba.study.run(folder / "study.toml")


def fits(temporary):
    return {file: file.stat().st_mtime_ns for file in temporary.rglob("fits/*.nc")}


def test_asking_again_makes_no_fit_and_gives_what_the_study_gives(answer, temporary, tmp_path):
    assert answer.verdict == "Met"
    before = fits(temporary)
    again = answer.fill({"(C) in use": "80", "Confidence": "80"}).press("Answer")
    assert before
    assert fits(temporary) == before
    decision = rerun(again, tmp_path).decision
    assert (decision.requirement.confidence, again.verdict) == (0.8, "Not met")
    assert f"Lower 80 % bound on reliability {decision.bound_text}" in again.text
    assert answer.server.get(answer.path).verdict == "Met"  # as another tab still has it


def test_a_slip_stands_beside_its_field_and_loses_nothing(answer):
    page = answer.fill({"Reliability": "9o", "At the time": "1234"}).press("Answer")
    assert "aria-invalid" in page.control("Reliability").attrs
    assert [page.control(x).value for x in ("Reliability", "At the time")] == ["9o", "1234"]


def test_what_the_runner_refuses_stands_beside_its_field(answer):
    page = answer.fill({"(C) in use": "-300"}).press("Answer")
    assert page.verdict is None
    assert "aria-invalid" in page.control("(C) in use").attrs
    assert page.control("At the time").value == "2000"


def test_a_waiver_takes_two_ticks_and_lapses_with_the_question(answer):
    withheld = answer.fill({"(C) in use": "-20"}).press("Answer")
    assert withheld.verdict == "Inconclusive"
    reason = withheld.labels[next(x for x in withheld.labels if x.startswith("accept-"))]
    halfway = withheld.fill({reason: True}).press("Judge")
    assert (halfway.verdict, len(halfway.errors)) == ("Inconclusive", 1)
    waived = halfway.fill({"I waive": True}).press("Judge")
    assert waived.verdict == "Met"
    assert "Waived (extrapolated_stress)" in waived.text
    assert waived.fill({"At the time": "3000"}).press("Answer").verdict == "Inconclusive"


def test_a_plan_starts_from_the_fit(answer, tmp_path):
    page = answer.follow("Plan a test from").fill({"Units": "20", "(C) on test": "105"})
    page = page.press("Plan")
    assert rerun(page, tmp_path).plan.sentence in page.text


def test_a_plan_that_cannot_be_made_says_why_in_the_pages_words(server):
    entries = {"Reliability": "95", "At the time": "1000", "Units": "2", "Failures allowed": "3"}
    page = server.get().follow("Plan a test").fill(entries).press("Plan")
    assert 'class="problems"' in page.html
    assert "=" not in page.text
    assert page.control("Units").value == "2"


def test_the_downloads_open(answer, tmp_path):
    assert b"data:image/png" in answer.download("Report")
    assert openpyxl.load_workbook(io.BytesIO(answer.download("Workbook"))).sheetnames
    (tmp_path / "fit.nc").write_bytes(answer.download("Fit"))
    assert ba.load(tmp_path / "fit.nc").data.units == 24


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_gives_the_numbers_of_its_downloaded_study(server, temporary, name, tmp_path):
    page = server.get().follow(EXAMPLES[name].subject).press("Run")
    page.download("Report")
    id = page.path.partition("?")[0].rpartition("/")[2]
    own = json.loads(next(temporary.rglob(f"{id}/out/results.json")).read_text(encoding="utf-8"))
    assert own == json.loads(rerun(page, tmp_path).to_json())


def long_fit(server):
    page = server.get().follow("Degradation").fill({"Draws": "200000"}).press("Run", wait=False)
    while not page.stage.startswith("Fitting"):
        time.sleep(0.2)
        page = server.get(page.path)
    return page


@pytest.mark.skipif(os.name != "posix", reason="lists processes")
def test_a_cancelled_or_crashed_fit_ends_its_process_and_harms_no_other_tab(tmp_path):
    with serving(tmp_path) as server:

        def workers():
            found = processes(server.process.pid)
            del found[server.process.pid]
            return sorted((pid for pid in found if found[pid] > 10**8), key=found.get)

        running = long_fit(server)
        while not workers():  # it is told from Python's small helper process by its libraries
            time.sleep(0.2)
        (busy,) = workers()
        other = server.upload("rig.csv", LIVES).fill({"Or else": "100"}).press("Run")
        assert other.verdict == "Met"
        cancelled = running.press("Cancel")
        assert busy not in processes(server.process.pid)
        assert "was cancelled" in cancelled.text
        assert cancelled.control("Draws").value == "200000"
        running = long_fit(server)
        os.kill(workers()[-1], signal.SIGKILL)
        assert "ended with no result" in running.finished().text
        assert other.fill({"Or else": "1e6"}).press("Answer").verdict == "Not met"
