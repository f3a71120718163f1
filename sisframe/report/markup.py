"""The pieces of the page. Text is escaped unless it is marked as :class:`Markup`."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from sisframe.plot.wording import printable

_MOST_ACROSS = 4
"""On a narrow screen, a table with more columns than this gives each row a block of its own."""


class Markup(str):
    """HTML that was built here, and so is not escaped again."""

    __slots__ = ()


def element(tag: str, *content: str, kind: str = "", **attributes: str) -> Markup:
    """Return an element of the class ``kind``. ``data_label`` is the attribute ``data-label``."""
    named = ({"class": kind} if kind else {}) | attributes
    opening = "".join(f' {key.replace("_", "-")}="{_safe(named[key])}"' for key in named)
    return Markup(f"<{tag}{opening}>{''.join(map(_safe, content))}</{tag}>")


def paragraphs(*texts: str, kind: str = "") -> list[Markup]:
    """Return a paragraph for each text that is not empty."""
    return [element("p", text, kind=kind) for text in texts if text]


def bullets(items: Iterable[str]) -> Markup:
    return element("ul", *(element("li", item) for item in items))


def definitions(rows: Mapping[str, str]) -> Markup:
    return element("dl", *(Markup(element("dt", key) + element("dd", rows[key])) for key in rows))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], words: int = 0) -> Markup:
    """Return a table whose first column names the rows, and whose last ``words`` are no figures."""
    kinds = [""] * (len(headings) - words) + ["words"] * words
    head = (element("th", text, kind=kind) for text, kind in zip(headings, kinds, strict=True))
    body = []
    for name, *rest in rows:
        columns = zip(rest, kinds[1:], headings[1:], strict=True)
        cells = (element("td", text, kind=kind, data_label=label) for text, kind, label in columns)
        body.append(element("tr", element("th", name), *cells))
    return element(
        "table",
        element("thead", element("tr", *head)),
        element("tbody", *body),
        kind="stacked" if len(headings) + words > _MOST_ACROSS else "",
    )


def bar(share: float, text: str) -> Markup:
    """Return a figure beside a bar of that share of the full length."""
    filled = element("span", style=f"width:{100 * share:.1f}%")
    return element("span", element("span", filled, kind="bar"), text, kind="gauge")


def figure(description: str, svg: bytes, narrow: bytes | None = None) -> Markup:
    """Return a picture, with another version for a narrow screen if there is one."""
    images = f'<img alt="{_safe(description)}" src="{_address(svg)}">'
    if narrow is not None:
        images = (
            f'<source media="screen and (max-width: 44rem)" srcset="{_address(narrow)}">{images}'
        )
    return element("figure", element("picture", Markup(images)))


def _address(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _safe(text: str) -> str:
    return text if isinstance(text, Markup) else escape(printable(text))
