import functools
import json
import os

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt.cli import main
from bayesalt.sampling import sample_many
from bayesalt.sampling.workers import run_all
from tests.support import lives


def fleet(parts=("A", "B", "C"), units=12):
    """Simulated Weibull lives, stopped at 1,500 h."""
    rng = np.random.default_rng(1)
    life = 1000 * rng.weibull(2, units * len(parts))
    return pd.DataFrame(
        {"part": parts * units, "hours": np.minimum(life, 1500).round(1), "failed": life < 1500}
    )


def read(frame):
    return ba.read_life(frame, time="hours", failed="failed", time_unit="h")


@functools.cache
def serial():
    return sample_many(ba.models.life, read(fleet()), "part", seed=1, jobs=1, draws=500)


def test_each_group_gets_its_own_conjugate_posterior():
    frame, model = fleet(), functools.partial(ba.models.exponential_gamma, prior=ba.Gamma(2, 3000))
    table = sample_many(model, read(frame), "part", prob=0.8, seed=1).query("quantity == 'rate'")
    totals = frame.groupby("part")[["failed", "hours"]].sum()
    exact = stats.gamma(2 + totals["failed"], scale=1 / (3000 + totals["hours"]))
    assert list(table["part"]) == ["A", "B", "C"]
    assert list(table["failures"]) == list(totals["failed"])
    for column, prob in (("low", 0.1), ("median", 0.5), ("high", 0.9)):
        assert table[column].to_numpy() == pytest.approx(exact.ppf(prob), rel=1e-3)


def test_a_row_can_be_repeated_by_sample_with_its_seed():
    row = serial().query("part == 'B' and quantity == 'b10'").iloc[0]
    model = ba.models.life(read(fleet()).where({"part": "B"}))
    assert ba.sample(model, seed=row["seed"], draws=500).b_life(0.1).median() == row["median"]
    assert row["unit"] == "h"


def test_a_group_does_not_depend_on_the_others_or_on_the_form_of_the_data():
    sets = {"C": read(fleet().query("part == 'C'"))}
    alone = sample_many(ba.models.life, sets, seed=1, draws=500)
    assert list(alone["median"]) == list(serial().query("part == 'C'")["median"])


def test_one_bad_group_is_reported_and_the_rest_are_kept():
    frame = fleet()
    frame.loc[4, "hours"] = -1
    with pytest.warns(ba.BayesaltWarning, match="Of 3 data sets, 1 ended in an error.*part = B"):
        table = sample_many(lambda f: ba.models.life(read(f)), frame, "part", seed=1, draws=500)
    (error,) = table.query("part == 'B'")["error"]
    assert "cannot be negative" in error
    assert list(table.query("part != 'B'")["median"]) == list(
        serial().query("part != 'B'")["median"]
    )


def test_answers_add_estimates_decisions_and_numbers():
    def answers(fit):
        need = ba.Requirement(reliability=0.5, time=100)
        return {"r": fit.reliability([100, 500]), "need": ba.decide(fit, need), "two": 2}

    table = sample_many(ba.models.life, [read(fleet())], answers=answers).set_index("quantity")
    assert table.loc["r[100]", "median"] == table.loc["need", "median"]
    assert table.loc["r[100]", "median"] > table.loc["r[500]", "median"]
    assert (table.loc["need", "verdict"], table.loc["two", "median"]) == ("met", 2)


def test_warnings_and_differing_references_are_not_lost():
    sets = [lives([3, 5, 1, 2], volts=[1, 1, 4, 4]), lives([3, 5, 1, 2], volts=[2, 2, 4, 4])]
    model = functools.partial(ba.models.accelerated_life, stress=ba.InversePower("volts"))
    table = sample_many(model, sets, at={"volts": 2}, seed=1, method="direct", draws=200)
    assert {each.code for each in table.attrs["warnings"]} == {
        "warned_data_sets",
        "references_differ",
    }
    assert table["warnings"].str.contains("4 failures").all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"by": None}, "Name the column"),
        ({"by": "prat"}, "Did you mean 'part'"),
        ({"data": "fleet.csv"}, "Give what a reader returned"),
        ({"data": [], "by": None}, "no data set"),
        ({"data": [1]}, "leave it out"),
        ({"data": read(fleet(("A", None)))}, "part is empty"),
        ({"data": read(fleet().rename(columns={"part": "unit"})), "by": "unit"}, "two columns"),
        ({"model": "weibull"}, "must be a function"),
        ({"drawz": 5}, "Did you mean 'draws'"),
        ({"jobs": 0}, "jobs is 0"),
        ({"method": "fast"}, "none could be fitted.*unknown method"),
    ],
)
def test_bad_arguments_are_refused(changes, message):
    with pytest.raises(ba.BayesaltError, match=message):
        sample_many(**{"model": ba.models.life, "data": read(fleet()), "by": "part", **changes})


def test_the_command_keeps_the_groups_that_can_be_read(tmp_path, capsys):
    frame = fleet()
    frame.loc[4, "hours"] = -1
    frame.to_csv(source := tmp_path / "fleet.csv", index=False)
    words = f"--time hours --failed failed --by part --draws 500 --mttf 300 --json --out {tmp_path}"
    assert main(["fit-many", str(source), *f"{words}/out.csv".split()]) == 1
    rows = json.loads(capsys.readouterr().out)["many"]["rows"]
    table = pd.read_csv(tmp_path / "out.csv")
    assert "fleet.csv, row 6: hours is -1" in table.query("part == 'B'")["error"].item()
    assert [row["verdict"] for row in rows if row["quantity"] == "requirement"] == ["met", "met"]
    assert table.query("quantity == 'b10'")["median"].to_numpy() == pytest.approx(
        serial().query("quantity == 'b10' and part != 'B'")["median"]
    )


def test_a_study_fits_each_group_beside_the_whole(tmp_path):
    fleet().to_csv(source := tmp_path / "fleet.csv", index=False)
    data = {"source": str(source), "time": "hours", "failed": "failed"}
    tables = {"model": {"kind": "life"}, "sampling": {"draws": 500}, "many": {"by": "part"}}
    rows = ba.study.run({"data": data, **tables}).to_dict()["many"]["rows"]
    assert [row["median"] for row in rows] == list(serial()["median"])


@pytest.mark.slow
def test_two_worker_processes_give_the_same_table():
    table = sample_many(ba.models.life, read(fleet()), "part", seed=1, jobs=2, draws=500)
    pd.testing.assert_frame_equal(table, serial(), check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_of_two_processes_gives_the_same_table():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    # With no address, the scheduler would still serve its HTTP routes on a fixed port.
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        table = sample_many(
            ba.models.life,
            read(fleet()),
            "part",
            answers=lambda fit: {"process": os.getpid()},
            seed=1,
            draws=500,
        )
        workers = set(client.run(os.getpid).values())
    where = table["quantity"] == "process"
    assert set(table[where]["median"]) <= workers
    pd.testing.assert_frame_equal(table[~where].reset_index(drop=True), serial(), check_exact=True)


@pytest.mark.slow
def test_a_task_that_kills_its_worker_does_not_lose_the_rest():
    def square(x):
        return os._exit(1) if x == 2 else x * x

    found = run_all(square, [(x,) for x in range(6)], 2, lambda why: why[:23])
    assert found == [0, 1, "The worker process died", 9, 16, 25]
