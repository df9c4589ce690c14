"""Write a limit in a message so that asking for it succeeds."""

from decimal import ROUND_DOWN, Context, Decimal

from powermethod.correlation.pair import ROUNDING

_SEVEN_DIGITS_INWARD = Context(prec=7, rounding=ROUND_DOWN)


def rounded_inward(value: float) -> str:
    """Seven digits, rounded towards 0."""
    return f"{float(_SEVEN_DIGITS_INWARD.plus(Decimal(value))):.7g}"


def reachable(bound: float) -> str:
    """A correlation's bound to seven digits: the nearest, unless those would be refused."""
    nearest = f"{bound:.7g}"
    return nearest if abs(float(nearest)) <= abs(bound) + ROUNDING / 2 else rounded_inward(bound)
