import numpy as np
import pytest

from monitor import WatchSettings
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.count import HalfCycle, counted
from monitor.vitals.breathing.parameters import PARAMETERS
from monitor.vitals.breathing.rate import rate_of

BAND = Band(WatchSettings().age, 10)


def run(start_s, scores, period_s=1.0):
    """Half-cycles in and out by turns."""
    times_s = start_s + np.arange(len(scores)) * period_s / 2
    return [
        HalfCycle(time_s, 0.1, at % 2 == 0, 0, round(25 * time_s), 0.1, score)
        for at, (time_s, score) in enumerate(zip(times_s.tolist(), scores, strict=True))
    ]


def times_s(cycles):
    return [
        each.centre_s
        for each in counted(cycles, BAND, PARAMETERS.to_resume_bits, known=True)[0]
        if each.rises
    ]


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ([30], []),
        ([1.9, 1.9], []),
        ([2, 2], [5]),
        ([1.4] * 4, []),
        ([0.9] * 20, []),
        ([2, 2, 2], [5, 6]),
        ([1.4] * 6, [5, 6, 7]),
    ],
)
def test_the_fainter_the_half_cycles_the_more_it_takes_to_end_a_pause(scores, expected):
    assert times_s(run(5, scores)) == expected


def test_among_stray_jerks_it_takes_more_than_one_breath_to_end_a_pause():
    jerks = run(1, [3]) + run(2.3, [3]) + run(4.1, [3])
    assert times_s(jerks[:1] + run(7, [3] * 2)) == [7]
    assert times_s(jerks + run(7, [3] * 2)) == []
    assert times_s(jerks + run(7, [3] * 4)) == [7, 8]
    assert times_s(jerks + run(7, [3] * 4) + run(14, [3] * 2)) == [7, 8, 14]


def test_slow_breathing_ends_a_pause_and_what_is_too_fast_does_not():
    assert times_s(run(5, [2] * 4, period_s=3.8)) == [5, 8.8]
    assert times_s(run(5, [9] * 20, period_s=0.4)) == []


@pytest.mark.parametrize(("time_s", "counts"), [(3, True), (3.7, False), (5.5, False)])
def test_a_faint_breath_counts_at_once_only_if_it_is_on_time(time_s, counts):
    assert times_s(run(0, [3] * 6) + run(time_s, [1.1])) == [0, 1, 2] + [time_s] * counts


def test_a_breath_under_its_budget_counts_once_breathing_goes_on():
    assert times_s(run(0, [3] * 6 + [0.8, 0.8])) == [0, 1, 2]
    assert times_s(run(0, [3] * 6 + [0.8, 0.8, 3])) == [0, 1, 2, 3, 4]


def test_the_rate_leaves_out_an_interval_in_which_a_breath_could_have_been_missed():
    breaths, blind = (run(0, [3] * 7) + run(6, [3] * 5))[::1], np.zeros(375, bool)
    breaths = [each for each in breaths if each.rises]
    assert rate_of(breaths, blind)[0] == pytest.approx(45)
    blind[110] = True
    assert rate_of(breaths, blind)[0] == pytest.approx(60)
