"""``sample_many``: one model over many data sets, as a tidy table."""

from __future__ import annotations

import functools
import hashlib
import inspect
import numbers
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias, Unpack, runtime_checkable

import numpy as np

from bayesalt._deferred import pd
from bayesalt._format import conditions, plural
from bayesalt._types import Keywords
from bayesalt.data import Source, Table, read_table
from bayesalt.data.record import Record
from bayesalt.data.table import label
from bayesalt.errors import (
    BayesaltError,
    Caution,
    SamplingError,
    fraction,
    silently,
    unknown,
    warn,
    whole,
)
from bayesalt.models.assembly import ReliabilityModel
from bayesalt.results import Estimate, Fit
from bayesalt.sampling import runner
from bayesalt.sampling.runner import SamplingOptions
from bayesalt.sampling.workers import run_all
from bayesalt.stress.design import Conditions


@runtime_checkable
class Decided(Protocol):
    """A ``Decision``, as far as a table shows it."""

    @property
    def estimate(self) -> Estimate: ...
    @property
    def verdict(self) -> str: ...
    @property
    def probability(self) -> float: ...
    @property
    def sentence(self) -> str: ...
    @property
    def warnings(self) -> tuple[Caution, ...]: ...


Part: TypeAlias = Record | Table | BayesaltError  # an error, for a group that cannot be read
Answers = Callable[[Fit], Mapping[str, Estimate | Decided | float]]
Key = tuple[Hashable, ...]

_FIGURES = ["quantity", "median", "low", "high", "unit"]
_VERDICT = ["probability", "verdict", "sentence"]
_OF_THE_FIT = ["method", "ess", "r_hat", "seed", "warnings", "error"]


def sample_many(
    model: Callable[..., ReliabilityModel],
    data: Source | Record | Sequence[Record] | Mapping[str, Record],
    by: str | Sequence[str] | None = None,
    *,
    at: Conditions = None,
    answers: Answers | None = None,
    prob: float = 0.9,
    seed: int | None = None,
    jobs: int | None = None,
    **sampling: Unpack[SamplingOptions],
) -> pd.DataFrame:
    """Fit one model to each of many data sets, or to each group of a table.

    Parameters
    ----------
    model
        A function from one data set to a PyMC model, such as ``ba.models.life``.
    data, by
        What a reader returned, or a DataFrame, with the column or columns ``by`` which to part
        it. Or a dict or list of data sets, and no ``by``.
    at
        The conditions at which to give ``b10``, ``b50`` and ``mttf``.
    answers
        A function from a ``Fit`` to a dict of further estimates, decisions or numbers.
    prob
        The probability between ``low`` and ``high``, which leave equal tails.
    seed
        Each data set's own seed follows from this and from its name, and from nothing else.
    jobs
        Worker processes. By default, those of an enclosing ``joblib.parallel_config``; with none,
        every core if there is enough work to repay starting them.
    **sampling
        Passed to ``sample``: ``method``, ``draws`` and so on.

    Returns
    -------
    DataFrame
        A row for each data set and quantity. A data set that fails has its message in ``error``.
    """
    names, parts = parted(data, by)
    return fit_parts(model, names, parts, at, answers, prob, seed, jobs, dict(sampling))


def parted(data: object, by: str | Sequence[str] | None) -> tuple[list[str], dict[Key, Part]]:
    """The names of the columns that tell data sets apart, and the data sets by their values."""
    if isinstance(data, Record | Table | pd.DataFrame):
        names = [by] if isinstance(by, str) else list(by) if isinstance(by, list | tuple) else []
        if not names:
            raise BayesaltError('Name the column that parts the table, as in by="part_number".')
        table = data.table if isinstance(data, Record) else read_table(data)
        for name in names:
            table.refuse_blank(name, table.blank(name))
        levels = pd.DataFrame(dict(enumerate(table.labels(name) for name in names)))
        groups = levels.groupby(list(levels), sort=False).ngroup().to_numpy()
        rows = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        cells = [table.column(name).tolist() for name in names]
        return names, {tuple(each[r[0]] for each in cells): data.take(r) for r in rows}
    if isinstance(data, str) or not isinstance(data, Iterable):
        raise BayesaltError(
            f"data is a {type(data).__name__}. Give what a reader returned or a DataFrame, with "
            "by=; or a dict or list of data sets."
        )
    if by is not None:
        raise BayesaltError("by= parts one table. With a dict or list of data sets, leave it out.")
    named = data.items() if isinstance(data, Mapping) else enumerate(data)
    return ["data_set"], {(name,): each for name, each in named}


def fit_parts(
    model: Callable[..., ReliabilityModel],
    names: list[str],
    parts: Mapping[Key, Part],
    at: Conditions,
    answers: Answers | None,
    prob: float,
    seed: int | None,
    jobs: int | None,
    sampling: Keywords,
) -> pd.DataFrame:
    """The table of :func:`sample_many`. A part may be the error that kept it from being read."""
    if not callable(model) or hasattr(model, "free_RVs"):
        raise BayesaltError(
            "model must be a function from data to a model, such as ba.models.life or "
            "lambda data: ba.models.life(data, 'lognormal')."
        )
    if answers is not None and not callable(answers):
        raise BayesaltError("answers must be a function from a Fit to a dict of estimates.")
    known = list(inspect.signature(runner.sample).parameters)[1:]
    for name in sampling.keys() - set(known):
        raise BayesaltError(f"sample_many has an {unknown('option', name, known)}")
    for name in names:
        if name in (*_FIGURES, *_VERDICT, *_OF_THE_FIT) or names.count(name) > 1:
            raise BayesaltError(f"The results would have two columns named {name}. Rename yours.")
    if not parts:
        raise BayesaltError("data holds no data set.")
    seed = runner.chosen_seed(seed)
    fit = functools.partial(_fit_one, model, at, answers, fraction("prob", prob), sampling)
    tasks = [(part, _own_seed(seed, key)) for key, part in parts.items()]
    jobs = None if jobs is None else whole("jobs", jobs, 1)
    done = run_all(fit, tasks, jobs, lambda message: _Outcome(error=message))
    outcomes = dict(zip(parts, done, strict=True))
    cautions = _cautions(names, outcomes)
    rows = [
        {**each.tally, **row, **each.of_the_fit(), "seed": own} | dict(zip(names, key, strict=True))
        for (key, each), (_, own) in zip(outcomes.items(), tasks, strict=True)
        for row in each.rows or [{}]
    ]
    counts = list(dict.fromkeys(noun for each in done for noun in each.tally if noun not in names))
    verdict = _VERDICT if any("verdict" in row for row in rows) else []
    table = pd.DataFrame(rows, columns=[*names, *_FIGURES, *verdict, *counts, *_OF_THE_FIT])
    table = table.astype(dict.fromkeys(counts, "Int64"))
    table.attrs.update(seed=seed, prob=prob, warnings=warn(cautions))
    return table


@dataclass
class _Outcome:
    """What a worker sends back: small and plain, and never the draws."""

    rows: list[Keywords] = field(default_factory=list)
    tally: Mapping[str, int] = field(default_factory=dict)
    checks: Mapping[str, str | float] = field(default_factory=dict)
    reference: str = ""
    cautions: list[Caution] = field(default_factory=list)
    error: str = ""

    def of_the_fit(self) -> Keywords:
        notes = " ".join(dict.fromkeys(self.cautions))
        return {**self.checks, "warnings": notes, "error": self.error}


def _own_seed(seed: int, key: Key) -> int:
    text = "\n".join([str(seed), *map(label, key)])
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4]) >> 1


def _fit_one(
    model: Callable[..., ReliabilityModel],
    at: Conditions,
    answers: Answers | None,
    prob: float,
    sampling: Keywords,
    data: Part,
    seed: int,
) -> _Outcome:
    if isinstance(data, BayesaltError):
        return _Outcome(error=str(data))
    outcome = _Outcome(tally=data.tally() if isinstance(data, Record) else {})
    with silently():  # the warnings go into the table
        try:
            fit = runner.sample(model(data), seed=seed, **sampling)
            found = fit.diagnostics
            ess = min(found["ess_bulk"], found["ess_tail"])
            outcome.checks = {"method": fit.method, "ess": ess, "r_hat": found["r_hat"]}
            outcome.cautions += fit.warnings
            if fit.spec is not None:
                outcome.tally = fit.data.tally()
                outcome.reference = conditions(fit.spec.design.reference)
            for name, answer in _answered(fit, at, answers):
                outcome.rows += _rows(name, answer, prob)
                outcome.cautions += (
                    answer.warnings if isinstance(answer, Estimate | Decided) else ()
                )
        except BayesaltError as error:
            outcome.error = str(error)
        except Exception as error:  # the user's own functions can raise anything
            outcome.error = f"{type(error).__name__}: {error}"
    return outcome


def _answered(
    fit: Fit, at: Conditions, answers: Answers | None
) -> Iterator[tuple[str, Estimate | Decided | float]]:
    yield from ((name, fit.parameter(name)) for name in fit.quantities())
    try:
        life = fit.life(at)
    except BayesaltError:
        if at is not None:  # with none, a model that needs conditions just has no one life
            raise
    else:
        yield from {"b10": life.b_life(0.1), "b50": life.b_life(0.5), "mttf": life.mttf()}.items()
    if answers is not None:
        if not isinstance(own := answers(fit), Mapping):
            raise BayesaltError(f"answers returned a {type(own).__name__}, but must give a dict.")
        yield from own.items()


def _rows(name: str, answer: object, prob: float) -> list[Keywords]:
    if isinstance(answer, numbers.Real):
        return [{"quantity": name, "median": float(answer)}]
    estimate, verdict = answer, {}
    if isinstance(answer, Decided):
        estimate = answer.estimate
        verdict = {
            "verdict": answer.verdict,
            "probability": answer.probability,
            "sentence": answer.sentence,
        }
    if not isinstance(estimate, Estimate):
        raise BayesaltError(
            f"answers gave a {type(answer).__name__} for {name}. Give an estimate, a decision or "
            "a number."
        )
    rows = []
    for each in estimate.elements():
        quantity = name + each.name.removeprefix(estimate.name)
        figures = (quantity, each.median(), *each.interval(prob), each.unit)
        rows.append(dict(zip(_FIGURES, figures, strict=True)) | verdict)
    return rows


def _cautions(names: list[str], outcomes: Mapping[Key, _Outcome]) -> list[Caution]:
    """What must not be missed in a long table. If nothing could be answered, that is an error."""
    total, cautions = plural(len(outcomes), "data set"), []
    if failed := {key: each.error for key, each in outcomes.items() if each.error}:
        key, error = next(iter(failed.items()))
        first = f"For {conditions(dict(zip(names, map(label, key), strict=True)))}: {error}"
        if not any(each.rows for each in outcomes.values()):
            raise SamplingError(f"Of {total}, none could be fitted. {first}")
        message = f"Of {total}, {len(failed):,} ended in an error: see that column. {first}"
        cautions.append(Caution("failed_data_sets", message))
    warned = [{c.code for c in each.cautions} for each in outcomes.values() if each.cautions]
    if warned:
        codes = Counter(code for each in warned for code in sorted(each)).most_common()
        listed = ", ".join(f"{code} ({count:,})" for code, count in codes)
        message = f"Of {total}, {len(warned):,} came with warnings: see that column. {listed}."
        cautions.append(Caution("warned_data_sets", message))
    if len(references := list(dict.fromkeys(o.reference for o in outcomes.values() if o.rows))) > 1:
        message = (
            f"The fits' parameters hold at different conditions ({references[0]}; "
            f"{references[1]}), so they cannot be compared. Give the factory reference=, or "
            "compare the lives at one at=."
        )
        cautions.append(Caution("references_differ", message))
    return cautions
