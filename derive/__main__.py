"""Write the generated packages and docs/formulas.md, or only the modules of some topics."""

import argparse

from derive.framework.kernel import render_kernel
from derive.framework.output import update
from derive.framework.records import ROOT, load_topic, topic_names
from derive.framework.render import render_formulas, render_support, render_topic


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m derive", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help="default: all of them")
    chosen, offered = parser.parse_args().topics, [*topic_names(), "kernel"]
    if unknown := sorted(set(chosen) - set(offered)):
        parser.error(f"no topic {unknown[0]}; choose from {', '.join(offered)}")
    topics = [load_topic(name) for name in chosen or offered if name != "kernel"]
    files = render_support()
    for topic in topics:
        files |= render_topic(topic)
    if not chosen or "kernel" in chosen:
        files |= render_kernel()
    if not chosen:
        files |= render_formulas(topics)
    for line in update(files, ROOT, complete=not chosen):
        print(line)


if __name__ == "__main__":
    main()
