"""Why a camera's pictures stopped, in words of our own, since FFmpeg's quote the password."""

import errno
import logging
from traceback import format_exception

import av

from monitor.errors import InputError
from monitor.logs import redact

log = logging.getLogger(__name__)

CHECK_NETWORK = "Check the camera's power, its cable and its address."
_ADVICE = {
    errno.ECONNREFUSED: f"The camera refused the connection. {CHECK_NETWORK}",
    errno.ENOSPC: "The USB bus is full. Set `usb: {format: mjpeg}`, or use another USB controller.",
    errno.EBUSY: "Another program is using the camera. Close it.",
    errno.EACCES: "The camera or file may not be opened. Check its permissions (group `video`).",
    errno.ENOENT: "The camera or file is not there. Plug it in, or check `source`.",
    errno.ENODEV: "The camera was unplugged. Plug it in again.",
}


class CameraError(Exception):
    """The pictures have stopped. The message names the cause and holds no credentials."""

    def __init__(self, why: str, wait_s: float = 0.0) -> None:
        """`wait_s` is how long to leave the camera alone, for a fault that a new try won't mend."""
        super().__init__(why)
        self.wait_s = wait_s


class FallingBehindError(CameraError):
    def __init__(self, pace: float) -> None:
        super().__init__(
            "The picture is falling behind. If that goes on, lower the camera's bit rate or mend "
            "its network. If the picture stays live and only the camera's clock is slow, set "
            "`timestamps: false`."
        )
        self.pace = pace


class EndOfFileError(CameraError):
    """A file has been played to its end, so there is no point in opening it again."""


def explain(error: Exception) -> str:
    """What went wrong, and what to do. A fault of our own is also logged, with its traceback."""
    if isinstance(error, CameraError | InputError):
        return str(error)
    if not isinstance(error, av.FFmpegError | OSError):
        trace = redact("".join(format_exception(error)).rstrip())
        log.error("Cotwatch failed while it watched a camera. Please report this:\n%s", trace)
        return (
            f"Cotwatch itself failed ({type(error).__name__}). The camera is not at fault. "
            "The log has the details for an engineer."
        )
    if isinstance(error, av.HTTPNotFoundError):
        return "The camera has no stream at this address. Check the path in `source`."
    if isinstance(error, av.ExitError | TimeoutError):
        return f"The camera does not answer. {CHECK_NETWORK}"
    if isinstance(error, av.InvalidDataError):
        return "What comes from the source is not video. Check `source`."
    why = error.strerror or type(error).__name__
    return _ADVICE.get(error.errno or 0, f"The camera failed ({why}). {CHECK_NETWORK}")
