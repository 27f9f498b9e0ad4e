"""From what is typed and chosen to a study, with no server."""

import io
import re
import tomllib

import pytest

import bayesalt as ba
from bayesalt.app.examples import EXAMPLES
from bayesalt.app.folder import Folder
from bayesalt.app.forms import fields, planning
from bayesalt.app.forms.analysis import analysis
from bayesalt.app.forms.asking import Subject
from bayesalt.app.forms.fields import Form
from bayesalt.app.preview import preview
from bayesalt.app.words import in_page
from bayesalt.study.toml_files import toml_text
from tests.app.tables import CODED, HOT, HOT_QUESTION, LIVES

NOT_THE_PAGE = re.compile(r"\w=|\bkeys?\b|--\w|\bdraft|\[\w+\]|\bTrue\b|\bFalse\b")


def filled(make, entries):
    """Each entry is given in turn, by the words of its label, as the page is redrawn."""
    values = {}
    for words, value in entries.items():
        make(form := Form(values))
        ordered = sorted(form, key=lambda each: not each.label.startswith(words))
        field = next(each for each in ordered if words in each.label)
        if field.options:
            wanted = value if isinstance(value, list) else [value]
            values[field.name] = [
                next(key for key, text in field.options if text.startswith(x)) for x in wanted
            ]
        else:
            values[field.name] = [value]
    form = Form(values, final=True)
    return form, make(form)


@pytest.fixture
def set_up(tmp_path):
    def set_up(table, entries=None, second=None):
        first, other = (
            text and Folder(tmp_path).keep("rig.csv", io.BytesIO(text.encode()))
            for text in (table, second)
        )
        return filled(lambda form: analysis(form, first, other), entries or {})

    return set_up


def errors(form):
    return {each.label: each.error for each in form if each.error}


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (fields.share, "95", 0.95),
        (fields.share, "0.95", 0.95),
        (fields.share, "99.9 %", 0.999),
        (fields.share, "0.5%", 0.005),
        (fields.share, "0,95", 0.95),
        (fields.number, "1,000,000", 1e6),
        (fields.number, "2.5e6", 2.5e6),
        (fields.number, "-40", -40),
        (fields.uncertain, "1.5 to 3", {"between": [1.5, 3]}),
        (fields.uncertain, "0.6-0.8", {"between": [0.6, 0.8]}),
        (fields.uncertain, "1e-3", 0.001),
    ],
)
def test_numbers_are_read_as_people_type_them(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (fields.number, "10,000"),
        (fields.number, "nan"),
        (fields.number, "1e999"),
        (fields.number, "2**3"),
        (fields.number, "10 years"),
        (fields.share, "1"),
        (fields.share, "100"),
        (fields.uncertain, "3 to 2"),
        (fields.whole(1), "2.5"),
    ],
)
def test_a_number_in_doubt_is_refused(parse, text):
    with pytest.raises(ValueError, match="Give|Write"):
        parse(text)


def test_an_accelerated_test_becomes_a_study_that_names_no_path(set_up):
    form, found = set_up(HOT, HOT_QUESTION)
    assert form.ready
    assert tomllib.loads(toml_text(found.study)) == {
        "title": "rig",
        "data": {
            "source": "table.csv",
            "kind": "lives",
            "time": "Hours",
            "time_unit": "h",
            "failed": "Status",
        },
        "model": {
            "kind": "accelerated_life",
            "distribution": "weibull",
            "stress": [{"law": "arrhenius", "column": "Temperature (C)", "degrees": "C"}],
        },
        "at": {"Temperature (C)": 55},
        "requirement": {"reliability": 0.95, "time": 2000, "confidence": 0.9},
    }


def rows(header, *lines):
    return "\n".join([header, *lines]) + "\n"


TIMES = (120, 340, 560, 780, 950, 1200)
STOPPED = rows("Hours", *map(str, (*TIMES, *[1500] * 5)))
BETWEEN = rows("Start,End", "10,120", "20,340", "35,560", "50,780", "65,950")
COMMENTS = rows("Hours,Comment", "120,leak", "340,crack", "560,leak", "700,", "900,end of test")
SOLD = rows(
    "Sold,Returned", "2024-01-05,2024-03-01", "2024-01-20,2024-06-11", "2024-02-07,2024-05-02"
)
LOG = rows("System,Hours", *(f"{unit},{t + n}" for n, unit in enumerate("AB") for t in TIMES))
QUESTIONS = {
    "codes": (CODED, {"Which values": "Failed: 0"}, (10, 6)),
    "other codes": (CODED, {"Which values": "Failed: 1"}, (10, 4)),
    "stopped": (STOPPED, {"Was the test stopped": "Yes"}, (11, 6)),
    "not stopped": (STOPPED, {"Was the test stopped": "Every unit"}, (11, 11)),
    "ticks": (
        COMMENTS,
        {"Does Comment": "Another", "Values that": ["leak"], "An empty status": "Survived"},
        (5, 2),
    ),
    "no status": (COMMENTS, {"Does Comment": "Every unit"}, (5, 5)),
    "entry and exit": (BETWEEN, {"Did each failure": "No"}, (5, 5)),
    "taken off": (
        rows("Hours,Failures,Survivors", "100,1,7", "200,2,3", "300,2,9"),
        {"Does Survivors": "No", "Were the failures": "At just"},
        (24, 5),
    ),
    "total": (rows("Hours", *map(str, (*TIMES, sum(TIMES)))), {"last row": "A summary"}, (6, 6)),
    "decimal": (
        rows("Hours;Status", "1,200;F", "1,350;F", "2,500;S"),
        {"Row": "Decimal p"},
        (3, 2),
    ),
    "dates": (
        rows(
            "Installed,Failed on", "2024-01-02,2024-03-04", "2024-02-03,", "2024-01-05,2024-05-06"
        ),
        {"End of observation": "2024-12-31"},
        (3, 2),
    ),
    "designs": (
        rows("Old,New", "120,410", "340,650", "560,990", "700,1400"),
        {"Is each column": "Each is"},
        (8, 8),
    ),
    "returns alone": (
        SOLD,
        {"End of observation": "2024-12-31", "Every unit was": "Their number"},
        (3, 3),
    ),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_holds_up_the_run_and_its_answer_settles_the_table(set_up, name):
    table, answers, tally = QUESTIONS[name]
    form, found = set_up(table)
    assert not form.ready
    assert errors(form)
    assert "unit" not in preview(found.reading).line  # no tally that an answer could change
    form, found = set_up(table, answers)
    assert form.ready, (errors(form), found.reading.problem)
    record = found.reading.layout.record
    assert (record.units, record.failures) == tally
    shown = [*form.notes["questions"], *(each.label for each in form.groups["questions"])]
    assert not NOT_THE_PAGE.search(" ".join(shown))


def test_columns_of_lives_are_compared_and_not_pooled(set_up):
    study = set_up(*QUESTIONS["designs"][:2])[1].study
    assert study["model"]["covariates"] == ["design"]
    assert study["contrast"] == {"a": {"design": "Old"}, "b": {"design": "New"}}


def test_the_end_of_a_log_is_an_age_or_the_last_failure(set_up):
    given = {"At what age": "Another", "End of observation": "1500"}
    assert set_up(LOG, given)[1].study["data"]["until"] == 1500
    form, found = set_up(LOG, {"At what age": "None"})
    assert form.ready
    assert "until" not in found.study["data"]


def test_returns_take_their_shipments_from_a_second_table(set_up):
    answers = {"End of observation": "2024-12-31", "Every unit was": "I have"}
    assert errors(set_up(SOLD, answers)[0]) == {"That table": "Choose the file."}
    form, found = set_up(SOLD, answers, rows("Month,Shipped", "2024-01,100", "2024-02,50"))
    assert form.ready, found.reading.problem
    assert found.reading.layout.record.units == 150
    assert list(found.files) == ["table.csv", found.study["data"]["shipments"]]


def test_histories_of_stress_come_from_a_second_table(set_up):
    table, second = (ba.datasets.path(f"fans{x}_simulated").read_text() for x in ("", "_profiles"))
    answers = {"history": "I have", "does dusty": "Exponential", "does overload": "Exponential"}
    form, found = set_up(table, answers | {"dusty in use": "0", "overload in use": "1"}, second)
    assert form.ready
    assert found.study["model"]["profiles"] == "profiles.csv"
    assert [law["column"] for law in found.study["model"]["stress"]] == ["dusty", "overload"]


def test_the_scale_of_a_temperature_is_asked(set_up):
    table, use = HOT.replace(" (C)", ""), {"Temperature in use": "130"}
    assert list(errors(set_up(table, use)[0])) == ["By which law does Temperature age a unit?"]
    study = set_up(table, use | {"By which law": "Arrhenius, in °F"})[1].study
    assert study["model"]["stress"][0]["degrees"] == "F"


def test_one_level_of_stress_takes_a_stated_constant(set_up):
    table = "\n".join(x for x in HOT.splitlines() if not x.startswith(("85", "105")))
    assert set_up(table)[1].study["model"]["kind"] == "life"
    entries = {"Life at which": "At a level", "Activation": "0.6 to 0.8", "(C) in use": "55"}
    model = set_up(table, entries)[1].study["model"]
    assert model["kind"] == "accelerated_life"
    assert model["priors"] == {"activation_energy": {"between": [0.6, 0.8]}}


def test_another_column_of_times_brings_its_own_unit(set_up):
    table = rows("Hours to failure,Cycles,Status", "120,9000,F", "340,7000,F", "500,20000,S")
    form, found = set_up(table, {"Part of Cycles": "time"})
    assert (found.study["data"]["time"], found.study["data"]["time_unit"]) == ("Cycles", "cycles")
    assert form.groups["parts"][0].options[0] == ("", "not used")


def test_a_stress_can_be_left_out(set_up):
    form, found = set_up(HOT, {"Part of Temperature": "not used"})
    assert form.ready
    assert found.study["model"] == {"kind": "life", "distribution": "weibull"}


def test_a_bad_cell_is_reported_beside_its_row(set_up):
    lines = HOT.splitlines()
    lines[15] = "105,12o0,F"
    form, found = set_up("\n".join(lines))
    assert not form.ready
    (row,) = [each for each in preview(found.reading).rows if each.message]
    assert (row.line, row.cells[1]) == (16, "12o0")
    assert row.message.startswith("rig.csv, row 16: Hours is '12o0'")


@pytest.mark.parametrize(
    ("entries", "field"),
    [
        ({"Reliability": "95"}, "At the time"),
        ({"At the time": "100"}, "Reliability"),
        ({"Reliability": "95", "At the time": "1", "Or else": "5"}, "Or else, least MTTF"),
        ({"Or else": "5", "Confidence": "40"}, "Confidence"),
    ],
)
def test_half_a_requirement_is_not_dropped(set_up, entries, field):
    assert list(errors(set_up(LIVES, entries)[0])) == [field]


def test_with_no_requirement_the_confidence_is_that_of_the_report(set_up):
    assert set_up(LIVES, {"Confidence": "95"})[1].study["report"] == {"confidence": 0.95}


@pytest.mark.parametrize(
    "name", ["lives", "accelerated", "fatigue", "designs", "warranty", "repairs"]
)
def test_an_example_is_ready_to_run_with_all_its_values(tmp_path, name):
    with (path := ba.datasets.path(EXAMPLES[name].dataset)).open("rb") as file:
        upload = Folder(tmp_path).keep(path.name, file)
    analysis(form := Form(EXAMPLES[name].values, final=True), upload, None)
    assert form.ready
    assert form.carried == []


NEED = {"Reliability": "95", "At the time": "1000"}
HEAT = {"Temperature in use": "55", "Temperature on test": "125", "Activation": "0.7"}
HEAT |= {"Scale": "°C"}


def test_a_plan_is_the_success_run():
    _, study = filled(lambda form: planning.to_be_run(form, None), NEED)
    assert ba.study.run(study).plan.units == 45  # ln 0.1 / ln 0.95 = 44.9


def test_earlier_knowledge_shortens_a_test_only_if_it_is_to_count():
    known = NEED | {"Earlier knowledge": "Failures among", "Earlier failures": "0", "Among": "20"}
    plans = [
        ba.study.run(filled(lambda form: planning.to_be_run(form, None), entries)[1]).plan
        for entries in (known, known | {"What it is used for": "It counts"})
    ]
    assert [each.units for each in plans] == [45, 25]
    assert plans[0].assurance == pytest.approx(20 / 65, abs=1e-3)


def test_a_stress_that_a_plan_leaves_empty_is_as_in_use():
    subject = Subject(stresses={"heat": "", "damp": ""})
    entries = NEED | {"heat in use": "55", "damp in use": "70", "heat on test": "110"}
    _, study = filled(lambda form: planning.to_be_run(form, subject), entries)
    assert study["plan"]["test_at"] == {"heat": 110, "damp": 70}


def test_a_finished_test_gives_the_chi_square_bound():
    entries = {"Units": "231", "Duration": "1000", "Confidence": "60"} | HEAT
    shown = ba.study.run(filled(planning.finished, entries)[1]).to_dict()["plan_demonstrated"]
    assert shown["fit_rate"] == pytest.approx(0.9163 / (231_000 * 77.66) * 1e9, rel=1e-3)


def test_a_stress_with_no_constant_is_not_dropped():
    form, _ = filled(planning.finished, {"Units": "5", "Humidity on test": "85"})
    assert list(errors(form)) == ["Humidity in use", "Humidity exponent"]


def test_advice_names_the_fields_of_the_page():
    assert in_page("Give cumulative=False or shape=.") == (
        "Give “New failures each time” or “Weibull slope”."
    )
    assert in_page("A column called T=85 stays.") == "A column called T=85 stays."


@pytest.mark.parametrize("text", ["20.000", "20,000", "1000,500", "1000, 500"])
def test_a_separator_that_could_part_thousands_or_a_list_is_refused(text):
    with pytest.raises(ValueError, match=r"thousands|semicolons"):
        fields.several(fields.positive)(text)
    assert (fields.number("0.125"), fields.share("99.995 %")) == (0.125, 0.99995)
