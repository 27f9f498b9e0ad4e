"""Calls from threads leave the process as they found it."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl

import bayesalt as ba
from bayesalt.errors import ignoring, quietly
from bayesalt.sampling.cores import single_threaded_blas
from tests.support import lives


def blas():
    return [x["num_threads"] for x in threadpoolctl.threadpool_info() if x["user_api"] == "blas"]


@pytest.mark.parametrize("block", [quietly, single_threaded_blas, ignoring])
def test_blocks_may_end_in_any_order(block):
    with threadpoolctl.threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as other:
        before, first, second = (list(warnings.filters), blas()), block(), block()
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        other.submit(second.__exit__, None, None, None).result()
        assert (warnings.filters, blas()) == before


def test_one_threads_silence_is_not_anothers():
    with quietly(), pytest.warns(ba.BayesaltWarning):
        thread = threading.Thread(target=lambda: ba.sample(ba.models.life(lives([], [5, 6]))))
        thread.start()
        thread.join()


def test_fits_and_verdicts_in_threads_are_those_of_one_thread():
    def work(seed):
        data = lives(100 * np.random.default_rng(seed).weibull(2, 12))
        fit = ba.sample(ba.models.life(data), seed=seed, draws=500)
        return fit.mttf().median(), ba.decide(fit, ba.Requirement(mttf=50)).verdict

    alone = [work(seed) for seed in range(6)]
    before = list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(work, range(6))) == alone
    assert warnings.filters == before
