"""Tables of percentiles as people save them: each reads as the clean file does, or is refused."""

import numpy as np
import pandas as pd
import pytest

from powermethod.errors import SpecificationError
from powermethod.tables.dialect import Dialect
from powermethod.tables.percentiles.reader import read_percentile_table
from tests.tables.saved_tables import as_text, saved, saved_workbook

AGE = ["27.1", "33.6", "41.4", "48.9", "59.5"]
GIFTS = ["15.5", "25.35", "90.3", "180.7", "600.5"]
VALUES = np.array([AGE, GIFTS], dtype=float).T
LEVELS = ["10", "25", "50", "75", "90"]
P = [f"P{level}" for level in LEVELS]
NAMES = ["Age", "Gifts"]


def down(*labels, by=" ", columns=(AGE, GIFTS)):
    return as_text(zip(*labels, *columns, strict=True), by)


def across(*names, by=" "):
    return as_text([[*label, *row] for *label, row in zip(*names, (AGE, GIFTS), strict=True)], by)


@pytest.fixture
def read(tmp_path):
    def read(text, *, dialect=None, across=None, labels=None, **known):
        dialect = Dialect(across=across, labels=labels, **dialect or {})
        return read_percentile_table(saved(tmp_path, text), dialect, **known)

    return read


SAME_TABLE = {
    "the macro's": (down(), None),
    "header": ("Age Gifts\n" + down(), NAMES),
    "double spaced": (("Age Gifts\n" + down()).replace("\n", "\n\n"), NAMES),
    "aligned names": ("Age  Total gifts\n" + down(by="  "), ["Age", "Total gifts"]),
    "quoted names": ('"Age" "Total gifts"\n' + down(), ["Age", "Total gifts"]),
    "title": ("Percentiles of age and gifts\n" + down(), None),
    "title of two words": ("Survey results\n" + down(), None),
    "title with a year": ("GSS 2012\n" + down(), None),
    "title and header": ("Table 1. Donors,,\n,,\nAge,Gifts,\n" + down(by=","), NAMES),
    "notes below": (down() + "\nWeighted, 527 respondents\nSource: GSS 2012\n", None),
    "empty columns": (
        ";Age;;Gifts\n" + down([""] * 5, AGE, [""] * 5, by=";", columns=[GIFTS]),
        NAMES,
    ),
    "decimal commas": (down(by=";").replace(".", ","), None),
    "decimal commas and spaces": (down().replace(".", ","), None),
    "runs of tabs": (down(by="\t").replace("\t", "\t\t", 2), None),
    "P10": (down(P), None),
    "10th": (down([f"{level}th" for level in LEVELS]), None),
    "10%": ("Age Gifts\n" + down([f"{level}%" for level in LEVELS]), NAMES),
    "10 %": (down([f"{level} %" for level in LEVELS]), None),
    "words": (down(["10th percentile", "Lower quartile", "Median", "Q3", "90th pctl"]), None),
    "bare levels": ("Percentile Age Gifts\n" + down(LEVELS), NAMES),
    "bare levels with no corner": ("Age Gifts\n" + down(LEVELS), NAMES),
    "probabilities": (",Age,Gifts\n" + down(["0.1", "0.25", "0.5", "0.75", "0.9"], by=","), NAMES),
    "labels on the right": (down(columns=(AGE, GIFTS, P)), None),
    "from the top down": ("".join(reversed(down(P).splitlines(keepends=True))), None),
    "R's row numbers": ('"","Age","Gifts"\n' + down([f'"{n}"' for n in "12345"], by=","), NAMES),
    "R's table": ("Age Gifts\n" + down("12345"), NAMES),
    "pandas' row numbers": (",Age,Gifts\n" + down("01234", by=","), NAMES),
    "SAS's row numbers": ("Obs Age Gifts\n" + down("12345"), NAMES),
    "years as names": ("Year,2019,2020\n" + down(P, by=","), ["2019", "2020"]),
    "years with no corner": ("2019 2020\n" + down(P), ["2019", "2020"]),
    "units": ("Percentile,Age,Gifts\n,years,dollars\n" + down(P, by=","), NAMES),
    "units in brackets": ("Age;Gifts\n(years);($)\n" + down(by=";"), NAMES),
    "other statistics": ("Age Gifts\nmean 42 200\n" + down(P) + "max 89 9000\n", NAMES),
    "Markdown": (
        "| Percentile | Age | Gifts |\n|--|--|--|\n" + down([""] * 5, P, by=" | "),
        NAMES,
    ),
    "SPSS": (
        "Statistics\n\t\tAge\tGifts\nN\tValid\t527\t527\n\tMissing\t0\t0\nMean\t\t42\t200\n"
        + down(["Percentiles", "", "", "", ""], LEVELS, by="\t"),
        NAMES,
    ),
    "across, bare": (across(), None),
    "across, bare levels": ("10 25 50 75 90\n" + across(), None),
    "across, labelled": (" ".join(P) + "\n" + across(), None),
    "across, named": (across(NAMES), NAMES),
    "across, both": ("Variable,10,25,50,75,90\n" + across(NAMES, by=","), NAMES),
    "across, long names": (
        "Variable N Mean P10 P25 Median P75 P90\n" + across(["Age 527 42", "Total gifts 527 200"]),
        ["Age", "Total gifts"],
    ),
    "across, years": (f"Year,{','.join(P)}\n" + across(["2019", "2020"], by=","), ["2019", "2020"]),
}


@pytest.mark.parametrize(("text", "names"), SAME_TABLE.values(), ids=SAME_TABLE)
@pytest.mark.parametrize("variables", [None, 2])
def test_each_form_gives_the_clean_table(read, text, names, variables):
    table = read(text, variables=variables)
    assert (table.names, table.levels) == (names, [10, 25, 50, 75, 90])
    np.testing.assert_array_equal(table.values, VALUES)


@pytest.mark.parametrize("names", ["Q1 Q2 Q3", "Q10 Q11 Q12", "q5 q7 q12", "D1 D2 D3", "N M SD"])
@pytest.mark.parametrize("labels", [(), (P,)])
def test_names_that_look_like_labels(read, names, labels):
    table = read(names + "\n" + down(*labels, columns=(AGE, GIFTS, AGE)))
    assert table.names == names.split()
    np.testing.assert_array_equal(table.values[:, :2], VALUES)


@pytest.mark.parametrize(
    "rows",
    [
        np.add.outer(range(5), range(5)),
        np.add.outer(range(5), [10, 20, 50]),
        np.add.outer(range(5), [1, 100]),
        np.add.outer(range(0, 50, 10), [1950, 1960]),
    ],
)
def test_five_rows_of_whole_numbers_are_the_macros(read, rows):
    np.testing.assert_array_equal(read(as_text(rows.astype(str), " ")).values, rows)


def test_other_percentiles_as_sas_lists_them(read):
    table = read(
        "Quantile Estimate\n100% Max 89\n95% 70\n75% Q3 48\n50% Median 41\n25% Q1 33\n0% Min 18\n"
    )
    assert table.levels == [25, 50, 75, 95]
    assert table.values.ravel().tolist() == [33, 41, 48, 70]
    assert "'100% Max', '0% Min'" in table.notes[0]


def test_whatever_is_passed_over_is_noted(read):
    notes = read("Donors in the survey\n" + down(P) + "Mean 42 200\n").notes
    assert "skipped line 1, 'Donors in the survey'" in notes[0]
    assert "'Mean'" in notes[1]


PAY = [950.5, 1200, 2500, 13100, 1234567]


@pytest.mark.parametrize(
    "cells",
    [
        ["950.5", "1,200", "2,500", "13,100", "1,234,567"],
        ["950,5", "1.200", "2.500", "13.100", "1.234.567"],
        ["950,5", "1 200", "2 500", "13\u00a0100", "1\u202f234\u202f567"],
        ["950.5", "1'200", "2'500", "13'100", "1'234'567"],
        ["$950.50", "$1,200", "2,500", "13,100", "12,34,567"],
    ],
)
@pytest.mark.parametrize("by", [";", "\t", ","])
def test_thousands_separators(read, cells, by):
    text = down(P, by=by, columns=[[f'"{cell}"' if by == "," else cell for cell in cells]])
    assert read(text).values.ravel().tolist() == PAY


def test_unicode_minus(read):
    assert read("\u22122.5\n\u20131\n0\n+1\n2e0").values.ravel().tolist() == [-2.5, -1, 0, 1, 2]


THOUSANDS = "1,200\n2,300\n3,400\n4,600\n9,900\n"
PAIRS = "1,5\n2,6\n3,7\n4,8\n5,9\n"
AMBIGUOUS = [
    (down(P, columns=[THOUSANDS.split()]), 'decimal="point"', {"decimal": "point"}, {}, [1200]),
    (down(P, columns=[THOUSANDS.split()]), 'decimal="comma"', {"decimal": "comma"}, {}, [1.2]),
    (THOUSANDS, 'delimiter="comma"', {"delimiter": "comma"}, {}, [1, 200]),
    (PAIRS, 'delimiter="comma"', {"delimiter": "comma"}, {}, [1, 5]),
    (PAIRS, 'delimiter="space"', {"delimiter": "space"}, {}, [1.5]),
    (down(LEVELS), "labels=True", {}, {"labels": True}, [27.1, 15.5]),
    (down(LEVELS), "labels=False", {}, {"labels": False}, [10, 27.1, 15.5]),
    ("Level Gifts\n" + down(), "labels=False", {}, {"labels": False}, [27.1, 15.5]),
    (
        down(["5%", "12%", "20%", "31%", "44%"]),
        "labels=False",
        {},
        {"labels": False},
        [5, 27.1, 15.5],
    ),
    ("101 102\n" + down(), "header=True", {"header": True}, {}, [27.1, 15.5]),
    ("1 2 3 4 5\n2 3 4 5 6\n", "across=True", {}, {"across": True}, [1, 2]),
    (
        "10 25 50 75 90\n" + across() * 2,
        "across=True",
        {},
        {"across": True, "labels": True},
        [27.1, 15.5] * 2,
    ),
    ("950\n1 200\n2 500\n3 100\n4 600\n", 'delimiter="gap"', {"delimiter": "gap"}, {}, [950]),
    ("850\n950\n1.200\n2.500\n3.100\n", 'decimal="comma"', {"decimal": "comma"}, {}, [850]),
]


@pytest.mark.parametrize(("text", "option", "dialect", "options", "first_row"), AMBIGUOUS)
def test_a_doubt_names_the_option_that_settles_it(read, text, option, dialect, options, first_row):
    with pytest.raises(SpecificationError, match=rf"table.txt, line \d.*{option}"):
        read(text)
    assert read(text, dialect=dialect, **options).values[0].tolist() == first_row


@pytest.mark.parametrize(
    ("text", "known", "first_row"),
    [
        (PAIRS, {"variables": 2}, [1, 5]),
        (PAIRS, {"variables": 1}, [1.5]),
        ("a,b\n" + PAIRS, {}, [1, 5]),
        ("a,b\n" + THOUSANDS, {}, [1, 200]),
        (down(LEVELS), {"variables": 2}, [27.1, 15.5]),
        (down(LEVELS), {"variables": 3}, [10, 27.1, 15.5]),
        (down(P, columns=[THOUSANDS.split()]), {"decimal_hint": ","}, [1.2]),
    ],
)
def test_a_header_or_the_correlation_file_settles_a_doubt(read, text, known, first_row):
    assert read(text, **known).values[0].tolist() == first_row


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("950\n1,200\n2,500\n3,100\n4,600\n", "read '1,200' as 1200"),
        (down(P, by=";", columns=[THOUSANDS.split()]), "read '1,200' as 1.2"),
        (down(P, columns=[[f"${n}" for n in THOUSANDS.split()]]), "read '$1,200' as 1200"),
        (THOUSANDS.replace(",", " "), "read 2 variables. Is '1 200' one number?"),
        (across(), "took each row for a variable"),
    ],
)
def test_a_likely_reading_is_never_silent(read, text, note):
    assert note in read(text).notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (down().replace("27.1", "2x.1"), "line 1, column 1: expected a number, but found '2x.1'"),
        (down().replace("33.6", "."), "line 2, column 1: expected a number"),
        (down().replace("600.5", "NA"), "line 5, column 2: expected a number"),
        (down(by=",").replace("41.4", ""), "line 3, column 1: .* found nothing"),
        (down().replace(" 90.3", ""), "line 3, column 2: .* found nothing"),
        (down().replace("90.3", "90.3 7"), "line 3, column 3: '7' lies beyond"),
        ("\n\n" + down().replace("90.3", "9.3"), "line 5, column 2: percentiles must increase"),
        (down().replace("90.3", "90,3"), "line 3, column 2: '90,3' has a decimal comma"),
        (down().replace("600.5", "1e999"), "line 5, column 2: .* too large"),
        (down().replace("90.3", "90.3%"), "line 1, column 2: .* not in the unit"),
        (down(P).replace("P10", "Pl0"), "line 1, column 1: 'Pl0' does not name a percentile"),
        (down(P).replace("P75", "P25"), "line 4, column 1: percentile 25 is given twice"),
        (down() + "70 800\n", "line 6, column 1: found 6 value"),
        ("Age Age\n" + down(), "line 1, column 2: the name 'Age' is also at line 1, column 1"),
        (
            "Pct,Pay\n" + down(P, by=",", columns=[THOUSANDS.split()]),
            "line 2, column 3: .* no name",
        ),
        ("1 200\n2 000\n3 100\n4 600\n9 900", "line 2, column 2: '000' looks like the end"),
        ("Age,Gifts,Pay\n" + down(by=","), "line 1, column 3: there are no values under 'Pay'"),
        ("Age Gifts\n", "found no numbers"),
    ],
)
def test_errors_give_the_place(read, text, message):
    with pytest.raises(SpecificationError, match=f"table.txt[,:] {message}"):
        read(text)


def test_a_workbook_is_read_from_the_sheet_that_holds_a_table(tmp_path):
    rows = [["Donors"], [], [None, *NAMES], *([p, *row] for p, row in zip(P, VALUES, strict=True))]
    table = read_percentile_table(saved_workbook(tmp_path, {"About": [["A survey"]], "Data": rows}))
    assert table.names == NAMES
    np.testing.assert_array_equal(table.values, VALUES)


def test_two_sheets_with_tables_need_a_choice(tmp_path):
    path = saved_workbook(tmp_path, {"Men": VALUES.tolist(), "Women": (VALUES + 1).tolist()})
    with pytest.raises(SpecificationError, match=r"'Men', 'Women' each hold.*sheet=.Men"):
        read_percentile_table(path)
    for sheet in ("women", 2):
        np.testing.assert_allclose(
            read_percentile_table(path, Dialect(sheet=sheet)).values, VALUES + 1
        )
    with pytest.raises(SpecificationError, match="there is no sheet 'Boys'"):
        read_percentile_table(path, Dialect(sheet="Boys"))


def test_an_error_in_a_workbook_names_the_cell(tmp_path):
    path = saved_workbook(tmp_path, {"Data": [[1, 1], [2, 2], [3, "x"], [4, 4], [5, 5]]})
    with pytest.raises(SpecificationError, match="sheet 'Data', row 3, column B: expected a num"):
        read_percentile_table(path)


@pytest.mark.parametrize(
    "names", ["Q5 Q7 Q8 Q9", "Q1 Q2 Q3", "Q1 Q2 Q3 Q4", "D1 D2 D3 D4 D5", "P1 P2"]
)
@pytest.mark.parametrize("labels", ["P10 P25 P50 P75 P90", "25th 50th 75th", "10% 50% 90%"])
@pytest.mark.parametrize("corner", ["", "Variable", "Percentile"])
def test_variables_that_are_named_like_percentiles(tmp_path, names, labels, corner):
    names, labels = names.split(), labels.split()
    values = np.add.outer(np.arange(len(labels)), np.arange(len(names))) + 1.5
    frame = pd.DataFrame(values, labels, names)
    for shown in (frame, frame.T):
        table = read_percentile_table(saved(tmp_path, shown.to_csv(index_label=corner)))
        assert table.names == names
        np.testing.assert_array_equal(table.values, values)


def test_labels_on_both_sides_that_are_equally_likely(tmp_path):
    with pytest.raises(SpecificationError, match="across=True"):
        read_percentile_table(saved(tmp_path, ",P10,P50,P90\nP5,1,2,3\nP50,2,3,4\nP95,3,4,5"))


def test_q1_beside_q99_is_a_percentile(tmp_path):
    assert read_percentile_table(saved(tmp_path, "q1,3\nq50,8\nq99,20")).levels == [1, 50, 99]


def test_a_first_column_of_minima_holds_no_names(tmp_path):
    table = read_percentile_table(saved(tmp_path, "Min.,1st Qu.,Median,3rd Qu.,Max.\n1,2,3,4,9"))
    assert (table.names, table.values.ravel().tolist()) == (None, [2, 3, 4])
