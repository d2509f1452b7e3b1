"""Nearly every infant in intensive care lies under a hose or a cable."""

import numpy as np
import pytest

from monitor.simulate.render import truth_of
from monitor.simulate.scene import HoseOrCable, Patting, SimulatedCamera, Span
from tests.rig.films import Watched, cot

HOSE = HoseOrCable(340, 240, turn_deg=70, width_px=9, swing_px=2, hz=0.9, colour=(235, 240, 245))
CABLE = HoseOrCable(330, 225, 20, width_px=4, swing_px=0.7, hz=0.6, colour=(60, 62, 66), wander=0.1)
STOP_S = 18


@pytest.mark.parametrize(
    "clutter",
    [
        {"lines": (HOSE,)},
        {"lines": (CABLE._replace(from_s=STOP_S + 3, length_px=260),)},
        {"patting": Patting(Span(-5, np.inf), hz=0.7, hand_px=3, body_px=0.1)},
        {"camera": SimulatedCamera(noise_levels=1.8, clock_at=(150, 240))},
    ],
    ids=["hose", "short cable that starts in the pause", "patting hand", "burnt-in clock"],
)
def test_what_moves_on_the_chest_neither_hides_an_apnea_nor_gives_the_rate(clutter):
    scene = cot(STOP_S + 26, infant={"resp_rate": 66, "pauses": (Span(STOP_S, 60),)}, **clutter)
    watched = Watched(scene, face=None)
    assert watched.at[STOP_S].resp_rate == pytest.approx(
        truth_of(scene)[0].resp_rate(STOP_S), abs=4
    )
    first_s, *later_s = watched.seconds_with("apnea")
    assert STOP_S + 18 <= first_s <= STOP_S + 25
    assert later_s == list(range(first_s + 1, STOP_S + 27))
    assert not any(watched.values("resp_rate", STOP_S + 7))


@pytest.mark.parametrize("line", [HOSE, HOSE._replace(length_px=240)], ids=["long", "short"])
def test_a_hose_over_an_infant_who_never_breathed_shows_no_rate(line):
    watched = Watched(cot(22, infant={"alive": False}, lines=(line,)), face=None)
    assert not any(watched.values("resp_rate"))
    assert "apnea" in watched.alarms[22]


def test_breaths_that_a_refocusing_lens_hides_do_not_lower_the_rate():
    spans = tuple(Span(start_s, 1.5) for start_s in range(4, 25, 5))
    camera = SimulatedCamera(noise_levels=1.8, refocusings=spans, blur_px=8, blurs_in_s=0.02)
    watched = Watched(cot(25, infant={"resp_rate": 67}, camera=camera), face=None)
    shown = [rate for rate in watched.values("resp_rate") if rate]
    assert shown
    assert shown == pytest.approx([67] * len(shown), abs=12)
