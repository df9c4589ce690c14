"""See what a source really is: asked against achieved, plots, and a page that holds them all.

Only the plots and the page need Matplotlib, which is imported when one is drawn.
"""

from powermethod.report.column_figures import Simulation
from powermethod.report.comparisons import Comparison
from powermethod.report.heat_map import plot_correlation
from powermethod.report.margin_plots import plot_cdf, plot_density, plot_transform
from powermethod.report.page import html_page
from powermethod.report.pairs import PairSummary
from powermethod.report.scatter_matrix import plot_scatter_matrix
from powermethod.report.shape_plane import plot_shapes
from powermethod.report.summary import Summary, VariableSummary, summarize
from powermethod.report.verdicts import Verdict, verdict

__all__ = [
    "Comparison",
    "PairSummary",
    "Simulation",
    "Summary",
    "VariableSummary",
    "Verdict",
    "html_page",
    "plot_cdf",
    "plot_correlation",
    "plot_density",
    "plot_scatter_matrix",
    "plot_shapes",
    "plot_transform",
    "summarize",
    "verdict",
]
