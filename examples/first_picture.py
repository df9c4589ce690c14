"""Draw the README's picture, from its example: python examples/first_picture.py OUT.png"""

import sys

from matplotlib.figure import Figure
from scipy import stats

import powermethod as pw
from powermethod import report

model = pw.Model(
    {
        "income": pw.Polynomial.from_moments(mean=50, sd=12, skew=1, excess_kurtosis=2),
        "wait": stats.gamma(2),
        "visits": pw.Poisson(2.5),
        "rating": pw.Ordinal([0.2, 0.3, 0.5], ["low", "medium", "high"]),
    },
    {("income", "wait"): -0.4, ("income", "visits"): 0.3, ("visits", "rating"): 0.5},
)

rows = model.sample(20_000, rng=1)
figure = Figure(figsize=(12, 2.7), layout="constrained")
*panels, last = figure.subplots(1, 5, width_ratios=[1, 1, 1, 1.2, 1.3])
for ax, (name, margin), values in zip(panels, model.margins.items(), rows.T, strict=True):
    report.plot_density(margin, values, ax=ax).set(title=name, xlabel="", ylabel="")
report.plot_correlation(model, ax=last).set(title="Pearson correlations")
panels[1].legend(frameon=False, handlelength=1, loc="upper right")
panels[3].legend(frameon=False, handlelength=1, loc="upper left")
panels[0].set_ylabel("density")
panels[2].set_ylabel("probability")
figure.savefig(sys.argv[1], dpi=100)
