"""Figures that allow for one subject's seconds being alike.

Each subject is reduced to a row of sums, so a resample costs the same however long the study is.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.study.agreement import Figures
from monitor.study.evaluate import ALARMS
from monitor.study.reference import RATES
from monitor.study.score import Score

MIN_SUBJECTS = 5
"""With fewer, a bootstrap has so few different resamples that its interval means nothing."""
RESAMPLES = 2000
_SEED = 0
"""Fixed, so that the same recordings always give the same intervals."""
_PERCENTILES = (2.5, 97.5)
_LIMITS_SD = 1.96
"""The limits of agreement lie this many standard deviations from the bias."""

LOWER_LIMIT = "lower_limit_for_repeated_measures"
UPPER_LIMIT = "upper_limit_for_repeated_measures"

Subjects = Sequence[Sequence[Score]]
"""Each subject's recordings."""


class Interval(NamedTuple):
    low: float
    high: float


def repeated_limits(count: Floats, total: Floats, squared: Floats) -> tuple[Floats, Floats]:
    """Bland and Altman's (2007) limits of agreement, where the true value varies.

    The arguments are (..., subjects): the number of each subject's differences, their sum and the
    sum of their squares. The limits are NaN without two subjects and a repeated measure.

    1. A one-way analysis of variance gives the mean squares within and between subjects.
    2. Their difference, over the effective number of measures of a subject, is the variance of the
       subjects' own biases. It is taken as 0 if it is negative.
    3. One difference has that variance plus the mean square within subjects.
    """
    subjects, measures = (count > 0).sum(-1), count.sum(-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        bias = total.sum(-1) / measures
        of_means = (total**2 / np.maximum(count, 1)).sum(-1)
        within = np.maximum(squared.sum(-1) - of_means, 0) / (measures - subjects)
        between = (of_means - measures * bias**2) / (subjects - 1)
        per_subject = (measures**2 - (count**2).sum(-1)) / ((subjects - 1) * measures)
        spread = np.sqrt(np.maximum(between - within, 0) / per_subject + within)
    spread = np.where((subjects > 1) & (measures > subjects), spread, np.nan)
    return bias - _LIMITS_SD * spread, bias + _LIMITS_SD * spread


def across_subjects(subjects: Subjects, rate: str) -> Figures:
    """How many subjects have both rates in some second, and the limits if those are enough."""
    _, count, total, _, squared = np.array([_rate_sums(each, rate) for each in subjects]).T
    lower, upper = map(float, repeated_limits(count, total, squared))
    limits = {LOWER_LIMIT: lower, UPPER_LIMIT: upper} if np.isfinite(lower) else {}
    return {"subjects": int((count > 0).sum()), **limits}


def intervals(subjects: Subjects) -> dict[str, dict[str, Interval]]:
    """95 % percentile intervals, by rate or kind of alarm, from resampling whole subjects.

    A figure has none if it rests on too few subjects, or is the same in all of them: no false
    alarm in any subject does not make the interval 0 to 0.
    """
    found = {}
    for rate in RATES:
        sums = np.array([_rate_sums(each, rate) for each in subjects])
        found[rate] = _bootstrap(sums, 0, _coverage) | _bootstrap(sums, 1, _errors)
    for kind in ALARMS:
        sums = np.array([_alarm_sums(each, kind) for each in subjects])
        found[kind] = _bootstrap(sums, 0, _sensitivity) | _bootstrap(sums, 2, _false_alarms)
    return {section: own for section, own in found.items() if own}


def _bootstrap(
    sums: Floats, needed: int, statistic: Callable[..., dict[str, Floats]]
) -> dict[str, Interval]:
    """`sums` is (subjects, columns). Only subjects with something in column `needed` are drawn.

    `statistic` is given each column as (resamples, subjects).
    """
    sums = sums[sums[:, needed] > 0]
    if len(sums) < MIN_SUBJECTS:
        return {}
    # Sorted, so that the order of the recordings makes no difference.
    sums = sums[np.lexsort(sums.T)]
    drawn = np.random.default_rng(_SEED).integers(len(sums), size=(RESAMPLES, len(sums)))
    found = {
        name: Interval(*np.percentile(values, _PERCENTILES).tolist())
        for name, values in statistic(*sums.T[:, drawn]).items()
    }
    return {name: each for name, each in found.items() if each.low < each.high}


def _rate_sums(scores: Sequence[Score], rate: str) -> list[float]:
    """Seconds with a reference and with both; then the sums of the errors, sizes and squares."""
    paired = [score.rates[rate] for score in scores if rate in score.rates]
    true = np.concatenate([[], *(each.true for each in paired)])
    errors = np.concatenate([[], *(each.shown for each in paired)]) - true
    errors = errors[np.isfinite(errors)]
    return [np.isfinite(true).sum(), len(errors), errors.sum(), abs(errors).sum(), errors @ errors]


def _alarm_sums(scores: Sequence[Score], kind: str) -> list[float]:
    """Events, those that were found, seconds with a reference, and false alarms."""
    tallies = [score.tallies[kind] for score in scores if kind in score.tallies]
    found = [delay_s is not None for each in tallies for delay_s in each.delays_s]
    seconds, false = sum(t.seconds for t in tallies), sum(t.false_alarms for t in tallies)
    return [len(found), sum(found), seconds, false]


def _coverage(known: Floats, count: Floats, *_: Floats) -> dict[str, Floats]:
    return {"coverage": count.sum(-1) / known.sum(-1)}


def _errors(
    _: Floats, count: Floats, total: Floats, absolute: Floats, squared: Floats
) -> dict[str, Floats]:
    lower, upper = repeated_limits(count, total, squared)
    return {
        "mean_absolute_error": absolute.sum(-1) / count.sum(-1),
        "bias": total.sum(-1) / count.sum(-1),
        "rmse": np.sqrt(squared.sum(-1) / count.sum(-1)),
        LOWER_LIMIT: lower,
        UPPER_LIMIT: upper,
    }


def _sensitivity(events: Floats, found: Floats, *_: Floats) -> dict[str, Floats]:
    return {"sensitivity": found.sum(-1) / events.sum(-1)}


def _false_alarms(_: Floats, __: Floats, seconds: Floats, false: Floats) -> dict[str, Floats]:
    return {"false_alarms_per_hour": 3600 * false.sum(-1) / seconds.sum(-1)}
