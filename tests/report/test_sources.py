"""What a summary says of sources other than a Gaussian model."""

import math

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from powermethod.report import summarize, tables, verdict
from tests.sources.zoo_models import Doubled

CUBIC = pw.Polynomial.from_moments(skew=2, excess_kurtosis=7)


def by_quantity(rows):
    return {row.quantity: row for row in rows}


def test_a_zero_under_a_t_copula_is_no_independence():
    (pair,) = summarize(pw.Model([CUBIC] * 2, dependence=pw.StudentT(4))).pairs
    assert pair.achieved == pytest.approx(0, abs=1e-8)
    assert pair.intermediate < -0.03


def test_a_vine_shows_its_edges_and_only_the_bounds_that_it_has():
    summary = summarize(pw.Model([pw.Normal()] * 3, 0.5, dependence=pw.Vine("clayton", ["x2"])))
    assert [pair.bounds is None for pair in summary.pairs] == [False, True, False]
    assert tables.pair_rows(summary)[0][2:-1] == ["asked", "achieved", "lower bound", "upper bound"]
    (edges,) = tables.own_tables(summary)
    assert edges.rows[1] == ["x2, x1", "", "clayton", "0", "1.00613", ""]
    assert edges.rows[3][:2] == ["x1, x3", "x2"]


def test_maximum_entropy_has_no_gaussian_bounds():
    summary = summarize(pw.Model([pw.Bernoulli(0.25)] * 4, -0.25, dependence=pw.MaximumEntropy()))
    assert tables.pair_rows(summary)[1] == ["x1", "x2", "-0.2500", "-0.2500", ""]


def test_a_subclass_with_other_rows_is_only_simulated():
    summary = summarize(Doubled([pw.Normal()]), rng=1)
    assert not summary.variables
    assert by_quantity(summary.simulated.columns["x1"])["sd"].achieved == pytest.approx(2, abs=0.06)
    assert "exact" not in str(verdict(summary))

    class Named(pw.Model):
        pass

    assert summarize(Named([pw.Normal()])).simulated is None


def test_a_generators_moments_and_mardias_measures():
    cov = [[1], [0.4, 1], [0.3, 0.4, 1]]
    source = pw.IndependentGenerator(cov, mean=5, skew=2, excess_kurtosis=7, root="cholesky")
    summary = summarize(source, n=10)
    assert [row.achieved for row in summary.figures["x3"]] == pytest.approx([5, 1, 2, 7])
    assert [row.achieved for row in summary.figures[""]] == pytest.approx([16.378597, 41.951020])
    assert [pair.achieved for pair in summary.pairs] == pytest.approx([0.4, 0.3, 0.4])


def test_an_icc_is_exact_and_widens_the_standard_error():
    wards = pw.Clusters(pw.Model({"y": pw.Bernoulli(0.3)}), size=50, icc=0.05)
    summary = summarize(wards, n=20_000, rng=1)
    assert [row.achieved for row in summary.figures["y"]] == pytest.approx([0.05, 0.0857839])
    error = by_quantity(summary.simulated.columns["y"])["mean"].error
    assert error == pytest.approx(math.sqrt(0.21 * (1 + 49 * 0.05) / 20_000), rel=0.15)
    assert [row.achieved for row in summary.simulated.columns["cluster"]] == [400, 50]
    few = summarize(wards, n=400, rng=1).simulated
    assert not few.has_errors
    assert few.columns["y"][0].error is None


def test_a_calibrated_target_states_its_error():
    base = pw.Model([pw.Poisson(2)] * 3, 0.2)
    design = base.add(y=pw.Logistic(dict.fromkeys(base.names, 0.1), mean=0.3))
    summary = summarize(design.with_missing({"y": 0.1}), n=10)
    rows = by_quantity(summary.figures["y"])
    mean = rows["mean, as of step 1"]
    assert (mean.basis, rows["share missing"].basis) == ("calibrated", "exact")
    assert f"calibrated, with an error of up to {mean.error:.2g}" in verdict(summary).detail
    assert "until a later step" in verdict(summary).detail


def test_a_conditional_source_does_not_claim_its_models_targets():
    summary = summarize(pw.Model([pw.Normal()] * 2, 0.6).given(x1=(0, None)), rng=1)
    mean = summary.simulated.columns["x2"][0]
    assert mean.achieved == pytest.approx(0.6 * math.sqrt(2 / math.pi), abs=4 * mean.error)
    assert "before conditioning" in verdict(summary).detail


def test_requests_go_to_their_groups():
    arms = pw.Groups({"a": pw.Model({"y": CUBIC}), "b": pw.Model({"y": CUBIC})})
    found = verdict(summarize(arms, {"a": {"y": {"skew": 2}}, "b": {"y": {"skew": 1}}}, n=10))
    assert not found.is_met
    assert str(found).startswith("1 of 2 targets checked is missed. See 1 warning. Missed: 'y', ")
    with pytest.raises(pw.SpecificationError, match="names 'y', but the source has no such group"):
        summarize(arms, {"y": {"skew": 2}})


def test_a_median_at_a_tie_is_a_range():
    tied = pw.Model([pw.Ordinal([0.2, 0.3, 0.5]), pw.Ordinal([0.2, 0.31, 0.49]), stats.dgamma(3)])
    rows = [tables.margin_rows(each)[5] for each in summarize(tied).variables.values()]
    assert [row[2] for row in rows] == ["2 to 3", "2", "0"]
    asked = summarize(tied, {"x1": {"percentiles": {50: 3}}}).variables["x1"]
    assert not np.any([row.is_missed for row in asked.comparisons])
