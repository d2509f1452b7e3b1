"""The cots of the demo ward, and one whose breathing stops for good."""

from monitor.simulate.scene import Care, Infant, Pose, Scene, Span


def _every(period_s: int, first_s: int, length_s: float) -> tuple[Span, ...]:
    return tuple(Span(start_s, length_s) for start_s in range(first_s, 560, period_s))


STORIES: dict[str, Scene] = {
    "calm": Scene((Infant(skin_tone=3, resp_rate=44, heart_rate=((0, 138),)),), seed=1),
    "twins": Scene(
        (
            Infant(skin_tone=4, resp_rate=52, heart_rate=((0, 156),), sigh_every_s=90),
            Infant(skin_tone=4, resp_rate=43, heart_rate=((0, 142),), see_saw=True),
        ),
        seed=2,
    ),
    "hand": Scene(
        (Infant(skin_tone=1, resp_rate=56, heart_rate=((0, 164),)),),
        hands=_every(100, first_s=22, length_s=9),
        seed=3,
    ),
    "turned": Scene(
        (Infant(skin_tone=1, resp_rate=56, heart_rate=((0, 164),)),),
        cares=(Care(Span(20, 4), Pose(10, 150, -8)), Care(Span(110, 4))),
        seed=3,
        length_s=180,
    ),
    "apnea": Scene((Infant(pauses=_every(200, first_s=35, length_s=35)),), seed=4),
    "periodic": Scene(
        (
            Infant(
                skin_tone=5,
                resp_rate=58,
                heart_rate=((0, 150),),
                pauses=_every(22, first_s=25, length_s=6),
            ),
        ),
        seed=5,
    ),
    "stops": Scene((Infant(pauses=(Span(12, 3600),)),), seed=6, length_s=3600),
}
