"""Correlation matrices as programs write them and as journals print them."""

import numpy as np
import pandas as pd
import pytest

from powermethod import read_correlation
from powermethod.errors import SpecificationError
from tests.tables.saved_tables import saved, saved_workbook

pytestmark = pytest.mark.filterwarnings("ignore::powermethod.AdjustmentWarning")

MATRIX = np.array([[1, 0.25, -0.3], [0.25, 1, 0.4], [-0.3, 0.4, 1]])
NAMES = ["Age", "Gifts", "Trust"]
FULL = "1 .25 -.3\n.25 1 .4\n-.3 .4 1\n"

UNLABELLED = {
    "the macro's": FULL,
    "commas": FULL.replace(" ", ","),
    "decimal commas": "1;0,25;-0,3\n0,25;1;0,4\n-0,3;0,4;1",
    "decimal commas and spaces": "1\n,25 1\n-,3 ,4 1",
    "lower": "1\n.25 1\n-.3 .4 1",
    "upper": "1 .25 -.3\n1 .4\n1",
    "lower, no diagonal": ".25\n-.3 .4",
    "upper, no diagonal": ".25 -.3\n.4",
    "lower, dashes": "-\n.25 -\n-.3 .4 -",
    "upper, dashes": "- .25 -.3\n- .4\n-",
    "upper, filled with dashes": "1 .25 -.3\n- 1 .4\n- - 1",
    "whole, dashes": "- .25 -.3\n.25 - .4\n-.3 .4 -",
    "whole, blank diagonal": ",.25,-.3\n.25,,.4\n-.3,.4,",
    "upper, blank diagonal": ",.25,-.3\n,,.4\n,,",
    "spaced minus": "1\n.25 1\n\u2212\u00a0.3 .4 1",
    "pandas' numbers": ",0,1,2\n0,1,.25,-.3\n1,.25,1,.4\n2,-.3,.4,1",
    "R's numbers": "     [,1] [,2] [,3]\n[1,] 1 .25 -.3\n[2,] .25 1 .4\n[3,] -.3 .4 1",
    "title": "Pearson correlation matrix\n" + FULL,
    "title with a number": "Wave 1\n" + FULL,
    "note with a number": FULL + "Significant at 0.05",
}
LABELLED = {
    "header": "Age Gifts Trust\n" + FULL,
    "both": "Age Gifts Trust\nAge 1 .25 -.3\nGifts .25 1 .4\nTrust -.3 .4 1",
    "columns in another order": ",Trust,Age,Gifts\nAge,-.3,1,.25\nGifts,.4,.25,1\nTrust,1,-.3,.4",
    "journal": (
        "Table 2\nCorrelations among study variables\n\nVariable 1 2 3\n1. Age \u2014\n"
        "2. Gifts .25** \u2014\n3. Trust \u2212.30* .40*** \u2014\nNote. N = 527.\n*p < .05."
    ),
    "means on the left": (
        'Variable,M,SD,1,2\n1. Age,41.2,12.1,,\n2. Gifts,"1,200.5",300,.25**,\n'
        "3. Trust,3.2,0.9,-.30*,.40"
    ),
    "means and spaces": (
        "Variable M SD 1 2\n1. Age 41.2 12.1\n2. Gifts 2000 300 .25**\n3. Trust 3.2 0.9 -.30* .40"
    ),
    "means below, reliabilities": (
        ",1,2,3\n1. Age,(.81),,\n2. Gifts,.25,(.9),\n3. Trust,-.3,.4,(.7)\nM,1,2,3\nSD,.5,.6,.7"
    ),
    "blank diagonal": "1 2 3\n1. Age\n2. Gifts .25**\n3. Trust -.30 * .40a",
    "numbers in brackets": ",(1),(2),(3)\n(1) Age,1.0,,\n(2) Gifts,0.25*,1.0,\n(3) Trust,-.3,.4,1",
    "numbers in a column": ",,1,2,3\n1,Age,1,,\n2,Gifts,.25,1,\n3,Trust,-.3,.4,1",
    "no first row": ",Age,Gifts\nGifts,.25,\nTrust,-.3,.4",
    "no last row": ",Gifts,Trust\nAge,.25,-.3\nGifts,,.4",
    "Markdown": "| |1|2|3|\n|--|--|--|--|\n|Age|1| | |\n|Gifts|.25|1| |\n|Trust|-.3|.4|1|",
    "Stata": (
        "(obs=527)\n\n       |     Age   Gifts   Trust\n-------+------------------------\n"
        "   Age |  1.0000\n Gifts |  0.2500  1.0000\n Trust | -0.3000  0.4000  1.0000\n"
    ),
    "SPSS": "Correlations\n\t\tAge\tGifts\tTrust\n"
    + "".join(
        f"{name}\tPearson Correlation\t{row}\n\tSig. (2-tailed)\t\t.001\t.02\n\tN\t527\t527\t527\n"
        for name, row in zip(NAMES, FULL.replace(" ", "\t").splitlines(), strict=True)
    )
    + "** Correlation is significant at the 0.01 level (2-tailed).",
}


@pytest.mark.parametrize("text", UNLABELLED.values(), ids=UNLABELLED)
def test_a_matrix_without_names_is_an_array(tmp_path, text):
    matrix = read_correlation(saved(tmp_path, text))
    assert isinstance(matrix, np.ndarray)
    np.testing.assert_array_equal(matrix, MATRIX)


@pytest.mark.parametrize("text", LABELLED.values(), ids=LABELLED)
def test_a_matrix_with_names_is_a_frame(tmp_path, text):
    expected = pd.DataFrame(MATRIX, index=NAMES, columns=NAMES)
    pd.testing.assert_frame_equal(read_correlation(saved(tmp_path, text)), expected)


@pytest.mark.parametrize(
    "names", [["N", "E", "O"], ["E", "O", "Total"], ["2019", "2020", "2021"], ["T 1", "T 2", "T 3"]]
)
@pytest.mark.parametrize("numbered", [False, True])
def test_names_that_look_like_something_else(tmp_path, names, numbered):
    frame = pd.DataFrame(MATRIX, index=names, columns=[1, 2, 3] if numbered else names)
    found = read_correlation(saved(tmp_path, frame.to_csv()))
    assert found.index.tolist() == names
    np.testing.assert_array_equal(found, MATRIX)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,0\n0,1", 0),
        ("1 1\n1 1", 1),
        ("1 -1\n-1 1", -1),
        ("0,25", 0.25),
        ("2019,2020\n1,0\n0,1", 0),
    ],
)
def test_two_variables(tmp_path, text, value):
    np.testing.assert_array_equal(read_correlation(saved(tmp_path, text)), [[1, value], [value, 1]])


@pytest.mark.parametrize("first_row", ["1", "1 .25"])
def test_a_word_of_a_name_is_not_a_column_of_statistics(tmp_path, first_row):
    text = f"Mean age Total gifts\nMean age {first_row}\nTotal gifts .25 1"
    found = read_correlation(saved(tmp_path, text), ["Mean age", "Total gifts"])
    assert found.tolist() == [[1, 0.25], [0.25, 1]]


def test_names_choose_and_order_the_variables(tmp_path):
    path = saved(tmp_path, LABELLED["journal"])
    assert read_correlation(path, ["trust", "Age"]).tolist() == [[1, -0.3], [-0.3, 1]]
    with pytest.raises(SpecificationError, match="no variable 'Pay', only 'Age', 'Gifts', 'Trust'"):
        read_correlation(path, ["Age", "Pay"])


def test_without_names_the_size_must_agree(tmp_path):
    with pytest.raises(SpecificationError, match="is 3 by 3, but must be 2 by 2"):
        read_correlation(saved(tmp_path, FULL), ["a", "b"])


def test_a_workbook(tmp_path):
    rows = [[None, 1, 2], ["1. Age", "-"], ["2. Gifts", ".25**"], ["3. Trust", -0.3, 0.4]]
    np.testing.assert_array_equal(read_correlation(saved_workbook(tmp_path, {"r": rows})), MATRIX)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 .25 -.3\n.25 1 .4\n-.3 .5 1", "line 3, column 2: .* not symmetric.*line 2, column 3"),
        ("1 .25 -.3\n.25 1 .4", "line 2, column 1: .* not square: it has 2 rows of 3"),
        ("1 .25 -.3\n.25 1\n-.3 .4 1", "line 2, column 3: this row has 2"),
        ("1 .25 .\n.25 1 .4\n. .4 1", "line 1, column 3: this row has 2"),
        ("1\n.25 1\n- .4 1", "line 3, column 1: this row has 2"),
        ("1\n.25 1\nns .4 1", "line 3, column 1: expected a correlation, but found 'ns'"),
        ("1 x\n.1 1", "line 1, column 2: expected a correlation, but found 'x'"),
        ("1 NA\nNA 1", "line 2, column 1: this row has 1 .* no value missing"),
        ("1 25%\n25% 1", "line 1, column 2: expected a correlation"),
        ("1 1.5\n1.5 1", "line 1, column 2: a correlation lies between -1 and 1"),
        (".8 .5\n.5 .9", "line 1, column 1: the diagonal must hold 1"),
        ("1\n.25 1\n- .3 .4 1", "line 3, column 1: '-' is out of place"),
        ("a -\nb - .25 -\nc .3 .4 -", "line 2, column 2: '-' is out of place"),
        ("- - .25 .3\n- .4\n-", "line 1, column 2: '-' is out of place"),
        ("- .25 .3\n.25 - .4\n.3 - .4", "line 3, column 2: '-' is out of place"),
        ("a,1,,\nb,.25,1,\nc,.3,,.4,1", "line 3, column 4: .* same column"),
        (",b,a,c\na,1,,\nb,.25,1,\nc,.3,.4,1", "line 1, column 2: 'b' is not in the same place"),
        ("1. a,1\n3. b,.25,1", "line 2, column 1: row 3 follows row 1"),
        ("a,1\na,.25,1", "line 2, column 1: the name 'a' is also at line 1"),
        (";Pearson Correlation", "found no correlations"),
        ("Correlations\n", "found no correlations"),
    ],
)
def test_errors_give_the_place(tmp_path, text, message):
    with pytest.raises(SpecificationError, match=f"table.txt[,:] {message}"):
        read_correlation(saved(tmp_path, text))


@pytest.mark.parametrize("by", ["\t", "  ", " "])
def test_confidence_intervals_and_ns_are_passed_over(tmp_path, by):
    rows = ["Age|-", "Gifts|.25**|-", "|[.10, .39]", "Trust|-.30*|.40ns|-", "|[-.4, -.2]|[.3, .5]"]
    found = read_correlation(saved(tmp_path, "\n".join(rows).replace("|", by)), NAMES)
    np.testing.assert_array_equal(found, MATRIX)


def test_units_after_one_of_two_names_are_ignored(tmp_path):
    path = saved(tmp_path, "Age,1\nPay (2019),.25,1")
    assert read_correlation(path, ["pay", "Age (years)"]).tolist() == [[1, 0.25], [0.25, 1]]
    with pytest.raises(SpecificationError, match=r"no variable 'Pay \(2020\)'"):
        read_correlation(path, ["Age", "Pay (2020)"])


@pytest.mark.parametrize("by", ["\t", ";"])
def test_a_triangle_whose_labels_hold_more_digits_than_it_does(tmp_path, by):
    text = "1. Wave 1|-\n2. Wave 2|.3|-\n3. Wave 3|.2|.4|-\n".replace("|", by)
    assert read_correlation(saved(tmp_path, text)).loc["Wave 3", "Wave 2"] == 0.4
