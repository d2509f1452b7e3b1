"""The framing of HL7's minimal lower layer protocol, in both directions."""

_START = b"\x0b"
_END = b"\x1c\r"


def framed(message: bytes) -> bytes:
    return _START + message + _END


class MllpBuffer:
    """What has come on one connection. Its owner limits `waiting_bytes`."""

    def __init__(self) -> None:
        self._unread = bytearray()

    @property
    def waiting_bytes(self) -> int:
        return len(self._unread)

    @property
    def is_begun(self) -> bool:
        return _START in self._unread

    def add(self, data: bytes) -> None:
        self._unread += data

    def pop(self) -> bytes | None:
        """The next whole message. One that was begun and never ended is dropped."""
        if (end := self._unread.find(_END)) < 0:
            return None
        frame = bytes(self._unread[:end])
        del self._unread[: end + len(_END)]
        return frame.rpartition(_START)[2]
