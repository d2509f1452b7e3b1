"""Each expected figure is worked out in the test, from the definition."""

import numpy as np
import pytest

from monitor.study import san_fabian
from monitor.study.agreement import agreement, snrs_db
from monitor.study.evaluate import tally

nan = np.nan


def test_agreement():
    # Errors of 2, -2, 6 and -2; one blank; one second with no reference.
    shown, true = np.array([102, 98, 126, 118, nan, 90]), np.array([100, 100, 120, 120, 110, nan])
    spread = (44 / 3) ** 0.5
    assert agreement(shown, true, bin_per_min=4) == pytest.approx(
        {
            "seconds": 5,
            "coverage": 4 / 5,
            "mean_absolute_error": 3,
            "bias": 1,
            "rmse": 12**0.5,
            "lower_limit_of_agreement": 1 - 1.96 * spread,
            "upper_limit_of_agreement": 1 + 1.96 * spread,
            # Covariance 110; variances 131 and 100; means 1 apart.
            "concordance": 220 / 232,
            "average_relative_error": (0.02 + 0.02 + 0.05 + 1 / 60) / 4,
            "acceptance_rate": 3 / 4,
        }
    )


def test_a_method_that_shows_nothing_has_no_error():
    assert agreement(np.full(3, nan), np.full(3, 120.0), 4) == {"seconds": 3, "coverage": 0}


def test_snr_counts_the_rate_and_its_harmonic_as_signal():
    turns = 2 * np.pi * np.arange(250) / 25 / 60
    wave = 3 * np.sin(100 * turns) + np.sin(200 * turns) + np.sin(150 * turns)
    assert snrs_db(wave.reshape(10, 25), np.full(10, 100), (45, 260)) == pytest.approx(
        [10], abs=0.1
    )


def test_the_quality_index_of_the_thesis():
    assert san_fabian.quality_indices(100, 81.72, 1.94) == pytest.approx(
        {"quality_index": 88.92, "quality_index_as_printed": 93.49}
    )


def test_the_dead_band_holds_until_it_is_left():
    assert san_fabian.dead_band(np.array([70, 72, 68, 73, 74, 70.0])).tolist() == [
        70,
        70,
        70,
        73,
        73,
        70,
    ]


def test_one_bad_second_costs_fifteen_of_tracking():
    shown = np.full(60, 105.0)
    shown[30] = 106
    assert san_fabian.tracking(shown, np.full(60, 100.0)).mean() == 75


def test_point_similarity_is_the_angle_between_slopes():
    found = san_fabian.point_similarity(np.array([1, 0, -1, 3**0.5]), np.array([1, 1, 1, 1.0]))
    assert found == pytest.approx([100, 50, 0, 100 * (1 - 15 / 90)])


def test_similarity_mends_a_single_miss_and_scores_no_flat_line_against_a_climb():
    flat, step = np.full(31, 100.0), np.repeat([100.0, 103], [15, 16])
    assert san_fabian.similarities(flat, step) == pytest.approx([(29 * 100 + 50) / 30])
    assert san_fabian.similarities(flat, 100 + 0.4 * np.arange(31)) == [0]


def test_a_late_copy_is_wholly_similar_and_has_that_delay():
    true = 140 + np.repeat(np.random.default_rng(0).integers(-9, 9, 42) * 3.0, 3)
    shown = np.concatenate([np.full(4, true[0]), true[:-4]])
    figures, _ = san_fabian.san_fabian([(shown, true)], rmse=1)
    assert (figures["delay_s"], figures["similarity_percent"]) == (4, 100)


def test_alarms_found_missed_and_false():
    times_s = np.arange(1.0, 361)
    sounding = np.isin(times_s, [*range(61, 70), *range(200, 204), 330])
    found = tally(times_s, sounding, times_s <= 300, [(40, 68), (100, 130), (350, 380)], due_s=20)
    assert (found.delays_s, found.false_alarms, found.seconds) == ([21, None], 1, 300)
