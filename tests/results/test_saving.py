import functools
import json
import signal
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest

import bayesalt as ba
from bayesalt import _plain
from bayesalt._compat import groups_of, library
from bayesalt.results import saving
from tests.support import ROOT, lives

TIMES = [310, 450, 520, 640, 720, 81, 90, 99, 120, 150]
VOLTS = [5] * 5 + [9] * 5
AT = {"v": 4}


def sample(model):
    return ba.sample(model, seed=3, draws=200)


def with_laws(*laws):
    return sample(ba.models.accelerated_life(lives(TIMES, v=VOLTS, w=[1, 2] * 5), stress=laws))


def power(v, exponent):
    return v**exponent


@pytest.fixture(scope="module")
def fit():
    data = lives(TIMES[:4], [1000], v=[5, 9, 5, 9, 5], day=pd.date_range("2020", periods=5))
    priors = {"exponent": ba.Between(1, 3)}
    return sample(ba.models.accelerated_life(data, stress=ba.InversePower("v"), priors=priors))


@pytest.fixture
def saved(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_loading_restores_everything(fit, saved):
    loaded = ba.load(saved)
    assert np.array_equal(loaded.b_life(0.1, AT).values, fit.b_life(0.1, AT).values)
    assert (loaded.seed, loaded.method, loaded.source) == (3, fit.method, fit.source)
    assert (loaded.priors, loaded.versions) == (fit.priors, fit.versions)
    assert [(w.code, w) for w in loaded.warnings] == [(w.code, w) for w in fit.warnings] != []
    assert repr(loaded.summary()) == repr(fit.summary())
    loaded.save(saved)
    assert repr(ba.load(saved)) == repr(fit)


def test_plain_arviz_opens_the_file(fit, saved):
    groups = groups_of(library("arviz").from_netcdf(saved))
    assert np.array_equal(groups["posterior"]["shape"], fit.posterior["shape"])
    assert groups["log_likelihood"].equals(fit.log_likelihood())
    assert groups["observed_data"]["time"].values.tolist() == [*TIMES[:4], 1000]
    assert json.loads(groups["posterior"].attrs["warnings"])[0]["code"] == "few_failures"


def test_loading_needs_no_pymc(saved):
    code = "import sys, bayesalt; bayesalt.load(sys.argv[1]).mttf({'v': 4})\n"
    code += "print('pymc' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", code, saved], cwd=ROOT, capture_output=True)
    assert run.stdout.split() == [b"False"], run.stderr


def test_a_function_is_asked_for_by_name_and_checked(tmp_path):
    first, second = (lambda v: np.log(v)), (lambda w: w)
    fit = with_laws(ba.CustomLaw(first, "v"), ba.CustomLaw(second, "w"))
    fit.save(path := tmp_path / "fit.nc")
    with pytest.raises(ba.BayesaltError, match="function '<lambda>' .* and '<lambda>_2' .*'w'"):
        ba.load(path)
    with pytest.raises(ba.BayesaltError, match="do not give the likelihood that was saved"):
        ba.load(path, functions={"<lambda>": second, "<lambda>_2": first})
    loaded, at = ba.load(path, functions={"<lambda>": first, "<lambda>_2": second}), AT | {"w": 1}
    assert np.array_equal(loaded.mttf(at).values, fit.mttf(at).values)


def test_a_partial_keeps_its_arguments_and_a_ufunc_needs_no_giving_back(tmp_path):
    root = functools.partial(power, exponent=0.5)
    fit, at = with_laws(ba.CustomLaw(root, "v"), ba.CustomLaw(np.log, "w")), AT | {"w": 1}
    fit.save(path := tmp_path / "fit.nc")
    for given in (power, root):
        loaded = ba.load(path, functions={"power": given})
        assert np.array_equal(loaded.mttf(at).values, fit.mttf(at).values)


@pytest.mark.parametrize(
    "plain",
    [
        {"$": "object", "tag": "builtins.print", "fields": {}},
        {"$": "object", "tag": "normal", "fields": {"mean": 0, "sd": 1, "skew": 2}},
        {"$": "ufunc", "name": "load"},
    ],
)
def test_only_known_classes_come_out_of_a_file(plain):
    assert ba.Normal._tag == "normal"
    with pytest.raises(ba.BayesaltError, match="does not know. Upgrade"):
        _plain.decode(plain, {}, {})


def test_a_cut_off_file_gets_a_clear_message(saved):
    whole = saved.read_bytes()
    for size in (0, 4, 100, len(whole) // 2, len(whole) - 1):
        saved.write_bytes(whole[:size])
        with pytest.raises(ba.BayesaltError, match="fit.nc: is cut off or damaged"):
            ba.load(saved)


def test_damage_to_the_draws_is_never_read_as_numbers(saved):
    with h5py.File(saved) as file:
        place = file["posterior/shape"].id.get_chunk_info(0).byte_offset + 500
    damaged = bytearray(saved.read_bytes())
    damaged[place] ^= 1
    saved.write_bytes(damaged)
    with pytest.raises(ba.BayesaltError, match="damaged"):
        ba.load(saved)


def test_a_newer_format_and_other_files_are_named_as_such(fit, saved):
    with h5py.File(saved, "r+") as file:
        file["bayesalt"].attrs["format_version"] = saving.FORMAT_VERSION + 1
    with pytest.raises(ba.BayesaltError, match="saved in format 2.*Upgrade"):
        ba.load(saved)
    fit.posterior.to_netcdf(saved, engine="h5netcdf")
    with pytest.raises(ba.BayesaltError, match="Open it with ArviZ"):
        ba.load(saved)
    saved.write_text("hours,failed\n")
    with pytest.raises(ba.BayesaltError, match="is not a saved fit"):
        ba.load(saved)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("killed", [False, True])
def test_a_write_that_fails_or_is_killed_leaves_the_earlier_file_whole(saved, killed):
    """The child may write 10 kB. Past that its write fails, or else the system kills it."""
    code = f"""
import resource, signal, sys, bayesalt
fit = bayesalt.load(sys.argv[1])
signal.signal(signal.SIGXFSZ, signal.{"SIG_DFL" if killed else "SIG_IGN"})
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))
fit.save(sys.argv[1])
"""
    before = saved.read_bytes()
    run = subprocess.run([sys.executable, "-Bc", code, saved], cwd=ROOT, capture_output=True)
    assert saved.read_bytes() == before
    if killed:
        assert run.returncode == -signal.SIGXFSZ
    else:
        assert b"fit.nc: cannot be written" in run.stderr
        assert list(saved.parent.iterdir()) == [saved]


def test_names_that_netcdf_forbids_come_back_unchanged(tmp_path):
    pm = library("pymc")
    labels = ["a/b", "", "\0", "é"]
    with pm.Model(coords={"lot/batch": labels}) as model:
        pm.Normal("_km per h\n", dims="lot/batch")
    fit = sample(model)
    fit.save(tmp_path / "fit.nc")
    assert ba.load(tmp_path / "fit.nc").posterior.equals(fit.posterior)
