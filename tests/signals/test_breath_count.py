import pytest

from monitor.vitals.breathing.count import Stroke, breaths


def run(start_s, margins, period_s=1.0):
    """Strokes in and out by turns."""
    return [
        Stroke(start_s + at * period_s / 2, at % 2 == 0, 0.1 * margin, 0.0, margin, 0.0)
        for at, margin in enumerate(margins)
    ]


def times_s(strokes):
    return [breath.time_s for breath in breaths(strokes, longest_s=4, pause_s=3, upright=True)]


@pytest.mark.parametrize(
    ("margins", "expected"),
    [
        ([3], []),
        ([1.5, 1.5], []),
        ([1.05, 1.5, 1.1, 0.6], []),
        ([1.7, 1.7], [5]),
        ([1.4, 1.4, 1.4], [5, 6]),
        ([1.05] * 4, [5, 6]),
    ],
)
def test_the_fainter_the_strokes_the_more_it_takes_to_end_a_pause(margins, expected):
    assert times_s(run(5, margins)) == expected


def test_slow_faint_breathing_ends_a_pause():
    assert times_s(run(5, [1.1] * 4, period_s=3)) == [5, 8]


@pytest.mark.parametrize(
    ("time_s", "margin", "counts"), [(3, 1.1, True), (4.5, 1.1, False), (4.5, 2, True)]
)
def test_a_faint_stroke_counts_at_once_only_if_it_is_on_time(time_s, margin, counts):
    assert times_s(run(0, [3] * 6) + run(time_s, [margin])) == [0, 1, 2] + [time_s] * counts


def test_a_late_faint_breath_is_counted_once_breathing_goes_on():
    assert times_s(run(0, [3] * 6) + run(4.5, [1.1] * 4)) == [0, 1, 2, 4.5, 5.5]
