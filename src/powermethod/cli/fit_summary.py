"""What `powermethod fit` prints of its choices."""

import numpy as np

from powermethod.cli.spelling import spelled
from powermethod.cli.terminal import aligned
from powermethod.fitting.record import Fit, FittedColumn
from powermethod.messages import listed

_MOST_LABELS = 7
_LONGEST_LABEL = 24
_MOST_POINT_MASSES = 3
_NOTABLE_MASS = 0.05
_OFFERS = {"missing": "would leave values missing in", "whole": "would give whole numbers for"}


def summary(fit: Fit) -> str:
    """A line for each column, fitted or not, and one for the correlations."""
    total = len(fit.columns) + len(fit.left_out)
    table = [["column", "type", "because", "missing", "fitted"]]
    table += [
        [column.name, column.type, column.reason, f"{column.missing:,}", _described(column)]
        for column in fit.columns
    ]
    parts = [f"Fitted {len(fit.columns):,} of {total:,} column(s) to {fit.rows:,} rows."]
    parts.append(aligned(table, left=len(table[0])))
    if fit.left_out:
        rows = [[f"  {name}", spelled(reason)] for name, reason in fit.left_out.items()]
        parts.append(f"Left out:\n{aligned(rows, left=2)}")
    if len(fit.base.names) > 1:
        parts.append(_correlations(fit))
    if fit.could_keep:
        offers = [
            f"--keep {k} {_OFFERS[k]} {listed(names)}." for k, names in fit.could_keep.items()
        ]
        parts.append("\n".join(offers))
    parts.append("To change a choice, give --type NAME=TYPE, --levels, --missing or --exclude.")
    return "\n\n".join(parts)


def _described(column: FittedColumn) -> str:
    margin = column.margin
    if margin.labels is not None:
        labels = [
            label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 3]}..."
            for label in margin.labels
        ]
        return (", " if column.type == "nominal" else " < ").join(
            labels if len(labels) <= _MOST_LABELS else [*labels[:3], "...", labels[-1]]
        )
    least, greatest = margin.support()
    text = f"{least:.7g} to {greatest:.7g}, mean {margin.mean():.5g}, sd {margin.std():.5g}"
    if not margin.is_discrete:
        values, shares = margin.point_masses()
        for at in np.argsort(-shares, kind="stable")[:_MOST_POINT_MASSES]:
            if shares[at] >= _NOTABLE_MASS:
                text += f", {shares[at]:.0%} at {values[at]:.7g}"
    return text


def _correlations(fit: Fit) -> str:
    overlap = fit.overlap[np.triu_indices_from(fit.overlap, 1)]
    least, most = int(overlap.min()), int(overlap.max())
    rows = f"all {most:,} rows"
    if least < fit.rows:
        count = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        rows = f"the {count} rows that have both values"
    outcome = "The model reproduces them"
    if fit.adjustments or fit.repair:
        outcome = f"The model is within {fit.largest_difference:.2g} of them"
    return f"{fit.base.kind.capitalize()} correlations are from {rows}. {outcome}."
