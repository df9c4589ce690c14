"""Measure everything in one run, or only some topics, and print it as Markdown."""

import argparse
import os
import pkgutil
import platform
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from benchmarks import page, peers, studies, tables
from benchmarks.measure import floor, seconds_of
from powermethod.sampling.engine import engine_description


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    seconds = min(seconds_of(floor) for _ in range(9))
    return (
        f"{os.cpu_count()} cores of {names[0] if names else platform.machine()}, "
        f"{platform.system()}, Python {platform.python_version()}, NumPy {np.__version__}, "
        f"SciPy {scipy.__version__}; {engine_description()}. "
        f"The floor took {seconds * 1000:.0f} ms."
    )


def _topic_files() -> dict[str, Any]:
    """Each module here that has a list of `CASES`."""
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = {name: import_module(f"benchmarks.{name}") for name in names if name != "__main__"}
    return {name: module for name, module in modules.items() if hasattr(module, "CASES")}


def _comparison(write: bool) -> tables.Table:
    results = peers.compare()
    if write:
        page.draw_chart(results)
    return tables.comparison(results)


def _printed(table: tables.Table) -> list[list[str]]:
    rows = []
    for row in table:
        rows.append(list(row))
        print(page.markdown(rows) if len(rows) == 1 else page.line(row), flush=True)
    print()
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help="default: all of them")
    parser.add_argument("-k", default="", metavar="WORDS", help="only cases with this in the name")
    parser.add_argument("--quick", action="store_true", help="leave out the 10,000 margins")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    options = parser.parse_args()
    if options.write and (options.k or options.quick):
        parser.error("--write needs whole topics: leave out -k and --quick")

    def wanted(name: str) -> bool:
        return options.k.lower() in name.lower() and not (options.quick and "10,000 dist" in name)

    files = _topic_files()
    topics: dict[str, Callable[[], tables.Table]] = {
        "sampling": partial(tables.sampling, wanted),
        **{name: partial(tables.topic, module.CASES, wanted) for name, module in files.items()},
    }
    if not options.k:
        topics |= {"scaling": tables.scaling, "horner": tables.horner, "loading": tables.loading}
        topics["coverage"] = studies.coverage
        topics["peers"] = partial(_comparison, options.write)
    if unknown := [name for name in options.topics if name not in topics]:
        parser.error(f"no topic {unknown[0]}; choose from {', '.join(topics)}")

    machine = _machine()
    print(machine, end="\n\n")
    if options.write and not options.topics:
        page.write_section("machine", machine)
    for name in options.topics or topics:
        rows = _printed(topics[name]())
        if options.write:
            heading = (files[name].__doc__ or name).splitlines()[0] if name in files else name
            page.write_section(name, page.markdown(page.without_targets(rows)), heading)


if __name__ == "__main__":
    main()
