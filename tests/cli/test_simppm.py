"""The main job, on the examples of Koran and Headrick (2016)."""

import io
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import powermethod as pw
from tests.cli.running import EXAMPLE, run
from tests.tables.saved_tables import saved, saved_workbook

EX1, EX2, R2 = (
    EXAMPLE.with_name(f"{name}.txt")
    for name in ("ex1percentiles", "ex2percentiles", "ex2correlations")
)
TABLE = np.loadtxt(EX2)
LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
misses_expected = pytest.mark.filterwarnings("ignore:the cubic for the percentiles")


@pytest.fixture
def simppm(capsys, tmp_path):
    """Run the command. An argument of several lines stands for a file that holds them."""

    def simppm(*arguments, status=0):
        files = [
            saved(tmp_path, each, f"file{at + 1}.txt") if "\n" in str(each) else each
            for at, each in enumerate(arguments)
        ]
        outcome = run(capsys, "simppm", *files)
        assert outcome.status == status, outcome.err
        return outcome

    return simppm


def rows_of(outcome):
    return np.loadtxt(io.StringIO(outcome.out), delimiter=" ", ndmin=2)


def shown(outcome, title, label):
    """The numbers in one row of one table of the summary."""
    section = outcome.err.partition(title)[2].partition("\n\n")[0]
    return [float(word) for word in re.search(f"\n{label} (.*)", section)[1].split()]


def test_the_first_example(simppm):
    outcome = simppm(EX1, "-n", 25, "--seed", 54321)
    assert shown(outcome, "Coefficients", "x1") == [205.8, 13.869234, 1.5221864, 0.9625014]
    assert rows_of(outcome).shape == (25, 1)
    assert "Seed: 54321" in outcome.err
    assert "Warning" not in outcome.err and "Note" not in outcome.err


@misses_expected
def test_the_second_example(simppm):
    outcome = simppm(EX2, R2, "-n", 1000, "--seed", 7654321)
    assert shown(outcome, "Coefficients", "x1") == [41.444, 10.78791, 1.1532084, 1.1102007]
    assert shown(outcome, "Coefficients", "x2") == [90.339, 71.871855, 132.53707, 95.214843]
    assert shown(outcome, "Intermediate", "x1") == [1, 0.1322980]
    assert shown(outcome, "Percentiles", "x2 asked") == TABLE[:, 1].tolist()
    achieved = shown(outcome, "Percentiles", "x2 achieved")
    assert achieved == pytest.approx([15.5, 72.94, 90.339, 228.33, 600.529], abs=0.005)
    (warning,) = re.findall("Warning.*", outcome.err)
    assert re.search("'x2'.*percentile 25 is 72.94.*, not 25.35.*--exact", warning)
    assert "8.8% of 'x2' is negative" in outcome.err
    model = pw.Model([pw.Polynomial.from_percentiles(column) for column in TABLE.T], 0.1)
    np.testing.assert_array_equal(rows_of(outcome), model.sample(1000, rng=7654321))


def test_a_text_file_gets_what_standard_output_gets(simppm, tmp_path):
    to_file = simppm(EX2, R2, "-n", 9, "--seed", 1, "-o", tmp_path / "out.txt")
    assert not to_file.out
    assert (tmp_path / "out.txt").read_text() == simppm(EX2, R2, "-n", 9, "--seed", 1).out


def test_a_chosen_seed_repeats_the_run(simppm):
    first = simppm(EX2, R2, "-n", 5)
    seed = re.search(r"Seed: (\d+)", first.err)[1]
    assert simppm(EX2, R2, "-n", 5, "--seed", seed).out == first.out


def test_exact_meets_every_percentile_and_the_correlation(simppm):
    n = 40_000
    outcome = simppm(
        EX2, R2, "-n", n, "--seed", 2, "--exact", "--lower", "18,0", "--upper", "x1=89"
    )
    rows = rows_of(outcome)
    assert "Warning" not in outcome.err
    assert shown(outcome, "Percentiles", "x2 achieved") == TABLE[:, 1].tolist()
    below = (rows[:, None] <= TABLE).mean(axis=0)
    assert np.abs(below - LEVELS[:, None]).max() < 4 * 0.5 / math.sqrt(n)
    assert (rows >= [18, 0]).all() and rows[:, 0].max() <= 89
    assert np.corrcoef(rows.T)[0, 1] == pytest.approx(0.1, abs=6 / math.sqrt(n))


@misses_expected
def test_bounds_truncate_the_cubic(simppm):
    outcome = simppm(EX2, R2, "-n", 2000, "--seed", 3, "--lower", "x2=0")
    assert rows_of(outcome)[:, 1].min() > 0
    cubic = pw.Polynomial.from_percentiles(TABLE[:, 1])
    expected = cubic.ppf(cubic.cdf(0) + LEVELS * cubic.sf(0))
    assert shown(outcome, "Percentiles", "x2 achieved") == pytest.approx(expected, rel=1e-6)
    assert "the truncated cubic for 'x2' misses" in outcome.err


def test_spearman_is_morans_at_n(simppm):
    outcome = simppm(EX2, "1 .7\n.7 1", "-n", 5, "--spearman")
    assert shown(outcome, "Intermediate", "x1")[1] == pytest.approx(0.811202, abs=1e-6)
    assert "population" not in outcome.err


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("0 1\n0 2\n1 3\n4 4\n9 5", ["-n", 20_000, "--exact"], "'x1' has ties"),
        ("1 1\n1.5 2\n3 3\n4.5 4\n5 5", ["-n", 20_000], "'x1' has turning points"),
    ],
)
def test_spearman_is_the_populations_where_moran_fails(simppm, table, options, cause):
    outcome = simppm(table, "1 .5\n.5 1", "--spearman", "--seed", 4, *options)
    assert re.search(f"{cause}.*population's Spearman", outcome.err)
    assert spearmanr(rows_of(outcome)).statistic == pytest.approx(0.5, abs=4 / math.sqrt(20_000))


@pytest.mark.parametrize("n", [0, 1])
def test_too_few_rows_for_a_correlation(simppm, n):
    outcome = simppm(EX2, R2, "-n", n, "--spearman")
    assert outcome.out.count("\n") == n
    population = 2 * math.sin(math.pi * 0.1 / 6)
    assert shown(outcome, "Intermediate", "x1")[1] == pytest.approx(population, abs=1e-7)


def test_a_cubic_that_turns_is_reported(simppm):
    assert "'x1' is not monotone" in simppm("1\n1.5\n3\n4.5\n5", "-n", 1).err


def test_without_correlations_the_variables_are_independent(simppm):
    outcome = simppm(EX2, "-n", 1)
    assert "independent" in outcome.err
    assert shown(outcome, "Intermediate", "x1") == [1, 0]


def test_other_percentiles(simppm):
    table = "P5 180\n" + "".join(
        f"P{100 * level:g} {value}\n" for level, value in zip(LEVELS, np.loadtxt(EX1), strict=True)
    )
    assert "the cubic does not use P5" in simppm(table, "-n", 1).err
    assert shown(simppm(table, "-n", 1, "--exact"), "Percentiles", "x1 achieved")[0] == 180


def test_names_come_from_either_file_and_match_the_matrix(simppm, tmp_path):
    out, model = tmp_path / "out.csv", tmp_path / "model.toml"
    simppm(EX2, "Age Gifts\n1 .1\n.1 1", "-n", 2, "-o", out)
    assert pd.read_csv(out).columns.tolist() == ["Age", "Gifts"]
    matrix = "1. Trust -\n2. gifts .4** -\n3. age .3* .1 -"
    outcome = simppm("Age Gifts\n" + EX2.read_text(), matrix, "-n", 2, "--save-model", model)
    assert "3 variables, of which 2 are used" in outcome.err
    assert pw.Model.load(model).target.tolist() == [[1, 0.1], [0.1, 1]]


@pytest.mark.parametrize("options", [[], ["--exact", "--lower", 0], ["--spearman", "--lower", 0]])
def test_the_saved_model_draws_the_same_rows(simppm, tmp_path, options):
    outcome = simppm(EX2, R2, "-n", 7, "--seed", 5, "--save-model", tmp_path / "m.toml", *options)
    expected = pw.Model.load(tmp_path / "m.toml").sample(7, rng=5)
    np.testing.assert_array_equal(rows_of(outcome), expected)


@pytest.mark.parametrize(("delimiter", "mark"), [(";", "."), (";", ","), ("\t", ","), (" ", ",")])
def test_both_files_saved_another_way(simppm, delimiter, mark):
    files = [path.read_text().replace(" ", delimiter).replace(".", mark) for path in (EX2, R2)]
    assert simppm(*files, "-n", 3, "--seed", 6).out == simppm(EX2, R2, "-n", 3, "--seed", 6).out


def test_each_file_has_its_own_options(simppm):
    files = "7 8\n" + EX2.read_text(), "9\n9 9\n" + R2.read_text()
    outcome = simppm(*files, "-n", 3, "--seed", 6, "--skip", 1, "--correlations-skip", 2)
    assert outcome.out == simppm(EX2, R2, "-n", 3, "--seed", 6).out


THREE = "1 1 1\n2 2 2\n3 3 3\n4 4 4\n5.2 5.2 5.2"
CONTRADICTORY = "1 .9 -.9\n.9 1 .9\n-.9 .9 1"


def test_repair_says_what_it_did(simppm):
    assert "nearest valid matrix" in simppm(THREE, CONTRADICTORY, "-n", 1, "--repair").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["1\n3\n2\n4\n5"], "file1.txt, line 3, column 1: percentiles must increase"),
        (["1\n2\n2\n4\n5"], "file1.txt, line 3, column 1: .* both 2.*--exact"),
        (["3\n3\n3\n3\n3", "--exact"], "variable 'x1': .*constant"),
        (["P25 1\nP50 2\nP75 4"], "lacks 10, 90. --exact"),
        ([EX2, "1 .95\n.95 1"], "'x1' and 'x2' .* 0.95: .* -0.79693.* to 0.88755"),
        ([EX2, "1 .1\n.2 1"], "file2.txt, line 2, column 1: the matrix is not symmetric"),
        ([EX1, R2], "is 2 by 2, but must be 1 by 1"),
        ([EX2, "a b c\n1 0 0\n0 1 0\n0 0 1"], "is 3 by 3, but must be 2 by 2"),
        ([THREE, CONTRADICTORY], "use --repair"),
        (["absent.txt"], "absent.txt: cannot be read"),
        ([EX2, "--lower", 18], r"'x2': .*line 1, column 2: .*15.5, which is below --lower \(18\)"),
        ([EX2, "--upper", 89, "--exact"], "'x2': .*line 5, column 2: .*above --upper"),
        ([EX2, "--lower", 5, "--upper", 1], "must be below upper"),
        ([EX2, "--lower", "0,0,0"], "--lower has 3 values for 2"),
        ([EX2, "--upper", "1,000"], "'000' is not a bound"),
        ([EX2, "--lower", "x1=0,5"], "'0,5' is not a bound"),
        ([EX2, "--lower", "nan"], "'nan' is not a bound"),
        ([EX2, "--lower", "age=18"], "no variable 'age', only 'x1', 'x2'"),
        ([EX2, "--lower", "x1=1,X1=2"], "given twice for 'x1'"),
        ([EX2, "--save-model", "out.txt"], "both name"),
    ],
)
def test_bad_input_is_explained_and_spares_the_output(
    simppm, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    old = saved(tmp_path, "old", "out.txt")
    outcome = simppm(*arguments, "-n", 5, "-o", old, status=1)
    assert re.search(f"Error: .*{message}", outcome.err)
    assert old.read_text() == "old"


@pytest.mark.parametrize("option", ["-o", "--save-model"])
def test_an_input_is_never_overwritten(simppm, tmp_path, option):
    matrix = saved(tmp_path, R2.read_text())
    assert "overwrite the input" in simppm(EX2, matrix, "-n", 5, option, matrix, status=1).err
    assert matrix.read_text() == R2.read_text()


def test_a_title_that_says_spearman_is_not_overlooked(simppm):
    matrix = "Table 4. Spearman rank correlations\n1\n.1 1\n"
    assert "give --spearman" in simppm(EX2, matrix, "-n", 2).err
    assert "give --spearman" not in simppm(EX2, matrix, "-n", 9, "--spearman", "--exact").err


def test_a_saved_model_is_tied_to_n_only_with_a_note(simppm, tmp_path):
    path = tmp_path / "model.toml"
    outcome = simppm(EX2, R2, "-n", 10, "--spearman", "--exact", "--save-model", path)
    assert "samples of 10 rows" in outcome.err
    assert pw.Model.load(path).sample_size == 10


def test_a_refusal_names_exact_only_if_it_helps(simppm):
    table = "Variable,P10,P25,P50,P75,P90\nA,4.7,5.1,5.8,6.4,7\nB,1.3,1.5,4.4,5.1,5.7"
    assert "--exact gives a model" in simppm(table, "1\n.85 1", "-n", 1, status=1).err
    simppm(table, "1\n.85 1", "-n", 1, "--exact")
    assert "--exact" not in simppm(table, "1\n.999 1", "-n", 1, status=1).err
    assert "--exact" not in simppm("3\n3\n3\n3\n3", "-n", 1, status=1).err


def test_clip_moves_a_correlation_to_its_bound(simppm, tmp_path):
    arguments = EX2, "1\n.99 1", "-n", 1
    assert "--clip gives a model" in simppm(*arguments, status=1).err
    outcome = simppm(*arguments, "--clip", "--save-model", tmp_path / "m.toml")
    assert re.search("Warning: 'x1' and 'x2' .* 0.99, .* its bound, 0.88755", outcome.err)
    z, weights = np.polynomial.hermite_e.hermegauss(8)
    values = [pw.Polynomial(pw.shape.percentile_coefficients(q)).transform(z) for q in TABLE.T]
    (a, c), (_, b) = np.cov(values, aweights=weights)
    assert pw.Model.load(tmp_path / "m.toml").target[0, 1] == pytest.approx(c / math.sqrt(a * b))


def test_options_that_help_only_together_are_named_together(simppm):
    arguments = "1 1 1\n2 2 2\n3 3 3\n4 4 5\n5.2 5.2 12", "1\n0 1\n.99 .99 1", "-n", 1
    assert "--clip --repair gives a model" in simppm(*arguments, status=1).err
    simppm(*arguments, "--clip", "--repair")


def test_exact_meets_medians_and_quartiles(simppm):
    outcome = simppm("x\tMedian (IQR)\nCRP\t5.2 (2.1-12.4)", "-n", 1, "--exact", "--lower", 0)
    assert shown(outcome, "Percentiles", "CRP achieved") == [2.1, 5.2, 12.4]


def test_a_doubt_is_settled_by_the_flag_of_its_own_file(simppm, tmp_path):
    assert "give --header" in simppm("101 102\n" + EX2.read_text(), "-n", 1, status=1).err
    book = saved_workbook(tmp_path, {"Men": [[1], [0.1, 1]], "Women": [[1], [0.2, 1]]})
    assert "--correlations-sheet Men" in simppm(EX2, book, "-n", 1, status=1).err
