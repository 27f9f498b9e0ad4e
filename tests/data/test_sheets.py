"""Made-up sheets in the layouts of test labs and of other tools, through ``init`` and ``run``."""

from pathlib import Path

import pytest

import bayesalt as ba
from bayesalt.cli import main
from tests.data.drafts import contents, drafted, in_brief

FOLDER = Path(__file__).with_name("sheets")
TEN, SIX, BOUNDED = (10, 6, 0, 9950), (6, 6, 0, 3950), (10, 6, 6, 11_500)
HEAT, CYCLING = "arrhenius", "coffin_manson"
SHEETS = {
    "blank_mode.csv": (TEN, {"blank_status": "survived"}),
    "column_a_design.csv": ((10, 10, 0, 24_800), {}),
    "column_a_level.csv": ((12, 12, 0, 19_970), {}),
    "column_a_level_named.csv": ((12, 12, 0, 19_970), {}),
    "column_a_time.csv": ((5, 20), {"threshold": 80}),
    "column_a_unit.csv": ((3, 18), {"threshold": 10}),
    "counts_by_time.csv": (BOUNDED, {"inspected": True}),
    "dates.csv": ((10, 6, 0, 2288), {"until": "2024-01-10"}),
    "hours_minutes.csv": ((10, 6, 0, 9953), {}),
    "hours_minutes_seconds.csv": ((10, 6, 0, 9953), {}),
    "jmp_weight.csv": ((46, 6, 0, 63_950), {"count": "Weight"}),
    "jmp_zero_is_failed.csv": (TEN, {"failed_values": [0]}),
    "min_max_rows.csv": (SIX, {}),
    "minitab_zero_is_censored.csv": (TEN, {"failed_values": [1]}),
    "mttf_row.csv": (SIX, {}),
    "qualification.csv": ((231, 1, 1, 231_000), {}),
    "qualification_qty.csv": ((231, 3, 3, 231_000), {}),
    "readouts.csv": ((77, 5, 5, 76_000), {"cumulative": False}),
    "readouts_units_on_test.csv": ((77, 3, 3, 151_500), {}),
    "status_in_comments.csv": (
        TEN,
        {"failed_values": ["seal leak", "bearing", "shaft crack"], "blank_status": "failed"},
    ),
    "total_unlabelled.csv": (SIX, {"summary_row": True}),
    "voltage_readings.csv": ((3, 12), {"threshold": 3}),
    "weibullpp_degradation.csv": ((3, 12), {"threshold": 10}),
    "weibullpp_grouped.csv": ((406, 6, 0, 603_950), {}),
    **dict.fromkeys(
        ["jmp_dots.csv", "minitab_asterisks.csv", "minitab_blanks.csv", "weibullpp_intervals.csv"],
        (BOUNDED, {}),
    ),
}
STRESSES = {
    "column_a_level.csv": (HEAT, "C"),
    "column_a_level_named.csv": (HEAT, "C"),
    "merged_levels.xlsx": (HEAT, "C"),
    "temperature_range.csv": (CYCLING, None),
    "units_in_cells.csv": (HEAT, "C"),
    "units_row.csv": (HEAT, "F"),
    "weibullpp_temperature.csv": (HEAT, "K"),
}
NAMES = sorted(path.name for path in FOLDER.iterdir() if not path.name.startswith("returns"))


@pytest.mark.parametrize("name", NAMES)
def test_a_sheet_gets_its_right_reading_and_only_its_own_questions(name, tmp_path):
    right, answers = SHEETS.get(name, (TEN, {}))
    tables, data = contents(drafted(FOLDER / name, tmp_path, answers))
    assert in_brief(data) == right
    laws = [(each["law"], each.get("degrees")) for each in tables["model"].get("stress", [])]
    assert laws == ([STRESSES[name]] if name in STRESSES else [])
    assert {each.code for each in data.warnings} <= {"rows_left_out", "other_status"}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*SHEETS, *STRESSES, "one_temperature.csv"}))
def test_its_draft_runs_to_a_report(name, tmp_path):
    study = drafted(FOLDER / name, tmp_path, SHEETS.get(name, (TEN, {}))[1])
    if name in STRESSES or "design" in name:
        head, tail = study.read_text("utf-8").split("# [at]\n")
        study.write_text(f"{head}[at]\n{tail.removeprefix('# ')}", "utf-8")
    result = ba.study.run(study)
    assert result.life.b_life(0.1).median() > 0 and "</html>" in result.to_html()
    codes = {each.code for each in result.warnings}
    assert ("unused_stress" in codes) == (name in ("one_temperature.csv", "qualification.csv"))


@pytest.mark.parametrize("name", ["returns_by_age.csv", "returns_by_month.csv"])
def test_a_table_of_returns_goes_from_init_to_a_forecast(name, tmp_path, capsys):
    assert main(["init", str(FOLDER / name), "--out", str(tmp_path / "a.toml")]) == 0
    assert "4,200 units, 52 failures" in capsys.readouterr().out
    assert len(ba.study.run(tmp_path / "a.toml").to_dict()["plan_returns"]["by_period"]) == 6


def test_fit_takes_a_plain_layout_by_itself_and_asks_in_flags_about_any_other(capsys):
    assert main(["fit", str(FOLDER / "weibullpp_grouped.csv")]) == 0
    assert "406 units, 6 failures" in capsys.readouterr().out
    assert main(words := ["fit", str(FOLDER / "jmp_zero_is_failed.csv")]) == 2
    assert "--failed-values" in capsys.readouterr().err
    assert main([*words, "--failed-values", "0"]) == 0
    assert "10 units, 6 failures" in capsys.readouterr().out
