"""The runner's log density is the one that PyMC defines."""

import subprocess
import sys

import numpy as np
import pytensor.tensor as pt
import pytest
from pytensor.compile.mode import Mode
from scipy import special, stats

import bayesalt as ba
from bayesalt.errors import ignoring
from bayesalt.sampling.graph.density import Density
from tests.sampling.graph.foreign_models import MODELS, pm
from tests.support import assert_quantiles

HANDED_OVER = {"lazy_branch", "recursion"}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_density_is_that_of_compile_logp_near_and_far(name):
    model = MODELS[name]()
    density, rng = Density(model), np.random.default_rng(1)
    widths = np.repeat([0.3, 1.0, 4.0, 12.0], 6)[:, None]
    points = density.start + widths * rng.standard_normal((len(widths), density.size))
    names = [each.name for each in density.variables]
    with ignoring(), np.errstate(all="ignore"):
        # All of PyTensor's rewrites, without the wait for a compiler.
        theirs = model.compile_logp(mode=Mode("py", "fast_run").excluding("fusion", "inplace"))
        expected = [theirs(dict(zip(names, density.split(x), strict=True))) for x in points]
    expected, found = np.where(np.isfinite(expected), expected, -np.inf), density(points)
    assert np.isfinite(expected[:6]).sum() > 3
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-6)
    assert density.needs_compiler == (name in HANDED_OVER)
    if name != "black_box":  # NUTS must still be able to take over
        assert len(pt.grad(density.graph, density.variables)) == len(names)


def test_one_wild_row_does_not_cut_off_the_posterior():
    rng = np.random.default_rng(3)
    x = np.r_[25.0, rng.normal(size=2000)]
    y = np.r_[False, rng.random(2000) < special.expit(2.2 * x[1:])]
    with pm.Model() as model:
        pm.Bernoulli("y", logit_p=pm.Flat("b") * x, observed=y)
    grid = np.linspace(1, 3, 2001)
    heights = special.log_expit(grid[:, None] * np.where(y, x, -x)).sum(axis=1)
    expected = np.interp([0.05, 0.5, 0.95], special.softmax(heights).cumsum(), grid)
    assert_quantiles(ba.sample(model, seed=1).parameter("b"), expected)


@pytest.mark.slow
def test_an_operation_that_numpy_lacks_goes_to_nuts():
    fit = ba.sample(MODELS["lazy_branch"](), seed=1)
    # exp(−x²/2 − |x|) is a normal law of mean −1, cut at 0 and mirrored.
    top = stats.truncnorm(1, np.inf, loc=-1).ppf(0.9)
    assert fit.method == "nuts"
    assert_quantiles(fit.parameter("x"), [-top, 0, top], rounding=0)


@pytest.mark.parametrize("part", ["minibatch", "deterministic"])
def test_a_random_node_is_refused(part):
    y = np.arange(100.0)
    with pm.Model() as model:
        mean = pm.Normal("mean", 0, 100)
        if part == "minibatch":
            pm.Normal("y", mean, 30, observed=pm.Minibatch(y, batch_size=5), total_size=100)
        else:
            pm.Deterministic("y", mean + pm.Normal.dist())
    with pytest.raises(ba.BayesaltError, match="y has a random part"):
        ba.sample(model, seed=1)


def test_maximum_likelihood_counts_a_potential_as_data():
    with pm.Model() as model:
        rate = pm.Exponential("rate", 50)
        pm.Exponential("failed", rate, observed=[4.0, 6.0])
        pm.Potential("working", -rate * 390)
    assert ba.maximum_likelihood(model)["rate"] == pytest.approx(2 / 400, rel=1e-4)


@pytest.mark.parametrize(
    "build",
    [
        lambda data: ba.models.weibull_cox(data, ["pressure", "leak"]),
        lambda data: ba.models.accelerated_life(data, "lognormal", ba.InversePower("pressure")),
        lambda data: ba.models.life(data, "weibull3", priors={"shape": ba.Uniform(0.5, 4)}),
        lambda data: ba.models.life(data, "loglogistic", group="pressure"),
    ],
)
def test_the_density_of_a_factory_is_that_of_compile_logp(build):
    frame = ba.datasets.load("valves_simulated")
    model = build(ba.read_life(frame.assign(failed=frame.index % 3 > 0), "hours", "failed"))
    density = Density(model)
    points = density.start + np.random.default_rng(1).standard_normal((6, density.size)) / 2
    names, theirs = [x.name for x in density.variables], model.compile_logp(mode=Mode("py", None))
    with ignoring(), np.errstate(all="ignore"):
        expected = [theirs(dict(zip(names, density.split(x), strict=True))) for x in points]
    assert density.of_a_factory
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(density(points), expected, rtol=1e-9)


@pytest.mark.slow
def test_a_foreign_model_in_a_fresh_process_leaves_pytensor_whole():
    program = (
        "import bayesalt as ba, pymc as pm\n"
        "with pm.Model() as model: pm.Normal('x')\n"
        "ba.sample(model, seed=1)\n"
        "import pytensor.sparse"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0 and "Rewrite failure" not in done.stderr, done.stderr
