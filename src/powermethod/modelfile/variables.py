"""From a variable's table in a model file to its margin, and back."""

import math
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, TypeAlias

from powermethod.errors import SpecificationError, concerning
from powermethod.keywords import KURTOSIS, hints
from powermethod.margins.base import Margin
from powermethod.messages import suggestion
from powermethod.modelfile import named_distributions
from powermethod.modelfile.families import FAMILIES, Bounds, Form, MixtureForm
from powermethod.modelfile.schema import check_keys, shown

# Checking a table is quick and building its margin may not be, so the two are kept apart.
Recipe: TypeAlias = Callable[[], Margin]

DEEPEST_MIXTURE = 8
_SCIPY = "scipy"
_BOUNDS = tuple(Bounds.model_fields)
_TRUNCATING = dict.fromkeys(
    [*_BOUNDS, "min", "max", "minimum", "maximum"],
    "To keep only the values between bounds, write truncate = { lower = 0, upper = 100 }. "
    "That changes the mean and sd",
)


def read_margin(table: object, depth: int = 0) -> Recipe:
    """Check a variable's keys and their types, and return the function that builds its margin.

    >>> read_margin({"family": "poisson", "mean": 2.5, "truncate": {"lower": 1}})()
    Poisson(mean=2.5).truncate(lower=1)
    """
    if not isinstance(table, dict):
        raise SpecificationError(
            f"expected a table of keys under a heading such as [variables.age], not {shown(table)}"
        )
    keys = dict(table)
    family = _family(keys)
    bounds = _bounds_table(keys.pop("truncate")) if "truncate" in keys else None
    recipe = _scipy_recipe(keys) if family == _SCIPY else _recipe(_form(family, keys), depth)
    return recipe if bounds is None else lambda: recipe().truncate(bounds.lower, bounds.upper)


def margin_table(margin: Margin) -> dict[str, Any]:
    """The table from which `read_margin` rebuilds this margin."""
    parameters = margin.parameters
    if margin.untruncated is not margin:
        bounds = {name: parameters[name] for name in _BOUNDS}
        return margin_table(margin.untruncated) | {"truncate": _as_written(bounds)}
    if margin.family == _SCIPY:
        name, arguments = named_distributions.name_and_arguments(margin)
        return {"family": _SCIPY, "dist": name, **arguments}
    if margin.components:
        components = [margin_table(component) for component in margin.components]
        return {"family": "mixture", "weights": parameters["weights"], "components": components}
    # A subclass has its parent's family, but would not be read back as itself.
    if any(form.make is type(margin) for form in FAMILIES.get(margin.family, ())):
        return {"family": margin.family} | _as_written(parameters)
    raise SpecificationError(
        f"a model file has no family for {type(margin).__name__}. Use one that it has, "
        "such as a `Spline.from_percentiles` that follows this margin"
    )


def _as_written(parameters: dict[str, Any]) -> dict[str, Any]:
    """Parameters as people write them: no infinite bounds, and 3 for 3.0."""
    return {
        name: list(map(_plain, value)) if isinstance(value, list) else _plain(value)
        for name, value in parameters.items()
        if name not in _BOUNDS or value not in (None, -math.inf, math.inf)
    }


def _plain(value: object) -> object:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return value


def _family(keys: dict[str, Any]) -> str:
    known = [*FAMILIES, _SCIPY]
    if "family" not in keys:
        nested = next((key for key, value in keys.items() if isinstance(value, dict)), None)
        hint = f"It is one of: {', '.join(known)}"
        if nested is not None and len(keys) == 1:
            hint = 'If the name has a dot in it, quote it, as in [variables."Sepal.Length"]'
        raise SpecificationError(f"the key 'family' is missing. {hint}")
    family = keys.pop("family")
    if family in known:
        return str(family)
    name = family if isinstance(family, str) else ""
    hint = suggestion(name, known, "families")
    if name.lower() not in known and (dist := named_distributions.scipy_name(name)):
        hint = f'For the distribution in SciPy, write family = "scipy" and dist = "{dist}"'
    raise SpecificationError(f"unknown family {shown(family)}. {hint}")


def _bounds_table(table: object) -> Bounds:
    with concerning("truncate"):
        if not isinstance(table, dict):
            raise SpecificationError(f"expected {{ lower = 0, upper = 1 }}, not {shown(table)}")
        return Bounds.read(table, _advice("", Bounds.model_fields))


def _form(family: str, keys: dict[str, Any]) -> Form:
    """The family's form that has the most of these keys."""
    forms = FAMILIES[family]
    own = [name for form in forms for name in form.model_fields]
    known = dict.fromkeys([*own, "truncate"])
    check_keys(keys, known, _advice(family, known))
    best = max(forms, key=lambda form: len(keys.keys() & form.model_fields))
    fitting = [name for name in keys if name in best.model_fields]
    stray = [name for name in keys if name not in best.model_fields]
    missing = [n for n, field in best.model_fields.items() if field.is_required() and n not in keys]
    if not stray and not missing:
        return best.read(keys)
    ways = "; or ".join(", ".join(_main_keys(form)) for form in forms)
    problem = (
        f"the key {stray[0]!r} does not go with {', '.join(map(repr, fitting))}"
        if stray
        else f"the key {missing[0]!r} is missing"
    )
    raise SpecificationError(f"{problem}. The family {family!r} is given by: {ways}")


def _main_keys(form: type[Form]) -> list[str]:
    required = [name for name, field in form.model_fields.items() if field.is_required()]
    return required or [name for name in form.model_fields if name not in _BOUNDS]


def _advice(family: str, known: Collection[str]) -> dict[str, str]:
    advice = _TRUNCATING | hints(known)
    if family == "normal":
        shape = 'For another shape than the normal\'s, use family = "polynomial" or "johnson"'
        advice |= dict.fromkeys(["skew", "excess_kurtosis"], shape)
        advice["kurtosis"] = f"{shape}. {KURTOSIS}"
    return advice


def _recipe(form: Form, depth: int) -> Recipe:
    if not isinstance(form, MixtureForm):
        return partial(type(form).make, **form.given())
    if depth >= DEEPEST_MIXTURE:
        raise SpecificationError(
            f"mixtures are nested beyond the limit of {DEEPEST_MIXTURE}. "
            "List the components in one mixture, with the products of their weights"
        )
    recipes = {}
    for position, table in enumerate(form.components, start=1):
        with concerning(subject := f"component {position}"):
            recipes[subject] = read_margin(table, depth + 1)
    return lambda: MixtureForm.make(built(recipes), form.weights)


def built(recipes: dict[str, Recipe]) -> list[Margin]:
    """Each recipe's margin. An error starts with the key of the recipe that raised it."""
    margins = []
    for subject, recipe in recipes.items():
        with concerning(subject, also_warnings=True):
            margins.append(recipe())
    return margins


def _scipy_recipe(keys: dict[str, Any]) -> Recipe:
    name = keys.pop("dist", None)
    if not isinstance(name, str):
        problem = "is missing" if name is None else f"must be text in quotes, not {shown(name)}"
        raise SpecificationError(
            f"the key 'dist' {problem}. It names a distribution of scipy.stats, as in "
            'dist = "gamma"'
        )
    named_distributions.check_arguments(name, keys, _TRUNCATING)
    return partial(named_distributions.named_margin, name, keys)
