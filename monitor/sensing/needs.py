"""Which of sensing's optional measures a bed's settings call for."""

from typing import NamedTuple, Self

from monitor.config.watch import WatchSettings
from monitor.sensing.landmarks import installed


class Needs(NamedTuple):
    """All that sensing depends on. Settings with equal needs can share their Samples."""

    motion: str = "auto"
    """A key of MOTION_METHODS."""
    weighted_skin: bool = False
    grey_change: bool = False
    unsigned_phase: bool = False
    landmarks: bool = False

    @classmethod
    def of(cls, *settings: WatchSettings) -> Self:
        """What all these settings need, with the first one's way to measure motion."""
        landmarks = any(each.wants_landmarks for each in settings) and installed()
        return cls(
            motion="flow" if settings[0].breathing.method == "flow" else "auto",
            weighted_skin=landmarks or any(each.pulse.method == "gangal" for each in settings),
            grey_change=any(each.detectors.published for each in settings),
            unsigned_phase=any(each.breathing.method == "meinich-bache" for each in settings),
            landmarks=landmarks,
        )
