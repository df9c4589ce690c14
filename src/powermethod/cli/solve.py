"""`powermethod solve`: the coefficients for a shape, in place of a printed table."""

from typing import Annotated

import typer

from powermethod.cli.terminal import aligned, say, show
from powermethod.errors import SpecificationError
from powermethod.margins.polynomial import Polynomial


def solve(
    skew: Annotated[float, typer.Option(metavar="X", help="0 for a normal.")],
    excess_kurtosis: Annotated[
        float | None, typer.Option(metavar="X", help="0 for a normal.  [required]")
    ] = None,
    fifth: Annotated[
        float | None, typer.Option(metavar="X", help="The standardized fifth cumulant.")
    ] = None,
    sixth: Annotated[
        float | None, typer.Option(metavar="X", help="The standardized sixth cumulant.")
    ] = None,
    mean: Annotated[float, typer.Option(metavar="X", help="The mean.")] = 0,
    sd: Annotated[float, typer.Option(metavar="X", help="The standard deviation.")] = 1,
    order: Annotated[
        int | None,
        typer.Option(
            metavar="3|5", help="The degree: 5 if --fifth and --sixth are given, and otherwise 3."
        ),
    ] = None,
    every_root: Annotated[
        bool, typer.Option("--all", help="Print every solution, best first.")
    ] = False,
    monotone: Annotated[
        bool, typer.Option("--monotone", help="Refuse a polynomial that has turning points.")
    ] = False,
    adjust_sixth: Annotated[
        bool,
        typer.Option(
            "--adjust-sixth", help="Add the least to --sixth that gives a monotone polynomial."
        ),
    ] = False,
    kurtosis: Annotated[str | None, typer.Option(hidden=True)] = None,
) -> None:
    """Print the coefficients of the polynomial with a given shape.

    The polynomial is Y = c0 + c1 Z + c2 Z^2 + ... of a standard normal Z. Fleishman's a, b, c and
    d are c0 to c3.
    """
    if excess_kurtosis is None or kurtosis is not None:
        raise typer.BadParameter(
            "give --excess-kurtosis, which is 0 for a normal. Some sources give a kurtosis that "
            "is 3 for a normal: subtract 3 from such a value"
        )
    shape = {"skew": skew, "excess_kurtosis": excess_kurtosis, "mean": mean, "sd": sd}
    if every_root and (adjust_sixth or (order == 5 and fifth is None and sixth is None)):
        raise SpecificationError(
            "--all lists the solutions of one shape, so it does not go with --adjust-sixth, "
            "or with --order 5 unless --fifth and --sixth are given"
        )
    # This comes first with --all too, since its error says what can be had instead.
    best = Polynomial.from_moments(
        **shape, fifth=fifth, sixth=sixth, order=order, monotone=monotone, adjust_sixth=adjust_sixth
    )
    roots = Polynomial.solutions(**shape, fifth=fifth, sixth=sixth) if every_root else [best]
    roots = [root for root in roots if root.is_monotone or not monotone]
    names = [f"c{power}" for power in range(best.coefficients.size)]
    show(aligned([[*names, "monotone"], *(_row(root, sd) for root in roots)], left=0))
    _remark_on(best, sixth=sixth, adjust_sixth=adjust_sixth)


def _row(root: Polynomial, sd: float) -> list[str]:
    # Ten decimals at sd 1, and as many digits in other units.
    decimals = max(10 - int(f"{sd:e}".partition("e")[2]), 0)
    numbers = [f"{round(c, decimals) + 0.0:.{decimals}f}" for c in root.coefficients.tolist()]
    return [*numbers, "yes" if root.is_monotone else "no"]


def _remark_on(best: Polynomial, *, sixth: float | None, adjust_sixth: bool) -> None:
    if best.coefficients.size == 6 and sixth is None:
        had = best.cumulants()
        say(f"The free cumulants came out as: fifth {had.fifth:.7g}, sixth {had.sixth:.7g}")
    elif adjust_sixth and sixth is not None:
        added = best.sixth_adjustment
        say(f"Added {added:.7g} to the sixth cumulant, which is now {sixth + added:.7g}")
    if not best.is_monotone:
        turns = ", ".join(f"{z:.4g}" for z in best.turning_points)
        say(f"The best polynomial turns at z = {turns}. Its moments are still those asked for")
