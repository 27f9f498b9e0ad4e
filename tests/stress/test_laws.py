"""Acceleration laws against their formulas, and fits against published values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesalt as ba
from bayesalt import stress as laws
from bayesalt.analysis.simulation import simulate
from tests.support import assert_quantiles, lives, public

K = 8.617333262e-5
USE, TEST = {"c": 25, "s": 40, "f": 2}, {"c": 125, "s": 85, "f": 48}
HEAT = np.exp(0.7 / K * (1 / 298.15 - 1 / 398.15))
ENERGY, POWER = {"activation_energy": 0.7}, {"exponent": 2.5}
FACTORS = [
    (laws.Arrhenius("c", "C"), ENERGY, HEAT),
    (laws.Eyring("c", "C"), ENERGY, HEAT * 398.15 / 298.15),
    (laws.InversePower("s"), POWER, 2.125**2.5),
    (laws.Basquin("s"), POWER, 2.125**2.5),
    (laws.CoffinManson("s"), POWER, 2.125**2.5),
    (laws.ExponentialLaw("s"), {"slope": 0.1}, np.exp(4.5)),
    (laws.UsageRate("f"), {}, 24),
    (laws.Peck("c", "s", "C"), ENERGY | POWER, HEAT * 2.125**2.5),
    (
        laws.NorrisLandzberg("s", "f", "c", "C"),
        ENERGY | POWER | {"frequency_exponent": 1 / 3},
        HEAT * 2.125**2.5 / 24 ** (1 / 3),
    ),
    (
        laws.GeneralisedEyring("c", "s", "C"),
        ENERGY | {"slope": 0.1, "interaction": 0.007},
        HEAT ** (1 + 45 * 0.01) * 398.15 / 298.15 * np.exp(4.5),
    ),
    (laws.CustomLaw(np.sqrt, "f", name="b"), {"b": 0.5}, np.exp(0.5 * (48**0.5 - 2**0.5))),
    (
        laws.CustomLaw(lambda s, n, s0: n * np.log(s - s0), "s", {"n": 1, "s0": 0}),
        {"n": 2, "s0": 25},
        16,
    ),
]


@pytest.mark.parametrize(("law", "parameters", "factor"), FACTORS, ids=lambda x: type(x).__name__)
def test_acceleration_factor(law, parameters, factor):
    use, test = ({name: at[name] for name in law.columns} for at in (USE, TEST))
    life = ba.Life.fixed("exponential", rate=1, stress=law, reference=use, at=test, **parameters)
    assert 1 / life.mean()[0] == pytest.approx(factor)


def steel(name="steel_fatigue"):
    return ba.read_life(ba.datasets.path(name), time="cycles")


def test_steel_line_through_two_levels():
    model = ba.models.lognormal_basquin(
        steel("steel_fatigue_two_levels"), "amplitude_mpa", priors="flat"
    )
    assert ba.maximum_likelihood(model)["exponent"] == pytest.approx(55.38, abs=0.005)
    median = ba.sample(model, seed=1).b_life(0.5, at={"amplitude_mpa": 330})
    assert_quantiles(median, 10 ** np.array([6.89, 7.12, 7.35]), (0.025, 0.5, 0.975), 0.012)


@pytest.mark.parametrize("priors", ["flat", None])
@pytest.mark.parametrize(
    ("load", "crossed", "expected"),
    [
        (laws.ExponentialLaw("amplitude_mpa"), True, [6.084, 6.606, 7.128]),
        (laws.Basquin("amplitude_mpa"), True, [6.350, 6.933, 7.515]),
        (laws.Basquin("amplitude_mpa"), False, [6.269, 6.523, 6.776]),
    ],
)
def test_steel_far_from_the_test_with_correlated_terms(load, crossed, expected, priors):
    heat = laws.Arrhenius("temperature_c", "C")
    terms = [heat, load, *([laws.Interaction(heat, load)] if crossed else [])]
    fit = ba.sample(ba.models.accelerated_life(steel(), "lognormal", terms, priors=priors), seed=1)
    median = fit.b_life(0.5, at={"temperature_c": 50, "amplitude_mpa": 330})
    assert_quantiles(median, 10 ** np.array(expected), (0.025, 0.5, 0.975), 2e-3)


def test_generalised_eyring_does_not_depend_on_the_reference():
    law, at = (
        laws.GeneralisedEyring("temperature_c", "amplitude_mpa", "C"),
        {"temperature_c": 50, "amplitude_mpa": 330},
    )
    near, far = (
        ba.sample(ba.models.accelerated_life(steel(), "weibull", law, reference=reference), seed=1)
        for reference in (None, at)
    )
    expected = [near.b_life(0.1, at).quantile(p) for p in (0.05, 0.5, 0.95)]
    assert_quantiles(far.b_life(0.1, at), expected, rounding=0.03)


def weibull_peak(time, failed, count, location, scatter):
    """The peak of a Weibull regression with both parameters linear, by SciPy alone."""

    def loss(x):
        law = stats.weibull_min(
            np.exp(-scatter @ x[location.shape[1] :]),
            scale=np.exp(location @ x[: location.shape[1]]),
        )
        return -count @ np.where(failed, law.logpdf(time), law.logsf(time))

    start = np.zeros(location.shape[1] + scatter.shape[1])
    start[0] = np.log(time.max())
    found = optimize.minimize(loss, start, method="BFGS", jac="3-point")
    return found.x, -found.fun


def study(tmp_path, name, text):
    (tmp_path / "study.toml").write_text(f"[data]\nsource = '{public(name)}'\n{text}")
    result = ba.study.run(tmp_path / "study.toml")
    assert not {each.code for each in result.warnings} & {"r_hat", "few_draws", "divergences"}
    return result


def test_tantalum_capacitor_from_a_study_file(tmp_path):
    result = study(
        tmp_path,
        "tantalum_capacitor",
        """time = "hours"
        failed = "failed"
        count = "count"
        [model]
        kind = "accelerated_life"
        stress = [
            { law = "arrhenius", column = "temperature_c", degrees = "C" },
            { law = "inverse_power", column = "voltage_v" },
        ]
        [at]
        temperature_c = 45
        voltage_v = 35
        """,
    )
    d = pd.read_csv(public("tantalum_capacitor"))
    heat, one = 1 / K / (d.temperature_c + 273.15), np.ones((len(d), 1))
    location = np.column_stack([one, heat - 35, -np.log(d.voltage_v / 50)])
    peak, _ = weibull_peak(d.hours.to_numpy(), d.failed, d["count"].to_numpy(), location, one)
    expected = {"activation_energy": peak[1], "exponent": peak[2], "shape": np.exp(-peak[3])}
    for name, value in expected.items():
        low, high = result.fit.parameter(name).interval(0.8)
        assert low < value < high


def test_superalloy_from_a_study_file(tmp_path):
    power = '{ law = "inverse_power", column = "pseudo_stress_ksi" }'
    result = study(
        tmp_path,
        "superalloy",
        f"""time = "kilocycles"
        failed = "failed"
        [model]
        kind = "accelerated_life"
        stress = [{power}, {{ law = "interaction", first = {power}, second = {power} }}]
        scatter = [{power}]
        [at]
        pseudo_stress_ksi = 80
        """,
    )
    d, spec = pd.read_csv(public("superalloy")), result.fit.spec
    z = np.log(d.pseudo_stress_ksi.to_numpy() / spec.design.reference["pseudo_stress_ksi"])
    location = np.column_stack([z**0, -z, -z * z])
    peak, top = weibull_peak(d.kilocycles.to_numpy(), d.failed, z**0, location, np.c_[z**0, z])
    expected = {"scale": np.exp(peak[0]), "exponent": peak[1], "curvature": peak[2]}
    expected |= {"shape": np.exp(-peak[3]), "scatter_exponent": peak[4]}
    values = spec.from_parameters({name: np.array([x]) for name, x in expected.items()})
    assert spec.log_likelihood(values, spec.rows()).sum() == pytest.approx(top)
    for name, value in expected.items():
        low, high = result.fit.parameter(name).interval(0.8)
        assert low < value < high


def above_limit(volts, n, limit):
    return n * np.log(volts - limit)


def test_a_users_law_with_parameters_is_recovered_and_saved(tmp_path):
    law = laws.CustomLaw(above_limit, "volts", {"n": 1, "limit": 1})
    truth = {"median": 100, "sigma": 0.2, "n": 2, "limit": 4}
    at = [{"volts": v} for v in (5, 7, 12, 30)]
    data = simulate("lognormal", truth, stress=law, reference=at[1], at=at, units=15, seed=1)
    with pytest.raises(ba.BayesaltError, match="what is plausible for n"):
        ba.models.accelerated_life(data, "lognormal", law)
    priors = {"n": ba.Between(0, 5), "limit": ba.Uniform(0, 5)}
    fit = ba.sample(ba.models.accelerated_life(data, "lognormal", law, priors=priors), seed=1)
    for name, value in truth.items():
        low, high = fit.parameter(name).interval(0.998)
        assert low < value < high
    assert np.ptp(fit.parameter("limit").interval()) < 1  # its prior is 5 wide
    fit.save(tmp_path / "fit.nc")
    again = ba.load(tmp_path / "fit.nc", functions={"above_limit": above_limit})
    ramp = laws.Profile.ramp([0, 50], {"volts": [6, 20]})
    assert again.b_life(0.1, ramp).median() == fit.b_life(0.1, ramp).median()


def test_one_new_definition_gives_a_law_to_study_files_and_reports(tmp_path):
    @laws.storable("root_for_test")
    @dataclass(frozen=True)
    class Root(laws.StressLaw):
        column: str

        @property
        def terms(self):
            return (laws.Term("gain", "gain in the root of stress", (self.column,)),)

        def transform(self, table):
            return [np.sqrt(table.numbers(self.column))]

    (tmp_path / "study.toml").write_text(
        """data = { dataset = "paperclips", time = "cycles" }
        [model]
        kind = "accelerated_life"
        stress = { law = "root_for_test", column = "angle_deg" }
        """
    )
    result = ba.study.run(tmp_path / "study.toml")
    assert result.fit.parameter("gain").lower() > 0
    assert "Root in angle_deg" in repr(result)


@pytest.mark.parametrize(
    ("levels", "degrees", "flagged"),
    [
        ([85, 105, 125], "K", True),
        ([358, 378, 398], "C", True),
        ([358, 378, 398], "K", False),
        ([-40, 25, 125], "C", False),
        ([150, 250, 300], "C", False),
    ],
)
def test_a_temperature_scale_that_looks_wrong_is_flagged(levels, degrees, flagged):
    data = lives([90, 80, 40, 30, 20, 10], t=np.repeat(levels, 2))
    warnings = ba.models.accelerated_life(data, stress=laws.Eyring("t", degrees)).spec.warnings
    assert ("temperature_scale" in {each.code for each in warnings}) == flagged


@pytest.mark.parametrize(
    ("law", "level", "message"),
    [
        (lambda: laws.Arrhenius("s"), 20, "never assumed"),
        (lambda: laws.Peck("s", "s"), 20, "never assumed"),
        (lambda: laws.Arrhenius("s", "C"), -300, "row 2: s is -300.*absolute zero"),
        (lambda: laws.InversePower("s"), 0, "row 2: s is 0.*above zero"),
        (lambda: laws.Peck("s", "s", "C"), 120, "row 2.*at most 100"),
        (lambda: laws.UsageRate("s"), -1, "row 2.*negative"),
        (lambda: laws.CustomLaw(np.log, "s"), -1, "row 2.*log is not finite"),
        (lambda: laws.CustomLaw(np.sum, "s"), 1, "one number for each row"),
        (lambda: laws.Interaction("s", "s"), 1, "takes two laws"),
    ],
)
def test_a_stress_outside_the_domain_is_refused(law, level, message):
    with pytest.raises(ba.BayesaltError, match=message):
        ba.models.accelerated_life(lives([5, 3, 2], s=[10, level, 50]), stress=law())
