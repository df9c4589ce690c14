"""Tables as programs and papers print them, and near misses that must be read otherwise."""

import numpy as np
import pytest

import powermethod as pw
from powermethod.tables.data.label_order import natural_order
from tests.tables.saved_tables import saved

pytestmark = pytest.mark.filterwarnings("ignore:.*(skipped|only percentiles|left out)")

QUARTILES = {"Age": {25: 54, 50: 62, 75: 71}, "BMI": {25: 24, 50: 27, 75: 30}}


@pytest.mark.parametrize(
    "text",
    [
        "Median (IQR)\tCharacteristic\n62 (54-71)\tAge\n27 (24-30)\tBMI",
        "Median (IQR)  Variable\n62 (54-71)  Age\n27 (24-30)  BMI",
        "All;Variable\n62 (54-71);Age, median (IQR)\n9 (60);Male, n (%)\n"
        "27 (24-30);BMI, median (IQR)",
        "P25,P50,P75,Variable\n54,62,71,Age\n24,27,30,BMI",
        "N,Name,Q1,Median,Q3\n90,Age,54,62,71\n80,BMI,24,27,30",
        "Variable,N,Median,IQR,Range\nAge,90,62,54-71,20-90\nBMI,80,27,24-30,18-44",
        "No.,Variable,Median (IQR)\n1,Age,62 (54-71)\n2,BMI,27 (24-30)",
        ";All;OR (95% CI)\nAge, median (IQR);62 (54-71);2 (1-4)\n"
        "BMI, median (IQR);27 (24-30);3 (2-5)",
        "  var p25 p50 p75\n1 Age  54  62  71\n2 BMI  24  27  30",
        "# A tibble: 2 x 4\n  var     p25   p50   p75\n  <chr> <dbl> <dbl> <dbl>\n"
        "1 Age      54    62    71\n2 BMI      24    27    30",
        "     count  mean  std  25%  50%  75%\nkind                                \n"
        "Age      9    61   10   54   62   71\nBMI      9    27    4   24   27   30",
        "    25% 50% 75%\nAge  54  62  71   \nBMI  24  27  30   ",
        ",Age,BMI,sex\ncount,9,9,9\nunique,,,2\n25%,54,24,\n50%,62,27,\n75%,71,30,",
        "Who,wagep25,wagep50,wagep75\nAge,54,62,71\nBMI,24,27,30",
    ],
)
def test_names_and_quartiles_are_found(tmp_path, text):
    assert pw.read_percentiles(saved(tmp_path, text)).to_dict() == QUARTILES


@pytest.mark.parametrize(
    ("header", "levels"),
    [
        ("Month,P01,P1,P50,P99,P999", [0.1, 1, 50, 99, 99.9]),
        ("Month,P01,P05,P50,P95,P99", [1, 5, 50, 95, 99]),
        ("Month,q025,q25,q50,q75,q975", [2.5, 25, 50, 75, 97.5]),
        ("Month,C3,C10,C50,C90,C97", [3, 10, 50, 90, 97]),
    ],
)
def test_five_rows_under_terse_labels_are_five_variables(tmp_path, header, levels):
    rows = [",".join(str(month + 10 * k) for k in range(6)) for month in range(3, 8)]
    table = pw.read_percentiles(saved(tmp_path, "\n".join([header, *rows])))
    assert table["3"].to_dict() == dict(zip(levels, [13, 23, 33, 43, 53], strict=True))


def test_a_listing_needs_no_median(tmp_path):
    path = saved(tmp_path, "   count  mean  std  10%  25%  90%\na      9     5    2    1    3    8")
    assert pw.read_percentiles(path).to_dict() == {"a": {10: 1, 25: 3, 90: 8}}


def test_the_macros_variables_may_end_in_numbers_like_levels(tmp_path):
    path = saved(tmp_path, "temp10,temp50,temp90\n1,9,2\n2,10,4\n3,11,6\n4,12,8\n5,13,10")
    assert list(pw.read_percentiles(path)) == ["temp10", "temp50", "temp90"]


def test_a_tibble_that_was_cut_short_is_refused(tmp_path):
    path = saved(tmp_path, "  var p25 p50 p75\n1 Age 54 62 71\n2 BMI 24 27 30\n# i 9 more rows")
    with pytest.raises(pw.SpecificationError, match="left out part"):
        pw.read_percentiles(path)


@pytest.mark.parametrize(
    "text",
    [
        "   a  b  c\na  1.0\nb  -0.3*  1.0\n   0.0100\nc  0.2  0.4*  1.0\n   0.2000  0.0010",
        "a 1 -.3 .2\n  <.0001 0.2\nb -.3 1 .4\n  <.0001 0.01\nc .2 .4 1\n  0.2 0.01",
        "a 1\nb -.3 1\nc .2 .4 1\nMeans 42 3 7\nStandard Deviations 11 0.8 1.1",
        ",a,b,c\na,1\nb,-.3,1\nc,.2,.4,1\nStDev,.5,.7,.9",
    ],
)
def test_rows_of_p_values_and_sds_are_passed_over(tmp_path, text):
    found = pw.read_correlation(saved(tmp_path, text), ["a", "b", "c"])
    assert found.tolist() == [[1, -0.3, 0.2], [-0.3, 1, 0.4], [0.2, 0.4, 1]]


@pytest.mark.parametrize("text", [".04\n.01 .09", ".04 .01\n.09"])
def test_a_triangle_that_could_be_covariances_says_what_was_assumed(tmp_path, text):
    path = saved(tmp_path, text)
    assert pw.read_correlation(path).shape == (3, 3)
    assert pw.read_correlation(path, ["a", "b", "c"]).shape == (3, 3)
    with pytest.raises(pw.SpecificationError, match=r"must be 2 by 2.*say so in a title"):
        pw.read_correlation(path, ["a", "b"])
    with pytest.warns(pw.AdjustmentWarning, match="read as a covariance matrix"):
        found = pw.read_correlation(saved(tmp_path, "Covariances\n\n" + text), ["a", "b"])
    np.testing.assert_allclose(found[0, 1], 1 / 6)


@pytest.mark.parametrize("text", [".3", ".3\n.4 .5", "Correlations\n\n.4\n.1 .5"])
def test_a_triangle_that_cannot_be_covariances_needs_no_note(tmp_path, text):
    assert pw.read_correlation(saved(tmp_path, text))[0, 0] == 1


@pytest.mark.parametrize(
    "text",
    [
        "1st|2nd|3rd|10th",
        "<1m|1m-5m|>5m",
        "9_17|18_24|25_plus",
        "under 2 weeks|2-4 weeks|1-6 months|6 months to 1 year|1-2 years|over 2 years",
        "0-9 years|10-19|20+",
    ],
)
def test_bands_with_suffixes_and_units_have_their_order(text):
    labels = text.split("|")
    assert natural_order(labels[::-1]) == labels
