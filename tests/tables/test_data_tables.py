"""Data sets in text and workbooks, as people save them."""

import datetime

import numpy as np
import pytest

from powermethod import SpecificationError
from powermethod.fitting.choices import Choices
from powermethod.fitting.fit_data import read_data
from powermethod.tables.dialect import Dialect
from tests.tables.saved_tables import as_text, saved, saved_workbook

ROWS = [
    ["age", "net pay", "change"],
    ["34", "1200.5", "-1.5"],
    ["51", "980.25", "2.25"],
    ["29", "", "0.5"],
    ["62", "15300", "-3"],
    ["45", "2100.75", "4.5"],
    ["38", "640", "1"],
]
NAMES = ROWS[0]
VALUES = np.array([[float(text or "nan") for text in row] for row in ROWS[1:]])
CSV = as_text(ROWS, ",")
HEADER, BODY = CSV.split("\n", 1)
NUMBERS = [[None if np.isnan(value) else value for value in row] for row in VALUES.tolist()]
SPACED = as_text([[f'"{c}"' if " " in c else c or "NA" for c in row] for row in ROWS], " ")


def read(path, dialect=None, **choices):
    return read_data(path, Dialect(**dialect or {}), Choices(**choices))


@pytest.fixture
def table(tmp_path):
    return lambda text, *dialect, **choices: read(saved(tmp_path, text), *dialect, **choices)


def assert_clean(found, names=NAMES):
    np.testing.assert_array_equal(found.frame[names].to_numpy(dtype=float), VALUES)


SAME = {
    "plain": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": as_text(ROWS, "\t").encode("utf-16"),
    "carriage returns": CSV.replace("\n", "\r"),
    "semicolons and decimal commas": as_text(ROWS, ";").replace(".", ","),
    "tabs and decimal commas": as_text(ROWS, "\t").replace(".", ","),
    "spaces": SPACED,
    "aligned": "".join(f"{a:>5}{b or '.':>12}{c:>10}\n" for a, b, c in ROWS),
    "markdown": "| age | net pay | change |\n|---|---|---|\n"
    + as_text([["", *r, ""] for r in ROWS[1:]], "|"),
    "all quoted": as_text([[f'"{cell}"' for cell in row] for row in ROWS], ","),
    "thousands": CSV.replace("1200.5", '"1,200.5"').replace("15300", '"15,300"'),
    "currency": CSV.replace("1200.5", '"$1,200.50"').replace("640", "$640"),
    "unicode minus": CSV.replace("-", "\u2212"),
    "ledger brackets": CSV.replace("-1.5", "(1.5)").replace("-3", "(3)"),
    "trailing minus": CSV.replace("-1.5", "1.5-").replace("-3", "3-"),
    "trailing delimiters": CSV.replace("\n", ",\n"),
    "trailing delimiters in the rows": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "empty rows and columns": ",,,,\n"
    + as_text([["", r[0], "", *r[1:]] for r in ROWS], ",")
    + "\n",
    "title": f"Staff survey, 2024\n\n{CSV}",
    "title with delimiters": f"Staff survey,,\n,,\n{CSV}",
    "comments": f"# exported, unchecked, raw\n# by the office\n{CSV}",
    "groups above the names": f"Person,Money,\n{CSV}",
    "units below the names": f"{HEADER}\nyears,EUR,%\n{BODY}",
    "dashes below the names": f"{HEADER}\n-,--,-\n{BODY}",
    "note below": f"{CSV}\nSource: the payroll\n",
    "total below": f"{CSV}Total,20221.5,3.75\n",
    "statistics below": f"{CSV}Mean,4044.3,0.625\nSD,6315,2.6\nN,5,6\nNote: rounded,,\n",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_way_of_saving_gives_the_same_numbers(table, text):
    found = table(text)
    assert list(found.frame) == NAMES
    assert_clean(found)


@pytest.mark.parametrize(
    "spelling", ["NA", "n/a", "NaN", "NULL", ".", ".a", "-", "\u2014", "?", "#N/A", "None", "\\N"]
)
def test_missing_values_in_their_usual_spellings(table, spelling):
    assert_clean(table(CSV.replace(",,", f",{spelling},")))


def test_a_row_that_is_passed_over_is_reported(table):
    notes = table(f"Staff survey\n{CSV}Total,20221.5,3.75\n").notes
    assert [note.split("skipped ")[1] for note in notes] == [
        "line 1, 'Staff survey'",
        "line 9, 'Total 20221.5 3.75'",
    ]


def test_reading_brackets_as_negative_is_reported(table):
    (note,) = table(SAME["ledger brackets"]).notes
    assert "line 2, column 3: read '(1.5)' as a negative number" in note


def test_a_word_that_may_mean_zero_is_reported(table):
    text = CSV.replace(",,", ",nil,")
    assert "line 4, column 2: read 'nil' as missing rather than 0" in table(text).notes[0]
    assert not table(text, missing="nil").notes


def test_names_that_look_like_something_else(table):
    assert table("body mass\n61.5\n80\n").frame.to_dict("list") == {"body mass": [61.5, 80]}
    assert table("Na,ill\n140,no\n133,yes\n").frame.Na.tolist() == [140, 133]
    assert list(table("#,pay\n1,4.5\n2,6.5\n").frame) == ["#", "pay"]


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_the_commented_header_of_numpy(tmp_path, delimiter):
    np.savetxt(tmp_path / "data.txt", VALUES, delimiter=delimiter, header=delimiter.join("abc"))
    assert_clean(read(tmp_path / "data.txt"), list("abc"))


@pytest.mark.parametrize("last", ["Max", "M", "Total"])
def test_a_last_case_is_not_taken_for_a_statistic(table, last):
    labels = ["who", "Total", "Ann", "Bo", "Cy", "Di", last]
    assert_clean(table(as_text([[a, *row] for a, row in zip(labels, ROWS, strict=True)], ",")))


def test_statistics_below_named_cases_are_not_cases(table):
    rows = [[name, *row] for name, row in zip("xabcdef", ROWS, strict=True)]
    assert_clean(
        table(as_text(rows, ",") + "Mean,43,4044.3,0.6\nSD,12,6315,2.6\nMax,62,15300,4.5\n")
    )


@pytest.mark.parametrize("corner", ["", '"" '])
def test_the_row_names_of_r_do_not_shift_the_columns(table, corner):
    header, *lines = SPACED.splitlines()
    rows = [f'"{at}" {line}' for at, line in enumerate(lines, 1)]
    assert_clean(table("\n".join([corner + header, *rows])))


def test_without_a_header_the_first_row_is_data(table):
    found = table(BODY)
    assert_clean(found, ["x1", "x2", "x3"])
    assert "has no header" in found.notes[0]


@pytest.mark.parametrize("names", [["2019", "2020", "2021"], ["0", "1", "2"]])
def test_numbers_that_are_plainly_names(table, names):
    found = table(",".join(names) + "\n" + "10.5,20.5,30.5\n" * 6)
    assert list(found.frame) == names
    assert len(found.frame) == 6


def test_numbers_that_may_be_names_are_left_to_the_user(table):
    text = "1,2,3,4,5\n2,2,1,5,4\n3,1,1,2,2\n"
    with pytest.raises(SpecificationError, match=r"line 1.*ambiguous.*--header.*--no-header"):
        table(text)
    assert table(text, {"header": True}).frame.shape == (2, 5)
    assert table(text, {"header": False}).frame.shape == (3, 5)


def test_one_column_with_decimal_commas(table):
    assert table("weight\n61,5\n80,25\n72\n").frame.to_dict("list") == {"weight": [61.5, 80.25, 72]}


def test_two_columns_of_whole_numbers_are_not_decimals(table):
    assert table("a,b\n61,5\n80,25\n").frame.to_dict("list") == {"a": [61, 80], "b": [5, 25]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV.replace("980.25", "98O.25"), r"line 3, column 2: '98O.25' is not a number.*--missing"),
        (CSV.replace("-1.5", "(1.5)"), r"line 2, column 3: '\(1.5\)' is not a number"),
        (BODY.replace("1200.5", "12OO.5"), r"line 1, column 2: .*header or data"),
        (CSV.replace("980.25,", ""), r"line 3, column 3: this row has 2 cell"),
        (CSV.replace("15300", "15,300"), r"line 5, column 4: this row has 4 cell"),
        (SPACED.replace(" NA", ""), r"line 4, column 3: this row has 2 cell"),
        (CSV + CSV, r"line 8, column 1: 'age' is not a number"),
        (CSV.replace("change", "age"), r"line 1, column 3: the name 'age' is also at"),
        (CSV.replace("980.25", '"980,25"'), r"line 3, column 2: .*decimal comma"),
        ("a\tb\n1,234\t7\n5,678\t9\n", r"line 2, column 1: '1,234' is ambiguous.*--decimal"),
        ("61,5\n80,25\n72,1\n", r"ambiguous.*--delimiter"),
        (HEADER, "no data below it"),
        ("", "empty"),
    ],
)
def test_a_fault_is_located_and_never_read_past(table, text, message):
    with pytest.raises(SpecificationError, match=message):
        table(text)


def test_the_remedies_for_text_among_numbers_work(table):
    text = CSV.replace(",,", ",refused,")
    assert_clean(table(text, missing={"net pay": ["Refused"]}))
    assert list(table(text, exclude=["net pay"]).frame) == ["age", "change"]
    assert table("kids\n0\n1\n3+\n", levels={"kids": [0, 1, "3+"]}).frame.kids.tolist()[2] == "3+"


def test_a_letter_in_an_identifier_is_no_slip(table):
    assert table("case id,n\n1,1\n2,2\n2b,4\n").frame["case id"].tolist() == ["1", "2", "2b"]


def test_decimal_commas_between_commas_are_reported(table):
    found = table('ticked,n\n"1,2",1\n3,2\n')
    assert found.frame.ticked.tolist() == [1.2, 3]
    assert "read as decimal marks" in found.notes[0]


def test_padded_codes_stay_text_unless_a_type_is_given(table):
    text = "area,n\n01067,1\n80331,2\n20095,4\n"
    assert table(text).frame.area.tolist() == ["01067", "80331", "20095"]
    assert table(text, types={"area": "ordinal"}).frame.area.tolist() == [1067, 80331, 20095]


def test_too_many_columns_are_refused_but_a_choice_among_them_is_read(table):
    text = as_text([[f"v{j}" for j in range(2001)], ["1"] * 2001, ["2"] * 2001], ",")
    with pytest.raises(SpecificationError, match=r"at most 2,000 columns, not 2,001.*--columns"):
        table(text)
    assert table(text, columns=["v7", "v3"]).frame.to_dict("list") == {"v7": [1, 2], "v3": [1, 2]}


def test_a_workbook_with_a_title_an_offset_and_a_sheet_of_notes(tmp_path):
    day = datetime.datetime(2024, 1, 31)
    rows = [["Staff survey"], [], [None, *NAMES, "day"], *([None, *row, day] for row in NUMBERS)]
    found = read(saved_workbook(tmp_path, {"About": [["Read me"], ["first"]], "Data": rows}))
    assert list(found.frame) == [*NAMES, "day"]
    assert_clean(found)
    assert "sheet 'Data' was taken for the data" in found.notes[-1]


def test_of_two_sheets_of_data_the_user_names_one(tmp_path):
    path = saved_workbook(tmp_path, {"Pilot": [NAMES, *NUMBERS[:3]], "Main": [NAMES, *NUMBERS]})
    with pytest.raises(SpecificationError, match=r"'Pilot', 'Main'.*--sheet"):
        read(path)
    assert_clean(read(path, {"sheet": "main"}))
