"""Put the figures into docs/performance.md, and draw its chart."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.peers import Result
from powermethod.output.atomic import replacing

DOCS = Path(__file__).resolve().parents[1] / "docs"


def write_figures(sections: Mapping[str, str]) -> None:
    """Replace what stands between each section's two markers."""
    page = DOCS / "performance.md"
    text = page.read_text()
    for name, body in sections.items():
        before, _, after = re.split(f"(?s)<!-- {name} -->(.*)<!-- /{name} -->", text)
        text = f"{before}<!-- {name} -->\n{body}\n<!-- /{name} -->{after}"
    with replacing(page) as temporary:
        temporary.write_text(text)


def draw_chart(results: Sequence[Result]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(
        [f"{result.tool.replace('`', '')}\n{result.job}" for result in results],
        [result.floors for result in results],
        color=["#1f6fb2" if result.tool == "powermethod" else "#a9b0b8" for result in results],
    )
    notes = [f"{result.floors:.2g} x, error {result.correlation_error:.3f}" for result in results]
    axes.bar_label(bars, notes, padding=4, fontsize=9)
    axes.invert_yaxis()
    axes.margins(x=0.28)
    axes.tick_params(axis="y", labelsize=9, length=0)
    axes.set_xlabel("Time for 1e6 rows, as a multiple of drawing the normals alone")
    axes.spines[["top", "right"]].set_visible(False)
    with replacing(DOCS / "images" / "performance.png") as temporary:
        figure.savefig(temporary, format="png", dpi=110)
