"""Measure everything in one run, and print it as Markdown."""

import argparse
import os
import platform
from importlib import import_module
from pathlib import Path

import numpy as np
import scipy

from benchmarks import page, peers, tables
from benchmarks.measure import floor, seconds_of


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    seconds = min(seconds_of(floor) for _ in range(9))
    return (
        f"{os.cpu_count()} cores of {names[0] if names else platform.machine()}, "
        f"{platform.system()}, Python {platform.python_version()}, NumPy {np.__version__}, "
        f"SciPy {scipy.__version__}. The floor took {seconds * 1000:.0f} ms."
    )


def _printed(table: tables.Table) -> str:
    header = next(table)
    lines = []
    for source in ([header, ["---"] * len(header)], table):
        for row in source:
            lines.append(f"| {' | '.join(row)} |")
            print(lines[-1], flush=True)
    print()
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    parser.add_argument("--quick", action="store_true", help="leave out the 10,000 margins")
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help="default: all of them")
    parser.add_argument("-k", default="", metavar="WORDS", help="only cases with this in the name")
    options = parser.parse_args()
    for name in options.topics:
        cases = import_module(f"benchmarks.{name}").CASES
        _printed(tables.topic([case for case in cases if options.k.lower() in case.name.lower()]))
    if options.topics:
        return
    sections = {"machine": _machine()}
    print(sections["machine"], end="\n\n")
    sections["sampling"] = _printed(tables.sampling())
    sections["scaling"] = _printed(tables.scaling())
    sections["set-up"] = _printed(tables.set_up(largest=options.write or not options.quick))
    sections["horner"] = _printed(tables.horner())
    results = peers.compare()
    sections["peers"] = _printed(tables.comparison(results))
    if options.write:
        page.write_figures(sections)
        page.draw_chart(results)


if __name__ == "__main__":
    main()
