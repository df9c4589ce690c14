import io
import math

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from powermethod import report
from tests.margins.zoo import MARGINS

Figure = pytest.importorskip("matplotlib.figure").Figure
Text = pytest.importorskip("matplotlib.text").Text

AWKWARD = {
    "Cauchy": pw.as_margin(stats.cauchy()),
    "infinite density": pw.as_margin(stats.chi2(1)),
    "large count": pw.Poisson(1e6),
    "large count or 0": pw.Poisson(1e5, zero_inflation=0.3),
    "count that is always 0": pw.Poisson(1e-20),
    "rare": pw.Bernoulli(1e-6),
    "far": pw.Normal(1e12, 1),
    "beyond a float's digits": pw.Normal(1e18, 1),
    "tiny": pw.Normal(0, 1e-100),
    "many labels": pw.Ordinal(np.full(200, 0.005), [f"level {i}" for i in range(200)]),
    "many fractions": pw.Ordinal(np.full(200, 0.005), np.arange(200) / 7),
    "mostly 0": pw.Mixture([pw.Poisson(1e-20), stats.expon()], [0.999, 0.001]),
    "rounded data": pw.Spline.from_data(np.repeat([0.5, 1.5, 4], [30, 50, 20])),
}
MODEL = pw.Model(
    {"a": pw.Normal(), "b": pw.Poisson(2), "c": pw.Bernoulli(0.4)},
    {("a", "b"): 0.5, ("b", "c"): -0.2},
)


def drawn(ax, label):
    (artist,) = (child for child in ax.get_children() if child.get_label() == label)
    return artist


def heights(artist):
    """Of separate bars, or of a histogram."""
    return artist.get_xy()[1::4, 1] if hasattr(artist, "get_xy") else artist.get_data().values


def texts(labels):
    return [label.get_text() for label in labels]


@pytest.mark.parametrize("margin", (MARGINS | AWKWARD).values(), ids=list(MARGINS | AWKWARD))
def test_every_margin_is_drawn_where_its_sample_lies(margin):
    sample = margin.sample(4000, rng=1)
    density, cdf, transform = Figure().subplots(3)
    assert report.plot_density(margin, sample, ax=density) is density
    assert report.plot_cdf(margin, sample, ax=cdf) is cdf
    assert report.plot_transform(margin, ax=transform) is transform
    for low, high in (density.get_xlim(), cdf.get_xlim(), transform.get_ylim()):
        assert np.mean((low <= sample) & (sample <= high)) > 0.9
    assert 0 < density.get_ylim()[1] < math.inf
    if margin is not AWKWARD["beyond a float's digits"]:
        gap = drawn(cdf, "model").get_ydata() - drawn(cdf, "simulated").get_ydata()
        assert np.abs(gap).max() < stats.kstwo(sample.size).isf(1e-4)
    if margin.is_discrete:
        model, simulated = (heights(drawn(density, label)) for label in ("model", "simulated"))
        assert model.sum() > 0.99
        assert simulated == pytest.approx(model, abs=4.5 * 0.5 / math.sqrt(sample.size))


def test_the_curve_is_the_density():
    x, y = drawn(report.plot_density(stats.gamma(3)), "model").get_data()
    assert y == pytest.approx(stats.gamma(3).pdf(x))


def test_bars_are_probabilities_under_their_labels():
    ax = report.plot_density(pw.Ordinal([0.5, 0.2, 0.3], ["no", "unsure", "yes"]))
    assert heights(drawn(ax, "model")) == pytest.approx([0.5, 0.2, 0.3])
    assert texts(ax.get_xticklabels()) == ["no", "unsure", "yes"]


def test_a_point_mass_is_a_stem_and_no_part_of_the_histogram():
    margin = pw.Mixture([pw.Bernoulli(0.25), stats.uniform(2, 3)], [0.8, 0.2])
    sample = margin.sample(2000, rng=1)
    ax = report.plot_density(margin, sample)
    histogram = drawn(ax, "simulated").get_data()
    assert histogram.values @ np.diff(histogram.edges) == pytest.approx(np.mean(sample > 1))
    assert np.array(ax.collections[0].get_segments())[:, 1].ravel() == pytest.approx(
        [0, 0.6, 1, 0.2]
    )
    assert texts(ax.texts) == ["60%"]


def test_bins_of_a_count_hold_equally_many_values():
    edges = drawn(report.plot_density(pw.Poisson(400)), "model").get_data().edges
    assert set(np.diff(edges)) == {3}
    assert set(edges % 1) == {0.5}


def test_a_tail_that_is_left_out_is_owned_up_to():
    ax = report.plot_density(stats.cauchy())
    edge = drawn(ax, "model").get_xdata().max()
    assert texts(ax.texts) == [f"{200 * stats.cauchy.sf(edge):.2g}% lies outside"]


def test_percentiles_are_marked_even_far_from_the_curve():
    ax = report.plot_cdf(pw.Normal(), percentiles={50: 0, 90: 40})
    assert drawn(ax, "asked").get_xydata().tolist() == [[0, 0.5], [40, 0.9]]
    assert ax.get_xlim()[1] > 40


def test_turning_points_are_marked_and_the_backward_branches_shaded():
    ax = report.plot_transform(pw.Polynomial([0, 48, 0, -1]))
    assert drawn(ax, "turns").get_xydata().ravel() == pytest.approx([-4, -128, 4, 128])
    assert [(band.get_x(), band.get_width()) for band in ax.patches] == [(-4.5, 0.5), (4, 0.5)]


def test_heat_maps_show_the_matrix_that_is_named():
    with pytest.warns(pw.AdjustmentWarning):
        model = pw.Model([pw.Poisson(2)] * 3, -0.6, repair=True)
    matrices = {
        "asked": model.target,
        "achieved": model.correlation(),
        "difference": model.correlation() - model.target,
        "intermediate": model.intermediate,
    }
    for which, matrix in matrices.items():
        ax = report.plot_correlation(model, which)
        assert np.asarray(ax.images[0].get_array()) == pytest.approx(matrix)
        assert ax.images[0].norm(0) == 0.5


def test_fifty_names_do_not_overlap():
    model = pw.Model({f"questionnaire item {i}": pw.Normal() for i in range(50)}, 0.1)
    ax = report.plot_correlation(model)
    ax.figure.draw_without_rendering()
    for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
        boxes = [label.get_window_extent() for label in labels]
        assert len(boxes) == 50
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_each_pair_is_scattered_in_its_own_cell():
    sample = MODEL.sample(1000, rng=1)
    ax = report.plot_scatter_matrix(MODEL, sample)
    x, y = ax.lines[0].get_data()
    for column, row, correlation in ((0, 1, 0.5), (0, 2, 0), (1, 2, -0.2)):
        inside = (np.floor(x) == column) & (np.floor(y) == 2 - row)
        assert inside.sum() > 990
        assert np.corrcoef(x[inside], y[inside])[0, 1] == pytest.approx(correlation, abs=0.12)
    numbers = {text.get_position(): text.get_text() for text in ax.texts}
    assert numbers == {(1.5, 2.5): "0.50", (2.5, 2.5): "0.00", (2.5, 1.5): "-0.20"}


def test_the_scatter_matrix_chooses_the_most_correlated_variables():
    model = pw.Model([pw.Normal()] * 30, {("x17", "x29"): -0.8})
    chosen = texts(report.plot_scatter_matrix(model, rng=1).get_xticklabels())
    assert chosen == [f"x{i}" for i in (*range(1, 9), 17, 29)]
    assert texts(report.plot_scatter_matrix(model, names=["x9"], rng=1).get_yticklabels()) == ["x9"]


def test_awkward_margins_share_a_scatter_matrix():
    model = pw.Model(AWKWARD)
    x, y = report.plot_scatter_matrix(model, names=model.names, rng=1).lines[0].get_data()
    assert np.isfinite(x + y).reshape(-1, 1000).mean(axis=1).min() > 0.9


def test_shapes_lie_among_the_true_limits():
    margins = {"exponential": stats.expon(), "z": pw.Normal(), "iq": pw.Normal(100, 15)}
    ax = report.plot_shapes(margins | {"t": stats.t(4), "steep": stats.gamma(0.16)})
    assert ax.lines[-1].get_xydata().tolist() == [[2, 6], [0, 0], [5, 37.5]]
    assert {"exponential", "z and 1 more"} < set(texts(ax.texts))
    assert texts(ax.texts)[-1] == "Kurtosis infinite or off the chart: t"
    for order, name, skews in ((3, "cubic", (0.5, -1.5, 2.5, 5.3)), (5, "quintic", (-0.8, 2.2))):
        curve = drawn(ax, f"least for a {name}").get_data()
        for skew in skews:
            least = pw.minimum_kurtosis(skew, order=order)
            assert np.interp(skew, *curve) == pytest.approx(least, abs=0.02, rel=0.01)
    monotone = drawn(ax, "monotone cubics").get_path()
    for skew, kurtosis in ((2, 7), (-2, 7), (1.75, 3.75), (0, -0.1), (0, 43), (0, 44)):
        cubic = pw.Polynomial.from_moments(skew=skew, excess_kurtosis=kurtosis)
        assert monotone.contains_point((skew, kurtosis)) == cubic.is_monotone


def test_names_cross_no_curve_and_the_scale_is_owned_up_to():
    margins = {"satisfaction": pw.Ordinal([0.2, 0.3, 0.5]), "uniform": stats.uniform()}
    ax = report.plot_shapes(margins | {"beta": stats.beta(0.7, 2), "steep": stats.gamma(0.05)})
    ax.figure.draw_without_rendering()
    assert len(ax.texts) == 4
    for name in ("cubic", "quintic"):
        skew, kurtosis = drawn(ax, f"least for a {name}").get_data()
        dense = np.linspace(skew[0], skew[-1], 20_000)
        points = ax.transData.transform(np.column_stack([dense, np.interp(dense, skew, kurtosis)]))
        points = points[np.isfinite(points).all(axis=1)]
        for text in ax.texts:
            # Without the line that may lead to it.
            assert not Text.get_window_extent(text).count_contains(points)
    assert "not a linear scale" in ax.get_ylabel()


def test_normal_scores_show_the_copula():
    def outside(dependence):
        """The shares of points beyond the ring, in the lower and the upper corner."""
        model = pw.Model([stats.expon()] * 2, 0.4, dependence=dependence)
        ring, points = report.plot_scatter_matrix(model, rng=1, normal_scores=True).lines
        beyond = points.get_xydata()[~ring.get_path().contains_points(points.get_xydata())]
        return np.sum((beyond < 0.5).all(axis=1)), np.sum((beyond > 0.5).all(axis=1)), len(beyond)

    assert outside(None)[2] == pytest.approx(40, abs=4 * 40**0.5)
    assert outside(pw.StudentT(2))[2] > 40 + 4 * 40**0.5
    lower, upper, _ = outside(pw.Vine("gumbel"))
    assert upper > lower


def test_a_scatter_matrix_of_a_design_has_the_samples_correlations():
    wards = pw.Clusters(pw.Model({"a": pw.Normal(), "b": pw.Normal()}, 0.5), size=2000, icc=0.1)
    way = pw.Multinomial({"bus": {}, "car": {"a": 1}, "foot": {}}, shares=[0.5, 0.3, 0.2])
    design = wards.add(way=way).with_missing({"b": 0.3})
    sample = design.sample(6000, rng=1)
    sample[:, 2] += 100 * sample[:, 0]
    ax = report.plot_scatter_matrix(design, sample)
    assert texts(ax.get_xticklabels()) == ["a", "b", "way"]
    assert texts(ax.texts) == [f"{design.to_frame(sample)[['a', 'b']].corr().iloc[0, 1]:.2f}"]
    y = ax.lines[0].get_ydata()[:1000]
    assert np.isnan(y).mean() == pytest.approx(0.3, abs=0.06)
    assert np.histogram(y, 3, (1, 2))[0].min() > 150  # Every cluster is there.


def test_names_and_labels_are_never_mathematics():
    # Matplotlib raises an error on drawing any of these as a formula.
    labels = pw.Ordinal([0.5, 0.5], ["$^$", r"\$a$_$"])
    model = pw.Model({r"$\no$": labels, "$x_$\x00": stats.cauchy()}, 0.2, kind="spearman")
    figure = Figure()
    axes = iter(figure.subplots(6))
    for plot in (report.plot_density, report.plot_cdf, report.plot_transform):
        plot(labels, ax=next(axes))
    for plot in (report.plot_correlation, report.plot_scatter_matrix, report.plot_shapes):
        plot(model, ax=next(axes))
    figure.savefig(io.BytesIO(), format="png")
    assert texts(figure.axes[3].get_yticklabels()) == [r"\$\no\$", r"\$x_\$\x00"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: report.plot_density(pw.Normal(), []), "sample is empty"),
        (lambda: report.plot_cdf(pw.Normal(), [1, math.nan]), "sample must be finite"),
        (lambda: report.plot_correlation(MODEL, "target"), "one of asked, achieved"),
        (lambda: report.plot_correlation(np.eye(2)), "must be a Model"),
        (lambda: report.plot_correlation(MODEL.drop("a")), "no exact matrix"),
        (lambda: report.plot_shapes(MODEL.given(c=1)), "no column .* has an exact margin"),
        (lambda: report.plot_scatter_matrix(MODEL, seed=1), "Use 'rng'"),
        (lambda: report.plot_scatter_matrix(np.eye(2)), "must be a Model"),
        (lambda: report.plot_scatter_matrix(MODEL, np.ones((5, 2))), "rows of 3 numbers"),
        (lambda: report.plot_scatter_matrix(MODEL, names=["d"]), "no variable 'd'"),
        (lambda: report.plot_scatter_matrix(MODEL, names="ab"), "must be a list"),
        (lambda: report.plot_shapes([pw.Normal()]), "dict of margins"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(pw.SpecificationError, match=message):
        call()
