"""A report as HTML: a table for a notebook, or a whole page that needs no script and no network."""

import base64
import html
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.resources import files
from typing import Any, Protocol

import vrkit
from vrkit._reports.plot import Plot
from vrkit._reports.table import Table, printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_FITS_A_PHONE = 40  # characters across a table
_UNBROKEN = {"left": 16, "right": 30}  # the longest cells that are kept on one line
_UNSET: tuple[Any, ...] = (None, "", [], {})
_LONGEST_SETTING = 600
_SHOWN_ELSEWHERE = ("description", "failures", "notes", "side_figures", "warnings")


class Contents(Protocol):
    """What a page shows. Every Report has it."""

    def table(self) -> Table: ...

    def cautions(self) -> Sequence[str]: ...

    def conclusion(self) -> str: ...

    def plots(self) -> Sequence[Plot]: ...


class Appendix:
    """Tables and plots that only the page shows, and that may take work to make."""

    def tables(self) -> Sequence[Table]:
        return ()

    def plots(self) -> Sequence[Plot]:
        return ()


def fragment(report: Contents) -> str:
    """The table and the text round it. The notebook's own style applies."""
    table = report.table()
    body = ""
    for each in (table, *table.more):
        above = [f"<b>{_text(text)}</b>" for text in each.above[:1]]
        above += map(_text, each.above[1:])
        body += _lines(above) + _grid(each, inline=True) + _lines(list(map(_text, each.below)))
    body += _lines([f"<b>Warning:</b> {_text(text)}" for text in report.cautions()])
    # These classes keep MathJax from reading a name between dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def page(
    report: Contents, header: Mapping[str, Any], command: str | None, appendix: Appendix
) -> str:
    """`header` is the report's, reduced to what JSON holds."""
    table, conclusion, plots = report.table(), report.conclusion(), report.plots()
    plots = [*plots, *appendix.plots()]
    title, *about = table.above or [type(report).__name__]
    about = [str(header.get("description") or ""), *about]
    notes = [line for line in table.below if line not in conclusion]
    results = _grid(table) + _each("p", notes)
    for each in (*table.more, *appendix.tables()):
        results += _each("h3", each.above[:1]) + _each("p", each.above[1:])
        results += _grid(each) + _each("p", each.below)
    parts = [
        f"<header><h1>{_text(title)}</h1>{_each('p', about)}</header>",
        f'<p class="conclusion">{_text(conclusion)}</p>' if conclusion else "",
        _section("Warnings", _each("li", report.cautions()), '<ul class="warnings">{}</ul>'),
        _section("Results", results, '<div class="results">{}</div>'),
        _section("Plots", "".join(map(_figure, plots)), '<div class="plots">{}</div>'),
        _section("To repeat it", _text(command or ""), "<pre><code>{}</code></pre>"),
        _section("Settings", "".join(_settings(header)), "<dl>{}</dl>"),
        f"<footer>Made by vrkit {vrkit.__version__}</footer>",
    ]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,">',  # or the browser asks for one
            f"<title>{_text(title)}</title>",
            f"<style>\n{files('vrkit._reports').joinpath('page.css').read_text('utf-8')}</style>",
            "</head>\n<body>\n<main>",
            *filter(None, parts),
            "</main>\n</body>\n</html>",
        ]
    )


def _text(text: str) -> str:
    return html.escape(printable(text))


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{_text(text)}</{tag}>" for text in texts if text.strip())


def _lines(lines: Sequence[str]) -> str:
    return f"<p>{'<br>'.join(lines)}</p>" if lines else ""


def _section(title: str, content: str, frame: str) -> str:
    return f"<section><h2>{title}</h2>\n{frame.format(content)}</section>" if content else ""


def _grid(table: Table, inline: bool = False) -> str:
    if not table.rows:
        return ""
    titles = [_text(name.replace("\n", " ")) for name in table.columns]
    sides = ["right" if name in table.right else "left" for name in table.columns]
    looks = [f'style="text-align: {side}"' if inline else f'class="{side}"' for side in sides]

    def cell(k: int, text: str) -> str:
        if inline:
            return f"<td {looks[k]}>{_text(text)}</td>"
        if not titles[k] and set(text) == {"#"}:  # a bar, as a terminal draws it
            return f'<td class="bar"><span style="width: {len(text) / 2}em"></span></td>'
        breakable = re.sub(r"\+(?=[a-z])", "+<wbr>", _text(text))
        kind = f"{sides[k]} {'short' if len(text) <= _UNBROKEN[sides[k]] else 'long'}"
        if kind == "right long":  # break between numbers, and not at the minus of an exponent
            breakable = " ".join(f"<span>{_text(word)}</span>" for word in text.split(" "))
        return f'<td class="{kind}" data-title="{titles[k]}">{breakable}</td>'

    head = "".join(
        f'<th scope="col" {a}>{title}</th>' for a, title in zip(looks, titles, strict=True)
    )
    rows = "\n".join(
        ('<tr class="stressed">' if k in table.stressed else "<tr>")
        + "".join(cell(*each) for each in enumerate(row))
        + "</tr>"
        for k, row in enumerate(table.rows)
    )
    across = sum(
        max(map(len, column)) + 2 for column in zip(table.columns, *table.rows, strict=True)
    )
    kind = ' class="wide"' if across > _FITS_A_PHONE and not inline else ""
    return f"<table{kind}><thead><tr>{head}</tr></thead><tbody>\n{rows}\n</tbody></table>"


def _figure(plot: Plot) -> str:
    from vrkit._reports import canvas

    # As an image, a picture shares no ids or styles with the page, and can run nothing.
    drawing = base64.b64encode(canvas.picture([plot], "svg", canvas.PAIRED)).decode()
    image = f'<img alt="{_text(plot.title)}" src="data:image/svg+xml;base64,{drawing}">'
    return f"<figure>{image}{_each('figcaption', [plot.caption])}</figure>"


def _settings(header: Mapping[str, Any]) -> Iterator[str]:
    for key, value in header.items():
        is_table = isinstance(value, list) and any(isinstance(item, dict) for item in value)
        if value not in _UNSET and key not in _SHOWN_ELSEWHERE and not is_table:
            text = _setting(value)
            if len(text) > _LONGEST_SETTING:
                text = f"{text[:_LONGEST_SETTING]}… (the JSON form has it all)"
            yield f"<dt>{_text(key.replace('_', ' '))}</dt><dd>{_text(text)}</dd>"


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{key}=({_setting(item)})" if isinstance(item, dict) else f"{key}={_setting(item)}"
            for key, item in value.items()
            if item not in _UNSET
        )
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
