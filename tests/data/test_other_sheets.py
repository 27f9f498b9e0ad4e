"""More made-up sheets, in other words, orders and languages. Each is right, asks, or is refused."""

import tomllib

import pytest

import bayesalt as ba
from bayesalt.cli import main
from tests.data.drafts import contents, drafted, in_brief

# Three failures and two survivors, unless it says otherwise. A bar parts the rows.
FIVE, BOUNDED = (5, 3, 0, 2410), (12, 5, 5, 9700)
SHEETS = {
    "weibull_german": (
        "Zustand;Laufzeit [Std];Anzahl|A;110;1|A;290;1|A;410;1|Z;800;2",
        FIVE,
        {"failed_values": ["A"]},
    ),
    "french_states": (
        "Effectif;Durée de vie (heures);État|1;110;Défaillant|1;290;Défaillant|"
        "1;410;Défaillant|2;800;Suspendu",
        FIVE,
        {},
    ),
    "french_censure": ("Temps;Censure|110;0|290;0|410;0|800;1|800;1", FIVE, {"failed_values": [0]}),
    "german_runouts": (
        "Probe;Lastwechsel;Durchläufer|P1;110;|P2;290;|P3;410;|P4;800;ja|P5;800;ja",
        FIVE,
        {},
    ),
    "status_first": (
        "Outcome,No.,TTF|broken,1,110|broken,2,290|intact,3,800|broken,4,410|intact,5,800",
        FIVE,
        {},
    ),
    "survived_flag": ("Mileage,Survived|110,no|290,no|410,no|800,yes|800,yes", FIVE, {}),
    "failed_backwards": (
        "Hours,Failed|110,0|290,0|410,0|800,1|800,1",
        FIVE,
        {"failed_values": [0]},
    ),
    "ones_and_twos": (
        "Days,Event code|110,2|290,2|410,2|800,1|800,1",
        FIVE,
        {"failed_values": [2]},
    ),
    "german_intervals": ("Häufigkeit;von;bis|2;*;300|2;300;600|1;600;900|7;1000;*", BOUNDED, {}),
    "french_intervals": (
        "Borne inférieure;Borne supérieure;Nombre|0;300;2|300;600;2|600;900;1|1000;;7",
        BOUNDED,
        {},
    ),
    "last_good": (
        "First found failed (h),Last seen OK (h),Qty|300,,2|600,300,2|900,600,1|,1000,7",
        BOUNDED,
        {},
    ),
    "french_two_columns": ("Suspensions;Défaillances|800;110|800;290|;410", FIVE, {}),
    "german_two_columns": (
        "Prüfling;Ausfallzeit (h);Entnahme (h)|a;110;|b;290;|c;;800|d;410;|e;;800",
        FIVE,
        {},
    ),
    "test_length": (
        "DUT,Test duration (h),Time to failure (h)|1,800,110|2,800,|3,800,290|4,800,410|5,800,",
        FIVE,
        {},
    ),
    "german_readouts": (
        "Ausfälle;Stunden;Stichprobenumfang|2;300;12|2;600;10|1;900;8|0;1000;7",
        BOUNDED,
        {},
    ),
    "cumulative": (
        "Read point (hrs),SS,Cum fails|300,12,2|600,12,4|900,12,5|1000,12,5",
        BOUNDED,
        {},
    ),
    "still_passing": ("Hours,Passed,Failed|300,10,2|600,8,2|900,7,1|1000,7,0", BOUNDED, {}),
    "lots_by_readout": (
        "Lot,Hours,Tested,Rejects|A,500,40,1|A,1000,39,0|B,500,30,0|B,1000,30,2",
        (70, 3, 3, 69_500),
        {},
    ),
    "lots_of_two_lengths": (
        "Lot #,Rejects,Qty,Duration (h)|X1,0,45,500|X2,1,77,1000",
        (122, 1, 1, 99_500),
        {},
    ),
    "french_qualification": (
        "Lot;Pièces testées;Défauts;Durée (h)|a;50;0;1000|b;50;1;1000",
        (100, 1, 1, 100_000),
        {},
    ),
    "column_a_stress": ("Cycles at 300 MPa,Cycles at 250 MPa|110,410|290,800+|,800+", FIVE, {}),
    "german_levels": ("Nr.;120 °C;150 °C|1;410;110|2;>800;290|3;>800;", FIVE, {}),
    "old_and_new": ("Old,New|110,410|290,800+|,800+", FIVE, {"time": ["Old", "New"]}),
    "pairs_of_columns": (
        "Hours 100C,Status 100C,Hours 130C,Status 130C|410,F,110,F|800,S,290,F|800,S,,",
        FIVE,
        {},
    ),
    "french_units": (
        "Jours;Éprouvette 1;Éprouvette 2|10;0,11;0,14|20;0,23;0,25|30;0,30;0,41|40;0,44;",
        (2, 7),
        {"threshold": 1},
    ),
    "wear_by_time": (
        "Initial,After 100 cycles,After 300 cycles,Part|5,4.8,4.3,x|5,4.7,4.4,y",
        (2, 6),
        {"threshold": 1},
    ),
    "german_readings": (
        "Spannung [V];Zelle;Tage|3,9;a;10|3,7;a;20|3,6;a;30|4;b;10|3,9;b;20|3,6;b;30",
        (2, 6),
        {"threshold": 3},
    ),
    "french_footer": (
        "Pièce;Heures;Résultat|a;110;HS|b;290;HS|c;410;HS|d;800;OK|e;800;OK|Moyenne;482;|"
        "Écart-type;309;|Essai réalisé par le labo 2;;",
        FIVE,
        {},
    ),
    "subtotals": (
        "Serial,Hours,Status|a1,110,F|a2,800,S|Subtotal,910,|b1,290,F|b2,410,F|b3,800,S|"
        "Subtotal,1500,|Grand total,2410,",
        FIVE,
        {},
    ),
    "days_and_hours": (
        "Life,State|110 h,failed|290 h,failed|410 h,failed|33.3333 days,running|800 h,running",
        FIVE,
        {},
    ),
    "bare_with_codes": (
        "1\t110\t1|2\t290\t1|3\t410\t1|4\t800\t0|5\t800\t0",
        FIVE,
        {"failed_values": [1]},
    ),
    "gaps_under_levels": (
        "Temp (°F),Hours,Status|300,110,F|,290,F|250,410,F|,800,S|,800,S",
        FIVE,
        {"fill_down": ["Temp (°F)"]},
    ),
    "unmarked_end": ("Specimen,Cycles|a,112|b,288|c,410|d,800|e,800", FIVE, {"runout": 800}),
    "cause_or_none": (
        "Betriebsstunden;Ursache|110;Lager|290;Dichtung|410;Lager|800;kein Ausfall|800;kein "
        "Ausfall",
        FIVE,
        {},
    ),
    "french_dates": (
        "Date de panne;N° de série;Mise en service|21/04/2023;a;01/01/2023|;b;01/01/2023",
        (2, 1, 0, 475),
        {"until": "2024-01-01"},
    ),
    "german_load": (
        "Last (kN);Zyklen;Bruch|9;110;ja|9;290;ja|6;410;ja|6;800;nein|6;800;nein",
        FIVE,
        {},
    ),
    "counts_of_other_things": (
        "Number of layers,Hours|2,110|4,290|2,410|4,800+|2,800+",
        FIVE,
        {"count": None},
    ),
    "two_stages": (
        "Hours to crack,Hours to leak|90,110|200,290|300,410",
        (3, 3, 0, 810),
        {"time": "Hours to leak", "entry": None},
    ),
    "found_at_inspections": (
        "Inspection (h),State|300,F|600,F|600,S",
        (3, 2, 2, 1500),
        {"resolution": 300},
    ),
    "fitted_values_below": (
        "Specimen,Life (h)|S1,110|S2,290|S3,410|Weibull beta,2.4|Eta,551|B10,215",
        (3, 3, 0, 810),
        {"summary_row": True},
    ),
    "a_spare_unit": ("Unit,Hours,Status|1,110,F|2,290,F|3,410,F|4,800,S|Spare,800,S", FIVE, {}),
    "means_between": (
        "Lot,Hours|A,110|A,290|A Average,200|B,410|B,390|B Average,400|Grand Average,300",
        (4, 4, 0, 1200),
        {},
    ),
    "label_on_the_right": ("Life (h),Part|110,a|290,b|410,c|270,Mean", (3, 3, 0, 810), {}),
    "stopped_in_the_title": (
        "20 relays; stopped at 1000 h|Failure no.,Hours|1,110|2,290|3,410",
        (3, 3, 0, 810),
        {"all_failed": True},
    ),
    "abbreviated_number": (
        "Time (h),No. failed,No. suspended|110,1,0|290,1,0|410,1,0|800,0,2",
        FIVE,
        {"inspected": False},
    ),
    "fractions": (
        "Lot,Duration (h),Result (fail/SS)|A1,1000,0/77|A2,1000,1/77|A3,1000,2/77",
        (231, 3, 3, 231_000),
        {},
    ),
    "totals_so_far": ("Readpoint (h),SS,Cum. rejects|100,9,1|500,9,1|900,9,3", (9, 3, 3, 7300), {}),
    "logarithms": ("Hours (ln),Status|4,F|5,F|7,S", (3, 2, 0, 16), {"time": "Hours (ln)"}),
    "late_entry": (
        "Age at first record (h),Age (h),Failed|10,110,1|0,290,1|50,410,1|9,800,0|0,800,0",
        FIVE,
        {"time": "Age (h)", "entry": "Age at first record (h)"},
    ),
    "two_rows_of_header": (
        "85 °C,,125 °C,|Hours,Status,Hours,Status|410,F,110,F|800,S,290,F|800,S,,",
        FIVE,
        {},
    ),
    "an_unknown_stress": (
        "Leg,Hours,Status|x,1100,F|x,1290,F|x,1410,F|y,11,F|y,13,F|y,16,F",
        (6, 6, 0, 3840),
        {"group": "Leg"},
    ),
    "a_stress_in_words": (
        "Condition,Hours|85C/85%RH,410|85C/85%RH,290|110C/85%RH,110",
        (3, 3, 0, 810),
        {"stress": []},
    ),
}
REFUSED = {
    "units_by_row": ("Time,Time unit|36,h|3,d|95,h", "different units of time"),
    "ranges": ("Hours,Failures|0-100,1|100-200,3|>200,20", "holds ranges"),
    "headings": ("Unit,Hours,Status|85 °C,,|1,900,F|2,990,S|125 °C,,|3,210,F", "heads a block"),
    "a_slip": ("Hours,Status|110,F|29O,F|410,F|800,S", "row 3"),
}


def written(folder, rows):
    (folder / "sheet.csv").write_text(rows.replace("|", "\n"), "utf-8")
    return folder / "sheet.csv"


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_is_read_rightly_once_its_questions_are_answered(name, tmp_path):
    rows, right, answers = SHEETS[name]
    assert in_brief(contents(drafted(written(tmp_path, rows), tmp_path, answers))[1]) == right


@pytest.mark.parametrize(
    ("rows", "kind", "tally"),
    [
        ("Maschine;km|M1;120|M1;560|M2;300|M2;340|M2;900", "events", [2, 5]),
        ("Mois;Livrés;M1;M2;M3|janv;500;1;2;4|févr;600;2;3;|mars;400;1;;", "warranty", [1500, 13]),
    ],
)
def test_a_sheet_from_the_field_is_drafted_as_such(rows, kind, tally, tmp_path):
    assert main(["init", str(written(tmp_path, rows))]) == 0
    keys = tomllib.loads((tmp_path / "sheet.toml").read_text("utf-8"))["data"]
    keys = {k: x for k, x in keys.items() if x != "?"} | {"source": str(tmp_path / "sheet.csv")}
    read = {"events": ba.read_events, "warranty": ba.read_warranty}[keys.pop("kind")]
    assert read.__name__.endswith(kind) and list(read(**keys).tally().values())[:2] == tally


@pytest.mark.parametrize("name", REFUSED)
def test_a_sheet_that_is_not_of_lives_is_refused(name, tmp_path, capsys):
    rows, message = REFUSED[name]
    assert main(["init", str(written(tmp_path, rows))]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("header", ["ΔT (K)", "Delta T (K)", "delta_t_k", "dT [°C]", "ΔTj"])
def test_a_range_of_temperature_is_thermal_cycling(header, tmp_path):
    rows = f"{header},Cycles|60,9000|60,12000|100,900|100,1200"
    tables, _ = contents(drafted(written(tmp_path, rows), tmp_path, {}))
    assert tables["model"]["stress"] == [{"law": "coffin_manson", "column": header}]
