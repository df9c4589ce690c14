"""Tables as consoles and clinical papers print them."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import powermethod as pw
from powermethod.errors import SpecificationError
from powermethod.tables.dialect import Dialect
from powermethod.tables.percentiles.reader import read_percentile_table
from tests.tables.saved_tables import saved

pytestmark = pytest.mark.filterwarnings("ignore::powermethod.AdjustmentWarning")

NAMES = ["age", "Life exp", "pay", "x4", "score"]
DATA = pd.DataFrame(np.random.default_rng(1).lognormal(size=(40, 5)), columns=NAMES)
DATA *= [30, 5, 1000, 0.5, -2]
LOWER = np.tri(5, dtype=bool)


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_percentile_table(saved(tmp_path, text), Dialect(**options))


@pytest.mark.parametrize("width", [35, 60, 200])
@pytest.mark.parametrize("prefix", ["", "## "])
@pytest.mark.parametrize(
    "frame",
    [DATA.describe(), DATA.describe().T, DATA.quantile([0.1, 0.5, 0.9]).T],
    ids=["describe", "across", "quantile"],
)
def test_pandas_percentiles_at_any_width(read, frame, width, prefix):
    lines = frame.to_string(line_width=width).split("\n")
    table = read(">>> df.describe()\n" + "".join(f"{prefix}{line}\n" for line in lines))
    assert (table.names, len(table.levels)) == (NAMES, 3)
    np.testing.assert_allclose(table.values, DATA.quantile(np.divide(table.levels, 100)), 1e-5)


@pytest.mark.parametrize("width", [35, 60, 200])
@pytest.mark.parametrize(
    "frame",
    [DATA.corr(), DATA.cov(), DATA.corr().where(LOWER), DATA.corr().where(~LOWER)],
    ids=["whole", "covariances", "lower", "upper"],
)
def test_pandas_correlations_at_any_width(tmp_path, frame, width):
    found = pw.read_correlation(saved(tmp_path, frame.to_string(line_width=width)))
    pd.testing.assert_frame_equal(found, DATA.corr(), atol=2e-6)


QUARTILES = {
    "R's summary": """\
      Age              Sex      Base excess
 Min.   :20.00   female:12   Min.   :-9.0
 1st Qu.:54.00   male  :18   1st Qu.:-3.4
 Median :62.00               Median :-1.2
 Mean   :61.25               Mean   :-1.5
 3rd Qu.:71.00               3rd Qu.:-0.5
 Max.   :90.00               Max.   : 4.0
 NA's   :2
""",
    "R's summary, wrapped": "   Age\nMin. :20\n1st Qu.:54\nMedian :62\nMean :61\n3rd Qu.:71\n"
    "  Base excess\nMin. :-9\n1st Qu.:-3.4\nMedian :-1.2\nMean :-1\n3rd Qu.:-0.5\n",
    "R's list": "$Age\n25% 50% 75%\n 54  62  71\n\n$`Base excess`\n 25%  50%  75%\n-3.4 -1.2 -0.5",
    "psych": ",vars,median,mad,Q0.25,Q0.5,Q0.75\nAge,1,62.0,9,54,62,71\n"
    "Base excess,2,-1.2,2,-3.4,-1.2,-0.5",
    "prefixes": "name,x_q1,xMedian,x_q3,95% CI\nAge,54,62,71,3\nBase excess,-3.4,-1.2,-0.5,1",
    "long labels": ",Age,Base excess\n25th percentile (all),54,-3.4\nMedian value,62,-1.2\n"
    "Upper quartile of all,71,-0.5",
    "dashes": "Variable,Median (IQR)\nAge,62 (54-71)\nBase excess,-1.2 (-3.4--0.5)",
    "bare commas": "Variable,Median (Q1, Q3)\nAge,62 (54, 71)\nBase excess,-1.2 (-3.4, -0.5)",
    "spaces": "Median [IQR]\nAge 62 [54, 71]\nBase excess \u22121\u00b72 [\u22123.4 to \u22120.5]",
    "decimal commas": "x;Median (IQR)\nAge;62 (54\u201371)\nBase excess;-1,2 (-3,4 - -0,5)",
    "in the labels": "Characteristic\tAll (N = 30)\nAge, median (IQR)\t62 (54-71)\n"
    "Male, n (%)\t18 (60)\nStay, median (range)\t5 (1-40)\nBMI, mean (95% CI)\t27 (26-28)\n"
    "Base excess (median [IQR])\t-1.2 [-3.4, -0.5]",
    "in a note": "Age\t62 (54-71)\nBase excess\t-1.2 (-3.4, -0.5)\n"
    "Data are median (IQR). CI=confidence interval.",
    "under headings": "Age\nMedian [Min, Max]\t62 [20, 90]\nMedian [Q1, Q3]\t62 [54, 71]\n"
    "Base excess\nMedian [Q1, Q3]\t-1.2 [-3.4, -0.5]",
    "beside means": "x\tMean (95% CI)\tMedian\tIQR\nAge\t61 (60-63)\t62\t54-71\n"
    "Base excess\t-1 (-2 to 0)\t-1.2\t-3.4 to -0.5",
    "in columns": "\tAge\tBase excess\nMedian (IQR)\t62 (54-71)\t-1.2 (-3.4, -0.5)",
}


@pytest.mark.parametrize("text", QUARTILES.values(), ids=QUARTILES)
def test_each_form_gives_the_quartiles(read, text):
    table = read(text)
    assert (table.names, table.levels) == (["Age", "Base excess"], [25, 50, 75])
    assert table.values.T.tolist() == [[54, 62, 71], [-3.4, -1.2, -0.5]]


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("  0%  25%  50%  75% 100%\n   1    2    3    4    5", [25, 50, 75]),
        ("   Min. 1st Qu.  Median\n      1       2       3\n3rd Qu.\n      4", [25, 50, 75]),
        ("0.1   2\n0.5   3\n0.9   4\nName: a, dtype: float64", [10, 50, 90]),
        ("Pay, median (P5\u2013P95)\t3 (2\u20134)", [5, 50, 95]),
    ],
)
def test_one_variable(read, text, levels):
    table = read(text)
    assert (table.levels, table.values.tolist()) == (levels, [[2], [3], [4]])


def test_each_group_of_a_table_1_has_variables_of_its_own(read):
    table = read("Median (IQR)\tDrug (n=9)\tPlacebo (n=9)\tp\nAge\t6 (5-7)\t3 (2-4)\t0.3")
    assert (table.names, table.values[1].tolist()) == (["Age: Drug", "Age: Placebo"], [6, 3])


@pytest.mark.parametrize(
    "label", ["wage_p{}", "{}th Percentile Weight (in kilograms)", "X{}.", "pay.{}."]
)
def test_five_rows_under_long_labels_are_five_variables(read, label):
    values = np.add.outer(np.arange(5), np.arange(5)) + 0.5
    labels = [label.format(level) for level in (5, 25, 50, 75, 95)]
    table = read(pd.DataFrame(values, range(2019, 2024), labels).to_csv(index_label="Year"))
    assert (table.names[0], table.levels) == ("2019", [5, 25, 50, 75, 95])
    np.testing.assert_array_equal(table.values.T, values)


def test_a_growth_chart_is_named_by_the_columns_that_vary(read):
    table = read("Sex,Months,L,S,P5,P50,P95\n1,24,-0.2,0.1,10,12,15\n1,36,-0.6,0.1,12,14,17")
    assert (table.names, table.values[0].tolist()) == (["24", "36"], [10, 12])
    assert "not 'L', 'S'" in table.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        ",A\n1,3.5\n2,4\n3,5\n4,6\n5,9",
        "     A\n[1,] 3\n[2,] 4\n[3,] 5\n[4,] 6\n[5,] 9",
        "[1] 3 4 5 6 9",
        "stat,A\nleast,3\nlow,4\nmid,5\nhigh,6\nmost,9",
        "Year,low,mid,high\n" + "".join(f"{2019 + k},{k},{k + 1},{k + 2}\n" for k in range(5)),
    ],
)
def test_labels_that_name_no_percentiles_get_a_note(read, text):
    assert "taken for the 10th, 25th, 50th, 75th and 90th" in read(text).notes[-1]
    assert not any("taken for" in note for note in read(text, labels=False).notes)


def test_names_that_hold_a_number_or_look_like_a_heading(read):
    assert read("PM 2.5  Total gifts\n" + "1.5  2\n" * 5).names == ["PM 2.5", "Total gifts"]
    assert read(",P10,P50,P90\nP,2.51,10.1,27.4\nK,1,2,3").names == ["P", "K"]


def test_plain_names_get_no_note(read):
    assert not read("Age,Pay\n1,2\n2,3\n3,4\n4,5\n5,6").notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x\tMedian (range)\nAge\t62 (20-90)", "a range or a confidence interval will not do"),
        ("Age\t62 (54-71)", "nothing says that '62 .54-71.' is a median"),
        ("Age\t62 (54-71)\nData are median (IQR) or median (range)", "nothing says"),
        ("x\tMedian (IQR)\nAge\t62 (17)", "width of an IQR"),
        ("x\tMedian (IQR)\nAge\t62 (71-54)", "must increase"),
        (DATA.describe().to_string(max_cols=2), "the console left out part"),
    ],
)
def test_a_refusal_names_the_cause_and_no_useless_option(read, text, cause):
    with pytest.raises(SpecificationError, match=cause) as refusal:
        read(text)
    assert not refusal.value.remedies


WHOLE = "     A     B     C\nA  1.0  0.25 -0.3\nB 0.25  1.00  0.4\nC -0.3  0.40  1.0\n"
MATRICES = {
    "corr.test": f"Call:corr.test(x = x, y = x)\nCorrelation matrix\n{WHOLE}Sample Size\n[1] 100\n"
    "Probability values (adjusted)\n  A B C\nA 0 1 1\nB 1 0 1\nC 1 1 0",
    "polychoric": f"Polychoric correlations\n{WHOLE}\n with tau of\n     1   2\nA -0.4 0.3\n"
    "B -1.1 0.5\nC -0.9 0.6",
    "list": f"$cor\n{WHOLE}\n$center\n  A   B   C\n1.2 7.6 3.1\n\n$n.obs\n[1] 31",
    "lowerCor": "  A     B\nA  1.00\nB  0.25  1.00\nC -0.30  0.40\n  C\nC  1.00",
    "dist": "      A     B\nB  0.25\nC -0.30  0.40",
    "NA above": ",A,B,C\nA,1,NA,NA\nB,.25,1,NA\nC,-.3,.4,1",
    "NA below": "A 1 .25 -.3\nB NA 1 .4\nC NA NA 1",
    "means below": "A 1\nB .25 1\nC -.3 .4 1\nM 0.1 0.2 0.4\nSD 6.0 12.9 0.7\nalpha .8 .7 .9",
    "covariances": "A 4\nB 1.5 9\nC -.6 1.2 1",
    "rounded by column": "A 1 .2500004 -.3\nB .250 1 .4\nC -.3 .4 1",
}


@pytest.mark.parametrize("text", MATRICES.values(), ids=MATRICES)
def test_each_form_gives_the_matrix(tmp_path, text):
    found = pw.read_correlation(saved(tmp_path, text))
    assert list(found) == ["A", "B", "C"]
    np.testing.assert_allclose(found, [[1, 0.25, -0.3], [0.25, 1, 0.4], [-0.3, 0.4, 1]], atol=1e-6)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("   A   B\nA     0.3\nB 0.3", ["A", "B"]),
        ("Age\nGifts .3**", ["Age", "Gifts"]),
        ("A B\nA 0.3\nB", ["A", "B"]),
        ("PA 1\nNA .3 1", ["PA", "NA"]),
        ("PA NA\n1 .3\n.3 1", ["PA", "NA"]),
    ],
)
def test_two_variables_keep_their_names(tmp_path, text, names):
    found = pw.read_correlation(saved(tmp_path, text))
    assert (list(found), found.iloc[0, 1]) == (names, 0.3)


def test_m_without_sd_is_a_variable(tmp_path):
    assert list(pw.read_correlation(saved(tmp_path, "A -\nF .1 -\nM .2 .3 -"))) == ["A", "F", "M"]


def test_covariances_are_never_read_silently(tmp_path):
    with pytest.warns(pw.AdjustmentWarning, match="read as a covariance matrix"):
        assert pw.read_correlation(saved(tmp_path, "4 1.2\n1.2 9"))[0, 1] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A,1,,\nB,(0.30),1,\nC,.2,.4,1", "'.0.30.' is in brackets"),
        ("A,4,(.5),.2\nB,(.5),9,.4\nC,.2,.4,2", "is in brackets"),
        ("A 1 NA NA\nB NA 1 .3\nC NA .3 1", "no value missing"),
        ("NA NA\nNA 1", "this correlation is missing"),
        ("Correlations, with SDs on the diagonal\nA,12.1,\nB,.3,4.2", "the diagonal must hold 1"),
        ("1 .2 .3\n.2 10 .4\n.3 .4 1", "the diagonal must hold 1"),
        ("4 7\n7 9", "this covariance gives 1.16667"),
        ("A;1,200;\nB;30;900", "'1,200' is ambiguous"),
        ("1 .123\n.124 1", "not symmetric"),
        ("1 .44\n.4 1", "not symmetric"),
    ],
)
def test_a_doubtful_matrix_is_refused(tmp_path, text, cause):
    with pytest.raises(SpecificationError, match=cause):
        pw.read_correlation(saved(tmp_path, text))


@pytest.mark.parametrize("reader", [pw.read_correlation, pw.read_percentiles])
def test_a_data_set_is_refused_before_it_is_split(tmp_path, reader):
    path = saved(tmp_path, "a,b\n" + "1.5,2.5\n" * 10**6)
    tracemalloc.start()
    try:
        with pytest.raises(SpecificationError, match="looks like a data set"):
            reader(path)
        assert tracemalloc.get_traced_memory()[1] < 2 * path.stat().st_size
    finally:
        tracemalloc.stop()
