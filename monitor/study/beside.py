"""The camera's agreement with a contact monitor as text, and as a page that needs no other file."""

import textwrap
from collections.abc import Iterable, Sequence

from jinja2 import Environment, FileSystemLoader

from monitor.history.agreement import words
from monitor.history.agreement.report import Agreement
from monitor.resources import WEB

_TEXT_WIDTH = 100


def text_table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [[*map(str, row)] for row in (head, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def as_text(found: Agreement, *, with_lists: bool = False) -> str:
    parts = ["\n".join(["Agreement with the contact monitor", *words.summary(found)])]
    for section in words.sections(found):
        lines = (("  " * line.is_part + line.label, *line.cells) for line in section.lines)
        parts.append(text_table((section.title, *section.headings), lines))
        if with_lists and section.listed:
            rows = ((each.time, each.outcome, each.event.why) for each in section.listed)
            parts += [text_table(("Time", "Outcome", "Notes"), rows), section.left_out]
    notes = (textwrap.fill(note, _TEXT_WIDTH) for note in words.NOTES)
    return "\n\n".join(filter(None, [*parts, *notes]))


def as_html(found: Agreement, sources: Sequence[str]) -> str:
    """`sources` are sentences on what was read."""
    templates = Environment(loader=FileSystemLoader(WEB / "templates"), autoescape=True)
    return templates.get_template("agreement_file.html").render(
        summary=[*sources, *words.summary(found)], sections=words.sections(found), notes=words.NOTES
    )
