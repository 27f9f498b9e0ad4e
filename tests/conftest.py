import os

# Tests run one to a core, so further threads would only compete.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402
from hypothesis.internal.conjecture import providers  # noqa: E402

import bayesalt as ba  # noqa: E402

# Hypothesis also tries the constants of whatever modules are loaded, so a test's examples would
# change with every edit, and with the tests that ran before it.
if (no_constants := getattr(providers, "_local_constants", None)) is not None:
    providers._get_local_constants = lambda: no_constants

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def clips():
    """The paperclips at 90° and 180°, under a Weibull life and flat priors."""
    frame = ba.datasets.load("paperclips").query("angle_deg > 45")
    data = ba.read_life(frame, time="cycles", time_unit="cycles")
    model = ba.models.accelerated_life(data, "weibull", ba.Basquin("angle_deg"), priors="flat")
    return ba.sample(model, seed=1)
