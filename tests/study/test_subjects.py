"""Figures over subjects, against published ones and against SciPy's own bootstrap."""

import numpy as np
import pytest
from scipy import stats

from monitor.study.evaluate import AlarmTally
from monitor.study.score import Paired, Score
from monitor.study.subjects import LOWER_LIMIT, UPPER_LIMIT, across_subjects, intervals

# The worked example of Bland and Altman (2007), J Biopharm Stat 17:571, Table 1: twelve subjects'
# ejection fractions by radionuclide ventriculography, and then by impedance cardiography.
EJECTION = [
    ([7.83, 7.42, 7.89, 7.12, 7.88], [6.57, 5.62, 6.90, 6.57, 6.35]),
    ([6.16, 7.26, 6.71, 6.54], [4.06, 4.29, 4.26, 4.09]),
    ([4.75, 5.24, 4.86, 4.78, 6.05, 5.42], [4.71, 5.50, 5.08, 5.02, 6.01, 5.67]),
    ([4.21, 3.61, 3.72, 3.87, 3.92], [4.14, 4.20, 4.61, 4.68, 5.04]),
    ([3.13, 2.98, 2.85, 3.17, 3.09, 3.12], [3.03, 2.86, 2.77, 2.46, 2.32, 2.43]),
    ([5.92, 6.42, 5.92, 6.27], [5.90, 5.81, 5.70, 5.76]),
    ([7.13, 6.62, 6.58, 6.93], [5.09, 4.63, 4.61, 5.09]),
    ([4.54, 4.81, 5.11, 5.29, 5.39, 5.57], [4.72, 4.61, 4.36, 4.20, 4.36, 4.20]),
    ([4.48, 4.92, 3.97], [3.17, 3.12, 2.96]),
    ([4.22, 4.65, 4.74, 4.44, 4.50], [4.35, 4.62, 3.16, 3.53, 3.53]),
    ([6.78, 6.07, 6.52, 6.42, 6.41, 5.76], [7.20, 6.09, 7.00, 7.10, 7.40, 6.80]),
    ([5.06, 4.72, 4.90, 4.80, 4.90, 5.10], [4.50, 4.20, 3.80, 3.80, 4.20, 4.50]),
]


def recording(shown, true, **tallies):
    return Score(
        [], [], [], {"heart_rate": Paired(list(shown), [], list(true), 6)}, tallies, [], {}
    )


def test_the_limits_for_repeated_measures_are_those_that_bland_and_altman_print():
    subjects = [[recording(*pair)] for pair in EJECTION]
    # A subject with no rate shown, and a subject's second recording, change nothing.
    shown, true = EJECTION[0]
    subjects[0] = [recording(shown[:2], true[:2]), recording(shown[2:], true[2:])]
    subjects.append([recording([np.nan], [140])])
    assert across_subjects(subjects, "heart_rate") == pytest.approx(
        {"subjects": 12, LOWER_LIMIT: -1.3394565, UPPER_LIMIT: 2.5437899}, abs=1e-6
    )
    assert across_subjects(subjects[:1], "heart_rate") == {"subjects": 1}


def test_an_interval_is_as_wide_as_the_subjects_differ_however_many_seconds_they_have():
    biases = np.random.default_rng(1).normal(2, 3, 30)
    subjects = [[recording([140 + bias] * 200, [140] * 200)] for bias in biases]
    theirs = stats.bootstrap((biases,), np.mean, method="percentile", random_state=2)
    found = intervals(subjects)
    assert found["heart_rate"]["bias"] == pytest.approx(theirs.confidence_interval, abs=0.1)
    assert intervals(subjects[::-1]) == found
    assert intervals(subjects[:4]) == {}


def test_no_false_alarm_in_any_subject_is_no_proof_that_there_will_be_none():
    heard = [[20.0], [21.0], [None], [20.0, None], [19.0]]
    found = intervals([[recording([], [], apnea=AlarmTally(each, 0, 600))] for each in heard])
    assert list(found["apnea"]) == ["sensitivity"]
    assert 0 < found["apnea"]["sensitivity"].low < 4 / 6 < found["apnea"]["sensitivity"].high
