import json

import pytest

import bayesalt as ba
from tests.grouped import batches

DATA = {
    "dataset": "generator_sites_simulated",
    "failures": "running_failures",
    "exposure": "running_hours",
}
POOLED = {"kind": "exponential_gamma", "group": "site"}


def test_results_keep_the_three_questions_apart():
    result = ba.study.run({"data": DATA, "model": POOLED, "at": {"site": "S4"}})
    found = json.loads(result.to_json())["groups"]["by"]["site"]
    assert found["known"]["S4"]["failures"] == 4
    for entry, name in ((found["known"]["S4"], "group_rate[S4]"), (found["population"], "rate")):
        assert entry["median"] == pytest.approx(result.fit.parameter(name).median())
    assert found["new"]["lower"] < found["population"]["lower"]
    assert "known site S4" in repr(result)


def test_a_study_borrows_from_a_saved_fit(tmp_path):
    ba.sample(ba.models.life(batches(2, 20, 0.0)), seed=1).save(tmp_path / "old.nc")
    batches(2, 2, 0.0, seed=1).table.frame.to_csv(tmp_path / "new.csv", index=False)
    (tmp_path / "study.toml").write_text(
        '[data]\nsource = "new.csv"\ntime = "t"\nfailed = "failed"\n'
        '[borrow]\nfit = "old.nc"\nrelevance = 0.5\nrobust = 0.2\n'
        '[model]\nkind = "life"\npriors = { shape = { between = [1.5, 2.5] } }\n'
    )
    results = json.loads(ba.study.run(tmp_path / "study.toml").to_json())
    assert results["borrowing"]["parameters"] == ["scale"]
    assert results["borrowing"]["weight"] > 0.8
    assert "relevance 0.5" in results["model"]["priors"]["scale"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"model": {**POOLED, "group": {"colum": "site"}}}, "'colum'.*column"),
        ({"model": {"kind": "exponential_gamma"}, "groups": {}}, "needs a model with groups"),
        ({"model": POOLED, "borrow": {"relevance": 0.5}}, "give one of fit"),
        ({"model": POOLED, "borrow": {"fit": "a.nc", "discount": 0.5}}, "'discount'.*relevance"),
        ({"model": POOLED, "borrow": {"fit": "absent.nc"}}, "absent.nc"),
    ],
)
def test_a_wrong_table_is_refused(tables, message):
    with pytest.raises(ba.BayesaltError, match=message):
        ba.study.run({"data": DATA, **tables})
