"""``cox`` and the flexible accelerated model."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt._compat import library
from bayesalt.analysis.partial_likelihood import partial_likelihood
from bayesalt.distributions.nonparametric.empirical import kaplan_meier
from bayesalt.models.lifetimes.factories import cox
from bayesalt.plots.survival import baseline, survival
from bayesalt.stress import Profile
from tests.support import assert_quantiles, lives, public

HEAT = ba.Arrhenius("temperature_c", degrees="C")
COVARIATES = ["age_years", "female"]
WOMAN = {"age_years": 40, "female": 1}


def kidney(**changes):
    frame = pd.read_csv(public("kidney")).assign(**changes)
    return ba.read_life(frame, time="days", failed="failed")


def capacitors():
    return ba.read_life(ba.datasets.load("capacitors_simulated"), time="hours", failed="failed")


@pytest.fixture(scope="module")
def kidney_fit():
    return ba.sample(cox(kidney(), COVARIATES), seed=1)


@pytest.fixture(scope="module")
def flexible():
    return ba.sample(ba.models.accelerated_life(capacitors(), "flexible", HEAT), seed=1)


def codes(result):
    return {each.code for each in result.warnings}


def holds(estimate, value, prob=0.99):
    low, high = estimate.interval(prob)
    return low < value < high


@pytest.mark.slow
def test_kidney_holds_the_partial_likelihood_estimates_by_both_samplers(kidney_fit):
    nuts = ba.sample(cox(kidney(), COVARIATES), "nuts", seed=1)
    assert nuts.diagnostics["divergences"] == 0
    classical = partial_likelihood(kidney(), COVARIATES).table()
    for name, published in (("age_years", 0.002032), ("female", -0.8293)):
        direct, other = (fit.parameter(f"effect[{name}]") for fit in (kidney_fit, nuts))
        assert holds(direct, published, 0.9) and holds(other, published, 0.9)
        assert_quantiles(other, [direct.quantile(p) for p in (0.05, 0.5, 0.95)])
        assert direct.values.std() == pytest.approx(classical.standard_error[name], rel=0.1)


def test_with_no_covariates_the_baseline_follows_kaplan_meier():
    fit = ba.sample(ba.models.life(kidney(), "flexible"), seed=1)
    table = kaplan_meier(kidney()).table(0.95)[:-1]
    predicted = fit.reliability(table.time.to_numpy()).median().values
    assert ((table.lower < predicted) & (predicted < table.upper)).all()


def test_with_no_bend_cox_is_weibull_cox():
    straight = {"bend": ba.Normal(0, 1e-4), "level": "flat", "shape": "flat", "effect": "flat"}
    free = ba.sample(cox(kidney(), COVARIATES, priors=straight), seed=1)
    peak = ba.maximum_likelihood(ba.models.weibull_cox(kidney(), COVARIATES))
    spec = ba.models.weibull_cox(kidney(), COVARIATES).spec
    values = {name: x[0] for name, x in free.values.items()}
    shape = values["local_shape"][:1]
    moved = values["log_hazard_sum"] + spec.design.log_multiplier(
        values, free.spec.design.rows(spec.design.conditions(spec.design.reference))
    )
    same = {
        "shape": shape,
        "effect": values["effect"],
        "log_scale": values["log_scale"] - moved / shape,
    }
    ours = free.spec.log_likelihood(values, free.spec.rows())
    assert ours == pytest.approx(spec.log_likelihood(same, spec.rows()), abs=5e-3)
    assert holds(free.parameter("shape"), peak["shape"], 0.5)


def test_a_weak_subpopulation_is_followed_where_weibull_misses_it(flexible):
    use, factor = {"temperature_c": 55}, np.exp(0.6 / 8.617333e-5 * (1 / 328.15 - 1 / 378.15))
    weibull = ba.sample(ba.models.accelerated_life(capacitors(), "weibull", HEAT), seed=1)
    assert holds(flexible.parameter("activation_energy"), 0.6)
    missed = 0
    for t in (100, 300, 1400, 2500):
        truth = 0.2 * stats.lognorm.sf(t, 0.7, scale=150) + 0.8 * np.exp(-((t / 2500) ** 4))
        assert holds(flexible.reliability(t * factor, use), truth)
        missed += not holds(weibull.reliability(t * factor, use), truth)
    assert missed


def test_it_says_so_beyond_the_range_that_the_data_support(kidney_fit, flexible):
    life = kidney_fit.life(WOMAN)
    assert life.law.support == pytest.approx((2, 562))
    assert "beyond_data" not in codes(life.reliability([0, 2.1, 560]))
    for estimate in (life.reliability(600), life.reliability([1, 50]), life.b_life(0.9999)):
        assert "beyond_data" in codes(estimate)
    assert "beyond_data" in codes(life.given_survival(500).reliability(100))
    hot, cool = ({"temperature_c": each} for each in (125, 55))
    assert "beyond_data" in codes(flexible.reliability(15_000, hot))
    assert "beyond_data" not in codes(flexible.reliability(15_000, cool))
    cooling = Profile.steps([0, 100], {"temperature_c": [125, 55]})
    ends = [flexible.life(at).law.support[1] for at in (hot, cool, cooling)]
    assert ends[2] == pytest.approx(100 + (1 - 100 / ends[0]) * ends[1])


def test_step_tests_with_inspections_recover_the_acceleration():
    rng = np.random.default_rng(1)
    ages, stepped = 50 * stats.fisk.rvs(3, size=300, random_state=rng), np.arange(300) % 2 == 1
    times = np.where(stepped & (ages > 25), 25 + (ages - 25) / 2**2, ages)
    frame = pd.DataFrame({"time": np.ceil(times), "profile": np.where(stepped, "step", "low")})
    profiles = {"low": {"volts": 1.0}, "step": Profile.steps([0, 25], {"volts": [1.0, 2.0]})}
    data = ba.read_life(frame, time="time", resolution=1)
    model = ba.models.accelerated_life(
        data, "flexible", ba.InversePower("volts"), profiles=profiles
    )
    fit = ba.sample(model, seed=1)
    assert holds(fit.parameter("exponent"), 2) and fit.parameter("exponent").values.std() < 0.25
    assert holds(fit.b_life(0.5, {"volts": 1}), 50)
    assert len(baseline(fit, profiles["step"]).lines) >= 2 <= len(survival(fit, "profile").lines)
    alone = data.where({"profile": "step"})
    model = ba.models.accelerated_life(
        alone, "flexible", ba.InversePower("volts"), profiles=profiles
    )
    assert "one_profile" in codes(model.spec)


def test_a_covariate_that_changes_in_time_agrees_with_the_partial_likelihood():
    rng, law = np.random.default_rng(1), stats.lognorm(0.8, scale=10)
    hazards, loaded = rng.standard_exponential(200), np.arange(200) % 2 == 1
    before = -law.logsf(6)
    hazards = np.where(loaded & (hazards > before), before + (hazards - before) / 3, hazards)
    data = lives(law.isf(np.exp(-hazards)), profile=np.where(loaded, "late", "never"))
    profiles = {"never": {"load": 0.0}, "late": Profile.steps([0, 6], {"load": [0.0, 1.0]})}
    effect = ba.sample(cox(data, ["load"], profiles=profiles), seed=1).parameter("effect[load]")
    assert holds(effect, np.log(3))
    assert holds(effect, partial_likelihood(data, ["load"], profiles=profiles).effect["load"], 0.5)


def test_the_answer_depends_on_neither_the_unit_of_time_nor_a_covariates_origin(kidney_fit):
    data = kidney(days=lambda x: x.days * 86_400, female=lambda x: x.female + 2000)
    other = ba.sample(cox(data, COVARIATES), seed=2).b_life(0.3, WOMAN | {"female": 2001})
    expected = [86_400 * kidney_fit.b_life(0.3, WOMAN).quantile(p) for p in (0.05, 0.5, 0.95)]
    assert_quantiles(other, expected, rounding=0.01)


def test_a_fit_saves_and_its_priors_fix_the_knots(flexible, tmp_path):
    flexible.save(tmp_path / "fit.nc")
    again, use = ba.load(tmp_path / "fit.nc"), {"temperature_c": 55}
    assert (again.b_life(0.1, use).values == flexible.b_life(0.1, use).values).all()
    fewer = capacitors().take(np.arange(0, 150, 3))
    model = ba.models.accelerated_life(fewer, "flexible", HEAT, priors=again.priors)
    assert model.spec.priors == flexible.priors
    with pytest.raises(ba.BayesaltError, match="cannot be borrowed"):
        ba.models.accelerated_life(fewer, "flexible", HEAT, priors=flexible)


@pytest.mark.slow
def test_frailty_by_patient_strengthens_the_effect_of_sex(kidney_fit):
    fit = ba.sample(cox(kidney(), COVARIATES, group="patient"), seed=1, draws=300, tune=400)
    effects = [each.parameter("effect[female]").median() for each in (fit, kidney_fit)]
    assert effects[0] < effects[1] - 0.2
    assert "beyond_data" in codes(fit.reliability(900, WOMAN, group="new"))
    assert baseline(fit, WOMAN | {"patient": 1}).patches


@pytest.mark.slow
def test_the_plots_show_the_data_beside_the_model(kidney_fit, flexible):
    lines = {line.get_label(): line for line in survival(kidney_fit).lines}
    times, predicted = lines["model"].get_data()
    assert predicted == pytest.approx(kaplan_meier(kidney()).reliability(times), abs=0.08)
    assert len(survival(kidney(), "female").collections) == 2
    lines = {line.get_label(): line for line in baseline(flexible, {"temperature_c": 55}).lines}
    times, steps = lines["Kaplan-Meier, on rescaled times"].get_data()
    predicted = flexible.reliability(times, {"temperature_c": 55}).median().values
    assert predicted == pytest.approx(steps, abs=0.08)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cox(lives([5, 5, 7], [9])), "three or more distinct times.*has 2"),
        (lambda: cox(lives([], [9, 9])), "has 0"),
        (lambda: cox(capacitors(), knots=2), "3 or more"),
        (lambda: cox(capacitors(), priors={"bend": "flat"}), "improper"),
        (lambda: ba.models.accelerated_life(capacitors(), "weibull", HEAT, knots=4), "flexible"),
        (
            lambda: ba.models.accelerated_life(capacitors(), "flexible", HEAT, scatter=True),
            "scatter",
        ),
        (lambda: ba.models.accelerated_life(capacitors(), "flexibel", HEAT), "mean 'flexible'"),
        (lambda: survival(capacitors(), "hours"), "at most 8"),
    ],
)
def test_bad_input_names_the_cure(make, message):
    with pytest.raises(ba.BayesaltError, match=message):
        make()


@pytest.mark.slow
def test_plain_pymc_samples_cox(kidney_fit):
    pm = library("pymc")
    with cox(kidney(), COVARIATES):
        drawn = pm.sample(400, tune=400, chains=1, random_seed=1, progressbar=False)
        pm.compute_log_likelihood(drawn, progressbar=False)
    ours = kidney_fit.parameter("effect[female]").values
    theirs = drawn.posterior["effect"].sel(covariate="female").values
    assert theirs.mean() == pytest.approx(ours.mean(), abs=4 * ours.std() / np.sqrt(100))
    assert np.isfinite(drawn.log_likelihood["time"].values).all()
