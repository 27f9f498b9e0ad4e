"""Files that earlier versions and the other PyMC line wrote still give their predictions."""

import json
from pathlib import Path

import pytest

import bayesalt as ba
from bayesalt.results.saving import FORMAT_VERSION
from tests.saved.make import predictions

FOLDER = Path(__file__).parent
KEPT = sorted(FOLDER.glob("format_*/pymc_*/*.nc"))


def test_each_format_is_kept_from_both_stacks():
    for version in range(1, FORMAT_VERSION + 1):
        assert len({path.parent for path in KEPT if f"format_{version}" in path.parts}) >= 2


@pytest.mark.parametrize("path", KEPT, ids=lambda path: "-".join(path.parts[-3:]))
def test_a_kept_file_gives_the_predictions_that_it_gave_when_saved(path):
    expected = json.loads(path.with_name("predictions.json").read_text())[path.stem]
    fit = ba.load(path)
    assert fit.versions["pymc"].split(".")[0] == path.parent.name.removeprefix("pymc_")
    for name, draws in predictions(fit, expected["at"]).items():
        assert draws == pytest.approx(expected[name], rel=1e-6)
