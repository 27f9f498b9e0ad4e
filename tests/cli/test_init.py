"""From a lab's file to a report, with no Python written."""

import json
import tomllib

import pytest

import bayesalt as ba
from bayesalt.cli import main, parser

LAB_FILE = """Essai 12 – roulements

Durée (h);Température (°C);Défaillant
310,5;120;oui
720;120;oui
410;120;oui
880,2;100;oui
1 000;100;non
1 000;80;non
"""


def init(tmp_path, content, encoding="utf-8"):
    (tmp_path / "test.csv").write_text(content, encoding=encoding)
    assert main(["init", str(tmp_path / "test.csv")]) == 0
    return tmp_path / "test.toml"


def test_a_european_file_reaches_a_verdict_by_removing_comment_signs(tmp_path):
    study = init(tmp_path, LAB_FILE, "cp1252")
    head, tail = study.read_text(encoding="utf-8").split("# [at]")
    tail = "\n".join(x.removeprefix("# ") for x in tail.splitlines() if "=" in x or "[" in x)
    study.write_text(f"{head}[at]\n{tail}", encoding="utf-8")
    assert main(["run", str(study), "--out", str(tmp_path)]) == 0
    results = json.loads((tmp_path / "results.json").read_text())
    assert (results["data"]["units"], results["data"]["failures"]) == (6, 4)
    assert results["life"]["at"] == {"Température (°C)": 80}
    assert results["decision"]["verdict"].capitalize() in (tmp_path / "report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("content", "question"),
    [
        ("hours,status\n5,1\n6,0\n7,1\n", "Which values of status mean failed"),
        ("hours,temperature\n5,80\n6,80\n3,90\n", "the scale of temperature"),
        (ba.datasets.path("clutch").read_text(), "threshold"),
    ],
)
def test_what_the_table_leaves_open_is_asked_and_stops_the_run(tmp_path, capsys, content, question):
    study = init(tmp_path, content)
    assert question in capsys.readouterr().out
    assert main(["run", str(study), "--out", str(tmp_path / "out")]) == 2


def test_counts_are_recognised(tmp_path):
    study = tomllib.loads(init(tmp_path, "pump,failures,hours\na,5,900\nb,0,300\n").read_text())
    assert (study["data"]["exposure"], study["model"]["kind"]) == ("hours", "exponential_gamma")


def test_an_edited_study_is_not_overwritten(tmp_path):
    study = init(tmp_path, "hours\n5\n6\n")
    study.write_text("edited")
    assert main(["init", str(tmp_path / "test.csv")]) == 2
    assert study.read_text() == "edited"


def test_the_help_of_every_command_has_an_example():
    commands = parser()._subparsers._group_actions[0].choices
    assert {"demo", "fit", "init", "plan", "run"} <= set(commands)
    for name, command in commands.items():
        assert f"bayesalt {name}" in command.format_help().partition("example")[2]
