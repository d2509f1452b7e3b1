"""San Fabián's (2018) tracking, similarity, delay and quality index, for rates once a second.

Where San Fabián is silent: the dead band is 2/min, slopes are backward differences, similarity
windows are 30 s, zero runs are mended before single zeros, and a blank second scores 0.
"""

from collections import Counter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.sensing.sample import Floats
from monitor.study.agreement import Figures
from monitor.vitals.series import runs

_DEAD_BAND, _TOLERANCE = 2.0, 5.0
_TRACK_S, _SIMILAR_S, _HOP_S = 15, 30, 10
_SIMILAR_LAG_S, _DELAY_LAG_S, _DELAY_TIE = 10, 100, 1.5


def dead_band(rates: Floats) -> Floats:
    held, out = np.nan, []
    for rate in rates.tolist():
        if not abs(rate - held) <= _DEAD_BAND:
            held = rate
        out.append(held)
    return np.array(out)


def tracking(shown: Floats, true: Floats) -> Floats:
    """100 for each second that ends 15 s within 5/min of the reference, else 0."""
    close = np.abs(shown - true) <= _TOLERANCE
    verdicts = np.asarray(sliding_window_view(close, _TRACK_S).all(axis=1))
    return np.where(np.pad(verdicts, (_TRACK_S - 1, 0), "edge"), 100.0, 0.0)


def point_similarity(shown_slope: Floats, true_slope: Floats) -> Floats:
    apart = np.degrees(np.abs(np.arctan(shown_slope) - np.arctan(true_slope)))
    return np.where(shown_slope * true_slope >= 0, 100 * (1 - apart / 90), 0.0)


def _lags(reach: int) -> list[int]:
    return sorted(range(-reach, reach + 1), key=abs)


def _later(values: Floats, by_s: int) -> Floats:
    """Each second's value `by_s` later."""
    padded = np.pad(values, abs(by_s), constant_values=np.nan)
    return padded[abs(by_s) + by_s :][: len(values)]


def _window_score(shown_slope: Floats, true_slope: Floats) -> float:
    points = point_similarity(shown_slope, true_slope)
    points = np.select([points >= 90, points >= 70, points > 50], [100.0, 80.0, 60.0], 0.0)
    for flat, moving in ((shown_slope, true_slope), (true_slope, shown_slope)):
        for start in range(len(points) - 9):
            steps = moving[start : start + 10]
            one_way = (steps >= 0).all() or (steps <= 0).all()
            drifts = one_way and abs(steps.sum()) >= 3 and (steps == 0).sum() <= 3
            if drifts and not flat[start : start + 10].any():
                points[start : start + 10] = 0
    for start, stop in runs(points > 0):
        if stop - start <= 3 and start > 0 and stop < len(points):
            points[start:stop] = 0
    for start, stop in runs(points == 0):
        if stop - start == 1 and start > 0 and stop < len(points):
            points[start] = 50
    return float(points.mean())


def similarities(shown: Floats, true: Floats) -> list[float]:
    """The score of each window, at the lag at which its slopes are most alike."""
    true_slope, slope = np.diff(true), np.diff(shown)
    lagged = np.array([_later(slope, lag) for lag in _lags(_SIMILAR_LAG_S)])
    points, scores = point_similarity(lagged, true_slope), []
    for start in range(0, max(len(true_slope) - _SIMILAR_S, 0) + 1, _HOP_S):
        part = slice(start, start + _SIMILAR_S)
        if np.isfinite(true_slope[part]).all():
            best = int(points[:, part].mean(axis=1).argmax())
            scores.append(_window_score(lagged[best, part], true_slope[part]))
    return scores


def delays_s(shown: Floats, true: Floats) -> list[int]:
    """For each 15 s in which the reference moves, the lag at which `shown` is most like it."""
    lags, scores = _lags(_DELAY_LAG_S), []
    for lag in lags:
        later = _later(shown, lag)
        alike = point_similarity(np.diff(later), np.diff(true))
        close = sliding_window_view(np.abs(later - true) <= _TOLERANCE, _TRACK_S).all(axis=1)
        scores.append(np.where(close, sliding_window_view(alike, _TRACK_S - 1).mean(axis=1), -1))
    table = np.array(scores)
    best = table.max(axis=0)
    moves = np.ptp(sliding_window_view(true, _TRACK_S), axis=1) > 0
    return [lags[at] for at in (table >= best - _DELAY_TIE).argmax(axis=0)[(best >= 0) & moves]]


def quality_indices(tracked: float, similar: float, rmse: float) -> Figures:
    """San Fabián prints the weights 0.75 and 0.25, and the results all follow 0.5 and 0.5."""
    return {
        "quality_index": 0.5 * tracked + 0.5 * similar - rmse,
        "quality_index_as_printed": 0.75 * tracked + 0.25 * similar - rmse,
    }


def class_of(tracked: float) -> str:
    return "good" if tracked > 70 else "intermediate" if tracked >= 40 else "bad"


def san_fabian(pairs: list[tuple[Floats, Floats]], rmse: float | None) -> tuple[Figures, Figures]:
    """The figures, and the windows at each delay.

    They are pooled over recordings, each from its first second that has both rates.
    """
    tracked: list[float] = []
    similar: list[float] = []
    delays: Counter[int] = Counter()
    classes = dict.fromkeys(("good", "intermediate", "bad"), 0)
    for shown, true in pairs:
        both = np.flatnonzero(np.isfinite(shown + true))
        start = int(both[0]) if len(both) else 0
        if len(true) - start < _TRACK_S:
            continue
        shown, true = dead_band(shown[start:]), dead_band(true[start:])
        # Where the reference has a gap, there is nothing to track.
        if own := tracking(shown, true)[tracking(true, true) > 0].tolist():
            tracked += own
            classes[class_of(float(np.mean(own)))] += 1
        similar += similarities(shown, true)
        delays.update(delays_s(shown, true))
    if not (tracked and similar) or rmse is None:
        return {}, {}
    tracking_percent, similarity_percent = float(np.mean(tracked)), float(np.mean(similar))
    return {
        "tracking_percent": tracking_percent,
        "similarity_percent": similarity_percent,
        "delay_s": delays.most_common(1)[0][0] if delays else None,
        **quality_indices(tracking_percent, similarity_percent, rmse),
        **{f"{name}_recordings": count for name, count in classes.items()},
    }, {f"{lag:+d}": delays[lag] for lag in sorted(delays)}
