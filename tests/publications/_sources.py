"""The publications, and the distributions that more than one module of statements uses."""

from functools import cache

from scipy import stats

import powermethod as pw
from audit import Source

FIALKOWSKI = Source(
    "Fialkowski (2018)",
    "A. C. Fialkowski, *Variable Types*, a vignette of the R package SimMultiCorrData.",
)
FLORA = Source(
    "Flora and Curran (2004), replicated",
    "D. B. Flora and P. J. Curran, An empirical evaluation of alternative methods of estimation "
    "for confirmatory factor analysis with ordinal data, *Psychological Methods* 9(4), 466-491, "
    "doi:10.1037/1082-989X.9.4.466. **The figures are a replication's, not the paper's:** Y. A. "
    "Wang and U. Alter (2021), *Replication Report*, in the GitHub repository "
    "`replisims/Flora_Curran_2004`. Each rests on 500 samples, and is compared with the "
    "estimator's large-sample value. The five shapes have skew and excess kurtosis (0, 0), "
    "(0.75, 1.75), (0.75, 3.75), (1.25, 1.75) and (1.25, 3.75).",
)
FRITZ = Source(
    "Fritz and MacKinnon (2007), replicated",
    "M. S. Fritz and D. P. MacKinnon, Required sample size to detect the mediated effect, "
    "*Psychological Science* 18(3), 233-239, doi:10.1111/j.1467-9280.2007.01882.x. **The figures "
    "are a replication's, not the paper's:** J. Fossum and A. Montoya, *Replication Report*, with "
    "`OutputTable.csv`, in the GitHub repository `replisims/fritz-2007`. Each is compared with "
    "the size at which the exact power is 0.8. The error is that of the replication's search.",
)
HEADRICK_BEASLEY = Source(
    "Headrick and Beasley (2004), replicated",
    "T. C. Headrick and T. M. Beasley, A method for simulating correlated non-normal systems of "
    "statistical equations, *Communications in Statistics - Simulation and Computation* 33(1), "
    "19-33, doi:10.1081/SAC-120028431. **The figures are a replication's, not the paper's:** "
    "Example 1 of A. C. Fialkowski (2018), *Correlated Systems of Statistical Equations with "
    "Non-Mixture and Mixture Continuous Variables*, a vignette of the R package SimRepeat.",
)
HEADRICK = Source(
    "Headrick (2004)",
    "T. C. Headrick, On polynomial transformations for simulating multivariate non-normal "
    "distributions, *Journal of Modern Applied Statistical Methods* 3(1), article 8, "
    "doi:10.22237/jmasm/1083370080.",
)
KORAN = Source(
    "Koran and Headrick (2016)",
    "J. Koran and T. C. Headrick, A percentile-based power method: simulating multivariate "
    "non-normal continuous distributions (SAS), *Journal of Modern Applied Statistical Methods* "
    "15(1), article 42, doi:10.22237/jmasm/1462077660. Its coefficients count from c1, not c0.",
)
WICKLIN_ORDINAL = Source(
    "Wicklin (2013)",
    "R. Wicklin, Generating multivariate ordinal variables, appendix B of *Simulating Data with "
    "SAS*, SAS Institute.",
)
WICKLIN_TRUNCATED = Source(
    "Wicklin (truncated normal)",
    "R. Wicklin, Implement the truncated normal distribution in SAS, an article in *The DO Loop*, "
    "with its comments. The formulas are those that its programs compute, in our notation.",
)


def shape_of(distribution, order):
    """The arguments of `Polynomial.solutions` for a SciPy distribution."""
    names = ["skew", "excess_kurtosis", "fifth", "sixth"][: order - 1]
    cumulants = pw.cumulants(distribution)
    return {name: getattr(cumulants, name) for name in names}


@cache
def chi_square(df, order):
    """The best standardized polynomial. Two degrees of freedom give the exponential."""
    return pw.Polynomial.from_moments(**shape_of(stats.chi2(df), order))
