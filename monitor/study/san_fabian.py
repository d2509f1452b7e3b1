"""San Fabián's (2018) tracking, similarity, delay and quality index, for rates once a second.

`shown` is the camera's rate and `true` the reference's. Both are (seconds,), per minute, with NaN
for a blank. A slope is the change from one second to the next. Scores run from 0 to 100.

These choices are ours, since San Fabián states none: the dead band is 2/min, slopes are backward
differences, similarity windows are 30 s, runs of zeros are mended before single zeros, and a blank
second scores 0.
"""

from collections import Counter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.sensing.sample import Floats
from monitor.study.agreement import Figures
from monitor.vitals.series import runs

_DEAD_BAND_PER_MIN = 2.0
"""A rate is held until it has moved by more than this."""
_TOLERANCE_PER_MIN = 5.0
"""The camera tracks the reference while it is within this."""
_TRACK_S = 15
"""It must be so for this long."""
_SIMILAR_S = 30
"""The length of a window of similarity."""
_HOP_S = 10
"""The time from the start of one such window to the next."""
_SIMILAR_LAG_S = 10
"""Each window is scored at its best lag, up to this either way."""
_DRIFT_S = 10
"""If one rate is flat for this long while the other drifts, those seconds score 0."""
_DRIFT_PER_MIN = 3
"""A drift goes one way, by at least this much."""
_DRIFT_FLAT_S = 3
"""It has no more flat seconds than this."""
_BRIEF_MATCH_S = 3
"""A match that lasts no longer than this, between zeros, scores 0 too."""
_DELAY_LAG_S = 100
"""The delay is sought up to this either way."""
_DELAY_TIE_PERCENT = 1.5
"""Of the lags that score within this of the best, the shortest is taken."""


def dead_band(rates: Floats) -> Floats:
    held, out = np.nan, []
    for rate in rates.tolist():
        # Written with `not`, so that it is also true when either is NaN.
        if not abs(rate - held) <= _DEAD_BAND_PER_MIN:
            held = rate
        out.append(held)
    return np.array(out)


def tracking(shown: Floats, true: Floats) -> Floats:
    """100 for each second that ends 15 s within 5/min of the reference, else 0."""
    close = np.abs(shown - true) <= _TOLERANCE_PER_MIN
    verdicts = np.asarray(sliding_window_view(close, _TRACK_S).all(axis=1))
    return np.where(np.pad(verdicts, (_TRACK_S - 1, 0), "edge"), 100.0, 0.0)


def point_similarity(shown_slope: Floats, true_slope: Floats) -> Floats:
    """100 for equal slopes, less as the angle between them grows, and 0 for opposite signs."""
    apart = np.degrees(np.abs(np.arctan(shown_slope) - np.arctan(true_slope)))
    return np.where(shown_slope * true_slope >= 0, 100 * (1 - apart / 90), 0.0)


def _lags(reach: int) -> list[int]:
    """The shortest first, so that it wins a tie."""
    return sorted(range(-reach, reach + 1), key=abs)


def _later(values: Floats, by_s: int) -> Floats:
    """Each second's value `by_s` later."""
    padded = np.pad(values, abs(by_s), constant_values=np.nan)
    return padded[abs(by_s) + by_s :][: len(values)]


def _window_score(shown_slope: Floats, true_slope: Floats) -> float:
    """The mean of each second's similarity, after four corrections.

    1. Grade each second as 100, 80, 60 or 0.
    2. Give 0 where one rate is flat while the other drifts.
    3. Give 0 to a brief match between zeros.
    4. Give 50 to a single zero between matches.
    """
    points = point_similarity(shown_slope, true_slope)
    points = np.select([points >= 90, points >= 70, points > 50], [100.0, 80.0, 60.0], 0.0)
    for flat, moving in ((shown_slope, true_slope), (true_slope, shown_slope)):
        for start in range(len(points) - _DRIFT_S + 1):
            part = slice(start, start + _DRIFT_S)
            if _drifts(moving[part]) and not flat[part].any():
                points[part] = 0
    for start, stop in runs(points > 0):
        if stop - start <= _BRIEF_MATCH_S and start > 0 and stop < len(points):
            points[start:stop] = 0
    for start, stop in runs(points == 0):
        if stop - start == 1 and start > 0 and stop < len(points):
            points[start] = 50
    return float(points.mean())


def _drifts(slope: Floats) -> bool:
    one_way = (slope >= 0).all() or (slope <= 0).all()
    far_enough = abs(slope.sum()) >= _DRIFT_PER_MIN
    return bool(one_way and far_enough and (slope == 0).sum() <= _DRIFT_FLAT_S)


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
        close = sliding_window_view(np.abs(later - true) <= _TOLERANCE_PER_MIN, _TRACK_S).all(
            axis=1
        )
        scores.append(np.where(close, sliding_window_view(alike, _TRACK_S - 1).mean(axis=1), -1))
    table = np.array(scores)
    best = table.max(axis=0)
    moves = np.ptp(sliding_window_view(true, _TRACK_S), axis=1) > 0
    shortest_of_best = (table >= best - _DELAY_TIE_PERCENT).argmax(axis=0)
    is_tracked = best >= 0
    return [lags[at] for at in shortest_of_best[is_tracked & moves]]


def quality_indices(tracked: float, similar: float, rmse: float) -> Figures:
    """San Fabián states the weights 0.75 and 0.25, but gives results that follow 0.5 and 0.5."""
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
