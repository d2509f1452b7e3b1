"""The compiled loops check no index, so they are run here as plain Python, which does."""

import os
import subprocess
import sys

import cv2
import numpy as np
import pytest
from scipy import linalg, ndimage

from benchmarks import kernels
from monitor import Frame
from monitor.geometry import Region
from monitor.sensing.band import halved
from monitor.sensing.view import ShrunkView
from monitor.vitals import algebra, filters

ANY_SHAPE = """
import numpy as np
from monitor import BedMonitor, Frame, Region, WatchSettings
from monitor.sensing.sensing import Sensing
from monitor.sensing.needs import Needs

rng = np.random.default_rng(0)
for width, height, across, down in [(16, 16, 2, 2), (17, 47, 2, 1), (45, 19, 4, 1), (33, 35, 1, 1)]:
    for x, y in [(0, 0), (width - 16, height - 16)]:
        sensing = Sensing(Needs(), (x, y, 16, 16), (x, 0, width - x, height))
        for number, part in enumerate([1, 1, 2, 2]):
            size = -(-height // part), -(-width // part)
            colour = rng.integers(0, 256, (-(-size[0] // down), -(-size[1] // across)), "u1")
            frame = Frame(number / 10, rng.integers(0, 256, size, "u1"), colour, colour)
            sample = sensing.feed(frame)
            assert np.isfinite([*sample.chest, *sample.skin.ravel(), *sample.light]).all()

bed = BedMonitor(WatchSettings(), None, Region(0, 0, 16, 16))
frames = (Frame(number / 5, rng.integers(0, 256, (16, 16), "u1")) for number in range(6))
assert [reading.time_s for frame in frames for reading in bed.feed(frame)] == [1]
"""


def test_no_loop_reads_outside_a_small_or_odd_picture():
    plain = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", ANY_SHAPE], env=plain, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


HALVE = """
import resource, signal, sys
import numpy as np
if sys.argv[1] == "full":
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
from monitor.sensing.band import halved
print(halved(np.full((4, 4), 7, "f4"))[0, 0])
"""


def test_a_full_disk_or_a_damaged_cache_only_costs_a_compilation(tmp_path):
    def halve(disk):
        own = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, "-c", HALVE, disk], env=own, capture_output=True)

    assert halve("full").stdout == halve("free").stdout == b"7.0\n"
    for suffix in ("nbc", "nbi"):
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(path.read_bytes()[:100])
        assert halve("free").stdout == b"7.0\n"
        assert path.stat().st_size > 100


AFTER_WARM_UP = """
import sys
from dataclasses import replace
from numba.core.dispatcher import Dispatcher
from monitor import BedMonitor, WatchSettings
from monitor.camera.warm_up import warm_up
from tests.rig.films import cot, frames

def compiled():
    modules = [vars(each) for name, each in sys.modules.items() if name.startswith("monitor")]
    loops = [each for names in modules for each in names.values() if isinstance(each, Dispatcher)]
    return {(loop.__name__, kinds) for loop in loops for kinds in loop.signatures}

warm_up()
before, scene = compiled(), cot(9)
flow = WatchSettings(breathing={"method": "flow"}, pulse={"method": "gangal"})
beds = BedMonitor(WatchSettings(), "auto", "auto"), BedMonitor(flow, *scene.regions[0])
for frame in frames(scene):
    for bed in beds:
        bed.feed(replace(frame, u=None, v=None) if frame.time_s > 8 else frame)
assert before and all(beds[0].regions)
assert compiled() == before, compiled() - before
"""


def test_no_running_camera_has_to_wait_for_the_compiler():
    done = subprocess.run([sys.executable, "-c", AFTER_WARM_UP], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("shrink", [1, 2, 4, 8])
@pytest.mark.parametrize("turned", [False, True])
def test_the_view_holds_the_means_of_blocks(shrink, turned):
    rng, side = np.random.default_rng(shrink), 100 * shrink
    y, u = (rng.integers(0, 256, (n, n), "u1") for n in (side, side // 2))
    y, u = (np.rot90(plane, turned) for plane in (y, u))
    view = ShrunkView(side, side, None, Region(0, 0, side, side))
    for _ in range(2):
        view.add(Frame(0, y, u, u), slice(0, view.height))
    for plane, mean in zip((y, u.repeat(2, 0).repeat(2, 1)), view.take()[0], strict=False):
        assert mean == pytest.approx(plane.reshape(100, shrink, 100, -1).mean((1, 3)))


def test_colour_keeps_its_level_when_its_planes_change_size():
    view, y = ShrunkView(400, 400, None, Region(0, 0, 400, 400)), np.zeros((400, 400), "u1")
    for sides in ((200, 200), (200, 400), (400, 400)):
        for side in sides:
            u = np.full((side, side), 90, "u1")
            view.add(Frame(0, y, u, u), slice(0, view.height))
        assert view.take()[0][1:] == pytest.approx(90)


def windowed(*samples):
    view = ShrunkView(16, 16, Region(0, 0, 16, 16), None)
    for levels in samples:
        for level in levels:
            view.add(Frame(0, np.full((16, 16), level, "u1")), None)
        yield view.take()[0].mean()


def test_the_window_of_frames_in_twos_is_1_3_3_1():
    assert list(windowed((0, 0), (8, 0), (0, 0), (0, 8), (0, 0))) == [0, 3, 1, 1, 3]


@pytest.mark.parametrize("frames", [1, 2, 3, 14])
def test_a_steady_rise_is_windowed_to_its_level_between_two_samples(frames):
    levels = np.arange(5 * frames).reshape(5, frames)
    between = levels[1:, 0] - (0.5 if frames > 1 else 0)
    assert list(windowed(*levels))[1:] == pytest.approx(between, abs=1e-4)


def test_halving_is_a_level_of_the_gaussian_pyramid():
    image = np.random.default_rng(0).uniform(0, 255, (30, 42)).astype("f4")
    assert halved(image) == pytest.approx(cv2.pyrDown(image, borderType=cv2.BORDER_REPLICATE), 1e-5)


@pytest.mark.parametrize("shape", [(3,), (8, 1), (375,), (40, 70), (30, 3, 4), (25, 0)])
def test_the_filters_agree_with_their_definitions(shape):
    rng = np.random.default_rng(0)
    series, seen = rng.normal(size=shape), rng.random(shape[0]) < 0.8
    bell = ndimage.gaussian_filter1d(series, 1.5, 0, mode="nearest", radius=4)
    mirrored = np.concatenate([series[2:0:-1], series, series[-2:-4:-1]])
    mean = sum(mirrored[first : first + len(series)] for first in range(5)) / 5
    across = ndimage.correlate1d(series, [-1, 0, 0, 0, 1], 0, mode="nearest")
    for found, expected in [
        (filters.smoothed(series, 0.06), bell),
        (filters.baseline(series, 0.2), mean),
        (filters.changes(series, 0.16), across),
        (filters.summed(series, seen), kernels.summed(series, seen)),
    ]:
        assert found.dtype == np.float32
        assert found == pytest.approx(expected, abs=1e-5)


def test_flags_are_widened_to_both_sides_and_not_round_the_ends():
    flags = np.isin(np.arange(14), [0, 8])
    assert np.flatnonzero(filters.widened(flags, 0.08)).tolist() == [0, 1, 2, 6, 7, 8, 9, 10]
    assert filters.widened(flags, 2).tolist() == [True] * 14


def test_the_algebra_agrees_with_scipys():
    rng = np.random.default_rng(0)
    series = rng.normal(size=(200, 30)) + np.outer(rng.normal(size=200), rng.normal(size=30))
    spread, columns = series.T @ series, rng.normal(size=(30, 3))
    top = linalg.eigh(spread)[1][:, -1]
    assert algebra.first_component(spread, like=top) == pytest.approx(top, abs=1e-3)
    assert np.linalg.norm(algebra.first_component(0 * spread)) == 1
    assert algebra.solved(spread, columns) == pytest.approx(linalg.solve(spread, columns), 1e-4)
    lagged, signal = 0.8 ** np.arange(30.0), columns[:, 0].copy()
    solved = algebra.solve_toeplitz(lagged[None], signal[None])[0]
    assert solved == pytest.approx(linalg.solve_toeplitz(lagged, signal), 1e-4)


def test_the_benchmark_compares_the_first_component_with_its_equal():
    series = np.random.default_rng(0).normal(size=(200, 30)).cumsum(axis=1).astype("f4")
    spread = series.T @ series
    assert algebra.first_component(spread) == pytest.approx(
        kernels.first_component(spread), abs=1e-3
    )


def test_a_singular_toeplitz_system_spoils_only_its_own_row():
    solved = algebra.solve_toeplitz(np.array([[0.0, 0], [2, 0]]), np.ones((2, 2)))
    assert np.isnan(solved[0]).all()
    assert solved[1].tolist() == [0.5, 0.5]
