"""A computer that cannot keep up gives up the heart rate, and keeps breathing and apnea."""

from dataclasses import replace

import pytest

from monitor import WatchSettings
from monitor.camera.analysis import Analysis
from monitor.processes.messages import Assignment, Observed
from monitor.simulate.scene import Span
from monitor.video.live import Overload
from monitor.ward.bed_regions import Regions
from tests.rig.films import cot, frames


def watched(scene, overload, heart_only=False, dropped=lambda _: False, **more):
    face, chest = scene.regions[0]
    chest = None if heart_only else chest
    analysis = Analysis(
        [Assignment("cot-1", WatchSettings(), Regions(face=face, chest=chest), **more)]
    )
    film = (replace(each, overloaded=round(each.time_s) in overload) for each in frames(scene))
    messages = (
        message for frame in film if not dropped(frame.time_s) for message in analysis.feed(frame)
    )
    return [each.seen for each in messages if isinstance(each, Observed)]


def test_the_heart_rate_gives_way_and_returns_and_breathing_is_as_it_was():
    scene = cot(28)
    calm, busy = watched(scene, ()), watched(scene, range(11, 17))
    assert [each.breathing for each in busy] == [each.breathing for each in calm]
    assert {(each.heart.per_min, each.heart.reason) for each in busy[11:17]} == {
        (None, "overloaded")
    }
    assert busy[-1].heart.per_min == pytest.approx(calm[-1].heart.per_min, abs=3)


def test_an_infant_who_stops_breathing_has_its_heart_measured_all_the_same():
    seen = watched(cot(36, infant={"pauses": (Span(12, 99),)}), range(99))
    assert seen[11].heart.reason == "overloaded"
    assert seen[-1].chest.paused
    assert seen[-1].heart.per_min


def test_a_pause_among_dropped_frames_takes_no_time_from_breathing():
    scene = cot(36, infant={"pauses": (Span(12, 99),)})
    seen = watched(scene, range(99), dropped=lambda time_s: time_s % 3 > 2.6)
    assert {each.heart.reason for each in seen[2:]} == {"overloaded"}
    assert seen[-1].chest.paused


def test_a_bed_that_is_watched_for_its_heart_alone_keeps_it():
    assert watched(cot(14), range(4, 99), heart_only=True)[-1].heart.per_min


def test_a_heart_past_the_patients_own_limit_is_measured_all_the_same():
    assert watched(cot(16), range(12, 99), heart_limits=(150, 200))[-1].heart.per_min


def test_only_waits_that_go_on_are_an_overload():
    stalls, starved = Overload(), Overload()
    assert not any(stalls.holds(n / 25, 2.0 * (n % 75 < 25)) for n in range(1000))
    held = [n for n in range(60) if starved.holds(n, 0.3 * (n < 10))]
    assert (held[0], held[-1]) == (3, 38)
