import json

import pytest

import bayesalt as ba
from tests.support import ROOT


def case(path):
    """A study that says it samples by NUTS waits for a compiler."""
    slow = "NUTS" in path.read_text(encoding="utf-8")
    return pytest.param(path, id=path.stem, marks=[pytest.mark.slow] if slow else [])


@pytest.mark.parametrize("path", [case(path) for path in sorted(ROOT.glob("models/*.toml"))])
def test_every_study_gives_a_report_from_a_clean_run(path, tmp_path):
    result = ba.study.run(path)
    result.write(tmp_path)
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["title"] == result.title
    assert not {w["code"] for w in results["warnings"]} & {"r_hat", "few_draws", "divergences"}
    documented = (ROOT / "docs" / "review" / "report.md").read_text(encoding="utf-8")
    assert [key for key in results if f"`{key}`" not in documented] == []
    pictures = (tmp_path / "report.html").read_text(encoding="utf-8").count("<img")
    assert pictures == len(list(tmp_path.glob("figures/*.png"))) > 0
