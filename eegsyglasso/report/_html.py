"""A page that needs no script or network. Text enters it only through `html.escape`."""

import base64
import html
from collections.abc import Iterable

import pandas as pd

from data_loaders import kind_of

Section = tuple[str, str]  # heading, markup

_STYLE = """
body { margin: 0; color: #1c1e21; font: 16px/1.5 system-ui, sans-serif; }
nav { position: fixed; inset: 0 auto 0 0; width: 14rem; padding: 1rem; overflow-y: auto;
      background: #f4f5f7; font-size: 0.85rem; }
nav a { display: block; padding: 0.2rem 0; color: #14508c; text-decoration: none; }
main { max-width: 72rem; margin-left: 16rem; padding: 0.5rem 2rem 4rem; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5d8dc; font-size: 1.25rem; }
p, li { max-width: 56rem; overflow-wrap: anywhere; }
li { margin: 0.3rem 0; }
.caution { padding: 0.2rem 0.6rem; background: #fff3cd; }
img { display: block; max-width: 100%; max-height: 46rem; margin: auto; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.6rem; border-bottom: 1px solid #e3e5e8; vertical-align: top; }
@media print, (max-width: 60rem) { nav { display: none; } main { margin: 0; } }
"""


def page(title: str, sections: list[Section]) -> bytes:
    """Return a page with a list of its sections beside them."""
    headings = [html.escape(heading) for heading, _ in sections]
    links = "".join(f'<a href="#s{k}">{heading}</a>' for k, heading in enumerate(headings))
    body = "\n".join(
        f'<section><h2 id="s{k}">{headings[k]}</h2>{markup}</section>'
        for k, (_, markup) in enumerate(sections)
    )
    title = html.escape(f"eegsyglasso: {title}")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n"
        f'<body><nav>{links}</nav><main id="content"><h1>{title}</h1>\n{body}</main>'
        "</body></html>\n"
    ).encode(errors="backslashreplace")


def image(png: bytes, title: str) -> str:
    """Embed a figure."""
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{html.escape(title)}" src="{source}">'


def paragraph(text: str) -> str:
    """Return a paragraph."""
    return f"<p>{html.escape(text)}</p>"


def bullets(sentences: Iterable[str]) -> str:
    """Return a list, in which warnings of a confound stand out."""
    tags = {"confound": '<li class="caution">'}
    items = (f"{tags.get(kind_of(text), '<li>')}{html.escape(text)}</li>" for text in sentences)
    return f"<ul>{''.join(items)}</ul>"


def table(frame: pd.DataFrame) -> str:
    """Return a table with three digits, and without the columns that are empty."""
    cells = frame.dropna(axis=1, how="all").astype(object).map(_cell)
    return f'<div class="table">{cells.to_html(index=False, border=0, justify="left")}</div>'


def _cell(value: object) -> object:
    if pd.isna(value):
        return "–"
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e6 else f"{value:.3g}"
    return value
