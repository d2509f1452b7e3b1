"""An evaluation as a table, and as one HTML page that needs no other file."""

import base64
import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from monitor.study.agreement import Figures
from monitor.study.evaluate import Run
from monitor.study.reference import RATES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Figures by method, then by rate or kind of alarm.
Evaluation = Mapping[str, Mapping[str, Figures]]

_TITLES = {"heart_rate": "Heart rate (/min)", "resp_rate": "Breathing rate (/min)"}
_TITLES |= {"delays": "Windows at each delay (s)", "signal": "The face's POS signal"}
_SHARES = ("coverage", "average_relative_error", "acceptance_rate", "sensitivity")
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 80rem; padding: 0 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
table { display: block; overflow: auto }
th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #ddd }
tr > :first-child { text-align: left; white-space: nowrap } tbody th { font-weight: normal }
img { max-width: 100% }
"""


def _cell(name: str, value: float | None) -> str:
    if value is None:
        return "-"
    if name in _SHARES:
        return f"{100 * value:.1f} %"
    return (
        str(value)
        if isinstance(value, int)
        else f"{value:.2f}"
        if abs(value) < 1e5
        else f"{value:.1e}"
    )


def _label(name: str) -> str:
    for ending, unit in (("_s", " (s)"), ("_db", " (dB)"), ("_percent", " (%)")):
        name = name.removesuffix(ending) + unit if name.endswith(ending) else name
    return name.replace("_", " ").replace("rmse", "RMSE").replace("snr", "SNR")


def _tables(evaluation: Evaluation) -> Iterator[tuple[str, list[list[str]]]]:
    for section in dict.fromkeys(key for found in evaluation.values() for key in found):
        columns = [found.get(section, {}) for found in evaluation.values()]
        rows = [[_TITLES.get(section, f"{section.capitalize()} alarms"), *evaluation]]
        names = dict.fromkeys(name for column in columns for name in column)
        for name in sorted(names, key=int) if section == "delays" else names:
            rows.append([_label(name), *(_cell(name, column.get(name)) for column in columns)])
        yield section, rows


def as_text(evaluation: Evaluation) -> str:
    tables = [rows for _, rows in _tables(evaluation)]
    columns = zip(*(row for rows in tables for row in rows), strict=True)
    first, *widths = (max(map(len, column)) for column in columns)
    return "\n\n".join(
        "\n".join(
            "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows
        )
        for rows in tables
    )


def as_html(evaluation: Evaluation, runs: Mapping[str, Sequence[Run]]) -> str:
    trials = [run.trial for run in next(iter(runs.values()))]
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Cotwatch evaluation</title>',
        f"<style>{_STYLE}</style><h1>Cotwatch evaluation</h1>",
        "<p>Agreement on these recordings only. It is no clinical validation.</p><ul>",
        *(f"<li>{escape(t.name)}: reference offset {t.offset_s:g} s</li>" for t in trials),
        "</ul>",
    ]
    for section, (head, *rows) in _tables(evaluation):
        parts.append(f"<h2>{escape(head[0])}</h2><table><thead><tr><td>")
        parts += [*(f"<th>{escape(name)}" for name in head[1:]), "<tbody>"]
        parts += [f"<tr><th>{escape(row[0])}<td>" + "<td>".join(row[1:]) for row in rows]
        parts.append("</table>")
        if section in RATES:
            parts.append(_image(_bland_altman(section, evaluation, runs), "Bland-Altman plots"))
            for at, trial in enumerate(trials):
                figure = _time_plots(section, {name: each[at] for name, each in runs.items()})
                parts += [f"<h3>{escape(trial.name)}</h3>", _image(figure, "Rates over time")]
    return "\n".join([*parts, "</html>\n"])


def _image(figure: "Figure", text: str) -> str:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format="png", dpi=100)
    encoded = base64.b64encode(picture.getvalue()).decode()
    return f'<p><img alt="{text}" src="data:image/png;base64,{encoded}">'


def _bland_altman(rate: str, evaluation: Evaluation, runs: Mapping[str, Sequence[Run]]) -> "Figure":
    from matplotlib.figure import Figure

    columns = min(len(runs), 4)
    rows = -(-len(runs) // columns)
    figure = Figure(figsize=(max(3.2 * columns, 5), 3.2 * rows), layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes in grid[len(runs) :]:
        axes.set_visible(False)
    for axes, (name, own) in zip(grid, runs.items(), strict=False):
        shown, true = (
            np.concatenate([get(run, rate) for run in own]) for get in (Run.shown, Run.true)
        )
        axes.plot((shown + true) / 2, shown - true, ".", markersize=3, alpha=0.4)
        for line in ("bias", "lower_limit_of_agreement", "upper_limit_of_agreement"):
            if (value := evaluation[name].get(rate, {}).get(line)) is not None:
                axes.axhline(value, color="black", lw=0.8, ls="-" if line == "bias" else "--")
        axes.set_title(name)
    figure.supxlabel("Mean of camera and reference (/min)", fontsize="medium")
    figure.supylabel("Camera less reference (/min)", fontsize="medium")
    return figure


def _time_plots(rate: str, runs: Mapping[str, Run]) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12.8, 0.8 + 1.5 * len(runs)), layout="constrained")
    grid = figure.subplots(len(runs), sharex=True, sharey=True, squeeze=False).ravel()
    for axes, (name, run) in zip(grid, runs.items(), strict=True):
        axes.plot(run.times_s, run.true(rate), color="black", linewidth=1, label="reference")
        axes.plot(run.times_s, run.shown(rate), ".", markersize=3, label="camera")
        axes.set_title(name, loc="left", fontsize="medium")
    grid[0].legend(loc="upper right", ncols=2)
    grid[-1].set_xlabel("Time in the recording (s)")
    return figure
