"""An oximeter's port: a serial device, a serial server, or the simulated one. Nothing is sent."""

import errno
import termios
import time
from datetime import datetime
from typing import Protocol

import serial
from serial.urlhandler import protocol_socket

from monitor.config.contact import ContactSettings
from monitor.feeds.trouble import FeedError

MOST_BYTES = 16_384
"""This much in one read is a flood. A quarter of a second at the highest baud brings a third."""

_UNPLUGGED = "The contact monitor's cable is unplugged. Check both of its ends."
_UNREACHABLE = "The contact monitor cannot be reached over the network. Check its cables."
_UNUSABLE = "The contact monitor's port cannot be used. Call the engineer."
# pySerial passes the system's errors on as they are, and a few of its own as ValueError.
_FAILURES = (OSError, ValueError, termios.error)


class OximeterPort(Protocol):
    def read(self) -> bytes:
        """What has come since the last call. It does not wait. Raises FeedError."""

    def close(self) -> None: ...


def open_port(source: ContactSettings) -> OximeterPort:
    """Raises FeedError."""
    return _SimulatedPort() if source.simulated else _SerialPort(source)


class _Socket(protocol_socket.Serial):
    def reset_input_buffer(self) -> None:
        """Do nothing. pySerial's own method would never return while bytes keep coming."""


class _SerialPort:
    def __init__(self, source: ContactSettings) -> None:
        self._name, self._is_remote = source.name, source.is_remote
        opener = _Socket if self._name.startswith("socket:") else serial.serial_for_url
        try:
            # Two readers of one port would each get half of every line.
            self._port = opener(self._name, source.baud, timeout=0, exclusive=True)
        except _FAILURES as error:
            raise self._explained(error) from None

    def read(self) -> bytes:
        data = bytearray()
        try:
            while len(data) < MOST_BYTES and (more := self._port.read(MOST_BYTES)):
                data += more
        except _FAILURES as error:
            raise self._explained(error, was_open=True) from None
        if len(data) >= MOST_BYTES:
            raise FeedError(_UNUSABLE, f"Far more comes from {self._name} than an oximeter sends.")
        return bytes(data)

    def close(self) -> None:
        self._port.close()

    def _explained(self, error: Exception, *, was_open: bool = False) -> FeedError:
        number, name = getattr(error, "errno", None), self._name
        if self._is_remote:
            return FeedError(_UNREACHABLE, f"Check the serial server at {name} ({error}).")
        if was_open or number in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EIO):
            return FeedError(_UNPLUGGED, f"{name} is not there. See `ls /dev/serial/by-id`.")
        if number in (errno.EACCES, errno.EPERM):
            return FeedError(_UNUSABLE, f"{name} may not be opened. Join the group `dialout`.")
        if number in (errno.EAGAIN, errno.EBUSY):
            return FeedError(_UNUSABLE, f"{name} is in use. Stop the program that has it.")
        return FeedError(_UNUSABLE, f"Check that {name} is a serial port ({error}).")


class _SimulatedPort:
    def __init__(self) -> None:
        # No other feed needs the simulator in its memory.
        from monitor.simulate.oximeter import line_at

        self._line_at = line_at
        self._began_s = time.monotonic()
        self._told_second = 0

    def read(self) -> bytes:
        second = int(time.monotonic() - self._began_s)
        is_due, self._told_second = second > self._told_second, second
        return self._line_at(second, datetime.now()) if is_due else b""

    def close(self) -> None:
        pass
