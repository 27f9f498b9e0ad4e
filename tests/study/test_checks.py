import pytest

import bayesalt as ba

STUDY = {
    "data": {"dataset": "paperclips", "time": "cycles"},
    "model": {
        "kind": "accelerated_life",
        "distribution": "exponential",
        "stress": [{"law": "inverse_power", "column": "angle_deg"}],
    },
    "sampling": {"draws": 1000},
    "at": {"angle_deg": 45},
}
COMPARE = {"name": "exponential", "models": {"weibull": {"distribution": "weibull"}}}


def test_every_fit_is_checked_and_a_flag_becomes_a_warning():
    result = ba.study.run(STUDY)
    results = result.to_dict()
    assert results["priors"]["exponent"]["source"] == "default"
    assert "posterior_predictive" in results["checks"]["flagged"]
    assert "check_posterior_predictive" in [each["code"] for each in results["warnings"]]
    assert results["checks"]["prior_sensitivity"]["of"].startswith("B10")


def test_checks_can_be_narrowed_or_turned_off():
    assert "checks" not in ba.study.run({**STUDY, "checks": {"enabled": False}}).to_dict()
    narrowed = ba.study.run({**STUDY, "checks": {"only": ["residuals"]}}).to_dict()["checks"]
    assert set(narrowed) == {"residuals", "flagged", "skipped"}


@pytest.mark.parametrize(("average", "source"), [(False, "exponential"), (True, "average")])
def test_a_study_compares_models_and_may_answer_from_their_average(average, source):
    study = {**STUDY, "compare": {**COMPARE, "average": average}, "checks": {"enabled": False}}
    results = ba.study.run(study).to_dict()
    assert results["comparison"]["best"] == "weibull"
    assert results["life"]["b10"] == results["comparison"]["estimates"][source]


def test_a_study_with_no_data_decides_from_beliefs():
    beliefs = {"distribution": "weibull", "priors": {"b10": {"between": [2e3, 8e3]}, "shape": 2}}
    need = {"reliability": 0.9, "time": 2000, "confidence": 0.9}
    decision = ba.study.run({"prior_life": beliefs, "requirement": need}).decision
    assert decision.probability == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"checks": {"enabled": "no"}}, "true or false"),
        ({"checks": {"skip": ["shape"]}}, "unknown check"),
        ({"compare": {}}, "compare.models"),
        ({"compare": {"models": {"b": {"distribution": "wiebull"}}}}, "model 'b'.*weibull"),
        ({"prior_life": {}}, "no data"),
    ],
)
def test_bad_tables_are_refused(tables, message):
    with pytest.raises(ba.BayesaltError, match=message):
        ba.study.run({**STUDY, **tables})
