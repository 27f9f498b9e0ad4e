import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesalt as ba
from bayesalt.cli import main
from tests.support import ROOT

USE = {"angle_deg": 45}
HEAT = "--activation-energy .5 --temperature 20 100 --degrees C"
STUDY = {
    "data": {"dataset": "paperclips", "time": "cycles", "where": {"angle_deg": [90, 180]}},
    "model": {"kind": "lognormal_basquin", "stress": "angle_deg"},
    "at": USE,
    "requirement": {"reliability": 0.9, "time": 5.8},
}


def command(capsys, words):
    assert main(["plan", *words.split(), "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    return next(value for key, value in results.items() if key.startswith("plan"))


@pytest.mark.parametrize(
    ("words", "key", "value"),
    [
        ("--mttf 1e4 --confidence .95 --units 20 --gamma 27 360000", "duration", 38.304),
        ("--mttf 1e4 --confidence .95 --units 20 --moments 1e4 2e4 --on mttf", "duration", 38.304),
        ("--mttf 1e4 --confidence .95 --units 20 --experience 0 1e4", "duration", 997.87),
        ("--mttf 1e4 --units 1 --failures 3 --stop failure --gamma 1 1e4", "duration", 56_808),
        ("--reliability .9 --experience 2 30", "units", 22),
        ("--reliability .9 --producer-beta 99 1", "assurance", 99 / 121),
        ("--reliability .9 --time 1 --duration 1.5 --shape 1.999 2.001", "units", 10),
        ("assess --reliability .9 --units 22", "confidence", 1 - 0.9**22),
        ("two-risks --mttf 2500 --good 3000 --consumer-risk .2", "duration", 234_229.8),
        ("sequential --mttf 100 --good 200", "max_failures", 45),
        ("progress --reliability .9 --units 20 --failed 2", "remaining", 30),
        ("progress --mttf 1 --units 2 --age 1 --failed .5", "remaining", (3.88972 - 2.5) / 2),
        ("cheapest --mttf 1000 --unit-cost 23.026 --bench-cost 1 --failures 0 1", "units", 10),
        (
            "best-action --mttf 1000 --gamma 1 1000 --ship-loss 10 --redesign-cost 5 --units 1 "
            "--duration 1",
            "perfect_value",
            5 / np.e,
        ),
    ],
)
def test_the_command_gives_each_kind_of_plan(capsys, words, key, value):
    assert command(capsys, words)[key] == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("words", "key", "value"),
    [
        ("--mtbf 1e4 --units 1", "duration", 23_026),
        ("--mtbf 1e4 --confidence .95 --units 20 --moments 1e4 2e4", "duration", 38.304),
        ("--mttf 1e4 --confidence .95 --units 20 --moments 5e-5 1e-4", "duration", 38.304),
        ("--reliability .9 --time 1000 --shape 2 --experience 2 30", "units", 22),
        ("--reliability .9 --time 10 --shape 2 --experience 2 30", "units", 22),
        ("--reliability .9 --time 100 --units 1 --experience 0 1000", "duration", 1185.4),
        ("--reliability .9 --time 1000 --shape 2 --units 10 --time-unit cycles", "duration", 1479),
        (f"--mtbf 1e4 --confidence .95 --units 20 {HEAT}", "duration", 21.51),
        (f"acceleration {HEAT}", "factor", 69.64),
        (
            "demonstrated --units 231 --duration 1e3 --confidence .6 --acceleration 77.9",
            "fit_rate",
            50.92,
        ),
        ("demonstrated --units 22", "reliability", 0.1 ** (1 / 22)),
        ("units-to-estimate --within 1.2 --p .5 --sigma 1", "units", 82),
        (
            "precision --temperature 50 94.65 120 --degrees C --units 212 88 --duration 1 "
            "--shape 1.66667 --failed-in-use .001 --failed-at-highest .9",
            "standard_error",
            0.3794,
        ),
    ],
)
def test_the_command_takes_a_planners_words(capsys, words, key, value):
    assert command(capsys, words)[key] == pytest.approx(value, rel=2e-4)


def test_a_range_beside_a_reliability_is_of_that_reliability(capsys):
    words = "--reliability .95 --time 1000 --shape 2 --units 9 --between .9 .99"
    assert command(capsys, words) == command(capsys, f"{words} --on reliability")


def test_a_table_comes_as_text_as_csv_and_with_a_plot(capsys, tmp_path):
    words = ["plan", "table", "--reliability", "0.9", "--failures", "0", "2"]
    assert main([*words, "--csv"]) == 0
    text = capsys.readouterr().out
    assert [line.split(",")[0] for line in text.splitlines()] == ["units", "22", "52"]
    assert main([*words, "--out", str(tmp_path)]) == 0
    assert re.search(r"0 failures +2 failures\n +22 +52", capsys.readouterr().out)
    assert (tmp_path / "plan_table.csv").read_text() == text
    assert "Each of these tests shows" in (tmp_path / "report.html").read_text("utf-8")


def test_with_no_plan_the_command_still_prints_json(capsys):
    words = "plan cheapest --mtbf 1e4 --unit-cost 1 --deadline 100 --places 5 --json"
    assert main(words.split()) == 2
    found = json.loads(capsys.readouterr().out)["plan_cheapest"]
    assert not found["possible"]
    assert {"places": 500} in [each["changes"] for each in found["advice"]]


def test_a_closed_pipe_gives_no_traceback():
    reading, writing = os.pipe()
    os.close(reading)
    words = [sys.executable, "-m", "bayesalt", "plan", "--reliability", "0.9"]
    done = subprocess.run(words, cwd=ROOT, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_study_asks_the_daily_questions_and_shares_its_acceleration():
    heat = {"activation_energy": 0.5, "temperature": [20, 100], "degrees": "C"}
    plan = {"acceleration": heat, "demonstrated": {"units": 20, "duration": 21.51}}
    plan |= {"table": {"units": [20], "failures": 0}}
    found = ba.study.run({"requirement": {"mttf": 1e4, "confidence": 0.95}, "plan": plan}).to_dict()
    assert found["plan_acceleration"]["factor"] == pytest.approx(69.64, abs=0.005)
    assert found["plan_demonstrated"]["mttf"] == pytest.approx(1e4, rel=1e-3)
    assert found["plan_table"]["tests"][0]["duration"] == pytest.approx(21.51, abs=0.005)
    assert "plan" not in found


def test_the_command_takes_a_saved_fit(clips, tmp_path, capsys):
    clips.save(tmp_path / "fit.nc")
    known = f"--prior {tmp_path / 'fit.nc'} --at angle_deg=45"
    found = command(capsys, f"--reliability .9 --time 5.6 --units 9 {known} --test-at angle_deg=60")
    need = ba.Requirement(reliability=0.9, time=5.6)
    plan = ba.plan.demonstrate(need, 9, prior=clips, at=USE, test_at={"angle_deg": 60})
    assert found["duration"] == plan.duration
    found = command(
        capsys, f"--reliability .9 --time 5.6 --units 9 {known} --test-at angle_deg=:70"
    )
    assert 45 <= found["test_at"]["angle_deg"] <= 70
    found = command(capsys, f"forecast {known} --period 2 --ages 0 4 --counts 50 60")
    assert found["expected"] == ba.plan.forecast(clips, 2, [0, 4], [50, 60], USE).expected
    found = command(
        capsys, f"accelerated-test {known} --units 90 --duration 5 --highest angle_deg=180"
    )
    assert (sum(found["units"]), found["levels"][-1]) == (90, 180)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--units 3", "give the requirement"),
        ("--mttf 5", "Give one of --units and --duration"),
        ("--mttf 5 --units 3 --good 9", "good"),
        ("--mttf 5 --units 3 --gamma 1 1 --beta 1 1", "Keep one"),
        ("--mttf 5 --units 3 --on mttf", "--on goes with"),
        ("--mttf 5 --units 3 --shape 1 2 3", "--shape takes"),
        ("--mttf 5 --units 3 --prior absent.nc", "absent.nc"),
        ("--mttf 5 --units 3 4", "whole number"),
        ("forecast --period 5", "saved fit"),
        ("--mttf 5 --units 0", "--units is 0"),
        ("--mttf 5 --units 3 --stop failure", "With --stop failure, give --failures"),
        ("cheapest --mttf 5", "give --unit-cost"),
        ("cheapest --mttf 5 --unit-cost 1 --bench-cost 1 --max-units 0", "--max-units is 0"),
        ("--reliability .9 --time 10 --shape 2 --experience 1 50000", "--on reliability"),
        ("acceleration --temperature 20 100 --activation-energy 1", "--degrees"),
        ("acceleration --voltage 5 9", "--voltage-exponent or else --voltage-slope"),
        (f"--mttf 5 --units 3 --acceleration 2 {HEAT}", "take the place of --acceleration"),
        ("demonstrated --mttf 5 --units 3 --duration 1", "does not take --mttf"),
    ],
)
def test_a_bad_command_gets_one_message(capsys, words, message):
    assert main(["plan", *words.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_plan_in_closed_form_imports_nothing_heavy():
    code = (
        "import sys; from bayesalt.cli import main\n"
        "main('plan --mttf 1e4 --units 20 --between 8e3 4e4 --on mttf'.split())\n"
        "main('plan sequential --mttf 100 --good 200'.split())\n"
        "sys.exit(' '.join({'pymc', 'matplotlib', 'pandas', 'xarray'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_report_has_a_table_and_plots_and_the_terminal_the_figures():
    plan = {
        "prior": "none",
        "producer_prior": "fit",
        "units": 10,
        "assess": {"units": 40, "duration": 5.8},
    }
    result = ba.study.run({**STUDY, "plan": plan})
    section = result.sections["plan"]
    assert (len(section.text), len(section.plots)) == (1, 2)
    assert "Assurance (chance of passing)" in [row["Figure"] for row in section.table]
    assert "Assurance (chance of passing): 0." in repr(result)
    assert result.plan.duration == pytest.approx(result.plan.classical_duration)
    assert result.to_dict()["plan_assess"]["confidence"] == pytest.approx(1 - 0.9**40)


def test_a_study_keeps_its_verdict_when_no_test_can_succeed():
    result = ba.study.run({**STUDY, "requirement": {"mttf": 500}, "plan": {"units": 10}})
    assert (result.decision.verdict, result.plan) == ("not met", None)
    assert "No test can succeed" in repr(result)


def test_a_shared_key_that_no_plan_uses_is_refused():
    with pytest.raises(ba.BayesaltError, match="shape is not used by forecast"):
        ba.study.run({**STUDY, "plan": {"shape": 2, "forecast": {"period": 1, "ages": [0]}}})


def test_the_plots_draw_the_plans_own_figures():
    need = ba.Requirement(mttf=1000)
    plan = ba.plan.demonstrate(need, 6, failures=1, prior=ba.Gamma(3, 4500))
    ax = ba.plots.trade_off(plan, ax=Figure().subplots())
    durations, units = ax.collections[1].get_paths()[0].vertices.T
    assert durations * units == pytest.approx(6 * plan.duration, rel=0.01)
    ax = ba.plots.operating_characteristic(plan, ax=Figure().subplots())
    (truths, chances), (_, classical) = (line.get_data() for line in ax.lines[:2])
    means = 6 * plan.duration / truths
    assert chances == pytest.approx((1 + means) * np.exp(-means))
    assert np.array(classical)[truths == 1000] == pytest.approx(0.1)
    ax = ba.plots.trade_off(
        ba.plan.demonstrate(ba.Requirement(reliability=0.9)), ax=Figure().subplots()
    )
    trials, confidence = ax.lines[0].get_data()
    assert confidence == pytest.approx(1 - 0.9**trials)
    wald = ba.plan.sequential(need, 2000)
    ax = ba.plots.sequential_chart(wald, [300, 900], 1000, ax=Figure().subplots())
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [300, 1], [900, 2], [1000, 2]]


def test_a_study_plans_under_a_profile_and_from_a_discounted_fit():
    steps = {"start": [0, 2], "levels": {"angle_deg": [45, 90]}}
    plan = {"units": 20, "test_at": {"profile": {"kind": "steps", **steps}}}
    result = ba.study.run({**STUDY, "plan": {**plan, "prior": {"relevance": 0.5}}})
    known = {"prior": ba.plan.discounted(result.fit, 0.5), "at": USE}
    direct = ba.plan.demonstrate(
        result.plan.requirement, 20, test_at=ba.Profile.steps(**steps), **known
    )
    assert result.plan.duration == direct.duration
