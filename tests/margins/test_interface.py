"""What other packages ask of a margin, whatever its family."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from powermethod.modelfile.variables import margin_table
from tests.margins.zoo import CUBIC, MARGINS, TURNING


@pytest.mark.parametrize("margin", MARGINS.values(), ids=MARGINS)
def test_the_family_is_the_model_files(margin):
    assert margin.family == margin.untruncated.family == margin_table(margin)["family"]
    assert margin.is_monotone == (margin.turning_points.size == 0)


def test_parts_and_notes():
    adjusted = pw.Polynomial.from_moments(
        skew=0, excess_kurtosis=1.2, fifth=0, sixth=48 / 7, adjust_sixth=True
    )
    note = f"{adjusted.sixth_adjustment:.7g} was added to the sixth cumulant"
    mixed = pw.Mixture([CUBIC, adjusted.truncate(upper=2)], [0.5, 0.5]).truncate(lower=0)
    assert [part.untruncated for part in mixed.untruncated.components] == [CUBIC, adjusted]
    assert mixed.notes == (f"in component 2, {note}, to get a monotone polynomial.",)
    assert (CUBIC.notes, CUBIC.components, CUBIC.categories) == ((), (), None)
    assert MARGINS["spaced ordinal"].categories.tolist() == [-9, -1.5, 0, 0.25, 40]


def test_normal_interval_keeps_its_digits_in_both_tails():
    def z_of(tail):
        return float(mpmath.findroot(lambda z: mpmath.log(mpmath.ncdf(z) / tail), -10))

    wait = pw.as_margin(stats.expon())
    assert wait.normal_interval(1e-100, 400) == pytest.approx(
        (z_of(mpmath.mpf(1e-100)), -z_of(mpmath.exp(-400))), rel=1e-13
    )
    at_least = [mpmath.gammainc(k, 0, 2, regularized=True) for k in (60, 61)]
    expected = [-z_of(tail) for tail in at_least]
    assert pw.Poisson(2).normal_interval(60, 60) == pytest.approx(expected, rel=1e-13)
    y = CUBIC.transform([-30, 30])
    assert CUBIC.normal_interval(*y) == pytest.approx((-30, 30), rel=1e-14)


@pytest.mark.parametrize(
    ("margin", "lower", "upper"),
    [
        (pw.Poisson(2), 1.5, 1.5),
        (pw.Poisson(2), 1.2, 1.8),
        (MARGINS["spaced ordinal"], 0, 0),
        (pw.Spline([40, 40, 70, 95], [0, 5, 30, 200], lower=0), 1, 4),
        (pw.Mixture([stats.uniform(0, 1), stats.uniform(2, 1)], [0.5, 0.5]), 1.5, 1.5),
    ],
)
def test_a_gap_has_no_normal_interval(margin, lower, upper):
    assert np.isnan(margin.normal_interval(lower, upper)).all()


def test_normal_interval_of_a_count_with_a_fractional_start():
    count = pw.as_margin(stats.poisson(3, loc=0.1))
    k = np.arange(12)
    assert np.array(count.normal_interval(k + 0.1, k + 0.1)) == pytest.approx(
        stats.norm.isf(stats.poisson(3).sf([k - 1, k]))
    )


def test_a_turn_that_is_never_drawn_leaves_the_middle_branch():
    nearly_normal = pw.Polynomial([0, 1, 0, -1 / 300])  # Turns at -10 and 10.
    assert nearly_normal.normal_interval(5 - 125 / 300, np.inf) == pytest.approx((5, 10))
    assert np.isnan(nearly_normal.normal_interval(7, 8)).all()
    assert TURNING.truncate(-1, 2).normal_interval(-1, 2) == (-np.inf, np.inf)


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda: pw.Polynomial.from_moments(skew=1, kurtosis=5), "subtract 3"),
        (lambda: pw.Johnson(skewness=1, excess_kurtosis=5), "Use 'skew'"),
        (lambda: pw.minimum_kurtosis(skewness=1), "Use 'skew'"),
        (lambda: pw.Poisson(2).sample(5, seed=1), "Use 'rng'"),
        (lambda: pw.Poisson(lam=2), "Use 'mean'"),
        (lambda: pw.Normal().truncate(min=0), "Use 'lower'"),
        (lambda: pw.Mixture([CUBIC], weight=[1]), "Did you mean 'weights'"),
        (lambda: pw.Mixture(component=[CUBIC], weights=[1]), "Did you mean 'components'"),
    ],
)
def test_a_keyword_from_another_library_gets_a_hint(call, hint):
    with pytest.raises(pw.SpecificationError, match=hint):
        call()


MANY = np.linspace(0.9, 0.1, 900)


@pytest.mark.parametrize(
    "call",
    [
        lambda many: pw.Normal(many),
        lambda many: pw.TruncatedNormal.from_moments(mean=many, sd=1),
        lambda many: pw.Ordinal.from_cumulative(many),
        lambda many: pw.Ordinal([0.5, 0.5], set(many)),
        lambda many: pw.Mixture(np.array(many), [1]),
        lambda many: pw.Mixture([many], [1]),
        lambda many: pw.as_margin(stats.gamma(many)),
        lambda many: pw.Model(set(many)),
        lambda many: pw.Model({tuple(many): CUBIC}),
        lambda many: pw.cumulants([1, 2, 3], method=many),
        lambda many: pw.Polynomial.from_data(MANY**2, order=many),
        lambda many: pw.Polynomial.from_distribution(CUBIC, order=many),
        lambda many: pw.Polynomial.from_moments(skew=0, excess_kurtosis=1, monotone=many),
        lambda many: pw.Spline.from_percentiles({25: 1, 50: many}),
        lambda many: pw.minimum_kurtosis(many),
        lambda many: CUBIC.score(many),
    ],
)
@pytest.mark.parametrize("many", [MANY, MANY.tolist()], ids=["array", "list"])
def test_a_misplaced_array_is_not_printed_whole(call, many):
    with pytest.raises(pw.SpecificationError) as caught:
        call(many)
    assert len(str(caught.value)) < 300
