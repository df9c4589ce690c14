"""From published tables to a model, in Python."""

import numpy as np
import pytest

import powermethod as pw
from tests.cli.running import EXAMPLE
from tests.tables.saved_tables import saved


@pytest.mark.filterwarnings("ignore:the cubic for the percentiles")
def test_the_papers_files_give_the_papers_model():
    table = pw.read_percentiles(EXAMPLE.with_name("ex2percentiles.txt"))
    matrix = pw.read_correlation(EXAMPLE.with_name("ex2correlations.txt"))
    model = pw.Model({name: pw.Polynomial.from_percentiles(table[name]) for name in table}, matrix)
    assert model.names == ("x1", "x2")
    assert model.intermediate[0, 1] == pytest.approx(0.1322980, abs=5e-8)


def test_a_column_makes_a_spline_and_what_is_left_out_is_a_warning(tmp_path):
    path = saved(tmp_path, ",Mean,P5,Median,P95\nPay,30,1,20,90")
    with pytest.warns(pw.AdjustmentWarning, match="not 'Mean'"):
        table = pw.read_percentiles(path)
    found = pw.Spline.from_percentiles(table["Pay"]).ppf([0.05, 0.5, 0.95])
    np.testing.assert_allclose(found, [1, 20, 90])
