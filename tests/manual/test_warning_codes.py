import re

from tests.support import ROOT


def test_the_manual_lists_every_warning_code():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("bayesalt/**/*.py"))
    raised = set(re.findall(r'Caution\(\s*"(\w+)"', source))
    listed = set(
        re.findall(r"`(\w+)`", (ROOT / "docs/review/warnings.md").read_text(encoding="utf-8"))
    )
    assert "no_failures" in raised
    assert raised - listed == set()
