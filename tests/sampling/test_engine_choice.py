"""Which engine a process chooses, and that a stale build is never one of them."""

import shutil
import subprocess
import sys

import pytest

import powermethod as pw
import powermethod_kernel
from powermethod.sampling import engine
from tests.sampling.engines import needs_kernel


@pytest.fixture
def described(monkeypatch):
    """The description of a fresh choice, which leaves this process's own choice as it is."""
    monkeypatch.setattr(engine, "_choice", engine._choice.__wrapped__)

    def describe(setting):
        monkeypatch.setenv("POWERMETHOD_ENGINE", setting)
        return engine.engine_description()

    return describe


@needs_kernel
@pytest.mark.parametrize("setting", ["", "auto", "compiled", "Compiled"])
def test_the_kernel_is_used_where_it_is_built(described, setting):
    assert described(setting).startswith("compiled engine, ")


def test_numpy_can_be_chosen(described):
    assert described("numpy") == "numpy engine, chosen by POWERMETHOD_ENGINE"
    assert engine.compiled_kernel() is None


def test_another_name_is_refused(described):
    with pytest.raises(pw.SpecificationError, match=r'POWERMETHOD_ENGINE must be "auto", .*\'c\''):
        described("c")


def test_without_a_build_numpy_stands_in_unless_the_kernel_is_asked_for(described, monkeypatch):
    monkeypatch.setitem(sys.modules, "powermethod_kernel._compiled", None)
    assert described("") == "numpy engine, no compiled kernel: it was not built"
    with pytest.raises(pw.SpecificationError, match=r"but it was not built.*make kernel"):
        described("compiled")


@needs_kernel
@pytest.mark.parametrize("name", ["layers.h", "module.c"])
def test_a_build_of_other_source_is_not_loaded(tmp_path, name):
    copy = shutil.copytree(powermethod_kernel.FOLDER, tmp_path / "powermethod_kernel")
    command = [sys.executable, "-c", "import powermethod_kernel as k; k.load()"]
    subprocess.run(command, cwd=tmp_path, check=True)
    (copy / name).write_text((copy / name).read_text() + "\n")
    refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "its source has changed since it was built" in refused.stderr
