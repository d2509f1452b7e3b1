"""Pictures of 16 bits of which the camera fills only the lowest, as many infrared ones do."""

import av
import numpy as np

_FORMATS = {
    f"{layout}{order}": np.dtype(f"{sign}u2")
    for layout in ("gray16", "rgb48", "bgr48", "gbrp16")
    for order, sign in (("le", "<"), ("be", ">"))
}
"""The type of the values in each of FFmpeg's formats of 16 bits."""
_SENSOR_BITS = (8, 10, 12, 14, 16)
"""The depths that a sensor may have."""
_BRIGHTEST_PERCENTILE = 98
"""Anything brighter may be a hot pixel or a burnt-in clock."""
_STRIDE = 7
"""Only every so many values are looked at."""


class Depth:
    """For one stream. The depth only grows, so a picture that goes dark is seen to be dark."""

    def __init__(self) -> None:
        self._bits = _SENSOR_BITS[0]

    def stretch(self, picture: av.VideoFrame) -> None:
        """Shift the picture's values up, in place, so that they fill all 16 bits."""
        dtype = _FORMATS.get(picture.format.name)
        if dtype is None or self._bits == 16:
            return
        picture.make_writable()
        values_per_px = len(picture.format.components) // len(picture.planes)
        planes = []
        for raw in picture.planes:
            padded = np.frombuffer(memoryview(raw), dtype).reshape(raw.height, -1)
            planes.append(padded[:, : raw.width * values_per_px])
        glimpse = [plane[::_STRIDE, ::_STRIDE] for plane in planes]
        brightest = max(np.percentile(each, _BRIGHTEST_PERCENTILE) for each in glimpse)
        self._bits = max(self._bits, min(bits for bits in _SENSOR_BITS if brightest < 2**bits))
        for plane in planes:
            plane[:] = np.minimum(plane, 2**self._bits - 1) << (16 - self._bits)
