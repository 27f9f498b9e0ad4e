"""Files that either PyMC line wrote give their predictions under both."""

import json
from pathlib import Path

import pytest

import bayesalt as ba

FOLDER = Path(__file__).parent
KEPT = sorted(FOLDER.glob("format_*/pymc_*/*.nc"))


@pytest.mark.parametrize("path", KEPT, ids=lambda path: "-".join(path.parts[-3:]))
def test_a_kept_file_gives_the_predictions_that_it_gave_when_saved(path):
    expected = json.loads(path.with_name("predictions.json").read_text())[path.stem]
    fit = ba.load(path)
    assert fit.versions["pymc"].split(".")[0] == path.parent.name.removeprefix("pymc_")
    for name, fraction in (("b10", 0.1), ("median", 0.5)):
        assert fit.life(expected["at"]).quantile(fraction) == pytest.approx(
            expected[name], rel=1e-6
        )
