import json

import numpy as np
import pytest

import bayesalt as ba
from bayesalt.cli import main


def test_demo_writes_a_report_its_figures_and_the_fit(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path), "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert results == json.loads((tmp_path / "results.json").read_text())
    assert np.log(results["holdout"]["measured"]) == pytest.approx(2.403, abs=1e-3)
    assert results["plan"]["duration"] > 0
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") >= 2
    b10 = ba.load(tmp_path / "fit.nc").b_life(0.1, at={"angle_deg": 45})
    assert b10.median() == results["life"]["b10"]["median"]


def test_fit_needs_no_study_file(capsys):
    file = str(ba.datasets.path("two_temperatures"))
    options = "--time time --arrhenius temperature_c --degrees C --at temperature_c=25 --mttf 10"
    assert main(["fit", file, *options.split(), "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert (results["data"]["failures"], results["decision"]["verdict"]) == (20, "met")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[at]", "[att]", "study.toml: unknown key 'att'. Did you mean 'at'?"),
        ("stress =", "stres =", "study.toml, [model]: unknown key 'stres'"),
        ('time = "cycles"', 'time = "cycle"', "paperclips.csv: unknown column 'cycle'"),
        ("units = 10", "units = ", "is not valid TOML"),
    ],
)
def test_a_bad_study_gets_one_message_and_no_files(tmp_path, capsys, old, new, message):
    demo = ba.datasets.path("paperclips").with_name("demo.toml").read_text(encoding="utf-8")
    (tmp_path / "study.toml").write_text(demo.replace(old, new), encoding="utf-8")
    assert main(["run", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]) == 2
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_a_run_with_no_fit_sets_an_older_one_aside_unless_it_was_made_from_it(clips, tmp_path):
    clips.save(fit := tmp_path / "fit.nc")
    words = ["plan", "--mttf", "5", "--units", "3", "--out", str(tmp_path)]
    assert main([*words, "--shape", str(fit), "--at", "angle_deg=45"]) == 0 and fit.exists()
    assert main(words) == 0 and not fit.exists()
    assert ba.load(tmp_path / "earlier-fit-1.nc").source == clips.source
