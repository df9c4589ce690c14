"""What users are promised. Add to these pins freely; any other change breaks someone's program."""

import inspect
import pkgutil
from pathlib import Path

import numpy as np
import pytest
import typer

import powermethod as pw
from powermethod.cli.app import app
from powermethod.dependence.base import Dependence
from powermethod.sources.steps.base import Step
from tests.margins.zoo import MARGINS

PINNED = Path(__file__).with_name("public_interface.txt")
RELEASED = PINNED.with_name("released") / "0.1.0" / "interface.txt"
# Results and bases, which users do not make.
NOT_CALLED = {"Cumulants", "Margin", "SampleSize", "Source", "StudyResult"}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def members(cls):
    # The interfaces of steps and dependences are internal, and the others are pinned once.
    bases = [base for base in (pw.Margin, pw.Source, Step, Dependence) if base in cls.__mro__[1:]]
    inherited = {name for base in bases for name in dir(base)}
    for name in sorted(set(dir(cls)) - inherited - set(dir(ValueError)) - set(dir(tuple))):
        if not name.startswith("_"):
            member = getattr(cls, name)
            yield f"{name}{signature(member) if callable(member) else ''}"


def interface():
    for module in (pw, pw.report):
        for name in sorted(module.__all__):
            item, full = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(item) and issubclass(item, Exception):
                yield f"{full} < {item.__base__.__name__}"
                continue
            yield f"{full}{signature(item)}"
            if inspect.isclass(item):
                yield from (f"{full}.{member}" for member in members(item))
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            flags = [flag for flag in parameter.opts + parameter.secondary_opts if flag[0] == "-"]
            yield f"$ powermethod {name} {' '.join(flags) or parameter.name.upper()}"


def test_names_signatures_and_flags():
    assert list(interface()) == PINNED.read_text().splitlines()


def test_what_was_released_is_still_there_with_at_most_more_keywords():
    today = set(interface())
    for line in RELEASED.read_text().splitlines():
        if line.startswith("$") or " < " in line:
            assert line in today
            continue
        path, _, released = line.partition("(")
        item = pkgutil.resolve_name(path)
        if released:
            old = eval(f"lambda {released[:-1]}: 0", {"inf": np.inf})
            assert_takes_the_calls_of(item, inspect.signature(old))


def assert_takes_the_calls_of(function, old):
    new = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    by_name = {p.name: p for p in new}
    for place, before in enumerate(old.parameters.values()):
        now = by_name.pop(before.name)
        assert now.kind == before.kind and before.default in (before.empty, now.default)
        assert now.kind != now.POSITIONAL_OR_KEYWORD or new[place] is now
    assert all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in by_name.values()), (
        function
    )


@pytest.mark.parametrize("name", pw.__all__)
def test_an_unknown_keyword_is_explained(name):
    item = getattr(pw, name)
    if name not in NOT_CALLED and not (inspect.isclass(item) and issubclass(item, Exception)):
        with pytest.raises(pw.SpecificationError, match="has no argument 'seed'") as refusal:
            item(seed=1)
        assert isinstance(refusal.value, TypeError)


def test_the_reference_lists_every_name():
    reference = (Path(__file__).parents[1] / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in pw.__all__ if f"`{name}" not in reference] == []


def seeded_model():
    names = ["normal", "cubic", "quintic", "ordinal", "negative binomial"]
    return pw.Model({name: MARGINS[name] for name in names}, 0.3)


def test_the_first_rows_of_a_seeded_sample():
    expected = [
        [130.39966145891177, 10.980677672087472, -0.5241813154228505, 4.0, 4.0],
        [131.69424999669022, 7.223619516448794, -0.8945392340755058, 4.0, 4.0],
        [93.80381745157771, 10.164046595167985, -0.8364312825909874, 3.0, 1.0],
    ]
    assert seeded_model().sample(3, rng=2024) == pytest.approx(np.array(expected), abs=1e-12)


def test_a_row_of_a_later_block():
    expected = [112.56117978523164, 13.307163970596783, -0.18482404488219484, 3.0, 14.0]
    assert seeded_model().sample(100_000, rng=2024)[-1] == pytest.approx(expected, abs=1e-12)


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in interface()))
