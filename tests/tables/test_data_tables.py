"""Data sets in text and workbooks, as people save them."""

import datetime
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from powermethod import SpecificationError, fit_data
from powermethod.fitting.options import Options
from powermethod.tables.data.reader import read_data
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
    return read_data(path, Dialect(**dialect or {}), Options(**choices).selection)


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


@pytest.mark.parametrize("names", [[2, 4, 9, 30, 7, 11], list("abcdef"), np.arange(6) / 4 + 1962])
@pytest.mark.parametrize("first", ["age", "x1"])
def test_row_names_are_no_variable(table, names, first):
    rows = [[f'"{name}"', *row] for name, row in zip(["", *names], ROWS, strict=True)]
    found = table(as_text(rows, ",").replace("age", first))
    assert list(found.frame) == [first, *NAMES[1:]]
    assert_clean(found, list(found.frame))
    assert "taken for row names" in found.notes[0]


def test_row_names_can_be_asked_for_or_excluded_by_position(table):
    text = ",a\n2,1.5\n9,2.5\n4,1.5\n"
    assert table(text, columns=["x1"]).frame.x1.tolist() == [2, 9, 4]
    assert not table(text, exclude=["x1"]).notes


@pytest.mark.parametrize("values", [(1.5, 2.5, 4), (1, 2, 1)])
def test_an_unnamed_first_column_of_fractions_or_repeats_is_a_variable(table, values):
    found = table(",x1\n" + "".join(f"{value},7\n" for value in values))
    assert found.frame.to_dict("list") == {"x1_": list(values), "x1": [7] * 3}


def test_row_numbers_beside_nothing_but_labels_leave_the_header_a_header(table):
    found = table('"","soil","use"\n"1","wet","hay"\n"2","dry","hay"\n"3","wet","graze"\n')
    assert found.frame.shape == (3, 2) and list(found.frame) == ["soil", "use"]


MEANS, SDS = np.nanmean(VALUES, axis=0), np.nanstd(VALUES, axis=0, ddof=1)


@pytest.mark.parametrize(
    "summary",
    [
        [MEANS, SDS],
        [SDS.round(1), MEANS.round(1), [6, 5, 6]],
        [np.nansum(VALUES, axis=0)],
        [[None, MEANS[1], None]],
    ],
)
def test_unlabelled_statistics_below_a_blank_row_are_not_cases(table, tmp_path, summary):
    rows = [NAMES, *NUMBERS, [None], *map(list, summary)]
    text = as_text([["" if cell is None else str(cell) for cell in row] for row in rows], ";")
    for found in (read(saved_workbook(tmp_path, {"a": rows})), table(text.replace(".", ","))):
        assert_clean(found)
        assert sum("skipped" in note for note in found.notes) == len(summary)


def test_cases_below_a_blank_row_stay_and_a_few_are_pointed_out(table):
    found = table(CSV.replace("\n45,", "\n\n45,"))
    assert_clean(found)
    assert "line 7, column 1: the last 2 row(s) stand below a blank one" in found.notes[0]
    assert not table(CSV.replace("\n", "\n\n")).notes


@pytest.mark.parametrize(
    ("top", "name"),
    [
        ("Wages of the staff\n\n2020", "2020"),
        ("Wages of the staff\nwage", "wage"),
        ("wage\n(EUR)", "wage"),
        ("Table 1\nwage\nkg", "wage"),
    ],
)
def test_one_column_below_a_title(table, top, name):
    found = table(f"{top}\n31000\n45500\n28250\n")
    assert found.frame.to_dict("list") == {name: [31000, 45500, 28250]}


def test_a_year_that_may_name_one_column_is_never_read_silently(table):
    text = "Wages\n2020\n31000\n45500\n"
    with pytest.raises(SpecificationError, match=r"line 2.*give skip=1 and header=True"):
        table(text)
    assert list(table(text, {"skip": 1, "header": True}).frame) == ["2020"]
    assert table(text, {"header": True}).frame.Wages.tolist() == [2020, 31000, 45500]
    assert "2020 may be the column's name" in table("Wages\n2020\n3100\n4550\n").notes[0]
    assert not table("born\n2020\n1987\n1999\n").notes


@pytest.mark.parametrize("top", ["Staff survey\n\nsmokes", "smokes\n", "smokes"])
def test_one_column_of_labels_below_a_title(table, top):
    assert table(f"{top}\nyes\nno\nno\n").frame.to_dict("list") == {"smokes": ["yes", "no", "no"]}


@pytest.mark.parametrize("labels", [["0", "1", "2", "3+"], ["0", "0", "0", "+", "++"]])
def test_numbers_among_a_few_grades_are_labels(table, labels):
    text = "kids,n\n" + "".join(f"{label},1\n" for label in labels * 2)
    assert table(text).frame.kids.tolist() == labels * 2


def test_a_word_among_a_few_numbers_is_a_label_only_if_nominal_columns_are_kept(table):
    text = "engine,n\n" + "4,1\n6,2\n" * 3 + "rotary,1\n"
    assert table(text, keep="nominal").frame.engine.tolist()[-2:] == ["6", "rotary"]
    for slip, keep in [("rotary", ()), ("4x", "all"), ("refused", "all")]:
        with pytest.raises(SpecificationError, match="is not a number"):
            table(text.replace("rotary", slip), keep=keep)


def test_formulas_with_no_stored_value_are_not_missing_values(tmp_path):
    rows = [[*NAMES, "twice"], *([*row, f"=2*A{at}"] for at, row in enumerate(NUMBERS, 2))]
    path = saved_workbook(tmp_path, {"a": [*rows, ["=SUM(A2:A7)", "=AVERAGE(B$2:B$7)"]]})
    with pytest.raises(SpecificationError, match=r"row 2, column D: this formula has no stored"):
        read(path)
    assert_clean(read(path, exclude=["twice"]))


@pytest.mark.parametrize(
    ("stored", "request_", "value"),
    [
        (b"><f>1+1</f><v>2</v>", b"1", 2),
        (b"><f>1+1</f><v>0</v>", b"0", 0),
        (b' t="str"><f>""</f><v></v>', b"0", np.nan),
        (b"><f>1+1</f><v>0</v>", b"1", None),
    ],
)
def test_a_stored_value_is_read_unless_it_is_a_placeholder(tmp_path, stored, request_, value):
    path = saved_workbook(tmp_path, {"a": [NAMES, ["=1+1", 1, 1], *NUMBERS]})
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, part in parts.items():
            filled = re.sub(rb"><f>1\+1</f><v ?(/>|></v>)", stored, part)
            new.writestr(name, filled.replace(b'OnLoad="1', b'OnLoad="' + request_))
    if value is None:
        with pytest.raises(SpecificationError, match="row 2, column A: this formula"):
            read(path)
    else:
        np.testing.assert_equal(read(path).frame.age[0], value)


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
    with pytest.raises(SpecificationError, match=r"line 1.*ambiguous.*header=True or header=False"):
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
        (CSV.replace("980.25", "98O.25"), r"line 3, column 2: '98O.25' is not a number.*missing="),
        (CSV.replace("-1.5", "(1.5)"), r"line 2, column 3: '\(1.5\)' is not a number"),
        (BODY.replace("1200.5", "12OO.5"), r"line 1, column 2: .*header or data"),
        (CSV.replace("980.25,", ""), r"line 3, column 3: this row has 2 cell"),
        (CSV.replace("15300", "15,300"), r"line 5, column 4: this row has 4 cell"),
        (SPACED.replace(" NA", ""), r"line 4, column 3: this row has 2 cell"),
        (CSV + CSV, r"line 8, column 1: 'age' is not a number"),
        (CSV.replace("change", "age"), r"line 1, column 3: the name 'age' is also at"),
        (CSV.replace("980.25", '"980,25"'), r"line 3, column 2: .*decimal comma"),
        ("a\tb\n1,234\t7\n5,678\t9\n", r"line 2, column 1: '1,234' is ambiguous.*decimal="),
        ("61,5\n80,25\n72,1\n", r"ambiguous.*delimiter="),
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
    with pytest.raises(
        SpecificationError, match=r"at most 2,000 columns can be taken, not 2,001.*option columns"
    ):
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
    with pytest.raises(SpecificationError, match=r"'Pilot', 'Main'.*sheet="):
        read(path)
    assert_clean(read(path, {"sheet": "main"}))


@pytest.mark.parametrize(
    ("below", "rows"),
    [
        ("\n45.2,69\n15,6.02", 12),
        ("\n45.2,69", 12),
        ("\n45,69\n15,6", 12),
        ("45.17,69.0\n15.01,6.02", 12),
        ("\n45,69", 13),
        ("45.17,69.0", 13),
        ("45,69\n15,6", 14),
    ],
)
def test_rounded_statistics_are_skipped_unless_they_could_be_cases(tmp_path, below, rows):
    ages = [22, 27, 31, 35, 38, 43, 47, 52, 55, 60, 63, 69]
    weights = [61.5, 76.5, 64.5, 73.5, 66.5, 71.5, 60.5, 77.5, 62.5, 75.5, 67.5, 70.5]
    cases = "".join(f"{age},{weight}\n" for age, weight in zip(ages, weights, strict=True))
    (tmp_path / "cases.csv").write_text(f"age,weight\n{cases}{below}\n")
    assert fit_data(tmp_path / "cases.csv").rows == rows


def test_a_skipped_row_of_a_workbook_is_shown_in_plain_numbers(tmp_path):
    rows = [[22, 1.5], [31, 2.25], [47, 0.5], [52, 3.5], ["Mean", 1.9375]]
    pd.DataFrame(rows, columns=["age", "dose"]).to_excel(tmp_path / "cases.xlsx", index=False)
    assert "'Mean 1.9375'" in fit_data(tmp_path / "cases.xlsx").notes[0]


@pytest.mark.parametrize("name", ["Unnamed: 0", "...1"])
def test_row_names_that_were_read_and_saved_again_are_left_out(name):
    fit = fit_data({name: [17, 3, 41, 8, 29], "dose": [1.5, 2.25, 0.5, 3.5, 1.0]})
    assert list(fit.left_out) == [name]
