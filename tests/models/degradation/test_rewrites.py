"""``pm.sample`` first simplifies the log density, which must come to an end."""

import signal

import pytest

import bayesalt as ba


class Endless(BaseException):
    """Not an Exception, which PyTensor's rewriter would catch."""


def give_up(*_):
    raise Endless


@pytest.mark.skipif(not hasattr(signal, "SIGALRM"), reason="needs an alarm to end the loop")
@pytest.mark.parametrize("unit_effects", [False, True])
@pytest.mark.parametrize("factory", ["wiener", "gamma_process", "inverse_gaussian_process"])
def test_pymc_finishes_simplifying_the_density(factory, unit_effects):
    from pymc.pytensorf import rewrite_pregrad

    table = ba.datasets.load("seal_wear_simulated")
    data = ba.read_degradation(table, time="hours", value="wear_um", unit="seal")
    model = getattr(ba.models, factory)(data, 150, trend="power", unit_effects=unit_effects)
    previous = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(120)
    try:
        assert rewrite_pregrad(model.logp()).ndim == 0
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)
