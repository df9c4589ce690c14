import numpy as np
import pytest
from scipy import stats

import powermethod as pw


def test_the_density_and_cdf_are_weighted_sums():
    a, b, x = stats.norm(-2, 1), stats.gamma(3), np.linspace(-8, 30, 21)
    mixture = pw.Mixture([pw.Normal(-2, 1), b], [0.3, 0.7])
    assert mixture.pdf(x) == pytest.approx(0.3 * a.pdf(x) + 0.7 * b.pdf(x), rel=1e-12, abs=0)
    assert mixture.sf(x) == pytest.approx(0.3 * a.sf(x) + 0.7 * b.sf(x), rel=1e-12, abs=0)
    assert mixture.var() == pytest.approx(0.3 * (1 + 4) + 0.7 * (3 + 9) - 1.5**2, rel=1e-10)


def test_discrete_components_make_a_discrete_mixture():
    mixture = pw.Mixture([pw.Poisson(2), pw.Ordinal([0.5, 0.5], [0.5, 2])], [0.6, 0.4])
    assert mixture.is_discrete and not mixture.is_integer
    assert mixture.pmf([0.5, 2]) == pytest.approx([0.2, 0.2 + 0.6 * stats.poisson(2).pmf(2)])


def test_mixtures_nest():
    a, b, c = pw.Normal(), pw.Normal(3), pw.Poisson(1)
    nested = pw.Mixture([pw.Mixture([a, b], [0.5, 0.5]), c], [0.8, 0.2])
    flat = pw.Mixture([a, b, c], [0.4, 0.4, 0.2])
    assert nested.cumulants() == pytest.approx(flat.cumulants(), rel=1e-9)


def test_a_narrow_mixture_far_from_zero_keeps_its_digits():
    mixture = pw.Mixture([pw.Normal(1, 1e-9), pw.Normal(1, 2e-9)], [0.5, 0.5])
    assert mixture.var() == pytest.approx(2.5e-18, rel=1e-10, abs=0)


def test_one_heavy_component_takes_the_variance_away():
    with pytest.raises(pw.InfeasibleError, match="no finite mean"):
        pw.Mixture([pw.Normal(), stats.cauchy()], [0.99, 0.01]).var()
    assert pw.Mixture([pw.Normal(), stats.cauchy()], [1, 0]).var() == pytest.approx(1)


@pytest.mark.parametrize(
    ("components", "weights", "message"),
    [
        ([], [], "list of margins"),
        ([pw.Normal()], [0.5, 0.5], "1 components but 2 weights"),
        ([pw.Normal(), pw.Normal()], [1, 1], "weights must sum to 1"),
        ([pw.Normal(), "x"], [0.5, 0.5], "component 2"),
        ([pw.Normal(), pw.Ordinal([0.5, 0.5], ["a", "b"])], [0.5, 0.5], "same labels"),
        ([pw.Normal(), pw.Poisson(2e7)], [0.5, 0.5], "too many"),
    ],
)
def test_bad_parameters(components, weights, message):
    with pytest.raises(pw.SpecificationError, match=message):
        pw.Mixture(components, weights)


def test_a_point_mass_shares_its_middle_rank():
    # Ties with probability p take p^3 of the ranks' variance, and none of their covariance.
    half_zero = pw.Mixture([pw.Bernoulli(1e-12), stats.expon()], [0.5, 0.5])
    bounds = pw.correlation_bounds(half_zero, pw.Normal(), kind="spearman")
    assert bounds == pytest.approx(np.array([-1, 1]) * np.sqrt(1 - 0.5**3), abs=1e-7)
