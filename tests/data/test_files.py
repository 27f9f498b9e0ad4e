"""One table, as spreadsheets and people write it."""

import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesalt as ba
from bayesalt.data import limits, read_table

INF = np.inf
FRENCH = "Essai 12 – roulements\n\nDurée (h);Défaillant\n310,5;oui\n720;oui\n1 000;non\n1 000;non\n"
PLAIN = {"time": "hours", "failed": "failed"}
ROWS = [["hours", "failed"], [310.5, 1], [720, 1], [1000, 0], [1000, 0]]


def read(content, **options):
    return ba.read_life(io.BytesIO(content.encode()), **options)


def assert_the_table(data):
    assert data.lower.tolist() == [310.5, 720, 1000, 1000]
    assert data.upper.tolist() == [310.5, 720, INF, INF]
    assert not data.warnings


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (b"hours,failed\n310.5,1\n720,1\n1000,0\n1000,0\n", PLAIN),
        (
            FRENCH.replace("\n", "\r\n").encode("cp1252"),
            {"time": "Durée (h)", "failed": "Défaillant"},
        ),
        (
            "Hours\tStatus\n310.5\tF\n720\tf\n1000\tS\n1000\tSuspended\n".encode("utf-16"),
            {"time": "hours", "failed": "status"},
        ),
        (b"hours\n310.5\n720\n1000+\n>1000\n", {"time": "hours"}),
        (b"Rig 4, bay 2\nhours\n310,5\n720\n1.000+\n> 1 000\n", {"time": "hours"}),
        (b"# hours,failed\nh,-\n310.5,1\n720,1\n1000,0\n1000,0\n", PLAIN),
        (b"sep=;\nhours;failed\n310,5;1\n720;1\n1.000;0\n1'000;0\n\x1a", PLAIN),
        (b'hours,failed\n310.5,TRUE\n720,true\n"1,000",FALSE\n1e3,False', PLAIN),
        (b"hours   failed\n310.5   1\n720     1\n1000    0\n1000    0\n", PLAIN),
        (b"Time;10:32\nRig;4\nhours;failed\n[h];\n310,5;1\n720;1\n# night\n1000;0\n1000;0", PLAIN),
        (b"hours,failed\n310.5,1\n720,1\nhours,failed\n1000,0\n1000,0\n", PLAIN),
        (b',hours,failed,note\n0,310.5,1,"a\nb, c"\n1,720,1,\n2,1000,0,5" pipe\n3,1000,0\n', PLAIN),
        (
            "Часы;Отказ\n310,5;да\n720;да\n1000;нет\n1000;нет\n".encode("cp1251"),
            {"time": "часы", "failed": "Отказ", "failed_values": ["да"]},
        ),
        (
            "Čas;Stav\n310,5;1\n720;1\n1000;0\n1000;0\n".encode("cp1250"),
            {"time": "Čas", "failed": "Stav"},
        ),
        (
            "時間,故障\n310.5,1\n720,1\n1000,0\n1000,0\n".encode("cp932"),
            {"time": "時間", "failed": "故障"},
        ),
    ],
)
def test_each_file_is_the_same_table(tmp_path, content, columns):
    (tmp_path / "a.csv").write_bytes(content)
    data = ba.read_life(tmp_path / "a.csv", **columns)
    assert_the_table(data)
    assert repr(data).startswith("a.csv: 4 units, 2 failures, 2 survivors")


@settings(max_examples=70)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from(
        [(".", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'"), (",", "")]
    ),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Essai 12, série 3"], ["Rig; 4", "", "2024-01-31"]]),
    spelling=st.sampled_from([str, str.upper, " {} ".format, lambda s: s.replace("_", " ")]),
    gaps=st.booleans(),
)
def test_the_way_a_file_is_written_changes_nothing(
    encoding, separator, marks, line_end, title, spelling, gaps
):
    def cell(value):
        text = f"{value:,}".translate({44: marks[1], 46: marks[0]})
        return f'"{text}"' if separator in text else text

    rows = [(310.5, 1, "é"), (1250, 1, "é"), (1_234_567.25, 0, "ü")]
    lines = [separator.join([cell(t), str(f), lot]) for t, f, lot in rows]
    lines[1:1] = ["", separator * 2] * gaps
    header = separator.join(map(spelling, ["test_hours", "failed", "lot"]))
    raw = line_end.join([*title, header, *lines, ""]).encode(encoding)
    data = ba.read_life(io.BytesIO(raw), time="test_hours", failed="failed")
    assert data.lower.tolist() == [310.5, 1250, 1_234_567.25]
    assert data.failed.tolist() == [True, True, False]
    assert data.table.labels("lot").tolist() == ["é", "é", "ü"]
    assert read_table(io.BytesIO(raw)).frame.equals(data.table.frame)


@pytest.mark.parametrize(
    "content", ['t,f\n"1,250",1\n720,1', "t;f\n1,250;1\n720;1", "t\tf\n1.250\t1\n720\t1"]
)
def test_an_ambiguous_number_names_the_option_that_settles_it(content):
    with pytest.raises(ba.BayesaltError, match=r'row 2: t is .1[.,]250.*decimal="\."'):
        read(content, time="t", failed="f")
    found = {read(content, time="t", failed="f", decimal=mark).lower[0] for mark in ".,"}
    assert found == {1.25, 1250}


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("t;v\n1,250;3,5\n720;4", 1.25),
        ("t;v\n1.250;3,5\n720;4", 1250),
        ("t;v\n1,250;3\n0,720;4", 1.25),
        ("t,v\n1.250,3\n720,4", 1.25),
        ('t,v\n"1,250",3\n"1,00,000",4', 1250),
        ("t;v\n7;1,250\n8;1", 7),
    ],
)
def test_the_rest_of_the_file_settles_a_number(content, first):
    assert read(content, time="t").lower[0] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("t,f\n", "no rows of data"),
        ("5,1\n6,0\n", "row 1: holds numbers. Add a header"),
        ("t,f\n310,5,1\n720,1\n", "row 2: has 3 cells, but the header has 2"),
        ('t,f,note\n5,1,"open\n6,1,x\n', "row 2: a quote"),
        ('t,f,note\n5,1,"\n6,1,x\n7,1,"\n', "row 2: a quote"),
        ("t,f,t\n5,1,6\n", "more than one column is called 't'"),
        ("t,f\n5,1\n\nt,f,c\n6,1,80\n", "row 4: a second table"),
        ("t,f\n5,1\n\nf,t\n1,1\n", "row 4: a second table"),
        ("4,1\nt,f\n5,1\n", "row 1: looks like data"),
        ("t;f\n5.5;1\n6,5;1\n", "both decimal points and decimal commas"),
        ("Title\n\nt,f\n5,1\n\n6 h,1\n", "row 6: t is '6 h', .*unit belongs in the header"),
        ("t,f\n5,1\n,1\nNA,0\n", "rows 3, 4: t is empty"),
        ("t,f\n5,1\n6,\n", "row 3: f is empty"),
        ("t,f\ninf,0\n", "must be finite"),
        ("t,f\n1_0,0\n", "not a number"),
        ("t,f\n5\0,1\n", "not a text table"),
    ],
)
def test_a_malformed_file_is_refused_with_its_row(content, message):
    with pytest.raises(ba.BayesaltError, match=message):
        read(content, time="t", failed="f")


def test_a_letter_pasted_from_another_code_page_does_not_spoil_the_rest():
    raw = "durée,lot\n1,Müller\n".encode() + "2,Müller\n".encode("cp1252")
    assert ba.read_life(io.BytesIO(raw), time="durée").levels() == {"lot": ["Müller"]}


def test_labels_keep_their_text():
    table = read_table(io.StringIO("lot,serial,region\n1.1,007,NA\n1.10,7,None\n"))
    assert [table.labels(name).tolist() for name in table.names] == [
        ["1.1", "1.10"],
        ["007", "7"],
        ["NA", "None"],
    ]
    assert table.numbers("serial").tolist() == [7, 7]


def test_a_workbook_is_the_same_table(tmp_path):
    rows = [["Essai 12"], [], [None, " Hours "], [None, 310.5], [None, "720"], []]
    path = workbook(tmp_path / "a.xlsx", Notes=[["text"]], Run=[*rows, *[[None, "1000+"]] * 2])
    assert_the_table(data := ba.read_life(path, time="hours"))
    assert data.table.place(~data.failed) == "a.xlsx, sheet Run, rows 7, 8"


def test_two_sheets_that_both_fit_need_a_name(tmp_path):
    path = workbook(tmp_path / "a.xlsx", First=ROWS[:2], Second=ROWS)
    with pytest.raises(ba.BayesaltError, match="First, Second. Name one with sheet="):
        ba.read_life(path, **PLAIN)
    with pytest.raises(ba.BayesaltError, match="unknown sheet 'Third'.*First, Second"):
        ba.read_life(path, sheet="Third", **PLAIN)
    assert_the_table(ba.read_life(path, sheet="second", **PLAIN))


def test_a_formula_with_no_stored_value_is_not_a_survivor(tmp_path):
    path = workbook(tmp_path / "a.xlsx", A=[["a", "b"], [1, 2], [3, "=A3+1"]])
    with pytest.raises(ba.BayesaltError, match="row 3: b is '=A3\\+1'.*not evaluated"):
        ba.read_life(path, lower="a", upper="b")


def test_a_workbook_gives_dates_and_durations(tmp_path):
    row = [datetime.date(2024, 1, 2), datetime.datetime(2024, 1, 3, 12), datetime.timedelta(1.5)]
    path = workbook(tmp_path / "a.xlsx", A=[["in", "out", "ran"], row])
    assert ba.read_life(path, start="in", end="out").lower.tolist() == [1.5]
    assert ba.read_life(path, time="ran", time_unit="h").lower.tolist() == [36]


def test_files_of_other_kinds_are_named_as_such(tmp_path):
    whole = workbook(tmp_path / "a.xlsx", A=ROWS).read_bytes()
    for raw, message in [(whole[:900], "not a whole .xlsx"), (b"\xd0\xcf\x11\xe0", "old .xls")]:
        with pytest.raises(ba.BayesaltError, match=message):
            ba.read_life(io.BytesIO(raw), **PLAIN)
    for path, message in [(tmp_path, "is a folder"), (tmp_path / "none", "cannot be read")]:
        with pytest.raises(ba.BayesaltError, match=message):
            ba.read_life(path, **PLAIN)


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.set_axis([3, 3, 0, 1]),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype("category"),
        lambda frame: frame.astype(str),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype({"failed": bool, "hours": "float32"}),
        lambda frame: frame.set_index("lot"),
    ],
)
def test_any_kind_of_dataframe_reads_as_the_plain_one_and_is_left_unchanged(change):
    plain = pd.DataFrame(ROWS[1:], columns=ROWS[0]).assign(lot=list("abab"), volts=[1, 1, 2, 2])
    try:
        frame = change(plain)
    except ImportError:
        pytest.skip("needs pyarrow")
    before = frame.copy(deep=True)
    assert_the_table(data := ba.read_life(frame, **PLAIN))
    assert data.levels() == {"lot": ["a", "b"], "volts": [1, 2]}
    pd.testing.assert_frame_equal(frame, before)


def test_later_changes_to_a_dataframe_do_not_reach_the_data():
    frame = pd.DataFrame({"t": [1.0, 2.0], "v": [5.0, 6.0]})
    data = ba.read_life(frame, time="t")
    frame.iloc[0, :] = 9.0
    assert (data.lower[0], data.table.numbers("v")[0]) == (1, 5)


def test_a_missing_value_of_a_nullable_type_is_an_empty_cell():
    frame = pd.DataFrame({"a": [1, 2], "b": pd.array([3, None], dtype="Int64")})
    assert ba.read_life(frame, lower="a", upper="b").upper.tolist() == [3, INF]
    with pytest.raises(ba.BayesaltError, match="row 2: b is empty"):
        ba.read_life(frame, time="b")


def test_tables_past_the_limits_are_refused(tmp_path, monkeypatch):
    with (tmp_path / "large.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(ba.BayesaltError, match="limit .* 256 MiB"):
        read_table(tmp_path / "large.csv")
    with pytest.raises(ba.BayesaltError, match="limit of 2,000,000 rows"):
        read("t\n" + "1\n" * (limits.ROWS + 1000), time="t")
    with pytest.raises(ba.BayesaltError, match="limit of 2,000,000 rows"):
        read_table(pd.DataFrame({"t": np.ones(limits.ROWS + 1)}))
    with pytest.raises(ba.BayesaltError, match="limit of 2,000 columns"):
        read("t" + ",x" * limits.COLUMNS + "\n1" + ",1" * limits.COLUMNS, time="t")
    with pytest.raises(ba.BayesaltError, match="limit is 20,000,000"):
        read("t,n\n1,1e12\n", time="t", count="n")
    path = workbook(tmp_path / "a.xlsx", A=ROWS)
    with zipfile.ZipFile(path) as archive:
        monkeypatch.setattr(
            limits, "UNPACKED_BYTES", sum(f.file_size for f in archive.filelist) - 1
        )
    with pytest.raises(ba.BayesaltError, match=re.escape("unpacks to more than the limit")):
        read_table(path)
