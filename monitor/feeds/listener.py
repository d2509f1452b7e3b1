"""The MLLP server to which monitors send HL7. Each connection has a thread."""

import socket
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from secrets import token_hex
from typing import NamedTuple

from monitor.config.hl7_in import Hl7InSettings
from monitor.config.tls import why_not
from monitor.contact.hl7_message import Hl7Message, Sighting
from monitor.contact.mllp import MllpBuffer, framed
from monitor.errors import InputError
from monitor.feeds.trouble import FeedError

MOST_MESSAGE_BYTES = 1_000_000
"""A longer message closes its connection. Even one of waveforms has only tens of kilobytes."""
MOST_CONNECTIONS = 128
"""A further connection takes the place of the connection that has been silent for longest."""
MOST_TURNS_PER_S = 500
"""The limit for all senders together. Each connection, message or part of one takes a turn."""
MOST_CPU_SHARE = 0.2
"""The share of one core that it may use. Past either limit, senders are slowed and lose nothing."""
IDLE_S = 300.0
"""A connection that brings no message for this long is closed."""
SLOW_S = 20.0
"""The time for a TLS handshake, for a message once it is begun, and for taking its answer."""
_BURST_S = 0.5
"""Turns that went unused within this time may be taken at once."""
_READ_BYTES = 65_536

_CANNOT_LISTEN = "Cotwatch cannot listen for the contact monitors. Call the engineer."


class _Liveliness(NamedTuple):
    """The connection for which this is least gives way to a new one."""

    has_sent: bool
    """Whether it has brought a whole message."""
    last_s: float
    """When it last did, or else when it was made."""


class _Turns:
    """Keeps all threads together within the limits, first come, first served."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._free_s, self._cpu_s = -float("inf"), time.process_time()

    def wait(self) -> None:
        with self._lock:
            now_s, cpu_s = time.monotonic(), time.process_time()
            cost_s = max(1 / MOST_TURNS_PER_S, (cpu_s - self._cpu_s) / MOST_CPU_SHARE)
            self._free_s = max(self._free_s + cost_s, now_s - _BURST_S)
            self._cpu_s, wait_s = cpu_s, self._free_s - now_s
        if wait_s > 0:
            time.sleep(wait_s)


class Listener:
    """Raises FeedError if it cannot listen. Both callbacks are called on any thread.

    `on_notice` gets a sentence for the engineer about a sender that was refused or cut off.
    """

    def __init__(
        self,
        settings: Hl7InSettings,
        on_sighting: Callable[[Sighting], None],
        on_notice: Callable[[str], None],
    ) -> None:
        self._settings, self._on_sighting, self._on_notice = settings, on_sighting, on_notice
        self._turns, self._lock = _Turns(), threading.Lock()
        self._connections: dict[socket.socket, _Liveliness] = {}
        self._is_closed = False
        host, port = settings.host, settings.port
        try:
            settings.tls_context()
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._server = socket.create_server((host, port), family=family)
        except InputError as error:
            raise FeedError(_CANNOT_LISTEN, str(error)) from None
        except OSError as error:
            remedy = f"Port {port} of {host} cannot be had ({why_not(error)}). Check `hl7_in`."
            raise FeedError(_CANNOT_LISTEN, remedy) from None

    def serve(self) -> None:
        """Accept connections until it is closed."""
        while not self._is_closed:
            self._turns.wait()
            # A sender may be gone again before it is accepted.
            with suppress(OSError):
                connection, (sender, *_) = self._server.accept()
                self._admit(connection, sender)

    def close(self) -> None:
        self._is_closed = True
        with self._lock:
            for each in (self._server, *self._connections):
                _cut(each)
        self._server.close()

    def _admit(self, connection: socket.socket, sender: str) -> None:
        if not self._settings.admits(sender):
            self._on_notice(f"{sender} was refused, since it is not among `hl7_in.senders`.")
            return connection.close()
        try:
            # The files are read each time, so a renewed certificate needs no restart.
            if tls := self._settings.tls_context():
                connection = tls.wrap_socket(connection, True, do_handshake_on_connect=False)
        except InputError as error:
            self._on_notice(str(error))
            return connection.close()
        with self._lock:
            if len(self._connections) >= MOST_CONNECTIONS:
                quietest = min(self._connections, key=self._connections.__getitem__)
                del self._connections[quietest]
                _cut(quietest)
            self._connections[connection] = _Liveliness(False, time.monotonic())
        return threading.Thread(target=self._attend, args=(connection, sender), daemon=True).start()

    def _attend(self, connection: socket.socket, sender: str) -> None:
        try:
            if isinstance(connection, ssl.SSLSocket):
                connection.settimeout(SLOW_S)
                connection.do_handshake()
            buffer = MllpBuffer()
            while (frame := self._next_frame(connection, buffer)) is not None:
                with self._lock:
                    if connection not in self._connections:
                        return
                    self._connections[connection] = _Liveliness(True, time.monotonic())
                connection.settimeout(SLOW_S)
                connection.sendall(framed(self._answer(frame, sender)))
        except OSError as error:
            self._on_notice(f"The connection from {sender} was closed: {why_not(error)}.")
        finally:
            with self._lock:
                self._connections.pop(connection, None)
            connection.close()

    def _next_frame(self, connection: socket.socket, buffer: MllpBuffer) -> bytes | None:
        """None once the sender has hung up."""
        until_s = time.monotonic() + IDLE_S
        self._turns.wait()
        while (frame := buffer.pop()) is None:
            if buffer.waiting_bytes >= MOST_MESSAGE_BYTES:
                raise OSError(f"its message has more than {MOST_MESSAGE_BYTES:,} bytes")
            if buffer.is_begun:
                until_s = min(until_s, time.monotonic() + SLOW_S)
            if buffer.waiting_bytes:
                self._turns.wait()
            if (left_s := until_s - time.monotonic()) <= 0:
                raise TimeoutError("timed out")
            connection.settimeout(left_s)
            room = MOST_MESSAGE_BYTES - buffer.waiting_bytes
            if not (data := connection.recv(min(_READ_BYTES, room))):
                return None
            buffer.add(data)
        return frame

    def _answer(self, frame: bytes, sender: str) -> bytes:
        message = Hl7Message(frame, time.localtime().tm_gmtoff)
        if message.refusal:
            self._on_notice(f"A message from {sender} was refused: {message.refusal}.")
        for sighting in message.sightings():
            self._on_sighting(sighting)
        return message.acknowledgement(datetime.now().astimezone(), token_hex(8))


def _cut(connection: socket.socket) -> None:
    """Wake the thread that waits on it. TLS's own `shutdown` is not safe from another thread."""
    with suppress(OSError):
        socket.socket.shutdown(connection, socket.SHUT_RDWR)
