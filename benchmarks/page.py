"""Put the figures into docs/performance.md, and draw its chart."""

import re
from collections.abc import Sequence
from pathlib import Path

from benchmarks.peers import Result
from powermethod.output.atomic import replacing

DOCS = Path(__file__).resolve().parents[1] / "docs"
_OURS, _OTHERS = "#1f6fb2", "#a9b0b8"
_NEW_TOPICS = "<!-- new topics go here -->"


def line(row: Sequence[str]) -> str:
    return f"| {' | '.join(row)} |"


def markdown(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(map(line, [rows[0], ["---"] * len(rows[0]), *rows[1:]]))


def without_targets(rows: Sequence[Sequence[str]]) -> Sequence[Sequence[str]]:
    return [row[:-1] for row in rows] if rows[0][-1] == "Target" else rows


def write_section(name: str, body: str, heading: str = "") -> None:
    """Replace what stands between the section's two markers. A new one gets the heading."""
    page, opening, closing = DOCS / "performance.md", f"<!-- {name} -->", f"<!-- /{name} -->"
    text = page.read_text(encoding="utf-8")
    if opening not in text:
        section = f"## {heading.rstrip('.')}\n\n{opening}{closing}\n\n"
        text = text.replace(_NEW_TOPICS, section + _NEW_TOPICS)
    before, _, after = re.split(f"(?s){opening}(.*){closing}", text)
    with replacing(page) as temporary:
        temporary.write_text(f"{before}{opening}\n{body}\n{closing}{after}", encoding="utf-8")


def draw_chart(results: Sequence[Result]) -> None:
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    figure = Figure(figsize=(8, 4.6), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(
        [f"{result.tool.replace('`', '')}\n{result.job}" for result in results],
        [result.floors for result in results],
        color=[_OURS if "powermethod" in result.tool else _OTHERS for result in results],
    )
    notes = [f"{result.floors:.2g} x, error {result.correlation_error:.3f}" for result in results]
    axes.bar_label(bars, notes, padding=4, fontsize=9)
    axes.legend(
        handles=[
            Patch(color=_OURS, label="powermethod"),
            Patch(color=_OTHERS, label="Other tools"),
        ],
        title="Error: the largest miss of a correlation",
        loc="lower right",
        fontsize=9,
        title_fontsize=9,
    )
    axes.invert_yaxis()
    axes.margins(x=0.28)
    axes.tick_params(axis="y", labelsize=9, length=0)
    axes.set_xlabel("Time for 1e6 rows, as a multiple of drawing the normals alone")
    axes.spines[["top", "right"]].set_visible(False)
    with replacing(DOCS / "images" / "performance.png") as temporary:
        figure.savefig(temporary, format="png", dpi=110)
