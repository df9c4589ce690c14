"""A figure as SVG in the page's style, without a change to Matplotlib's process-wide settings.

Text is left to the browser, which has more fonts. Import this only once Matplotlib is known to be
installed.
"""

# Matplotlib's SVG backend has no type annotations.
# mypy: allow-untyped-calls

import codecs
import io
import re
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter

from powermethod.silence import silenced

_POINTS_PER_INCH, _IMAGE_DPI = 72, 130
_LARGEST_FONT = 9
_FONTS = "DejaVu Sans, Verdana, Arial, sans-serif"
_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
_RANDOM_ID = re.compile(r'(?:(?<= id=")|(?<=[("]#))(?:[a-z]+|C\d+_\d+_)[0-9a-f]{10}(?=[")])')


def svg(figure: Figure, *, cropped: bool = False) -> bytes:
    """A `cropped` figure grows to hold long names, where a layout would shrink the plot."""
    figure.set_layout_engine("none")
    _restyle(figure)
    box = "tight" if cropped else figure.bbox_inches.frozen()
    options: dict[str, Any] = {"bbox_inches": box, "pad_inches": 0.15, "facecolor": "white"}
    with (
        io.BytesIO() as file,
        silenced(UserWarning, "Glyph .* missing|Matplotlib currently does not support"),
    ):
        _Canvas(figure).print_figure(file, format="svg", dpi=_IMAGE_DPI, **options)
        text = file.getvalue().decode()
    # Numbered in order, so that a seed gives the same page each time.
    ids: dict[str, str] = {}
    return _RANDOM_ID.sub(lambda found: ids.setdefault(found[0], f"i{len(ids)}"), text).encode()


def _restyle(figure: Figure) -> None:
    """Undo those of a user's settings that could make the page unreadable."""
    for ax in figure.findobj(Axes):
        ax.set_facecolor("white")
        ax.grid(False, which="both")
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set(visible=True, color="#777777")
        ax.tick_params(which="both", colors="black")
        for axis in (ax.xaxis, ax.yaxis):
            for text in (axis.label, axis.offsetText, ax.title):
                text.set_color("black")
            if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
                formatter.set_powerlimits((-4, 6))
                formatter.set_useMathText(False)
    for text in figure.findobj(Text):
        text.set(usetex=False, parse_math=True, fontfamily="DejaVu Sans")
        text.set_fontsize(min(float(text.get_fontsize()), _LARGEST_FONT))


class _Renderer(RendererSVG):
    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        if ismath:  # Only a number on an axis, under a user's setting for LaTeX.
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        # Anchored where it is aligned, since the browser's letters may be of another width.
        anchor, share = _ANCHORS["left" if mtext is None else mtext.get_horizontalalignment()]
        width = self.get_text_width_height_descent(s, prop, ismath=False)[0]
        style = f"font: {prop.get_size_in_points():.3g}px {_FONTS}; fill: {to_hex(gc.get_rgb())}"
        self.writer.element(
            "text",
            s,
            x=f"{share * width:.2f}",
            transform=f"translate({x:.2f} {y:.2f}) rotate({-angle:g})",
            style=f"{style}; text-anchor: {anchor}",
        )


class _Canvas(FigureCanvasSVG):
    def print_svg(self, filename: Any, *, bbox_inches_restore: Any = None, **_: Any) -> None:
        self.figure.dpi = _POINTS_PER_INCH
        width, height = self.figure.get_size_inches()
        size = width * _POINTS_PER_INCH, height * _POINTS_PER_INCH
        file = codecs.getwriter("utf-8")(filename)
        vector = _Renderer(*size, file, image_dpi=_IMAGE_DPI, metadata=_NO_METADATA)
        renderer: Any = MixedModeRenderer(
            self.figure, width, height, _IMAGE_DPI, vector, bbox_inches_restore=bbox_inches_restore
        )
        self.figure.draw(renderer)
        renderer.finalize()
