"""The one way in which processes talk: messages as JSON, one to a line, over a stream socket."""

import socket
import threading
import time

from monitor.processes.encoding import decode, encode
from monitor.processes.messages import Message

MAX_UNSENT_BYTES = 8 * 1024 * 1024
"""A peer that has let this much pile up has hung."""
_SEND_BUFFER_BYTES = 2 * 1024 * 1024
"""A station's snapshot is large. The system grants as much of this as it allows."""
_READ_BYTES = 1 << 20
_READS_AT_ONCE = 4
"""`receive` stops after this many reads, so that a peer that talks without end cannot hold it."""


class Link:
    """Neither sending nor receiving ever waits, so a peer that hangs cannot hang its partner."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._socket = connection
        self._unsent, self._unread = bytearray(), b""
        self._sending = threading.Lock()
        self.broken = False

    def fileno(self) -> int:
        return self._socket.fileno()

    @property
    def congested(self) -> bool:
        """Whether earlier messages are still waiting to be sent."""
        return bool(self._unsent)

    def send(self, message: Message) -> None:
        line = encode(message) + b"\n"
        with self._sending:
            self._unsent += line
        self.flush()

    def flush(self) -> None:
        with self._sending:
            try:
                while self._unsent:
                    del self._unsent[: self._socket.send(self._unsent)]
            except BlockingIOError:
                self.broken = self.broken or len(self._unsent) > MAX_UNSENT_BYTES
            except OSError:
                # The peer has gone. `receive` marks the link broken after its last messages.
                self._unsent.clear()

    def receive(self) -> list[Message]:
        parts = [self._unread]
        try:
            while len(parts) <= _READS_AT_ONCE and (data := self._socket.recv(_READ_BYTES)):
                parts.append(data)
            self.broken = self.broken or not data
        except BlockingIOError:
            pass
        except OSError:
            self.broken = True
        *lines, self._unread = b"".join(parts).split(b"\n")
        return [decode(line) for line in lines]

    def hang_up(self, wait_s: float) -> bool:
        """Tell the peer that no more will come, and wait for its end. False if that is late.

        This is the one method that waits, so call it on a thread of its own.
        """
        until_s = time.monotonic() + wait_s
        try:
            self._socket.shutdown(socket.SHUT_WR)
            while (left_s := until_s - time.monotonic()) > 0:
                self._socket.settimeout(left_s)
                if not self._socket.recv(_READ_BYTES):
                    return True
        except OSError as error:
            return not isinstance(error, TimeoutError)
        return False

    def close(self) -> None:
        self.broken = True
        self._socket.close()
