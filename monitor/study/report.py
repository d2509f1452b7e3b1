"""A study as a table, as JSON, and as one HTML page that needs no other file."""

import base64
import json
from collections.abc import Iterator
from html import escape
from typing import TYPE_CHECKING

from monitor.study import charts
from monitor.study.batch import Study
from monitor.study.reference import RATES
from monitor.study.subjects import Interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCREEN_DPI = 100
_TITLES = {rate: f"{name} (/min)" for rate, name in charts.RATE_NAMES.items()}
_TITLES |= {
    "recordings": "Recordings",
    "delays": "Windows at each delay (s)",
    "signal": "The face's POS signal",
}
_SHARES = ("coverage", "average_relative_error", "acceptance_rate", "sensitivity")
"""These figures are shown in percent."""
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 80rem; padding: 0 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
table { display: block; overflow: auto }
th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #ddd }
tr > :first-child { text-align: left; white-space: nowrap } tbody th { font-weight: normal }
img { max-width: 100% }
"""


def _cell(name: str, value: float | None, interval: Interval | None) -> str:
    ends = " to ".join(_number(name, end) for end in interval or ())
    return _number(name, value) + (f" ({ends})" if ends else "")


def _number(name: str, value: float | None) -> str:
    if value is None:
        return "-"
    if name in _SHARES:
        return f"{100 * value:.1f} %"
    if isinstance(value, int):
        return str(value)
    return f"{value:.2f}" if abs(value) < 1e5 else f"{value:.1e}"


def _label(name: str) -> str:
    for ending, unit in (("_s", " (s)"), ("_db", " (dB)"), ("_percent", " (%)")):
        name = name.removesuffix(ending) + unit if name.endswith(ending) else name
    return name.replace("_", " ").replace("rmse", "RMSE").replace("snr", "SNR")


def _tables(study: Study) -> Iterator[tuple[str, list[list[str]]]]:
    """Each section's rows, the first of which has the headings. A method is a column."""
    sections = dict.fromkeys(key for found in study.figures.values() for key in found)
    # The delays go last, since their hundred rows would bury whatever came after them.
    for section in sorted(sections, key=lambda each: each == "delays"):
        columns = [
            (found.get(section, {}), study.intervals[method].get(section, {}))
            for method, found in study.figures.items()
        ]
        rows = [[_TITLES.get(section, f"{section.capitalize()} alarms"), *study.figures]]
        names = dict.fromkeys(name for values, _ in columns for name in values)
        for name in sorted(names, key=int) if section == "delays" else names:
            cells = (_cell(name, values.get(name), ends.get(name)) for values, ends in columns)
            rows.append([_label(name), *cells])
        yield section, rows


def as_text(study: Study) -> str:
    tables = [rows for _, rows in _tables(study)]
    columns = zip(*(row for rows in tables for row in rows), strict=True)
    first, *widths = (max(map(len, column)) for column in columns)
    parts = [
        ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
        for rows in tables
    ]
    return "\n\n".join("\n".join(lines) for lines in (*parts, study.notes))


def as_json(study: Study) -> str:
    document = {
        "version": 1,
        "methods": study.figures,
        "recordings": [
            {
                "input": each.job.name,
                "subject": each.job.subject or None,
                "offset_s": each.offset_s,
                "methods": each.figures,
            }
            for each in study.scored
        ],
        "left_out": [{"input": job.name, "because": why} for job, why in study.left_out],
        "intervals": study.intervals,
        "notes": study.notes,
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def as_html(study: Study) -> str:
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Cotwatch evaluation</title>',
        f"<style>{_STYLE}</style><h1>Cotwatch evaluation</h1>",
        "<p>Agreement on these recordings only. It is no clinical validation.</p><ul>",
        *(
            f"<li>{escape(s.job.name)}: reference offset {s.offset_s:g} s</li>"
            for s in study.scored
        ),
        "</ul>",
        *(f"<p>{escape(note)}</p>" for note in study.notes),
    ]
    for section, (head, *rows) in _tables(study):
        parts.append(f"<h2>{escape(head[0])}</h2><table><thead><tr><td>")
        parts += [*(f"<th>{escape(name)}" for name in head[1:]), "<tbody>"]
        parts += [f"<tr><th>{escape(row[0])}<td>" + "<td>".join(row[1:]) for row in rows]
        parts.append("</table>")
        if section in RATES:
            parts.append(_image(charts.bland_altman(study, section), "Bland-Altman plots"))
            for each in study.scored:
                image = _image(charts.over_time(each.scores, section), "Rates over time")
                parts += [f"<h3>{escape(each.job.name)}</h3>", image]
    return "\n".join([*parts, "</html>\n"])


def _image(figure: "Figure", text: str) -> str:
    encoded = base64.b64encode(charts.rendered(figure, "png", _SCREEN_DPI)).decode()
    return f'<p><img alt="{text}" src="data:image/png;base64,{encoded}">'
