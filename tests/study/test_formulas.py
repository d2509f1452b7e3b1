"""The published formulas, each against a figure that was worked out apart from the code."""

import json

import cv2
import numpy as np
import pytest
from scipy.integrate import quad

from monitor import BedMonitor, Frame, WatchSettings, analyze
from monitor.cli._options import with_methods
from monitor.sensing import landmarks, masks
from monitor.study import beats, indices, san_fabian
from monitor.video.file import read_frames
from monitor.vitals.published import ica, rbf, stages
from tests.rig.films import command, rows, shown, skin, write_csv, write_trace

TIMES_S = np.arange(375) / 25


def test_unsigned_phase_reads_a_real_chest_and_not_twice_its_rate(shared_data):
    options = (
        "--chest",
        "250,200,700,350",
        "--profile",
        "adult",
        "--breath-method",
        "meinich-bache",
    )
    table = rows(command("analyze", shared_data / "adult-chest" / "chest.mp4", *options).stdout)
    assert np.median(shown(table, "resp_rate")) == pytest.approx(14.5, abs=1.5)


def test_a_long_window_does_not_blank_a_pulse_that_swings_with_the_breath(tmp_path):
    trace = write_trace(tmp_path / "a.csv", lambda t: 72 + 8 * np.sin(t / 1.6), 40, noise=0.08)
    settings = WatchSettings(profile="adult", pulse={"method": "meinich-bache"})
    rates = [each.reading.heart_rate for each in analyze(trace, settings=settings)][15:]
    assert np.mean([rate is not None for rate in rates]) > 0.9


def test_gangals_four_skin_rules():
    # The mean is 40 and the deviation 40. The cheek is 10, so the likenesses are e^-(d/28)²/2.
    rgb = np.repeat([[10.0], [20], [30], [100]], 3, axis=1) * 1.0
    rgb = (rgb - 40) * 40 / rgb[:, 0].std(ddof=1) + 40
    levels = rgb[:, 0]
    means = masks.skin_means(rgb, np.ones(4), np.array([1.0, 0, 0, 0]))
    soft = np.exp(-(((levels - levels[0]) / 28) ** 2) / 2)
    expected = [40, levels[:3].mean(), levels[:3].mean(), *[soft @ levels / soft.sum()] * 2]
    assert [each[0] for each in means.values()] == pytest.approx(expected, abs=0.01)


def test_gangals_forehead_and_stabilisation():
    points = np.zeros((60, 2))
    points[[17, 27, 30]] = (10, 50), (40, 55), (42, 85)
    assert masks.outline(points, forehead=True)[-1] == pytest.approx([8, 20])
    assert masks.steadied(np.zeros(1), np.ones(1), 1.0) == pytest.approx(1 - 1 / np.e)


def test_kopeliovichs_width_gradient_and_training():
    def bell(x, at=0):
        return np.exp(-0.5 * ((x - at) / rbf.HALF_OVERLAP) ** 2)

    overlap = quad(lambda x: min(bell(x), bell(x, 1)), -9, 9)[0] / quad(bell, -9, 9)[0]
    assert overlap == pytest.approx(0.5, abs=1e-3)
    network, target = np.array([[0.4, 0.6], [0.2, 0.7], [0.1, 0.3]]), np.sin(TIMES_S[:150])

    def error(of):
        return np.mean((rbf.gradients(of, target)[0] - target) ** 2)

    steps = 1e-6 * np.eye(6).reshape(6, 3, 2)
    numeric = [(error(network + step) - error(network - step)) / 2e-6 for step in steps]
    assert rbf.gradients(network, target)[1].ravel() == pytest.approx(numeric, rel=1e-4)
    smooth = rbf.trained(np.sin(2 * np.pi * 1.2 * TIMES_S[:250]), 18)
    assert stages.highest_peak(*stages.spectrum(smooth, (42, 180)))[0] == pytest.approx(72, abs=2)


def test_kopeliovichs_snr_is_the_share_within_a_quarter_hertz_of_the_peak():
    assert stages.peak_share(np.array([60.0, 70, 80, 100]), np.array([1.0, 4, 1, 2])) == 0.75


def test_fastica_unmixes_three_sources():
    times = np.arange(2000) / 25
    noise = np.random.default_rng(0).laplace(size=2000)
    sources = np.column_stack([np.sin(13 * times), np.sign(np.sin(3 * times)), noise])
    found = ica.fastica(sources @ [[1, 0.5, 0.2], [0.7, 1, 0.4], [0.3, 0.6, 1]])
    assert np.abs(np.corrcoef(sources.T, found.T)[:3, 3:]).max(axis=1) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "method",
    [
        "gangal:green-red+no-loess+no-band-pass+skin-b",
        "kopeliovich:green+average+no-rbf",
        "kopeliovich:fastica+snr",
        "kopeliovich:jade",
        "kopeliovich:chrom+trained",
        "gonultas:blue",
    ],
)
def test_switches_combine(tmp_path, method):
    settings = with_methods(WatchSettings(profile="adult"), method, None)
    *_, last = analyze(write_trace(tmp_path / "a.csv", 84, 9, noise=0.01), settings=settings)
    assert last.reading.heart_rate == pytest.approx(84, abs=3)


def test_pulsecam_takes_breathing_from_colour(tmp_path):
    times_s = np.arange(900) / 30
    r, g, b = (skin(times_s, 75) + skin(times_s, 15, noise=0) - [170, 120, 100]).T
    settings = WatchSettings(profile="adult", breathing={"method": "pulsecam"})
    *_, last = analyze(
        write_csv(tmp_path / "a.csv", time_s=times_s, r=r, g=g, b=b), settings=settings
    )
    assert last.reading.resp_rate == pytest.approx(15, abs=1)


def test_san_fabians_snr_indices_and_classes():
    wave = np.sin(2 * np.pi * 2 * TIMES_S)
    mixed = 2 * wave + np.sin(2 * np.pi * TIMES_S)
    assert indices.snr_and_noise_db(mixed, 120, (30, 210)) == pytest.approx((6.02, -3.01), abs=0.01)
    found = indices.free_indices(wave + 4, wave)
    # A sine's kurtosis is 3/2, and the variance of its size is 1/2 - 4/π².
    expected = {"perfusion": 50, "skewness": 0, "kurtosis": 1.5, "zero_crossing": 0.5}
    expected["variance_ratio"] = 1 - 8 / np.pi**2
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.11)
    halves = np.array([0.5, -0.5, 0.5, -0.5])
    assert indices.free_indices(halves, halves)["entropy"] == pytest.approx(np.log(4))
    assert [san_fabian.class_of(t) for t in (71, 70, 40, 39)] == [
        "good",
        *["intermediate"] * 2,
        "bad",
    ]


def test_evaluate_prints_the_diagnostics_and_tune_the_grid(tmp_path):
    def swinging(times_s):
        return 140 + 15 * np.sin(times_s / 8)

    trace = write_trace(tmp_path / "a.csv", swinging, 60)
    reference = write_csv(tmp_path / "r.csv", time_s=range(61), hr=swinging(np.arange(61)))
    done = command("evaluate", trace, reference, "--average", 14, "--json", tmp_path / "a.json")
    *_, last_table, _notes = done.stdout.split("\n\n")
    assert last_table.startswith("Windows at each delay")
    found = json.loads((tmp_path / "a.json").read_text())["methods"]["auto"]
    assert found["heart_rate"]["good_recordings"] == 1
    assert int(max(found["delays"], key=found["delays"].get)) == found["heart_rate"]["delay_s"]
    assert found["signal"]["snr_at_reference_db"] > 5
    short = write_trace(tmp_path / "b.csv", swinging, 9)
    grid = command("tune", short, reference, "--grid").stdout.splitlines()
    assert [len(line.split()) for line in grid[-11:]] == [12] * 11


def test_a_small_r_peak_is_found_by_searching_back():
    times_s, ecg = np.arange(2500) / 250, np.zeros(2500)
    ecg[50::100] = 1
    # Its energy is a quarter of the others', under the threshold of 0.3 and over 60 % of that.
    ecg[1250] = 0.5
    assert len(beats.find("ecg", times_s, ecg, WatchSettings().age).times_s) == 25


@pytest.mark.parametrize(("turn_deg", "right_px"), [(15, 0), (-15, -90)])
def test_with_a_detector_three_methods_read_a_face_with_no_box(shared_data, turn_deg, right_px):
    if not landmarks.installed():
        pytest.skip(f"the face detector is not installed: {landmarks.INSTALL}")
    monitors = {
        name: BedMonitor(WatchSettings(profile="adult", pulse={"method": name}), "auto", None)
        for name in ("gangal", "kopeliovich", "pulsecam")
    }
    matrix, rates = (
        cv2.getRotationMatrix2D((320, 240), turn_deg, 1),
        {name: [] for name in monitors},
    )
    matrix[0, 2] += right_px
    for frame in read_frames(shared_data / "adult-face" / "face.mp4"):
        moved = Frame.from_rgb(cv2.warpAffine(frame.to_rgb(), matrix, (640, 480)), frame.time_s)
        for name, monitor in monitors.items():
            rates[name] += [each.heart_rate for each in monitor.feed(moved) if each.heart_rate]
    for name, own in rates.items():
        assert own, name
        assert np.mean(own) == pytest.approx(75.7, abs=4), name
