"""Judge every item, print a line for each, and write docs/audit.md."""

import argparse
import difflib
import sys
from collections.abc import Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from audit.catalogue import all_items
from audit.items import Item, Source
from audit.page import Entry, render
from derive.framework.records import ROOT
from powermethod.output.atomic import replacing

PAGE = ROOT / "docs" / "audit.md"


def _label(source: Source, item: Item) -> str:
    return f"{source.name}, {item.place}"


def _judge(source: Source, item: Item) -> Entry:
    finding = item.judge()
    line = f"{_label(source, item)}: {finding.verdict}"
    if finding.verdict is not item.expected:
        print(f"UNEXPECTED {line} (expected: {item.expected})")
        print(f"    printed: {item.quoted}\n    computed: {finding.computed}")
        line = f"    {finding.reason}"
    print(line, flush=True)
    return Entry(source, item, finding)


def _fail(message: str) -> int:
    print(message, file=sys.stderr)
    return 1


def _check_page(page: Path, text: str) -> int:
    found = page.read_text(encoding="utf-8") if page.exists() else ""
    if found == text:
        return 0
    lines = found.splitlines(keepends=True), text.splitlines(keepends=True)
    sys.stderr.writelines(difflib.unified_diff(*lines, "checked in", "computed", n=0))
    return _fail(f"{page.name} is stale: run `make audit` and commit the page")


def main(arguments: Sequence[str] | None = None, page: Path = PAGE) -> int:
    parser = argparse.ArgumentParser(prog="python -m audit", description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true", help="write nothing; fail on a stale page")
    mode.add_argument(
        "--only", metavar="TEXT", help="judge the items whose label has this text; write nothing"
    )
    options = parser.parse_args(arguments)
    wanted = (options.only or "").casefold()
    # The matrices are small, so BLAS threads would only wait for each other.
    with threadpool_limits(1):
        entries = [_judge(*pair) for pair in all_items() if wanted in _label(*pair).casefold()]
    if not entries:
        parser.error(f"no item's label has {options.only!r}; try a name such as 'Table 3'")
    unexpected = sum(finding.verdict is not item.expected for _, item, finding in entries)
    if unexpected:
        return _fail(f"{unexpected} of {len(entries)} verdicts are unexpected; nothing was written")
    print(f"All {len(entries)} verdicts are as expected.")
    if options.check:
        return _check_page(page, render(entries))
    if options.only is None:
        with replacing(page) as temporary:
            temporary.write_bytes(render(entries).encode())
    return 0
