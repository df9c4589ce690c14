"""HTML built so that text is escaped unless it is known to be markup."""

import base64
from collections.abc import Iterable
from html import escape

from powermethod.report.wording import Rows, readable

_VOID = ("img", "meta", "link")
_INLINE = ("a", "span", "td", "th")


class Markup(str):
    """HTML that needs no more escaping."""


def joined(parts: Iterable[str]) -> Markup:
    return Markup("".join(p if isinstance(p, Markup) else escape(readable(p)) for p in parts))


def tag(element: str, /, *content: str, **attributes: str) -> Markup:
    """An element. In an attribute's name, `_` stands for `-`, or is dropped at the end.

    >>> print(tag("span", "a < b", class_='"'))
    <span class="&quot;">a &lt; b</span>
    """
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escape(readable(value))}"'
        for name, value in attributes.items()
    )
    rest = "" if element in _VOID else f"{joined(content)}</{element}>"
    return Markup(f"<{element}{written}>{rest}" + ("" if element in _INLINE else "\n"))


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def image(svg: bytes, description: str) -> Markup:
    """As an image, an SVG can run nothing and fetch nothing, and its ids clash with no other's."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return tag("img", src=source, alt=description)


def table(rows: Rows, *, names: int) -> Markup:
    """The first `names` columns name each row, and a row with a remark stands out."""
    header, *body = rows
    lines = [
        tag(
            "tr",
            *(tag("th", cell, scope="row") for cell in row[:names]),
            *(tag("td", cell) for cell in row[names:]),
            **({"class_": "remarked"} if row[-1] else {}),
        )
        for row in body
    ]
    head = tag(
        "tr",
        *(
            tag("th", cell, scope="col", **({"class_": "words"} if place < names else {}))
            for place, cell in enumerate(header)
        ),
    )
    return tag("div", tag("table", tag("thead", head), tag("tbody", *lines)), class_="table")
