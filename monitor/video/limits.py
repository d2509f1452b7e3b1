"""The pictures and frame rates that can be analysed. Others are refused."""

from monitor.errors import InputError

MAX_PIXELS = 4096 * 2304
"""DCI 4K, either way up."""
MIN_SEARCHED_SIDE_PX = 48
"""A picture with a shorter side has too few tiles to tell an infant from its surroundings."""
FPS_RANGE = (1.0, 240.0)
"""The least and the most frames a second."""
_BURST_S = 3.0
"""A relay may send this many seconds' worth of frames at once, at the highest rate."""
_LEAST_JUDGED_FRAMES = 50
"""The rate of a stream with fewer frames than this is not judged."""


def require_supported_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise InputError(
            f"The picture is {width}x{height}, which is larger than 4K (4096x2304). "
            "Use a smaller picture; 640x480 is enough for one cot."
        )


def can_be_searched(width: int, height: int) -> bool:
    return min(width, height) >= MIN_SEARCHED_SIDE_PX


def require_searchable_size(width: int, height: int) -> None:
    if not can_be_searched(width, height):
        raise InputError(
            f"The picture is {width}x{height}, which is too small to find an infant in. Each side "
            f"needs at least {MIN_SEARCHED_SIDE_PX} pixels; 640x480 suits one cot."
        )


class FrameRateLimit:
    """Refuses a stream whose frames come faster than a cot's camera takes them.

    Its times are then most likely false, and every rate would be wrong by as much.
    """

    def __init__(self, remedy: str) -> None:
        self._remedy = remedy
        self._frames, self._first_s, self._length_s = 0, 0.0, 0.0

    def count(self, time_s: float) -> None:
        if not self._frames:
            self._first_s = time_s
        self._frames, self._length_s = self._frames + 1, time_s - self._first_s
        self._require(_BURST_S)

    def finish(self) -> None:
        """Judge a stream that ended too soon for `count` to be sure."""
        if self._frames >= _LEAST_JUDGED_FRAMES:
            # Timestamps are rounded, and the last frame has a length too.
            self._require(0.05 * self._length_s + 1 / FPS_RANGE[1])

    def _require(self, slack_s: float) -> None:
        if self._frames > FPS_RANGE[1] * (self._length_s + slack_s):
            fps = (self._frames - 1) / max(self._length_s, 0.001)
            raise InputError(
                f"The video has {fps:.0f} frames a second, and at most {FPS_RANGE[1]:.0f} can be "
                f"analysed. {self._remedy}"
            )
