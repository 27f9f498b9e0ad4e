"""Life models whose stress varies in time."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesalt as ba
from bayesalt.analysis.simulation import simulate
from bayesalt.models.lifetimes.setup import life_model
from bayesalt.sampling.graph.density import Density
from bayesalt.stress import ExponentialLaw, InversePower, Profile, UsageRate
from tests.support import assert_quantiles, reference_posterior

PROFILES = {
    "steps": Profile.steps([0, 3, 8], {"v": [1, 2, 1.5], "wet": [0, 1, 0]}),
    "ramp": Profile.ramp([0, 12], {"v": [0, 3], "wet": [1, 0]}),
    "cycle": Profile.cycle([1, 2.5], {"v": [2, 1], "wet": [1, 0]}),
    "measured": Profile.measured(
        pd.DataFrame({"t": range(80), "v": 1.5 + np.sin(range(80)), "wet": np.cos(range(80))}),
        "t",
        repeat=True,
    ),
}
WEIBULL = {"scale": 20.0, "shape": 1.7}
MODELS = {
    "clock": ("lognormal", {"median": 20.0, "sigma": 0.6}, True, False, None),
    "weibull hazards": ("weibull", WEIBULL, False, True, None),
    "covariate on the clock": ("weibull", WEIBULL, True, True, "clock"),
    "stress on the hazard": ("weibull", WEIBULL, True, False, "hazards"),
    "both": ("loglogistic", {"median": 20.0, "shape": 2.5}, True, True, None),
}
ROWS = pd.DataFrame(
    {
        "low": [5, 7, None, 3, 8, None, 0],
        "high": [5, None, 4, 9.5, 8, 13, None],
        "entry": [0, 0, 0, 0, 2, 3.5, 0],
    }
)


def model_and_life(kind, profile, data):
    law, parameters, stressed, covaried, rule = MODELS[kind]
    parameters = parameters | ({"exponent": 2.3} if stressed else {})
    parameters = parameters | ({"effect": 0.8} if covaried else {})
    reference = {"v": 1} if stressed else {}
    reference |= {"wet": 0} if covaried else {}
    arguments = {"stress": InversePower("v") if stressed else None, "rule": rule}
    arguments |= {"covariates": ["wet"] if covaried else None, "reference": reference}
    priors = {list(parameters)[1]: ba.Between(0.5, 3)}  # a single ramp needs one
    model = life_model("test", data, law, profiles=profile, priors=priors, **arguments)
    life = ba.Life.fixed(law, at=profile.only(list(reference)), **arguments, **parameters)
    return model, life, parameters


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
@pytest.mark.parametrize("kind", MODELS)
def test_density_likelihood_quantile_and_mean_agree_under_a_profile(kind, profile):
    data = ba.read_life(ROWS, lower="low", upper="high", entry="entry")
    model, life, parameters = model_and_life(kind, profile, data)
    accuracy = 5e-4 if profile.last and kind not in ("clock", "covariate on the clock") else 1e-6

    def survival(t):
        return np.exp(life.log_survival(t)[0])

    def density(t):
        return life.hazard(t)[0] * survival(t)

    def integral(function, end):
        edges = np.union1d(np.r_[profile.changes(end), end], np.geomspace(1e-4, end, 12))
        pieces = itertools.pairwise(edges)
        return sum(integrate.fixed_quad(function, a, b, n=20)[0] for a, b in pieces)

    assert integral(density, 11.3) == pytest.approx(1 - survival(11.3), rel=accuracy)
    assert 1 - survival(life.quantile([0.01, 0.5, 0.99])[0]) == pytest.approx([0.01, 0.5, 0.99])
    if len(profile) < 10 and kind != "both":
        end = life.quantile(1 - 1e-9)[0]
        assert life.mean()[0] == pytest.approx(integral(survival, end), rel=1e-4)
    expected = [density(5), survival(7), 1 - survival(4), survival(3) - survival(9.5)]
    expected += [density(8) / survival(2), 1 - survival(13) / survival(3.5), 1]
    spec = model.spec
    values = spec.from_parameters({name: np.array([x]) for name, x in parameters.items()})
    found = spec.log_likelihood(values, spec.rows())
    assert np.exp(found) == pytest.approx(np.array(expected), rel=2 * accuracy)


@pytest.mark.parametrize("kind", MODELS)
def test_the_pymc_model_has_the_same_likelihood_and_simulates_the_same_law(kind):
    data = ba.read_life(ROWS, lower="low", upper="high", entry="entry")
    model, life, parameters = model_and_life(kind, PROFILES["steps"], data)
    density = Density(model, prior=False)
    points = density.start + np.random.default_rng(1).normal(0, 0.2, (3, density.size))
    values = {name: x.reshape(3, -1) for name, x in density.constrain(points).items()}
    values = {name: values[name] for name in model.spec.inputs}
    expected = model.spec.log_likelihood(values, model.spec.rows()).sum(axis=1)
    assert density(points) == pytest.approx(expected)
    many = ba.read_life(pd.DataFrame({"t": [5, 9], "n": 1000}), time="t", count="n")
    lives = simulate(model_and_life(kind, PROFILES["steps"], many)[0], parameters, seed=1).lower
    assert stats.kstest(np.exp(life.log_survival(lives)[0]), "uniform").pvalue > 0.001


def test_a_profile_of_one_step_equals_constant_stress():
    frame = ba.datasets.load("paperclips")
    constant = ba.models.lognormal_basquin(ba.read_life(frame, time="cycles"), "angle_deg")
    profiles = {a: Profile.steps([0], {"angle_deg": [a]}) for a in (45, 90, 180)}
    data = ba.read_life(frame.rename(columns={"angle_deg": "profile"}), time="cycles")
    stepped = ba.models.lognormal_basquin(data, "angle_deg", profiles=profiles)
    assert ba.checks.describe_priors(stepped) == ba.checks.describe_priors(constant)
    assert ba.maximum_likelihood(stepped) == pytest.approx(
        ba.maximum_likelihood(constant), rel=1e-5
    )
    known = {"median": 9, "sigma": 0.4, "exponent": 2, "reference": {"v": 1}}
    one, flat = (
        ba.Life.fixed("lognormal", stress=InversePower("v"), at=at, **known)
        for at in (Profile.steps([0], {"v": [3]}), {"v": 3})
    )
    assert one.quantile([0.1, 0.9]) == pytest.approx(flat.quantile([0.1, 0.9]))


def prior_damage(**options):
    data = ba.read_life(ba.datasets.path("paperclips_prior_damage"), time="cycles", **options)
    profiles = ba.datasets.path("paperclips_prior_damage_profiles")
    return ba.models.lognormal_basquin(
        data, "angle_deg", profiles=profiles, priors="flat", reference={"angle_deg": 45}
    )


def test_prior_damage_likelihood_peak():
    peak = ba.maximum_likelihood(prior_damage())
    found = np.log(peak["median"]), peak["sigma"], 2 ** peak["exponent"]
    assert found == pytest.approx((2.750, 0.305, 2.254), abs=1e-3)
    assert peak["log_likelihood"] == pytest.approx(-244.43, abs=0.01)


@pytest.mark.parametrize(
    ("case", "resolution"), [("cycles_exact", None), ("failed_during_the_cycle", 1)]
)
def test_prior_damage_posterior(case, resolution, tmp_path):
    expected = reference_posterior("paperclips_prior_damage")[case]
    fit = ba.sample(prior_damage(resolution=resolution), seed=1)
    use, test = {"angle_deg": 45}, {"angle_deg": 90}
    assert_quantiles(fit.b_life(0.5, at=use), expected["median_at_45"])
    assert_quantiles(fit.acceleration_factor(test, use), expected["acceleration_90_over_45"])
    fit.save(tmp_path / "fit.nc")
    again, mission = ba.load(tmp_path / "fit.nc"), fit.spec.design.profiles["90_then_45"]
    assert again.b_life(0.5, at=mission).median() == fit.b_life(0.5, at=mission).median()
    assert again.log_likelihood().equals(fit.log_likelihood())


def test_a_stress_that_a_profile_lacks_comes_from_the_unit():
    frame = pd.DataFrame({"t": [5, 5, 9], "heat": [0, 1, 1]})
    laws = [InversePower("v"), ExponentialLaw("heat")]
    data, reference = ba.read_life(frame, time="t"), {"v": 1, "heat": 0}
    spec = ba.models.accelerated_life(
        data, "exponential", laws, profiles=PROFILES["steps"], reference=reference
    ).spec
    values = {"log_scale": np.zeros(1), "exponent": np.ones(1), "slope": np.log([2.0])}
    expected = np.log([2, 4, 3]) - [7, 14, 29]
    assert spec.log_likelihood(values, spec.rows()) == pytest.approx(expected)


def test_an_idle_unit_does_not_age():
    shifts = Profile.cycle([8, 16], {"use": [3, 0]})
    known = {"stress": UsageRate("use"), "reference": {"use": 1}, **WEIBULL}
    life = ba.Life.fixed("weibull", at=shifts, **known)
    assert life.log_survival([8, 20, 25])[0] == pytest.approx(
        -((np.array([24, 24, 27]) / 20) ** 1.7)
    )
    data = ba.read_life(pd.DataFrame({"t": [3, 12]}), time="t")
    with pytest.raises(ba.BayesaltError, match="row 2.*rate of use was 0"):
        ba.models.accelerated_life(data, stress=UsageRate("use"), profiles=shifts)


def test_a_fast_cycle_of_hazards_acts_as_its_mean():
    cycle = Profile.cycle([1e-3, 3e-3], {"wet": [1, 0]})
    life = ba.Life.fixed("weibull", effect={"wet": np.log(5)}, at=cycle, **WEIBULL)
    assert life.log_survival(15.0)[0] == pytest.approx(-2 * 0.75**1.7, rel=1e-3)


def steps_table(**columns):
    return pd.DataFrame({"profile": "a", "start": [0, 5], "v": [1, 2], **columns})


@pytest.mark.parametrize(
    ("profiles", "names", "message"),
    [
        (steps_table(start=[0, 0]), "aaa", "row 2: start is 0.*overlap"),
        (steps_table(end=[7, None]), "aaa", "row 1: end is 7.*overlap"),
        (steps_table(end=[4, None]), "aaa", "row 1: end is 4.*gap"),
        (steps_table(end=[5, 8]), "aaa", "row 3.*record ends"),
        (steps_table(start=[5, 0]), "aaa", "row 2.*order of time"),
        (steps_table(start=[1, 5]), "aaa", "row 1.*must start at 0"),
        (steps_table(v=[0, 2]), "aaa", "profile a: v is 0.*above zero"),
        (steps_table(v=[1, None]), "aaa", "row 2: v is empty"),
        (steps_table().rename(columns={"v": "w"}), "aaa", "v is neither in profile a"),
        (steps_table(), ["a", None, "a"], "row 2: the unit has no profile"),
        (steps_table(), "aab", "row 3: profile is 'b'.*Known: a"),
        ({"a": [0, 5]}, "aaa", "Give a Profile"),
    ],
)
def test_bad_profiles_are_refused_by_place(profiles, names, message):
    data = ba.read_life(pd.DataFrame({"t": [3, 6, 9], "profile": list(names)}), time="t")
    with pytest.raises(ba.BayesaltError, match=message):
        ba.models.lognormal_basquin(data, "v", profiles=profiles)


@pytest.mark.parametrize("levels", [{}, [1, {}], [1, [2, 3]], [1, 2, 3], [1, None]])
def test_levels_that_are_not_one_value_a_step_are_refused(levels):
    with pytest.raises(ba.BayesaltError, match=r"Profile\.steps.*v "):
        Profile.steps([0, 5], {"v": levels})


def test_scatter_that_depends_on_stress_is_refused_with_a_profile():
    data = ba.read_life(pd.DataFrame({"t": [3, 6, 9], "v": [1, 2, 3]}), time="t")
    with pytest.raises(ba.BayesaltError, match="one scatter"):
        ba.models.lognormal_basquin(data, "v", profiles=steps_table(), scatter=True)
    spec = ba.models.lognormal_basquin(data, "v", scatter=True).spec
    with pytest.raises(ba.BayesaltError, match="one scatter"):
        spec.lifetime({}, PROFILES["steps"])


def test_a_prediction_past_the_end_of_a_record_says_so():
    record = Profile.measured(pd.DataFrame({"t": [0, 1, 2], "wet": [0, 1, 0]}), "t")
    life = ba.Life.fixed("weibull", effect={"wet": 1}, at=record, **WEIBULL)
    assert [each.code for each in life.warnings] == ["history_ends"]


def test_a_single_ramp_cannot_tell_stress_from_age():
    data = ba.read_life(pd.DataFrame({"t": [3, 6, 7, 9]}), time="t")
    from_zero, from_one = (Profile.ramp([0, 10], {"v": [low, 3]}) for low in (0, 1))
    with pytest.raises(ba.BayesaltError, match="second ramp rate"):
        ba.models.lognormal_basquin(data, "v", profiles=from_zero)
    known = {"exponent": ba.Between(2, 3)}
    assert ba.models.lognormal_basquin(data, "v", profiles=from_zero, priors=known).spec.stated
    warnings = ba.models.lognormal_basquin(data, "v", profiles=from_one).spec.warnings
    assert "one_ramp" in {each.code for each in warnings}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["clock", "both"])
def test_plain_pymc_compiles_and_draws_from_a_model_with_profiles(kind):
    import pymc as pm

    data = ba.read_life(ROWS, lower="low", upper="high", entry="entry")
    model = model_and_life(kind, PROFILES["steps"], data)[0]
    density, point = Density(model), model.initial_point()
    assert model.compile_logp()(point) == pytest.approx(density(density.start[None, :])[0])
    steps = 1e-5 * np.eye(density.size)
    slopes = (density(density.start + steps) - density(density.start - steps)) / 2e-5
    assert model.compile_dlogp(model.free_RVs)(point) == pytest.approx(slopes, rel=1e-4, abs=1e-6)
    drawn = pm.sample_prior_predictive(5, model=model, random_seed=1).prior_predictive["time"]
    assert (drawn.values >= data.entry).all()
