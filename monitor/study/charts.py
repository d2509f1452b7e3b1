"""The figures of a study, with their titles and units."""

import io
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from monitor.study.batch import Study
from monitor.study.score import Score
from monitor.study.subjects import LOWER_LIMIT, UPPER_LIMIT

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RATE_NAMES = {"heart_rate": "Heart rate", "resp_rate": "Breathing rate"}
_MOST_SHAPES = 10_000
"""More points than this are drawn as pixels, or an SVG or PDF would be slow to open."""
_MOST_LETTERS = 40
"""A longer name is shortened, or it would squeeze the plot."""


def rendered(figure: "Figure", kind: str, dpi: int) -> bytes:
    """As a file of this kind: png, svg or pdf. Its text stays text, as journals ask."""
    import matplotlib

    picture = io.BytesIO()
    with (
        warnings.catch_warnings(),
        matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind, dpi=dpi)
    return picture.getvalue()


def _figure(width_in: float, height_in: float, title: str) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    figure.suptitle(title)
    return figure


def bland_altman(study: Study, rate: str) -> "Figure":
    """A panel for each method, and a point for each second."""
    count = len(study.figures)
    columns = min(count, 3)
    rows = -(-count // columns)
    title = f"{RATE_NAMES[rate]}: agreement with the reference"
    figure = _figure(max(4.4 * columns, 6), 0.4 + 4.4 * rows, title)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes in grid[count:]:
        axes.set_visible(False)
    for axes, method in zip(grid, study.figures, strict=False):
        _differences(axes, study, method, rate)
        axes.set_xlabel("Mean of camera and reference (/min)")
        axes.tick_params(labelbottom=True)
    for axes in grid[::columns]:
        axes.set_ylabel("Camera less reference (/min)")
    return figure


def _differences(axes: "Axes", study: Study, method: str, rate: str) -> None:
    paired = list(filter(None, (each.scores[method].rates.get(rate) for each in study.scored)))
    shown = np.concatenate([[], *(each.shown for each in paired)])
    true = np.concatenate([[], *(each.true for each in paired)])
    seconds = int(np.isfinite(shown - true).sum())
    axes.plot(
        (shown + true) / 2, shown - true, ".", ms=3, alpha=0.4, rasterized=seconds > _MOST_SHAPES
    )
    own = study.figures[method].get(rate, {})
    axes.set_title(
        f"Method {method}. Seconds: {seconds}. Subjects: {own.get('subjects', 0)}.",
        fontsize="medium",
    )
    if "bias" not in own:
        return
    repeated = LOWER_LIMIT in own
    plain = ("lower_limit_of_agreement", "upper_limit_of_agreement")
    lower, upper = (own[name] or 0 for name in ((LOWER_LIMIT, UPPER_LIMIT) if repeated else plain))
    limits = "95 % limits" + (" for repeated measures" if repeated else "")
    axes.axhline(own["bias"] or 0, color="black", lw=0.8, label=f"Bias: {own['bias']:.1f}")
    axes.axhline(
        lower, color="black", lw=0.8, ls="--", label=f"{limits}: {lower:.1f} to {upper:.1f}"
    )
    axes.axhline(upper, color="black", lw=0.8, ls="--")
    # Under the panel, where it hides no point.
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), fontsize="small", frameon=False)


def by_recording(study: Study, rate: str) -> "Figure":
    """Each recording's error and coverage, with a bar for each method."""
    scored = [each for each in study.scored if any(rate in own for own in each.figures.values())]
    methods = list(study.figures)
    height_in = 1.6 + len(scored) * (0.1 + 0.12 * len(methods))
    figure = _figure(8, height_in, f"{RATE_NAMES[rate]}, by recording")
    errors, shares = figure.subplots(1, 2, sharey=True)
    thickness = 0.8 / len(methods)
    for at, method in enumerate(methods):
        found = [each.figures[method].get(rate, {}) for each in scored]
        rows = np.arange(len(scored)) + (at - (len(methods) - 1) / 2) * thickness
        sizes = np.array([each.get("mean_absolute_error") for each in found], float)
        errors.barh(rows, sizes, thickness, label=method)
        # A missing bar must not be taken for an error of 0.
        for row in rows[np.isnan(sizes)]:
            errors.text(0, row, " no rate shown", va="center", fontsize="x-small")
        shares.barh(rows, [100 * (each.get("coverage") or 0) for each in found], thickness)
    names = [_shortened(each.job.name) for each in scored]
    errors.set_yticks(range(len(scored)), names, parse_math=False)
    errors.set(xlabel="Mean absolute error (/min)", xlim=0, ylim=(len(scored) - 0.5, -0.5))
    shares.set(xlabel="Seconds with a rate shown (%)", xlim=(0, 100))
    figure.legend(title="Method", loc="outside right upper", frameon=False)
    return figure


def _shortened(name: str) -> str:
    half = _MOST_LETTERS // 2
    return name if len(name) <= _MOST_LETTERS else f"{name[:half]}…{name[-half:]}"


def over_time(scores: Mapping[str, Score], rate: str) -> "Figure":
    """One recording, with a panel for each method."""
    figure = _figure(12.8, 1.1 + 1.5 * len(scores), f"{RATE_NAMES[rate]} over time")
    grid = figure.subplots(len(scores), sharex=True, sharey=True, squeeze=False).ravel()
    for axes, (method, score) in zip(grid, scores.items(), strict=True):
        paired = score.rates.get(rate)
        times_s, true, shown = (
            (score.times_s, paired.true, paired.shown) if paired else ([], [], [])
        )
        axes.plot(times_s, true, color="black", linewidth=1, label="reference")
        axes.plot(times_s, shown, ".", markersize=3, label="camera")
        axes.set_title(method, loc="left", fontsize="medium")
        axes.set_ylabel("Rate (/min)")
    grid[0].legend(loc="upper right", ncols=2)
    grid[-1].set_xlabel("Time in the recording (s)")
    return figure
