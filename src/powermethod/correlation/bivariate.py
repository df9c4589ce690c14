"""Questions about one pair of margins."""

from typing import Any

from powermethod.correlation.kinds import Kind, checked_kind, checked_sample_size, matcher_for
from powermethod.correlation.targets import target_matrix
from powermethod.keywords import explained
from powermethod.margins.naming import named_margins


@explained
def correlation_bounds(a: Any, b: Any, *, kind: Kind = "pearson") -> tuple[float, float]:
    """The least and greatest correlation that two margins, or SciPy distributions, can have.

    >>> from powermethod import Bernoulli
    >>> [round(bound, 9) for bound in correlation_bounds(Bernoulli(0.2), Bernoulli(0.5))]
    [-0.5, 0.5]
    """
    return matcher_for(named_margins({"a": a, "b": b}), checked_kind(kind)).bounds(0, 1)


@explained
def intermediate_correlation(
    a: Any, b: Any, target: float, *, kind: Kind = "pearson", sample_size: int | None = None
) -> float:
    """The correlation of the normals that gives two margins the correlation `target`.

    With `sample_size`, the target is the mean Spearman correlation of samples of that size.

    >>> from powermethod import Bernoulli
    >>> round(intermediate_correlation(Bernoulli(0.5), Bernoulli(0.5), -0.71), 7)
    -0.8980276
    """
    kind = checked_kind(kind)
    matcher = matcher_for(
        named_margins({"a": a, "b": b}), kind, checked_sample_size(sample_size, kind)
    )
    return float(matcher.intermediate(target_matrix({("a", "b"): target}, matcher.names))[0, 1])
