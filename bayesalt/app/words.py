"""The page's words for a study's keys, and advice that uses them."""

from __future__ import annotations

import re

# The parts that a column can have, by the reader's argument.
PARTS = {
    "time": "time",
    "failed": "status: says which failed",
    "censored": "status: says which survived",
    "count": "count of units in the row",
    "lower": "last seen working",
    "upper": "first seen failed",
    "entry": "age when observation began",
    "cutoff": "age by which a failure is on record",
    "failure_times": "times of failure",
    "suspension_times": "times of suspension",
    "failures": "count of failures",
    "suspensions": "count of units taken off unfailed",
    "on_test": "count of units on test",
    "survivors": "count of units still working",
    "start": "date of entry into service",
    "end": "date of the event",
    "exposure": "total time",
    "trials": "number of trials",
    "value": "reading",
    "unit": "name of the unit",
    "cost": "cost of the repair",
    "cohort": "name of the shipment",
    "shipped": "units shipped",
    "returns": "returns",
    "age": "period of service",
    "period": "calendar period",
    "sold": "date of sale",
    "returned": "date of return",
    "stress": "stress",
    "covariates": "design",
    "group": "group, such as a lot",
}
# The label of the field that gives each other key.
LABELS = {
    "sheet": "Sheet of the workbook",
    "separator": "Between cells",
    "decimal": "Decimal mark",
    "encoding": "Character set",
    "header": "First row",
    "summary_row": "Last row",
    "fill_down": "Empty cells",
    "time_unit": "Unit of time",
    "failed_values": "Values that mean failed",
    "blank_status": "An empty status means",
    "all_failed": "Survivors",
    "runout": "Time at which the test was stopped",
    "resolution": "Time between inspections",
    "inspected": "Times of failure",
    "cumulative": "Counts of failures",
    "series": "Groups of units",
    "dayfirst": "Order in dates",
    "until": "End of observation",
    "gaps": "Times in the log",
    "by": "Columns of returns",
    "timing": "A return lies",
    "same_period": "Service begins",
    "padded": "Zeros at the end",
    "only_failed": "Units that did not come back",
    "shipments": "Shipments",
    "warranty": "Length of the warranty",
    "profiles": "Histories of stress",
    "degrees": "Scale of temperature",
    "threshold": "Failure threshold",
    "distribution": "Model",
    "draws": "Draws",
    "at": "Use conditions",
    "test_at": "Test conditions",
    "reliability": "Reliability",
    "mttf": "MTTF",
    "mtbf": "MTBF",
    "confidence": "Confidence",
    "accept": "Waive",
    "units": "Units",
    "duration": "Duration",
    "shape": "Weibull slope",
    "sigma": "Lognormal sigma",
    "acceleration": "Acceleration factor",
    "prior": "Earlier knowledge",
    "producer_prior": "Earlier knowledge",
    "relevance": "Relevance of the fit",
    "temperature": "Temperature",
    "activation_energy": "Activation energy",
    "humidity": "Humidity",
    "humidity_exponent": "Humidity exponent",
    "voltage": "Voltage",
    "voltage_exponent": "Voltage exponent",
    "swing": "Temperature swing",
    "swing_exponent": "Swing exponent",
    "periods": "Periods to forecast",
    "target": "Target MTBF",
}
# The entries of the list that gives a key.
CHOICES: dict[str, dict[str | bool, str]] = {
    "separator": {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar", " ": "Space"},
    "decimal": {".": "Decimal point", ",": "Decimal comma"},
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16": "UTF-16",
        "cp1252": "Western (Windows)",
        "mac_roman": "Western (Mac)",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp932": "Japanese",
        "gbk": "Chinese",
        "cp949": "Korean",
    },
    "header": {True: "It names the columns", False: "It holds results"},
    "summary_row": {True: "A summary, to be left out", False: "A result, to be kept"},
    "blank_status": {"survived": "Survived", "failed": "Failed"},
    "all_failed": {True: "Every unit failed"},
    "inspected": {True: "Found at inspections", False: "At just these times"},
    "cumulative": {False: "New failures each time", True: "Totals so far"},
    "series": {"rows": "Each row has units of its own"},
    "dayfirst": {True: "Day first", False: "Month first"},
    "gaps": {True: "Times since the failure before", False: "Ages of the system"},
    "by": {"age": "Ages", "calendar": "Calendar periods"},
    "timing": {"interval": "Within its period", "end": "At the end of its period"},
    "same_period": {True: "In the period of shipment", False: "In the period after"},
    "padded": {True: "Periods still to come", False: "Periods with no returns"},
    "only_failed": {True: "Their number is unknown"},
    "degrees": {"C": "°C", "K": "K", "F": "°F"},
    "time_unit": {"h": "Hours", "min": "Minutes"},
}
NONE_OF_THESE = "None of these"

# Arguments that no field gives.
_IN_A_STUDY = (
    "priors|method|chains|tune|target_accept|seed|reference|scatter|transform|trend|path|curve|"
    "unit_effects|destructive|correlated_errors|measurement_error|both_sides|noise|replacement|"
    "stop|on|weight|moves|knots|across|refit|voltage_slope"
)
_PHRASES = {
    r",? and draft the study again": ", and load the table again",
    r"draft the study again with --value .*?['\"](?=\.)": (
        "say that the table holds readings, and give that column the part “reading”"
    ),
    r"remove this key": f"choose “{NONE_OF_THESE}”",
    r"put all_failed=True in place of th\w+ keys?": "choose all_failed=True",
    r"rename the key to value.*?\.": (
        "say that the table holds readings, and give each column the part “reading”."
    ),
    r"rename th\w+ keys? to .*?\.(?= |$)": "say so below.",
    r"Give its law, as stress=.*?\)\]\. ": "",
    r"give stress=\[\] to pool": "choose to pool",
    r"Give the file that describes each, and the stress= that acts": (
        "Give the table that describes each"
    ),
    r"List the status column .*": (
        "In the table, give the status column of each column of lives the part failed=."
    ),
    r"\bgive (?=series=)": "choose ",
    r"Give series= the columns.*": "",
    r"\bname (the [\w ]+) with (?=\w+=)": r"give \1 the part ",
    r"name (it|the column) here": "choose it",
    r"plan\.demonstrate sizes": "“Plan a test” sizes",
    r"\bread_life\b": "a table of lives",
    r"\bread_degradation\b": "a table of readings",
    r"\bread_events\b": "a log of repairs",
    r"\bread_counts\b": "a table of counts",
    r"\bread_warranty\b": "a table of returns",
    r"(?<=\bthe key )'(\w+)' is missing\. Add it": r"\1= is needed",
    r"\bthe key (?=\w+=)": "",
    r"\[at\]": "the use conditions",
    r"\[requirement\]( table)?": "requirement",
    r"results\.json has all": "the workbook has all",
}
_TEXT = r"""(?:"[^"]*"|'[^']*')"""
_CALL = rf"[A-Z]\w+\((?:{_TEXT}|[^()]|\([^()]*\))*\)"
_VALUE = rf"{_TEXT}|True|False|None|-?\d+(?:\.\d+)?|\[[^\]]*\]|\{{[^}}]*\}}|{_CALL}"
_NAMES = "|".join([*PARTS, *LABELS, _IN_A_STUDY])
_ARGUMENT = re.compile(rf"""(?<![\w.'"/-])({_NAMES})=(?:({_VALUE})|(?![\w=]))""")
_OPENING = re.compile(rf"^({'|'.join(LABELS)})(?= is | must |: )")


def in_page(message: str, own: dict[str, str] | None = None) -> str:
    """A message that was written for Python. ``own`` has labels that one page gives otherwise."""
    labels = LABELS | (own or {})
    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)

    def field(found: re.Match[str]) -> str:
        name, value = found[1], (found[2] or "").strip("'\"")
        entries = {str(key): words for key, words in CHOICES.get(name, {}).items()}
        if value in entries:
            return f"“{entries[value]}”"
        if name in labels or name in PARTS:
            plain = re.fullmatch(r"[\w. -]+", value) and value not in ("True", "False", "None")
            return f"“{labels.get(name) or PARTS[name]}”" + f" as {value}" * bool(plain)
        return f"“{name.replace('_', ' ')}” (in the study file that you can download)"

    message = _ARGUMENT.sub(field, message)
    return _OPENING.sub(lambda found: labels[found[1]], message)


def keys_in(message: str) -> list[str]:
    """The arguments that a message is about, the likeliest first."""
    opening = re.match(r"\w+(?= is | must |: )", message)
    return [*([opening[0]] if opening else []), *(x[1] for x in _ARGUMENT.finditer(message))]
