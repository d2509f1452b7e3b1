"""HL7's minimal lower layer protocol: one framed message, then its acknowledgement."""

import select
import socket
import ssl
import time

import hl7

from monitor.config.hospital import Hl7Settings
from monitor.contact.mllp import MllpBuffer, framed

ANSWER_S = 10.0
"""The engine has this long to take a connection, and to acknowledge a message."""
MAX_ANSWER_BYTES = 64 * 1024
"""An answer that has not ended after this much is taken not to be MLLP."""


class Engine:
    """The connection to an interface engine. It is made when needed, and dropped at any doubt."""

    def __init__(self, settings: Hl7Settings) -> None:
        self._settings = settings
        self._socket: socket.socket | None = None
        self._frames = MllpBuffer()

    def connect(self) -> socket.socket:
        """Raises InputError if the authority's certificate, read for each connection, is amiss."""
        # An engine may hang up after each message, or when idle.
        if self._socket and select.select([self._socket], [], [], 0)[0]:
            self.close()
        if self._socket is None:
            host, tls = self._settings.host, self._settings.tls_context()
            self._socket = socket.create_connection((host, self._settings.port), ANSWER_S)
            if tls:
                self._socket = tls.wrap_socket(self._socket, server_hostname=host)
        return self._socket

    def send(self, text: str, control_id: str) -> str | None:
        """None if it is accepted, else the code of its refusal. With no answer, raises OSError."""
        used = self._socket
        try:
            return self._exchange(text, control_id)
        except OSError as error:
            hung_up = isinstance(error, ConnectionError | ssl.SSLError)
            again = hung_up and used is not None and used is self._socket
            self.close()
            if again:
                # The engine hung up just as this was being sent.
                return self.send(text, control_id)
            raise

    def _exchange(self, text: str, control_id: str) -> str | None:
        connection, until_s = self.connect(), time.monotonic() + ANSWER_S
        connection.settimeout(ANSWER_S)
        connection.sendall(framed(text.encode()))
        while True:
            code, answered = _acknowledgement(self._frame(connection, until_s))
            # An engine that could not read a message cannot name it.
            if code not in ("AA", "CA") and answered in (control_id, ""):
                return code
            if answered == control_id:
                return None

    def _frame(self, connection: socket.socket, until_s: float) -> str:
        while (frame := self._frames.pop()) is None:
            if self._frames.waiting_bytes > MAX_ANSWER_BYTES:
                raise OSError("its answer is not framed as MLLP")
            if (left_s := until_s - time.monotonic()) <= 0:
                raise TimeoutError("timed out")
            connection.settimeout(left_s)
            if not (data := connection.recv(MAX_ANSWER_BYTES)):
                raise ConnectionError("it hung up without an answer")
            self._frames.add(data)
        return frame.decode(errors="replace")

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._frames = None, MllpBuffer()


def _acknowledgement(text: str) -> tuple[str, str]:
    """Its code, and the control id that it answers."""
    try:
        message = hl7.parse("\r".join(filter(None, text.splitlines())))
        _, code, answered, *_ = [str(field).strip() for field in [*message.segment("MSA"), ""]]
        if code.upper() in ("AA", "AE", "AR", "CA", "CE", "CR"):
            return code.upper(), answered
    except (hl7.HL7Exception, AssertionError, LookupError, ValueError):
        pass
    raise OSError("its answer is not an HL7 acknowledgement")
