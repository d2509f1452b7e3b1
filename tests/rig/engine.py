"""An interface engine made of hl7apy, which Cotwatch itself does not use."""

import re
import threading

from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.mllp import AbstractHandler, MLLPServer
from hl7apy.parser import parse_message

from tests.rig.servers import reserve_port, stop_serving

_DELIMITERS = {"F": "|", "S": "^", "T": "&", "R": "~", "E": "\\"}


def unescaped(element):
    """hl7apy splits a message, and leaves the escapes in its parts."""
    return re.sub(r"\\([FSTRE])\\", lambda found: _DELIMITERS[found[1]], element.to_er7())


def parsed(text):
    """The message's segments by name, each validated against version 2.6."""
    message = parse_message(text, validation_level=VALIDATION_LEVEL.TOLERANT, find_groups=False)
    segments = {}
    for segment in message.children:
        segment.validate()
        segments.setdefault(segment.name, []).append(segment)
    return segments


class Engine:
    """`answer` gives the code for a message's text. Each one that came is in `seen`."""

    def __init__(self):
        self.seen, self.taken, self.answer = [], [], lambda text: "AA"
        self.port, self._reserved = reserve_port()
        self.settings = {"host": "127.0.0.1", "port": self.port}
        self._server = None

    def start(self, tls=None):
        engine = self

        class Handler(AbstractHandler):
            def reply(self):
                text = self.incoming_message
                engine.seen.append(text)
                code, control_id = engine.answer(text), text.split("|")[9]
                if code is None:
                    raise ConnectionError
                if code == "AA":
                    engine.taken.append(text)
                header = "MSH|^~\\&|Engine||Cotwatch||20300101||ACK^R01^ACK|1|P|2.6"
                return f"\x0b{header}\rMSA|{code}|{control_id}\r\x1c\r"

        kinds = ("ORU^R01^ORU_R01", "ORU^R40^ORU_R40")
        self._server = MLLPServer("127.0.0.1", self.port, dict.fromkeys(kinds, (Handler,)))
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def stop(self):
        server, self._server = self._server, None
        stop_serving(server)

    def close(self):
        self.stop()
        self._reserved.close()
